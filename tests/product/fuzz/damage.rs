//! Ways to damage text and bytes.

use crate::dice::Dice;

pub const NUMBERS: [&str; 20] = [
    "0",
    "-0",
    "-1",
    "0.5",
    "1",
    "2",
    "7",
    "1e-9",
    "5e-324",
    "1e15",
    "1e308",
    "-1e308",
    "1e400",
    "inf",
    "NaN",
    "NA",
    "65536",
    "4294967296",
    "9007199254740993",
    "18446744073709551616",
];
const STRAYS: [&str; 30] = [
    "", " ", "\t", "\n", "\r", "\0", ",", ";", ":", "\"", "'", "\\", "#", "# ", "=", "..", "(",
    ")", "[", "{", "}", "<", "é", "İ", "ß", "\u{301}", "\u{FEFF}", "\u{A0}", "−", "“",
];
pub const WORDS: [u64; 14] = [
    0,
    1,
    2,
    3,
    7,
    255,
    65_535,
    1 << 20,
    (1 << 27) - 1,
    (1 << 31) - 1,
    (1 << 32) - 1,
    1 << 32,
    1 << 63,
    u64::MAX,
];

/// Words and numbers, and the single characters between them.
fn tokens(mut text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || "_.".contains(c);
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let end = text.find(|c| !is_word(c)).unwrap_or(text.len()).max(first.len_utf8());
        tokens.push(&text[..end]);
        text = &text[end..];
    }
    tokens
}

/// With some of its tokens dropped, repeated, exchanged or made extreme.
pub fn text(dice: &mut Dice, whole: &str) -> String {
    with_numbers(dice, whole, &NUMBERS)
}

pub fn with_numbers(dice: &mut Dice, whole: &str, numbers: &[&str]) -> String {
    let original = tokens(if whole.is_empty() { " " } else { whole });
    let mut tokens: Vec<String> = original.iter().map(|&token| token.into()).collect();
    let is_number = |at: &usize| original[*at].starts_with(|c: char| c.is_ascii_digit());
    let figures: Vec<_> = (0..original.len()).filter(is_number).collect();
    for _ in 0..1 + dice.below(3) {
        let at = dice.below(tokens.len());
        let span = at..tokens.len().min(at + 1 + dice.below(12));
        match dice.below(10) {
            0..=3 if !figures.is_empty() => tokens[dice.pick(&figures)] = dice.pick(numbers).into(),
            4 => tokens[at] = dice.pick(&original).into(),
            5 => tokens[span].fill(String::new()),
            // A digit many times over would ask for a long run.
            6 if !is_number(&at) => {
                tokens[at] = original[span].concat().repeat(dice.pick(&[2, 3, 1000]))
            }
            7 => tokens[at] += dice.pick(&STRAYS),
            _ => tokens[at] = dice.pick(&STRAYS).into(),
        }
    }
    tokens.concat()
}

/// With bits flipped, or with extreme integers in place of some of its bytes.
pub fn bytes(dice: &mut Dice, whole: &[u8]) -> Vec<u8> {
    let mut bytes = whole.to_vec();
    for _ in 0..(1 + dice.below(3)).min(bytes.len()) {
        let at = dice.below(bytes.len());
        let word = dice.pick(&WORDS).to_le_bytes();
        let new = match dice.below(6) {
            0 | 1 => &[bytes[at] ^ 1 << dice.below(8)][..],
            // The longest length that Parquet's footer can spell.
            2 => &[0xFE, 0xFF, 0xFF, 0xFF, 0x07],
            _ => &word[..1 << dice.below(4)],
        };
        bytes[at..].iter_mut().zip(new).for_each(|(byte, new)| *byte = *new);
    }
    if dice.one_in(20) {
        bytes.truncate(dice.below(bytes.len() + 1));
    }
    bytes
}
