//! Each sampler against its distribution function, by the Dvoretzky-Kiefer-Wolfowitz bound.

use libm::{cos, erfc, exp, lgamma, log, pow, sqrt};

use super::Stream;

const DRAWS: usize = 200_000;

/// A right sampler exceeds this distance with a probability below 1e-5.
fn assert_follows(name: &str, mut draw: impl FnMut(&mut Stream) -> f64, cdf: impl Fn(f64) -> f64) {
    let mut stream = Stream::new(11, 1);
    let mut sample: Vec<f64> = (0..DRAWS).map(|_| draw(&mut stream)).collect();
    sample.sort_by(f64::total_cmp);
    let bound = sqrt(log(2.0 / 1e-5) / (2.0 * DRAWS as f64));
    for &x in sample.iter().step_by(DRAWS / 200) {
        let share = sample.partition_point(|&y| y <= x) as f64 / DRAWS as f64;
        assert!((share - cdf(x)).abs() < bound, "{name} at {x}: {share} against {}", cdf(x));
    }
}

fn phi(z: f64) -> f64 {
    erfc(-z / sqrt(2.0)) / 2.0
}

fn sum_to(x: f64, log_mass: impl Fn(f64) -> f64) -> f64 {
    (0..=x as u32).map(|k| exp(log_mass(f64::from(k)))).sum()
}

#[test]
fn continuous_samplers_follow_their_distribution_functions() {
    assert_follows("uniform", Stream::uniform, |x| x);
    assert_follows("exponential", Stream::exponential, |x| 1.0 - exp(-x));
    assert_follows("normal", Stream::normal, phi);
    assert_follows("gamma(1/2)", |s| s.gamma(0.5), |x| libm::erf(sqrt(x)));
    assert_follows("gamma(3)", |s| s.gamma(3.0), |x| 1.0 - exp(-x) * (1.0 + x + x * x / 2.0));
    let one_and_a_half =
        |x: f64| libm::erf(sqrt(x)) - 2.0 * sqrt(x / std::f64::consts::PI) * exp(-x);
    assert_follows("gamma(3/2)", |s| s.gamma(1.5), one_and_a_half);
    assert_follows("beta(2, 1)", |s| s.beta(2.0, 1.0), |x| x * x);
    assert_follows("beta(0.1, 1)", |s| s.beta(0.1, 1.0), |x| pow(x, 0.1));
    for kappa in [0.0, 0.3, 5.0, 200.0] {
        let pi = std::f64::consts::PI;
        let area = |x: f64| {
            let width = (x + pi) / 4000.0;
            let at = |i: i32| exp(kappa * (cos(-pi + (f64::from(i) + 0.5) * width) - 1.0));
            (0..4000).map(at).sum::<f64>() * width
        };
        assert_follows("von Mises", |s| s.von_mises(kappa), |x| area(x) / area(pi));
    }
}

#[test]
fn the_ziggurat_tails_have_their_mass() {
    let mut stream = Stream::new(5, 1);
    let n = 5_000_000;
    let exponential = (0..n).filter(|_| stream.exponential() > 8.0).count();
    let normal = (0..n).filter(|_| stream.normal().abs() > 3.8).count();
    for (seen, p) in [(exponential, exp(-8.0)), (normal, 2.0 * phi(-3.8))] {
        let expected = f64::from(n) * p;
        assert!((seen as f64 - expected).abs() < 4.0 * sqrt(expected), "{seen} against {expected}");
    }
}

#[test]
fn counts_follow_their_distribution_functions() {
    for mean in [0.2, 3.0, 9.99, 10.0, 47.5, 1000.0] {
        let cdf = |x| sum_to(x, |k| k * log(mean) - mean - lgamma(k + 1.0));
        assert_follows("poisson", |s| s.poisson(mean), cdf);
    }
    for (n, p) in [(1.0, 0.3), (30.0, 0.2), (20.0, 0.5), (100.0, 0.9), (2000.0, 0.37)] {
        let choose = |k: f64| lgamma(n + 1.0) - lgamma(k + 1.0) - lgamma(n - k + 1.0);
        let cdf = |x| sum_to(x, |k| choose(k) + k * log(p) + (n - k) * log(1.0 - p));
        assert_follows("binomial", |s| s.binomial(n, p), cdf);
    }
    assert_follows("geometric", |s| s.geometric(0.2), |x| 1.0 - pow(0.8, x + 1.0));
    assert_follows("large poisson", |s| s.poisson(1e10), |x| phi((x - 1e10) / 1e5));
    assert_follows("large binomial", |s| s.binomial(1e10, 0.1), |x| phi((x - 1e9) / 3e4));
}

#[test]
fn certain_counts_are_certain() {
    let s = &mut Stream::new(1, 1);
    let drawn = [
        s.poisson(0.0),
        s.binomial(7.0, 0.0),
        s.binomial(7.0, 1.0),
        s.binomial(0.0, 0.5),
        s.geometric(1.0),
    ];
    assert_eq!(drawn, [0.0, 0.0, 7.0, 0.0, 0.0]);
}

#[test]
fn first_draws_are_uniform_across_replicates_and_across_seeds() {
    let mut replicates = 1..;
    assert_follows("replicates", |_| Stream::new(1, replicates.next().unwrap()).uniform(), |x| x);
    let mut seeds = 0..;
    assert_follows("seeds", |_| Stream::new(seeds.next().unwrap(), 1).uniform(), |x| x);
}
