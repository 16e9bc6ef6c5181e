//! `--shard K/N`: one of N stretches of a row of runs, as equal as they can be.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

pub const MOST_SHARDS: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub number: u64,
    pub of: u64,
}

impl Shard {
    pub fn parse(text: &str) -> Result<Self, String> {
        let whole = |text: &str| text.trim().parse::<u64>().ok();
        match text.split_once('/').and_then(|(number, of)| whole(number).zip(whole(of))) {
            Some((_, of)) if of > MOST_SHARDS => {
                Err(format!("the most shards allowed is {MOST_SHARDS}"))
            }
            Some((number, of)) if (1..=of).contains(&number) => Ok(Self { number, of }),
            _ => Err("expected K/N, with K from 1 to N, as 2/3".into()),
        }
    }

    /// Its share of the runs from 1 to `runs`. With more shards than runs, the last have none.
    pub fn runs(self, runs: u64) -> Range<u64> {
        let start = |before: u64| 1 + before * (runs / self.of) + before.min(runs % self.of);
        start(self.number - 1)..start(self.number)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.of)
    }
}

/// Rising numbers as Slurm and people write them: `1-3,7`.
pub fn ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

/// "shard 2", "shards 1-3,7".
pub fn named(numbers: &[u64]) -> String {
    format!("shard{} {}", if numbers.len() == 1 { "" } else { "s" }, ranges(numbers))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shards_hold_every_run_once_and_differ_by_one_at_most() {
        for (runs, of) in [(10, 3), (2, 5), (7, 7), (1, 1), (1000, 16)] {
            let shares: Vec<_> = (1..=of).map(|number| Shard { number, of }.runs(runs)).collect();
            assert!(shares.iter().cloned().flatten().eq(1..=runs));
            assert!(shares.iter().all(|it| (it.end - it.start).abs_diff(runs / of) <= 1));
        }
    }
}
