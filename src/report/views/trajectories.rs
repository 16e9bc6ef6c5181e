//! A sampled monitor's values through time: their mean over replicates, and a band around it.

use serde_json::{Value, json};

use super::{View, compact};
use crate::analyses::Tidy;
use crate::report::outline::Table;

const MOST_TIMES: usize = 1024;
const MOST_VALUES: usize = 16;
/// An axis with more positions than this gets no line for each. The page has as many colours.
const MOST_LINES: usize = 8;
/// The band comes from the first replicates: as many as fit in this many numbers, within limits.
const BAND_NUMBERS: usize = 1 << 16;
const BAND_REPLICATES: (usize, usize) = (100, 1000);
/// The replicates that are drawn on their own.
const EXAMPLES: usize = 3;

pub struct Trajectories {
    table: Table,
    first: f64,
    every: f64,
    /// The columns that are drawn.
    values: Vec<usize>,
    /// The axes that have had few enough positions so far.
    splits: Vec<Split>,
    /// The number of lines for each value: the whole, and `MOST_LINES` for each axis.
    lines: usize,
    /// Samples 0, `stride`, 2 × `stride`, ...
    points: Vec<Point>,
    stride: usize,
    /// The replicates that the band comes from. Settled once the first has ended.
    banded: Option<usize>,
    replicates: u64,
    /// For each line and value in the sample at hand: the sum, and the rows that had a value.
    sums: Vec<(f64, f64)>,
}

struct Split {
    column: usize,
    first_line: usize,
    /// The cell and the label of each position.
    positions: Vec<(u64, String)>,
}

#[derive(Default)]
struct Point {
    time: f64,
    /// For each line, for each value. Lines past the end have had no rows.
    spreads: Vec<Spread>,
}

/// One line's values at one time.
#[derive(Clone, Default)]
struct Spread {
    sum: f64,
    count: u64,
    /// Those of the first replicates, NaN for one that had none.
    firsts: Vec<f64>,
}

impl Trajectories {
    pub fn new(table: &Table, first: f64, every: f64) -> Self {
        let split = |(number, column)| Split {
            column,
            first_line: 1 + number * MOST_LINES,
            positions: Vec::new(),
        };
        let splits: Vec<_> = table.axes().take(3).enumerate().map(split).collect();
        Self {
            table: table.clone(),
            first,
            every,
            values: table.quantities().take(MOST_VALUES).collect(),
            lines: 1 + splits.len() * MOST_LINES,
            splits,
            points: Vec::new(),
            stride: 1,
            banded: None,
            replicates: 0,
            sums: Vec::new(),
        }
    }

    fn add_sample(&mut self, sample: Tidy<'_>) {
        let (replicate, time) = (sample.cells[0], f64::from_bits(sample.cells[1]));
        if replicate > 1 && self.banded.is_none() {
            let used = self.points.iter().flat_map(|point| &point.spreads).filter(|s| s.count > 0);
            let (least, most) = BAND_REPLICATES;
            self.banded = Some((BAND_NUMBERS / used.count().max(1)).clamp(least, most));
        }
        self.replicates = replicate;
        let number = ((time - self.first) / self.every + 0.5) as usize;
        while number / self.stride > MOST_TIMES {
            self.points = std::mem::take(&mut self.points).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        // The stride is a power of two.
        if number & (self.stride - 1) != 0 {
            return;
        }
        self.add_up(sample);

        let place = number >> self.stride.trailing_zeros();
        if self.points.len() <= place {
            self.points.resize_with(place + 1, Point::default);
        }
        let point = &mut self.points[place];
        point.time = time;
        let banded = (1..=self.banded.unwrap_or(1) as u64).contains(&replicate);
        let columns = self.values.iter().map(|&at| &self.table.columns[at]).cycle();
        for (series, (&(sum, rows), column)) in self.sums.iter().zip(columns).enumerate() {
            let value = if column.holds.is_summed() { sum } else { sum / rows };
            if rows == 0.0 || !value.is_finite() {
                continue;
            }
            if point.spreads.len() <= series {
                point.spreads.resize(series + 1, Spread::default());
            }
            let spread = &mut point.spreads[series];
            (spread.sum, spread.count) = (spread.sum + value, spread.count + 1);
            if banded {
                spread.firsts.resize(replicate as usize - 1, f64::NAN);
                spread.firsts.push(value);
            }
        }
    }

    /// Fills `sums` from a sample.
    fn add_up(&mut self, sample: Tidy<'_>) {
        self.splits.retain_mut(|Split { column, positions, .. }| {
            sample.rows().map(|row| row[*column]).all(|cell| {
                if positions.iter().all(|&(known, _)| known != cell) {
                    positions.push((cell, compact::label(sample.label(*column, cell))));
                }
                positions.len() <= MOST_LINES
            })
        });
        self.sums.clear();
        self.sums.resize(self.lines * self.values.len(), (0.0, 0.0));
        for row in sample.rows() {
            let parts = self.splits.iter().filter_map(|split| {
                let position =
                    split.positions.iter().position(|&(cell, _)| cell == row[split.column]);
                Some(split.first_line + position?)
            });
            for line in parts.chain([0]) {
                for (sum, &column) in
                    self.sums[line * self.values.len()..].iter_mut().zip(&self.values)
                {
                    let value = sample.number(row, column);
                    if !value.is_nan() {
                        *sum = (sum.0 + value, sum.1 + 1.0);
                    }
                }
            }
        }
    }

    fn line(&self, points: &[&Point], line: usize, value: usize, name: &str) -> Value {
        let none = Spread::default();
        let series = line * self.values.len() + value;
        let spreads = || points.iter().map(|point| point.spreads.get(series).unwrap_or(&none));
        let mean = compact::numbers(spreads().map(|spread| spread.sum / spread.count as f64));
        if self.replicates < 2 {
            return json!({ "name": name, "mean": mean });
        }
        let (lower, upper): (Vec<_>, Vec<_>) = spreads().map(Spread::band).unzip();
        let example = |replicate: usize| {
            compact::numbers(
                spreads().map(|s| s.firsts.get(replicate).copied().unwrap_or(f64::NAN)),
            )
        };
        let examples = if line == 0 { EXAMPLES.min(self.replicates as usize) } else { 0 };
        json!({
            "name": name,
            "mean": mean,
            "band": [compact::numbers(lower), compact::numbers(upper)],
            "examples": (0..examples).map(example).collect::<Value>(),
        })
    }
}

impl Spread {
    /// The 5% and 95% quantiles, as R's `quantile` gives them.
    fn band(&self) -> (f64, f64) {
        let mut sorted: Vec<f64> = self.firsts.iter().copied().filter(|v| !v.is_nan()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let Some(last) = sorted.len().checked_sub(1) else { return (f64::NAN, f64::NAN) };
        let quantile = |share: f64| {
            let place = share * last as f64;
            let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
            below + (above - below) * place.fract()
        };
        (quantile(0.05), quantile(0.95))
    }
}

impl View for Trajectories {
    fn add(&mut self, _: usize, table: Tidy<'_>) {
        if !self.values.is_empty() && self.table.keys() == 2 {
            table.runs(2).for_each(|sample| self.add_sample(sample));
        }
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        let lines: usize = self.splits.iter().map(|split| split.positions.len()).sum();
        let numbers = (4 + EXAMPLES + 3 * lines) * self.values.len().max(1);
        let points = self.points.iter().filter(|point| !point.spreads.is_empty());
        let points: Vec<_> = points.collect();
        let thinned = self.stride > 1 || points.len() > (room / numbers).max(2);
        let points = compact::spaced(points, room / numbers);
        let name = |at: usize| self.table.columns[at].name.as_str();
        let figure = |(value, &column): (usize, &usize)| {
            let split = |split: &Split| {
                let positions = (split.first_line..).zip(&split.positions);
                let lines =
                    positions.map(|(line, (_, label))| self.line(&points, line, value, label));
                json!({ "axis": name(split.column), "lines": lines.collect::<Value>() })
            };
            json!({
                "kind": "trajectory",
                "id": format!("trajectory-{}-{column}", self.table.name),
                "table": self.table.name,
                "value": name(column),
                "summed": self.table.columns[column].holds.is_summed(),
                "over": self.table.axes().map(name).collect::<Value>(),
                "replicates": self.replicates,
                "banded": self.replicates.min(self.banded.unwrap_or(1) as u64),
                "thinned": thinned,
                "gaps": points.iter().any(|point| point.spreads.get(value).is_none_or(|s| s.count < self.replicates)),
                "time": compact::numbers(points.iter().map(|point| point.time)),
                "whole": self.line(&points, 0, value, name(column)),
                "splits": self.splits.iter().map(split).collect::<Value>(),
            })
        };
        self.values.iter().enumerate().filter(|_| !points.is_empty()).map(figure).collect()
    }
}
