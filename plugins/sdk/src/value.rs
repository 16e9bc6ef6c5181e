//! The Rust types that stand for the language's values, and how each becomes one 64-bit word.

use crate::abi;
use crate::plugin::text;

/// A type of the model language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// That of a statement.
    Nothing,
    /// A double.
    Number,
    /// `true` or `false`.
    Boolean,
    /// A label of the set with this name.
    Label(&'static str),
    /// An entity of the template with this name, or `none`.
    Entity(&'static str),
}

impl Type {
    pub(crate) fn table(self) -> abi::Type {
        let (kind, name) = match self {
            Self::Nothing => (abi::TYPE_NOTHING, None),
            Self::Number => (abi::TYPE_NUMBER, None),
            Self::Boolean => (abi::TYPE_BOOLEAN, None),
            Self::Label(name) => (abi::TYPE_LABEL, Some(name)),
            Self::Entity(name) => (abi::TYPE_ENTITY, Some(name)),
        };
        abi::Type { kind, name: name.map_or(std::ptr::null(), text) }
    }
}

/// `f64`, `bool`, `()` for no result, or a type made by [`label!`](crate::label) or
/// [`entity!`](crate::entity).
pub trait Value: Copy + 'static {
    /// What the model calls it.
    const TYPE: Type;
    /// From the word in which it crosses the border.
    fn from_word(word: u64) -> Self;
    /// To that word.
    fn to_word(self) -> u64;
}

impl Value for () {
    const TYPE: Type = Type::Nothing;
    #[inline]
    fn from_word(_: u64) {}
    #[inline]
    fn to_word(self) -> u64 {
        0
    }
}

impl Value for f64 {
    const TYPE: Type = Type::Number;
    #[inline]
    fn from_word(word: u64) -> Self {
        Self::from_bits(word)
    }
    #[inline]
    fn to_word(self) -> u64 {
        self.to_bits()
    }
}

impl Value for bool {
    const TYPE: Type = Type::Boolean;
    #[inline]
    fn from_word(word: u64) -> Self {
        word != 0
    }
    #[inline]
    fn to_word(self) -> u64 {
        self.into()
    }
}

/// `label!(Stage)` makes a type for the model's label set `Stage`.
///
/// The model decides the order of its labels, so get one by reading it: `atom.read("Stage.adult")`.
#[macro_export]
macro_rules! label {
    ($visibility:vis $name:ident) => {
        $crate::word_type!($visibility $name, Label);

        #[allow(dead_code)]
        impl $name {
            /// The label's position in its set, from 1.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

/// `entity!(Patch)` makes a type for references to the model's entity template `Patch`.
#[macro_export]
macro_rules! entity {
    ($visibility:vis $name:ident) => {
        $crate::word_type!($visibility $name, Entity);

        #[allow(dead_code)]
        impl $name {
            /// The language's `none`.
            pub const NONE: Self = Self(0);
        }

        impl ::std::default::Default for $name {
            fn default() -> Self {
                Self::NONE
            }
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! word_type {
    ($visibility:vis $name:ident, $kind:ident) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility struct $name(u64);

        impl $crate::Value for $name {
            const TYPE: $crate::Type = $crate::Type::$kind(stringify!($name));
            fn from_word(word: u64) -> Self {
                Self(word)
            }
            fn to_word(self) -> u64 {
                self.0
            }
        }
    };
}

/// What model code is called with: `()`, one [`Value`], or a tuple of two to eight.
pub trait Arguments: 'static {
    #[doc(hidden)]
    const TYPES: &'static [Type];
    #[doc(hidden)]
    fn with_words<R>(self, call: impl FnOnce(&[u64]) -> R) -> R;
}

impl<T: Value> Arguments for T {
    const TYPES: &'static [Type] = if matches!(T::TYPE, Type::Nothing) { &[] } else { &[T::TYPE] };

    fn with_words<R>(self, call: impl FnOnce(&[u64]) -> R) -> R {
        call(&[self.to_word()][..Self::TYPES.len()])
    }
}

macro_rules! tuples {
    ($(($($type:ident $at:tt),*))*) => {$(
        impl<$($type: Value),*> Arguments for ($($type),*) {
            const TYPES: &'static [Type] = &[$($type::TYPE),*];

            fn with_words<R>(self, call: impl FnOnce(&[u64]) -> R) -> R {
                call(&[$(self.$at.to_word()),*])
            }
        }
    )*};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
}

/// The table of named parameters, which lasts for the life of the process.
pub(crate) fn parameters(names: &[&str], types: &[Type]) -> &'static [abi::Parameter] {
    let tables = names.iter().zip(types).map(|(name, r#type)| abi::Parameter {
        size: size_of::<abi::Parameter>(),
        name: text(name),
        r#type: r#type.table(),
    });
    Vec::leak(tables.collect())
}
