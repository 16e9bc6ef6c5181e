//! When timed events fire, in which order, what follows them, and how a run ends.

use intersite_templates::Ending;

use crate::case::{Outcome, model};

/// Runs the model's own events, whose actions may add digits to `trail` with `note`.
fn run(starts: &str, events: &str, run: &str) -> Outcome {
    model(&format!(
        r#"state: {{ "n": 0, "trail": 0 }}, functions: {{ "note(digit)": "trail = 10 * trail + digit" }},
        starts: [{starts}], events: {{ {events} }}, run: ({run}),
        monitors: {{ "a": Log(on: "A"), "end": Sample(values: {{ "trail": "trail" }}) }}"#
    ))
    .run()
}

/// The times at which an event with this body fires, up to time 10.
fn times(body: &str) -> String {
    run(r#""A""#, &format!(r#""A": ({body})"#), "until: 10").rows("a")
}

fn trail(starts: &str, events: &str) -> String {
    run(starts, events, "until: 10").table("end").column("trail").concat()
}

#[test]
fn after_and_at_fire_once_and_inf_means_never() {
    assert_eq!(times("after: 2.5"), "2.5");
    assert_eq!(times("at: 0"), "0");
    assert_eq!(times(r#"after: "inf""#), "");
    assert_eq!(run(r#""A""#, r#""A": (at: inf)"#, "").ending, Ok(Ending::NoEvents));
}

#[test]
fn every_repeats_from_first_which_defaults_to_every() {
    assert_eq!(times("every: 4"), "4, 8");
    assert_eq!(times("every: 4, first: 0"), "0, 4, 8");
    assert_eq!(times(r#"every: "inf", first: 3"#), "3");
}

#[test]
fn every_and_first_are_evaluated_once_at_the_start() {
    assert_eq!(
        times(r#"every: "n + 3", first: "n + 1", actions: { "a": "n += 1" }"#),
        "1, 4, 7, 10"
    );
}

#[test]
fn ticks_are_exact_fractions() {
    for (every, denominator) in [("0.1", 10), (r#""1/3""#, 3), (r#""0.1 / 0.7""#, 7)] {
        let exact =
            (1..=10 * denominator).map(|k| (f64::from(k) / f64::from(denominator)).to_string());
        assert_eq!(times(&format!("every: {every}")), exact.collect::<Vec<_>>().join(", "));
    }
    let late = r#""A": (every: 0.1), "B": (at: 0.1, actions: { "a": "start(A)" })"#;
    assert_eq!(run(r#""B""#, late, "until: 0.4").rows("a"), "0.2, 0.3, 0.4");
}

#[test]
fn until_includes_all_events_at_that_time() {
    let events = r#""A": (at: 10, sequence: [Else(Next("B"))]), "B": (after: 0, actions: { "a": "note(1)" }),
        "C": (at: 10.000000000000002, actions: { "a": "note(2)" })"#;
    let outcome = run(r#""A", "C""#, events, "until: 10");
    assert_eq!((outcome.rows("end"), outcome.ending), ("10 1".into(), Ok(Ending::Until)));
}

#[test]
fn ties_go_by_priority_and_then_by_who_was_scheduled_first() {
    let events = r#"
        "A": (at: 1, actions: { "a": "note(1); start(E); start(F)" }),
        "B": (at: 1, actions: { "a": "note(2)" }),
        "C": (at: 1, priority: -0.5, actions: { "a": "note(3)" }),
        "D": (at: 1, priority: 2, actions: { "a": "note(4)" }),
        "E": (after: 0, actions: { "a": "note(5)" }),
        "F": (after: 0, priority: -7, actions: { "a": "note(6)" })"#;
    assert_eq!(trail(r#""D", "A", "B", "C""#, events), "316254");
    assert_eq!(trail(r#""B", "C", "D", "A""#, events), "321654");
}

#[test]
fn the_models_events_start_first_and_then_each_entitys_in_turn() {
    let case = model(
        r#"state: { "n": 0 }, entities: { "T": (initial: 2, starts: ["B", "A"]) }, starts: ["M"],
        events: {
            "A": (on: "T", at: 1, actions: { "a": "n = 10 * n + id" }),
            "B": (on: "T", at: 1, actions: { "a": "n = 10 * n + 2 + id" }),
            "M": (at: 1, actions: { "a": "n = 10 * n + 9" }),
        },
        monitors: { "m": Sample(values: { "n": "n" }) }"#,
    );
    assert_eq!(case.run().rows("m"), "1 93142");
}

#[test]
fn an_event_can_be_cancelled_until_it_runs() {
    for timing in ["at: 1", "every: 1", "when: \"n > 0\""] {
        let events = format!(
            r#""A": ({timing}), "B": (at: 1, priority: -2, actions: {{ "a": "n = 1" }}),
            "C": (at: 1, priority: -1, actions: {{ "a": "cancel(A)" }})"#
        );
        assert_eq!(run(r#""A", "B", "C""#, &events, "until: 10").rows("a"), "", "{timing}");
        assert_ne!(run(r#""A", "B""#, &events, "until: 10").rows("a"), "", "{timing}");
    }
}

#[test]
fn starting_an_event_again_replaces_its_pending_instance() {
    for (timing, restart, expected) in [
        ("after: 3", "start(A); start(A)", "5"),
        ("every: 3", "start(A)", "5, 8"),
        ("after: 3", "start(A, after: 0.5)", "2.5"),
        ("every: 3", "start(A, after: 0)", "2, 5, 8"),
        ("after: 3", "start(A, after: inf)", ""),
    ] {
        let events = format!(r#""A": ({timing}), "B": (at: 2, actions: {{ "a": "{restart}" }})"#);
        assert_eq!(run(r#""A", "B""#, &events, "until: 10").rows("a"), expected, "{restart}");
    }
}

#[test]
fn an_event_may_cancel_or_restart_itself() {
    assert_eq!(times(r#"every: 2, actions: { "a": "if time == 4 { cancel(A) }" }"#), "2, 4");
    assert_eq!(
        times(r#"every: 4, first: 1, actions: { "a": "start(A, after: 3)" }"#),
        "1, 4, 7, 10"
    );
    assert_eq!(times(r#"after: 4, actions: { "a": "start(A)" }"#), "4, 8");
}

#[test]
fn a_removed_entitys_events_are_cancelled_and_its_sequence_is_skipped() {
    let case = model(
        r#"entities: { "P": (initial: 2, starts: ["Burn"]), "T": (within: "P", initial: 1, starts: ["Tick"]) },
        events: {
            "Burn": (on: "P", after: "1.5 * id", actions: { "a": "remove()" }, sequence: [Else(Continue)]),
            "Tick": (on: "T", every: 1),
        },
        monitors: { "m": Log(on: "Tick") }"#,
    );
    assert_eq!(case.run().rows("m"), "1 1, 1 2, 2 2");
}

#[test]
fn continue_evaluates_the_delay_or_the_time_anew() {
    assert_eq!(
        times(r#"after: "n + 1", actions: { "a": "n += 1" }, sequence: [Else(Continue)]"#),
        "1, 3, 6, 10"
    );
    assert_eq!(times(r#"at: "2 * time + 1", sequence: [Else(Continue)]"#), "1, 3, 7");
}

#[test]
fn the_first_branch_that_holds_after_the_actions_is_taken() {
    let events = r#"
        "A": (every: 1, actions: { "a": "n += 1; note(1)" }, conditions: { "odd": "n % 2 == 1", "late": "n > 3" },
            sequence: [If("odd && !late", All([Continue, Next("B")])), If("odd", Next("C")), If("late", Continue)]),
        "B": (after: 0, actions: { "a": "note(2)" }),
        "C": (after: 0, actions: { "a": "note(3)" })"#;
    assert_eq!(trail(r#""A""#, events), "12112113");
}

#[test]
fn with_no_branch_taken_repeating_events_continue_and_the_others_stop() {
    let never = r#"actions: { "a": "n += 1" }, sequence: [If("n == 3", Stop)]"#;
    for (timing, firings) in [("after: 1", 1), ("at: 1", 1), ("every: 1", 3), ("rate: 50", 3)] {
        assert_eq!(times(&format!("{timing}, {never}")).split(", ").count(), firings, "{timing}");
    }
}

#[test]
fn a_condition_is_evaluated_at_most_once_a_firing() {
    let events = r#"
        "A": (every: 0.1, conditions: { "heads": "chance(0.5)", "bad": "[1][n + 5] > 0" },
            sequence: [If("heads && !heads", Stop), If("heads", Continue), If("!heads", Continue), If("bad", Stop)])"#;
    assert_eq!(run(r#""A""#, events, "until: 10").events, 100);
}

#[test]
fn when_fires_at_the_instant_that_its_condition_turns_true() {
    let count = r#""B": (every: 1, actions: { "a": "n += 1" })"#;
    for (body, expected) in [
        (r#"when: "n % 4 >= 2""#, "2, 6, 10"),
        (r#"when: "n % 4 < 2""#, "0, 4, 8"),
        (r#"when: "n >= 3", actions: { "a": "n = 0" }"#, "3, 6, 9"),
        (r#"when: "n % 2 == 1", sequence: [If("n == 3", Stop)]"#, "1, 3"),
        ("when: true", "0"),
    ] {
        let outcome = run(r#""A", "B""#, &format!(r#""A": ({body}), {count}"#), "until: 10");
        assert_eq!(outcome.rows("a"), expected, "{body}");
    }
}

#[test]
fn when_fires_each_time_that_it_is_started_while_true() {
    let events = r#""A": (when: "n == 0"), "B": (every: 4, actions: { "a": "start(A)" })"#;
    assert_eq!(run(r#""B""#, events, "until: 10").rows("a"), "4, 8");
}

#[test]
fn stop_and_stop_when_end_the_run_and_the_sampling() {
    for (action, setting, ending) in [
        ("if n == 2 { stop() }", "", Ending::Stop),
        ("", r#"stop_when: "n == 2""#, Ending::StopWhen),
    ] {
        let outcome = model(&format!(
            r#"state: {{ "n": 0 }}, starts: ["A"], run: (until: 10, {setting}),
            events: {{ "A": (every: 1.25, actions: {{ "a": "n += 1; {action}" }}) }},
            monitors: {{ "m": Sample(every: 1, values: {{ "n": "n" }}), "end": Sample(values: {{ "n": "n" }}) }}"#
        ))
        .run();
        assert_eq!([outcome.rows("m"), outcome.rows("end")], ["0 0, 1 0, 2 1", "2.5 2"]);
        assert_eq!((outcome.ending, outcome.time, outcome.events), (Ok(ending), 2.5, 2));
    }
}

#[test]
fn a_long_but_finite_burst_at_one_instant_is_no_fault() {
    let events =
        r#""A": (after: 0, actions: { "a": "n += 1" }, sequence: [If("n < 50000", Continue)])"#;
    assert_eq!(run(r#""A""#, events, "").events, 50_000);
}
