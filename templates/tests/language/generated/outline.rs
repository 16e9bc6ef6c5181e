//! A model's text as words and as nested items, so that damage can keep to its structure.

use std::ops::Range;

/// What stands between two commas or semicolons: a field, an entry, an argument or a statement.
#[derive(Clone)]
pub struct Item {
    pub whole: Range<usize>,
    /// The word or the quoted name before its colon, if it has one.
    pub key: String,
    pub value: Range<usize>,
    /// The key of the item around it.
    pub within: String,
    pub is_code: bool,
}

pub struct Outline {
    pub text: String,
    pub items: Vec<Item>,
    pub names: Vec<Range<usize>>,
    pub numbers: Vec<Range<usize>>,
    pub operators: Vec<Range<usize>>,
}

/// The runs of characters that pass the test.
fn runs(text: &str, test: fn(char) -> bool) -> impl Iterator<Item = Range<usize>> {
    let start = |run: &str| run.as_ptr().addr() - text.as_ptr().addr();
    let filled = text.split(move |c| !test(c)).filter(|run| !run.is_empty());
    filled.map(move |run| start(run)..start(run) + run.len())
}

/// Without comments and `doc`s, where damage would do nothing.
fn bare(text: &str) -> String {
    let lines: Vec<_> = text.lines().map(|line| line.split("//").next().unwrap()).collect();
    let text = lines.join("\n");
    let mut pieces = text.split("doc: \"");
    let first = pieces.next().unwrap();
    let rest =
        pieces.map(|piece| piece.split_once('"').map_or("", |it| it.1).trim_start_matches(','));
    [first].into_iter().chain(rest).collect()
}

fn items(text: &str) -> Vec<Item> {
    // For each open bracket or quote: itself, and the start and the colon of its present item.
    let (mut open, mut items) = (vec![(' ', 0, None)], Vec::new());
    let key = |&(_, start, colon): &(char, usize, Option<usize>)| {
        text[start..colon.unwrap_or(start)].trim().trim_matches('"').to_owned()
    };
    for (at, c) in text.char_indices() {
        let (last, is_code) = (open.len() - 1, open.iter().any(|it| it.0 == '"'));
        let closes = last > 0 && (")]}".contains(c) || c == '"' && is_code);
        if closes || last > 0 && ",;".contains(c) {
            let (_, start, colon) = open[last];
            let within = open[..last].iter().rev().map(key).find(|key| !key.is_empty());
            items.extend((!text[start..at].trim().is_empty()).then(|| Item {
                whole: start..at,
                key: key(&open[last]),
                value: colon.map_or(start, |colon| colon + 1)..at,
                within: within.unwrap_or_default(),
                is_code,
            }));
            open[last] = (open[last].0, at + 1, None);
            open.truncate(last + usize::from(!closes));
        } else if "([{\"".contains(c) {
            open.push((c, at + 1, None));
        } else if c == ':' && !is_code {
            open[last].2.get_or_insert(at);
        }
    }
    items
}

impl Outline {
    pub fn new(text: &str) -> Self {
        let text = bare(text);
        let is_digit = |run: &Range<usize>| text.as_bytes()[run.start].is_ascii_digit();
        let names = runs(&text, |c| c.is_alphanumeric() || c == '_').filter(|it| !is_digit(it));
        let numbers = runs(&text, |c| c.is_alphanumeric() || "_.".contains(c)).filter(is_digit);
        Self {
            items: items(&text),
            names: names.collect(),
            numbers: numbers.collect(),
            operators: runs(&text, |c| "+-*/^%<>=!&|".contains(c)).collect(),
            text,
        }
    }

    pub fn at(&self, range: &Range<usize>) -> &str {
        &self.text[range.clone()]
    }

    /// The items that stand directly in one of these fields, somewhere within `outer`.
    pub fn entries(&self, outer: Range<usize>, fields: &[&str]) -> Vec<&Item> {
        let is_entry = |it: &&Item| {
            outer.contains(&it.whole.start) && fields.contains(&&*it.within) && !it.key.is_empty()
        };
        self.items.iter().filter(is_entry).collect()
    }
}
