//! A user's table as rows of labels and numbers, with faults that name their place.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use intersite_monitors::{Kind, NULL, StoredTable, read_table};
use intersite_templates::table::{self, Header, MAX_BYTES, Origin, Table, TableError, Unpacked};

use crate::analyses::Tidy;
use crate::failure::Failure;
use crate::terminal;

/// How many characters of a line are shown on each side of a fault.
const CONTEXT: usize = 40;

pub struct Sheet {
    path: PathBuf,
    pub names: Vec<String>,
    cells: Cells,
}

enum Cells {
    Text { table: Table, text: String },
    Parquet(StoredTable),
}

impl Sheet {
    pub fn read(path: &Path, sheet: Option<&str>) -> Result<Self, Failure> {
        let unreadable =
            |cause: String| Failure::Usage(format!("cannot read {}: {cause}", path.display()));
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|mut file| {
            (&mut file).take(4).read_to_end(&mut bytes)?;
            if bytes != b"PAR1" {
                file.take(MAX_BYTES).read_to_end(&mut bytes)?;
            }
            Ok(())
        });
        read.map_err(|cause| unreadable(cause.to_string()))?;
        if bytes == b"PAR1" {
            // A run's own tables may be larger than an input may.
            let error = match read_table(path) {
                Ok(stored) => {
                    let names = stored.schema.columns.iter().map(|it| it.name.clone()).collect();
                    return Ok(Self { path: path.into(), names, cells: Cells::Parquet(stored) });
                }
                Err(error) => Failure::Usage(error.to_string()),
            };
            let bytes = intersite_templates::read_file(path, MAX_BYTES).ok();
            let Some(Ok(Unpacked { text, origin, .. })) = bytes.map(|it| table::unpack(&it, None))
            else {
                return Err(error);
            };
            return Self::of_text(path, text, origin, Header::Expected);
        }
        let (name, text, origin) = text_of(path, &bytes, sheet)?;
        Self::of_text(&name, text, origin, Header::Expected)
    }

    pub fn of_text(
        path: &Path,
        text: String,
        origin: Origin,
        header: Header,
    ) -> Result<Self, Failure> {
        let table =
            Table::read(&text, origin, header).map_err(|error| misread(path, &text, error))?;
        Ok(Self {
            path: path.into(),
            names: table.names().to_vec(),
            cells: Cells::Text { table, text },
        })
    }

    pub fn rows(&self) -> usize {
        match &self.cells {
            Cells::Text { table, .. } => table.rows(),
            Cells::Parquet(stored) => stored.cells.len() / self.names.len(),
        }
    }

    /// The column of this name, once it is known to have only one reading.
    pub fn column(&self, name: &str) -> Result<usize, Failure> {
        let found = match &self.cells {
            Cells::Text { table, text } => {
                table.column(name).map_err(|error| misread(&self.path, text, error))?
            }
            Cells::Parquet(stored) => stored.schema.position(name),
        };
        found.ok_or_else(|| {
            self.fault(&format!(
                "there is no column `{name}`; its columns are {}",
                super::some_of(&self.names)
            ))
        })
    }

    /// The column that names the rows of a wide table. pandas writes its index last.
    pub fn natural_labels(&self) -> usize {
        let Cells::Parquet(stored) = &self.cells else { return 0 };
        let texts = |&at: &usize| matches!(stored.schema.columns[at].kind, Kind::Text(_));
        let index = stored.schema.position("__index_level_0__");
        index.or((0..self.names.len()).find(texts)).unwrap_or(0)
    }

    /// The cell as it is written. `None` if it is empty or null.
    pub fn label(&self, row: usize, column: usize) -> Option<String> {
        match &self.cells {
            Cells::Text { table, .. } => {
                Some(table.text(row, column).to_owned()).filter(|text| !text.is_empty())
            }
            Cells::Parquet(stored) => {
                let cell = stored.cells[row * self.names.len() + column];
                let null = match stored.schema.columns[column].kind {
                    Kind::Number => f64::from_bits(cell).is_nan(),
                    _ => cell == NULL,
                };
                (!null).then(|| Tidy::of(stored).label(column, cell))
            }
        }
    }

    /// NaN if the cell is missing, and `None` if it holds text. True is 1.
    pub fn number(&self, row: usize, column: usize) -> Option<f64> {
        match &self.cells {
            Cells::Text { table, .. } => table
                .number(row, column)
                .or_else(|| table.is_missing(row, column).then_some(f64::NAN))
                .or_else(|| table.boolean(row, column).map(f64::from)),
            Cells::Parquet(stored) => {
                let cells = &stored.cells[row * self.names.len()..];
                let text = matches!(stored.schema.columns[column].kind, Kind::Text(_))
                    && cells[column] != NULL;
                (!text).then(|| Tidy::of(stored).number(cells, column))
            }
        }
    }

    /// A fault of the whole table.
    pub fn fault(&self, message: &str) -> Failure {
        Failure::Usage(format!("{}: {message}", self.path.display()))
    }

    pub fn fault_at(&self, row: usize, column: usize, message: &str) -> Failure {
        let message = format!("column `{}`: {message}", self.names[column]);
        match &self.cells {
            Cells::Text { table, text } => {
                pointed(&self.path, text, table.range(row, column), &message)
            }
            Cells::Parquet(_) => self.fault(&format!("row {}, {message}", row + 1)),
        }
    }
}

/// The text of a table in a file of any kind, with the name by which faults know it.
pub fn text_of(
    path: &Path,
    bytes: &[u8],
    sheet: Option<&str>,
) -> Result<(PathBuf, String, Origin), Failure> {
    let unpacked = table::unpack(bytes, sheet)
        .map_err(|cause| Failure::Usage(format!("cannot read {}: {cause}", path.display())))?;
    if let Some(doubt) = unpacked.doubt(path) {
        terminal::remark(&format!("warning: {doubt}; --sheet says which is meant"));
    }
    Ok((unpacked.name(path), unpacked.text, unpacked.origin))
}

fn misread(path: &Path, text: &str, error: TableError) -> Failure {
    pointed(path, text, error.range, &error.message)
}

/// `file:line:column: message`, and the part of the line around the place.
pub fn pointed(path: &Path, text: &str, range: Range<usize>, message: &str) -> Failure {
    let (before, after) = text.split_at(text.floor_char_boundary(range.start));
    let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
    let start: Vec<char> = before.rsplit(['\n', '\r']).next().unwrap_or_default().chars().collect();
    let lead = &start[start.len().saturating_sub(CONTEXT)..];
    let rest = after.lines().next().unwrap_or_default().chars().take(CONTEXT);
    let shown: String =
        lead.iter().copied().chain(rest).map(|c| if c.is_control() { ' ' } else { c }).collect();
    let (column, indent) = (start.len() + 1, " ".repeat(lead.len()));
    Failure::Usage(format!("{}:{line}:{column}: {message}\n  {shown}\n  {indent}^", path.display()))
}
