//! Attributes that follow differential equations, and which code changes continuously with them.

use std::collections::BTreeSet;

use intersite_core::qss::Method;

use super::{Checked, Expr, Fold, Local, Op, Type};
use crate::builtins::Rule;

#[derive(Clone)]
pub struct Flow {
    pub field: usize,
    pub derivative: Expr,
    pub method: Method,
    /// The hidden event that takes its steps.
    pub step: usize,
}

/// A `when` that reads a flowing attribute.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub event: usize,
    /// The hidden event that looks at the condition when it may have changed.
    pub look: usize,
}

impl Checked {
    pub fn flow_of(&self, field: usize) -> Option<usize> {
        self.flows.iter().position(|flow| flow.field == field)
    }

    /// The first place where the code reads a flowing attribute, and that attribute.
    pub fn flow_in<'e>(&self, code: &'e Expr) -> Option<(&'e Expr, usize)> {
        let read = |node: &Expr| match node.op {
            Op::Field(field) => self.flow_of(field).map(|_| field),
            _ => None,
        };
        let found = if self.flows.is_empty() { None } else { code.find(&|it| read(it).is_some()) };
        found.zip(found.and_then(read))
    }

    /// Whether an event is one of the integrators', and not the modeller's.
    pub fn is_hidden(&self, event: usize) -> bool {
        event + self.flows.len() + self.crossings.len() >= self.events.len()
    }
}

/// Tells which parts of some code change continuously between events.
pub struct Smoothness<'m> {
    model: &'m Checked,
    locals: BTreeSet<Local>,
}

impl<'m> Smoothness<'m> {
    pub fn new(model: &'m Checked, code: &Expr) -> Self {
        let mut known = Self { model, locals: BTreeSet::new() };
        loop {
            let before = known.locals.len();
            code.visit(&mut |node| match node.op {
                Op::Let(local) | Op::SetLocal(local) if known.has(&node.args[0]) => {
                    known.locals.insert(local);
                }
                _ => {}
            });
            if known.locals.len() == before {
                return known;
            }
        }
    }

    pub fn has_local(&self, local: Local) -> bool {
        self.locals.contains(&local)
    }

    pub fn has(&self, code: &Expr) -> bool {
        let any = |all: &[Expr]| all.iter().any(|it| self.has(it));
        match code.op {
            _ if code.ty != Type::Number => false,
            Op::Time => true,
            Op::Field(field) => self.model.flow_of(field).is_some(),
            Op::Local(local) => self.has_local(local),
            Op::Block => code.args.last().is_some_and(|last| self.has(last)),
            Op::If | Op::Fold(..) => any(&code.args[1..]),
            op => Rule::of(op).is_some_and(|rule| !rule.is_stepwise) && any(&code.args),
        }
    }

    /// The first operation that is given such a part, and cannot be followed through time.
    pub fn obstacle<'e>(&self, code: &'e Expr) -> Option<&'e Expr> {
        code.find(&|node| match node.op {
            Op::If | Op::Block | Op::Let(_) | Op::SetLocal(_) | Op::For(..) | Op::Fail => false,
            Op::Fold(fold, ..) if fold != Fold::Pick => false,
            Op::Repeat => self.has(&node.args[0]),
            op => Rule::of(op).is_none() && node.args.iter().any(|arg| self.has(arg)),
        })
    }
}
