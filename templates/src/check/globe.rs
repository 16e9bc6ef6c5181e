//! Entities that stand at a longitude and a latitude.

use super::{Checker, Owner};
use crate::assemble::Given;
use crate::globe::{LATITUDES, LONGITUDES, RANGES, look_like_degrees};
use crate::text::{Span, number};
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
        let Some((values, span)) = self.numbers_read(template, attribute) else { return };
        let (word, range) = &RANGES[axis];
        let mut values = (1..).zip(values);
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

    /// The numbers in the column that an attribute reads, and where it asks for them.
    fn numbers_read(&self, template: usize, attribute: &str) -> Option<(Vec<f64>, Span)> {
        let mut fields = self.fields.iter();
        let (_, field) = fields.find(|(key, _)| **key == (Owner::Entity(template), attribute))?;
        let &Expr { op: Op::Cell(list), ty: Type::Number, span, .. } = self.columns.get(field)?
        else {
            return None;
        };
        Some((self.model.list(list).iter().map(|&bits| f64::from_bits(bits)).collect(), span))
    }

    pub(super) fn warn_of_flat_earth(&mut self, template: usize) {
        let Some(x) = self.attribute(Owner::Entity(template), "x") else { return };
        let Given::Column { name, .. } = &x.value.given else { return };
        let points = || {
            let [xs, ys] =
                ["x", "y"].map(|it| self.numbers_read(template, it).unwrap_or_default().0);
            xs.into_iter().zip(ys).map(Into::into).collect::<Vec<_>>()
        };
        if LONGITUDES.iter().chain(&LATITUDES).any(|it| name.text.eq_ignore_ascii_case(it))
            || look_like_degrees(&points())
        {
            let message = format!(
                "`distance` takes `x` and `y` for lengths, but the column `{name}` suggests degrees"
            );
            let help =
                "call the attributes `lon` and `lat`, and distances are in km along the Earth";
            self.faults.warn(name.span, message).help(help);
        }
    }
}
