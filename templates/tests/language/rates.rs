//! Rates give Poisson processes that follow the state exactly, whichever method they get.

use crate::case::{has_mean, model};

/// Two patches, with animals 1 and 2 in the first and 3 and 4 in the second. At time 1, `change`
/// runs. Animal `i` must fire at `before[i]` until then, and at `after[i]` from then until 2.
#[track_caller]
fn fires(rate: &str, change: &str, before: [f64; 4], after: [f64; 4]) {
    const SCALE: f64 = 500.0;
    let mut case = model(&format!(
        r#"state: {{ "heat": 1 }},
        entities: {{
            "Patch": (initial: 2, specific: {{ "food": "id" }}),
            "Animal": (within: "Patch", initial: 2, specific: {{ "size": "id", "x": "id", "y": 0 }}, starts: ["E"]),
        }},
        starts: ["Change"],
        events: {{
            "E": (on: "Animal", rate: "{SCALE} * ({rate})"),
            "Change": (at: 1, actions: {{ "a": "let a = find(Animal, 1); let p = find(Patch, 2); {change}" }}),
        }},
        monitors: {{ "m": Array(axes: [("half", Fixed(2)), ("animal", Fixed(4))], on: {{ "E": "m[ceil(time), id] += 1" }}) }},
        run: (until: 2)"#
    ));
    case.options.verify = true;
    let counts = case.run().table("m").numbers("value");
    assert_eq!(counts.len(), 8);
    for (count, expected) in counts.into_iter().zip(before.into_iter().chain(after)) {
        has_mean(&[count], SCALE * expected, SCALE * expected, rate);
    }
}

#[test]
fn a_rate_follows_the_model_the_parent_and_the_entity() {
    fires("heat", "heat = 3", [1.0; 4], [3.0; 4]);
    fires("parent.food", "p.food = 0", [1.0, 1.0, 2.0, 2.0], [1.0, 1.0, 0.0, 0.0]);
    fires("size", "a.size = 6", [1.0, 2.0, 3.0, 4.0], [6.0, 2.0, 3.0, 4.0]);
    fires(
        "if size > 2 { heat } else { 0 }",
        "a.size = 6",
        [0.0, 0.0, 1.0, 1.0],
        [1.0, 0.0, 1.0, 1.0],
    );
    fires("size * parent.food", "a.move_to(p)", [1.0, 2.0, 6.0, 8.0], [2.0, 2.0, 6.0, 8.0]);
    fires(
        "size + parent.food",
        "p.food = 0; a.size = 0",
        [2.0, 3.0, 5.0, 6.0],
        [1.0, 3.0, 3.0, 4.0],
    );
}

#[test]
fn parts_of_a_rate_may_be_negative() {
    fires(
        "size - parent.food",
        "p.food = -1; a.size = 2",
        [0.0, 1.0, 1.0, 2.0],
        [1.0, 1.0, 4.0, 5.0],
    );
    fires(
        "size * heat",
        "heat = -1; for b in Animal { b.size = -1 }",
        [1.0, 2.0, 3.0, 4.0],
        [1.0; 4],
    );
}

#[test]
fn a_rate_follows_aggregates_and_other_entities() {
    fires("parent.count(Animal)", "a.move_to(p)", [2.0; 4], [3.0, 1.0, 3.0, 3.0]);
    fires("count(Animal, b => b.size > 1)", "p.remove()", [3.0; 4], [1.0, 1.0, 0.0, 0.0]);
    fires("find(Animal, 1).size", "a.size = 2", [1.0; 4], [2.0; 4]);
    fires(
        "count(Animal, b => b.size > size)",
        "a.size = 9",
        [3.0, 2.0, 1.0, 0.0],
        [0.0, 3.0, 2.0, 1.0],
    );
    fires(
        "sum(Animal, b => if b.size > 3 { distance(self, b) } else { 0 })",
        "a.size = 9",
        [3.0, 2.0, 1.0, 0.0],
        [3.0; 4],
    );
}

#[test]
fn a_sum_of_no_terms_is_zero_even_if_each_would_be_infinite() {
    fires(
        "sqrt(sum(Animal, b => if b.size > 3 { distance(self, b)^2 / heat } else { 0 }))",
        "heat = 0; find(Animal, 4).size = 0",
        [3.0, 2.0, 1.0, 0.0],
        [0.0; 4],
    );
}

#[test]
fn a_cancelled_rate_is_silent() {
    fires("1", "a.cancel(E)", [1.0; 4], [0.0, 1.0, 1.0, 1.0]);
    fires("1", "a.start(E); a.start(E)", [1.0; 4], [1.0; 4]);
}

#[test]
fn a_thinned_rate_fires_as_often_as_its_integral() {
    let outcome = model(
        r#"starts: ["E"], events: { "E": (rate: "2000 * time", max_rate: 4000) }, run: (until: 2),
        monitors: { "m": Array(axes: [("half", Fixed(2))], on: { "E": "m[ceil(time)] += 1" }) }"#,
    )
    .run();
    let counts = outcome.table("m").numbers("value");
    has_mean(&counts[..1], 1000.0, 1000.0, "the first half");
    has_mean(&counts[1..], 3000.0, 3000.0, "the second half");
    assert_eq!(outcome.events as f64, counts[0] + counts[1]);
}

/// With birth rate b and death rate d, one founder's line has died out by time t with probability
/// d(g - 1) / (bg - d), where g = exp((b - d)t) is its mean size (Kendall's formula).
#[test]
fn a_birth_and_death_process_dies_out_as_often_as_it_should() {
    let case = model(
        r#"entities: { "T": (initial: 1, starts: ["Birth", "Death"]) }, run: (until: 1),
        events: {
            "Birth": (on: "T", rate: 2, actions: { "a": "spawn(T)" }),
            "Death": (on: "T", rate: 1, actions: { "a": "remove()" }),
        },
        monitors: { "m": Sample(values: { "n": "count(T)" }) }"#,
    );
    let sizes: Vec<_> =
        case.outcomes(4000).iter().map(|it| it.table("m").numbers("n")[0]).collect();
    let g = 1f64.exp();
    has_mean(&sizes, g, 3.0 * g * (g - 1.0), "the size");
    let extinct: Vec<_> = sizes.iter().map(|&n| f64::from(n == 0.0)).collect();
    let share = (g - 1.0) / (2.0 * g - 1.0);
    has_mean(&extinct, share, share * (1.0 - share), "extinction");
}

/// For any trait, its sum over the firings less the integral of rate × trait has mean 0, and as its
/// variance the integral of rate × trait². Sizes and food are by turns even and uneven, so that
/// each way of drawing a member is used, and plain loops do the integrating.
#[test]
fn who_fires_follows_the_rates_while_all_about_them_changes() {
    let turnover =
        "let a = pick(Animal); if chance(0.3) { a.remove(); spawn(Animal, in: pick(Patch)) }";
    for (rate, turnover) in [
        ("a.size", turnover),
        ("a.parent.food", turnover),
        ("a.parent.food * a.parent.count(Animal) / 8", turnover),
        ("a.size * a.parent.food + heat", turnover),
        ("if a.size > 1 { a.parent.food } else { heat }", turnover),
        ("exp(-a.size * heat)", turnover),
        ("sum(Animal, b => if b.size > 1 { exp(-abs(a.id - b.id)) } else { 0 })", turnover),
        ("heat * a.size * sum(Animal, b => b.size * exp(-abs(a.id - b.id)))", ""),
    ] {
        let outcome = model(&format!(
            r#"state: {{ "heat": 1, "last": 0, "gaps": [0, 0, 0, 0], "variances": [0, 0, 0, 0] }},
            functions: {{
                "rate(a)": "{rate}",
                "fresh()": "lognormal(0, if time % 40 < 20 {{ 0.2 }} else {{ 1.2 }})",
                "traits(a)": "[1, tanh(log(a.size)), tanh(log(a.parent.food)), a.id % 2 - 0.5]",
                "integrate()": "for a in Animal {{
                    let share = (time - last) * rate(a); let traits = traits(a);
                    for i in [1, 2, 3, 4] {{ gaps[i] -= share * traits[i]; variances[i] += share * traits[i]^2 }}
                }}; last = time",
            }},
            entities: {{
                "Patch": (initial: 6, specific: {{ "food": "fresh()" }}),
                "Animal": (within: "Patch", initial: 4, specific: {{ "size": "fresh()" }}, starts: ["E"]),
            }},
            starts: ["Change"],
            events: {{
                "E": (on: "Animal", rate: "rate(self)", actions: {{
                    "a": "integrate(); for i in [1, 2, 3, 4] {{ gaps[i] += traits(self)[i] }}",
                    "b": "if chance(0.2) {{ size = fresh() }}",
                }}),
                "Change": (every: 0.25, actions: {{
                    "a": "integrate(); heat = random(); pick(Patch).food = fresh(); pick(Animal).size = fresh()",
                    "b": "pick(Animal).move_to(pick(Patch)); {turnover}",
                }}),
            }},
            monitors: {{ "m": Array(axes: [("trait", Append)], on: {{
                "Change": "if time == 160 {{ for i in [1, 2, 3, 4] {{ m.push(gaps[i] / sqrt(variances[i])) }} }}",
            }}) }},
            run: (until: 160)"#
        ))
        .run();
        let scores = outcome.table("m").numbers("value");
        assert!(outcome.events > 1500 && scores.len() == 4, "{rate}: {}", outcome.events);
        scores.iter().for_each(|&score| has_mean(&[score], 0.0, 1.0, rate));
    }
}
