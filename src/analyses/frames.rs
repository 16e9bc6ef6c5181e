//! A `Pca` or `Ca` analysis: one ordination after another, as a replicate runs.

use intersite_analysis::{Method, ordinate};
use intersite_monitors::{Column, Kind, Role, Schema};
use intersite_templates::{Across, OrdinationPlan, Technique};

use super::samples::Step;
use super::{ORDINATION_TABLES, Pivot, ordination_cells, ordination_columns, variable_axis};
use crate::terminal::counted;

pub struct Frames {
    method: Method,
    axes: usize,
    /// A frame is due at the first sample and then after this many. If absent, only at the end.
    stride: Option<u64>,
    /// Whether time is an axis of the matrix, which then holds all samples so far.
    cumulative: bool,
    pivot: Pivot,
    /// The current replicate's samples so far, and the time of the last.
    samples: u64,
    time: f64,
    pub schemas: [Schema; 3],
    /// Rows for each of `schemas` that have not been written yet.
    pub cells: [Vec<u64>; 3],
    frames: u64,
    skipped: Mishaps,
    incomplete: Mishaps,
}

/// How often something went amiss, and the first case in words.
#[derive(Default)]
struct Mishaps {
    count: u64,
    first: String,
}

impl Mishaps {
    fn note(&mut self, replicate: u64, time: f64, cause: impl std::fmt::Display) {
        self.count += 1;
        if self.count == 1 {
            self.first = format!("first at time {time} of replicate {replicate}: {cause}");
        }
    }
}

impl Frames {
    pub fn new(name: &str, plan: &OrdinationPlan, monitor: &Schema) -> Self {
        let down = &monitor.columns[plan.rows];
        let across = match &plan.across {
            &Across::Axis { axis, .. } => monitor.columns[axis].clone(),
            Across::Values(values) => {
                variable_axis(values.iter().map(|&at| monitor.columns[at].name.clone()).collect())
            }
        };
        let cumulative = down.role == Role::Time || across.role == Role::Time;
        // `time` is taken: it is the time of the frame.
        let rename = |column: Column| match column.role {
            Role::Time => Column { name: "sample_time".into(), ..column },
            _ => column,
        };
        let own = ordination_columns(rename(down.clone()), rename(across), plan.axes);
        let schemas = std::array::from_fn(|table| {
            let frame = [
                Column::new("replicate", Kind::Integer, Role::Replicate),
                Column::new("time", Kind::Number, Role::Time),
            ];
            let columns = [&frame[..], &own[table]].concat();
            Schema { name: format!("{name}.{}", ORDINATION_TABLES[table]), columns }
        });
        Self {
            method: match plan.technique {
                Technique::Pca => Method::Pca,
                Technique::ScaledPca => Method::ScaledPca,
                Technique::Ca => Method::Ca,
            },
            axes: plan.axes,
            stride: plan.stride.or((!cumulative).then_some(1)),
            cumulative,
            pivot: Pivot::new(plan.rows, plan.across.clone()),
            samples: 0,
            time: 0.0,
            schemas,
            cells: Default::default(),
            frames: 0,
            skipped: Mishaps::default(),
            incomplete: Mishaps::default(),
        }
    }

    pub fn take(&mut self, step: Step<'_>) {
        match step {
            Step::Sample { replicate, time, table } => {
                let due = self.stride.is_some_and(|stride| self.samples.is_multiple_of(stride));
                (self.samples, self.time) = (self.samples + 1, time);
                if !self.cumulative {
                    self.pivot.clear();
                }
                if self.cumulative || due {
                    self.pivot.add(table);
                }
                // One sample never makes a time axis, so its absence deserves no warning.
                if due && !(self.cumulative && self.samples == 1) {
                    self.frame(replicate);
                }
            }
            Step::End { replicate } => {
                if self.stride.is_none() && self.samples > 0 {
                    self.frame(replicate);
                }
                self.pivot.clear();
                self.samples = 0;
            }
        }
    }

    fn frame(&mut self, replicate: u64) {
        self.frames += 1;
        let matrix = match self.pivot.matrix() {
            Ok(matrix) => matrix,
            Err(cause) => return self.skipped.note(replicate, self.time, cause),
        };
        let ordination = match ordinate(matrix.view(), self.method, self.axes) {
            Ok(ordination) => ordination,
            Err(cause) => return self.skipped.note(replicate, self.time, cause),
        };
        let left_out = &ordination.left_out;
        let (rows, columns) = (left_out.incomplete_rows.len(), left_out.missing_columns.len());
        if rows + columns > 0 {
            let (rows, columns) = (counted(rows as u64, "row"), counted(columns as u64, "column"));
            self.incomplete.note(replicate, self.time, format_args!("{rows} and {columns}"));
        }
        let (prefix, pivot) = ([replicate, self.time.to_bits()], &self.pivot);
        let more = ordination_cells(&ordination, &prefix, |i| pivot.rows[i], |j| pivot.columns[j]);
        self.cells.iter_mut().zip(more).for_each(|(cells, more)| cells.extend(more));
    }

    /// Each completes a sentence whose subject is the analysis.
    pub fn warnings(&self) -> Vec<String> {
        let mishaps =
            [("skipped", &self.skipped), ("left out missing values in", &self.incomplete)];
        let describe = |(deed, Mishaps { count, first }): (&str, &Mishaps)| {
            format!("{deed} {count} of {}, {first}", counted(self.frames, "frame"))
        };
        mishaps.into_iter().filter(|(_, mishaps)| mishaps.count > 0).map(describe).collect()
    }

    pub fn computed(&self) -> u64 {
        self.frames - self.skipped.count
    }
}
