//! One sheet of an .xlsx workbook, as CSV with a line for each of the sheet's rows.

use std::io::{Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::unpack::{Unpacked, push_quoted, too_large_unpacked, too_many_cells};
use super::{MAX_BYTES, MAX_CELLS};
use crate::text::{listing, number};

/// A workbook's XML is several times the size of the same cells as CSV.
const MAX_XML_BYTES: u64 = 4 * MAX_BYTES;

type Workbook<'b> = Xlsx<Cursor<&'b [u8]>>;

pub(super) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Unpacked, String> {
    check_archive(bytes)?;
    let read = intersite_monitors::contain(|| read_sheet(bytes, wanted));
    read.unwrap_or_else(|| Err(damaged("a sheet cannot be decoded")))
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("it begins as a workbook, but is damaged or cut short ({cause})")
}

/// An archive can understate its sizes, so its parts are also unpacked and counted.
fn check_archive(bytes: &[u8]) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.decompressed_size().is_some_and(|size| size > u128::from(MAX_XML_BYTES)) {
        return Err(too_large_unpacked(MAX_XML_BYTES));
    }
    let (mut room, mut is_workbook) = (MAX_XML_BYTES, false);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        is_workbook |= part.name_raw().to_ascii_lowercase().ends_with(b"workbook.xml");
        let size =
            std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(|| too_large_unpacked(MAX_XML_BYTES))?;
    }
    let advice = "the file is a zip archive, or a workbook that is not .xlsx; \
                  unpack the archive, or save the sheet as CSV or .xlsx";
    if is_workbook { Ok(()) } else { Err(advice.into()) }
}

fn read_sheet(bytes: &[u8], wanted: Option<&str>) -> Result<Unpacked, String> {
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().iter().filter(|it| it.typ == SheetType::WorkSheet);
    let sheets = sheets.filter(|it| wanted.is_some() || it.visible == SheetVisible::Visible);
    let mut names: Vec<_> = sheets.map(|sheet| sheet.name.clone()).collect();
    let name = match wanted {
        Some(wanted) => {
            let folded = |name: &str| name.trim().to_lowercase();
            let found = names.iter().position(|name| name == wanted);
            let found = found.or_else(|| names.iter().position(|it| folded(it) == folded(wanted)));
            let absent =
                || format!("it has no sheet `{wanted}`; its sheets are {}", listing(&names));
            let found = found.ok_or_else(absent)?;
            std::mem::take(&mut names).swap_remove(found)
        }
        None => {
            names.retain(|name| !is_empty(&mut workbook, name));
            (!names.is_empty()).then(|| names.remove(0)).ok_or("every sheet is empty or hidden")?
        }
    };
    let text = as_csv(&mut workbook, &name)?;
    Ok(Unpacked::of_sheet(text, name, names))
}

/// A sheet that cannot be read is not known to be empty.
fn is_empty(workbook: &mut Workbook, sheet: &str) -> bool {
    let Ok(mut reader) = workbook.worksheet_cells_reader(sheet) else { return false };
    loop {
        match reader.next_cell() {
            Ok(Some(cell)) if *cell.get_value() == DataRef::Empty => {}
            other => return matches!(other, Ok(None)),
        }
    }
}

fn as_csv(workbook: &mut Workbook, sheet: &str) -> Result<String, String> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    // Each cell's row and column, and its bytes in `written`.
    let (mut cells, mut written) = (Vec::new(), String::new());
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let start = written.len();
        push_cell(&mut written, cell.get_value());
        if written.len() > start {
            cells.push((cell.get_position(), start as u32..written.len() as u32));
        }
        if cells.len() > MAX_CELLS {
            return Err(too_many_cells());
        } else if written.len() as u64 > MAX_BYTES {
            return Err(too_large_unpacked(MAX_BYTES));
        }
    }
    cells.sort_by_key(|cell| cell.0);
    if cells.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return Err(damaged("two cells have one place"));
    }
    let columns = cells.iter().map(|((_, column), _)| *column);
    let (first, last) = (columns.clone().min().unwrap_or(0), columns.max().unwrap_or(0));
    let rows = cells.chunk_by(|a, b| a.0.0 == b.0.0);
    let height = cells.last().map_or(0, |((row, _), _)| *row as usize);
    if height.max(rows.clone().count() * ((last - first) as usize + 1)) > MAX_CELLS {
        return Err(too_many_cells());
    }
    let (mut text, mut line) = (String::new(), 0);
    for row in rows {
        text.extend(std::iter::repeat_n('\n', (row[0].0.0 - line) as usize));
        let mut at = first;
        for ((_, column), bytes) in row {
            text.extend(std::iter::repeat_n(',', (column - at) as usize));
            text.push_str(&written[bytes.start as usize..bytes.end as usize]);
            at = *column;
        }
        text.extend(std::iter::repeat_n(',', (last - at) as usize));
        line = row[0].0.0;
    }
    Ok(text + "\n")
}

fn push_cell(text: &mut String, cell: &DataRef) {
    match cell {
        DataRef::Empty => {}
        DataRef::Int(integer) => text.push_str(&integer.to_string()),
        DataRef::Float(value) => text.push_str(&number(*value)),
        DataRef::Bool(truth) => text.push_str(if *truth { "TRUE" } else { "FALSE" }),
        DataRef::SharedString(cell) => push_text(text, cell),
        DataRef::String(cell) | DataRef::DateTimeIso(cell) | DataRef::DurationIso(cell) => {
            push_text(text, cell)
        }
        DataRef::DateTime(date) => push_text(text, &date_text(date)),
        DataRef::Error(error) => push_text(text, &error.to_string()),
    }
}

/// As in a file of text, `# ` begins a comment.
fn push_text(text: &mut String, cell: &str) {
    if cell.starts_with("# ") && !cell.contains([',', '"']) && !cell.contains(char::is_control) {
        text.push_str(cell);
    } else if !cell.trim().is_empty() {
        push_quoted(text, cell);
    }
}

/// A spreadsheet turns `1.5` into the first of May. Its count of days must not pass for the number.
fn date_text(date: &ExcelDateTime) -> String {
    match date.to_ymd_hms_milli() {
        _ if date.is_duration() => format!("{} days", number(date.as_f64())),
        (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
    }
}
