//! `Viability` against formulas.

use super::assert_close;
use crate::command::{Results, Scratch};

/// The value, the lower bound and the upper bound.
fn measure(run: &Results, name: &str) -> [f64; 3] {
    let summary = run.table("risk.summary");
    let row = summary.texts("measure").iter().position(|measure| measure == name).unwrap();
    ["value", "lower", "upper"].map(|column| summary.numbers(column)[row])
}

/// Three individuals give birth at rate 0.4 and die at rate 0.6. A replicate stops at rate `loss`.
const BIRTH_AND_DEATH: &str = r#"Model(
    parameters: { "loss": 0 },
    starts: ["LoseTrack"],
    entities: { "Vole": (initial: 3, starts: ["Breed", "Die"]) },
    events: {
        "Breed": (on: "Vole", rate: 0.4, actions: { "birth": "spawn(Vole)" }),
        "Die": (on: "Vole", rate: 0.6, actions: { "death": "remove()" }),
        "LoseTrack": (rate: "loss", actions: { "end": "stop()" }),
    },
    monitors: { "total": Sample(every: 0.5, values: { "n": "count(Vole)" }) },
    analyses: { "risk": Viability(monitor: "total") },
    run: (until: 12, replicates: 4000, seed: 1),
)"#;

/// Kendall's probability that the three lines have all died out by a time.
fn extinct_by(time: f64) -> f64 {
    let decay = (-0.2 * time).exp();
    (0.6 * (1.0 - decay) / (0.6 - 0.4 * decay)).powi(3)
}

/// Tolerance: twice the distance to each 95% bound, which is about 4 standard errors.
fn assert_follows_the_formula(run: &Results) {
    let curve = run.table("risk.curve");
    assert_eq!(curve.columns(), ["time", "extinct", "lower", "upper"]);
    let [times, extinct, lower, upper] =
        ["time", "extinct", "lower", "upper"].map(|name| curve.numbers(name));
    assert_eq!(times.len(), 25);
    for (i, time) in times.into_iter().enumerate() {
        let allowed = 2.0 * lower[i] - extinct[i]..=2.0 * upper[i] - extinct[i];
        assert!(allowed.contains(&extinct_by(time)), "{} at time {time}", extinct[i]);
        assert!(upper[i] - lower[i] < 0.05);
    }
}

#[test]
fn the_extinction_curve_of_a_linear_birth_death_process_matches_its_formula() {
    let scratch = Scratch::with_model(BIRTH_AND_DEATH);
    let printed = scratch.exits(0, "run model.ron --out out");
    printed.says(&[
        "extinction probability by time 12",
        "median time",
        "expected minimum",
        "growth rate",
    ]);
    let run = scratch.results("out");
    assert_follows_the_formula(&run);
    let median = (1..).map(|k| f64::from(k) / 2.0).find(|&time| extinct_by(time) >= 0.5).unwrap();
    assert!((measure(&run, "median_time_to_extinction")[0] - median).abs() <= 0.5);
    let mean: f64 = (0..24).map(|k| 0.5 * (1.0 - extinct_by(f64::from(k) / 2.0))).sum();
    let [value, lower, upper] = measure(&run, "restricted_mean_time_to_extinction");
    assert!((value - mean).abs() < upper - lower && upper - lower < 0.3, "{value} for {mean}");
}

#[test]
fn replicates_that_stop_at_random_are_censored_and_do_not_bias_the_curve() {
    let scratch = Scratch::with_model(BIRTH_AND_DEATH);
    scratch
        .exits(0, "run model.ron --out out --set loss=0.1")
        .complains(&["`risk` censored", "ended early"]);
    let run = scratch.results("out");
    assert_follows_the_formula(&run);
    assert!(measure(&run, "replicates_censored")[0] > 1000.0);
}

/// Wilson's upper bound after no deaths in n trials is z² / (n + z²).
#[test]
fn a_steady_decline_has_its_rate_its_minimum_and_wide_bounds_on_its_risk() {
    let scratch = Scratch::with_model(
        r#"Model(
            parameters: { "floor": 1 },
            monitors: { "stock": Sample(every: 2, values: { "n": "100 * exp(-0.1 * time)" }) },
            analyses: { "risk": Viability(monitor: "stock", value: "n", threshold: "floor") },
            run: (until: 10, replicates: 5),
        )"#,
    );
    let run = scratch.run("safe", "");
    let z2 = 1.959_963_984_540_054_f64.powi(2);
    assert_close(&measure(&run, "extinction_probability"), &[0.0, 0.0, z2 / (5.0 + z2)]);
    assert_close(&measure(&run, "stochastic_growth_rate")[..1], &[-0.1]);
    assert_close(&measure(&run, "expected_minimum_abundance")[..1], &[100.0 * (-1.0_f64).exp()]);
    assert!(measure(&run, "median_time_to_extinction")[0].is_nan());
    // It halves at time 6.9, and is next sampled at 8.
    assert_eq!(
        measure(&scratch.run("halved", "--set floor=50"), "median_time_to_extinction")[0],
        8.0
    );
}

/// The vole of patch p dies at p + 0.5, and so is seen in p + 1 of the 5 samples.
#[test]
fn occupancy_is_each_patchs_share_of_samples_and_no_rows_count_as_no_abundance() {
    let scratch = Scratch::with_model(
        r#"Model(
            entities: { "Patch": (initial: 3), "Vole": (within: "Patch", initial: 1, starts: ["Die"]) },
            events: { "Die": (on: "Vole", at: "parent.id + 0.5", actions: { "death": "remove()" }) },
            monitors: {
                "census": Tally(every: 1, of: "Vole", by: { "patch": "parent" }),
                "each": Sample(every: 1, of: "Vole", values: { "mass": 20 }),
            },
            analyses: { "risk": Viability(monitor: "census"), "biomass": Viability(monitor: "each") },
            run: (until: 4, replicates: 2),
        )"#,
    );
    let run = scratch.run("out", "");
    let occupancy = run.table("risk.occupancy");
    assert_eq!(occupancy.columns(), ["patch", "occupancy", "lower", "upper", "at_end"]);
    assert_close(&occupancy.numbers("occupancy"), &[0.4, 0.6, 0.8]);
    for name in ["risk.curve", "biomass.curve"] {
        assert_eq!(run.table(name).numbers("extinct"), [0.0, 0.0, 0.0, 0.0, 1.0]);
    }
}

#[test]
fn an_extinction_at_a_sample_time_is_seen_however_the_replicate_ends() {
    for run in ["()", "(stop_when: \"count(Vole) == 0\", until: 9)"] {
        let scratch = Scratch::with_model(&format!(
            r#"Model(
                entities: {{ "Vole": (initial: 1, starts: ["Die"]) }},
                events: {{ "Die": (on: "Vole", at: 2, actions: {{ "death": "remove()" }}) }},
                monitors: {{ "each": Sample(every: 1, of: "Vole", values: {{ "mass": 20 }}) }},
                analyses: {{ "risk": Viability(monitor: "each") }},
                run: {run},
            )"#
        ));
        assert_eq!(scratch.run("out", "").table("risk.curve").numbers("extinct"), [0.0, 0.0, 1.0]);
    }
}

#[test]
fn a_population_without_founders_is_warned_of() {
    let scratch = Scratch::with_model(
        r#"Model(entities: { "Newt": () }, monitors: { "newts": Tally(every: 1, of: "Newt") },
            analyses: { "risk": Viability(monitor: "newts") }, run: (until: 2, replicates: 3))"#,
    );
    scratch
        .exits(0, "run model.ron")
        .complains(&["3 replicates as extinct from the very first sample"]);
}
