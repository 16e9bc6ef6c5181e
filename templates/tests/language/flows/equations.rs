//! Accuracy and cost, on equations whose solutions are known.

use std::f64::consts::PI;

use super::{error, single};
use crate::case::model;

#[test]
fn decay_stays_within_the_quantum_and_its_steps_grow_by_the_order() {
    for (order, quantum) in [(1, 1e-2), (2, 1e-3), (3, 1e-4)] {
        for stiff in [false, true] {
            let [coarse, fine] = [quantum, quantum / 1000.0].map(|quantum| {
                let derivative = format!(
                    r#"(value: "-x", order: {order}, quantum: {quantum:e}, stiff: {stiff})"#
                );
                let outcome = single(1.0, &derivative, 2.0).run();
                // A course that is left to rest may do so a further quantum away.
                let bound = if stiff { 2.0 * quantum } else { quantum };
                assert!(error(&outcome, "x", |t| (-t).exp()) <= bound, "{derivative}");
                // The first steps only find the slopes.
                (outcome.events + 1 - order) as f64
            });
            let exponent = (fine / coarse).log10() / 3.0;
            assert!(
                (exponent * order as f64 - 1.0).abs() < 0.1,
                "{order}, {stiff}: {coarse}, {fine}"
            );
        }
    }
}

#[test]
fn by_default_the_error_is_relative_and_a_decay_never_turns_negative() {
    for first in [1e-30, 1.0, 1e30] {
        let table = single(first, r#""-x""#, 20.0).run().tables.remove(0);
        for (time, x) in table.numbers("time").into_iter().zip(table.numbers("x")) {
            assert!((x / first / (-time).exp() - 1.0).abs() <= 1e-6 * time, "{time}: {x}");
        }
    }
    let outcome = single(1e-200, r#""-x""#, 1e6).run();
    assert_eq!(outcome.table("course").column("x")[1..], ["0"; 20]);
}

#[test]
fn lotka_volterra_keeps_its_invariant() {
    let outcome = model(
        r#"state: { "prey": 3, "hunters": 1 }, run: (until: 20),
        derivatives: { "prey": "prey * (1 - hunters)", "hunters": "hunters * (prey - 1)" },
        monitors: { "course": Sample(every: 1, values: { "h": "prey - log(prey) + hunters - log(hunters)" }) }"#,
    )
    .run();
    assert!(error(&outcome, "h", |_| 4.0 - 3f64.ln()) < 20.0 * 1e-6);
}

/// With `y = f(time)`, a fine quantum shows any wrong term of a function's series.
#[test]
fn the_integral_of_each_function_is_its_formula() {
    type Integral = fn(f64) -> f64;
    let integrals: [(&str, Integral); 29] = [
        ("exp(u)", |u| u.exp()),
        ("expm1(u)", |u| u.exp() - u),
        ("log(u)", |u| u * u.ln() - u),
        ("log(u, 3) * ln(3) + log2(u) * ln(2) + log10(u) * ln(10)", |u| 3.0 * (u * u.ln() - u)),
        ("log1p(u)", |u| (1.0 + u) * u.ln_1p() - u),
        ("sqrt(u)", |u| u.powf(1.5) / 1.5),
        ("u^-2.5", |u| u.powf(-1.5) / -1.5),
        ("3^u", |u| 3f64.powf(u) / 3f64.ln()),
        ("u^u * (1 + log(u))", |u| u.powf(u)),
        ("u / (1 + u)", |u| u - u.ln_1p()),
        ("sin(9 * u)", |u| -(9.0 * u).cos() / 9.0),
        ("u * cos(u^2)", |u| (u * u).sin() / 2.0),
        ("tan(u)", |u| -u.cos().ln()),
        ("asin(u)", |u| u * u.asin() + (1.0 - u * u).sqrt()),
        ("acos(u)", |u| u * u.acos() - (1.0 - u * u).sqrt()),
        ("atan(u)", |u| u * u.atan() - (u * u).ln_1p() / 2.0),
        ("atan2(sin(5 * u), cos(5 * u))", |u| 2.5 * u * u - 2.0 * PI * (u - PI / 5.0).max(0.0)),
        ("sinh(u) + 2 * cosh(u)", |u| u.cosh() + 2.0 * u.sinh()),
        ("tanh(3 * u)", |u| (3.0 * u).cosh().ln() / 3.0),
        ("u / hypot(u, 1)", |u| u.hypot(1.0)),
        ("plogis(4 * u)", |u| (4.0 * u).exp().ln_1p() / 4.0),
        ("qlogis(u)", |u| u * u.ln() + (1.0 - u) * (1.0 - u).ln()),
        ("u * dnorm(u)", |u| -(-u * u / 2.0).exp() / (2.0 * PI).sqrt()),
        ("pnorm(u) + pnorm(-u)", |u| u),
        ("abs(u - 0.5) + sign(u - 0.3)", |u| (u - 0.5) * (u - 0.5).abs() / 2.0 + (u - 0.3).abs()),
        ("clamp(u, 0.3, 0.6)", |u| {
            (u * u - (0.3 - u).max(0.0).powi(2) - (u - 0.6).max(0.0).powi(2)) / 2.0
        }),
        ("u % 0.25", |u| (u * 4.0).floor() / 32.0 + (u % 0.25).powi(2) / 2.0),
        ("[1, 5][floor(2 * u) + 1] + round(u) + ceil(2 * u) + trunc(-2 * u)", |u| {
            2.0 * u + 5.0 * (u - 0.5).max(0.0)
        }),
        ("let s = 0; for k in 1:2 { s += k * u }; if u^2 > 0.25 { s } else { 0 }", |u| {
            1.5 * u.max(0.5).powi(2)
        }),
    ];
    let each = |entry: &dyn Fn(usize, &str) -> String| -> String {
        integrals
            .iter()
            .enumerate()
            .map(|(at, it)| format!(r#""x{at}": {}, "#, entry(at, it.0)))
            .collect()
    };
    let outcome = model(&format!(
        r#"derived: {{ "u": "time + 0.1" }}, state: {{ {} }}, derivatives: {{ {} }}, run: (until: 0.8),
        monitors: {{ "course": Sample(every: 0.05, values: {{ {} }}) }}"#,
        each(&|_, _| "0".into()),
        each(&|_, code| format!(r#"(value: "{code}", quantum: 1e-8)"#)),
        each(&|at, _| format!(r#""x{at}""#)),
    ))
    .run();
    for (at, (code, integral)) in integrals.into_iter().enumerate() {
        let error = error(&outcome, &format!("x{at}"), |t| integral(t + 0.1) - integral(0.1));
        assert!(error < 1e-9, "{code}: {error}");
    }
}

#[test]
fn a_derivative_that_is_flat_at_first_is_not_taken_to_stay_so() {
    let end = |derivative| single(1.0, derivative, 20.0).run().table("course").numbers("x")[20];
    for (derivative, integral) in [
        (r#""(time / 20)^7""#, 2.5),
        (r#""exp(-100 * (time - 13)^2)""#, PI.sqrt() / 10.0),
        (r#""plogis(500 * (time - 13))""#, 7.0),
        (r#""(time / 20)^2 * (1 - cos((time / 20)^3))""#, 20.0 * (1.0 - 1f64.sin()) / 3.0),
        (r#""if time > 13 && time < 13.001 { 1000 } else { 0 }""#, 1.0),
        (r#""sqrt(time / 20)""#, 40.0 / 3.0),
        (r#""x / x""#, 20.0),
    ] {
        assert!(
            (end(derivative) - 1.0 - integral).abs() < 1e-5,
            "{derivative}: {}",
            end(derivative)
        );
    }
}

#[test]
fn a_store_that_is_drawn_on_while_it_lasts_stops_at_zero() {
    let outcome = single(3.0, r#""if x > 0 { -1 - x } else { 0 }""#, 4.0).run();
    assert!(error(&outcome, "x", |t| (4.0 * (-t).exp() - 1.0).max(0.0)) < 3e-6);
    assert!(outcome.table("course").numbers("x")[20].abs() < 1e-12);
}

/// The eigenvalues are the roots of `s^2 + 100 s + 1`.
#[test]
fn a_stiff_system_takes_few_implicit_steps() {
    let (slow, fast) = (-50.0 + 2499f64.sqrt(), -50.0 - 2499f64.sqrt());
    let share = (0.2 + 20.2 * fast) / (slow - fast);
    let exact = |t: f64| 20.2 + share * (slow * t).exp() - (20.2 + share) * (fast * t).exp();
    let steps = |order, quantum: f64, stiff| {
        let how = format!("order: {order}, quantum: {quantum}, stiff: {stiff}");
        let outcome = model(&format!(
            r#"state: {{ "x": 0, "y": 20 }}, run: (until: 500),
            derivatives: {{ "x": (value: "0.01 * y", {how}), "y": (value: "2020 - 100 * x - 100 * y", {how}) }},
            monitors: {{ "course": Sample(every: 25, values: {{ "x": "x" }}) }}"#
        ))
        .run();
        assert!(error(&outcome, "x", exact) <= 2.0 * quantum, "{how}");
        outcome.events
    };
    let implicit = [steps(1, 0.1, true), steps(2, 1e-3, true), steps(3, 1e-3, true)];
    let explicit = steps(3, 1e-3, false);
    assert!(implicit.iter().all(|&steps| 20 * steps < explicit), "{implicit:?}, {explicit}");
}

#[test]
fn equations_that_cannot_be_followed_end_in_a_fault() {
    single(1.0, r#""§x^2""#, 2.0).fails(&["the derivative of `x`", "must be finite"]);
    single(1.0, r#""§sqrt(0.5 - time)""#, 2.0).fails(&["must be finite", "NaN", "at time 0.5"]);
    single(1.0, r#""§if x > 0 { -1 } else { 3 }""#, 2.0).fails(&["time has stalled", "`quantum`"]);
    let sliding = single(1.0, r#"(value: "if x > 0 { -1 } else { 3 }", quantum: 1e-3)"#, 2.0).run();
    assert!(error(&sliding, "x", |t| (1.0 - t).max(0.0)) < 2e-3);
}

#[test]
fn a_derivative_is_followed_where_a_part_of_it_overflows() {
    // Each is symmetric about time 50, so that its integral is known well before and after that.
    for (derivative, before, after) in
        [("1 / (1 + exp(-20 * (time - 50)))", 0.0, 1.0), ("1 / (1 + 1e9^(time - 50))", 1.0, 0.0)]
    {
        let outcome = single(0.0, &format!("\"{derivative}\""), 140.0).run();
        let exact = |t: f64| before * t.min(50.0) + after * (t - 50.0).max(0.0);
        assert!(error(&outcome, "x", exact) < 1e-3, "{derivative}");
    }
}
