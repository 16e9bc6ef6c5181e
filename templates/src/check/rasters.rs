//! Opens a `Raster`, and gives its classes their values.

use std::collections::BTreeMap;

use super::Checker;
use super::files::File;
use crate::assemble::{Entry, code};
use crate::raster::{self, Extent, Raster, RasterError};
use crate::text::{Fields, Name, Node, Shape, Span, number};
use crate::tree::{Expr, Frame, Type};

const FIELDS: [&str; 8] =
    ["path", "from", "classes", "otherwise", "no_data", "missing", "degrees", "own_grid"];

/// By the bits of a value, which is never -0.
type Classes = BTreeMap<u64, f64>;

impl<'a> Checker<'a> {
    pub(super) fn open_raster(&mut self, entry: &'a Entry) -> Option<Expr> {
        let (fields, errors) = (self.input_fields(entry, &FIELDS), self.faults.errors());
        let [no_data, missing, otherwise] = ["no_data", "missing", "otherwise"]
            .map(|field| fields.get(field).and_then(|it| self.cell_value(it)));
        let classes = fields.get("classes").map(|node| (self.classes(node), node.span));
        let has_own_grid =
            self.switch(fields.get("own_grid"))? == Some(true) || fields.get("from").is_some();
        let degrees = self.switch(fields.get("degrees"))?;
        (self.faults.errors() == errors).then_some(())?;
        let Raster { extent, mut cells, is_in_degrees } = self.raster_source(entry, &fields)?;
        if !has_own_grid {
            self.compare_extent(&entry.name, &extent)?;
        }
        if degrees == Some(true) && !extent.fits_the_globe() {
            self.fail(
                entry.name.span,
                format!("the map cannot be in degrees: it has {}", extent.bounds()),
            );
        }
        cells.iter_mut().filter(|cell| Some(**cell) == no_data).for_each(|cell| *cell = f64::NAN);
        match (classes, fields.get("otherwise")) {
            (Some((classes, span)), _) => {
                self.reclassify(&mut cells, &extent, &classes, otherwise, span)?
            }
            (None, Some(node)) => _ = self.fail(node.span, "`otherwise` goes with `classes`"),
            (None, None) => {}
        }
        if let Some(missing) = missing {
            cells.iter_mut().filter(|cell| cell.is_nan()).for_each(|cell| *cell = missing);
        }
        let shape = Frame {
            rows: extent.rows,
            columns: extent.columns,
            extent: Some(extent),
            ..Frame::default()
        };
        let value = self.add_layer(&entry.name, shape, cells, degrees.or(is_in_degrees))?;
        if !has_own_grid {
            self.grids.reference.get_or_insert(value.clone());
        }
        Some(value)
    }

    /// The frame and the layer of the raster that an input names.
    pub(super) fn raster_named(&mut self, name: &Name) -> Option<(usize, usize)> {
        if self.input_kind(&name.text).as_deref() != Some("Raster") {
            let rasters = self.grid_inputs().filter(|it| it.node.kind().text == "Raster");
            self.faults.unknown("raster", name, rasters.map(|entry| &entry.name.text));
            return None;
        }
        match self.grid_named(name)? {
            raster @ Expr { ty: Type::Grid(frame), .. } => {
                Some((frame, raster.constant()? as usize))
            }
            _ => None,
        }
    }

    fn raster_source(&mut self, entry: &Entry, fields: &Fields) -> Option<Raster> {
        let Some(from) = fields.name("from", &mut self.faults) else {
            let file = self.file(entry, fields)?;
            return self.read_raster(entry, &file);
        };
        if let Some(path) = fields.get("path") {
            self.fail(path.span, "give `path` or `from`, not both");
        }
        self.refuse_file(entry);
        let (frame, layer) = self.raster_named(&from)?;
        let frame = &self.model.frames[frame];
        let (cells, is_in_degrees) =
            (frame.layer(layer).to_vec(), frame.layers[layer].is_in_degrees);
        Some(Raster { extent: frame.extent?, cells, is_in_degrees })
    }

    fn read_raster(&mut self, entry: &Entry, file: &File) -> Option<Raster> {
        match Raster::read(&self.file_bytes(entry, file, raster::MAX_BYTES)?) {
            Ok(raster) => Some(raster),
            Err(RasterError { message, place: None }) => self.cannot_read(file, &message),
            Err(RasterError { message, place: Some((text, bytes)) }) => {
                let source = self.sources.add(&file.path, &text).source;
                self.fail(Span::new(source, bytes), message);
                None
            }
        }
    }

    fn compare_extent(&mut self, name: &Name, extent: &Extent) -> Option<()> {
        let Some(first @ Expr { ty: Type::Grid(frame), .. }) = &self.grids.reference else {
            return Some(());
        };
        let frame = &self.model.frames[*frame];
        let (other, theirs) = (&frame.layers[first.constant()? as usize].name, frame.extent?);
        if theirs.matches(extent) {
            return Some(());
        }
        let message = format!(
            "the rasters `{other}` and `{name}` have different cells: `{other}` has {theirs}; `{name}` has {extent}"
        );
        self.advise(
            name.span,
            message,
            "resample one to the other, or say `own_grid: true` if they are meant to differ",
        );
        None
    }

    /// A constant, or `NA`.
    fn cell_value(&mut self, node: &Node) -> Option<f64> {
        if matches!(&node.shape, Shape::Bare(word) | Shape::Text(word, _) if word == "NA") {
            return Some(f64::NAN);
        }
        let code = code(node, &mut self.faults);
        self.constant(&code, "a raster's value")
    }

    /// A map from classes to values, or a list of the values of the classes 1, 2, ...
    fn classes(&mut self, node: &Node) -> Classes {
        let counted =
            |values: Vec<f64>| (1..).map(|class| f64::from(class).to_bits()).zip(values).collect();
        let pairs = match &node.shape {
            Shape::Map(pairs) => pairs,
            Shape::List(items) => {
                return counted(items.iter().filter_map(|it| self.cell_value(it)).collect());
            }
            _ => return counted(self.constant_numbers(node)),
        };
        let mut classes = Classes::new();
        for (keys, value) in pairs {
            let value = self.cell_value(value).unwrap_or_default();
            let keys =
                if let Shape::List(keys) = &keys.shape { keys } else { std::slice::from_ref(keys) };
            for key in keys {
                match self.cell_value(key) {
                    Some(class) if class.is_nan() => {
                        _ = self.fail(key.span, "cells with no data get their value from `missing`")
                    }
                    Some(class) if classes.insert((class + 0.0).to_bits(), value).is_some() => {
                        self.fail(key.span, format!("the class {} is given twice", number(class)));
                    }
                    _ => {}
                }
            }
        }
        classes
    }

    fn constant_numbers(&mut self, node: &Node) -> Vec<f64> {
        let (code, ty) = (code(node, &mut self.faults), Type::List(Type::Number.into()));
        let list =
            self.within(super::Scope::of(crate::tree::ROOT), |it| it.typed(&code.syntax, &ty));
        let list = self.known(list, "`classes`").constant();
        list.map_or(Vec::new(), |list| {
            self.model.list(list).iter().map(|&it| f64::from_bits(it)).collect()
        })
    }

    fn reclassify(
        &mut self,
        cells: &mut [f64],
        extent: &Extent,
        classes: &Classes,
        otherwise: Option<f64>,
        span: Span,
    ) -> Option<()> {
        let mut last = (f64::NAN, f64::NAN);
        for (offset, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| !cell.is_nan()) {
            if *cell != last.0 {
                let Some(value) = classes.get(&(*cell + 0.0).to_bits()).copied().or(otherwise)
                else {
                    let message = format!(
                        "no value is given for the class {}, first at {}",
                        number(*cell),
                        extent.place(offset)
                    );
                    self.advise(
                        span,
                        message,
                        "add it, or give all others one value with `otherwise`",
                    );
                    return None;
                };
                last = (*cell, value);
            }
            *cell = last.1;
        }
        Some(())
    }
}
