//! Cuts text into lines of cells.
//!
//! The `csv` crate would not do: it gives no position for a cell, and passes over stray quotes.

use std::borrow::Cow;
use std::ops::Range;

use super::{MAX_COLUMNS, TableError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
}

impl Separator {
    pub(super) const TAB: Self = Self::Byte(b'\t');
    pub(super) const SEMICOLON: Self = Self::Byte(b';');
    pub(super) const COMMA: Self = Self::Byte(b',');
    /// For a table of one column.
    pub(super) const NONE: Self = Self::Byte(b'\n');

    fn ends_cell(self, byte: u8) -> bool {
        is_line_end(byte)
            || match self {
                Self::Byte(separator) => byte == separator,
                Self::Spaces => byte == b' ' || byte == b'\t',
            }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Quoting {
    Bare,
    Quoted,
    /// Holds a quote written `""`.
    Doubled,
    /// Holds a quote written `\"`, as by R's `write.table`.
    Backslashed,
}

/// A cell's place in the text, without quotes and padding. The size limit keeps it in 32 bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    start: u32,
    end: u32,
    quoting: Quoting,
}

impl Cell {
    fn trimmed(text: &str, range: Range<usize>, quoting: Quoting) -> Self {
        let padding = |c: char| c.is_whitespace() || matches!(c, '\u{200B}' | '\u{FEFF}');
        let rest = text[range.clone()].trim_start_matches(padding);
        let start = range.end - rest.len();
        Self {
            start: start as u32,
            end: (start + rest.trim_end_matches(padding).len()) as u32,
            quoting,
        }
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(super) fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub(super) fn is_quoted(self) -> bool {
        self.quoting != Quoting::Bare
    }

    pub(super) fn is_escaped(self) -> bool {
        matches!(self.quoting, Quoting::Doubled | Quoting::Backslashed)
    }

    /// The cell with any quotes inside it still escaped.
    pub(super) fn written(self, text: &str) -> &str {
        &text[self.range()]
    }

    pub(super) fn text(self, text: &str) -> Cow<'_, str> {
        let written = self.written(text);
        match self.quoting {
            Quoting::Bare | Quoting::Quoted => written.into(),
            Quoting::Doubled => written.replace("\"\"", "\"").into(),
            Quoting::Backslashed => written.replace("\\\"", "\"").into(),
        }
    }
}

/// The number of cells up to the last one that is not empty.
pub(super) fn reach(cells: &[Cell]) -> usize {
    let last = cells.iter().rposition(|cell| !cell.is_empty());
    last.map_or(0, |position| position + 1)
}

/// A line that is not blank. Quoted line breaks belong to it.
pub(super) struct Line {
    pub(super) range: Range<usize>,
    /// It begins with `#`, and not as a spreadsheet's `#N/A` or `#DIV/0!` does.
    pub(super) hashed: bool,
    /// A blank line stands above it.
    pub(super) after_gap: bool,
    /// Why its cells are incomplete.
    pub(super) fault: Option<TableError>,
}

pub(super) struct Splitter<'a> {
    text: &'a str,
    at: usize,
    separator: Separator,
}

impl<'a> Splitter<'a> {
    pub(super) fn new(text: &'a str, at: usize, separator: Separator) -> Self {
        Self { text, at, separator }
    }

    /// Adds the next line's cells to `cells`. Lines of nothing but separators count as blank.
    pub(super) fn next_line(&mut self, cells: &mut Vec<Cell>) -> Option<Line> {
        let (whole, first) = (self.text, cells.len());
        let mut after_gap = false;
        while self.at < whole.len() {
            let start = self.at;
            let hashed = is_hashed(whole[start..].trim_start_matches(' '));
            if hashed {
                // A quote in a comment must not reach into the lines below.
                self.text = &whole[..line_end(whole, start)];
            }
            let fault = self.split_line(cells).err();
            self.text = whole;
            let end = line_end(whole, self.at);
            let crlf = whole[end..].starts_with("\r\n");
            self.at = end + 1 + usize::from(crlf);
            // A lone `""` is how a table of one column writes a missing cell.
            let lone_quotes = matches!(cells[first..], [cell] if cell.is_quoted());
            if fault.is_some() || lone_quotes || reach(&cells[first..]) > 0 {
                return Some(Line { range: start..end, hashed, after_gap, fault });
            }
            cells.truncate(first);
            after_gap = true;
        }
        None
    }

    fn split_line(&mut self, cells: &mut Vec<Cell>) -> Result<(), TableError> {
        let bytes = self.text.as_bytes();
        let at_line_end = |at: usize| bytes.get(at).is_none_or(|&byte| is_line_end(byte));
        for _ in 0..MAX_COLUMNS {
            self.at = self.past_padding(self.at);
            cells.push(match bytes.get(self.at) {
                Some(b'"') => self.quoted_cell()?,
                _ => self.bare_cell(),
            });
            self.at = self.past_padding(self.at);
            if at_line_end(self.at) {
                return Ok(());
            }
            self.at += usize::from(self.separator != Separator::Spaces);
        }
        let message = format!("this line has more cells than the limit of {MAX_COLUMNS} columns");
        Err(TableError::new(message, self.at..self.at))
    }

    fn past_padding(&self, at: usize) -> usize {
        let padding =
            |&&byte: &&u8| matches!(byte, b' ' | b'\t') && self.separator != Separator::Byte(byte);
        let rest = &self.text.as_bytes()[at..];
        at + rest.iter().take_while(padding).count()
    }

    fn bare_cell(&mut self) -> Cell {
        let start = self.at;
        let rest = self.text[start..].bytes();
        self.at += rest.take_while(|&b| !self.separator.ends_cell(b)).count();
        Cell::trimmed(self.text, start..self.at, Quoting::Bare)
    }

    fn quoted_cell(&mut self) -> Result<Cell, TableError> {
        let open = self.at;
        let closed = (self.closing_quote(b'"', Quoting::Doubled))
            .or_else(|| self.closing_quote(b'\\', Quoting::Backslashed));
        let Some((close, quoting)) = closed else {
            let message = "this quote is not closed at the end of its cell; \
                           inside a quoted cell, write a quote twice";
            return Err(TableError::new(message, open..open + 1));
        };
        self.at = close + 1;
        Ok(Cell::trimmed(self.text, open + 1..close, quoting))
    }

    /// The first quote that `escape` does not precede, provided that the cell ends there.
    fn closing_quote(&self, escape: u8, escaped: Quoting) -> Option<(usize, Quoting)> {
        let bytes = self.text.as_bytes();
        let (mut at, mut quoting) = (self.at + 1, Quoting::Quoted);
        loop {
            let byte = *bytes.get(at)?;
            if byte == escape && bytes.get(at + 1) == Some(&b'"') {
                quoting = escaped;
                at += 1;
            } else if byte == b'"' {
                break;
            }
            at += 1;
        }
        let next = match self.separator {
            Separator::Spaces => bytes.get(at + 1),
            Separator::Byte(_) => bytes.get(self.past_padding(at + 1)),
        };
        let ends = next.is_none_or(|&byte| self.separator.ends_cell(byte));
        ends.then_some((at, quoting))
    }
}

fn is_hashed(line: &str) -> bool {
    const ERRORS: [&str; 8] = ["N/A", "NA", "NV", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?"];
    line.strip_prefix('#').is_some_and(|rest| {
        let mut after = ERRORS.iter().filter_map(|error| rest.strip_prefix(error));
        after.all(|after| after.starts_with(char::is_alphanumeric))
    })
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Where the line that holds `at` ends, before its line break.
pub(super) fn line_end(text: &str, at: usize) -> usize {
    at + text[at..].bytes().take_while(|&b| !is_line_end(b)).count()
}
