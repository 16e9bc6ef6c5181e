//! What a parameter or an attribute is given: code or a column, with its unit and its doc.

use crate::syntax::{Code, Form};
use crate::text::{Faults, Name, Node, Shape, Span};

#[derive(Clone, Debug)]
pub enum Given {
    Code(Code),
    Column {
        name: Name,
        read_as: Option<Name>,
        /// The `true` or `false` that it replaces.
        default: Option<Span>,
    },
    /// Described by a prototype or a module, and left to the template.
    Required {
        span: Span,
        argument: Option<String>,
    },
}

/// A value with what is said about it.
#[derive(Clone, Debug)]
pub struct Value {
    pub given: Given,
    pub unit: Option<String>,
    pub doc: Option<String>,
    /// False for what a module works out itself, so that another value would be lost or mislead.
    pub is_settable: bool,
}

impl Value {
    pub fn plain(given: Given) -> Value {
        Value { given, unit: None, doc: None, is_settable: true }
    }

    pub fn read(node: &Node, faults: &mut Faults) -> Value {
        let plain = Self::plain;
        match &node.shape {
            Shape::Tuple(kind, items) if kind.text == "Column" && items.len() == 1 => {
                match items[0].name(faults) {
                    Some(name) => plain(Given::Column { name, read_as: None, default: None }),
                    None => plain(Given::Code(Code::invalid(node.span))),
                }
            }
            Shape::Record(kind, _) if kind.text == "Column" => {
                let fields = node.fields(&["name", "as"], faults);
                match fields.require("name", faults).and_then(|name| name.name(faults)) {
                    Some(name) => plain(Given::Column {
                        name,
                        read_as: fields.name("as", faults),
                        default: None,
                    }),
                    None => plain(Given::Code(Code::invalid(node.span))),
                }
            }
            Shape::Record(kind, written) if kind.text.is_empty() => {
                let fields = match written.iter().any(|(name, _)| name.text == "value") {
                    true => node.fields(&["value", "unit", "doc", "settable"], faults),
                    false => node.fields(&["value", "argument", "unit", "doc"], faults),
                };
                let given = match fields.get("value") {
                    Some(value) => Self::read(value, faults).given,
                    None => Given::Required {
                        span: node.span,
                        argument: fields.name("argument", faults).map(|name| name.text),
                    },
                };
                let is_settable =
                    fields.get("settable").and_then(|node| node.boolean(faults)).unwrap_or(true);
                let mut text = |field| fields.name(field, faults).map(|name| name.text);
                Value { given, unit: text("unit"), doc: text("doc"), is_settable }
            }
            _ => plain(Given::Code(Code::read(node, faults))),
        }
    }

    /// Where a column would make no sense.
    pub fn code(&self, faults: &mut Faults) -> Code {
        match &self.given {
            Given::Code(code) => code.clone(),
            Given::Column { name, .. } => {
                faults.error(name.span, "only a `specific` attribute can read a `Column`");
                Code::invalid(name.span)
            }
            Given::Required { span, .. } => {
                faults.error(*span, "the field `value` is missing");
                Code::invalid(*span)
            }
        }
    }

    /// Takes another value, and keeps its own unit and doc unless that one brings any.
    pub fn replace(&mut self, new: Value) {
        let (unit, doc) = (new.unit.or(self.unit.take()), new.doc.or(self.doc.take()));
        let given = match (&self.given, new.given) {
            (Given::Code(old), Given::Code(new)) if old.is_lambda() => Given::Code(new.as_lambda()),
            (Given::Required { argument: Some(_), .. }, Given::Code(new)) => {
                Given::Code(new.as_lambda())
            }
            (Given::Code(old), Given::Column { name, read_as, .. })
                if matches!(old.syntax.form, Form::Boolean(_)) =>
            {
                Given::Column { name, read_as, default: Some(old.span()) }
            }
            (&Given::Column { default, .. }, Given::Column { name, read_as, .. }) => {
                Given::Column { name, read_as, default }
            }
            (_, given) => given,
        };
        *self = Value { given, unit, doc, is_settable: new.is_settable };
    }
}

pub fn code(node: &Node, faults: &mut Faults) -> Code {
    Value::read(node, faults).code(faults)
}
