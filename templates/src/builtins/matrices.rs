//! Matrix algebra, by methods whose order of operations is fixed, so that all machines agree.

use crate::text::number;

/// Its rows, which are all of one length.
pub type Matrix = Vec<Vec<f64>>;

/// A pivot this small, as a share of its diagonal entry, is rounding.
const NEGLIGIBLE: f64 = 1e-10;

/// What can also be done during a run, to lists of numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algebra {
    /// `[triangle]`
    Cholesky,
    /// `[triangle, vector]`
    TriangleProduct,
    /// `[rows, vector]`
    Product,
}

impl Algebra {
    /// In the order of their numbers.
    pub const ALL: [Self; 3] = [Self::Cholesky, Self::TriangleProduct, Self::Product];

    /// `items` gives the items of a list.
    pub fn apply(
        self,
        lists: [u64; 2],
        items: impl Fn(u64) -> Vec<u64>,
    ) -> Result<Vec<u64>, String> {
        let numbers = |list| items(list).into_iter().map(f64::from_bits).collect::<Vec<_>>();
        let result = match self {
            Self::Cholesky => {
                let mut triangle = numbers(lists[0]);
                cholesky(&mut triangle)?;
                triangle
            }
            Self::TriangleProduct => {
                let [triangle, vector] = lists.map(numbers);
                require_fit(triangle_rows(triangle.len())?, vector.len())?;
                let row = |at: usize| dot(&triangle[at * (at + 1) / 2..][..=at], &vector);
                (0..vector.len()).map(row).collect()
            }
            Self::Product => {
                let (rows, vector) = (items(lists[0]).into_iter().map(numbers), numbers(lists[1]));
                let fitted = |row: Vec<f64>| {
                    require_fit(row.len(), vector.len()).map(|()| dot(&row, &vector))
                };
                rows.map(fitted).collect::<Result<_, _>>()?
            }
        };
        Ok(result.into_iter().map(f64::to_bits).collect())
    }
}

pub fn transpose(matrix: &Matrix) -> Matrix {
    (0..matrix[0].len()).map(|column| matrix.iter().map(|row| row[column]).collect()).collect()
}

/// Over the length of the shorter. Four sums keep the processor busy.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = [0, 1, 2, 3].map(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let most = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    a_rest.iter().zip(b_rest).fold(most, |sum, (a, b)| sum + a * b)
}

pub fn require_fit(columns: usize, rows: usize) -> Result<(), String> {
    match columns == rows {
        true => Ok(()),
        false => {
            Err(format!("a matrix with {columns} columns cannot multiply {rows} rows or items"))
        }
    }
}

pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let columns = transpose(b);
    a.iter().map(|row| columns.iter().map(|column| dot(row, column)).collect()).collect()
}

/// The dominant eigenvalue of a matrix with no negative entry, and its eigenvector with a sum of 1.
///
/// Adding to the diagonal makes that eigenvalue the only largest one, even in a periodic life
/// cycle; each squaring then doubles the number of steps, so a small gap does no harm.
pub fn dominant(matrix: &Matrix) -> Result<(f64, Vec<f64>), String> {
    if let Some(&entry) = matrix.iter().flatten().find(|&&entry| entry < 0.0) {
        return Err(format!("the matrix may have no negative entry, but one is {}", number(entry)));
    }
    let scaled = |mut matrix: Matrix| {
        let largest = matrix.iter().flatten().fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
        matrix.iter_mut().flatten().for_each(|entry| *entry /= largest);
        matrix
    };
    let mut power = scaled(matrix.clone());
    power.iter_mut().enumerate().for_each(|(at, row)| row[at] += 1.0);
    let mut shares = vec![0.0; matrix.len()];
    for _ in 0..64 {
        power = scaled(product(&power, &power));
        let sums: Vec<f64> = power.iter().map(|row| row.iter().sum()).collect();
        let total: f64 = sums.iter().sum();
        let last = std::mem::replace(&mut shares, sums.iter().map(|sum| sum / total).collect());
        let is_settled = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-15 * a.max(1e-100);
        if shares.iter().zip(&last).all(is_settled) {
            break;
        }
    }
    Ok((matrix.iter().map(|row| dot(row, &shares)).sum(), shares))
}

/// By Gauss-Jordan elimination with partial pivoting.
pub fn inverse(matrix: &Matrix) -> Result<Matrix, String> {
    let size = matrix.len();
    let mut rows = matrix.clone();
    for (at, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|column| f64::from(u8::from(column == at))));
    }
    for at in 0..size {
        let best =
            (at..size).rev().max_by(|&a, &b| rows[a][at].abs().total_cmp(&rows[b][at].abs()));
        rows.swap(at, best.unwrap_or(at));
        let scale = matrix.iter().fold(0.0, |largest, row| row[at].abs().max(largest));
        if rows[at][at].abs() <= 1e-14 * scale {
            return Err("the matrix is singular, so it has no inverse".into());
        }
        let pivot: Vec<_> = rows[at].iter().map(|entry| entry / rows[at][at]).collect();
        for row in &mut rows {
            let factor = row[at];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        rows[at] = pivot;
    }
    Ok(rows.into_iter().map(|row| row[size..].to_vec()).collect())
}

/// The number of rows of a lower triangle that is written row by row.
fn triangle_rows(items: usize) -> Result<usize, String> {
    let rows = (2 * items).isqrt();
    match rows * (rows + 1) / 2 == items {
        true => Ok(rows),
        false => Err(format!("{items} items make no triangle; one has 1, 3, 6, 10, ... of them")),
    }
}

/// Replaces a symmetric matrix's lower triangle by its factor. Variables may depend on each other
/// wholly, as do the climates of two patches at one spot.
pub fn cholesky(triangle: &mut [f64]) -> Result<(), String> {
    let start = |row: usize| row * (row + 1) / 2;
    for row in 0..triangle_rows(triangle.len())? {
        let (done, rest) = triangle.split_at_mut(start(row));
        let (own, mut is_possible) = (&mut rest[..=row], true);
        for column in 0..row {
            let other = &done[start(column)..][..=column];
            let left = own[column] - dot(&own[..column], other);
            own[column] = if other[column] > 0.0 {
                left / other[column]
            } else {
                is_possible &= left * left <= 4.0 * NEGLIGIBLE * own[row] * dot(other, other);
                0.0
            };
        }
        let (left, slack) = (own[row] - dot(&own[..row], own), NEGLIGIBLE * own[row]);
        if !(is_possible && left >= -1e4 * slack && left.is_finite()) {
            let row = row + 1;
            return Err(format!(
                "no variables can have these covariances: the matrix is not positive semidefinite (row {row})"
            ));
        }
        own[row] = if left > slack { left.sqrt() } else { 0.0 };
    }
    Ok(())
}
