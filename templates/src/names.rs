//! The names in a model, as someone who steers or traces it refers to them.

use crate::assemble::{Given, Keeping};
use crate::text::{Faults, Name, Report, Sources};
use crate::{Model, TraceFilter};

/// What is changed by giving a name a value in mid-run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Setting {
    /// A parameter, or a derived or fixed attribute: the model itself.
    Model,
    /// An attribute that each entity of this template has of its own.
    Each { template: String, attribute: String },
    /// Whatever an assignment to it would change.
    Stored,
}

fn position<'n>(
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'n str> + Clone,
) -> Result<usize, Report> {
    known.clone().position(|it| it == name).ok_or_else(|| {
        let mut faults = Faults::default();
        faults.error(None, format!("unknown {kind} `{name}`")).suggest(name, known);
        Report::new(faults, &Sources::default())
    })
}

impl Model {
    pub fn event_names(&self) -> impl Iterator<Item = &str> + Clone {
        let model = &self.loaded.plan.model;
        let own = model.events.iter().enumerate().filter(|it| !model.is_hidden(it.0));
        own.map(|(_, event)| &*event.name.text)
    }

    pub fn template_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.loaded.plan.model.templates[1..].iter().map(|template| &*template.name)
    }

    pub fn find_event(&self, name: &str) -> Result<usize, Report> {
        position("event", name, self.event_names())
    }

    pub fn find_template(&self, name: &str) -> Result<usize, Report> {
        position("entity template", name, self.template_names()).map(|index| index + 1)
    }

    pub fn has_components(&self) -> bool {
        self.assembly.devs.as_ref().is_some_and(|devs| devs.root.is_some())
    }

    /// An array's name stands for its elements, and what may be spawned passes unseen.
    fn check_component(&self, path: &str) -> Result<(), String> {
        let devs = self.loaded.plan.model.devs.as_ref().filter(|_| self.has_components());
        let (devs, start) = devs
            .and_then(|it| Some((it, it.start.as_ref()?)))
            .ok_or("this model has no DEVS components")?;
        let structure = &start.blueprints[0].structure;
        let (outer, name) = path.rsplit_once('.').unwrap_or(("", path));
        let is_element = |node| devs.name(structure, node).split('[').next() == Some(name);
        let is_array =
            devs.find(structure, outer).is_ok_and(|it| structure.children(it).any(is_element));
        if is_array || path.contains('#') { Ok(()) } else { devs.find(structure, path).map(drop) }
    }

    /// Fails on a name that the model lacks.
    pub fn check_filter(&self, filter: &TraceFilter) -> Result<(), Report> {
        filter.events.iter().try_for_each(|name| self.find_event(name).map(drop))?;
        filter
            .components
            .iter()
            .try_for_each(|path| self.check_component(path).map_err(Report::plain))?;
        filter.entities.iter().try_for_each(|(name, _)| self.find_template(name).map(drop))
    }

    /// A parameter's code as the file has it, whatever it has been set to.
    pub fn written_parameter(&self, name: &str) -> Option<&str> {
        self.assembly.parameters.get(name).map(|parameter| match &parameter.value.given {
            Given::Code(code) => code.text.as_str(),
            _ => "",
        })
    }

    pub fn setting(&self, name: &str) -> Setting {
        if self.assembly.parameters.contains_key(name) {
            return Setting::Model;
        }
        let (entities, events) = (&self.assembly.entities, &self.assembly.events);
        let (owner, attribute) = match name.rsplit_once('.') {
            Some((owner, attribute)) => {
                (entities.iter().chain(events).find(|it| it.name.text == owner), attribute)
            }
            None => (entities.first(), name),
        };
        let Some(owner) = owner else { return Setting::Stored };
        let is_fixed = owner.body.fixed.iter().any(|it: &Name| it.text == attribute);
        match owner.body.attributes.get(attribute).map(|piece| piece.it.keeping) {
            Some(Keeping::Specific) => {
                Setting::Each { template: owner.name.text.clone(), attribute: attribute.into() }
            }
            Some(Keeping::Derived) => Setting::Model,
            Some(_) if is_fixed || owner.body.is_atomic => Setting::Model,
            _ => Setting::Stored,
        }
    }

    /// Every name that code for it may use, for completion.
    pub fn words(&self) -> Vec<String> {
        let model = &self.loaded.plan.model;
        let mut words: Vec<_> = crate::built_in_functions().map(|it| format!("{it}(")).collect();
        words.extend(self.assembly.document.names("functions").map(|it| format!("{it}(")));
        words.extend(model.natives.iter().map(|it| format!("{}(", it.name)));
        words.extend(self.assembly.parameters.keys().cloned());
        words.extend(self.schemas().iter().map(|schema| schema.name.clone()));
        for owner in self.assembly.entities.iter().chain(&self.assembly.events) {
            words.extend(owner.body.attributes.keys().cloned());
        }
        for labels in &model.labels {
            words.push(labels.name.clone());
            words.extend(labels.members.iter().cloned());
        }
        words.extend(self.template_names().chain(self.event_names()).map(String::from));
        words.extend(["time", "parent", "id", "none", "true", "false"].map(String::from));
        words.sort();
        words.dedup();
        words
    }
}
