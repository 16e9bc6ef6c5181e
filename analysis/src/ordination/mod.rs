//! Principal components and correspondence analysis of a table, with R's conventions.

use faer::Mat;
use ndarray::{Array2, ArrayView2};

use crate::svd::{Svd, decompose};

/// How a table is ordinated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// As `prcomp(x)`.
    Pca,
    /// As `prcomp(x, scale. = TRUE)`.
    ScaledPca,
    /// As `vegan::cca(x)`, with `scaling = 1`.
    Ca,
}

/// The result of [`ordinate`]. Every number in it is finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Ordination {
    /// Largest first: as many as the shorter side of the table for PCA, and one fewer for CA.
    pub eigenvalues: Vec<f64>,
    pub rows: Scores,
    pub columns: Scores,
    pub left_out: LeftOut,
}

/// Where rows or columns lie on the leading axes.
#[derive(Clone, Debug, PartialEq)]
pub struct Scores {
    /// The positions in the table of those that took part, in order.
    pub kept: Vec<usize>,
    /// One row for each of `kept`, and one column per axis. An axis without variation holds 0.
    pub values: Array2<f64>,
}

/// The positions of the rows and columns that took no part, by cause.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LeftOut {
    /// Columns that hold nothing but missing values.
    pub missing_columns: Vec<usize>,
    /// Rows with a missing value in any other column.
    pub incomplete_rows: Vec<usize>,
    /// For scaled PCA, columns that cannot be scaled.
    pub constant_columns: Vec<usize>,
    /// For CA, rows of zeros.
    pub empty_rows: Vec<usize>,
    /// For CA, columns of zeros.
    pub empty_columns: Vec<usize>,
}

/// Why a table has no ordination.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unfit {
    #[error("a value is infinite")]
    Infinite { row: usize, column: usize },
    #[error("a value is negative, which correspondence analysis does not allow")]
    Negative { row: usize, column: usize },
    #[error("the table is empty, or all its values are 0 or missing")]
    Empty,
    #[error("fewer than two rows can be used")]
    TooFewRows,
    #[error("fewer than two columns can be used")]
    TooFewColumns,
    #[error("the rows do not differ")]
    NoVariation,
    #[error("the values are too large, too small or too far apart to compute with")]
    OutOfRange,
}

/// Ordinates `table`, in which NaN is a missing value, and gives scores on `axes` axes.
///
/// Each axis points the way that makes its largest column score positive.
pub fn ordinate(
    table: ArrayView2<'_, f64>,
    method: Method,
    axes: usize,
) -> Result<Ordination, Unfit> {
    let mut part = Part::without_missing(table, method)?;
    let (eigenvalues, mut rows, mut columns) = match method {
        Method::Pca => principal_components(&mut part, false, axes)?,
        Method::ScaledPca => principal_components(&mut part, true, axes)?,
        Method::Ca => correspondence(&mut part, axes)?,
    };
    let total: f64 = eigenvalues.iter().sum();
    if !total.is_normal() || !rows.iter().chain(&columns).all(|score| score.is_finite()) {
        return Err(Unfit::OutOfRange);
    }
    for axis in 0..axes {
        let larger = |a: f64, b: &f64| if b.abs() > a.abs() { *b } else { a };
        if columns.column(axis).iter().fold(0.0, larger) < 0.0 {
            // Subtracting, unlike negating, leaves no -0 to be exported.
            rows.column_mut(axis).mapv_inplace(|score| 0.0 - score);
            columns.column_mut(axis).mapv_inplace(|score| 0.0 - score);
        }
    }
    Ok(Ordination {
        eigenvalues,
        rows: Scores { kept: part.rows, values: rows },
        columns: Scores { kept: part.columns, values: columns },
        left_out: part.left_out,
    })
}

/// The rows and columns of a table that still take part.
struct Part<'a> {
    table: ArrayView2<'a, f64>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    left_out: LeftOut,
}

impl<'a> Part<'a> {
    fn without_missing(table: ArrayView2<'a, f64>, method: Method) -> Result<Self, Unfit> {
        let mut missing_in_row = vec![0; table.nrows()];
        let mut missing_in_column = vec![0; table.ncols()];
        let mut any = false;
        for (row, values) in table.rows().into_iter().enumerate() {
            for (column, &value) in values.iter().enumerate() {
                if value.is_nan() {
                    missing_in_row[row] += 1;
                    missing_in_column[column] += 1;
                } else if value.is_infinite() {
                    return Err(Unfit::Infinite { row, column });
                } else if method == Method::Ca && value < 0.0 {
                    return Err(Unfit::Negative { row, column });
                } else {
                    any |= value != 0.0;
                }
            }
        }
        if !any {
            return Err(Unfit::Empty);
        }
        let (columns, missing_columns): (Vec<_>, Vec<_>) =
            (0..table.ncols()).partition(|&j| missing_in_column[j] < table.nrows());
        let (rows, incomplete_rows) =
            (0..table.nrows()).partition(|&i| missing_in_row[i] == missing_columns.len());
        let left_out = LeftOut { missing_columns, incomplete_rows, ..LeftOut::default() };
        Ok(Self { table, rows, columns, left_out })
    }

    fn matrix(&self) -> Mat<f64> {
        let (rows, columns) = (&self.rows, &self.columns);
        Mat::from_fn(rows.len(), columns.len(), |i, j| self.table[(rows[i], columns[j])])
    }
}

/// Eigenvalues, row scores and column scores.
type Solution = (Vec<f64>, Array2<f64>, Array2<f64>);

fn principal_components(part: &mut Part<'_>, scale: bool, axes: usize) -> Result<Solution, Unfit> {
    if part.rows.len() < 2 {
        return Err(Unfit::TooFewRows);
    }
    let mut matrix = part.matrix();
    let mut constant: Vec<bool> =
        (0..matrix.ncols()).map(|j| is_constant(matrix.col_as_slice(j))).collect();
    if !constant.contains(&false) {
        return Err(Unfit::NoVariation);
    }
    if scale && constant.contains(&true) {
        let mut flags = constant.iter();
        (part.left_out.constant_columns, part.columns) =
            part.columns.iter().partition(|_| flags.next() == Some(&true));
        matrix = part.matrix();
        constant = vec![false; part.columns.len()];
    }

    let freedom = (part.rows.len() - 1) as f64;
    for (j, &constant) in constant.iter().enumerate() {
        let column = matrix.col_as_slice_mut(j);
        if constant {
            column.fill(0.0);
            continue;
        }
        // The second pass removes what rounding left of a mean far from 0.
        centre(column);
        centre(column);
        if scale {
            let deviation = faer::ColRef::from_slice(column).norm_l2() / freedom.sqrt();
            column.iter_mut().for_each(|value| *value /= deviation);
        }
    }
    let largest = matrix.norm_max();
    if !matrix.is_all_finite() || !largest.is_normal() {
        return Err(Unfit::OutOfRange);
    }
    for j in 0..matrix.ncols() {
        matrix.col_as_slice_mut(j).iter_mut().for_each(|value| *value /= largest);
    }

    let Svd { values, left, right } =
        decompose(matrix.as_ref(), axes, 1.0).ok_or(Unfit::OutOfRange)?;
    let rows = scores(&left, axes, |_, axis| values[axis] * largest);
    let columns = scores(&right, axes, |j, _| if constant[j] { 0.0 } else { 1.0 });
    let variance = |value: &f64| (value * largest) * (value * largest) / freedom;
    Ok((values.iter().map(variance).collect(), rows, columns))
}

/// Values that differ only in their last bits, as 0.3 and 0.1 + 0.2 do, count as equal.
fn is_constant(values: &[f64]) -> bool {
    let first = values[0];
    values.iter().all(|value| (value - first).abs() <= 4.0 * f64::EPSILON * first.abs())
}

fn centre(values: &mut [f64]) {
    let mean = faer::ColRef::from_slice(values).sum() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
}

fn correspondence(part: &mut Part<'_>, axes: usize) -> Result<Solution, Unfit> {
    let table = part.table;
    (part.rows, part.left_out.empty_rows) =
        part.rows.iter().partition(|&&i| part.columns.iter().any(|&j| table[(i, j)] > 0.0));
    (part.columns, part.left_out.empty_columns) =
        part.columns.iter().partition(|&&j| part.rows.iter().any(|&i| table[(i, j)] > 0.0));
    if part.rows.len() < 2 {
        return Err(Unfit::TooFewRows);
    }
    if part.columns.len() < 2 {
        return Err(Unfit::TooFewColumns);
    }

    let mut matrix = part.matrix();
    let total = matrix.sum();
    let mut row_sums = vec![0.0; matrix.nrows()];
    for j in 0..matrix.ncols() {
        row_sums.iter_mut().zip(matrix.col_as_slice(j)).for_each(|(sum, value)| *sum += value);
    }
    let row_roots: Vec<f64> = row_sums.iter().map(|sum| (sum / total).sqrt()).collect();
    let column_roots: Vec<f64> = matrix.col_iter().map(|col| (col.sum() / total).sqrt()).collect();
    for (j, column_root) in column_roots.iter().enumerate() {
        for (value, row_root) in matrix.col_as_slice_mut(j).iter_mut().zip(&row_roots) {
            let root = row_root * column_root;
            *value = *value / (total * root) - root;
        }
    }
    if !matrix.is_all_finite() {
        return Err(Unfit::OutOfRange);
    }

    let Svd { mut values, left, right } =
        decompose(matrix.as_ref(), axes.min(matrix.nrows().min(matrix.ncols()) - 1), 1.0)
            .ok_or(Unfit::OutOfRange)?;
    if values[0] == 0.0 {
        return Err(Unfit::NoVariation);
    }
    // Taking out the margins used up one dimension.
    values.pop();
    let rows = scores(&left, axes, |i, axis| values[axis] / row_roots[i]);
    let columns = scores(&right, axes, |j, _| 1.0 / column_roots[j]);
    Ok((values.iter().map(|value| value * value).collect(), rows, columns))
}

/// The vectors' entries times `factor(position, axis)`, and 0 on axes past the vectors.
fn scores(vectors: &Mat<f64>, axes: usize, factor: impl Fn(usize, usize) -> f64) -> Array2<f64> {
    Array2::from_shape_fn((vectors.nrows(), axes), |(i, axis)| {
        if axis < vectors.ncols() { vectors[(i, axis)] * factor(i, axis) + 0.0 } else { 0.0 }
    })
}

#[cfg(test)]
mod tests;
