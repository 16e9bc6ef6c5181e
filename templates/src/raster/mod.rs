//! Reads a map of cells from an ESRI ASCII or a GeoTIFF file, whatever its name ends in.

mod ascii;
mod extent;
mod geotiff;
mod patches;

use std::ops::Range;

use crate::table::gunzip;
pub use extent::Extent;
pub use patches::{Patch, patch_table, patches};

/// The size of the largest file that is read, packed or unpacked.
pub const MAX_BYTES: u64 = 512 << 20;
pub const MAX_CELLS: usize = 100_000_000;

pub struct Raster {
    pub extent: Extent,
    /// Row by row from the top. NaN where there is no data.
    pub cells: Vec<f64>,
    /// Whether x and y are longitude and latitude, if the file says.
    pub is_in_degrees: Option<bool>,
}

/// Why a file cannot be read as a raster.
#[derive(Debug)]
pub struct RasterError {
    pub message: String,
    /// The file's text, and the bytes of it that are at fault.
    pub place: Option<(String, Range<usize>)>,
}

impl From<String> for RasterError {
    fn from(message: String) -> Self {
        Self { message, place: None }
    }
}

impl Raster {
    pub fn read(bytes: &[u8]) -> Result<Self, RasterError> {
        let bytes = gunzip(bytes, MAX_BYTES)?;
        match is_tiff(&bytes) {
            true => Ok(geotiff::read(bytes.into_owned())?),
            false => ascii::read(&bytes),
        }
    }

    /// Whether a file begins as a raster does.
    pub fn is_one(bytes: &[u8]) -> bool {
        use std::io::Read;
        let mut start = Vec::new();
        let unpacked =
            flate2::bufread::MultiGzDecoder::new(bytes).take(4096).read_to_end(&mut start);
        let start = if unpacked.is_ok() { &start[..] } else { &bytes[..bytes.len().min(4096)] };
        is_tiff(start) || ascii::has_header(start)
    }
}

fn is_tiff(bytes: &[u8]) -> bool {
    matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

fn check_extent(extent: &Extent) -> Result<(), String> {
    let Extent { rows, columns, width, height, .. } = *extent;
    if rows.saturating_mul(columns) > MAX_CELLS {
        let millions = MAX_CELLS / 1_000_000;
        return Err(format!(
            "its {columns} columns and {rows} rows pass the limit of {millions} million cells; \
             crop the map, or make its cells larger"
        ));
    }
    let (x, y) = (extent.x_max(), extent.y_max());
    match rows * columns > 0 && x.is_finite() && y.is_finite() && x - width < x && y - height < y {
        true => Ok(()),
        false => Err(format!("its cells have no size or no place: {extent}")),
    }
}

/// A header often rounds the code for no data, such as the lowest number of 32 bits.
fn is_no_data(value: f64, code: f64) -> bool {
    let is_rounded = code.abs() > 1e30 && (value / code - 1.0).abs() < 0.01;
    value == code || is_rounded || code.fract() != 0.0 && value as f32 == code as f32
}
