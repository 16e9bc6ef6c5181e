//! What an atomic's body has beyond an entity's: ports, and the atoms of its functions.

use indexmap::IndexMap;

use crate::assemble::{Atom, Body, Piece, piece};
use crate::text::{Faults, Fields, Name, Node, Shape};

pub const FUNCTIONS: [&str; 6] = ["output", "internal", "external", "confluent", "react", "edited"];
pub const FIELDS: [&str; 8] =
    ["specific", "derived", "fixed", "inputs", "outputs", "time_advance", "at", "elapsed"];

#[derive(Clone, Debug)]
pub struct Port {
    pub name: Name,
    /// Its type, as written.
    pub carries: Node,
    pub arity: Arity,
}

/// How many couplings may lead to an atomic's input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    Any,
    One,
    /// One or none.
    Optional,
}

impl Port {
    fn read(name: Name, node: &Node) -> Self {
        let (arity, carries) = match &node.shape {
            Shape::Tuple(kind, items) if items.len() == 1 && kind.text == "One" => {
                (Arity::One, &items[0])
            }
            Shape::Tuple(kind, items) if items.len() == 1 && kind.text == "Optional" => {
                (Arity::Optional, &items[0])
            }
            _ => (Arity::Any, node),
        };
        Self { name, carries: carries.clone(), arity }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Ports {
    pub inputs: IndexMap<String, Piece<Port>>,
    pub outputs: IndexMap<String, Piece<Port>>,
}

impl Ports {
    pub fn read(fields: &Fields, origin: &str, faults: &mut Faults) -> Self {
        let [inputs, outputs] = ["inputs", "outputs"].map(|field| {
            let port = |(name, node): (Name, &Node)| {
                (name.text.clone(), piece(Port::read(name, node), origin))
            };
            fields.entries(field, faults).into_iter().map(port).collect()
        });
        Self { inputs, outputs }
    }

    /// The inputs, then the outputs.
    pub fn all(&self) -> impl Iterator<Item = &Port> {
        self.inputs.values().chain(self.outputs.values()).map(|piece| &piece.it)
    }
}

impl Body {
    /// A function's atoms stand among the `actions`, as `internal.name`. Plain code is one atom,
    /// which has the function's own name.
    pub(in crate::assemble) fn read_atomic(
        &mut self,
        fields: &Fields,
        origin: &str,
        faults: &mut Faults,
    ) {
        self.is_atomic = true;
        self.ports = Ports::read(fields, origin, faults);
        self.read_cell(fields, origin, faults);
        for function in FUNCTIONS {
            let Some(node) = fields.get(function) else { continue };
            let atoms = match node.shape {
                Shape::Map(_) => node.entries(faults),
                _ => vec![(Name { text: function.into(), span: node.span }, node)],
            };
            for (name, node) in atoms {
                let mut atom = Atom::read(name, node, true, faults);
                let names =
                    [&mut atom.name].into_iter().chain(&mut atom.before).chain(&mut atom.after);
                for name in names.filter(|name| name.text != function) {
                    name.text = format!("{function}.{name}");
                }
                self.actions.insert(atom.name.text.clone(), piece(atom, origin));
            }
        }
    }

    /// The atoms of one of an atomic's functions, in order.
    pub fn atoms_of(&self, function: &str) -> impl Iterator<Item = &Atom> {
        let is_its = move |atom: &&Atom| atom.name.text.split('.').next() == Some(function);
        self.actions.values().map(|piece| &piece.it).filter(is_its)
    }
}
