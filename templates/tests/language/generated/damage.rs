//! Models with pieces dropped, doubled and swapped load or are refused; none panics or hangs.

use intersite_templates::{Engine, Settings};

use super::{Dice, seeds};
use crate::case::Case;

const WHOLE: &str = include_str!("whole.ron");
const STRAYS: [&str; 24] = [
    "none",
    "self",
    "parent",
    "[]",
    "[[]]",
    "inf",
    "0",
    "-1",
    "0.5",
    "true",
    "'a'",
    "..",
    "time",
    "é",
    "\\u{e9}",
    "\"",
    "{}",
    "()",
    "old(size)",
    "id",
    "Stage",
    "1e400",
    "[none]",
    "remove()",
];

/// Words, and the single characters between them.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let end = rest.find(|c| !is_word(c)).unwrap_or(rest.len()).max(first.len_utf8());
        tokens.push(&rest[..end]);
        rest = &rest[end..];
    }
    tokens
}

fn damage(dice: &mut Dice) -> String {
    let mut tokens = tokens(WHOLE);
    let is_word = |at: &usize| tokens[*at].starts_with(char::is_alphanumeric);
    let words: Vec<_> = (0..tokens.len()).filter(is_word).collect();
    for _ in 0..1 + dice.below(2) {
        let (word, anywhere) = (dice.pick(&words), dice.below(tokens.len()));
        match dice.below(8) {
            0 => tokens[anywhere] = "",
            1 => tokens[anywhere] = dice.pick(&tokens),
            2..=4 => tokens[word] = dice.pick(&STRAYS),
            _ => tokens[word] = tokens[dice.pick(&words)],
        }
    }
    tokens.concat()
}

fn beside_its_table(text: &str) -> Case {
    Case::new(text).file("sites.csv", "name,x,y,cover\na,0,0,wood\nb,3,4,heath\nc,6,0,wood\n")
}

#[test]
fn the_undamaged_model_runs() {
    assert!(beside_its_table(WHOLE).run().events > 50);
}

#[test]
fn a_damaged_model_is_refused_with_a_place_or_runs_alike_on_both_engines() {
    let settings = Settings { seed: 1, max_entities: 300, timings: false };
    for seed in seeds(1000) {
        let text = damage(&mut Dice::new(seed));
        let check = || match beside_its_table(&text).load() {
            Err(report) => {
                assert!(report.contains(".ron:") || report.contains(".csv:"), "{report}")
            }
            Ok(model) => {
                assert!(!model.show().is_empty());
                let [compiled, interpreted] = [Engine::Jit, Engine::Interpreter].map(|engine| {
                    let program = model.compile(engine).unwrap();
                    let mut replicate = program.replicate(1, &settings);
                    let ending = (0..20).find_map(|_| replicate.advance(20).transpose());
                    (format!("{ending:?}"), replicate.events(), replicate.time())
                });
                assert_eq!(compiled, interpreted);
            }
        };
        assert!(std::panic::catch_unwind(check).is_ok(), "{seed}: {text}");
    }
}
