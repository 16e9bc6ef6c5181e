//! Matrices and rasters as values: their names, their cells, and their size.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{Checker, after};
use crate::assemble::Entry;
use crate::ir::Binary;
use crate::syntax::{Form, Syntax};
use crate::text::{Name, Span};
use crate::tree::{Expr, Frame, GridOp, Op, Side, Type};

/// In all of a model's matrices and rasters.
const MAX_CELLS: usize = 250_000_000;

pub(super) struct Grids<'a> {
    /// What `--input` gives.
    pub replacements: &'a [(String, PathBuf)],
    /// By input. Each is opened when it is first needed, since it may need parameters, and they it.
    values: BTreeMap<&'a str, Expr>,
    /// The raster whose cells the others must share.
    pub reference: Option<Expr>,
    /// By frame and side: each layer as a list of its rows or its columns, in this pass.
    pub lists: BTreeMap<(usize, bool), Expr>,
}

impl<'a> Grids<'a> {
    pub fn new(options: &'a crate::Options) -> Self {
        let (values, lists) = Default::default();
        Self { replacements: &options.inputs, values, reference: None, lists }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn grid_inputs(&self) -> impl Iterator<Item = &'a Entry> + use<'a> {
        let inputs = self.assembly.document.section("inputs");
        inputs.filter(|entry| matches!(entry.node.kind().text.as_str(), "Matrix" | "Raster"))
    }

    pub(super) fn open_grids(&mut self) {
        let assembly = self.assembly;
        for entry in self.grid_inputs() {
            let text = &entry.name.text;
            self.check_name(&entry.name);
            let templates = assembly.entities.iter().chain(&assembly.events);
            let attributes =
                templates.filter_map(|it| Some(&it.body.attributes.get(text)?.it.name));
            let others = ["parameters", "labels"].map(|it| assembly.document.entry(it, text));
            for rival in attributes.chain(others.into_iter().flatten().map(|it| &it.name)) {
                let place = self.sources.place(rival.span);
                let message = format!("the `{text}` at {place} would hide the input `{text}`");
                self.advise(entry.name.span, message, "rename one of them");
            }
            self.open_grid(entry, entry.name.span);
        }
    }

    /// The matrix or raster of this name, if there is one.
    pub(super) fn grid_named(&mut self, name: &Name) -> Option<Expr> {
        let entry = self.grid_inputs().find(|entry| entry.name.text == name.text)?;
        self.claim("inputs", name);
        Some(self.open_grid(entry, name.span))
    }

    fn open_grid(&mut self, entry: &'a Entry, span: Span) -> Expr {
        if let Some(value) = self.grids.values.get(entry.name.text.as_str()) {
            return value.clone().at(span);
        }
        let value = self.define(entry.name.text.clone(), span, |checker| {
            let opened = match entry.node.kind().text.as_str() {
                "Matrix" => checker.open_matrix(entry),
                _ => checker.open_raster(entry),
            };
            opened.unwrap_or(Expr::invalid(span))
        });
        self.grids.values.insert(&entry.name.text, value.clone());
        value.at(span)
    }

    /// Adds cells to the frame that is like `shape`, or else to that one.
    pub(super) fn add_layer(
        &mut self,
        name: &Name,
        shape: Frame,
        cells: Vec<f64>,
        degrees: Option<bool>,
    ) -> Option<Expr> {
        let frames = &mut self.model.frames;
        if frames.iter().map(|frame| frame.cells.len()).sum::<usize>() + cells.len() > MAX_CELLS {
            let millions = MAX_CELLS / 1_000_000;
            self.fail(
                name.span,
                format!(
                    "the rasters and matrices pass the limit of {millions} million cells in all"
                ),
            );
            return None;
        }
        let index = frames.iter().position(|frame| frame.is_like(&shape)).unwrap_or_else(|| {
            frames.push(shape);
            frames.len() - 1
        });
        self.grids.lists.clear();
        let layer = frames[index].add(&name.text, cells, degrees);
        Some(Expr::leaf(Op::Constant(layer), Type::Grid(index), name.span))
    }

    pub(super) fn grid_op(&self, op: GridOp, frame: usize, args: Vec<Expr>, span: Span) -> Expr {
        let ty = if op == GridOp::Holds { Type::Boolean } else { Type::Number };
        Expr::new(Op::Grid(op, frame), args, ty, span)
    }

    /// `grid[..]`, where its type is that of `frame`.
    pub(super) fn index_grid(
        &mut self,
        grid: Expr,
        frame: usize,
        indices: &[Syntax],
        span: Span,
    ) -> Expr {
        let is_raster = self.model.frames[frame].extent.is_some();
        let is_whole = |index: &Syntax| matches!(index.form, Form::Whole);
        match indices {
            [cell] if is_raster => {
                let cell = self.number(cell);
                let offset = self.offset(frame, Side::Cells, cell);
                self.read_cell(grid, frame, offset, span)
            }
            [row] => self.line_of(grid, frame, Side::Rows, row, span),
            [row, all] if is_whole(all) && !is_raster => {
                self.line_of(grid, frame, Side::Rows, row, span)
            }
            [all, column] if is_whole(all) && !is_raster => {
                self.line_of(grid, frame, Side::Columns, column, span)
            }
            [row, column] => {
                let (row, column) = (
                    self.key_offset(frame, Side::Rows, row),
                    self.key_offset(frame, Side::Columns, column),
                );
                let width = Expr::number(self.model.frames[frame].columns as f64, span);
                let offset =
                    Expr::binary(Binary::Add, Expr::binary(Binary::Multiply, row, width), column);
                self.read_cell(grid, frame, offset, span)
            }
            _ => self.fail(span, "expected a row and a column, as in `m[i, j]`"),
        }
    }

    pub(super) fn read_cell(&mut self, grid: Expr, frame: usize, offset: Expr, span: Span) -> Expr {
        match (grid.constant(), offset.as_number()) {
            (Some(layer), Some(offset)) => {
                Expr::number(self.model.frames[frame].layer(layer as usize)[offset as usize], span)
            }
            _ => self.grid_op(GridOp::Read, frame, vec![grid, offset], span),
        }
    }

    /// From a position, which counts from 1.
    pub(super) fn offset(&mut self, frame: usize, side: Side, position: Expr) -> Expr {
        let span = position.span;
        match position.as_number().map(|at| self.model.frames[frame].offset(side, at)) {
            Some(Ok(offset)) => return Expr::number(offset, span),
            Some(Err(complaint)) => _ = self.faults.warn(span, complaint),
            None => {}
        }
        self.grid_op(GridOp::Offset(side), frame, vec![position], span)
    }

    /// `nrow` or `ncol`, of a list of rows too.
    pub(super) fn side_length(&mut self, grid: Expr, side: Side, span: Span) -> Expr {
        match (&grid.ty, side) {
            (&Type::Grid(frame), _) => {
                let length = self.model.frames[frame].length(side) as f64;
                known_after(grid, Expr::number(length, span))
            }
            (Type::List(row), Side::Rows) if row.is_list() => self.length(grid, span),
            (Type::List(row), _) if row.is_list() => {
                let first = self.item(grid, Expr::number(1.0, span), span);
                self.length(first, span)
            }
            _ => self.not_a_grid(&grid, "a matrix or a raster"),
        }
    }

    pub(super) fn not_a_grid(&mut self, value: &Expr, wanted: &str) -> Expr {
        if value.ty != Type::Unknown {
            let found = self.model.describe(&value.ty);
            self.fail(value.span, format!("expected {wanted}, but this is {found}"));
        }
        Expr::invalid(value.span)
    }
}

/// What follows from a grid's type alone. The grid is evaluated only if that does something.
pub(super) fn known_after(grid: Expr, value: Expr) -> Expr {
    match grid.find(&|node| node.changes() || node.changed_local().is_some()) {
        Some(_) => after(vec![grid], value),
        None => value,
    }
}
