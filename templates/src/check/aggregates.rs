//! Aggregates and picks, over the entities of a template or the items of a list.

use std::borrow::Cow;

use super::sequences::with_range;
use super::{Checker, May, Scope};
use crate::ir::Binary;
use crate::syntax::{Call, Form, Syntax};
use crate::text::{Name, Span};
use crate::tree::{Domain, Expr, Fold, ListOp, Op, ROOT, Type};

/// The `values` of a `Tally`, whose aggregates each cover one combination of its axes.
#[derive(Clone)]
pub(super) struct Tally {
    pub member: Expr,
    /// What each member adds to each aggregate.
    pub terms: Vec<Expr>,
}

impl Checker<'_> {
    fn template_in(&self, syntax: &Syntax) -> Option<usize> {
        let Form::Name(name) = &syntax.form else { return None };
        self.entity_template(name).filter(|_| self.binding(name).is_none())
    }

    /// What is gone through, its container or list, and the type of its items.
    pub(super) fn domain(&mut self, receiver: Option<Expr>, over: &Syntax) -> (Domain, Expr, Type) {
        let invalid = (Domain::List, Expr::invalid(over.span), Type::Unknown);
        let Some(template) = self.template_in(over) else {
            if let Form::Name(text) = &over.form {
                let name = Name { text: text.clone(), span: over.span };
                let is_list = self.is_value(text) || self.array_named(text).is_some();
                if receiver.is_some() || !(is_list || self.label_set(&name).is_some()) {
                    let templates = self.model.templates[1..].iter().map(|it| &it.name);
                    let lists = self.scope.locals.iter().filter(|it| it.value.ty.is_list());
                    let sets = self.model.labels.iter().map(|it| &it.name);
                    let known = templates.chain(sets).chain(lists.map(|it| &it.name));
                    self.faults.unknown("entity template or list", &name, known);
                    self.explain_role(&name);
                    return invalid;
                }
            }
            if receiver.is_some() {
                self.advise(
                    over.span,
                    "a list is within nothing",
                    "only a template can follow `container.`, as in `p.count(T)`",
                );
                return invalid;
            }
            let list = self.value(over);
            let list = self.as_rows(list);
            let item = self.item_type(&list);
            return (Domain::List, list, item);
        };
        let container = receiver.unwrap_or(Expr::root(over.span));
        if let Some(outer) = self.template_of(&container)
            && self.model.descent(outer, template).is_none()
        {
            let [inner, outer] = [template, outer].map(|it| &self.model.templates[it].name);
            self.fail(over.span, format!("`{inner}` is not within `{outer}`"));
        }
        (Domain::Template(template), container, Type::Entity(template))
    }

    pub(super) fn aggregate(&mut self, fold: Fold, call: &Call, span: Span) -> Expr {
        // `min(a: 1, b: 2)` names its arguments, which is a misuse.
        let names = call.arguments.iter().skip(1).any(|argument| argument.name.is_some());
        let call = &*if names { Cow::Borrowed(call) } else { with_range(call) };
        let mut given: Vec<_> = call.arguments.iter().map(|argument| &argument.value).collect();
        let is_lambda = |syntax: &&Syntax| matches!(syntax.form, Form::Lambda(..));
        if call.arguments.iter().any(|argument| argument.name.is_some()) {
            return self.misuse(&call.name, &[&["T", "a => value"], &["list"]]);
        }
        let over_template = given.first().is_some_and(|first| self.template_in(first).is_some());
        if call.receiver.is_none()
            && let Some(tallied) = self.tallied(fold, &given, span)
        {
            return tallied;
        }
        let mut receiver = call.receiver.as_deref();
        if given.first().is_none_or(is_lambda) {
            given.splice(..0, receiver.take());
        }
        if let (Fold::Min | Fold::Max, 2..) = (fold, given.len())
            && !(over_template || given.iter().any(is_lambda) || receiver.is_some())
        {
            let op = if fold == Fold::Min { Binary::Min } else { Binary::Max };
            let numbers: Vec<_> = given.iter().map(|it| self.number(it)).collect();
            return balanced(op, numbers).at(span);
        }
        let (over, lambda) = match given[..] {
            [over] if !over_template || matches!(fold, Fold::Count | Fold::Pick) => (over, None),
            [over, Syntax { form: Form::Lambda(name, body), .. }] => (over, Some((name, body))),
            _ => return self.misuse(&call.name, &[&["T", "a => value"], &["list"]]),
        };
        let receiver = receiver.map(|receiver| self.value(receiver));
        let (domain, container, item) = self.domain(receiver, over);
        let (local, each) = self.local(item.clone(), span);
        let wanted = if fold == Fold::Count { Type::Boolean } else { Type::Number };
        let term = match (lambda, fold, domain) {
            (Some((name, body)), ..) => {
                self.with(name, each, |checker| checker.typed(body, &wanted))
            }
            // In a monitor it must stay a count, so that its column holds integers.
            (_, Fold::Count, Domain::List)
                if container.constant().is_some() && !self.scope.has_arrays =>
            {
                return self.length(container, span);
            }
            (_, Fold::Count, Domain::List) => Expr::boolean(true, span),
            (_, Fold::Count, Domain::Template(template)) => {
                return Expr::new(Op::Count(template), vec![container], Type::Number, span);
            }
            (_, Fold::Pick, Domain::List) => {
                return Expr::new(Op::List(ListOp::Pick), vec![container], item, span);
            }
            (_, Fold::Pick, Domain::Template(template)) => {
                if [ROOT, self.model.templates[template].parent].contains(&container.template()) {
                    return Expr::new(Op::Pick(template), vec![container], item, span);
                }
                Expr::number(1.0, span)
            }
            _ if let Some(known) = self.fold_constant(fold, &container) => {
                return Expr::number(known, span);
            }
            _ => self.fit(each.at(over.span), &wanted),
        };
        self.restrict(&term, May::Draw, "the code in an aggregate");
        self.restrict_to_own_locals(&term, local);
        let ty = if fold == Fold::Pick { item } else { Type::Number };
        Expr::new(Op::Fold(fold, domain, local), vec![container, term], ty, span)
    }

    /// The order of the entities is not defined, and an aggregate may be kept and not evaluated.
    pub(super) fn restrict_to_own_locals(&mut self, term: &Expr, first: u32) {
        if let Some(change) = term.find(&|node| node.changed_local().is_some_and(|it| it < first)) {
            let message = "the code in an aggregate cannot change a local outside it";
            self.advise(change.span, message, "use a `for` loop");
        }
    }

    /// So that a parameter can be the sum of another.
    fn fold_constant(&self, fold: Fold, list: &Expr) -> Option<f64> {
        let items = self.model.list(list.constant().filter(|_| list.ty.item() == Type::Number)?);
        let op = match fold {
            Fold::Sum | Fold::Mean => Binary::Add,
            Fold::Min => Binary::Min,
            Fold::Max => Binary::Max,
            _ => return None,
        };
        let result = f64::from_bits(items.iter().copied().reduce(|a, b| op.apply(a, b))?);
        Some(if fold == Fold::Mean { result / items.len() as f64 } else { result })
    }

    /// In a `Tally`, `mean(T, a => a.size)` and `mean(size)` both cover one combination.
    fn tallied(&mut self, fold: Fold, given: &[&Syntax], span: Span) -> Option<Expr> {
        let member = self.scope.tally.as_ref().filter(|_| fold != Fold::Pick)?.member.clone();
        let wanted = if fold == Fold::Count { Type::Boolean } else { Type::Number };
        let rest = match given.first().and_then(|first| self.template_in(first)) {
            Some(template) if template == member.template() => &given[1..],
            Some(_) => return None,
            None => given,
        };
        let scope = Scope { has_arrays: true, ..Scope::about(member.clone()) };
        let term = match rest {
            [] if fold == Fold::Count => Expr::boolean(true, span),
            [Syntax { form: Form::Lambda(name, body), .. }] => self.within(scope, |checker| {
                checker.with(name, member, |checker| checker.typed(body, &wanted))
            }),
            [plain] => self.within(scope, |checker| checker.typed(plain, &wanted)),
            _ => return None,
        };
        let terms = &mut self.scope.tally.as_mut()?.terms;
        terms.push(match fold {
            Fold::Count => Expr::choice(term, Expr::number(1.0, span), Expr::number(0.0, span)),
            _ => term,
        });
        Some(Expr::leaf(Op::Tallied(fold, terms.len() - 1), Type::Number, span))
    }
}

/// Keeps the tree shallow however many arguments there are.
fn balanced(op: Binary, mut numbers: Vec<Expr>) -> Expr {
    if numbers.len() == 1 {
        return numbers.remove(0);
    }
    let later = numbers.split_off(numbers.len() / 2);
    Expr::binary(op, balanced(op, numbers), balanced(op, later))
}
