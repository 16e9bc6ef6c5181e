//! An ordination as three tables: `eigenvalues`, `rows` and `columns`.

use std::sync::Arc;

use intersite_analysis::{Ordination, Scores};
use intersite_monitors::{Column, Dictionary, Kind, Role};

pub const ORDINATION_TABLES: [&str; 3] = ["eigenvalues", "rows", "columns"];

/// The axis of a matrix whose columns are separate values, coded 0, 1, ...
pub fn variable_axis(names: Vec<String>) -> Column {
    let dictionary = Dictionary { names, ..Dictionary::default() };
    Column::new("variable", Kind::Text(Arc::new(dictionary)), Role::Axis)
}

/// The columns of the three tables, for a matrix with these two axes.
pub fn ordination_columns(down: Column, across: Column, axes: usize) -> [Vec<Column>; 3] {
    let number = |name: String| Column::new(name, Kind::Number, Role::Value);
    let scores = |labels: Column| {
        let labels = Column { role: Role::Axis, ..labels };
        [labels].into_iter().chain((1..=axes).map(|axis| number(format!("axis{axis}")))).collect()
    };
    let axis = Column::new("axis", Kind::Integer, Role::Axis);
    [vec![axis, number("eigenvalue".into()), number("share".into())], scores(down), scores(across)]
}

/// The cells of the three tables. Each row begins with `prefix`, and `down` and `across` give the
/// cells that name the matrix's rows and columns.
pub fn ordination_cells(
    ordination: &Ordination,
    prefix: &[u64],
    down: impl Fn(usize) -> u64,
    across: impl Fn(usize) -> u64,
) -> [Vec<u64>; 3] {
    let total: f64 = ordination.eigenvalues.iter().sum();
    let mut eigenvalues = Vec::new();
    for (axis, value) in (1..).zip(&ordination.eigenvalues) {
        eigenvalues.extend(prefix);
        eigenvalues.extend([axis, value.to_bits(), (value / total).to_bits()]);
    }
    let scores = |scores: &Scores, name: &dyn Fn(usize) -> u64| {
        let mut cells = Vec::new();
        for (&position, values) in scores.kept.iter().zip(scores.values.rows()) {
            cells.extend(prefix);
            cells.push(name(position));
            cells.extend(values.iter().map(|value| value.to_bits()));
        }
        cells
    };
    [eigenvalues, scores(&ordination.rows, &down), scores(&ordination.columns, &across)]
}
