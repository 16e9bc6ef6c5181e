//! `intersite steer`: opens a model, a log or a checkpoint in the console.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::model::ModelArguments;
use super::numbers;
use super::run::{EngineName, FormatName};
use crate::checkpoints::{Shelf, is_checkpoint};
use crate::console::{self, Console, Output, Signals};
use crate::failure::Failure;
use crate::simulation::{self, Options, Simulation};
use crate::terminal;

const RUNNING: &str = "Running";
const OUTPUT: &str = "Output";
const LARGEST_LOG: u64 = 1 << 30;

#[derive(Args)]
#[command(mut_arg("path", |it| it.help("The model file, a steering log, a checkpoint, or a folder of results with one")))]
pub struct Steer {
    #[command(flatten)]
    model: ModelArguments,

    /// The seed that fixes every draw [default: the model's, or a new one]
    #[arg(long, value_name = "N", value_parser = numbers::seed, help_heading = RUNNING)]
    seed: Option<u64>,

    /// Which of the seed's replicates to steer [default: 1]
    #[arg(long, value_name = "N", value_parser = numbers::count, help_heading = RUNNING)]
    replicate: Option<u64>,

    /// Fail if the replicate holds more entities [default: 2e7, or fewer if memory is short]
    #[arg(long, value_name = "N", value_parser = numbers::count, help_heading = RUNNING)]
    max_entities: Option<u64>,

    /// What runs the model's code; both give the same tables
    #[arg(long, value_enum, default_value = "jit", help_heading = RUNNING)]
    engine: EngineName,

    /// Recompute every rate after each event, and fail on a difference (slow)
    #[arg(long, help_heading = RUNNING)]
    verify_rates: bool,

    /// Write the results to this folder at `export`, and when the console ends
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = OUTPUT)]
    out: Option<PathBuf>,

    /// Let `export` replace the results of an earlier run
    #[arg(long, help_heading = OUTPUT)]
    force: bool,

    /// The kind of file for the tables
    #[arg(long, value_enum, default_value = "parquet", help_heading = OUTPUT)]
    format: FormatName,

    /// Write no report.html
    #[arg(long, help_heading = OUTPUT)]
    no_report: bool,
}

impl Steer {
    /// On a thread with the stack that a run's replicates have.
    pub fn execute(self) -> Result<(), Failure> {
        let thread = std::thread::Builder::new().stack_size(crate::replicates::STACK_BYTES);
        let thread = thread.spawn(|| self.converse());
        let thread =
            thread.map_err(|it| Failure::System(format!("cannot start a thread: {it}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    fn converse(self) -> Result<(), Failure> {
        let options = Options {
            model: intersite_templates::Options {
                verify: self.verify_rates,
                ..self.model.options()
            },
            seed: self.seed,
            replicate: self.replicate,
            max_entities: self.max_entities,
            is_interpreted: matches!(self.engine, EngineName::Interpreter),
            functions: Vec::new(),
        };
        // The results are written at the end, which is too late to find that they cannot be.
        if let Some(folder) = &self.out {
            crate::results::Folder::check(folder, self.force)?;
        }
        let signals = Signals::listen()?;
        let simulation = self.open(&options, &signals)?;
        terminal::report(simulation.model().warnings());
        let (format, report) = (self.format.format(), !self.no_report);
        let output = Output { folder: self.out, force: self.force, format, report };
        Console::new(simulation, options, output, signals).run()
    }

    fn open(&self, options: &Options, signals: &Signals) -> Result<Simulation, Failure> {
        let (shelf, log) = (Shelf::of(&self.model.path), self.model.path.join(simulation::LOG));
        let path = if log.is_file() { &log } else { &self.model.path };
        if let Some(latest) = [shelf.timed(), shelf.numbered()].concat().first() {
            terminal::remark(&format!("Going on from {}.", latest.display()));
            return Ok(Simulation::open(latest, options)?);
        } else if path.is_dir() {
            let path = path.display();
            return Err(Failure::Usage(format!(
                "{path} is a folder with no checkpoint and no log"
            )));
        } else if is_checkpoint(path) || path.extension().is_some_and(|it| it == "checkpoint") {
            return Ok(Simulation::open(path, options)?);
        } else if !simulation::is_log(path) {
            return Ok(Simulation::load(path, options)?);
        } else if options.has_changes() {
            return Err(Failure::Usage(format!(
                "{} says what is run, so no option can; make changes in the console",
                path.display()
            )));
        }
        let bytes = intersite_templates::read_file(path, LARGEST_LOG).map_err(Failure::Usage)?;
        let cannot = |cause| Failure::Usage(format!("cannot read {}: {cause}", path.display()));
        let (log, mut replayed) = (console::decode(bytes).map_err(cannot)?, None);
        let result = Simulation::replay_into(&mut replayed, &log, options, &signals.pauser);
        match (result.map_err(Failure::from), replayed) {
            (Ok(()), Some(simulation)) => Ok(simulation),
            // It ended in that fault the first time too, and is now to be looked into.
            (Err(fault @ Failure::Fault(_)), Some(simulation)) => {
                fault.print();
                Ok(simulation)
            }
            (Ok(()), None) => Err(cannot("it has no `start` line".into())),
            (Err(failure), _) => Err(failure),
        }
    }
}
