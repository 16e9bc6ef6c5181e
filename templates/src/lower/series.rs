//! Lowers code so that it gives a Taylor series in time. Only the parts that change continuously
//! do: each has a slot of its own in the runtime, and all else is lowered as usual.

use std::collections::BTreeMap;

use super::builder::class;
use super::{Entity, Lowerer};
use crate::builtins::Rule;
use crate::ir::{Binary, Class, Inst, Reg, ZERO};
use crate::runtime::host;
use crate::tree::{Expr, Fold, Local, Op, Smoothness};

/// Code that is being followed through time.
pub(super) struct Following<'l> {
    smoothness: Smoothness<'l>,
    locals: BTreeMap<Local, usize>,
    /// The slot of the latest series of which only the value was asked for.
    latest: usize,
}

impl Lowerer<'_> {
    pub(super) fn following<T>(
        &mut self,
        code: &Expr,
        entity: Entity,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let smoothness = Smoothness::new(&self.plan.model, code);
        self.following = Some(Following { smoothness, locals: BTreeMap::new(), latest: 0 });
        let result = self.about(entity, work);
        self.following = None;
        result
    }

    fn is_smooth(&self, code: &Expr) -> bool {
        self.following.as_ref().is_some_and(|it| it.smoothness.has(code))
    }

    /// The plain value of code that has to do with a series itself, and not just in some part.
    pub(super) fn followed_value(&mut self, code: &Expr) -> Option<Reg> {
        let following = self.following.as_ref()?;
        let slot = match code.op {
            Op::Let(local) | Op::SetLocal(local) if following.smoothness.has_local(local) => {
                let (value, own) = (self.series(&code.args[0]), self.local_slot(local));
                self.copy_series(own, value);
                return Some(ZERO);
            }
            _ if following.smoothness.has(code) => self.series(code),
            op if Rule::of(op).is_some() && code.args.iter().any(|it| self.is_smooth(it)) => {
                self.operation_on_series(code)
            }
            _ => return None,
        };
        self.following.as_mut()?.latest = slot;
        Some(self.call(class(&code.ty), host::series_value, slot, &[]))
    }

    fn slot(&mut self) -> usize {
        self.out.series += 1;
        self.out.series - 1
    }

    fn local_slot(&mut self, local: Local) -> usize {
        let fresh = self.slot();
        self.following.as_mut().map_or(fresh, |it| *it.locals.entry(local).or_insert(fresh))
    }

    fn copy_series(&mut self, target: usize, source: usize) {
        let source = self.index(source);
        self.tell(host::copy_series, target, &[source]);
    }

    fn constant_series(&mut self, value: Reg) -> usize {
        let slot = self.slot();
        self.tell(host::constant_series, slot, &[value]);
        slot
    }

    fn apply_rule(&mut self, op: Op, a: usize, b: usize) -> usize {
        let (slot, rule) = (self.slot(), self.out.rules.len());
        self.out.rules.extend(Rule::of(op));
        let args = [rule, a, b].map(|it| self.index(it));
        self.tell(host::apply_rule, slot, &args);
        slot
    }

    fn operation_on_series(&mut self, code: &Expr) -> usize {
        let slots: Vec<_> = code.args.iter().map(|arg| self.series(arg)).collect();
        self.apply_rule(code.op, slots[0], slots[slots.len() - 1])
    }

    /// The slot is not written again while the series is in use.
    pub(super) fn series(&mut self, code: &Expr) -> usize {
        if !self.is_smooth(code) || self.is_full() {
            let value = self.value(code);
            return self.constant_series(value);
        }
        match (code.op, &code.args[..]) {
            (Op::Block, [before @ .., last]) => {
                self.values(before);
                self.series(last)
            }
            (Op::Fold(fold, ..), _) => self.fold_series(fold, code),
            (Op::Unary(_) | Op::Binary(_) | Op::Maths(_), _) => self.operation_on_series(code),
            _ => {
                let slot = self.slot();
                self.fill(slot, code);
                slot
            }
        }
    }

    fn fill(&mut self, slot: usize, code: &Expr) {
        match (code.op, &code.args[..]) {
            (Op::Field(field), [holder]) if let Some(flow) = self.plan.model.flow_of(field) => {
                let args = [self.index(flow), self.entity(holder).row];
                self.tell(host::flow_series, slot, &args);
            }
            (Op::Local(local), _) => {
                let own = self.local_slot(local);
                self.copy_series(slot, own);
            }
            (Op::If, [condition, then, otherwise]) => {
                let (holds, other, end) = (self.value(condition), self.label(), self.label());
                self.jump_unless(holds, other);
                for (branch, next) in [(then, other), (otherwise, end)] {
                    let value = self.series(branch);
                    self.copy_series(slot, value);
                    self.emit(Inst::Jump(end));
                    self.place(next);
                }
            }
            _ => self.tell(host::time_series, slot, &[]),
        }
    }

    /// Takes the same steps as the plain aggregate, and so has its bits.
    fn fold_series(&mut self, fold: Fold, code: &Expr) -> usize {
        let (start, op) = match fold {
            Fold::Min => (f64::INFINITY, Binary::Min),
            Fold::Max => (f64::NEG_INFINITY, Binary::Max),
            _ => (0.0, Binary::Add),
        };
        let [start, count, one] = [start, 0.0, 1.0].map(|value| self.number(value));
        let [result, mean] = [start, count].map(|value| self.constant_series(value));
        let apply = |it: &mut Self, op, a, b| it.apply_rule(Op::Binary(op), a, b);
        self.each_term(code, &mut |it, _, _| {
            let mut term = it.following.as_ref().map_or(result, |following| following.latest);
            it.update(count, Binary::Add, one);
            if fold == Fold::Variance {
                let (before, count) =
                    (apply(it, Binary::Subtract, term, mean), it.constant_series(count));
                let step = apply(it, Binary::Divide, before, count);
                let moved = apply(it, Binary::Add, mean, step);
                it.copy_series(mean, moved);
                let after = apply(it, Binary::Subtract, term, mean);
                term = apply(it, Binary::Multiply, before, after);
            }
            let next = apply(it, op, result, term);
            it.copy_series(result, next);
        });
        let divisor = match fold {
            Fold::Sum => return result,
            Fold::Mean => count,
            Fold::Variance => self.binary(Binary::Subtract, count, one),
            _ => one,
        };
        let (is_empty, nan) = (self.with(Binary::Equal, count, 0.0), self.number(f64::NAN));
        let divisor = self.select(is_empty, nan, divisor);
        let divisor = self.constant_series(divisor);
        apply(self, Binary::Divide, result, divisor)
    }

    pub(super) fn flow_value(&mut self, flow: usize, entity: Entity) -> Reg {
        self.call(Class::Float, host::flow_value, flow, &[entity.row])
    }
}
