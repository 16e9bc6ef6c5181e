//! The figures of a sweep: results against values, scenarios over time, sensitivity and posteriors.

use std::collections::BTreeMap;

use intersite_analysis::Draws;
use serde_json::{Map, Value, json};

use super::{View, compact};
use crate::analyses::Tidy;
use crate::report::outline::{Holds, Sweep, Table};

/// About the most scenarios that are drawn as points, and the most that are drawn as lines.
const MOST_POINTS: u64 = 3000;
const MOST_LINES: u64 = 24;
/// The most rows that are held of any other table.
const MOST_ROWS: usize = 20_000;
const MOST_TIMES: usize = 600;
const MOST_RESULTS: usize = 24;

type Watching = (Vec<String>, Box<dyn View>);

pub fn all(sweep: &Sweep) -> Vec<Watching> {
    let table = |name: &str| sweep.tables.iter().find(|table| table.name == name);
    let mut views = Vec::new();
    let mut gather = |kind, names: &[&str]| {
        let Some(tables) = names.iter().map(|name| table(name)).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let one_in =
            if kind == "response" { sweep.scenarios.div_ceil(MOST_POINTS).max(1) } else { 1 };
        let (varied, tables) = (json!(sweep.varied), tables.into_iter().map(Held::new).collect());
        let view: Box<dyn View> =
            Box::new(Gathered { kind, varied, one_in, scenarios: sweep.scenarios, tables });
        views.push((names.iter().map(|&name| name.into()).collect(), view));
        true
    };
    gather("sobol", &["sensitivity.sobol"]);
    gather("morris", &["sensitivity.morris"]);
    gather("posterior", &["calibration.posterior"]);
    gather("fit", &["calibration.fit"]);
    if !gather("rounds", &["calibration.rounds"]) {
        gather("response", &["scenarios", "sweep.results"]);
    }
    let Some(scenarios) = table("scenarios").filter(|_| sweep.scenarios <= MOST_LINES) else {
        return views;
    };
    for table in sweep.periodic.iter().filter_map(|name| table(name)) {
        let view = Compared {
            table: table.clone(),
            scenarios: Held::new(scenarios),
            varied: sweep.varied.len(),
            lines: BTreeMap::new(),
        };
        views.push((vec![table.name.clone(), scenarios.name.clone()], Box::new(view)));
    }
    views
}

/// Some rows of a table. A cell is a number or a text.
#[derive(Clone)]
struct Held {
    table: Table,
    rows: Vec<Vec<(f64, Option<String>)>>,
    seen: usize,
}

impl Held {
    fn new(table: &Table) -> Self {
        Self { table: table.clone(), rows: Vec::new(), seen: 0 }
    }

    fn add(&mut self, table: Tidy<'_>, row: &[u64]) {
        self.seen += 1;
        let cell = |(at, column): (usize, &crate::report::outline::Column)| match column.holds {
            Holds::Text => (f64::NAN, Some(compact::label(table.label(at, row[at])))),
            _ => (table.number(row, at), None),
        };
        if self.rows.len() < MOST_ROWS * 4 {
            self.rows.push(self.table.columns.iter().enumerate().map(cell).collect());
        }
    }

    /// These rows, by column.
    fn columns(
        &self,
        rows: &[&Vec<(f64, Option<String>)>],
        wanted: impl Fn(usize) -> bool,
    ) -> Map<String, Value> {
        let column = |(at, column): (usize, &crate::report::outline::Column)| {
            let cells = match column.holds {
                Holds::Text => rows.iter().map(|row| row[at].1.clone()).collect(),
                _ => compact::numbers(rows.iter().map(|row| row[at].0)),
            };
            (column.name.clone(), cells)
        };
        self.table.columns.iter().enumerate().filter(|it| wanted(it.0)).map(column).collect()
    }
}

/// A figure that the page makes from a table's own rows.
struct Gathered {
    kind: &'static str,
    varied: Value,
    /// Of the scenarios, one in so many is held. They are chosen by chance, since a design has a period.
    one_in: u64,
    scenarios: u64,
    tables: Vec<Held>,
}

impl View for Gathered {
    fn add(&mut self, part: usize, table: Tidy<'_>) {
        let one_in = self.one_in;
        let rows = table
            .rows()
            .filter(|row| one_in == 1 || Draws::of(&row[..1]).bits().is_multiple_of(one_in));
        rows.for_each(|row| self.tables[part].add(table, row));
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        let first = &self.tables[0];
        if let Some(results) = self.tables.get(1) {
            return self.responses(first, results, room);
        }
        let most = (room / first.table.columns.len().max(1)).min(MOST_ROWS);
        let rows = compact::spaced(first.rows.iter().collect(), most);
        let figure = json!({
            "kind": self.kind, "id": self.kind, "varied": self.varied,
            "rows": first.seen, "columns": first.columns(&rows, |_| true),
        });
        match self.kind {
            "posterior" if rows.len() > 1 && self.varied[1].is_object() => {
                let mut pairs = figure.clone();
                (pairs["kind"], pairs["id"]) = ("pairs".into(), "pairs".into());
                vec![figure, pairs]
            }
            _ if rows.len() > usize::from(self.kind == "rounds") => vec![figure],
            _ => Vec::new(),
        }
    }
}

impl Gathered {
    /// One for each result.
    fn responses(&self, scenarios: &Held, results: &Held, room: usize) -> Vec<Value> {
        let by_number: BTreeMap<_, _> =
            scenarios.rows.iter().map(|row| (row[0].0 as u64, row)).collect();
        let mut by_result = indexmap::IndexMap::<_, Vec<_>>::new();
        for row in results.rows.iter().filter(|row| row.len() > 2 && row[2].0.is_finite()) {
            let scenario = by_number.get(&(row[0].0 as u64));
            by_result.entry(&row[1].1).or_default().extend(scenario.map(|&it| (it, row)));
        }
        by_result.truncate(MOST_RESULTS);
        let varied = self.varied.as_array().map_or(0, Vec::len);
        let most = room / by_result.len().max(1) / (varied + 4);
        let figure = |(name, pairs): (&Option<String>, Vec<_>)| {
            let (values, found): (Vec<_>, Vec<_>) =
                compact::spaced(pairs, most).into_iter().unzip();
            json!({
                "kind": "response", "id": format!("response-{}", name.as_deref().unwrap_or_default()),
                "name": name, "varied": self.varied, "scenarios": self.scenarios,
                "values": scenarios.columns(&values, |at| at <= varied),
                "found": results.columns(&found, |at| at > 1),
            })
        };
        by_result.into_iter().map(figure).collect()
    }
}

/// A table with one row at a time, as a mean over replicates for each scenario.
struct Compared {
    table: Table,
    scenarios: Held,
    varied: usize,
    lines: BTreeMap<u64, Line>,
}

#[derive(Default)]
struct Line {
    /// The replicate that is passing, and how many rows it has had.
    passing: (u64, u64),
    /// One row in 2 to this power is held.
    thinning: u32,
    /// By row of a replicate: its time, and each value's sum and count.
    points: BTreeMap<u64, (f64, Vec<(f64, f64)>)>,
}

impl Compared {
    /// The column of the time. The replicate is before it, if there is one, and the values after it.
    fn time(&self) -> usize {
        self.table.columns.iter().position(|column| column.name == "time").unwrap_or(0)
    }
}

impl View for Compared {
    fn add(&mut self, part: usize, table: Tidy<'_>) {
        if part == 1 {
            return table.rows().for_each(|row| self.scenarios.add(table, row));
        }
        let (time, width) = (self.time(), self.table.columns.len());
        for row in table.rows() {
            let (line, replicate) =
                (self.lines.entry(row[0]).or_default(), row[time.saturating_sub(1)]);
            let index = if line.passing.0 == replicate { line.passing.1 } else { 0 };
            line.passing = (replicate, index + 1);
            if index.trailing_zeros() < line.thinning {
                continue;
            }
            let point = line
                .points
                .entry(index)
                .or_insert_with(|| (table.number(row, time), vec![(0.0, 0.0); width]));
            for (at, (sum, count)) in point.1.iter_mut().enumerate() {
                if let Some(value) = Some(table.number(row, at)).filter(|it| !it.is_nan()) {
                    (*sum, *count) = (*sum + value, *count + 1.0);
                }
            }
            if line.points.len() > MOST_TIMES {
                line.thinning += 1;
                line.points.retain(|index, _| index.trailing_zeros() >= line.thinning);
            }
        }
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        let (time, columns) = (self.time(), &self.table.columns);
        let is_curve = time < 2;
        let values = (time + 1..columns.len())
            .filter(|&at| columns[at].holds != Holds::Text && columns[at].template.is_none());
        let values: Vec<_> = values.take(if is_curve { 1 } else { MOST_RESULTS }).collect();
        if self.lines.is_empty() || values.is_empty() {
            return Vec::new();
        }
        let most = room / self.lines.len() / (values.len() + 1);
        let line = |(scenario, line): (&u64, &Line)| {
            let points = compact::spaced(line.points.values().collect(), most);
            let means = values
                .iter()
                .map(|&at| compact::numbers(points.iter().map(|it| it.1[at].0 / it.1[at].1)));
            json!({ "scenario": scenario, "time": compact::numbers(points.iter().map(|it| it.0)), "means": means.collect::<Vec<_>>() })
        };
        vec![json!({
            "kind": "compared", "id": format!("compared-{}", self.table.name),
            "name": self.table.name, "curve": is_curve,
            "names": values.iter().map(|&at| &columns[at].name).collect::<Vec<_>>(),
            "values": self.scenarios.columns(&self.scenarios.rows.iter().collect::<Vec<_>>(), |at| at <= self.varied),
            "lines": self.lines.iter().map(line).collect::<Vec<_>>(),
        })]
    }
}
