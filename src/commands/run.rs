//! `intersite run`: loads a model, runs its replicates, and writes and summarises the results.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use clap::{Args, ValueEnum, ValueHint};
use intersite_monitors::{Format, Schema};
use intersite_templates::{Engine, Model, Options, Settings};

use super::checkpointing::CheckpointArguments;
use super::cluster::ClusterArguments;
use super::conducting;
use super::model::ModelArguments;
use super::numbers;
use super::piloting::Piloting;
use super::resume::Resumption;
use crate::checkpoints::{Keeper, Recipe, STEERING, Setup, Transcript};
use crate::cluster::slurm;
use crate::failure::Failure;
use crate::replicates::{self, Interruption, Observer, Plan, Scope, Source};
use crate::results::{
    Branch, Findings, Folder, Provenance, Seconds, Summary, Tables, model_name, timings,
};
use crate::simulation::{Compiled, LOG};
use crate::terminal;

const RUNNING: &str = "Running";
const OUTPUT: &str = "Output";
const DIAGNOSIS: &str = "Looking into a run";

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub(super) model: ModelArguments,

    /// How many times to run the model [default: the model's, or 1]
    #[arg(long, value_name = "N", value_parser = numbers::count, help_heading = RUNNING)]
    pub(super) replicates: Option<u64>,

    /// The seed that fixes every table [default: the model's, or a new one]
    #[arg(long, value_name = "N", value_parser = numbers::seed, help_heading = RUNNING)]
    pub(super) seed: Option<u64>,

    /// How many replicates run at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = numbers::threads, help_heading = RUNNING)]
    pub(super) threads: Option<u64>,

    /// Fail if a replicate holds more entities [default: 2e7, or fewer if memory is short]
    #[arg(long, value_name = "N", value_parser = numbers::count, help_heading = RUNNING)]
    max_entities: Option<u64>,

    /// What runs the model's code; both give the same tables
    #[arg(long, value_enum, default_value = "jit", help_heading = RUNNING)]
    engine: EngineName,

    /// The folder for the results [default: a new one under results/]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = OUTPUT)]
    pub(super) out: Option<PathBuf>,

    /// Replace the results of an earlier run in that folder
    #[arg(long, help_heading = OUTPUT)]
    pub(super) force: bool,

    /// The kind of file for the tables
    #[arg(long, value_enum, default_value = "parquet", help_heading = OUTPUT)]
    format: FormatName,

    /// Write no report.html
    #[arg(long, help_heading = OUTPUT)]
    pub(super) no_report: bool,

    /// Show no progress bar and no summary
    #[arg(long, short, help_heading = OUTPUT)]
    pub(super) quiet: bool,

    #[command(flatten)]
    pub(super) checkpoints: CheckpointArguments,

    #[command(flatten)]
    pub(super) cluster: ClusterArguments,

    #[command(flatten)]
    pub(super) piloting: Piloting,

    /// Print where the time went, by event and monitor
    #[arg(long, help_heading = DIAGNOSIS)]
    timings: bool,

    /// Recompute every rate after each event, and fail on a difference (slow)
    #[arg(long, help_heading = DIAGNOSIS)]
    pub(super) verify_rates: bool,

    /// The what-ifs that have led to the model, if it is resumed or merged.
    #[arg(skip)]
    pub(super) branches: Vec<Branch>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum EngineName {
    Jit,
    Interpreter,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum FormatName {
    Parquet,
    Csv,
}

impl FormatName {
    pub(super) fn format(self) -> Format {
        match self {
            Self::Parquet => Format::Parquet,
            Self::Csv => Format::Csv,
        }
    }
}

impl Run {
    pub fn execute(self) -> Result<(), Failure> {
        let start = Instant::now();
        let options = Options {
            verify: self.verify_rates,
            takes_injections: self.piloting.inject.is_some(),
            ..self.model.options()
        };
        let model = self.model.load(&options)?;
        let compiled = Compiled::new(&self.model.path, options, model, self.engine())?;
        self.conduct(start, &compiled, None)
    }

    /// A run with these options, for `resume` to conduct.
    pub(super) fn with_options(options: &[std::ffi::OsString]) -> Result<Self, clap::Error> {
        let command = Self::augment_args(clap::Command::new("run").no_binary_name(true));
        clap::FromArgMatches::from_arg_matches(&command.try_get_matches_from(options)?)
    }

    pub(super) fn conduct(
        self,
        start: Instant,
        compiled: &Arc<Compiled>,
        mut resumption: Option<Resumption>,
    ) -> Result<(), Failure> {
        let Compiled { model, options, program, .. } = &**compiled;
        let plan = self.plan(model)?;
        let schedule = self.checkpoints.schedule(model)?;
        let inherited = resumption.as_mut().map(|it| std::mem::take(&mut it.steering));
        let pilot = self.piloting.pilot(compiled, &plan, inherited.unwrap_or_default())?;
        let interruption = Interruption::listen()?;
        let mut provenance = Provenance::new(model, options, program.engine(), &plan);
        provenance.branches = self.branches.clone();
        let mut findings = Findings::new(model, &self.model.path, self.format(), !self.no_report);
        if let Some(pilot) = pilot.as_ref().filter(|_| self.piloting.live) {
            let address = findings.serve(&provenance, Arc::clone(&pilot.helm))?;
            terminal::remark(&format!("Watch the run at {address}"));
        }
        let mut files = Tables::file_names(model.schemas(), self.format());
        files.extend([findings.file_names(), self.cluster.file_names()].concat());
        files.extend(pilot.is_some().then(|| LOG.into()));
        let setup = self.setup(model, &plan);
        let steering = pilot.as_ref().and_then(|pilot| pilot.steering_at_start());
        let head = || {
            let head = setup.head(&Recipe::new(model, options));
            steering.iter().fold(head, |head, it| head.with(STEERING, it.clone()))
        };
        if self.cluster.slurm {
            return self.submit(&plan, (head(), schedule), &provenance, &files);
        }
        self.piloting.check_trace_file(model, self.out.as_deref(), &files)?;
        let folder = self.folder(&files, resumption.as_ref())?;
        if let Some((pilot, file)) = pilot.as_ref().zip(self.piloting.trace_file.as_ref()) {
            pilot.trace_to(file)?;
        }
        let resumed = resumption.map(|it| it.take_in(folder.path(), model)).transpose()?;
        let mut transcript =
            self.cluster.transcript(folder.path(), head, &provenance, model.schemas())?;
        let widths = model.schemas().iter().map(Schema::width).collect();
        let keeper = schedule
            .map(|it| Keeper::new(folder.path(), Box::new(head), it, plan.count(), widths, resumed))
            .transpose()?;
        findings.create_tables(folder.path())?;
        let mut tables = Tables::create(folder.path(), model.schemas(), self.format())?;
        let mut summary = Summary::new(model.schemas());
        let load = start.elapsed();

        let mut observers: Vec<&mut dyn Observer> = vec![&mut tables, &mut summary, &mut findings];
        observers.extend(transcript.as_mut().map(|it| it as &mut dyn Observer));
        let source = Source::Program(program, pilot.as_ref());
        let (ran, advice) =
            self.gather((model, source), &plan, &interruption, (keeper, folder.path()), observers);

        let mut failure = ran.failure;
        if let Some(pilot) = &pilot {
            let finished = pilot.finish(folder.path(), failure.is_none());
            failure = failure.or(finished.err());
            if let Some((last, log)) = pilot.story() {
                let branches = provenance.branches;
                provenance = Provenance::new(&last.model, &last.options, program.engine(), &plan);
                provenance.branches = branches;
                provenance.note_interventions(&log.interventions);
                findings.note_changed(&last.model);
            }
        }
        provenance.conclude(summary.events(), failure.as_ref());
        let written = findings.finish_tables(tables, &provenance.metadata());
        let written = written.and_then(|()| findings.finish_pages(folder.path(), &provenance));
        let transcript = transcript.filter(|_| failure.is_none());
        let written = written.and_then(|()| transcript.map_or(Ok(()), Transcript::publish));
        let all_written = written.is_ok();
        let seconds = Seconds::new(load, ran.simulating, start.elapsed());
        let path = conducting::close(
            folder,
            (provenance, summary.events()),
            &plan,
            seconds,
            written,
            &mut failure,
        )?;

        if failure.is_none() {
            findings
                .warnings()
                .iter()
                .for_each(|text| terminal::remark(&format!("warning: {text}")));
        }
        let mut sections = Vec::new();
        if !self.quiet && all_written {
            sections.push(summary.text(&plan, seconds, &path, self.format(), failure.is_none()));
            sections.extend(findings.text(&path, failure.is_none()));
        }
        if self.timings {
            sections.push(timings::table(ran.timings, seconds));
        }
        let mut printed = Ok(());
        match sections.join("\n") {
            text if text.is_empty() => {}
            text if self.piloting.takes_standard_output() => terminal::remark(&text),
            text => printed = terminal::print(&text),
        }
        advice.iter().for_each(|advice| terminal::remark(advice));
        failure.map_or(printed, Err)
    }

    fn plan(&self, model: &Model) -> Result<Plan, Failure> {
        let replicates =
            self.piloting.replicates(self.replicates)?.or(model.replicates()).unwrap_or(1);
        self.plan_of(model, replicates, self.seed(model)?, Scope::default())
    }

    pub(super) fn seed(&self, model: &Model) -> Result<u64, Failure> {
        self.seed.or(model.seed()).map_or_else(replicates::draw_seed, Ok)
    }

    pub(super) fn plan_of(
        &self,
        model: &Model,
        replicates: u64,
        seed: u64,
        whole: Scope,
    ) -> Result<Plan, Failure> {
        let scope = self.cluster.narrow(whole, self.seed.or(model.seed()).is_some())?;
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get) as u64;
        let allotted = || cores().min(slurm::allotted_cores().unwrap_or(u64::MAX));
        let threads = self.threads.unwrap_or_else(allotted).min(scope.count(replicates)).max(1);
        let threads = if self.piloting.is_tracing() { 1 } else { threads };
        if scope.shard.is_some()
            && scope.scenarios.is_none()
            && replicates == 1
            && self.piloting.may_intervene()
        {
            return Err(Failure::Usage("a replicate that is steered cannot be a --shard".into()));
        }
        let max_entities = self
            .max_entities
            .unwrap_or_else(|| replicates::entity_limit(threads, model.bytes_per_entity()));
        Ok(Plan {
            replicates,
            scope,
            threads: threads as usize,
            until: model.until().filter(|until| until.is_finite()),
            settings: Settings { seed, max_entities, timings: self.timings },
            progress_bar: !self.quiet && !self.piloting.uses_the_terminal(),
        })
    }

    pub(super) fn setup(&self, model: &Model, plan: &Plan) -> Setup {
        Setup {
            name: model_name(&self.model.path),
            seed: plan.settings.seed,
            replicates: plan.replicates,
            until: plan.until,
            is_csv: self.format() == Format::Csv,
            has_report: !self.no_report,
            is_interpreted: self.engine() == Engine::Interpreter,
            max_entities: self.max_entities,
            monitors: model.schemas().into(),
            branches: self.branches.clone(),
            shard: plan.scope.shard,
            sweep: None,
            scenarios: plan.scope.scenarios,
        }
    }

    pub(super) fn folder(
        &self,
        files: &[String],
        resumption: Option<&Resumption>,
    ) -> Result<Folder, Failure> {
        match (&self.out, resumption) {
            (Some(path), Some(it)) if it.is_in_place => Folder::reclaim(path, files),
            _ => self.claim_folder(files),
        }
    }

    pub(super) fn claim_folder(&self, files: &[String]) -> Result<Folder, Failure> {
        match &self.out {
            Some(path) => Folder::claim(path, files, self.force),
            None => Folder::fresh(&self.model.path, files),
        }
    }

    pub(super) fn engine(&self) -> Engine {
        match self.engine {
            EngineName::Jit => Engine::Jit,
            EngineName::Interpreter => Engine::Interpreter,
        }
    }

    pub(super) fn format(&self) -> Format {
        self.format.format()
    }
}
