//! However deep or long a model is, it runs or meets a stated limit, with stack and memory to spare.

use crate::case::{Case, model, says, script};

/// `n` copies, in which `@` counts from 0 and `$` from 1.
fn many(n: usize, piece: &str) -> String {
    (0..n).map(|i| piece.replace('@', &i.to_string()).replace('$', &(i + 1).to_string())).collect()
}

fn nested(open: &str, n: usize, inner: &str, close: &str) -> String {
    format!("{}{inner}{}", open.repeat(n), close.repeat(n))
}

/// `2^depth` copies of the leaf, joined by the operator in a balanced tree.
fn balanced(leaf: &str, operator: &str, depth: usize) -> String {
    (0..depth).fold(leaf.into(), |half: String, _| format!("({half}{operator}{half})"))
}

const NESTINGS: [(&str, &str); 10] = [
    ("(", ")"),
    ("-", ""),
    ("abs(", ")"),
    ("{", "}"),
    ("0 + ", ""),
    ("", "^1"),
    ("if n > 0 { 0 } else { ", "}"),
    ("[", "][1]"),
    ("sum([0], x => ", ")"),
    ("minus(", ", 0)"),
];

#[test]
fn deep_code_runs_or_meets_its_limit() {
    for (open, close) in NESTINGS {
        says(&format!("say({})", nested(open, 100, "time", close)), "1");
        script(&format!("say({})", nested(open, 20_000, "time", close)))
            .is_refused(&["400 levels"]);
    }
    for code in ["!".repeat(20_000), many(20_000, "if n == @ {} else "), many(20_000, "repeat 1 {")]
    {
        script(&code).is_refused(&["400 levels"]);
    }
}

#[test]
fn deep_brackets_meet_their_limit() {
    for (open, close) in [("[", "]"), ("Some(", ")"), ("(value: ", ")")] {
        let value = nested(open, 20_000, "1", close);
        model(&format!(r#"state: {{ "a": {value} }}"#)).is_refused(&["limit of 32"]);
        for decoy in ["/* /* */ \" */", r#"r"\""#, "'\"'"] {
            model(&format!(r#"doc: {decoy}, state: {{ "a": {value} }}"#))
                .is_refused(&["limit of 32"]);
        }
    }
}

#[test]
fn a_long_chain_of_definitions_meets_a_limit() {
    for section in ["derived", "state", "parameters"] {
        let chain = |n| {
            let links = many(n, r#""a@": "a$ + 1", "#);
            model(&format!(
                r#"{section}: {{ {links} "a{n}": 0 }}, monitors: {{ "m": Sample(values: {{ "a": "a0" }}) }}"#
            ))
        };
        assert_eq!(chain(300).run().rows("m"), "0 300");
        chain(5000).is_refused(&["1000 levels"]);
    }
    let links = many(5000, r#""f@(x)": "f$(x)", "#);
    model(&format!(r#"functions: {{ {links} "f5000(x)": 0 }}"#)).is_refused(&["1000 levels"]);
    let links = many(5000, r#""P@": Entity(prototype: "P$"), "#);
    model(&format!(r#"prototypes: {{ {links} "P5000": Entity() }}"#)).is_refused(&["at most 64"]);
    let links = many(100, r#""T@": (within: "T$"), "#);
    model(&format!(r#"entities: {{ {links} "T100": () }}"#)).is_refused(&["16 deep"]);
    let import = |n: usize| format!(r#"Model(import: ["{n}.ron"])"#);
    let files = (1..300)
        .fold(Case::new(&import(1)), |case, n| case.file(&format!("{n}.ron"), &import(n + 1)));
    files.is_refused(&["at most 256 files"]);
}

#[test]
fn a_type_that_takes_too_many_steps_to_learn_is_refused_and_not_guessed() {
    let chain = |n| {
        model(&format!(
            r#"state: {{ {} "a{n}": "none" }}, entities: {{ "T": (initial: 1) }}, starts: ["E"],
            events: {{ "E": (at: 1, actions: {{ "a": "a{n} = pick(T); repeat {n} {{ {} }}" }}) }},
            monitors: {{ "m": Sample(values: {{ "a": "alive(a0)" }}) }}"#,
            many(n, r#""a@": "none", "#),
            many(n, "a@ = a$; "),
        ))
    };
    assert_eq!(chain(20).run().rows("m"), "1 true");
    chain(50).is_refused(&["steps"]);
}

#[test]
fn definitions_that_double_at_each_step_meet_a_limit() {
    let links = many(60, r#""a$": "a@ + a@", "#);
    model(&format!(r#"derived: {{ "a0": "time", {links} }}"#)).is_refused(&["500000 terms"]);
    let links = many(60, r#""f$(x)": "f@(f@(x))", "#);
    model(&format!(r#"functions: {{ "f0(x)": "x", {links} }}"#)).is_refused(&["500000 terms"]);
    let links = many(60, r#""a$": "[a@, a@]", "#);
    model(&format!(r#"parameters: {{ "a0": [1], {links} }}"#)).is_refused(&["5000000 values"]);
    let links = many(5000, r#""a$": "[a@]", "#);
    model(&format!(r#"parameters: {{ "a0": 1, {links} }}"#))
        .is_refused(&["nested past the limit of 32"]);
    let (condition, test) = (balanced("time > 1", "||", 14), balanced("c", "||", 14));
    model(&format!(
        r#"events: {{ "E": (at: 1, conditions: {{ "c": "{condition}" }}, sequence: [If("{test}", Stop)]) }}"#
    ))
    .is_refused(&["500000 terms"]);
}

#[test]
fn code_that_each_spawn_would_copy_meets_a_limit() {
    let (first, spawns) = (balanced("time", "+", 12), many(1000, "spawn(T); "));
    model(&format!(
        r#"entities: {{ "T": (specific: {{ "a": "{first}" }}) }}, events: {{ "E": (at: 1, actions: {{ "a": "{spawns}" }}) }}"#
    ))
    .is_refused(&["2000000 instructions"]);
}

#[test]
fn a_rate_of_very_many_factors_is_still_right() {
    for rate in ["@", "sum(T, t => @ * t.id * id)"] {
        let rate = rate.replace('@', &balanced("n", "*", 14));
        let mut case = model(&format!(
            r#"state: {{ "n": 1 }}, entities: {{ "T": (initial: 1, starts: ["E"]) }},
            events: {{ "E": (on: "T", rate: "{rate} * id", actions: {{ "a": "n = 0" }}) }}"#
        ));
        case.options.verify = true;
        assert!(case.loaded().show().contains("method"));
        assert_eq!(case.run().events, 1);
    }
}

#[test]
fn too_many_of_anything_meet_a_limit() {
    for (frame, n, piece, words) in [
        ("entities: { … }", 9000, r#""T@": (within: "T0"), "#, "entity templates"),
        ("events: { … }", 5000, r#""E@": (at: 1), "#, "at most 4096"),
        (
            r#"events: { "E": (at: 1, actions: { … }) }"#,
            1001,
            r#""a@": "", "#,
            "at most 1000 atoms",
        ),
        (r#"events: { "E": (at: 1, sequence: [ … ]) }"#, 401, "If(true, Stop), ", "400 branches"),
        (
            r#"events: { "E": (at: 1, actions: { "a": "…" }) }"#,
            20_000,
            "let a@ = time; ",
            "1000 locals",
        ),
        ("state: { … }", 20_000, r#""a@": 1, "#, "limit of 10000"),
        ("monitors: { … }", 20_000, r#""m@": Sample(), "#, "limit of 10000"),
        ("starts: [ … ]", 20_000, r#""E@", "#, "limit of 10000"),
        (r#"functions: { "f(…)": 1 }"#, 100_000, "a@, ", "at most 1000"),
        ("state: { … }", 500, r#""a@": "oops", "#, "Only the first 100"),
        (r#"doc: "…""#, 1 << 20, "nine more", "8 MiB"),
    ] {
        model(&frame.replace('…', &many(n, piece))).is_refused(&[words]);
    }
}

#[test]
fn many_atoms_with_many_rules_are_put_in_order() {
    let atom = |n: usize| {
        let later: String = (n + 1..300).map(|other| format!(r#""{other}", "#)).collect();
        format!(r#""{n}": (code: "if n == {} {{ n += 1 }}", after: [{later}]), "#, 299 - n)
    };
    let case = model(&format!(
        r#"state: {{ "n": 0 }}, starts: ["E"], events: {{ "E": (at: 1, actions: {{ {} }}) }},
        monitors: {{ "m": Sample(values: {{ "n": "n" }}) }}"#,
        (0..300).map(atom).collect::<String>()
    ));
    assert_eq!(case.run().rows("m"), "1 300");
}

#[test]
fn a_long_list_is_read_whole() {
    let items = many(50_000, "$, ");
    let deep = nested("abs(", 150, &format!("max({items})"), ")");
    let case = model(&format!(
        r#"parameters: {{ "xs": [{items}] }}, monitors: {{ "m": Sample(values: {{ "a": "sum(xs)", "b": "{deep}" }}) }}"#
    ));
    assert_eq!(case.run().rows("m"), "0 1250025000 50000");
}
