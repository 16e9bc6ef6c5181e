//! A `Viability` analysis: follows each replicate's abundance, and makes its tables and summary.

use std::collections::BTreeMap;
use std::sync::Arc;

use intersite_analysis::{Estimate, Occupancy, Summary, Trajectory, Viability, Visits};
use intersite_monitors::{Column, Dictionary, Kind, Role, Schema};
use intersite_templates::ViabilityPlan;

use super::Tidy;
use super::samples::Step;
use crate::terminal::{Align, columns, counted, rounded};

/// The rows of `NAME.summary`, in order.
pub const MEASURES: [&str; 10] = [
    "extinction_probability",
    "median_time_to_extinction",
    "restricted_mean_time_to_extinction",
    "expected_minimum_abundance",
    "stochastic_growth_rate",
    "threshold",
    "horizon",
    "replicates_extinct",
    "replicates_surviving",
    "replicates_censored",
];

pub struct Risk {
    plan: ViabilityPlan,
    /// `curve`, `summary`, and `occupancy` if there is a patch axis.
    pub schemas: Vec<Schema>,
    viability: Viability,
    occupancy: Occupancy,
    /// The current replicate.
    trajectory: Trajectory,
    /// For each patch, its samples occupied and the number of the last of them.
    occupied: BTreeMap<u64, (u64, u64)>,
    samples: u64,
    /// The samples of all replicates whose abundance was missing.
    missing: u64,
    /// The replicates whose first sample was at or below the threshold.
    stillborn: u64,
}

impl Risk {
    pub fn new(name: &str, plan: &ViabilityPlan, monitor: &Schema) -> Self {
        let schema = |table: &str, first: Column, values: &[&str]| {
            let values = values.iter().map(|&name| Column::new(name, Kind::Number, Role::Value));
            Schema {
                name: format!("{name}.{table}"),
                columns: [first].into_iter().chain(values).collect(),
            }
        };
        let time = Column::new("time", Kind::Number, Role::Time);
        let names = Dictionary { names: MEASURES.map(String::from).into(), ..Default::default() };
        let measure = Column::new("measure", Kind::Text(Arc::new(names)), Role::Axis);
        let mut schemas = vec![
            schema("curve", time, &["extinct", "lower", "upper"]),
            schema("summary", measure, &["value", "lower", "upper"]),
        ];
        if let Some(patch) = plan.patches.map(|at| monitor.columns[at].clone()) {
            schemas.push(schema("occupancy", patch, &["occupancy", "lower", "upper", "at_end"]));
        }
        Self {
            plan: plan.clone(),
            schemas,
            viability: Viability::default(),
            occupancy: Occupancy::default(),
            trajectory: Trajectory::new(plan.threshold),
            occupied: BTreeMap::new(),
            samples: 0,
            missing: 0,
            stillborn: 0,
        }
    }

    pub fn take(&mut self, step: Step<'_>) {
        match step {
            Step::Sample { time, table, .. } => self.sample(time, table),
            Step::End { .. } => {
                let next = Trajectory::new(self.plan.threshold);
                self.viability.add(std::mem::replace(&mut self.trajectory, next));
                let samples = std::mem::take(&mut self.samples);
                let visits = |(patch, (occupied, last))| {
                    (patch, Visits { occupied, at_end: last == samples })
                };
                let occupied = std::mem::take(&mut self.occupied);
                self.occupancy.add(samples, &occupied.into_iter().map(visits).collect());
            }
        }
    }

    fn sample(&mut self, time: f64, table: Tidy<'_>) {
        let value = |row| table.number(row, self.plan.value);
        let abundance = table.rows().fold(0.0, |sum, row| sum + value(row));
        if abundance.is_nan() {
            self.missing += 1;
            return;
        }
        self.trajectory.observe(time, abundance);
        self.stillborn += u64::from(self.samples == 0 && abundance <= self.plan.threshold);
        self.samples += 1;
        let Some(patches) = self.plan.patches else { return };
        for row in table.rows() {
            let (occupied, last) = self.occupied.entry(row[patches]).or_default();
            if value(row) > 0.0 && *last != self.samples {
                (*occupied, *last) = (*occupied + 1, self.samples);
            }
        }
    }

    /// The whole of each of `schemas`, from the replicates that have ended.
    pub fn tables(&self) -> Vec<Vec<u64>> {
        let row = |key: u64, Estimate { value, lower, upper }| {
            [key, value.to_bits(), lower.to_bits(), upper.to_bits()]
        };
        let summary = self.viability.summary();
        let measures: [_; MEASURES.len()] = [
            summary.probability,
            summary.median_time,
            summary.restricted_mean_time,
            summary.expected_minimum,
            summary.growth_rate,
            Estimate::exact(self.plan.threshold),
            Estimate::exact(summary.horizon),
            Estimate::exact(summary.extinct as f64),
            Estimate::exact(summary.surviving as f64),
            Estimate::exact(summary.censored as f64),
        ];
        let curve = self.viability.curve().into_iter();
        let mut tables = vec![
            curve.flat_map(|point| row(point.time.to_bits(), point.extinct)).collect(),
            (0..).zip(measures).flat_map(|(code, estimate)| row(code, estimate)).collect(),
        ];
        if self.plan.patches.is_some() {
            let patches = self.occupancy.patches();
            let rows =
                patches.flat_map(|p| row(p.patch, p.share).into_iter().chain([p.at_end.to_bits()]));
            tables.push(rows.collect());
        }
        tables
    }

    /// Each completes a sentence whose subject is the analysis.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let censored = self.viability.summary().censored;
        if censored > 0 {
            warnings.push(format!(
                "censored {} that ended early while last seen above the threshold; if dying out \
                 is what ends a replicate, the risk is understated: give `until`, and do not stop \
                 at extinction",
                counted(censored, "replicate")
            ));
        }
        if self.stillborn > 0 {
            warnings.push(format!(
                "counts {} as extinct from the very first sample; look at `initial` and the threshold",
                counted(self.stillborn, "replicate")
            ));
        }
        if self.missing > 0 {
            warnings.push(format!(
                "passed over {} with a missing value",
                counted(self.missing, "sample")
            ));
        }
        warnings
    }

    /// The main measures, for the terminal.
    pub fn describe(&self, name: &str, monitor: &Schema) -> String {
        let summary @ Summary { extinct, surviving, censored, horizon, .. } =
            self.viability.summary();
        if horizon.is_nan() {
            return format!("`{name}` had no samples to judge viability by.\n");
        }
        let late = format!("> {}", rounded(horizon));
        let line = |what: String, estimate: Estimate, absent: &str| {
            let text = |number: f64| if number.is_nan() { absent.into() } else { rounded(number) };
            let bounds = match estimate.lower.is_nan() {
                true => String::new(),
                false => format!("({} to {})", text(estimate.lower), text(estimate.upper)),
            };
            [what, text(estimate.value), bounds]
        };
        let lines = [
            line(
                format!("extinction probability by time {}", rounded(horizon)),
                summary.probability,
                "",
            ),
            line("median time to extinction".into(), summary.median_time, &late),
            line("expected minimum abundance".into(), summary.expected_minimum, ""),
            line("stochastic growth rate".into(), summary.growth_rate, "unknown"),
        ];
        format!(
            "`{name}`: `{}` fell to {} or below in {extinct} of {} (95% bounds in brackets):\n{}",
            monitor.columns[self.plan.value].name,
            self.plan.threshold,
            counted(extinct + surviving + censored, "replicate"),
            columns([Align::Left, Align::Right, Align::Left], &lines),
        )
    }
}
