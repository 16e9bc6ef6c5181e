//! A DEVS model that is saved and restored: into the same model, and into an edited one.

use intersite_templates::{Engine, Parcel, Pause, Snapshot};

use super::{GOT, network, root};
use crate::case::Case;

/// Components come, go and are rewired at random, on a grid of times that makes many ties.
fn restless(formalism: &str) -> Case {
    let atomics = r#"
        "Maker": (specific: { "last": "Job(0, Colour.red)", "kept": [] }, inputs: { "order": Job }, outputs: { "out": Number },
            time_advance: "round(exponential(0.5)) / 8", output: "send(out, last.size + kept.len() + random())",
            external: "for job in order { kept.push(job) }; last = kept[1]; if last.colour == 'blue' { kept.pop_first() }"),
        "Boss": (specific: { "boxes": [], "relay": "none" }, time_advance: 0.5, internal: "
            if boxes.len() > 0 && chance(0.4) { remove(boxes.pop_first()) };
            if chance(0.5) { let b = spawn(Box, gain: 3); boxes.push(b); couple('maker.out', b.in); couple(b.out, 'sink.in') };
            if alive(relay) { relay.remove() } else { relay = spawn(Relay, delay: 0.25); couple('box.out', relay.in); couple(relay.out, 'sink.in') }")"#;
    let fields = format!(
        r#"labels: {{ "Colour": ["red", "blue"] }}, messages: {{ "Job": (size: Number, colour: Colour) }},
        state: {{ "noise": 0 }}, starts: ["Order", "Listen"],
        events: {{
            "Order": (every: 0.5, actions: {{ "a": "send(order, size: time, colour: pick(Colour))" }}),
            "Listen": (rate: "1 + count(Relay) + sum(Sink, s => s.n)", actions: {{ "a": "noise += random()" }}),
        }},
        coupled: {{
            "Box": (generic: {{ "gain": 2 }}, inputs: {{ "in": Number }}, outputs: {{ "out": Number }},
                components: {{ "relay": (template: "Relay", count: 2, set: {{ "delay": "i / 4" }}) }},
                couplings: [(coupling: "in -> relay[i].in", transfer: "gain * value + i"), "relay[i].out -> out"]),
            "Top": (inputs: {{ "order": Job }}, components: {{ "boss": "Boss", "maker": "Maker", "box": "Box", "sink": "Sink" }},
                couplings: ["order -> maker.order", "maker.out -> box.in"]),
        }},
        devs: (root: "Top", formalism: {formalism},
            on: {{ "box.out": "noise = noise / 2 + random()", "Relay.in": "noise = noise / 3 + random()" }}),
        monitors: {{ {GOT}, "made": Log(port: "maker.out", values: {{ "noise": "noise" }}) }}, run: (until: 12)"#
    );
    network(atomics, &fields)
}

#[test]
fn a_changing_structure_goes_on_as_if_it_had_not_been_cut() {
    for formalism in ["Parallel", "Classic"] {
        let (case, times) = (restless(formalism), [0.0, 0.25, 0.5, 1.1, 3.0, 4.75, 9.0, 12.0]);
        let whole = case.run();
        assert!(whole.table("got").rows.len() > 20);
        assert_eq!(case.cut_at(&times), whole);
    }
}

#[test]
fn a_cut_between_any_two_steps_of_one_instant_changes_nothing() {
    for formalism in ["Parallel", "Classic"] {
        let case = restless(formalism);
        let program = case.loaded().compile(Engine::Jit).unwrap();
        let mut replicate = program.replicate(1, &case.settings);
        for _ in 0..150 {
            assert_eq!(replicate.advance_to(12.0, 1).unwrap(), Pause::Steps);
            let bytes = replicate.save().unwrap().to_parcel().to_bytes();
            let saved = Snapshot::from_parcel(Parcel::from_bytes(&bytes).unwrap()).unwrap();
            replicate = program.restore(&saved, &case.settings).unwrap().0;
        }
        let outcome = restless(formalism).goes_on_from(&replicate.save().unwrap()).unwrap();
        assert_eq!(outcome, (case.run(), String::new()));
    }
}

fn pulses(pulses: &str) -> Case {
    let pulses = format!(r#""pulse": (template: "Pulse", {pulses})"#);
    root(
        "",
        &format!(
            r#"components: {{ {pulses}, "sink": "Sink" }}, couplings: ["pulse[i].out -> sink.in"]"#
        ),
    )
}

#[test]
fn components_are_matched_by_path_and_come_and_go() {
    let of =
        |count: u32| pulses(&format!(r#"count: {count}, set: {{ "when": "i", "value": "i" }}"#));
    let saved = of(3).saved_at(1.5, 1);
    let (grown, notes) = of(4).goes_on_from(&saved).unwrap();
    assert_eq!(grown.rows("got"), "1 1 1 1, 2 1 1 2, 3 1 1 3, 5.5 1 1 4");
    assert!(notes.contains("`Top.pulse[4]` is new"), "{notes}");
    assert_eq!(of(2).goes_on_from(&saved).unwrap().0.rows("got"), "1 1 1 1, 2 1 1 2");
}

#[test]
fn another_set_value_reaches_its_component_and_leaves_its_pending_time() {
    let saved = pulses(r#"count: 2, set: { "when": "i", "value": "i" }"#).saved_at(1.5, 1);
    let after = pulses(r#"count: 2, set: { "when": "5 * i", "value": "10 * i" }"#);
    assert_eq!(after.goes_on_from(&saved).unwrap().0.rows("got"), "1 1 1 1, 2 1 1 20");
}

fn spawning(more: &str) -> Case {
    let boss = r#""Boss": (time_advance: "if time < 1 { 1 } else { inf }", internal: "let b = spawn(Box); couple(b.out, 'sink.in')")"#;
    let fields = format!(
        r#"parameters: {{ "k": 1 }}, devs: (root: "Top"), monitors: {{ {GOT} }}, coupled: {{
            "Box": (outputs: {{ "out": Number }}, components: {{ "pulse": (template: "Pulse", set: {{ "value": "2 * k" }}) }},
                couplings: [(coupling: "pulse.out -> out", transfer: "value + 100 * k")]),
            "Top": (components: {{ "boss": "Boss", "sink": "Sink", {more} }}) }}"#
    );
    network(boss, &fields)
}

#[test]
fn a_parameter_reaches_the_values_and_transfers_within_a_spawned_model() {
    let saved = spawning("").saved_at(1.5, 1);
    assert_eq!(spawning("").set("k", "3").goes_on_from(&saved).unwrap().0.rows("got"), "2 1 1 306");
}

#[test]
fn a_structure_that_the_run_has_changed_cannot_be_edited_too() {
    let report = spawning(r#""other": "Sink""#).goes_on_from(&spawning("").saved_at(1.5, 1));
    assert!(report.unwrap_err().contains("has changed its own structure"));
}

#[test]
fn an_atomic_is_told_of_an_edit_that_concerns_it_and_of_no_other() {
    let case = || {
        let atomic = r#""Kettle": (generic: { "power": "k" }, specific: { "heat": 0, "rate": "power" }, outputs: { "out": Number },
            time_advance: "(10 - heat) / power", output: "send(out, rate)", internal: "heat = -inf",
            edited: "heat += rate * elapsed; rate = power * 1.5")"#;
        network(
            atomic,
            r#"parameters: { "k": 1, "other": 1 }, devs: (root: "Kettle"), monitors: { "out": Log(port: "out") }"#,
        )
    };
    let saved = case().saved_at(4.0, 1);
    assert_eq!(case().set("k", "2").goes_on_from(&saved).unwrap().0.rows("out"), "7 3");
    assert_eq!(case().set("other", "2").goes_on_from(&saved).unwrap().0.rows("out"), "10 1");
}

/// Two boxes, each a pulse at its own time into a relay that holds it for 2.
fn boxes() -> Case {
    let fields = format!(
        r#"devs: (root: "Top"), coupled: {{
            "Box": (generic: {{ "when": 1 }}, outputs: {{ "out": Number }}, couplings: ["pulse.out -> relay.in", "relay.out -> out"],
                components: {{ "pulse": (template: "Pulse", set: {{ "when": "when", "value": "10 * when" }}),
                    "relay": (template: "Relay", set: {{ "delay": 2 }}) }}),
            "Top": (components: {{ "box": (template: "Box", count: 2, set: {{ "when": "i^3" }}), "sink": "Sink" }},
                couplings: ["box[i].out -> sink.in"]) }},
        starts: ["Busy"], events: {{ "Busy": (when: "sum(Relay, r => r.held.len()) > 0") }},
        monitors: {{ {GOT}, "busy": Log(on: "Busy") }}"#
    );
    network("", &fields)
}

/// Saves `box[1]` at time 1.5, and restores it at a path and a time. Gives both tables.
fn moved(path: &str, time: f64) -> Result<[String; 2], String> {
    let case = boxes();
    let program = case.loaded().compile(Engine::Jit).unwrap();
    let mut replicate = program.replicate(1, &case.settings);
    replicate.advance_to(1.5, 1000).unwrap();
    let saved = Parcel::from_bytes(&replicate.save_component("Top.box[1]").unwrap().to_bytes());
    replicate.advance_to(time, 1000).unwrap();
    let fitted = replicate.fit_component(path, &saved.unwrap()).map_err(|it| it.to_string())?;
    replicate.restore_component(fitted).unwrap();
    let (outcome, _) = case.goes_on_from(&replicate.save().unwrap())?;
    Ok([outcome.rows("got"), outcome.rows("busy")])
}

#[test]
fn one_component_goes_back_to_its_saved_state_and_the_others_do_not() {
    assert_eq!(moved("box[1]", 1.5).unwrap(), ["3 1 1 10, 10 1 1 80", "1, 8"]);
    assert_eq!(moved("box[1]", 4.0).unwrap(), ["3 1 1 10, 5.5 1 1 10, 10 1 1 80", "1, 4, 8"]);
    assert_eq!(moved("box[2]", 2.0).unwrap(), ["3 1 1 10, 3.5 1 1 10", "1"]);
    assert!(moved("sink", 2.0).unwrap_err().contains("other atomics"));
    assert!(moved("bux", 2.0).unwrap_err().contains("no component `bux`"));
}
