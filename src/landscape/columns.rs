//! The columns of tables whose rows match by position.

use std::ops::RangeInclusive;

use crate::analyses::given::{Sheet, some_of};
use crate::failure::Failure;

/// Never empty.
pub struct Tables<'t>(&'t [Sheet]);

pub struct Column<'t> {
    sheet: &'t Sheet,
    at: usize,
}

impl<'t> Tables<'t> {
    pub fn new(sheets: &'t [Sheet]) -> Result<Self, Failure> {
        let rows = sheets[0].rows();
        match sheets.iter().find(|sheet| sheet.rows() != rows) {
            Some(other) => Err(other.fault(&format!(
                "it has {} rows but the first file has {rows}, so they cannot match by position",
                other.rows()
            ))),
            None => Ok(Self(sheets)),
        }
    }

    pub fn rows(&self) -> usize {
        self.0[0].rows()
    }

    fn having(&self, name: &str) -> impl Iterator<Item = &'t Sheet> {
        let name = name.to_lowercase();
        self.0.iter().filter(move |sheet| sheet.names.iter().any(|own| own.to_lowercase() == name))
    }

    pub fn has(&self, name: &str) -> bool {
        self.having(name).next().is_some()
    }

    /// Several files may have the column, if they agree.
    fn find(&self, name: &str) -> Result<Option<Column<'t>>, Failure> {
        let mut found =
            self.having(name).map(|sheet| sheet.column(name).map(|at| Column { sheet, at }));
        let Some(first) = found.next().transpose()? else { return Ok(None) };
        for other in found {
            let other = other?;
            let differs = |&row: &usize| {
                let number = first.sheet.number(row, first.at);
                first.label(row) != other.label(row)
                    && (number.is_none() || number != other.sheet.number(row, other.at))
            };
            if let Some(row) = (0..self.rows()).find(differs) {
                let message =
                    "an earlier file has another value in this row, so the rows do not match";
                return Err(other.fault(row, message));
            }
        }
        Ok(Some(first))
    }

    pub fn first_of(&self, names: &[&str]) -> Result<Option<Column<'t>>, Failure> {
        names.iter().find(|name| self.has(name)).map_or(Ok(None), |name| self.find(name))
    }

    pub fn require(&self, name: &str, option: &str) -> Result<Column<'t>, Failure> {
        self.find(name)?.ok_or_else(|| self.lack(&format!("column `{name}`"), option))
    }

    pub fn lack(&self, what: &str, options: &str) -> Failure {
        let names = some_of(self.0.iter().flat_map(|sheet| &sheet.names));
        self.0[0].fault(&format!("it has no {what}; give {options}, from among {names}"))
    }

    /// The rows that have a value in each of the columns, as all must unless it `skips`.
    pub fn complete_rows(&self, columns: &[&Column], skips: bool) -> Result<Vec<usize>, Failure> {
        let gap = |row: usize| {
            columns.iter().find(|it| it.sheet.number(row, it.at).is_some_and(f64::is_nan))
        };
        let rows: Vec<_> = (0..self.rows()).filter(|&row| gap(row).is_none()).collect();
        match (0..self.rows()).find_map(|row| Some((row, gap(row)?))) {
            Some((row, column)) if !skips => Err(column.fault(
                row,
                &format!(
                    "a value is missing (in {} of {} rows); fill it in, or add --skip-missing",
                    self.rows() - rows.len(),
                    self.rows()
                ),
            )),
            _ if rows.is_empty() => Err(self.0[0].fault("there is no patch")),
            _ => Ok(rows),
        }
    }
}

impl Column<'_> {
    pub fn name(&self) -> &str {
        &self.sheet.names[self.at]
    }

    pub fn label(&self, row: usize) -> Option<String> {
        self.sheet.label(row, self.at)
    }

    pub fn fault(&self, row: usize, message: &str) -> Failure {
        self.sheet.fault_at(row, self.at, message)
    }

    /// `rule` says why they must be in the range.
    pub fn numbers(
        &self,
        rows: &[usize],
        range: RangeInclusive<f64>,
        rule: &str,
    ) -> Result<Vec<f64>, Failure> {
        let number = |&row: &usize| match self.sheet.number(row, self.at) {
            Some(number) if range.contains(&number) => Ok(number),
            Some(_) => Err(self.fault(row, rule)),
            None => Err(self
                .fault(row, &format!("`{}` is not a number", self.label(row).unwrap_or_default()))),
        };
        rows.iter().map(number).collect()
    }
}
