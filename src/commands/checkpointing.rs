//! The options for checkpoints, and what a checkpoint says about how its run was set up.

use std::path::Path;

use clap::Args;
use intersite_monitors::Schema;
use intersite_templates::{Damaged, Model, Parcel, restore_schema, save_schema};

use super::numbers;
use crate::checkpoints::{Keeper, Recipe, Schedule, Shelf};
use crate::failure::Failure;
use crate::results::Branch;
use crate::terminal;

const HEADING: &str = "Checkpoints";
const MOST_TIMES: usize = 100;

#[derive(Args)]
pub struct CheckpointArguments {
    /// Keep a checkpoint of every replicate at this simulated time
    #[arg(long, value_name = "T", value_parser = numbers::time, help_heading = HEADING)]
    #[arg(allow_negative_numbers = true)]
    pub checkpoint_at: Vec<f64>,

    /// Write a checkpoint this often by the clock, and keep the last two
    #[arg(long, value_name = "SECONDS", value_parser = numbers::seconds, help_heading = HEADING)]
    #[arg(allow_negative_numbers = true)]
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
        let mut data = model.plugins().iter().flat_map(|plugin| &plugin.data);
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
    let folder = Some(folder).filter(|folder| !Shelf::of(folder).is_empty())?.to_string_lossy();
    let folder = shlex::try_quote(&folder).unwrap_or(folder.clone());
    Some(format!("To go on from the last checkpoint: intersite resume {folder}"))
}

/// How a run was set up, beside its model.
pub struct Setup {
    /// The model's, as the report gives it.
    pub name: String,
    pub seed: u64,
    pub replicates: u64,
    pub until: Option<f64>,
    pub is_csv: bool,
    pub has_report: bool,
    pub is_interpreted: bool,
    pub max_entities: Option<u64>,
    pub monitors: Vec<Schema>,
    pub branches: Vec<Branch>,
}

/// Parcels in order, under their positions.
fn numbered(all: impl Iterator<Item = Parcel>) -> Parcel {
    all.enumerate().map(|(at, it)| (at.to_string(), it)).collect()
}

fn each<T>(all: &Parcel, read: fn(&Parcel) -> Result<T, Damaged>) -> Result<Vec<T>, Damaged> {
    (0..all.parts().count()).map(|at| read(all.part(&at.to_string())?)).collect()
}

impl Setup {
    pub fn head(&self, recipe: &Recipe) -> Parcel {
        let branch = |it: &Branch| {
            Parcel::default().with("time", it.time).with("changes", it.changes.clone())
        };
        Parcel::default()
            .with("command", "run")
            .with("version", env!("CARGO_PKG_VERSION"))
            .with("model", recipe.to_parcel())
            .with("name", &*self.name)
            .with("seed", self.seed)
            .with("replicates", self.replicates)
            .with("until", self.until.as_slice())
            .with("csv", self.is_csv)
            .with("report", self.has_report)
            .with("interpreter", self.is_interpreted)
            .with("max entities", Vec::from_iter(self.max_entities))
            .with("monitors", numbered(self.monitors.iter().map(save_schema)))
            .with("branches", numbered(self.branches.iter().map(branch)))
    }

    pub fn from_head(head: &Parcel) -> Result<Self, Damaged> {
        let branch = |it: &Parcel| {
            Ok(Branch { time: it.number("time")?, changes: it.texts("changes")?.into() })
        };
        Ok(Self {
            name: head.text("name")?.into(),
            seed: head.word("seed")?,
            replicates: head.word("replicates")?,
            until: head.numbers("until")?.pop(),
            is_csv: head.flag("csv"),
            has_report: head.flag("report"),
            is_interpreted: head.flag("interpreter"),
            max_entities: head.words("max entities")?.first().copied(),
            monitors: each(head.part("monitors")?, restore_schema)?,
            branches: each(head.part("branches")?, branch)?,
        })
    }
}
