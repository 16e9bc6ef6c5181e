//! Where entities stand, and the edges of the space that they stand in.

use intersite_core::space::{Extent, Metric};

use super::{Checked, Domain, Expr, Op, Type};

/// The two attributes that hold an entity's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub fields: [usize; 2],
    pub surface: Surface,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Surface {
    /// `x` and `y`, in the model's space if it has one.
    Map,
    /// Longitude and latitude.
    Globe,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edges {
    Closed,
    Absorbing,
    Wrapped,
}

#[derive(Clone, Copy, Debug)]
pub struct Space {
    pub extents: [Extent; 2],
    pub edges: Edges,
}

pub const AXES: [&str; 2] = ["x", "y"];

/// The entities of a template around a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Circle {
    pub template: usize,
    /// Whether it only narrows down code that tests each distance itself. Then it has no faults of
    /// its own, and holds everyone of whom it cannot be said that they are too far.
    pub is_cut_off: bool,
}

impl Checked {
    pub fn metric(&self, surface: Surface) -> Metric {
        match (surface, self.space) {
            (Surface::Globe, _) => Metric::Sphere,
            (_, Some(Space { extents, edges: Edges::Wrapped })) => Metric::Torus(extents),
            _ => Metric::Plane,
        }
    }

    /// Which coordinate of its owner's position a field is, if any.
    pub fn axis(&self, field: usize) -> Option<usize> {
        let position = self.templates[self.fields[field].owner].position?;
        position.fields.iter().position(|&it| it == field)
    }

    /// The range to which the space confines a field, if it does.
    pub fn extent_of(&self, field: usize) -> Option<Extent> {
        self.templates[self.fields[field].owner]
            .position
            .filter(|it| it.surface == Surface::Map)?;
        Some(self.space?.extents[self.axis(field)?])
    }

    /// The entity whose position the first two of these are, if they are one's.
    pub fn standing_at<'e>(&self, point: &'e [Expr]) -> Option<&'e Expr> {
        let is_axis =
            |axis: usize| matches!(point[axis].op, Op::Field(it) if self.axis(it) == Some(axis));
        let entity = (is_axis(0) && is_axis(1)).then(|| &point[0].args[0])?;
        entity.is_like(&point[1].args[0]).then_some(entity)
    }
}

impl Position {
    pub fn of(self, entity: &Expr) -> [Expr; 2] {
        self.fields
            .map(|it| Expr::new(Op::Field(it), vec![entity.clone()], Type::Number, entity.span))
    }
}

impl Expr {
    /// For a loop or an aggregate: the circle that it goes through, if it does.
    pub fn circle(&self) -> Option<Circle> {
        match (self.op, self.args.first()?.op) {
            (Op::Fold(_, Domain::List, _) | Op::For(Domain::List, _), Op::Near(circle)) => {
                Some(circle)
            }
            _ => None,
        }
    }
}
