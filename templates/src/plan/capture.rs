//! What a piece of code takes from the code around it.

use std::collections::BTreeSet;

use crate::tree::{Checked, Expr, Local, Op, Type};

/// Whether it gives the same value wherever and however often it is evaluated, given one state.
pub fn is_repeatable(expr: &Expr, model: &Checked) -> bool {
    let is_not = |node: &Expr| {
        node.draws(&model.natives)
            || matches!(node.op, Op::Old | Op::ArrayGet(_) | Op::ArraySlice(..) | Op::ArrayPut(_))
            || matches!(node.op, Op::Argument(_) | Op::Cell(_) | Op::Time)
            || matches!(node.op, Op::Devs(_))
            // Messages are moved as the unused ones are dropped.
            || node.ty.holds_messages()
    };
    expr.find(&is_not).is_none() && model.flow_in(expr).is_none()
}

fn bound_locals(expr: &Expr) -> BTreeSet<Local> {
    let mut bound = BTreeSet::new();
    expr.visit(&mut |node| {
        if let Op::Let(local) | Op::For(_, local) | Op::Fold(_, _, local) = node.op {
            bound.insert(local);
        }
    });
    bound
}

/// What it depends on of its surroundings.
pub enum Capture {
    Nothing,
    /// One entity, such as `parent`: every use of `self` or of an outer local goes by way of it.
    Entity(Expr),
    More,
}

/// With `through_fields`, the entity may be one that an attribute refers to.
pub fn capture(expr: &Expr, through_fields: bool) -> Capture {
    let (bound, mut chains) = (bound_locals(expr), Vec::new());
    gather(expr, &bound, through_fields, &mut chains);
    let Some(first) = chains.first() else { return Capture::Nothing };
    let is_common =
        |at: &usize| chains.iter().all(|it| it.get(*at).is_some_and(|it| it.op == first[*at].op));
    match (0..first.len()).take_while(is_common).last().map(|at| first[at]) {
        Some(entity @ Expr { ty: Type::Entity(_), .. }) => Capture::Entity(entity.clone()),
        _ => Capture::More,
    }
}

/// Each chain runs outward from `self` or an outer local, through the entities reached from it.
fn gather<'e>(
    expr: &'e Expr,
    bound: &BTreeSet<Local>,
    through_fields: bool,
    chains: &mut Vec<Vec<&'e Expr>>,
) {
    let is_step = |node: &Expr| match node.op {
        Op::Field(_) => through_fields && matches!(node.ty, Type::Entity(_)),
        op => op == Op::Parent,
    };
    let mut chain: Vec<_> =
        std::iter::successors(Some(expr), |it| is_step(it).then(|| &it.args[0])).collect();
    chain.reverse();
    match chain[0].op {
        Op::This => chains.push(chain),
        Op::Local(local) if !bound.contains(&local) => chains.push(chain),
        _ => chain[0].args.iter().for_each(|arg| gather(arg, bound, through_fields, chains)),
    }
}

/// The same code, about `entity` as its `self`.
pub fn about(expr: &Expr, entity: &Expr) -> Expr {
    if expr.is_like(entity) {
        return Expr::this(entity.template(), expr.span);
    }
    let args = expr.args.iter().map(|arg| about(arg, entity)).collect();
    Expr { op: expr.op, args, ty: expr.ty.clone(), span: expr.span }
}
