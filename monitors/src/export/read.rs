//! Reads a Parquet file into a schema and 64-bit cells.

use std::io;
use std::path::Path;
use std::sync::Arc;

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use super::StoredTable;
use super::foreign::{ForeignCell, ForeignTable};
use crate::{Column, Dictionary, Kind, NULL, Role, Schema};

pub(super) fn read_parquet(path: &Path) -> io::Result<StoredTable> {
    let bytes = std::fs::read(path)?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let read = match bytes.starts_with(b"PAR1") {
        true => crate::contain(|| decode(name, &bytes)),
        false => Some(Err("it is damaged, or not a Parquet file".into())),
    };
    let read = read.unwrap_or_else(|| Err("it is damaged: a page cannot be decoded".into()));
    read.map_err(|cause| io::Error::new(io::ErrorKind::InvalidData, cause))
}

fn decode(name: String, bytes: &[u8]) -> Result<StoredTable, String> {
    let table = ForeignTable::open(bytes)?;
    let (names, kinds) = (table.names(), table.kinds()?);
    if names.is_empty() {
        return Err("the table has no columns".into());
    }
    let mut cells = Vec::new();
    let room = cells.try_reserve_exact(table.rows().saturating_mul(names.len()));
    room.map_err(|_| format!("its {} rows do not fit in memory", table.rows()))?;
    let mut texts = vec![IndexSet::<String, FixedState>::default(); names.len()];
    for group in table.groups() {
        let group = group?;
        for (row, column) in
            (0..group.rows()).flat_map(|row| (0..names.len()).map(move |it| (row, it)))
        {
            cells.push(match (group.cell(row, column), &kinds[column]) {
                (ForeignCell::Number(number), _) => number.to_bits(),
                (ForeignCell::Missing, Kind::Number) => f64::NAN.to_bits(),
                (ForeignCell::Missing, _) => NULL,
                (ForeignCell::Boolean(truth), _) => truth.into(),
                (ForeignCell::Integer(integer), _) => i64::try_from(integer)
                    .map_err(|_| format!("column `{}`: {integer} is too large", names[column]))?
                    as u64,
                (ForeignCell::Text(text), _) => {
                    let known = texts[column].get_index_of(&*text);
                    known.unwrap_or_else(|| texts[column].insert_full(text.into()).0) as u64
                }
            });
        }
    }
    let column = |((name, kind), texts): ((&str, Kind), IndexSet<String, _>)| {
        let names = texts.into_iter().collect();
        let kind = match kind {
            Kind::Text(_) => Kind::Text(Arc::new(Dictionary { names, ..Dictionary::default() })),
            kind => kind,
        };
        let role = match name {
            "replicate" => Role::Replicate,
            "time" => Role::Time,
            _ => Role::Value,
        };
        Column::new(name, kind, role)
    };
    let columns = names.into_iter().zip(kinds).zip(texts).map(column).collect();
    Ok(StoredTable { schema: Schema { name, columns }, cells, metadata: table.metadata() })
}
