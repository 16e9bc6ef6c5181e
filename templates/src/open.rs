//! Open numbers: parameters and first values that are given to each replicate as it begins, so
//! that one compilation serves all the scenarios of a sweep.

use crate::assemble::Keeping;
use crate::text::{Faults, Report};
use crate::tree::{Deferred, Expr, Part, ROOT, Type};
use crate::{Constant, Model, Program, Replicate, Settings, Snapshot};

/// A number to leave open. The model does not load if it needs that number before the run.
#[derive(Clone, Debug)]
pub struct Open {
    /// As for `--set`.
    pub name: String,
    /// No value that it will be given is lower.
    pub least: f64,
}

/// What a name that `--set` takes holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holding {
    Number,
    Boolean,
    Other,
}

impl Model {
    /// The names in a section of the model file, such as `profiles`, with those that it imports.
    pub fn names_in(&self, section: &str) -> Vec<String> {
        self.assembly.document.names(section).map(String::from).collect()
    }

    /// Fails as loading would have, had the open numbers been set to these values.
    pub fn assert_with(&self, values: &[f64]) -> Result<(), Report> {
        let model = &self.loaded.plan.model;
        let is_taken = |(condition, holds): &(Expr, bool)| {
            model.value_with(condition, values) == Some(u64::from(*holds))
        };
        let Some(Deferred { failure, .. }) =
            model.deferred.iter().find(|it| it.path.iter().all(is_taken))
        else {
            return Ok(());
        };
        let words = failure.args.iter().map(|part| {
            match (Part::of(&part.ty), model.value_with(part, values)) {
                (Some(kind), Some(bits)) => model.words(kind, bits),
                _ => "...".into(),
            }
        });
        let mut faults = Faults::default();
        faults.error(failure.span, words.collect::<String>());
        Err(Report::new(faults, &self.loaded.sources))
    }

    /// Every name that `--set` takes.
    pub fn variables(&self) -> Vec<String> {
        let mut names: Vec<_> = self.assembly.parameters.keys().cloned().collect();
        names.extend(self.assembly.entities[ROOT].body.attributes.keys().cloned());
        for template in self.assembly.entities[1..].iter().chain(&self.assembly.events) {
            names.extend(
                template.body.attributes.keys().map(|it| format!("{}.{it}", template.name)),
            );
        }
        names
    }

    /// The one of those that a user who wrote this name may have meant.
    pub fn variable_like(&self, name: &str) -> Option<String> {
        let (all, ending) = (self.variables(), format!(".{name}"));
        let all: Vec<_> = all.iter().map(String::as_str).collect();
        let unqualified = all.iter().copied().find(|it| it.ends_with(&ending));
        unqualified.or_else(|| crate::text::near_miss(name, &all)).map(String::from)
    }

    /// `None` unless it is a parameter, an attribute in `state`, or a `Template.attribute`.
    pub fn holding(&self, name: &str) -> Option<Holding> {
        if let Some((_, value)) = self.parameters().iter().find(|it| it.0 == name) {
            return Some(match value {
                Constant::Number(_) => Holding::Number,
                Constant::Boolean(_) => Holding::Boolean,
                _ => Holding::Other,
            });
        }
        let (owner, attribute) = name.rsplit_once('.').unwrap_or(("Model", name));
        let mut templates = self.assembly.entities.iter().chain(&self.assembly.events);
        let body = &templates.find(|it| it.name.text == owner)?.body;
        if body.attributes.get(attribute)?.it.keeping == Keeping::Derived {
            return Some(Holding::Number);
        }
        let title = name.strip_prefix("Model.").unwrap_or(name);
        let field = self.loaded.plan.model.fields.iter().find(|it| it.name == title)?;
        Some(match field.initial.ty {
            Type::Number => Holding::Number,
            Type::Boolean => Holding::Boolean,
            _ => Holding::Other,
        })
    }
}

impl Program {
    /// The size of the weights that it has tabulated so far.
    pub fn tabulated_bytes(&self) -> usize {
        self.tables.bytes()
    }

    /// As [`Self::replicate`], with a value for each open number. Its rows begin with `label`.
    pub fn varied(
        &self,
        number: u64,
        settings: &Settings,
        values: &[f64],
        label: u64,
    ) -> Replicate<'_> {
        let mut replicate = self.replicate(number, settings);
        let runtime = &mut replicate.runtime;
        runtime.recorder.replicate = label;
        let root = runtime.kernel.entities.records_mut(ROOT);
        for (&field, &value) in self.loaded.plan.model.open.iter().zip(values) {
            root.set_number(0, self.loaded.lowered.storage.fields[field], value);
        }
        replicate
    }
}

impl Replicate<'_> {
    /// Takes one that [`Program::varied`] has just made to where it was saved.
    pub fn catch_up(&mut self, saved: &Snapshot, settings: &Settings) -> Result<(), Report> {
        self.take_on(saved, settings).map(drop)
    }
}
