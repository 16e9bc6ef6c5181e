//! Emigration, the kernels, death on the way, and settlement.

use std::f64::consts::PI;

use super::{averages, is_binomial, last, world};
use crate::case::{Case, model};

/// Each with its settings, and the probability that a journey is longer than a distance.
/// With `tail` 2, the mean of the 2Dt is π a / 4.
type Kernel = (&'static str, &'static str, fn(f64) -> f64);
const KERNELS: [Kernel; 3] = [
    ("Exponential", r#""mean_distance": 3"#, |d| (-d / 3.0).exp()),
    ("FatTailed", r#""mean_distance": 3, "tail": 2"#, |d| (1.0 + (d * PI / 12.0).powi(2)).powi(-2)),
    ("Mixed", r#""near_distance": 1, "far_distance": 11, "far_share": 0.2"#, |d| {
        0.8 * (-d).exp() + 0.2 * (-d / 11.0).exp()
    }),
];

#[test]
fn each_kernel_has_its_mean_distance_and_its_tail_and_no_direction() {
    for (name, set, beyond) in KERNELS {
        let outcome = model(&format!(
            r#"import: ["std/ecology"],
            entities: {{ "A": (initial: 20000, specific: {{ "x": 0, "y": 0 }}, modules: ["{name}Jump"], set: {{ "emigration": 1, {set} }}) }},
            monitors: {{ "out": Sample(of: "A", values: {{ "d": "hypot(x, y)", "across": "x / travelled", "along": "y / travelled" }}) }},
            run: (until: 1)"#
        ))
        .run();
        let distances = outcome.table("out").numbers("d");
        averages(&distances, 3.0, 0.3);
        for far in [1.0, 10.0] {
            is_binomial(
                distances.iter().filter(|&&d| d > far).count() as f64,
                20_000.0,
                beyond(far),
            );
        }
        for part in ["across", "along"] {
            averages(&outcome.table("out").numbers(part), 0.0, 0.03);
        }
    }
}

/// Patches at 0, 1, 4 and 9, with 10,000 individuals in the first.
fn line(modules: &str, set: &str) -> Case {
    let species = format!(
        r#"initial: "if parent.id == 1 {{ 10000 }} else {{ 0 }}", modules: [{modules}], set: {{ {set} }}"#
    );
    world(r#"initial: 4, specific: { "x": "(id - 1)^2", "y": 0 }"#, &species, "", 1)
}

fn arrivals(case: &Case) -> Vec<f64> {
    case.run().table("patches").numbers("n")
}

#[track_caller]
fn are_shared(found: &[f64], leaving: f64, weights: [f64; 3]) {
    is_binomial(found[0], 10_000.0, 1.0 - leaving);
    for (&found, weight) in found[1..].iter().zip(weights) {
        is_binomial(found, 10_000.0, leaving * weight / weights.iter().sum::<f64>());
    }
}

#[test]
fn patches_share_the_emigrants_by_kernel_and_attraction() {
    for (name, set, beyond) in KERNELS {
        let set = format!(r#""emigration": 0.7, "attraction": "p => p.id", {set}"#);
        let weights = [2.0 * beyond(1.0), 3.0 * beyond(4.0), 4.0 * beyond(9.0)];
        are_shared(&arrivals(&line(&format!(r#""{name}Kernel""#), &set)), 0.7, weights);
    }
    let near = r#""emigration": 1, "mean_distance": 1e9, "max_distance": 4"#;
    are_shared(&arrivals(&line(r#""ExponentialKernel""#, near)), 1.0, [1.0, 1.0, 0.0]);
}

#[test]
fn a_distance_matrix_is_read_from_row_to_column_by_the_patches_names() {
    let case = model(
        r#"import: ["std/ecology"], inputs: { "sites": Table("sites.csv"), "paths": Matrix("paths.csv") },
        entities: {
            "Patch": (from: "sites", id: "name", specific: { "n": Column("n") }),
            "A": (within: "Patch", initial: "parent.n", modules: ["DistanceMatrix", "ExponentialKernel"],
                set: { "emigration": 1, "mean_distance": 2, "distance_matrix": "paths" }),
        },
        monitors: { "patches": Sample(of: "Patch", values: { "n": "self.count(A)" }) }, run: (until: 1)"#,
    )
    .file("sites.csv", "name,n\na,10000\nb,0\nc,0\nd,0\n")
    .file("paths.csv", "from,d,c,b,a\nd,0,9,9,9\nc,9,0,9,9\nb,9,9,0,9\na,1,5,2,0\n");
    are_shared(&arrivals(&case), 1.0, [2.0, 5.0, 1.0].map(|d: f64| (-d / 2.0).exp()));
}

#[test]
fn the_way_kills_by_a_probability_and_by_a_rate_for_each_unit_of_distance() {
    let set = r#""emigration": 1, "mean_distance": 1e9, "dispersal_mortality": 0.2, "mortality_per_distance": 0.15"#;
    let found = arrivals(&line(r#""ExponentialKernel""#, set));
    for (found, d) in found[1..].iter().zip([1.0f64, 4.0, 9.0]) {
        is_binomial(*found, 10_000.0, 0.8 * (-0.15 * d).exp() / 3.0);
    }
}

#[test]
fn one_that_does_not_settle_dies_or_stays_at_home() {
    let set = r#""emigration": 1, "mean_distance": 1, "settlement": 0.3"#;
    is_binomial(last(&line(r#""ExponentialKernel""#, set).run(), "n"), 10_000.0, 0.3);
    let found =
        arrivals(&line(r#""ExponentialKernel""#, &format!(r#"{set}, "returns_home": true"#)));
    is_binomial(found[0], 10_000.0, 0.7);
    assert_eq!(found.iter().sum::<f64>(), 10_000.0);
    let stranded = r#""emigration": 1, "mean_distance": 1, "max_distance": 0.5"#;
    assert_eq!(arrivals(&line(r#""ExponentialKernel""#, stranded)), [0.0; 4]);
}

#[test]
fn emigration_and_settlement_follow_crowding() {
    let logistic = |x: f64| 1.0 / (1.0 + (-x).exp());
    let set = r#""emigration": 0.8, "mean_distance": 1, "capacity": 8000, "emigration_slope": 4"#;
    let found = arrivals(&line(r#""ExponentialKernel", "DensityDependentEmigration""#, set));
    is_binomial(found[0], 10_000.0, 1.0 - 0.8 * logistic(4.0 * 0.25));
    let set = r#""emigration": 1, "mean_distance": 1, "capacity": 100, "abundance": 120"#;
    let outcome = line(r#""DensityDependentSettlement", "ExponentialKernel""#, set).run();
    is_binomial(last(&outcome, "n"), 10_000.0, logistic(-10.0 * 0.2));
}

#[test]
fn the_newborn_disperse_in_the_step_of_their_birth() {
    let set = r#""projection_matrix": [[0.5]], "emigration": "if mother == none { 0 } else { 1 }", "mean_distance": 1"#;
    let found =
        arrivals(&line(r#""ExponentialKernel", "Allee""#, &format!(r#"{set}, "allee_size": 0"#)));
    assert_eq!(found[0], 0.0);
    super::is_poisson(found.iter().sum(), 5000.0);
}

#[test]
fn dispersal_with_no_transfer_or_with_two_is_refused() {
    line(r#""DensityDependentSettlement""#, r#""emigration": 1, "capacity": 1"#)
        .is_refused(&["nothing says where an emigrant goes"]);
    line(r#""ExponentialKernel", "§FatTailedKernel""#, r#""emigration": 1, "mean_distance": 1"#)
        .is_refused(&["both define the atom `transfer`"]);
    line(r#""FatTailedKernel""#, r#""emigration": 1, "mean_distance": 1, "tail": 0.5"#)
        .is_refused(&["no mean"]);
}

#[test]
fn a_kernel_in_another_unit_than_the_map_is_a_fault_and_not_a_death_for_all() {
    let mixed = r#""near_distance": 1e-4, "far_distance": 1e-3, "far_share": 0.1"#;
    for (name, set) in [("Exponential", r#""mean_distance": 1e-3"#), ("Mixed", mixed)] {
        let (module, set) = (format!(r#""{name}Kernel""#), format!(r#""emigration": 1, {set}"#));
        line(&module, &set).fails(&["in one unit"]);
        assert_eq!(arrivals(&line(&module, &format!(r#"{set}, "max_distance": 0.9"#))), [0.0; 4]);
    }
}
