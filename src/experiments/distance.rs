//! What a scenario gives for each observation, and how far that lies from the observations.

use std::collections::BTreeMap;

use intersite_templates::{Cadence, Model};

use super::measures::is_same_time;
use super::observed::{Cell, Observed};
use crate::analyses::{Samples, Step, Tidy};
use crate::replicates::Rows;
use crate::terminal::counted;

/// Follows one observed table's monitor through the scenarios.
pub struct Comparison {
    pub observed: Observed,
    /// By cell: the root mean square of the observations in its column, or 1 if they are all 0.
    scales: Vec<f64>,
    places: BTreeMap<Vec<String>, usize>,
    /// By place: whether any scenario has had a row for it.
    are_met: Vec<bool>,
    samples: Samples,
    /// By cell: the current replicate's value, and the sum and number of those before it.
    current: Vec<f64>,
    sums: Vec<(f64, u64)>,
    /// Whether a cell's mean is over as many replicates as it has observations, rather than all.
    is_matched: bool,
}

impl Comparison {
    pub fn new(observed: Observed, is_matched: bool) -> Self {
        let mut squares = BTreeMap::<usize, (f64, f64)>::new();
        for cell in &observed.cells {
            let (sum, count) = squares.entry(cell.column).or_default();
            (*sum, *count) = (*sum + f64::from_bits(cell.mean).powi(2), *count + 1.0);
        }
        let scale = |cell: &Cell| match squares[&cell.column] {
            (0.0, _) => 1.0,
            (sum, count) => (sum / count).sqrt(),
        };
        Self {
            scales: observed.cells.iter().map(scale).collect(),
            places: observed.places.iter().cloned().zip(0..).collect(),
            are_met: vec![false; observed.places.len()],
            samples: Samples::new(Cadence::End, None),
            current: vec![f64::NAN; observed.cells.len()],
            sums: vec![(0.0, 0); observed.cells.len()],
            observed,
            is_matched,
        }
    }

    pub fn begin(&mut self, model: &Model) {
        let until = model.until().filter(|until| until.is_finite());
        self.samples = Samples::new(model.cadence(self.observed.monitor), until);
    }

    /// Takes the next rows of one replicate.
    pub fn observe(&mut self, rows: &Rows, model: &Model) {
        let Self { observed, places, are_met, current, sums, is_matched, .. } = self;
        let table = Tidy {
            schema: &model.schemas()[observed.monitor],
            cells: &rows.monitors[observed.monitor],
        };
        self.samples.walk(table, &rows.ended, &mut |step| match step {
            Step::Sample { time, table, .. } => {
                take_sample(observed, places, time, table, current, are_met)
            }
            Step::End { .. } => {
                for ((cell, value), (sum, count)) in
                    observed.cells.iter().zip(&mut *current).zip(&mut *sums)
                {
                    if !*is_matched || *count < cell.repeats {
                        (*sum, *count) = (*sum + *value, *count + 1);
                    }
                    *value = f64::NAN;
                }
            }
        });
    }

    /// The warning, if observations were made at places that the model never had.
    pub fn unmet(&self, model: &Model) -> Option<String> {
        let Observed { monitor, axes, cells, .. } = &self.observed;
        let mut unmet = cells.iter().filter(|it| !axes.is_empty() && !self.are_met[it.place]);
        let first = self.observed.place(unmet.next()?, model);
        Some(format!(
            "in no scenario did `{}` have a row for {}, the first at {first}; such are compared with 0",
            model.schemas()[*monitor].name,
            counted(1 + unmet.count() as u64, "observation"),
        ))
    }

    /// Ends the scenario: adds its value for each cell to `simulated`, and gives the sum of the
    /// squares of the scaled differences. That is NaN if a value is missing.
    pub fn take(&mut self, simulated: &mut Vec<f64>) -> f64 {
        let mut squares = 0.0;
        for ((cell, sums), scale) in
            self.observed.cells.iter().zip(&mut self.sums).zip(&self.scales)
        {
            let (sum, count) = std::mem::take(sums);
            let mean = sum / count as f64;
            simulated.push(mean);
            squares += ((mean - f64::from_bits(cell.mean)) / scale).powi(2);
        }
        squares
    }
}

/// The rows that share an observation's time and place add up, and none gives 0.
fn take_sample(
    observed: &Observed,
    places: &BTreeMap<Vec<String>, usize>,
    time: f64,
    table: Tidy<'_>,
    current: &mut [f64],
    are_met: &mut [bool],
) {
    let is_now = |bits: &u64| is_same_time(f64::from_bits(*bits), time);
    let when = observed.times.partition_point(|bits| f64::from_bits(*bits) < time && !is_now(bits));
    if !observed.times.is_empty() && !observed.times.get(when).is_some_and(is_now) {
        return;
    }
    let from =
        |time, place| observed.cells.partition_point(|it| (it.time, it.place) < (time, place));
    current[from(when, 0)..from(when + 1, 0)].fill(0.0);
    for row in table.rows() {
        let labels: Vec<_> =
            observed.axes.iter().map(|&axis| table.label(axis, row[axis])).collect();
        let Some(&place) = places.get(&labels) else { continue };
        are_met[place] = true;
        let cells = from(when, place)..from(when, place + 1);
        for (value, cell) in current[cells.clone()].iter_mut().zip(&observed.cells[cells]) {
            *value += table.number(row, cell.column);
        }
    }
}
