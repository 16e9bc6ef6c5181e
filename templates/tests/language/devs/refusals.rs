//! What is wrong with a DEVS model is found at load, and named by its path.

use super::{network, root};

fn coupling(text: &str, words: &[&str]) {
    let atomic = r#""Switch": (inputs: { "on": Bool })"#;
    let body = format!(
        r#"inputs: {{ "start": Number }}, outputs: {{ "done": Number }}, couplings: [{text}], components: {{
            "relay": "Relay", "sink": "Sink", "switch": "Switch", "two": (template: "Relay", count: 2), "three": (template: "Sink", count: 3) }}"#
    );
    root(atomic, &body).is_refused(words);
}

#[test]
fn an_illegal_coupling_is_refused() {
    coupling(
        r#""sink.§in -> relay.in""#,
        &["`in` is an input of `Top.sink`", "cannot begin there"],
    );
    coupling(r#""relay.out -> §start""#, &["`start` is an input of `Top`", "cannot end there"]);
    coupling(r#""§done -> sink.in""#, &["`done` is an output of `Top`"]);
    coupling(r#""§relay.out -> relay.in""#, &["`Top.relay` cannot be coupled to itself"]);
    coupling(r#""§start -> done""#, &["`Top` cannot be coupled to itself"]);
    coupling(r#""§two[i].out -> two[j].in""#, &["`Top.two[1]` cannot be coupled to itself"]);
    coupling(
        r#""§relay.out -> switch.on""#,
        &["`Top.relay.out` carries a number, but `Top.switch.on` takes a boolean"],
    );
    coupling(r#""§relay.inner.out -> sink.in""#, &["deeper level"]);
    coupling(
        r#""§rely.out -> sink.in""#,
        &["`Top` has no component `rely`", "did you mean `relay`"],
    );
    coupling(r#"§"relay.out sink.in""#, &["expected a coupling"]);
    coupling(
        r#"(coupling: "relay.out -> sink.in", transfer: "value + §random()")"#,
        &["cannot draw"],
    );
}

#[test]
fn indices_that_do_not_fit_are_refused() {
    coupling(r#""§two.out -> sink.in""#, &["`Top.two` is an array", "two[i].out"]);
    coupling(r#""two[§3].out -> sink.in""#, &["the index is 3", "from 1 to 2", "in `Top`"]);
    coupling(r#""two[i].out -> three[§i / 2].in""#, &["the index is 0.5"]);
    coupling(r#""§two[i].out -> three[i].in""#, &["arrays of 2 and of 3"]);
}

fn atomic(body: &str, words: &[&str]) {
    let atomic = format!(
        r#""Part": (generic: {{ "g": 1 }}, specific: {{ "n": 0, "xs": [] }}, inputs: {{ "in": Number }}, outputs: {{ "out": Number }}, {body})"#
    );
    root(&atomic, r#"components: { "sink": "Sink", "part": "Part" }"#).is_refused(words);
}

#[test]
fn output_and_time_advance_cannot_change_the_state() {
    atomic(
        r#"output: "send(out, n); §n += 1""#,
        &["the `output` of `Part`", "`Top.part`", "cannot change the state"],
    );
    atomic(r#"output: "send(out, §xs.pop_first())""#, &["cannot change the state"]);
    atomic(
        r#"time_advance: "§n = 1; n""#,
        &["the `time_advance` of `Part`", "`Top.part`", "cannot change the state"],
    );
}

#[test]
fn a_transition_keeps_to_its_own_state() {
    atomic(r#"internal: "§send(out, 1)""#, &["a transition cannot send"]);
    atomic(r#"internal: "§g = 2""#, &["`g` is generic"]);
    atomic(r#"internal: "§pick(Sink).n = 2""#, &["only the transitions of a `Sink` itself"]);
    atomic(r#"internal: "n = §elapsed""#, &["only `external`, `confluent` and `react`"]);
    atomic(r#"internal: "§external()""#, &["only the code of `confluent`"]);
}

#[test]
fn a_component_is_given_what_it_has_and_needs() {
    let refused = |component: &str, words: &[&str]| {
        let atomic = r#""Needy": (generic: { "size": (unit: "m") })"#;
        root(atomic, &format!(r#"components: {{ "sink": "Sink", "a": {component} }}"#))
            .is_refused(words);
    };
    refused(
        r#"(template: "Pulse", set: { "§wen": 1 })"#,
        &["`Pulse` has no attribute `wen`", "`when`"],
    );
    refused(r#"(template: "Pulse", set: { "when": §true })"#, &["expected a number"]);
    refused(
        r#"(template: "Pulse", set: { "when": "§random()" })"#,
        &["must be known before the run"],
    );
    refused(r#""§Needy""#, &["a `Needy` needs a value for `size`"]);
    refused(r#""§Puls""#, &["unknown atomic or coupled model `Puls`", "`Pulse`"]);
    refused(r#"(template: "Pulse", count: §2.5)"#, &["whole number"]);
}

#[test]
fn a_structure_past_the_limits_is_refused() {
    root(
        "",
        r#"components: { "sink": "Sink", "§a": (template: "Pulse", count: [100000, 100000]) }"#,
    )
    .is_refused(&["limit of 10000000 components"]);
    root("", r#"components: { "sink": "Sink", "a": "§Top" }"#)
        .is_refused(&["limit of 100000 levels", "`only`"]);
    let body = r#"components: { "a": (template: "Relay", count: 20000), "b": (template: "Sink", count: 20000) }, couplings: ["§a[i].out -> b[j].in"]"#;
    root("", body).is_refused(&["limit of 100000000 couplings"]);
}

#[test]
fn a_monitor_of_a_port_that_is_not_there_is_refused() {
    let refused = |port: &str, words: &[&str]| {
        let fields = format!(
            r#"coupled: {{ "Top": (components: {{ "a": (template: "Pulse", count: 2) }}) }}, devs: (root: "Top"), monitors: {{ "m": Log(port: "§{port}") }}"#
        );
        network("", &fields).is_refused(words);
    };
    refused("a[3].out", &["`Top` has no component `a[3]`"]);
    refused("a[1].in", &["`Pulse` has no port `in`"]);
    refused("b.out", &["unknown component `b`"]);
}

#[test]
fn a_change_of_a_template_that_a_component_overrides_is_warned_of() {
    let body = r#"components: { "sink": "Sink", "usual": "Clock", "own": (template: "Clock", set: { "§period": 3 }) }"#;
    let clocks = root(r#""Clock": (generic: { "period": 1 }, time_advance: "period")"#, body);
    clocks.set("Clock.period", "2").warns(&["keeps its own `period`"]);
}
