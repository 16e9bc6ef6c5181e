//! Figures from a random part of a table's rows: a log's firings, and histograms of final values.

use intersite_monitors::Schema;
use serde_json::{Value, json};

use super::{View, compact};
use crate::analyses::Tidy;
use crate::report::outline::{Holds, Table};

const MOST_ROWS: usize = 4000;
const MOST_VALUES: usize = 12;

/// Keeps each row with the same probability, which halves whenever there are too many.
/// Every second row would not do: tables repeat their axes' patterns.
#[derive(Default)]
struct Lottery {
    schema: Option<Schema>,
    /// Each kept row, after its number from 1.
    kept: Vec<(u64, Vec<u64>)>,
    last: Vec<u64>,
    halvings: u32,
    seen: u64,
}

/// A row, after its number.
type Numbered<'a> = (u64, &'a [u64]);

/// How many halvings the row with this number survives.
fn luck(number: u64) -> u32 {
    let mixed = number.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93).leading_zeros()
}

impl Lottery {
    fn add(&mut self, table: Tidy<'_>) {
        let Some(last) = table.rows().next_back() else { return };
        self.schema.get_or_insert_with(|| table.schema.clone());
        last.clone_into(&mut self.last);
        for row in table.rows() {
            self.seen += 1;
            if luck(self.seen) >= self.halvings {
                self.kept.push((self.seen, row.to_vec()));
            }
            if self.kept.len() > MOST_ROWS {
                self.halvings += 1;
                self.kept.retain(|&(number, _)| luck(number) >= self.halvings);
            }
        }
    }

    /// A reader of the rows' cells, and at most `most` of them with their numbers.
    fn draw(&self, most: usize) -> Option<(Tidy<'_>, Vec<Numbered<'_>>)> {
        let mut rows: Vec<_> = self.kept.iter().map(|(number, row)| (*number, &row[..])).collect();
        let mut halvings = self.halvings;
        while rows.len() > most {
            halvings += 1;
            rows.retain(|&(number, _)| luck(number) >= halvings);
        }
        Some((Tidy { schema: self.schema.as_ref()?, cells: &[] }, rows))
    }
}

/// How each value of a table that is recorded at the end is distributed, over all replicates.
pub struct Histograms {
    table: Table,
    lottery: Lottery,
}

impl Histograms {
    pub fn new(table: &Table) -> Self {
        Self { table: table.clone(), lottery: Lottery::default() }
    }
}

impl View for Histograms {
    fn add(&mut self, _: usize, table: Tidy<'_>) {
        self.lottery.add(table);
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        let values: Vec<_> = self.table.quantities().take(MOST_VALUES).collect();
        let Some((cells, rows)) = self.lottery.draw(room / values.len().max(1)) else {
            return Vec::new();
        };
        let axes: Value =
            self.table.axes().map(|at| self.table.columns[at].name.as_str()).collect();
        let figure = |at: usize| {
            let column = &self.table.columns[at];
            json!({
                "kind": "histogram",
                "id": format!("histogram-{}-{at}", self.table.name),
                "table": self.table.name,
                "value": column.name,
                "over": axes,
                "rows": self.lottery.seen,
                "values": compact::numbers(rows.iter().map(|(_, row)| cells.number(row, at))),
            })
        };
        values.into_iter().map(figure).collect()
    }
}

/// The rows of a log in the first replicate that has any: how they add up, and their values.
pub struct Firings {
    table: Table,
    replicate: Option<u64>,
    lottery: Lottery,
}

impl Firings {
    pub fn new(table: &Table) -> Self {
        Self { table: table.clone(), replicate: None, lottery: Lottery::default() }
    }
}

impl View for Firings {
    fn add(&mut self, _: usize, table: Tidy<'_>) {
        let Some(&replicate) = table.cells.first() else { return };
        if *self.replicate.get_or_insert(replicate) == replicate {
            table.runs(1).take(1).for_each(|rows| self.lottery.add(rows));
        }
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        let values =
            self.table.quantities().filter(|&at| self.table.columns[at].holds != Holds::Boolean);
        let values: Vec<_> = values.take(MOST_VALUES).collect();
        let Some((cells, mut rows)) = self.lottery.draw(room / (values.len() + 2)) else {
            return Vec::new();
        };
        if rows.last().is_none_or(|&(number, _)| number < self.lottery.seen) {
            rows.push((self.lottery.seen, &self.lottery.last));
        }
        let column = |at| compact::numbers(rows.iter().map(|(_, row)| cells.number(row, at)));
        let value =
            |at: usize| json!({ "name": self.table.columns[at].name, "values": column(at) });
        vec![json!({
            "kind": "firings",
            "id": format!("firings-{}", self.table.name),
            "table": self.table.name,
            "replicate": self.replicate,
            "time": column(self.table.keys() - 1),
            "count": rows.iter().map(|&(number, _)| number).collect::<Value>(),
            "values": values.into_iter().map(value).collect::<Value>(),
        })]
    }
}
