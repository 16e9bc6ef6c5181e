//! Weights with their total, drawn from in whichever of two ways suits them.
//!
//! While entities differ little, a draw tries one at random and accepts it in proportion to its
//! factor, so an update is O(1). Otherwise a sum tree serves. The choice follows from the weights
//! and their history alone, so it is the same in every run of one seed.

use super::sum_tree::SumTree;
use crate::pair_sums::DRIFT_LIMIT;
use crate::parcel::{Damaged, Parcel};

/// Rejection begins where a draw takes at most this many tries on average,
const TRIES_TO_BEGIN: f64 = 3.0;
/// and ends where it would take more than this.
const TRIES_TO_END: f64 = 5.0;

#[derive(Default)]
pub(crate) struct Urn {
    /// Its weights are always right; its sums only while `bound` is absent.
    tree: SumTree,
    /// By index: the factor of each entity that the weight stands for. Empty if that is one.
    factors: Vec<f64>,
    /// While rejection is in use: no factor is above this.
    bound: Option<f64>,
    total: f64,
    /// The sum of the total's values since it was last added up.
    drift: f64,
    /// Updates since the last review.
    updates: usize,
}

impl Urn {
    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.total
    }

    #[inline(always)]
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    #[inline(always)]
    pub fn weight(&self, index: usize) -> f64 {
        self.tree.get(index)
    }

    #[inline(always)]
    pub fn factor(&self, index: usize) -> f64 {
        self.factors[index]
    }

    /// Only while there is no bound.
    #[inline]
    pub fn find(&self, u: f64) -> usize {
        self.tree.find(u)
    }

    /// For a weight that stands for one entity.
    #[inline(always)]
    pub fn set(&mut self, index: usize, weight: f64) {
        self.update(index, weight, weight);
    }

    /// For a weight that stands for several entities, each with this factor.
    #[inline(always)]
    pub fn set_group(&mut self, index: usize, weight: f64, factor: f64) {
        if self.factors.len() <= index {
            self.factors.resize(index + 1, 0.0);
        }
        self.factors[index] = if weight == 0.0 { 0.0 } else { factor };
        self.update(index, weight, self.factors[index]);
    }

    #[inline(always)]
    fn update(&mut self, index: usize, weight: f64, factor: f64) {
        self.updates += 1;
        let Some(bound) = &mut self.bound else {
            self.tree.set(index, weight);
            self.total = self.tree.total();
            return;
        };
        *bound = if factor > *bound { factor } else { *bound };
        self.total += weight - self.tree.replace(index, weight);
        self.drift += self.total.abs();
    }

    /// Lets `edit` change at least `len` weights at once, and their factors if they have any.
    pub fn rewrite(&mut self, len: usize, edit: impl FnOnce(&mut [f64], &mut Vec<f64>)) {
        self.tree.rewrite(len, |weights| edit(weights, &mut self.factors));
        (self.total, self.bound, self.updates) = (self.tree.total(), None, 0);
    }

    /// Must follow updates, before the total or the bound is used, if rejection is to be an option.
    #[inline(always)]
    pub fn review(&mut self, entities: usize) {
        let is_sound = self.bound.is_none_or(|bound| {
            self.drift <= DRIFT_LIMIT * self.total
                && bound * f64::from(entities as u32) <= TRIES_TO_END * self.total
        });
        if !is_sound || self.updates > 4 * self.tree.len() + 256 {
            // Reviews take O(n), so weights that call for them often are left to the tree.
            self.choose(entities, is_sound || self.updates >= self.tree.len() / 8);
        }
    }

    /// Adds up anew, and chooses the way to draw.
    #[cold]
    pub fn choose(&mut self, entities: usize, may_reject: bool) {
        let tries = if self.bound.is_some() { TRIES_TO_END - 1.0 } else { TRIES_TO_BEGIN };
        self.rewrite(0, |_, _| {});
        let factors = if self.factors.is_empty() { self.tree.weights() } else { &self.factors };
        let bound = factors.iter().fold(0.0, |bound, &it| if it > bound { it } else { bound });
        let is_even = self.total.is_finite() && bound * entities as f64 <= tries * self.total;
        (self.bound, self.drift) = ((may_reject && is_even).then_some(bound), self.total);
    }

    pub fn save(&self) -> Parcel {
        Parcel::default()
            .with("weights", self.tree.weights())
            .with("factors", &self.factors[..])
            .with("bound", self.bound.as_slice())
            .with("total", self.total)
            .with("drift", self.drift)
            .with("updates", self.updates as u64)
    }

    pub fn restore(saved: &Parcel) -> Result<Self, Damaged> {
        Ok(Self {
            tree: SumTree::of(&saved.numbers("weights")?),
            factors: saved.numbers("factors")?,
            bound: saved.numbers("bound")?.pop(),
            total: saved.number("total")?,
            drift: saved.number("drift")?,
            updates: saved.word("updates")? as usize,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Urn;
    use crate::random::Stream;

    #[test]
    fn the_total_and_the_bound_hold_as_weights_turn_even_uneven_and_zero() {
        let (mut urn, mut plain, mut stream) = (Urn::default(), [0.0; 50], Stream::new(1, 1));
        let mut ways = [0; 2];
        for step in 0..40_000 {
            let index = stream.below(50) as usize;
            plain[index] = match step / 2000 % 4 {
                0 => 1e9 * (1.0 + stream.uniform()),
                1 => 1e-9 * stream.uniform(),
                2 => stream.uniform().powi(40),
                _ => 0.0,
            };
            urn.set(index, plain[index]);
            urn.review(plain.len());
            let total: f64 = plain.iter().sum();
            assert!((urn.total() - total).abs() <= 1e-10 * total, "{} for {total}", urn.total());
            assert!(urn.bound().is_none_or(|bound| plain.iter().all(|&weight| weight <= bound)));
            ways[usize::from(urn.bound().is_some())] += 1;
        }
        assert!(ways.iter().all(|&steps| steps > 5000), "{ways:?}");
    }
}
