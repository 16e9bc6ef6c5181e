//! Atomics that answer within the step, in the order of their couplings.

use super::{GOT, network, root};

const ADDER: &str = r#""Adder": (inputs: { "in": Number }, outputs: { "out": Number }, react: "send(out, sum(in))")"#;

#[test]
fn a_reactive_atomic_sees_all_its_inputs_together_however_long_each_path() {
    let body = r#"components: { "sink": "Sink", "join": "Adder", "long": (template: "Adder", count: 5), "pulse": "Pulse" },
        couplings: ["pulse.out -> join.in", "pulse.out -> long[5].in", "long[i].out -> long[i - 1].in",
            "long[1].out -> join.in", "join.out -> sink.in", "pulse.out -> sink.in"]"#;
    let outcome = root(ADDER, body).run();
    assert_eq!((outcome.rows("got"), outcome.events), ("1 1 2 3".into(), 1));
}

#[test]
fn a_reactive_atomic_that_is_due_reacts_once_with_its_inputs() {
    let atomic = r#""Sampler": (specific: { "held": 0, "k": 1 }, inputs: { "in": Number }, outputs: { "out": Number }, at: "k",
        react: "for x in in { held = x }; if due { send(out, held); k += 1 }")"#;
    let fields = format!(
        r#"coupled: {{ "Top": (couplings: ["pulse[i].out -> sampler.in", "sampler.out -> sink.in"], components: {{
            "sampler": "Sampler", "sink": "Sink", "pulse": (template: "Pulse", count: 2, set: {{ "when": "1.5 * i", "value": "i" }}) }}) }},
        devs: (root: "Top"), run: (until: 3), monitors: {{ {GOT} }}"#
    );
    assert_eq!(network(atomic, &fields).run().rows("got"), "1 1 1 0, 2 1 1 1, 3 1 1 2");
}

#[test]
fn an_algebraic_loop_is_refused_and_listed() {
    let body = r#"components: { "sink": "Sink", "tail": "Adder", "a": (template: "Adder", count: 3) },
        couplings: ["a[i].out -> a[i % 3 + 1].in", "a[2].out -> tail.in"]"#;
    root(ADDER, body)
        .is_refused(&["an algebraic loop", "`Top.a[1]` -> `Top.a[2]` -> `Top.a[3]` -> `Top.a[1]`"]);
}

#[test]
fn a_loop_through_an_ordinary_atomic_runs() {
    let fields = format!(
        r#"coupled: {{ "Top": (
            components: {{ "pulse": "Pulse", "adder": "Adder", "relay": (template: "Relay", set: {{ "delay": 1 }}), "sink": "Sink" }},
            couplings: ["pulse.out -> adder.in", "adder.out -> relay.in", "adder.out -> sink.in",
                (coupling: "relay.out -> adder.in", transfer: "2 * value")]) }},
        devs: (root: "Top"), run: (until: 3), monitors: {{ {GOT} }}"#
    );
    assert_eq!(network(ADDER, &fields).run().rows("got"), "1 1 1 1, 2 1 1 2, 3 1 1 4");
}
