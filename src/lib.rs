//! Individual-based, discrete-event simulation from a model in a text file.
//!
//! A [`Simulation`] is one replicate of a model. A program can run it, ask it anything, change it
//! in mid-run, fork it and read its tables.
//!
//! ```
//! use intersite::{Options, Simulation};
//!
//! let mut voles = Simulation::load("examples/metapopulation/model.ron", &Options::new().seed(1))?;
//! voles.run_to(2.0)?;
//! let mut culled = voles.fork()?;
//! culled.execute("for v in Vole { if chance(0.5) { v.remove() } }")?;
//! for simulation in [&mut voles, &mut culled] {
//!     simulation.run_to(3.0)?;
//!     println!("{:?}", simulation.table("total")?.numbers("n")?);
//! }
//! # Ok::<(), intersite::Error>(())
//! ```
//!
//! All that this crate documents is promised: it works in every later release.

#![warn(missing_docs)]

mod analyses;
mod checkpoints;
mod cluster;
mod commands;
mod console;
mod experiments;
mod failure;
mod landscape;
mod live;
mod piloting;
mod replicates;
mod report;
mod results;
mod simulation;
mod terminal;
mod tracing;

use std::process::ExitCode;

use clap::Parser;

#[doc(inline)]
pub use intersite_plugins::devs;
pub use simulation::{
    Call, Entity, Error, ErrorKind, Firing, Halt, Options, Pauser, Pending, Simulation, Table,
    Value,
};

/// The `intersite` command: reads the command line, and turns the outcome into an exit status.
/// It is here for the binary alone, and is not promised.
#[doc(hidden)]
pub fn command() -> ExitCode {
    intersite_monitors::silence_contained_panics();
    match commands::CommandLine::parse().execute() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.print();
            ExitCode::from(failure.exit_status())
        }
    }
}

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../docs/atomics.md")]
struct Atomics;
