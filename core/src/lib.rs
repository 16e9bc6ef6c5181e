//! The simulation kernel: time, the event queue, rate pools, entity records, random streams and
//! the loop. It knows no files and no language; a [`Model`] tells it what an event does.
//!
//! This crate is internal to intersite, and its interface may change in any release.

mod entities;
mod handle;
mod kernel;
mod layout;
mod pair_sums;
mod queue;
pub mod random;
mod rates;
mod records;
mod run;
mod ticks;

pub use entities::{Entities, Population};
pub use handle::{Handle, Row};
pub use kernel::{CHAIN_DEPTH, CHAIN_FIRINGS, Fault, Kernel};
pub use layout::*;
pub use pair_sums::{DRIFT_LIMIT, PairSums};
pub use records::Records;
pub use run::{Ending, Model, Run};
pub use ticks::Ticks;
