//! The differential equation of an attribute, as it is written.

use super::{Body, Value, code, piece};
use crate::syntax::Code;
use crate::text::{Faults, Name, Node, Shape};

const FIELDS: [&str; 7] = ["value", "unit", "doc", "order", "quantum", "relative", "stiff"];

#[derive(Clone, Debug)]
pub struct Derivative {
    /// The attribute's.
    pub name: Name,
    pub value: Value,
    /// How it is to be integrated.
    pub settings: Vec<(&'static str, Code)>,
}

impl Derivative {
    pub fn setting(&self, field: &str) -> Option<&Code> {
        self.settings.iter().find(|setting| setting.0 == field).map(|setting| &setting.1)
    }
}

impl Body {
    pub(super) fn add_derivative(
        &mut self,
        name: Name,
        node: &Node,
        origin: &str,
        faults: &mut Faults,
    ) {
        let (value, settings) = match &node.shape {
            Shape::Record(kind, _) if kind.text.is_empty() => {
                let fields = node.fields(&FIELDS, faults);
                let Some(value) = fields.require("value", faults) else { return };
                let mut text = |field| fields.name(field, faults).map(|name| name.text);
                let (unit, doc) = (text("unit"), text("doc"));
                let value = Value { unit, doc, ..Value::read(value, faults) };
                let setting =
                    |&field: &&'static str| Some((field, code(fields.get(field)?, faults)));
                (value, FIELDS[3..].iter().filter_map(setting).collect())
            }
            _ => (Value::read(node, faults), Vec::new()),
        };
        self.derivatives
            .insert(name.text.clone(), piece(Derivative { name, value, settings }, origin));
    }
}
