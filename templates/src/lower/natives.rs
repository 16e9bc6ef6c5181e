//! Calls into plugins, and converts and vets the values that cross the border.

use intersite_plugins as plugins;

use super::Lowerer;
use super::builder::class;
use crate::ir::{Binary, Class, Inst, Reg, Unary, ZERO};
use crate::runtime::{Host, host};
use crate::text::Span;
use crate::tree::{Expr, Type};

impl Lowerer<'_> {
    pub(super) fn native(&mut self, function: usize, expr: &Expr) -> Reg {
        let values = self.values(&expr.args).into_iter().zip(&expr.args);
        let args: Vec<_> = values.map(|(value, arg)| self.outward(value, &arg.ty)).collect();
        let plugins::Function { draws, result, .. } = &self.plan.model.natives[function];
        let class = class(&expr.ty);
        let value = if *draws {
            self.stack(&args);
            let function = self.index(function);
            self.attempt(class, host::draw_natively, &[function], expr.span)
        } else {
            let failure =
                self.failure(expr.span, |it| it.tell(host::native_failure, function, &[]));
            self.make(class, |result| Inst::Native { result, function, args: args.into(), failure })
        };
        if *result == plugins::Type::Boolean {
            let is_false = self.binary(Binary::Same, value, ZERO);
            return self.unary(Unary::Not, is_false);
        }
        self.inward(value, expr, function + 1)
    }

    /// Each thing that the routine uses becomes a function, which the runtime calls on its behalf.
    pub(super) fn routine(&mut self, routine: usize, expr: &Expr) -> Reg {
        let (plan, event, may_remove) = (self.plan, self.event, self.may_remove);
        let uses = expr.args[..plan.model.routines[routine].uses.len()].iter().map(|code| {
            self.out.add(plan, self.this.template, self.doing.clone(), |lowerer| {
                (lowerer.event, lowerer.may_remove) = (event, may_remove);
                let value = lowerer.value(code);
                lowerer.renew_shared_factors();
                lowerer.outward(value, &code.ty)
            })
        });
        let uses = uses.collect();
        self.out.calls.push((routine, event.unwrap_or(0), uses));
        let (call, is_condition) =
            (self.index(self.out.calls.len() - 1), self.integer((expr.ty == Type::Boolean).into()));
        self.attempt(Class::Integer, host::routine, &[call, self.this.row, is_condition], expr.span)
    }

    /// What a routine passed to the use that is running.
    pub(super) fn argument(&mut self, index: usize, expr: &Expr) -> Reg {
        let argument = self.call(class(&expr.ty), host::argument, index, &[]);
        self.inward(argument, expr, 0)
    }

    /// Fails on a negative value, if the rates take a twin's word that the attribute has none.
    pub(super) fn hold_to_twin(&mut self, field: usize, value: Reg, span: Span) {
        if self.plan.facts.vouched[field] {
            let is_negative = self.with(Binary::Less, value, 0.0);
            let is_fine = self.unary(Unary::Not, is_negative);
            self.require(is_fine, span, host::unlike_twin, field, &[value]);
        }
    }

    /// The ABI counts labels from 1.
    pub(super) fn outward(&mut self, value: Reg, ty: &Type) -> Reg {
        if matches!(ty, Type::Label(_)) { self.unary(Unary::Next, value) } else { value }
    }

    /// A label or an entity from a plugin is used as an index, so it must be one that exists.
    /// `giver` is the function, counted from 1, or 0 for the routine that is running.
    fn inward(&mut self, value: Reg, expr: &Expr, giver: usize) -> Reg {
        let (host, of): (Host, _) = match expr.ty {
            Type::Label(set) => (host::vet_label, set),
            Type::Entity(template) => (host::vet_entity, template),
            _ => return value,
        };
        let args = [self.index(of), value, self.index(giver)];
        self.attempt(Class::Integer, host, &args, expr.span)
    }
}
