//! Attributes that follow differential equations, held against the solutions' formulas.

mod conditions;
mod entities;
mod equations;
mod refusals;

use crate::case::{Case, Outcome, model};

/// A model with a state `x` that has this first value and derivative, sampled twenty times.
fn single(first: f64, derivative: &str, until: f64) -> Case {
    model(&format!(
        r#"state: {{ "x": {first:e} }}, derivatives: {{ "x": {derivative} }}, run: (until: {until}),
        monitors: {{ "course": Sample(every: "{until} / 20", values: {{ "x": "x" }}) }}"#
    ))
}

/// The largest difference between a column of `course` and a function of time.
#[track_caller]
fn error(outcome: &Outcome, column: &str, exact: impl Fn(f64) -> f64) -> f64 {
    let table = outcome.table("course");
    assert!(table.rows.len() > 10);
    let pairs = table.numbers("time").into_iter().zip(table.numbers(column));
    pairs.map(|(time, value)| (value - exact(time)).abs()).max_by(f64::total_cmp).unwrap()
}

#[track_caller]
fn are_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}
