//! The metapopulation capacity of a network of patches (Hanski and Ovaskainen 2000): the leading
//! eigenvalue of the matrix with `A_i A_j exp(-d_ij / reach)` off its diagonal and 0 on it.

mod blocks;
mod leading;
#[cfg(test)]
mod tests;

use blocks::Blocks;

pub const MAX_PATCHES: usize = 250_000;
/// The most pairs whose weights are kept, at four bytes each. Others are computed at each use.
const MAX_KEPT: usize = 100_000_000;

/// What gives the distance between two patches.
pub enum Places<'p> {
    Plane(&'p [[f64; 2]]),
    /// Longitudes and latitudes in degrees.
    Sphere {
        degrees: &'p [[f64; 2]],
        radius: f64,
    },
    /// A symmetric matrix, row by row.
    Distances(&'p [f64]),
}

pub struct Network<'p>(Blocks<'p>);

pub struct Capacity {
    pub value: f64,
    /// By patch: the square of its entry in the leading eigenvector. NaN if the capacity is 0.
    pub shares: Vec<f64>,
    /// If the search gave up: the share of its value by which the capacity may be off.
    pub doubt: Option<f64>,
}

impl<'p> Network<'p> {
    /// Areas and places are finite, areas are not negative, and `reach` is above 0.
    pub fn new(areas: &[f64], places: Places<'p>, reach: f64) -> Self {
        Self(Blocks::new(areas, places, reach, MAX_KEPT))
    }

    /// How many pairs are computed anew at each step of the search.
    pub fn costly_pairs(&self) -> usize {
        self.0.costly_pairs()
    }

    /// `None` if the areas are so large that it overflows.
    pub fn capacity(&self) -> Option<Capacity> {
        let blocks = &self.0;
        let start = blocks.ones();
        let scale =
            blocks.times(&start, false).into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs()));
        let scale = scale.unwrap_or(0.0);
        if scale < f64::MIN_POSITIVE {
            let shares = blocks.by_patch(&vec![f64::NAN; start.len()]);
            return Some(Capacity { value: 0.0, shares, doubt: None });
        }
        scale.is_finite().then_some(())?;
        let scaled =
            |vector: &[f64]| blocks.times(vector, false).iter().map(|it| it / scale).collect();
        let (vector, doubt) = leading::eigenvector(scaled, start)?;
        // The kept weights are rounded. With exact ones, the vector's error enters only as its square.
        let value = leading::dot(&vector, &blocks.times(&vector, true));
        let squares: Vec<_> = vector.iter().map(|entry| entry * entry).collect();
        value.is_finite().then(|| Capacity { value, shares: blocks.by_patch(&squares), doubt })
    }
}
