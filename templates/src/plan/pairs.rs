//! Sums over all entities of a term that depends on two, such as connectivity or crowding.

use super::capture::{Capture, about, capture, is_repeatable};
use super::product::{MAX_SPLIT, Piece, guards, multiply, pieces};
use super::{Followed, Origin, Plan, Range};
use crate::ir::Binary;
use crate::tree::{Domain, Expr, Fold, Local, Op, ROOT, Type};

/// Each entity of `receiver` has a sum over the entities of `source`.
pub struct Pair {
    pub receiver: usize,
    pub source: usize,
    /// Whether a sum covers only the sources that share the receiver's parent.
    pub is_local: bool,
    /// Stands for the source in `term`, where `self` is the receiver.
    pub local: Local,
    pub term: Followed,
    /// Without one, a source's terms are taken out before it changes, and added after.
    pub tabulation: Option<Tabulation>,
    /// In place of a table, if only the sources around a receiver count.
    pub range: Option<Range>,
}

/// The term is `strength(source) × weight(receiver, source)`, and the weight is static.
pub struct Tabulation {
    /// About the source.
    pub strength: Followed,
    pub weight: Expr,
    pub table: usize,
}

impl Plan {
    pub(super) fn pair(&mut self, node: Expr) -> Expr {
        self.pair_in_circle(&node).or_else(|| self.pair_over(&node, None)).unwrap_or(node)
    }

    /// `near` holds every source that counts.
    pub(super) fn pair_over(&mut self, node: &Expr, near: Option<&Expr>) -> Option<Expr> {
        let Op::Fold(fold @ (Fold::Count | Fold::Sum), Domain::Template(source), local) = node.op
        else {
            return None;
        };
        let Capture::Entity(receiver) = capture(node, false) else { return None };
        let is_plain =
            is_repeatable(node, &self.model) && !node.has(|op| matches!(op, Op::Pair(_)));
        let is_optional = near.is_none_or(Self::can_do_without);
        let is_centred = |near: &&Expr| {
            self.model.standing_at(&near.args).is_some_and(|it| it.is_like(&receiver))
        };
        let circle = near.filter(is_centred).map(|near| about(near, &receiver));
        let container = &node.args[0];
        let is_local = container.op == Op::Parent
            && container.args[0].is_like(&receiver)
            && self.is_direct(source, container);
        if !is_plain
            || node.size() > MAX_SPLIT
            || !receiver.is_lineage()
            || !(is_local || container.op == Op::Root)
            || !(is_optional || circle.is_some())
        {
            return None;
        }
        let (body, span) = (about(&node.args[1], &receiver), node.span);
        let all = if fold == Fold::Count { guards(&body, true) } else { pieces(&body) };
        let term = if fold == Fold::Count { multiply(&all, span) } else { body };
        let mut pair = Pair {
            receiver: receiver.template(),
            source,
            is_local,
            local,
            term: self.followed(term),
            tabulation: None,
            range: None,
        };
        let mut outside = Vec::new();
        if let Some([outer, strength, weight]) = self.separate(&pair, all) {
            let member = Expr::leaf(Op::Local(local), Type::Entity(source), span);
            pair.term = self.followed(multiply(&[&strength[..], &weight].concat(), span));
            let weight = multiply(&weight, span);
            let strength = self.followed(about(&multiply(&strength, span), &member));
            outside = outer;
            if let Some(circle) =
                circle.filter(|it| !(is_optional && self.prefers_table(&pair, it)))
            {
                pair.range = Some(self.range(&pair, circle, Some((strength, weight))));
            } else if self.find_pair(&pair).is_none() {
                let table = self.table(
                    source,
                    &Expr::block(vec![Expr::this(pair.receiver, span), weight.clone()], span),
                );
                pair.tabulation = Some(Tabulation { strength, weight, table });
            }
        } else if let Some(circle) = circle {
            pair.range = Some(self.range(&pair, circle, None));
        }
        let index = self.find_pair(&pair).unwrap_or_else(|| {
            self.pairs.push(pair);
            self.pairs.len() - 1
        });
        let sum = Expr::new(
            Op::Pair(index),
            vec![Expr::this(receiver.template(), span)],
            Type::Number,
            span,
        );
        if outside.iter().any(|piece| !matches!(piece, Piece::Guard(_))) {
            // A sum of no terms is 0, even if the factor that they would share is infinite.
            outside.extend(guards(
                &Expr::binary(Binary::Equal, sum.clone(), Expr::number(0.0, span)),
                false,
            ));
        }
        outside.push(Piece::Factor(sum));
        let whole = multiply(&outside, span);
        Some(whole.rewrite(&mut |it| if it.op == Op::This { receiver.clone() } else { it }))
    }

    fn find_pair(&self, pair: &Pair) -> Option<usize> {
        self.pairs.iter().position(|old| {
            let renamed = pair.term.value.clone().rewrite(&mut |it| match it.op {
                Op::Local(local) if local == pair.local => Expr { op: Op::Local(old.local), ..it },
                _ => it,
            });
            (old.receiver, old.source, old.is_local) == (pair.receiver, pair.source, pair.is_local)
                && old.term.value.is_like(&renamed)
        })
    }

    /// Sorts the pieces into those that can stand outside the sum, the source's, and static ones.
    fn separate(&self, pair: &Pair, pieces: Vec<Piece>) -> Option<[Vec<Piece>; 3]> {
        let is_closed = |template: usize| template != ROOT && !self.facts.is_open[template];
        (!pair.is_local && is_closed(pair.receiver) && is_closed(pair.source)).then_some(())?;
        let mut sorted = [const { Vec::new() }; 3];
        for piece in pieces {
            let (expr, reads) = (piece.expr(), self.reads(piece.expr()));
            let is_source = |read: &super::Read| {
                read.path.origin == Origin::Local(pair.local) && read.path.up == 0
            };
            let group = match () {
                () if reads.is_empty() => 2,
                () if !expr.has(|op| op == Op::Local(pair.local)) && self.is_safe(expr) => 0,
                () if !expr.has(|op| op == Op::This) && reads.iter().all(is_source) => 1,
                () => return None,
            };
            sorted[group].push(piece);
        }
        Some(sorted).filter(|[_, strength, _]| !strength.is_empty())
    }
}
