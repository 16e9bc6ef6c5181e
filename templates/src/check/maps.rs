//! The built-in functions of rasters and matrices.

use super::grids::known_after;
use super::{Checker, after};
use crate::builtins::Draw;
use crate::ir::{Binary, Unary};
use crate::raster::Extent;
use crate::syntax::Syntax;
use crate::text::Span;
use crate::tree::{Expr, GridOp, Op, Side, Type};

/// Each form of each, with its parameters.
pub(super) const FUNCTIONS: [(&str, &[&str]); 20] = [
    ("nrow", &["matrix"]),
    ("ncol", &["matrix"]),
    ("rownames", &["matrix"]),
    ("colnames", &["matrix"]),
    ("value_at", &["raster", "x", "y"]),
    ("value_at", &["raster", "x", "y", "outside"]),
    ("on_map", &["raster", "x", "y"]),
    ("cell_at", &["raster", "x", "y"]),
    ("cell_x", &["raster", "cell"]),
    ("cell_y", &["raster", "cell"]),
    ("random_x", &["raster", "cell"]),
    ("random_y", &["raster", "cell"]),
    ("count_cells", &["raster", "value"]),
    ("pick_cell", &["raster", "value"]),
    ("xmin", &["raster"]),
    ("xmax", &["raster"]),
    ("ymin", &["raster"]),
    ("ymax", &["raster"]),
    ("xres", &["raster"]),
    ("yres", &["raster"]),
];

fn with(op: Binary, a: Expr, b: f64) -> Expr {
    let b = Expr::number(b, a.span);
    Expr::binary(op, a, b)
}

fn random(span: Span) -> Expr {
    Expr::leaf(Op::Draw(Draw::RANDOM), Type::Number, span)
}

impl Checker<'_> {
    pub(super) fn grid_function(&mut self, name: &str, given: &[&Syntax], span: Span) -> Expr {
        let grid = self.value(given[0]);
        let side = if matches!(name, "nrow" | "rownames") { Side::Rows } else { Side::Columns };
        match name {
            "nrow" | "ncol" => return self.side_length(grid, side, span),
            "rownames" | "colnames" => return self.names_list(grid, side, span),
            _ => {}
        }
        let mut args: Vec<_> = given[1..].iter().map(|it| self.number(it)).collect();
        let (frame, extent) = match grid.ty {
            Type::Grid(frame) if let Some(extent) = self.model.frames[frame].extent => {
                (frame, extent)
            }
            _ => return self.not_a_grid(&grid, "a raster"),
        };
        let value = match name {
            "value_at" => return self.value_at(grid, frame, args, span),
            "count_cells" => {
                return match (grid.constant(), args[0].as_number()) {
                    (Some(layer), Some(value)) => Expr::number(
                        self.model.frames[frame].cells_of(layer as usize, value).len() as f64,
                        span,
                    ),
                    _ => self.grid_op(GridOp::Count, frame, vec![grid, args.remove(0)], span),
                };
            }
            "pick_cell" => {
                let offset = self.grid_op(
                    GridOp::Among,
                    frame,
                    vec![grid, args.remove(0), random(span)],
                    span,
                );
                return with(Binary::Add, offset, 1.0);
            }
            "on_map" => self.is_on_map(frame, args, span),
            "cell_at" => with(Binary::Add, self.locate(frame, args, span), 1.0),
            "cell_x" | "cell_y" | "random_x" | "random_y" => {
                self.point_in_cell(name, frame, &extent, args.remove(0))
            }
            "xmin" => Expr::number(extent.x_min, span),
            "xmax" => Expr::number(extent.x_max(), span),
            "ymin" => Expr::number(extent.y_min, span),
            "ymax" => Expr::number(extent.y_max(), span),
            "xres" => Expr::number(extent.width, span),
            _ => Expr::number(extent.height, span),
        };
        known_after(grid, value.at(span))
    }

    fn is_on_map(&mut self, frame: usize, point: Vec<Expr>, span: Span) -> Expr {
        match (point[0].as_number(), point[1].as_number()) {
            (Some(x), Some(y)) => {
                Expr::boolean(self.model.frames[frame].locate(x, y).is_ok(), span)
            }
            _ => self.grid_op(GridOp::Holds, frame, point, span),
        }
    }

    fn locate(&mut self, frame: usize, point: Vec<Expr>, span: Span) -> Expr {
        let known = point[0].as_number().zip(point[1].as_number());
        match known.map(|(x, y)| self.model.frames[frame].locate(x, y)) {
            Some(Ok(offset)) => return Expr::number(offset, span),
            Some(Err(complaint)) => _ = self.faults.warn(span, complaint),
            None => {}
        }
        self.grid_op(GridOp::Locate, frame, point, span)
    }

    fn value_at(&mut self, raster: Expr, frame: usize, mut args: Vec<Expr>, span: Span) -> Expr {
        let Some(outside) = args.split_off(2).pop() else {
            let offset = self.locate(frame, args, span);
            return self.read_cell(raster, frame, offset, span);
        };
        let mut before = Vec::new();
        let raster = self.once(raster, &mut before);
        let point: Vec<_> = args.into_iter().map(|it| self.once(it, &mut before)).collect();
        let is_on_map = self.is_on_map(frame, point.clone(), span);
        let inside = match is_on_map.constant() {
            Some(0) => outside.clone(),
            _ => self.value_at(raster, frame, point, span),
        };
        after(before, Expr::choice(is_on_map, inside, outside)).at(span)
    }

    fn point_in_cell(&mut self, name: &str, frame: usize, extent: &Extent, cell: Expr) -> Expr {
        let (span, columns, mut before) = (cell.span, extent.columns as f64, Vec::new());
        let offset = self.offset(frame, Side::Cells, cell);
        let offset = self.once(offset, &mut before);
        let row = Expr::unary(Unary::Floor, with(Binary::Divide, offset.clone(), columns));
        // A millionth of the cell is left out at each edge, so that rounding never leaves it.
        let share = match name.starts_with("random") {
            true => with(Binary::Add, with(Binary::Multiply, random(span), 1.0 - 2e-6), 1e-6),
            false => Expr::number(0.5, span),
        };
        let (cells, size, edge) = match name.ends_with('x') {
            true => {
                let column =
                    Expr::binary(Binary::Subtract, offset, with(Binary::Multiply, row, columns));
                (column, extent.width, extent.x_min)
            }
            false => (row, -extent.height, extent.y_max()),
        };
        let length = with(Binary::Multiply, Expr::binary(Binary::Add, cells, share), size);
        after(before, with(Binary::Add, length, edge))
    }
}
