//! DEVS models, written in RON.

mod abstract_simulator;
mod cells;
mod compliance;
mod devstone;
mod entities;
mod generated;
mod messages;
mod natives;
mod reactions;
mod refusals;
mod snapshots;
mod spaces;
mod structure;

use crate::case::{Case, model};

/// A model that may use these atomics. `Pulse` sends `value` at `when`, `Relay` passes on what it
/// gets after `delay`, one message at a time, and `Sink` sums its bags, which the table `got` shows.
pub fn network(atomics: &str, fields: &str) -> Case {
    model(&format!(
        r#"
        import: ["parts.ron"],
        atomics: {{ {atomics} }},
        {fields}
        "#
    ))
    .file("parts.ron", PARTS)
}

/// As [`network`], with one coupled model for a root, and the table `got`.
pub fn root(atomics: &str, body: &str) -> Case {
    network(
        atomics,
        &format!(r#"coupled: {{ "Top": ({body}) }}, devs: (root: "Top"), monitors: {{ {GOT} }}"#),
    )
}

/// Its columns are the time, the sink, the number of messages and their sum.
pub const GOT: &str = r#""got": Log(on: "Sink", values: { "n": "n", "total": "total" })"#;

const PARTS: &str = r#"Model(atomics: {
    "Pulse": (
        generic: { "when": 1, "value": 1 },
        specific: { "wait": "when" },
        outputs: { "out": Number },
        time_advance: "wait",
        output: "send(out, value)",
        internal: "wait = inf",
    ),
    "Relay": (
        generic: { "delay": 0 },
        specific: { "held": [], "left": "inf" },
        inputs: { "in": Number },
        outputs: { "out": Number },
        time_advance: "left",
        output: "send(out, held[1])",
        internal: "held.pop_first(); left = if held.len() > 0 { delay } else { inf }",
        external: "left = if held.len() > 0 { left - elapsed } else { delay }; for x in in { held.push(x) }",
    ),
    "Sink": (
        specific: { "n": 0, "total": 0 },
        inputs: { "in": Number },
        external: "n = in.len(); total = sum(in)",
    ),
})"#;
