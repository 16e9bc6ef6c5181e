//! Rows as Parquet, one bounded row group at a time.
//!
//! Arrays go straight to polars' encoder. A `DataFrame` would spell out every text cell only to
//! find the dictionary again, and needs the metadata before the first row.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use polars_arrow::array::{Array, BooleanArray, DictionaryArray, PrimitiveArray, Utf8ViewArray};
use polars_arrow::bitmap::Bitmap;
use polars_arrow::datatypes::{ArrowDataType, ArrowSchema, Field};
use polars_arrow::record_batch::RecordBatchT;
use polars_parquet::write::{
    CompressionOptions, Encoding, FileWriter, KeyValue, StatisticsOptions, Version, WriteOptions,
    row_group_iter,
};

use super::Encoder;
use crate::{Kind, NULL, Schema};

/// The rows in a row group, until the table is long.
const FIRST_ROWS: usize = 1 << 13;
/// The writer holds a group's rows, and a description of each earlier group, which is about as
/// large as this many rows. The sum of the two is least if groups grow as the root of the table.
const DESCRIPTION_ROWS: u64 = 64;
/// The most cells in a row group, which bounds the memory that a wide table holds.
const GROUP_CELLS: usize = 1 << 21;
/// Codes from here up stand for the texts in `foreign`.
const FOREIGN: u64 = 1 << 62;

pub(super) struct ParquetEncoder<W> {
    output: W,
    writer: FileWriter<Spool>,
    spool: Spool,
    kinds: Vec<Kind>,
    /// The rows of the next row group: fewer than `group_cells` cells between calls.
    pending: Vec<u64>,
    /// The texts in `pending` that came with a dictionary of their own.
    foreign: IndexSet<String>,
    group_cells: usize,
    rows_written: u64,
}

impl<W: Write> ParquetEncoder<W> {
    pub(super) fn new(output: W, schema: &Schema) -> io::Result<Self> {
        let fields = schema.columns.iter().map(|column| {
            let dtype = match column.kind {
                Kind::Number => ArrowDataType::Float64,
                Kind::Integer => ArrowDataType::Int64,
                Kind::Boolean => ArrowDataType::Boolean,
                Kind::Text(_) => ArrowDataType::Utf8View,
            };
            Field::new(column.name.as_str().into(), dtype, true)
        });
        let options = WriteOptions {
            statistics: StatisticsOptions::empty(),
            version: Version::V1,
            compression: CompressionOptions::Snappy,
            data_page_size: None,
        };
        let spool = Spool::default();
        let writer = FileWriter::try_new(spool.clone(), fields.collect(), options);
        let width = schema.width();
        Ok(Self {
            output,
            writer: writer.map_err(io::Error::other)?,
            spool,
            kinds: schema.columns.iter().map(|c| c.kind.clone()).collect(),
            pending: Vec::new(),
            foreign: IndexSet::new(),
            group_cells: group_cells(width, 0),
            rows_written: 0,
        })
    }

    fn write_group(&mut self) -> io::Result<()> {
        let width = self.kinds.len();
        let rows = self.pending.len() / width;
        let mut arrays = Vec::with_capacity(width);
        let mut encodings = Vec::with_capacity(width);
        let mut column = Vec::with_capacity(rows);
        for (position, kind) in self.kinds.iter().enumerate() {
            column.clear();
            column.extend(self.pending.chunks_exact(width).map(|row| row[position]));
            let (array, encoding) = encode_column(kind, &column, &self.foreign)?;
            arrays.push(array);
            encodings.push(vec![encoding]);
        }
        self.pending.clear();
        self.foreign.clear();
        self.rows_written += rows as u64;
        self.group_cells = group_cells(width, self.rows_written);

        let fields = self.writer.schema().iter_values().zip(&arrays);
        let schema: ArrowSchema = fields
            .map(|(field, array)| Field::new(field.name.clone(), array.dtype().clone(), true))
            .collect();
        let batch =
            RecordBatchT::try_new(rows, Arc::new(schema), arrays).map_err(io::Error::other)?;
        let types = self.writer.parquet_schema().fields().to_vec();
        let group = row_group_iter(batch, encodings.into(), types, self.writer.options());
        let written = self.writer.write(rows as u64, group);
        written.map_err(io::Error::other)?;
        self.spool.drain_into(&mut self.output)
    }
}

fn group_cells(width: usize, rows_written: u64) -> usize {
    let rows = (2 * DESCRIPTION_ROWS * rows_written).isqrt().next_power_of_two() as usize / 2;
    rows.max(FIRST_ROWS).min(GROUP_CELLS / width).max(1) * width
}

impl<W: Write + Send> Encoder for ParquetEncoder<W> {
    fn append(&mut self, mut cells: &[u64]) -> io::Result<()> {
        while !cells.is_empty() {
            let room = self.group_cells - self.pending.len();
            let (fitting, rest) = cells.split_at(room.min(cells.len()));
            self.pending.reserve_exact(room);
            self.pending.extend_from_slice(fitting);
            cells = rest;
            if self.pending.len() == self.group_cells {
                self.write_group()?;
            }
        }
        Ok(())
    }

    fn append_as(&mut self, kinds: &[Kind], cells: &[u64]) -> io::Result<()> {
        let mut row = Vec::new();
        for given in cells.chunks_exact(kinds.len()) {
            row.clear();
            for ((own, kind), &cell) in self.kinds.iter().zip(kinds).zip(given) {
                let text = match (own, kind) {
                    (Kind::Text(_), Kind::Text(other)) if cell != NULL => other.text(cell),
                    (Kind::Text(_), _) if cell != NULL => (cell as i64).to_string().into(),
                    _ => {
                        row.push(cell);
                        continue;
                    }
                };
                let known = self.foreign.get_index_of(&*text);
                row.push(
                    FOREIGN
                        + known.unwrap_or_else(|| self.foreign.insert_full(text.into()).0) as u64,
                );
            }
            self.append(&row)?;
        }
        Ok(())
    }

    fn finish(&mut self, metadata: &[(String, String)]) -> io::Result<()> {
        if !self.pending.is_empty() {
            self.write_group()?;
        }
        // No Arrow schema is stored: Parquet's own types say it all, to readers of any age.
        let pairs = metadata
            .iter()
            .map(|(key, value)| KeyValue { key: key.clone(), value: Some(value.clone()) });
        let ended = self.writer.end(Some(pairs.collect()));
        ended.map_err(io::Error::other)?;
        self.spool.drain_into(&mut self.output)
    }
}

fn encode_column(
    kind: &Kind,
    cells: &[u64],
    foreign: &IndexSet<String>,
) -> io::Result<(Box<dyn Array>, Encoding)> {
    let present = |cell| cell != NULL;
    Ok(match kind {
        Kind::Number => {
            let values = cells.iter().map(|&cell| f64::from_bits(cell)).collect();
            let validity = validity(cells, |cell| !f64::from_bits(cell).is_nan());
            let array = PrimitiveArray::<f64>::from_vec(values).with_validity(validity);
            (array.boxed(), Encoding::Plain)
        }
        Kind::Integer => {
            let integers = |cells: &[u64]| {
                PrimitiveArray::<i64>::from_vec(cells.iter().map(|&cell| cell as i64).collect())
            };
            if let Some(keyed) = Keyed::by_offset(cells) {
                let values = integers(&keyed.distinct).boxed();
                return dictionary_array(keyed.keys, values, validity(cells, present));
            }
            let array = integers(cells).with_validity(validity(cells, present));
            (array.boxed(), Encoding::Plain)
        }
        Kind::Boolean => {
            let values = cells.iter().map(|&cell| cell != 0).collect();
            let array = BooleanArray::new(ArrowDataType::Boolean, values, validity(cells, present));
            (array.boxed(), Encoding::Plain)
        }
        Kind::Text(dictionary) => {
            let keyed = Keyed::by_offset(cells).unwrap_or_else(|| Keyed::by_sorting(cells));
            let text = |&code: &u64| {
                let other = code.checked_sub(FOREIGN).and_then(|at| foreign.get_index(at as usize));
                other.map_or_else(|| dictionary.text(code), Into::into)
            };
            let mut texts: Vec<_> = keyed.distinct.iter().map(text).collect();
            if texts.is_empty() {
                // The keys of missing cells must still point at something.
                texts.push("".into());
            }
            let values = Utf8ViewArray::from_slice_values(texts).boxed();
            return dictionary_array(keyed.keys, values, validity(cells, present));
        }
    })
}

fn dictionary_array(
    keys: Vec<u32>,
    values: Box<dyn Array>,
    validity: Option<Bitmap>,
) -> io::Result<(Box<dyn Array>, Encoding)> {
    let keys = PrimitiveArray::from_vec(keys).with_validity(validity);
    let array = DictionaryArray::try_from_keys(keys, values, false).map_err(io::Error::other)?;
    Ok((array.boxed(), Encoding::RleDictionary))
}

fn validity(cells: &[u64], present: impl Fn(u64) -> bool) -> Option<Bitmap> {
    let complete = cells.iter().all(|&cell| present(cell));
    (!complete).then(|| cells.iter().map(|&cell| present(cell)).collect())
}

/// A column as a dictionary. polars would make one in code that is built without optimisation.
struct Keyed {
    /// The cells that occur, but for [`NULL`].
    distinct: Vec<u64>,
    /// Each cell's place in `distinct`; 0 for a missing one.
    keys: Vec<u32>,
}

impl Keyed {
    /// `None` unless there are values, and they lie close enough together to index a table.
    fn by_offset(cells: &[u64]) -> Option<Self> {
        let values = cells.iter().filter(|&&cell| cell != NULL);
        let values = values.map(|&cell| cell as i64);
        let (low, high) = (values.clone().min()?, values.max()?);
        let span = u16::try_from(high.abs_diff(low)).ok()?;
        let mut places = vec![None; usize::from(span) + 1];
        let mut distinct = Vec::new();
        let key = |&cell: &u64| match cell {
            NULL => 0,
            _ => *places[cell.wrapping_sub(low as u64) as usize].get_or_insert_with(|| {
                distinct.push(cell);
                distinct.len() as u32 - 1
            }),
        };
        let keys = cells.iter().map(key).collect();
        Some(Self { distinct, keys })
    }

    fn by_sorting(cells: &[u64]) -> Self {
        let mut distinct: Vec<u64> = cells.iter().copied().filter(|&c| c != NULL).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let key = |cell| distinct.binary_search(cell).unwrap_or(0) as u32;
        let keys = cells.iter().map(key).collect();
        Self { distinct, keys }
    }
}

/// Holds encoded bytes on their way to the file. polars would turn the file's own errors into
/// its types, and lose causes such as a full disk.
#[derive(Clone, Default)]
struct Spool(Arc<Mutex<Vec<u8>>>);

impl Spool {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn drain_into(&self, output: &mut impl Write) -> io::Result<()> {
        let mut bytes = self.bytes();
        output.write_all(&bytes)?;
        bytes.clear();
        Ok(())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
