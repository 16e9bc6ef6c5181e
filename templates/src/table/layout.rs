//! Finds a table's separator and its header, from its first lines.
//!
//! These are guesses, but safe ones: columns are asked for by name, so a wrong header shows as a
//! missing column, and `body` then holds every row to the header.

use super::split::{Cell, Separator, Splitter, line_end, reach};
use super::{Header, MAX_COLUMNS, Origin, TableError, values};

/// How many lines are looked at, comments aside. The header must be among the first half.
const SAMPLE_LINES: usize = 100;

pub(super) struct Layout {
    pub(super) separator: Separator,
    /// Where the header's line starts, or else the first row's.
    pub(super) start: usize,
    pub(super) header: Header,
}

pub(super) fn find(text: &str, origin: Origin, header: Header) -> Result<Layout, TableError> {
    let sample = match (origin, declared_separator(text)) {
        (Origin::Columns, _) if !text.trim().is_empty() => {
            return Ok(Layout { separator: Separator::COMMA, start: 0, header: Header::Present });
        }
        (Origin::Sheet, _) => Sample::take(text, 0, Separator::COMMA),
        (_, Some((separator, end))) => Sample::take(text, end, separator),
        (_, None) => likeliest(text),
    };
    let first = match header {
        Header::Expected | Header::Present => sample.header(),
        Header::Absent => sample.first_row(),
        Header::Unknown => {
            let numbers = sample.lines.iter().find(|line| line.numeric);
            let names = sample.header().filter(|line| line.filled > 1 || sample.width == 1);
            numbers.into_iter().chain(names.or(sample.first_row())).min_by_key(|line| line.start)
        }
    };
    let Some(first) = first else {
        let needs =
            if header == Header::Expected { ": it needs a line of column names" } else { "" };
        return Err(TableError::new(format!("the table is empty{needs}"), 0..0));
    };
    Ok(Layout { separator: sample.separator, start: first.start, header })
}

/// The separator that a first line such as `sep=;` names, and where that line ends.
fn declared_separator(text: &str) -> Option<(Separator, usize)> {
    let end = line_end(text, 0);
    let line = text[..end].trim_start_matches(['\u{FEFF}', '"']);
    let (key, value) = line.split_once('=')?;
    let separator = match value.as_bytes() {
        [b' ', ..] if value.trim().is_empty() => Separator::Spaces,
        b"\\t" => Separator::TAB,
        &[byte @ (b',' | b';' | b'\t' | b'|' | b':'), ..] => Separator::Byte(byte),
        _ => return None,
    };
    key.eq_ignore_ascii_case("sep").then_some((separator, end))
}

fn likeliest(text: &str) -> Sample {
    // The rarer a character is inside a cell, the earlier it is tried.
    let separators = [Separator::TAB, Separator::SEMICOLON, Separator::COMMA, Separator::Spaces];
    let samples = separators.map(|separator| Sample::take(text, 0, separator));
    let (splitting, others): (Vec<_>, Vec<_>) = samples.into_iter().partition(|s| s.width > 1);
    let better = |best: Sample, other: Sample| if other.beats(&best) { other } else { best };
    // Where only the header splits, the rows are at fault, and should be told so.
    let splits_header = |sample: &Sample| {
        sample.separator != Separator::Spaces && sample.lines.first().is_some_and(|l| l.count > 1)
    };
    (splitting.into_iter().reduce(better))
        .or_else(|| others.into_iter().find(splits_header))
        .unwrap_or_else(|| Sample::take(text, 0, Separator::NONE))
}

/// What matters about a line, cut at one separator.
#[derive(Clone, Copy)]
struct Shape {
    start: usize,
    /// Its cells; 0 if it cannot be cut at this separator.
    count: usize,
    /// Its cells up to the last that is not empty.
    reach: usize,
    /// Its cells that are not empty. The blank corner above row names counts too.
    filled: usize,
    /// It holds no value that would be odd as a column's name.
    wordy: bool,
    /// It holds a number, and no word.
    numeric: bool,
    after_gap: bool,
}

impl Shape {
    fn of(text: &str, cells: &[Cell], start: usize, after_gap: bool) -> Self {
        let texts = cells.iter().filter(|cell| !cell.is_empty());
        let mut texts = texts.map(|cell| cell.written(text));
        let corner = matches!(cells, [first, second, ..] if first.is_empty() && !second.is_empty());
        Self {
            start,
            count: cells.len(),
            reach: reach(cells),
            filled: texts.clone().count() + usize::from(corner),
            numeric: texts.clone().any(values::is_numeral)
                && texts.clone().all(|text| values::is_numeral(text) || values::is_missing(text)),
            wordy: !cells.is_empty() && texts.all(could_be_name),
            after_gap,
        }
    }
}

/// Surveys often have a column for each year.
pub(super) fn could_be_name(text: &str) -> bool {
    let year = text.parse::<u16>().is_ok_and(|n| (1850..2150).contains(&n));
    year || !(values::is_numeral(text) || values::is_missing(text))
}

/// A table's first lines, cut at one separator.
struct Sample {
    separator: Separator,
    /// Without comments.
    lines: Vec<Shape>,
    /// The last comment above all other lines.
    comment: Option<Shape>,
    /// The usual number of cells in the later lines.
    width: usize,
    /// How many of those cells are in use, up to the last.
    reach: usize,
}

impl Sample {
    fn take(text: &str, start: usize, separator: Separator) -> Self {
        let mut splitter = Splitter::new(text, start, separator);
        let (mut lines, mut comment, mut cells) = (Vec::new(), None, Vec::new());
        while lines.len() < SAMPLE_LINES
            && let Some(line) = splitter.next_line(&mut cells)
        {
            let spaced = separator == Separator::Spaces;
            let punctuated =
                |cell: &Cell| !cell.is_quoted() && cell.written(text).ends_with([',', ';']);
            // A line of too many cells still shows its separator, and is refused later.
            let uncut = line.fault.is_some() && cells.len() < MAX_COLUMNS;
            if uncut || (spaced && cells.iter().any(punctuated)) {
                cells.clear();
            }
            let shape = |cells| Shape::of(text, cells, line.range.start, line.after_gap);
            if !line.hashed {
                lines.push(shape(&cells));
            } else if lines.is_empty() {
                let mark = spaced && cells.first().is_some_and(|c| c.written(text) == "#");
                comment = Some(shape(&cells[usize::from(mark)..]));
            }
            cells.clear();
        }
        let later = &lines[lines.len() / 2..];
        let having = |count| later.iter().filter(move |line| line.count == count);
        let counts = later.iter().map(|line| line.count);
        let width = counts.max_by_key(|&count| (having(count).count(), count));
        let width = width.unwrap_or(0);
        let reach = having(width).map(|line| line.reach).max().unwrap_or(0);
        Self { separator, lines, comment, width, reach }
    }

    fn fits(&self, line: &Shape) -> bool {
        line.count == self.width || (line.reach..=line.count).contains(&self.reach)
    }

    fn header(&self) -> Option<&Shape> {
        let mut header = self.lines.first()?;
        // NumPy and many instruments write the header as a comment.
        if let Some(comment) = &self.comment
            && comment.wordy
            && !header.wordy
            && comment.count == header.count
            && header.count == self.width
        {
            return Some(comment);
        }
        for (position, line) in self.lines.iter().enumerate().skip(1) {
            if self.is_title(header, line, self.lines.get(position + 1)) {
                header = line;
            }
            let is_row = !line.wordy && self.fits(line) && line.filled * 2 > self.reach;
            if is_row || position >= SAMPLE_LINES / 2 {
                break;
            }
        }
        Some(header)
    }

    /// In a table without a header. A title is one cell of words above rows that begin with numbers
    /// or have more cells.
    fn first_row(&self) -> Option<&Shape> {
        let has_no_words = self.lines.last().is_some_and(|line| line.numeric);
        let is_title = |line: &&Shape| {
            line.wordy
                && !line.numeric
                && line.filled == 1
                && self.width > 1
                && (line.count == 1 || has_no_words)
        };
        self.lines.iter().find(|line| !is_title(line))
    }

    /// Whether `upper` is a title or a note, and `lower` more likely the header.
    fn is_title(&self, upper: &Shape, lower: &Shape, next: Option<&Shape>) -> bool {
        if !self.fits(lower) || lower.filled < 2 {
            return false;
        }
        if !lower.wordy {
            // Columns may be named 1, 2, 3. But one name above pairs heads row names and values.
            return upper.filled == 1 && upper.count + 1 != self.width;
        }
        if next.is_some_and(|next| !next.wordy) {
            !self.fits(upper) || upper.filled < lower.filled || lower.after_gap
        } else {
            // With no numbers below it, `lower` may well be a row.
            let above_row_names = upper.count + 1 == self.width && !lower.after_gap;
            (upper.filled * 2 <= lower.filled && !above_row_names) || upper.reach > self.width
        }
    }

    /// Whether this separator explains the lines better than one that was tried earlier.
    fn beats(&self, other: &Sample) -> bool {
        let (Some(own), Some(theirs)) = (self.header(), other.header()) else {
            return false;
        };
        if own.start == theirs.start {
            return self.is_regular_from(own) && !other.is_regular_from(theirs);
        }
        // Tabs are spaces too, so there an earlier line that fits is only a title.
        let same_cuts = self.separator == Separator::Spaces && other.separator == Separator::TAB;
        let is_row = |line: &Shape| line.start == theirs.start && self.fits(line);
        own.start < theirs.start
            && !same_cuts
            && (self.fits(own) || own.count + 1 == self.width)
            && self.lines.iter().any(is_row)
    }

    fn is_regular_from(&self, header: &Shape) -> bool {
        let mut below = self.lines.iter().filter(|line| line.start > header.start);
        self.fits(header) && below.all(|line| self.fits(line))
    }
}
