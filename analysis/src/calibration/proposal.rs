//! Where a later round looks: a normal kernel around each particle, cut off at the cube's faces.

use std::f64::consts::TAU;

use super::{Particle, effective_size};
use crate::Draws;

/// The draws from which the kernels' share within the cube is estimated.
const TRIALS: u32 = 100_000;
/// The kernels are narrowed until this share lies within the cube, so that drawing stays quick.
const LEAST_INSIDE: f64 = 0.02;

pub struct Proposal {
    centres: Vec<Particle>,
    /// The centres in coordinates in which a kernel is a standard normal.
    whitened: Vec<Vec<f64>>,
    weights: Vec<f64>,
    running: Vec<f64>,
    /// The rows of the lower Cholesky factor of a kernel's covariance.
    factor: Vec<Vec<f64>>,
    /// The logarithm of the density at the centre of a kernel of weight 1.
    log_height: f64,
}

impl Proposal {
    /// A kernel has the particles' own covariance. There must be at least one particle.
    pub fn new(particles: &[Particle], weights: &[f64], seed: u64) -> Self {
        let add = |sum: &mut f64, weight: &f64| {
            *sum += weight;
            Some(*sum)
        };
        let mut proposal = Self {
            centres: particles
                .iter()
                .map(|it| Particle { simulated: Vec::new(), ..it.clone() })
                .collect(),
            whitened: Vec::new(),
            weights: weights.to_vec(),
            running: weights.iter().scan(0.0, add).collect(),
            factor: cholesky(covariance(particles, weights)),
            log_height: 0.0,
        };
        let mut draws = Draws::of(&[seed, 5]);
        let inside = loop {
            let hits = (0..TRIALS).filter(|_| proposal.attempt(&mut draws).is_some()).count();
            let inside = hits as f64 / f64::from(TRIALS);
            if inside >= LEAST_INSIDE {
                break inside;
            }
            proposal.factor.iter_mut().flatten().for_each(|it| *it *= 0.5);
        };
        let widths = proposal.factor.iter().map(|row| libm::log(TAU.sqrt() * row[row.len() - 1]));
        proposal.log_height = -libm::log(inside) - widths.sum::<f64>();
        proposal.whitened = particles.iter().map(|it| proposal.whiten(&it.point)).collect();
        proposal
    }

    pub fn draw(&self, draws: &mut Draws) -> Vec<f64> {
        loop {
            if let Some(point) = self.attempt(draws) {
                return point;
            }
        }
    }

    fn attempt(&self, draws: &mut Draws) -> Option<Vec<f64>> {
        let share = draws.uniform();
        let chosen = self.running.partition_point(|&below| below < share);
        let centre = &self.centres[chosen.min(self.centres.len() - 1)].point;
        let normals: Vec<_> = centre.iter().map(|_| draws.normal()).collect();
        let moved = centre.iter().zip(&self.factor).map(|(at, row)| at + dot(row, &normals));
        moved.map(|at| Some(at).filter(|at| (0.0..=1.0).contains(at))).collect()
    }

    /// A particle's own kernel is left out: it was put there because of the particle.
    pub(super) fn density(&self, particle: &Particle) -> f64 {
        let point = self.whiten(&particle.point);
        let (mut sum, mut total) = (0.0, 0.0);
        for ((centre, at), weight) in self.centres.iter().zip(&self.whitened).zip(&self.weights) {
            if centre.number != particle.number {
                let squares: f64 = at.iter().zip(&point).map(|(a, b)| (a - b) * (a - b)).sum();
                sum += weight * libm::exp(self.log_height - squares / 2.0);
                total += weight;
            }
        }
        if total > 0.0 { sum / total } else { 0.0 }
    }

    fn whiten(&self, point: &[f64]) -> Vec<f64> {
        let mut solved = Vec::with_capacity(point.len());
        for (row, at) in self.factor.iter().zip(point) {
            solved.push((at - dot(row, &solved)) / row[row.len() - 1]);
        }
        solved
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The rows of its lower triangle. Few particles say little of correlations, so those are shrunk;
/// that also keeps the matrix positive definite.
fn covariance(particles: &[Particle], weights: &[f64]) -> Vec<Vec<f64>> {
    let (dimensions, size) = (particles[0].point.len(), effective_size(weights));
    let weighted = |term: &dyn Fn(&[f64]) -> f64| -> f64 {
        particles.iter().zip(weights).map(|(it, weight)| weight * term(&it.point)).sum()
    };
    let means: Vec<_> = (0..dimensions).map(|i| weighted(&|point| point[i])).collect();
    let entry = |i: usize, j: usize| {
        let plain = weighted(&|point| (point[i] - means[i]) * (point[j] - means[j]));
        match i == j {
            true if particles.len() == 1 => 0.01,
            true => plain.max(1e-24),
            false => plain * size / (size + dimensions as f64),
        }
    };
    (0..dimensions).map(|i| (0..=i).map(|j| entry(i, j)).collect()).collect()
}

/// In plain arithmetic, since a library's vector code gives other bits on another processor.
fn cholesky(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    for i in 0..rows.len() {
        for j in 0..=i {
            let rest = rows[i][j] - dot(&rows[i][..j], &rows[j][..j]);
            rows[i][j] = if i == j { rest.max(1e-30).sqrt() } else { rest / rows[j][j] };
        }
    }
    rows
}
