//! Models with pieces dropped, doubled, swapped and made extreme load or are refused; none panics.

use std::ops::Range;

use intersite_templates::{Engine, Model, Options, Settings};

use super::corpus::{Corpus, SITES, WHOLE};
use super::outline::{Item, Outline};
use super::{Dice, seeds};
use crate::case::Case;

const NUMBERS: &str = "0 -0 -1 0.5 1 2 3 1e-9 1e-300 5e-324 1e15 1e18 1e308 -1e308 1e400 inf -inf \
    65536 4294967296 9007199254740993 18446744073709551616";
const STRAYS: &str = "none self parent [] [[]] [none] [1,2] 1:3 (0/0) true 'a' '' .. time é \\u{e9} \" \
    {} () id Self Parent Model remove() stop() random() elapsed None Some(1) − “";
const OPERATORS: &str = "+ - * / ^ % < <= == != && || = += *= : => ->";
/// What a piece of code is put into, in place of the `@`.
const FRAMES: &str = "-(@) (@)/0 (@)*1e308 (@)*time [@] [@][1] {@} old(@) as_of(1,@) abs(@) floor(@) \
    sqrt(@) (@)^0.5 max(@,0) sum([1,2],q=>@) map([1,2],q=>@) if(time>1){@}else{0} if(false){@} \
    repeat(2){@} (@)+(@) (@)*(@) pick([@]) normal(@) assert(@)";

fn word<'w>(dice: &mut Dice, words: &'w str) -> &'w str {
    dice.pick(&words.split_whitespace().collect::<Vec<_>>())
}

fn one_of<'i, T>(dice: &mut Dice, all: &'i [T], test: impl Fn(&T) -> bool) -> Option<&'i T> {
    let fitting: Vec<_> = all.iter().filter(|it| test(it)).collect();
    (!fitting.is_empty()).then(|| dice.pick(&fitting))
}

/// A part of the text and what is to replace it, unless the model has no part of the chosen kind.
fn edit(dice: &mut Dice, own: &Outline, corpus: &Corpus) -> Option<(Range<usize>, String)> {
    let donor = match dice.below(8) {
        0 => &corpus.library,
        1..=3 => own,
        _ => &corpus.specimens[dice.below(corpus.specimens.len())].outline,
    };
    let (item, name) = (one_of(dice, &own.items, |_| true)?, dice.pick(&own.names));
    let before = |item: &Item| item.whole.start..item.whole.start;
    Some(match dice.below(16) {
        0..=2 => (one_of(dice, &own.numbers, |_| true)?.clone(), word(dice, NUMBERS).into()),
        3 => (one_of(dice, &own.operators, |_| true)?.clone(), word(dice, OPERATORS).into()),
        4 => (name, word(dice, STRAYS).into()),
        5 => (name, own.at(&dice.pick(&own.names)).into()),
        6 => (
            item.whole.start
                ..item.whole.end + usize::from(own.text[item.whole.end..].starts_with(',')),
            String::new(),
        ),
        7 => {
            let other =
                one_of(dice, &donor.items, |it| it.key == item.key && it.within == item.within)?;
            (item.value.clone(), donor.at(&other.value).into())
        }
        8 => {
            let other = one_of(dice, &own.items, |it| it.is_code == item.is_code)?;
            (item.value.clone(), own.at(&other.value).into())
        }
        9 => {
            let twin = one_of(dice, &donor.items, |it| it.key == item.key && !it.is_code)?;
            let other = one_of(dice, &donor.items, |it| it.within == twin.within && !it.is_code)?;
            (before(item), format!("{},", donor.at(&other.whole)))
        }
        10 | 11 => {
            let code = one_of(dice, &own.items, |it| {
                it.is_code && !own.text[it.whole.end..].starts_with("\":")
            })?;
            (code.whole.clone(), word(dice, FRAMES).replace('@', own.at(&code.whole)))
        }
        12 => {
            let at = own.text.floor_char_boundary(dice.below(own.text.len()));
            (at..own.text.ceil_char_boundary(at + dice.below(3)), word(dice, STRAYS).into())
        }
        _ => {
            let set = one_of(dice, &own.items, |it| it.key == "set")?;
            let user = own
                .items
                .iter()
                .find(|it| it.whole.start < set.whole.start && it.whole.end > set.whole.end)?;
            let settings = corpus.inherited(own.at(&user.value), &["generic", "derived"]);
            let setting = &one_of(dice, &settings, |_| true)?.key;
            let words = if dice.one_in(4) { STRAYS } else { NUMBERS };
            let value = format!("\"{}\"", word(dice, words));
            match own.entries(set.value.clone(), &["set"]).iter().find(|it| it.key == *setting) {
                Some(given) => (given.value.clone(), value),
                None => {
                    let at = set.value.start + own.at(&set.value).find('{')? + 1;
                    (at..at, format!("\"{setting}\": {value},"))
                }
            }
        }
    })
}

fn damage(dice: &mut Dice, outline: &Outline, corpus: &Corpus) -> String {
    let (part, new) =
        std::iter::repeat_with(|| edit(dice, outline, corpus)).flatten().next().unwrap();
    let mut text = outline.text.clone();
    text.replace_range(part, &new);
    let again = Outline::new(&text);
    if dice.one_in(3) && !again.items.is_empty() && !again.names.is_empty() {
        damage(dice, &again, corpus)
    } else {
        text
    }
}

/// How its first firings end, and all that they record.
fn beginning(model: &Model, engine: Engine) -> (String, u64, f64, Vec<Vec<u64>>) {
    let program = model.compile(engine).unwrap();
    let mut replicate =
        program.replicate(1, &Settings { seed: 1, max_entities: 3000, timings: false });
    let ending = (0..10).find_map(|_| replicate.advance(10).transpose());
    // The engines may differ in the sign of a NaN.
    let plain = |&bits: &u64| if f64::from_bits(bits).is_nan() { 0 } else { bits };
    let rows = replicate.rows().iter().map(|rows| rows.iter().map(plain).collect()).collect();
    (format!("{ending:?}"), replicate.events(), replicate.time(), rows)
}

#[test]
fn the_undamaged_model_runs() {
    assert!(Case::new(WHOLE).file("sites.csv", SITES).run().events > 50);
}

#[test]
fn a_damaged_model_is_refused_with_a_place_or_runs_alike_on_both_engines() {
    let (corpus, mut tried, mut ran) = (Corpus::new(), 0, 0);
    for seed in seeds(1000) {
        let mut dice = Dice::new(seed);
        let specimen = &corpus.specimens[dice.below(corpus.specimens.len())];
        let text = damage(&mut dice, &specimen.outline, &corpus);
        let verify = dice.one_in(4);
        let check = || match specimen.load(&text, Options { verify, ..Options::default() }) {
            Err(report) => {
                let report = report.to_string();
                assert!(
                    report.split(": error: ").next().unwrap().ends_with(char::is_numeric),
                    "{report}"
                );
                false
            }
            Ok(model) => {
                assert!(!model.show().is_empty());
                let [compiled, interpreted] =
                    [Engine::Jit, Engine::Interpreter].map(|engine| beginning(&model, engine));
                assert!(compiled == interpreted, "{} or {}", compiled.0, interpreted.0);
                assert!(!compiled.0.contains("verification failed"), "{}", compiled.0);
                compiled.1 > 0
            }
        };
        println!("{text}");
        (tried, ran) = (tried + 1, ran + usize::from(check()));
    }
    assert!(ran >= tried / 10, "only {ran} of {tried} came as far as an event");
}
