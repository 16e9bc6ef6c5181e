//! Sobol's indices: Saltelli's estimator of the first-order ones, and Jansen's of the total ones.

use super::{bootstrap, whole_blocks};
use crate::{Estimate, SobolSequence};

/// A block is a point A, a point B, A again, and for each factor A with that factor from B.
pub struct Saltelli {
    factors: usize,
    sequence: SobolSequence,
    seed: u64,
}

/// A factor's shares of the variance of the expected result.
#[derive(Clone, Copy, Debug)]
pub struct Indices {
    /// What it explains alone.
    pub first: Estimate,
    /// With all its interactions.
    pub total: Estimate,
}

#[derive(Clone, Debug)]
pub struct Shares {
    pub factors: Vec<Indices>,
    /// The share of the result's whole variance that is due to chance.
    pub noise: f64,
    pub blocks: usize,
}

impl Saltelli {
    pub fn new(factors: usize, seed: u64) -> Self {
        Self { factors, sequence: SobolSequence::new(2 * factors, seed), seed }
    }

    pub fn block_size(&self) -> usize {
        self.factors + 3
    }

    pub fn coordinate(&self, point: u64, factor: usize) -> f64 {
        let size = self.block_size() as u64;
        let is_from_b = [1, 3 + factor as u64].contains(&(point % size));
        self.sequence.coordinate(point / size, 2 * factor + usize::from(is_from_b))
    }

    /// From the result at each point. Chance adds its variance to the result's, and to each total
    /// effect; both are taken out again.
    pub fn shares(&self, results: &[f64]) -> Shares {
        let whole = whole_blocks(results, self.block_size()).map(|(_, block)| block);
        let blocks = whole.clone().count();
        // Any one result keeps a constant exactly constant; the mean keeps the estimator precise.
        let origin = whole.clone().next().map_or(0.0, |block| block[0]);
        let centre = origin + whole.clone().map(|it| it[0] - origin).sum::<f64>() / blocks as f64;
        let terms = whole.map(|block| {
            let [a, b, again] = [0, 1, 2].map(|at| block[at] - centre);
            let mut terms = vec![(a + b) / 2.0, (a * a + b * b) / 2.0, (a - again).powi(2) / 2.0];
            for mixed in block[3..].iter().map(|it| it - centre) {
                let squares = (a - mixed).powi(2) + (again - mixed).powi(2);
                terms.extend([b * (mixed - (a + again) / 2.0), squares / 4.0]);
            }
            terms
        });
        let estimates = bootstrap(terms, (blocks, 3 + 2 * self.factors), self.seed, |means| {
            let (variance, noise) = (means[1] - means[0] * means[0], means[2]);
            let explained = if variance > noise { variance - noise } else { f64::NAN };
            let indices = means[3..].chunks(2).flat_map(|it| [it[0], it[1] - noise]);
            indices.map(|it| it / explained).chain([noise / variance]).collect()
        });
        let indices = |pair: &[Estimate]| Indices { first: pair[0], total: pair[1] };
        let noise = estimates[2 * self.factors].value.clamp(0.0, 1.0);
        Shares { factors: estimates.chunks_exact(2).map(indices).collect(), noise, blocks }
    }
}
