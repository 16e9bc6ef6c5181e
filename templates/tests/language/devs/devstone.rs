//! DEVStone's counts, which follow from formulas.

use intersite_templates::Engine;

use crate::case::Case;

fn devstone(family: &str, width: u64, depth: u64) -> Case {
    let case = Case::new(include_str!("../../../../benches/models/devstone.ron"));
    case.set("family", family).set("width", &width.to_string()).set("depth", &depth.to_string())
}

/// Atomics, internal and external transitions, and messages received.
pub fn expected(family: &str, w: u64, d: u64) -> String {
    let (a, m) = (w - 1, d - 1);
    let s = m + a * m * m.saturating_sub(1) / 2;
    let (atomics, transitions) = match family {
        "LI" => (a * m + 1, a * m + 1),
        "HOmod" => (m * a * (w + 2) / 2 + 1, 1 + s * a * (w + 2) / 2 + m * a * a),
        _ => (a * m + 1, m * a * w / 2 + 1),
    };
    let received = match family {
        "HOmod" if d > 1 => 1 + 2 * a + 2 * a * a * (s - 1) + s * a * (3 * a).saturating_sub(1) / 2,
        _ => transitions,
    };
    format!("0 {atomics} {transitions} {transitions} {received}")
}

pub fn counts(mut case: Case, engine: Engine) -> String {
    case.settings.max_entities = 1_000_000;
    let model = case.loaded();
    let outcome = case.replicate(&model, &model.compile(engine).unwrap(), 1);
    assert!(outcome.ending.is_ok(), "{:?}", outcome.ending);
    outcome.rows("counts")
}

#[test]
fn the_counts_match_the_formulas_at_every_size_up_to_ten() {
    for family in ["LI", "HI", "HO", "HOmod"] {
        for (width, depth) in (1..=10).flat_map(|width| (1..=10).map(move |depth| (width, depth))) {
            let engine = if width == depth { Engine::Jit } else { Engine::Interpreter };
            let found = counts(devstone(family, width, depth), engine);
            assert_eq!(found, expected(family, width, depth), "{family} {width} by {depth}");
        }
    }
}

#[test]
fn a_depth_of_ten_thousand_runs() {
    assert_eq!(counts(devstone("HO", 3, 10_000), Engine::Jit), expected("HO", 3, 10_000));
}

#[test]
fn two_million_transitions_at_one_instant_are_no_livelock() {
    assert_eq!(counts(devstone("HI", 2000, 2), Engine::Jit), expected("HI", 2000, 2));
}
