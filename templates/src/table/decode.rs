//! From a file's bytes to its text: UTF-8, UTF-16 or Windows-1252, and advice for the rest.

use encoding_rs::WINDOWS_1252;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::{MAX_BYTES, too_large};

const SAVE_AS_UTF8: &str = "save it as UTF-8 (in Excel: \"CSV UTF-8\")";

/// How files that are not text begin, what they are, and what to do with them.
const BINARY: &[(&[&[u8]], &str)] = &[
    (
        &[b"PK\x03\x04"],
        "a workbook (.xlsx, .ods) or a zip archive; save the sheet as CSV, or unpack the archive",
    ),
    (&[b"\xD0\xCF\x11\xE0"], "an Excel workbook (.xls); save the sheet as CSV"),
    (
        &[b"\x1F\x8B"],
        "compressed with gzip; unpack it with `gunzip`, or if it is R data (.rds, .RData), \
         save the table with `write.csv`",
    ),
    (&[b"BZh91AY", b"\xFD7zXZ", b"\x28\xB5\x2F\xFD", b"7z\xBC\xAF"], "compressed; unpack it first"),
    (&[b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"], "R data; save the table with `write.csv`"),
    (&[b"PAR1\x15"], "a Parquet file; save the table as CSV"),
    (
        &[b"SQLite format 3\0", b"\0\0\x27\x0A"],
        "a database or a GIS layer; export its table as CSV",
    ),
    (&[b"\xFF\xFE\0\0", b"\0\0\xFE\xFF"], "in UTF-32; save it as UTF-8"),
];

/// The text of a file, without its byte-order mark. A bare CR becomes LF, so that whatever counts
/// lines afterwards agrees with an editor. A letter and its accent become one character, so that
/// names that look the same are the same.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.len() as u64 > MAX_BYTES {
        return Err(too_large());
    }
    for (signatures, advice) in BINARY {
        if signatures.iter().any(|start| bytes.starts_with(start)) {
            return Err(format!("the file is {advice}"));
        }
    }
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [1..=127, 0, 1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0, 1..=127, 0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => {
            refuse_zero_bytes(bytes)?;
            match str::from_utf8(bytes) {
                Ok(text) => text.trim_start_matches('\u{FEFF}').to_owned(),
                Err(error) => windows_1252(bytes, error.valid_up_to())?,
            }
        }
    };
    let is_composed = text.is_ascii() || is_nfc(&text);
    Ok(without_bare_returns(if is_composed { text } else { text.nfc().collect() }))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd) = bytes.as_chunks();
    let units = pairs.iter().copied().map(unit);
    match char::decode_utf16(units).collect::<Result<String, _>>() {
        Ok(text) if odd.is_empty() => refuse_zero_bytes(text.as_bytes()).map(|()| text),
        _ => Err(format!("the file begins as UTF-16 but is damaged or cut short; {SAVE_AS_UTF8}")),
    }
}

fn refuse_zero_bytes(bytes: &[u8]) -> Result<(), String> {
    if !bytes.contains(&0) {
        return Ok(());
    }
    let line = line_of(bytes, bytes.iter().take_while(|&&byte| byte != 0).count());
    Err(format!("the file is not plain text: line {line} holds a zero byte; {SAVE_AS_UTF8}"))
}

/// Any bytes are valid in a code page, so this looks for signs that another one was meant.
fn windows_1252(bytes: &[u8], first_invalid: usize) -> Result<String, String> {
    // In Western words accents come singly or in pairs; other scripts are all high bytes.
    let foreign_word = |run: &[u8]| run.iter().all(|&byte| byte > 0xA0);
    // Unassigned in Windows-1252, but for 0x83, which leads Japanese katakana.
    let foreign_byte = |byte: &u8| matches!(byte, 0x81 | 0x83 | 0x8D | 0x8F | 0x90 | 0x9D);
    let partly_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let doubt = (partly_utf8.then_some(first_invalid))
        .or_else(|| bytes.iter().position(foreign_byte))
        .or_else(|| bytes.windows(4).position(foreign_word));
    match doubt {
        None => Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into()),
        Some(at) => Err(format!(
            "line {} is not UTF-8, and the file's encoding does not look like Windows-1252 \
             either; {SAVE_AS_UTF8}",
            line_of(bytes, at)
        )),
    }
}

fn line_of(bytes: &[u8], offset: usize) -> usize {
    let ends_line = |&at: &usize| match bytes[at] {
        b'\r' => bytes.get(at + 1) != Some(&b'\n'),
        byte => byte == b'\n',
    };
    1 + (0..offset).filter(ends_line).count()
}

fn without_bare_returns(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    let mut pieces = text.split('\r');
    let mut result = String::with_capacity(text.len());
    result.extend(pieces.next());
    for piece in pieces {
        result.push(if piece.starts_with('\n') { '\r' } else { '\n' });
        result.push_str(piece);
    }
    result
}
