//! Individuals that live by four published projection matrices.

use super::shared;
use crate::command::{Scratch, mean};

const FOUNDERS: f64 = 1000.0;

fn population(name: &str, set: &str) -> Option<Scratch> {
    let file = shared(&format!("data/ecology/matrices/{name}.csv"))?;
    Some(Scratch::with_model(&format!(
        r#"Model(
            import: ["std/ecology"],
            inputs: {{ "rates": Matrix({file:?}) }},
            entities: {{ "A": (prototype: "StageStructured", initial: {FOUNDERS}, set: {{ "projection_matrix": "rates", {set} }}) }},
            monitors: {{ "end": Sample(values: {{ "n": "count(A)", "lambda": "A.growth_rate" }}) }},
        )"#
    )))
}

const FLOWERING: &str = r#""reproduction_matrix": "only_columns(rates, [6])""#;

/// The eigenvalues are numpy's. Tolerance: 4.5 standard errors, which must be within 2% of λ.
#[test]
fn from_the_stable_stages_the_mean_of_the_runs_grows_at_the_dominant_eigenvalue() {
    for (name, set, steps, lambda) in [
        ("loggerhead_crouse1987", "", 12, 0.945031f64),
        ("whale", "", 12, 1.025441),
        ("tortoise_med_high", "", 12, 0.958059),
        ("teasel", FLOWERING, 4, 2.334006),
    ] {
        let Some(scratch) = population(name, set) else { return };
        let options = format!("--seed 1 --replicates 200 --until {steps} --no-report");
        let end = scratch.run("out", &options).table("end");
        assert!((end.numbers("lambda")[0] - lambda).abs() < 1e-6, "{name}");
        let (sizes, expected) = (end.numbers("n"), FOUNDERS * lambda.powi(steps));
        let found = mean(&sizes);
        let squares: Vec<_> = sizes.iter().map(|size| (size - found).powi(2)).collect();
        let tolerance = 4.5 * (mean(&squares) / 199.0).sqrt();
        assert!(tolerance / expected < 0.02 * f64::from(steps), "{name}: {tolerance}");
        assert!(
            (found - expected).abs() < tolerance,
            "{name}: {found}, not {expected} ± {tolerance}"
        );
    }
}

#[test]
fn the_teasels_seedlings_are_not_taken_for_survivors() {
    let Some(scratch) = population("teasel", "") else { return };
    let words = [
        "model.ron:4:",
        "stage flowering adds up to 34.52",
        "only_columns(projection_matrix, [6])",
    ];
    scratch.exits(2, "check model.ron").complains(&words);
}
