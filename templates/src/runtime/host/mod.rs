//! The functions that compiled code calls. Both engines call the very same ones.
//!
//! One that returns a `Result` must be called with a path for its failure.

use intersite_core::Row;

use super::Runtime;

/// Stands for no row, and for no key of a table.
pub const NO_ROW: u64 = u64::MAX;

/// Gives plain functions the one signature that compiled code knows.
macro_rules! hosts {
    ($($(#[$doc:meta])* fn $name:ident($runtime:pat_param $(, $arg:tt: $ty:ty)*) $(-> $result:ty)? $body:block)*) => {$(
        $(#[$doc])*
        pub extern "C" fn $name(runtime: &mut Runtime, a: u64, b: u64, c: u64, d: u64) -> u64 {
            #[inline(always)]
            fn body($runtime: &mut Runtime $(, $arg: $ty)*) $(-> $result)? $body
            let mut _given = [a, b, c, d].into_iter();
            let result = body(runtime $(, <$ty as super::Word>::read(_given.next().unwrap_or(0)))*);
            super::Answer::give(result, runtime)
        }
    )*};
}

mod aggregates;
mod cells;
mod devs;
mod entities;
mod events;
mod faults;
mod flows;
mod grids;
mod lists;
mod monitors;
mod natives;
mod space;

pub use {aggregates::*, entities::*, events::*, faults::*, lists::*, monitors::*, natives::*};
pub use {cells::*, devs::*, flows::*, grids::*, space::*};

/// What a register can be read as.
trait Word {
    fn read(bits: u64) -> Self;
}

trait Answer {
    fn give(self, runtime: &mut Runtime) -> u64;
}

macro_rules! words {
    ($($ty:ty: $read:expr, $write:expr;)*) => {$(
        impl Word for $ty {
            #[inline(always)]
            fn read(bits: u64) -> Self {
                $read(bits)
            }
        }

        impl Answer for $ty {
            #[inline(always)]
            fn give(self, _: &mut Runtime) -> u64 {
                $write(self)
            }
        }
    )*};
}

words! {
    (): |_| (), |()| 0;
    u64: u64::from, u64::from;
    usize: |bits| bits as usize, |index| index as u64;
    Row: |bits| bits as Row, u64::from;
    bool: |bits| bits != 0, u64::from;
    f64: f64::from_bits, f64::to_bits;
}

impl Answer for Option<Row> {
    #[inline(always)]
    fn give(self, _: &mut Runtime) -> u64 {
        self.map_or(NO_ROW, u64::from)
    }
}

type Tried<T = ()> = Result<T, String>;

impl<T: Answer> Answer for Tried<T> {
    #[inline(always)]
    fn give(self, runtime: &mut Runtime) -> u64 {
        match self {
            Ok(value) => value.give(runtime),
            Err(complaint) => runtime.fail(complaint),
        }
    }
}
