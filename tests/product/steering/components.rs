//! DEVS models that are traced, steered and given a file of events.

use quick_xml::events::Event;
use serde_json::{Value, json};

use crate::command::Scratch;

/// A lamp that changes its colour every 2, or when it is told, and a counter of its changes.
const LAMP: &str = r#"Model(
    labels: { "Colour": ["red", "<green> & blue"] },
    atomics: {
        "Lamp": (specific: { "colour": "Colour.red" }, inputs: { "switch": Colour }, outputs: { "shown": Colour },
            time_advance: 2, output: "send(shown, colour)", external: "colour = switch[1]",
            internal: "colour = pick(Colour, c => if c == colour { 0 } else { 1 })"),
        "Counter": (specific: { "n": 0 }, inputs: { "seen": Colour, "add": (k: Number, twice: Bool) },
            external: "n += seen.len() + sum(add, a => a.k * if a.twice { 2 } else { 1 })"),
    },
    coupled: { "Top": (inputs: { "switch": Colour }, components: { "lamp": (template: "Lamp", count: 1), "counter": "Counter" },
        couplings: ["switch -> lamp[1].switch", "lamp[1].shown -> counter.seen"]) },
    devs: (root: "Top"),
    monitors: { "counts": Log(on: "Counter", values: { "n": "n" }) },
    run: (until: 5, seed: 1),
)"#;

/// The lamp is told at 2, as it is due, and at 2.5.
fn traced(options: &str) -> String {
    let scratch = Scratch::with_model(LAMP);
    scratch.write("events.txt", "2 switch red\r\n2.5,switch,Colour.red\r\n");
    scratch
        .exits(0, &format!("run model.ron --inject events.txt --no-report --trace {options}"))
        .stdout
}

#[test]
fn the_text_trace_has_a_line_for_each_transition() {
    let expected = "# replicate 1
0  start  Top.lamp[1]: colour = red; next at 2
0  start  Top.counter: n = 0; passive
2  confluent  Top.lamp[1]: got switch red; sent shown red; next at 4
2  external  Top.counter: got seen red; n 0 -> 1; passive
2.5  external  Top.lamp[1]: got switch red; next at 4.5
4.5  internal  Top.lamp[1]: sent shown red; colour red -> <green> & blue; next at 6.5
4.5  external  Top.counter: got seen red; n 1 -> 2; passive
";
    assert_eq!(traced("text"), expected);
    let only =
        |part: &str| expected.lines().filter(|it| it.contains(part)).collect::<Vec<_>>().join("\n");
    assert_eq!(
        traced("text --trace-component lamp").trim(),
        format!("# replicate 1\n{}", only("lamp"))
    );
    assert_eq!(
        traced("text --trace-entity Counter:1").trim(),
        format!("# replicate 1\n{}", only("counter"))
    );
    let last: Value =
        serde_json::from_str(traced("jsonl --trace-from 4").lines().last().unwrap()).unwrap();
    assert_eq!(
        (&last["kind"], &last["inputs"]),
        (&json!("transition"), &json!({ "seen": ["red"] }))
    );
}

#[test]
fn the_xml_trace_gives_a_start_as_ex_and_a_confluent_transition_as_ex_and_in() {
    let text = traced("xml --trace-component Top.lamp[1]");
    let (mut reader, mut found) = (quick_xml::Reader::from_str(&text), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Eof => break,
            Event::Start(tag) if ["time", "kind", "value", "message"].contains(&&*tag) => {
                let inner = reader.read_text(tag.name()).unwrap();
                found.push(quick_xml::escape::unescape(&inner).unwrap().into_owned());
            }
            _ => {}
        }
    }
    let expected = "0 EX red 2 EX red red 2 IN red red 2.5 EX red red 4.5 IN red <green> & blue";
    assert_eq!(found.join(" "), expected);
    assert!(text.contains(r#"<port name="switch" category="I">"#) && text.ends_with("</trace>\n"));
}

#[test]
fn the_vcd_trace_gives_each_value_at_its_time() {
    let text = traced("vcd");
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    assert_eq!(header.timescale, Some((1, vcd::TimescaleUnit::MS)));
    assert!(header.find_var(&["Top", "lamp(1)", "outputs", "shown!"]).is_some());
    let (n, mut time) = (header.find_var(&["Top", "counter", "state", "n"]).unwrap().code, 0);
    let changes = parser.filter_map(|command| match command.unwrap() {
        vcd::Command::Timestamp(now) => (time = now, None).1,
        vcd::Command::ChangeReal(id, value) if id == n => Some((time, value)),
        _ => None,
    });
    assert_eq!(Vec::from_iter(changes), [(0, 0.0), (2000, 1.0), (4500, 2.0)]);
}

#[test]
fn a_message_or_a_trace_that_cannot_be_is_refused_before_the_run() {
    let scratch = Scratch::with_model(LAMP);
    for (line, words) in [
        ("1 swich red", "`Top` has no input `swich`"),
        ("1 switch pink", "`pink` is no `Colour`"),
        ("1 counter.add 3", "one value for each of `k`"),
        ("1 counter.add k: 3, twice: 7", "expected a boolean"),
    ] {
        scratch.write("events.txt", format!("0 switch red\n{line}\n"));
        scratch.exits(2, "run model.ron --inject events.txt").complains(&["events.txt:2", words]);
    }
    scratch.exits(2, "run model.ron --trace vcd --replicates 2").complains(&["one replicate"]);
    scratch.exits(2, "run model.ron --trace text --trace-component lump").complains(&["`lump`"]);
    Scratch::with_model("Model()").exits(2, "run model.ron --trace xml").complains(&["DEVS"]);
}

#[test]
fn messages_and_a_restored_component_are_logged_and_replay_alike() {
    let (scratch, mut lamp) = (Scratch::with_model(LAMP), super::begin(LAMP));
    lamp.run_to(1.0).unwrap();
    let saved = lamp.save_component("counter").unwrap();
    lamp.send("counter.add", "twice: true, k: 5").unwrap();
    let pending: Vec<_> =
        lamp.pending(9).into_iter().map(|it| (it.time(), it.event().to_owned())).collect();
    assert_eq!(
        pending,
        [(1.0, "message to Top.counter.add".into()), (2.0, "transition of Top.lamp[1]".into())]
    );
    lamp.run_to(3.0).unwrap();
    assert!(lamp.restore_component("counter", &saved[1..]).is_err());
    lamp.restore_component("counter", &saved).unwrap();
    lamp.run().unwrap();
    lamp.export(scratch.path("first")).unwrap();
    assert_eq!(scratch.results("first").table("counts").numbers("n"), [10.0, 11.0, 1.0]);
    let mut again = intersite::Simulation::replay(&lamp.log(), &intersite::Options::new()).unwrap();
    again.export(scratch.path("again")).unwrap();
    scratch.assert_same_tables(["first", "again"], 2);
}

#[test]
fn cells_keep_the_values_that_they_are_given_one_by_one() {
    for (delay, time) in [("transport_delay", 0.0), ("inertial_delay", 2.0)] {
        let mut life = super::begin(&format!(
            r#"Model(devs: (root: "Life"), atomics: {{ "Life": (size: [5, 5], value: false, {delay}: 1,
                rule: "let n = count(neighbours, it => it); n == 3 || value && n == 2") }})"#
        ));
        if time > 0.0 {
            life.run_to(time).unwrap();
        }
        (12..=14).for_each(|id| life.set(&format!("find(Life, {id}).value"), true).unwrap());
        life.run_to(time + 1.0).unwrap();
        let alive = life.evaluate("map(filter(Life, c => c.value), c => c.id)").unwrap();
        assert_eq!(alive.to_string(), "[8, 13, 18]", "a blinker turns");
    }
}
