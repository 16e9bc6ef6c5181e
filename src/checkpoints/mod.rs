//! Checkpoints: files from which a run can go on. Each holds the model with its inputs, the rows
//! recorded so far, and the state of every replicate that is under way.
//!
//! This module knows no model. Workers note rows and states in a `journal` as they go, and the
//! `keeper`'s thread copies what still matters into each checkpoint.

mod file;
mod journal;
mod keeper;
mod packing;
mod recipe;
mod setup;
mod shelf;
mod single;
mod stored;
mod transcript;

pub use file::{fingerprint, is_checkpoint};
pub use keeper::{Amendment, Desk, Keeper, Schedule};
pub use recipe::{Recipe, changed, spelled};
pub use setup::Setup;
pub use shelf::Shelf;
pub use single::{STEERING, Single, open_one, save_one};
pub use stored::{Resumed, Stored, Survey};
pub use transcript::Transcript;
