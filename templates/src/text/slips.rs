//! What is wrong with text that is not RON, in words for someone who has never heard of RON.

use ron::Error;

const FORMULA: &str = "a formula goes in double quotes";

/// Each bracket that is outside text and comments, with its offset.
pub fn brackets(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        loop {
            let at = rest.find(['(', '[', '{', ')', ']', '}', '"', '\'', '/'])?;
            let (before, mark, after) = (&rest[..at], rest.as_bytes()[at] as char, &rest[at + 1..]);
            let past = |end: &str| after.find(end).map_or("", |at| &after[at + end.len()..]);
            rest = match mark {
                '/' if after.starts_with('/') => past("\n"),
                '/' if after.starts_with('*') => past_comment(&after[1..]),
                '\'' if after.starts_with('\\') => after.get(3..).unwrap_or(""),
                '\'' => past("'"),
                '"' if let Some((_, hashes)) = before.rsplit_once('r')
                    && hashes.bytes().all(|byte| byte == b'#') =>
                {
                    past(&format!("\"{hashes}"))
                }
                '"' => past_text(after),
                _ => after,
            };
            if !matches!(mark, '"' | '\'' | '/') {
                return Some((text.len() - rest.len() - 1, mark));
            }
        }
    })
}

/// What follows a block comment that has just been opened. Such comments nest.
fn past_comment(mut rest: &str) -> &str {
    let mut open = 1;
    while open > 0
        && let Some(at) = rest.find(['/', '*'])
    {
        let (change, length) = match rest.as_bytes()[at..] {
            [b'/', b'*', ..] => (1, 2),
            [b'*', b'/', ..] => (-1, 2),
            _ => (0, 1),
        };
        (open, rest) = (open + change, &rest[at + length..]);
    }
    if open > 0 { "" } else { rest }
}

fn past_text(inside: &str) -> &str {
    let mut escaped = false;
    let end = inside.find(|c| {
        !std::mem::replace(&mut escaped, false) && {
            escaped = c == '\\';
            c == '"'
        }
    });
    end.map_or("", |end| &inside[end + 1..])
}

/// The cause of an error that `ron` met at the offset `at`.
pub fn cause(text: &str, at: usize, error: &Error) -> String {
    let (before, rest) = text.split_at(at);
    let mut open = Vec::new();
    for (offset, bracket) in brackets(before) {
        if "([{".contains(bracket) {
            open.push((offset, bracket));
        } else {
            open.pop();
        }
    }
    let innermost = open.last().map(|&(offset, bracket)| {
        (bracket, format!("the `{bracket}` on line {}", text[..offset].matches('\n').count() + 1))
    });
    let written = before.trim_end();
    let inside = open.last().map_or("", |&(offset, _)| text[offset + 1..].trim_start());
    let is_after_a_bare_value = inside.starts_with('"');
    let is_new_line = before[written.len()..].contains('\n');
    let cause = match (rest.chars().next(), error, innermost) {
        _ if text.trim().is_empty() => "the file is empty",
        (_, Error::UnclosedBlockComment, _) => "a comment that begins with `/*` has no `*/`",
        (_, Error::ExpectedStringEnd, _) => "a double quote is never closed",
        (_, Error::InvalidEscape(_), _) => "a backslash must be doubled; in a path, write `/`",
        (_, Error::ExpectedChar, _) => "text and code go in double quotes, not single ones",
        // `ron` takes a `/` for the start of a comment, and stops one character after it.
        (_, Error::UnexpectedChar(_), _) if before.chars().nth_back(1) == Some('/') => FORMULA,
        (None, _, Some((_, bracket))) | (_, Error::Eof, Some((_, bracket))) => {
            return format!("the file ends before {bracket} is closed");
        }
        (Some('“' | '”' | '„' | '‘' | '’'), ..) => {
            "this quote is curly; write a plain `\"`"
        }
        (Some('#'), ..) => "a comment begins with `//`, not with `#`",
        (Some(odd), ..) if !odd.is_ascii() && !odd.is_alphanumeric() => {
            let code = u32::from(odd);
            return format!("the character U+{code:04X} cannot stand here; type it again by hand");
        }
        (Some(')' | ']' | '}'), _, None) => "this bracket closes nothing",
        (Some(closing @ (')' | ']' | '}')), _, Some((opening, bracket)))
            if !matches!((opening, closing), ('(', ')') | ('[', ']') | ('{', '}')) =>
        {
            return format!("this `{closing}` does not match {bracket}");
        }
        (_, Error::TrailingCharacters, _) => "a file is one `Model(...)`, and this is outside it",
        (Some('='), ..) => "write `:` between a name and its value, not `=`",
        (Some(':'), _, Some(('(', _))) if written.ends_with('"') => {
            "in round brackets, a field's name has no quotes"
        }
        (Some(':'), _, Some(('(', _))) if is_after_a_bare_value => {
            "in round brackets, name every value or none, as in `Table(path: \"a.xlsx\", sheet: \"b\")`"
        }
        (_, Error::ExpectedMapColon, _) if written.ends_with(|c: char| c.is_ascii_digit()) => {
            "a number needs a decimal point, not a comma"
        }
        (_, Error::ExpectedMapColon, _) => "a `:` and a value must follow each name in braces",
        (_, Error::ExpectedComma, _) if is_new_line => "the line before this lacks its last comma",
        (Some(next), Error::ExpectedComma, _) if before.ends_with('"') && next != '"' => {
            "a double quote is missing or in excess before this; in code, text has single quotes"
        }
        (Some(next), ..) if "+-*/^%<>!&|.".contains(next) => FORMULA,
        (_, Error::ExpectedComma, _) => "a comma is missing before this",
        (_, Error::ExpectedIdentifier, _) => "the name of a field should be here, with no quotes",
        _ => return format!("this is not valid RON: {error}"),
    };
    cause.into()
}
