//! A failure in a plugin exits 1, names the plugin and the event, and keeps the data so far.

use super::build::{Library, PROBE};

/// `event` fires at time 2.5, unless `body` gives it a rate. `level` follows the time.
fn model(event: &str, body: &str) -> String {
    let timing = if body.contains("rate:") { "" } else { "at: 2.5," };
    format!(
        r#"Model(
            labels: {{ "Stage": ["egg", "larva", "adult"] }},
            state: {{ "level": 0 }},
            starts: ["Rise"],
            entities: {{ "Bird": (initial: 1, specific: {{ "mass": 0 }}, starts: ["{event}"]) }},
            events: {{
                "Rise": (every: 2.5, priority: -1, actions: {{ "rise": "level = time" }}),
                "{event}": (on: "Bird", {timing} {body}),
            }},
            monitors: {{ "total": Sample(every: 1, values: {{ "n": "count(Bird)" }}) }},
            run: (until: 10, seed: 1),
        )"#
    )
}

#[track_caller]
fn assert_fails(library: &Library, event: &str, body: &str, parts: &[&str]) {
    let scratch = library.beside(&model(event, body));
    for engine in ["jit", "interpreter"] {
        let run = format!("run model.ron --plugin plugin.so --out {engine} --engine {engine}");
        let printed = scratch.exits(1, &run);
        printed.complains(&["the plugin `probe`", &format!("the event `{event}`"), "at time 2.5"]);
        printed.complains(parts);
        let results = scratch.results(engine);
        assert_eq!(results.table("total").numbers("time"), [0.0, 1.0, 2.0]);
        assert_eq!(results.record()["status"], "failed");
    }
}

fn weighing(value: &str) -> String {
    format!(r#"actions: {{ "weigh": "mass = {value}" }}"#)
}

#[test]
fn an_error_or_a_panic_in_an_atom_or_a_condition_ends_the_run() {
    assert_fails(&PROBE, "Errs", "", &["`errs`", "too cold", "Bird 1"]);
    assert_fails(&PROBE, "Panics", "", &["`panics`", "panicked at src/lib.rs:", "at 40 degrees"]);
    assert_fails(&PROBE, "Doubts", r#"sequence: [If("doubts", Stop)]"#, &["in two minds"]);
}

#[test]
fn an_error_or_a_panic_in_a_function_ends_the_run() {
    assert_fails(&PROBE, "Weigh", &weighing("below(time, 2)"), &["`below`", "2.5 is too much"]);
    assert_fails(&PROBE, "Weigh", &weighing("below(3, 2)"), &["`below`", "3 is too much"]);
    assert_fails(&PROBE, "Weigh", &weighing("item(time + 1)"), &["`item`", "out of bounds"]);
    assert_fails(&PROBE, "Wait", r#"rate: "below(level, 2)""#, &["`below`", "2.5 is too much"]);
}

#[test]
fn a_request_that_model_code_could_not_make_ends_the_run() {
    assert_fails(&PROBE, "Cheats", "", &["did not declare that it draws"]);
    assert_fails(&PROBE, "Rewinds", "", &["`rewinds`", "-1"]);
    assert_fails(&PROBE, "Haunts", "", &["`haunts`", "has been removed"]);
    assert_fails(&PROBE, "Weigh", &weighing("draw(99)"), &["`draw`", "`lambda`", "-1"]);
}

#[test]
fn a_label_or_an_entity_that_does_not_exist_ends_the_run() {
    for word in ["0", "4"] {
        let library = Library::with_function("probe", r#"INTERSITE_LABEL("Stage")"#, word);
        assert_fails(&library, "Weigh", &weighing("index(one())"), &["`Stage` run from 1 to 3"]);
    }
    for word in ["12345", "1ull << 40"] {
        let library = Library::with_function("probe", r#"INTERSITE_ENTITY("Bird")"#, word);
        assert_fails(&library, "Weigh", &weighing("one().id"), &["no `Bird`"]);
    }
}

#[test]
fn a_panic_in_dropping_private_data_fails_the_run_and_keeps_all_its_rows() {
    let scratch = PROBE.beside(&model("Clings", ""));
    let printed = scratch.exits(1, "run model.ron --plugin plugin.so --out out");
    printed.complains(&["`probe`", "`clinging`", "it cannot be dropped"]);
    assert_eq!(scratch.results("out").table("total").numbers("n"), [1.0; 11]);
}
