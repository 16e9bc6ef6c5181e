//! Pairwise sums that reach only to some distance, so that a change concerns only those around it.

use intersite_core::space::Point;

use super::capture::about;
use super::product::{Piece, pieces};
use super::{Followed, Pair, Plan};
use crate::ir::{Binary, Unary};
use crate::tree::{Domain, Expr, Fold, Op, ROOT, Type};

/// Among so few entities, adding a whole row of a table is quicker than finding the neighbours.
const FEW: f64 = 4000.0;
/// A table of so many pairs fits its budget, and is quicker if the range holds this share of them.
const MOST_PAIRS: f64 = 6e7;
const LARGE_SHARE: f64 = 0.04;
/// How many receivers that share is estimated from.
const SAMPLE: usize = 32;

pub struct Range {
    /// About the receiver: holds every source whose term is not 0.
    pub circle: Expr,
    /// About the source: unless it holds, all its terms are 0.
    pub gate: Expr,
    /// If the term is a product of these: the source's strength, and a weight that never changes.
    pub factors: Option<(Followed, Expr)>,
}

impl Plan {
    /// `None` unless it is an aggregate over a circle that can be kept as a pairwise sum.
    pub(super) fn pair_in_circle(&mut self, node: &Expr) -> Option<Expr> {
        let (circle, Op::Fold(fold, _, local)) = (node.circle()?, node.op) else { return None };
        let (near, term, span) = (&node.args[0], &node.args[1], node.span);
        let position = self.model.templates[circle.template].position?;
        let member = Expr::leaf(Op::Local(local), Type::Entity(circle.template), span);
        let mut is_within = Expr::boolean(true, span);
        if !circle.is_cut_off {
            let ends = [&near.args[..2], &position.of(&member)].concat();
            let distance = Expr::new(Op::Distance(position.surface), ends, Type::Number, span);
            is_within = Expr::binary(Binary::AtMost, distance, near.args[2].clone());
        }
        if near.args[3].constant().is_none() {
            let is_centre = Expr::binary(Binary::Same, member, near.args[3].clone());
            is_within = Expr::unary(Unary::Not, is_centre).and(is_within);
        }
        let mut over_all = |fold, term: Expr| {
            let nothing = Expr::leaf(Op::Constant(0), term.ty.clone(), span);
            let args = vec![Expr::root(span), Expr::choice(is_within.clone(), term, nothing)];
            let op = Op::Fold(fold, Domain::Template(circle.template), local);
            self.pair_over(&Expr::new(op, args, Type::Number, span), Some(near))
        };
        match fold {
            Fold::Count | Fold::Sum => over_all(fold, term.clone()),
            Fold::Mean => {
                let sum = over_all(Fold::Sum, term.clone())?;
                Some(Expr::binary(
                    Binary::Divide,
                    sum,
                    over_all(Fold::Count, Expr::boolean(true, span))?,
                ))
            }
            _ => None,
        }
    }

    /// Whether a sum may go through everyone in place of this circle, and lose none of its faults.
    pub(super) fn can_do_without(near: &Expr) -> bool {
        matches!(near.op, Op::Near(circle) if circle.is_cut_off)
            || near.args[2].as_number().is_some_and(|it| it >= 0.0)
    }

    /// How many entities the setup creates, if that is plain.
    pub fn initial_number(&self, template: usize) -> Option<f64> {
        let creation = Op::Spawn { template, initial: true };
        let step = self.model.setup.args.iter().find(|step| step.has(|op| op == creation))?;
        match (step.op, self.model.templates[template].parent) {
            (Op::Repeat, ROOT) => step.args[0].as_number(),
            (Op::For(Domain::List, _), _) => {
                Some(self.model.list(step.args[0].constant()?).len() as f64)
            }
            (Op::For(..), parent) => {
                Some(step.args[1].args.first()?.as_number()? * self.initial_number(parent)?)
            }
            _ => None,
        }
    }

    /// Whether a table of all pairs is quicker than searches in this circle.
    pub(super) fn prefers_table(&self, pair: &Pair, circle: &Expr) -> bool {
        let numbers = [pair.receiver, pair.source].map(|it| self.initial_number(it));
        let [Some(receivers), Some(sources)] = numbers else { return false };
        receivers.max(sources) <= FEW
            || receivers * sources <= MOST_PAIRS
                && self.share_in_range(pair, circle).is_some_and(|it| it >= LARGE_SHARE)
    }

    /// Of all pairs, where the radius is constant and the positions are a table's.
    fn share_in_range(&self, pair: &Pair, circle: &Expr) -> Option<f64> {
        let (model, radius) = (&self.model, circle.args[2].as_number()?);
        let points = |template: usize| -> Option<Vec<Point>> {
            let fields = model.templates[template].position?.fields;
            let [Op::Cell(x), Op::Cell(y)] = fields.map(|it| model.fields[it].initial.op) else {
                return None;
            };
            let rows = model.list(x).iter().zip(model.list(y));
            Some(rows.map(|(&x, &y)| [x, y].map(f64::from_bits)).collect())
        };
        let (receivers, sources) = (points(pair.receiver)?, points(pair.source)?);
        let metric = model.metric(model.templates[pair.source].position?.surface);
        let sample = receivers.iter().step_by(1 + receivers.len() / SAMPLE);
        let pairs = sample.len() * sources.len();
        let distances = sample.flat_map(|&a| sources.iter().map(move |&b| metric.distance(a, b)));
        Some(distances.filter(|&it| it <= radius).count() as f64 / pairs as f64)
    }

    pub(super) fn range(
        &mut self,
        pair: &Pair,
        circle: Expr,
        factors: Option<(Followed, Expr)>,
    ) -> Range {
        self.model.templates[pair.receiver].is_indexed = true;
        let member = Expr::leaf(Op::Local(pair.local), Type::Entity(pair.source), circle.span);
        let gates = pieces(&pair.term.value).into_iter().filter_map(|piece| match piece {
            Piece::Guard(holds) if !holds.has(|op| op == Op::This) => Some(about(&holds, &member)),
            _ => None,
        });
        let gate =
            gates.filter(|it| self.is_safe(it)).fold(Expr::boolean(true, circle.span), Expr::and);
        Range { circle, gate, factors }
    }
}
