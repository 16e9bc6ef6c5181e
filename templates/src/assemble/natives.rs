//! Puts plugins' atoms and conditions into the bodies that they name.

use indexmap::IndexMap;
use intersite_plugins::{Plugins, Routine};

use super::body::piece;
use super::{Assembler, Atom, Body, Piece, Script, Sort, Template};
use crate::Options;
use crate::text::{Faults, Name, near_miss};

pub(super) fn warn_of_other_builds(plugins: &Plugins, options: &Options, faults: &mut Faults) {
    for plugin in plugins.iter() {
        let path = plugin.path.display();
        if plugin.is_outdated {
            faults
                .warn(None, format!("{path} has changed, but its earlier build is still in use"))
                .help("a process loads a plugin once; start again to use the new one");
        }
        if options.past_plugins.iter().any(|it| it.0 == plugin.name && it.1 != plugin.sha256) {
            faults
                .warn(
                    None,
                    format!("{path} is another build of `{}` than the run has had", plugin.name),
                )
                .help("it must lay out any private data as that one did, and under the same names");
        }
    }
}

impl Assembler<'_> {
    pub(super) fn has_native_atom(&self, target: &Name, atom: &str) -> bool {
        self.plugins.atoms().any(|it| it.target == target.text && it.name == atom)
    }

    /// `body` holds all that the target inherits, so that a twin is found wherever it was written.
    pub(super) fn add_natives(&mut self, target: &Name, body: &mut Body) {
        let is_ours = |routine: &&Routine| routine.target == target.text;
        for atom in self.plugins.atoms().filter(is_ours) {
            warn_of_near_miss(&body.actions, atom, self.faults);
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
        let names: Vec<_> = names.map(|name| name.text.clone()).collect();
        for Routine { plugin, name, target, .. } in
            self.plugins.atoms().chain(self.plugins.conditions())
        {
            let part = target.split('.').next().unwrap_or_default();
            let known = [self.events_carried_by(part), names.clone()].concat();
            if !known.contains(target) {
                let message = format!(
                    "the plugin `{plugin}` offers `{name}` for `{target}`, but this model has no \
                     event, or prototype or module for events, of that name"
                );
                self.faults.warn(None, message).suggest(target, &known);
            }
        }
    }

    /// As targets, such as `BevertonHolt.Assess`.
    fn events_carried_by(&self, part: &str) -> Vec<String> {
        let entries =
            ["prototypes", "modules"].into_iter().filter_map(|it| self.document.entry(it, part));
        let bodies =
            entries.map(|it| Body::read(&it.node, Sort::Entity, "", &mut Faults::default()));
        bodies.flat_map(|body| body.events).map(|event| format!("{part}.{}", event.name)).collect()
    }
}

/// An atom that misspells its twin's name would run beside it. One that is given a place is meant to.
fn warn_of_near_miss(
    atoms: &IndexMap<String, Piece<Atom>>,
    routine: &Routine,
    faults: &mut Faults,
) {
    let Routine { plugin, name, target, before, after, .. } = routine;
    let scripted = atoms.iter().filter(|(_, atom)| matches!(atom.it.script, Script::Code(_)));
    let scripted: Vec<_> = scripted.map(|(name, _)| name.as_str()).collect();
    if before.is_empty()
        && after.is_empty()
        && !atoms.contains_key(name)
        && let Some(near) = near_miss(name, &scripted)
    {
        faults
            .warn(atoms[near].it.name.span, format!("the plugin `{plugin}` adds `{name}` to `{target}`, and `{near}` runs too"))
            .help(format!("to replace it, call the atom `{near}`; to keep both, say which comes `before` or `after`"));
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
