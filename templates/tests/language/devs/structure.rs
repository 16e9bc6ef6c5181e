//! Arrays of components, assembly, and a structure that changes as it runs.

use super::{GOT, network, root};

#[test]
fn indices_couple_rings_grids_and_all_pairs() {
    let totals = |sinks: &str, pulses: &str, coupling: &str| {
        let body = format!(
            r#"components: {{ "sink": (template: "Sink", {sinks}), "pulse": (template: "Pulse", {pulses}) }}, couplings: [{coupling}]"#
        );
        root("", &body).run().table("got").column("total").join(" ")
    };
    let line = r#"count: 3, set: { "value": "10 ^ i" }"#;
    assert_eq!(totals("count: 3", line, r#""pulse[i].out -> sink[i % 3 + 1].in""#), "1000 10 100");
    assert_eq!(
        totals("count: 3", line, r#"(coupling: "pulse[i].out -> sink[j].in", only: "i != j")"#),
        "1100 1010 110"
    );
    let grid = r#"count: [2, 3], index: ["r", "c"], set: { "value": "10 * r + c" }"#;
    assert_eq!(
        totals("count: [3, 2]", grid, r#""pulse[a, b].out -> sink[b, a].in""#),
        "11 21 12 22 13 23"
    );
}

#[test]
fn set_holds_for_one_component_and_for_the_generics_that_read_it() {
    let atomic = r#""Part": (generic: { "a": 1, "b": "2 * a", "c": "normal(0, 1)" }, specific: { "d": "b + 1", "e": [1] })"#;
    let fields = r#"coupled: { "Top": (components: { "one": "Part", "two": (template: "Part", set: { "a": 5, "e": [3, 4] }) }) },
        devs: (root: "Top"),
        monitors: { "end": Sample(of: "Part", values: { "d": "d", "e": "sum(e)", "is_shared": "c == Part.c" }) }"#;
    assert_eq!(network(atomic, fields).run().rows("end"), "0 1 3 1 true, 0 2 11 7 true");
    assert_eq!(
        network(atomic, fields).set("Part.a", "2").run().rows("end"),
        "0 1 5 1 true, 0 2 11 7 true"
    );
}

#[test]
fn an_atomic_is_assembled_from_prototypes_modules_and_a_profile() {
    let fields = r#"
        prototypes: { "Clock": Atomic(generic: { "period": 1 }, specific: { "n": 0 }, outputs: { "out": Number },
            time_advance: "period", output: "send(out, n)", internal: { "count": "n += 1" }) },
        modules: { "Doubling": Atomic(internal: { "double": (code: "n *= 2", before: ["count"]) }) },
        profiles: { "slow": { "period": 2 } },
        devs: (root: "Ticker"), monitors: { "out": Log(port: "out") }, run: (until: 8)"#;
    let atomic = r#""Ticker": (prototype: "Clock", modules: ["Doubling"], profile: "slow")"#;
    assert_eq!(network(atomic, fields).run().rows("out"), "2 0, 4 1, 6 3, 8 7");
}

#[test]
fn at_keeps_a_long_run_of_ticks_exact() {
    let atomic = r#""Ticker": (specific: { "k": 1 }, outputs: { "out": Number }, at: "k / 10", output: "send(out, k)", internal: "k += 1")"#;
    let fields = r#"devs: (root: "Ticker"), monitors: { "out": Log(port: "out", only: "value % 30 == 0") }, run: (until: 9)"#;
    assert_eq!(network(atomic, fields).run().rows("out"), "3 30, 6 60, 9 90");
}

/// A boss who runs one piece of code at each of the times 1, 2 and 3, and a clock that sends the
/// time at every whole time.
fn changing(steps: [&str; 3], formalism: &str) -> crate::case::Case {
    let [first, second, third] = steps;
    let atomics = format!(
        r#""Clock": (outputs: {{ "out": Number }}, time_advance: 1, output: "send(out, time)"),
        "Boss": (specific: {{ "a": "none", "b": "none" }}, time_advance: "if time < 3 {{ 1 }} else {{ inf }}",
            internal: "if time == 1 {{ {first} }} else if time == 2 {{ {second} }} else {{ {third} }}")"#
    );
    let fields = format!(
        r#"coupled: {{
            "Slow": (generic: {{ "delay": 0.25 }}, inputs: {{ "in": Number }}, outputs: {{ "out": Number }},
                components: {{ "relay": (template: "Relay", count: 2, set: {{ "delay": "delay" }}) }},
                couplings: ["in -> relay[1].in", "relay[1].out -> relay[2].in", "relay[2].out -> out"]),
            "Top": (components: {{ "boss": "Boss", "clock": "Clock", "sink": "Sink", "slow": "Slow" }}),
        }},
        devs: (root: "Top", formalism: {formalism}), run: (until: 5),
        monitors: {{ {GOT}, "relays": Sample(every: 1, values: {{ "n": "count(Relay)" }}) }}"#
    );
    network(&atomics, &fields)
}

fn arrivals(steps: [&str; 3]) -> String {
    let outcome = changing(steps, "Parallel").run();
    let rows = outcome.table("got").rows.iter().map(|row| format!("{}:{}", row[1], row[4]));
    rows.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_coupling_takes_effect_after_the_step_that_makes_or_removes_it() {
    assert_eq!(
        arrivals(["couple('clock.out', 'sink.in')", "", "uncouple('clock.out', 'sink.in')"]),
        "2:2 3:3"
    );
}

#[test]
fn a_new_component_starts_when_it_is_added_and_a_removed_one_loses_its_event() {
    let add = |when| format!("a = spawn(Pulse, when: {when}, value: 9); couple(a.out, 'sink.in')");
    assert_eq!(arrivals([&add(1.5), "", "a.remove()"]), "2.5:9");
    assert_eq!(arrivals([&add(2.5), "", "a.remove()"]), "");
    // It is imminent in the step that removes it, and so still fires.
    assert_eq!(arrivals([&add(2.0), "", "a.remove()"]), "3:9");
    assert_eq!(arrivals([&add(0.0), "", ""]), "1:9");
}

#[test]
fn a_coupled_model_comes_and_goes_whole() {
    let add = "b = spawn(Slow, delay: 0.375); couple('clock.out', b.in); couple(b.out, 'sink.in')";
    let steps = [
        add,
        "remove('slow')",
        "remove(b); a = spawn(Slow); couple('clock.out', a.in); couple(a.out, 'sink.in')",
    ];
    assert_eq!(arrivals(steps), "2.75:2 4.5:4");
    assert_eq!(
        changing(steps, "Parallel").run().table("relays").column("n").join(" "),
        "2 4 2 2 2 2"
    );
}

#[test]
fn the_inside_of_a_nested_model_can_change() {
    let wire = "couple('clock.out', 'slow.in'); couple('slow.out', 'sink.in')";
    let shortcut = "remove('slow.relay[2]'); a = spawn(Relay, in: 'slow'); couple('slow.relay[1].out', a.in); couple(a.out, 'slow.out')";
    assert_eq!(arrivals([wire, "", shortcut]), "2.5:2 3.25:3 4.25:4");
}

#[test]
fn in_classic_devs_a_new_component_is_selected_last() {
    let add =
        "a = spawn(Pulse, value: 9); couple(a.out, 'sink.in'); couple('clock.out', 'sink.in')";
    let outcome = changing([add, "", "remove('clock')"], "Classic").run();
    assert_eq!(outcome.rows("got"), "1 1 1 1, 2 1 1 2, 2 1 1 9");
}

#[test]
fn an_illegal_change_names_the_components() {
    let fails = |code: &str, words: &[&str]| changing([code, "", ""], "Parallel").fails(words);
    fails(
        "§couple('clock.out', 'slow.relay[1].in')",
        &["`Top.clock` cannot be coupled to `Top.slow.relay[1]`", "`Top.boss`"],
    );
    fails("§couple('slow.out', 'slow.in')", &["`Top.slow` cannot be coupled to itself"]);
    fails("§couple('sink.in', 'slow.in')", &["`Top.sink` has no output `in`"]);
    fails(
        "§uncouple('clock.out', 'sink.in')",
        &["the port `out` of `Top.clock` is not coupled to"],
    );
    fails("remove(§'snik')", &["`Top` has no component `snik`"]);
    fails("§spawn(Sink, in: 'clock')", &["`Top.clock` is an atomic"]);
}

#[test]
fn a_population_of_components_follows_the_birth_and_death_formula() {
    let atomic = r#""Cell": (time_advance: "exponential(1)", internal: "if chance(0.6) { spawn(Cell) } else { remove() }")"#;
    let fields = r#"coupled: { "Dish": (components: { "cell": (template: "Cell", count: 20) }) }, devs: (root: "Dish"),
        run: (until: 5), monitors: { "end": Sample(values: { "n": "count(Cell)" }) }"#;
    let ends: Vec<_> = network(atomic, fields)
        .outcomes(300)
        .iter()
        .map(|it| it.table("end").numbers("n")[0])
        .collect();
    let growth = std::f64::consts::E;
    crate::case::has_mean(&ends, 20.0 * growth, 20.0 * 5.0 * growth * (growth - 1.0), "the cells");
}

#[test]
fn the_graph_of_a_long_chain_stays_in_one_piece_and_taps_count_as_no_couplings() {
    let fields = r#"coupled: { "Top": (components: { "relay": (template: "Relay", count: 100), "sink": "Sink" },
            couplings: ["relay[i].out -> relay[i + 1].in", "relay[100].out -> sink.in"]) },
        devs: (root: "Top"), monitors: { "sent": Log(port: "Relay.out") }"#;
    let model = network("", fields).loaded();
    let graph = model.dot().unwrap();
    for part in ["and 76 more", "c24 -> more0 ", "more0 -> c101 "] {
        assert!(graph.contains(part), "no {part} in {graph}");
    }
    assert_eq!(graph.matches(" -> ").count(), 25);
    assert!(model.show().contains("101 atomic, 1 coupled, 100 couplings"));
}
