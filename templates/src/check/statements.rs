//! Blocks, `let`, assignments and loops.

use super::{Binding, Checker, Hole, MAX_LOCALS, Owner, after};
use crate::assemble::Keeping;
use crate::syntax::{Form, Operator, Syntax};
use crate::text::{Name, Span};
use crate::tree::{Expr, ListOp, Op};

impl Checker<'_> {
    /// Code whose value is dropped.
    pub(super) fn statement(&mut self, syntax: &Syntax) -> Expr {
        self.notice_dropped(syntax);
        self.check(syntax)
    }

    fn notice_dropped(&mut self, syntax: &Syntax) {
        match &syntax.form {
            Form::Block(statements) => match statements.last() {
                Some(Syntax { form: Form::Let(name, _), .. }) => {
                    self.faults
                        .warn(name.span, format!("the local `{name}` is never used"))
                        .help("to assign to an attribute, leave out `let`");
                }
                last => last.into_iter().for_each(|it| self.notice_dropped(it)),
            },
            Form::If(_, then, otherwise) => {
                [then].into_iter().chain(otherwise).for_each(|it| self.notice_dropped(it));
            }
            Form::Binary(Operator::Equal, ..) => {
                self.advise(
                    syntax.span,
                    "this compares, and drops the result",
                    "to assign, write `=`",
                );
            }
            Form::Binary(Operator::And | Operator::Or, ..) => {}
            Form::Call(call) if self.may_act(&call.name.text) => {}
            Form::Binary(..)
            | Form::Name(_)
            | Form::Member(..)
            | Form::Index(..)
            | Form::Negate(_)
            | Form::Call(_) => {
                self.faults.warn(syntax.span, "this value is dropped; is an assignment missing?");
            }
            _ => {}
        }
    }

    pub(super) fn block(&mut self, statements: &[Syntax], span: Span) -> Expr {
        let outer = self.scope.locals.len();
        let Some((last, others)) = statements.split_last() else { return Expr::default().at(span) };
        let lets = statements.iter().filter(|it| matches!(it.form, Form::Let(..)));
        if let Some(extra) = { lets }.nth(MAX_LOCALS.saturating_sub(outer)) {
            return self
                .fail(extra.span, format!("at most {MAX_LOCALS} locals can be in use at once"));
        }
        let mut checked: Vec<_> = others.iter().map(|it| self.statement(it)).collect();
        checked.push(self.check(last));
        self.scope.locals.truncate(outer);
        Expr::block(checked, span)
    }

    pub(super) fn declare(&mut self, name: &Name, value: &Syntax, span: Span) -> Expr {
        let (mut value, hole) = (self.value(value), Hole::Local(name.span, self.scope.setting()));
        value.ty = self.filled(hole, &value.ty);
        let (local, read) = self.local(value.ty.clone(), name.span);
        self.scope.locals.push(Binding { name: name.text.clone(), value: read, hole: Some(hole) });
        Expr::statement(Op::Let(local), vec![value], span)
    }

    /// A local or a stored attribute that code may write.
    pub(super) fn target(&mut self, syntax: &Syntax) -> Option<(Expr, Hole)> {
        let span = syntax.span;
        let (found, name) = match &syntax.form {
            Form::Name(text) => {
                let name = Name { text: text.clone(), span };
                if let Some(Binding { value, hole, .. }) = self.binding(text).cloned() {
                    if hole.is_none() {
                        self.advise(
                            span,
                            format!("`{name}` cannot be changed"),
                            "copy it with `let`",
                        );
                    }
                    return Some((value.at(span), hole?));
                }
                (self.find_attribute(&name).or_else(|| self.refuse_name(&name))?, name)
            }
            Form::Member(of, name) => {
                let (owner, entity) = match self.qualifier(of) {
                    Some(owner) => (owner, None),
                    None => {
                        let entity = self.check(of);
                        (Owner::Entity(self.template_of(&entity)?), Some(entity))
                    }
                };
                if ["id", "parent"].contains(&&*name.text)
                    && self.attribute(owner, &name.text).is_none()
                {
                    return self.refuse_name(name);
                }
                (self.owned(owner, entity, name)?, name.clone())
            }
            _ => {
                self.fail(span, "only a local or an attribute can be changed");
                return None;
            }
        };
        let written = self.written(found.owner);
        if found.attribute.keeping == Keeping::Derived {
            let message = format!("`{name}` is derived, so it cannot be written");
            self.advise(name.span, message, "write what it is derived from, or make it `specific`");
            return None;
        }
        if written.body.fixed.iter().any(|fixed| fixed.text == name.text) {
            let message = format!("`{name}` is fixed, so no action may write it");
            self.advise(
                name.span,
                message,
                format!("take it out of `fixed` in `{}`", written.name),
            );
            return None;
        }
        let place = self.read(found, span);
        if let Op::Field(field) = place.op { Some((place, Hole::Field(field))) } else { None }
    }

    fn refuse_name<T>(&mut self, name: &Name) -> Option<T> {
        let help = match name.text.as_str() {
            text if self.assembly.parameters.contains_key(text) => {
                "a parameter is constant; move it to `state` if it changes"
            }
            "parent" => "move an entity with `move_to(p)`",
            "time" | "self" | "id" | "pi" | "inf" | "none" => "it is built in",
            _ => {
                self.unknown_name(name);
                return None;
            }
        };
        self.advise(name.span, format!("`{name}` cannot be changed"), help);
        None
    }

    /// The value that an assignment stores, where `old` is what is there now.
    pub(super) fn assigned(
        &mut self,
        old: Expr,
        operator: Option<Operator>,
        value: &Syntax,
        span: Span,
    ) -> Expr {
        let (ty, value) = (old.ty.clone(), self.value(value));
        match operator {
            Some(operator) => self.operate(operator, old, value, span),
            None => self.fit(value, &ty),
        }
    }

    pub(super) fn assign(
        &mut self,
        target: &Syntax,
        operator: Option<Operator>,
        value: &Syntax,
        span: Span,
    ) -> Expr {
        if let Some((array, indices)) = self.array_at(target) {
            return self.write_array(array, indices, operator, value, span);
        }
        if let Some(assignment) = self.assign_field(target, operator, value, span) {
            return assignment;
        }
        let (whole, index) = match &target.form {
            Form::Index(list, indices) if indices.len() == 1 => (&**list, Some(&indices[0])),
            _ => (target, None),
        };
        let Some((mut place, hole)) = self.target(whole) else {
            self.value(value);
            return Expr::invalid(span);
        };
        let mut before = Vec::new();
        if let Some(holder) = place.args.pop() {
            let is_plain = holder.is_lineage() || (operator.is_none() && index.is_none());
            place.args.push(if is_plain { holder } else { self.once(holder, &mut before) });
        }
        if let Some(index) = index {
            let index = self.position(index);
            let index = self.once(index, &mut before);
            let old = self.item(place.clone(), index.clone(), target.span);
            let new = self.assigned(old, operator, value, span);
            let new = self.storable(new);
            self.learn_item(hole, &place, &new);
            return after(
                before,
                Expr::statement(Op::List(ListOp::Set), vec![place, index, new], span),
            );
        }
        let new = self.assigned(place.clone(), operator, value, span);
        self.learn(hole, &place.ty, &new.ty);
        place.args.push(new);
        let op = match place.op {
            Op::Field(field) => Op::SetField(field),
            Op::Local(local) => Op::SetLocal(local),
            _ => return Expr::invalid(span),
        };
        after(before, Expr::statement(op, place.args, span))
    }

    pub(super) fn for_each(
        &mut self,
        name: &Name,
        over: &Syntax,
        body: &Syntax,
        span: Span,
    ) -> Expr {
        let (receiver, over) = match &over.form {
            Form::Binary(Operator::Range, from, to) => {
                return self.each_number([from, to], span, |checker, number| {
                    checker.with(name, number, |checker| checker.statement(body))
                });
            }
            Form::Member(of, template) if self.entity_template(&template.text).is_some() => {
                let syntax =
                    Syntax { form: Form::Name(template.text.clone()), span: template.span };
                (Some(self.value(of)), syntax)
            }
            _ => (None, over.clone()),
        };
        let (domain, container, item) = self.domain(receiver, &over);
        let (local, item) = self.local(item, name.span);
        let body = self.with(name, item, |checker| checker.statement(body));
        Expr::statement(Op::For(domain, local), vec![container, body], span)
    }
}
