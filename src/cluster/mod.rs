//! A run or a sweep in pieces: shards, their merging, and their way through Slurm.

mod merging;
mod script;
mod shard;
pub mod slurm;
mod submission;

pub use merging::{SHARD_ROWS, Shards, difference, with_provenance};
pub use shard::{MOST_SHARDS, Shard};
pub use submission::{Orders, Submission};
