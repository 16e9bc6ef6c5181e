//! Checkpoints and `intersite resume`.

mod branches;
mod cuts;
mod damage;
#[cfg(unix)]
mod signals;

use std::fs;

use crate::command::Scratch;

/// The files of a run that a seed fixes: all but its record.
fn fixed_files(scratch: &Scratch, folder: &str) -> Vec<String> {
    let mut names = scratch.list(folder);
    names.retain(|name| !["run.json", "checkpoints"].contains(&&**name) && !name.starts_with('.'));
    names
}

#[track_caller]
fn assert_same_file(scratch: &Scratch, folders: [&str; 2], name: &str) {
    let [a, b] = folders.map(|folder| fs::read(scratch.path(&format!("{folder}/{name}"))).unwrap());
    assert!(a == b, "{name} differs between {folders:?}");
}

/// The tables, the analyses and the report are the same, byte for byte.
#[track_caller]
pub fn assert_same_results(scratch: &Scratch, folders: [&str; 2]) {
    let [names, others] = folders.map(|folder| fixed_files(scratch, folder));
    assert!(names == others && names.len() > 1, "{names:?} and {others:?}");
    names.iter().for_each(|name| assert_same_file(scratch, folders, name));
}
