//! The distributions have R's parameters, and picks follow their weights.

use std::f64::consts::PI;

use crate::case::{has_mean, says, script};

const DRAWS: usize = 10_000;

fn sample(code: &str) -> Vec<f64> {
    script(&format!("repeat {DRAWS} {{ say({code}) }}")).run().table("out").numbers("value")
}

/// The variance of the squared deviations is taken from the sample.
#[track_caller]
fn has_moments(code: &str, mean: f64, variance: f64) {
    let sample = sample(code);
    has_mean(&sample, mean, variance, code);
    let squares: Vec<_> = sample.iter().map(|x| (x - mean).powi(2)).collect();
    let spread = squares.iter().map(|x| (x - variance).powi(2)).sum::<f64>() / DRAWS as f64;
    has_mean(&squares, variance, spread, code);
}

#[test]
fn each_distribution_has_the_mean_and_variance_of_its_namesake_in_r() {
    let (e, quarter) = (1f64.exp(), 0.25f64.exp());
    // The Bessel functions at 2: I0 = 2.279585, I1 = 1.590637, I2 = 0.688948.
    let (first, second) = (1.590_637 / 2.279_585, 0.688_948 / 2.279_585);
    for (code, mean, variance) in [
        ("random()", 0.5, 1.0 / 12.0),
        ("if chance(0.2) { 1 } else { 0 }", 0.2, 0.16),
        ("uniform(2, 8)", 5.0, 3.0),
        ("normal(3, 2)", 3.0, 4.0),
        ("normal(sd: 2)", 0.0, 4.0),
        ("lognormal(1, 0.5)", e * quarter.sqrt(), (quarter - 1.0) * e * e * quarter),
        ("exponential(4)", 0.25, 0.0625),
        ("poisson(3)", 3.0, 3.0),
        ("poisson(lambda: 300)", 300.0, 300.0),
        ("binomial(10, 0.3)", 3.0, 2.1),
        ("binomial(prob: 0.7, size: 1000)", 700.0, 210.0),
        ("negative_binomial(3, 0.25)", 9.0, 36.0),
        ("negative_binomial(size: 2, mu: 5)", 5.0, 17.5),
        ("geometric(0.2)", 4.0, 20.0),
        ("gamma(3, 2)", 1.5, 0.75),
        ("gamma(0.5, scale: 2)", 1.0, 2.0),
        ("beta(2, 6)", 0.25, 1.0 / 48.0),
        ("weibull(2, 3)", 1.5 * PI.sqrt(), 9.0 * (1.0 - PI / 4.0)),
        ("cos(von_mises(1, 2) - 1)", first, (1.0 + second) / 2.0 - first * first),
    ] {
        has_moments(code, mean, variance);
    }
}

#[test]
fn a_distribution_at_the_edge_of_its_range_is_certain() {
    says(
        "say_if(chance(0)); say_if(chance(1)); say(uniform(2, 2)); say(normal(3, 0)); say(poisson(0));
         say(binomial(5, 1)); say(binomial(0, 0.5)); say(geometric(1)); say(exponential(0));
         say(negative_binomial(size: 2, mu: 0)); say(gamma(0, 1))",
        "0 1 2 3 0 5 0 0 inf 0 0",
    );
}

#[test]
fn a_pick_follows_its_weights() {
    for (code, weights) in [
        ("pick(Animal).id", &[1.0; 6][..]),
        ("find(Patch, 3).pick(Animal).id", &[0.0, 1.0, 1.0]),
        ("find(Region, 2).pick(Animal).id", &[0.0, 1.0, 1.0, 1.0, 1.0, 1.0]),
        ("pick(Patch, p => p.load).id", &[0.0, 1.0, 2.0, 3.0]),
        ("pick(Patch, p => time * p.load).id", &[0.0, 1.0, 2.0, 3.0]),
        ("{ let q = find(Patch, 2); pick(Patch, p => distance(p, q)).id }", &[1.0, 0.0, 1.0, 2.0]),
        ("index(pick(Stage))", &[1.0; 3]),
        ("index(pick(Stage, s => sizes[index(s)]))", &[3.0, 1.0, 2.0]),
        ("pick(sizes)", &[1.0; 3]),
    ] {
        let sample = sample(code);
        for (position, weight) in (1..).zip(weights) {
            let share = weight / weights.iter().sum::<f64>();
            let hits: Vec<_> =
                sample.iter().map(|&x| f64::from(x == f64::from(position))).collect();
            has_mean(&hits, share, share * (1.0 - share), code);
        }
    }
}

#[test]
fn a_replicate_depends_on_the_seed_and_its_number_alone() {
    let mut case = script("say(random())");
    let (few, many) = (case.outcomes(3), case.outcomes(5));
    assert_eq!(few, many[..3]);
    assert_ne!(few[0].rows("out"), few[1].rows("out"));
    case.settings.seed = 2;
    assert_ne!(case.run().rows("out"), few[0].rows("out"));
}
