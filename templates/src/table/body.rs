//! Reads the header and the rows below it, and refuses rows that do not match it.

use std::collections::BTreeSet;
use std::ops::Range;

use super::layout::Layout;
use super::split::{Cell, Separator, Splitter, reach};
use super::{Header, MAX_CELLS, TableError, values};

/// What R calls a column of row names.
pub(super) const ROW_NAMES: &str = "row.names";

pub(super) const NO_HEADER: &str =
    "the table begins with numbers; add a line of column names above them";

/// How spreadsheets label a row that sums up the others, in lower case.
const SUMMARIES: [&str; 12] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "gesamt",
    "summa",
    "summe",
    "totaal",
    "totale",
    "yhteensä",
];

/// A rectangle of cells.
#[derive(Clone, Debug)]
pub(super) struct Body {
    pub(super) names: Vec<String>,
    pub(super) cells: Vec<Cell>,
    /// Where each row starts in `cells`.
    starts: Vec<u32>,
    /// For each column, its place in a row and the bytes of its name.
    columns: Vec<(usize, Range<usize>)>,
}

impl Body {
    pub(super) fn rows(&self) -> usize {
        self.starts.len()
    }

    pub(super) fn cell(&self, row: usize, column: usize) -> Cell {
        self.cells[self.starts[row] as usize + self.columns[column].0]
    }

    pub(super) fn heading(&self, column: usize) -> Range<usize> {
        self.columns[column].1.clone()
    }
}

struct Row {
    bytes: Range<usize>,
    cells: Range<usize>,
    hashed: bool,
}

/// The header and the lines below it, before they are known to make a rectangle.
struct Lines<'a> {
    text: &'a str,
    separator: Separator,
    /// If there is none, `header` is the first row too.
    has_header: bool,
    header: Vec<Cell>,
    header_bytes: Range<usize>,
    header_hashed: bool,
    rows: Vec<Row>,
    cells: Vec<Cell>,
}

pub(super) fn read(text: &str, layout: &Layout) -> Result<Body, TableError> {
    let mut lines = Lines::split(text, layout)?;
    if layout.header == Header::Expected {
        lines.refuse_missing_header()?;
    }
    lines.drop_comments()?;
    let row_names = lines.has_header && lines.has_row_names()?;
    let width = if row_names { lines.header.len() + 1 } else { lines.common_width()? };
    lines.refuse_swallowed_rows(width)?;
    lines.refuse_summary_row()?;
    Ok(lines.into_body(width, row_names))
}

impl<'a> Lines<'a> {
    fn split(text: &'a str, layout: &Layout) -> Result<Self, TableError> {
        let mut splitter = Splitter::new(text, layout.start, layout.separator);
        let (mut header, mut rows, mut cells) = (Vec::new(), Vec::new(), Vec::new());
        let top = splitter.next_line(&mut header);
        let top = top.expect("the layout was found by splitting this line");
        top.fault.map_or(Ok(()), Err)?;
        if top.hashed && layout.separator == Separator::Spaces && header[0].written(text) == "#" {
            header.remove(0);
        }
        let (has_header, mut first) = (layout.header != Header::Absent, 0);
        if !has_header {
            splitter = Splitter::new(text, layout.start, layout.separator);
        }
        while let Some(line) = splitter.next_line(&mut cells) {
            match line.fault {
                Some(_) if line.hashed => cells.truncate(first),
                Some(fault) => return Err(fault),
                None if cells.len() > MAX_CELLS => {
                    let millions = MAX_CELLS / 1_000_000;
                    let message =
                        format!("here the table passes the limit of {millions} million cells");
                    return Err(TableError::new(message, line.range));
                }
                None => rows.push(Row {
                    bytes: line.range,
                    cells: first..cells.len(),
                    hashed: line.hashed,
                }),
            }
            first = cells.len();
        }
        Ok(Self {
            text,
            separator: layout.separator,
            has_header,
            header,
            header_bytes: top.range,
            header_hashed: top.hashed,
            rows,
            cells,
        })
    }

    fn cells_of(&self, row: &Row) -> &[Cell] {
        &self.cells[row.cells.clone()]
    }

    /// Distinct whole numbers may be years or plots. Other numbers are a first row.
    fn refuse_missing_header(&self) -> Result<(), TableError> {
        let cells = &self.header[..reach(&self.header)];
        let mut texts = cells.iter().map(|cell| cell.written(self.text));
        let is_value = |text| values::is_numeral(text) || values::is_missing(text);
        if cells.iter().any(|cell| cell.is_quoted()) || !texts.clone().all(is_value) {
            return Ok(());
        }
        let mut seen = BTreeSet::new();
        if texts.all(|text| text.bytes().all(|b| b.is_ascii_digit()) && seen.insert(text)) {
            return Ok(());
        }
        Err(TableError::new(NO_HEADER, self.header_bytes.clone()))
    }

    /// Among rows, `#7,2.5` may be patch `#7` or a row that was switched off.
    fn drop_comments(&mut self) -> Result<(), TableError> {
        let named = reach(&self.header);
        let is_full =
            |row: &Row| row.cells.len() >= named && reach(self.cells_of(row)) >= named.min(2);
        if self.rows.iter().all(|row| row.hashed) && self.rows.iter().any(is_full) {
            return Ok(());
        }
        for row in self.rows.iter().filter(|row| row.hashed && is_full(row)) {
            let line = self.text[row.bytes.clone()].trim_start();
            if !line.trim_start_matches('#').starts_with(' ') {
                let message = "this line could be a row or a comment; \
                               put its first cell in quotes, or a space after the `#`";
                return Err(TableError::new(message, row.bytes.clone()));
            }
        }
        self.rows.retain(|row| !row.hashed);
        Ok(())
    }

    /// Whether each row begins with a name that has no heading, as `write.table` leaves it.
    fn has_row_names(&self) -> Result<bool, TableError> {
        let width = self.header.len() + 1;
        let Some(first) = self.rows.first() else {
            return Ok(false);
        };
        if reach(&self.header) + 1 != width || first.cells.len() != width {
            return Ok(false);
        }
        let names = self.rows.iter().map(|row| self.cells_of(row)[0]);
        let quoted = names.clone().all(Cell::is_quoted);
        let mut seen = BTreeSet::new();
        let mut names = names.map(|cell| cell.written(self.text));
        // A decimal comma or a name of two words also makes a cell too many.
        let plausible = match self.separator {
            _ if quoted => true,
            Separator::COMMA => false,
            Separator::Spaces => names.clone().all(|name| name.parse::<u64>().is_ok()),
            Separator::Byte(_) => true,
        };
        if !plausible || !names.all(|name| !name.is_empty() && seen.insert(name)) {
            return Ok(false);
        }
        if self.rows.iter().all(|r| reach(self.cells_of(r)) < width) {
            if !quoted {
                return Ok(false);
            }
            let message = "the rows could begin with row names or end with a spare separator; \
                           give the header a name for each cell";
            return Err(TableError::new(message, first.bytes.clone()));
        }
        match self.rows.iter().find(|row| row.cells.len() != width) {
            None => Ok(true),
            // One long row among others that match the header is the odd one itself.
            Some(row) if row.cells.len() + 1 == width && !quoted => Ok(false),
            Some(row) => Err(self.ragged(row, width, "the first row")),
        }
    }

    /// The number of cells in use, which every row has. Only empty ones may follow them.
    fn common_width(&self) -> Result<usize, TableError> {
        let count = self.header.len();
        let matching = self.rows.iter().filter(|row| row.cells.len() == count);
        let reaches = matching.map(|row| reach(self.cells_of(row)));
        let width = reaches.fold(reach(&self.header).max(1), usize::max);
        let uniform = (self.rows.windows(2)).all(|pair| pair[0].cells.len() == pair[1].cells.len());
        for row in &self.rows {
            let cells = self.cells_of(row);
            // A decimal comma pushes an empty last cell out, which then looks like a spare one.
            let pushed = self.separator == Separator::COMMA && cells.len() > count && !uniform;
            if cells.len() < width || reach(cells) > width || pushed {
                let model = if self.has_header { "the header" } else { "the first row" };
                return Err(self.ragged(row, count, model));
            }
        }
        Ok(width)
    }

    fn ragged(&self, row: &Row, expected: usize, model: &str) -> TableError {
        let found = row.cells.len();
        let advice = match self.separator {
            _ if found < expected => "write NA for a missing value, and `# ` before a note",
            Separator::COMMA => {
                "write numbers with a decimal point and no commas, and put text with a comma in quotes"
            }
            Separator::Spaces => {
                "put text with a space in quotes, and name every column; from R, use `write.csv`"
            }
            Separator::Byte(_) => "name every column, and put text with a separator in quotes",
        };
        let cells = if found == 1 { "cell" } else { "cells" };
        let message = format!("this row has {found} {cells}, but {model} has {expected}; {advice}");
        TableError::new(message, row.bytes.clone())
    }

    /// Two stray quotes, such as ditto marks, make one cell of all the rows between them.
    fn refuse_swallowed_rows(&self, width: usize) -> Result<(), TableError> {
        let holds_row = |line: &str| match self.separator {
            Separator::Byte(byte) => line.bytes().filter(|&b| b == byte).count() + 1 >= width,
            Separator::Spaces => line.split_whitespace().count() + 1 >= width,
        };
        for row in &self.rows {
            let written = &self.text[row.bytes.clone()];
            if !written.contains('\n') && !written.contains('\r') {
                continue;
            }
            let mut lines = written.split(['\n', '\r']).filter(|line| !line.is_empty());
            let first = lines.next().unwrap_or_default();
            if holds_row(first) && lines.any(holds_row) {
                let message = "a quote opens in this row and closes in a later one; \
                               remove the stray quotes, or the line break inside the cell";
                let start = row.bytes.start;
                return Err(TableError::new(message, start..start + first.len()));
            }
        }
        Ok(())
    }

    fn refuse_summary_row(&self) -> Result<(), TableError> {
        let [others @ .., last] = &self.rows[..] else {
            return Ok(());
        };
        let cells = self.cells_of(last);
        let Some(place) = cells.iter().position(|cell| !cell.is_empty()) else {
            return Ok(());
        };
        let label = cells[place].written(self.text);
        let has_label = |row: &Row| {
            let cell = self.cells_of(row).get(place);
            cell.is_some_and(|cell| cell.written(self.text) == label)
        };
        let folded = label.trim_end_matches(':').to_lowercase();
        let number = |row: &Row, at: usize| {
            self.cells_of(row).get(at)?.written(self.text).replace(',', ".").parse::<f64>().ok()
        };
        let is_sum = |at: usize| {
            let sum: f64 = others.iter().filter_map(|row| number(row, at)).sum();
            number(last, at).is_some_and(|it| it != 0.0 && (it / sum - 1.0).abs() < 1e-9)
        };
        // `All sites` may be a name, unless it holds a sum.
        let first_word = folded.split(' ').next().unwrap_or_default();
        let is_summary = SUMMARIES.contains(&&*folded)
            || (first_word == "all" || SUMMARIES.contains(&first_word))
                && (0..cells.len()).any(is_sum);
        if others.len() < 2 || !is_summary || others.iter().any(has_label) {
            return Ok(());
        }
        let message = format!(
            "the last row, `{label}`, seems to sum up the others; \
             delete it, or move it up if it is data"
        );
        Err(TableError::new(message, cells[place].range()))
    }

    fn into_body(self, width: usize, row_names: bool) -> Body {
        let (mut names, mut columns) = (Vec::new(), Vec::new());
        for place in 0..width {
            let heading = place.checked_sub(row_names.into()).map(|p| self.header[p]);
            let mut name = heading.map_or("".into(), |cell| cell.text(self.text).into_owned());
            if place == 0 && self.header_hashed && name != "#" {
                name = name.trim_start_matches('#').trim_start().to_owned();
            }
            if !self.has_header {
                if names.is_empty() && self.rows.iter().all(|r| self.cells_of(r)[place].is_empty())
                {
                    continue;
                }
                name = format!("V{}", names.len() + 1);
            } else if name.is_empty() {
                if self.rows.iter().all(|r| self.cells_of(r)[place].is_empty()) {
                    continue;
                }
                if names.is_empty() {
                    name = ROW_NAMES.to_owned();
                }
            }
            names.push(name);
            let bytes = heading.map_or(self.header_bytes.clone(), Cell::range);
            columns.push((place, bytes));
        }
        Body {
            names,
            columns,
            starts: self.rows.iter().map(|row| row.cells.start as u32).collect(),
            cells: self.cells,
        }
    }
}
