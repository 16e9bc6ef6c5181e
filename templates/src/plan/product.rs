//! Expressions as products with conditions, which can be regrouped without changing their meaning.

use std::collections::BTreeSet;

use crate::ir::{Binary, Unary};
use crate::text::Span;
use crate::tree::{Expr, Op};

/// Writing out a `let` may not make an expression larger than this.
const MAX_SIZE: usize = 600;
/// A larger expression is left whole: put together again, it would be as deep as it is large.
pub const MAX_SPLIT: usize = 2000;

#[derive(Clone)]
pub enum Piece {
    /// Unless it holds, the whole is 0, and no later piece is evaluated.
    Guard(Expr),
    Factor(Expr),
    Divisor(Expr),
}

impl Piece {
    pub fn expr(&self) -> &Expr {
        let (Self::Guard(expr) | Self::Factor(expr) | Self::Divisor(expr)) = self;
        expr
    }
}

/// The conditions that together say that `condition` is as `wanted`.
pub fn guards(condition: &Expr, wanted: bool) -> Vec<Piece> {
    let both = |a, b| [guards(a, wanted), guards(b, wanted)].concat();
    match (condition.op, &condition.args[..]) {
        (Op::Unary(Unary::Not), [inner]) => guards(inner, !wanted),
        (Op::If, [a, b, never]) if wanted && never.constant() == Some(0) => both(a, b),
        (Op::If, [a, always, b]) if !wanted && always.constant() == Some(1) => both(a, b),
        _ if wanted => vec![Piece::Guard(condition.clone())],
        _ => vec![Piece::Guard(Expr::unary(Unary::Not, condition.clone()))],
    }
}

/// Takes a number apart as far as it is one product.
pub fn pieces(expr: &Expr) -> Vec<Piece> {
    let is_zero = |branch: &Expr| branch.as_number() == Some(0.0);
    match (expr.op, &expr.args[..]) {
        (Op::If, [holds, then, zero]) if is_zero(zero) => {
            [guards(holds, true), pieces(then)].concat()
        }
        (Op::If, [holds, zero, then]) if is_zero(zero) => {
            [guards(holds, false), pieces(then)].concat()
        }
        (Op::Binary(Binary::Multiply), [a, b]) => [pieces(a), pieces(b)].concat(),
        (Op::Binary(Binary::Divide), [a, b]) => {
            [pieces(a), vec![Piece::Divisor(b.clone())]].concat()
        }
        _ => vec![Piece::Factor(expr.clone())],
    }
}

pub fn multiply(pieces: &[Piece], span: Span) -> Expr {
    let product =
        pieces.iter().fold(Expr::number(1.0, span), |product, piece| match piece.clone() {
            Piece::Guard(_) => product,
            Piece::Factor(factor) if product.as_number() == Some(1.0) => factor,
            Piece::Factor(factor) => Expr::binary(Binary::Multiply, product, factor),
            Piece::Divisor(divisor) => Expr::binary(Binary::Divide, product, divisor),
        });
    pieces.iter().rev().fold(product, |product, piece| match piece {
        Piece::Guard(holds) => Expr::choice(holds.clone(), product, Expr::number(0.0, span)),
        _ => product,
    })
}

/// For code that changes nothing: replaces `{ let a = x; f(a) }` by `f(x)`.
pub fn without_lets(mut node: Expr) -> Expr {
    if node.op != Op::Block {
        return node;
    }
    let mut changed = BTreeSet::new();
    node.visit(&mut |inner| changed.extend(inner.changed_local()));
    while let [.., Expr { op: Op::Let(local), args: value, .. }, last] = &node.args[..] {
        let mut uses = 0;
        last.visit(&mut |inner| uses += usize::from(inner.op == Op::Local(*local)));
        let is_loop = |op| matches!(op, Op::Fold(..) | Op::For(..) | Op::Repeat);
        // A value that loops must not be moved into another loop.
        let would_nest = value[0].has(is_loop) && last.has(is_loop);
        if !changed.is_empty() || would_nest || uses * value[0].size() + last.size() > MAX_SIZE {
            break;
        }
        let written_out = last.clone().rewrite(&mut |inner| match inner.op {
            Op::Local(it) if it == *local => Expr { ty: inner.ty, ..value[0].clone() },
            _ => inner,
        });
        node.args.truncate(node.args.len() - 2);
        node.args.push(written_out);
    }
    Expr::new(node.op, node.args, node.ty, node.span)
}
