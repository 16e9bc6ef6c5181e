//! The command line: one file for each command.

mod check;
mod checkpointing;
mod cluster;
mod completions;
mod conducting;
mod examples;
mod landscape;
mod library;
mod merge;
mod model;
mod new;
mod numbers;
mod ordinate;
mod piloting;
mod plugin;
mod report;
mod resume;
mod run;
mod show;
mod slurm_job;
mod steer;
mod sweep;

use clap::{Arg, Parser, Subcommand};

use crate::failure::Failure;

/// Individual-based, discrete-event simulation from a model in a text file
#[derive(Parser)]
#[command(name = "intersite", version, after_help = "To begin: intersite new my_model")]
#[command(mut_subcommands = lenient)]
pub struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a model and write its tables
    Run(run::Run),
    /// Run a model in many scenarios: grids, samples, sensitivity and calibration
    Sweep(Box<sweep::Sweep>),
    /// Join the shards of a run or a sweep into its results
    Merge(merge::Merge),
    #[command(hide = true)]
    SlurmJob(slurm_job::SlurmJob),
    /// Go on from a checkpoint, or branch a what-if from it
    Resume(resume::Resume),
    /// Open a console: step, inspect, change, save and rewind one replicate
    Steer(steer::Steer),
    /// Report every fault that can be found without running
    Check(check::Check),
    /// Print the assembled templates, and where each piece came from
    Show(show::Show),
    /// List the built-in libraries, or print their pieces with formulas and units
    Library(library::Library),
    /// Make a folder with a working model to start from
    New(new::New),
    /// Start a native plugin, or list what one offers
    #[command(subcommand)]
    Plugin(plugin::Plugin),
    /// Ordinate a table: principal components or correspondence analysis
    Ordinate(ordinate::Ordinate),
    /// Find the metapopulation capacity of a network of patches, and each patch's share
    Landscape(landscape::Landscape),
    /// Make report.html from a folder of results
    Report(report::Report),
    /// Print a script that lets a shell complete these commands
    Completions(completions::Completions),
}

/// For every option: a choice may be in any letter case, and a negative number is a value, so that
/// the option's own parser says what is wrong with it.
fn lenient(command: clap::Command) -> clap::Command {
    let option = |option: Arg| match option.get_action().takes_values() {
        true => option.ignore_case(true).allow_negative_numbers(true),
        false => option,
    };
    command.mut_args(option).mut_subcommands(lenient)
}

impl CommandLine {
    pub fn execute(self) -> Result<(), Failure> {
        match self.command {
            Command::Run(command) => command.execute(),
            Command::Sweep(command) => command.execute(),
            Command::Merge(command) => command.execute(),
            Command::SlurmJob(command) => command.execute(),
            Command::Resume(command) => command.execute(),
            Command::Steer(command) => command.execute(),
            Command::Check(command) => command.execute(),
            Command::Show(command) => command.execute(),
            Command::Library(command) => command.execute(),
            Command::New(command) => command.execute(),
            Command::Plugin(command) => command.execute(),
            Command::Ordinate(command) => command.execute(),
            Command::Landscape(command) => command.execute(),
            Command::Report(command) => command.execute(),
            Command::Completions(command) => command.execute(),
        }
    }
}
