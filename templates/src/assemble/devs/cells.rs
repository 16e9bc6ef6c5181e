//! Cell-DEVS: an atomic with a `rule` is the cell of a space, and its components are arrays.

use std::sync::Arc;

use super::atomic::Port;
use super::{Component, Coupled, Devs, Ports};
use crate::assemble::body::piece;
use crate::assemble::{Assembler, Attribute, Body, Given, Keeping, Template, Value, code};
use crate::syntax::{Argument, Call, Code, Form, Syntax};
use crate::text::{Faults, Fields, Name, Node, Shape, Span};

/// All but the first hold code.
pub const CELL_FIELDS: [&str; 8] = [
    "value",
    "size",
    "wrap",
    "neighbourhood",
    "outside",
    "rule",
    "transport_delay",
    "inertial_delay",
];
pub const DELAYS: [&str; 2] = [CELL_FIELDS[6], CELL_FIELDS[7]];
pub const POSITIONS: [&str; 8] = ["i", "j", "k", "l", "m", "n", "o", "p"];
/// The function that gives a cell's position in one dimension. No text can spell it.
pub const POSITION: &str = "position in the space";

/// What a cell keeps of the results that wait, with the first values. An inertial one needs two.
/// As its first value is due at once, every cell begins with a transition, and so applies its rule.
pub const WAITING: [(&str, &str); 5] = [
    ("next_value", "value"),
    ("next_time", "time"),
    ("last_result", "value"),
    ("later_values", "[]"),
    ("later_times", "[]"),
];

fn call(function: &str, argument: Syntax) -> Syntax {
    let span = argument.span;
    let name = Name { text: function.into(), span };
    let arguments = vec![Argument { name: None, value: argument }];
    Syntax { form: Form::Call(Call { receiver: None, name, arguments }), span }
}

/// Code of ours, all of which counts as standing at one place of the user's.
pub fn stand_in(text: &str, span: Span, faults: &mut Faults) -> Code {
    let offsets = vec![span.start; text.len() + 1];
    Code::read(&Node { shape: Shape::Text(text.into(), offsets), span }, faults)
}

impl Body {
    pub(super) fn read_cell(&mut self, fields: &Fields, origin: &str, faults: &mut Faults) {
        if let Some(node) = fields.get("value") {
            let (name, value) =
                (Name { text: "value".into(), span: node.span }, Value::read(node, faults));
            self.define(Attribute { name, keeping: Keeping::Specific, value }, origin, faults);
        }
        for field in &CELL_FIELDS[1..] {
            let Some(node) = fields.get(field) else { continue };
            let code = match &node.shape {
                Shape::Tuple(kind, items) if *field == "neighbourhood" && items.len() == 1 => {
                    let Code { syntax, text } = code(&items[0], faults);
                    let syntax = call(&kind.text, Arc::unwrap_or_clone(syntax));
                    let syntax = Syntax { span: node.span, ..syntax };
                    Code { syntax: syntax.into(), text: format!("{kind}({text})") }
                }
                _ => code(node, faults),
            };
            self.codes.insert(field, piece(code, origin));
        }
        if let [Some(_), Some(second)] = DELAYS.map(|field| fields.get(field)) {
            faults.error(second.span, "give `transport_delay` or `inertial_delay`, not both");
        }
    }

    pub fn is_cell(&self) -> bool {
        !self.lengths.is_empty()
    }

    /// The attributes that only the delay may write.
    pub fn delayed(&self) -> &'static [(&'static str, &'static str)] {
        &WAITING[..if self.code("inertial_delay").is_some() { 2 } else { WAITING.len() }]
    }
}

impl Assembler<'_> {
    /// Gives an atomic that has a rule all that a cell has.
    pub(super) fn complete_cell(&mut self, Template { name, body, .. }: &mut Template) {
        let Some(span) = CELL_FIELDS.iter().find_map(|it| body.code(it)).map(Code::span) else {
            return;
        };
        let value = body.attributes.get("value").filter(|it| it.it.keeping == Keeping::Specific);
        let needed = [
            ("rule", body.code("rule").is_some()),
            ("size", body.code("size").is_some()),
            ("value", value.is_some()),
        ];
        if let Some((missing, _)) = needed.iter().find(|it| !it.1) {
            let help = "a cell space has a `size`, a first `value` for its cells, and a `rule`";
            self.faults.error(name.span, format!("`{name}` needs a `{missing}`")).help(help);
            return;
        }
        let timings = ["time_advance", "at", "elapsed"].map(|it| body.code(it).map(Code::span));
        let functions = body.actions.values().map(|atom| atom.it.name.span);
        let outputs = body.ports.outputs.values().map(|port| port.it.name.span);
        for extra in timings.into_iter().flatten().chain(functions).chain(outputs) {
            let help = "its rule and its delay stand for all the functions, and its one output is `changed`";
            self.faults
                .error(extra, format!("`{name}` is a cell, so it cannot have this"))
                .help(help);
        }
        body.lengths = body.code("size").map(|size| self.lengths(size)).unwrap_or_default();
        let mut added = Vec::new();
        for (dimension, position) in POSITIONS.into_iter().take(body.lengths.len()).enumerate() {
            let syntax = call(POSITION, Syntax { form: Form::Number(dimension as f64), span });
            let text = format!("its position in dimension {}", dimension + 1);
            added.push((position, Keeping::Derived, Code { syntax: syntax.into(), text }));
        }
        for &(attribute, first) in body.delayed() {
            added.push((attribute, Keeping::Specific, stand_in(first, span, self.faults)));
        }
        for (text, keeping, code) in added {
            let own = body.attributes.get(text).map(|own| own.it.name.span);
            let parameter = self.document.entry("parameters", text).map(|it| it.name.span);
            if let Some(rival) = own.or(parameter) {
                let message = format!("`{text}` is already an attribute of each cell of `{name}`");
                self.faults.error(rival, message).help("choose another name");
            }
            let value = Value::plain(Given::Code(code));
            let name = Name { text: text.into(), span: parameter.unwrap_or(span) };
            body.attributes
                .insert(text.into(), piece(Attribute { name, keeping, value }, "the cell space"));
        }
        // The checker gives it the type of the value.
        let carries =
            Node { shape: Shape::Bare("Number".into()), span: Span { end: span.start, ..span } };
        let port =
            Port { name: Name { text: "changed".into(), span }, carries, arity: super::Arity::Any };
        body.ports.outputs = [("changed".into(), piece(port, "the cell space"))].into();
    }

    /// One for each dimension. A raster or a matrix gives its rows and its columns.
    fn lengths(&mut self, size: &Code) -> Vec<Code> {
        match &size.syntax.form {
            Form::List(items) if (1..=POSITIONS.len()).contains(&items.len()) => {
                let length = |item: &Syntax| Code {
                    syntax: item.clone().into(),
                    text: self.sources.text(item.span).into(),
                };
                items.iter().map(length).collect()
            }
            Form::List(_) => {
                let message = format!("a cell space has from 1 to {} dimensions", POSITIONS.len());
                self.faults.error(size.span(), message);
                vec![Code::invalid(size.span())]
            }
            Form::Name(input) if self.document.entry("inputs", input).is_some() => {
                let length = |function| Code {
                    syntax: call(function, (*size.syntax).clone()).into(),
                    text: format!("{function}({input})"),
                };
                ["nrow", "ncol"].map(length).into()
            }
            _ => vec![size.clone()],
        }
    }

    /// Makes each component that is a cell space an array. A root that is one gets a model around it.
    pub(super) fn lay_out_spaces(&mut self, devs: &mut Devs, entities: &[Template]) {
        let lengths = |template: &Name| {
            let found =
                entities.iter().find(|it| it.body.is_cell() && it.name.text == template.text);
            found.map(|it| &it.body.lengths)
        };
        if let Some(root) = devs.root.as_mut().filter(|root| lengths(&root.template).is_some()) {
            let mut name = Name { text: format!("{}Space", root.template), ..root.template };
            while ["atomics", "coupled"]
                .iter()
                .any(|it| self.document.entry(it, &name.text).is_some())
            {
                name.text.push('_');
            }
            let cells = Component {
                formulas: Vec::new(),
                name: Name { text: "cell".into(), ..name },
                template: std::mem::replace(&mut root.template, name.clone()),
                set: std::mem::take(&mut root.set),
                shape: Vec::new(),
                only: None,
            };
            let around = Coupled {
                name,
                doc: None,
                generic: Vec::new(),
                ports: Ports::default(),
                components: [("cell".into(), cells)].into(),
                couplings: Vec::new(),
                select: Vec::new(),
            };
            devs.coupled.insert(around.name.text.clone(), around);
        }
        for component in devs.coupled.values_mut().flat_map(|it| it.components.values_mut()) {
            let Component { template, shape, .. } = component;
            let Some(lengths) = lengths(template) else { continue };
            if let Some((_, count)) = shape.first() {
                let message = format!("`{template}` is a cell space, so its `size` is its count");
                let help = "for several spaces, make an array of a coupled model that holds one";
                self.faults.error(count.span(), message).help(help);
            }
            let index = |text: &str| Name { text: text.into(), span: template.span };
            *shape = POSITIONS.into_iter().map(index).zip(lengths.iter().cloned()).collect();
        }
    }
}
