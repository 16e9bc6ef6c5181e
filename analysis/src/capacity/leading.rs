//! The leading eigenvector of a symmetric matrix that is known only by what it does to a vector.
//!
//! This is Lanczos's method, restarted from the last two estimates. Plain power iteration would
//! crawl where two clusters of patches are about as good as each other.

use faer::Mat;

use crate::svd::decompose;

const MAX_BASIS: usize = 16;
const MAX_STEPS: usize = 3000;
/// Of the residual, as a share of the eigenvalue.
const TOLERANCE: f64 = 1e-10;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += factor * entry);
}

fn combine(vectors: &[Vec<f64>], factors: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; vectors[0].len()];
    vectors.iter().zip(factors).for_each(|(vector, &factor)| add(&mut sum, factor, vector));
    sum
}

/// The direction in which a vector leaves an orthonormal basis, unless rounding hides it.
fn beyond(basis: &[Vec<f64>], mut vector: Vec<f64>) -> Option<Vec<f64>> {
    let before = dot(&vector, &vector).sqrt();
    for known in basis.iter().chain(basis) {
        let overlap = dot(known, &vector);
        add(&mut vector, -overlap, known);
    }
    let length = dot(&vector, &vector).sqrt();
    (length > 1e-13 * before).then(|| vector.iter().map(|entry| entry / length).collect())
}

#[derive(Default)]
struct Subspace {
    basis: Vec<Vec<f64>>,
    /// The matrix times each of the basis.
    images: Vec<Vec<f64>>,
    /// The matrix within the subspace: its lower triangle, row by row.
    within: Vec<Vec<f64>>,
}

impl Subspace {
    fn push(&mut self, vector: Vec<f64>, image: Vec<f64>) {
        self.basis.push(vector);
        self.within.push(self.basis.iter().map(|known| dot(known, &image)).collect());
        self.images.push(image);
    }

    /// The best estimate, as factors of the basis. The shift makes eigenvalues singular values.
    fn best(&self) -> Option<Vec<f64>> {
        let size = self.basis.len();
        let within = Mat::from_fn(size, size, |i, j| self.within[i.max(j)][i.min(j)]);
        let shift = self.within.iter().map(|row| 2.0 * dot(row, row)).sum::<f64>().sqrt();
        let shifted =
            Mat::from_fn(size, size, |i, j| within[(i, j)] + if i == j { shift } else { 0.0 });
        let right = decompose(shifted.as_ref(), 1, shift)?.right;
        (right.ncols() == 1).then(|| (0..size).map(|at| right[(at, 0)]).collect())
    }
}

/// It has length 1. Also gives the residual if that is still too large at the end.
pub fn eigenvector(
    times: impl Fn(&[f64]) -> Vec<f64>,
    start: Vec<f64>,
) -> Option<(Vec<f64>, Option<f64>)> {
    let (mut space, mut next) = (Subspace::default(), beyond(&[], start)?);
    let (mut earlier, mut steps) = (Vec::new(), 0);
    loop {
        let image = times(&next);
        space.push(next, image);
        let best = space.best()?;
        let (vector, mut residual) = (combine(&space.basis, &best), combine(&space.images, &best));
        let value = dot(&vector, &residual);
        add(&mut residual, -value, &vector);
        let error = dot(&residual, &residual).sqrt() / value;
        steps += 1;
        if error <= TOLERANCE || steps == MAX_STEPS {
            return Some((vector, Some(error).filter(|&error| error > TOLERANCE)));
        }
        if space.basis.len() == MAX_BASIS {
            earlier.resize(MAX_BASIS, 0.0);
            let (other, old) =
                (beyond(std::slice::from_ref(&best), earlier), std::mem::take(&mut space));
            for factors in [best].iter().chain(&other) {
                space.push(combine(&old.basis, factors), combine(&old.images, factors));
            }
            earlier = Vec::new();
        } else {
            earlier = best;
        }
        next = match beyond(&space.basis, residual) {
            Some(next) => next,
            None => return Some((vector, Some(error))),
        };
    }
}
