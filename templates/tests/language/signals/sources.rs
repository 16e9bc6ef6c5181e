//! Blocks with no input.

use std::f64::consts::TAU;

use super::{are_near, block, diagram, fields, follows};
use crate::case::{Case, has_mean, model};

fn source(template: &str, set: &str, until: f64) -> Case {
    diagram(&block("s", template, set), "", &["s"], until)
}

#[test]
fn continuous_sources_follow_their_formulas() {
    assert_eq!(source("Constant", r#""value": 3"#, 9.0).run().rows("s"), "0 0 3 0 0 0");
    let step = source("Step", r#""at": 2, "before": 5, "after": -1"#, 9.0).run();
    assert_eq!(step.rows("s"), "0 0 5 0 0 0, 2 2 -1 0 0 0");
    follows(&source("Ramp", r#""start": 1, "slope": -2"#, 9.0).run(), "s", 1e-15, |t| {
        1.0 - 2.0 * t
    });
    follows(&source("Ramp", r#""period": 0.1"#, 9.0).run(), "s", 1e-14, |t| t % 0.1);
    for tolerance in [1e-3, 1e-9] {
        let set = format!(
            r#""period": 3, "phase": 1, "mean": 0.2, "amplitude": 0.5, "tolerance": {tolerance}"#
        );
        let sine = |t: f64| 0.2 + 0.5 * (TAU * t / 3.0 + 1.0).sin();
        follows(&source("Sine", &set, 9.0).run(), "s", 0.5 * tolerance, sine);
    }
}

#[test]
fn with_every_a_source_is_discrete() {
    let rows = |template, set: &str| {
        source(template, &format!(r#""every": 0.1, {set}"#), 0.4).run().rows("s")
    };
    assert_eq!(rows("Constant", r#""value": 2, "first": 0.2"#), "0.2 2, 0.3 2, 0.4 2");
    assert_eq!(rows("Step", r#""at": 0.3"#), "0 0, 0.1 0, 0.2 0, 0.3 1, 0.4 1");
    assert_eq!(rows("Ramp", r#""slope": 10, "period": 0.1"#), "0 0, 0.1 0, 0.2 0, 0.3 0, 0.4 0");
    assert_eq!(rows("Expression", r#""formula": "10 * time""#), "0 0, 0.1 1, 0.2 2, 0.3 3, 0.4 4");
    let sine = source("Sine", r#""every": 0.25"#, 1.0).run().table("s").numbers("value");
    are_near(&sine, &[0.0, 1.0, 0.0, -1.0, 0.0], 1e-15);
    source("Sine", r#""every": 0"#, 1.0).fails(&["`every` must be above 0", "Top.s"]);
}

#[test]
fn random_numbers_are_uniform_or_normal_by_their_settings() {
    let draws = |set: &str| source("Random", set, 3999.0).run().table("s").numbers("value");
    let uniform = draws(r#""every": 1, "min": 2, "max": 8"#);
    assert!(uniform.len() == 4000 && uniform.iter().all(|x| (2.0..8.0).contains(x)));
    has_mean(&uniform, 5.0, 3.0, "uniform");
    let squares: Vec<_> =
        draws(r#""every": 1, "mean": 1, "sd": 2"#).iter().map(|x| (x - 1.0).powi(2)).collect();
    has_mean(&squares, 4.0, 32.0, "normal");
    source("Random", "", 1.0).is_refused(&["needs a value for `every`"]);
}

fn series(table: &str, options: &str, more: &str) -> Case {
    let set = format!(r#""times": "weather.day", "values": "weather.heat", {more}"#);
    let fields = fields(&block("s", "Series", &set), "", &["s"], 9.0);
    model(&format!(r#"inputs: {{ "weather": Table(path: "w.csv", {options}) }}, {fields}"#))
        .file("w.csv", table)
}

#[test]
fn a_series_comes_from_a_table_as_values_lines_or_steps() {
    let (table, line) = ("day,heat,note\n1,4,dry\n3,8,\n4,2,wet\n", r#""between": "Between.line""#);
    assert_eq!(series(table, "", "").run().rows("s"), "1 4, 3 8, 4 2");
    assert_eq!(
        series(table, "", line).run().rows("s"),
        "0 0 4 0 0 0, 1 1 4 2 0 0, 3 3 8 -6 0 0, 4 4 2 0 0 0"
    );
    let steps = series(table, "", r#""between": "Between.step""#).run();
    assert_eq!(steps.table("s").column("c1"), ["0"; 4]);
    let earlier = "day,heat\n-3,9\n-1,0\n1,4\n";
    assert_eq!(series(earlier, "", line).run().rows("s"), "0 0 2 2 0 0, 1 1 4 0 0 0");
    assert_eq!(series(earlier, "", "").run().rows("s"), "1 4");
    assert_eq!(
        series("day,heat\n0,1\n2,5\n", "", line).run().rows("s"),
        "0 0 1 2 0 0, 2 2 5 0 0 0"
    );
}

#[test]
fn a_series_with_a_gap_or_out_of_order_is_not_misread() {
    series("day,heat\n1,4\n2,§NA\n3,5\n", "", "").is_refused(&["missing in the column `heat`"]);
    assert_eq!(
        series("day,heat\n1,4\n2,NA\n3,5\n", "missing: Skip", "").run().rows("s"),
        "1 4, 3 5"
    );
    series("day,heat\n2,4\n1,5\n", "", "").fails(&["the times must rise, but 1 follows 2"]);
    series("day,hest\n1,4\n", "", "").is_refused(&["has no column `heat`"]);
}
