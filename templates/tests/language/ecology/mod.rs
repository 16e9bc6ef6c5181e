//! Each process of `std/ecology` against its formula. Tolerances are 4.5 standard errors.

mod demography;
mod dispersal;
mod environment;
mod genetics;
mod large;
mod management;
mod occupancy;
mod walks;

use intersite_templates::library::Library;

use crate::case::{Case, Outcome, model};

/// The species `A` with this body, within the template `Patch`. `values` are sampled each step, as `out`.
fn world(patch: &str, species: &str, values: &str, until: u32) -> Case {
    model(&format!(
        r#"import: ["std/ecology"],
        entities: {{ "Patch": ({patch}), "A": (within: "Patch", {species}) }},
        monitors: {{
            "out": Sample(every: 1, values: {{ "n": "count(A)", {values} }}),
            "patches": Sample(of: "Patch", values: {{ "n": "self.count(A)" }}),
        }},
        run: (until: {until})"#
    ))
}

/// One patch of `initial` adults with these modules and settings, for one step. In it, each has
/// `fecundity` young, and survives with probability `survival`.
fn adults(initial: u32, [fecundity, survival]: [f64; 2], modules: &str, set: &str) -> Case {
    let species = format!(
        r#"initial: {initial}, prototype: "StageStructured", modules: [{modules}],
        set: {{ "projection_matrix": [[0, {fecundity}], [0.5, {survival}]], "initial_stages": [0, 1], {set} }}"#
    );
    let values = r#""young": "count(A, a => a.stage_number == 1)", "old": "count(A, a => a.stage_number == 2)""#;
    world("initial: 1", &species, values, 1)
}

fn series(outcome: &Outcome, column: &str) -> Vec<f64> {
    outcome.table("out").numbers(column)
}

fn last(outcome: &Outcome, column: &str) -> f64 {
    series(outcome, column).pop().unwrap()
}

#[track_caller]
fn is_poisson(found: f64, mean: f64) {
    assert!((found - mean).abs() <= 4.5 * mean.sqrt(), "{found}, not about {mean}");
}

#[track_caller]
fn is_binomial(found: f64, size: f64, p: f64) {
    let (mean, variance) = (size * p, size * p * (1.0 - p));
    assert!((found - mean).abs() <= 4.5 * variance.sqrt(), "{found}, not about {mean}");
}

fn mean(sample: &[f64]) -> f64 {
    sample.iter().sum::<f64>() / sample.len() as f64
}

/// For independent values of unknown variance. The tolerance must come out below `at_most`.
#[track_caller]
fn averages(sample: &[f64], expected: f64, at_most: f64) {
    let found = mean(sample);
    let squares: Vec<_> = sample.iter().map(|value| (value - found).powi(2)).collect();
    let tolerance = 4.5 * (mean(&squares) / (sample.len() - 1) as f64).sqrt();
    assert!(tolerance < at_most, "a tolerance of {tolerance} shows nothing");
    assert!((found - expected).abs() <= tolerance, "{found}, not {expected} ± {tolerance}");
}

#[test]
fn every_piece_has_a_doc_and_is_in_the_manual() {
    let docs = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs")).unwrap();
    let manual: String =
        docs.filter_map(|it| std::fs::read_to_string(it.ok()?.path()).ok()).collect();
    for piece in Library::named("std/ecology").unwrap().pieces() {
        let name = piece.name();
        assert!(piece.source().contains("doc: \""), "`{name}` has no doc");
        let is_there = ["`", "("].iter().any(|end| manual.contains(&format!("`{name}{end}")));
        assert!(is_there, "docs/ lacks `{name}`");
    }
}

#[test]
fn a_model_of_many_processes_goes_on_from_a_checkpoint_as_if_uncut() {
    let case = world(
        r#"initial: 4, specific: { "x": "id", "y": 0, "capacity": 30 }, modules: ["SpatialEnvironment"],
        set: { "correlation_distance": 2, "autocorrelation": 0.5 }"#,
        r#"initial: 20, prototype: "StageStructured",
        modules: ["NeutralLoci", "TwoSexes", "BevertonHolt", "Ceiling", "EnvironmentalVariation", "Harvest",
            "ExponentialKernel", "DensityDependentEmigration", "InbreedingDepression", "LocalCatastrophes"],
        set: { "projection_matrix": [[0, 2], [0.5, 0.7]], "fecundity_cv": 0.3, "survival_sd": 0.1,
            "harvest_probability": 0.05, "emigration": 0.3, "mean_distance": 1, "lethal_equivalents": 1,
            "local_catastrophe_probability": 0.1, "local_catastrophe_mortality": 0.5 }"#,
        r#""fst": "A.fst", "taken": "A.harvested""#,
        12,
    );
    let whole = case.run();
    assert_eq!(case.loaded().warnings().to_string(), "");
    assert!(last(&whole, "n") > 0.0 && last(&whole, "taken") > 0.0);
    assert_eq!(case.cut_at(&[0.0, 3.0, 7.5]).tables, whole.tables);
}
