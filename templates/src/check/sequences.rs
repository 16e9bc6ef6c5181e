//! Ranges, and lists that are made item by item. All are written out as plain loops.

use std::borrow::Cow;

use super::{Checker, May, after};
use crate::ir::{Binary, Unary};
use crate::syntax::{Call, Form, Operator, Syntax};
use crate::text::Span;
use crate::tree::{Expr, ListOp, Local, Op, Type};

pub(super) const FUNCTIONS: [&str; 2] = ["map", "filter"];

/// `sum(first:last, ..)` is parsed as an argument named `first`, but these functions name none.
pub(super) fn with_range(call: &Call) -> Cow<'_, Call> {
    let Some(name) = call.arguments.first().and_then(|first| first.name.as_ref()) else {
        return Cow::Borrowed(call);
    };
    let mut call = call.clone();
    let (first, from) =
        (&mut call.arguments[0], Syntax { form: Form::Name(name.text.clone()), span: name.span });
    let form = Form::Binary(Operator::Range, from.into(), first.value.clone().into());
    (first.name, first.value) = (None, Syntax { form, span: name.span.to(first.value.span) });
    Cow::Owned(call)
}

impl Checker<'_> {
    /// Runs `body` with each whole number from one end to the other; never backwards.
    pub(super) fn each_number(
        &mut self,
        ends: [&Syntax; 2],
        span: Span,
        body: impl FnOnce(&mut Self, Expr) -> Expr,
    ) -> Expr {
        let (mut steps, one) = (Vec::new(), Expr::number(1.0, span));
        let [from, to] = ends.map(|end| {
            let end = self.number(end);
            let (span, end) = (end.span, self.once(end, &mut steps));
            let is_whole =
                Expr::binary(Binary::Equal, Expr::unary(Unary::Floor, end.clone()), end.clone());
            let words = self.text("the ends of a range must be whole, but one is ", span);
            steps.push(super::assertions::unless(is_whole, vec![words, end.clone()], span));
            end
        });
        let ((cursor, next), (local, item)) =
            (self.local(Type::Number, span), self.local(Type::Number, span));
        let gap = Expr::binary(Binary::Subtract, to, from.clone());
        let count = Expr::binary(Binary::Add, gap, one.clone());
        let count = Expr::binary(Binary::Max, count, Expr::number(0.0, span));
        let turn = vec![
            Expr::statement(Op::Let(local), vec![next.clone()], span),
            Expr::statement(Op::SetLocal(cursor), vec![Expr::binary(Binary::Add, next, one)], span),
            body(self, item),
        ];
        steps.push(Expr::statement(Op::Let(cursor), vec![from], span));
        let turn = Expr::statement(Op::Block, turn, span);
        after(steps, Expr::statement(Op::Repeat, vec![count, turn], span)).at(span)
    }

    /// A new, empty list in a local: its `let`, and its value.
    fn new_list(&mut self, item: Type, span: Span) -> (Expr, Expr) {
        let empty = self.constant_list(Vec::new(), item, span);
        let (local, list) = self.local(empty.ty.clone(), span);
        (Expr::statement(Op::Let(local), vec![empty], span), list)
    }

    pub(super) fn range(&mut self, ends: [&Syntax; 2], span: Span) -> Expr {
        let (declare, list) = self.new_list(Type::Number, span);
        let fill = self.each_number(ends, span, |_, number| push(&list, number));
        self.folded(after(vec![declare, fill], list))
    }

    /// `map` or `filter`.
    pub(super) fn collect(&mut self, call: &Call, span: Span) -> Expr {
        let call = &*with_range(call);
        let given: Vec<_> = call.arguments.iter().map(|argument| &argument.value).collect();
        let is_named = call.arguments.iter().any(|argument| argument.name.is_some());
        let (receiver, over, lambda) = match (call.receiver.as_deref(), &given[..]) {
            (receiver, [over, lambda]) => (receiver, Some(*over), Some(&lambda.form)),
            (over, [lambda]) => (None, over, Some(&lambda.form)),
            _ => (None, None, None),
        };
        let (Some(over), Some(Form::Lambda(name, body)), false) = (over, lambda, is_named) else {
            return self.misuse(&call.name, &[&["T", "a => value"], &["list", "x => value"]]);
        };
        let receiver = receiver.map(|receiver| self.value(receiver));
        let (domain, container, item) = self.domain(receiver, over);
        let ((local, each), filters) = (self.local(item, span), call.name.text == "filter");
        let wanted = if filters { Type::Boolean } else { Type::Unknown };
        let term = self.with(name, each.clone(), |checker| checker.typed(body, &wanted));
        self.restrict_term(&term, local, &call.name.text);
        let (declare, list) = self.new_list(if filters { &each } else { &term }.ty.clone(), span);
        let step = if filters {
            Expr::choice(term, push(&list, each), Expr::default())
        } else {
            push(&list, term)
        };
        let fill = Expr::statement(Op::For(domain, local), vec![container, step], span);
        let whole = after(vec![declare, fill], list);
        if whole.ty.item().is_list() { self.known(whole, "a list of lists") } else { whole }
    }

    fn restrict_term(&mut self, term: &Expr, first: Local, function: &str) {
        self.restrict(term, May::Draw, &format!("the code in `{function}`"));
        self.restrict_to_own_locals(term, first);
    }
}

fn push(list: &Expr, item: Expr) -> Expr {
    Expr::statement(Op::List(ListOp::Push), vec![list.clone(), item], list.span)
}
