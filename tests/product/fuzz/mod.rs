//! Every reader is given damaged input. It may take it or refuse it, but must not panic, hang or
//! exhaust its memory. Damaged models are among the language's own tests.

mod checkpoints;
mod damage;
mod inputs;
mod orders;
mod results;

use std::process::Stdio;

use crate::command::Scratch;
use crate::dice::{Dice, seeds};

/// Room for the largest input that is within the limits.
const MEGABYTES: u32 = 2500;

/// What a case is to run, once it has written its files.
struct Attempt {
    arguments: Vec<String>,
    /// The file that is its standard input.
    input: Option<&'static str>,
}

impl From<&str> for Attempt {
    fn from(arguments: &str) -> Self {
        Self { arguments: arguments.split_whitespace().map(Into::into).collect(), input: None }
    }
}

/// Tries a case for each seed. Some must be taken and some refused, or the damage is of no use.
#[track_caller]
fn fuzz(scratch: &Scratch, rounds: u64, mut case: impl FnMut(&mut Dice) -> Attempt) {
    let (mut failures, mut taken, mut refused) = (Vec::new(), 0, 0);
    for seed in seeds(rounds) {
        let Attempt { arguments, input } = case(&mut Dice::new(seed));
        let open = |name| std::fs::File::open(scratch.path(name)).unwrap().into();
        let mut command = scratch.confined(MEGABYTES);
        let output = command.args(&arguments).stdin(input.map_or(Stdio::null(), open)).output();
        let (status, stderr) = output.map(|it| (it.status, it.stderr)).unwrap();
        let stderr = String::from_utf8_lossy(&stderr);
        match status.code().filter(|_| !stderr.contains("panicked at")) {
            Some(0) => taken += 1,
            Some(1 | 2) if stderr.contains("error: ") => refused += 1,
            _ => failures
                .push(format!("seed {seed}, {status}, {arguments:?}: {:.400}", stderr.trim())),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(taken + refused < rounds || taken.min(refused) > 0, "{taken} taken, {refused} refused");
}
