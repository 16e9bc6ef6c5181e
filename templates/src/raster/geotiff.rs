//! GeoTIFF files of one band, with north up.

use std::io::Cursor;

use tiff::TiffError;
use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::{Extent, MAX_CELLS, Raster, check_extent, is_no_data};

/// GeoTIFF's keys, and the values of them that matter here.
const MODEL_TYPE: u16 = 1024;
const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
/// The tag in which GDAL keeps a band's scale and offset.
const GDAL_METADATA: u16 = 42112;
/// TIFF's interpretation of an image that says which cells of another count.
const MASK: usize = 4;
/// The map, its overviews and their masks.
const MAX_IMAGES: usize = 64;

type Tiff = Decoder<Cursor<Vec<u8>>>;

pub(super) fn read(mut bytes: Vec<u8>) -> Result<Raster, String> {
    let damaged = || "it begins as a TIFF file, but is damaged or cut short".to_owned();
    let images = interpretations(&bytes).ok_or_else(damaged)?;
    if images.iter().any(|&(_, kind)| kind == MASK) {
        return Err("it marks missing cells with a mask; save it with a code for no data".into());
    }
    // The first is marked as plain grey. The decoder would refuse the palette that land-cover maps
    // carry, and would invert the values of an image whose white is zero.
    if let Some(&(at, _)) = images.first() {
        let grey = if bytes[0] == b'I' { [1, 0] } else { [0, 1] };
        bytes[at..at + 2].copy_from_slice(&grey);
    }
    intersite_monitors::contain(|| decode(bytes)).unwrap_or_else(|| Err(damaged()))
}

fn explain(error: TiffError) -> String {
    match error {
        TiffError::UnsupportedError(cause) => format!(
            "this kind of TIFF is not read ({cause}); \
             save it with one band, and with no compression, LZW or Deflate"
        ),
        cause => format!("it begins as a TIFF file, but is damaged or cut short ({cause})"),
    }
}

/// For each image in the file: where it says how its values are to be shown, and what it says.
fn interpretations(bytes: &[u8]) -> Option<Vec<(usize, usize)>> {
    let is_little = bytes[0] == b'I';
    let whole = |at: usize, size: usize| {
        let digits = bytes.get(at..at.checked_add(size)?)?;
        let digit = |place: usize| digits[if is_little { size - 1 - place } else { place }];
        Some((0..size).fold(0, |number, place| number << 8 | usize::from(digit(place))))
    };
    let (offset, counter) = if whole(2, 2)? == 43 { (8, 8) } else { (4, 2) };
    let (mut directory, mut found) = (whole(offset, offset)?, Vec::new());
    // A damaged chain of images may be a loop.
    for _ in 0..MAX_IMAGES {
        let mut entry = directory.checked_add(counter)?;
        for _ in 0..whole(directory, counter)? {
            if whole(entry, 2)? == Tag::PhotometricInterpretation.to_u16().into() {
                found.push((entry + 4 + offset, whole(entry + 4 + offset, 2)?));
            }
            entry += 4 + 2 * offset;
        }
        directory = whole(entry, offset)?;
        if directory == 0 {
            break;
        }
    }
    Some(found)
}

fn decode(bytes: Vec<u8>) -> Result<Raster, String> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 8 * MAX_CELLS;
    limits.intermediate_buffer_size = 8 * MAX_CELLS;
    let mut tiff = Decoder::new(Cursor::new(bytes)).map_err(explain)?.with_limits(limits);
    let mut whole = |tag| {
        tiff.find_tag_unsigned_vec::<u16>(tag).map_err(explain).map(Option::unwrap_or_default)
    };
    if let [bands @ (2..)] = whole(Tag::SamplesPerPixel)?[..] {
        return Err(format!("it has {bands} bands; save the one that you need by itself"));
    }
    if let [bits @ 0..8] = whole(Tag::BitsPerSample)?[..] {
        return Err(format!(
            "its cells have {bits} bits; save it with 8 or more (in GDAL, as Byte)"
        ));
    }
    let keys = whole(Tag::GeoKeyDirectoryTag)?;
    let key = |id| keys.chunks_exact(4).skip(1).find(|key| key[..2] == [id, 0]).map(|key| key[3]);
    let extent = extent(&mut tiff, key(RASTER_TYPE) == Some(PIXEL_IS_POINT))?;
    check_extent(&extent)?;
    let no_data = text(&mut tiff, Tag::GdalNodata)?.map(|code| {
        let code = code.trim_matches([' ', '\0']);
        code.parse::<f64>().map_err(|_| format!("its code for no data, `{code}`, is not a number"))
    });
    let no_data = no_data.transpose()?;
    let notes = text(&mut tiff, Tag::Unknown(GDAL_METADATA))?.unwrap_or_default();
    let (scale, shift) =
        (noted(&notes, "scale").unwrap_or(1.0), noted(&notes, "offset").unwrap_or(0.0));
    let mut cells = match tiff.get_chunk_type() {
        ChunkType::Strip => numbers(tiff.read_image().map_err(explain)?),
        ChunkType::Tile => tiles(&mut tiff, &extent, no_data.unwrap_or(0.0)).map_err(explain)?,
    };
    if cells.len() != extent.rows * extent.columns {
        return Err("it has more or fewer cells than its header says".into());
    }
    for cell in &mut cells {
        let is_gap = no_data.is_some_and(|code| is_no_data(*cell, code));
        *cell = if is_gap { f64::NAN } else { *cell * scale + shift };
    }
    let is_in_degrees = key(MODEL_TYPE).filter(|kind| [PROJECTED, GEOGRAPHIC].contains(kind));
    Ok(Raster { extent, cells, is_in_degrees: is_in_degrees.map(|kind| kind == GEOGRAPHIC) })
}

/// Each tile is unpacked whole: row by row, the decoder takes some sound LZW for cut short.
/// GDAL may leave out a tile whose cells are all `blank`.
fn tiles(tiff: &mut Tiff, extent: &Extent, blank: f64) -> Result<Vec<f64>, TiffError> {
    let (width, height) = tiff.chunk_dimensions();
    let (width, height) = (width as usize, height as usize);
    let row_bytes = width * usize::from(tiff.colortype()?.bit_depth() / 8);
    let across = extent.columns.div_ceil(width);
    let mut cells = vec![blank; extent.rows * extent.columns];
    let sizes = tiff.get_tag_u64_vec(Tag::TileByteCounts)?;
    for (index, _) in sizes.into_iter().enumerate().filter(|&(_, size)| size > 0) {
        let mut tile = DecodingResult::U8(Vec::new());
        tiff.read_chunk_to_buffer(&mut tile, index as u32, row_bytes)?;
        let rows = cells.chunks_mut(extent.columns).skip(index / across * height);
        for (row, given) in rows.zip(numbers(tile).chunks(width)) {
            row[index % across * width..].iter_mut().zip(given).for_each(|(cell, &it)| *cell = it);
        }
    }
    Ok(cells)
}

fn text(tiff: &mut Tiff, tag: Tag) -> Result<Option<String>, String> {
    tiff.find_tag(tag)
        .and_then(|found| found.map(|it| it.into_string()).transpose())
        .map_err(explain)
}

/// The number in `<Item name="SCALE" sample="0" role="scale">0.1</Item>`.
fn noted(notes: &str, role: &str) -> Option<f64> {
    let (_, rest) = notes.split_once(&format!("role=\"{role}\""))?;
    rest.split_once('>')?.1.split('<').next()?.trim().parse().ok()
}

fn extent(tiff: &mut Tiff, ties_centres: bool) -> Result<Extent, String> {
    let (columns, rows) = tiff.dimensions().map_err(explain)?;
    let mut reals = |tag| {
        let found = tiff.find_tag(tag).and_then(|it| it.map(|it| it.into_f64_vec()).transpose());
        found.map(Option::unwrap_or_default).map_err(explain)
    };
    let (scale, tie) = (reals(Tag::ModelPixelScaleTag)?, reals(Tag::ModelTiepointTag)?);
    let (left, top, width, height) =
        match (&scale[..], &tie[..], &reals(Tag::ModelTransformationTag)?[..]) {
            (&[width, height, ..], &[column, row, _, x, y, _], _) => {
                (x - column * width, y + row * height, width, height)
            }
            (_, _, &[width, 0.0, _, x, 0.0, down, _, y, ..]) => (x, y, width, -down),
            ([], [], []) => {
                return Err(
                    "it is a TIFF image with no place on the ground; save it as GeoTIFF".into()
                );
            }
            _ => (0.0, 0.0, 0.0, 0.0),
        };
    if width <= 0.0 || height <= 0.0 {
        return Err("the map is rotated, flipped or warped; resample it with north up".into());
    }
    let half = if ties_centres { 0.5 } else { 0.0 };
    let (x_min, y_min) = (left - half * width, top + (half - f64::from(rows)) * height);
    Ok(Extent { rows: rows as usize, columns: columns as usize, x_min, y_min, width, height })
}

fn numbers(image: DecodingResult) -> Vec<f64> {
    fn widened<T: Into<f64>>(cells: Vec<T>) -> Vec<f64> {
        cells.into_iter().map(Into::into).collect()
    }
    match image {
        DecodingResult::U8(cells) => widened(cells),
        DecodingResult::U16(cells) => widened(cells),
        DecodingResult::U32(cells) => widened(cells),
        DecodingResult::I8(cells) => widened(cells),
        DecodingResult::I16(cells) => widened(cells),
        DecodingResult::I32(cells) => widened(cells),
        DecodingResult::F16(cells) => widened(cells),
        DecodingResult::F32(cells) => widened(cells),
        DecodingResult::F64(cells) => cells,
        DecodingResult::U64(cells) => cells.into_iter().map(|cell| cell as f64).collect(),
        DecodingResult::I64(cells) => cells.into_iter().map(|cell| cell as f64).collect(),
    }
}
