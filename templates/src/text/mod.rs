//! Files as text: where things stand in them, their RON structure, and what is wrong with them.

mod bundle;
mod faults;
mod node;
mod report;
mod slips;
mod sources;

pub use bundle::Bundle;
pub use faults::{Faults, listing, near_miss};
pub use node::{Fields, Node, Shape};
pub use report::Report;
pub use sources::{FileRead, Name, Sources, Span, read_file, sha256};

/// A number as a message shows it: exactly, and never as a long row of zeros.
pub fn number(value: f64) -> String {
    let is_plain = value == 0.0 || !value.is_finite() || (1e-5..1e16).contains(&value.abs());
    if is_plain { format!("{value}") } else { format!("{value:e}") }
}
