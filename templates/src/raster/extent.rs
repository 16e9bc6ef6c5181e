//! Where a raster's cells lie.

use std::fmt;

use crate::text::number;

/// Two edges are the same if they differ by less than this share of a cell. Programs round a
/// header's numbers differently, and a rounded cell size adds up across the map.
const TOLERANCE: f64 = 0.01;

/// Rows run from the top, and cells are numbered row by row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub rows: usize,
    pub columns: usize,
    pub x_min: f64,
    pub y_min: f64,
    /// Of one cell.
    pub width: f64,
    pub height: f64,
}

impl Extent {
    pub fn x_max(&self) -> f64 {
        self.x_min + self.columns as f64 * self.width
    }

    pub fn y_max(&self) -> f64 {
        self.y_min + self.rows as f64 * self.height
    }

    /// Whether the two have the same cells.
    pub fn matches(&self, other: &Self) -> bool {
        let is_near = |a: f64, b: f64, cell: f64| (a - b).abs() <= TOLERANCE * cell;
        (self.rows, self.columns) == (other.rows, other.columns)
            && is_near(self.x_min, other.x_min, self.width)
            && is_near(self.x_max(), other.x_max(), self.width)
            && is_near(self.y_min, other.y_min, self.height)
            && is_near(self.y_max(), other.y_max(), self.height)
    }

    /// The map's edges count as on it.
    pub fn holds(&self, x: f64, y: f64) -> bool {
        (self.x_min..=self.x_max()).contains(&x) && (self.y_min..=self.y_max()).contains(&y)
    }

    /// The offset of the cell under a point on the map. Compiled code takes the same steps.
    pub fn locate(&self, x: f64, y: f64) -> f64 {
        let column = ((x - self.x_min) / self.width).floor().min(self.columns as f64 - 1.0);
        let row = ((self.y_max() - y) / self.height).floor().min(self.rows as f64 - 1.0);
        row * self.columns as f64 + column
    }

    /// The middle of a cell, whose row and column count from 0 and need not be whole.
    pub fn centre(&self, row: f64, column: f64) -> [f64; 2] {
        [self.x_min + (column + 0.5) * self.width, self.y_max() - (row + 0.5) * self.height]
    }

    /// As in `row 3, column 7 (x 65, y 1225)`.
    pub fn place(&self, offset: usize) -> String {
        let (row, column) = (offset / self.columns, offset % self.columns);
        let [x, y] = self.centre(row as f64, column as f64).map(short);
        format!("row {}, column {} (x {x}, y {y})", row + 1, column + 1)
    }

    pub fn bounds(&self) -> String {
        let [a, b, c, d] = [self.x_min, self.x_max(), self.y_min, self.y_max()].map(short);
        format!("x from {a} to {b} and y from {c} to {d}")
    }

    /// Whether the numbers suggest longitude and latitude.
    pub fn could_be_degrees(&self) -> bool {
        self.width < 1.0 && self.fits_the_globe()
    }

    pub fn fits_the_globe(&self) -> bool {
        self.x_min >= -180.0 - self.width
            && self.x_max() <= 360.0 + self.width
            && self.y_min >= -90.0 - self.height
            && self.y_max() <= 90.0 + self.height
    }
}

/// Without the last digits, which only rounding gives.
fn short(value: f64) -> String {
    number(format!("{value:.12e}").parse().unwrap_or(value))
}

/// As the header of an ESRI ASCII file.
impl fmt::Display for Extent {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { rows, columns, .. } = self;
        let [x, y, width, height] = [self.x_min, self.y_min, self.width, self.height].map(short);
        write!(f, "ncols {columns}, nrows {rows}, xllcorner {x}, yllcorner {y}, ")?;
        match width == height {
            true => write!(f, "cellsize {width}"),
            false => write!(f, "dx {width}, dy {height}"),
        }
    }
}
