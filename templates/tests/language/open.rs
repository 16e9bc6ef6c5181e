//! Numbers that are left open at load, and given to each replicate.

use intersite_templates::{Engine, Open, Program};

use crate::case::{Case, model};

fn opened(fields: &str, all: &[(&str, f64)]) -> Case {
    let mut case = model(fields);
    case.options.open =
        all.iter().map(|&(name, least)| Open { name: name.into(), least }).collect();
    case
}

/// The first monitor's rows, and the number of events.
fn run(case: &Case, program: &Program, number: u64, values: &[f64]) -> (Vec<u64>, u64) {
    let mut replicate = program.varied(number, &case.settings, values, number);
    while replicate.advance(1000).unwrap().is_none() {}
    (replicate.rows()[0].clone(), replicate.events())
}

const MOVERS: &str = r#"
    parameters: { "reach": 1, "decay": "1 / reach", "pace": 1, "many": 5 },
    functions: { "kernel(d, k)": "exp(-k * d)" },
    state: { "moved": 0 },
    entities: {
        "Patch": (initial: 9, specific: { "x": "id", "y": 0 }),
        "Ant": (within: "Patch", initial: "many", specific: { "load": 1 }, starts: ["Move"]),
    },
    events: { "Move": (on: "Ant", rate: "pace / load", actions: { "go":
        "let to = pick(Patch, p => kernel(distance(p, parent), decay)); moved += distance(to, parent); move_to(to)",
    }) },
    monitors: { "total": Sample(every: 1, values: { "moved": "moved" }) },
    run: (until: 4)"#;

#[test]
fn one_program_gives_each_scenario_what_setting_its_values_gives() {
    let names = ["reach", "pace", "many", "Ant.load", "moved"];
    let case = opened(MOVERS, &names.map(|name| (name, 0.0)));
    for engine in [Engine::Jit, Engine::Interpreter] {
        let program = case.loaded().compile(engine).unwrap();
        for values in
            [[0.5, 1.0, 3.0, 2.0, 0.0], [8.0, 2.0, 3.0, 0.5, 7.0], [0.5, 4.0, 1.0, 1.0, 0.0]]
        {
            let set = names
                .iter()
                .zip(values)
                .fold(model(MOVERS), |it, (name, value)| it.set(name, &value.to_string()));
            let closed = set.loaded().compile(Engine::Interpreter).unwrap();
            for number in 1..=2 {
                assert_eq!(run(&case, &program, number, &values), run(&set, &closed, number, &[]));
            }
        }
    }
}

/// Split in two, the rate would have a negative part, which is a fault. Tolerance: 4.5 standard errors.
#[test]
fn a_rate_is_not_split_at_a_number_that_may_be_negative() {
    let fields = r#"
        parameters: { "effect": 1 },
        state: { "weather": 1 },
        starts: ["Turn"],
        entities: { "Ant": (initial: 1000, specific: { "vigour": "2 + id % 2" }, starts: ["Act"]) },
        events: {
            "Act": (on: "Ant", rate: "vigour + effect * weather"),
            "Turn": (at: 2, actions: { "turn": "weather = 2" }),
        },
        monitors: { "total": Sample(values: { "n": "count(Ant)" }) },
        run: (until: 1)"#;
    let case = opened(fields, &[("effect", -1.0)]);
    let program = case.loaded().compile(Engine::Jit).unwrap();
    for (effect, expected) in [(-1.0, 1500.0_f64), (1.0, 3500.0)] {
        let events = run(&case, &program, 1, &[effect]).1 as f64;
        assert!((events - expected).abs() < 4.5 * expected.sqrt(), "{events}");
    }
}

#[test]
fn a_number_that_is_needed_before_the_run_cannot_be_left_open() {
    let tick = |every| format!(r#"starts: ["Tick"], events: {{ "Tick": (every: "{every}") }}"#);
    let loads = |rest: &str| {
        opened(&format!(r#"parameters: {{ "a": 1 }}, {rest}"#), &[("a", 0.0)]).load().is_ok()
    };
    assert!(loads(&tick("a")));
    // Three times 0.1 is 0.3 only if it is worked out as a fraction.
    assert!(!loads(&tick("3 * a")));
    assert!(!loads(r#"run: (until: "a")"#));
    assert!(!loads(r#"monitors: { "m": Sample(every: "a", values: { "t": "time" }) }"#));
}

#[test]
fn an_assertion_is_made_for_each_scenario_though_its_event_never_fires() {
    let case = |code: &str| {
        let fields = format!(
            r#"parameters: {{ "a": 0.5 }}, starts: ["Late"], run: (until: 1),
            events: {{ "Late": (at: 2, actions: {{ "act": "{code}" }}) }}"#
        );
        opened(&fields, &[("a", 0.0)])
    };
    let model = case("assert(2 * a <= 1 && a >= 0, 'twice a is ', 2 * a)").loaded();
    assert!(model.assert_with(&[0.25]).is_ok());
    assert!(model.assert_with(&[2.0]).unwrap_err().to_string().contains("twice a is 4"));
    assert!(case("if time > 5 { assert(a <= 1) }").loaded().assert_with(&[2.0]).is_ok());
    // This one is left to a load with the value.
    assert!(case("assert(sum([a, 0.2]) <= 1)").load().is_err());
}
