//! Reads of matrices and rasters: a little arithmetic and one load, with a call only on a fault.

use super::Lowerer;
use crate::ir::{Binary, Class, Inst, Reg, Unary, ZERO};
use crate::raster::Extent;
use crate::runtime::host;
use crate::tree::{Expr, GridOp, Side};

impl Lowerer<'_> {
    pub(super) fn grid(&mut self, op: GridOp, index: usize, expr: &Expr) -> Reg {
        let (frame, args, span) =
            (&self.plan.model.frames[index], self.values(&expr.args), expr.span);
        match (op, frame.extent) {
            (GridOp::Read, _) => {
                let length = frame.length(Side::Cells) as f64;
                let offset = match expr.args[0].constant() {
                    Some(0) => args[1],
                    Some(layer) => self.with(Binary::Add, args[1], layer as f64 * length),
                    None => {
                        let layer = self.unary(Unary::ToNumber, args[0]);
                        let first = self.with(Binary::Multiply, layer, length);
                        self.binary(Binary::Add, first, args[1])
                    }
                };
                self.make(Class::Float, |result| Inst::Cell(result, index, offset))
            }
            (GridOp::Offset(side), _) => {
                let whole = self.unary(Unary::Floor, args[0]);
                let is_whole = self.binary(Binary::Equal, whole, args[0]);
                let is_within = self.is_between(args[0], 1.0, frame.length(side) as f64);
                let (is_valid, side) = (self.both(is_whole, is_within), self.integer(side as u64));
                self.require(is_valid, span, host::misplaced_in_grid, index, &[side, args[0]]);
                self.with(Binary::Subtract, args[0], 1.0)
            }
            (GridOp::Listed(count), _) => {
                let serial = self.unary(Unary::Serial, args[0]);
                let serial = self.unary(Unary::ToNumber, serial);
                let is_listed = self.is_between(serial, 1.0, count as f64);
                let template = self.index(expr.args[0].template());
                self.require(is_listed, span, host::unlisted, index, &[template, args[0]]);
                self.with(Binary::Subtract, serial, 1.0)
            }
            (GridOp::Holds, Some(extent)) => self.is_on_map(&extent, args[0], args[1]),
            (GridOp::Locate, Some(extent)) => {
                let is_on_map = self.is_on_map(&extent, args[0], args[1]);
                self.require(is_on_map, span, host::off_the_map, index, &args);
                let (across, top) = (
                    self.with(Binary::Subtract, args[0], extent.x_min),
                    self.number(extent.y_max()),
                );
                let down = self.binary(Binary::Subtract, top, args[1]);
                let column = self.whole_cells(across, extent.width, extent.columns);
                let row = self.whole_cells(down, extent.height, extent.rows);
                let above = self.with(Binary::Multiply, row, extent.columns as f64);
                self.binary(Binary::Add, above, column)
            }
            (GridOp::Count, _) => self.call(Class::Float, host::count_cells, index, &args),
            (GridOp::Among, _) => {
                let args = [&[self.index(index)], &args[..]].concat();
                self.attempt(Class::Float, host::cell_among, &args, span)
            }
            (GridOp::Holds | GridOp::Locate, None) => ZERO,
        }
    }

    fn both(&mut self, a: Reg, b: Reg) -> Reg {
        self.select(a, b, ZERO)
    }

    fn is_between(&mut self, value: Reg, least: f64, most: f64) -> Reg {
        let (a, b) =
            (self.with(Binary::AtLeast, value, least), self.with(Binary::AtMost, value, most));
        self.both(a, b)
    }

    fn is_on_map(&mut self, extent: &Extent, x: Reg, y: Reg) -> Reg {
        let across = self.is_between(x, extent.x_min, extent.x_max());
        let along = self.is_between(y, extent.y_min, extent.y_max());
        self.both(across, along)
    }

    /// The far edge belongs to the last cell.
    fn whole_cells(&mut self, length: Reg, size: f64, count: usize) -> Reg {
        let cells = self.with(Binary::Divide, length, size);
        let whole = self.unary(Unary::Floor, cells);
        self.with(Binary::Min, whole, count as f64 - 1.0)
    }
}
