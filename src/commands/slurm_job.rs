//! What the jobs that `--slurm` submits run: one shard, or the merging of them all.

use std::path::PathBuf;

use clap::Args;

use super::merge::Merge;
use super::resume::{Resume, complete_until};
use crate::checkpoints::{Setup, Shelf, Stored};
use crate::cluster::Submission;
use crate::failure::Failure;
use crate::replicates::Interruption;
use crate::terminal;

#[derive(Args)]
pub struct SlurmJob {
    results: PathBuf,
    /// Absent for the merging job.
    shard: Option<u64>,
    #[arg(long)]
    plugin: Vec<PathBuf>,
}

impl SlurmJob {
    pub fn execute(self) -> Result<(), Failure> {
        match self.shard {
            Some(number) => self.run_shard(number),
            None => self.merge(),
        }
    }

    /// Goes on from the shard's own checkpoint if it has one, however its last job ended.
    fn run_shard(self, number: u64) -> Result<(), Failure> {
        let is_warned = Interruption::heed_time_limit()?;
        let submission = Submission::open(&self.results)?;
        let (shard, folder) = (submission.shard(number)?, submission.folder_of(number));
        if submission.has(number) {
            return terminal::print(&format!("Shard {shard} is complete already."));
        }
        submission.note_lateness(number, false);
        let from = Shelf::of(&folder).numbered().into_iter().next().unwrap_or(submission.start());
        match Resume::of_shard(from, folder, shard, &self.plugin).execute() {
            // Some of its scenarios have failed, which the merged results will say.
            Err(failure) if submission.has(number) => {
                failure.print();
                Ok(())
            }
            Err(Failure::Interrupted) if is_warned() => {
                submission.note_lateness(number, true);
                terminal::print("The time limit is near. Another job will go on from here.")
            }
            outcome => outcome,
        }
    }

    fn merge(self) -> Result<(), Failure> {
        let turn = Submission::await_turn(&self.results);
        let mut submission = Submission::open(&self.results)?;
        if !submission.is_merging_job() || complete_until(&self.results).is_some() {
            return terminal::print("Another job has taken this one's place.");
        } else if !submission.missing().is_empty() {
            return terminal::print(&submission.go_on(&self.plugin)?);
        }
        drop(turn);
        let start = Stored::open(&submission.start())?;
        let setup = Setup::from_head(&start.head).map_err(|how| start.damaged(how))?;
        let merge = Merge {
            folders: submission.folders(),
            out: Some(self.results.clone()),
            // All that can be there is what an earlier attempt has left.
            force: true,
            format: None,
            no_report: !setup.has_report,
            quiet: false,
            plugin: self.plugin,
        };
        let merged = merge.execute();
        if complete_until(&self.results).is_some() {
            submission.conclude();
        }
        merged
    }
}
