//! The table files of a run: one for each monitor, and `replicates`.

use std::path::Path;
use std::sync::Arc;

use intersite_monitors::{Column, Dictionary, Format, Kind, Role, Schema, TableWriter};

use crate::failure::Failure;
use crate::replicates::{Observer, Outcome, Reason, Rows};

/// The table that says when and why each replicate ended.
pub const REPLICATES: &str = "replicates";

pub struct Tables {
    monitors: Vec<TableWriter>,
    replicates: TableWriter,
}

impl Tables {
    pub fn file_names(monitors: &[Schema], format: Format) -> Vec<String> {
        let tables = monitors.iter().map(|schema| schema.name.as_str()).chain([REPLICATES]);
        tables.map(|table| file_name(table, format)).collect()
    }

    pub fn create(folder: &Path, monitors: &[Schema], format: Format) -> Result<Self, Failure> {
        let create = |schema: &Schema| {
            TableWriter::create(&folder.join(file_name(&schema.name, format)), schema, format)
        };
        Ok(Self {
            monitors: monitors.iter().map(create).collect::<Result<_, _>>()?,
            replicates: create(&replicates_schema())?,
        })
    }

    /// Completes every file that can be completed, and reports the first that cannot.
    pub fn finish(self, metadata: &[(String, String)]) -> Result<(), Failure> {
        let mut finished = Ok(());
        for writer in self.monitors.into_iter().chain([self.replicates]) {
            finished = finished.and(writer.finish(metadata).map(drop));
        }
        Ok(finished?)
    }
}

impl Observer for Tables {
    fn observe(&mut self, rows: &Rows) -> Result<(), Failure> {
        for (writer, cells) in self.monitors.iter_mut().zip(&rows.monitors) {
            writer.append(cells)?;
        }
        let ended: Vec<_> = rows.ended.iter().flat_map(replicates_row).collect();
        Ok(self.replicates.append(&ended)?)
    }
}

pub fn file_name(table: &str, format: Format) -> String {
    format!("{table}.{}", format.extension())
}

pub fn replicates_schema() -> Schema {
    let names = Reason::ALL.map(|reason| reason.name().to_owned()).into();
    let reasons = Arc::new(Dictionary { names, ..Dictionary::default() });
    let columns = vec![
        Column::new("replicate", Kind::Integer, Role::Replicate),
        Column::new("time", Kind::Number, Role::Time),
        Column::new("reason", Kind::Text(reasons), Role::Value),
        Column::new("events", Kind::Integer, Role::Value),
    ];
    Schema { name: REPLICATES.into(), columns }
}

pub fn replicates_row(outcome: &Outcome) -> [u64; 4] {
    [outcome.replicate, outcome.time.to_bits(), outcome.reason as u64, outcome.events]
}
