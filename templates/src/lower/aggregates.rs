//! Loops over entities and lists, and the aggregates and picks that are made of them.

use super::builder::class;
use super::{Entity, Lowerer, Phase, Slot};
use crate::ir::{Binary, Class, Inst, Reg, Source, Unary, ZERO};
use crate::runtime::host;
use crate::tree::{Domain, Expr, Fold, Local, Op, ROOT, Type};

impl Lowerer<'_> {
    /// Runs code that changes no membership for each entity of a template in a container.
    pub(super) fn each(
        &mut self,
        template: usize,
        container: Entity,
        body: &mut dyn FnMut(&mut Self, Entity),
    ) {
        let parent = self.plan.model.templates[template].parent;
        let source = match container.template {
            ROOT => Source::Members(template),
            outer if outer == parent => Source::Children(template),
            _ => {
                return self
                    .each(parent, container, &mut |it, between| it.each(template, between, body));
            }
        };
        if container.template != ROOT {
            self.out.storage.list_children(template);
        }
        let (view, length) = self.open(source, container.row);
        self.times(length, |lowerer, index| {
            let row = lowerer.make(Class::Integer, |row| Inst::Item(row, view, index));
            body(lowerer, Entity { template, row });
        });
    }

    fn each_item(&mut self, list: Reg, class: Class, body: impl FnOnce(&mut Self, Reg)) {
        let length = self.call(Class::Integer, host::list_length, 0, &[list]);
        self.times(length, |lowerer, index| {
            let item = lowerer.call(class, host::list_item, 0, &[list, index]);
            body(lowerer, item);
        });
    }

    /// Runs `body` with each term of an aggregate, and the item that it belongs to.
    pub(super) fn each_term(
        &mut self,
        aggregate: &Expr,
        body: &mut dyn FnMut(&mut Self, Reg, Slot),
    ) {
        let (Op::Fold(_, domain, local), [over, term]) = (aggregate.op, &aggregate.args[..]) else {
            return;
        };
        let mut step = |lowerer: &mut Self, item: Slot| {
            lowerer.locals.insert(local, item);
            let term = lowerer.value(term);
            body(lowerer, term, item);
        };
        match domain {
            Domain::Template(template) => {
                let container = self.entity(over);
                self.each(template, container, &mut |lowerer, member| {
                    step(lowerer, Slot::Row(member))
                });
            }
            Domain::List if let Op::Near(circle) = over.op => {
                let member = Expr::leaf(Op::Local(local), Type::Entity(circle.template), over.span);
                let is_plain_count = matches!(aggregate.op, Op::Fold(Fold::Count, ..))
                    && self.plan.is_safe_about(term, &member);
                let adjust = |search: &mut super::Search| search.is_in_order = !is_plain_count;
                self.each_near(over, adjust, &mut |lowerer, member| {
                    step(lowerer, Slot::Row(member))
                });
            }
            Domain::List => {
                let list = self.value(over);
                self.each_item(list, class(&over.ty.item()), |lowerer, item| {
                    step(lowerer, Slot::Value(item))
                });
            }
        }
    }

    pub(super) fn for_each(&mut self, domain: Domain, local: Local, expr: &Expr) {
        let ([over, body], span) = ([&expr.args[0], &expr.args[1]], expr.span);
        let run = |lowerer: &mut Self, item: Slot| {
            let subject = lowerer.subject;
            if let (Slot::Row(entity), None) = (item, lowerer.event) {
                lowerer.subject = entity;
            }
            lowerer.locals.insert(local, item);
            lowerer.value(body);
            lowerer.subject = subject;
        };
        if let Op::Near(circle) = over.op {
            let list = self.list_near(over);
            return self.each_survivor(circle.template, list, body, run);
        }
        let Domain::Template(template) = domain else {
            let list = self.value(over);
            let is_steady = over.constant().is_some() || matches!(over.op, Op::Devs(_));
            let list = if is_steady { list } else { self.copy_list(list, span) };
            return self.each_item(list, class(&over.ty.item()), |lowerer, item| {
                run(lowerer, Slot::Value(item))
            });
        };
        let container = self.entity(over);
        if self.phase != Phase::Running && container.template == ROOT {
            // Nothing has been removed yet, so the members stand in order of creation.
            return self
                .each(template, container, &mut |lowerer, member| run(lowerer, Slot::Row(member)));
        }
        let list = self.scratch_list();
        self.tell(host::list_clear, 0, &[list]);
        self.each(template, container, &mut |lowerer, member| {
            let handle = lowerer.handle(member);
            lowerer.attempt(Class::Integer, host::list_push, &[list, handle], span);
        });
        self.tell(host::list_sort, 0, &[list]);
        self.each_survivor(template, list, body, run);
    }

    /// Has `run` lower a loop's body for each entity in a list that is still there at its turn.
    fn each_survivor(
        &mut self,
        template: usize,
        list: Reg,
        body: &Expr,
        run: impl FnOnce(&mut Self, Slot),
    ) {
        let removes = body.has(Op::removes);
        self.each_item(list, Class::Integer, |lowerer, handle| {
            let (member, is_there) = lowerer.resolve(template, handle);
            lowerer.when(is_there, |it| {
                run(it, if removes { Slot::Value(handle) } else { Slot::Row(member) })
            });
        });
    }

    pub(super) fn count(&mut self, template: usize, container: &Expr) -> Reg {
        let (container, layout) =
            (self.entity(container), self.out.storage.layout.templates[template].clone());
        match layout.nesting.filter(|_| container.template != ROOT) {
            None => self.load(Class::Float, container, layout.total),
            Some(nesting) if nesting.parent == container.template => {
                self.load(Class::Float, container, nesting.count)
            }
            Some(nesting) => {
                let total = self.number(0.0);
                self.each(nesting.parent, container, &mut |lowerer, parent| {
                    let count = lowerer.load(Class::Float, parent, nesting.count);
                    lowerer.update(total, Binary::Add, count);
                });
                total
            }
        }
    }

    pub(super) fn pick(&mut self, template: usize, container: Entity) -> Reg {
        if container.template == ROOT {
            return self.call(Class::Integer, host::pick_member, template, &[]);
        }
        self.out.storage.list_children(template);
        self.call(Class::Integer, host::pick_child, template, &[container.row])
    }

    pub(super) fn fold(&mut self, fold: Fold, expr: &Expr) -> Reg {
        let start = match fold {
            Fold::Min => f64::INFINITY,
            Fold::Max => f64::NEG_INFINITY,
            _ => 0.0,
        };
        let [result, count, mean, one] = [start, 0.0, 0.0, 1.0].map(|value| self.number(value));
        self.each_term(expr, &mut |it, term, _| {
            if !matches!(fold, Fold::Count | Fold::Sum) {
                it.update(count, Binary::Add, one);
            }
            let (op, term) = match fold {
                Fold::Count => (Binary::Add, it.unary(Unary::ToNumber, term)),
                Fold::Min => (Binary::Min, term),
                Fold::Max => (Binary::Max, term),
                Fold::Variance => {
                    // Welford's method, which loses nothing where the mean is large.
                    let before = it.binary(Binary::Subtract, term, mean);
                    let step = it.binary(Binary::Divide, before, count);
                    it.update(mean, Binary::Add, step);
                    let after = it.binary(Binary::Subtract, term, mean);
                    (Binary::Add, it.binary(Binary::Multiply, before, after))
                }
                _ => (Binary::Add, term),
            };
            it.update(result, op, term);
        });
        let result = match fold {
            Fold::Count | Fold::Sum => return result,
            Fold::Mean => self.binary(Binary::Divide, result, count),
            Fold::Variance => {
                let freedom = self.binary(Binary::Subtract, count, one);
                self.binary(Binary::Divide, result, freedom)
            }
            _ => result,
        };
        let (is_empty, nan) = (self.with(Binary::Equal, count, 0.0), self.number(f64::NAN));
        self.select(is_empty, nan, result)
    }

    /// Adds up a kept aggregate's terms as they are now.
    pub(super) fn add_up(&mut self, kept: usize, container: Entity) -> Reg {
        let (kept, sum) = (&self.plan.kept[kept], self.number(0.0));
        self.each(kept.template, container, &mut |lowerer, member| {
            let term = lowerer.about(member, |it| it.value(&kept.term.value));
            lowerer.update(sum, Binary::Add, term);
        });
        sum
    }

    pub(super) fn kept(&mut self, kept: usize, container: &Expr) -> Reg {
        let container = self.entity(container);
        if self.phase == Phase::Creating {
            return self.add_up(kept, container);
        }
        let sum = self.load(Class::Float, container, self.out.storage.kept[kept].sum);
        if !self.plan.kept[kept].is_exact {
            // NaN may stand for a fault in a term, which only evaluating it again can raise.
            let is_number = self.binary(Binary::Equal, sum, sum);
            self.or_else(is_number, sum, |lowerer| lowerer.add_up(kept, container));
        }
        sum
    }

    /// Unless a kept value can be used, replaces it.
    pub(super) fn or_else(
        &mut self,
        is_usable: Reg,
        value: Reg,
        anew: impl FnOnce(&mut Self) -> Reg,
    ) {
        let end = self.label();
        let slow = self.aside(|lowerer| {
            let fresh = anew(lowerer);
            lowerer.set(value, fresh);
            lowerer.emit(Inst::Jump(end));
        });
        self.jump_unless(is_usable, slow);
        self.place(end);
    }

    /// Has `fill` put a row of weights in a scratch row, unless a table has it. Gives the arguments
    /// by which the runtime finds it: the scratch row, the table, and the key.
    pub(super) fn weights(
        &mut self,
        table: Option<(usize, Reg)>,
        fill: impl FnOnce(&mut Self, usize),
    ) -> [Reg; 3] {
        let scratch = self.out.scratch_rows;
        self.out.scratch_rows += 1;
        let (table, key) = table.unwrap_or_else(|| (0, self.integer(host::NO_ROW)));
        let table = self.index(table);
        let is_known = self.call(Class::Integer, host::look_up_weights, scratch, &[table, key]);
        self.unless(is_known, |lowerer| {
            fill(lowerer, scratch);
            lowerer.tell(host::keep_weights, scratch, &[table, key]);
        });
        [self.index(scratch), table, key]
    }

    pub(super) fn weighted_pick(&mut self, pick: &Expr, table: Option<(usize, &Expr)>) -> Reg {
        let table = table.map(|(table, key)| {
            // The weights may be written so as to allow for a key that is `none`.
            let (row, is_valid) = self.quietly(Class::Integer, |lowerer| lowerer.entity(key).row);
            let none = self.integer(host::NO_ROW);
            (table, self.select(is_valid, row, none))
        });
        let found = self.weights(table, |lowerer, scratch| {
            lowerer.each_term(pick, &mut |lowerer, weight, item| {
                let item = match item {
                    Slot::Row(entity) => lowerer.handle(entity),
                    Slot::Value(value) => value,
                };
                let scratch = lowerer.index(scratch);
                lowerer.attempt(
                    Class::Integer,
                    host::add_choice,
                    &[scratch, weight, item],
                    pick.args[1].span,
                );
            });
        });
        let allows_none =
            if matches!(pick.ty, Type::Entity(_) | Type::None) { self.integer(1) } else { ZERO };
        self.attempt(
            class(&pick.ty),
            host::choose,
            &[&found[..], &[allows_none]].concat(),
            pick.span,
        )
    }
}
