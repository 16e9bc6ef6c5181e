//! From a file of any kind that holds a table to the text of that table.
//!
//! A sheet or a Parquet file is written out as CSV, a line for each of its rows. So one reader
//! holds every table to the same rules, and a fault can show the row that it is in.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::{MAX_BYTES, MAX_CELLS, decode, workbook};

/// What kind of file a table's text came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Text,
    /// Its separator is a comma.
    Sheet,
    /// Its separator is a comma, and its first line is its header.
    Columns,
}

pub struct Unpacked {
    pub text: String,
    pub origin: Origin,
    /// Of a workbook: the sheet that was read.
    sheet: Option<String>,
    /// The workbook's other sheets, if none was asked for.
    other_sheets: Vec<String>,
}

impl Unpacked {
    pub(super) fn of_sheet(text: String, sheet: String, other_sheets: Vec<String>) -> Self {
        Self { text, origin: Origin::Sheet, sheet: Some(sheet), other_sheets }
    }

    /// What a fault calls the file: `sites.xlsx[2024]`.
    pub fn name(&self, path: &Path) -> PathBuf {
        let mut name = path.as_os_str().to_owned();
        name.extend(self.sheet.as_ref().map(|sheet| OsString::from(format!("[{sheet}]"))));
        name.into()
    }

    /// A warning, if another sheet may have been meant.
    pub fn doubt(&self, path: &Path) -> Option<String> {
        let sheet = self.sheet.as_ref().filter(|_| !self.other_sheets.is_empty())?;
        let others = crate::text::listing(&self.other_sheets);
        Some(format!("read the sheet `{sheet}` of {}, which also has {others}", path.display()))
    }
}

/// The error completes "cannot read the file: ".
pub fn unpack(bytes: &[u8], sheet: Option<&str>) -> Result<Unpacked, String> {
    if bytes.len() as u64 > MAX_BYTES {
        return Err(super::too_large());
    }
    let bytes = gunzip(bytes, MAX_BYTES)?;
    if bytes.starts_with(b"PK\x03\x04") {
        return workbook::read(&bytes, sheet);
    }
    if sheet.is_some() {
        return Err("it is not an .xlsx workbook, so it has no sheets".into());
    }
    let (text, origin) = match &bytes[..] {
        #[cfg(feature = "parquet")]
        [b'P', b'A', b'R', b'1', 0x15 | 0x19, ..] => {
            let read = intersite_monitors::contain(|| parquet(&bytes));
            let damaged = "it begins as a Parquet file, but a page cannot be decoded";
            (read.unwrap_or_else(|| Err(damaged.into()))?, Origin::Columns)
        }
        _ => (decode(&bytes)?, Origin::Text),
    };
    Ok(Unpacked { text, origin, sheet: None, other_sheets: Vec::new() })
}

/// The bytes themselves, unless they are compressed with gzip.
pub(crate) fn gunzip(bytes: &[u8], limit: u64) -> Result<Cow<'_, [u8]>, String> {
    if !bytes.starts_with(b"\x1F\x8B") {
        return Ok(bytes.into());
    }
    let mut unpacked = Vec::new();
    let read =
        flate2::bufread::MultiGzDecoder::new(bytes).take(limit + 1).read_to_end(&mut unpacked);
    read.map_err(|cause| format!("it begins as gzip, but is damaged or cut short ({cause})"))?;
    if unpacked.len() as u64 > limit {
        return Err(too_large_unpacked(limit));
    }
    Ok(unpacked.into())
}

pub(super) fn too_large_unpacked(limit: u64) -> String {
    format!("unpacked, it is larger than the limit of {} MiB", limit >> 20)
}

pub(super) fn too_many_cells() -> String {
    format!("the table passes the limit of {} million cells", MAX_CELLS / 1_000_000)
}

/// Adds a cell of text to a line of CSV, which it stays on.
pub(super) fn push_quoted(line: &mut String, text: &str) {
    use unicode_normalization::UnicodeNormalization;
    line.push('"');
    for letter in text.nfc() {
        match letter {
            '"' => line.push_str("\"\""),
            _ if letter.is_control() => line.push(' '),
            _ => line.push(letter),
        }
    }
    line.push('"');
}

#[cfg(feature = "parquet")]
fn parquet(bytes: &[u8]) -> Result<String, String> {
    use intersite_monitors::{ForeignCell, ForeignTable};
    let table = ForeignTable::open(bytes)?;
    let names = table.names();
    if table.rows().saturating_mul(names.len()) > MAX_CELLS {
        return Err(too_many_cells());
    } else if table.unpacked_bytes() > 4 * MAX_BYTES {
        return Err(too_large_unpacked(4 * MAX_BYTES));
    }
    // pandas writes the names of the rows last.
    let mut order: Vec<_> = (0..names.len()).collect();
    order.sort_by_key(|&column| names[column] != "__index_level_0__");
    let mut text = String::new();
    for &column in &order {
        push_quoted(&mut text, names[column]);
        text.push(',');
    }
    text.pop();
    for group in table.groups() {
        let group = group?;
        for row in 0..group.rows() {
            for (place, &column) in order.iter().enumerate() {
                text.push(if place == 0 { '\n' } else { ',' });
                match group.cell(row, column) {
                    ForeignCell::Missing => text.push_str("NA"),
                    ForeignCell::Boolean(truth) => {
                        text.push_str(if truth { "TRUE" } else { "FALSE" })
                    }
                    ForeignCell::Integer(integer) => text.push_str(&integer.to_string()),
                    ForeignCell::Number(number) => text.push_str(&crate::text::number(number)),
                    ForeignCell::Text(cell) => push_quoted(&mut text, &cell),
                }
                if text.len() as u64 > MAX_BYTES {
                    return Err(too_large_unpacked(MAX_BYTES));
                }
            }
        }
    }
    Ok(text + "\n")
}
