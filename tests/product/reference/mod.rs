//! The reference suite: published values and acceptance models, read from `../shared`.

mod acceptance;
mod dsmts;
mod ecology_files;
mod matrices;

use std::io::{Write, stderr};
use std::path::{Path, PathBuf};

use crate::command::{Printed, Results, Scratch, repository};

/// A path within `../shared`. Where it is absent, says that the test was skipped.
pub fn shared(path: &str) -> Option<PathBuf> {
    let found = repository("../shared").join(path);
    if !found.exists() {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        // Not `eprintln!`, which the harness hides when a test passes.
        let note = format!("skipped {test}: ../shared/{path} is absent\n");
        stderr().write_all(note.as_bytes()).unwrap();
        return None;
    }
    Some(found)
}

/// Runs a model file where it lies. The results last as long as `scratch`, or until its next run.
#[track_caller]
fn run(scratch: &Scratch, model: &Path, options: &str) -> Results {
    let mut command = scratch.command(&format!("run --out out --force {options}"));
    Printed::expecting(0, command.arg(model).output().unwrap());
    scratch.results("out")
}
