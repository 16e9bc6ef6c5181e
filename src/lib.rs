//! Individual-based, discrete-event simulation from a model in a text file.

mod analyses;
mod checkpoints;
mod commands;
mod failure;
mod live;
mod replicates;
mod report;
mod results;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

/// The `intersite` command: reads the command line, and turns the outcome into an exit status.
/// It is here for the binary alone, and is not promised.
#[doc(hidden)]
pub fn command() -> ExitCode {
    match commands::CommandLine::parse().execute() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.print();
            ExitCode::from(failure.exit_status())
        }
    }
}
