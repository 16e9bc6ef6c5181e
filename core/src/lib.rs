//! The simulation kernel: time, the event queue, rate pools, entity records, random streams and
//! the loop. It knows no files and no language; a [`Model`] tells it what an event does.
//!
//! This crate is internal to intersite, and its interface may change in any release.

pub mod devs;
mod entities;
mod handle;
mod kernel;
mod layout;
mod pair_sums;
mod parcel;
pub mod qss;
mod queue;
pub mod random;
mod rates;
mod records;
mod run;
pub mod space;
mod ticks;

pub use entities::{Entities, Population};
pub use handle::{Handle, Row};
pub use kernel::{CHAIN_DEPTH, CHAIN_FIRINGS, Fault, Kernel, Pending};
pub use layout::*;
pub use pair_sums::{DRIFT_LIMIT, PairSums};
pub use parcel::{Damaged, Item, Parcel};
pub use records::{Records, prefetch};
pub use run::{Ending, Goal, Model, Pause, Reached, Run};
pub use ticks::{Ticks, snap};
