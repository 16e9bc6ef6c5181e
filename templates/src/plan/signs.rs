//! Proves that values are never negative. A sum of such values can be split into separate clocks.

use super::Plan;
use crate::builtins::Maths;
use crate::ir::{Binary, Unary};
use crate::tree::{Checked, Expr, Fold, GridOp, ListOp, Op, Timing, Type};

/// Gathers each value that the code gives to an attribute. `uses` counts each routine's uses.
/// With `by_twins`, a hardened atom is taken to write an attribute as its scripted twin does.
fn gather(code: &Expr, uses: &[usize], by_twins: bool, writes: &mut Vec<(usize, Expr)>) {
    let writes_in = |all: &[Expr]| {
        let mut writes = Vec::new();
        all.iter().for_each(|code| gather(code, uses, by_twins, &mut writes));
        writes
    };
    match (code.op, code.args.last()) {
        (Op::Routine(routine), _) if by_twins => {
            let (native, twin) = code.args.split_at(uses[routine]);
            let (mut native, twin) = (writes_in(native), writes_in(twin));
            native.retain(|write| twin.iter().all(|it| it.0 != write.0));
            return writes.extend(native.into_iter().chain(twin));
        }
        (Op::SetField(field) | Op::Given(field), Some(value)) => {
            writes.push((field, value.clone()))
        }
        _ => {}
    }
    code.args.iter().for_each(|arg| gather(arg, uses, by_twins, writes));
}

/// By field. It assumes all, and withdraws each that some write could make negative.
fn never_negative_fields(model: &mut Checked, by_twins: bool) -> Vec<bool> {
    let mut writes: Vec<_> =
        model.fields.iter().map(|field| field.initial.clone()).enumerate().collect();
    let uses: Vec<_> = model.routines.iter().map(|routine| routine.uses.len()).collect();
    model.behaviour_mut().for_each(|code| gather(code, &uses, by_twins, &mut writes));
    model.guests.iter().for_each(|code| gather(code, &uses, by_twins, &mut writes));
    let mut fields = vec![true; model.fields.len()];
    model.history.negative.iter().for_each(|&field| fields[field] = false);
    model.flows.iter().for_each(|flow| fields[flow.field] = false);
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
    /// Nothing is known of what native code writes. But hardening must not change how a rate is
    /// split, or a seed would give another run; so the twin's word is taken, and checked at each write.
    pub(super) fn find_signs(&mut self) {
        let proved = never_negative_fields(&mut self.model, false);
        let mut vouched = vec![false; proved.len()];
        if !self.model.routines.is_empty() {
            let by_twins = never_negative_fields(&mut self.model, true);
            let prover = Prover { model: &self.model, fields: &proved, plan: None };
            for event in &self.model.events {
                let Timing::Rate { rate, max } = &event.timing else { continue };
                let mut note = |field: usize| vouched[field] = by_twins[field] && !proved[field];
                prover.bearing_fields(max.as_ref().unwrap_or(rate), &mut note);
            }
        }
        self.facts.never_negative = proved.iter().zip(&vouched).map(|(a, b)| *a || *b).collect();
        self.facts.vouched = vouched;
    }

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
    /// The attributes whose sign can bear on that of some part of a rate.
    fn bearing_fields(&self, expr: &Expr, note: &mut impl FnMut(usize)) {
        match expr.op {
            _ if expr.ty != Type::Number => {}
            Op::Field(field) => note(field),
            Op::Maths(_) | Op::Unary(_) if self.holds(expr) => {}
            _ => expr.args.iter().for_each(|arg| self.bearing_fields(arg, note)),
        }
    }

    /// NaN counts as not negative: it is a fault in a rate however that is split.
    fn holds(&self, expr: &Expr) -> bool {
        let arg = |index: usize| self.holds(&expr.args[index]);
        let is_negative = |bits: &u64| f64::from_bits(*bits) < 0.0;
        match expr.op {
            Op::Constant(bits) => !is_negative(&bits),
            Op::Cell(list) => !self.model.list(list).iter().any(is_negative),
            Op::Grid(GridOp::Read, frame) => !self.model.frames[frame].has_negatives,
            Op::Grid(..) => true,
            Op::Field(field) => self.fields[field],
            Op::Time | Op::Count(_) | Op::Distance(_) | Op::List(ListOp::Len) => true,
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
