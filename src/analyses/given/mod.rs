//! The matrix that `intersite ordinate` is given, from a wide table or a tidy one.

mod sheet;

use std::sync::Arc;

use indexmap::IndexSet;
use intersite_monitors::{Column, Dictionary, Kind, Role};
use ndarray::Array2;

use super::pivot::check_size;
use crate::failure::Failure;
pub use sheet::{Sheet, pointed, text_of};

/// How a table holds its matrix.
pub enum Layout<'a> {
    /// A row for each row. `names` is the column that names them, if it is not the natural one.
    Wide { names: Option<&'a str> },
    /// A row for each row, and no column of names.
    Bare,
    /// A row for each cell.
    Tidy { rows: &'a str, columns: &'a str, value: &'a str },
}

pub struct Matrix {
    /// NaN where a value is missing.
    pub values: Array2<f64>,
    pub rows: Side,
    pub columns: Side,
    /// How many rows of a tidy table were added to a cell that an earlier row had begun.
    pub added_up: usize,
    origin: Origin,
}

/// The rows or the columns of a matrix.
pub struct Side {
    pub name: String,
    pub labels: Vec<String>,
}

/// Where in the sheet the matrix's cells came from.
enum Origin {
    Wide {
        rows: Vec<usize>,
        columns: Vec<usize>,
    },
    /// Each row of the sheet, with its cell.
    Tidy {
        cells: Vec<(usize, [usize; 2])>,
        value: usize,
    },
}

impl Matrix {
    /// From the rows that have the value in the column, for each pair in `only`.
    pub fn new(
        sheet: &Sheet,
        layout: &Layout<'_>,
        only: &[(String, String)],
    ) -> Result<Self, Failure> {
        let mut rows: Vec<usize> = (0..sheet.rows()).collect();
        let mut spent = Vec::new();
        for (name, wanted) in only {
            let (column, number) = (sheet.column(name)?, wanted.parse::<f64>().ok());
            let written = |row: usize| sheet.label(row, column).as_ref() == Some(wanted);
            // `007` and `7` may be two ids, but `50` is the time written `50.0`.
            if rows.iter().any(|&row| written(row)) {
                rows.retain(|&row| written(row));
            } else {
                rows.retain(|&row| number.is_some() && sheet.number(row, column) == number);
            }
            if rows.is_empty() {
                return Err(sheet.fault(&format!("no row is left with {name}={wanted}")));
            }
            spent.push(column);
        }
        match *layout {
            Layout::Wide { names: Some(name) } => {
                Self::wide(sheet, rows, Some(sheet.column(name)?), spent)
            }
            Layout::Wide { names: None } => {
                let first = (0..sheet.names.len()).find(|at| !spent.contains(at));
                let labels =
                    Some(sheet.natural_labels()).filter(|at| !spent.contains(at)).or(first);
                labels.map_or(Ok(()), |column| refuse_measurements(sheet, &rows, column))?;
                Self::wide(sheet, rows, labels, spent)
            }
            Layout::Bare => Self::wide(sheet, rows, None, spent),
            Layout::Tidy { rows: down, columns, value } => {
                let columns = [sheet.column(down)?, sheet.column(columns)?, sheet.column(value)?];
                Self::tidy(sheet, &rows, columns)
            }
        }
    }

    fn wide(
        sheet: &Sheet,
        rows: Vec<usize>,
        names: Option<usize>,
        spent: Vec<usize>,
    ) -> Result<Self, Failure> {
        let used = (0..sheet.names.len()).filter(|at| names != Some(*at) && !spent.contains(at));
        let columns =
            used.map(|at| sheet.column(&sheet.names[at])).collect::<Result<Vec<_>, _>>()?;
        if columns.is_empty() {
            return Err(
                sheet.fault("there is no column of values beside the one that names the rows")
            );
        }
        let mut labels = IndexSet::new();
        for &row in &rows {
            let Some(column) = names else {
                labels.insert((row + 1).to_string());
                continue;
            };
            let (place, new) = labels.insert_full(label(sheet, row, column)?);
            if !new {
                let message = format!(
                    "two rows are named `{}`. If this column holds values, add --no-row-names; for \
                     a table with a row for each cell, give --rows, --columns and --value",
                    labels[place]
                );
                return Err(sheet.fault_at(row, column, &message));
            }
        }
        let mut values = Array2::zeros((rows.len(), columns.len()));
        for ((i, j), value) in values.indexed_iter_mut() {
            *value = number(sheet, rows[i], columns[j])?;
        }
        let variables = columns.iter().map(|&at| sheet.names[at].clone()).collect();
        Ok(Self {
            values,
            rows: Side::new(names.map_or("row", |at| &sheet.names[at]), labels),
            columns: Side { name: "variable".into(), labels: variables },
            added_up: 0,
            origin: Origin::Wide { rows, columns },
        })
    }

    /// As in a run, values that share a cell add up, and a cell that no row has is 0.
    fn tidy(
        sheet: &Sheet,
        rows: &[usize],
        [down, across, value]: [usize; 3],
    ) -> Result<Self, Failure> {
        if down == across || [down, across].contains(&value) {
            return Err(Failure::Usage(
                "--rows, --columns and --value must name three different columns".into(),
            ));
        }
        let (mut downs, mut acrosses, mut cells) = (IndexSet::new(), IndexSet::new(), Vec::new());
        for &row in rows {
            let i = downs.insert_full(label(sheet, row, down)?).0;
            cells.push((row, [i, acrosses.insert_full(label(sheet, row, across)?).0]));
        }
        let shape = check_size(downs.len(), acrosses.len())
            .map_err(|cause| sheet.fault(&cause.to_string()))?;
        let (mut values, mut begun, mut added_up) =
            (Array2::zeros(shape), Array2::from_elem(shape, false), 0);
        for &(row, cell) in &cells {
            values[cell] += number(sheet, row, value)?;
            added_up += usize::from(std::mem::replace(&mut begun[cell], true));
        }
        Ok(Self {
            values,
            rows: Side::new(&sheet.names[down], downs),
            columns: Side::new(&sheet.names[across], acrosses),
            added_up,
            origin: Origin::Tidy { cells, value },
        })
    }

    /// A fault at the place in the sheet that a cell came from: of several, the one with the least
    /// value, or an infinite one.
    pub fn fault_at(&self, sheet: &Sheet, cell: [usize; 2], message: &str) -> Failure {
        match &self.origin {
            Origin::Wide { rows, columns } => {
                sheet.fault_at(rows[cell[0]], columns[cell[1]], message)
            }
            Origin::Tidy { cells, value } => {
                let blame = |row| match sheet.number(row, *value).unwrap_or_default() {
                    f64::INFINITY => f64::NEG_INFINITY,
                    number => number,
                };
                let rows = cells.iter().filter(|(_, other)| *other == cell).map(|&(row, _)| row);
                let row = rows.min_by(|&a, &b| blame(a).total_cmp(&blame(b)));
                sheet.fault_at(row.unwrap_or_default(), *value, message)
            }
        }
    }
}

impl Side {
    fn new(name: &str, labels: IndexSet<String>) -> Self {
        Self { name: name.into(), labels: labels.into_iter().collect() }
    }

    /// The column that names these in a table, and the cell of each. As with entities, they are
    /// integers if all are plainly written integers.
    pub fn column(&self) -> (Column, Vec<u64>) {
        let plain = |label: &String| {
            label.parse().ok().filter(|n: &i64| n.to_string() == *label && *n != i64::MIN)
        };
        let integers: Option<Vec<u64>> =
            self.labels.iter().map(|label| Some(plain(label)? as u64)).collect();
        let (kind, cells) = integers.map(|cells| (Kind::Integer, cells)).unwrap_or_else(|| {
            let dictionary = Dictionary { names: self.labels.clone(), ..Dictionary::default() };
            (Kind::Text(Arc::new(dictionary)), (0..self.labels.len() as u64).collect())
        });
        (Column::new(&self.name, kind, Role::Axis), cells)
    }
}

/// A column of fractions is taken for names only if the user says so.
fn refuse_measurements(sheet: &Sheet, rows: &[usize], column: usize) -> Result<(), Failure> {
    let numbers: Option<Vec<f64>> = rows.iter().map(|&row| sheet.number(row, column)).collect();
    let fraction = numbers.and_then(|numbers| numbers.iter().position(|n| n.fract().abs() > 0.0));
    let message = "this looks like a value, not the name of a row; give --rows or --no-row-names";
    fraction.map_or(Ok(()), |at| Err(sheet.fault_at(rows[at], column, message)))
}

fn label(sheet: &Sheet, row: usize, column: usize) -> Result<String, Failure> {
    sheet.label(row, column).ok_or_else(|| sheet.fault_at(row, column, "a name is missing"))
}

fn number(sheet: &Sheet, row: usize, column: usize) -> Result<f64, Failure> {
    sheet.number(row, column).ok_or_else(|| {
        let text = sheet.label(row, column).unwrap_or_default();
        let message = format!("`{text}` is not a number; every column must hold numbers, but for one that --rows names");
        sheet.fault_at(row, column, &message)
    })
}

/// The first few of some names, for a message.
pub fn some_of<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let mut names = names.into_iter();
    let first: Vec<_> = names.by_ref().take(8).map(|name| format!("`{name}`")).collect();
    match names.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
