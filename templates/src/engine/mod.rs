//! The two ways to run a lowered function. They give the same bits.

mod interpreter;
mod jit;

use intersite_core::Row;

use crate::runtime::Runtime;
pub use interpreter::{Frames, Prepared};
pub use jit::{Entry, Machine};

#[inline]
pub fn run(runtime: &mut Runtime, part: usize, row: Row) -> u64 {
    match runtime.program.machine.entry(part) {
        Some(entry) => entry.call(runtime, row),
        None => interpreter::run(runtime, part, row),
    }
}
