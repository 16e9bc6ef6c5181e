//! Builds each template from its prototypes, its modules, its own body, its profile and the options.

mod atoms;
mod body;
mod carried;
mod derivatives;
mod devs;
mod document;
mod natives;
mod order;
mod overrides;
mod value;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use intersite_plugins::Plugins;

use crate::Options;
use crate::syntax::Code;
use crate::text::{Faults, Name, Node, Sources};
pub use atoms::{Atom, Branch, Script};
use body::piece;
pub use body::{Attribute, Body, Keeping, Piece, Sort};
pub use derivatives::Derivative;
pub use devs::{
    Arity, Component, Coupled, Coupling, Devs, End, POSITION, POSITIONS, Port, Ports, STEP,
    stand_in,
};
pub use document::{Document, Entry};
pub use value::{Given, Value, code};

/// The longest chain of prototypes and modules.
const MAX_CHAIN: usize = 64;

pub struct Template {
    pub name: Name,
    pub body: Body,
    /// The prototypes and modules that went into it, in order.
    pub ancestry: Vec<String>,
    /// For an event that an entity template carries: that template's index.
    pub carrier: Option<usize>,
}

impl Template {
    /// Its name without its carrier's.
    pub fn own_name(&self) -> Name {
        let own = self.carrier.and(self.name.text.split_once('.')).map(|(_, own)| own);
        Name { text: own.unwrap_or(&self.name.text).into(), span: self.name.span }
    }

    /// Asks for each value that a prototype or a module has left to the template.
    fn require(&mut self, faults: &mut Faults) {
        if self.body.is_atomic {
            devs::leave_to_components(&mut self.body);
        }
        for (name, Piece { it: Attribute { value, .. }, origin }) in &mut self.body.attributes {
            let Given::Required { span, .. } = value.given else { continue };
            if origin.is_empty() {
                continue;
            }
            let about: Vec<_> = value.doc.iter().chain(&value.unit).map(String::as_str).collect();
            let about =
                if about.is_empty() { String::new() } else { format!(": {}", about.join("; ")) };
            faults
                .error(self.name.span, format!("the {origin} needs a value for `{name}`{about}"))
                .help(format!("give `{}` the field `set: {{ \"{name}\": ... }}`", self.name));
            value.replace(Value::plain(Given::Code(Code::invalid(span))));
        }
    }
}

pub struct Parameter {
    pub value: Value,
    /// What `--set` gave.
    pub set: Option<Code>,
}

pub struct Assembly {
    pub document: Document,
    pub plugins: Plugins,
    pub parameters: IndexMap<String, Parameter>,
    /// The model itself comes first: its `state` is generic.
    pub entities: Vec<Template>,
    pub events: Vec<Template>,
    pub devs: Option<Devs>,
    pub guests: Vec<Code>,
    pub takes_injections: bool,
    pub hosted: Vec<intersite_plugins::Function>,
}

pub fn assemble(
    document: Document,
    plugins: Plugins,
    options: &Options,
    sources: &mut Sources,
    faults: &mut Faults,
) -> Assembly {
    let changes = overrides::Overrides::read(options, &document, sources, faults);
    let mut assembler = Assembler {
        document: &document,
        plugins: &plugins,
        sources,
        faults,
        parts: IndexMap::new(),
        open: Vec::new(),
    };
    for section in ["prototypes", "modules"] {
        for entry in document.section(section) {
            if !assembler.sources.is_built_in(entry.name.span) {
                assembler.part(section, entry);
            }
        }
    }
    let mut templates = |section, sort| -> Vec<Template> {
        document.section(section).map(|entry| assembler.template(entry, sort, &changes)).collect()
    };
    let (mut entities, mut events) =
        (templates("entities", Sort::Entity), templates("events", Sort::Event));
    entities.insert(0, assembler.root());
    events.extend(assembler.carried_events(&mut entities));
    assembler.check_targets(&events);
    let mut devs = assembler.devs(&mut entities, &changes);
    devs.iter_mut().for_each(|devs| devs.add_step(&mut events));
    for profile in document.section("profiles") {
        profile.node.entries(faults).iter().for_each(|(_, node)| _ = Value::read(node, faults));
    }
    let parameter = |entry: &Entry| {
        (entry.name.text.clone(), Parameter { value: Value::read(&entry.node, faults), set: None })
    };
    let parameters = document.section("parameters").map(parameter).collect();
    let guests = options.guests.iter().map(|it| Code::at(it, sources.add("code", it), faults));
    let (guests, hosted) = (guests.collect(), options.hosted.clone());
    let mut assembly = Assembly {
        document,
        plugins,
        parameters,
        entities,
        events,
        devs,
        guests,
        hosted,
        takes_injections: options.takes_injections,
    };
    changes.set(&mut assembly, faults);
    assembly.entities.iter_mut().chain(&mut assembly.events).for_each(|it| it.require(faults));
    assembly
}

/// A prototype or module, with all that it builds on.
#[derive(Clone)]
struct Part {
    sort: Sort,
    body: Body,
    ancestry: Vec<String>,
}

struct Assembler<'a> {
    document: &'a Document,
    plugins: &'a Plugins,
    sources: &'a mut Sources,
    faults: &'a mut Faults,
    parts: IndexMap<String, Option<Part>>,
    /// The parts being built, outermost first.
    open: Vec<String>,
}

fn title(section: &str, name: &Name) -> String {
    format!("{} {name}", section.trim_end_matches('s'))
}

impl Assembler<'_> {
    fn root(&mut self) -> Template {
        let mut body = Body { starts: self.document.starts.clone(), ..Body::default() };
        for (section, keeping) in [("state", Keeping::Generic), ("derived", Keeping::Derived)] {
            for Entry { name, node, .. } in self.document.section(section) {
                let value = Value::read(node, self.faults);
                body.define(Attribute { name: name.clone(), keeping, value }, "", self.faults);
            }
        }
        for Entry { name, node, .. } in self.document.section("derivatives") {
            body.add_derivative(name.clone(), node, "", self.faults);
        }
        let name = Name { text: "Model".into(), ..Name::default() };
        Template { name, body, ancestry: Vec::new(), carrier: None }
    }

    fn template(&mut self, entry: &Entry, sort: Sort, changes: &overrides::Overrides) -> Template {
        entry.claim(entry.name.span, self.sources, self.faults);
        let kind = entry.node.kind().text;
        if !kind.is_empty() && kind.to_lowercase() != sort.word() {
            entry.node.expected::<()>(&format!("the body of an {}", sort.word()), self.faults);
        }
        let mut own = Body::read(&entry.node, sort, "", self.faults);
        own.modules.extend(changes.modules(&entry.name.text).cloned());
        own.names
            .extend(changes.profile(&entry.name.text).map(|name| ("profile", piece(name, ""))));
        let Part { mut body, ancestry, .. } = self.build(&entry.name, own, sort);
        self.apply_profile(&entry.name, &mut body);
        order::order(&mut body.actions, self.faults);
        Template { name: entry.name.clone(), body, ancestry, carrier: None }
    }

    fn part(&mut self, section: &str, entry: &Entry) -> Option<Part> {
        let title = title(section, &entry.name);
        if let Some(part) = self.parts.get(&title) {
            return part.clone();
        }
        let part = self.read_part(&title, &entry.name, &entry.node);
        self.parts.insert(title, part.clone());
        part
    }

    /// A built-in library's part is read anew at each use, so that a fault in it can point there.
    fn part_for(&mut self, section: &str, entry: &Entry, user: &Name) -> Option<Part> {
        if !self.sources.is_built_in(entry.name.span) {
            return self.part(section, entry);
        }
        let node = self.sources.quote(&entry.node, user.span);
        let mut part = self.read_part(&title(section, &entry.name), user, &node)?;
        part.body.doc = None;
        Some(part)
    }

    fn read_part(&mut self, title: &str, name: &Name, node: &Node) -> Option<Part> {
        let sort = match node.kind().text.as_str() {
            "Entity" => Some(Sort::Entity),
            "Event" => Some(Sort::Event),
            "Atomic" => Some(Sort::Atomic),
            _ => node.expected("`Entity(...)`, `Event(...)` or `Atomic(...)`", self.faults),
        };
        self.open.push(title.into());
        let part = sort.map(|sort| {
            let own = Body::read(node, sort, title, self.faults);
            let mut part = self.build(name, own, sort);
            part.ancestry.push(title.into());
            part
        });
        self.open.pop();
        part
    }

    fn named_part(&mut self, section: &str, name: &Name, sort: Sort) -> Option<Part> {
        let (document, title) = (self.document, title(section, name));
        let Some(entry) = document.entry(section, &name.text) else {
            self.faults.unknown(section.trim_end_matches('s'), name, document.names(section));
            return None;
        };
        entry.claim(name.span, self.sources, self.faults);
        if let Some(first) = self.open.iter().position(|open| *open == title) {
            let cycle = self.open[first..].join(" -> ");
            let message = format!("the {section} form a cycle: {cycle} -> {title}");
            self.faults.error(name.span, message).help("let one of them stand alone");
            return None;
        }
        let part = if self.open.len() < MAX_CHAIN {
            Some(self.part_for(section, entry, name)?)
        } else {
            None
        };
        let Some(part) = part.filter(|part| part.ancestry.len() <= MAX_CHAIN) else {
            let message =
                format!("a template may build on at most {MAX_CHAIN} prototypes and modules");
            self.faults.error(name.span, message);
            return None;
        };
        if part.sort != sort {
            let (is, wanted) = (part.sort.word(), sort.word());
            self.faults.error(name.span, format!("the {title} is for an {is}, not an {wanted}"));
            return None;
        }
        Some(part)
    }

    fn build(&mut self, name: &Name, mut own: Body, sort: Sort) -> Part {
        let prototype = own.prototype.as_ref().and_then(|p| self.named_part("prototypes", p, sort));
        let mut whole =
            prototype.unwrap_or(Part { sort, body: Body::default(), ancestry: Vec::new() });
        let mut authors: IndexMap<String, (&Name, String)> = IndexMap::new();
        let mut seen = BTreeSet::new();
        for module in own.modules.iter().filter(|module| seen.insert(&module.text)) {
            let Some(mut part) = self.named_part("modules", module, sort) else { continue };
            // What it only inherits from a part that is in already must not undo what came since.
            let own_title = title("modules", module);
            part.body.forget(|origin| *origin != own_title && whole.ancestry.contains(origin));
            for (atom, Piece { origin, .. }) in &part.body.actions {
                let earlier = authors.insert(atom.clone(), (module, origin.clone()));
                if let Some((other, _)) = earlier.filter(|earlier| earlier.1 != *origin)
                    && !own.actions.contains_key(atom)
                    && !self.has_native_atom(name, atom)
                {
                    let message = format!(
                        "the modules `{other}` and `{module}` both define the atom `{atom}`"
                    );
                    let help = format!("define `{atom}` in `{name}` itself, or drop one module");
                    self.faults.error(module.span, message).help(help);
                }
            }
            whole.body.overlay(part.body);
            part.ancestry.retain(|title| !whole.ancestry.contains(title));
            whole.ancestry.extend(part.ancestry);
        }
        own.events.iter_mut().for_each(|layer| layer.below = whole.ancestry.clone());
        let set = std::mem::take(&mut own.set);
        whole.body.overlay(own);
        self.apply_set(name, &mut whole.body, set);
        if sort == Sort::Event {
            self.add_natives(name, &mut whole.body);
        }
        whole
    }

    fn apply_set(&mut self, template: &Name, body: &mut Body, set: Vec<Piece<(Name, Value)>>) {
        for Piece { it: (attribute, value), origin } in set {
            give(template, body, &attribute, value, &origin, self.faults);
        }
    }

    fn apply_profile(&mut self, template: &Name, body: &mut Body) {
        let Some(name) = body.name("profile").cloned() else { return };
        let Some(profile) = self.document.entry("profiles", &name.text) else {
            self.faults.unknown("profile", &name, self.document.names("profiles"));
            return;
        };
        profile.claim(name.span, self.sources, self.faults);
        let is_built_in = self.sources.is_built_in(profile.name.span);
        let quoted = is_built_in.then(|| self.sources.quote(&profile.node, name.span));
        for (attribute, node) in quoted.as_ref().unwrap_or(&profile.node).entries(self.faults) {
            let value = Value::read(node, self.faults);
            give(template, body, &attribute, value, &format!("profile {name}"), self.faults);
        }
    }
}

/// Gives a new value to an attribute that exists.
fn give(
    template: &Name,
    body: &mut Body,
    name: &Name,
    value: Value,
    origin: &str,
    faults: &mut Faults,
) {
    match body.attributes.get_mut(&name.text) {
        Some(Piece { it: Attribute { value: own, .. }, .. }) if !own.is_settable => {
            faults.error(
                name.span,
                format!("`{name}` is worked out by `{template}`, and cannot be set"),
            );
            own.doc.iter().for_each(|doc| _ = faults.help(doc));
        }
        Some(attribute) => {
            attribute.it.value.replace(value);
            attribute.origin = origin.into();
        }
        None => {
            let message = format!("`{template}` has no attribute `{name}`");
            let settable = body.attributes.iter().filter(|it| it.1.it.value.is_settable);
            faults.error(name.span, message).suggest(&name.text, settable.map(|it| it.0));
        }
    }
}
