//! `when` fires where a flowing attribute crosses its threshold.

use std::f64::consts::PI;

use super::are_near;
use crate::case::{Case, model};

fn watching(state: &str, derivatives: &str, event: &str, until: f64) -> Case {
    let mut case = model(&format!(
        r#"state: {{ {state} }}, derivatives: {{ {derivatives} }}, starts: ["Cross"], run: (until: {until}),
        events: {{ "Cross": ({event}) }}, monitors: {{ "fired": Log(on: "Cross", values: {{ "x": "old(x)" }}) }}"#
    ));
    case.options.verify = true;
    case
}

#[test]
fn the_event_finds_the_attribute_at_its_threshold() {
    let harvest = r#"when: "x >= 8", actions: { "cut": "x = 2" }"#;
    let outcome = watching(r#""x": 2"#, r#""x": "x * (1 - x / 10)""#, harvest, 10.0).run();
    let (fired, period) = (outcome.table("fired"), 16f64.ln());
    are_near(&fired.numbers("time"), &[period, 2.0 * period, 3.0 * period], 1e-5);
    assert!(fired.numbers("x").iter().all(|x| (8.0..8.0 + 1e-13).contains(x)));
}

#[test]
fn a_course_that_needs_no_step_is_still_watched() {
    let times = |first: &str, slope: &str, condition: &str| {
        let (state, event) = (format!(r#""x": {first}"#), format!(r#"when: "{condition}""#));
        watching(&state, &format!(r#""x": {slope}"#), &event, 10.0)
            .run()
            .table("fired")
            .numbers("time")
    };
    are_near(&times("0", "1", "x > 5"), &[5.0], 1e-14);
    are_near(&times("5", "1", "x - 5 > 0"), &[0.0], 1e-14);
    are_near(&times("5", "-1", "x > 5"), &[], 0.0);
    are_near(&times("1e6", "1e-3", "x - 1e6 > 0.002"), &[2.0], 1e-6);
    are_near(&times("0", "1", "x > 2 && x < 2.001 || floor(x) == 7"), &[2.0, 7.0], 1e-14);
    let peaks = [0.0, 2.0 * PI].map(|turn| turn + 0.999999f64.asin());
    are_near(&times("0", "1", "sin(x) > 0.999999"), &peaks, 1e-12);
    are_near(&times("0", "1", "exp(x) / (1 + x^6) < 0.5 && sqrt(x) > 3"), &[9.0], 1e-13);
}

#[test]
fn a_ball_bounces_at_the_times_of_its_formula_until_they_pile_up() {
    for condition in ["x < 0", "x <= 0"] {
        let bounce = format!(r#"when: "{condition}", actions: {{ "bounce": "v = -0.8 * v" }}"#);
        let outcome = watching(r#""x": 5, "v": 0"#, r#""x": "v", "v": -10"#, &bounce, 20.0)
            .fails(&["the crossings come ever faster", "the event `Cross`"]);
        let times = outcome.table("fired").numbers("time");
        let exact: Vec<_> = (0..times.len()).map(|k| 9.0 - 8.0 * 0.8f64.powi(k as i32)).collect();
        assert!(times.len() > 100);
        are_near(&times, &exact, 1e-9);
    }
}

#[test]
fn a_condition_may_read_a_parent_a_reference_and_an_aggregate() {
    let mut case = model(
        r#"entities: {
            "Pond": (initial: 1, specific: { "depth": 10 }, derivatives: { "depth": -1 }, starts: ["Crowd"]),
            "Reed": (within: "Pond", initial: 3, specific: { "height": 0, "rival": "none" },
                derivatives: { "height": "id" }, starts: ["Emerge", "Meet", "Lose"]),
        },
        events: {
            "Emerge": (on: "Reed", when: "height > parent.depth"),
            "Crowd": (on: "Pond", when: "self.count(Reed, r => r.height > 6) >= 2 && self.sum(Reed, r => r.height) < 19"),
            "Meet": (on: "Reed", at: 1, actions: { "meet": "rival = find(Reed, 3)" }),
            "Lose": (on: "Reed", when: "alive(rival) && rival.height > height + 4"),
        },
        monitors: { "emerged": Log(on: "Emerge"), "crowded": Log(on: "Crowd"), "lost": Log(on: "Lose") }, run: (until: 9)"#,
    );
    case.options.verify = true;
    let outcome = case.run();
    are_near(&outcome.table("emerged").numbers("time"), &[2.5, 10.0 / 3.0, 5.0], 1e-13);
    are_near(&outcome.table("crowded").numbers("time"), &[3.0], 1e-13);
    are_near(&outcome.table("lost").numbers("time"), &[2.0, 4.0], 1e-13);
}
