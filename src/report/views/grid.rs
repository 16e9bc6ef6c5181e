//! The cells of a space through time.

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::film::{Film, Still};
use super::{View, compact};
use crate::analyses::Tidy;
use crate::report::outline::{Holds, Monitor, Outline, Recorded, Table};

/// The most rows, and columns, that are drawn.
const MOST_LINES: u32 = 150;
const MOST_LAYERS: usize = 6;

pub struct Grid {
    table: Table,
    shape: Vec<u32>,
    /// How many rows, and columns, lie from one that is drawn to the next.
    strides: [u32; 2],
    /// The columns that can colour the cells.
    layers: Vec<usize>,
    film: Film,
    has_other_spaces: bool,
}

impl Grid {
    pub fn new(Monitor { table, recorded, .. }: &Monitor, outline: &Outline) -> Option<Self> {
        let template = table.columns.get(2)?.template.as_ref()?;
        let shape = outline.spaces.get(template)?.clone();
        let layers: Vec<_> = table.values().take(MOST_LAYERS).collect();
        // A `Sample` of cells has the id and then the position, and no other axis.
        let is_placed = table.axes().eq(2..3 + shape.len()) && table.columns.get(3)?.name == "i";
        if !is_placed || layers.is_empty() || matches!(recorded, Recorded::Firings) {
            return None;
        }
        let strides = sides(&shape).map(|length| length.div_ceil(MOST_LINES).max(1));
        let film = Film::new(table.keys());
        Some(Self { table: table.clone(), shape, strides, layers, film, has_other_spaces: false })
    }

    /// The rows and the columns that are drawn.
    fn drawn(&self) -> [usize; 2] {
        [0, 1].map(|side| sides(&self.shape)[side].div_ceil(self.strides[side]) as usize)
    }

    fn is_drawn(&self, row: &[u64]) -> bool {
        let position = &row[3..3 + self.shape.len()];
        let strides = &self.strides[2 - position.len().min(2)..];
        let strides = strides.iter().map(|&it| u64::from(it)).chain(std::iter::repeat(u64::MAX));
        position.iter().zip(strides).all(|(at, stride)| at.wrapping_sub(1) % stride == 0)
    }
}

/// A space of one dimension is one row.
fn sides(shape: &[u32]) -> [u32; 2] {
    match *shape {
        [rows, columns, ..] => [rows, columns],
        _ => [1, shape.first().copied().unwrap_or(1)],
    }
}

impl View for Grid {
    fn add(&mut self, _: usize, table: Tidy<'_>) {
        let cells = self.shape.iter().map(|&length| length as usize).product();
        for sample in table.runs(self.table.keys()) {
            if self.film.replicate().is_some_and(|first| first != sample.cells[0]) {
                return;
            }
            self.has_other_spaces |= sample.rows().len() > cells;
            let kept = sample.rows().take(cells).filter(|row| self.is_drawn(row));
            let kept: Vec<_> = kept.flatten().copied().collect();
            self.film.add(Tidy { cells: &kept, ..table });
        }
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        let [rows, columns] = self.drawn();
        let stills =
            compact::spaced(self.film.stills(), room / (rows * columns * self.layers.len()).max(1));
        let Some(labels) = stills.first().map(|still| still.table) else { return Vec::new() };
        let mut categories = vec![IndexSet::new(); self.layers.len()];
        let mut frame = |Still { time, table, .. }: &Still| {
            let layer = |(&column, categories): (&usize, &mut IndexSet<u64>)| {
                compact::numbers(table.rows().map(|row| match self.table.columns[column].holds {
                    Holds::Text => categories.insert_full(row[column]).0 as f64,
                    _ => table.number(row, column),
                }))
            };
            let layers: Value = self.layers.iter().zip(&mut categories).map(layer).collect();
            json!({ "time": time, "layers": layers })
        };
        let frames: Value = stills.iter().map(&mut frame).collect();
        let layer = |(&column, codes): (&usize, &IndexSet<u64>)| {
            let names = codes.iter().map(|&code| compact::label(labels.label(column, code)));
            let categories = match self.table.columns[column].holds {
                Holds::Text => names.collect(),
                Holds::Boolean => json!(["false", "true"]),
                _ => Value::Null,
            };
            json!({ "name": self.table.columns[column].name, "categories": categories })
        };
        vec![json!({
            "kind": "grid",
            "id": format!("grid-{}", self.table.name),
            "table": self.table.name,
            "shape": self.shape,
            "strides": self.strides,
            "columns": columns,
            "others": self.has_other_spaces,
            "replicate": self.film.replicate(),
            "samples": self.film.seen(),
            "layers": self.layers.iter().zip(&categories).map(layer).collect::<Value>(),
            "frames": frames,
        })]
    }
}
