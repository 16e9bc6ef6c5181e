//! One running sum per entity, to which another entity adds a whole row of terms at once.

use crate::handle::Row;
use crate::parcel::{Damaged, Parcel};

/// A running sum is computed anew once the sum of its past magnitudes (its drift) exceeds it by
/// this factor. That keeps its relative error near 1e-10, and makes a sum of zeros exactly 0.
pub const DRIFT_LIMIT: f64 = 1e6;

#[derive(Default)]
pub struct PairSums {
    sums: Vec<f64>,
    drift: Vec<f64>,
    /// The sums that have drifted too far, and await [`Self::set`].
    doubtful: Vec<Row>,
}

impl PairSums {
    pub fn new(len: usize) -> Self {
        Self { sums: vec![0.0; len], drift: vec![0.0; len], doubtful: Vec::new() }
    }

    /// Never moves, so compiled code may hold its address.
    pub fn sums(&self) -> &[f64] {
        &self.sums
    }

    /// Adds `factor * terms[i]` to each sum `i`.
    pub fn add(&mut self, factor: f64, terms: &[f64]) {
        if add_row(&mut self.sums, &mut self.drift, factor, terms) {
            let pairs = (0..).zip(self.sums.iter().zip(&self.drift));
            let doubtful = pairs.filter(|&(_, (&sum, &drift))| !trusted(sum, drift));
            self.doubtful.clear();
            self.doubtful.extend(doubtful.map(|(row, _)| row));
        }
    }

    pub fn next_doubtful(&mut self) -> Option<Row> {
        self.doubtful.pop()
    }

    pub fn set(&mut self, row: Row, sum: f64) {
        self.sums[row as usize] = sum;
        self.drift[row as usize] = sum.abs();
    }

    pub(crate) fn save(&self) -> Parcel {
        Parcel::default().with("sums", &self.sums[..]).with("drift", &self.drift[..])
    }

    pub(crate) fn restore(saved: &Parcel) -> Result<Self, Damaged> {
        let (sums, drift) = (saved.numbers("sums")?, saved.numbers("drift")?);
        Damaged::unless(sums.len() == drift.len(), "drift")?;
        Ok(Self { sums, drift, doubtful: Vec::new() })
    }
}

/// False for NaN, which only computing anew can clear.
#[inline]
fn trusted(sum: f64, drift: f64) -> bool {
    drift <= DRIFT_LIMIT * sum.abs()
}

/// Returns whether any sum is now in doubt. Free of branches, so that it is vectorised.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn add_row(sums: &mut [f64], drift: &mut [f64], factor: f64, terms: &[f64]) -> bool {
    let mut doubts = 0u64;
    for ((sum, drift), term) in sums.iter_mut().zip(drift).zip(terms) {
        *sum += factor * term;
        *drift += sum.abs();
        doubts += u64::from(!trusted(*sum, *drift));
    }
    doubts > 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_that_cancels_is_doubted_and_the_others_are_not() {
        let mut sums = PairSums::new(3);
        sums.add(1.0, &[0.1, 0.1, 0.0]);
        sums.add(1.0, &[0.2, 0.2, 0.0]);
        sums.add(-1.0, &[0.1, 0.1, 0.0]);
        assert_eq!(sums.next_doubtful(), None);
        sums.add(-1.0, &[0.2, 0.0, 0.0]);
        assert_eq!([sums.next_doubtful(), sums.next_doubtful()], [Some(0), None]);
    }
}
