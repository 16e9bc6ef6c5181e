//! What a run records: resizable named-axis arrays, tidy tables, and their export.
//!
//! This crate is internal to intersite, and its interface may change in any release.

mod table;

pub use table::{Column, Dictionary, Kind, NULL, Role, Schema};
