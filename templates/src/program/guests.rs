//! Code for a replicate that is under way, and whether a program can run it as it stands.
//!
//! A guest is compiled with the whole model, so all upkeep is in it as in any event. Where that
//! compilation chose just what the running one did, its function works on the running records.

use std::sync::Arc;

use super::{Engine, Program};
use crate::Model;
use crate::text::Report;
use crate::tree::{Checked, Expr, Position, ROOT, Type};

/// The last of a model's guests.
pub struct Guest {
    pub(super) program: Program,
    pub(super) part: usize,
    fits: bool,
}

impl Model {
    /// `host` was loaded from the same files and options, but for this guest.
    pub fn guest(&self, host: &Program) -> Result<Guest, Report> {
        let part = *self.loaded.lowered.guests.last().ok_or_else(|| Report::plain("no code"))?;
        let program = Program::new(Arc::clone(&self.loaded), Engine::Interpreter)?;
        let guest = Guest { program, part, fits: false };
        Ok(Guest { fits: host.can_host(&guest), ..guest })
    }
}

impl Guest {
    pub(super) fn code(&self) -> &Expr {
        let all = &self.program.loaded.plan.model.guests;
        &all[all.len() - 1]
    }

    /// Whether it can run on a replicate of the host that it was made for. If not, it can on one
    /// of its own model.
    pub fn fits(&self) -> bool {
        self.fits
    }

    /// Whether it can change the model.
    pub fn changes(&self) -> bool {
        self.code().find(&Expr::changes).is_some()
    }

    pub fn is_condition(&self) -> bool {
        self.code().ty == Type::Boolean
    }

    /// Whether it gives a value, be that `none`.
    pub fn gives_value(&self) -> bool {
        self.code().ty != Type::Unit
    }
}

impl Program {
    /// Whether an event can be injected for what the guest gives, or else for the model.
    pub fn check_subject(&self, event: usize, subject: Option<&Guest>) -> Result<(), Report> {
        let model = &self.loaded.plan.model;
        let (name, template) = (&model.events[event].name.text, model.events[event].template);
        let wanted = Type::Entity(template);
        Err(Report::plain(match subject {
            None if template == ROOT => return Ok(()),
            _ if template == ROOT => format!("`{name}` acts on the model, not on an entity"),
            Some(guest) if guest.code().ty == wanted && !guest.changes() => return Ok(()),
            _ => format!(
                "`{name}` acts on {}; say which, as `{name} on pick({})`",
                model.describe(&wanted),
                model.templates[template].name
            ),
        }))
    }

    fn can_host(&self, guest: &Guest) -> bool {
        let (ours, theirs) = (&*self.loaded, &*guest.program.loaded);
        let (a, b) = (&ours.plan.model, &theirs.plan.model);
        // A list within a list is a constant's number, which only the guest's program would know.
        let stores_own_lists = guest.changes()
            && a.lists.len() < b.lists.len()
            && guest.code().find(&|node| node.ty.item().is_list()).is_some();
        ours.plan.facts.is_like(&theirs.plan.facts)
            && format!("{:?}", ours.lowered.storage) == format!("{:?}", theirs.lowered.storage)
            && ours.lowered.scratch_lists >= theirs.lowered.scratch_lists
            && ours.lowered.scratch_rows >= theirs.lowered.scratch_rows
            && ours.lowered.series >= theirs.lowered.series
            && places(a).eq(places(b))
            && a.frames
                .iter()
                .map(|it| it.layers.len())
                .eq(b.frames.iter().map(|it| it.layers.len()))
            && a.messages.len() == b.messages.len()
            && a.fields.iter().zip(&b.fields).all(|(a, b)| a.initial.ty == b.initial.ty)
            && a.texts.iter().eq(&b.texts)
            && b.lists.starts_with(&a.lists)
            && !stores_own_lists
    }
}

/// A guest that searches for neighbours needs a host that keeps their index up to date.
fn places(model: &Checked) -> impl Iterator<Item = (Option<Position>, bool)> {
    model.templates.iter().map(|template| (template.position, template.is_indexed))
}
