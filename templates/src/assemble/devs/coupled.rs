//! A coupled model as it is written: its ports, components and couplings.

use indexmap::IndexMap;

use super::Ports;
use crate::assemble::{Value, code};
use crate::syntax::{Code, Form, Syntax};
use crate::text::{Faults, Name, Node, Shape, Span};

/// What an array's indices are called, unless it says otherwise.
const INDICES: [&str; 3] = ["i", "j", "k"];

pub struct Coupled {
    pub name: Name,
    pub doc: Option<String>,
    pub generic: Vec<(Name, Value)>,
    pub ports: Ports,
    pub components: IndexMap<String, Component>,
    pub couplings: Vec<Coupling>,
    pub select: Vec<Name>,
}

/// One component, or an array of them.
#[derive(Default)]
pub struct Component {
    pub name: Name,
    pub template: Name,
    pub set: Vec<(Name, Code)>,
    /// What `set` gave to derived attributes, which the atomic's template has taken over.
    pub formulas: Vec<(Name, Code)>,
    /// For each dimension: its index, and its length.
    pub shape: Vec<(Name, Code)>,
    pub only: Option<Code>,
}

pub struct Coupling {
    pub text: Name,
    pub ends: [End; 2],
    pub transfer: Option<Code>,
    pub only: Option<Code>,
}

pub struct End {
    /// Absent for the coupled model's own port.
    pub component: Option<Name>,
    pub indices: Vec<Syntax>,
    pub port: Name,
}

impl Coupled {
    pub fn read(name: &Name, node: &Node, faults: &mut Faults) -> Self {
        if !["", "Coupled"].contains(&node.kind().text.as_str()) {
            node.expected::<()>("the body of a coupled model", faults);
        }
        let known = ["doc", "generic", "inputs", "outputs", "components", "couplings", "select"];
        let fields = node.fields(&known, faults);
        let components = fields.entries("components", faults).into_iter();
        let components = components.filter_map(|(name, node)| Component::read(name, node, faults));
        let components = components.map(|it| (it.name.text.clone(), it)).collect();
        let couplings = fields.get("couplings").map_or(&[][..], |node| node.items(faults));
        let generic = fields.entries("generic", faults).into_iter();
        Self {
            name: name.clone(),
            generic: generic.map(|(name, node)| (name, Value::read(node, faults))).collect(),
            doc: fields.name("doc", faults).map(|doc| doc.text),
            ports: Ports::read(&fields, "", faults),
            components,
            couplings: couplings.iter().filter_map(|node| Coupling::read(node, faults)).collect(),
            select: fields.names("select", faults),
        }
    }
}

/// The items of a list, or a lone one.
fn one_or_more(node: Option<&Node>) -> &[Node] {
    match node {
        Some(Node { shape: Shape::List(items), .. }) => items,
        node => node.map_or(&[], std::slice::from_ref),
    }
}

impl Component {
    pub fn read(name: Name, node: &Node, faults: &mut Faults) -> Option<Self> {
        let Shape::Record(..) = node.shape else {
            let template = node.name(faults)?;
            return Some(Self { name, template, ..Self::default() });
        };
        let fields = node.fields(&["template", "set", "count", "index", "only", "doc"], faults);
        let lengths = one_or_more(fields.get("count"));
        let indices: Vec<_> = match fields.get("index") {
            Some(_) => {
                one_or_more(fields.get("index")).iter().filter_map(|it| it.name(faults)).collect()
            }
            None => {
                let named =
                    |(text, node): (&str, &Node)| Name { text: text.into(), span: node.span };
                INDICES.into_iter().zip(lengths).map(named).collect()
            }
        };
        if indices.len() != lengths.len() {
            let message = format!("`{name}` needs one name in `index` for each number in `count`");
            faults.error(fields.get("index").unwrap_or(node).span, message);
            return None;
        }
        let set = fields.entries("set", faults).into_iter();
        Some(Self {
            name,
            set: set.map(|(name, node)| (name, code(node, faults))).collect(),
            formulas: Vec::new(),
            template: fields.require("template", faults)?.name(faults)?,
            shape: indices.into_iter().zip(lengths.iter().map(|it| code(it, faults))).collect(),
            only: fields.get("only").map(|node| code(node, faults)),
        })
    }
}

impl Coupling {
    fn read(node: &Node, faults: &mut Faults) -> Option<Self> {
        let (mut written, mut transfer, mut only) = (node, None, None);
        if let Shape::Record(..) = node.shape {
            let fields = node.fields(&["coupling", "transfer", "only", "doc"], faults);
            [transfer, only] =
                ["transfer", "only"].map(|it| fields.get(it).map(|node| code(node, faults)));
            written = fields.require("coupling", faults)?;
        }
        let text = written.name(faults)?;
        let Some((from, to)) = text.text.split_once("->").filter(|(_, to)| !to.contains("->"))
        else {
            return written.expected("a coupling, as `\"source.job -> server.job\"`", faults);
        };
        let ends = [(0, from), (from.len() + 2, to)].map(|(start, part)| {
            let start = text.span.start as usize + start;
            End::read(part, Span::new(text.span.source, start..start + part.len()), faults)
        });
        let [Some(from), Some(to)] = ends else { return None };
        Some(Self { text, ends: [from, to], transfer, only })
    }
}

impl End {
    fn read(text: &str, span: Span, faults: &mut Faults) -> Option<Self> {
        let syntax = std::sync::Arc::unwrap_or_clone(Code::at(text, span, faults).syntax);
        let named = |syntax: &Syntax| match &syntax.form {
            Form::Name(text) => Some(Name { text: text.clone(), span: syntax.span }),
            _ => None,
        };
        let end = match syntax.form {
            Form::Invalid => return None,
            Form::Member(of, port) => match of.form {
                Form::Index(array, indices) => {
                    named(&array).map(|array| Self { component: Some(array), indices, port })
                }
                _ => named(&of).map(|it| Self { component: Some(it), indices: Vec::new(), port }),
            },
            _ => named(&syntax).map(|port| Self { component: None, indices: Vec::new(), port }),
        };
        if end.is_none() {
            faults
                .error(span, "a coupling joins ports of its own model and of that model's components")
                .help("write `port`, `component.port` or `array[i].port`; to reach a deeper level, give the coupled model between them a port");
        }
        end
    }
}
