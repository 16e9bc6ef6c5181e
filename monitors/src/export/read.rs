//! Reads a Parquet file into a schema and 64-bit cells.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use polars::prelude::{DataType, ParallelStrategy, ParquetReader, PolarsResult, SerReader, Series};
use polars_arrow::datatypes::ArrowDataType;

use super::StoredTable;
use crate::{Column, Dictionary, Kind, NULL, Role, Schema};

pub(super) fn read_parquet(path: &Path) -> io::Result<StoredTable> {
    // polars panics on some damaged pages.
    crate::contain(|| read_columns(path))
        .unwrap_or_else(|| Err(unreadable("a page cannot be decoded")))
}

fn read_columns(path: &Path) -> io::Result<StoredTable> {
    let mut reader = ParquetReader::new(File::open(path)?).read_parallel(ParallelStrategy::None);
    let mut footer = Arc::clone(reader.get_metadata().map_err(unreadable)?);
    // Without the Arrow schema, R's factors and pandas' categories are plain text.
    let pairs = Arc::make_mut(&mut footer).key_value_metadata.take();
    reader.set_metadata(footer);
    let metadata = (pairs.into_iter().flatten())
        .filter(|pair| pair.key != "ARROW:schema")
        .map(|pair| (pair.key, pair.value.unwrap_or_default()))
        .collect();
    // polars panics on a type that its features leave out, so those are refused first.
    for field in reader.schema().map_err(unreadable)?.iter_values() {
        if !is_readable(&field.dtype) {
            return Err(io::Error::other(format!(
                "column `{}` holds {:?}; save it as 64-bit numbers, booleans or text",
                field.name, field.dtype
            )));
        }
    }
    let frame = reader.finish().map_err(unreadable)?;
    let width = frame.width();
    if width == 0 {
        return Err(io::Error::other("the table has no columns"));
    }

    let mut cells = vec![NULL; frame.height() * width];
    let mut columns = Vec::with_capacity(width);
    for (position, column) in frame.columns().iter().enumerate() {
        let name = column.name().as_str();
        let slots = cells.iter_mut().skip(position).step_by(width);
        let kind = read_column(column.as_materialized_series(), slots)
            .map_err(|error| io::Error::other(format!("column `{name}`: {error}")))?;
        let role = match name {
            "replicate" => Role::Replicate,
            "time" => Role::Time,
            _ => Role::Value,
        };
        columns.push(Column::new(name, kind, role));
    }
    let name = path.file_stem().unwrap_or_default();
    let name = name.to_string_lossy().into_owned();
    Ok(StoredTable { schema: Schema { name, columns }, cells, metadata })
}

fn unreadable(error: impl Display) -> io::Error {
    let message = format!("it is damaged, or not a Parquet file ({error})");
    io::Error::new(io::ErrorKind::InvalidData, message)
}

fn is_readable(dtype: &ArrowDataType) -> bool {
    use ArrowDataType::*;
    matches!(
        dtype,
        Null | Boolean
            | Int32
            | Int64
            | UInt32
            | UInt64
            | Float32
            | Float64
            | Utf8
            | LargeUtf8
            | Utf8View
    )
}

fn read_column<'a>(
    series: &Series,
    slots: impl Iterator<Item = &'a mut u64>,
) -> PolarsResult<Kind> {
    if series.dtype().is_integer() {
        let integers = series.strict_cast(&DataType::Int64)?;
        fill(slots, integers.i64()?.iter(), NULL, |n| n as u64);
        Ok(Kind::Integer)
    } else if series.dtype().is_bool() {
        fill(slots, series.bool()?.iter(), NULL, u64::from);
        Ok(Kind::Boolean)
    } else if series.dtype().is_string() {
        let mut codes = BTreeMap::new();
        let mut dictionary = Dictionary::default();
        fill(slots, series.str()?.iter(), NULL, |text| {
            *codes.entry(text).or_insert_with(|| {
                dictionary.names.push(text.to_owned());
                dictionary.names.len() as u64 - 1
            })
        });
        Ok(Kind::Text(Arc::new(dictionary)))
    } else {
        let numbers = series.strict_cast(&DataType::Float64)?;
        let missing = f64::NAN.to_bits();
        fill(slots, numbers.f64()?.iter(), missing, f64::to_bits);
        Ok(Kind::Number)
    }
}

fn fill<'a, T>(
    slots: impl Iterator<Item = &'a mut u64>,
    values: impl Iterator<Item = Option<T>>,
    missing: u64,
    mut cell: impl FnMut(T) -> u64,
) {
    for (slot, value) in slots.zip(values) {
        *slot = value.map_or(missing, &mut cell);
    }
}
