//! Splits a rate into terms, each a product of a shared, a parent's and an entity's own factor.
//!
//! Then a change of the model's state is one multiplication, and a change in a parent one update,
//! however many entities there are.

use intersite_core::Members;

use super::capture::{Capture, about, capture};
use super::product::{MAX_SPLIT, Piece, guards, multiply, pieces};
use super::{Origin, Path, Plan, Pool, Read, State, Watcher};
use crate::ir::Binary;
use crate::tree::{Expr, Op, ROOT, Type};

const MAX_TERMS: usize = 16;

/// Whose value something is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Shared,
    Parent,
    Own,
}

type Term = Vec<Piece>;

fn level(expr: &Expr) -> Level {
    match capture(expr, false) {
        Capture::Nothing => Level::Shared,
        Capture::Entity(entity) if entity.op == Op::Parent => Level::Parent,
        _ => Level::Own,
    }
}

/// Whether an entity only decides which of some shared values it has, as in `if adult { 2 } else { 0 }`.
fn is_stepwise(expr: &Expr) -> bool {
    level(expr) != Level::Own
        || match expr.op {
            Op::If => expr.args[1..].iter().all(is_stepwise),
            Op::Binary(Binary::Multiply) => expr.args.iter().all(is_stepwise),
            Op::Binary(Binary::Divide) => {
                is_stepwise(&expr.args[0]) && level(&expr.args[1]) != Level::Own
            }
            _ => false,
        }
}

impl Plan {
    /// Whether it reads changing state of a level above its own, so that one change hits many.
    fn is_mixed(&self, expr: &Expr) -> bool {
        let level = level(expr);
        let is_above = |read: &Read| {
            !matches!(read.path.origin, Origin::This | Origin::Near(_))
                || (level == Level::Own && read.path.up > 0)
        };
        level != Level::Shared && self.reads(expr).iter().any(is_above)
    }

    fn terms(&self, expr: &Expr) -> Vec<Term> {
        if expr.as_number() == Some(0.0) {
            return Vec::new();
        }
        let is_worthwhile = self.is_mixed(expr) || (level(expr) == Level::Own && is_stepwise(expr));
        let split = if is_worthwhile && expr.size() <= MAX_SPLIT { self.split(expr) } else { None };
        split
            .filter(|terms| terms.len() <= MAX_TERMS)
            .unwrap_or_else(|| vec![vec![Piece::Factor(expr.clone())]])
    }

    fn split(&self, expr: &Expr) -> Option<Vec<Term>> {
        let join = |left: Vec<Term>, right: Vec<Term>| -> Vec<Term> {
            left.iter().flat_map(|a| right.iter().map(|b| [&a[..], b].concat())).collect()
        };
        Some(match (expr.op, &expr.args[..]) {
            (Op::Binary(Binary::Multiply), [a, b]) => join(self.terms(a), self.terms(b)),
            (Op::Binary(Binary::Divide), [a, b]) => {
                join(self.terms(a), vec![vec![Piece::Divisor(b.clone())]])
            }
            (Op::Binary(Binary::Add), [a, b]) if self.is_never_negative(expr) => {
                [self.terms(a), self.terms(b)].concat()
            }
            (Op::Binary(Binary::Max), [zero, product] | [product, zero])
                if zero.as_number() == Some(0.0) =>
            {
                self.terms(&self.floor_one_factor(product, zero)?)
            }
            (Op::If, [holds, then, otherwise]) => {
                let branch = |wanted, value| join(vec![guards(holds, wanted)], self.terms(value));
                [branch(true, then), branch(false, otherwise)].concat()
            }
            _ => return None,
        })
    }

    /// `max(0, a * b)` is `a * max(0, b)`, if `a` is never negative.
    fn floor_one_factor(&self, product: &Expr, zero: &Expr) -> Option<Expr> {
        let mut all = pieces(product);
        let has_others = all.len() > 1;
        let mut doubtful = all.iter_mut().filter(|piece| self.can_be_negative(piece));
        match (doubtful.next(), doubtful.next()) {
            (None, _) => {}
            (Some(Piece::Factor(factor)), None) if has_others => {
                *factor = Expr::binary(Binary::Max, zero.clone(), std::mem::take(factor));
            }
            _ => return None,
        }
        Some(multiply(&all, product.span))
    }

    fn can_be_negative(&self, piece: &Piece) -> bool {
        !matches!(piece, Piece::Guard(_)) && !self.is_never_negative(piece.expr())
    }

    fn by_level(term: Term) -> [Term; 3] {
        let mut levels = [const { Vec::new() }; 3];
        term.into_iter().for_each(|piece| levels[level(piece.expr()) as usize].push(piece));
        levels
    }

    /// A negative factor counts as a fault. That is right only if no second one can undo its sign.
    fn has_one_sign(&self, levels: &[Term; 3]) -> bool {
        let is_doubtful = |pieces: &&Term| pieces.iter().any(|piece| self.can_be_negative(piece));
        levels.iter().filter(is_doubtful).count() <= 1
    }

    /// Takes out a factor that is a tabulated pairwise sum, by which the kernel can multiply all
    /// members at once.
    fn take_pair(&self, own: &mut Term) -> Option<usize> {
        let apart = |piece: &Piece| match piece {
            Piece::Factor(factor) => pieces(factor),
            _ => vec![piece.clone()],
        };
        let mut all: Term = own.iter().flat_map(apart).collect();
        let (at, pair) = all.iter().enumerate().find_map(|(at, piece)| match piece {
            Piece::Factor(Expr { op: Op::Pair(pair), args, .. }) if args[0].op == Op::This => {
                self.pairs[*pair].tabulation.as_ref().map(|_| (at, *pair))
            }
            _ => None,
        })?;
        all.remove(at);
        *own = all;
        Some(pair)
    }

    pub(super) fn pool(&mut self, event: usize, rate: &Expr) {
        let mut terms: Vec<_> = self.terms(rate).into_iter().map(Self::by_level).collect();
        if !terms.iter().all(|levels| self.has_one_sign(levels)) {
            terms = vec![Self::by_level(vec![Piece::Factor(rate.clone())])];
        }
        let (template, span) = (self.model.events[event].template, rate.span);
        let container = self.model.templates[template].parent;
        for [shared, of_parent, mut own] in terms {
            let (pool, has_parents) =
                (Some(self.pools.len()), !of_parent.is_empty() && container != ROOT);
            let is_switch =
                |piece: &Piece| matches!(piece, Piece::Guard(holds) if self.is_safe(holds));
            let paired = if has_parents { None } else { self.take_pair(&mut own) };
            let members = match () {
                () if let Some(pair) = paired => Members::Paired(pair),
                () if own.is_empty() => Members::Everyone,
                () if own.iter().all(is_switch) => Members::Some,
                () => Members::Weighted,
            };
            let mut watch = |template, value, also: Option<State>| {
                let mut followed = self.followed(value);
                followed.reads.extend(also.map(|state| Read { state, path: Path::OWN }));
                self.watchers.push(Watcher { event, template, followed, pool });
                self.watchers.len() - 1
            };
            let by_member = (members != Members::Everyone).then(|| {
                watch(
                    template,
                    multiply(&own, span),
                    has_parents.then_some(State::Parent(template)),
                )
            });
            let by_parent = has_parents.then(|| {
                let parent = Expr::new(
                    Op::Parent,
                    vec![Expr::this(template, span)],
                    Type::Entity(container),
                    span,
                );
                let counted = by_member.is_none().then_some(State::Children(template));
                watch(container, about(&multiply(&of_parent, span), &parent), counted)
            });
            let shared = self.followed(multiply(&shared, span));
            self.pools.push(Pool { event, shared, members, by_member, by_parent });
        }
    }
}
