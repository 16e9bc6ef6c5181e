//! `intersite resume`: goes on from a checkpoint, as it was or with a changed model.

mod choice;
mod slurm;
mod steering;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, ValueHint};
use intersite_monitors::{Schema, Translation};
use intersite_templates::{Engine, Model, Options, Program, Settings, Snapshot};

use super::checkpointing::CheckpointArguments;
use super::cluster::{HEADING, SbatchOptions};
use super::model::ModelArguments;
use super::numbers;
use super::piloting::{Inherited, Piloting};
use super::run::{EngineName, Run};
use crate::checkpoints::{
    Recipe, Resumed, STEERING, Setup, Shelf, Stored, Survey, changed, spelled,
};
use crate::cluster::{Shard, Submission};
use crate::failure::Failure;
use crate::replicates::{Outcome, Reason};
use crate::results::Branch;
use crate::simulation::Compiled;
use crate::terminal::{self, counted};
use choice::Choice;
pub use choice::complete_until;

#[derive(Args)]
#[command(mut_arg("path", |path| {
    path.value_name("DIR").value_hint(ValueHint::AnyPath).help("A folder of results, or one checkpoint")
}))]
pub struct Resume {
    #[command(flatten)]
    changes: ModelArguments,

    /// Leave DIR as it is, and put the results here [default: DIR; a new one for a changed model]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    out: Option<PathBuf>,

    /// Replace the results of an earlier run in that folder
    #[arg(long, help_heading = "Output")]
    force: bool,

    /// Write no report.html
    #[arg(long, help_heading = "Output")]
    no_report: bool,

    /// Show no progress bar and no summary
    #[arg(long, short, help_heading = "Output")]
    quiet: bool,

    /// How many replicates run at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = numbers::threads, help_heading = "Running")]
    threads: Option<u64>,

    /// Fail if a replicate holds more entities [default: as before]
    #[arg(long, value_name = "N", value_parser = numbers::count, help_heading = "Running")]
    max_entities: Option<u64>,

    /// What runs the model's code; both give the same tables [default: as before]
    #[arg(long, value_enum, help_heading = "Running")]
    engine: Option<EngineName>,

    #[command(flatten)]
    checkpoints: CheckpointArguments,

    #[command(flatten)]
    piloting: Piloting,

    /// For a run that was given to Slurm: more options for sbatch, which override the earlier
    #[arg(long, value_name = "OPTIONS", value_parser = SbatchOptions::parse)]
    #[arg(allow_hyphen_values = true, help_heading = HEADING)]
    sbatch: Vec<SbatchOptions>,

    /// The part to take, of a checkpoint in which nothing has begun.
    #[arg(skip)]
    shard: Option<Shard>,
}

/// What a run that is resumed needs beside its options.
pub struct Resumption {
    pub is_in_place: bool,
    pub steering: Inherited,
    stored: Stored,
    survey: Survey,
    /// The columns that its rows were recorded under.
    monitors: Vec<Schema>,
}

impl Resumption {
    pub fn take_in(self, folder: &Path, model: &Model) -> Result<Resumed, Failure> {
        self.stored.take_in(self.survey, folder, [&self.monitors, model.schemas()])
    }
}

fn is_same_folder(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

fn refuse<T>(complaint: impl Into<String>) -> Result<T, Failure> {
    Err(Failure::Usage(complaint.into()))
}

impl Resume {
    pub fn execute(mut self) -> Result<(), Failure> {
        let (start, given, mut changes) =
            (Instant::now(), &self.changes.path, self.changes.options());
        let is_branch = !spelled(&changes).is_empty();
        let complete =
            || terminal::print(&format!("The run in {} is complete already.\n", given.display()));
        let asks_for_more = is_branch
            || self.out.is_some()
            || !self.checkpoints.checkpoint_at.is_empty()
            || self.piloting.is_wanted();
        if !asks_for_more
            && choice::complete_until(given)
                .is_some_and(|it| changes.until.is_none_or(|until| until == it))
        {
            return complete();
        }
        if Submission::is_pending(given) && Shelf::of(given).is_empty() {
            return self.resubmit();
        } else if !self.sbatch.is_empty() {
            return refuse(format!(
                "--sbatch is for a run that awaits its shards from Slurm, and {} does not",
                given.display()
            ));
        }
        let choice = Choice::of(given, is_branch)?;
        // Complete results are never replaced by those of another course of events.
        let is_branch =
            is_branch || self.piloting.may_intervene() && choice.complete_until.is_some();
        let stored = Stored::open(&choice.checkpoint).map_err(|failure| choice.advise(failure))?;
        match stored.head.text("command").map_err(|how| stored.damaged(how))? {
            "run" => {}
            "sweep" if !is_branch => {}
            "sweep" => return refuse("a sweep cannot be branched; vary the change in a new one"),
            other => {
                let path = stored.path.display();
                return refuse(format!("{path} was saved by `intersite {other}`, which opens it"));
            }
        }
        let is_in_place = match (&self.out, &choice.results) {
            (Some(out), results) => results.as_ref().is_some_and(|it| is_same_folder(it, out)),
            (None, results) => results.is_some() && !is_branch,
        };
        if is_in_place {
            self.out = choice.results.clone();
            if is_branch {
                return refuse("a changed model needs a folder of its own; choose another --out");
            } else if let Some(old) =
                choice.complete_until.filter(|&old| changes.until.is_some_and(|new| new < old))
            {
                return refuse(format!(
                    "the results there go on until {old}; give --out for shorter ones"
                ));
            }
        }
        let mut setup = Setup::from_head(&stored.head).map_err(|how| stored.damaged(how))?;
        setup.shard = setup.shard.or(self.shard);
        setup.max_entities = self.max_entities.or(setup.max_entities);
        setup.has_report &= !self.no_report;
        // The run may have been extended since the checkpoint was written.
        let extended =
            choice.complete_until.filter(|&it| it != setup.until.unwrap_or(f64::INFINITY));
        changes.until = changes.until.or(extended);
        if let Some(request) = &setup.sweep {
            // Its scenarios may each have an end of their own.
            changes.until.take_if(|until| *until == setup.until.unwrap_or(f64::INFINITY));
            if changes.until.is_some() && !request.observed.is_empty() {
                return refuse("a calibration cannot be taken to another --until; run it anew");
            }
        }
        self.go_on(start, &choice, stored, setup, changes, is_in_place)
    }

    fn go_on(
        self,
        start: Instant,
        choice: &Choice,
        stored: Stored,
        mut setup: Setup,
        changes: Options,
        is_in_place: bool,
    ) -> Result<(), Failure> {
        let (spelled, mut example) = (spelled(&changes), None);
        let recipe = stored.head.part("model").and_then(Recipe::from_parcel);
        let Recipe { path, options } = recipe.map_err(|how| stored.damaged(how))?;
        let mut options = changed(options, changes.clone());
        options.takes_injections = self.piloting.inject.is_some() || stored.head.has(STEERING);
        if !spelled.is_empty() || stored.is_from_another_version() {
            let seen = stored.each_state(|state| {
                options.past.join(state.past());
                example.get_or_insert(state);
            });
            seen.map_err(|failure| choice.advise(failure))?;
        }
        let model = intersite_templates::load(&path, &options).map_err(Failure::Model)?;
        terminal::report(model.warnings());
        setup.is_interpreted =
            self.engine.map_or(setup.is_interpreted, |it| it == EngineName::Interpreter);
        let engine = if setup.is_interpreted { Engine::Interpreter } else { Engine::Jit };
        let compiled = Compiled::new(&path, options, model, engine)?;
        let Compiled { model, program, .. } = &*compiled;

        let until = model.until().filter(|until| until.is_finite());
        let (survey, reached) = survey(&stored, &setup, until).map_err(|it| choice.advise(it))?;
        let latest = survey.times().fold(0.0, f64::max);
        if let Some(until) = until.filter(|&it| it < latest && until != setup.until) {
            return refuse(format!(
                "the checkpoint has reached time {latest}, so the run cannot end at {until}"
            ));
        } else if let Some(time) = self.checkpoints.checkpoint_at.iter().find(|&&it| it < reached) {
            return refuse(format!(
                "--checkpoint-at {time} is too early: the checkpoint is past that time"
            ));
        }
        if !spelled.is_empty() {
            setup
                .branches
                .push(Branch { time: branch_time(&stored, &setup, &survey)?, changes: spelled });
        }
        if survey.has_lost_ends && !setup.branches.is_empty() {
            return refuse(
                "some replicates of this what-if had ended at the checkpoint, and cannot be taken \
                 to another --until; branch again with it",
            );
        }
        if setup.sweep.is_some()
            && setup.monitors != model.schemas()
            && stored.is_from_another_version()
        {
            return refuse(
                "this version gives the sweep other columns; go on with the one that began it",
            );
        }
        let (steering, notes) = match setup.sweep {
            Some(_) => Default::default(),
            None => (
                steering::inherit(&stored, &setup, &survey, &changes, &self.piloting)?,
                notes(model, program, &setup, example)?,
            ),
        };
        if !self.quiet {
            terminal::remark(&progress(&stored, &setup, &survey));
            notes.iter().for_each(|note| terminal::remark(&format!("note: {note}")));
        }
        let run = Run::with_options(&self.run_options(&stored, &setup, until, steering.time));
        let mut run = run.map_err(|error| stored.damaged(error.kind()))?;
        let Setup { branches, monitors, sweep, .. } = setup;
        (run.piloting, run.branches) = (self.piloting, branches);
        // Each scenario's rows have their own texts, which must not be translated as the model's.
        let monitors = if sweep.is_some() { model.schemas().into() } else { monitors };
        let resumption = Some(Resumption { is_in_place, steering, stored, survey, monitors });
        match sweep {
            Some(request) => run.sweep(start, model, &compiled.options, request, resumption),
            None => run.conduct(start, &compiled, resumption),
        }
    }

    /// The command line of the run, as far as it is not about the model. A replicate that is
    /// `steered_from` a time keeps no earlier marks, since the steering is known only as it stands.
    fn run_options(
        &self,
        stored: &Stored,
        setup: &Setup,
        until: Option<f64>,
        steered_from: Option<f64>,
    ) -> Vec<OsString> {
        let asked = &self.checkpoints;
        let inherited = |name| {
            stored.head.numbers(name).ok().filter(|_| !asked.no_checkpoint).unwrap_or_default()
        };
        let since = setup
            .branches
            .last()
            .map_or(0.0, |branch| branch.time)
            .max(steered_from.unwrap_or(0.0));
        let mut times = inherited("awaited");
        times.retain(|time| (since..=until.unwrap_or(f64::MAX)).contains(time));
        times.extend(&asked.checkpoint_at);
        let mut options: Vec<_> =
            times.iter().map(|time| format!("--checkpoint-at={time}")).collect();
        options.extend(
            asked
                .checkpoint_every
                .or(inherited("every").pop())
                .map(|it| format!("--checkpoint-every={it}")),
        );
        options.extend(self.threads.map(|it| format!("--threads={it}")));
        let flags = [
            ("--no-checkpoint", asked.no_checkpoint),
            ("--force", self.force),
            ("--quiet", self.quiet),
        ];
        options.extend(flags.iter().filter(|flag| flag.1).map(|flag| flag.0.into()));
        setup.command_line(options, self.out.as_deref())
    }
}

/// What can be used of a checkpoint by a run that ends at `until`, and the earliest time that no
/// replicate in it is past.
fn survey(stored: &Stored, setup: &Setup, until: Option<f64>) -> Result<(Survey, f64), Failure> {
    let mut reached = 0f64;
    let survey = stored.survey(|&Outcome { time, reason, .. }| {
        let has_stopped = matches!(reason, Reason::Stop | Reason::StopWhen);
        let stands = until == setup.until || has_stopped && until.is_none_or(|until| time <= until);
        if stands {
            reached = reached.max(setup.until.filter(|_| !has_stopped).unwrap_or(time).next_up());
        }
        stands
    })?;
    let reached = survey.times().fold(reached, f64::max);
    Ok((survey, reached))
}

/// A change must come at one time for all replicates, or they would be of different what-ifs.
fn branch_time(stored: &Stored, setup: &Setup, survey: &Survey) -> Result<f64, Failure> {
    let only = survey.times().next().filter(|_| setup.replicates == 1);
    stored.head.number("at").ok().or(only).ok_or_else(|| {
        Failure::Usage(format!(
            "{} does not hold every replicate at one time, so the model cannot be changed there; \
             run it with --checkpoint-at T to branch at time T",
            stored.path.display()
        ))
    })
}

/// What the changed model does to one saved state and to the rows; or why it cannot go on.
fn notes(
    model: &Model,
    program: &Program,
    setup: &Setup,
    example: Option<Snapshot>,
) -> Result<Vec<String>, Failure> {
    let Some(example) = example else { return Ok(Vec::new()) };
    let settings = Settings { seed: setup.seed, max_entities: u64::MAX, timings: false };
    let (_, mut notes) = program.restore(&example, &settings).map_err(Failure::Model)?;
    for old in &setup.monitors {
        let new = model.schemas().iter().find(|new| new.name == old.name);
        notes.extend(new.iter().flat_map(|new| Translation::new(old, new).notes().to_vec()));
    }
    Ok(notes)
}

fn progress(stored: &Stored, setup: &Setup, survey: &Survey) -> String {
    let (scope, runs) = (setup.scope(), setup.scope().count(setup.replicates));
    let time = stored.head.number("at").ok().or(survey.times().next().filter(|_| runs == 1));
    let place = match time {
        Some(time) => format!("at time {}", terminal::rounded(time)),
        None => format!(
            "with {} of {} complete and {} under way",
            survey.ended(),
            counted(runs, scope.noun()),
            survey.times().len()
        ),
    };
    format!("Going on from {}, {place}.", stored.path.display())
}
