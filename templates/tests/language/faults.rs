//! Faults during a run: each names its cause and place, and keeps what was recorded.

use crate::case::{Case, model, script};

fn event(body: &str) -> Case {
    model(&format!(
        r#"state: {{ "n": 1 }}, entities: {{ "T": (initial: 2, starts: ["E"]) }}, starts: ["Turn"],
        events: {{ "Turn": (at: 2.5, actions: {{ "a": "n = -1" }}), "E": (on: "T", {body}) }},
        monitors: {{ "m": Sample(every: 1) }}, run: (until: 9)"#
    ))
}

#[test]
fn a_fault_names_the_event_entity_time_replicate_and_seed_and_keeps_the_rows_so_far() {
    let outcome =
        event(r#"at: "1.5 + id", actions: { "a": "if id == 2 { §chance(n) }" }"#).fails(&[
            "must be a probability from 0 to 1, but it is -1",
            "in the event `E`, for T 2, at time 3.5, in replicate 1 with seed 1",
        ]);
    assert_eq!(outcome.rows("m"), "0, 1, 2, 3");
}

#[test]
fn a_bad_delay_time_or_rate_is_a_fault() {
    for (body, words) in [
        (r#"after: "§n", sequence: [Else(Continue)]"#, "a delay cannot be negative or NaN"),
        (r#"after: "§sqrt(n)", sequence: [Else(Continue)]"#, "this one is NaN"),
        (r#"at: "§time + n", sequence: [Else(Continue)]"#, "`at` gives 2, which is in the past"),
        (r#"every: "§n - 1""#, "`every` must be above 0"),
        (r#"every: 1, first: "§-n""#, "a delay cannot be negative"),
        (r#"rate: "§n""#, "a rate must be finite and not negative, but this one is -1"),
        (r#"rate: "§id + 2 * n""#, "for T 1, at time 2.5"),
        (r#"rate: "§id * sqrt(n)""#, "this one is NaN"),
        (r#"rate: "§1 / (n + 1)""#, "this one is inf"),
        (r#"rate: "§[1][n]""#, "the index -1 is out of range"),
        (r#"when: "§[1][n] > 5""#, "the index -1 is out of range"),
        (r#"rate: "§10 * time", max_rate: 10"#, "exceeds its `max_rate` of 10"),
        (r#"rate: "§1 - time", max_rate: 10"#, "a rate must be finite and not negative"),
    ] {
        event(body).fails(&[words, "`E`"]);
    }
}

#[test]
fn a_rate_that_nobody_has_is_no_fault() {
    for body in [
        r#"rate: "if n > 0 { n * id } else { 0 }""#,
        r#"rate: "1000 * n", actions: { "a": "remove()" }"#,
    ] {
        assert_eq!(event(body).run().rows("m").len(), "0, 1, 2, 3, 4, 5, 6, 7, 8, 9".len());
    }
}

#[test]
fn bad_code_is_a_fault_at_its_place() {
    for (code, words) in [
        ("say(§xs[1])", "the index 1 is out of range: there are 0 items"),
        ("say(§sizes[n])", "positions count from 1"),
        ("say(§sizes[time + 0.5])", "use `round`"),
        ("§xs[1] = 2", "out of range"),
        ("say(§xs.pop_first())", "the list is empty"),
        ("say(§pick(xs))", "nothing to pick"),
        ("say(§pick(sizes, s => 0))", "no weight is above 0"),
        ("pick(Patch, p => §p.load - 1)", "weights must be finite and not negative"),
        ("repeat §time / 2 { say(1) }", "use `round`"),
        ("repeat §-time { say(1) }", "a whole number from 0"),
        ("repeat §inf { say(1) }", "a whole number from 0"),
        ("say(§normal(0, -time))", "`sd` must be finite and not negative"),
        ("say(§binomial(time / 2, 0.5))", "use `round`"),
        ("say(§uniform(time, 0))", "must not be above `max`"),
        ("say(§poisson(n / 0))", "NaN"),
        ("say(§pick(Ghost).size)", "this is `none`"),
        ("say(§pick(Ghost).id)", "this is `none`"),
        ("find(Animal, 1).move_to(§none)", "this is `none`"),
        ("let a = find(Animal, 2); a.remove(); say(§a.size)", "Animal 2 has been removed"),
        ("let a = find(Animal, 2); a.remove(); §a.remove()", "Animal 2 has been removed"),
        ("for a in Animal { a.parent.remove(); §a.size = 1 }", "Animal 1 has been removed"),
        ("let p = find(Patch, 2); p.remove(); spawn(Animal, in: §p)", "Patch 2 has been removed"),
        ("let a = find(Animal, 1); §a.size = { a.remove(); 2 }", "Animal 1 has been removed"),
        ("say(sum(Animal, a => §a.meals[1]))", "out of range"),
    ] {
        script(code).fails(&[words, "`Go`", "at time 1,"]);
    }
}

#[test]
fn an_entity_cannot_be_changed_once_it_has_removed_itself() {
    for code in ["§remove()", "§start(E)"] {
        event(&format!(r#"at: 1, actions: {{ "a": "remove(); {code}" }}"#))
            .fails(&["T 1 has been removed"]);
    }
}

#[test]
fn an_endless_chain_of_zero_delays_is_a_fault() {
    for body in
        ["after: 0, sequence: [Else(Continue)]", r#"when: true, actions: { "a": "start(E)" }"#]
    {
        event(body).fails(&["endless chain of zero delays", "`E`"]);
    }
}

#[test]
fn a_population_past_the_limit_is_a_fault() {
    let mut case = event(r#"rate: 3, actions: { "a": "§spawn(T)" }"#);
    case.settings.max_entities = 50;
    assert_eq!(case.fails(&["limit of 50 entities", "--max-entities"]).events, 48);
}

#[test]
fn an_initial_count_that_is_not_whole_suggests_round() {
    model(r#"entities: { "T": (initial: "§uniform(1, 2)") }"#).fails(&["use `round`"]);
}

#[test]
fn an_array_refuses_a_bad_index_and_keeps_what_it_holds() {
    for (axis, index, words) in
        [("Fixed(1)", "time", "out of range"), ("Extend", "1 / time", "`round`")]
    {
        let outcome = model(&format!(
            r#"starts: ["E"], events: {{ "E": (every: 1) }},
            monitors: {{ "m": Array(axes: [("i", {axis})], on: {{ "E": "§m[{index}] = 5" }}) }}"#
        ))
        .fails(&[words]);
        assert_eq!(outcome.rows("m"), "1 5");
    }
}
