//! Reads the cells of a tidy table as numbers and labels, and its rows sample by sample.

use std::slice::ChunksExact;

use intersite_monitors::{Kind, NULL, Schema, StoredTable};

/// Some whole rows of a table.
#[derive(Clone, Copy)]
pub struct Tidy<'a> {
    pub schema: &'a Schema,
    pub cells: &'a [u64],
}

impl<'a> Tidy<'a> {
    pub fn of(stored: &'a StoredTable) -> Self {
        Self { schema: &stored.schema, cells: &stored.cells }
    }

    pub fn rows(self) -> ChunksExact<'a, u64> {
        self.cells.chunks_exact(self.schema.width())
    }

    /// NaN where the cell is missing or holds text. True is 1.
    #[inline]
    pub fn number(self, row: &[u64], column: usize) -> f64 {
        match (&self.schema.columns[column].kind, row[column]) {
            (Kind::Number, cell) => f64::from_bits(cell),
            (Kind::Text(_), _) | (_, NULL) => f64::NAN,
            (_, cell) => cell as i64 as f64,
        }
    }

    /// A cell of this column, as people read it.
    pub fn label(self, column: usize, cell: u64) -> String {
        match &self.schema.columns[column].kind {
            Kind::Number if !f64::from_bits(cell).is_nan() => f64::from_bits(cell).to_string(),
            Kind::Integer if cell != NULL => (cell as i64).to_string(),
            Kind::Boolean if cell != NULL => (cell != 0).to_string(),
            Kind::Text(dictionary) if cell != NULL => dictionary.text(cell).into_owned(),
            _ => "NA".into(),
        }
    }

    /// Runs of rows that agree in their first `columns` cells: the replicate, or that and the time.
    pub fn runs(mut self, columns: usize) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let first = self.rows().next()?;
            let same = |row: &&[u64]| (0..columns).all(|column| row[column] == first[column]);
            let (run, rest) =
                self.cells.split_at(self.rows().take_while(same).count() * first.len());
            self.cells = rest;
            Some(Self { cells: run, ..self })
        })
    }
}
