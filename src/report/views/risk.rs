//! A viability analysis: its measures, its extinction curve, and the occupancy of each patch.

use intersite_monitors::Schema;
use serde_json::{Map, Value, json};

use super::map::MOST_POINTS;
use super::{View, compact};
use crate::analyses::Tidy;
use crate::report::outline::{Analysis, Outline, Places};

const MOST_TIMES: usize = 2000;

pub struct Risk {
    name: String,
    monitor: String,
    places: Option<Places>,
    /// `curve`, `summary` and `occupancy`. Each comes whole, and replaces its earlier self.
    tables: [Option<(Schema, Vec<u64>)>; 3],
}

impl Risk {
    pub fn new(analysis: &Analysis, outline: &Outline) -> Self {
        let patch = analysis.tables.get(2).and_then(|table| table.columns.first());
        Self {
            name: analysis.name.clone(),
            monitor: analysis.monitor.clone(),
            places: patch.and_then(|column| outline.places_of(column)).cloned(),
            tables: Default::default(),
        }
    }

    fn table(&self, part: usize) -> Option<Tidy<'_>> {
        let (schema, cells) = self.tables[part].as_ref()?;
        (schema.width() >= 4 && !cells.is_empty()).then_some(Tidy { schema, cells })
    }

    fn curve(&self, room: usize) -> Option<Value> {
        let (curve, summary) = (self.table(0)?, self.table(1)?);
        let rows = compact::spaced(curve.rows().collect(), MOST_TIMES.min(room / 8));
        let column = |at| compact::numbers(rows.iter().map(|row| curve.number(row, at)));
        let measure = |row: &[u64]| {
            (summary.label(0, row[0]), json!([1, 2, 3].map(|at| summary.number(row, at))))
        };
        Some(json!({
            "kind": "risk",
            "id": format!("risk-{}", self.name),
            "name": self.name,
            "table": self.monitor,
            "time": column(0),
            "extinct": ([1, 2, 3].map(column)),
            "measures": summary.rows().map(measure).collect::<Map<_, _>>(),
        }))
    }

    fn occupancy(&self, room: usize) -> Option<Value> {
        let table = self.table(2)?;
        let most = MOST_POINTS.min(room / 12).max(1);
        let rows = || table.rows().take(most);
        let names: Vec<_> = rows().map(|row| table.label(0, row[0])).collect();
        let xy = self.places.as_ref().map(Places::by_id).map(|places| {
            let along =
                |i: usize, name: &String| places.get(name.as_str()).map_or(f64::NAN, |xy| xy[i]);
            [0, 1].map(|i| compact::numbers(names.iter().map(|name| along(i, name))))
        });
        Some(json!({
            "kind": "occupancy",
            "id": format!("occupancy-{}", self.name),
            "name": self.name,
            "entity": table.schema.columns[0].name,
            "limit": (table.rows().len() > most).then_some(most),
            "names": names.into_iter().map(compact::label).collect::<Value>(),
            "occupancy": compact::numbers(rows().map(|row| table.number(row, 1))),
            "xy": xy,
        }))
    }
}

impl View for Risk {
    fn add(&mut self, part: usize, table: Tidy<'_>) {
        if let Some(slot) = self.tables.get_mut(part) {
            *slot = Some((table.schema.clone(), table.cells.to_vec()));
        }
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        self.curve(room).into_iter().chain(self.occupancy(room)).collect()
    }
}
