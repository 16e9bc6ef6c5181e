//! The signal on a port, in the first replicate that has rows: a curve, steps or stems.

use serde_json::{Value, json};

use super::{View, compact};
use crate::analyses::Tidy;
use crate::report::outline::{Shape, Signal, Table};

/// Thinning keeps up to four points in each of so many stretches of time.
const STRETCHES: usize = 1000;
/// The most points on one curved segment, and about how many one gets that spans the whole time.
const BENDS: f64 = 32.0;
const RESOLUTION: f64 = 600.0;

/// A time and a value.
type Point = [f64; 2];

pub struct Trace {
    table: Table,
    signal: Signal,
    replicate: Option<u64>,
    rows: u64,
    points: Vec<Point>,
    is_thinned: bool,
    /// The latest row: its time, the time that its polynomial counts from, and the coefficients.
    last: Option<(f64, f64, [f64; 4])>,
}

/// Keeps the first, the least, the greatest and the last point of each stretch, so that no peak is lost.
fn thinned(points: &[Point], stretches: usize) -> Vec<Point> {
    let (Some([start, _]), Some([end, _])) = (points.first(), points.last()) else {
        return Vec::new();
    };
    let stretch = |point: &Point| ((point[0] - start) / (end - start) * stretches as f64) as usize;
    let mut kept = Vec::new();
    for some in points.chunk_by(|a, b| stretch(a) == stretch(b)) {
        let known = (0..some.len()).filter(|&at| some[at][1].is_finite());
        let order = |&a: &usize, &b: &usize| some[a][1].total_cmp(&some[b][1]);
        let extremes = known.clone().min_by(order).into_iter().chain(known.max_by(order));
        let chosen: std::collections::BTreeSet<_> = extremes.chain([0, some.len() - 1]).collect();
        kept.extend(chosen.into_iter().map(|at| some[at]));
    }
    kept
}

impl Trace {
    pub fn new(table: &Table, signal: Signal) -> Self {
        let table = table.clone();
        Self {
            table,
            signal,
            replicate: None,
            rows: 0,
            points: Vec::new(),
            is_thinned: false,
            last: None,
        }
    }

    fn add_row(&mut self, time: f64, since: f64, coefficients: [f64; 4]) {
        let point = |at: f64, since: f64, [c0, c1, c2, c3]: [f64; 4]| {
            let h = at - since;
            [at, c0 + h * (c1 + h * (c2 + h * c3))]
        };
        let before = self.last.replace((time, since, coefficients));
        if let Some((start, since, old)) = before.filter(|_| self.signal.shape != Shape::Stems) {
            if start == time {
                // It held for no time.
                self.points.pop();
            } else {
                let bends = if old[2..] == [0.0; 2] { 1.0 } else { BENDS };
                let bends = (RESOLUTION * (time - start) / time).ceil().min(bends);
                let inner =
                    (1..bends as u32).map(|k| start + (time - start) * f64::from(k) / bends);
                self.points.extend(inner.chain([time]).map(|at| point(at, since, old)));
            }
        }
        if self.points.len() > 8 * STRETCHES {
            (self.points, self.is_thinned) = (thinned(&self.points, STRETCHES), true);
        }
        self.points.push(point(time, since, coefficients));
        self.rows += 1;
    }
}

impl View for Trace {
    fn add(&mut self, _: usize, table: Tidy<'_>) {
        let Some(&replicate) = table.cells.first() else { return };
        if *self.replicate.get_or_insert(replicate) != replicate {
            return;
        }
        for row in table.runs(1).take(1).flat_map(Tidy::rows) {
            let cell = |at: usize| if at < row.len() { table.number(row, at) } else { f64::NAN };
            match self.signal.shape {
                Shape::Curve => self.add_row(cell(1), cell(2), [3, 4, 5, 6].map(cell)),
                _ => self.add_row(cell(1), cell(1), [cell(2), 0.0, 0.0, 0.0]),
            }
        }
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        let Some((time, since, coefficients)) = self.last else { return Vec::new() };
        let is_crowded = 2 * self.points.len() > room;
        let points = if is_crowded { &thinned(&self.points, room / 8) } else { &self.points };
        let goes_on = self.signal.lasts && self.signal.shape != Shape::Stems;
        vec![json!({
            "kind": "signal",
            "id": format!("signal-{}", self.table.name),
            "table": self.table.name,
            "replicate": self.replicate,
            "shape": self.signal.shape,
            "rows": self.rows,
            "thinned": self.is_thinned || is_crowded,
            "time": compact::numbers(points.iter().map(|point| point[0])),
            "values": compact::numbers(points.iter().map(|point| point[1])),
            "last": goes_on.then(|| json!({ "time": time, "since": since, "coefficients": coefficients })),
        })]
    }
}
