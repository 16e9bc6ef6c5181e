//! Learns the type of a `none`, a `[]` or an array's axis from its use.

use super::{Checker, MAX_PASSES, Setting};
use crate::text::Span;
use crate::tree::Type;

/// Something whose type can be learned from its use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hole {
    Field(usize),
    /// A `let`, in one setting.
    Local(Span, Setting),
    Axis(usize, usize),
}

impl Checker<'_> {
    /// The type of a hole that starts as `ty`, with all that has been learned of it.
    pub(super) fn filled(&self, hole: Hole, ty: &Type) -> Type {
        let learned = self.hints.get(&hole).and_then(|hint| hint.join(ty));
        match learned.unwrap_or_else(|| ty.clone()) {
            Type::None if self.is_uncalled => Type::Unknown,
            Type::List(item) if *item == Type::Unknown && self.settles_for_numbers() => {
                Type::List(Type::Number.into())
            }
            ty => ty,
        }
    }

    pub(super) fn settles_for_numbers(&self) -> bool {
        self.is_last_pass && !self.is_uncalled
    }

    pub(super) fn give_up_on(&mut self, hole: Hole) {
        let span = match hole {
            Hole::Field(field) => Some(self.slots[field].attribute.name.span),
            Hole::Local(span, _) => Some(span),
            Hole::Axis(..) => None,
        };
        self.faults
            .error(
                span,
                format!("finding out what this holds passes the limit of {MAX_PASSES} steps"),
            )
            .help("assign it an entity or an item more directly");
    }

    /// Notes that a hole, now taken to be `ty`, is given a value of type `given`.
    pub(super) fn learn(&mut self, hole: Hole, ty: &Type, given: &Type) {
        let known = self.hints.get(&hole).unwrap_or(ty);
        if let Some(better) = known.join(given).filter(|better| better != known) {
            self.hints.insert(hole, better);
            self.learned = Some(hole);
        }
    }
}
