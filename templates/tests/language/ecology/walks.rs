//! The correlated random walks, their edges, and death on the way.

use std::f64::consts::PI;

use super::{averages, is_binomial, last, world};
use crate::case::{Case, model};

const WALKERS: f64 = 3000.0;

/// Walkers that set out from (0, 0) in each of so many time steps.
fn walkers(space: &str, set: &str, until: u32) -> Case {
    model(&format!(
        r#"import: ["std/ecology"], {space}
        entities: {{ "A": (initial: {WALKERS}, specific: {{ "x": 0, "y": 0 }}, modules: ["CorrelatedWalk"], set: {{ "emigration": 1, {set} }}) }},
        monitors: {{ "out": Sample(of: "A", values: {{ "square": "x^2 + y^2", "x": "x", "y": "y", "steps": "steps" }}) }},
        run: (until: {until})"#
    ))
}

fn walk(length: f64, correlation: f64, steps: u32) -> String {
    format!(r#""step_length": {length}, "step_correlation": {correlation}, "max_steps": {steps}"#)
}

fn column(case: &Case, name: &str) -> Vec<f64> {
    case.run().table("out").numbers(name)
}

/// Steps i and j add l² r^|i - j| to the mean squared displacement.
#[test]
fn the_mean_squared_displacement_is_that_of_a_correlated_walk_in_one_journey_or_several() {
    for (r, steps, journeys) in [(0.0f64, 12, 1), (0.5, 12, 1), (0.9, 12, 1), (0.7, 3, 4)] {
        let n = 12.0;
        let expected =
            4.0 * (n * (1.0 + r) / (1.0 - r) - 2.0 * r * (1.0 - r.powf(n)) / (1.0 - r).powi(2));
        let outcome = walkers("", &walk(2.0, r, steps), journeys).run();
        averages(&outcome.table("out").numbers("square"), expected, 0.09 * expected);
        for axis in ["x", "y"] {
            averages(&outcome.table("out").numbers(axis), 0.0, 0.06 * expected.sqrt());
        }
    }
    let straight = column(&walkers("", &walk(2.0, 1.0, 12), 1), "square");
    assert!(straight.iter().all(|it| (it - 24.0 * 24.0).abs() < 1e-9));
}

#[test]
fn a_walk_ends_by_death_after_any_step_or_by_stopping() {
    let deadly =
        r#""step_mortality": 0.05, "mortality_per_distance": 0.02, "dispersal_mortality": 0.1"#;
    let left = column(&walkers("", &format!("{}, {deadly}", walk(2.0, 0.5, 10)), 1), "x");
    is_binomial(left.len() as f64, WALKERS, 0.95f64.powi(10) * (-0.4f64).exp() * 0.9);
    let steps =
        column(&walkers("", &format!(r#"{}, "stopping": 0.25"#, walk(1.0, 0.5, 6)), 1), "steps");
    averages(&steps, (1.0 - 0.75f64.powi(6)) / 0.25, 0.2);
    // A straight walk of 10 passes x = 5 for a third of the headings.
    let road = format!(
        r#"{}, "step_mortality": "if walk_x > 5 {{ 1 }} else {{ 0 }}""#,
        walk(1.0, 1.0, 10)
    );
    is_binomial(column(&walkers("", &road, 1), "x").len() as f64, WALKERS, 2.0 / 3.0);
}

#[test]
fn many_steps_meet_the_edges_as_one_long_step_does() {
    for edges in ["Closed", "Wrapped"] {
        let space = format!("space: (x: [-1, 2], y: [-3, 1], edges: {edges}),");
        let [many, one] =
            [walk(1.0, 1.0, 9), walk(9.0, 1.0, 1)].map(|it| walkers(&space, &it, 1).run());
        for axis in ["x", "y"] {
            let [many, one] = [&many, &one].map(|it| it.table("out").numbers(axis));
            assert!(many.iter().zip(one).all(|(a, b)| (a - b).abs() < 1e-9), "{edges}");
        }
    }
}

/// From the edge, n steps stay on one side with probability C(2n, n) / 4^n (Sparre Andersen).
#[test]
fn a_walker_that_crosses_an_absorbing_edge_never_comes_back() {
    let space = "space: (x: [0, 99], y: [-99, 99], edges: Absorbing),";
    is_binomial(
        column(&walkers(space, &walk(1.0, 0.0, 4), 1), "x").len() as f64,
        WALKERS,
        70.0 / 256.0,
    );
}

/// Straight walks from a patch at 0 to others at 5 and -10, which are seen from a distance of 2.
fn search(set: &str) -> Case {
    let species = format!(
        r#"initial: "if parent.id == 1 {{ 1500 }} else {{ 0 }}", modules: ["PatchWalk"],
        set: {{ "emigration": 1, "detection_distance": 2, {}, {set} }}"#,
        walk(0.4, 1.0, 30)
    );
    world(r#"initial: 3, specific: { "x": "[0, 5, -10][id]", "y": 0 }"#, &species, "", 1)
}

#[test]
fn a_patch_gets_the_walkers_in_the_angle_that_it_fills_and_each_decides_once() {
    for (settlement, returns) in [(1.0, false), (0.5, true)] {
        let outcome =
            search(&format!(r#""settlement": {settlement}, "returns_home": {returns}"#)).run();
        let found = outcome.table("patches").numbers("n");
        for (found, far) in found[1..].iter().zip([5.0f64, 10.0]) {
            is_binomial(*found, 1500.0, settlement * (2.0 / far).asin() / PI);
        }
        assert_eq!(found[0], if returns { 1500.0 - found[1] - found[2] } else { 0.0 });
    }
    assert_eq!(last(&search(r#""step_mortality": 1, "returns_home": true"#).run(), "n"), 0.0);
}

#[test]
fn a_walk_goes_on_from_a_checkpoint_and_refuses_settings_that_mean_nothing() {
    let case = walkers("space: (x: [-2, 2], y: [-2, 2], edges: Absorbing),", &walk(0.5, 0.8, 2), 3);
    assert_eq!(case.cut_at(&[1.0, 2.5]).tables, case.run().tables);
    walkers("", &walk(1.0, 1.5, 2), 1).is_refused(&["`step_correlation` must be from 0 to 1"]);
    walkers("", r#""step_length": "if walk_x > 1 { -1 } else { 1 }", "step_correlation": 0, "max_steps": 9"#, 1)
        .fails(&["a step cannot have a `step_length` of -"]);
    walkers("", &walk(-1.0, 0.5, 2), 1).is_refused(&["`step_length` must be finite"]);
}
