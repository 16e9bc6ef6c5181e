//! Blocks that move, choose and convert values.

use std::f64::consts::{PI, TAU};

use super::{are_near, block, diagram, follows};
use crate::case::Case;

/// A block `f` whose input is a source.
fn after(source: (&str, &str), template: &str, set: &str, until: f64) -> Case {
    let blocks = block("s", source.0, source.1) + &block("f", template, set);
    diagram(&blocks, "s.output -> f.input", &["f"], until)
}

const COUNTING: (&str, &str) = ("Ramp", r#""every": 1"#);

#[test]
fn a_delay_moves_either_kind_of_signal() {
    assert_eq!(after(COUNTING, "Delay", r#""delay": 2.5"#, 4.0).run().rows("f"), "2.5 0, 3.5 1");
    assert_eq!(
        after(COUNTING, "Delay", r#""delay": 1, "start": 7"#, 2.0).run().rows("f"),
        "0 7, 1 0, 2 1"
    );
    let sine = after(("Sine", ""), "Delay", r#""delay": 0.3, "start": 2"#, 3.0).run();
    follows(&sine, "f", 1e-6, |t| if t < 0.3 { 2.0 } else { (TAU * (t - 0.3)).sin() });
    after(COUNTING, "Delay", r#""delay": 0"#, 1.0).fails(&["`delay` must be above 0"]);
}

#[test]
fn delayed_values_and_other_clocks_meet_their_tags_despite_rounding() {
    for (every, delay) in
        [(0.1, 0.3), (1.0 / 3.0, 2.0 / 3.0), (0.007, 0.007), (PI / 10.0, PI / 10.0)]
    {
        let blocks = block("s", "Ramp", &format!(r#""every": {every}"#))
            + &block("slow", "Constant", &format!(r#""every": {delay}, "value": 0"#))
            + &block("d", "Delay", &format!(r#""delay": {delay}"#))
            + &block("f", "Sum", r#""weights": [1, -1]"#);
        let couplings = "s.output -> f.a, s.output -> d.input, d.output -> f.b, slow.output -> f.c";
        let differences =
            diagram(&blocks, couplings, &["f"], 999.5 * every).run().table("f").numbers("value");
        assert_eq!(differences.len(), 1000, "{every}");
        are_near(&differences[3..], &[delay; 997], 1e-11);
    }
}

#[test]
fn a_split_copies_and_a_merge_loses_nothing() {
    let blocks = block("s", "Ramp", r#""every": 2"#)
        + &block("k", "Constant", r#""every": 3, "value": 9"#)
        + &block("d", "Delay", r#""delay": 1"#)
        + r#""split": "Split", "m": "Merge""#;
    let couplings = "s.output -> split.input, split.a -> m.a, split.b -> m.c, k.output -> m.b, m.output -> d.input";
    let outcome = diagram(&blocks, couplings, &["m", "d"], 3.0).run();
    assert_eq!(outcome.rows("m"), "0 0, 0 9, 0 0, 2 2, 2 2, 3 9");
    assert_eq!(outcome.rows("d"), "1 0, 1 9, 1 0, 3 2, 3 2");
}

#[test]
fn a_filter_passes_what_comes_while_its_condition_holds() {
    let filtered = |clock: &str| {
        let blocks = block("s", "Ramp", clock)
            + &block("c", "Compare", r#""level": 1.5"#)
            + r#""f": "Filter", "split": "Split""#;
        let couplings =
            "s.output -> split.input, split.a -> c.a, split.b -> f.input, c.output -> f.condition";
        diagram(&blocks, couplings, &["f"], 3.0).run()
    };
    assert_eq!(filtered(r#""every": 1"#).rows("f"), "2 2, 3 3");
    follows(&filtered(""), "f", 1e-15, |t| if t > 1.5 { t } else { 0.0 });
}

#[test]
fn samplers_and_holds_convert_between_the_kinds() {
    assert_eq!(
        after(("Step", ""), "Sampler", r#""every": 1"#, 2.0).run().rows("f"),
        "0 0, 1 1, 2 1"
    );
    follows(
        &after(("Ramp", ""), "SampleAndHold", r#""every": 1"#, 4.0).run(),
        "f",
        0.0,
        f64::floor,
    );
    let late = after(("Constant", r#""every": 5, "first": 1"#), "Hold", r#""start": 4"#, 2.0).run();
    assert_eq!(late.rows("f"), "0 0 4 0 0 0, 1 1 1 0 0 0");
    let blocks = block("when", "Series", r#""times": [0.5, 2], "values": [0, 0]"#)
        + &block("c", "Compare", r#""level": 1"#)
        + r#""s": "Ramp", "f": "Sampler", "h": "Hold""#;
    let couplings =
        "s.output -> f.input, when.output -> f.trigger, f.output -> c.a, c.output -> h.input";
    let outcome = diagram(&blocks, couplings, &["f", "h"], 3.0).run();
    assert_eq!(outcome.rows("f"), "0.5 0.5, 2 2");
    assert_eq!(outcome.table("h").column("value"), ["0", "0", "1"]);
}

#[test]
fn interpolation_joins_the_values_and_refuses_a_gap_that_it_cannot_bridge() {
    let squares = ("Expression", r#""every": 1, "formula": "1 + time^2""#);
    for delay in [1.0, 2.5] {
        let line = |t: f64| 1.0 + t.floor().powi(2) + t.fract() * (2.0 * t.floor() + 1.0);
        let outcome = after(squares, "Interpolate", &format!(r#""delay": {delay}"#), 6.0).run();
        follows(&outcome, "f", 1e-14, |t| line((t - delay).max(0.0)));
    }
    after(squares, "Interpolate", r#""delay": 0.5"#, 6.0)
        .fails(&["further apart than the `delay` of 0.5"]);
}

#[test]
fn decimating_keeps_each_nth_value_and_quantising_the_nearest_step() {
    assert_eq!(after(COUNTING, "Decimate", r#""factor": 3"#, 7.0).run().rows("f"), "0 0, 3 3, 6 6");
    assert_eq!(
        after(COUNTING, "Quantise", r#""step": 4"#, 3.0).run().rows("f"),
        "0 0, 1 0, 2 4, 3 4"
    );
    let stairs = after(("Sine", r#""tolerance": 1e-12"#), "Quantise", r#""step": 0.3"#, 2.0).run();
    follows(&stairs, "f", 1e-15, |t| 0.3 * ((TAU * t).sin() / 0.3).round());
    assert_eq!(stairs.table("f").rows.len(), 1 + 2 * 12);
}
