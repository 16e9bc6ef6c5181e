//! Components and ordinary entities in one model, and monitors on ports and states.

use super::{GOT, network};

fn herd(manager: &str, on: &str) -> crate::case::Case {
    let atomic = format!(
        r#""Manager": (
            specific: {{ "order": 0 }}, inputs: {{ "census": Number }}, outputs: {{ "cull": Number }},
            time_advance: "if order > 0 {{ 0.5 }} else {{ inf }}", output: "send(cull, order)",
            external: "order = census[1] - 4", internal: "{manager}; order = 0",
        )"#
    );
    let fields = format!(
        r#"entities: {{ "Deer": (initial: 3) }}, starts: ["Breed", "Crowded"],
        events: {{
            "Breed": (every: 1, actions: {{ "breed": "repeat 2 {{ spawn(Deer) }}; send(census, count(Deer))" }}),
            "Shoot": (on: "Deer", after: 0.25, actions: {{ "die": "remove()" }}),
            "Crowded": (when: "count(Deer, d => true) <= 4 && sum(Manager, m => m.order) == 0"),
        }},
        functions: {{ "shoot(n)": "let left = n; for d in Deer {{ if left > 0 {{ d.start(Shoot); left -= 1 }} }}" }},
        devs: (root: "Manager", on: {{ {on} }}), run: (until: 3),
        monitors: {{ "shots": Log(on: "Shoot"), "calm": Log(on: "Crowded") }}"#
    );
    let mut case = network(&atomic, &fields);
    case.options.verify = true;
    case
}

#[test]
fn an_action_sends_to_a_port_and_a_message_starts_an_event() {
    for case in [herd("shoot(order)", ""), herd("", r#""cull": "shoot(value)""#)] {
        let outcome = case.run();
        assert_eq!(outcome.rows("shots"), "1.75 1, 2.75 2, 2.75 3");
        assert_eq!(outcome.rows("calm"), "0, 1.75, 2.75");
    }
}

#[test]
fn a_step_is_one_event_of_priority_zero() {
    let bags = |priority: i32| {
        let fields = format!(
            r#"starts: ["Poke"], events: {{ "Poke": (at: 1, priority: {priority}, actions: {{ "poke": "send(pick(Sink).in, 5)" }}) }},
            coupled: {{ "Top": (components: {{ "pulse": "Pulse", "sink": "Sink" }}, couplings: ["pulse.out -> sink.in"]) }},
            devs: (root: "Top"), monitors: {{ {GOT} }}"#
        );
        network("", &fields).run().rows("got")
    };
    assert_eq!(bags(-1), "1 1 2 6");
    assert_eq!(bags(1), "1 1 1 1, 1 1 1 5");
}

#[test]
fn a_rate_follows_the_state_of_a_component() {
    let atomic =
        r#""Light": (specific: { "is_on": false }, time_advance: 1, internal: "is_on = !is_on")"#;
    let fields = r#"devs: (root: "Light"), starts: ["Visit"], run: (until: 200),
        events: { "Visit": (rate: "20 * count(Light, l => l.is_on)") }, monitors: { "visits": Log(on: "Visit") }"#;
    let times = network(atomic, fields).run().table("visits").numbers("time");
    assert!(times.iter().all(|time| time.floor() % 2.0 == 1.0));
    crate::case::has_mean(&[times.len() as f64], 2000.0, 2000.0, "the visits");
}

#[test]
fn an_event_can_change_the_structure() {
    let fields = format!(
        r#"starts: ["Grow", "Fell"], coupled: {{ "Top": (components: {{ "sink": "Sink" }}) }}, devs: (root: "Top"),
        events: {{
            "Grow": (every: 1, actions: {{ "grow": "couple(spawn(Pulse, when: 1.5, value: time).out, 'sink.in')" }}),
            "Fell": (at: 3.25, actions: {{ "fell": "for p in Pulse {{ if p.value == 2 {{ p.remove() }} }}" }}),
        }},
        run: (until: 5), monitors: {{ {GOT} }}"#
    );
    assert_eq!(network("", &fields).run().rows("got"), "2.5 1 1 1, 4.5 1 1 3");
}

#[test]
fn a_log_hears_any_port_by_its_path_or_by_its_template() {
    let fields = r#"coupled: {
            "Box": (inputs: { "in": Number }, components: { "relay": (template: "Relay", count: 2, set: { "delay": "i" }) },
                couplings: [(coupling: "in -> relay[i].in", transfer: "value * i")]),
            "Top": (components: { "pulse": (template: "Pulse", set: { "value": 4 }), "box": "Box" }, couplings: ["pulse.out -> box.in"]),
        },
        devs: (root: "Top"),
        monitors: {
            "edge": Log(port: "Top.box.in"), "inner": Log(port: "box.relay[2].in", values: { "half": "value / 2" }),
            "all": Log(port: "Relay.out"), "states": Log(on: "Relay", only: "old(left) != inf", values: { "left": "left" }),
        }"#;
    let outcome = network("", fields).run();
    assert_eq!(
        ["edge", "inner", "all", "states"].map(|it| outcome.rows(it)),
        ["1 4", "1 8 4", "2 1 4, 3 2 8", "2 1 inf, 3 2 inf"]
    );
    assert_eq!(outcome.table("all").header(), "time:number relay:integer value:number");
}
