//! Lowers each kind of expression, or hands it to the file that knows it.

use intersite_core::{HANDLE, TIME};

use super::builder::class;
use super::{Entity, Lowerer, Slot};
use crate::builtins::Maths;
use crate::ir::{Binary, Class, Inst, Reg, Unary, ZERO};
use crate::runtime::host;
use crate::tree::{Expr, Fold, Ids, Op, Part, Type};

/// Branches this small are both evaluated, since a wrong guess costs the processor more.
const SMALL: usize = 8;

impl Lowerer<'_> {
    pub(super) fn values(&mut self, exprs: &[Expr]) -> Vec<Reg> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    /// Code about another entity.
    pub(super) fn about<T>(&mut self, entity: Entity, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.this, entity);
        let result = work(self);
        self.this = outer;
        result
    }

    /// The register is not written again while the value is in use.
    pub(super) fn value(&mut self, expr: &Expr) -> Reg {
        if self.is_full() {
            return ZERO;
        } else if let Some(value) = self.followed_value(expr) {
            return value;
        }
        let (args, span, class) = (&expr.args, expr.span, class(&expr.ty));
        match expr.op {
            Op::Constant(bits) => self.make(class, |result| Inst::Constant(result, bits)),
            Op::Local(local) if let Some(&Slot::Value(value)) = self.locals.get(&local) => {
                self.copy(value)
            }
            Op::Local(_) | Op::Root | Op::This | Op::Parent => {
                let entity = self.entity(expr);
                self.handle(entity)
            }
            Op::Time => self.load(class, self.root(), TIME),
            Op::Field(field) => {
                let entity = self.entity(&args[0]);
                match self.plan.model.flow_of(field) {
                    Some(flow) => self.flow_value(flow, entity),
                    None => self.load(class, entity, self.out.storage.fields[field]),
                }
            }
            Op::Id => self.id(&args[0], class),
            Op::Alive => self.is_alive(&args[0]),
            Op::Find(template) => {
                let id = self.value(&args[0]);
                self.call(class, host::find, template, &[id])
            }
            Op::Cell(list) => {
                let (list, handle) =
                    (self.integer(list), self.load(Class::Integer, self.this, HANDLE));
                self.call(class, host::cell, 0, &[list, handle])
            }
            Op::Grid(op, frame) => self.grid(op, frame, expr),
            Op::Unary(op) => {
                let a = self.value(&args[0]);
                self.unary(op, a)
            }
            Op::Binary(Binary::Same) if let Some(same) = self.same_row(&args[0], &args[1]) => same,
            Op::Binary(op) => {
                let (a, b) = (self.value(&args[0]), self.value(&args[1]));
                self.binary(op, a, b)
            }
            Op::Maths(Maths::POWER) if args[1].as_number() == Some(2.0) => {
                let base = self.value(&args[0]);
                self.binary(Binary::Multiply, base, base)
            }
            Op::Maths(maths) => {
                let args = self.values(args);
                self.make(class, |result| Inst::Maths(result, maths, args[0], args[args.len() - 1]))
            }
            Op::Solve(solver) => {
                let args = self.values(args);
                self.stack(&args);
                self.call(class, host::solve, solver.0, &[])
            }
            Op::Draw(draw) if args.is_empty() => self.call(class, draw.host().0, 0, &[]),
            Op::Draw(draw) => {
                let (host, index) = draw.host();
                let args = [vec![self.integer(index)], self.values(args)].concat();
                self.attempt(class, host, &args, span)
            }
            Op::Native(function) => self.native(function, expr),
            Op::Routine(routine) => self.routine(routine, expr),
            Op::Argument(index) => self.argument(index, expr),
            Op::If => self.choice(expr),
            Op::Block | Op::Given(_) => self.block(args),
            Op::Distance(surface) => self.distance(surface, args),
            Op::Near(_) => self.list_near(expr),
            Op::Confine { axis, may_leave } => self.confine(axis, may_leave, expr),
            Op::Fold(Fold::Nearest, _, local) => self.nearest(local, &args[0], &args[1]),
            Op::Count(template) => self.count(template, &args[0]),
            Op::Pick(template) => {
                let container = self.entity(&args[0]);
                self.pick(template, container)
            }
            Op::Fold(Fold::Pick, ..) => self.weighted_pick(expr, None),
            Op::Tabulated(table) => self.weighted_pick(&args[1], Some((table, &args[0]))),
            Op::Fold(fold, ..) => self.fold(fold, expr),
            Op::Kept(kept) => self.kept(kept, &args[0]),
            Op::Pair(pair) => self.pair(pair, &args[0]),
            Op::Algebra(algebra) => {
                let lists = self.values(args);
                let (kind, own) = (self.index(algebra as usize), self.scratch_list());
                let args = [kind, own, lists[0], lists[lists.len() - 1]];
                self.attempt(class, host::list_algebra, &args, span)
            }
            Op::Devs(op) => self.devs(op, expr),
            Op::NewMessage => self.new_message(expr),
            Op::MessageField(field) => {
                let message = self.value(&args[0]);
                self.call(class, host::message_field, field, &[message])
            }
            Op::NewList => self.new_list(expr),
            Op::List(op) => self.list(op, expr),
            Op::Spawn { template, initial } => self.spawn(template, initial, expr),
            Op::Old | Op::Record(_) | Op::TallyAdd(_) | Op::TallyRows(_) | Op::Tallied(..) => {
                self.monitor(expr)
            }
            Op::ArrayGet(_) | Op::ArrayPut(_) | Op::ArraySlice(..) => self.monitor(expr),
            _ => {
                self.statement(expr);
                ZERO
            }
        }
    }

    fn block(&mut self, mut steps: &[Expr]) -> Reg {
        let mut value = ZERO;
        loop {
            (value, steps) = match steps {
                [first, second, rest @ ..] if self.is_one_step(first, second) => {
                    self.step(first, second);
                    (ZERO, rest)
                }
                [first, rest @ ..] => (self.value(first), rest),
                [] => return value,
            };
        }
    }

    fn statement(&mut self, expr: &Expr) {
        let (args, span) = (&expr.args, expr.span);
        match expr.op {
            Op::Visit => _ = self.entity(&args[0]),
            Op::Let(local) if self.is_steady(&args[0]) && !self.is_changed(local) => {
                let entity = self.entity(&args[0]);
                self.locals.insert(local, Slot::Row(entity));
            }
            Op::Let(local) => {
                let value = self.value(&args[0]);
                let is_shared = args[0].constant().is_some() && !self.is_changed(local);
                let own = if args[0].ty.is_list() && !is_shared {
                    self.copy_list(value, span)
                } else {
                    value
                };
                let variable = self.make(class(&args[0].ty), |result| Inst::Copy(result, own));
                self.locals.insert(local, Slot::Value(variable));
            }
            Op::SetLocal(local) => {
                let value = self.value(&args[0]);
                match self.locals.get(&local) {
                    Some(&Slot::Value(list)) if args[0].ty.is_list() => {
                        _ = self.assign_list(list, value, span)
                    }
                    Some(&Slot::Value(variable)) => self.set(variable, value),
                    _ => {}
                }
            }
            Op::SetField(field) => {
                let (entity, values) = self.living_with(&args[0], &args[1..]);
                self.change_field(entity, field, |lowerer| {
                    lowerer.put(entity, field, values[0], span)
                });
            }
            Op::Initialise(field) => {
                let value = self.value(&args[0]);
                self.put(self.root(), field, value, span);
            }
            Op::For(domain, local) => self.for_each(domain, local, expr),
            Op::Repeat => {
                let count = self.value(&args[0]);
                let count = self.attempt(Class::Integer, host::repeats, &[count], span);
                self.times(count, |lowerer, _| _ = lowerer.value(&args[1]));
            }
            Op::Remove => {
                let entity = self.living(&args[0]);
                self.remove(entity);
            }
            Op::Move => self.move_to(&args[0], &args[1]),
            Op::Start(event) => {
                let (entity, delay) = self.living_with(&args[0], &args[1..]);
                self.start(event, entity, delay.first().map(|&delay| (delay, args[1].span)));
            }
            Op::Cancel(event) => {
                let entity = self.living(&args[0]);
                self.cancel(event, entity);
            }
            Op::Tick(event) => self.tell(host::tick, event, &[self.this.row]),
            Op::Fail => {
                for (arg, value) in args.iter().zip(self.values(args)) {
                    let Some(Part(part)) = Part::of(&arg.ty) else { continue };
                    let part = self.integer(part);
                    self.stack(&[part, value]);
                }
                let count = self.index(args.len());
                self.attempt(Class::Integer, host::fail_with_message, &[count], span);
            }
            Op::Stop => self.tell(host::stop, 0, &[]),
            Op::Created(template) => self.tell(host::created, template, &[]),
            Op::Ready => self.begin_upkeep(),
            _ => {}
        }
    }

    fn is_changed(&self, local: u32) -> bool {
        self.plan.facts.changed_locals.contains(&local)
    }

    /// Stores a value, or for a list a copy of it.
    pub(super) fn put(
        &mut self,
        entity: Entity,
        field: usize,
        mut value: Reg,
        span: crate::text::Span,
    ) {
        if let Some(flow) = self.plan.model.flow_of(field) {
            return self.tell(host::set_flow, flow, &[entity.row, value]);
        }
        self.hold_to_twin(field, value, span);
        let word = self.out.storage.fields[field];
        if self.plan.model.fields[field].initial.ty.is_list() {
            let own = self.load(Class::Integer, entity, word);
            value = self.assign_list(own, value, span);
        }
        self.store(entity, word, value);
    }

    /// Whether it can be evaluated needlessly, at little cost and with no effect.
    pub(super) fn is_cheap(&self, expr: &Expr) -> bool {
        let is_not = |node: &Expr| match node.op {
            Op::Constant(_) | Op::Local(_) | Op::Root | Op::This | Op::Time => false,
            Op::Unary(_) | Op::Binary(_) | Op::If => false,
            Op::Field(_) | Op::Parent => !self.is_known(&node.args[0]),

            _ => true,
        };
        expr.ty != Type::Unit && expr.size() <= SMALL && expr.find(&is_not).is_none()
    }

    fn choice(&mut self, expr: &Expr) -> Reg {
        let [condition, then, otherwise] = &expr.args[..] else { return ZERO };
        if condition.op == Op::Alive && self.is_steady(&condition.args[0]) {
            return self.value(then);
        }
        let holds = self.value(condition);
        if expr.ty != Type::Unit && self.is_cheap(then) && self.is_cheap(otherwise) {
            let (then, otherwise) = (self.value(then), self.value(otherwise));
            return self.select(holds, then, otherwise);
        }
        let (result, other, end) = (self.register(class(&expr.ty)), self.label(), self.label());
        self.jump_unless(holds, other);
        for (branch, next) in [(then, other), (otherwise, end)] {
            let value = self.value(branch);
            if expr.ty != Type::Unit {
                self.set(result, value);
            }
            self.emit(Inst::Jump(end));
            self.place(next);
        }
        result
    }

    fn id(&mut self, entity: &Expr, class: Class) -> Reg {
        let (template, handle) = (entity.template(), self.value(entity));
        if !self.is_known(entity) {
            let is_none = self.binary(Binary::Same, handle, ZERO);
            let is_some = self.unary(Unary::Not, is_none);
            self.require(is_some, entity.span, host::gone, template, &[handle]);
        }
        let serial = self.unary(Unary::Serial, handle);
        match self.plan.model.templates[template].ids {
            Ids::Serial => self.unary(Unary::ToNumber, serial),
            _ => self.call(class, host::id, template, &[serial]),
        }
    }
}
