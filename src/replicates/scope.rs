//! Which runs a plan has. They are numbered from 1: the replicates of one scenario after another.

use std::ops::Range;

use indicatif::HumanCount;

use super::Plan;
use crate::terminal::counted;

/// By default, all the replicates of one model.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// Absent unless it is a sweep.
    pub scenarios: Option<u64>,
    /// So many runs must all have been observed before the next can begin.
    pub round: Option<u64>,
}

impl Scope {
    /// `replicates` are those of each scenario.
    pub fn runs(self, replicates: u64) -> Range<u64> {
        let all = replicates.saturating_mul(self.scenarios.unwrap_or(1));
        1..all + 1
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
        let Scope { scenarios, .. } = self.scope;
        let own = counted(self.count(), self.scope.noun());
        let mut all = counted(self.replicates, "replicate");
        if let Some(scenarios) = scenarios {
            all = format!("{} of {all}", counted(scenarios, "scenario"));
        }
        match begun {
            Some(begun) => format!("Began {} of {own}", HumanCount(begun)),
            _ => format!("Ran {all}"),
        }
    }
}
