//! A run or a sweep in pieces: shards, and their merging.

mod merging;
mod shard;

pub use merging::{SHARD_ROWS, Shards, with_provenance};
pub use shard::Shard;
