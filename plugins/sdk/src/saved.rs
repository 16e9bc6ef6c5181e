//! Private data as words, so that a checkpoint can hold it.

use std::collections::{BTreeMap, VecDeque};

use crate::Value;

/// A type that can be written as 64-bit words, and read back from them on any machine.
///
/// Numbers, labels, entities, and the usual collections of them have it. [`saved!`](crate::saved)
/// gives it to a struct or a plain enum.
///
/// ```
/// use intersite_sdk::{Saved, saved};
///
/// struct Memory {
///     best: f64,
///     visits: Vec<f64>,
/// }
///
/// saved!(Memory { best, visits });
///
/// let mut words = Vec::new();
/// Memory { best: 2.5, visits: vec![1.0, 4.0] }.save(&mut words);
/// assert_eq!(Memory::restore(&mut words.into_iter()).unwrap().visits, [1.0, 4.0]);
/// ```
pub trait Saved: Sized {
    /// Adds its words to the end of these.
    fn save(&self, words: &mut Vec<u64>);

    /// Takes just what `save` wrote. `None` if the words are no such value.
    fn restore(words: &mut dyn Iterator<Item = u64>) -> Option<Self>;
}

/// `saved!(Server { queue, left })` makes a struct [`Saved`], and `saved!(enum Phase { Idle, Busy })`
/// an enum with no fields. Neither compiles if a name is left out.
#[macro_export]
macro_rules! saved {
    (enum $type:ty { $($variant:ident),+ $(,)? }) => {
        impl $crate::Saved for $type {
            fn save(&self, words: &mut ::std::vec::Vec<u64>) {
                enum Position { $($variant),+ }
                words.push(match self { $(Self::$variant => Position::$variant as u64),+ });
            }

            fn restore(words: &mut dyn Iterator<Item = u64>) -> Option<Self> {
                [$(Self::$variant),+].into_iter().nth(usize::try_from(words.next()?).ok()?)
            }
        }
    };
    ($type:ty { $($field:ident),* $(,)? }) => {
        impl $crate::Saved for $type {
            fn save(&self, _words: &mut ::std::vec::Vec<u64>) {
                $($crate::Saved::save(&self.$field, _words);)*
            }

            fn restore(_words: &mut dyn Iterator<Item = u64>) -> Option<Self> {
                Some(Self { $($field: $crate::Saved::restore(_words)?),* })
            }
        }
    };
}

impl<T: Value> Saved for T {
    fn save(&self, words: &mut Vec<u64>) {
        words.push(self.to_word());
    }

    fn restore(words: &mut dyn Iterator<Item = u64>) -> Option<Self> {
        words.next().map(T::from_word)
    }
}

macro_rules! integers {
    ($($wide:ty: $($type:ty)*;)*) => {$($(
        impl Saved for $type {
            fn save(&self, words: &mut Vec<u64>) {
                words.extend(<$wide>::try_from(*self).map(|it| u64::from_le_bytes(it.to_le_bytes())));
            }

            fn restore(words: &mut dyn Iterator<Item = u64>) -> Option<Self> {
                <$wide>::from_le_bytes(words.next()?.to_le_bytes()).try_into().ok()
            }
        }
    )*)*};
}

integers! {
    u64: u8 u16 u32 u64 usize;
    i64: i8 i16 i32 i64 isize;
}

macro_rules! sequences {
    ($($type:ident)*) => {$(
        impl<T: Saved> Saved for $type<T> {
            fn save(&self, words: &mut Vec<u64>) {
                self.len().save(words);
                self.iter().for_each(|item| item.save(words));
            }

            fn restore(words: &mut dyn Iterator<Item = u64>) -> Option<Self> {
                (0..words.next()?).map(|_| T::restore(words)).collect()
            }
        }
    )*};
}

sequences!(Vec VecDeque);

impl<T: Saved, const N: usize> Saved for [T; N] {
    fn save(&self, words: &mut Vec<u64>) {
        self.iter().for_each(|item| item.save(words));
    }

    fn restore(words: &mut dyn Iterator<Item = u64>) -> Option<Self> {
        (0..N).map(|_| T::restore(words)).collect::<Option<Vec<_>>>()?.try_into().ok()
    }
}

impl<T: Saved> Saved for Option<T> {
    fn save(&self, words: &mut Vec<u64>) {
        self.is_some().save(words);
        self.iter().for_each(|item| item.save(words));
    }

    fn restore(words: &mut dyn Iterator<Item = u64>) -> Option<Self> {
        Some(if bool::restore(words)? { Some(T::restore(words)?) } else { None })
    }
}

impl<K: Saved + Ord, V: Saved> Saved for BTreeMap<K, V> {
    fn save(&self, words: &mut Vec<u64>) {
        self.len().save(words);
        for (key, value) in self {
            key.save(words);
            value.save(words);
        }
    }

    fn restore(words: &mut dyn Iterator<Item = u64>) -> Option<Self> {
        (0..words.next()?).map(|_| Saved::restore(words)).collect()
    }
}

macro_rules! tuples {
    ($(($($type:ident $at:tt),*))*) => {$(
        impl<$($type: Saved),*> Saved for ($($type),*) {
            fn save(&self, words: &mut Vec<u64>) {
                $(self.$at.save(words);)*
            }

            fn restore(words: &mut dyn Iterator<Item = u64>) -> Option<Self> {
                Some(($($type::restore(words)?),*))
            }
        }
    )*};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
}
