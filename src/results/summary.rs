//! The few lines that tell what a run did and where its tables are.

use std::path::Path;

use indicatif::HumanCount;
use intersite_monitors::{Format, Schema};

use super::Seconds;
use super::last_rows::LastRows;
use super::tables::{REPLICATES, file_name};
use crate::failure::Failure;
use crate::replicates::{Observer, Plan, Reason, Rows};
use crate::terminal::{Align, columns, counted};

/// The most values that are described for one table.
const MOST_VALUES: usize = 8;

pub struct Summary<'a> {
    tables: Vec<Table<'a>>,
    /// How many replicates ended for each reason.
    endings: [u64; Reason::ALL.len()],
    events: u64,
}

struct Table<'a> {
    schema: &'a Schema,
    rows: u64,
    last_rows: LastRows<'a>,
}

impl<'a> Summary<'a> {
    pub fn new(monitors: &'a [Schema]) -> Self {
        let table = |schema| Table { schema, rows: 0, last_rows: LastRows::new(schema) };
        Self { tables: monitors.iter().map(table).collect(), endings: [0; _], events: 0 }
    }

    /// The firings in all replicates.
    pub fn events(&self) -> u64 {
        self.events
    }

    /// Means are given only for a `complete` run: those of any other would be biased.
    pub fn text(
        self,
        plan: &Plan,
        seconds: Seconds,
        folder: &Path,
        format: Format,
        complete: bool,
    ) -> String {
        let begun: u64 = self.endings.iter().sum();
        let endings = self.describe_endings();
        let mut lines = Vec::new();
        for table in self.tables {
            let values = if complete { table.last_rows.lines(begun) } else { Vec::new() };
            lines.extend(entry(file_name(&table.schema.name, format), table.rows, values));
        }
        lines.extend(entry(file_name(REPLICATES, format), begun, vec![endings]));
        let ran = plan.deed((!complete).then_some(begun));
        let results = if complete { "Results" } else { "Results so far" };
        format!(
            "{ran} with seed {}: {} in {:.2} s on {}.\n{results} are in {}:\n{}",
            plan.settings.seed,
            counted(self.events, "event"),
            seconds.whole(),
            counted(plan.threads as u64, "thread"),
            folder.display(),
            columns([Align::Left, Align::Right, Align::Left], &lines),
        )
    }

    fn describe_endings(&self) -> String {
        let phrase = |(reason, count)| {
            let ending = match reason {
                Reason::Until => "reached `until`",
                Reason::NoEvents => "ran out of events",
                Reason::Stop => "called `stop()`",
                Reason::StopWhen => "met `stop_when`",
                Reason::Fault => "met a fault",
                Reason::Interrupted => "interrupted",
            };
            format!("{} {ending}", HumanCount(count))
        };
        let endings = Reason::ALL.into_iter().zip(self.endings).filter(|&(_, count)| count > 0);
        endings.map(phrase).collect::<Vec<_>>().join(", ")
    }
}

/// A file's name and size, beside the first of its remarks.
fn entry(file: String, rows: u64, mut remarks: Vec<String>) -> Vec<[String; 3]> {
    if remarks.len() > MOST_VALUES {
        let more = remarks.drain(MOST_VALUES - 1..).count();
        remarks.push(format!("and {more} more values"));
    }
    let mut remarks = remarks.into_iter();
    let first = [file, counted(rows, "row"), remarks.next().unwrap_or_default()];
    std::iter::once(first).chain(remarks.map(|remark| ["".into(), "".into(), remark])).collect()
}

impl Observer for Summary<'_> {
    fn observe(&mut self, rows: &Rows) -> Result<(), Failure> {
        for (table, cells) in self.tables.iter_mut().zip(&rows.monitors) {
            table.rows += (cells.len() / table.schema.width()) as u64;
            table.last_rows.add(cells);
        }
        for outcome in &rows.ended {
            self.endings[outcome.reason as usize] += 1;
            self.events += outcome.events;
        }
        Ok(())
    }
}
