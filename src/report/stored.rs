//! Reads a results folder back: its record, its outline and its tables.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexSet;
use intersite_monitors::{Column, Dictionary, Kind, NULL, Role, Schema, read_table};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::outline::{FORMAT, Holds, Outline, Table};
use super::{Digest, OUTLINE};
use crate::analyses::Tidy;
use crate::failure::Failure;

/// The digest of the run in `folder`, and its `run.json`.
pub fn read(folder: &Path) -> Result<(Digest, Value), Failure> {
    let run: Value = read_json(folder, "run.json")?;
    let outline: Outline = read_json(folder, OUTLINE)?;
    let listed = |name: &String| {
        run["files"].as_array().is_some_and(|files| files.contains(&name.as_str().into()))
    };
    let mut digest = Digest::new(&outline);
    for table in outline.tables() {
        let [parquet, csv] =
            ["parquet", "csv"].map(|extension| format!("{}.{extension}", table.name));
        if table.columns.is_empty() || table.name.contains(['/', '\\']) {
            return Err(damaged(&folder.join(OUTLINE), "no run writes such a table"));
        }
        // A run that failed may have lost a table.
        let Some(name) = [parquet, csv].into_iter().find(listed) else { continue };
        let path = folder.join(&name);
        let (schema, cells) = if name.ends_with(".csv") {
            read_csv(&path, table).map_err(|cause| damaged(&path, &cause))?
        } else {
            let stored = read_table(&path).map_err(|error| Failure::Usage(error.to_string()))?;
            (stored.schema, stored.cells)
        };
        let found = schema.columns.iter().map(|column| (&column.name, Holds::of(&column.kind)));
        if !found.eq(table.columns.iter().map(|column| (&column.name, column.holds))) {
            return Err(damaged(&path, "its columns are not those that the run wrote"));
        }
        digest.add(Tidy { schema: &schema, cells: &cells });
    }
    Ok((digest, run))
}

fn damaged(path: &Path, cause: &str) -> Failure {
    Failure::Usage(format!("cannot read {}: {cause}", path.display()))
}

fn read_json<T: DeserializeOwned>(folder: &Path, name: &str) -> Result<T, Failure> {
    let path = folder.join(name);
    let bytes = std::fs::read(&path).map_err(|cause| {
        damaged(&path, &format!("{cause}; name a folder that `intersite run` wrote"))
    })?;
    let value: Value =
        serde_json::from_slice(&bytes).map_err(|cause| damaged(&path, &cause.to_string()))?;
    match value["format"].as_u64() {
        Some(format) if format > FORMAT.into() => Err(damaged(&path, "a newer intersite wrote it")),
        Some(_) => T::deserialize(value).map_err(|cause| damaged(&path, &cause.to_string())),
        None => Err(damaged(&path, "intersite did not write it")),
    }
}

/// Reads a CSV file just as `run` writes it, with the types that the outline gives.
fn read_csv(path: &Path, table: &Table) -> Result<(Schema, Vec<u64>), String> {
    let mut reader = csv::Reader::from_path(path).map_err(|cause| cause.to_string())?;
    let header = reader.headers().map_err(|cause| cause.to_string())?;
    if !header.iter().map(unguarded).eq(table.columns.iter().map(|column| &column.name)) {
        return Err("its columns are not those that the run wrote".into());
    }
    let mut texts = vec![IndexSet::<String>::new(); table.columns.len()];
    let (mut record, mut cells) = (csv::StringRecord::new(), Vec::new());
    while reader.read_record(&mut record).map_err(|cause| cause.to_string())? {
        for ((field, column), texts) in record.iter().zip(&table.columns).zip(&mut texts) {
            let cell = match column.holds {
                Holds::Number if field.is_empty() => Some(f64::NAN.to_bits()),
                _ if field.is_empty() => Some(NULL),
                Holds::Number => field.parse().map(f64::to_bits).ok(),
                Holds::Integer => field.parse().map(|number: i64| number as u64).ok(),
                Holds::Boolean => field.parse::<bool>().map(u64::from).ok(),
                Holds::Text => {
                    let known = texts.get_index_of(unguarded(field));
                    Some(known.unwrap_or_else(|| texts.insert_full(unguarded(field).into()).0)
                        as u64)
                }
            };
            let line = || record.position().map_or(0, csv::Position::line);
            cells.push(cell.ok_or_else(|| {
                format!("line {}: `{field}` does not belong in column `{}`", line(), column.name)
            })?);
        }
    }
    let column = |(column, texts): (&super::outline::Column, IndexSet<String>)| {
        let names = texts.into_iter().collect();
        let kind = match column.holds {
            Holds::Number => Kind::Number,
            Holds::Integer => Kind::Integer,
            Holds::Boolean => Kind::Boolean,
            Holds::Text => Kind::Text(Arc::new(Dictionary { names, ..Dictionary::default() })),
        };
        Column::new(&column.name, kind, Role::Value)
    };
    let columns = table.columns.iter().zip(texts).map(column).collect();
    Ok((Schema { name: table.name.clone(), columns }, cells))
}

/// Without the apostrophe that keeps a spreadsheet from running text as a formula.
fn unguarded(field: &str) -> &str {
    let formula = |text: &&str| {
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
    };
    field.strip_prefix('\'').filter(formula).unwrap_or(field)
}
