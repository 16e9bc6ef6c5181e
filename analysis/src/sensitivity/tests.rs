//! Indices and effects of functions for which they are known.

use super::*;

/// x + 2y + 6(x - 1/2)(z - 1/2) has variances 1/12, 4/12 and, in the interaction, 3/12.
fn shares(blocks: u64, seed: u64, noise: f64) -> Shares {
    let design = Saltelli::new(3, seed);
    let result = |point| {
        let [x, y, z] = [0, 1, 2].map(|factor| design.coordinate(point, factor));
        let chance = noise * Draws::of(&[seed, point]).normal();
        1e6 + x + 2.0 * y + 6.0 * (x - 0.5) * (z - 0.5) + chance
    };
    design.shares(&(0..6 * blocks).map(result).collect::<Vec<_>>())
}

const EXPECTED: [[f64; 2]; 3] = [[0.125, 0.5], [0.5, 0.5], [0.0, 0.375]];

/// Tolerance: 1.2 times the width of the interval, which is 4.7 standard errors.
#[test]
fn chance_is_taken_out_of_the_indices() {
    let found = shares(20_000, 1, (8.0_f64 / 12.0).sqrt());
    assert!((found.noise - 0.5).abs() < 0.03, "{found:?}");
    for (indices, expected) in found.factors.iter().zip(EXPECTED) {
        for (it, expected) in [indices.first, indices.total].into_iter().zip(expected) {
            assert!(it.upper - it.lower < 0.12);
            assert!((it.value - expected).abs() < 1.2 * (it.upper - it.lower), "{found:?}");
        }
    }
}

/// Tolerance: of 240 intervals that cover with chance 0.95, fewer than 210 do so once in 10^5.
#[test]
fn the_intervals_cover_the_truth() {
    let covered = (0..40).flat_map(|seed| shares(128, seed, 0.5).factors.into_iter().zip(EXPECTED));
    let covered = covered.flat_map(|(it, expected)| [it.first, it.total].into_iter().zip(expected));
    assert!(covered.filter(|(it, truth)| (it.lower..=it.upper).contains(truth)).count() >= 210);
}

#[test]
fn a_constant_has_no_indices_and_a_failed_block_is_left_out() {
    let mut results = [0.1; 40];
    results[5] = f64::NAN;
    let found = Saltelli::new(1, 1).shares(&results);
    assert_eq!(found.blocks, 9);
    assert!(found.factors[0].first.value.is_nan() && found.factors[0].total.upper.is_nan());
    assert!(Saltelli::new(1, 1).shares(&[f64::NAN; 4]).factors[0].first.value.is_nan());
}

#[test]
fn the_effects_of_a_plane_are_its_slopes() {
    let design = Morris { levels: vec![4, 2, 3, 4], seed: 3 };
    let slopes = [2.0, -5.0, 1.0, 0.0];
    let result = |point| design.point(point).zip(slopes).map(|(x, slope)| x * slope).sum();
    let found = design.screen(&(0..60).map(result).collect::<Vec<_>>());
    for (effects, slope) in found.factors.iter().zip(slopes) {
        assert!((effects.mean - slope).abs() < 1e-12, "{found:?}");
        assert!((effects.mean_size.upper - slope.abs()).abs() < 1e-12);
        assert!(effects.deviation < 1e-6 && effects.noise == 0.0);
    }
}
