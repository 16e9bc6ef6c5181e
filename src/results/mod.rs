//! What a run leaves behind: a folder of tables with its record, and a summary on the terminal.

mod findings;
mod folder;
mod last_rows;
mod loose;
mod record;
mod summary;
mod tables;
pub mod timings;

pub use findings::Findings;
pub use folder::{Folder, RECORD, model_name};
pub use loose::write_loose;
pub use record::{Branch, Provenance, Record, Seconds, json as constant_json};
pub use summary::Summary;
pub use tables::{Tables, file_name, replicates_row, replicates_schema};
