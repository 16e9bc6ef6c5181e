//! Lists are values: each attribute and each place in the code owns one, and assigning copies.

use super::Lowerer;
use super::builder::class;
use crate::ir::{Class, Reg, Unary, ZERO};
use crate::runtime::{Host, host};
use crate::text::Span;
use crate::tree::{Expr, ListOp, Op, Type};

impl Lowerer<'_> {
    pub(super) fn scratch_list(&mut self) -> Reg {
        self.out.scratch_lists += 1;
        self.integer(self.out.scratch_lists)
    }

    /// Gives the list that now holds the items: `own`, or a new one if that was 0.
    pub(super) fn assign_list(&mut self, own: Reg, items: Reg, span: Span) -> Reg {
        self.attempt(Class::Integer, host::list_assign, &[own, items], span)
    }

    pub(super) fn copy_list(&mut self, items: Reg, span: Span) -> Reg {
        let own = self.scratch_list();
        self.assign_list(own, items, span)
    }

    pub(super) fn new_list(&mut self, expr: &Expr) -> Reg {
        let (items, list) = (self.values(&expr.args), self.scratch_list());
        self.tell(host::list_clear, 0, &[list]);
        for item in items {
            self.attempt(Class::Integer, host::list_push, &[list, item], expr.span);
        }
        list
    }

    pub(super) fn list(&mut self, op: ListOp, expr: &Expr) -> Reg {
        let host: Host = match op {
            ListOp::Len => {
                let list = self.value(&expr.args[0]);
                let length = self.call(Class::Integer, host::list_length, 0, &[list]);
                return self.unary(Unary::ToNumber, length);
            }
            ListOp::Pick => {
                let allows_none = matches!(expr.ty, Type::Entity(_) | Type::None);
                let args = [self.value(&expr.args[0]), self.integer(allows_none.into())];
                return self.attempt(class(&expr.ty), host::list_pick, &args, expr.span);
            }
            ListOp::Get => host::list_get,
            ListOp::Set => host::list_set,
            ListOp::Push => host::list_push,
            ListOp::PopFirst => host::list_pop_first,
            ListOp::PopLast => host::list_pop_last,
        };
        let (Op::Field(field), true) = (expr.args[0].op, expr.changes()) else {
            let args = self.values(&expr.args);
            return self.attempt(class(&expr.ty), host, &args, expr.span);
        };
        let ((entity, mut args), mut result) =
            (self.living_with(&expr.args[0].args[0], &expr.args[1..]), ZERO);
        args.insert(0, self.load(Class::Integer, entity, self.out.storage.fields[field]));
        self.change_field(entity, field, |lowerer| {
            result = lowerer.attempt(class(&expr.ty), host, &args, expr.span)
        });
        result
    }
}
