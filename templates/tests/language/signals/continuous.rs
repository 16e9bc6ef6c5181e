//! Integrators, crossings and transfer functions in s, held against the solutions' formulas.

use std::f64::consts::PI;

use super::{are_near, block, diagram, follows};
use crate::case::{Case, Outcome};

fn integrator(name: &str, start: f64, order: usize, quantum: f64, more: &str) -> String {
    let set = format!(r#""start": {start}, "order": {order}, "quantum": {quantum:e}, {more}"#);
    block(name, "Integrator", &set)
}

/// The times after the start at which a block has sent.
fn steps(outcome: &Outcome, table: &str) -> f64 {
    let mut times = outcome.table(table).numbers("time");
    times.dedup();
    times.len() as f64 - 1.0
}

#[test]
fn decay_stays_within_the_quantum_and_its_steps_grow_by_the_order() {
    for (order, quantum) in [(1, 1e-2), (2, 1e-3), (3, 1e-5)] {
        for stiff in [false, true] {
            let [coarse, fine] = [quantum, quantum / 100.0].map(|quantum| {
                let blocks = integrator("x", 1.0, order, quantum, &format!(r#""stiff": {stiff}"#))
                    + &block("g", "Gain", r#""gain": -1"#);
                let outcome =
                    diagram(&blocks, "x.output -> g.input, g.output -> x.input", &["x"], 2.0).run();
                // The integral is within a quantum of the truth, and the output within one of that.
                follows(&outcome, "x", 2.0 * quantum, |t| (-t).exp());
                steps(&outcome, "x")
            });
            let exponent = (fine / coarse).log10() / 2.0;
            assert!(
                (exponent * order as f64 - 1.0).abs() < 0.1,
                "{order}, {stiff}: {coarse}, {fine}"
            );
        }
    }
}

/// Each of the two slopes is off by a quantum at most, and nothing damps what that adds up to.
#[test]
fn an_oscillator_drifts_by_no_more_than_its_quanta_add_up_to() {
    for (order, quantum) in [(1, 2e-3), (2, 1e-4), (3, 1e-7)] {
        let blocks = integrator("x", 1.0, order, quantum, "")
            + &integrator("v", 0.0, order, quantum, "")
            + &block("g", "Gain", r#""gain": -1"#);
        let wires = "v.output -> x.input, x.output -> g.input, g.output -> v.input";
        let outcome = diagram(&blocks, wires, &["x"], 7.0).run();
        follows(&outcome, "x", (1.0 + 7.0 * 2f64.sqrt()) * quantum, f64::cos);
    }
}

/// On this orbit, an error of a quantum moves the invariant by about as much in each unit of time.
#[test]
fn lotka_volterra_keeps_its_invariant() {
    for (order, quantum) in [(2, 1e-4), (3, 1e-6)] {
        let blocks = integrator("prey", 2.0, order, quantum, "")
            + &integrator("hunters", 1.0, order, quantum, "")
            + &block("meet", "Product", "")
            + &block("births", "Sum", r#""weights": [1, -1]"#)
            + &block("deaths", "Sum", r#""weights": [1, -1]"#)
            + &block("h", "Expression", r#""formula": "a - log(a) + b - log(b)""#);
        let wires = "prey.output -> meet.a, hunters.output -> meet.b, prey.output -> births.a, meet.output -> births.b,
            meet.output -> deaths.a, hunters.output -> deaths.b, births.output -> prey.input,
            deaths.output -> hunters.input, prey.output -> h.a, hunters.output -> h.b";
        let outcome = diagram(&blocks, wires, &["h", "prey"], 10.0).run();
        follows(&outcome, "h", 10.0 * quantum, |_| 3.0 - 2f64.ln());
        assert!(outcome.table("prey").numbers("value").iter().any(|&prey| prey < 0.41));
    }
}

#[test]
fn a_cubic_that_is_sent_once_is_integrated_at_every_order() {
    for order in 1..=3 {
        let blocks = block("u", "Ramp", "")
            + &block("square", "Product", "")
            + &block("cube", "Product", "")
            + &integrator("x", 0.0, order, 1e-3, "");
        let wires = "u.output -> square.a, u.output -> square.b, square.output -> cube.a, u.output -> cube.b, cube.output -> x.input";
        let outcome = diagram(&blocks, wires, &["x", "cube"], 2.0).run();
        assert_eq!(outcome.table("cube").rows.len(), 1);
        follows(&outcome, "x", 1.0001e-3, |t| t.powi(4) / 4.0);
    }
}

/// The eigenvalues are the roots of `s^2 + 100 s + 1`.
#[test]
fn a_stiff_system_takes_few_implicit_steps() {
    let (slow, fast) = (-50.0 + 2499f64.sqrt(), -50.0 - 2499f64.sqrt());
    let share = (0.2 + 20.2 * fast) / (slow - fast);
    let exact = |t: f64| 20.2 + share * (slow * t).exp() - (20.2 + share) * (fast * t).exp();
    let steps = |order, quantum: f64, stiff| {
        let how = format!(r#""stiff": {stiff}"#);
        let blocks = integrator("x", 0.0, order, quantum, &how)
            + &integrator("y", 20.0, order, quantum, &how)
            + &block("g", "Gain", r#""gain": 0.01"#)
            + &block("c", "Constant", r#""value": 2020"#)
            + &block("s", "Sum", r#""weights": [1, -100, -100]"#);
        let wires = "y.output -> g.input, g.output -> x.input, c.output -> s.a, x.output -> s.b, y.output -> s.c, s.output -> y.input";
        let outcome = diagram(&blocks, wires, &["x", "y"], 500.0).run();
        follows(&outcome, "x", 2.0 * quantum, exact);
        steps(&outcome, "x") + steps(&outcome, "y")
    };
    let implicit = [steps(1, 0.1, true), steps(2, 1e-3, true), steps(3, 1e-3, true)];
    let explicit = steps(3, 1e-3, false);
    assert!(implicit.iter().all(|&steps| 20.0 * steps < explicit), "{implicit:?}, {explicit}");
}

fn crossings(source: &str, set: &str, until: f64) -> Vec<f64> {
    let blocks = format!("{source} {}", block("c", "Crossing", set));
    diagram(&blocks, "u.output -> c.input", &["c"], until).run().table("c").numbers("time")
}

#[test]
fn a_crossing_is_found_in_its_direction_whether_the_signal_glides_or_jumps() {
    let sine = block("u", "Sine", r#""period": 12, "tolerance": 1e-10"#);
    for (direction, times) in
        [("rising", &[1.0, 13.0][..]), ("falling", &[5.0]), ("both", &[1.0, 5.0, 13.0])]
    {
        let set = format!(r#""level": 0.5, "direction": "Direction.{direction}""#);
        are_near(&crossings(&sine, &set, 14.0), times, 1e-8);
    }
    // Neither to start at the level nor to touch it is to cross it.
    are_near(&crossings(&sine, "", 14.0), &[6.0, 12.0], 1e-8);
    are_near(&crossings(&block("u", "Step", ""), r#""level": 1"#, 2.0), &[], 0.0);
    let teeth = block("u", "Ramp", r#""period": 2"#);
    are_near(&crossings(&teeth, r#""level": 1.5"#, 4.5), &[1.5, 2.0, 3.5, 4.0], 0.0);
}

#[test]
fn a_crossing_whose_level_is_changed_in_mid_run_watches_the_new_one() {
    let with = |level: f64| {
        let blocks =
            block("u", "Ramp", "") + &block("c", "Crossing", &format!(r#""level": {level}"#));
        diagram(&blocks, "u.output -> c.input", &["c"], 10.0)
    };
    let goes_on =
        |level| with(level).goes_on_from(&with(8.0).saved_at(2.0, 1)).unwrap().0.rows("c");
    assert_eq!([goes_on(5.0), goes_on(9.0), goes_on(1.0)], ["5 5", "9 9", ""]);
}

/// At order 2, the output of a concave integral runs ahead of it, and jumps back at each step.
#[test]
fn the_jumps_of_a_quantised_signal_do_not_count_twice() {
    for (quantum, tolerance) in [(1e-7, 0.0), (1e-2, 1.1e-2)] {
        // Each level is just short of where one of its lines ends.
        let h = f64::sqrt(2.0 * quantum);
        let level = format!("10 * i * {h} - (i * {h})^2 / 2 + {}", quantum / 2.0);
        let blocks = block("u", "Ramp", r#""start": 10, "slope": -1"#)
            + &integrator("x", 0.0, 2, quantum, "")
            + &format!(
                r#""c": (template: "Crossing", count: 40, set: {{ "level": "{level}", "tolerance": {tolerance} }})"#
            );
        let fields =
            super::fields(&blocks, "u.output -> x.input, x.output -> c[i].input", &[], 41.0 * h);
        let fields =
            fields.replace("monitors: {", r#"monitors: { "c": Log(port: "Crossing.output")"#);
        assert_eq!(crate::case::model(&fields).run().table("c").rows.len(), 40);
    }
}

fn ball(order: usize, resets: &str) -> Case {
    let blocks = block("g", "Constant", r#""value": -10"#)
        + &integrator("v", 0.0, order, 1e-4, "")
        + &integrator("x", 5.0, order, 1e-4, "")
        + &block("floor", "Crossing", r#""direction": "Direction.falling""#)
        + &block("impact", "Sampler", "")
        + &block("back", "Gain", r#""gain": -0.8"#);
    let wires = format!(
        "g.output -> v.input, v.output -> x.input, x.output -> floor.input, v.output -> impact.input,
        floor.output -> impact.trigger, impact.output -> back.input, back.output -> v.reset{resets}"
    );
    diagram(&blocks, &wires, &["floor", "x"], 10.0)
}

#[test]
fn a_ball_bounces_at_the_times_of_its_formula_until_they_pile_up() {
    for resets in ["", ", floor.output -> x.reset"] {
        let outcome = ball(3, resets).fails(&["the crossings come ever faster", "Top.floor"]);
        let times = outcome.table("floor").numbers("time");
        let exact: Vec<_> = (0..times.len()).map(|k| 9.0 - 8.0 * 0.8f64.powi(k as i32)).collect();
        assert!(times.len() > 100);
        are_near(&times, &exact, 1e-12);
    }
}

#[test]
fn a_ball_of_order_two_ends_by_trembling_within_its_quantum_of_the_floor() {
    let case = ball(2, ", floor.output -> x.reset");
    let outcome = case.run();
    are_near(&outcome.table("floor").numbers("time")[..3], &[1.0, 2.6, 3.88], 1e-3);
    assert!(outcome.table("x").numbers("value").iter().all(|&x| x > -1.001e-4));
    assert_eq!(case.cut_at(&[0.0, 1.7, 9.5]), outcome);
}

#[test]
fn an_integral_that_cannot_be_followed_is_a_fault() {
    let blocks = integrator("x", 1.0, 3, 1e-3, r#""relative": 1e-3"#)
        + &block("square", "Product", r#""tolerance": 1"#);
    let wires = "x.output -> square.a, x.output -> square.b, square.output -> x.input";
    diagram(&blocks, wires, &[], 2.0).fails(&["too short for time to go on", "Top.x"]);
    let wrong = block("u", "Constant", "") + &integrator("x", 0.0, 4, 1.0, "");
    diagram(&wrong, "u.output -> x.input", &[], 1.0).fails(&["`order` must be 1, 2 or 3"]);
}

fn transfer(numerator: &str, denominator: &str, source: &str) -> Case {
    let set = format!(r#""numerator": {numerator}, "denominator": {denominator}"#);
    diagram(&(block("f", "TransferS", &set) + source), "u.output -> f.input", &["f"], 5.0)
}

#[test]
fn a_transfer_function_gives_the_inverse_of_its_laplace_transform() {
    let step = block("u", "Constant", "");
    let responds = |numerator, denominator, exact: fn(f64) -> f64| {
        follows(&transfer(numerator, denominator, &step).run(), "f", 5e-6, exact);
    };
    responds("[3]", "[2]", |_| 1.5);
    responds("[1]", "[1, 0]", |t| t);
    responds("[4]", "[2, 2]", |t| 2.0 - 2.0 * (-t).exp());
    responds("[1, 0]", "[1, 2]", |t| (-2.0 * t).exp());
    responds("[1, 5]", "[1, 2, 5]", |t| 1.0 - (-t).exp() * (2.0 * t).cos());
    responds("[1000]", "[1, 30, 300, 1000]", |t| {
        1.0 - (-10.0 * t).exp() * (1.0 + 10.0 * t + 50.0 * t * t)
    });
    let sine = block("u", "Sine", &format!(r#""period": {}"#, 2.0 * PI));
    follows(&transfer("[2]", "[1, 1]", &sine).run(), "f", 1e-5, |t| t.sin() - t.cos() + (-t).exp());
    transfer("[1, 0, 0]", "[1, 1]", &step).is_refused(&["cannot be longer"]);
    transfer("[1]", "[0, 1]", &step).is_refused(&["cannot begin with 0"]);
}

#[test]
fn a_transfer_function_breaks_a_loop_unless_its_input_passes_straight_through() {
    let closed = |numerator| {
        let blocks = block("u", "Constant", "")
            + &block("e", "Sum", r#""weights": [1, -1]"#)
            + &block(
                "f",
                "TransferS",
                &format!(r#""numerator": {numerator}, "denominator": [1, 1]"#),
            );
        diagram(&blocks, "u.output -> e.a, f.output -> e.b, e.output -> f.input", &["f"], 3.0)
    };
    follows(&closed("[1]").run(), "f", 5e-6, |t| (1.0 - (-2.0 * t).exp()) / 2.0);
    closed("[1, 2]").is_refused(&["an algebraic loop"]);
}
