//! Kahn networks and Petri nets.

use super::{block, diagram};
use crate::case::{Case, has_mean, model};

fn tokens(name: &str, values: &str) -> String {
    block(name, "Tokens", &format!(r#""values": {values}"#))
}

#[test]
fn a_process_pairs_tokens_by_their_order_whenever_they_come() {
    let blocks = tokens("a", "[1, 2, 3]")
        + &tokens("c", "[100, 200, 300, 400]")
        + &block("s", "Ramp", r#""every": 2, "slope": 5"#)
        + &block("f", "Process", r#""formula": "a + b + c""#)
        + r#""b": "ToTokens", "out": "FromTokens""#;
    let couplings = "s.output -> b.input, a.output -> f.a, b.output -> f.b, c.output -> f.c, f.output -> out.input";
    assert_eq!(diagram(&blocks, couplings, &["out"], 9.0).run().rows("out"), "0 101, 2 212, 4 323");
}

#[test]
fn a_loop_makes_the_fibonacci_numbers_and_a_clock_gives_them_times() {
    let network = |limit: &str| {
        let blocks = block("older", "Tokens", &format!(r#""values": [0, 1], "limit": "{limit}""#))
            + &tokens("newer", "[1]")
            + &block("add", "Process", r#""formula": "a + b""#)
            + &block("out", "FromTokens", r#""every": 1"#);
        let couplings = "older.output -> add.a, newer.output -> add.b, add.output -> older.input,
            add.output -> newer.input, add.output -> out.input";
        diagram(&blocks, couplings, &["out"], 9.0)
    };
    assert_eq!(network("6").run().rows("out"), "0 1, 1 2, 2 3, 3 5, 4 8, 5 13");
}

#[test]
fn a_switch_and_a_select_keep_the_order_of_the_tokens() {
    let blocks = tokens("n", "[6, 7, 9, 4]")
        + &block("odd", "Process", r#""formula": "a % 2""#)
        + &block("up", "Process", r#""formula": "3 * a + 1""#)
        + &block("down", "Process", r#""formula": "a / 2""#)
        + r#""switch": "Switch", "slow": "Tokens", "out": "Select""#;
    let couplings = "n.output -> odd.a, n.output -> switch.input, odd.output -> switch.control, odd.output -> out.control,
        switch.yes -> up.a, switch.no -> down.a, up.output -> slow.input, slow.output -> out.yes, down.output -> out.no";
    assert_eq!(
        diagram(&blocks, couplings, &["out"], 1.0).run().rows("out"),
        "0 3, 0 22, 0 28, 0 2"
    );
}

fn net(start: &str, takes: &str, gives: &str) -> Case {
    model(&format!(
        r#"import: ["std/signals"],
        devs: (root: (template: "PetriNet", set: {{
            "places": "['p', 'q', 'r']", "start": {start}, "takes": "{takes}", "gives": "{gives}" }})),
        monitors: {{ "end": Sample(of: "PetriNet", values: {{ "p": "tokens('p')", "q": "tokens('q')", "r": "tokens('r')" }}) }}"#
    ))
}

#[test]
fn a_petri_net_fires_until_it_is_dead_and_settles_conflicts_fairly() {
    assert_eq!(
        net("[7, 5, 0]", "[['p', 'p', 'q']]", "[['r', 'r']]").run().rows("end"),
        "0 1 1 2 6"
    );
    let conflict = net("[2000, 0, 0]", "[['p'], ['p']]", "[['q'], ['r']]").run();
    let [p, q, r] = ["p", "q", "r"].map(|it| conflict.table("end").numbers(it)[0]);
    assert_eq!((p, q + r), (0.0, 2000.0));
    has_mean(&[q], 1000.0, 500.0, "the first transition");
    net("[1, 0, 0]", "[['p']]", "[['z']]").fails(&["no place is called z"]);
}

#[test]
fn tokens_from_outside_enter_a_petri_net() {
    let net = r#""places": "['job', 'permit']", "start": [0, 2], "takes": "[['job', 'permit']]", "gives": "[[]]""#;
    let blocks = block("s", "Constant", r#""every": 1"#)
        + &block("net", "PetriNet", net)
        + r#""t": "ToTokens""#;
    assert_eq!(
        diagram(&blocks, "s.output -> t.input, t.output -> net.input", &["net"], 5.0)
            .run()
            .rows("net"),
        "0 1, 1 1"
    );
}
