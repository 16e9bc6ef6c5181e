//! Proves that values are never negative. A sum of such values can be split into separate clocks.

use super::Plan;
use crate::builtins::Maths;
use crate::ir::{Binary, Unary};
use crate::tree::{Checked, Expr, Fold, ListOp, Op};

/// By field. It assumes all, and withdraws each that some write could make negative.
pub fn never_negative_fields(model: &mut Checked) -> Vec<bool> {
    let mut writes: Vec<_> =
        model.fields.iter().map(|field| field.initial.clone()).enumerate().collect();
    for code in model.behaviour_mut() {
        code.visit(&mut |node| {
            if let (Op::SetField(field) | Op::Given(field), Some(value)) =
                (node.op, node.args.last())
            {
                writes.push((field, value.clone()));
            }
        });
    }
    let mut fields = vec![true; model.fields.len()];
    loop {
        let prover = Prover { model, fields: &fields, plan: None };
        let spoils = |(field, value): &&(usize, Expr)| fields[*field] && !prover.holds(value);
        let spoilt: Vec<_> = writes.iter().filter(spoils).map(|write| write.0).collect();
        if spoilt.is_empty() {
            return fields;
        }
        spoilt.into_iter().for_each(|field| fields[field] = false);
    }
}

impl Plan {
    pub(super) fn is_never_negative(&self, expr: &Expr) -> bool {
        Prover { model: &self.model, fields: &self.facts.never_negative, plan: Some(self) }
            .holds(expr)
    }
}

struct Prover<'p> {
    model: &'p Checked,
    fields: &'p [bool],
    plan: Option<&'p Plan>,
}

impl Prover<'_> {
    /// NaN counts as not negative: it is a fault in a rate however that is split.
    fn holds(&self, expr: &Expr) -> bool {
        let arg = |index: usize| self.holds(&expr.args[index]);
        let is_negative = |bits: &u64| f64::from_bits(*bits) < 0.0;
        match expr.op {
            Op::Constant(bits) => !is_negative(&bits),
            Op::Cell(list) => !self.model.list(list).iter().any(is_negative),
            Op::Field(field) => self.fields[field],
            Op::Time | Op::Count(_) | Op::List(ListOp::Len) => true,
            Op::Id => matches!(
                self.model.templates[expr.args[0].template()].ids,
                crate::tree::Ids::Serial
            ),
            Op::List(ListOp::Get) => expr.args[0]
                .constant()
                .is_some_and(|it| !self.model.list(it).iter().any(is_negative)),
            Op::Unary(Unary::Abs | Unary::Sqrt | Unary::ToNumber) => true,
            Op::Unary(Unary::Floor | Unary::Ceil | Unary::Trunc | Unary::Round) => arg(0),
            Op::Binary(Binary::Multiply) if expr.args[0].is_like(&expr.args[1]) => {
                expr.find(&|node| node.draws(&self.model.natives) || node.changes()).is_none()
            }
            Op::Binary(Binary::Add | Binary::Multiply | Binary::Divide | Binary::Min) => {
                arg(0) && arg(1)
            }
            Op::Binary(Binary::Max) => arg(0) || arg(1),
            Op::Maths(Maths::POWER) => {
                expr.args[1].as_number().is_some_and(|n| n % 2.0 == 0.0) || arg(0)
            }
            Op::Maths(Maths::REMAINDER) => arg(1),
            Op::Maths(maths) => maths.is_never_negative(),
            Op::Draw(draw) => draw.is_never_negative() || (draw.name() == "uniform" && arg(0)),
            Op::If => arg(1) && arg(2),
            Op::Block => expr.args.last().is_some_and(|last| self.holds(last)),
            Op::Fold(Fold::Count | Fold::Variance, ..) => true,
            Op::Fold(Fold::Sum | Fold::Mean | Fold::Min | Fold::Max, ..) => arg(1),
            Op::Kept(kept) => self.plan.is_some_and(|plan| self.holds(&plan.kept[kept].term.value)),
            Op::Pair(pair) => {
                self.plan.is_some_and(|plan| self.holds(&plan.pairs[pair].term.value))
            }
            _ => false,
        }
    }
}
