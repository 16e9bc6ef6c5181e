//! The functions of positions: `distance`, `direction`, `neighbours` and `nearest`.

use super::{Checker, May, after};
use crate::builtins::Maths;
use crate::ir::{Binary, Unary};
use crate::syntax::{Call, Form, Syntax};
use crate::text::{Name, Span, number};
use crate::tree::{AXES, Circle, Domain, Edges, Expr, Fold, Op, Space, Surface, Type};

pub(super) const SEARCHES: [&str; 2] = ["neighbours", "nearest"];

/// The arguments of a search.
#[derive(Default)]
struct Search<'s> {
    radius: Option<&'s Syntax>,
    point: [Option<&'s Syntax>; 2],
    condition: Option<(&'s Name, &'s Syntax)>,
}

impl<'s> Search<'s> {
    /// From all but the first argument. `axes` are the names that a point is given by.
    fn read(call: &'s Call, axes: [&str; 2]) -> Option<Self> {
        let mut search = Self::default();
        for argument in &call.arguments[1..] {
            let (name, value) =
                (argument.name.as_ref().map(|it| it.text.as_str()), &argument.value);
            let was_given = match (name, &value.form) {
                (None, Form::Lambda(name, body)) => {
                    search.condition.replace((name, body)).is_some()
                }
                (None | Some("radius"), _) => search.radius.replace(value).is_some(),
                (Some(name), _) => {
                    search.point[axes.iter().position(|it| *it == name)?].replace(value).is_some()
                }
            };
            (!was_given).then_some(())?;
        }
        let [x, y] = search.point.map(|it| it.is_some());
        let fits =
            call.name.text == "nearest" || (search.radius.is_some() && search.condition.is_none());
        (fits && x == y && !(x && call.receiver.is_some())).then_some(search)
    }
}

impl Checker<'_> {
    /// Where an entity is. It must be one that can be evaluated twice.
    fn coordinates(&mut self, entity: &Expr) -> ([Expr; 2], Surface) {
        let (names, surface) = self.coordinate_names(entity.template());
        let point = [0, 1].map(|axis| {
            let name = Name { text: names[axis].clone(), span: entity.span };
            let value = self.member_of(entity.clone(), &name);
            let value = self.fit(value, &Type::Number);
            if surface == Surface::Map { self.wrapped(value, axis) } else { value }
        });
        (point, surface)
    }

    /// Before distances are measured between entities of two templates.
    fn require_one_surface(&mut self, templates: [usize; 2], span: Span) -> Option<()> {
        let surfaces = templates.map(|template| self.vet_coordinates(template));
        if surfaces[0] != surfaces[1] {
            let [a, b] = templates.map(|it| &self.model.templates[it].name);
            let (round, flat) = if surfaces[0] == Surface::Globe { (a, b) } else { (b, a) };
            let message =
                format!("`{round}` is placed by longitude and latitude, but `{flat}` is not");
            self.advise(
                span,
                message,
                "give both `lon` and `lat` and no `x` and `y`, or both `x` and `y`",
            );
        }
        (surfaces[0] == surfaces[1]).then_some(())
    }

    fn vet_coordinates(&mut self, template: usize) -> Surface {
        let (names, surface) = self.coordinate_names(template);
        match surface {
            Surface::Globe => {
                (0..2).for_each(|axis| self.check_degrees(template, &names[axis], axis))
            }
            Surface::Map => self.warn_of_flat_earth(template),
        }
        surface
    }

    /// The coordinates of two entities, one after the other.
    fn ends(
        &mut self,
        given: [&Syntax; 2],
        before: &mut Vec<Expr>,
        span: Span,
    ) -> Option<([Expr; 4], Surface)> {
        let ends = given.map(|end| {
            let entity = self.value(end);
            self.once_unless_lineage(entity, before)
        });
        let [a, b] = ends.each_ref().map(|end| self.template_of(end));
        self.require_one_surface([a?, b?], span)?;
        let [([ax, ay], surface), ([bx, by], _)] = ends.each_ref().map(|end| self.coordinates(end));
        Some(([ax, ay, bx, by], surface))
    }

    pub(super) fn distance(&mut self, a: &Syntax, b: &Syntax, span: Span) -> Expr {
        let mut before = Vec::new();
        let Some((ends, surface)) = self.ends([a, b], &mut before, span) else {
            return Expr::invalid(span);
        };
        after(before, Expr::new(Op::Distance(surface), ends.into(), Type::Number, span)).at(span)
    }

    pub(super) fn direction(&mut self, a: &Syntax, b: &Syntax, span: Span) -> Expr {
        let mut before = Vec::new();
        let Some(([ax, ay, bx, by], surface)) = self.ends([a, b], &mut before, span) else {
            return Expr::invalid(span);
        };
        if surface == Surface::Globe {
            return self.fail(span, "`direction` needs `x` and `y`, not longitude and latitude");
        }
        let gaps = [(1, by, ay), (0, bx, ax)].map(|(axis, to, from)| {
            let gap = Expr::binary(Binary::Subtract, to, from);
            let Some(Space { extents, edges: Edges::Wrapped }) = self.model.space else {
                return gap;
            };
            let (gap, length) =
                (self.once(gap, &mut before), Expr::number(extents[axis].length(), span));
            let turns = Expr::unary(
                Unary::Round,
                Expr::binary(Binary::Divide, gap.clone(), length.clone()),
            );
            Expr::binary(Binary::Subtract, gap, Expr::binary(Binary::Multiply, turns, length))
        });
        let Some(angle) = Maths::all().find(|it| it.name() == "atan2") else {
            return Expr::invalid(span);
        };
        after(before, Expr::new(Op::Maths(angle), gaps.into(), Type::Number, span)).at(span)
    }

    pub(super) fn search(&mut self, call: &Call, span: Span) -> Expr {
        self.try_search(call, span).unwrap_or(Expr::invalid(span))
    }

    fn misused_search(&mut self, name: &Name, axes: [&str; 2]) -> Option<Expr> {
        let [x, y] = axes.map(|axis| format!("{axis}: .."));
        Some(match name.text.as_str() {
            "nearest" => {
                self.misuse(name, &[&["T"], &["T", "radius", "a => condition"], &["T", &x, &y]])
            }
            _ => self.misuse(name, &[&["T", "radius"], &["T", "radius", &x, &y]]),
        })
    }

    fn try_search(&mut self, call: &Call, span: Span) -> Option<Expr> {
        let first = call.arguments.first().filter(|it| it.name.is_none()).map(|it| &it.value);
        let Some(Syntax { form: Form::Name(text), span: at }) = first else {
            return self.misused_search(&call.name, AXES);
        };
        let template = self.template_named(&Name { text: text.clone(), span: *at })?;
        let surface = self.vet_coordinates(template);
        let axes = if surface == Surface::Map { AXES } else { ["lon", "lat"] };
        let Some(search) = Search::read(call, axes) else {
            return self.misused_search(&call.name, axes);
        };
        if self.position_of(template).is_none() {
            let help = "give it the `specific` numbers `x` and `y`, or `lon` and `lat`";
            return Some(self.advise(*at, format!("`{text}` has no stored position"), help));
        }
        self.model.templates[template].is_indexed = true;
        let (mut before, mut excluded) =
            (Vec::new(), Expr::leaf(Op::Constant(0), Type::None, span));
        let [x, y] = if let [Some(x), Some(y)] = search.point {
            [(0, x), (1, y)].map(|(axis, code)| {
                let value = self.number(code);
                if surface == Surface::Map { self.wrapped(value, axis) } else { value }
            })
        } else {
            let centre = self.centre(call)?;
            let centre = self.once_unless_lineage(centre, &mut before);
            self.require_one_surface([centre.template(), template], span)?;
            let (point, _) = self.coordinates(&centre);
            if centre.template() == template {
                excluded = centre;
            }
            point
        };
        let radius = search.radius.map_or(Expr::number(f64::INFINITY, span), |it| self.number(it));
        if let Some(known) = radius.as_number().filter(|it| *it < 0.0 || it.is_nan()) {
            self.faults
                .warn(radius.span, format!("the radius is {}, which is a fault", number(known)));
        }
        let (item, circle) = (Type::Entity(template), Circle { template, is_cut_off: false });
        let near = Expr::new(
            Op::Near(circle),
            vec![x, y, radius, excluded],
            Type::List(item.clone().into()),
            span,
        );
        if call.name.text != "nearest" {
            return Some(after(before, near));
        }
        let (local, each) = self.local(item.clone(), span);
        let condition = search.condition.map_or(Expr::boolean(true, span), |(name, body)| {
            self.with(name, each, |checker| checker.boolean(body))
        });
        self.restrict(&condition, May::Draw, "the condition of `nearest`");
        self.restrict_to_own_locals(&condition, local);
        let op = Op::Fold(Fold::Nearest, Domain::List, local);
        Some(after(before, Expr::new(op, vec![near, condition], item, span)))
    }

    fn centre(&mut self, call: &Call) -> Option<Expr> {
        let centre = match &call.receiver {
            Some(receiver) => self.value(receiver),
            None => self.this(call.name.span),
        };
        let template = self.template_of(&centre)?;
        if centre.op == Op::Root && self.attribute(super::Owner::Entity(template), "x").is_none() {
            let name = &call.name;
            let help =
                format!("name an entity, as `e.{name}(..)`, or give a point with `x:` and `y:`");
            self.advise(name.span, "this code is about the model, which stands nowhere", help);
            return None;
        }
        Some(centre)
    }
}
