//! Individual-based processes whose distributions are known in closed form.

use std::f64::consts::TAU;

use super::Observed;
use super::law::{Law, poisson};

/// The law of a sum of independent counts, each with these probabilities of 0, 1, 2 and so on.
fn sum_of(terms: u32, each: &[f64]) -> Law<1> {
    let mut sum = vec![1.0];
    for _ in 0..terms {
        let mut next = vec![0.0; sum.len() + each.len() - 1];
        for (so_far, p) in sum.iter().enumerate() {
            next[so_far..].iter_mut().zip(each).for_each(|(cell, q)| *cell += p * q);
        }
        sum = next;
    }
    Law::of_count(sum)
}

/// Kendall's solution of linear birth and death: one animal's line is extinct with probability
/// `death × odds`, and otherwise of geometric size with ratio `birth × odds`.
fn descendants(birth: f64, death: f64, time: f64) -> Vec<f64> {
    let growth = ((birth - death) * time).exp();
    let odds = (growth - 1.0) / (birth * growth - death);
    let (extinct, ratio) = (death * odds, birth * odds);
    let sizes = (0..300).map(|more| (1.0 - extinct) * (1.0 - ratio) * ratio.powi(more));
    [extinct].into_iter().chain(sizes).collect()
}

/// The integral of 1 + sin(2πt) from 0.
fn seasons(time: f64) -> f64 {
    time + (1.0 - (TAU * time).cos()) / TAU
}

#[test]
fn birth_and_death_follow_kendalls_distribution() {
    let model = r#"Model(
        entities: { "Animal": (initial: 10, starts: ["Breed", "Die"]) },
        events: {
            "Breed": (on: "Animal", rate: 1, actions: { "birth": "spawn(Animal)" }),
            "Die": (on: "Animal", rate: 1.1, actions: { "death": "remove()" }),
        },
        monitors: { "seen": Sample(every: 0.5, values: { "n": "count(Animal)" }) },
        run: (until: 5),
    )"#;
    let law = |time, slip: f64| sum_of(10, &descendants(1.0, 1.1 * slip, time));
    Observed::of(model).follows(&[0.5, 2.0, 5.0], law);
}

fn immigration(death: &str) -> Observed {
    Observed::of(&format!(
        r#"Model(
            starts: ["Arrive"],
            entities: {{ "Animal": (initial: 0, starts: ["Die"]) }},
            events: {{
                "Arrive": (rate: 8, actions: {{ "arrival": "spawn(Animal)" }}),
                "Die": (on: "Animal", {death}, actions: {{ "death": "remove()" }}),
            }},
            monitors: {{ "seen": Sample(every: 1, values: {{ "n": "count(Animal)" }}) }},
            run: (until: 8),
        )"#
    ))
}

#[test]
fn immigration_and_death_leave_a_poisson_number_by_rate_or_by_delay() {
    let mean = |time: f64, death: f64| 8.0 / death * (1.0 - (-death * time).exp());
    let law = |time, slip: f64| Law::of_count(poisson(mean(time, 0.5 * slip)));
    for death in ["rate: 0.5", r#"after: "exponential(0.5)""#] {
        immigration(death).follows(&[1.0, 3.0, 8.0], law);
    }
}

/// The mean is the arrival rate times the integral of survival, which is (1 + rt) e^-rt.
#[test]
fn immigrants_with_gamma_lifespans_leave_a_poisson_number() {
    let mean = |time: f64, r: f64| 8.0 / r * (2.0 - (2.0 + r * time) * (-r * time).exp());
    let law = |time, slip| Law::of_count(poisson(mean(time, slip)));
    immigration(r#"after: "gamma(shape: 2, rate: 1)""#).follows(&[1.0, 3.0, 8.0], law);
}

/// Within the first season, at its turns, and long after.
const DATES: [f64; 5] = [0.25, 0.5, 0.75, 1.0, 2.25];

fn seasonal(event: &str) -> Observed {
    let starter = if event.contains("on:") { ["", r#""Act""#] } else { [r#""Act""#, ""] };
    let [by_model, by_animal] = starter;
    Observed::of(&format!(
        r#"Model(
            functions: {{ "season(t)": "1 + sin(2 * pi * t)" }},
            starts: [{by_model}],
            entities: {{ "Animal": (initial: 6, starts: [{by_animal}]) }},
            events: {{ "Act": ({event}) }},
            monitors: {{ "seen": Sample(every: 0.25, values: {{ "n": "count(Animal)" }}) }},
            run: (until: 2.25),
        )"#
    ))
}

#[test]
fn a_thinned_rate_fires_a_poisson_number_of_times_with_its_integral_as_mean() {
    let law = |time, slip: f64| {
        Law::of_count([0.0; 6].into_iter().chain(poisson(5.0 * slip * seasons(time))))
    };
    // The bound may be tight or loose.
    for bound in [10, 35] {
        let rate = format!(r#"rate: "5 * season(time)", max_rate: {bound}"#);
        seasonal(&format!(r#"{rate}, actions: {{ "arrival": "spawn(Animal)" }}"#))
            .follows(&DATES, law);
    }
}

#[test]
fn animals_survive_a_seasonal_hazard_with_the_exponential_of_its_integral() {
    let event = r#"on: "Animal", rate: "0.4 * season(time)", max_rate: 0.8,
        actions: { "death": "remove()" }"#;
    seasonal(event).follows(&DATES, |time, slip| {
        let survival = (-0.4 * slip * seasons(time)).exp();
        sum_of(6, &[1.0 - survival, survival])
    });
}

/// Seasons only change the pace of time, even where the bound follows the state.
#[test]
fn seasonal_births_follow_yules_distribution_at_the_integral_of_their_rate() {
    let law = |time, slip: f64| sum_of(6, &descendants(0.4 * slip, 0.0, seasons(time)));
    for timing in [
        r#"on: "Animal", rate: "0.4 * season(time)", max_rate: 0.8"#,
        r#"rate: "0.4 * season(time) * count(Animal)", max_rate: "0.81 * count(Animal)""#,
    ] {
        seasonal(&format!(r#"{timing}, actions: {{ "birth": "spawn(Animal)" }}"#))
            .follows(&DATES, law);
    }
}
