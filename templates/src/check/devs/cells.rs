//! A cell's rule and delay, as the functions of an atomic.

use super::atomics::bind;
use super::{Role, op};
use crate::assemble::{Body, stand_in};
use crate::check::assertions::unless;
use crate::check::{Binding, Checker, May, Owner, Scope, after};
use crate::ir::{Binary, Unary};
use crate::text::{Name, Span};
use crate::tree::{Atomic, CellSpace, DevsOp, Expr, ListOp, Op, Type};

/// For each kind of delay: how the result that is due takes effect, how a new one is entered, and
/// how a cell at rest is made to apply its rule after an edit.
const INERTIAL: [&str; 3] = [
    "value = next_value; next_time = inf",
    "next_value = result; next_time = arrival",
    "if next_time == inf { next_value = value; next_time = now }",
];
const TRANSPORT: [&str; 3] = [
    "value = next_value;
    if len(later_times) == 0 { next_time = inf }
    else { next_time = pop_first(later_times); next_value = pop_first(later_values) }",
    "last_result = result;
    if next_time == inf || next_time == arrival { next_time = arrival; next_value = result }
    else {
        let t = arrival; let v = result; let n = len(later_times); let is_placed = false;
        if t < next_time { t = next_time; v = next_value; next_time = arrival; next_value = result }
        if n > 0 && later_times[n] >= t {
            for k in 1:n {
                if !is_placed && later_times[k] >= t {
                    let t_there = later_times[k]; let v_there = later_values[k];
                    later_times[k] = t; later_values[k] = v;
                    is_placed = t_there == t; t = t_there; v = v_there
                }
            }
        }
        if !is_placed { push(later_times, t); push(later_values, v) }
    }",
    "if next_time == inf { next_value = value; last_result = value; next_time = now }",
];

fn binding(name: &str, value: Expr) -> Binding {
    Binding { name: name.into(), value, hole: None }
}

fn not(condition: Expr) -> Expr {
    Expr::unary(Unary::Not, condition)
}

impl Checker<'_> {
    pub(super) fn check_cell(&mut self, kind: usize, body: &Body) -> Option<Atomic> {
        let (space, span) = (self.devs().spaces[kind].clone()?, body.code("rule")?.span());
        let (ty, changed) = (self.field_type(space.value), body.ports.inputs.len());
        if !matches!(
            ty,
            Type::Number | Type::Boolean | Type::Label(_) | Type::Message(_) | Type::Unknown
        ) {
            let first = self.model.fields[space.value].initial.span;
            let message = format!(
                "a cell's value is a number, a boolean, a label or a record, but this is {}",
                self.model.describe(&ty)
            );
            self.fail(first, message);
            return None;
        }
        self.devs().kinds[kind].ports[changed].1 = ty;
        let [value, next_value, next_time] =
            ["value", "next_value", "next_time"].map(|it| self.own(&space, it, span));
        let announce = vec![
            op(DevsOp::Send(changed), vec![next_value.clone()], Type::Unit, span),
            op(DevsOp::Rouse(kind), Vec::new(), Type::Unit, span),
        ];
        let is_change = not(self.same(next_value, value));
        let apply = self.with_inputs(kind, Role::Transition, |checker| {
            checker.apply_rule(kind, &space, body).unwrap_or_default()
        });
        let delay = if space.is_inertial { INERTIAL } else { TRANSPORT };
        let internal =
            after(vec![self.machinery(delay[0], &space, Vec::new(), span)], apply.clone());
        // In Classic DEVS a cell that is due need not heed a neighbour yet: its own turn is to come.
        let is_due = Expr::binary(
            Binary::Equal,
            next_time.clone(),
            Expr::leaf(Op::Time, Type::Number, span),
        );
        let can_wait = (0..changed).fold(is_due, |so_far, input| {
            let count = op(DevsOp::Count(input), Vec::new(), Type::Number, span);
            so_far.and(Expr::binary(Binary::Equal, count, Expr::number(0.0, span)))
        });
        Some(Atomic {
            template: space.template,
            output: Expr::choice(is_change, Expr::block(announce, span), Expr::default()),
            transitions: vec![
                internal.clone(),
                Expr::choice(can_wait, Expr::default(), apply),
                internal,
            ],
            edited: Some(self.machinery(delay[2], &space, Vec::new(), span)),
            advance: next_time,
            is_absolute: true,
            elapsed: Expr::number(0.0, span),
            ..Atomic::default()
        })
    }

    fn own(&mut self, space: &CellSpace, attribute: &str, span: Span) -> Expr {
        self.member_of(Expr::this(space.template, span), &Name { text: attribute.into(), span })
    }

    /// Whether two values are alike, as two NaNs are.
    fn same(&self, a: Expr, b: Expr) -> Expr {
        let truth = Expr::boolean(true, a.span);
        match a.ty {
            Type::Message(index) => {
                let fields = self.model.messages[index].fields.iter().enumerate();
                fields.fold(truth, |so_far, (at, (_, ty))| {
                    let [a, b] = [&a, &b].map(|it| {
                        Expr::new(Op::MessageField(at), vec![it.clone()], ty.clone(), it.span)
                    });
                    so_far.and(self.same(a, b))
                })
            }
            Type::Number => {
                let equal = |a: &Expr, b: &Expr| Expr::binary(Binary::Equal, a.clone(), b.clone());
                Expr::choice(equal(&a, &b), truth, not(equal(&a, &a)).and(not(equal(&b, &b))))
            }
            _ => Expr::binary(Binary::Same, a, b),
        }
    }

    /// Checks code of ours, in which none of the model's names can hide a built-in one.
    fn machinery(
        &mut self,
        text: &str,
        space: &CellSpace,
        mut locals: Vec<Binding>,
        span: Span,
    ) -> Expr {
        let code = stand_in(text, span, &mut self.faults);
        locals.push(binding("inf", Expr::number(f64::INFINITY, span)));
        locals.push(binding("now", Expr::leaf(Op::Time, Type::Number, span)));
        let functions = std::mem::take(&mut self.functions);
        let scope = Scope { locals, ..Scope::of(space.template) };
        let checked = self.within(scope, |checker| checker.statement(&code.syntax));
        self.functions = functions;
        checked
    }

    /// Evaluates the rule, and enters its result if that is news.
    fn apply_rule(&mut self, kind: usize, space: &CellSpace, body: &Body) -> Option<Expr> {
        let (rule, ty) = (body.code("rule")?, self.field_type(space.value));
        let span = rule.span();
        let outside = body.code("outside").map_or(Expr::boolean(false, span), |outside| {
            self.code(outside, Scope::of(space.template), &ty, May::Read, "`outside`")
        });
        let (list, neighbours) = self.local(Type::List(ty.clone().into()), span);
        let gather = op(DevsOp::Neighbours(kind), vec![outside], neighbours.ty.clone(), span);
        for (name, value) in
            [("neighbours", neighbours), ("offsets", self.offset_list(space, span))]
        {
            if !self.is_value(name) {
                self.scope.locals.push(binding(name, value));
            }
        }
        let (computed, mut steps) = (self.typed(&rule.syntax, &ty), Vec::new());
        self.guard_cell(&computed, space, body);
        let result = self.once(computed, &mut steps);
        let enter = self.enter_result(space, body, &result);
        let [value, next_time] = ["value", "next_time"].map(|it| self.own(space, it, span));
        let is_inertial = space.is_inertial;
        let latest = self.own(space, if is_inertial { "next_value" } else { "last_result" }, span);
        let is_idle = Expr::binary(Binary::Equal, next_time, Expr::number(f64::INFINITY, span));
        let latest = self.once(Expr::choice(is_idle, value.clone(), latest), &mut steps);
        let enter = match is_inertial {
            false => enter,
            true => {
                let cancel = self.machinery("next_time = inf", space, Vec::new(), span);
                Expr::choice(self.same(result.clone(), value), cancel, enter)
            }
        };
        let code = after(steps, Expr::choice(self.same(result, latest), Expr::default(), enter));
        let is_by_place =
            |node: &Expr| node.op == Op::List(ListOp::Get) && node.args[0].op == Op::Local(list);
        let is_ragged = !space.has_outside && space.lattice.wraps.contains(&false);
        if let Some(item) = code.find(&is_by_place).filter(|_| is_ragged) {
            let message = "a cell at an edge has fewer `neighbours`, so their places would shift";
            self.advise(
                item.span,
                message,
                "give the value past the edges as `outside`, or `wrap` the space",
            );
        }
        Some(bind(code, list, gather))
    }

    fn enter_result(&mut self, space: &CellSpace, body: &Body, result: &Expr) -> Expr {
        let (inertial, mut steps) = (body.code("inertial_delay"), Vec::new());
        let delay = inertial.or(body.code("transport_delay")).map_or(
            Expr::number(1.0, result.span),
            |code| {
                let next = Name { text: "next".into(), span: code.span() };
                let delay =
                    self.with(&next, result.clone(), |checker| checker.number(&code.syntax));
                self.restrict(&delay, May::Draw, "a delay");
                delay.at(code.span())
            },
        );
        let span = delay.span;
        let delay = self.once(delay, &mut steps);
        let words = self.text("a delay cannot be negative or NaN, but this one is ", span);
        let is_valid = Expr::binary(Binary::AtLeast, delay.clone(), Expr::number(0.0, span));
        steps.push(unless(is_valid, vec![words, delay.clone()], span));
        let arrival = Expr::binary(Binary::Add, Expr::leaf(Op::Time, Type::Number, span), delay);
        let locals = vec![binding("result", result.clone()), binding("arrival", arrival)];
        let text = if inertial.is_some() { INERTIAL[1] } else { TRANSPORT[1] };
        after(steps, self.machinery(text, space, locals, span))
    }

    fn offset_list(&mut self, space: &CellSpace, span: Span) -> Expr {
        let offsets = space.lattice.offsets.iter().filter_map(|offset| {
            let steps = offset.iter().map(|&step| f64::from(step).to_bits()).collect();
            self.constant_list(steps, Type::Number, span).constant()
        });
        let offsets = offsets.collect();
        self.constant_list(offsets, Type::List(Type::Number.into()), span)
    }

    /// A value that changed but through the delay would change unknown to the neighbours.
    fn guard_cell(&mut self, rule: &Expr, space: &CellSpace, body: &Body) {
        for name in body.delayed().iter().map(|it| it.0).chain(["value"]) {
            let field = self.fields[&(Owner::Entity(space.template), name)];
            let writes = |node: &Expr| match node.op {
                Op::List(_) => node.changes() && node.args[0].op == Op::Field(field),
                other => other == Op::SetField(field),
            };
            if let Some(write) = rule.find(&writes) {
                let help = "end the rule with the new value, which the cell takes after its delay";
                self.advise(write.span, format!("a rule cannot write `{name}`"), help);
            }
        }
    }
}
