//! Checkpoints: files from which a run can go on. Each holds the model with its inputs, the rows
//! recorded so far, and the state of every replicate that is under way.

mod file;
mod journal;
mod keeper;
mod packing;
mod recipe;
mod shelf;
mod single;
mod stored;

pub use keeper::{Desk, Keeper, Schedule};
pub use recipe::Recipe;
pub use shelf::Shelf;
#[allow(unused_imports)]
pub use single::{Single, open_one, save_one};
pub use stored::{Resumed, Stored, Survey};
