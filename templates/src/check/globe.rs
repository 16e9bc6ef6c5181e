//! Entities that stand at a longitude and a latitude.

use super::{Checker, Owner};
use crate::assemble::Given;
use crate::globe::{LATITUDES, LONGITUDES, RANGES};
use crate::text::{Name, number};
use crate::tree::{Expr, Op, Type};

impl Checker<'_> {
    /// The attributes that hold a template's longitude and latitude, unless it has `x` and `y`.
    pub(super) fn degrees_of(&self, template: usize) -> Option<[String; 2]> {
        let attributes = &self.written(Owner::Entity(template)).body.attributes;
        let named = |names: &[&str]| {
            attributes.keys().find(|name| names.contains(&name.to_lowercase().as_str())).cloned()
        };
        let is_planar = attributes.contains_key("x") && attributes.contains_key("y");
        (!is_planar).then(|| Some([named(&LONGITUDES)?, named(&LATITUDES)?]))?
    }

    /// A column of metres, or one with the two axes swapped, is seldom within range.
    pub(super) fn check_degrees(&mut self, template: usize, attribute: &str, axis: usize) {
        let field =
            self.fields.iter().find(|(key, _)| **key == (Owner::Entity(template), attribute));
        let column = field.and_then(|(_, field)| self.columns.get(field));
        let Some(&Expr { op: Op::Cell(list), ty: Type::Number, span, .. }) = column else { return };
        let (word, range) = &RANGES[axis];
        let mut values = (1..).zip(self.model.list(list).iter().map(|&bits| f64::from_bits(bits)));
        if let Some((serial, value)) = values.find(|(_, value)| !range.contains(value)) {
            let message = format!(
                "{} has the {word} {}, but a {word} is in degrees from {} to {}",
                self.model.entity_name(template, serial),
                number(value),
                range.start(),
                range.end()
            );
            self.advise(span, message, "projected coordinates are called `x` and `y`");
        }
    }

    pub(super) fn warn_of_flat_earth(&mut self, template: usize) {
        let Some(x) = self.attribute(Owner::Entity(template), "x") else { return };
        let is_degrees = |name: &Name| {
            LONGITUDES.iter().chain(&LATITUDES).any(|it| name.text.eq_ignore_ascii_case(it))
        };
        if let Given::Column { name, .. } = &x.value.given
            && is_degrees(name)
        {
            self.faults
                .warn(
                    name.span,
                    format!(
                        "`distance` takes `x` and `y` for lengths, but `{name}` suggests degrees"
                    ),
                )
                .help(
                    "call the attributes `lon` and `lat`, and distances are in km along the Earth",
                );
        }
    }
}
