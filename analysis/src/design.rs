//! Points that fill the unit cube. Any one can be had without those before it, and none is stored.

use sobol::Sobol;
use sobol::params::JoeKuoD6;

use crate::Draws;

/// The most dimensions of a Sobol sequence.
pub const MOST_DIMENSIONS: usize = 1000;
pub const MOST_POINTS: u64 = 1 << BITS;
const BITS: usize = 32;

/// A Latin hypercube: each of `points` equal slices of each dimension holds one point.
pub struct Hypercube {
    pub points: u64,
    pub seed: u64,
}

impl Hypercube {
    pub fn coordinate(&self, point: u64, dimension: usize) -> f64 {
        let key = Draws::of(&[self.seed, 1, dimension as u64]).bits();
        let within = Draws::of(&[key, point]).uniform();
        (shuffled(point, self.points, key) as f64 + within) / self.points as f64
    }
}

/// Where a random permutation of `0..count` puts `index`. A Feistel network permutes a range that is
/// a power of 4, and is applied until it lands within `count`.
fn shuffled(mut index: u64, count: u64, key: u64) -> u64 {
    let half = count.next_power_of_two().ilog2().div_ceil(2).max(2);
    let mask = (1 << half) - 1;
    loop {
        let (mut left, mut right) = (index >> half, index & mask);
        for round in 0..8 {
            let noise = Draws::of(&[key ^ right << 3 ^ round]).bits();
            (left, right) = (right, left.wrapping_add(noise) & mask);
        }
        index = left << half | right;
        if index < count {
            return index;
        }
    }
}

/// Sobol's sequence with Joe and Kuo's direction numbers, and a random digital shift.
pub struct SobolSequence {
    directions: Vec<Vec<u32>>,
    shifts: Vec<u64>,
}

impl SobolSequence {
    /// At most [`MOST_DIMENSIONS`].
    pub fn new(dimensions: usize, seed: u64) -> Self {
        let numbers = if dimensions <= 100 { JoeKuoD6::minimal() } else { JoeKuoD6::standard() };
        let mut draws = Draws::of(&[seed, 2]);
        Self {
            directions: Sobol::<u32>::init_direction_vals::<u32>(dimensions, BITS, &numbers),
            shifts: (0..dimensions).map(|_| draws.bits()).collect(),
        }
    }

    pub fn coordinate(&self, point: u64, dimension: usize) -> f64 {
        let (mut digits, mut rest) = (0, point as u32);
        while rest != 0 {
            digits ^= self.directions[dimension][rest.trailing_zeros() as usize];
            rest &= rest - 1;
        }
        let shifted = u64::from(digits) << BITS ^ self.shifts[dimension];
        ((shifted >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slices(count: u64, coordinate: impl Fn(u64) -> f64) -> Vec<u64> {
        let mut all: Vec<_> = (0..count).map(|it| (coordinate(it) * count as f64) as u64).collect();
        all.sort_unstable();
        all
    }

    #[test]
    fn every_slice_of_a_hypercube_holds_one_point() {
        for points in [1, 2, 3, 17, 64, 1000] {
            let cube = Hypercube { points, seed: points };
            for dimension in 0..3 {
                let found = slices(points, |point| cube.coordinate(point, dimension));
                assert!(found.into_iter().eq(0..points));
            }
        }
    }

    /// Tolerance: 4.5 standard errors of a correlation, 1 / sqrt(n).
    #[test]
    fn the_dimensions_of_a_hypercube_are_uncorrelated() {
        let cube = Hypercube { points: 10_000, seed: 1 };
        let centred = |point, dimension| cube.coordinate(point, dimension) - 0.5;
        let products: f64 = (0..cube.points).map(|it| centred(it, 0) * centred(it, 1)).sum();
        assert!((12.0 * products / 10_000.0).abs() < 0.045, "{products}");
    }

    #[test]
    fn sobol_points_are_a_net() {
        let sequence = SobolSequence::new(120, 7);
        for dimension in [0, 1, 5, 119] {
            assert!(slices(256, |it| sequence.coordinate(it, dimension)).into_iter().eq(0..256));
        }
        let cell =
            |it| (0..2).fold(0.0, |at, d| 16.0 * at + (sequence.coordinate(it, d) * 16.0).floor());
        assert!(slices(256, |it| cell(it) / 256.0).into_iter().eq(0..256));
    }
}
