//! The tables of a command that runs no model, and so leaves no record beside them.

use std::path::{Path, PathBuf};

use intersite_monitors::{Column, Format, Schema, TableWriter};
use serde_json::{Map, Value};

use crate::failure::Failure;

/// Each table is a name and a path, with its columns and cells. `details` join the provenance.
pub fn write_loose<'n>(
    folder: &Path,
    tables: impl Iterator<Item = ((&'n str, PathBuf), (Vec<Column>, Vec<u64>))>,
    format: Format,
    details: impl IntoIterator<Item = (&'n str, Value)>,
) -> Result<(), Failure> {
    std::fs::create_dir_all(folder).map_err(|cause| {
        Failure::Usage(format!("cannot put results in {}: {cause}", folder.display()))
    })?;
    // None takes its name until all are filled.
    let mut writers = Vec::new();
    for ((name, path), (columns, cells)) in tables {
        let mut writer =
            TableWriter::create(&path, &Schema { name: name.into(), columns }, format)?;
        writer.append(&cells)?;
        writers.push(writer);
    }
    let version = env!("CARGO_PKG_VERSION");
    let common =
        [("format", 1.into()), ("program", "intersite".into()), ("version", version.into())];
    let provenance: Map<_, _> =
        common.into_iter().chain(details).map(|(key, value)| (key.into(), value)).collect();
    let metadata = [("intersite".into(), Value::Object(provenance).to_string())];
    writers.into_iter().try_for_each(|writer| Ok(writer.finish(&metadata).map(drop)?))
}
