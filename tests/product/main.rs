//! The product from outside: these tests run the `intersite` command and read what it writes.

mod analyses;
mod checkpoints;
mod command;
mod commands;
mod devs;
#[path = "../../templates/tests/language/dice.rs"]
mod dice;
mod exactness;
mod experiments;
mod faults;
mod formats;
#[cfg(unix)]
mod fuzz;
mod inputs;
mod library;
#[cfg(unix)]
mod limits;
mod manual;
mod plugins;
mod questions;
mod reference;
mod report;
mod reproducibility;
mod results;
mod signals;
mod steering;
