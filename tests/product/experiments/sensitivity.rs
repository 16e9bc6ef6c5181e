//! Indices of functions for which they are known.

use std::f64::consts::PI;

use crate::command::{Scratch, Table};

const ISHIGAMI: &str = r#"Model(
    parameters: { "x1": 0, "x2": 0, "x3": 0, "noise": 0 },
    state: { "y": "sin(x1) + 7 * sin(x2)^2 + 0.1 * x3^4 * sin(x1) + noise * normal(0, 1)" },
    monitors: { "out": Sample(values: { "y": "y" }) },
)"#;

fn ishigami(options: &str) -> Table {
    let vary = ["x1", "x2", "x3"].map(|name| format!("--vary {name}={}..{PI}", -PI)).join(" ");
    let options =
        format!("{vary} --sensitivity sobol --result out.y --seed 1 --no-report {options}");
    Scratch::with_model(ISHIGAMI).sweep("out", &options).table("sensitivity.sobol")
}

/// The parts of the variance: that of x1, that of x2, and that of x1 with x3.
fn variances() -> [f64; 3] {
    [
        (1.0 + 0.1 * PI.powi(4) / 5.0).powi(2) / 2.0,
        49.0 / 8.0,
        0.01 * PI.powi(8) * (1.0 / 18.0 - 1.0 / 50.0),
    ]
}

/// Each index lies within `tolerance` of the truth, and within 4.5 standard errors by its own bounds.
#[track_caller]
fn assert_analytic(found: &Table, tolerance: f64) {
    let [one, two, both] = variances().map(|it| it / variances().iter().sum::<f64>());
    assert_eq!(found.texts("parameter"), ["x1", "x2", "x3"]);
    for (name, expected) in [("first", [one, two, 0.0]), ("total", [one + both, two, both])] {
        let [values, lower, upper] =
            ["", "_lower", "_upper"].map(|end| found.numbers(&format!("{name}{end}")));
        for at in 0..3 {
            let width = upper[at] - lower[at];
            assert!(lower[at] < values[at] && values[at] < upper[at] && width < 0.15);
            assert!(
                (values[at] - expected[at]).abs() < tolerance.min(1.15 * width),
                "{name}: {values:?}"
            );
        }
    }
}

#[test]
fn the_sobol_indices_of_ishigamis_function_are_the_analytic_ones() {
    let found = ishigami("--points 8192");
    assert_analytic(&found, 0.02);
    assert_eq!(found.numbers("noise"), [0.0; 3]);
}

#[test]
fn noise_is_measured_and_leaves_the_indices_as_they_were() {
    let found = ishigami("--points 8192 --set noise=3");
    assert_analytic(&found, 0.1);
    let expected = 9.0 / (9.0 + variances().iter().sum::<f64>());
    assert!((found.numbers("noise")[0] - expected).abs() < 0.04);
}

#[test]
fn morris_finds_each_slope_times_its_range() {
    let scratch = Scratch::with_model(
        r#"Model(parameters: { "a": 0, "b": 0, "c": 0, "idle": 0 },
           monitors: { "out": Sample(values: { "y": "3 * a - b + c^2" }) })"#,
    );
    let options = "--vary a=0..2 --vary b=5,1,3 --vary c=-1..1 --vary idle=0..1 --sensitivity morris --seed 1";
    let found = scratch.sweep("out", options).table("sensitivity.morris");
    let is_near = |name, expected: &[f64]| {
        found.numbers(name).iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6)
    };
    // c steps between -1 and 1/3, or -1/3 and 1: its square changes by 8/9 in 2/3 of the range.
    assert!(is_near("mu_star", &[6.0, 4.0, 4.0 / 3.0, 0.0]), "{:?}", found.rows());
    assert!(
        is_near("mu", &[6.0, -4.0])
            && is_near("sigma", &[0.0, 0.0])
            && found.numbers("sigma")[2] > 0.5
    );
}
