//! The events that an entity's body carries, which each of its layers may add to.

use indexmap::IndexMap;

use super::body::piece;
use super::{Assembler, Body, Sort, Template, order};
use crate::text::Name;

/// What one prototype, module or template says of one event.
#[derive(Clone, Debug)]
pub struct Layer {
    pub name: Name,
    pub body: Body,
    pub origin: String,
    /// The prototypes and modules that its origin builds on.
    pub below: Vec<String>,
}

impl Layer {
    /// A part that several others build on counts once.
    pub fn lay_on(self, layers: &mut Vec<Layer>) {
        if !layers.iter().any(|old| old.origin == self.origin && old.name.text == self.name.text) {
            layers.push(self);
        }
    }
}

impl Assembler<'_> {
    /// Builds them, and moves each one's start to the template that it acts on.
    pub(super) fn carried_events(&mut self, entities: &mut [Template]) -> Vec<Template> {
        let mut events = Vec::new();
        for carrier in 1..entities.len() {
            let mut by_name = IndexMap::<String, Vec<Layer>>::new();
            for layer in std::mem::take(&mut entities[carrier].body.events) {
                by_name.entry(layer.name.text.clone()).or_default().push(layer);
            }
            for (own_name, layers) in by_name {
                let text = format!("{}.{own_name}", entities[carrier].name);
                let name = Name { text: text.clone(), span: layers[0].name.span };
                let mut event = Template { carrier: Some(carrier), ..self.merge(name, layers) };
                let subject = self.aim(&mut event.body, carrier, entities);
                let starts = &mut entities[carrier].body.starts;
                if let Some(at) = starts.iter().position(|start| start.text == own_name) {
                    starts[at].text = text;
                    let moved = (subject != carrier).then(|| starts.remove(at));
                    entities[subject].body.starts.extend(moved);
                }
                events.push(event);
            }
        }
        events
    }

    fn merge(&mut self, name: Name, layers: Vec<Layer>) -> Template {
        self.check_conflicts(&name, &layers);
        let (mut body, mut ancestry) = (Body::default(), Vec::new());
        for Layer { name: own_name, body: mut own, origin, .. } in layers {
            let set = std::mem::take(&mut own.set);
            // A plugin's atoms for `Carrier.Event` come last, so no layer may have that name.
            let unnamed = Name { text: format!("{name}: events"), ..own_name.clone() };
            let mut part = self.build(&unnamed, own, Sort::Event);
            part.body.forget(|origin| ancestry.contains(origin));
            body.overlay(part.body);
            ancestry.extend(part.ancestry);
            self.apply_set(&name, &mut body, set);
            if let Some((_, part)) = origin.split_once(' ') {
                self.add_natives(
                    &Name { text: format!("{part}.{own_name}"), ..own_name },
                    &mut body,
                );
            }
        }
        self.add_natives(&name, &mut body);
        self.apply_profile(&name, &mut body);
        order::order(&mut body.actions, self.faults);
        Template { name, body, ancestry, carrier: None }
    }

    /// A layer may replace an atom only of a part that it builds on.
    fn check_conflicts(&mut self, event: &Name, layers: &[Layer]) {
        let mut authors = IndexMap::<&String, Vec<&Layer>>::new();
        for layer in layers {
            for atom in layer.body.actions.keys() {
                let rivals = authors.entry(atom).or_default();
                rivals.retain(|earlier| !layer.below.contains(&earlier.origin));
                rivals.push(layer);
            }
        }
        for (atom, rivals) in authors {
            if let [first, second, ..] = rivals[..] {
                let (a, b) = (&first.origin, &second.origin);
                let message =
                    format!("the {a} and the {b} both define the atom `{atom}` of `{event}`");
                self.faults
                    .error(second.body.actions[atom].it.name.span, message)
                    .help(format!("drop one of them, or define `{atom}` in the template itself"));
            }
        }
    }

    /// Gives the event's `on` a template's real name, and returns that template's index.
    fn aim(&mut self, event: &mut Body, carrier: usize, entities: &[Template]) -> usize {
        let within = entities[carrier].body.name("within");
        let parent =
            within.and_then(|name| entities.iter().position(|it| it.name.text == name.text));
        let subject = match event.names.shift_remove("on").map(|on| on.it) {
            Some(on) if on.text == "Parent" => parent.unwrap_or(0),
            Some(on) if on.text == "Model" => 0,
            Some(on) if on.text != "Self" && on.text != entities[carrier].name.text => {
                let message = format!("an event that an entity carries cannot act on `{on}`");
                self.faults.error(on.span, message).help("`on` may be `Self`, `Parent` or `Model`");
                carrier
            }
            _ => carrier,
        };
        if subject != 0 {
            event.names.insert("on", piece(entities[subject].name.clone(), ""));
        }
        subject
    }
}
