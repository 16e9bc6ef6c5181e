//! A replicate that is saved and restored: into the same model, and into an edited one.

use crate::case::{Case, Outcome, has_mean, model};

/// Runs `before` to a time and goes on as `after`. Gives the outcome and the notes.
#[track_caller]
fn edited(before: &Case, time: f64, after: Case) -> (Outcome, String) {
    after.goes_on_from(&before.saved_at(time, 1)).unwrap_or_else(|report| panic!("{report}"))
}

#[track_caller]
fn is_refused(before: &Case, time: f64, after: Case, words: &str) {
    let report = after.goes_on_from(&before.saved_at(time, 1)).expect_err("it was accepted");
    assert!(report.contains(words), "{report}");
}

#[test]
fn every_way_of_drawing_goes_on_as_if_it_had_not_been_cut() {
    let case = model(
        r#"state: { "boost": 1 },
        entities: {
            "Patch": (initial: 40, starts: ["Colonise", "Empty"],
                specific: { "x": "random()", "q": "uniform(1, 2)", "full": "chance(0.5)" }),
            "Animal": (within: "Patch", initial: 450, specific: { "w": "uniform(1, 2)" },
                starts: ["Eat", "Move", "Rest", "Starve"]),
        },
        starts: ["Skew"],
        events: {
            "Colonise": (on: "Patch", actions: { "a": "full = true" },
                rate: "if full { 0 } else { sum(Patch, p => if p.full { exp(-abs(p.x - x)) } else { 0 }) }"),
            "Empty": (on: "Patch", rate: "if full { 9 + mean(Patch, p => p.q) } else { 0 }",
                actions: { "a": "full = false; q = q * uniform(0.9, 1.1)" }),
            "Eat": (on: "Animal", rate: "w / 9", actions: { "a": "w = w * uniform(0.8, 1.2)" }),
            "Move": (on: "Animal", rate: "parent.q / 9", actions: { "a": "move_to(pick(Patch))" }),
            "Rest": (on: "Animal", rate: 0.1, actions: { "a": "if chance(0.5) { remove() } else { spawn(Animal) }" }),
            "Starve": (on: "Animal", after: "round(exponential(0.02)) / 10", actions: { "a": "w = w + random()" }),
            "Skew": (at: 0.5, actions: { "a": "pick(Patch).q = 50" }),
        },
        monitors: { "all": Sample(every: 0.25, values: { "w": "sum(Animal, a => a.w * a.parent.id)",
            "full": "sum(Patch, p => if p.full { p.id } else { 0 })" }) },
        run: (until: 1)"#,
    );
    assert_eq!(case.cut_at(&[0.0, 0.1, 0.25, 0.5, 0.7, 1.0]), case.run());
}

const INSECTS: &str = r#"
    entities: { "Insect": (initial: 3, specific: { SPECIFIC }, starts: ["Breed"]) },
    events: { "Breed": (on: "Insect", after: 1,
        actions: { "breed": "repeat 2 { spawn(Insect GIVEN) }; remove()" }) },
    monitors: { "census": Tally(every: 1, first: 0.5, of: "Insect", by: { BY }) },
    run: (until: 4)"#;

#[test]
fn the_living_gain_a_generation_in_mid_run_and_are_tallied_by_it_from_then_on() {
    let before = model(&INSECTS.replace("SPECIFIC", "").replace("GIVEN", "").replace("BY", ""));
    let after = INSECTS
        .replace("SPECIFIC", r#""generation": 0"#)
        .replace("GIVEN", ", generation: generation + 1")
        .replace("BY", r#""generation": "generation""#);
    let (outcome, notes) = edited(&before, 2.2, model(&after));
    assert_eq!(outcome.rows("census"), "0.5 NA 3, 1.5 NA 6, 2.5 0 12, 3.5 0 0, 3.5 1 24");
    assert!(notes.contains("`Insect.generation` is new"), "{notes}");
}

#[test]
fn a_changed_rate_takes_effect_at_once_and_exactly() {
    let deaths = |rate: &str| {
        model(
            r#"parameters: { "mu": 0.1 },
            entities: { "A": (initial: 20000, generic: { "risk": "2 * mu" }, starts: ["Die"]) },
            events: { "Die": (on: "A", rate: "risk", actions: { "die": "remove()" }) },
            monitors: { "end": Sample(values: { "n": "count(A)" }) }, run: (until: 2)"#,
        )
        .set("mu", rate)
    };
    let (outcome, _) = edited(&deaths("0.1"), 1.0, deaths("0.5"));
    let p = libm::exp(-1.2);
    has_mean(&outcome.table("end").numbers("n"), 20000.0 * p, 20000.0 * p * (1.0 - p), "survivors");
}

#[test]
fn a_changed_parameter_reaches_what_only_it_defines_and_leaves_what_the_run_has_changed() {
    let case = || {
        model(
            r#"parameters: { "k": 1 }, state: { "stock": "10 * k", "began": "time + k" },
            entities: { "P": (initial: 1, specific: { "room": "k * id", "luck": "k + poisson(0)" }) },
            starts: ["Use"], events: { "Use": (every: 1, actions: { "use": "stock -= 1" }) },
            monitors: { "end": Sample(of: "P", values: { "stock": "stock", "began": "began",
                "room": "room", "luck": "luck" }) }, run: (until: 3)"#,
        )
    };
    assert_eq!(edited(&case(), 1.5, case().set("k", "5")).0.rows("end"), "3 1 7 1 5 1");
    assert_eq!(edited(&case(), 1.5, case().set("stock", "50")).0.rows("end"), "3 1 48 1 1 1");
    let same_again = case().set("stock", "50").set("stock", "50");
    assert_eq!(edited(&case().set("stock", "50"), 1.5, same_again).0.rows("end"), "3 1 48 1 1 1");
}

#[test]
fn what_a_deleted_event_has_done_is_not_forgotten_by_the_planner() {
    let text = r#"entities: { "A": (initial: 4, specific: { "v": 1, "w": 1 }, starts: ["Tick"]) }, starts: [STARTS],
        state: { "sum": 0 },
        events: { MEDDLE
            "Tick": (on: "A", rate: "100 * (v + 2 * w + count(A))", actions: { "a": "sum = max(sum, w * id)" }) },
        monitors: { "end": Sample(values: { "sum": "sum" }) }, run: (until: 1)"#;
    let meddle = r#""Meddle": (at: 0, actions: { "m": "find(A, 1).remove(); find(A, 2).v = -1;
        find(A, 2).w = 7; find(A, 3).w = 9; find(A, 3).cancel(Tick)" }),"#;
    let before = model(&text.replace("STARTS", r#""Meddle""#).replace("MEDDLE", meddle));
    let mut after = model(&text.replace("STARTS", "").replace("MEDDLE", ""));
    after.options.verify = true;
    assert_eq!(edited(&before, 0.0, after).0.rows("end"), "1 14");
}

fn timed(starts: &str, timing: &str) -> Case {
    model(&format!(
        r#"starts: [{starts}], events: {{ "E": ({timing}) }},
        monitors: {{ "log": Log(on: "E") }}, run: (until: 10)"#
    ))
}

#[test]
fn events_start_stop_and_move_as_the_edit_says() {
    let times = |before: &str, after: &str| {
        let [before, after] = [before, after].map(|it| match it.strip_prefix("idle ") {
            Some(timing) => timed("", timing),
            None => timed(r#""E""#, it),
        });
        edited(&before, 4.5, after).0.rows("log")
    };
    assert_eq!(times("idle every: 2", "every: 2"), "6.5, 8.5");
    assert_eq!(times("every: 2", "idle every: 2"), "2, 4");
    assert_eq!(times("every: 2", "every: 3"), "2, 4, 6, 9");
    assert_eq!(times("every: 2", "after: 1"), "2, 4, 5.5");
    assert_eq!(times("every: 2, first: 9", "every: 2, first: 5"), "5, 7, 9");
    assert_eq!(times("at: 9", "at: 6"), "6");
    assert_eq!(times("at: 9", r#"at: "inf""#), "");
    assert_eq!(times(r#"at: "inf""#, "at: 6"), "6");
    assert_eq!(times("at: 2", "at: 6"), "2");
    assert_eq!(times(r#"when: "true""#, r#"when: "1 < 2""#), "0");
    assert_eq!(times(r#"when: "false""#, r#"when: "true""#), "4.5");
    is_refused(&timed(r#""E""#, "at: 9"), 4.5, timed(r#""E""#, "at: 3"), "in the past");
}

#[test]
fn labels_and_texts_are_carried_by_name() {
    let case = |labels: &str, word: &str| {
        model(&format!(
            r#"labels: {{ "S": [{labels}] }}, state: {{ "word": "''", "seen": [] }},
            entities: {{ "A": (initial: 1, specific: {{ "s": "S.a" }}, starts: ["E"]) }},
            events: {{ "E": (on: "A", at: 1, actions: {{ "e": "s = pick([S.{word}]); word = '{word}'; seen.push(s)" }}) }},
            monitors: {{ "log": Sample(every: 2, of: "A", values: {{ "s": "s", "word": "word",
                "seen": "if seen.len() > 0 {{ seen[1] }} else {{ s }}" }}) }}, run: (until: 4)"#
        ))
    };
    let before = case(r#""a", "b""#, "b");
    let (outcome, _) = edited(&before, 3.0, case(r#""c", "b", "a""#, "c"));
    assert_eq!(outcome.rows("log"), "0 1 a  a, 2 1 b b b, 4 1 b b b");
    is_refused(&before, 3.0, case(r#""a", "c""#, "c"), "`b` is gone");
}

#[test]
fn a_new_template_gets_its_initial_entities_and_a_new_monitor_begins_now() {
    let before = model(r#"entities: { "P": (initial: 2), "Old": (initial: 1) }, run: (until: 3)"#);
    let after = model(
        r#"entities: { "P": (initial: 2), "A": (within: "P", initial: "parent.id", starts: ["Die"]) },
        events: { "Die": (on: "A", after: "id", actions: { "die": "remove()" }) },
        monitors: { "n": Sample(every: 1, values: { "n": "count(A)" }) }, run: (until: 3)"#,
    );
    assert_eq!(edited(&before, 0.5, after).0.rows("n"), "1 3, 2 2, 3 1");
}

#[test]
fn an_array_that_gains_an_axis_keeps_what_it_held_as_rows() {
    let case = |axes: &str, index: &str| {
        model(&format!(
            r#"starts: ["E"], events: {{ "E": (every: 1) }}, run: (until: 4),
            monitors: {{ "a": Array(axes: [{axes}], on: {{ "E": "a[{index}] += 1" }}) }}"#
        ))
    };
    let before = case(r#"("odd", Extend)"#, "time % 2");
    let after = case(r#"("odd", Extend), ("late", Extend)"#, "time % 2, 7");
    assert_eq!(edited(&before, 3.5, after).0.rows("a"), "1 NA 2, 0 NA 1, 0 7 1");
}

#[test]
fn an_edit_that_cannot_be_made_is_refused_with_its_cause() {
    let table = |rows: &str, more: &str| {
        let fields = r#"inputs: { "t": Table("t.csv") }, run: (until: 2),
            entities: { "R": (initial: 1), "P": (from: "t", id: "id", MORE) }"#;
        model(&fields.replace("MORE", more)).file("t.csv", rows)
    };
    let before = table("id,r\na,1\nb,1\n", "");
    is_refused(&before, 1.0, table("id,r\nb,1\na,1\n", ""), "other ids");
    is_refused(&before, 1.0, table("id,r\na,1\nb,1\n", r#"within: "R", parent: "r""#), "`within`");
    let faulty = table("id,r\na,1\nb,1\n", r#"specific: { "v": "poisson(-time)" }"#);
    is_refused(&before, 1.0, faulty, "the first value of `P.v`, for P a, at time 1");
}

#[test]
fn a_reseeded_snapshot_draws_anew_from_the_same_state() {
    let case = || timed(r#""E""#, "rate: 3");
    let saved = case().saved_at(5.0, 1);
    let times = |snapshot| case().goes_on_from(&snapshot).unwrap().0.table("log").numbers("time");
    let [same, other] = [saved.clone(), saved.reseeded(1, 2)].map(times);
    let early = same.iter().take_while(|&&time| time <= 5.0).count();
    assert_eq!(same, case().run().table("log").numbers("time"));
    assert!(same[..early] == other[..early] && same[early] != other[early]);
}
