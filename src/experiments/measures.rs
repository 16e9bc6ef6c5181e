//! A sweep's results: each is one number for a replicate, and its mean for a scenario.

use intersite_monitors::{Kind, Role, Schema};
use intersite_templates::{AnalysisPlan, Cadence, Model};

use crate::analyses::given::some_of;
use crate::analyses::{MEASURES, Samples, Step, Tidy};
use crate::failure::Failure;
use crate::replicates::Rows;

/// The most results that are chosen for a user who names none.
const MOST_UNASKED: usize = 12;

pub struct Measure {
    pub name: String,
    source: Source,
    samples: Samples,
    /// Of the current replicate: its value so far, and how many samples went into it.
    own: (f64, f64),
    /// Of the current scenario's replicates that had a value.
    moments: Moments,
}

enum Source {
    /// A monitor, one of its columns, and whether each row is a sample of its own.
    Monitor {
        monitor: usize,
        column: usize,
        is_log: bool,
        over: Over,
    },
    Time,
    Events,
    /// A table of the analyses', and a row of it.
    Summary {
        table: String,
        row: usize,
    },
}

/// What is taken of a replicate's samples.
#[derive(Clone, Copy, PartialEq)]
enum Over {
    Last,
    At(f64),
    Mean,
    Min,
    Max,
    Sum,
    /// Of rows.
    Count,
}

#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub count: u64,
    sum: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        if !value.is_nan() {
            let before = if self.count == 0 { value } else { self.mean() };
            self.count += 1;
            self.sum += value;
            self.squares += (value - before) * (value - self.mean());
        }
    }

    pub fn mean(self) -> f64 {
        self.sum / self.count as f64
    }

    pub fn deviation(self) -> f64 {
        if self.count < 2 {
            f64::NAN
        } else {
            (self.squares.abs() / (self.count - 1) as f64).sqrt()
        }
    }
}

/// Whether a time that a user wrote means this one.
pub fn is_same_time(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.abs().max(b.abs())
}

/// Refuses a time at which a periodic monitor takes no sample.
pub fn check_sample_time(model: &Model, monitor: usize, time: f64) -> Result<(), String> {
    let name = &model.schemas()[monitor].name;
    let Cadence::Every { first, every } = model.cadence(monitor) else {
        return Err(format!("`{name}` has no `every`, so it has no sample at a set time"));
    };
    let steps = ((time - first) / every).round().max(0.0);
    match model.until() {
        Some(until) if time > until => {
            Err(format!("time {time} is after `until`, which is {until}"))
        }
        _ if is_same_time(time, if steps == 0.0 { first } else { first + steps * every }) => Ok(()),
        _ => Err(format!(
            "`{name}` has no sample at time {time}: it has one every {every}, from {first}"
        )),
    }
}

/// Refuses to add up means and their like. `kept` are the axes that are not added up over.
pub fn check_addition(
    model: &Model,
    monitor: usize,
    column: usize,
    kept: &[usize],
) -> Result<(), String> {
    let Schema { name, columns } = &model.schemas()[monitor];
    let is_lost = |&at: &usize| columns[at].role == Role::Axis && !kept.contains(&at);
    match (0..columns.len()).find(is_lost).filter(|_| model.is_statistic(monitor, column)) {
        Some(axis) => Err(format!(
            "`{name}.{}` is a statistic for each `{}`, and these cannot be added up; record it for \
             the whole in a monitor of its own",
            columns[column].name, columns[axis].name
        )),
        None => Ok(()),
    }
}

/// The columns that hold numbers.
pub fn quantities(model: &Model, monitor: usize) -> impl Iterator<Item = usize> {
    let columns = &model.schemas()[monitor].columns;
    (0..columns.len()).filter(move |&at| {
        columns[at].role == Role::Value
            && !matches!(columns[at].kind, Kind::Text(_))
            && model.axis_template(monitor, at).is_none()
    })
}

impl Measure {
    /// Those named, or else each risk of extinction and the last values of the plainest monitors.
    pub fn all(named: &[String], model: &Model) -> Result<Vec<Self>, Failure> {
        let names = if named.is_empty() { unasked(model) } else { named.to_vec() };
        let one = |name: String| {
            let source = Source::parse(&name, model)
                .map_err(|cause| Failure::Usage(format!("--result {name}: {cause}")))?;
            let samples = Samples::new(Cadence::End, None);
            Ok(Self { name, source, samples, own: (0.0, 0.0), moments: Moments::default() })
        };
        names.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().map(one).collect()
    }

    pub fn begin(&mut self, model: &Model) {
        if let Source::Monitor { monitor, .. } = self.source {
            self.samples =
                Samples::new(model.cadence(monitor), model.until().filter(|it| it.is_finite()));
        }
        self.own = (0.0, 0.0);
    }

    /// Takes the next rows of one replicate.
    pub fn observe(&mut self, rows: &Rows, schemas: &[Schema]) {
        if let Source::Monitor { monitor, column, is_log, over } = self.source {
            let (table, own) =
                (Tidy { schema: &schemas[monitor], cells: &rows.monitors[monitor] }, &mut self.own);
            if is_log || over == Over::Count {
                table.rows().for_each(|row| over.take(own, f64::NAN, table.number(row, column)));
            } else {
                self.samples.walk(table, &rows.ended, &mut |step| {
                    if let Step::Sample { time, table, .. } = step {
                        over.take(
                            own,
                            time,
                            table.rows().fold(0.0, |sum, row| sum + table.number(row, column)),
                        );
                    }
                });
            }
        }
        for outcome in &rows.ended {
            self.moments.add(match (&self.source, std::mem::take(&mut self.own)) {
                (Source::Monitor { over: Over::Count, .. }, (_, count)) => count,
                (Source::Monitor { over: Over::Sum, .. }, (sum, _)) => sum,
                (Source::Monitor { over: Over::Mean, .. }, (sum, count)) => sum / count,
                (Source::Monitor { .. }, (value, count)) if count > 0.0 => value,
                (Source::Time, _) => outcome.time,
                (Source::Events, _) => outcome.events as f64,
                _ => f64::NAN,
            });
        }
    }

    /// Takes one of the scenario's finished analysis tables.
    pub fn consider(&mut self, analysed: Tidy<'_>) {
        if let Source::Summary { table, row } = &self.source
            && *table == analysed.schema.name
            && let Some(row) = analysed.rows().nth(*row)
        {
            self.moments.add(analysed.number(row, 1));
        }
    }

    /// Whether it is worked out from all of a scenario's replicates together.
    pub fn is_pooled(&self) -> bool {
        matches!(self.source, Source::Summary { .. })
    }

    /// Ends the scenario.
    pub fn take(&mut self) -> Moments {
        std::mem::take(&mut self.moments)
    }
}

impl Over {
    fn take(self, (own, count): &mut (f64, f64), time: f64, value: f64) {
        *own = match self {
            Self::Last => value,
            Self::At(wanted) if is_same_time(wanted, time) => value,
            Self::At(_) => return,
            _ if value.is_nan() => return,
            Self::Min if *count > 0.0 => own.min(value),
            Self::Max if *count > 0.0 => own.max(value),
            _ => *own + value,
        };
        *count += 1.0;
    }
}

impl Source {
    fn parse(text: &str, model: &Model) -> Result<Self, String> {
        let call = text.strip_suffix(')').and_then(|rest| rest.split_once('('));
        let (over, inner) =
            match (call.map(|(name, inner)| (name.trim(), inner)), text.split_once('@')) {
                (Some(("mean", inner)), _) => (Over::Mean, inner),
                (Some(("min", inner)), _) => (Over::Min, inner),
                (Some(("max", inner)), _) => (Over::Max, inner),
                (Some(("sum", inner)), _) => (Over::Sum, inner),
                (Some(("count", inner)), _) => (Over::Count, inner),
                (Some(_), _) => {
                    return Err("the functions are `mean`, `min`, `max`, `sum` and `count`".into());
                }
                (_, Some((inner, time))) => {
                    (Over::At(time.trim().parse().map_err(|_| "expected a time after `@`")?), inner)
                }
                _ => (Over::Last, text),
            };
        let (table, column) = inner.trim().split_once('.').unwrap_or((inner.trim(), ""));
        let is_risk =
            |it: &&intersite_templates::Analysis| matches!(it.plan, AnalysisPlan::Viability(_));
        let Some(monitor) = model.schemas().iter().position(|it| it.name == table) else {
            return match (table, column, over) {
                ("replicates", "time", Over::Last) => Ok(Self::Time),
                ("replicates", "events", Over::Last) => Ok(Self::Events),
                (.., Over::Last)
                    if model.analyses().iter().filter(is_risk).any(|it| it.name == table) =>
                {
                    let row = MEASURES.iter().position(|it| *it == column).ok_or_else(|| {
                        format!("the measures of `{table}` are {}", MEASURES.join(", "))
                    })?;
                    Ok(Self::Summary { table: format!("{table}.summary"), row })
                }
                _ => Err(format!(
                    "expected a monitor and its column, such as {}",
                    some_of(&unasked(model))
                )),
            };
        };
        let columns = &model.schemas()[monitor].columns;
        let is_log = model.cadence(monitor) == Cadence::Firings;
        let timed = columns.iter().position(|it| it.role == Role::Time).filter(|_| is_log);
        let usable: Vec<_> = timed.into_iter().chain(quantities(model, monitor)).collect();
        let column = match over {
            Over::Count if column.is_empty() => 0,
            Over::Count => return Err(format!("`count` counts rows, as count({table})")),
            _ => *usable.iter().find(|&&at| columns[at].name == column).ok_or_else(|| {
                let names: Vec<_> =
                    usable.iter().map(|&at| format!("{table}.{}", columns[at].name)).collect();
                format!(
                    "expected one of {}",
                    some_of(&[names, vec![format!("count({table})")]].concat())
                )
            })?,
        };
        check_addition(model, monitor, column, &[])?;
        if let Over::At(time) = over {
            check_sample_time(model, monitor, time)?;
        }
        Ok(Self::Monitor { monitor, column, is_log, over })
    }
}

fn unasked(model: &Model) -> Vec<String> {
    let risks = model.analyses().iter().filter(|it| matches!(it.plan, AnalysisPlan::Viability(_)));
    let mut names: Vec<_> = risks.map(|it| format!("{}.{}", it.name, MEASURES[0])).collect();
    let has_axis = |schema: &Schema| schema.columns.iter().any(|it| it.role == Role::Axis);
    let sampled =
        model.schemas().iter().enumerate().filter(|it| model.cadence(it.0) != Cadence::Firings);
    let has_plain = sampled.clone().any(|(_, schema)| !has_axis(schema));
    for (monitor, schema) in sampled.filter(|(_, schema)| !has_plain || !has_axis(schema)) {
        let values = quantities(model, monitor)
            .filter(|&at| has_plain || schema.columns[at].kind != Kind::Number);
        names.extend(values.map(|at| format!("{}.{}", schema.name, schema.columns[at].name)));
    }
    if names.is_empty() {
        names.push("replicates.events".into());
    }
    names.truncate(MOST_UNASKED);
    names
}
