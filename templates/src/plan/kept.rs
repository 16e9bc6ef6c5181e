//! Counts and sums that are kept up to date, where each member's term depends on that member alone.

use super::capture::{Capture, about, capture, is_repeatable};
use super::{Followed, Origin, Plan};
use crate::ir::Binary;
use crate::tree::{Domain, Expr, Fold, Op, Type};

pub struct Kept {
    pub template: usize,
    /// The root, or the template's parent.
    pub container: usize,
    /// About one member.
    pub term: Followed,
    /// Whether every term is 0 or 1, so that the sum neither drifts nor hides a fault.
    pub is_exact: bool,
}

impl Plan {
    /// A monitor gets only exact counts: they can be shared with the model, and change nothing.
    pub(super) fn keep(&mut self, node: Expr, allows_sums: bool) -> Expr {
        let Op::Fold(
            fold @ (Fold::Count | Fold::Sum | Fold::Mean),
            Domain::Template(template),
            local,
        ) = node.op
        else {
            return node;
        };
        let (container, span) = (&node.args[0], node.span);
        let member = Expr::leaf(Op::Local(local), Type::Entity(template), span);
        let is_alone = match capture(&node.args[1], false) {
            Capture::Nothing => true,
            Capture::Entity(entity) => entity.has(|op| op == member.op),
            Capture::More => false,
        };
        let is_usable = is_alone && is_repeatable(&node.args[1], &self.model);
        if !is_usable
            || !self.is_direct(template, container)
            || (fold == Fold::Mean && !container.is_lineage())
        {
            return node;
        }
        let mut value = about(&node.args[1], &member);
        if fold == Fold::Count {
            value = Expr::choice(value, Expr::number(1.0, span), Expr::number(0.0, span));
        }
        let (is_exact, term) = (fold == Fold::Count && self.is_safe(&value), self.followed(value));
        let is_own =
            term.reads.iter().all(|read| read.path.origin == Origin::This && read.path.up == 0);
        if !is_own || !(is_exact || allows_sums) {
            return node;
        }
        let kept = Kept { template, container: container.template(), term, is_exact };
        let is_same = |old: &Kept| {
            (old.template, old.container, old.is_exact)
                == (kept.template, kept.container, kept.is_exact)
                && old.term.value.is_like(&kept.term.value)
        };
        let index = self.kept.iter().position(is_same).unwrap_or_else(|| {
            self.kept.push(kept);
            self.kept.len() - 1
        });
        let of_container = |op| Expr::new(op, vec![container.clone()], Type::Number, span);
        match fold {
            Fold::Mean => Expr::binary(
                Binary::Divide,
                of_container(Op::Kept(index)),
                of_container(Op::Count(template)),
            ),
            _ => of_container(Op::Kept(index)),
        }
    }
}
