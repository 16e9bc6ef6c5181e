//! Gathers the rows of a tidy table into a rows-by-columns matrix.

use indexmap::IndexSet;
use intersite_templates::Across;
use ndarray::Array2;

use super::Tidy;

/// The largest matrix that is ordinated. The decomposition needs a few copies of it.
const MOST_CELLS: usize = 100_000_000;

/// The matrix would be too large to hold.
#[derive(Debug, thiserror::Error)]
#[error("the table has {0} rows and {1} columns, and the most allowed is {MOST_CELLS} cells")]
pub struct TooLarge(usize, usize);

/// The shape, if a matrix may have it.
pub fn check_size(rows: usize, columns: usize) -> Result<(usize, usize), TooLarge> {
    if rows * columns > MOST_CELLS { Err(TooLarge(rows, columns)) } else { Ok((rows, columns)) }
}

/// Values that share a row and a column add up, and a pair that no value has is 0.
pub struct Pivot {
    down: usize,
    across: Across,
    /// The cells that name the matrix's rows and columns, in order of appearance.
    /// For [`Across::Values`], the columns are named 0, 1, ...
    pub rows: IndexSet<u64>,
    pub columns: IndexSet<u64>,
    /// Each row is as long as its last value needs.
    sums: Vec<Vec<f64>>,
}

impl Pivot {
    /// The table's column `down` names the matrix's rows.
    pub fn new(down: usize, across: Across) -> Self {
        Self { down, across, rows: IndexSet::new(), columns: IndexSet::new(), sums: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.columns.clear();
        self.sums.clear();
    }

    pub fn add(&mut self, table: Tidy<'_>) {
        let (mut i, mut j) = (0, 0);
        for row in table.rows() {
            i = place(&mut self.rows, row[self.down], i);
            let mut add = |key, value| {
                j = place(&mut self.columns, key, j);
                if self.rows.len() * self.columns.len() <= MOST_CELLS {
                    self.sums.resize_with(self.rows.len(), Vec::new);
                    if self.sums[i].len() <= j {
                        self.sums[i].resize(self.columns.len(), 0.0);
                    }
                    self.sums[i][j] += table.number(row, value);
                }
            };
            match &self.across {
                &Across::Axis { axis, value } => add(row[axis], value),
                Across::Values(values) => {
                    (0..).zip(values).for_each(|(key, &value)| add(key, value))
                }
            }
        }
    }

    pub fn matrix(&self) -> Result<Array2<f64>, TooLarge> {
        let shape = check_size(self.rows.len(), self.columns.len())?;
        Ok(Array2::from_shape_fn(shape, |(i, j)| self.sums[i].get(j).copied().unwrap_or(0.0)))
    }
}

/// Tidy tables are mostly sorted, so the place of the last key, or the next, seldom needs a hash.
fn place(keys: &mut IndexSet<u64>, key: u64, last: usize) -> usize {
    let near = [last, last + 1, 0].into_iter().find(|&near| keys.get_index(near) == Some(&key));
    near.unwrap_or_else(|| keys.insert_full(key).0)
}
