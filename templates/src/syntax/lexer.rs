//! Cuts code into tokens.

use super::Slip;
use crate::text::Span;

const KEYWORDS: [&str; 8] = ["let", "if", "else", "for", "in", "repeat", "true", "false"];

/// Longer ones come before those that they begin with.
const MARKS: [&str; 33] = [
    "=>", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=", "*=", "/=", "%=", "^=", "..", "+", "-",
    "*", "/", "%", "^", "<", ">", "=", "!", "(", ")", "[", "]", "{", "}", ",", ";", ":",
];

/// Habits from other languages, which must not be read as something else.
const HABITS: [(&str, &str); 5] = [
    ("<-", "assign with `=` or `let`; to compare with a negative number, write `< -`"),
    ("%%", "the remainder is `%`"),
    ("**", "a power is written with `^`"),
    ("++", "write `+= 1`"),
    ("\"", "text in code goes in single quotes"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Number(f64),
    Name,
    Text,
    /// A keyword or punctuation.
    Mark,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    pub span: Span,
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether code could refer to something of this name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(continues_name)
        && !KEYWORDS.contains(&text)
}

pub(super) fn cut<'t>(
    code: &'t str,
    locate: impl Fn(usize, usize) -> Span,
) -> Result<Vec<Token<'t>>, Slip> {
    let (mut tokens, mut rest) = (Vec::new(), code);
    loop {
        rest = rest.trim_start();
        let start = code.len() - rest.len();
        let span = |length: usize| locate(start, start + length);
        let Some(first) = rest.chars().next() else {
            tokens.push(Token { kind: Kind::End, text: "", span: span(0) });
            return Ok(tokens);
        };
        if first == '#' || rest.starts_with("//") {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
            continue;
        }
        if let Some((habit, help)) = HABITS.iter().find(|(habit, _)| rest.starts_with(habit)) {
            return Slip::new(span(habit.len()), format!("unexpected `{habit}`"), Some(help));
        }
        let digit_at = |at: usize| rest.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
        let (kind, length) = if digit_at(0) || (first == '.' && digit_at(1)) {
            let length = number_length(rest);
            match rest[..length].replace('_', "").parse() {
                Ok(number) => (Kind::Number(number), length),
                Err(_) => {
                    let message = format!("`{}` is not a number", &rest[..length]);
                    return Slip::new(span(length), message, Some("a product needs its `*`"));
                }
            }
        } else if continues_name(first) {
            let length = rest.find(|c| !continues_name(c)).unwrap_or(rest.len());
            (if KEYWORDS.contains(&&rest[..length]) { Kind::Mark } else { Kind::Name }, length)
        } else if first == '\'' {
            match rest[1..].find('\'') {
                Some(end) => (Kind::Text, end + 2),
                None => return Slip::new(span(1), "this text has no closing `'`", None),
            }
        } else if let Some(mark) = MARKS.iter().chain(&["."]).find(|mark| rest.starts_with(**mark))
        {
            (Kind::Mark, mark.len())
        } else {
            let help = match first {
                '&' | '|' => Some("`and` is `&&`, and `or` is `||`"),
                '$' => Some("an attribute follows a dot, as in `parent.area`"),
                '‘' | '’' | '“' | '”' | '„' => {
                    Some("this quote is curly; text in code has a plain `'`")
                }
                '−' | '–' | '—' => Some("this is a dash; a minus is a plain `-`"),
                _ => None,
            };
            return Slip::new(span(first.len_utf8()), format!("unexpected `{first}`"), help);
        };
        tokens.push(Token { kind, text: &rest[..length], span: span(length) });
        rest = &rest[length..];
    }
}

/// Takes in any letters that follow, so that `2x` is one faulty token.
fn number_length(text: &str) -> usize {
    let ends = |&(at, c): &(usize, char)| match c {
        '.' => text[at + 1..].starts_with('.'),
        '+' | '-' => !text[..at].ends_with(['e', 'E']),
        _ => !continues_name(c),
    };
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
}
