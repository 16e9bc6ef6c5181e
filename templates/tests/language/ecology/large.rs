//! With a `max_distance`, no module goes through all the patches of a large landscape.

use intersite_templates::Engine;

use super::{averages, world};
use crate::case::Case;

const LATTICE: &str =
    r#"specific: { "x": "id % 400", "y": "floor(id / 400)", "area": 1, "capacity": 5 }"#;

#[track_caller]
fn needs_a_range(case: impl Fn(&str) -> Case) {
    let near = case(r#""max_distance": 3"#).loaded();
    let shown = near.show();
    assert!(shown.contains("spatial index") && !shown.contains("slower"), "{shown}");
    assert!(!shown.contains("from a table"), "{shown}");
    assert_eq!(near.warnings().to_string(), "");
    case("").warns(&["all 100000 `Patch`", "`max_distance`"]);
}

#[test]
fn each_kernel_searches_only_within_its_range() {
    for (kernel, set) in [
        ("Exponential", r#""mean_distance": 1, "attraction": "p => p.area""#),
        ("Exponential", r#""mean_distance": 1, "attraction": "p => 1 / (1 + p.count(A))""#),
        ("FatTailed", r#""mean_distance": 1"#),
        ("Mixed", r#""near_distance": 1, "far_distance": 2, "far_share": 0.1"#),
    ] {
        needs_a_range(|range| {
            let species = format!(
                r#"initial: 1, modules: ["{kernel}Kernel"], set: {{ "emigration": 1, {set}, {range} }}"#
            );
            world(&format!("initial: 100000, {LATTICE}"), &species, "", 1)
        });
    }
}

#[test]
fn each_occupancy_model_searches_only_within_its_range() {
    for (module, set) in [
        ("SpatialLevins", r#""colonisation_rate": 1, "extinction_rate": 1"#),
        ("IncidenceFunction", r#""half_connectivity": 1, "unit_extinction": 0.1"#),
    ] {
        needs_a_range(|range| {
            let patch = format!(
                r#"initial: 100000, {LATTICE}, modules: ["{module}"], set: {{ "mean_distance": 1, {set}, {range} }}"#
            );
            world(&patch, "", "", 1)
        });
    }
}

#[test]
fn an_environment_that_needs_all_pairs_is_refused_before_it_fills_the_memory() {
    let patch = format!(
        r#"initial: 10001, {LATTICE}, modules: ["SpatialEnvironment"], set: {{ "correlation_distance": 1 }}"#
    );
    world(&patch, "", "", 1).fails(&["at most 10,000 patches, but there are 10001"]);
}

/// On a line, the patches at 1 and 2 have the weights 1 / e and 1 / e².
#[test]
fn the_tables_of_a_kernel_hold_only_the_patches_in_range() {
    let case = crate::case::model(
        r#"import: ["std/ecology"],
        entities: {
            "Patch": (initial: 12000, specific: { "x": "id", "y": 0 }),
            "A": (within: "Patch", initial: 1, modules: ["ExponentialKernel"], set: { "emigration": 1, "mean_distance": 1, "max_distance": 2 }),
        },
        monitors: { "out": Sample(of: "A", values: { "d": "travelled" }) }, run: (until: 1)"#,
    );
    let model = case.loaded();
    let program = model.compile(Engine::Jit).unwrap();
    let journeys = case.replicate(&model, &program, 1).table("out").numbers("d");
    averages(&journeys, 1.0 + 1.0 / (1.0 + 1f64.exp()), 0.02);
    assert!((1..=12_000 * 4 * 16).contains(&program.tabulated_bytes()));
}
