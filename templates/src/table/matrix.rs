//! A table that is all numbers, but for the names that it may give its rows and columns.
//!
//! Names can be numbers too. Where the file does not show whether they are, the user must say.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::body::ROW_NAMES;
use super::layout::{self, Layout, could_be_name};
use super::split::{Cell, Splitter, reach};
use super::{Header, Origin, Table, TableError, values};

pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// Of the rows, and of the columns. A square matrix that names only one uses them for both.
    pub names: [Option<IndexSet<String>>; 2],
    /// Row by row.
    pub cells: Vec<f64>,
    /// Whether a column of RangeShifter's, which was left out, gives any stage a minimum age.
    pub has_minimum_ages: bool,
    /// Whether its corner says that the rows are "from", as `from\to` does.
    pub leads_from_rows: bool,
}

/// What the user has said of a matrix.
#[derive(Clone, Copy, Default)]
pub struct MatrixHints {
    pub header: Option<bool>,
    pub row_names: Option<bool>,
    /// Stands for a missing cell.
    pub missing: Option<f64>,
}

impl Matrix {
    pub fn read(text: &str, origin: Origin, hints: MatrixHints) -> Result<Self, TableError> {
        let mut layout = layout::find(text, origin, Header::Unknown)?;
        let has_header = match hints.header {
            _ if origin == Origin::Columns => true,
            Some(said) => said,
            None => shows_header(text, &layout)?,
        };
        layout.header = if has_header { Header::Present } else { Header::Absent };
        let table = Table::with_layout(text, &layout)?;
        if table.rows() == 0 {
            return Err(TableError::new("the matrix has no row of numbers", 0..0));
        }
        let mut end = table.names().len();
        let has_ages =
            end == table.rows() + 2 && table.names()[end - 1].eq_ignore_ascii_case("MinAge");
        end -= usize::from(has_ages);
        let has_row_names = match hints.row_names {
            Some(said) => said,
            None => has_ages || shows_row_names(&table, has_header)?,
        };
        let columns = usize::from(has_row_names)..end;
        if columns.is_empty() {
            return Err(TableError::new("the matrix has no column of numbers", table.range(0, 0)));
        }
        let mut cells = Vec::with_capacity(table.rows() * columns.len());
        columns.clone().try_for_each(|column| table.notations[column].check())?;
        for row in 0..table.rows() {
            for column in columns.clone() {
                cells.push(number(&table, row, column, hints.missing)?);
            }
        }
        let is_counted = is_count(cells[..columns.len()].iter().copied());
        if hints.header.is_none() && !has_header && table.rows() == columns.len() + 1 && is_counted
        {
            return Err(in_doubt("row", "header", table.range(0, 0)));
        }
        let down = (0..table.rows()).map(|row| (table.text(row, 0), table.range(row, 0)));
        let across = columns.clone().map(|at| (table.names()[at].as_str(), table.body.heading(at)));
        let down = has_row_names.then(|| distinct("rows", down)).transpose()?;
        let across = has_header.then(|| distinct("columns", across)).transpose()?;
        let corner = table.names()[0].to_lowercase();
        let has_age = |row| table.number(row, end) != Some(0.0);
        Ok(Self {
            rows: table.rows(),
            columns: columns.len(),
            names: harmonise(
                down,
                across.filter(|it| !are_made_up(it)),
                table.rows() == columns.len(),
            ),
            cells,
            leads_from_rows: has_header
                && has_row_names
                && corner.starts_with("from")
                && corner.ends_with("to"),
            has_minimum_ages: has_ages && (0..table.rows()).any(has_age),
        })
    }

    pub fn transposed(self) -> Self {
        let Self { rows, columns, names: [down, across], cells, .. } = self;
        let cells = (0..cells.len()).map(|at| cells[at % rows * columns + at / rows]).collect();
        Self { rows: columns, columns: rows, names: [across, down], cells, ..self }
    }

    /// Puts the columns in the order of the rows, if they have the same names.
    pub fn aligned(mut self) -> Self {
        if let [Some(down), Some(across)] = &self.names
            && down == across
        {
            let places: Vec<_> = down.iter().filter_map(|name| across.get_index_of(name)).collect();
            let rows = self.cells.chunks(self.columns);
            self.cells = rows.flat_map(|row| places.iter().map(|&at| row[at])).collect();
            self.names[1] = self.names[0].clone();
        }
        self
    }
}

fn number(
    table: &Table,
    row: usize,
    column: usize,
    missing: Option<f64>,
) -> Result<f64, TableError> {
    let is_missing = table.is_missing(row, column);
    table.number(row, column).or(missing.filter(|_| is_missing)).ok_or_else(|| {
        let message = match table.text(row, column) {
            _ if is_missing => {
                "a cell of the matrix is missing; fill it in, or say `Matrix(path: ..., missing: 0)`".into()
            }
            text => format!("`{text}` is not a number, as every cell of a matrix must be"),
        };
        TableError::new(message, table.range(row, column))
    })
}

fn in_doubt(part: &str, option: &str, range: std::ops::Range<usize>) -> TableError {
    let message = format!(
        "the first {part} could hold names or numbers; \
         say which, with `{option}: true` or `{option}: false`"
    );
    TableError::new(message, range)
}

fn is_word(text: &str) -> bool {
    !values::is_numeral(text) && !values::is_missing(text)
}

/// Whether these could be ids: whole numbers, each once.
fn are_ids<'t>(mut texts: impl Iterator<Item = &'t str>) -> bool {
    let mut seen = BTreeSet::new();
    texts.all(|text| text.parse::<u64>().is_ok() && seen.insert(text))
}

/// Whether these count up from 0 or 1.
fn is_count(numbers: impl Iterator<Item = f64> + Clone) -> bool {
    [0, 1].into_iter().any(|first| numbers.clone().zip(first..).all(|(a, b)| a == f64::from(b)))
}

fn shows_header(text: &str, layout: &Layout) -> Result<bool, TableError> {
    let mut splitter = Splitter::new(text, layout.start, layout.separator);
    let (mut top, mut next, mut rows) = (Vec::new(), Vec::new(), 0);
    let Some(line) = splitter.next_line(&mut top) else { return Ok(false) };
    let mut scratch = Vec::new();
    while let Some(line) = splitter.next_line(&mut scratch) {
        if !line.hashed {
            rows += 1;
            if rows == 1 {
                next.clone_from(&scratch);
            }
        }
        scratch.clear();
    }
    let is_margin = |(a, b): &(&Cell, &Cell)| a.is_empty() && b.is_empty();
    let margin = top.iter().zip(&next).take_while(is_margin).count();
    let (top, next) = (&top[margin..reach(&top).max(margin)], &next[margin..]);
    let (Some((corner, rest)), Some(below)) = (top.split_first(), next.first()) else {
        return Ok(top.iter().any(|cell| is_word(cell.written(text))));
    };
    let texts = |cells: &[Cell]| cells.iter().map(|cell| cell.written(text)).collect::<Vec<_>>();
    let (corner, names) = (corner.written(text), texts(rest));
    let words = names.iter().filter(|name| is_word(name)).count();
    // A lone word among numbers is more likely a faulty cell, unless it is RangeShifter's.
    if line.hashed || words > 0 && (is_word(corner) || 2 * words >= names.len()) {
        return Ok(true);
    }
    if names.is_empty() {
        return Ok(is_word(corner));
    } else if !are_ids(names.iter().copied()) {
        return Ok(false);
    }
    let is_quoted = |cells: &[Cell]| cells.last().is_some_and(|cell| cell.is_quoted());
    let is_marked =
        is_quoted(top) && !is_quoted(next) || top.len() + 1 == reach(next) && rows == top.len();
    Ok(match (is_word(corner), is_word(below.written(text))) {
        // Whole distances with a blank diagonal look like this too.
        (_, false) if corner.is_empty() && next.get(1).is_some_and(|cell| cell.is_empty()) => {
            return Err(in_doubt("row", "header", line.range));
        }
        _ if corner.is_empty() || is_marked => true,
        (true, true) if names.iter().all(|name| could_be_name(name)) => true,
        (true, true) => return Err(in_doubt("row", "header", line.range)),
        (is_named, is_row_named) => is_named || is_row_named && rows == names.len(),
    })
}

fn shows_row_names(table: &Table, has_header: bool) -> Result<bool, TableError> {
    let (names, rows) = (table.names(), table.rows());
    let first = || (0..rows).map(|row| table.text(row, 0));
    if names[0] == ROW_NAMES || 2 * first().filter(|text| is_word(text)).count() > rows {
        return Ok(true);
    }
    if !are_ids(first()) || names.len() < 2 {
        return Ok(false);
    }
    let others: BTreeSet<_> = names[1..].iter().map(|name| name.trim_start_matches('X')).collect();
    let are_numbered = is_word(&names[0]) && names[1..].iter().all(|name| !is_word(name));
    if has_header && (are_numbered || others == first().collect()) {
        return Ok(true);
    }
    let is_counted = is_count((0..rows).map(|row| table.number(row, 0).unwrap_or(f64::NAN)));
    let is_called_id = names[0].to_lowercase().ends_with("id");
    match is_called_id || rows > 1 && names.len() == rows + 1 && (has_header || is_counted) {
        true => Err(in_doubt("column", "row_names", table.range(0, 0))),
        false => Ok(false),
    }
}

fn distinct<'t>(
    side: &str,
    names: impl Iterator<Item = (&'t str, std::ops::Range<usize>)>,
) -> Result<IndexSet<String>, TableError> {
    let mut all = IndexSet::new();
    for (name, range) in names {
        if name.is_empty() {
            return Err(TableError::new(format!("one of the matrix's {side} has no name"), range));
        } else if !all.insert(name.to_owned()) {
            return Err(TableError::new(format!("two {side} are named `{name}`"), range));
        }
    }
    Ok(all)
}

/// Whether the names only count from 0 or 1, as programs number rows that have none.
pub fn are_counted(names: &IndexSet<String>) -> bool {
    is_count(names.iter().map(|name| name.parse().unwrap_or(f64::NAN)))
}

/// R and polars give such names to columns that had none.
fn are_made_up(names: &IndexSet<String>) -> bool {
    let count = |prefix: &str, first: usize| {
        names.iter().zip(first..).all(|(name, number)| *name == format!("{prefix}{number}"))
    };
    count("V", 1) || count("column_", 0) || count("column_", 1)
}

/// R writes the column `12` as `X12`, and `small juv` as `small.juv`.
fn harmonise(
    down: Option<IndexSet<String>>,
    across: Option<IndexSet<String>>,
    is_square: bool,
) -> [Option<IndexSet<String>>; 2] {
    let plain = |name: &str| {
        name.trim_start_matches('X').to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
    };
    match (down, across) {
        (Some(names), None) | (None, Some(names)) if is_square => {
            [Some(names.clone()), Some(names)]
        }
        (Some(down), Some(across)) if down != across => {
            let rows: indexmap::IndexMap<_, _> = down.iter().map(|it| (plain(it), it)).collect();
            let matched: IndexSet<_> =
                across.iter().filter_map(|name| Some((*rows.get(&plain(name))?).clone())).collect();
            let across = if is_square && matched.len() == across.len() { matched } else { across };
            [Some(down), Some(across)]
        }
        (down, across) => [down, across],
    }
}
