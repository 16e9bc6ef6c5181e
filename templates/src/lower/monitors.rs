//! The code that records: rows, tallies, arrays, and values from before the actions.

use super::Lowerer;
use super::builder::class;
use crate::ir::{Class, Reg, ZERO};
use crate::runtime::{Host, host};
use crate::tree::{Expr, Op};

fn address(expr: &Expr) -> usize {
    std::ptr::from_ref(expr).addr()
}

impl Lowerer<'_> {
    /// Quietly, since the monitor may not come to ask for them.
    pub(super) fn remember_olds(&mut self, monitors: &Expr) {
        monitors.visit(&mut |node| {
            if node.op == Op::Old {
                let old = self.quietly(class(&node.ty), |lowerer| {
                    let value = lowerer.value(&node.args[0]);
                    if node.ty.is_list() { lowerer.copy_list(value, node.span) } else { value }
                });
                self.olds.insert(address(node), old);
            }
        });
    }

    /// Calls the runtime with the expression's arguments on the stack.
    fn hand_over(&mut self, host: Host, monitor: usize, expr: &Expr, more: &[Reg]) -> Reg {
        let values = self.values(&expr.args);
        self.stack(&values);
        let args = [&[self.index(monitor)], more].concat();
        self.attempt(class(&expr.ty), host, &args, expr.span)
    }

    pub(super) fn monitor(&mut self, expr: &Expr) -> Reg {
        match expr.op {
            Op::Old => {
                let (value, is_valid) = self.olds[&address(expr)];
                self.require(is_valid, expr.span, host::no_old_value, 0, &[]);
                value
            }
            Op::Record(monitor) => self.hand_over(host::record, monitor, expr, &[]),
            Op::TallyAdd(monitor) => self.hand_over(host::tally_add, monitor, expr, &[]),
            Op::TallyRows(monitor) => {
                let index = self.index(monitor);
                let rows = self.attempt(Class::Integer, host::tally_close, &[index], expr.span);
                self.times(rows, |lowerer, row| {
                    lowerer.tally = Some((monitor, row));
                    lowerer.hand_over(host::tally_record, monitor, expr, &[row]);
                });
                self.tell(host::tally_clear, monitor, &[]);
                ZERO
            }
            Op::Tallied(fold, term) if let Some((monitor, row)) = self.tally => {
                let args = [row, self.index(term), self.index(fold as usize)];
                self.call(Class::Float, host::tallied, monitor, &args)
            }
            Op::ArrayGet(monitor) => self.hand_over(host::array_get, monitor, expr, &[]),
            Op::ArrayPut(monitor) => self.hand_over(host::array_put, monitor, expr, &[]),
            Op::ArraySlice(monitor, whole) => {
                let more = [self.integer(whole.into()), self.scratch_list()];
                self.hand_over(host::array_slice, monitor, expr, &more)
            }
            _ => ZERO,
        }
    }
}
