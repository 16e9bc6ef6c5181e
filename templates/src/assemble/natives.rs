//! Puts plugins' atoms and conditions into the bodies that they name.

use indexmap::IndexMap;
use intersite_plugins::Routine;

use super::body::piece;
use super::{Assembler, Atom, Body, Piece, Script, Template};
use crate::text::Name;

impl Assembler<'_> {
    pub(super) fn has_native_atom(&self, target: &Name, atom: &str) -> bool {
        self.plugins.atoms().any(|it| it.target == target.text && it.name == atom)
    }

    /// `body` holds all that the target inherits, so that a twin is found wherever it was written.
    pub(super) fn add_natives(&self, target: &Name, body: &mut Body) {
        let is_ours = |routine: &&Routine| routine.target == target.text;
        for atom in self.plugins.atoms().filter(is_ours) {
            add(&mut body.actions, atom, target);
        }
        for condition in self.plugins.conditions().filter(is_ours) {
            add(&mut body.conditions, condition, target);
        }
    }

    /// A plugin may serve several models, so a target that this one lacks is no error.
    pub(super) fn check_targets(&mut self, events: &[Template]) {
        let parts = ["prototypes", "modules"].into_iter().flat_map(|it| self.document.section(it));
        let parts = parts.filter(|part| part.node.kind().text == "Event");
        let names = parts.map(|part| &part.name).chain(events.iter().map(|event| &event.name));
        let known: Vec<_> = names.map(|name| &*name.text).collect();
        for Routine { plugin, name, target, .. } in
            self.plugins.atoms().chain(self.plugins.conditions())
        {
            if !known.contains(&target.as_str()) {
                let message = format!(
                    "the plugin `{plugin}` offers `{name}` for `{target}`, but this model has no \
                     event, or prototype or module for events, of that name"
                );
                self.faults.warn(None, message).suggest(target, &known);
            }
        }
    }
}

/// The routine takes the place of its twin, and keeps the twin's order among the others.
fn add(atoms: &mut IndexMap<String, Piece<Atom>>, routine: &Routine, target: &Name) {
    let old = atoms.get(&routine.name).map(|piece| &piece.it);
    let span = old.map_or(target.span, |old| old.name.span);
    let name = |text: &String| Name { text: text.clone(), span };
    let twin = old.and_then(|old| match &old.script {
        Script::Code(code) => Some(code.clone()),
        Script::Native { twin, .. } => twin.clone(),
    });
    let mut atom = Atom {
        name: name(&routine.name),
        script: Script::Native { routine: routine.clone().into(), twin },
        doc: Some(routine.doc.clone()).filter(|doc| !doc.is_empty()),
        before: routine.before.iter().map(name).collect(),
        after: routine.after.iter().map(name).collect(),
    };
    if let Some(old) = old {
        atom.doc = atom.doc.or_else(|| old.doc.clone());
        atom.before.extend(old.before.iter().cloned());
        atom.after.extend(old.after.iter().cloned());
    }
    let origin = format!("plugin {}, in {target}", routine.plugin);
    atoms.insert(routine.name.clone(), piece(atom, &origin));
}
