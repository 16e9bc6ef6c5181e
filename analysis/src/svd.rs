//! The singular value decomposition, as far as ordination needs it.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::linalg::svd::{self, ComputeSvdVectors};
use faer::{Mat, MatRef, Par};

/// `matrix = U · diag(values) · Vᵀ`, with only the leading columns of U and V.
pub struct Svd {
    /// All of them, largest first. Those within rounding error of 0 are exactly 0.
    pub values: Vec<f64>,
    /// Orthonormal columns, none of which belongs to a value of 0.
    pub left: Mat<f64>,
    pub right: Mat<f64>,
}

/// Decomposes a matrix whose entries are finite and carry rounding errors relative to `size`.
/// `None` if the iteration does not converge.
pub fn decompose(matrix: MatRef<'_, f64>, vectors: usize, size: f64) -> Option<Svd> {
    if matrix.nrows() < matrix.ncols() {
        let Svd { values, left, right } = decompose(matrix.transpose(), vectors, size)?;
        return Some(Svd { values, left: right, right: left });
    }
    // The triangle has the matrix's values and right vectors. The few left vectors that are wanted
    // follow from one product, which costs far less than forming them all.
    let (mut values, right) = values_and_right(triangle(matrix).as_ref())?;
    let noise = f64::EPSILON * (matrix.nrows() as f64).sqrt() * 8.0 * size.max(values[0]);
    let rank = values.iter().take_while(|&&value| value > noise).count();
    values[rank..].fill(0.0);
    let right = right.subcols(0, vectors.min(rank)).to_owned();
    let mut left = matrix * &right;
    for (column, value) in left.col_iter_mut().zip(&values) {
        column.iter_mut().for_each(|entry| *entry /= value);
    }
    Some(Svd { values, left, right })
}

/// R of the QR decomposition of a matrix that is no wider than it is tall.
fn triangle(matrix: MatRef<'_, f64>) -> Mat<f64> {
    let (rows, columns) = matrix.shape();
    let block = qr::recommended_block_size::<f64>(rows, columns);
    let scratch =
        qr::qr_in_place_scratch::<f64>(rows, columns, block, Par::Seq, Default::default());
    let mut factors = matrix.to_owned();
    qr::qr_in_place(
        factors.as_mut(),
        Mat::zeros(block, columns).as_mut(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    );
    Mat::from_fn(columns, columns, |i, j| if i <= j { factors[(i, j)] } else { 0.0 })
}

fn values_and_right(square: MatRef<'_, f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let n = square.nrows();
    let (no, thin) = (ComputeSvdVectors::No, ComputeSvdVectors::Thin);
    let scratch = svd::svd_scratch::<f64>(n, n, no, thin, Par::Seq, Default::default());
    let (mut values, mut right) = (Diag::zeros(n), Mat::zeros(n, n));
    svd::svd(
        square,
        values.as_mut(),
        None,
        Some(right.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    let values: Vec<f64> = values.column_vector().iter().copied().collect();
    (values.iter().all(|value| value.is_finite()) && right.is_all_finite())
        .then_some((values, right))
}
