//! Morris's elementary effects, on paths that change one factor at a time.

use super::{bootstrap, whole_blocks};
use crate::{Draws, Estimate};

/// A block is a start, the start again, and then a step in each factor, in a random order.
pub struct Morris {
    /// By factor: how many evenly spaced levels it has, from 0 to 1. At least 2.
    pub levels: Vec<usize>,
    pub seed: u64,
}

/// The changes in the result that a factor makes, scaled to a step across its whole range.
#[derive(Clone, Copy, Debug)]
pub struct Effects {
    pub mean: f64,
    pub mean_size: Estimate,
    pub deviation: f64,
    /// The mean size that they would have if the factor did nothing.
    pub noise: f64,
}

#[derive(Clone, Debug)]
pub struct Screening {
    pub factors: Vec<Effects>,
    pub blocks: usize,
}

impl Morris {
    pub fn block_size(&self) -> usize {
        self.levels.len() + 2
    }

    /// By factor: the place in the block at which it changes, and its values before and after.
    fn path(&self, block: u64) -> Vec<(usize, [f64; 2])> {
        let mut draws = Draws::of(&[self.seed, 4, block]);
        let mut places: Vec<_> = (2..self.block_size()).collect();
        (1..places.len()).for_each(|at| places.swap(at, draws.below(at + 1)));
        let step = |(place, &levels): (usize, &usize)| {
            let jump = levels / 2;
            let low = draws.below(levels - jump);
            let ends = if draws.below(2) == 0 { [low, low + jump] } else { [low + jump, low] };
            (place, ends.map(|level| level as f64 / (levels - 1) as f64))
        };
        places.into_iter().zip(&self.levels).map(step).collect()
    }

    pub fn point(&self, point: u64) -> impl Iterator<Item = f64> + use<> {
        let size = self.block_size() as u64;
        let at = (point % size) as usize;
        self.path(point / size).into_iter().map(move |(place, ends)| ends[usize::from(at >= place)])
    }

    /// From the result at each point.
    pub fn screen(&self, results: &[f64]) -> Screening {
        let whole = whole_blocks(results, self.block_size());
        let blocks = whole.clone().count();
        let terms = whole.map(|(number, block)| {
            let terms = |(place, [from, to]): (usize, [f64; 2])| {
                let effect = (block[place] - block[place - 1]) / (to - from);
                [effect, effect.abs(), effect * effect, ((block[1] - block[0]) / (to - from)).abs()]
            };
            self.path(number as u64).into_iter().flat_map(terms).collect()
        });
        let means = bootstrap(terms, (blocks, 4 * self.levels.len()), self.seed, <[f64]>::to_vec);
        let effects = |means: &[Estimate]| {
            let (mean, count) = (means[0].value, blocks as f64);
            let spread = (means[2].value - mean * mean).clamp(0.0, f64::INFINITY);
            let deviation =
                if blocks > 1 { (spread * count / (count - 1.0)).sqrt() } else { f64::NAN };
            Effects { mean, mean_size: means[1], deviation, noise: means[3].value }
        };
        Screening { factors: means.chunks(4).map(effects).collect(), blocks }
    }
}
