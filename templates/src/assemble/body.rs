//! The body of an entity or an event, as one prototype, module or template writes it.

use indexmap::IndexMap;

use super::atoms::{Atom, Branch, sequence};
use super::carried::Layer;
use super::devs::{self, Ports, Settable};
use super::value::{Value, code};
use crate::syntax::Code;
use crate::text::{Faults, Fields, Name, Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Entity,
    Event,
    Atomic,
}

impl Sort {
    pub fn word(self) -> &'static str {
        match self {
            Self::Entity => "entity",
            Self::Event => "event",
            Self::Atomic => "atomic",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keeping {
    Generic,
    Specific,
    Derived,
}

/// Something in a body, with the prototype, module, profile or option that it came from.
#[derive(Clone, Debug)]
pub struct Piece<T> {
    pub it: T,
    pub origin: String,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: Name,
    pub keeping: Keeping,
    pub value: Value,
}

/// An event has exactly one of these.
pub const TIMINGS: [&str; 5] = ["after", "at", "every", "rate", "when"];
const SHARED: [&str; 6] = ["doc", "prototype", "modules", "profile", "generic", "set"];
const ENTITY: [&str; 11] = [
    "specific",
    "derived",
    "derivatives",
    "fixed",
    "within",
    "initial",
    "from",
    "id",
    "parent",
    "starts",
    "events",
];
const EVENT: [&str; 8] =
    ["on", "first", "max_rate", "derived", "actions", "conditions", "sequence", "priority"];
const NAMES: [&str; 6] = ["profile", "within", "from", "id", "parent", "on"];
const CODES: [&str; 6] = ["initial", "first", "max_rate", "priority", "time_advance", "elapsed"];

#[derive(Clone, Debug, Default)]
pub struct Body {
    pub doc: Option<String>,
    pub prototype: Option<Name>,
    pub modules: Vec<Name>,
    /// The fields that hold one name, such as `within` and `on`.
    pub names: IndexMap<&'static str, Piece<Name>>,
    /// The fields that hold code, such as `initial` and `rate`.
    pub codes: IndexMap<&'static str, Piece<Code>>,
    pub attributes: IndexMap<String, Piece<Attribute>>,
    pub derivatives: IndexMap<String, Piece<super::Derivative>>,
    pub fixed: Vec<Name>,
    pub starts: Vec<Name>,
    pub actions: IndexMap<String, Piece<Atom>>,
    pub conditions: IndexMap<String, Piece<Atom>>,
    pub sequence: Option<Piece<Vec<Branch>>>,
    /// New values for attributes that exist. They are given as soon as the body is built.
    pub set: Vec<Piece<(Name, Value)>>,
    /// What each layer says of the events that an entity carries.
    pub events: Vec<Layer>,
    pub is_atomic: bool,
    pub ports: Ports,
    pub settable: Settable,
    /// Of a cell space, once it is assembled: one for each dimension.
    pub lengths: Vec<Code>,
    pub native: Option<std::sync::Arc<intersite_plugins::Atomic>>,
}

impl Body {
    pub fn read(node: &Node, sort: Sort, origin: &str, faults: &mut Faults) -> Body {
        let known = match sort {
            Sort::Entity => [&SHARED[..], &ENTITY].concat(),
            Sort::Event => [&SHARED[..], &TIMINGS, &EVENT].concat(),
            Sort::Atomic => {
                [&SHARED[..], &devs::FIELDS, &devs::FUNCTIONS, &devs::CELL_FIELDS].concat()
            }
        };
        let fields = node.fields(&known, faults);
        let mut body = Body {
            doc: fields.name("doc", faults).map(|doc| doc.text),
            prototype: fields.name("prototype", faults),
            modules: fields.names("modules", faults),
            fixed: fields.names("fixed", faults),
            starts: fields.names("starts", faults),
            sequence: fields.get("sequence").map(|node| piece(sequence(node, faults), origin)),
            ..Body::default()
        };
        for field in NAMES {
            body.names.extend(fields.name(field, faults).map(|name| (field, piece(name, origin))));
        }
        for field in TIMINGS.into_iter().chain(CODES) {
            body.codes.extend(fields.get(field).map(|n| (field, piece(code(n, faults), origin))));
        }
        for exclusive in [&TIMINGS[..], &["initial", "from"], &["time_advance", "at"]] {
            let mut given = exclusive.iter().filter_map(|&field| Some((field, fields.get(field)?)));
            if let (Some((first, _)), Some((second, node))) = (given.next(), given.next()) {
                faults.error(node.span, format!("give `{first}` or `{second}`, not both"));
            }
        }
        body.read_attributes(&fields, origin, faults);
        if sort == Sort::Atomic {
            body.read_atomic(&fields, origin, faults);
        }
        for (name, node) in fields.entries("derivatives", faults) {
            body.add_derivative(name, node, origin, faults);
        }
        for (name, node) in fields.entries("set", faults) {
            body.set.push(piece((name, Value::read(node, faults)), origin));
        }
        for (name, node) in fields.entries("events", faults) {
            let event = Body::read(node, Sort::Event, origin, faults);
            body.events.push(Layer { name, body: event, origin: origin.into(), below: Vec::new() });
        }
        for (field, atoms) in [("actions", &mut body.actions), ("conditions", &mut body.conditions)]
        {
            for (name, node) in fields.entries(field, faults) {
                let atom = Atom::read(name, node, field == "actions", faults);
                atoms.insert(atom.name.text.clone(), piece(atom, origin));
            }
        }
        body
    }

    fn read_attributes(&mut self, fields: &Fields, origin: &str, faults: &mut Faults) {
        use Keeping::{Derived, Generic, Specific};
        for (field, keeping) in [("generic", Generic), ("specific", Specific), ("derived", Derived)]
        {
            for (name, node) in fields.entries(field, faults) {
                self.define(
                    Attribute { name, keeping, value: Value::read(node, faults) },
                    origin,
                    faults,
                );
            }
        }
    }

    pub fn define(&mut self, attribute: Attribute, origin: &str, faults: &mut Faults) {
        let name = attribute.name.clone();
        if self.attributes.insert(name.text.clone(), piece(attribute, origin)).is_some() {
            faults.error(name.span, format!("the attribute `{name}` is given twice"));
        }
    }

    pub fn name(&self, field: &str) -> Option<&Name> {
        self.names.get(field).map(|piece| &piece.it)
    }

    pub fn code(&self, field: &str) -> Option<&Code> {
        self.codes.get(field).map(|piece| &piece.it)
    }

    pub fn timing(&self) -> Option<(&'static str, &Code)> {
        TIMINGS.into_iter().find_map(|field| Some((field, self.code(field)?)))
    }

    /// Drops the pieces that came from certain origins.
    pub fn forget(&mut self, is_dropped: impl Fn(&String) -> bool) {
        self.names.retain(|_, piece| !is_dropped(&piece.origin));
        self.codes.retain(|_, piece| !is_dropped(&piece.origin));
        self.attributes.retain(|_, piece| !is_dropped(&piece.origin));
        self.derivatives.retain(|_, piece| !is_dropped(&piece.origin));
        self.actions.retain(|_, piece| !is_dropped(&piece.origin));
        self.conditions.retain(|_, piece| !is_dropped(&piece.origin));
        self.ports.inputs.retain(|_, piece| !is_dropped(&piece.origin));
        self.ports.outputs.retain(|_, piece| !is_dropped(&piece.origin));
        self.sequence.take_if(|piece| is_dropped(&piece.origin));
    }

    /// Lays a later body over this one. What it replaces keeps its place.
    pub fn overlay(&mut self, later: Body) {
        if let Some((timing, _)) = later.timing().filter(|new| !self.codes.contains_key(new.0)) {
            let inherited = self.timing().is_some();
            self.codes.retain(|&field, _| match field {
                "first" => timing == "every" || !inherited,
                "max_rate" => timing == "rate" || !inherited,
                _ => !TIMINGS.contains(&field),
            });
        }
        if later.codes.contains_key("initial") && self.names.contains_key("from") {
            self.names.retain(|field, _| !["from", "id", "parent"].contains(field));
        } else if later.names.contains_key("from") {
            self.codes.shift_remove("initial");
        }
        for rivals in [["time_advance", "at"], devs::DELAYS] {
            if rivals.iter().any(|field| later.codes.contains_key(field)) {
                self.codes
                    .retain(|field, _| later.codes.contains_key(field) || !rivals.contains(field));
            }
        }
        self.is_atomic |= later.is_atomic;
        self.ports.inputs.extend(later.ports.inputs);
        self.ports.outputs.extend(later.ports.outputs);
        self.doc = later.doc.or(self.doc.take());
        self.sequence = later.sequence.or(self.sequence.take());
        self.names.extend(later.names);
        self.codes.extend(later.codes);
        self.derivatives.extend(later.derivatives);
        self.conditions.extend(later.conditions);
        later.events.into_iter().for_each(|layer| layer.lay_on(&mut self.events));
        for (name, mut new) in later.attributes {
            if let Some(old) = self.attributes.get_mut(&name) {
                old.it.value.replace(new.it.value);
                new.it.value = old.it.value.clone();
            }
            self.attributes.insert(name, new);
        }
        for (name, mut new) in later.actions {
            let unordered = new.it.before.is_empty() && new.it.after.is_empty();
            if let Some(old) = self.actions.get(&name).filter(|_| unordered) {
                (new.it.before, new.it.after) = (old.it.before.clone(), old.it.after.clone());
            }
            self.actions.insert(name, new);
        }
        for (names, more) in [(&mut self.fixed, later.fixed), (&mut self.starts, later.starts)] {
            for name in more {
                if !names.iter().any(|old| old.text == name.text) {
                    names.push(name);
                }
            }
        }
    }
}

pub fn piece<T>(it: T, origin: &str) -> Piece<T> {
    Piece { it, origin: origin.into() }
}
