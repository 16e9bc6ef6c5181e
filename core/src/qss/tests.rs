use super::*;
use crate::random::Stream;

/// The polynomial with these roots and this leading coefficient.
fn with_roots(roots: &[f64], leading: f64) -> Polynomial {
    let factor = |&root: &f64| Series::exact(Polynomial::new(&[-root, 1.0]));
    roots.iter().map(factor).fold(Series::constant(leading), |product, it| product * it).terms
}

#[test]
fn the_first_root_is_found_whatever_the_scales() {
    let mut stream = Stream::new(1, 1);
    for round in 0..20_000 {
        let mut draw = |decades: f64| {
            let size = libm::pow(10.0, decades * (2.0 * stream.uniform() - 1.0));
            if stream.uniform() < 0.5 { -size } else { size }
        };
        let roots: Vec<_> = (0..=round % 4).map(|_| draw(20.0)).collect();
        let found = with_roots(&roots, draw(200.0)).time_to_cross();
        let first = roots.iter().copied().filter(|&root| root > 0.0).fold(f64::INFINITY, f64::min);
        assert!(found == first || (found / first - 1.0).abs() < 1e-9, "{roots:?}: {found}");
    }
}

#[test]
fn a_touch_and_a_root_at_the_start_are_no_crossings() {
    let first = |roots: &[f64]| with_roots(roots, 1.0).time_to_cross();
    assert_eq!(first(&[1.0, 1.0]), f64::INFINITY);
    assert_eq!(first(&[0.0, 0.0, 2.0]), 2.0);
    assert!((first(&[1.0, 1.0, 4.0]) - 4.0).abs() < 1e-14);
    assert!((first(&[1.0, 1.0, 1.0]) - 1.0).abs() < 1e-4);
    assert_eq!(Polynomial::default().time_to_cross(), f64::INFINITY);
    assert!(Polynomial::new(&[1.0, f64::NAN]).time_to_cross().is_nan());
}

#[test]
fn a_drift_ends_where_the_size_first_reaches_the_quantum() {
    let mut stream = Stream::new(2, 1);
    for round in 0..5000 {
        let terms: Vec<_> = (0..2 + round % 4).map(|_| 2.0 * stream.uniform() - 1.0).collect();
        let curve = Polynomial::new(&terms);
        let delay = curve.time_to_drift(1.0);
        assert!((curve.at(delay).abs() - 1.0).abs() < 1e-6, "{terms:?}");
        assert!(
            (0..100).all(|at| curve.at(delay * f64::from(at) / 100.0).abs() <= 1.0),
            "{terms:?}"
        );
    }
    assert_eq!(Polynomial::new(&[0.5]).time_to_drift(1.0), f64::INFINITY);
    assert_eq!(Polynomial::new(&[1.0, -1.0]).time_to_drift(1.0), 2.0);
}

#[test]
fn a_series_whose_kept_terms_all_vanish_is_not_trusted() {
    let cube = Series::exact(Polynomial::new(&[0.0, 0.0, 0.0, 1.0]));
    assert!((cube * cube).trust < 1e-50);
    assert!((cube / (cube + Series::constant(1.0))).trust < 1.0);
}

#[test]
fn after_an_implicit_step_the_error_is_the_power_that_was_aimed_for() {
    let (a, error) = (-3.0, Polynomial::new(&[0.01, 0.7, -0.4, 0.9]));
    for order in [2, 3] {
        let change = implicit_change(order, 0.01, a, &error).0;
        let answer = [0.0, a * change[0], a * change[1] / 2.0, a * change[2] / 3.0];
        let left: Vec<_> = (0..4).map(|at| error.0[at] + answer[at] - change[at]).collect();
        let haste = -left[1] / left[0] / order as f64;
        let last = left[0] * (-haste).powi(order as i32);
        assert!(haste > 0.0 && left[0].abs() < 0.01 && (left[order] / last - 1.0).abs() < 1e-9);
    }
}
