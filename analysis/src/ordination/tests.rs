//! Ordination against its defining equations, and the treatment of awkward tables.

use ndarray::{Array2, Axis, array};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const METHODS: [Method; 3] = [Method::Pca, Method::ScaledPca, Method::Ca];

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-10 * expected.abs().max(1.0), "{found} != {expected}");
}

/// Counts, of which `zeros` are 0. Every third column repeats the one before it, when `repeats`.
fn counts(seed: u64, shape: (usize, usize), zeros: f64, repeats: bool) -> Array2<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut table = Array2::from_shape_simple_fn(shape, || {
        if random.random_bool(zeros) { 0.0 } else { f64::from(random.random_range(1..9)) }
    });
    for j in (2..shape.1).step_by(3).filter(|_| repeats) {
        let before = table.column(j - 1).to_owned();
        table.column_mut(j).assign(&before);
    }
    table
}

fn awkward_tables() -> impl Iterator<Item = Array2<f64>> {
    let shapes = [(2, 2), (3, 7), (7, 3), (30, 8), (12, 40), (60, 60), (300, 150), (140, 260)];
    shapes.into_iter().enumerate().flat_map(|(seed, shape)| {
        [(0.0, false), (0.5, true), (0.9, false), (0.98, true)]
            .map(|(zeros, repeats)| counts(seed as u64, shape, zeros, repeats))
    })
}

#[test]
fn principal_components_are_eigenvectors_of_the_covariance_matrix() {
    let mut checked = 0;
    for table in awkward_tables() {
        let Ok(result) = ordinate(table.view(), Method::Pca, 4) else { continue };
        let centred = &table - &table.mean_axis(Axis(0)).unwrap();
        let covariance = centred.t().dot(&centred) / (table.nrows() - 1) as f64;
        assert_close(result.eigenvalues.iter().sum(), covariance.diag().sum());
        assert_close(
            result.eigenvalues.iter().map(|value| value * value).sum(),
            covariance.iter().map(|value| value * value).sum(),
        );
        assert!(result.eigenvalues.is_sorted_by(|a, b| a >= b));
        for (axis, &value) in result.eigenvalues.iter().enumerate().take(4) {
            let loadings = result.columns.values.column(axis);
            assert_close(loadings.dot(&loadings), if value > 0.0 { 1.0 } else { 0.0 });
            covariance.dot(&loadings).zip_mut_with(&loadings, |a, b| assert_close(*a, b * value));
            let scores = result.rows.values.column(axis);
            centred.dot(&loadings).zip_mut_with(&scores, |a, b| assert_close(*a, *b));
        }
        checked += 1;
    }
    assert!(checked > 25);
}

#[test]
fn correspondence_scores_are_reciprocal_averages_and_inertia_is_chi_squared() {
    let mut checked = 0;
    for table in awkward_tables() {
        let Ok(result) = ordinate(table.view(), Method::Ca, 4) else { continue };
        let table = table.select(Axis(0), &result.rows.kept).select(Axis(1), &result.columns.kept);
        let (by_row, by_column) = (table.sum_axis(Axis(1)), table.sum_axis(Axis(0)));
        let terms = table.indexed_iter().map(|((i, j), n)| n * n / (by_row[i] * by_column[j]));
        assert_close(result.eigenvalues.iter().sum(), terms.sum::<f64>() - 1.0);
        for (axis, value) in result.eigenvalues.iter().enumerate().take(4) {
            let (rows, columns) =
                (result.rows.values.column(axis), result.columns.values.column(axis));
            (table.dot(&columns) / &by_row).zip_mut_with(&rows, |a, b| assert_close(*a, *b));
            (table.t().dot(&rows) / &by_column)
                .zip_mut_with(&columns, |a, b| assert_close(*a, b * value));
        }
        checked += 1;
    }
    assert!(checked > 20);
}

#[test]
fn two_scaled_columns_have_eigenvalues_of_one_plus_and_minus_their_correlation() {
    let table = array![[1.0, 200.0], [2.0, 100.0], [3.0, 400.0], [4.0, 300.0]];
    let result = ordinate(table.view(), Method::ScaledPca, 2).unwrap();
    assert_close(result.eigenvalues[0], 1.6);
    assert_close(result.eigenvalues[1], 0.4);
}

#[test]
fn a_small_axis_survives_beside_a_column_in_far_larger_units() {
    let table = array![[1e8, 1.0], [1e8, -1.0], [-1e8, 1.0], [-1e8, -1.0]];
    let result = ordinate(table.view(), Method::Pca, 2).unwrap();
    assert_close(result.eigenvalues[1], 4.0 / 3.0);
}

#[test]
fn a_constant_column_scores_zero_when_centred_and_is_left_out_when_scaled() {
    let table = array![[0.3, 1.0, 5.0], [0.1 + 0.2, 2.0, 3.0], [0.3, 4.0, 4.0]];
    let centred = ordinate(table.view(), Method::Pca, 4).unwrap();
    assert_eq!(centred.columns.values.row(0).to_vec(), [0.0; 4]);
    let scaled = ordinate(table.view(), Method::ScaledPca, 4).unwrap();
    assert_eq!((scaled.left_out.constant_columns, scaled.columns.kept), (vec![0], vec![1, 2]));
}

#[test]
fn correspondence_analysis_leaves_out_empty_rows_and_columns() {
    let table = array![[3.0, 0.0, 1.0], [0.0, 0.0, 0.0], [1.0, 0.0, 3.0]];
    let result = ordinate(table.view(), Method::Ca, 4).unwrap();
    assert_eq!((result.left_out.empty_rows, result.left_out.empty_columns), (vec![1], vec![1]));
    assert_eq!(result.eigenvalues.len(), 1);
    assert_close(result.eigenvalues[0], 0.25);
    assert_eq!(result.rows.values.row(0).to_vec()[1..], [0.0; 3]);
}

#[test]
fn wholly_missing_columns_and_then_incomplete_rows_are_left_out() {
    let gap = f64::NAN;
    let table = array![[1.0, gap, 5.0], [gap, gap, 1.0], [2.0, gap, 3.0], [7.0, gap, 4.0]];
    let complete = array![[1.0, 5.0], [2.0, 3.0], [7.0, 4.0]];
    for method in METHODS {
        let result = ordinate(table.view(), method, 2).unwrap();
        assert_eq!(result.rows.values, ordinate(complete.view(), method, 2).unwrap().rows.values);
        assert_eq!((result.rows.kept, result.columns.kept), (vec![0, 2, 3], vec![0, 2]));
    }
}

#[test]
fn a_table_without_an_ordination_says_why() {
    let why = |table: Array2<f64>, method| ordinate(table.view(), method, 4).unwrap_err();
    for method in METHODS {
        assert_eq!(why(Array2::zeros((0, 0)), method), Unfit::Empty);
        assert_eq!(why(Array2::zeros((3, 3)), method), Unfit::Empty);
        assert_eq!(why(array![[1.0, 2.0]], method), Unfit::TooFewRows);
        assert_eq!(why(array![[0.1, 0.7], [0.1, 0.7], [0.1, 0.7]], method), Unfit::NoVariation);
        let infinite = array![[1.0, 2.0], [f64::INFINITY, 1.0]];
        assert_eq!(why(infinite, method), Unfit::Infinite { row: 1, column: 0 });
        assert_eq!(why(array![[1.7e308, 1.0], [1.6e308, 2.0]], method), Unfit::OutOfRange);
    }
    assert_eq!(
        why(array![[1.0, -2.0], [3.0, 1.0]], Method::Ca),
        Unfit::Negative { row: 0, column: 1 }
    );
    assert_eq!(why(array![[1.0, 0.0], [3.0, 0.0]], Method::Ca), Unfit::TooFewColumns);
    assert_eq!(why(array![[1.0, 2.0], [3.0, 6.0]], Method::Ca), Unfit::NoVariation);
}
