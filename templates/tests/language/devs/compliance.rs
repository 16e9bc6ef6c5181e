//! The ten requirements on a DEVS simulator, and the rest of what the formalisms define.

use intersite_templates::Engine;

use super::{GOT, network, root};
use crate::case::has_mean;

#[test]
fn a_negative_time_advance_in_the_first_state_names_the_component() {
    let atomic =
        r#""Bad": (specific: { "wait": -1 }, time_advance: "§wait", internal: "wait = 1")"#;
    root(atomic, r#"components: { "sink": "Sink", "bad": (template: "Bad", count: 2) }"#).fails(&[
        "a time advance cannot be negative",
        "-1",
        "`Top.bad[1]`",
        "at time 0",
    ]);
}

#[test]
fn a_negative_time_advance_after_a_transition_names_the_component() {
    let atomic =
        r#""Bad": (specific: { "wait": 2 }, time_advance: "§wait", internal: "wait -= 1.5")"#;
    root(atomic, r#"components: { "sink": "Sink", "bad": "Bad" }"#).fails(&[
        "a time advance cannot be negative",
        "`Top.bad`",
        "at time 2.5",
    ]);
}

const COUNTER: &str = r#""Counter": (
    specific: { "n": 10, "wait": 2 }, inputs: { "in": Number }, outputs: { "out": Number },
    time_advance: "wait", output: "send(out, n)",
    internal: "n += 1; wait = inf", external: "n += 100; wait -= elapsed",
)"#;

#[test]
fn output_comes_from_the_state_before_an_internal_transition_and_never_on_an_external_one() {
    let body = r#"components: { "pulse": "Pulse", "counter": "Counter", "sink": "Sink" },
        couplings: ["pulse.out -> counter.in", "counter.out -> sink.in"]"#;
    assert_eq!(root(COUNTER, body).run().rows("got"), "2 1 1 110");
}

#[test]
fn a_message_arrives_when_it_is_sent_through_any_depth() {
    let fields = format!(
        r#"coupled: {{
            "Up": (generic: {{ "d": 50 }}, outputs: {{ "out": Number }},
                components: {{ "up": (template: "Up", set: {{ "d": "d - 1" }}, only: "d > 0"),
                    "pulse": (template: "Pulse", set: {{ "when": 0.1 }}, only: "d == 0") }},
                couplings: ["up.out -> out", "pulse.out -> out"]),
            "Down": (generic: {{ "d": 70 }}, inputs: {{ "in": Number }},
                components: {{ "down": (template: "Down", set: {{ "d": "d - 1" }}, only: "d > 0"),
                    "sink": (template: "Sink", only: "d == 0") }},
                couplings: ["in -> down.in", "in -> sink.in"]),
            "Top": (components: {{ "up": "Up", "down": "Down" }}, couplings: ["up.out -> down.in"]),
        }}, devs: (root: "Top"), monitors: {{ {GOT} }}"#
    );
    let outcome = network("", &fields).run();
    assert_eq!((outcome.rows("got"), outcome.events), ("0.1 1 1 1".into(), 1));
}

#[test]
fn times_that_differ_at_all_are_different_instants() {
    for (first, second) in [(1.0, 1.0 + 1e-12), (1e9, 1e9 + 1e-6), (1.0, 1.0000004)] {
        let body = format!(
            r#"components: {{ "sink": "Sink",
                "pulse": (template: "Pulse", count: 2, set: {{ "when": "[{second}, {first}][i]", "value": "i" }}) }},
            couplings: ["pulse[i].out -> sink.in"]"#
        );
        assert_eq!(root("", &body).run().rows("got"), format!("{first} 1 1 2, {second} 1 1 1"));
    }
}

#[test]
fn a_chain_of_zero_delays_keeps_its_causal_order() {
    // The chain runs against the written order.
    let body = r#"components: { "sink": (template: "Sink", count: 4), "relay": (template: "Relay", count: 4), "pulse": "Pulse" },
        couplings: ["pulse.out -> relay[4].in", "relay[i].out -> relay[i - 1].in", "relay[i].out -> sink[i].in"]"#;
    assert_eq!(root("", body).run().rows("got"), "1 4 1 1, 1 3 1 1, 1 2 1 1, 1 1 1 1");
}

/// A source and receivers 1 and 2 within a box, 3 and 4 beside it, and 5 and 6 in another box.
fn dispatch(
    atomics: &str,
    source: &str,
    receiver: &str,
    carries: &str,
    couplings: [&str; 3],
) -> crate::case::Case {
    let [within, beside, into] = couplings;
    let fields = format!(
        r#"coupled: {{
            "From": (outputs: {{ "out": {carries} }}, couplings: ["source.out -> out", {within}],
                components: {{ "source": "{source}", "to": (template: "{receiver}", count: 2) }}),
            "Into": (inputs: {{ "in": {carries} }}, couplings: [{into}],
                components: {{ "to": (template: "{receiver}", count: 2) }}),
            "Top": (couplings: ["from.out -> into.in", {beside}],
                components: {{ "from": "From", "to": (template: "{receiver}", count: 2), "into": "Into" }}),
        }}, devs: (root: "Top"), monitors: {{ "got": Log(on: "{receiver}", values: {{ "total": "total" }}) }}"#
    );
    network(atomics, &fields)
}

#[test]
fn exactly_the_coupled_receivers_get_a_message() {
    let got = |couplings| dispatch("", "Pulse", "Sink", "Number", couplings).run().rows("got");
    assert_eq!(got([r#""source.out -> to[2].in""#, "", ""]), "1 2 1");
    assert_eq!(got(["", r#""from.out -> to[1].in""#, ""]), "1 3 1");
    assert_eq!(got(["", "", r#""in -> to[2].in""#]), "1 6 1");
}

#[test]
fn a_receiver_that_changes_its_message_affects_nobody_else() {
    let atomics = r#"
        "Source": (specific: { "wait": 1 }, outputs: { "out": (size: Number, is_ripe: Bool) },
            time_advance: "wait", output: "send(out, size: 5, is_ripe: true)", internal: "wait = inf"),
        "Eater": (specific: { "total": 0 }, inputs: { "in": (size: Number, is_ripe: Bool) },
            external: "in[1].size += id; total = in.pop_first().size")"#;
    let couplings =
        [r#""source.out -> to[i].in""#, r#""from.out -> to[i].in""#, r#""in -> to[i].in""#];
    let case = dispatch(atomics, "Source", "Eater", "(size: Number, is_ripe: Bool)", couplings);
    assert_eq!(case.run().table("got").column("total").join(" "), "6 7 8 9 10 11");
}

#[test]
fn equal_messages_at_one_time_arrive_in_one_bag() {
    let body = r#"components: { "pulse": (template: "Pulse", count: 2, set: { "value": 7 }), "sink": "Sink" },
        couplings: ["pulse[i].out -> sink.in"]"#;
    assert_eq!(root("", body).run().rows("got"), "1 1 2 14");
}

/// `log` gains a digit for each transition: 1 if internal, 2 if external, 3 if its own confluent.
fn collisions(confluent: &str, formalism: &str, select: &str) -> String {
    let atomic = format!(
        r#""Ticker": (
            specific: {{ "log": 0, "wait": 2, "spans": 0 }}, inputs: {{ "in": Number }}, time_advance: "wait",
            internal: "log = 10 * log + 1; wait = 2",
            external: "log = 10 * log + 2; wait -= elapsed; spans += elapsed", {confluent}
        )"#
    );
    let fields = format!(
        r#"coupled: {{ "Top": (
            components: {{ "ticker": "Ticker", "pulse": (template: "Pulse", count: 3, set: {{ "when": "[1, 2, 6][i]" }}) }},
            couplings: ["pulse[i].out -> ticker.in"], select: [{select}],
        ) }},
        devs: (root: "Top", formalism: {formalism}), run: (until: 6),
        monitors: {{ "end": Sample(of: "Ticker", values: {{ "log": "log", "spans": "spans" }}) }}"#
    );
    network(&atomic, &fields).run().rows("end")
}

#[test]
fn the_confluent_function_is_called_on_every_collision_and_only_then() {
    assert_eq!(
        collisions(r#"confluent: "log = 10 * log + 3; wait = 2""#, "Parallel", ""),
        "6 1 2313 1"
    );
}

#[test]
fn the_default_confluence_is_internal_then_external_with_no_time_elapsed() {
    assert_eq!(collisions("", "Parallel", r#""pulse""#), "6 1 212112 1");
    assert_eq!(
        collisions(r#"confluent: "external(); internal()""#, "Parallel", ""),
        "6 1 221121 4"
    );
}

#[test]
fn select_decides_a_classic_tie() {
    assert_eq!(collisions("", "Classic", ""), "6 1 212112 1");
    // The imminent receiver makes an external transition in place of its own, and is due again.
    assert_eq!(collisions("", "Classic", r#""pulse", "ticker""#), "6 1 221121 4");
}

#[test]
fn select_is_applied_from_the_root_down() {
    let fields = format!(
        r#"coupled: {{
            "Pair": (generic: {{ "base": 0 }}, outputs: {{ "out": Number }}, select: ["b"],
                components: {{ "a": (template: "Pulse", set: {{ "value": "base + 1" }}),
                    "b": (template: "Pulse", set: {{ "value": "base + 2" }}) }},
                couplings: ["a.out -> out", "b.out -> out"]),
            "Top": (select: ["right", "lone"], couplings: ["left.out -> sink.in", "right.out -> sink.in", "lone.out -> sink.in"],
                components: {{ "left": "Pair", "lone": (template: "Pulse", set: {{ "value": 5 }}),
                    "right": (template: "Pair", set: {{ "base": 10 }}), "sink": "Sink" }}),
        }}, devs: (root: "Top", formalism: Classic), monitors: {{ {GOT} }}"#
    );
    assert_eq!(network("", &fields).run().table("got").column("total").join(" "), "12 11 5 2 1");
}

#[test]
fn time_already_spent_in_the_first_state_counts() {
    let atomic = COUNTER.replace("time_advance", "elapsed: 0.5, time_advance");
    let body = |couplings| {
        format!(
            r#"components: {{ "pulse": "Pulse", "counter": "Counter", "sink": "Sink" }}, couplings: [{couplings} "counter.out -> sink.in"]"#
        )
    };
    assert_eq!(root(&atomic, &body("")).run().rows("got"), "1.5 1 1 10");
    assert_eq!(
        root(&atomic, &body(r#""pulse.out -> counter.in","#)).run().rows("got"),
        "1.5 1 1 110"
    );
    root(&atomic.replace("0.5", "§2.5"), &body(""))
        .fails(&["more than the first time advance", "`Top.counter`"]);
}

#[test]
fn transfer_functions_compose_and_two_paths_deliver_twice() {
    let fields = format!(
        r#"coupled: {{
            "Box": (generic: {{ "gain": 1 }}, inputs: {{ "a": Number, "b": Bool }},
                components: {{ "sink": (template: "Sink", count: 2) }},
                couplings: [(coupling: "a -> sink[i].in", transfer: "gain * value + i"),
                    (coupling: "b -> sink[2].in", transfer: "if value {{ 1000 }} else {{ 0 }}")]),
            "Top": (components: {{ "pulse": (template: "Pulse", set: {{ "value": 3 }}), "box": (template: "Box", set: {{ "gain": 10 }}) }},
                couplings: [(coupling: "pulse.out -> box.a", transfer: "value + 1"), (coupling: "pulse.out -> box.b", transfer: "value > 2")]),
        }}, devs: (root: "Top"), monitors: {{ {GOT} }}"#
    );
    assert_eq!(network("", &fields).run().rows("got"), "1 1 1 41, 1 2 2 1042");
}

#[test]
fn a_livelock_names_a_component_in_it() {
    let body = r#"components: { "sink": "Sink", "pulse": "Pulse", "relay": (template: "Relay", count: 2) },
        couplings: ["pulse.out -> relay[1].in", "relay[i].out -> relay[3 - i].in"]"#;
    root("", body).fails(&["a livelock", "the component `Top.relay[", "at time 1"]);
}

/// Here the chain may be longer than the kernel allows one of ordinary events to be.
#[test]
fn a_livelock_in_a_large_model_names_its_component_too() {
    let body = r#"components: { "sink": (template: "Sink", count: 120000), "spinner": "Spinner" }"#;
    let mut case = root(r#""Spinner": (time_advance: 0)"#, body);
    case.settings.max_entities = 200_000;
    let model = case.loaded();
    let outcome = case.replicate(&model, &model.compile(Engine::Jit).unwrap(), 1);
    assert!(outcome.ending.unwrap_err().contains("the component `Top.spinner`"));
}

#[test]
fn an_m_m_1_queue_has_the_length_and_the_waiting_time_of_theory() {
    let atomics = r#"
        "Source": (outputs: { "out": Number }, time_advance: "exponential(0.6)", output: "send(out, time)"),
        "Server": (
            specific: { "queue": [], "left": "inf" }, inputs: { "in": Number }, outputs: { "out": Number },
            time_advance: "left", output: "send(out, time - queue[1])",
            internal: "queue.pop_first(); left = if queue.len() > 0 { exponential(1) } else { inf }",
            external: "left = if queue.len() > 0 { max(0, left - elapsed) } else { exponential(1) }; queue.push(in[1])",
        )"#;
    let fields = r#"coupled: { "Top": (components: { "source": "Source", "server": "Server" }, couplings: ["source.out -> server.in"]) },
        devs: (root: "Top"), run: (until: 150000),
        monitors: { "length": Sample(every: 100, first: 100, of: "Server", values: { "n": "queue.len()" }), "stay": Log(port: "server.out") }"#;
    let outcome = network(atomics, fields).run();
    // The length is geometric and the stay exponential. Samples this far apart are independent.
    has_mean(&outcome.table("length").numbers("n"), 0.6 / 0.4, 0.6 / 0.16, "the length");
    let stays: Vec<_> = outcome.table("stay").numbers("value").into_iter().step_by(60).collect();
    has_mean(&stays, 1.0 / 0.4, 1.0 / 0.16, "the stay");
}
