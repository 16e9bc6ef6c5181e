//! The options for checkpoints.

use std::path::Path;

use clap::Args;
use intersite_templates::Model;

use super::numbers;
use crate::checkpoints::{Keeper, Schedule, Shelf};
use crate::failure::Failure;
use crate::terminal;

const HEADING: &str = "Checkpoints";
const MOST_TIMES: usize = 100;

#[derive(Args)]
pub struct CheckpointArguments {
    /// Keep a checkpoint of every replicate at this simulated time
    #[arg(long, value_name = "T", value_parser = numbers::time, help_heading = HEADING)]
    pub checkpoint_at: Vec<f64>,

    /// Write a checkpoint this often by the clock, and keep the last two
    #[arg(long, value_name = "SECONDS", value_parser = numbers::seconds, help_heading = HEADING)]
    pub checkpoint_every: Option<f64>,

    /// Keep no copy of the rows for a checkpoint on Ctrl-C
    #[arg(long, conflicts_with_all = ["checkpoint_at", "checkpoint_every"], help_heading = HEADING)]
    pub no_checkpoint: bool,
}

impl CheckpointArguments {
    /// `None` if no checkpoint is wanted, not even after an interruption.
    pub fn schedule(&self, model: &Model) -> Result<Option<Schedule>, Failure> {
        let (mut at, until) = (self.checkpoint_at.clone(), model.until().unwrap_or(f64::INFINITY));
        at.sort_by(f64::total_cmp);
        at.dedup();
        if let Some(last) = at.last().filter(|&&last| last > until || last.is_infinite()) {
            return Err(Failure::Usage(format!(
                "--checkpoint-at {last} would never be reached: the run goes on until {until}"
            )));
        } else if at.len() > MOST_TIMES {
            let limit = format!("--checkpoint-at can be given at most {MOST_TIMES} times");
            return Err(Failure::Usage(limit));
        }
        let mut data = model.plugins().data();
        if let (false, Err(cause)) = (at.is_empty(), data.try_for_each(|it| it.check_saving())) {
            terminal::remark(&format!(
                "warning: the checkpoint will fail if this is in use: {cause}"
            ));
        }
        Ok((!self.no_checkpoint).then_some(Schedule { every: self.checkpoint_every, at }))
    }
}

/// Writes the checkpoint of an interrupted run. Says how a run that fell short can go on.
pub fn conclude(keeper: &Keeper, failure: Option<&Failure>, folder: &Path) -> Option<String> {
    match failure? {
        Failure::Interrupted => _ = keeper.write_latest().inspect_err(Failure::print),
        Failure::System(_) => {}
        _ => return None,
    }
    let folder = terminal::shell_word(Some(folder).filter(|it| !Shelf::of(it).is_empty())?);
    Some(format!("To go on from the last checkpoint: intersite resume {folder}"))
}
