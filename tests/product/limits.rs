//! Input past a limit of docs/limits.md is refused, and within a cap on memory.

use crate::command::{ISLANDS, Scratch};

/// Megabytes: room for an ordinary model, and far less than any refused input asks for.
const CAP: u32 = 400;

#[test]
fn an_ordinary_model_runs_within_the_cap() {
    Scratch::with_model(ISLANDS).capped(CAP, 0, "run model.ron --threads 1").says(&["Ran 1 "]);
}
