//! Entities that stand at a longitude and a latitude, and the great-circle distance between two.

use super::{Checker, Owner, after};
use crate::assemble::Given;
use crate::builtins::Maths;
use crate::globe::{LATITUDES, LONGITUDES, RADIUS, RANGES};
use crate::ir::{Binary, Unary};
use crate::text::{Name, Span, number};
use crate::tree::{Expr, Op, Type};

fn maths(name: &str, args: Vec<Expr>) -> Expr {
    let (function, span) = (Maths::all().find(|it| it.name() == name), args[0].span);
    Expr::new(Op::Maths(function.expect("a built-in function")), args, Type::Number, span)
}

fn times(factor: f64, value: Expr) -> Expr {
    Expr::binary(Binary::Multiply, Expr::number(factor, value.span), value)
}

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

    /// The distance in kilometres between two entities, or `None` if they stand on a plane.
    pub(super) fn great_circle(&mut self, ends: &[Expr; 2], span: Span) -> Option<Expr> {
        let templates = ends.each_ref().map(Expr::template);
        let names = match templates.map(|template| self.degrees_of(template)) {
            [Some(a), Some(b)] => [a, b],
            [None, None] => {
                templates.into_iter().for_each(|template| self.warn_of_flat_earth(template));
                return None;
            }
            _ if ends.iter().any(|end| !matches!(end.ty, Type::Entity(_))) => return None,
            [first, _] => {
                let [a, b] = templates.map(|it| &self.model.templates[it].name);
                let (round, flat) = if first.is_some() { (a, b) } else { (b, a) };
                let message =
                    format!("`{round}` is placed by longitude and latitude, but `{flat}` is not");
                return Some(self.advise(
                    span,
                    message,
                    "give both `lon` and `lat` and no `x` and `y`, or both `x` and `y`",
                ));
            }
        };
        let mut before = Vec::new();
        let [[lon_a, lat_a], [lon_b, lat_b]] = [0, 1].map(|end| {
            [0, 1].map(|axis| {
                let name = Name { text: names[end][axis].clone(), span: ends[end].span };
                self.check_degrees(templates[end], &name.text, axis);
                let degrees = self.member_of(ends[end].clone(), &name);
                let degrees = self.fit(degrees, &Type::Number);
                self.once(degrees, &mut before)
            })
        });
        let radian = std::f64::consts::PI / 180.0;
        let haversine = |a: &Expr, b: &Expr| {
            let half = times(radian / 2.0, Expr::binary(Binary::Subtract, a.clone(), b.clone()));
            maths("pow", vec![maths("sin", vec![half]), Expr::number(2.0, span)])
        };
        let cosine = |latitude: &Expr| maths("cos", vec![times(radian, latitude.clone())]);
        let shrinking = Expr::binary(Binary::Multiply, cosine(&lat_a), cosine(&lat_b));
        let across = Expr::binary(Binary::Multiply, shrinking, haversine(&lon_a, &lon_b));
        let sine =
            Expr::unary(Unary::Sqrt, Expr::binary(Binary::Add, haversine(&lat_a, &lat_b), across));
        let half = maths("asin", vec![Expr::binary(Binary::Min, sine, Expr::number(1.0, span))]);
        Some(after(before, times(2.0 * RADIUS, Expr::unary(Unary::Abs, half))))
    }

    /// A column of metres, or one with the two axes swapped, is seldom within range.
    fn check_degrees(&mut self, template: usize, attribute: &str, axis: usize) {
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

    fn warn_of_flat_earth(&mut self, template: usize) {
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
