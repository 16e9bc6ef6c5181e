//! Rows as CSV: numbers that read back to the same bits, and text that stays text.

use std::borrow::Cow;
use std::io::{self, Write};

use super::Encoder;
use crate::{Kind, NULL, Schema};

pub(super) struct CsvEncoder<W: Write> {
    writer: csv::Writer<W>,
    kinds: Vec<Kind>,
}

impl<W: Write> CsvEncoder<W> {
    pub(super) fn new(output: W, schema: &Schema) -> io::Result<Self> {
        let mut writer = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(output);
        for column in &schema.columns {
            writer.write_field(inert(&column.name).as_bytes())?;
        }
        writer.write_record(None::<&[u8]>)?;
        let kinds = schema.columns.iter().map(|c| c.kind.clone()).collect();
        Ok(Self { writer, kinds })
    }
}

impl<W: Write + Send> Encoder for CsvEncoder<W> {
    fn append(&mut self, cells: &[u64]) -> io::Result<()> {
        write_rows(&mut self.writer, &self.kinds, cells)
    }

    fn append_as(&mut self, kinds: &[Kind], cells: &[u64]) -> io::Result<()> {
        write_rows(&mut self.writer, kinds, cells)
    }

    fn finish(&mut self, _metadata: &[(String, String)]) -> io::Result<()> {
        self.writer.flush()
    }
}

fn write_rows<W: Write>(
    writer: &mut csv::Writer<W>,
    kinds: &[Kind],
    cells: &[u64],
) -> io::Result<()> {
    for row in cells.chunks_exact(kinds.len()) {
        for (kind, &cell) in kinds.iter().zip(row) {
            write_cell(writer, kind, cell)?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    Ok(())
}

fn write_cell<W: Write>(writer: &mut csv::Writer<W>, kind: &Kind, cell: u64) -> csv::Result<()> {
    match kind {
        // Before the test for NULL, whose bits are those of -0.0.
        Kind::Number => write_number(writer, f64::from_bits(cell)),
        _ if cell == NULL => writer.write_field(""),
        Kind::Integer => writer.write_field(itoa::Buffer::new().format(cell as i64)),
        Kind::Boolean => writer.write_field(if cell == 0 { "false" } else { "true" }),
        Kind::Text(dictionary) => writer.write_field(inert(&dictionary.text(cell)).as_bytes()),
    }
}

/// A whole number keeps its `.0`, so that a reader that takes a column's type from its first
/// rows does not settle on integers.
fn write_number<W: Write>(writer: &mut csv::Writer<W>, number: f64) -> csv::Result<()> {
    if number.is_nan() {
        writer.write_field("")
    } else if number.is_infinite() {
        writer.write_field(if number > 0.0 { "Inf" } else { "-Inf" })
    } else if (1e16..1e21).contains(&number.abs()) {
        // The shortest form of a count this large would drop its last digits.
        writer.write_field(format!("{number:.1}"))
    } else {
        writer.write_field(ryu::Buffer::new().format_finite(number))
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn inert(text: &str) -> Cow<'_, str> {
    let formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if formula && !text.parse().is_ok_and(f64::is_finite) {
        Cow::Owned(format!("'{text}"))
    } else {
        Cow::Borrowed(text)
    }
}
