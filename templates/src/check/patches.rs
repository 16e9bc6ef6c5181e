//! Opens `Patches`: the table of the patches in rasters of their ids.

use std::collections::BTreeMap;

use super::inputs::bare_names;
use super::{Binding, Checker, Scope};
use crate::assemble::{Entry, code};
use crate::raster::{patch_table, patches};
use crate::syntax::Code;
use crate::text::{Fields, Name, Span};
use crate::tree::{Expr, ROOT};

/// The most combinations of values for which the answer of `habitat` is remembered.
const MAX_ANSWERS: usize = 100_000;

impl Checker<'_> {
    /// The table's text, as a source. A patch is as the first raster that has it shows it.
    pub(super) fn patches_text(&mut self, entry: &Entry, fields: &Fields) -> Option<Span> {
        self.refuse_file(entry);
        let from = fields.require("from", &mut self.faults)?;
        let names = self.one_or_more(from);
        let rasters: Vec<_> =
            names.iter().map(|name| self.raster_named(name)).collect::<Option<_>>()?;
        let &(frame, first) =
            rasters.first().or_else(|| from.expected("a raster's name", &mut self.faults))?;
        let (extent, degrees) = (
            self.model.frames[frame].extent?,
            self.model.frames[frame].layers[first].is_in_degrees,
        );
        if degrees.is_none() && extent.could_be_degrees() {
            let message = format!("`{}` has {}, which could be degrees", names[0], extent.bounds());
            self.advise(
                names[0].span,
                message,
                "in its `Raster`, say `degrees: true` or `degrees: false`",
            );
            return None;
        }
        let (mut all, is_in_degrees) = (BTreeMap::new(), degrees == Some(true));
        for (name, &(own, layer)) in names.iter().zip(&rasters).rev() {
            self.require_same_cells(name, own, frame)?;
            match patches(&extent, self.model.frames[frame].layer(layer), is_in_degrees) {
                Ok(found) => all.extend(found),
                Err(cause) => {
                    self.fail(name.span, format!("`{name}` cannot give patches: {cause}"));
                    return None;
                }
            }
        }
        if let Some(habitat) = fields.get("habitat") {
            let habitat = code(habitat, &mut self.faults);
            self.warn_of_stray_habitat(&habitat, frame, first);
        }
        Some(
            self.sources
                .add(format!("the patches of `{}`", names[0]), &patch_table(&all, is_in_degrees)),
        )
    }

    fn require_same_cells(&mut self, name: &Name, frame: usize, wanted: usize) -> Option<()> {
        if frame != wanted {
            let [own, theirs] = [frame, wanted].map(|frame| self.model.frames[frame].extent);
            let message = format!("`{name}` has {}, but the patches have {}", own?, theirs?);
            self.fail(name.span, message);
        }
        (frame == wanted).then_some(())
    }

    fn warn_of_stray_habitat(&mut self, habitat: &Code, frame: usize, ids: usize) -> Option<()> {
        let mut names = Vec::new();
        bare_names(&habitat.syntax, &mut names);
        names.retain(|name| self.input_kind(&name.text).as_deref() == Some("Raster"));
        let mut layers = Vec::new();
        for name in &names {
            let (own, layer) = self.raster_named(name)?;
            self.require_same_cells(name, own, frame)?;
            layers.push(layer);
        }
        let (mut answers, mut values) = (BTreeMap::new(), Vec::new());
        let (mut count, mut first) = (0, None);
        for offset in 0..self.model.frames[frame].layer(ids).len() {
            let cell = |layer: usize| self.model.frames[frame].layer(layer)[offset];
            if cell(ids) > 0.0 || layers.iter().any(|&layer| cell(layer).is_nan()) {
                continue;
            }
            values.clear();
            values.extend(layers.iter().map(|&layer| cell(layer).to_bits()));
            let holds = match answers.get(&values) {
                Some(&holds) => holds,
                None => self.is_habitat(habitat, &names, &values)?,
            };
            if answers.len() < MAX_ANSWERS && !answers.contains_key(&values) {
                answers.insert(values.clone(), holds);
            }
            count += usize::from(holds);
            first = first.or(holds.then_some(offset));
        }
        let place = self.model.frames[frame].extent?.place(first?);
        let cells = if count == 1 { "cell of habitat is" } else { "cells of habitat are" };
        self.faults
            .warn(habitat.span(), format!("{count} {cells} in no patch; the first is at {place}"));
        Some(())
    }

    fn is_habitat(&mut self, habitat: &Code, names: &[Name], values: &[u64]) -> Option<bool> {
        let bind = |(name, &bits): (&Name, &u64)| Binding {
            name: name.text.clone(),
            value: Expr::number(f64::from_bits(bits), name.span),
            hole: None,
        };
        let scope =
            Scope { locals: names.iter().zip(values).map(bind).collect(), ..Scope::of(ROOT) };
        let (errors, nodes) = (self.faults.errors(), self.nodes);
        let holds = self.within(scope, |checker| checker.boolean(&habitat.syntax)).constant();
        self.nodes = nodes;
        if holds.is_none() && self.faults.errors() == errors {
            self.fail(
                habitat.span(),
                "`habitat` can only use rasters and parameters, as in `cover == 1`",
            );
        }
        holds.map(|holds| holds != 0)
    }
}
