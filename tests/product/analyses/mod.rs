//! Ordination and viability: in a run, and on a table in a file.

mod frames;
mod mistakes;
mod ordinate;
mod viability;

use crate::command::Table;

/// The four axes of a table of scores, for the rows that `keep` picks.
fn axes(table: &Table, keep: impl Fn(usize) -> bool) -> Vec<Vec<f64>> {
    (1..=4).map(|axis| picked(table.numbers(&format!("axis{axis}")), &keep)).collect()
}

fn picked<T>(values: Vec<T>, keep: impl Fn(usize) -> bool) -> Vec<T> {
    values.into_iter().enumerate().filter(|&(row, _)| keep(row)).map(|(_, value)| value).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= 1e-9, "{found} is not {expected}");
    }
}

/// For the rows and then the columns, the scores on each axis. The two may only flip together.
#[track_caller]
fn assert_same_up_to_sign(found: [Vec<Vec<f64>>; 2], expected: [Vec<Vec<f64>>; 2]) {
    for axis in 0..4 {
        let [found, expected] =
            [&found, &expected].map(|sides| [&sides[0][axis][..], &sides[1][axis]].concat());
        let sign = found.iter().zip(&expected).map(|(a, b)| a * b).sum::<f64>().signum();
        assert_close(&found.iter().map(|score| score * sign).collect::<Vec<_>>(), &expected);
    }
}
