//! Reads a table of text as people save it, and refuses what could be read in two ways.
//!
//! Bytes become text in `unpack` and `decode`. `layout` finds the separator and the header, `split` cuts lines
//! into cells, `body` checks that the rows match the header, and `values` says what a cell means.

mod body;
mod decode;
mod layout;
mod matrix;
mod split;
#[cfg(test)]
mod tests;
mod unpack;
mod values;
mod workbook;

use std::collections::BTreeMap;
use std::ops::Range;

use body::Body;
pub use decode::decode;
pub use matrix::{Matrix, MatrixHints, are_counted};
pub(crate) use unpack::gunzip;
pub use unpack::{Origin, Unpacked, unpack};
use values::Notation;

/// The size of the largest file that is read.
pub const MAX_BYTES: u64 = 128 << 20;
const MAX_CELLS: usize = 20_000_000;
const MAX_COLUMNS: usize = 100_000;

/// Why a table, or one of its columns, cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableError {
    pub message: String,
    /// Bytes of the decoded text.
    pub range: Range<usize>,
}

impl TableError {
    /// Whether the table may simply have no header.
    pub fn lacks_header(&self) -> bool {
        self.message == body::NO_HEADER
    }

    fn new(message: impl Into<String>, range: Range<usize>) -> Self {
        let message = message.into();
        Self { message, range }
    }
}

/// Whether a table begins with the names of its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Header {
    /// It should, so a first line of numbers is refused.
    Expected,
    Present,
    /// Its columns are called `V1`, `V2`, ..., as in R.
    Absent,
    /// Only in finding where a matrix starts.
    Unknown,
}

/// Named columns of cells. Rows and columns count from 0, and the header is not a row.
#[derive(Clone, Debug)]
pub struct Table {
    source: String,
    body: Body,
    /// The text of each cell with an escaped quote in it, by where the cell starts.
    unescaped: BTreeMap<usize, String>,
    /// How each column writes its numbers.
    notations: Vec<Notation>,
}

impl Table {
    /// Reads text that [`decode`] gave.
    pub fn parse(text: &str) -> Result<Table, TableError> {
        Self::read(text, Origin::Text, Header::Expected)
    }

    /// Reads text that [`unpack`] gave.
    pub fn read(text: &str, origin: Origin, header: Header) -> Result<Table, TableError> {
        Self::with_layout(text, &layout::find(text, origin, header)?)
    }

    fn with_layout(text: &str, layout: &layout::Layout) -> Result<Table, TableError> {
        if text.len() as u64 > MAX_BYTES {
            return Err(TableError::new(too_large(), 0..0));
        }
        let body = body::read(text, layout)?;
        let escaped = body.cells.iter().filter(|cell| cell.is_escaped());
        let unescaped = escaped.map(|cell| (cell.range().start, cell.text(text).into_owned()));
        Ok(Table {
            source: text.to_owned(),
            unescaped: unescaped.collect(),
            notations: values::notations(text, &body, layout.separator),
            body,
        })
    }

    /// The columns' names. A first column without one is called `row.names`.
    pub fn names(&self) -> &[String] {
        &self.body.names
    }

    /// Gives the columns other names, one each.
    pub fn rename(&mut self, names: Vec<String>) {
        assert_eq!(names.len(), self.names().len());
        self.body.names = names;
    }

    /// The column of exactly this name, else the one that differs only in case and padding.
    ///
    /// Fails if two columns match, or if the column's numbers can be read in two ways: a column
    /// that nobody asks for is never a fault.
    pub fn column(&self, name: &str) -> Result<Option<usize>, TableError> {
        let matching = |matches: &dyn Fn(&str) -> bool| -> Vec<usize> {
            let columns = 0..self.names().len();
            columns.filter(|&c| matches(&self.names()[c])).collect()
        };
        let mut found = matching(&|other| other == name);
        if found.is_empty() {
            let folded = name.trim().to_lowercase();
            found = matching(&|other| other.to_lowercase() == folded);
        }
        match found[..] {
            [] => Ok(None),
            [column] => self.notations[column].check().map(|()| Some(column)),
            [first, second, ..] => {
                let (a, b) = (&self.names()[first], &self.names()[second]);
                let message = if a == b {
                    format!("two columns are named `{a}`; rename one of them")
                } else {
                    format!("`{name}` could be column `{a}` or `{b}`; spell it as the header does")
                };
                Err(TableError::new(message, self.body.heading(second)))
            }
        }
    }

    pub fn rows(&self) -> usize {
        self.body.rows()
    }

    /// The cell without its quotes and padding.
    pub fn text(&self, row: usize, column: usize) -> &str {
        let cell = self.body.cell(row, column);
        if cell.is_escaped() {
            &self.unescaped[&cell.range().start]
        } else {
            cell.written(&self.source)
        }
    }

    /// Where the cell stands in the decoded text, without its quotes and padding.
    pub fn range(&self, row: usize, column: usize) -> Range<usize> {
        self.body.cell(row, column).range()
    }

    pub fn is_missing(&self, row: usize, column: usize) -> bool {
        values::is_missing(self.text(row, column))
    }

    /// The cell as a number, which is never NaN. `None` if it is missing or something else.
    pub fn number(&self, row: usize, column: usize) -> Option<f64> {
        self.notations[column].number(self.text(row, column))
    }

    /// `TRUE` or `FALSE` in any letter case, or `T` or `F`.
    pub fn boolean(&self, row: usize, column: usize) -> Option<bool> {
        values::boolean(self.text(row, column))
    }
}

fn too_large() -> String {
    format!("the file is larger than the limit of {} MiB", MAX_BYTES >> 20)
}
