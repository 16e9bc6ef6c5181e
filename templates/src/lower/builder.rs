//! Emits instructions: registers, control flow, calls to the runtime, and the paths of faults.

use intersite_core::Word;

use super::{Entity, Lowerer, MAX_INSTRUCTIONS, Site};
use crate::ir::{ARGUMENT, Binary, Class, Inst, Label, Place, Reg, Source, Unary, View, ZERO};
use crate::runtime::{Host, host};
use crate::text::Span;
use crate::tree::{ROOT, Type};

pub(super) fn class(ty: &Type) -> Class {
    if *ty == Type::Number { Class::Float } else { Class::Integer }
}

impl Lowerer<'_> {
    pub(super) fn emit(&mut self, inst: Inst) {
        self.out.instructions += 1;
        self.function.code.push(inst);
    }

    /// Past the limit, what is emitted no longer matters, and what would multiply it is skipped.
    pub(super) fn is_full(&self) -> bool {
        self.out.instructions > MAX_INSTRUCTIONS
    }

    pub(super) fn register(&mut self, class: Class) -> Reg {
        self.function.registers.push(class);
        Reg(self.function.registers.len() as u32 - 1)
    }

    pub(super) fn make(&mut self, class: Class, inst: impl FnOnce(Reg) -> Inst) -> Reg {
        let result = self.register(class);
        self.emit(inst(result));
        result
    }

    pub(super) fn integer(&mut self, bits: u64) -> Reg {
        self.make(Class::Integer, |result| Inst::Constant(result, bits))
    }

    pub(super) fn index(&mut self, index: usize) -> Reg {
        self.integer(index as u64)
    }

    pub(super) fn number(&mut self, value: f64) -> Reg {
        self.make(Class::Float, |result| Inst::Constant(result, value.to_bits()))
    }

    pub(super) fn set(&mut self, target: Reg, value: Reg) {
        self.emit(Inst::Copy(target, value));
    }

    pub(super) fn copy(&mut self, value: Reg) -> Reg {
        self.make(self.function.registers[value.0 as usize], |result| Inst::Copy(result, value))
    }

    pub(super) fn unary(&mut self, op: Unary, a: Reg) -> Reg {
        let class = if op.gives_number() { Class::Float } else { Class::Integer };
        self.make(class, |result| Inst::Unary(result, op, a))
    }

    pub(super) fn binary(&mut self, op: Binary, a: Reg, b: Reg) -> Reg {
        let class = if op.gives_number() { Class::Float } else { Class::Integer };
        self.make(class, |result| Inst::Binary(result, op, a, b))
    }

    /// `a op b`, where `b` is known.
    pub(super) fn with(&mut self, op: Binary, a: Reg, b: f64) -> Reg {
        let b = self.number(b);
        self.binary(op, a, b)
    }

    /// `target = target op value`.
    pub(super) fn update(&mut self, target: Reg, op: Binary, value: Reg) {
        self.emit(Inst::Binary(target, op, target, value));
    }

    pub(super) fn select(&mut self, condition: Reg, then: Reg, otherwise: Reg) -> Reg {
        let class = self.function.registers[then.0 as usize];
        self.make(class, |result| Inst::Select(result, condition, then, otherwise))
    }

    /// The root's one row needs no register.
    pub(super) fn root(&self) -> Entity {
        Entity { template: ROOT, row: ZERO }
    }

    pub(super) fn load(&mut self, class: Class, entity: Entity, word: Word) -> Reg {
        self.make(class, |result| {
            Inst::Load(result, Place { template: entity.template, row: entity.row, word })
        })
    }

    pub(super) fn store(&mut self, entity: Entity, word: Word, value: Reg) {
        self.emit(Inst::Store(Place { template: entity.template, row: entity.row, word }, value));
    }

    pub(super) fn label(&mut self) -> Label {
        self.function.labels += 1;
        Label(self.function.labels - 1)
    }

    pub(super) fn place(&mut self, label: Label) {
        self.emit(Inst::Label { label, is_cold: false });
    }

    pub(super) fn jump_unless(&mut self, condition: Reg, label: Label) {
        let fails = self.unary(Unary::Not, condition);
        self.emit(Inst::JumpIf(fails, label));
    }

    pub(super) fn when(&mut self, condition: Reg, then: impl FnOnce(&mut Self)) {
        let end = self.label();
        self.jump_unless(condition, end);
        then(self);
        self.place(end);
    }

    pub(super) fn unless(&mut self, condition: Reg, then: impl FnOnce(&mut Self)) {
        let fails = self.unary(Unary::Not, condition);
        self.when(fails, then);
    }

    /// Runs `body` with each integer from 0 to below `count`.
    pub(super) fn times(&mut self, count: Reg, body: impl FnOnce(&mut Self, Reg)) {
        let (index, top, end) = (self.integer(0), self.label(), self.label());
        self.place(top);
        let is_done = self.binary(Binary::Same, index, count);
        self.emit(Inst::JumpIf(is_done, end));
        body(self, index);
        self.emit(Inst::Unary(index, Unary::Next, index));
        self.emit(Inst::Jump(top));
        self.place(end);
    }

    /// Runs `body` with each row that `next` gives, until that is [`host::NO_ROW`].
    pub(super) fn drain(
        &mut self,
        next: impl FnOnce(&mut Self) -> Reg,
        body: impl FnOnce(&mut Self, Reg),
    ) {
        let (top, end) = (self.label(), self.label());
        self.place(top);
        let (row, none) = (next(self), self.integer(host::NO_ROW));
        let is_done = self.binary(Binary::Same, row, none);
        self.emit(Inst::JumpIf(is_done, end));
        body(self, row);
        self.emit(Inst::Jump(top));
        self.place(end);
    }

    /// The view, and its length.
    pub(super) fn open(&mut self, source: Source, parent: Reg) -> (View, Reg) {
        let view = View { source, token: self.register(Class::Integer) };
        (view, self.make(Class::Integer, |length| Inst::Open { length, view, parent }))
    }

    pub(super) fn host(
        &mut self,
        class: Class,
        host: Host,
        given: &[Reg],
        failure: Option<Label>,
    ) -> Reg {
        let args = std::array::from_fn(|at| given.get(at).copied().unwrap_or(ZERO));
        self.make(class, |result| Inst::Host { result, host, args, failure })
    }

    /// Calls the runtime, with a known first argument.
    pub(super) fn call(&mut self, class: Class, host: Host, first: usize, rest: &[Reg]) -> Reg {
        let args = [&[self.index(first)], rest].concat();
        self.host(class, host, &args, None)
    }

    pub(super) fn tell(&mut self, host: Host, first: usize, rest: &[Reg]) {
        self.call(Class::Integer, host, first, rest);
    }

    /// Calls the runtime for what can fail.
    pub(super) fn attempt(&mut self, class: Class, host: Host, args: &[Reg], span: Span) -> Reg {
        let failure = self.failure(span, |_| {});
        self.host(class, host, args, Some(failure))
    }

    /// Passes any number of arguments to the runtime's next call.
    pub(super) fn stack(&mut self, values: &[Reg]) {
        for some in values.chunks(3) {
            self.tell(host::stack, some.len(), some);
        }
    }

    /// Emits code that seldom runs, away from the rest. It must not run off its end.
    pub(super) fn aside(&mut self, body: impl FnOnce(&mut Self)) -> Label {
        let (label, main) = (self.label(), std::mem::take(&mut self.function.code));
        self.emit(Inst::Label { label, is_cold: true });
        body(self);
        let code = std::mem::replace(&mut self.function.code, main);
        self.tail.extend(code);
        label
    }

    /// Where to go once the runtime has failed, or will have after `first`.
    pub(super) fn failure(&mut self, span: Span, first: impl FnOnce(&mut Self)) -> Label {
        self.aside(|lowerer| {
            first(lowerer);
            if let Some(catch) = lowerer.catch {
                lowerer.tell(host::forgive, 0, &[]);
                return lowerer.emit(Inst::Jump(catch));
            }
            let Entity { template, row } = lowerer.subject;
            lowerer.out.sites.push(Site { span, doing: lowerer.doing.clone(), template });
            lowerer.tell(host::blame, lowerer.out.sites.len() - 1, &[row]);
            lowerer.emit(Inst::Return(ARGUMENT));
        })
    }

    /// Unless the condition holds, fails by calling `complain`.
    pub(super) fn require(
        &mut self,
        condition: Reg,
        span: Span,
        complain: Host,
        first: usize,
        rest: &[Reg],
    ) {
        let failure =
            self.catch.unwrap_or_else(|| self.failure(span, |it| it.tell(complain, first, rest)));
        self.jump_unless(condition, failure);
    }

    /// The value of `body`, and whether it gave one. A fault in it gives NaN, and is forgotten.
    pub(super) fn quietly(
        &mut self,
        class: Class,
        body: impl FnOnce(&mut Self) -> Reg,
    ) -> (Reg, Reg) {
        let (result, is_valid, end) = (self.register(class), self.integer(1), self.label());
        let catch = self.aside(|lowerer| {
            lowerer.emit(Inst::Constant(result, f64::NAN.to_bits()));
            lowerer.emit(Inst::Constant(is_valid, 0));
            lowerer.emit(Inst::Jump(end));
        });
        let outer = self.catch.replace(catch);
        let value = body(self);
        self.catch = outer;
        self.set(result, value);
        self.place(end);
        (result, is_valid)
    }
}
