//! Blocks that are saved, and go on with other settings.

use super::{are_near, block, diagram, fields};
use crate::case::{Case, Outcome, model};

/// A ramp through a gain and a sum, to a comparison and a sampler; and a formula of the ramp.
fn chain([slope, gain, weight, level, every, power]: [f64; 6]) -> Case {
    let blocks = block("r", "Ramp", &format!(r#""slope": {slope}"#))
        + &block("g", "Gain", &format!(r#""gain": {gain}"#))
        + &block("sum", "Sum", &format!(r#""weights": [{weight}]"#))
        + &block("f", "Expression", &format!(r#""formula": "a^{power}""#))
        + &block("c", "Compare", &format!(r#""level": {level}"#))
        + &block("s", "Sampler", &format!(r#""every": {every}"#));
    let couplings = "r.output -> g.input, g.output -> sum.a, sum.output -> f.a, f.output -> s.input, sum.output -> c.a";
    diagram(&blocks, couplings, &["s", "c"], 4.0)
}

const BEFORE: [f64; 6] = [1.0, 1.0, 1.0, 99.0, 1.0, 1.0];

#[test]
fn a_diagram_goes_on_from_any_cut_as_if_there_were_none() {
    assert_eq!(chain(BEFORE).cut_at(&[0.0, 1.0, 2.5]).tables, chain(BEFORE).run().tables);
}

#[test]
fn a_new_setting_reaches_a_block_that_has_nothing_more_to_send() {
    let saved = chain(BEFORE).saved_at(2.0, 1);
    let changed = |at: usize, value: f64| {
        let mut settings = BEFORE;
        settings[at] = value;
        chain(settings).goes_on_from(&saved).unwrap().0
    };
    let last = |at, value| changed(at, value).table("s").numbers("value").pop().unwrap().round();
    assert_eq!([last(0, 3.0), last(1, 5.0), last(2, -1.0), last(5, 2.0)], [12.0, 20.0, -4.0, 16.0]);
    assert!(changed(3, 3.0).rows("c").ends_with("3 true"));
    let times = changed(4, 0.5).table("s").column("time").join(" ");
    assert!(times.ends_with("2.5 3 3.5 4") && !times.contains("2 2 "), "{times}");
}

/// The values of the table `s` after a time.
fn after(outcome: &Outcome, time: f64) -> Vec<f64> {
    let rows =
        outcome.table("s").numbers("time").into_iter().zip(outcome.table("s").numbers("value"));
    rows.filter(|row| row.0 > time).map(|row| row.1).collect()
}

#[test]
fn a_new_receiver_hears_each_block_that_had_nothing_more_to_send() {
    let senders = [
        ("r", "Ramp", "", ""),
        ("integral", "Integrator", "", "r.output -> integral.input"),
        ("late", "Delay", r#""delay": 1"#, "r.output -> late.input"),
        ("size", "Abs", "", "r.output -> size.input"),
        ("stairs", "Quantise", r#""step": 4"#, "r.output -> stairs.input"),
        ("rows", "Series", r#""times": [0, 1], "values": [2, 5]"#, ""),
        ("hold", "Hold", "", "rows.output -> hold.input"),
        ("line", "Interpolate", r#""delay": 1"#, "rows.output -> line.input"),
        ("on", "Compare", "", "r.output -> on.a"),
        ("gate", "Filter", "", "r.output -> gate.input,on.output -> gate.condition"),
        ("bit", "Hold", "", "on.output -> bit.input"),
        ("split", "Split", "", "r.output -> split.input,split.a -> heard.input"),
        ("heard", "Abs", "", ""),
    ];
    let blocks: String = senders.iter().map(|it| block(it.0, it.1, it.2)).collect();
    let couplings = senders.map(|it| it.3).join(",");
    let saved = diagram(&blocks, &couplings, &[], 3.0).saved_at(2.5, 1);
    let expected = [
        ("r.output", 3.0),
        ("integral.output", 4.5),
        ("late.output", 2.0),
        ("size.output", 3.0),
        ("stairs.output", 4.0),
        ("hold.output", 5.0),
        ("line.output", 5.0),
        ("gate.output", 3.0),
        ("bit.output", 1.0),
        ("split.b", 3.0),
    ];
    let samplers = block("s", "ClockedSampler", r#""every": 1"#).replace("set:", "count: 10, set:");
    let new = (1..).zip(expected).map(|(at, it)| format!(",{} -> s[{at}].input", it.0));
    let text = fields(&(blocks + &samplers), &(couplings + &String::from_iter(new)), &[], 3.0);
    let monitor =
        r#"monitors: { "s": Sample(of: "ClockedSampler", values: { "value": "level(held)" })"#;
    let outcome = model(&text.replace("monitors: {", monitor)).goes_on_from(&saved).unwrap().0;
    are_near(&after(&outcome, 2.5), &expected.map(|it| it.1), 1e-9);
}

#[test]
fn a_block_that_joins_late_starts_then_and_one_that_leaves_adds_nothing() {
    let with = |other: &str, coupling: &str| {
        let blocks = block("r", "Ramp", "")
            + &block("sum", "Sum", "")
            + &block("s", "Sampler", r#""every": 1"#);
        let couplings = format!("r.output -> sum.a,sum.output -> s.input,{coupling}");
        diagram(&(blocks + other), &couplings, &["s"], 4.0)
    };
    let saved =
        with(&block("old", "Constant", r#""value": 100"#), "old.output -> sum.b").saved_at(2.5, 1);
    let ticks = block("t", "Ramp", r#""every": 1"#);
    for (other, coupling, expected) in [
        (String::new(), "", [3.0, 4.0]),
        (block("n", "Step", r#""at": 3.5"#), "n.output -> sum.b", [3.0, 5.0]),
        (block("n", "Expression", r#""formula": "time^2""#), "n.output -> sum.c", [12.0, 20.0]),
        (ticks + &block("n", "Hold", ""), "t.output -> n.input,n.output -> sum.b", [6.0, 8.0]),
    ] {
        let outcome = with(&other, coupling).goes_on_from(&saved).unwrap().0;
        are_near(&after(&outcome, 2.5), &expected, 1e-4);
    }
}

#[test]
fn a_continuous_signal_follows_the_couplings_that_the_run_changes() {
    let blocks = block("r", "Ramp", "")
        + &block("ten", "Constant", r#""value": 10"#)
        + &block("one", "Constant", "")
        + &block("sum", "Sum", "")
        + &block("s", "Sampler", r#""every": 1"#);
    let top =
        fields(&blocks, "one.output -> sum.a,r.output -> sum.b,sum.output -> s.input", &["s"], 4.0);
    let case = model(&format!(
        r#"{top}, starts: ["Join", "Swap", "Leave"], events: {{
            "Join": (at: 1.5, actions: {{ "a": "couple('ten.output', 'sum.c')" }}),
            "Swap": (at: 2.5, actions: {{ "a": "uncouple('ten.output', 'sum.c'); couple('one.output', 'sum.c')" }}),
            "Leave": (at: 3.5, actions: {{ "a": "remove('r')" }}),
        }}"#
    ));
    are_near(&after(&case.run(), 0.0), &[2.0, 13.0, 5.0, 2.0], 0.0);
    assert_eq!(case.cut_at(&[1.5, 3.0]).tables, case.run().tables);
}

#[test]
fn a_new_delay_holds_for_the_input_from_then_on() {
    let case = |delay: f64| {
        let blocks = block("r", "Ramp", "")
            + &block("d", "Delay", &format!(r#""delay": {delay}"#))
            + &block("s", "Sampler", r#""every": 1, "first": 0.5"#);
        diagram(&blocks, "r.output -> d.input,d.output -> s.input", &["s"], 8.0)
    };
    let saved = case(2.0).saved_at(3.0, 1);
    let values = |delay| after(&case(delay).goes_on_from(&saved).unwrap().0, 3.0);
    are_near(&values(1.0), &[1.5, 3.5, 4.5, 5.5, 6.5], 1e-12);
    are_near(&values(4.0), &[1.5, 2.5, 3.0, 3.0, 3.5], 1e-12);
}

#[test]
fn an_integrator_refuses_a_new_order_that_it_could_not_have_begun_with() {
    let case = |order| {
        let blocks =
            block("r", "Ramp", "") + &block("i", "Integrator", &format!(r#""order": {order}"#));
        diagram(&blocks, "r.output -> i.input", &["i"], 2.0)
    };
    let refusal = case(7).goes_on_from(&case(3).saved_at(1.0, 1)).unwrap_err();
    assert!(refusal.contains("`order` must be 1, 2 or 3"), "{refusal}");
}

#[test]
fn a_standing_signal_takes_a_transfer_function_that_has_changed() {
    for factor in ["k", "own"] {
        let case = || {
            model(&format!(
                r#"import: ["std/signals"], parameters: {{ "k": 2 }}, devs: (root: "Top"), run: (until: 2),
                coupled: {{ "Top": (generic: {{ "own": "k" }},
                    components: {{ "one": "Constant", "seen": (template: "Sampler", set: {{ "every": 1 }}) }},
                    couplings: [(coupling: "one.output -> seen.input", transfer: "flat({factor} * level(value))")]) }},
                monitors: {{ "seen": Log(port: "seen.output") }}"#
            ))
        };
        let (outcome, _) = case().set("k", "5").goes_on_from(&case().saved_at(1.5, 1)).unwrap();
        assert_eq!(outcome.rows("seen"), "0 2, 1 2, 2 5");
    }
}
