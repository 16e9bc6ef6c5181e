//! Native plugins, built as their authors would and run by the command.

#![cfg(unix)]

mod atomics;
mod authoring;
mod build;
mod checkpoints;
mod failures;
mod hardening;
mod refusals;
mod services;
mod templates;
mod tracers;
