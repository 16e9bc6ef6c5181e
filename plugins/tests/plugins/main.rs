//! Real plugins, built with `cc`, `make` and `cargo`, loaded and called against a mock simulator.

#![cfg(unix)]

mod build;
mod c_calls;
mod examples;
mod growth;
mod header;
mod loading;
mod mock;
mod rust_calls;
mod scaffolds;
