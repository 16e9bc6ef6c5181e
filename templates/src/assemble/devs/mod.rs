//! Assembles the atomics and coupled models that a model can use. The atomics join its entity
//! templates, and one more event takes the steps.

mod atomic;
mod cells;
mod coupled;
mod forms;
mod formulas;
mod natives;

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::body::piece;
use super::overrides::Overrides;
use super::{Assembler, Body, Given, Keeping, Sort, Template, code};
use crate::syntax::{Code, Form, Syntax};
use crate::text::{Name, Node, Shape, Span};
pub use atomic::{Arity, FIELDS, FUNCTIONS, Port, Ports};
pub use cells::{CELL_FIELDS, DELAYS, POSITION, POSITIONS, stand_in};
pub use coupled::{Component, Coupled, Coupling, End};
pub use natives::template as native_template;

/// No name in a model can be this.
pub const STEP: &str = "DEVS step";

pub struct Devs {
    /// Where a fault of the whole is shown.
    pub span: Span,
    /// Absent in a file that only offers templates.
    pub root: Option<Component>,
    pub is_classic: bool,
    /// Code for each message on a port.
    pub on: Vec<(Name, Code)>,
    /// Indices of entity templates.
    pub atomics: Vec<usize>,
    pub coupled: IndexMap<String, Coupled>,
    /// The entity template that stands for spawned coupled models, if any can be.
    pub handles: Option<usize>,
    /// The index of the event.
    pub step: usize,
}

/// What an atomic's components may say for themselves.
#[derive(Clone, Debug, Default)]
pub struct Settable {
    /// The attributes that some component's `set` gives.
    pub set: BTreeSet<String>,
    /// The generic ones that are stored in each component, as they may differ between them.
    pub spread: BTreeSet<String>,
    /// Those that each component must be given.
    pub required: Vec<Name>,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// Notes each template that code may spawn, with the names that it may give values to.
fn note_spawns(text: &str, spawns: &mut IndexMap<String, BTreeSet<String>>) {
    for (at, _) in text.match_indices("spawn") {
        let Some(template) = words(&text[at..]).nth(1) else { continue };
        let call = text[at..].split(';').next().unwrap_or("");
        let named = call.split(':').rev().skip(1).filter_map(|before| words(before).last());
        spawns.entry(template.into()).or_default().extend(named.map(String::from));
    }
}

fn find_spawns(node: &Node, spawns: &mut IndexMap<String, BTreeSet<String>>) {
    match &node.shape {
        Shape::Text(text, _) => note_spawns(text, spawns),
        Shape::Bare(_) => {}
        Shape::List(items) | Shape::Tuple(_, items) => {
            items.iter().for_each(|item| find_spawns(item, spawns))
        }
        Shape::Map(pairs) => pairs.iter().for_each(|pair| find_spawns(&pair.1, spawns)),
        Shape::Record(_, fields) => fields.iter().for_each(|field| find_spawns(&field.1, spawns)),
    }
}

fn number(value: f64, text: &str, span: Span) -> Code {
    Code { syntax: Arc::new(Syntax { form: Form::Number(value), span }), text: text.into() }
}

fn plain(name: Name, body: Body) -> Template {
    Template { name, body, ancestry: Vec::new(), carrier: None }
}

impl Assembler<'_> {
    /// What is imported and never used costs nothing.
    pub(super) fn devs(
        &mut self,
        entities: &mut Vec<Template>,
        changes: &Overrides,
    ) -> Option<Devs> {
        let document = self.document;
        let offered = document.section("atomics").chain(document.section("coupled"));
        let own: Vec<_> =
            offered.map(|it| it.name.clone()).filter(|it| it.span.source == 0).collect();
        let written = document.entry("devs", "devs");
        let span = written.map(|it| it.name.span).or(own.first().map(|name| name.span))?;
        let mut devs = Devs {
            span,
            root: None,
            is_classic: false,
            on: Vec::new(),
            atomics: Vec::new(),
            coupled: IndexMap::new(),
            handles: None,
            step: 0,
        };
        match written {
            Some(entry) => {
                entry.claim(span, self.sources, self.faults);
                self.read_settings(&entry.node, &mut devs);
            }
            None => {
                let help = "name the outermost model, as `devs: (root: \"Name\")`";
                self.faults.warn(span, "no DEVS model runs, as there is no `devs`").help(help);
            }
        }
        let mut faces = forms::Faces::new();
        let mut alone = devs.root.take().map(|root| (String::new(), root)).into_iter().collect();
        self.choose_forms(&mut alone, (&Ports::default(), &[]), &mut faces, changes);
        devs.root = alone.into_values().next();
        let mut spawns = IndexMap::new();
        for section in
            ["functions", "prototypes", "modules", "entities", "events", "atomics", "devs"]
        {
            document.section(section).for_each(|entry| find_spawns(&entry.node, &mut spawns));
        }
        let uses = document.natives.iter().flat_map(|native| &native.1.uses);
        uses.for_each(|used| note_spawns(&used.code, &mut spawns));
        let spawned = spawns.keys().map(|text| Name { text: text.clone(), span });
        let root = devs.root.iter().map(|root| root.template.clone());
        let mut wanted: Vec<_> = own.into_iter().chain(root).chain(spawned).collect();
        let (mut seen, mut done) = (IndexSet::new(), 0);
        while let Some(user) = wanted.get(done).cloned() {
            done += 1;
            if seen.insert(user.text.clone()) {
                wanted.extend(self.take_in(&user, &mut devs, entities, &mut faces, changes));
            }
        }
        self.lay_out_spaces(&mut devs, entities);
        self.gather_formulas(&mut devs, entities);
        let mut set = IndexMap::<&str, BTreeSet<&str>>::new();
        for component in devs.components() {
            let names = component.set.iter().map(|(name, _)| name.text.as_str());
            set.entry(&component.template.text).or_default().extend(names);
        }
        for &atomic in &devs.atomics {
            let Template { name, body, .. } = &mut entities[atomic];
            let set = set.get(name.text.as_str()).into_iter().flatten().map(|&it| it.to_owned());
            body.settable.set = set.collect();
            let given = [spawns.get(&name.text), spawns.get("Self")];
            spread_generics(body, given.into_iter().flatten().flatten());
        }
        if spawns.keys().any(|name| devs.coupled.contains_key(name)) {
            let names =
                std::iter::successors(Some("Coupled".to_owned()), |it| Some(format!("{it}_")));
            let is_free = |text: &String| {
                !seen.contains(text) && entities.iter().all(|it| it.name.text != *text)
            };
            let text = { names }.find(is_free).unwrap_or_default();
            devs.handles = Some(entities.len());
            entities.push(plain(Name { text, span }, Body::default()));
        }
        Some(devs)
    }

    fn read_settings(&mut self, node: &Node, devs: &mut Devs) {
        let fields = node.fields(&["root", "formalism", "on", "doc"], self.faults);
        devs.root = fields.require("root", self.faults).and_then(|root| {
            let mut component = Component::read(Name::default(), root, self.faults)?;
            if !component.shape.is_empty() || component.only.is_some() {
                return root.expected("one model, with no `count` and no `only`", self.faults);
            }
            component.name = component.template.clone();
            Some(component)
        });
        match fields.get("formalism").map(|node| (node, node.kind())) {
            Some((_, word)) if word.text == "Classic" => devs.is_classic = true,
            Some((node, word)) if word.text != "Parallel" => {
                node.expected::<()>("`Parallel` or `Classic`, with no quotes", self.faults);
            }
            _ => {}
        }
        let on = fields.entries("on", self.faults).into_iter();
        devs.on = on.map(|(port, node)| (port, code(node, self.faults))).collect();
    }

    /// Assembles the template that `user` names, if there is one. Gives those that it names.
    fn take_in(
        &mut self,
        user: &Name,
        devs: &mut Devs,
        entities: &mut Vec<Template>,
        faces: &mut forms::Faces,
        changes: &Overrides,
    ) -> Vec<Name> {
        let document = self.document;
        let [atomic, coupled] = ["atomics", "coupled"].map(|it| document.entry(it, &user.text));
        // The model's own name shadows an imported one, in whichever section that stands.
        let rivals =
            [atomic, coupled, document.entry("entities", &user.text)].into_iter().flatten();
        let is_own = |entry: &&super::Entry| entry.name.span.source == 0;
        let has_own = rivals.clone().any(|entry| is_own(&entry));
        let rivals: Vec<_> = rivals.filter(|entry| is_own(entry) || !has_own).collect();
        if let [_, second, ..] = rivals[..] {
            let help =
                "an atomic, a coupled model and an entity template each need a name of their own";
            self.faults.error(second.name.span, format!("`{user}` names two templates")).help(help);
        }
        let Some(&found) = rivals.first() else { return Vec::new() };
        let is = |entry: Option<&super::Entry>| entry.is_some_and(|it| std::ptr::eq(it, found));
        let mut entry = found.clone();
        if self.sources.is_built_in(entry.name.span) {
            (entry.node, entry.name.span) = (self.sources.quote(&entry.node, user.span), user.span);
        }
        if is(atomic) && forms::has_forms(&entry.node) {
            self.forms(user);
        } else if is(atomic) {
            devs.atomics.push(entities.len());
            let mut template = self.template(&entry, Sort::Atomic, changes);
            self.complete_cell(&mut template);
            let native = document.natives.iter().find(|it| it.0 == found.name.span.source);
            template.body.native = native.map(|it| Arc::clone(&it.1));
            let hidden = document.natives.iter().find(|it| it.1.name == user.text);
            if let (None, Some((_, hidden))) = (native, hidden) {
                let message = format!("this `{user}` is used, and not that of {}", hidden.author());
                self.faults.warn(entry.name.span, message).help("delete it to use the native one");
            }
            entities.push(template);
        } else if is(coupled) {
            entry.claim(user.span, self.sources, self.faults);
            let mut coupled = Coupled::read(&entry.name, &entry.node, self.faults);
            let wiring = (&coupled.ports, &coupled.couplings[..]);
            self.choose_forms(&mut coupled.components, wiring, faces, changes);
            let named = coupled.components.values().map(|it| it.template.clone()).collect();
            devs.coupled.insert(user.text.clone(), coupled);
            return named;
        }
        Vec::new()
    }
}

impl Devs {
    /// Those of every coupled model, and the root.
    pub fn components(&self) -> impl Iterator<Item = &Component> {
        self.coupled.values().flat_map(|it| it.components.values()).chain(&self.root)
    }

    /// The event that takes the steps. The checker gives it its code.
    pub(super) fn add_step(&mut self, events: &mut Vec<Template>) {
        let mut body = Body::default();
        body.codes.insert("at", piece(number(f64::INFINITY, "inf", self.span), ""));
        self.step = events.len();
        events.push(plain(Name { text: STEP.into(), span: self.span }, body));
    }
}

/// Notes what an atomic's components must be given, now that the options have had their say.
pub(super) fn leave_to_components(body: &mut Body) {
    for attribute in body.attributes.values_mut().map(|piece| &mut piece.it) {
        if let (Given::Required { span, .. }, false) =
            (&attribute.value.given, attribute.keeping == Keeping::Derived)
        {
            attribute.value.given = Given::Code(number(f64::NAN, "required", *span));
            body.settable.required.push(attribute.name.clone());
        }
    }
}

/// Makes specific each generic attribute that a component may be given, or that reads such a one.
fn spread_generics<'n>(body: &mut Body, spawned: impl Iterator<Item = &'n String>) {
    let generic = |body: &Body| -> Vec<_> {
        let all = body.attributes.values().map(|piece| &piece.it);
        all.filter(|it| it.keeping == Keeping::Generic).map(|it| it.name.clone()).collect()
    };
    let names = generic(body);
    let mut varying: BTreeSet<String> = spawned.cloned().chain(body.settable.set.clone()).collect();
    varying.retain(|name| body.attributes.contains_key(name));
    let mut known = usize::MAX;
    while std::mem::replace(&mut known, varying.len()) != varying.len() {
        for (name, attribute) in &body.attributes {
            if let Given::Code(code) = &attribute.it.value.given
                && attribute.it.keeping != Keeping::Specific
                && words(&code.text).any(|word| varying.contains(word))
            {
                varying.insert(name.clone());
            }
        }
    }
    for name in names {
        if varying.contains(&name.text) {
            body.attributes[&name.text].it.keeping = Keeping::Specific;
            body.settable.spread.insert(name.text.clone());
        }
    }
}
