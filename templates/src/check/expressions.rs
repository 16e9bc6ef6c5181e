//! The types of values and operators.

use intersite_core::Ticks;

use super::Checker;
use crate::builtins::Maths;
use crate::ir::{Binary, Unary};
use crate::syntax::{Form, Operator, Syntax};
use crate::text::{Name, Span};
use crate::tree::{Expr, ListOp, Op, Type};

impl Checker<'_> {
    pub(super) fn expression(&mut self, syntax: &Syntax) -> Expr {
        let span = syntax.span;
        match &syntax.form {
            Form::Invalid => Expr::invalid(span),
            Form::Number(number) => Expr::number(*number, span),
            Form::Open(index) => self.read_open(*index, span),
            Form::Boolean(truth) => Expr::boolean(*truth, span),
            Form::Text(text) => self.text(text, span),
            Form::Name(text) => self.name(&Name { text: text.clone(), span }),
            Form::Member(of, name) => self.member(of, name, span),
            Form::List(items) => self.list(items, span),
            Form::Index(of, indices) => self.index(of, indices, span),
            Form::Call(call) => {
                let value = self.call(call, span);
                self.folded(value)
            }
            Form::Whole => self.fail(span, "`..` can only slice an `Array` monitor or a `Matrix`"),
            Form::Lambda(..) => {
                self.fail(span, "`=>` belongs in an aggregate, as `sum(T, a => a.size)`")
            }
            Form::Negate(a) => Expr::unary(Unary::Negate, self.number(a)).at(span),
            Form::Not(a) => Expr::unary(Unary::Not, self.boolean(a)).at(span),
            Form::Binary(Operator::Range, from, to) => self.range([from, to], span),
            Form::Binary(operator, a, b) => {
                let (a, b) = (self.value(a), self.value(b));
                self.operate(*operator, a, b, span)
            }
            Form::If(condition, then, otherwise) => {
                let (condition, then) = (self.boolean(condition), self.check(then));
                let otherwise = otherwise.as_ref().map_or(Expr::default(), |it| self.check(it));
                Expr::choice(condition, then, otherwise).at(span)
            }
            Form::Block(statements) => self.block(statements, span),
            Form::Let(name, value) => self.declare(name, value, span),
            Form::Assign(target, operator, value) => self.assign(target, *operator, value, span),
            Form::For(name, domain, body) => {
                let whole = self.for_each(name, domain, body, span);
                self.folded(whole)
            }
            Form::Repeat(count, body) => Expr::statement(
                Op::Repeat,
                vec![self.number(count), self.statement(body)],
                count.span,
            ),
        }
    }

    pub(super) fn text(&mut self, text: &str, span: Span) -> Expr {
        let (index, _) = self.model.texts.insert_full(text.into());
        Expr::leaf(Op::Constant(index as u64), Type::Text, span)
    }

    /// An expression of any type.
    pub(super) fn value(&mut self, syntax: &Syntax) -> Expr {
        let expr = self.check(syntax);
        if expr.ty != Type::Unit {
            return expr;
        }
        let help = match &syntax.form {
            Form::If(_, _, None) => "an `if` that gives a value needs an `else`",
            Form::If(..) => "both branches of the `if` must give values of one type",
            Form::Assign(..) => "to compare, write `==`",
            _ => "end with the value, as in `let a = 2; a * a`",
        };
        self.advise(syntax.span, "expected a value, but this gives none", help)
    }

    pub(super) fn typed(&mut self, syntax: &Syntax, ty: &Type) -> Expr {
        let expr = self.value(syntax);
        self.fit(expr, ty)
    }

    pub(super) fn number(&mut self, syntax: &Syntax) -> Expr {
        self.typed(syntax, &Type::Number)
    }

    pub(super) fn boolean(&mut self, syntax: &Syntax) -> Expr {
        self.typed(syntax, &Type::Boolean)
    }

    pub(super) fn fit(&mut self, expr: Expr, ty: &Type) -> Expr {
        let expr = if ty.is_list() { self.as_rows(expr) } else { expr };
        if expr.ty.join(ty).is_some() {
            return expr;
        }
        let (wanted, found) = (self.model.describe(ty), self.model.describe(&expr.ty));
        self.faults.error(expr.span, format!("expected {wanted}, but this is {found}"));
        self.faults.help(match (ty, &expr.ty) {
            (Type::Number, Type::Boolean) => {
                "write `if condition { 1 } else { 0 }`, or use `count`"
            }
            (Type::Boolean, Type::Number) => "compare it, as in `x > 0`, or draw with `chance(p)`",
            (Type::Boolean, Type::Text) => {
                "compare it, as in `x == 'a'`; for a column of yes and no, add `as: \"Boolean\"`"
            }
            (Type::Boolean, Type::Entity(_)) => "write `e != none` or `alive(e)`",
            (Type::Number, Type::Label(_)) => "`index(label)` gives a label's position",
            (Type::Number, Type::Entity(_)) => "name one of its attributes after a dot",
            (Type::Number, Type::List(_)) => "take one item, as in `xs[1]`, or their `sum`",
            (Type::Number, Type::Text) => {
                "text is not a number; if it is a table's column, look at its cells"
            }
            (Type::Grid(_), Type::Grid(_)) => {
                "they must have one shape, and the same names or extent"
            }
            (Type::Number, Type::Grid(_)) => "take a cell, as in `m[i, j]` or `value_at(r, x, y)`",
            (Type::Label(_), _) => "a label is written with its set, as `Stage.adult`",
            _ => "an attribute keeps the type of its first value, and both sides must agree",
        });
        Expr::invalid(expr.span)
    }

    /// Lets quoted text stand for a label, or for an id that is a number.
    pub(super) fn convert(&mut self, expr: Expr, ty: &Type) -> Expr {
        let Some(index) = expr.constant().filter(|_| expr.ty == Type::Text) else { return expr };
        let name = Name { text: self.model.texts[index as usize].clone(), span: expr.span };
        match (ty, name.text.parse::<f64>()) {
            (Type::Label(set), _) => self.label(*set, &name),
            (Type::Number, Ok(number)) => Expr::number(number, expr.span),
            _ => expr,
        }
    }

    pub(super) fn operate(&mut self, operator: Operator, a: Expr, b: Expr, span: Span) -> Expr {
        use Operator as O;
        if matches!(operator, O::Equal | O::Unequal) {
            let same = self.compare(a, b);
            return if operator == O::Equal { same } else { Expr::unary(Unary::Not, same) }
                .at(span);
        }
        let ty = if matches!(operator, O::And | O::Or) { Type::Boolean } else { Type::Number };
        let (a, b) = (self.fit(a, &ty), self.fit(b, &ty));
        let maths = |maths, a, b| Expr::new(Op::Maths(maths), vec![a, b], Type::Number, span);
        match operator {
            O::And => a.and(b),
            O::Or => Expr::choice(a, Expr::boolean(true, span), b),
            O::Less => Expr::binary(Binary::Less, a, b),
            O::AtMost => Expr::binary(Binary::AtMost, a, b),
            O::Greater => Expr::binary(Binary::Greater, a, b),
            O::AtLeast => Expr::binary(Binary::AtLeast, a, b),
            O::Add => self.arithmetic(Binary::Add, a, b),
            O::Subtract => self.arithmetic(Binary::Subtract, a, b),
            O::Multiply => self.arithmetic(Binary::Multiply, a, b),
            O::Divide => self.arithmetic(Binary::Divide, a, b),
            O::Remainder => maths(Maths::REMAINDER, a, b),
            _ => maths(Maths::POWER, a, b),
        }
        .at(span)
    }

    fn compare(&mut self, a: Expr, b: Expr) -> Expr {
        let a = self.convert(a, &b.ty);
        let b = self.convert(b, &a.ty);
        let b = self.fit(b, &a.ty);
        for (id, text) in [(&a, &b), (&b, &a)].into_iter().filter(|(id, _)| id.op == Op::Id) {
            self.warn_of_unknown_id(id.args[0].template(), text);
        }
        self.warn_of_absent_text(&a, &b);
        self.warn_of_absent_text(&b, &a);
        match a.ty {
            Type::List(_) => self.fail(a.span, "lists cannot be compared; compare their items"),
            Type::Message(_) => {
                self.fail(a.span, "messages cannot be compared; compare their fields")
            }
            Type::Number => Expr::binary(Binary::Equal, a, b),
            _ => Expr::binary(Binary::Same, a, b),
        }
    }

    /// Text that an item of a constant list can never be is more likely a slip than a test.
    fn warn_of_absent_text(&mut self, item: &Expr, text: &Expr) {
        let ends =
            std::iter::successors(Some(item), |it| it.args.last().filter(|_| it.op == Op::Block));
        if let Some(Expr { op: Op::List(ListOp::Get), args, ty: Type::Text, .. }) = ends.last()
            && let (Some(list), Some(bits), Type::Text) =
                (args[0].constant(), text.constant(), &text.ty)
            && !self.model.list(list).contains(&bits)
        {
            let name = |&bits: &u64| &self.model.texts[bits as usize];
            self.faults
                .warn(text.span, format!("what this is compared with is never `{}`", name(&bits)))
                .suggest(name(&bits), self.model.list(list).iter().map(name));
        }
    }

    fn arithmetic(&mut self, op: Binary, a: Expr, b: Expr) -> Expr {
        let is_settled = |x: &Expr| x.constant().is_some() || self.model.is_open(x);
        if self.scope.is_exact
            && is_settled(&a)
            && is_settled(&b)
            && a.constant().and(b.constant()).is_none()
        {
            return self.fail(a.span, "exact fractions must be known before the run");
        }
        let fraction = |x: &Expr| Ticks::fraction(x.as_number().filter(|_| self.scope.is_exact)?);
        let exact = fraction(&a).zip(fraction(&b)).map(|((p, q), (r, s))| match op {
            Binary::Add => (p * s + r * q, q * s),
            Binary::Subtract => (p * s - r * q, q * s),
            Binary::Multiply => (p * r, q * s),
            _ => (p * s, q * r),
        });
        match exact.filter(|&(p, q)| p.abs().max(q) < 1e15) {
            Some((p, q)) => Expr::number(p / q, a.span),
            None => Expr::binary(op, a, b),
        }
    }
}
