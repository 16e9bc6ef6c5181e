//! Rows that were recorded under one set of columns, as they read under another.

use std::collections::BTreeMap;

use crate::table::{Dictionary, Kind, NULL, Schema};

/// How a cell is carried over.
enum Change {
    Same,
    ToNumber,
    ToInteger,
    /// By old code. Codes past these are of entities with no name, and begin anew at the number.
    Codes(Vec<u64>, u64),
}

/// Columns are matched by name. One that is new is null in the earlier rows.
pub struct Translation {
    old_width: usize,
    /// By new column: its null, and the old column that it comes from.
    columns: Vec<(u64, Option<(usize, Change)>)>,
    notes: Vec<String>,
}

fn codes(old: &Dictionary, new: &Dictionary) -> Change {
    let places: BTreeMap<_, _> = new.names.iter().zip(0..).collect();
    let codes = old.names.iter().map(|name| places.get(name).copied().unwrap_or(NULL));
    Change::Codes(codes.collect(), new.names.len() as u64)
}

impl Translation {
    pub fn new(old: &Schema, new: &Schema) -> Self {
        let (mut columns, mut notes, table) = (Vec::new(), Vec::new(), &new.name);
        for column in &new.columns {
            let source = old.position(&column.name).and_then(|at| {
                let change = match (&old.columns[at].kind, &column.kind) {
                    (old, new) if old == new => Change::Same,
                    (Kind::Integer, Kind::Number) => Change::ToNumber,
                    (Kind::Number, Kind::Integer) => Change::ToInteger,
                    (Kind::Text(old), Kind::Text(new)) => codes(old, new),
                    _ => return None,
                };
                Some((at, change))
            });
            let name = &column.name;
            notes.extend(match &source {
                None => Some(format!("the earlier rows of `{table}` have no value for `{name}`")),
                Some((_, Change::ToInteger)) => Some(format!(
                    "`{name}` of `{table}` is now a count: earlier fractions are lost"
                )),
                Some(_) => None,
            });
            columns.push((column.kind.null(), source));
        }
        let lost = old.columns.iter().filter(|column| new.position(&column.name).is_none());
        notes.extend(
            lost.map(|column| format!("the column `{}` of `{table}` is gone", column.name)),
        );
        Self { old_width: old.width(), columns, notes }
    }

    /// What the earlier rows lack or lose.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub fn apply(&self, cells: &[u64]) -> Vec<u64> {
        let mut rows = Vec::with_capacity(cells.len() / self.old_width * self.columns.len());
        for old in cells.chunks_exact(self.old_width) {
            rows.extend(self.columns.iter().map(|(null, source)| {
                source.as_ref().and_then(|(at, change)| change.apply(old[*at])).unwrap_or(*null)
            }));
        }
        rows
    }
}

impl Change {
    #[inline]
    fn apply(&self, cell: u64) -> Option<u64> {
        match self {
            Self::Same => Some(cell),
            Self::ToInteger => {
                Some(f64::from_bits(cell)).filter(|it| it.fract() == 0.0).map(|it| it as i64 as u64)
            }
            _ if cell == NULL => None,
            Self::ToNumber => Some((cell as i64 as f64).to_bits()),
            Self::Codes(codes, unnamed) => Some(match codes.get(cell as usize) {
                Some(&code) => code,
                None => (cell - codes.len() as u64).wrapping_add(*unnamed),
            }),
        }
    }
}
