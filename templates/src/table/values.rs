//! What a cell means: missing, a boolean, or a number in its column's notation.
//!
//! `1,234` and `1.234` each have two readings, a thousand times apart. Other numbers in the column,
//! then in the file, must settle which is meant.

use super::TableError;
use super::body::Body;
use super::split::{Cell, Separator};

pub(super) fn is_missing(text: &str) -> bool {
    matches!(text, "" | "." | "NA" | "na" | "N/A" | "n/a" | "<NA>" | "#N/A" | "#NA" | "#NV")
        || matches!(text, "NaN" | "nan" | "NAN" | "NULL" | "null")
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    if text == "T" || text.eq_ignore_ascii_case("true") {
        Some(true)
    } else if text == "F" || text.eq_ignore_ascii_case("false") {
        Some(false)
    } else {
        None
    }
}

/// Whether the text is a number in some notation.
pub(super) fn is_numeral(text: &str) -> bool {
    form(text).is_some()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Point,
    Comma,
}

impl Mark {
    fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    fn character(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

/// What a numeral shows of its notation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// `12`, `1e5`, `12 000`: no point or comma.
    Whole,
    /// `1.5`, `0.125`: this can only be the decimal mark.
    Decimal(Mark),
    /// `1,234.5`, `1,234,567`: this is the decimal mark, for the other one parts thousands.
    Grouped(Mark),
    /// `1.234`: this mark could be either.
    Doubtful(Mark),
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['-', '+', '−']).unwrap_or(text)
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether these are thousands parted by `gap`, as in `12,345,678`.
fn is_grouped(text: &str, gap: char) -> bool {
    text.split_once(gap).is_some_and(|(first, rest)| {
        let leads = (1..=3).contains(&first.len()) && all_digits(first) && !first.starts_with('0');
        leads && (rest.split(gap)).all(|group| group.len() == 3 && all_digits(group))
    })
}

fn form(text: &str) -> Option<Form> {
    let text = unsigned(text);
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let (whole, rest) = text.split_at(digits);
    let Some(next) = rest.chars().next() else {
        return (digits > 0).then_some(Form::Whole);
    };
    let mark = match next {
        '.' => Mark::Point,
        ',' => Mark::Comma,
        'e' | 'E' => return (digits > 0 && is_exponent(rest)).then_some(Form::Whole),
        ' ' | '\u{A0}' | '\u{2009}' | '\u{202F}' | '\'' | '’' => return spaced_form(text, next),
        _ => {
            let infinite = ["inf", "infinity"].map(|word| text.eq_ignore_ascii_case(word));
            return infinite.contains(&true).then_some(Form::Whole);
        }
    };
    let decimals = rest[1..].bytes().take_while(u8::is_ascii_digit).count();
    let tail = &rest[1 + decimals..];
    if tail.is_empty() && decimals == 3 && (1..=3).contains(&digits) && !whole.starts_with('0') {
        Some(Form::Doubtful(mark))
    } else if tail.is_empty() || is_exponent(tail) {
        // `1.` is a number, but `1,` is the start of a list.
        let complete = decimals > 0 || (digits > 0 && mark == Mark::Point);
        complete.then_some(Form::Decimal(mark))
    } else {
        let decimal = mark.other();
        let (whole, fraction) = text.split_once(decimal.character()).unwrap_or((text, ""));
        (is_grouped(whole, next) && all_digits(fraction)).then_some(Form::Grouped(decimal))
    }
}

/// The form of a numeral whose thousands are parted by something that is never a decimal mark.
fn spaced_form(text: &str, gap: char) -> Option<Form> {
    let (whole, fraction) = text.split_at(text.find(['.', ',']).unwrap_or(text.len()));
    let form = match fraction.as_bytes() {
        [] => Form::Whole,
        _ if !all_digits(&fraction[1..]) => return None,
        [b'.', ..] => Form::Decimal(Mark::Point),
        _ => Form::Decimal(Mark::Comma),
    };
    is_grouped(whole, gap).then_some(form)
}

fn is_exponent(text: &str) -> bool {
    let power = text.strip_prefix(['e', 'E']).map(unsigned);
    power.is_some_and(|power| !power.is_empty() && all_digits(power))
}

/// How one column writes its numbers.
#[derive(Clone, Debug)]
pub(super) struct Notation {
    /// `None` if the column leaves it open: then only whole numbers are read.
    decimal: Option<Mark>,
    /// Why it is open, unless the column also holds words, and so is no column of numbers.
    doubt: Option<TableError>,
}

impl Notation {
    pub(super) fn check(&self) -> Result<(), TableError> {
        self.doubt.clone().map_or(Ok(()), Err)
    }

    pub(super) fn number(&self, text: &str) -> Option<f64> {
        let decimal = match form(text)? {
            Form::Whole => Mark::Point,
            _ => self.decimal?,
        };
        let direct = (decimal == Mark::Point).then(|| text.parse().ok());
        let number: f64 = direct.flatten().or_else(|| {
            let plain = text.chars().filter_map(|c| match c {
                '−' => Some('-'),
                _ if c == decimal.character() => Some('.'),
                _ => (c.is_ascii_alphanumeric() || c == '-').then_some(c),
            });
            plain.collect::<String>().parse().ok()
        })?;
        let overflowed = number.is_infinite() && text.contains(|c: char| c.is_ascii_digit());
        (!overflowed).then_some(number)
    }
}

/// The first cell of each form in a column, indexed by [`Mark`].
#[derive(Clone, Default)]
struct Evidence {
    /// Cells that are `Decimal` or `Grouped`.
    sure: [Option<Cell>; 2],
    doubtful: [Option<Cell>; 2],
    grouped: bool,
    words: bool,
}

impl Evidence {
    fn add(&mut self, cell: Cell, text: &str) {
        match form(text) {
            None => self.words |= !is_missing(text),
            Some(Form::Whole) => {}
            Some(Form::Doubtful(mark)) => _ = self.doubtful[mark as usize].get_or_insert(cell),
            Some(form @ (Form::Decimal(mark) | Form::Grouped(mark))) => {
                self.sure[mark as usize].get_or_insert(cell);
                self.grouped |= form == Form::Grouped(mark);
            }
        }
    }

    /// The column's decimal mark, where `usual` is the file's.
    fn decimal(&self, text: &str, usual: Option<Mark>) -> Result<Mark, TableError> {
        let mark = match self.sure {
            [Some(point), Some(comma)] => return Err(mixed_marks(text, point, comma)),
            [Some(_), None] => Some(Mark::Point),
            [None, Some(_)] => Some(Mark::Comma),
            [None, None] => usual,
        };
        for doubted in [Mark::Point, Mark::Comma] {
            if let Some(cell) = self.doubtful[doubted as usize]
                && mark != Some(doubted)
                && !self.grouped
            {
                return Err(two_readings(text, cell));
            }
        }
        Ok(mark.unwrap_or(Mark::Point))
    }
}

pub(super) fn notations(text: &str, body: &Body, separator: Separator) -> Vec<Notation> {
    let mut columns = vec![Evidence::default(); body.names.len()];
    for row in 0..body.rows() {
        for (column, evidence) in columns.iter_mut().enumerate() {
            let cell = body.cell(row, column);
            evidence.add(cell, cell.written(text));
        }
    }
    let shown = |mark: Mark| (columns.iter()).any(|c| !c.words && c.sure[mark as usize].is_some());
    let usual = match (shown(Mark::Point), shown(Mark::Comma), separator) {
        // A file whose marks go against its separator's custom may follow two customs.
        (true, _, Separator::SEMICOLON) | (false, true, Separator::COMMA) => None,
        (true, false, _) | (true, true, Separator::COMMA) => Some(Mark::Point),
        (true, true, _) => None,
        (false, true, _) | (false, false, Separator::SEMICOLON) => Some(Mark::Comma),
        (false, false, _) => Some(Mark::Point),
    };
    let notation = |evidence: &Evidence| {
        let decimal = evidence.decimal(text, usual);
        Notation {
            decimal: decimal.as_ref().ok().copied(),
            doubt: decimal.err().filter(|_| !evidence.words),
        }
    };
    columns.iter().map(notation).collect()
}

fn mixed_marks(text: &str, point: Cell, comma: Cell) -> TableError {
    let message = format!(
        "this column has both `{}` and `{}`; use one decimal mark throughout",
        point.written(text),
        comma.written(text)
    );
    let later = std::cmp::max_by_key(point.range(), comma.range(), |range| range.start);
    TableError::new(message, later)
}

fn two_readings(text: &str, cell: Cell) -> TableError {
    let written = cell.written(text);
    let message = format!(
        "`{written}` could have a thousands separator or a decimal mark; save the table without \
         thousands separators (`{}`), or with another number of decimals (`{written}0`)",
        written.replace(['.', ','], "")
    );
    TableError::new(message, cell.range())
}
