//! The environment's correlations, what it does to vital rates, catastrophes and trends.

use super::{adults, averages, is_binomial, is_poisson, last, series, world};
use crate::case::model;

/// By patch, at 0, 1, 3 and again 3: its environment at each of 30,000 times.
fn climates(module: &str, set: &str) -> Vec<Vec<f64>> {
    let outcome = model(&format!(
        r#"import: ["std/ecology"],
        entities: {{ "P": (initial: 4, specific: {{ "x": "[0, 1, 3, 3][id]", "y": 0 }}, modules: ["{module}"], set: {{ {set} }}) }},
        monitors: {{ "out": Sample(every: 1, of: "P", values: {{ "z": "environment" }}) }}, run: (until: 29999)"#
    ))
    .run();
    let all = series(&outcome, "z");
    (0..4).map(|patch| all[patch..].iter().copied().step_by(4).collect()).collect()
}

/// Every sixth product, which makes them all but independent.
#[track_caller]
fn covary(a: &[f64], b: &[f64], lag: usize, expected: f64) {
    let products: Vec<_> = a.iter().zip(&b[lag..]).map(|(a, b)| a * b).step_by(6).collect();
    averages(&products, expected, 0.1);
}

#[test]
fn the_environment_is_standard_and_correlates_in_time_and_among_patches_as_it_is_set() {
    let z = climates("Environment", r#""synchrony": 0.4, "autocorrelation": -0.6"#);
    averages(&z[0].iter().copied().step_by(6).collect::<Vec<_>>(), 0.0, 0.1);
    for (other, lag, expected) in
        [(0, 0, 1.0), (0, 1, -0.6), (0, 2, 0.36), (3, 0, 0.4), (1, 1, -0.24)]
    {
        covary(&z[0], &z[other], lag, expected);
    }
}

#[test]
fn a_spatial_environment_correlates_by_distance() {
    let z = climates(
        "SpatialEnvironment",
        r#""correlation_distance": 2, "synchrony": 0.2, "autocorrelation": 0.5"#,
    );
    let at = |d: f64| 0.2 + 0.8 * (-d / 2.0).exp();
    for (a, b, d) in [(0, 0, 0.0), (2, 2, 0.0), (0, 1, 1.0), (1, 2, 2.0), (0, 3, 3.0)] {
        covary(&z[a], &z[b], 0, at(d));
        covary(&z[a], &z[b], 1, 0.5 * at(d));
    }
    assert!(z[2].iter().zip(&z[3]).all(|(a, b)| (a - b).abs() < 1e-9));
}

/// Patches in one place have one environment.
#[test]
fn a_spatial_environment_follows_patches_that_go_and_come() {
    let case = model(
        r#"import: ["std/ecology"], starts: ["Dig"],
        entities: { "P": (initial: 3, specific: { "x": "[0, 50, 100][id]", "y": 0 },
            modules: ["SpatialEnvironment"], set: { "correlation_distance": 1 }) },
        events: { "Dig": (every: 1, actions: { "dig": "find(P, time).remove(); if time == 1 { spawn(P, x: 100) }" }) },
        monitors: { "out": Sample(first: 1, every: 1, values: { "gap": "find(P, 3).environment - find(P, 4).environment" }) },
        run: (until: 2)"#,
    );
    let whole = case.run();
    assert!(series(&whole, "gap").iter().all(|gap| gap.abs() < 1e-9));
    assert_eq!(case.cut_at(&[0.5, 1.5]).tables, whole.tables);
}

#[test]
fn a_single_population_has_good_and_bad_years_of_its_own() {
    let outcome = model(
        r#"import: ["std/ecology"],
        entities: { "A": (initial: 1, modules: ["SharedEnvironment"],
            set: { "projection_matrix": [[3]], "reproduction_matrix": [[2]], "fecundity_cv": 0.5, "autocorrelation": 0.5 },
            events: { "Reproduce": (actions: { "give_birth": "" }) }) },
        monitors: { "out": Sample(first: 1, every: 1, of: "A", values: { "z": "environment", "young": "fecundity" }) },
        run: (until: 30000)"#,
    )
    .run();
    let z = series(&outcome, "z");
    [1.0, 0.5, 0.25].into_iter().enumerate().for_each(|(lag, it)| covary(&z, &z, lag, it));
    let square = 1.25f64.ln();
    for (z, young) in z.iter().zip(series(&outcome, "young")) {
        assert!((young / (2.0 * (square.sqrt() * z - square / 2.0).exp()) - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_environment_has_its_full_variance_from_the_start() {
    let patches = r#"initial: 5000, modules: ["Environment"], set: { "autocorrelation": 0.95 }"#;
    let outcome = world(patches, "", r#""square": "mean(Patch, p => p.environment^2)""#, 0).run();
    assert!((last(&outcome, "square") - 1.0).abs() < 4.5 * (2.0f64 / 5000.0).sqrt());
}

/// The years are 4,000 evenly spaced quantiles, so the tolerance is that of a quadrature: 0.5%.
#[test]
fn good_and_bad_years_keep_the_means_and_have_the_spread_that_is_set() {
    for (survival, sd) in [(0.5, 0.1), (0.9, 0.15), (0.05, 0.03), (0.3, 0.44)] {
        let outcome = model(&format!(
            r#"import: ["std/ecology"],
            entities: {{ "A": (initial: 4000, modules: ["EnvironmentalVariation"], set: {{
                "projection_matrix": [[0, 2], [0.5, {survival}]], "initial_stages": [0, 1], "fecundity_cv": 0.4,
                "survival_sd": "s => if s == '2' {{ {sd} }} else {{ 0 }}", "weather": "qnorm((id - 0.5) / 4000)" }}) }},
            monitors: {{ "out": Log(on: "A.Assess", values: {{ "fecundity": "fecundity", "survival": "survival" }}) }},
            run: (until: 1)"#
        ))
        .run();
        for (column, mean, sd) in [("fecundity", 2.0, 0.8), ("survival", survival, sd)] {
            let values = series(&outcome, column);
            let squares: Vec<_> = values.iter().map(|value| (value - mean).powi(2)).collect();
            let found = [super::mean(&values) / mean, super::mean(&squares).sqrt() / sd];
            assert!(
                found.iter().all(|ratio| (ratio - 1.0).abs() < 0.005),
                "{column} {mean}: {found:?}"
            );
            assert!(values.is_sorted());
        }
    }
    adults(1, [1.0, 0.99], r#""EnvironmentalVariation""#, r#""survival_sd": 0.2, "weather": 0"#)
        .is_refused(&["0.2 for stage 2", "below 0.0995"]);
}

#[test]
fn a_catastrophe_takes_its_shares_of_survival_and_of_fecundity() {
    let set = r#""catastrophe_probability": 1, "catastrophe_mortality": 0.25, "catastrophe_failure": 0.6"#;
    let outcome = adults(5000, [2.0, 0.8], r#""Catastrophes""#, set).run();
    is_binomial(last(&outcome, "old"), 5000.0, 0.6);
    is_poisson(last(&outcome, "young"), 4000.0);
}

#[test]
fn catastrophes_strike_all_patches_at_once_or_each_by_itself() {
    let survivors = |module: &str, prefix: &str, patches: u32, replicates| {
        let species = format!(
            r#"initial: 1, modules: ["{module}"], set: {{ "projection_matrix": [[1]], "reproduction_matrix": [[0]],
                "{prefix}_probability": 0.3, "{prefix}_mortality": 1 }}"#
        );
        let outcomes = world(&format!("initial: {patches}"), &species, "", 2).outcomes(replicates);
        outcomes.iter().map(|it| last(it, "n")).collect::<Vec<_>>()
    };
    is_binomial(survivors("LocalCatastrophes", "local_catastrophe", 3000, 1)[0], 3000.0, 0.49);
    let all = survivors("Catastrophes", "catastrophe", 5, 1000);
    assert!(all.iter().all(|&n| n == 0.0 || n == 5.0));
    is_binomial(all.iter().sum::<f64>() / 5.0, 1000.0, 0.49);
}

#[test]
fn a_trend_compounds_from_step_to_step() {
    let species = r#"initial: 10000, modules: ["Trend"], set: { "projection_matrix": [[0, 1], [0, 1]],
        "initial_stages": [0, 1], "fecundity_trend": 0.2, "survival_trend": -0.1 }"#;
    let outcome =
        world("initial: 1", species, r#""old": "count(A, a => a.mother == none)""#, 3).run();
    let old = series(&outcome, "old");
    is_binomial(old[3], 10_000.0, 0.9f64.powi(1 + 2 + 3));
    is_poisson(last(&outcome, "n") - old[3], old[2] * 1.2f64.powi(3));
}
