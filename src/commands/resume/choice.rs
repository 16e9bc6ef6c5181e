//! Which checkpoint `resume` goes on from, and what the folder says of the run that left it.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::checkpoints::Shelf;
use crate::failure::Failure;
use crate::results::RECORD;

pub struct Choice {
    pub checkpoint: PathBuf,
    /// The one to try if that is damaged.
    pub fallback: Option<PathBuf>,
    /// The folder of results that it belongs to.
    pub results: Option<PathBuf>,
    /// The `until` of the complete results that stand there, which may be infinite.
    pub complete_until: Option<f64>,
}

pub fn complete_until(results: &Path) -> Option<f64> {
    #[derive(Deserialize)]
    struct Record {
        status: String,
        until: Option<f64>,
        files: Vec<String>,
    }
    let record: Record = serde_json::from_slice(&std::fs::read(results.join(RECORD)).ok()?).ok()?;
    let is_whole = record.files.iter().all(|file| results.join(file).exists());
    (record.status == "complete" && is_whole).then_some(record.until.unwrap_or(f64::INFINITY))
}

impl Choice {
    /// A run that was cut goes on from where it was. A branch, or a run that was complete, takes
    /// the latest checkpoint at a simulated time, which holds the state of every replicate.
    pub fn of(given: &Path, is_branch: bool) -> Result<Self, Failure> {
        let results = if given.is_dir() { Some(given.into()) } else { Shelf::results_of(given) };
        let complete_until = results.as_deref().and_then(complete_until);
        if given.is_file() {
            return Ok(Self { checkpoint: given.into(), fallback: None, results, complete_until });
        }
        let (shelf, name) = (Shelf::of(given), given.display());
        let mut all = [shelf.numbered(), shelf.timed()];
        all.rotate_left(usize::from(is_branch || complete_until.is_some()));
        let mut all = all.into_iter().flatten();
        match all.next() {
            Some(checkpoint) => {
                Ok(Self { checkpoint, fallback: all.next(), results, complete_until })
            }
            None if !given.exists() => Err(Failure::Usage(format!(
                "cannot resume {name}: there is no such folder or file"
            ))),
            None => Err(Failure::Usage(format!(
                "{name} holds no checkpoint; a run leaves one if it is interrupted, or is given \
                 --checkpoint-every or --checkpoint-at"
            ))),
        }
    }

    /// Adds the way out to the complaint about a checkpoint that cannot be read.
    pub fn advise(&self, failure: Failure) -> Failure {
        match (failure, &self.fallback) {
            (Failure::Usage(complaint), Some(other)) => Failure::Usage(format!(
                "{complaint}; to go on from another, give `intersite resume` {}",
                other.display()
            )),
            (failure, _) => failure,
        }
    }
}
