//! Flowing attributes among births, deaths, moves, rates, monitors and checkpoints.

use super::{are_near, error};
use crate::case::{Case, has_mean, model};

fn meadow(monitors: &str) -> Case {
    model(&format!(
        r#"parameters: {{ "growth": 1 }}, state: {{ "rain": 1 }}, derivatives: {{ "rain": "cos(time) / 2" }},
        entities: {{
            "Plot": (initial: 2, specific: {{ "grass": "uniform(5, 10)" }}, derivatives: {{
                "grass": "growth * rain * grass * (1 - grass / 10) - 0.05 * grass * self.sum(Vole, v => v.mass)" }}),
            "Vole": (within: "Plot", initial: 3, specific: {{ "mass": 1 }}, starts: ["Split", "Move", "Die"],
                derivatives: {{ "mass": (value: "0.1 * parent.grass - 0.2 * mass", stiff: true, relative: 1e-4) }}),
        }},
        events: {{
            "Split": (on: "Vole", when: "mass > 2", actions: {{ "split": "mass /= 2; spawn(Vole, mass: mass)" }}),
            "Move": (on: "Vole", rate: "1 - parent.grass / 10", max_rate: 1, actions: {{ "move": "move_to(pick(Plot))" }}),
            "Die": (on: "Vole", rate: 0.1, actions: {{ "die": "remove()" }}),
        }},
        monitors: {{ "splits": Log(on: "Split"), "plots": Sample(every: 1, of: "Plot", values: {{ "grass": "grass" }}), {monitors} }},
        run: (until: 8)"#
    ))
}

#[test]
fn neither_monitors_nor_checkpoints_nor_verifying_change_a_run() {
    let plain = meadow("").run();
    assert!(plain.table("splits").rows.len() > 3);
    let more = r#""often": Sample(every: 0.03, values: { "big": "count(Vole, v => v.mass > 1.5)" }),
        "moves": Log(on: "Move", values: { "big": "count(Vole, v => v.mass > 1.5)", "was": "old(mass)" })"#;
    let mut watched = meadow(more);
    watched.options.verify = true;
    let watched = watched.run();
    assert_eq!((&watched.tables[..2], watched.events), (&plain.tables[..], plain.events));
    assert_eq!(meadow("").cut_at(&[0.0, 0.7, 3.0, 5.123]), plain);
}

#[test]
fn an_edited_model_goes_on_from_the_value_at_the_checkpoint() {
    let edition = |derivatives: &str| {
        model(&format!(
            r#"state: {{ "x": 1 }}, derivatives: {{ {derivatives} }}, run: (until: 4),
            monitors: {{ "course": Sample(every: 0.25, values: {{ "x": "x" }}) }}"#
        ))
    };
    let goes_on = |before, after, exact: &dyn Fn(f64) -> f64| {
        let (outcome, _) = edition(after).goes_on_from(&edition(before).saved_at(2.0, 1)).unwrap();
        assert!(error(&outcome, "x", exact) < 1e-5, "{before} to {after}");
    };
    goes_on(r#""x": 1"#, r#""x": "-x""#, &|t| {
        if t < 2.0 { 1.0 + t } else { 3.0 * (2.0 - t).exp() }
    });
    goes_on(r#""x": 1"#, "", &|t| 1.0 + t.min(2.0));
    goes_on("", r#""x": 1"#, &|t| t.max(2.0) - 1.0);
}

#[test]
fn a_derivative_follows_births_moves_deaths_and_writes() {
    let outcome = model(
        r#"state: { "pace": 1 }, starts: ["Act"], run: (until: 6),
        entities: {
            "Pen": (initial: 2, specific: { "dung": 0, "food": "id" }, derivatives: { "dung": "pace * self.count(Pig)" }),
            "Pig": (within: "Pen", specific: { "mass": 10, "first": "mass" }, derivatives: { "mass": "parent.food" }),
        },
        events: { "Act": (every: 1, actions: { "act": "
            if time == 1 || time == 5 { spawn(Pig, in: find(Pen, 1)) }
            if time == 2 { pace = 3; find(Pig, 1).mass += 100 }
            if time == 3 { find(Pig, 1).move_to(find(Pen, 2)) }
            if time == 4 { find(Pig, 1).remove() }" }) },
        monitors: { "course": Sample(first: 0.5, every: 1, values: {
            "a": "find(Pen, 1).dung", "b": "find(Pen, 2).dung", "gain": "sum(Pig, p => p.mass - p.first)" }) }"#,
    )
    .run();
    let course = outcome.table("course");
    are_near(&course.numbers("a"), &[0.0, 0.5, 2.5, 4.0, 4.0, 5.5], 1e-12);
    are_near(&course.numbers("b"), &[0.0, 0.0, 0.0, 1.5, 3.0, 3.0], 1e-12);
    are_near(&course.numbers("gain"), &[0.0, 0.5, 101.5, 103.0, 0.0, 0.5], 1e-12);
}

#[test]
fn aggregates_of_flowing_attributes_flow_too() {
    let outcome = model(
        r#"state: { "total": 0, "middle": 0, "spread": 0, "top": 0, "tall": 0 }, run: (until: 3),
        entities: { "Tree": (initial: 2, generic: { "age": 0 }, specific: { "h": "2 - id" }, derivatives: { "h": "id", "age": 1 }) },
        derivatives: { "total": "sum(Tree, t => t.h)", "middle": "mean(Tree, t => t.h) * Tree.age", "spread": "variance(Tree, t => t.h)",
            "top": "max(Tree, t => t.h)", "tall": "count(Tree, t => t.h > 3)" },
        monitors: { "course": Sample(every: 0.25, values: {
            "total": "total", "middle": "middle", "spread": "spread", "top": "top", "tall": "tall" }) }"#,
    )
    .run();
    let errors = [
        error(&outcome, "total", |t| t + 1.5 * t * t),
        error(&outcome, "middle", |t| t * t / 4.0 + t.powi(3) / 2.0),
        error(&outcome, "spread", |t| ((t - 1.0).powi(3) + 1.0) / 6.0),
        error(&outcome, "top", |t| t + t * t / 2.0 + (t - 1.0).max(0.0).powi(2) / 2.0),
        error(&outcome, "tall", |t| (t - 1.5).max(0.0) + (t - 2.0).max(0.0)),
    ];
    are_near(&errors, &[0.0; 5], 1e-9);
}

/// With a hazard of `2 exp(-t)`, a share `exp(-2 (1 - exp(-t)))` survives.
#[test]
fn a_thinned_rate_follows_a_flowing_attribute() {
    let outcome = model(
        r#"state: { "poison": 2 }, derivatives: { "poison": "-poison" }, run: (until: 1),
        entities: { "Fly": (initial: 10000, specific: { "lives": 1 }, starts: ["Die"]) },
        events: { "Die": (on: "Fly", rate: "poison", max_rate: 2, actions: { "die": "lives = 0" }) },
        monitors: { "end": Sample(of: "Fly", values: { "lives": "lives" }) }"#,
    )
    .run();
    let share = (-2.0 * (1.0 - (-1f64).exp())).exp();
    has_mean(&outcome.table("end").numbers("lives"), share, share * (1.0 - share), "survival");
}

#[test]
fn only_the_error_of_integration_may_carry_a_rate_past_its_bounds() {
    let at_capacity = |rate: &str| {
        model(&format!(
            r#"state: {{ "x": 5 }}, derivatives: {{ "x": "x * (1 - x / 10)" }}, starts: ["Tick"], run: (until: 100),
            events: {{ "Tick": (rate: "{rate}", max_rate: 10) }}"#
        ))
    };
    at_capacity("x").run();
    at_capacity("10 - x").run();
    at_capacity("1.01 * x").fails(&["exceeds its `max_rate`"]);
    at_capacity("9.9 - x").fails(&["not negative"]);
}

#[test]
fn a_population_that_is_set_to_zero_stays_extinct() {
    let outcome = model(
        r#"state: { "x": 5 }, derivatives: { "x": "x * (1 - x / 10)" }, starts: ["Burn"], run: (until: 1000),
        events: { "Burn": (at: 1, actions: { "burn": "x = 0" }) }, monitors: { "end": Sample(values: { "x": "x" }) }"#,
    );
    assert_eq!(outcome.run().rows("end"), "1000 0");
}

#[test]
fn a_module_brings_its_derivative_and_show_says_how_it_is_integrated() {
    let shown = model(
        r#"modules: { "Growing": Entity(specific: { "size": 1 }, derivatives: { "size": (value: "size", quantum: 0.01, order: 2) }) },
        entities: { "Weed": (modules: ["Growing"]) }"#,
    );
    let shown = shown.loaded().show();
    for words in
        ["derivative of size = size", "from module Growing", "of order 2; the quantum is 1e-2"]
    {
        assert!(shown.contains(words), "{shown}");
    }
}
