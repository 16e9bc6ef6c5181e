//! A table of observations that a calibration is to match, read against a monitor's columns.

use std::path::Path;

use indexmap::{IndexMap, IndexSet};
use intersite_monitors::{Column, Kind, Role};
use intersite_templates::{Cadence, Model};
use serde::{Deserialize, Serialize};

use super::measures::{check_addition, check_sample_time, quantities};
use super::request::Origin;
use crate::analyses::given::{Sheet, some_of};
use crate::failure::Failure;
use crate::terminal;

/// Columns that tell repeated observations apart, and say nothing else.
const PASSED_OVER: [&str; 4] = ["replicate", "scenario", "row.names", "__index_level_0__"];

#[derive(Clone, Serialize, Deserialize)]
pub struct Observed {
    pub origin: Origin,
    pub monitor: usize,
    /// The bits of the times, in order. If there are none, a replicate's last sample is meant.
    pub times: Vec<u64>,
    /// The monitor's axes that the table has, and each combination of their labels in it.
    pub axes: Vec<usize>,
    pub places: Vec<Vec<String>>,
    /// In order of time and place.
    pub cells: Vec<Cell>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Cell {
    pub time: usize,
    pub place: usize,
    /// Of the monitor.
    pub column: usize,
    /// The bits of the mean of its observations.
    pub mean: u64,
    pub repeats: u64,
}

impl Observed {
    /// `given` is `MONITOR=FILE`, or a file whose columns only one monitor has.
    pub fn read(given: &str, model: &Model) -> Result<Self, Failure> {
        let position = |name: &str| model.schemas().iter().position(|it| it.name == name.trim());
        let (monitor, path) = match given.split_once('=') {
            Some((name, path)) if position(name).is_some() => (position(name), Path::new(path)),
            Some((name, _)) if !Path::new(given).exists() => {
                let names = some_of(model.schemas().iter().map(|it| &it.name));
                return Err(Failure::Usage(format!(
                    "--observed {given}: `{name}` is not among the monitors, which are {names}"
                )));
            }
            _ => (None, Path::new(given)),
        };
        let sheet = Sheet::read(path, None)?;
        let monitor = monitor.map_or_else(|| likeliest(&sheet, model), Ok)?;
        let (schema, cadence) = (&model.schemas()[monitor], model.cadence(monitor));
        if cadence == Cadence::Firings {
            return Err(sheet.fault(&format!(
                "`{}` is a `Log`; compare with a `Sample`, a `Tally` or an `Array`",
                schema.name
            )));
        }
        // Each is a column of the monitor, and the sheet's column for it.
        let shared = |wanted: &dyn Fn(usize) -> bool| -> Result<Vec<(usize, usize)>, Failure> {
            let all =
                (0..schema.width()).filter(|&at| wanted(at) && has(&sheet, &schema.columns[at]));
            all.map(|at| Ok((at, sheet.column(heading(&sheet, &schema.columns[at]))?))).collect()
        };
        let time = shared(&|at| schema.columns[at].role == Role::Time)?.pop();
        let axes = shared(&|at| schema.columns[at].role == Role::Axis)?;
        let values = shared(&|at| quantities(model, monitor).any(|it| it == at))?;
        if values.is_empty() {
            let names = some_of(quantities(model, monitor).map(|at| &schema.columns[at].name));
            return Err(sheet.fault(&format!(
                "it has none of the values of `{}`, which are {names}",
                schema.name
            )));
        }

        let kept: Vec<_> = axes.iter().map(|pair| pair.0).collect();
        let added = values.iter().try_for_each(|it| check_addition(model, monitor, it.0, &kept));
        added.map_err(|why| sheet.fault(&why))?;

        let (mut places, mut sums) = (IndexSet::new(), IndexMap::<_, (f64, u64)>::new());
        for row in 0..sheet.rows() {
            let when =
                time.map_or(Ok(0.0), |(_, at)| read_time(&sheet, row, at, model, monitor))?;
            let labels =
                axes.iter().map(|&(axis, at)| read_label(&sheet, row, at, &schema.columns[axis]));
            let place = places.insert_full(labels.collect::<Result<Vec<_>, _>>()?).0;
            for &(column, at) in &values {
                match sheet.number(row, at).filter(|it| !it.is_infinite()) {
                    None => return Err(sheet.fault_at(row, at, "expected a finite number, or NA")),
                    Some(value) if value.is_nan() => {}
                    Some(value) => {
                        let (sum, repeats) =
                            sums.entry((when.to_bits(), place, column)).or_default();
                        (*sum, *repeats) = (*sum + value, *repeats + 1);
                    }
                }
            }
        }
        if sums.is_empty() {
            return Err(sheet.fault("it holds no observation"));
        }
        let used: Vec<_> = time.iter().chain(&axes).chain(&values).map(|pair| pair.1).collect();
        check_unused(&sheet, &used, sums.values().any(|it| it.1 > 1), &schema.name)?;

        // The bits of times, which are never negative, are in the times' own order.
        sums.sort_keys();
        let times: IndexSet<u64> = sums.keys().map(|key| key.0).collect();
        let is_timed = time.is_some() && cadence != Cadence::End;
        if times.len() > 1 && !is_timed {
            return Err(
                sheet.fault(&format!("it has several times, but `{}` has no `every`", schema.name))
            );
        }
        let cell =
            |(&(when, place, column), &(sum, repeats)): (&(u64, usize, usize), &(f64, u64))| Cell {
                time: times.get_index_of(&when).unwrap_or_default(),
                place,
                column,
                mean: (sum / repeats as f64).to_bits(),
                repeats,
            };
        Ok(Self {
            origin: Origin::of(path)?,
            monitor,
            cells: sums.iter().map(cell).collect(),
            times: times.into_iter().filter(|_| is_timed).collect(),
            axes: axes.into_iter().map(|pair| pair.0).collect(),
            places: places.into_iter().collect(),
        })
    }

    /// Where a cell was observed, as `pond=Mill, stage=adult`.
    pub fn place(&self, cell: &Cell, model: &Model) -> String {
        let columns = &model.schemas()[self.monitor].columns;
        let labels = self.axes.iter().zip(&self.places[cell.place]);
        let labels: Vec<_> =
            labels.map(|(&axis, label)| format!("{}={label}", columns[axis].name)).collect();
        labels.join(", ")
    }
}

fn is_named(heading: &str, column: &Column) -> bool {
    heading.trim().to_lowercase() == column.name.to_lowercase()
}

fn has(sheet: &Sheet, column: &Column) -> bool {
    sheet.names.iter().any(|heading| is_named(heading, column))
}

fn heading<'a>(sheet: &'a Sheet, column: &'a Column) -> &'a str {
    let other = sheet.names.iter().find(|heading| is_named(heading, column));
    other.filter(|_| !sheet.names.contains(&column.name)).unwrap_or(&column.name)
}

/// The monitor with most of the sheet's columns, and of those the one with the fewest other axes.
fn likeliest(sheet: &Sheet, model: &Model) -> Result<usize, Failure> {
    let score = |monitor: usize| {
        let columns = &model.schemas()[monitor].columns;
        let others = columns.iter().filter(|it| it.role == Role::Axis && !has(sheet, it)).count();
        (columns.iter().filter(|it| has(sheet, it)).count(), std::cmp::Reverse(others))
    };
    let sampled = (0..model.schemas().len()).filter(|&it| model.cadence(it) != Cadence::Firings);
    let best = sampled.clone().map(score).max();
    match sampled.filter(|&it| Some(score(it)) == best).collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        _ => {
            Err(sheet
                .fault("say which monitor it is to be compared with, as --observed MONITOR=FILE"))
        }
    }
}

fn read_time(
    sheet: &Sheet,
    row: usize,
    at: usize,
    model: &Model,
    monitor: usize,
) -> Result<f64, Failure> {
    let time = sheet.number(row, at).filter(|time| *time >= 0.0);
    let time = time.ok_or_else(|| sheet.fault_at(row, at, "expected a time, 0 or later"))?.abs();
    if model.cadence(monitor) != Cadence::End {
        check_sample_time(model, monitor, time).map_err(|cause| sheet.fault_at(row, at, &cause))?;
    }
    Ok(time)
}

/// As `Tidy::label` spells the same cell.
fn read_label(sheet: &Sheet, row: usize, at: usize, axis: &Column) -> Result<String, Failure> {
    let (written, number) = (sheet.label(row, at), sheet.number(row, at).filter(|it| !it.is_nan()));
    let label = match &axis.kind {
        Kind::Text(known) => written.filter(|text| {
            let born = text.strip_prefix(&known.unnamed_prefix);
            known.names.contains(text) || born.is_some_and(|it| it.parse::<u64>().is_ok())
        }),
        Kind::Boolean => number.map(|it| (it != 0.0).to_string()),
        Kind::Integer => {
            let exact = written.and_then(|it| it.parse::<i64>().ok());
            exact
                .or(number.filter(|it| it.fract() == 0.0).map(|it| it as i64))
                .map(|it| it.to_string())
        }
        Kind::Number => number.map(|it| (it + 0.0).to_string()),
    };
    label.ok_or_else(|| sheet.fault_at(row, at, &format!("the model has no such `{}`", axis.name)))
}

/// Rows that differ only in a misspelt `time` must not be taken for repeats.
fn check_unused(
    sheet: &Sheet,
    used: &[usize],
    has_repeats: bool,
    monitor: &str,
) -> Result<(), Failure> {
    let unused = sheet.names.iter().enumerate().filter(|(at, _)| !used.contains(at)).map(|it| it.1);
    let unused: Vec<_> = unused.filter(|it| !PASSED_OVER.contains(&&*it.to_lowercase())).collect();
    let unknown =
        format!("`{monitor}` has nothing to compare with {}", some_of(unused.iter().copied()));
    match (unused.is_empty(), has_repeats) {
        (true, _) => {}
        (false, true) => {
            return Err(sheet.fault(&format!(
                "{unknown}, and some rows differ in nothing else; name the columns as the monitor \
                 does, or `replicate` if the rows are repeated observations"
            )));
        }
        (false, false) => terminal::remark(&format!("warning: {}", sheet.fault(&unknown))),
    }
    Ok(())
}
