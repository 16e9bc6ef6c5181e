//! How much each factor matters to a result: the designs, and what is estimated from their results.
//!
//! A design is made of blocks of points. Each block repeats one of its points, so that what chance
//! alone does to the result can be told from what the factors do. A block with a result that is not
//! finite is left out.

mod morris;
mod saltelli;
#[cfg(test)]
mod tests;

pub use morris::{Effects, Morris, Screening};
pub use saltelli::{Indices, Saltelli, Shares};

use crate::{Draws, Estimate};

const RESAMPLES: usize = 1000;
/// More blocks than this are resampled in this many groups of neighbours.
const MOST_GROUPS: usize = 2048;

/// The blocks whose results are all finite, each with its number.
fn whole_blocks(results: &[f64], size: usize) -> impl Iterator<Item = (usize, &[f64])> + Clone {
    results
        .chunks_exact(size)
        .enumerate()
        .filter(|(_, block)| block.iter().all(|it| it.is_finite()))
}

/// Each block gives `width` terms, and the `statistics` are functions of the terms' means. The bounds
/// are percentiles over resamples of the blocks.
fn bootstrap(
    blocks: impl Iterator<Item = Vec<f64>>,
    (count, width): (usize, usize),
    seed: u64,
    statistics: impl Fn(&[f64]) -> Vec<f64>,
) -> Vec<Estimate> {
    let groups = count.min(MOST_GROUPS);
    let mut sums = vec![(0.0, vec![0.0; width]); groups];
    for (index, terms) in blocks.enumerate() {
        let (size, sum) = &mut sums[index * groups / count];
        *size += 1.0;
        sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    let from = |chosen: &mut dyn Iterator<Item = usize>| {
        let (mut size, mut total) = (0.0, vec![0.0; width]);
        for (more, sum) in chosen.map(|group| &sums[group]) {
            size += more;
            total.iter_mut().zip(sum).for_each(|(total, sum)| *total += sum);
        }
        total.iter_mut().for_each(|total| *total /= size);
        statistics(&total)
    };
    let mut draws = Draws::of(&[seed, 3]);
    let resamples: Vec<_> =
        (0..RESAMPLES).map(|_| from(&mut (0..groups).map(|_| draws.below(groups)))).collect();
    let estimate = |(at, value): (usize, f64)| {
        if count < 2 || value.is_nan() {
            return Estimate::exact(value);
        }
        // A resample that gives no value could lie on either side.
        let percentile = |unknown: f64, rank: usize| {
            let known = |it: f64| if it.is_nan() { unknown } else { it };
            let mut all: Vec<_> = resamples.iter().map(|it| known(it[at])).collect();
            all.sort_by(f64::total_cmp);
            all[rank]
        };
        let tail = RESAMPLES / 40;
        let lower = percentile(f64::NEG_INFINITY, tail - 1);
        Estimate { value, lower, upper: percentile(f64::INFINITY, RESAMPLES - tail) }
    };
    from(&mut (0..groups)).into_iter().enumerate().map(estimate).collect()
}
