//! Cell spaces as components, and what is refused in them.

use super::cells::{space, values};
use super::{GOT, network, root};
use crate::case::model;

/// It passes its highest value on, a cell in each unit of time.
const WIRE: &str = r#""Wire": (size: [1, 3], value: 0, inputs: { "in": Number }, generic: { "lag": 1 },
    rule: "max(value, max(neighbours), sum(in))", transport_delay: "lag")"#;

#[test]
fn spaces_of_one_template_are_coupled_like_any_arrays_and_keep_apart() {
    let body = r#"components: { "pulse": (template: "Pulse", set: { "value": 7 }), "a": "Wire",
            "b": (template: "Wire", set: { "lag": "10 * j" }), "sink": "Sink" },
        couplings: ["pulse.out -> a[1, 3].in", "a[1, 1].changed -> b[1, 1].in", "b[i, j].changed -> sink.in"]"#;
    let case = root(WIRE, body);
    assert_eq!(case.run().rows("got"), "14 1 1 7, 34 1 1 7, 64 1 1 7");
    let graph = case.loaded().dot().unwrap();
    assert_eq!((graph.matches("1 × 3 cells").count(), graph.matches(" -> ").count()), (2, 3));
}

#[test]
fn a_model_that_holds_a_space_comes_and_goes_whole() {
    let fields = format!(
        r#"coupled: {{
            "Box": (components: {{ "pulse": "Pulse", "wire": "Wire", "sink": "Sink" }},
                couplings: ["pulse.out -> wire[1, 1].in", "wire[1, 3].changed -> sink.in"]),
            "Top": (components: {{ "first": "Box", "second": "Box" }}),
        }}, devs: (root: "Top"), starts: ["Swap"],
        events: {{ "Swap": (at: 2.5, actions: {{ "swap": "remove('first'); spawn(Box); spawn(Box)" }}) }},
        monitors: {{ {GOT}, "ends": Log(port: "Wire.changed", only: "j == 3") }}"#
    );
    let outcome = network(WIRE, &fields).run();
    assert_eq!(outcome.rows("got"), "4 2 1 1, 6.5 3 1 1, 6.5 4 1 1");
    assert_eq!(network(WIRE, &fields).cut_at(&[2.0, 3.0, 5.0]), outcome);
    assert_eq!(outcome.rows("ends"), "4 6 1 3 1, 6.5 9 1 3 1, 6.5 12 1 3 1");
    let lone = fields.replace("remove('first')", "§remove('first.wire[1,2]')");
    network(WIRE, &lone).fails(&["`Top.first.wire[1,2]` is a cell"]);
    network(WIRE, &fields.replacen("spawn(Box)", "§spawn(Wire)", 1))
        .is_refused(&["`Wire` is a cell"]);
}

#[test]
fn events_reach_cells_and_rates_and_conditions_follow_them() {
    let fields = r#"devs: (root: "Wire"), starts: ["Poke", "Full"],
        events: { "Poke": (at: 1, actions: { "poke": "send(find(Wire, 1).in, 5)" }),
            "Full": (when: "sum(Wire, c => c.value) == 15") },
        monitors: { "full": Log(on: "Full"), "last": Log(port: "Wire.cell[1,3].changed") }"#;
    let outcome = network(WIRE, fields).run();
    assert_eq!([outcome.rows("full"), outcome.rows("last")], ["4", "4 5"]);
}

#[test]
fn a_space_is_assembled_like_any_atomic() {
    let case = model(
        r#"parameters: { "n": 2 }, functions: { "push(a, b)": "0" },
        prototypes: { "Counter": Atomic(value: 0, rule: "value + step", generic: { "step": 1 }, transport_delay: 1) },
        modules: { "Slow": Atomic(inertial_delay: 2) },
        atomics: { "Cell": (prototype: "Counter", size: "n") },
        devs: (root: "Cell"), run: (until: 6),
        monitors: { "end": Sample(of: "Cell", values: { "value": "value" }) }"#,
    );
    let mut case = case.set("n", "3").set("Cell.step", "2").set("Cell.value", "100 * i");
    assert_eq!(case.run().table("end").column("value"), ["112", "212", "312"]);
    case.options.modules.push(("Cell".into(), "Slow".into()));
    assert_eq!(values(case), "106 206 306");
}

#[test]
fn a_space_goes_on_from_a_cut_with_its_waiting_results_but_not_with_another_size() {
    let body = r#"size: [4, 5], value: "poisson(1)", rule: "sum(neighbours) % 3", transport_delay: "poisson(3) / 2 + 0.5""#;
    let inertial = body.replace("transport", "inertial");
    for case in [space(body, 6.0), space(&inertial, 6.0)] {
        let whole = case.run();
        assert!(whole.table("changes").rows.len() > 10);
        assert_eq!(case.cut_at(&[0.0, 1.0, 2.75, 4.0]), whole);
    }
    let saved = space(body, 6.0).saved_at(2.0, 1);
    for edited in [body.replace("[4, 5]", "[5, 4]"), inertial] {
        assert!(
            space(&edited, 6.0).goes_on_from(&saved).unwrap_err().contains("must keep its `size`")
        );
    }
}

#[test]
fn cells_at_rest_follow_an_edited_rule() {
    for delay in ["transport_delay", "inertial_delay"] {
        let up_to = |top| {
            space(&format!(r#"size: 1, value: 0, rule: "min(value + 1, {top})", {delay}: 1"#), 9.0)
        };
        let (outcome, _) = up_to(3).goes_on_from(&up_to(1).saved_at(5.5, 1)).unwrap();
        assert_eq!(outcome.rows("changes"), "1 1 1 1, 6.5 1 1 2, 7.5 1 1 3");
    }
}

#[test]
fn a_negative_delay_and_a_livelock_name_the_cell() {
    let body = r#"size: [2, 2], value: 0, rule: "value + 1", inertial_delay: "§if id == 3 { 1.5 - next } else { 1 }""#;
    space(body, 9.0).fails(&[
        "a delay cannot be negative",
        "-0.5",
        "`Cell.cell[2,1]`",
        "at time 0.5",
    ]);
    let body = r#"size: 2, value: false, rule: "!value", transport_delay: 0"#;
    space(body, 1.0).fails(&["a livelock", "`Cell.cell[1]`"]);
}

#[test]
fn what_makes_no_space_is_refused() {
    let refused = |body: &str, words: &[&str]| _ = space(body, 1.0).is_refused(words);
    let sized =
        |size: &str, words: &[&str]| refused(&format!(r#"value: 0, rule: 1, size: {size}"#), words);
    sized("[3, §0]", &["`size` must be a whole number above 0"]);
    sized("§[4000, 4000]", &["limit of 10000000 cells"]);
    sized("§[]", &["from 1 to 8 dimensions"]);
    sized(r#""§random()""#, &["must be known before the run"]);
    sized("[3, 3], wrap: §[true]", &["a list of 2"]);
    sized("[3, 3], neighbourhood: §Moor(2)", &["unknown neighbourhood `Moor`", "`Moore`"]);
    sized("[3, 3], neighbourhood: Moore(§1.5)", &["`radius` must be a whole number"]);
    sized("[3, 3], neighbourhood: §VonNeumann(1e12)", &["limit of 10000 neighbours"]);
    sized("[3, 3], neighbourhood: §[[1, 0], [1]]", &["offsets with 2 in each"]);
    sized("3, neighbourhood: §[0.5]", &["one is 0.5"]);
    sized("3, outside: §true", &["expected a number"]);
    sized("3, transport_delay: 1, inertial_delay: §1", &["not both"]);
    sized("3, time_advance: §1", &["`Cell` is a cell"]);
    sized(r#"3, specific: { "§i": 1 }"#, &["`i` is already an attribute of each cell"]);
    let ruled = |rule: &str, words: &[&str]| {
        refused(&format!(r#"size: 3, value: 0, rule: "{rule}""#), words)
    };
    ruled("§value > 0", &["expected a number"]);
    ruled("§value = 1; 2", &["a rule cannot write `value`"]);
    ruled("§neighbours[1]", &["their places would shift", "`outside`"]);
    ruled("sum(§neighbors)", &["did you mean `neighbours`"]);
    refused(r#"size: 3, value: "§'a'", rule: "value""#, &["a cell's value is a number"]);
    refused("size: 3, value: 0", &["`Cell` needs a `rule`"]);
    let component = |fields: &str, words: &[&str]| {
        let body =
            format!(r#"components: {{ "sink": "Sink", "a": (template: "Wire", {fields}) }}"#);
        root(WIRE, &body).is_refused(words);
    };
    component("count: §2", &["its `size` is its count"]);
    component(r#"only: "§j > 1""#, &["cannot leave out some"]);
}
