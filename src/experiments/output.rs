//! The files of a sweep's tables, and the digest that the report is made from.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use intersite_monitors::{Column, Dictionary, Format, Kind, Role, Schema, TableWriter};

use crate::analyses::Tidy;
use crate::failure::Failure;
use crate::report::Digest;
use crate::results::file_name;

pub struct Output {
    tables: indexmap::IndexMap<String, Table>,
    /// Shared with the live page's server. Absent if no page is wanted.
    digest: Option<Arc<Mutex<Digest>>>,
    spare: Vec<u64>,
}

struct Table {
    schema: Schema,
    writer: TableWriter,
    rows: u64,
}

pub fn integer(name: &str) -> Column {
    Column::new(name, Kind::Integer, Role::Value)
}

pub fn number(name: &str) -> Column {
    Column::new(name, Kind::Number, Role::Value)
}

pub fn text(name: &str, names: impl IntoIterator<Item = impl Into<String>>) -> Column {
    let names = names.into_iter().map(Into::into).collect();
    Column::new(
        name,
        Kind::Text(Arc::new(Dictionary { names, ..Dictionary::default() })),
        Role::Value,
    )
}

/// A table whose other columns are numbers.
pub fn schema(name: &str, first: impl IntoIterator<Item = Column>, numbers: &[&str]) -> Schema {
    let columns = first.into_iter().chain(numbers.iter().map(|name| number(name)));
    Schema { name: name.into(), columns: columns.collect() }
}

/// A table of a run, as a sweep has it.
pub fn by_scenario(of_run: &Schema) -> Schema {
    schema(&of_run.name, [integer("scenario")].into_iter().chain(of_run.columns.clone()), &[])
}

fn is_same(a: &Column, b: &Column) -> bool {
    matches!((&a.kind, &b.kind), (Kind::Text(a), Kind::Text(b)) if Arc::ptr_eq(a, b))
        || a.kind == b.kind
}

impl Output {
    pub fn create(
        folder: &Path,
        schemas: &[Schema],
        format: Format,
        digest: Option<Arc<Mutex<Digest>>>,
    ) -> Result<Self, Failure> {
        let create = |schema: &Schema| {
            let writer =
                TableWriter::create(&folder.join(file_name(&schema.name, format)), schema, format)?;
            Ok((schema.name.clone(), Table { schema: schema.clone(), writer, rows: 0 }))
        };
        let tables = schemas.iter().map(create).collect::<Result<_, Failure>>()?;
        Ok(Self { tables, digest, spare: Vec::new() })
    }

    /// Adds rows to the table of this name, if that is one that is written.
    pub fn put(&mut self, rows: Tidy<'_>) -> Result<(), Failure> {
        self.write(rows.schema, 0, rows.cells)
    }

    /// As [`Self::put`], with the scenario's number before each row.
    pub fn put_of(&mut self, scenario: u64, rows: Tidy<'_>) -> Result<(), Failure> {
        let mut cells = std::mem::take(&mut self.spare);
        cells.clear();
        for row in rows.rows() {
            cells.push(scenario);
            cells.extend_from_slice(row);
        }
        let written = self.write(rows.schema, 1, &cells);
        self.spare = cells;
        written
    }

    /// `given` describes the rows from the column `from` on.
    fn write(&mut self, given: &Schema, from: usize, cells: &[u64]) -> Result<(), Failure> {
        if cells.is_empty() {
            return Ok(());
        }
        let Some(Table { schema, writer, rows }) = self.tables.get_mut(&given.name) else {
            return Ok(());
        };
        *rows += (cells.len() / schema.width()) as u64;
        let other;
        let schema =
            if schema.columns[from..].iter().zip(&given.columns).all(|(a, b)| is_same(a, b)) {
                writer.append(cells)?;
                schema
            } else {
                other = Schema {
                    name: given.name.clone(),
                    columns: [&schema.columns[..from], &given.columns].concat(),
                };
                let kinds: Vec<_> =
                    other.columns.iter().map(|column| column.kind.clone()).collect();
                writer.append_as(&kinds, cells)?;
                &other
            };
        if let Some(digest) = &self.digest {
            digest.lock().unwrap_or_else(PoisonError::into_inner).add(Tidy { schema, cells });
        }
        Ok(())
    }

    /// Each table's name, and its rows so far.
    pub fn sizes(&self) -> Vec<(String, u64)> {
        self.tables.iter().map(|(name, table)| (name.clone(), table.rows)).collect()
    }

    /// Completes every file that can be completed, and reports the first that cannot.
    pub fn finish(self, metadata: &[(String, String)]) -> Result<(), Failure> {
        let finished =
            self.tables.into_values().map(|table| table.writer.finish(metadata).map(drop));
        Ok(finished.fold(Ok(()), Result::and)?)
    }
}
