//! Reaches entities' records, and creates, removes and moves entities.

use intersite_core::HANDLE;

use super::{Entity, Lowerer, Phase, Slot};
use crate::ir::{Binary, Class, Inst, Reg, Unary, ZERO};
use crate::runtime::host;
use crate::text::Span;
use crate::tree::{Expr, Op, ROOT};

impl Lowerer<'_> {
    /// Whether its row is known without a check. It can be read even if it was just removed.
    pub(super) fn is_known(&self, entity: &Expr) -> bool {
        match entity.op {
            Op::Root | Op::This => true,
            Op::Local(local) => matches!(self.locals.get(&local), Some(Slot::Row(_))),
            Op::Parent => self.is_known(&entity.args[0]),
            _ => false,
        }
    }

    /// Whether it is known, and surely alive.
    pub(super) fn is_steady(&self, entity: &Expr) -> bool {
        self.is_known(entity) && !(self.may_remove && self.plan.facts.is_open[entity.template()])
    }

    pub(super) fn parent(&mut self, entity: Entity) -> Entity {
        match self.plan.model.templates[entity.template].parent {
            ROOT => self.root(),
            template => {
                let row = self
                    .make(Class::Integer, |row| Inst::LoadParent(row, entity.template, entity.row));
                Entity { template, row }
            }
        }
    }

    pub(super) fn handle(&mut self, entity: Entity) -> Reg {
        let marked = self.load(Class::Integer, entity, HANDLE);
        self.unary(Unary::Unmark, marked)
    }

    /// The record that a handle points at, and whether its entity still lives there.
    pub(super) fn resolve(&mut self, template: usize, handle: Reg) -> (Entity, Reg) {
        let entity = Entity { template, row: self.unary(Unary::Row, handle) };
        let tenant = self.load(Class::Integer, entity, HANDLE);
        let is_there = self.binary(Binary::Same, tenant, handle);
        if let Some((watcher, reader)) = self.reader {
            let args = [self.index(template), entity.row, reader];
            self.when(is_there, |lowerer| lowerer.tell(host::note_reader, watcher, &args));
        }
        (entity, is_there)
    }

    /// An entity to read.
    pub(super) fn entity(&mut self, expr: &Expr) -> Entity {
        let template = expr.template();
        match expr.op {
            Op::Root => return self.root(),
            Op::This => return self.this,
            Op::Local(local) if let Some(&Slot::Row(entity)) = self.locals.get(&local) => {
                return entity;
            }
            Op::Parent => {
                let child = self.entity(&expr.args[0]);
                return self.parent(child);
            }
            _ => {}
        }
        let handle = self.value(expr);
        let (entity, is_there) = self.resolve(template, handle);
        if self.is_monitor {
            self.unless(is_there, |lowerer| {
                let is_intact =
                    lowerer.call(Class::Integer, host::just_removed, template, &[handle]);
                lowerer.set(is_there, is_intact);
            });
        }
        self.require(is_there, expr.span, host::gone, template, &[handle]);
        entity
    }

    fn require_alive(&mut self, entity: Entity, span: Span) {
        if self.may_remove && self.plan.facts.is_open[entity.template] {
            let marked = self.load(Class::Integer, entity, HANDLE);
            let is_alive = self.unary(Unary::IsAlive, marked);
            self.require(is_alive, span, host::gone, entity.template, &[marked]);
        }
    }

    /// An entity to change.
    pub(super) fn living(&mut self, expr: &Expr) -> Entity {
        self.living_with(expr, &[]).0
    }

    /// An entity that is still alive once the other arguments have been evaluated.
    pub(super) fn living_with(&mut self, expr: &Expr, others: &[Expr]) -> (Entity, Vec<Reg>) {
        let (entity, values) = (self.entity(expr), self.values(others));
        self.require_alive(entity, expr.span);
        (entity, values)
    }

    pub(super) fn is_alive(&mut self, expr: &Expr) -> Reg {
        if self.is_known(expr) {
            let entity = self.entity(expr);
            let marked = self.load(Class::Integer, entity, HANDLE);
            return self.unary(Unary::IsAlive, marked);
        }
        let handle = self.value(expr);
        self.resolve(expr.template(), handle).1
    }

    pub(super) fn same_row(&mut self, a: &Expr, b: &Expr) -> Option<Reg> {
        (self.is_known(a) && self.is_known(b)).then(|| {
            let (a, b) = (self.entity(a), self.entity(b));
            self.binary(Binary::Same, a.row, b.row)
        })
    }

    pub(super) fn spawn(&mut self, template: usize, initial: bool, expr: &Expr) -> Reg {
        let (model, given) = (&self.plan.model, &expr.args[1..]);
        let (container, values) = self.living_with(&expr.args[0], given);
        let fields = &model.templates[template].fields;
        let value_given =
            |field| given.iter().position(|it| it.op == Op::Given(field)).map(|at| values[at]);
        // A first value that counts or meets entities must not yet find this one among them.
        let looks_around = |op| {
            matches!(
                op,
                Op::Count(_)
                    | Op::Pick(_)
                    | Op::Fold(..)
                    | Op::For(..)
                    | Op::Kept(_)
                    | Op::Find(_)
                    | Op::Near(_)
            )
        };
        let waits = fields
            .iter()
            .any(|&it| value_given(it).is_none() && model.fields[it].initial.has(looks_around));
        let (index, create) =
            (self.index(template), if waits { host::create } else { host::create_and_enlist });
        let entity = Entity {
            template,
            row: self.attempt(Class::Integer, create, &[index, container.row], expr.span),
        };
        for word in self.out.storage.zeroed[template].clone() {
            self.store(entity, word, ZERO);
        }
        let subject = self.subject;
        self.subject = if initial { entity } else { subject };
        for &field in fields {
            let first = &model.fields[field].initial;
            let value =
                value_given(field).unwrap_or_else(|| self.about(entity, |it| it.value(first)));
            self.put(entity, field, value, first.span);
        }
        self.subject = subject;
        if waits {
            self.tell(host::enlist, template, &[entity.row]);
        }
        self.tell_index(host::index_birth, entity);
        if self.phase == Phase::Running {
            self.after_birth(entity, container);
            model.templates[template]
                .starts
                .iter()
                .for_each(|&event| self.start(event, entity, None));
        }
        self.handle(entity)
    }

    pub(super) fn remove(&mut self, entity: Entity) {
        let templates = self.plan.model.templates.iter().enumerate();
        for (template, _) in templates.filter(|(_, inner)| inner.parent == entity.template) {
            self.out.storage.list_children(template);
            self.drain(
                |lowerer| lowerer.call(Class::Integer, host::last_child, template, &[entity.row]),
                |lowerer, row| lowerer.remove(Entity { template, row }),
            );
        }
        self.before_death(entity);
        self.tell(host::remove, entity.template, &[entity.row]);
        self.tell_index(host::index_death, entity);
        self.after_death(entity);
    }

    pub(super) fn move_to(&mut self, mover: &Expr, destination: &Expr) {
        let (entity, to) = (self.entity(mover), self.living(destination));
        self.require_alive(entity, mover.span);
        let from = self.parent(entity);
        self.before_move(entity);
        self.tell(host::move_to, entity.template, &[entity.row, to.row]);
        self.after_move(entity, [from, to]);
    }
}
