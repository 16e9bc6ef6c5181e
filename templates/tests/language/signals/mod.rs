//! The blocks of `std/signals`.

mod arithmetic;
mod continuous;
mod dataflow;
mod discrete;
mod edits;
mod handling;
mod sources;
mod wiring;

use crate::case::{Case, Outcome, model};

/// The fields of a model whose root has these components and couplings, the second with commas
/// between them. The `output` of each component in `logged` is a table of that name.
pub fn fields(components: &str, couplings: &str, logged: &[&str], until: f64) -> String {
    let couplings = couplings.split(',').filter(|it| !it.is_empty());
    let couplings: Vec<_> = couplings.map(|it| format!("\"{}\"", it.trim())).collect();
    let logs: Vec<_> =
        logged.iter().map(|it| format!(r#""{it}": Log(port: "{it}.output")"#)).collect();
    format!(
        r#"import: ["std/signals"],
        coupled: {{ "Top": (components: {{ {components} }}, couplings: [{}]) }},
        devs: (root: "Top"), monitors: {{ {} }}, run: (until: {until})"#,
        couplings.join(", "),
        logs.join(", ")
    )
}

pub fn diagram(components: &str, couplings: &str, logged: &[&str], until: f64) -> Case {
    model(&fields(components, couplings, logged, until))
}

/// A component: `block("g", "Gain", r#""gain": 2"#)`, with a comma after it.
pub fn block(name: &str, template: &str, set: &str) -> String {
    format!(r#""{name}": (template: "{template}", set: {{ {set} }}),"#)
}

/// Asserts that a logged continuous signal is within `tolerance` of a function, at 5,000 times.
/// Above 1 the tolerance is relative.
#[track_caller]
pub fn follows(outcome: &Outcome, table: &str, tolerance: f64, function: impl Fn(f64) -> f64) {
    let [time, since, c0, c1, c2, c3] =
        ["time", "since", "value", "c1", "c2", "c3"].map(|it| outcome.table(table).numbers(it));
    assert_eq!((time[0], &time), (0.0, &since));
    for t in (0..5000).map(|k| outcome.time * (f64::from(k) + 0.37) / 5000.0) {
        let row = time.partition_point(|&start| start <= t) - 1;
        let h = t - since[row];
        let (found, expected) =
            (c0[row] + h * (c1[row] + h * (c2[row] + h * c3[row])), function(t));
        let scale = expected.abs().max(c0[row].abs()).max(1.0);
        assert!(
            (found - expected).abs() <= tolerance * scale,
            "{table} at {t}: {found}, not {expected}"
        );
    }
}

#[track_caller]
pub fn are_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?}, not {expected:?}"
    );
}
