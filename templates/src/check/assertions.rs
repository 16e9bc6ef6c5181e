//! `assert`: a fault with the model's own words, which is raised at load if it is certain.

use super::Checker;
use crate::syntax::Call;
use crate::text::Span;
use crate::tree::{Expr, Op, Part, Type};

/// Fails with the parts as its message, unless the condition holds.
pub(super) fn unless(holds: Expr, parts: Vec<Expr>, span: Span) -> Expr {
    Expr::choice(holds, Expr::default(), Expr::statement(Op::Fail, parts, span))
}

/// The failures that no condition and no loop stands before.
fn certain<'e>(code: &'e Expr, found: &mut Vec<&'e Expr>) {
    match code.op {
        Op::Fail => found.push(code),
        Op::If | Op::For(..) | Op::Repeat | Op::Fold(..) => certain(&code.args[0], found),
        Op::Routine(_) => {}
        _ => code.args.iter().for_each(|arg| certain(arg, found)),
    }
}

impl Checker<'_> {
    pub(super) fn assertion(&mut self, call: &Call, span: Span) -> Expr {
        let given = call.arguments.iter().map(|argument| &argument.value);
        let given: Vec<_> = call.receiver.as_deref().into_iter().chain(given).collect();
        let is_named = call.arguments.iter().any(|argument| argument.name.is_some());
        let ([condition, words @ ..], false) = (&given[..], is_named) else {
            return self.misuse(&call.name, &[&["condition", "'text'", "value", "..."]]);
        };
        let holds = self.boolean(condition);
        let mut parts: Vec<_> = words.iter().map(|part| self.value(part)).collect();
        for part in parts.iter().filter(|part| part.ty != Type::Unknown) {
            if Part::of(&part.ty).is_none() {
                let found = self.model.describe(&part.ty);
                self.fail(part.span, format!("a message cannot show {found}"));
            }
        }
        if parts.is_empty() {
            parts.push(self.text("this assertion does not hold", span));
        }
        unless(self.folded(holds), parts, span)
    }

    pub(super) fn refuse_certain_failures(&mut self) {
        let all: Vec<Expr> = self
            .model
            .behaviour_mut()
            .flat_map(|code| {
                let mut found = Vec::new();
                certain(code, &mut found);
                found.first().map(|&failure| failure.clone())
            })
            .collect();
        for failure in all {
            let words =
                failure.args.iter().map(|part| match (Part::of(&part.ty), part.constant()) {
                    (Some(kind), Some(bits)) => self.model.words(kind, bits),
                    _ => "...".into(),
                });
            let message: String = words.collect();
            self.fail(failure.span, message);
        }
    }
}
