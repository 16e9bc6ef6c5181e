//! The typed ports of an atomic, and the messages that they carry.

use std::marker::PhantomData;

use crate::plugin::text;
use crate::value::parameters;
use crate::{Type, Value, abi};

/// An input, for [`Inbox::bag`](crate::devs::Inbox::bag).
#[derive(Clone, Copy)]
pub struct Input<T>(pub(crate) usize, pub(crate) PhantomData<fn(T) -> T>);

/// An output, for [`Outbox::send`](crate::devs::Outbox::send).
#[derive(Clone, Copy)]
pub struct Output<T>(pub(crate) usize, pub(crate) PhantomData<fn(T) -> T>);

/// What a port carries: `f64`, `bool`, or a type made by [`label!`](crate::label) or
/// [`message!`](crate::message).
pub trait Message: Copy + 'static {
    /// A plain value is one field with no name.
    #[doc(hidden)]
    const FIELDS: &'static [(&'static str, Type)];
    #[doc(hidden)]
    fn with_words<R>(self, call: impl FnOnce(&[u64]) -> R) -> R;
    #[doc(hidden)]
    fn from_words(next: impl FnMut() -> u64) -> Self;
}

impl<T: Value> Message for T {
    const FIELDS: &'static [(&'static str, Type)] = &[("", T::TYPE)];

    #[inline]
    fn with_words<R>(self, call: impl FnOnce(&[u64]) -> R) -> R {
        call(&[self.to_word()])
    }

    #[inline]
    fn from_words(mut next: impl FnMut() -> u64) -> Self {
        T::from_word(next())
    }
}

/// `message!(struct Car { speed: f64, is_late: bool })` makes a struct that ports can carry. To the
/// model it is the record `(speed: Number, is_late: Bool)`.
#[macro_export]
macro_rules! message {
    ($(#[$about:meta])* $visibility:vis struct $name:ident {
        $($(#[$of_field:meta])* $of_whom:vis $field:ident: $type:ty),+ $(,)?
    }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        $visibility struct $name { $($(#[$of_field])* $of_whom $field: $type),+ }

        impl $crate::devs::Message for $name {
            const FIELDS: &'static [(&'static str, $crate::Type)] =
                &[$((stringify!($field), <$type as $crate::Value>::TYPE)),+];

            fn with_words<R>(self, call: impl FnOnce(&[u64]) -> R) -> R {
                call(&[$($crate::Value::to_word(self.$field)),+])
            }

            fn from_words(mut next: impl FnMut() -> u64) -> Self {
                Self { $($field: $crate::Value::from_word(next())),+ }
            }
        }

        $crate::saved!($name { $($field),+ });
    };
}

pub(crate) fn table<T: Message>(name: &str) -> abi::Port {
    let (r#type, fields) = match T::FIELDS {
        [("", plain)] => (*plain, &[][..]),
        fields => (Type::Nothing, fields),
    };
    let (names, types): (Vec<_>, Vec<_>) = fields.iter().copied().unzip();
    abi::Port {
        size: size_of::<abi::Port>(),
        name: text(name),
        r#type: r#type.table(),
        fields: parameters(&names, &types).as_ptr(),
        field_count: fields.len(),
    }
}
