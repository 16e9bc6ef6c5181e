//! Which runs a plan has. They are numbered from 1: the replicates of one scenario after another.

use std::ops::Range;

use indicatif::HumanCount;

use super::Plan;
use crate::cluster::Shard;
use crate::terminal::counted;

/// By default, all the replicates of one model.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// Absent unless it is a sweep.
    pub scenarios: Option<u64>,
    /// So many runs must all have been observed before the next can begin.
    pub round: Option<u64>,
    pub shard: Option<Shard>,
    /// Whether shards have run them already.
    pub is_merged: bool,
}

impl Scope {
    /// `replicates` are those of each scenario.
    pub fn runs(self, replicates: u64) -> Range<u64> {
        let all = replicates.saturating_mul(self.scenarios.unwrap_or(1));
        self.shard.unwrap_or(Shard { number: 1, of: 1 }).runs(all)
    }

    pub fn count(self, replicates: u64) -> u64 {
        let Range { start, end } = self.runs(replicates);
        end - start
    }

    /// What one of its runs is called.
    pub fn noun(self) -> &'static str {
        if self.scenarios.is_some() { "run" } else { "replicate" }
    }
}

impl Plan {
    pub fn count(&self) -> u64 {
        self.scope.count(self.replicates)
    }

    /// "Ran 3 replicates". `begun` is how many had, if it fell short.
    pub fn deed(&self, begun: Option<u64>) -> String {
        let Scope { scenarios, shard, is_merged, .. } = self.scope;
        let own = counted(self.count(), self.scope.noun());
        let mut all = counted(self.replicates, "replicate");
        if let Some(scenarios) = scenarios {
            all = format!("{} of {all}", counted(scenarios, "scenario"));
        }
        match (begun, shard) {
            (Some(begun), _) => format!("Began {} of {own}", HumanCount(begun)),
            (_, Some(shard)) => format!("Ran shard {shard} ({own}) of {all}"),
            _ if is_merged => format!("Merged {all}"),
            _ => format!("Ran {all}"),
        }
    }
}
