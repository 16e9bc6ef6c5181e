//! The patches of a raster whose cells hold their ids.

use std::collections::BTreeMap;
use std::fmt::Write;

use intersite_core::space::EARTH_RADIUS;

use super::Extent;
use crate::text::number;

const MAX_PATCHES: usize = 1_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Patch {
    /// The mean of the middles of its cells.
    pub x: f64,
    pub y: f64,
    /// In the map's unit squared, or in square kilometres on a map in degrees.
    pub area: f64,
    pub cells: usize,
}

/// By id. A cell of 0, or with no data, is in no patch.
pub fn patches(
    extent: &Extent,
    cells: &[f64],
    is_in_degrees: bool,
) -> Result<BTreeMap<u64, Patch>, String> {
    // Until the end, `x` and `y` are sums of columns and rows, which are exact.
    let mut patches = BTreeMap::<u64, Patch>::new();
    for (row, cells) in cells.chunks(extent.columns).enumerate() {
        let (area, mut column) = (cell_area(extent, row, is_in_degrees), 0);
        for run in cells.chunk_by(|a, b| a == b) {
            let (id, length) = (run[0], run.len() as f64);
            if id < 0.0 || id.fract() > 0.0 || id >= 1e15 {
                return Err(format!(
                    "a patch's id must be a whole number, or 0 for no patch, but it is {} at {}",
                    number(id),
                    extent.place(row * extent.columns + column)
                ));
            } else if id > 0.0 {
                let patch = patches.entry(id as u64).or_default();
                patch.x += length * (column as f64 + (length - 1.0) / 2.0);
                patch.y += length * row as f64;
                patch.area += length * area;
                patch.cells += run.len();
            }
            column += run.len();
        }
        if patches.len() > MAX_PATCHES {
            return Err(format!("it passes the limit of {MAX_PATCHES} patches"));
        }
    }
    for patch in patches.values_mut() {
        let count = patch.cells as f64;
        [patch.x, patch.y] = extent.centre(patch.y / count, patch.x / count);
    }
    Ok(patches)
}

fn cell_area(extent: &Extent, row: usize, is_in_degrees: bool) -> f64 {
    if !is_in_degrees {
        return extent.width * extent.height;
    }
    let sine = |row: usize| {
        let latitude = extent.y_max() - row as f64 * extent.height;
        libm::sin(latitude.clamp(-90.0, 90.0).to_radians())
    };
    EARTH_RADIUS * EARTH_RADIUS * extent.width.to_radians() * (sine(row) - sine(row + 1))
}

/// The patches as CSV.
pub fn patch_table(patches: &BTreeMap<u64, Patch>, is_in_degrees: bool) -> String {
    let mut text = format!("id,{},area,cells\n", if is_in_degrees { "lon,lat" } else { "x,y" });
    for (id, patch) in patches {
        let [x, y, area] = [patch.x, patch.y, patch.area].map(number);
        let _ = writeln!(text, "{id},{x},{y},{area},{}", patch.cells);
    }
    text
}
