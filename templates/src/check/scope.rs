//! What the names in a piece of code can refer to, and the locals that hold values meanwhile.

use super::{Checker, Hole, aggregates};
use crate::text::{Name, Span};
use crate::tree::{Expr, Local, Op, Type};

/// Where code is written out. The same `let` may hold another type in each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Setting {
    pub template: usize,
    pub event: Option<usize>,
    pub call: usize,
}

#[derive(Clone)]
pub(super) struct Binding {
    pub name: String,
    pub value: Expr,
    /// Present for a `let`, the only kind that can be assigned to.
    pub hole: Option<Hole>,
}

/// What the names in a piece of code can refer to.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub template: usize,
    /// Absent where no one entity is meant, as in a generic attribute.
    pub this: Option<Expr>,
    /// The container, where there is no entity yet.
    pub parent: Option<Expr>,
    pub event: Option<usize>,
    /// Within a function: the number of this call of it. See [`Checker::call_at`].
    pub call: usize,
    pub locals: Vec<Binding>,
    pub has_arrays: bool,
    pub has_old: bool,
    /// Whether literals and their quotients are exact fractions.
    pub is_exact: bool,
    pub tally: Option<aggregates::Tally>,
}

impl Scope {
    pub(super) fn of(template: usize) -> Self {
        Self { template, this: Some(Expr::this(template, Span::default())), ..Self::default() }
    }

    pub(super) fn setting(&self) -> Setting {
        Setting { template: self.template, event: self.event, call: self.call }
    }

    pub(super) fn about(entity: Expr) -> Self {
        Self { template: entity.template(), this: Some(entity), ..Self::default() }
    }
}

impl Checker<'_> {
    pub(super) fn within<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    pub(super) fn local(&mut self, ty: Type, span: Span) -> (Local, Expr) {
        let local = self.model.local();
        (local, Expr::leaf(Op::Local(local), ty, span))
    }

    /// Lets `value` be used several times and evaluated once, by a `let` added to `before`.
    pub(super) fn once(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        if matches!(value.op, Op::Constant(_) | Op::Root | Op::This) || self.model.is_open(&value) {
            return value;
        }
        let (local, read) = self.local(value.ty.clone(), value.span);
        before.push(Expr::statement(Op::Let(local), vec![value], read.span));
        read
    }

    /// As `once`, where no later code can change a local.
    pub(super) fn once_unless_local(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        if matches!(value.op, Op::Local(_)) { value } else { self.once(value, before) }
    }

    /// As `once`, for code that changes nothing, so that a parent stays the parent.
    pub(super) fn once_unless_lineage(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        if value.is_lineage() { value } else { self.once_unless_local(value, before) }
    }

    /// Checks code with one more name in scope.
    pub(super) fn with<T>(
        &mut self,
        name: &Name,
        value: Expr,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scope.locals.push(Binding { name: name.text.clone(), value, hole: None });
        let result = work(self);
        self.scope.locals.pop();
        result
    }
}

/// The block of `before` and then `value`.
pub(super) fn after(mut before: Vec<Expr>, value: Expr) -> Expr {
    let span = value.span;
    before.push(value);
    Expr::block(before, span)
}
