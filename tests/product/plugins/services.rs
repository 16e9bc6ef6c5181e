//! What a plugin can ask of a run: draws, mathematics, values, entities, monitors and private data.

use super::build::{Library, PROBE, on_both_engines};

/// Logs a `value` for each of 200 ticks.
fn ticking(actions: &str) -> String {
    format!(
        r#"Model(
            labels: {{ "Stage": ["egg", "larva", "adult"] }},
            state: {{ "value": 0 }},
            starts: ["Tick"],
            entities: {{ "Bird": (initial: 2) }},
            events: {{ "Tick": (every: 1, actions: {{ "act": "{actions}" }}) }},
            monitors: {{ "log": Log(on: "Tick", values: {{ "value": "value" }}) }},
            run: (until: 200, seed: 1),
        )"#
    )
}

#[track_caller]
fn logged(library: &Library, actions: &str) -> Vec<f64> {
    let scratch = library.beside(&ticking(actions));
    let [jit, interpreter] =
        on_both_engines(&scratch, "").map(|it| it.table("log").numbers("value"));
    assert_eq!(jit, interpreter, "{actions}");
    jit
}

#[test]
fn a_plugin_draws_what_model_code_draws() {
    let draws = "random(); if chance(0.3) { 1 } else { 0 }; uniform(2, 3); normal(2, 3); \
        lognormal(2, 3); exponential(2); poisson(2); binomial(9, 0.3); \
        negative_binomial(size: 2, prob: 0.3); negative_binomial(size: 2, mu: 3); geometric(0.3); \
        gamma(2, 3); beta(2, 3); weibull(2, 3); von_mises(2, 3)";
    let branch = |(which, draw)| format!("if time % 15 == {which} {{ value = {draw} }};");
    let scripted: String = draws.split(';').enumerate().map(branch).collect();
    assert_eq!(logged(&PROBE, "value = draw(time % 15)"), logged(&PROBE, &scripted));
}

#[test]
fn a_plugins_mathematics_has_the_bits_of_model_code() {
    let unary =
        "exp log sqrt sin cos tan asin acos atan sinh cosh tanh log2 log10 log1p expm1 lgamma";
    let binary = ["atan2(x, y)", "hypot(x, y)", "x^y", "x^2"].map(String::from);
    let calls = unary.split(' ').map(|name| format!("{name}(x)")).chain(binary);
    let test = |(which, call)| format!("if maths({which}, x, y) == {call} {{ value += 1 }};");
    let tests: String = calls.enumerate().map(test).collect();
    let agreeing =
        logged(&PROBE, &format!("let x = random(); let y = normal(); value = 0; {tests}"));
    assert_eq!(agreeing, [21.0; 200]);
}

#[test]
fn labels_cross_the_border_as_their_positions_from_1() {
    assert_eq!(logged(&PROBE, "value = rank(Stage.egg)"), [1.0; 200]);
    assert_eq!(
        logged(&PROBE, "value = rank(pick(Stage))"),
        logged(&PROBE, "value = index(pick(Stage))")
    );
    let third = Library::with_function("third", r#"INTERSITE_LABEL("Stage")"#, "3");
    assert_eq!(logged(&third, "value = if one() == Stage.adult { 1 } else { 0 }"), [1.0; 200]);
}

#[test]
fn entities_and_booleans_cross_the_border_and_arguments_may_be_named() {
    let choice = "value = either(time > 100, b: find(Bird, 1), a: find(Bird, 2)).id";
    assert_eq!(logged(&PROBE, choice), [[1.0; 100], [2.0; 100]].concat());
    let none = "value = if either(time > 0, none, pick(Bird)) == none { 1 } else { 0 }";
    assert_eq!(logged(&PROBE, none), [1.0; 200]);
}

#[test]
fn a_models_own_function_shadows_a_plugins() {
    let model =
        ticking("value = item(0)").replace("state:", r#"functions: { "item(at)": "7" }, state:"#);
    let scratch = PROBE.beside(&model);
    let results = scratch.run("out", "--plugin plugin.so");
    assert_eq!(results.table("log").numbers("value"), [7.0; 200]);
}

/// So many births move the records, which the scripted atoms on either side must not mind.
#[test]
fn a_native_atom_spawns_and_schedules_between_the_atoms_that_it_names() {
    let scratch = PROBE.beside(
        r#"Model(
            entities: { "Bird": (initial: 1, specific: { "mass": 0, "before": 0, "after": 0 },
                starts: ["Wait"]) },
            events: {
                "Wait": (on: "Bird", after: "if id == 1 { 1 } else { inf }", sequence: [Else(Next("Brood"))]),
                "Brood": (on: "Bird", after: 0, actions: {
                    "mark": "before = count(Bird)",
                    "remark": "after = before + sum(Bird, b => b.mass)",
                }),
                "Sing": (on: "Bird", after: 2),
            },
            monitors: { "songs": Log(on: "Sing", values: { "before": "before", "after": "after" }) },
        )"#,
    );
    for results in on_both_engines(&scratch, "") {
        let row = ["time", "before", "after"].map(|column| results.table("songs").numbers(column));
        assert_eq!(row, [[3.0], [1.0], [1.0 + 5000.0 * 5001.0 / 2.0]]);
    }
}

#[test]
fn private_data_follows_one_entity_to_its_end_and_is_new_for_the_next() {
    let scratch = PROBE.beside(
        r#"Model(
            state: { "recalled": 0 },
            entities: { "Bird": (initial: 10, specific: { "songs": 0 }, starts: ["Sing", "Die"]) },
            events: {
                "Sing": (on: "Bird", rate: 3, actions: { "count": "songs += 1" }),
                "Die": (on: "Bird", rate: 1, actions: { "die": "spawn(Bird); remove()" }),
            },
            monitors: { "deaths": Log(on: "Die", values: { "songs": "songs", "recalled": "recalled" }) },
            run: (until: 20, replicates: 6, seed: 1),
        )"#,
    );
    for results in on_both_engines(&scratch, "--threads 2") {
        let deaths = results.table("deaths");
        assert!(deaths.numbers("songs").iter().sum::<f64>() > 1000.0);
        assert_eq!(deaths.numbers("recalled"), deaths.numbers("songs"));
    }
}

const VISITS: &str = r#"Model(
    entities: { "Bird": (initial: 3, specific: { "mass": 0 }, starts: ["Visit", "Copy"]) },
    events: { "Visit": (on: "Bird", rate: 1), "Copy": (on: "Bird", at: 10) },
    monitors: {
        "visits": Array(axes: [("bird", Extend)]),
        "copies": Array(axes: [("bird", Extend)]),
        "times": Array(axes: [("bird", Extend), ("visit", Append)]),
        "own_visits": Array(axes: [("bird", Extend)], on: { "Visit": "own_visits[self] += 2" }),
        "own_times": Array(axes: [("bird", Extend), ("visit", Append)], on: { "Visit": "own_times[self].push(time)" }),
    },
    run: (until: 10, seed: 1),
)"#;

#[test]
fn a_native_atom_reads_and_updates_arrays_as_monitor_code_does() {
    for results in on_both_engines(&PROBE.beside(VISITS), "") {
        assert!(results.table("times").rows().len() > 10);
        for (native, own) in
            [("visits", "own_visits"), ("copies", "own_visits"), ("times", "own_times")]
        {
            assert_eq!(results.table(native).rows(), results.table(own).rows());
        }
    }
}

#[test]
fn a_monitor_cannot_steer_a_run_through_a_plugin() {
    for (event, routine) in [("Steer", "`steer`"), ("Decide", "`busy`")] {
        let scratch = PROBE.beside(&VISITS.replace("Copy", event));
        let printed = scratch.exits(2, "check model.ron --plugin plugin.so");
        printed.complains(&[routine, "`probe`", "reads a monitor"]);
    }
}
