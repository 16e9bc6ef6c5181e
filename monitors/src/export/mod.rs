//! Streams a tidy table to a Parquet or CSV file, and reads a Parquet file back.

mod csv;
#[cfg(feature = "parquet")]
pub mod foreign;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "parquet")]
mod read;
mod staged;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::{Kind, NULL, Schema};
pub use staged::StagedFile;

/// The kind of file that a table is written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Parquet,
    Csv,
}

impl Format {
    /// The file name's extension, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Parquet => "parquet",
            Self::Csv => "csv",
        }
    }
}

/// A table's file could not be written or read.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {}: {cause}", path.display())]
pub struct ExportError {
    action: &'static str,
    path: PathBuf,
    cause: io::Error,
}

impl ExportError {
    fn new(action: &'static str, path: &Path, cause: io::Error) -> Self {
        let path = path.to_owned();
        Self { action, path, cause }
    }
}

/// Turns rows into the bytes of one format.
trait Encoder: Send {
    /// Takes whole rows.
    fn append(&mut self, cells: &[u64]) -> io::Result<()>;
    /// Takes whole rows whose text columns are to be read by these kinds.
    fn append_as(&mut self, kinds: &[Kind], cells: &[u64]) -> io::Result<()>;
    /// Writes all that is still held back.
    fn finish(&mut self, metadata: &[(String, String)]) -> io::Result<()>;
}

/// Writes one table in bounded memory. The file takes its name only once it is complete;
/// a writer that is dropped leaves nothing behind.
pub struct TableWriter {
    /// Declared before `file`, so that its handle is closed before the file is removed.
    encoder: Box<dyn Encoder>,
    file: StagedFile,
    path: PathBuf,
    kinds: Vec<Kind>,
    rows: u64,
    /// Why rows were lost, if any were: such a table is never finished.
    failure: Option<(io::ErrorKind, String)>,
}

impl TableWriter {
    /// Starts the table. A file already at `path` stays until [`finish`](Self::finish) replaces it.
    pub fn create(path: &Path, schema: &Schema, format: Format) -> Result<Self, ExportError> {
        let start = || {
            check_columns(schema)?;
            let file = StagedFile::create(path)?;
            Ok(Self {
                encoder: encoder(file.handle()?, schema, format)?,
                file,
                path: path.to_owned(),
                kinds: schema.columns.iter().map(|column| column.kind.clone()).collect(),
                rows: 0,
                failure: None,
            })
        };
        start().map_err(|cause| ExportError::new("write", path, cause))
    }

    /// Adds whole rows, laid out row after row.
    pub fn append(&mut self, cells: &[u64]) -> Result<(), ExportError> {
        self.write(cells, |encoder| encoder.append(cells))
    }

    /// Adds rows of other kinds, each of which the table's own [`Kind::holds`].
    pub fn append_as(&mut self, kinds: &[Kind], cells: &[u64]) -> Result<(), ExportError> {
        let (mut kinds, mut cells) = (kinds.to_vec(), cells.to_vec());
        for (position, pair) in kinds.iter_mut().zip(&self.kinds).enumerate() {
            if let (kind @ Kind::Integer, Kind::Number) = pair {
                *kind = Kind::Number;
                for cell in cells.iter_mut().skip(position).step_by(self.kinds.len()) {
                    *cell = if *cell == NULL { f64::NAN } else { *cell as i64 as f64 }.to_bits();
                }
            }
        }
        self.write(&cells, |encoder| encoder.append_as(&kinds, &cells))
    }

    fn write(
        &mut self,
        cells: &[u64],
        encode: impl FnOnce(&mut dyn Encoder) -> io::Result<()>,
    ) -> Result<(), ExportError> {
        self.check_intact()?;
        let width = self.kinds.len();
        let written = if cells.len().is_multiple_of(width) {
            encode(&mut *self.encoder)
        } else {
            Err(io::Error::other(format!(
                "{} cells do not make whole rows of {width}",
                cells.len(),
            )))
        };
        if let Err(cause) = written {
            self.failure = Some((cause.kind(), cause.to_string()));
            return Err(ExportError::new("write", &self.path, cause));
        }
        self.rows += (cells.len() / width) as u64;
        Ok(())
    }

    /// Completes the file and returns its number of rows. CSV has no place for `metadata`.
    pub fn finish(mut self, metadata: &[(String, String)]) -> Result<u64, ExportError> {
        self.check_intact()?;
        let finished = self.encoder.finish(metadata);
        drop(self.encoder);
        finished
            .and_then(|()| self.file.publish(&self.path))
            .map_err(|cause| ExportError::new("write", &self.path, cause))?;
        Ok(self.rows)
    }

    fn check_intact(&self) -> Result<(), ExportError> {
        let Some((kind, message)) = &self.failure else {
            return Ok(());
        };
        let cause = io::Error::new(*kind, message.clone());
        Err(ExportError::new("write", &self.path, cause))
    }
}

fn check_columns(schema: &Schema) -> io::Result<()> {
    let mut names: Vec<_> = schema.columns.iter().map(|column| &column.name).collect();
    names.sort_unstable();
    match names.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(io::Error::other(format!("two columns are named `{}`", pair[0]))),
        None if names.is_empty() => Err(io::Error::other("the table has no columns")),
        None => Ok(()),
    }
}

fn encoder(file: File, schema: &Schema, format: Format) -> io::Result<Box<dyn Encoder>> {
    match format {
        Format::Csv => Ok(Box::new(csv::CsvEncoder::new(file, schema)?)),
        #[cfg(feature = "parquet")]
        Format::Parquet => Ok(Box::new(parquet::ParquetEncoder::new(file, schema)?)),
        #[cfg(not(feature = "parquet"))]
        Format::Parquet => Err(built_without_parquet()),
    }
}

/// A whole table, read from a file.
#[derive(Clone, Debug, PartialEq)]
pub struct StoredTable {
    /// Named after the file. Columns called `replicate` and `time` have those roles.
    pub schema: Schema,
    /// Row after row.
    pub cells: Vec<u64>,
    /// The file's key-value metadata.
    pub metadata: Vec<(String, String)>,
}

/// Reads a Parquet file of integer, floating-point, boolean and text columns.
pub fn read_table(path: &Path) -> Result<StoredTable, ExportError> {
    #[cfg(feature = "parquet")]
    let table = read::read_parquet(path);
    #[cfg(not(feature = "parquet"))]
    let table = Err(built_without_parquet());
    table.map_err(|cause| ExportError::new("read", path, cause))
}

#[cfg(not(feature = "parquet"))]
fn built_without_parquet() -> io::Error {
    let message = "this build lacks the `parquet` feature; use CSV";
    io::Error::new(io::ErrorKind::Unsupported, message)
}
