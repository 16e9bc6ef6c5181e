//! From a model's text and its input files to a program that runs replicates.
//!
//! The stages, each a module: `text` and `syntax` read, `assemble` builds the templates, `check`
//! makes the typed `tree`, `plan` chooses methods, and `lower` emits the `ir` that an `engine` runs
//! on the `runtime`.
//!
//! This crate is internal to intersite, and its interface may change in any release.

mod analyses;
mod assemble;
mod builtins;
mod check;
mod engine;
pub mod globe;
mod ir;
pub mod library;
mod lower;
mod model;
mod names;
mod open;
mod plan;
mod program;
pub mod raster;
mod runtime;
mod show;
mod snapshot;
mod syntax;
pub mod table;
mod text;
mod tree;

pub use analyses::{
    Across, Analysis, AnalysisPlan, DEFAULT_AXES, MOST_AXES, OrdinationPlan, Technique,
    ViabilityPlan,
};
pub use check::built_in_functions;
pub use intersite_core::{Damaged, Ending, Goal, Parcel, Pause, Reached};
pub use model::{Constant, Model, Options, Places, load};
pub use names::Setting;
pub use open::{Holding, Open};
pub use program::{
    Engine, Guest, Portrait, Program, Replicate, Settings, Steered, Timing, Waiting,
};
pub use runtime::{Answerer, Asked, Bags, Datum, Passage, Record, TraceFilter, Who};
pub use snapshot::{Past, Snapshot, restore_schema, save_schema};
pub use text::{Bundle, FileRead, Report, read_file, sha256};
pub use tree::{Cadence, Signal};
