//! The factors of rates and the conditions of `when`, and the checks that they are right.

use intersite_core::Purpose;

use super::{Entity, Lowerer};
use crate::ir::{Class, Inst, Reg, Source, Unary, ZERO};
use crate::plan::Path;
use crate::runtime::host;
use crate::tree::{Expr, Type};

impl Lowerer<'_> {
    /// A number about an entity. A fault gives NaN, as the model itself may never ask for it.
    pub(super) fn factor(&mut self, code: &Expr, entity: Entity) -> Reg {
        let is_safe = self.plan.is_safe(code);
        self.about(entity, |lowerer| match is_safe {
            true => lowerer.value(code),
            false => lowerer.quietly(Class::Float, |lowerer| lowerer.value(code)).0,
        })
    }

    fn watched(&mut self, index: usize, entity: Entity) -> Reg {
        let watcher = &self.plan.watchers[index];
        let follows_references =
            watcher.followed.reads.iter().any(|read| read.path == Path::REFERRED);
        self.reader = follows_references.then_some((index, entity.row));
        self.watcher = Some(index);
        let code = &watcher.followed.value;
        if watcher.pool.is_some() {
            return self.factor(code, entity);
        } else if index < self.plan.model.flows.len() {
            return self.watch_flow(index, entity);
        }
        self.doing = format!("the event `{}`", self.plan.model.events[watcher.event].name);
        self.subject = entity;
        let crossing = self.plan.model.crossings.iter().position(|it| it.event == watcher.event);
        let holds = match (crossing, self.out.storage.layout.watchers[index].purpose) {
            (Some(crossing), Purpose::Condition { held, .. }) => {
                self.watch_crossing(crossing, code, held, entity)
            }
            _ => self.about(entity, |lowerer| lowerer.value(code)),
        };
        self.unary(Unary::ToNumber, holds)
    }

    pub(super) fn watch(&mut self, index: usize) -> Reg {
        self.open_pairs(&self.plan.watchers[index].followed.value);
        self.watched(index, self.this)
    }

    pub(super) fn watch_all(&mut self, index: usize) -> Reg {
        let watcher = &self.plan.watchers[index];
        self.open_pairs(&watcher.followed.value);
        let (values, _) = self.open(Source::Watched, ZERO);
        self.each(watcher.template, self.root(), &mut |lowerer, entity| {
            let value = lowerer.watched(index, entity);
            lowerer.emit(Inst::Put(values, entity.row, value));
        });
        ZERO
    }

    pub(super) fn audit(&mut self, event: usize, written: &Expr, verify: bool) -> Reg {
        self.each(self.plan.model.events[event].template, self.root(), &mut |lowerer, entity| {
            lowerer.subject = entity;
            let value = lowerer.about(entity, |lowerer| lowerer.value(written));
            let args = [lowerer.index(event), entity.row, value];
            if written.ty == Type::Number {
                lowerer.attempt(Class::Integer, host::check_rate, &[value], written.span);
            }
            if verify {
                let host = if written.ty == Type::Number {
                    host::verify_rate
                } else {
                    host::verify_condition
                };
                lowerer.attempt(Class::Integer, host, &args, written.span);
            }
        });
        ZERO
    }

    pub(super) fn recount(&mut self) -> Reg {
        for (index, kept) in self.plan.kept.iter().enumerate() {
            self.each(kept.container, self.root(), &mut |lowerer, container| {
                lowerer.subject = container;
                let (sum, _) =
                    lowerer.quietly(Class::Float, |lowerer| lowerer.add_up(index, container));
                let args = [lowerer.index(index), container.row, sum];
                lowerer.attempt(Class::Integer, host::verify_kept, &args, kept.term.value.span);
            });
        }
        ZERO
    }
}
