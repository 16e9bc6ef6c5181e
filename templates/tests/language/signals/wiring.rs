//! Forms, formulas, nesting, wrong connections, and entities beside blocks.

use super::{block, diagram, fields};
use crate::case::{has_mean, model};

#[test]
fn a_block_sees_one_tag_once_however_long_each_path() {
    let blocks = block("s", "Ramp", r#""every": 1"#)
        + r#""f": "Product", "long": (template: "Gain", count: 7, set: { "gain": "if i == 3 { 2 } else { 1 }" })"#;
    let couplings = "s.output -> f.a, s.output -> long[7].input, long[i].output -> long[i - 1].input, long[1].output -> f.b";
    assert_eq!(diagram(&blocks, couplings, &["f"], 3.0).run().rows("f"), "0 0, 1 2, 2 8, 3 18");
}

#[test]
fn a_coupling_between_two_kinds_of_signal_is_refused_with_its_converter() {
    let refused = |blocks: &str, couplings, words: &[&str]| {
        diagram(blocks, couplings, &[], 1.0).is_refused(words)
    };
    let ticks = block("k", "Constant", r#""every": 1"#);
    refused(
        r#""s": "Sine", "g": "Gain", "z": "TransferZ""#,
        "s.output -> g.input, §g.output -> z.input",
        &["`Top.g.output` carries", "`Sampler`"],
    );
    refused(
        &(ticks.clone() + r#""s": "Sine", "f": "Sum""#),
        "s.output -> f.a, §k.output -> f.b",
        &["`Hold`"],
    );
    refused(&(ticks + r#""t": "Tokens""#), "§k.output -> t.input", &["`ToTokens`"]);
}

#[test]
fn an_input_with_too_many_couplings_or_none_is_refused() {
    diagram(
        r#""s": "Sine", "r": "Ramp", "§g": "Gain""#,
        "s.output -> g.input, r.output -> g.input",
        &[],
        1.0,
    )
    .is_refused(&["`input` of `Top.g` takes one coupling, but 2 lead there", "`Sum`"]);
    diagram(r#""s": "Sine", "§p": "Product""#, "s.output -> p.a", &[], 1.0)
        .is_refused(&["`b` of `Top.p` needs a coupling"]);
    model(r#"atomics: { "A": (outputs: { "§out": One(Number) }) }, devs: (root: "A")"#)
        .is_refused(&["only an atomic's input"]);
}

const AMPLIFIER: &str = r#""Amplifier": (
    generic: { "k": 1, "flips": false }, inputs: { "input": Number }, outputs: { "output": Number },
    components: { "stage": (template: "Expression", count: 2, set: { "formula": "(if flips { -k } else { k }) * a + i" }) },
    couplings: ["input -> stage[1].a", "stage[1].output -> stage[2].a", "stage[2].output -> output"],
),"#;

fn nested(blocks: &str, couplings: &str, logged: &[&str]) -> crate::case::Case {
    model(
        &fields(blocks, couplings, logged, 1.0)
            .replace("coupled: {", &format!("coupled: {{ {AMPLIFIER}")),
    )
}

#[test]
fn each_components_formula_reads_its_own_coupled_model_and_index() {
    let blocks = block("s", "Constant", r#""every": 9"#)
        + &block("x", "Amplifier", r#""k": 10"#)
        + &block("y", "Amplifier", r#""k": 3, "flips": true"#)
        + &block("z", "Expression", r#""formula": "a - b""#);
    let couplings = "s.output -> x.input, s.output -> y.input, x.output -> z.a, y.output -> z.b";
    let outcome = nested(&blocks, couplings, &["x", "y", "z"]).run();
    assert_eq!(["x", "y", "z"].map(|it| outcome.rows(it)), ["0 112", "0 8", "0 104"]);
}

#[test]
fn an_algebraic_loop_is_listed_through_all_levels() {
    let blocks = block("s", "Constant", r#""every": 1"#) + r#""§sum": "Sum", "x": "Amplifier""#;
    nested(&blocks, "s.output -> sum.a, sum.output -> x.input, x.output -> sum.b", &[]).is_refused(
        &[
            "`Top.sum` -> `Top.x.stage[1]` -> `Top.x.stage[2]` -> `Top.sum`",
            "a delay or an integrator",
        ],
    );
}

#[test]
fn the_models_names_do_not_reach_into_a_block() {
    let blocks = block("s", "Ramp", r#""slope": "slope""#)
        + &block("f", "SampleAndHold", r#""every": "every""#);
    let rest = fields(&blocks, "s.output -> f.input", &["f"], 2.0);
    let case = model(&format!(
        r#"parameters: {{ "slope": 3, "every": 2, "start": 9, "due": false }}, {rest}"#
    ));
    assert_eq!(case.run().table("f").column("value"), ["0", "6"]);
}

#[test]
fn a_formula_that_is_missing_ambiguous_or_reads_the_future_state_is_refused() {
    let case = |more: &str, template: &str, set: &str| {
        let blocks = block("f", template, set) + r#""s": "Ramp""#;
        model(&format!("{more}, {}", fields(&blocks, "s.output -> f.a", &[], 1.0)))
    };
    case("state: {}", "§Expression", "").is_refused(&["needs a value for `formula`"]);
    case(r#"parameters: { "a": 2 }"#, "Expression", r#""formula": "§3 * a""#)
        .is_refused(&["`a` could mean the parameter"]);
    case(r#"state: { "n": 2 }"#, "Expression", r#""formula": "a * §n""#)
        .is_refused(&["is not known then"]);
    case("state: {}", "Expression", r#""formula": "§a * c""#)
        .is_refused(&["nothing is coupled to `f.c`"]);
    case("state: {}", "Expression", r#""formula": "let c = 2; sum(1:c, d => d * a) // not b""#)
        .run();
    case("state: {}", "Expression", r#""formula": "a * §q""#).is_refused(&["unknown name `q`"]);
}

#[test]
fn a_model_can_have_forms_of_its_own() {
    let case = |forms: &str| {
        model(&format!(
            r#"atomics: {{
                "Not": (one_of: [{forms}]),
                "Negate": (inputs: {{ "input": Number }}, outputs: {{ "output": Number }}, react: "send(output, -input[1])"),
                "Deny": (inputs: {{ "input": Bool }}, outputs: {{ "output": Bool }}, react: "send(output, !input[1])"),
            }}, {}"#,
            fields(
                &(block("s", "Constant", r#""every": 2"#)
                    + r#""x": "Not", "c": "Compare", "y": "Not""#),
                "s.output -> x.input, x.output -> c.a, c.output -> y.input",
                &["x", "y"],
                1.0
            )
        ))
    };
    let outcome = case(r#""Deny", "Negate""#).run();
    assert_eq!([outcome.rows("x"), outcome.rows("y")], ["0 -1", "0 true"]);
    case(r#""Deny", "Negate", "§Negat""#).is_refused(&["did you mean `Negate`?"]);
    case(r#""Deny", "Negate", "§Not""#).is_refused(&["forms of its own"]);
}

/// Eggs hatch at the rate time / 2, so e^-1 of them are left at time 2.
#[test]
fn a_rate_follows_a_continuous_signal_and_events_feed_a_diagram() {
    let outcome = model(
        r#"import: ["std/signals"],
        coupled: { "Top": (
            inputs: { "left": Number },
            components: { "heat": (template: "Ramp", set: { "slope": 0.5 }), "share": (template: "Gain", set: { "gain": "1 / 2000" }) },
            couplings: ["left -> share.input"],
        ) },
        state: { "heat": "flat(0)" }, starts: ["Count"],
        devs: (root: "Top", on: { "heat.output": "heat = value" }),
        entities: { "Egg": (initial: 2000, starts: ["Hatch"]) },
        events: {
            "Hatch": (on: "Egg", rate: "level(heat)", max_rate: 1, actions: { "hatch": "remove()" }),
            "Count": (at: 2, actions: { "send": "send(left, count(Egg))" }),
        },
        monitors: { "share": Log(port: "share.output") }, run: (until: 2)"#,
    )
    .run();
    let p = (-1.0_f64).exp();
    has_mean(&outcome.table("share").numbers("value"), p, p * (1.0 - p) / 2000.0, "eggs");
}
