//! Approximate Bayesian computation, with a prior that is uniform on the unit cube.
//!
//! The first round draws from the prior. Each later one draws around the closest points so far, and
//! all rounds are pooled, as in the adaptive population Monte Carlo of Lenormand, Jabot and Deffuant.

mod proposal;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use proposal::Proposal;

use crate::Draws;

/// A point that was simulated, and how far its result lay from the observations.
#[derive(Clone, Debug)]
pub struct Particle {
    pub number: u64,
    pub point: Vec<f64>,
    pub distance: f64,
    /// Carried along for the caller.
    pub simulated: Vec<f64>,
}

/// The closest particles so far, in memory that does not grow with those that are turned away.
pub struct Closest {
    keep: usize,
    particles: Vec<Particle>,
    /// None of this rank or a later one can be among them.
    bar: (f64, u64),
}

/// Ties are drawn by lot. If they went to the earlier, later rounds would be weighed though none of
/// their particles could be kept, and counts tie often.
fn rank(number: u64, distance: f64) -> (f64, u64) {
    (distance, Draws::of(&[8, number]).bits())
}

impl Closest {
    /// Keeps at most `keep`, and none farther than `tolerance`.
    pub fn new(keep: usize, tolerance: f64) -> Self {
        Self { keep, particles: Vec::new(), bar: (tolerance.next_up(), 0) }
    }

    pub fn offer(&mut self, number: u64, distance: f64, point: &[f64], simulated: &[f64]) {
        if rank(number, distance) < self.bar {
            let (point, simulated) = (point.to_vec(), simulated.to_vec());
            self.particles.push(Particle { number, point, distance, simulated });
        }
        if self.particles.len() / 2 >= self.keep {
            self.particles();
        }
    }

    /// The closest first.
    pub fn particles(&mut self) -> &[Particle] {
        let lot = |it: &Particle| rank(it.number, it.distance).1;
        self.particles.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(lot(a).cmp(&lot(b))));
        self.particles.truncate(self.keep);
        if self.particles.len() == self.keep {
            self.bar = self.particles.last().map_or(self.bar, |it| rank(it.number, it.distance));
        }
        &self.particles
    }
}

/// Weights that add up to 1, for particles from rounds of equal size: the prior's, and one from each
/// of `proposals`. Each is the prior's density over that of all the rounds together.
pub fn weigh(particles: &[Particle], proposals: &[Arc<Proposal>]) -> Vec<f64> {
    let density = |it| 1.0 + proposals.iter().map(|proposal| proposal.density(it)).sum::<f64>();
    let weights: Vec<_> = particles.iter().map(|it| 1.0 / density(it)).collect();
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

/// How many particles of equal weight would be worth as much.
pub fn effective_size(weights: &[f64]) -> f64 {
    let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
    if squares > 0.0 { 1.0 / squares } else { 0.0 }
}

/// One factor's posterior.
#[derive(Clone, Copy, Debug)]
pub struct Marginal {
    pub mean: f64,
    pub deviation: f64,
    /// At 2.5%, 50% and 97.5%.
    pub quantiles: [f64; 3],
}

impl Marginal {
    /// The weights add up to 1.
    pub fn new(values: &[f64], weights: &[f64]) -> Self {
        let mut pairs: Vec<_> = values.iter().copied().zip(weights.iter().copied()).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let weighted = |term: &dyn Fn(f64) -> f64| match pairs.is_empty() {
            true => f64::NAN,
            false => pairs.iter().map(|&(value, weight)| weight * term(value)).sum(),
        };
        let mean = weighted(&|value| value);
        let spread = weighted(&|value| (value - mean).powi(2));
        let quantile = |share: f64| {
            let mut below = 0.0;
            let passes = |pair: &&(f64, f64)| {
                below += pair.1;
                below >= share
            };
            pairs.iter().find(passes).map_or(f64::NAN, |pair| pair.0)
        };
        let deviation = (spread / (1.0 - 1.0 / effective_size(weights))).sqrt();
        Self { mean, deviation, quantiles: [0.025, 0.5, 0.975].map(quantile) }
    }
}
