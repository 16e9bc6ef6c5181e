//! Blocks that compute, on both kinds of signal.

use std::f64::consts::TAU;

use super::{are_near, block, diagram, follows};
use crate::case::Case;

type OfOne = fn(f64) -> f64;
type OfTwo = fn(f64, f64) -> f64;

/// A block `f` whose `a` is the time, and whose `b` is 3 less twice that.
fn of_ramps(template: &str, set: &str, clock: &str) -> Case {
    let a = block("a", "Ramp", clock);
    let b = block("b", "Ramp", &format!(r#""start": 3, "slope": -2, {clock}"#));
    diagram(&(a + &b + &block("f", template, set)), "a.output -> f.a, b.output -> f.b", &["f"], 3.0)
}

#[test]
fn one_block_serves_discrete_and_continuous_signals() {
    let cases: [(_, _, OfTwo); 4] = [
        ("Sum", "", |a, b| a + b),
        ("Sum", r#""weights": [2, -1]"#, |a, b| 2.0 * a - b),
        ("Product", "", |a, b| a * b),
        ("Expression", r#""formula": "a^2 * b - time""#, |a, b| a * a * b - a),
    ];
    for (template, set, function) in cases {
        let expected = |t: f64| function(t, 3.0 - 2.0 * t);
        let discrete = of_ramps(template, set, r#""every": 1"#).run();
        assert_eq!(discrete.table("f").numbers("value"), [0.0, 1.0, 2.0, 3.0].map(expected));
        follows(&of_ramps(template, set, "").run(), "f", 1e-12, expected);
    }
    assert_eq!(
        of_ramps("Compare", "", r#""every": 1"#).run().rows("f"),
        "0 false, 1 false, 2 true, 3 true"
    );
    assert_eq!(of_ramps("Compare", "", "").run().rows("f"), "0 false, 1 true");
}

#[test]
fn a_gain_and_an_absolute_value_turn_at_the_exact_zeros() {
    let chain = |clock: &str| {
        let blocks =
            block("s", "Sine", clock) + &block("g", "Gain", r#""gain": -3"#) + r#""f": "Abs""#;
        diagram(&blocks, "s.output -> g.input, g.output -> f.input", &["f"], 2.0).run()
    };
    follows(&chain(""), "f", 3e-6, |t| 3.0 * (TAU * t).sin().abs());
    are_near(&chain(r#""every": 0.75"#).table("f").numbers("value"), &[0.0, 3.0, 0.0], 1e-14);
}

#[test]
fn a_comparison_switches_once_at_each_crossing() {
    let blocks =
        block("s", "Sine", r#""tolerance": 1e-10"#) + &block("f", "Compare", r#""level": 0.5"#);
    let outcome = diagram(&blocks, "s.output -> f.a", &["f"], 20.0).run();
    let crossings = (0..20).flat_map(|k| [1.0, 5.0].map(|twelfths| f64::from(k) + twelfths / 12.0));
    are_near(&outcome.table("f").numbers("time")[1..], &crossings.collect::<Vec<_>>(), 1e-10);
    assert_eq!(outcome.table("f").column("value")[1..], ["true", "false"].repeat(20));
}

/// The ramp is sent once, so each product must itself see when its cubic has gone wrong.
#[test]
fn products_of_continuous_signals_stay_within_their_tolerance() {
    let blocks = r#""t": "Ramp", "square": "Product", "cube": "Product", "sixth": "Product""#;
    let couplings =
        "t.output -> square.a, t.output -> square.b, square.output -> cube.a, t.output -> cube.b,
        cube.output -> sixth.a, cube.output -> sixth.b";
    let outcome = diagram(blocks, couplings, &["cube", "sixth"], 5.0).run();
    assert_eq!(outcome.rows("cube"), "0 0 0 0 0 1");
    follows(&outcome, "sixth", 1e-6, |t| t.powi(6));
}

#[test]
fn any_formula_of_a_continuous_signal_stays_within_its_tolerance() {
    let cases: [(_, OfOne); 8] = [
        ("exp(a)", f64::exp),
        ("sin(40 * a) * cos(time)", |t| (40.0 * t).sin() * t.cos()),
        ("sqrt(a)", f64::sqrt),
        ("1 / (1 + 1000 * (a - 4)^2)", |t| 1.0 / (1.0 + 1000.0 * (t - 4.0).powi(2))),
        ("max(0, sin(2 * pi * a))", |t| (TAU * t).sin().max(0.0)),
        ("if a > 6.1 && a < 6.4 { 5 } else { 0 }", |t| if t > 6.1 && t < 6.4 { 5.0 } else { 0.0 }),
        ("floor(a)", f64::floor),
        ("sqrt(abs(a - 3))", |t| (t - 3.0).abs().sqrt()),
    ];
    for (formula, function) in cases {
        let blocks =
            block("f", "Expression", &format!(r#""formula": "{formula}""#)) + r#""t": "Ramp""#;
        let outcome = diagram(&blocks, "t.output -> f.a", &["f"], 8.0).run();
        follows(&outcome, "f", 1e-6, function);
        assert!(outcome.events < 6000, "{formula}: {}", outcome.events);
    }
}

#[test]
fn a_formula_that_cannot_be_followed_ends_in_a_message() {
    let source = |formula: &str| {
        diagram(&block("f", "Expression", &format!(r#""formula": "{formula}""#)), "", &["f"], 3.0)
    };
    source("sqrt(1 - time)").fails(&["the formula gives NaN", "Top.f"]);
    source("sin(1e30 * time)").fails(&["changes too fast"]);
    source("§random()").is_refused(&["cannot draw"]);
}

#[test]
fn at_a_formulas_jump_the_new_value_holds() {
    let blocks = block("f", "Expression", r#""formula": "floor(time)""#)
        + &block("s", "Sampler", r#""every": 1"#);
    let samples =
        diagram(&blocks, "f.output -> s.input", &["s"], 30.0).run().table("s").numbers("value");
    are_near(&samples, &(0..=30).map(f64::from).collect::<Vec<_>>(), 1e-9);
}
