//! How often each patch is occupied, across replicates.

use std::collections::BTreeMap;

use crate::interval::{Estimate, Ratio};

/// One patch in one replicate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Visits {
    /// The samples in which it was occupied.
    pub occupied: u64,
    /// Whether it was occupied in the replicate's last sample.
    pub at_end: bool,
}

/// The replicates so far, with patches known by a key.
#[derive(Clone, Debug, Default)]
pub struct Occupancy {
    /// Each patch's shares of samples, and the number of replicates that it ended occupied.
    patches: BTreeMap<u64, (Ratio, u64)>,
    /// The shares of a patch that no replicate so far has had.
    absent: Ratio,
    replicates: u64,
}

/// One patch across replicates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PatchOccupancy {
    pub patch: u64,
    /// The mean share of a replicate's samples in which it was occupied.
    pub share: Estimate,
    /// The share of replicates in whose last sample it was occupied.
    pub at_end: f64,
}

impl Occupancy {
    /// Adds a replicate of `samples` samples. A patch that it lacks was empty throughout.
    pub fn add(&mut self, samples: u64, visits: &BTreeMap<u64, Visits>) {
        if samples == 0 {
            return;
        }
        for &patch in visits.keys() {
            self.patches.entry(patch).or_insert_with(|| (self.absent.clone(), 0));
        }
        for (patch, (shares, ends)) in &mut self.patches {
            let visits = visits.get(patch).copied().unwrap_or_default();
            shares.add(visits.occupied as f64 / samples as f64, 1.0);
            *ends += u64::from(visits.at_end);
        }
        self.absent.add(0.0, 1.0);
        self.replicates += 1;
    }

    /// Every patch, in the order of the keys.
    pub fn patches(&self) -> impl Iterator<Item = PatchOccupancy> {
        let quantile = self.absent.quantile();
        self.patches.iter().map(move |(&patch, (shares, ends))| PatchOccupancy {
            patch,
            share: shares.estimate_with(quantile).within(0.0, 1.0),
            at_end: *ends as f64 / self.replicates as f64,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_replicate_weighs_the_same_and_an_absent_patch_is_empty() {
        let mut occupancy = Occupancy::default();
        let visits = |occupied, at_end| Visits { occupied, at_end };
        occupancy.add(4, &[(1, visits(4, true))].into());
        occupancy.add(10, &[(1, visits(5, false)), (2, visits(2, true))].into());
        let found: Vec<_> =
            occupancy.patches().map(|p| (p.patch, p.share.value, p.at_end)).collect();
        assert_eq!(found, [(1, 0.75, 0.5), (2, 0.1, 0.5)]);
    }
}
