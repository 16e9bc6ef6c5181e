//! The product from outside: these tests run the `intersite` command and read what it writes.

mod analyses;
mod checkpoints;
mod command;
mod commands;
mod devs;
mod exactness;
mod experiments;
mod faults;
mod formats;
mod inputs;
mod library;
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
