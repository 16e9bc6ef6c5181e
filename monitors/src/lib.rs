//! What a run records: resizable named-axis arrays, tidy tables, and their export.
//!
//! This crate is internal to intersite, and its interface may change in any release.

mod array;
mod containment;
mod export;
mod table;
mod translation;

pub use array::{Combinations, Full, Growth, MAX_AXES, MAX_CELLS, NamedArray};
pub use containment::{contain, silence_contained_panics};
#[cfg(feature = "parquet")]
pub use export::foreign::{ForeignCell, ForeignTable};
pub use export::{ExportError, Format, StagedFile, StoredTable, TableWriter, read_table};
pub use table::{Column, Dictionary, Kind, NULL, Role, Schema};
pub use translation::Translation;
