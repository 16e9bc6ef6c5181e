//! Capacities that a formula gives, and the same from the whole matrix.

use faer::Mat;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Blocks, Capacity, Network, Places};
use crate::svd::decompose;

fn on_plane(areas: &[f64], points: &[[f64; 2]], reach: f64) -> Capacity {
    Network::new(areas, Places::Plane(points), reach).capacity().unwrap()
}

#[track_caller]
fn is_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found}, not {expected}");
}

#[test]
fn two_patches_share_the_weight_between_them_however_faint_it_is() {
    for reach in [10.0, 0.01] {
        let found = on_plane(&[2.0, 7.0], &[[0.0, 0.0], [3.0, 4.0]], reach);
        is_near(found.value, 14.0 * (-5.0 / reach).exp(), 1e-12);
        is_near(found.shares[0], 0.5, 1e-12);
    }
}

#[test]
fn a_lone_patch_and_patches_of_no_area_have_no_capacity_and_huge_ones_overflow() {
    for areas in [&[3.0][..], &[0.0, 5.0]] {
        let found = on_plane(areas, &[[0.0; 2]; 2], 1.0);
        assert!(found.value == 0.0 && found.shares[0].is_nan());
    }
    assert!(Network::new(&[1e200; 2], Places::Plane(&[[0.0; 2]; 2]), 1.0).capacity().is_none());
}

/// Every row of the matrix has the same sum, which is therefore the eigenvalue.
#[test]
fn equal_patches_around_a_great_circle_share_the_sum_of_their_kernel() {
    let degrees: Vec<_> = (0..360).map(|lon| [f64::from(lon), 0.0]).collect();
    let places = Places::Sphere { degrees: &degrees, radius: 180.0 / std::f64::consts::PI };
    let found = Network::new(&[2.0; 360], places, 3.0).capacity().unwrap();
    is_near(found.value, 4.0 * 2.0 / ((1f64 / 3.0).exp() - 1.0), 1e-9);
    found.shares.iter().for_each(|&share| is_near(share, 1.0 / 360.0, 1e-3));
}

#[test]
fn a_scattered_network_agrees_with_its_whole_matrix_whatever_is_kept() {
    let (mut stream, count) = (Xoshiro256PlusPlus::seed_from_u64(1), 400);
    let points: Vec<_> =
        (0..count).map(|_| [200.0, 10.0].map(|side| side * stream.random::<f64>())).collect();
    let areas: Vec<_> = (0..count).map(|_| 1.0 + stream.random::<f64>()).collect();
    let distance =
        |i: usize, j: usize| (points[i][0] - points[j][0]).hypot(points[i][1] - points[j][1]);
    let distances: Vec<_> = (0..count * count).map(|at| distance(at / count, at % count)).collect();
    for reach in [1.0, 50.0] {
        let weight = |i: usize, j: usize| areas[i] * areas[j] * (-distance(i, j) / reach).exp();
        // Adding 4 to the diagonal leaves no eigenvalue negative, as no area is above 2.
        let whole = Mat::from_fn(count, count, |i, j| if i == j { 4.0 } else { weight(i, j) });
        let expected = decompose(whole.as_ref(), 1, 1.0).unwrap();
        for network in [
            Network::new(&areas, Places::Plane(&points), reach),
            Network::new(&areas, Places::Distances(&distances), reach),
            Network(Blocks::new(&areas, Places::Plane(&points), reach, 10_000)),
        ] {
            let found = network.capacity().unwrap();
            is_near(found.value, expected.values[0] - 4.0, 1e-9);
            let error = |at: usize| (found.shares[at] - expected.right[(at, 0)].powi(2)).abs();
            assert!(found.doubt.is_none() && (0..count).all(|at| error(at) < 1e-6));
        }
    }
}

#[test]
fn the_pairs_that_matter_grow_with_the_patches_and_not_with_their_square() {
    let pairs = |count: usize| {
        let points: Vec<_> = (0..count).map(|at| [(at / 4) as f64, (at % 4) as f64]).collect();
        Blocks::new(&vec![1.0; count], Places::Plane(&points), 1.0, 0).costly_pairs()
    };
    assert!(pairs(8192) < 5 * pairs(2048));
}
