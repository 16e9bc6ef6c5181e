//! Matrices and rasters. Those of one shape share a frame, which is their type; a value says which
//! of its layers is meant. So code can choose among them, and still knows where each cell is.

use std::sync::OnceLock;

use indexmap::IndexSet;

use crate::raster::Extent;
use crate::text::number;

#[derive(Clone, Default)]
pub struct Frame {
    pub rows: usize,
    pub columns: usize,
    /// Of a matrix's rows, and of its columns.
    pub names: [Option<IndexSet<String>>; 2],
    /// Absent for a matrix.
    pub extent: Option<Extent>,
    /// Never empty.
    pub layers: Vec<Layer>,
    /// Layer after layer, and row by row. Compiled code reads it by address.
    pub cells: Vec<f64>,
    pub has_negatives: bool,
}

#[derive(Clone)]
pub struct Layer {
    /// The input's.
    pub name: String,
    /// Whether a raster's x and y are longitude and latitude, where that is known.
    pub is_in_degrees: Option<bool>,
    /// The offsets of the cells that have data, in order of value.
    sorted: OnceLock<Vec<u32>>,
}

/// What a position counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Rows,
    Columns,
    Cells,
}

/// Comments list the arguments. An offset counts from 0, and is a number like any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GridOp {
    /// `[grid, offset]`
    Read,
    /// `[position]`: its offset, or a fault.
    Offset(Side),
    /// `[entity]`: its serial number less 1, or a fault if it is not among the first so many.
    Listed(usize),
    /// `[x, y]`: whether the point is on the map.
    Holds,
    /// `[x, y]`: the offset of the cell there, or a fault.
    Locate,
    /// `[grid, value]`: how many cells have the value.
    Count,
    /// `[grid, value, share]`: the offset of the cell that is this far through those with the value.
    Among,
}

impl Frame {
    /// Gives the new layer's value.
    pub fn add(&mut self, name: &str, cells: Vec<f64>, is_in_degrees: Option<bool>) -> u64 {
        self.has_negatives |= cells.iter().any(|&cell| cell < 0.0);
        match self.cells.is_empty() {
            true => self.cells = cells,
            false => self.cells.extend(cells),
        }
        self.layers.push(Layer { name: name.into(), is_in_degrees, sorted: OnceLock::new() });
        self.layers.len() as u64 - 1
    }

    /// Whether code can take a layer of one for a layer of the other.
    pub fn is_like(&self, other: &Self) -> bool {
        let names = |frame: &Self| frame.names.clone().map(|names| names.map(Vec::from_iter));
        match (self.extent, other.extent) {
            (Some(own), Some(theirs)) => own.matches(&theirs),
            (None, None) => {
                (self.rows, self.columns, names(self)) == (other.rows, other.columns, names(other))
            }
            _ => false,
        }
    }

    pub fn names(&self, side: Side) -> Option<&IndexSet<String>> {
        self.names[usize::from(side != Side::Rows)].as_ref()
    }

    /// The bits of a layer's rows, or of its columns.
    pub fn lines(&self, layer: usize, side: Side) -> Vec<Vec<u64>> {
        let (cells, mut lines) = (self.layer(layer), vec![Vec::new(); self.length(side)]);
        for (at, cell) in cells.iter().enumerate() {
            lines[if side == Side::Rows { at / self.columns } else { at % self.columns }]
                .push(cell.to_bits());
        }
        lines
    }

    pub fn length(&self, side: Side) -> usize {
        match side {
            Side::Rows => self.rows,
            Side::Columns => self.columns,
            Side::Cells => self.rows * self.columns,
        }
    }

    pub fn layer(&self, layer: usize) -> &[f64] {
        let length = self.length(Side::Cells);
        &self.cells[layer * length..][..length]
    }

    /// A cell of any layer. No offset is out of bounds, here or in compiled code.
    pub fn cell(&self, offset: f64) -> f64 {
        self.cells[(offset as i64 as usize).min(self.cells.len() - 1)]
    }

    /// The offsets of a layer's cells that have a value, in order.
    pub fn cells_of(&self, layer: usize, value: f64) -> &[u32] {
        let cells = self.layer(layer);
        let sorted = self.layers[layer].sorted.get_or_init(|| {
            let offsets = (0..cells.len() as u32).filter(|&at| !cells[at as usize].is_nan());
            let mut offsets: Vec<_> = offsets.collect();
            offsets
                .sort_by(|&a, &b| (cells[a as usize] + 0.0).total_cmp(&(cells[b as usize] + 0.0)));
            offsets
        });
        let rest = &sorted[sorted.partition_point(|&at| cells[at as usize] < value)..];
        &rest[..rest.partition_point(|&at| cells[at as usize] == value)]
    }

    /// At load. `None` for what needs a run.
    pub fn apply(&self, op: GridOp, args: &[u64]) -> Option<Result<u64, String>> {
        let number = |at: usize| f64::from_bits(args[at]);
        let layer = || Some(args[0] as usize).filter(|&layer| layer < self.layers.len());
        let result = match op {
            GridOp::Read => Ok(*self.layer(layer()?).get(number(1) as usize)?),
            GridOp::Offset(side) => self.offset(side, number(0)),
            GridOp::Holds => return Some(Ok(self.extent?.holds(number(0), number(1)).into())),
            GridOp::Locate => self.locate(number(0), number(1)),
            GridOp::Count => Ok(self.cells_of(layer()?, number(1)).len() as f64),
            GridOp::Listed(_) | GridOp::Among => return None,
        };
        Some(result.map(f64::to_bits))
    }

    pub fn kind(&self) -> &'static str {
        if self.extent.is_some() { "raster" } else { "matrix" }
    }

    /// As in "the matrix `whale`".
    pub fn title(&self) -> String {
        match &self.layers[..] {
            [only] => format!("the {} `{}`", self.kind(), only.name),
            all => format!("a {} like `{}`", self.kind(), all[0].name),
        }
    }

    pub fn offset(&self, side: Side, position: f64) -> Result<f64, String> {
        let length = self.length(side);
        if position.fract() == 0.0 && (1.0..=length as f64).contains(&position) {
            return Ok(position - 1.0);
        }
        let (word, at) = (side.word(), number(position));
        Err(match position.fract().abs() > 0.0 {
            true => format!("the {word} {at} is not a whole number; use `round`"),
            false => format!("there is no {word} {at}: {} has {word}s 1 to {length}", self.title()),
        })
    }

    pub fn locate(&self, x: f64, y: f64) -> Result<f64, String> {
        match self.extent {
            Some(extent) if extent.holds(x, y) => Ok(extent.locate(x, y)),
            extent => Err(format!(
                "the point ({}, {}) is off the map: {} has {}",
                number(x),
                number(y),
                self.title(),
                extent.map(|extent| extent.bounds()).unwrap_or_default()
            )),
        }
    }
}

impl Side {
    pub fn word(self) -> &'static str {
        match self {
            Self::Rows => "row",
            Self::Columns => "column",
            Self::Cells => "cell",
        }
    }
}
