//! ESRI ASCII grids: a header of keys and values, and then the cells, row by row from the top.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::{Extent, Raster, RasterError, check_extent, is_no_data};
use crate::table::decode;
use crate::text::listing;

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];
const SPELLINGS: [(&str, &str); 5] = [
    ("xllcentre", "xllcenter"),
    ("yllcentre", "yllcenter"),
    ("xcellsize", "dx"),
    ("ycellsize", "dy"),
    ("nodata", "nodata_value"),
];
/// What the format takes for no data where the header does not say.
const NO_DATA: f64 = -9999.0;

/// A message, and the part of the text that it is about.
type Slip<'t> = (String, &'t str);

pub(super) fn has_header(start: &[u8]) -> bool {
    let letters =
        start.iter().filter(|&&byte| byte != 0).map(|byte| byte.to_ascii_lowercase() as char);
    let text: String = letters.collect();
    let keys: Vec<_> =
        lines(&text).filter_map(|line| words(line).next()?.split([',', '=', ':']).next()).collect();
    ["ncols", "nrows"].iter().all(|key| keys.iter().any(|word| word.ends_with(key)))
}

pub(super) fn read(bytes: &[u8]) -> Result<Raster, RasterError> {
    let text: Cow<str> = match str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() && !text.contains('\0') => text.into(),
        _ => decode(bytes).map_err(not_text)?.into(),
    };
    let parsed = parse(&text).map_err(|(message, part)| {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        (message, start..start + part.len())
    });
    parsed.map_err(|(message, bytes)| {
        let end = text.floor_char_boundary(bytes.end + 200);
        RasterError { message, place: Some((text[..end].to_owned(), bytes)) }
    })
}

fn not_text(cause: String) -> String {
    let what = cause.split(';').next().unwrap_or_default();
    format!("{what}; save the map as ESRI ASCII or as a GeoTIFF of one band")
}

fn lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    let is_comment = |line: &str| line.trim_start().starts_with('#');
    text.split(['\n', '\r']).filter(move |line| words(line).next().is_some() && !is_comment(line))
}

/// A spreadsheet pads the header with its separator, and may quote what it holds.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let words = line.split(|c: char| c.is_whitespace() || c == ';' || c == '"');
    words.map(|word| word.trim_matches(',')).filter(|word| !word.is_empty())
}

/// NaN for a cell that is marked as missing.
fn value(word: &str) -> Option<f64> {
    if let Ok(number) = word.parse::<f64>() {
        return (!number.is_infinite() || !word.contains(|c: char| c.is_ascii_digit()))
            .then_some(number);
    }
    match word.to_ascii_lowercase().as_str() {
        "na" | "n/a" | "#n/a" | "null" | "*" | "-nan(ind)" | "1.#qnan" | "-1.#ind" => {
            Some(f64::NAN)
        }
        _ => word.replace('−', "-").replacen(',', ".", 1).parse().ok(),
    }
}

fn parse(text: &str) -> Result<Raster, Slip<'_>> {
    let mut lines = lines(text).peekable();
    let mut header = Header { values: BTreeMap::new(), first: &text[..0], has_commas: false };
    let is_key = |line: &&str| {
        let first = words(line).next().and_then(|word| word.split(',').next());
        first.is_some_and(|word| value(word).is_none() && word.starts_with(char::is_alphabetic))
    };
    while let Some(line) = lines.next_if(is_key) {
        header.add(line)?;
    }
    let extent = header.extent()?;
    check_extent(&extent)
        .map_err(|message| (format!("the raster cannot be used: {message}"), header.first))?;
    let no_data = header.values.get("nodata_value").map_or(NO_DATA, |found| found.0);
    let (count, mut cells) = (extent.rows * extent.columns, Vec::new());
    let (mut widths, mut last) = (Vec::new(), header.first);
    for line in lines {
        let before = cells.len();
        for word in words(line).flat_map(|word| word.split(|c| c == ',' && header.has_commas)) {
            let Some(value) = value(word) else {
                return Err((
                    format!("`{}` is not a number", word.chars().take(40).collect::<String>()),
                    word,
                ));
            };
            cells.push(if is_no_data(value, no_data) { f64::NAN } else { value });
            if cells.len() > count + extent.columns {
                break;
            }
        }
        // Only the first few runs of lines of one width are needed to tell how rows are laid out.
        if widths.len() < 3 && widths.last().is_none_or(|&(width, _)| width != cells.len() - before)
        {
            widths.push((cells.len() - before, line));
        }
        last = line;
        if cells.len() > count {
            break;
        }
    }
    check_count(&extent, cells.len(), &widths, last)?;
    Ok(Raster { extent, cells, is_in_degrees: None })
}

/// A row may be wrapped over several lines, but where a line is a row, every line must be.
fn check_count<'t>(
    &Extent { rows, columns, .. }: &Extent,
    found: usize,
    widths: &[(usize, &'t str)],
    last: &'t str,
) -> Result<(), Slip<'t>> {
    let ragged = |&(width, line): &(usize, &'t str)| {
        Err((format!("this row has {width} cells, but the header says `ncols {columns}`"), line))
    };
    match widths {
        [(first, _), second, ..] if *first == columns => ragged(second),
        [first, (second, _), ..] if *second == columns => ragged(first),
        [first]
            if first.0 != columns && (first.0 == rows && rows > 1 || found != rows * columns) =>
        {
            ragged(first)
        }
        _ if found > rows * columns => {
            Err((format!("the cells go on past the header's `nrows {rows}`"), last))
        }
        _ if found < rows * columns => {
            let message = format!(
                "the file ends after {found} cells, but the header promises {rows} rows of {columns}"
            );
            Err((message, last))
        }
        _ => Ok(()),
    }
}

struct Header<'t> {
    /// Each with its text.
    values: BTreeMap<&'static str, (f64, &'t str)>,
    first: &'t str,
    /// Whether commas part the cells, and so are no decimal marks.
    has_commas: bool,
}

impl<'t> Header<'t> {
    fn add(&mut self, line: &'t str) -> Result<(), Slip<'t>> {
        let bare = line.trim_start().trim_start_matches('"');
        let end = bare.find(|c: char| !c.is_alphanumeric() && c != '_');
        let (word, rest) = bare.split_at(end.unwrap_or(bare.len()));
        let folded = word.to_lowercase();
        let respelt = SPELLINGS.iter().find(|pair| pair.0 == folded).map(|pair| pair.1);
        let Some(key) = respelt.or(KEYS.into_iter().find(|key| *key == folded)) else {
            // A title above the header is passed over.
            if self.values.is_empty() {
                return Ok(());
            }
            return Err((format!("unknown key `{word}`; the keys are {}", listing(KEYS)), word));
        };
        if self.values.is_empty() {
            self.first = line;
        }
        self.has_commas |=
            rest.trim_start_matches('"').starts_with(',') || rest.trim_end().ends_with(',');
        let mut given = words(rest.trim_start_matches([' ', '\t', ':', '=']));
        let (Some(number), None) = (given.next(), given.next()) else {
            return Err((format!("`{word}` needs one number"), line));
        };
        let found = value(number).filter(|found| found.is_finite() || key == "nodata_value");
        let found = found.ok_or_else(|| (format!("`{number}` is not a number"), number))?;
        match self.values.insert(key, (found, number)) {
            Some(_) => Err((format!("`{word}` is given twice"), word)),
            None => Ok(()),
        }
    }

    /// The value of one of two keys, and whether it is the second's.
    fn either(&self, first: &str, second: &str) -> Result<(f64, &'t str, bool), Slip<'t>> {
        match (self.values.get(first), self.values.get(second)) {
            (Some(a), Some(b)) if first != "cellsize" || a.0 != b.0 => {
                Err((format!("the header has both `{first}` and `{second}`; keep one"), b.1))
            }
            (Some(&(value, text)), _) => Ok((value, text, false)),
            (_, Some(&(value, text))) => Ok((value, text, true)),
            _ if self.values.is_empty() => {
                let message =
                    "this is not a raster: an ESRI ASCII file begins with `ncols` and `nrows`";
                Err((message.into(), self.first))
            }
            _ => Err((format!("the header lacks `{first}`"), self.first)),
        }
    }

    fn count(&self, key: &str) -> Result<usize, Slip<'t>> {
        match self.either(key, "")? {
            (count, ..) if count >= 1.0 && count.fract() == 0.0 => Ok(count as usize),
            (_, text, _) => Err((format!("`{key}` must be a whole number above 0"), text)),
        }
    }

    /// The lower edge and the cell's size along one axis.
    fn axis(&self, axis: char) -> Result<(f64, f64), Slip<'t>> {
        let (size, text, _) = self.either("cellsize", &format!("d{axis}"))?;
        if size <= 0.0 {
            return Err(("a cell's size must be above 0".into(), text));
        }
        let (edge, _, is_centre) =
            self.either(&format!("{axis}llcorner"), &format!("{axis}llcenter"))?;
        Ok((if is_centre { edge - size / 2.0 } else { edge }, size))
    }

    fn extent(&self) -> Result<Extent, Slip<'t>> {
        let (columns, rows) = (self.count("ncols")?, self.count("nrows")?);
        let ((x_min, width), (y_min, height)) = (self.axis('x')?, self.axis('y')?);
        Ok(Extent { rows, columns, x_min, y_min, width, height })
    }
}
