//! The model's `space`, and the entities' positions in it.

use intersite_core::space::Extent;

use super::{Checker, Owner, Scope};
use crate::assemble::{Keeping, code};
use crate::builtins::Maths;
use crate::ir::Binary;
use crate::syntax::{Form, Syntax};
use crate::text::{Name, Node, Shape, Span, number};
use crate::tree::{AXES, Edges, Expr, Op, Position, Space, Surface, Type};

const EDGES: [(&str, Edges); 3] =
    [("closed", Edges::Closed), ("absorbing", Edges::Absorbing), ("wrapped", Edges::Wrapped)];
const MEASURES: [&str; 7] = ["x_min", "x_max", "width", "y_min", "y_max", "height", "edges"];
/// Beyond this, the square of a distance could not be held.
const FARTHEST: f64 = 1e100;

fn edges_named(name: &str) -> Option<Edges> {
    EDGES.iter().find(|it| it.0.eq_ignore_ascii_case(name)).map(|it| it.1)
}

impl<'a> Checker<'a> {
    pub(super) fn declare_space(&mut self) {
        let document = &self.assembly.document;
        let Some(any) = document.section("space").next() else { return };
        let [x, y, edges] = ["x", "y", "edges"].map(|field| -> Option<&'a Node> {
            let Some(entry) = document.entry("space", field) else {
                let help = "write `space: (x: [0, 100], y: [0, 100], edges: Wrapped)`";
                self.advise(any.name.span, format!("the space lacks `{field}`"), help);
                return None;
            };
            entry.claim(entry.name.span, self.sources, &mut self.faults);
            Some(&entry.node)
        });
        let [x, y] = [x, y].map(|node| self.extent(node?));
        if let (Some(x), Some(y), Some(edges)) = (x, y, edges.and_then(|node| self.edges(node))) {
            self.model.space = Some(Space { extents: [x, y], edges });
        }
    }

    fn setting(&mut self, node: &Node) -> Option<Expr> {
        let (errors, code) = (self.faults.errors(), code(node, &mut self.faults));
        let value = self.within(Scope::default(), |checker| checker.value(&code.syntax));
        (self.faults.errors() == errors && value.ty != Type::Unknown).then_some(value)
    }

    fn extent(&mut self, node: &Node) -> Option<Extent> {
        let value = self.setting(node)?;
        let ends = value.constant().filter(|_| value.ty == Type::List(Type::Number.into()));
        let Some(&[min, max]) = ends.map(|list| self.model.list(list)) else {
            let message = "expected the two ends of the space, known before the run";
            self.advise(
                node.span,
                message,
                "write `[0, 100]`, or `[0, \"size\"]` with a parameter",
            );
            return None;
        };
        let [min, max] = [min, max].map(f64::from_bits);
        if !(min < max && min.abs().max(max.abs()) <= FARTHEST) {
            let (min, max) = (number(min), number(max));
            self.fail(
                node.span,
                format!("the ends must be finite and rise, but they are {min} and {max}"),
            );
            return None;
        }
        Some(Extent { min, max })
    }

    /// A bare word, or code that gives one as text.
    fn edges(&mut self, node: &Node) -> Option<Edges> {
        let name = match &node.shape {
            Shape::Text(text, _) if edges_named(text).is_some() => text.clone(),
            Shape::Text(..) => {
                let value = self.setting(node)?;
                let text = value.constant().filter(|_| value.ty == Type::Text);
                text.map_or(String::new(), |text| self.model.texts[text as usize].clone())
            }
            _ => node.kind().text,
        };
        edges_named(&name)
            .or_else(|| node.expected("`Closed`, `Absorbing` or `Wrapped`", &mut self.faults))
    }

    /// As `space.width`, unless `of` is something else.
    pub(super) fn measure_of_space(
        &mut self,
        of: &Syntax,
        name: &Name,
        span: Span,
    ) -> Option<Expr> {
        matches!(&of.form, Form::Name(it) if it == "space" && !self.is_value(it)).then_some(())?;
        let space = self.model.space;
        if space.is_none() && self.assembly.document.section("space").next().is_some() {
            let message = "what is known before the run cannot be computed from the space";
            let is_early = self.faults.errors() == 0;
            return Some(if is_early { self.fail(span, message) } else { Expr::invalid(span) });
        }
        let endless = Extent { min: f64::NEG_INFINITY, max: f64::INFINITY };
        let extents = space.map_or([endless; 2], |space| space.extents);
        let numbers = extents.map(|it| [it.min, it.max, it.length()]);
        let Some(index) = MEASURES.iter().position(|it| *it == name.text) else {
            self.faults.unknown("measure of the space", name, MEASURES);
            return Some(Expr::invalid(span));
        };
        let edges = EDGES.iter().find(|it| Some(it.1) == space.map(|space| space.edges));
        Some(match numbers.as_flattened().get(index) {
            Some(&value) => Expr::number(value, span),
            None => self.text(edges.map_or("open", |it| it.0), span),
        })
    }

    /// The names of a template's coordinates. One that has none is said to lack `x` and `y`.
    pub(super) fn coordinate_names(&self, template: usize) -> ([String; 2], Surface) {
        match self.degrees_of(template) {
            Some(names) => (names, Surface::Globe),
            None => (AXES.map(String::from), Surface::Map),
        }
    }

    /// If each entity stores its own coordinates, whatever their type.
    fn stored_position(&self, template: usize) -> Option<Position> {
        let (owner, (names, surface)) = (Owner::Entity(template), self.coordinate_names(template));
        let [x, y] = names.map(|name| {
            let attribute =
                self.attribute(owner, &name).filter(|it| it.keeping == Keeping::Specific)?;
            Some(self.fields[&(owner, attribute.name.text.as_str())])
        });
        Some(Position { fields: [x?, y?], surface })
    }

    pub(super) fn position_of(&mut self, template: usize) -> Option<Position> {
        let position = self.stored_position(template)?;
        let types = position.fields.map(|field| self.field_type(field));
        types.iter().all(|ty| ty.join(&Type::Number).is_some()).then_some(position)
    }

    /// A coordinate that no edge has seen, as the wrapped distances need it.
    pub(super) fn wrapped(&self, coordinate: Expr, axis: usize) -> Expr {
        let Some(Space { extents, edges: Edges::Wrapped }) = self.model.space else {
            return coordinate;
        };
        if let Op::Field(field) = coordinate.op
            && let Some(position) = self.stored_position(self.model.fields[field].owner)
            && (position.fields[axis], position.surface) == (field, Surface::Map)
        {
            return coordinate;
        }
        let span = coordinate.span;
        let [min, length] =
            [extents[axis].min, extents[axis].length()].map(|it| Expr::number(it, span));
        let args = vec![Expr::binary(Binary::Subtract, coordinate, min.clone()), length];
        Expr::binary(
            Binary::Add,
            Expr::new(Op::Maths(Maths::REMAINDER), args, Type::Number, span),
            min,
        )
    }

    pub(super) fn check_positions(&mut self) {
        for template in 1..self.model.templates.len() {
            let position = self.position_of(template);
            self.model.templates[template].position = position;
            position.iter().flat_map(|it| it.fields).for_each(|field| _ = self.check_column(field));
        }
    }

    /// A place in a table is a fact, which no edge may move.
    fn check_column(&mut self, field: usize) -> Option<Expr> {
        let (extent, name) = (self.model.extent_of(field)?, AXES[self.model.axis(field)?]);
        let field = &self.model.fields[field];
        let Op::Cell(list) = field.initial.op else { return None };
        let mut cells = (1..).zip(self.model.list(list).iter().map(|&bits| f64::from_bits(bits)));
        let (serial, outside) = cells.find(|(_, it)| !extent.holds(*it))?;
        let who = self.model.entity_name(field.owner, serial);
        let [outside, min, max] = [outside, extent.min, extent.max].map(number);
        let message = format!(
            "{who} has `{name}` = {outside}, which is outside the space: that runs from {min} to {max}"
        );
        Some(self.advise(
            field.initial.span,
            message,
            "widen the space, or leave the row out with `keep`",
        ))
    }
}
