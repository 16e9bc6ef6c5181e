//! What would go stale between events is refused as the model loads.

use super::single;
use crate::case::model;

#[test]
fn a_derivative_must_be_that_of_a_stored_number() {
    let with = |entry| {
        model(&format!(
            r#"state: {{ "size": 1, "on": true }}, derived: {{ "d": 1 }}, derivatives: {{ {entry} }}"#
        ))
    };
    with(r#""§sise": 1"#).is_refused(&["no attribute `sise`", "did you mean `size`"]);
    with(r#""§on": 1"#).is_refused(&["only a number can have a derivative"]);
    with(r#""§d": 1"#).is_refused(&["`d` is derived"]);
    with(r#""size": "§normal()""#).is_refused(&["a derivative cannot draw"]);
    with(r#""size": "§on""#).is_refused(&["expected a number"]);
}

#[test]
fn the_settings_are_checked() {
    for (settings, words) in [
        ("order: §4", "must be 1, 2 or 3"),
        ("order: §1", "order 1 needs a `quantum`"),
        ("quantum: §0", "above 0"),
        ("relative: §0", "from 1e-12"),
        ("stiff: §1", "expected a boolean"),
        ("§tolerance: 1", "tolerance"),
    ] {
        single(1.0, &format!("(value: 1, {settings})"), 1.0).is_refused(&[words]);
    }
}

#[test]
fn what_cannot_be_followed_is_refused() {
    for code in [
        "§lgamma(x)",
        "§[1, 2][x]",
        "sum(§[x, 1])",
        "if §time == 1 { 1 } else { 0 }",
        "let y = x; §qnorm(y)",
    ] {
        single(1.0, &format!(r#""{code}""#), 1.0).is_refused(&["a derivative cannot follow this"]);
    }
}

#[test]
fn what_reads_a_flowing_attribute_must_be_able_to_keep_up() {
    let with = |event, run| {
        model(&format!(
            r#"entities: {{ "A": (specific: {{ "x": 1 }}, derivatives: {{ "x": 1 }}, starts: ["E"]) }},
            events: {{ "E": (on: "A", {event}) }}, run: ({run})"#
        ))
    };
    with(r#"rate: "2 * §x""#, "").is_refused(&["`A.x` changes between events", "needs `max_rate`"]);
    with(r#"rate: 1, max_rate: "§x""#, "").is_refused(&["`max_rate` cannot read it"]);
    with(r#"when: "§x == 2""#, "").is_refused(&["`when` cannot follow this", "`<` or `>`"]);
    with("at: 1", r#"stop_when: "sum(A, a => §a.x) > 2""#).is_refused(&["`stop_when`", "`stop()`"]);
}

#[test]
fn a_coordinate_flows_only_where_no_index_holds_it() {
    let with = |mark: &str, near: &str| {
        model(&format!(
            r#"entities: {{ "Seed": (initial: 2, specific: {{ "x": "10 * id", "y": 0 }}, derivatives: {{ "x": "{mark}2 - id" }}) }},
            monitors: {{ "near": Sample(every: 4, of: "Seed", values: {{ "n": "{near}" }}) }}, run: (until: 8)"#
        ))
    };
    let outcome = with("", "count(Seed, s => distance(self, s) < 3)").run();
    assert_eq!(outcome.table("near").column("n"), ["1", "1", "1", "1", "2", "2"]);
    with("§", "nearest(Seed).x").is_refused(&["`Seed.x` cannot have a derivative"]);
}
