//! The `intersite` command: reads the command line, and turns the outcome into an exit status.

mod analyses;
mod commands;
mod failure;
mod live;
mod replicates;
mod report;
mod results;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    match commands::CommandLine::parse().execute() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.print();
            ExitCode::from(failure.exit_status())
        }
    }
}
