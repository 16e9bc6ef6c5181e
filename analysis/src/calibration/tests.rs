//! Posteriors that are known.

use super::*;
use crate::Draws;

#[test]
fn the_closest_are_kept() {
    let kept = |mut closest: Closest| {
        let distances = [5.0, 1.0, f64::NAN, 3.0, f64::INFINITY, 3.0, 9.0, 7.0, 3.0, 0.0, 3.0];
        (0..).zip(distances).for_each(|(number, it)| closest.offer(number, it, &[], &[]));
        closest.particles().iter().map(|it| it.distance).collect::<Vec<_>>()
    };
    assert_eq!(kept(Closest::new(3, f64::INFINITY)), [0.0, 1.0, 3.0]);
    assert_eq!(kept(Closest::new(100, 3.0)), [0.0, 1.0, 3.0, 3.0, 3.0, 3.0]);
    assert_eq!(kept(Closest::new(100, f64::INFINITY)).len(), 9);
}

/// Tolerance: 4.5 standard errors of a binomial.
#[test]
fn a_late_round_has_its_share_of_the_ties() {
    let mut closest = Closest::new(1000, f64::INFINITY);
    (0..20_000).for_each(|number| closest.offer(number, 0.0, &[], &[]));
    let late = closest.particles().iter().filter(|it| it.number >= 10_000).count();
    assert!(late.abs_diff(500) < 72, "{late}");
}

/// x is seen as 0 with error 0.05, so its posterior is half of a normal, pressed against a face of
/// the cube. y - x is seen as 0.5 with error 0.02. Tolerance: 4.5 standard errors.
#[test]
fn rounds_reach_a_correlated_posterior_at_the_edge_of_the_prior() {
    let (mut closest, mut proposals) = (Closest::new(1000, f64::INFINITY), Vec::new());
    for round in 0..10 {
        for number in 5000 * round..5000 * (round + 1) {
            let mut draws = Draws::of(&[number]);
            let point = match proposals.last() {
                None => vec![draws.uniform(), draws.uniform()],
                Some(last) => Proposal::draw(Arc::as_ref(last), &mut draws),
            };
            let (x, gap) = (point[0] / 0.05, (point[1] - point[0] - 0.5) / 0.02);
            closest.offer(number, (x + draws.normal()).hypot(gap + draws.normal()), &point, &[]);
        }
        if round < 9 {
            let weights = weigh(closest.particles(), &proposals);
            proposals.push(Arc::new(Proposal::new(closest.particles(), &weights, round)));
        }
    }
    let (weights, particles) = (weigh(closest.particles(), &proposals), closest.particles());
    let size = effective_size(&weights);
    assert!(size > 400.0, "{size}");
    // Accepting within a disc of radius r adds about a variance of r^2 / 4 to each error.
    let blur = (1.0 + particles[999].distance.powi(2) / 4.0).sqrt();
    let half = (2.0 / std::f64::consts::PI).sqrt();
    let xs: Vec<_> = particles.iter().map(|it| it.point[0]).collect();
    let gaps: Vec<_> = particles.iter().map(|it| it.point[1] - it.point[0]).collect();
    for (values, mean, deviation) in [
        (xs, 0.05 * blur * half, 0.05 * blur * (1.0 - half * half).sqrt()),
        (gaps, 0.5, 0.02 * blur),
    ] {
        let (found, error) = (Marginal::new(&values, &weights), deviation / size.sqrt());
        assert!((found.mean - mean).abs() < 4.5 * error, "{found:?}, not {mean}");
        assert!((found.deviation - deviation).abs() < 4.5 * error, "{found:?}, not {deviation}");
    }
}

#[test]
fn equal_weights_give_the_usual_summary() {
    let found = Marginal::new(&[3.0, 1.0, 2.0], &[1.0 / 3.0; 3]);
    assert!((found.mean - 2.0).abs() < 1e-12 && (found.deviation - 1.0).abs() < 1e-12);
    assert_eq!(found.quantiles, [1.0, 2.0, 3.0]);
}
