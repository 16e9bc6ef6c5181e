//! An atomic's functions, transfer functions and taps, and the code that speaks to the network.

use super::builder::class;
use super::{Lowered, Lowerer};
use crate::ir::{Binary, Class, Reg, ZERO};
use crate::plan::Plan;
use crate::runtime::{Host, host};
use crate::tree::{Atomic, DevsOp, Expr, Op, ROOT, Type};

/// The numbers are indices into the parts.
#[derive(Default)]
pub struct DevsParts {
    /// By kind, for the atomics.
    pub atomics: Vec<AtomicParts>,
    pub handle_removal: usize,
    pub functions: Vec<usize>,
    pub taps: Vec<usize>,
}

/// `transitions`, `edited` and `first` give the time of the next transition.
pub struct AtomicParts {
    pub output: usize,
    pub transitions: [usize; 3],
    pub first: usize,
    pub edited: Option<usize>,
    /// Each field that can change, and what gives it the message at hand.
    pub setters: Vec<(usize, usize)>,
    pub creation: usize,
    pub removal: usize,
    pub native: Option<super::NativeParts>,
}

impl Lowered {
    pub(super) fn add_devs(&mut self, plan: &Plan) {
        let Some(devs) = &plan.model.devs else { return };
        for (kind, atomic) in devs.kinds.iter().zip(devs.atomics()) {
            let (template, name) = (atomic.template, &plan.model.templates[atomic.template].name);
            let title = |what: &str| format!("the {what} of `{name}`");
            let names = match atomic.transitions.len() {
                1 => &["reaction"][..],
                _ => &["internal transition", "external transition", "confluent transition"],
            };
            let transitions = names.iter().zip(&atomic.transitions).map(|(what, code)| {
                self.add(plan, template, title(what), |lowerer| {
                    lowerer.act(code, &atomic.monitors);
                    lowerer.next_time(atomic, None)
                })
            });
            let transitions: Vec<_> = transitions.collect();
            let edited = atomic.edited.as_ref().map(|code| {
                self.add_rare(plan, template, title("`edited`"), |lowerer| {
                    lowerer.act(code, &Expr::default());
                    lowerer.next_time(atomic, None)
                })
            });
            let fields = plan.model.templates[template].fields.iter().copied();
            let setters = fields.filter(|&field| plan.facts.written[field]).map(|field| {
                let Expr { ty, span, .. } = &plan.model.fields[field].initial;
                let value = Expr::leaf(Op::Devs(DevsOp::Value), ty.clone(), *span);
                let code = Expr::statement(
                    Op::SetField(field),
                    vec![Expr::this(template, *span), value],
                    *span,
                );
                (
                    field,
                    self.add_rare(plan, template, title("restoring"), |it| {
                        it.act(&code, &Expr::default())
                    }),
                )
            });
            let mut parts = AtomicParts {
                setters: setters.collect(),
                edited,
                transitions: std::array::from_fn(|at| transitions[at % transitions.len()]),
                output: self
                    .add(plan, template, title("output"), |it| (it.value(&atomic.output), ZERO).1),
                first: self.add(plan, template, title("first state"), |it| it.first_time(atomic)),
                creation: self.add_action(plan, ROOT, title("creation"), &atomic.creation),
                removal: self.add_action(plan, template, title("removal"), &atomic.removal),
                native: None,
            };
            parts.native = self.add_native(plan, kind, &parts);
            self.devs.atomics.push(parts);
        }
        if let Some((template, code)) = &devs.handles {
            self.devs.handle_removal =
                self.add_action(plan, *template, "the removal of a coupled model".into(), code);
        }
        for (coupling, code) in &devs.functions {
            let part = self.add(plan, ROOT, format!("the transfer function of {coupling}"), |it| {
                it.value(code)
            });
            self.devs.functions.push(part);
        }
        for tap in &devs.taps {
            let part =
                self.add(plan, tap.template, tap.title.clone(), |lowerer| match tap.is_monitor {
                    true => lowerer.act(&Expr::default(), &tap.code),
                    false => lowerer.act(&tap.code, &Expr::default()),
                });
            self.devs.taps.push(part);
        }
    }

    fn add_rare(
        &mut self,
        plan: &Plan,
        template: usize,
        title: String,
        body: impl FnOnce(&mut Lowerer) -> Reg,
    ) -> usize {
        let part = self.add(plan, template, title, body);
        self.parts[part].is_rare = true;
        part
    }

    fn add_action(&mut self, plan: &Plan, template: usize, title: String, code: &Expr) -> usize {
        let part = self.add(plan, template, title, |lowerer| lowerer.act(code, &Expr::default()));
        self.parts[part].is_rare = code.args.is_empty();
        part
    }
}

impl Lowerer<'_> {
    fn act(&mut self, code: &Expr, monitors: &Expr) -> Reg {
        self.may_remove = code.has(Op::removes);
        self.remember_olds(monitors);
        self.value(code);
        self.is_monitor = true;
        self.value(monitors);
        self.is_monitor = false;
        self.renew_shared_factors();
        ZERO
    }

    fn first_time(&mut self, atomic: &Atomic) -> Reg {
        let elapsed = self.value(&atomic.elapsed);
        self.renew_shared_factors();
        self.attempt(Class::Integer, host::set_elapsed, &[elapsed], atomic.elapsed.span);
        self.next_time(atomic, Some(elapsed))
    }

    fn next_time(&mut self, atomic: &Atomic, elapsed: Option<Reg>) -> Reg {
        let span = atomic.advance.span;
        let (mut given, now) =
            (self.value(&atomic.advance), self.value(&Expr::leaf(Op::Time, Type::Number, span)));
        if atomic.is_absolute {
            let is_ahead = self.binary(Binary::AtLeast, given, now);
            self.require(is_ahead, span, host::past_time, 0, &[given]);
            return given;
        }
        let is_valid = self.with(Binary::AtLeast, given, 0.0);
        self.require(is_valid, span, host::bad_advance, 0, &[given]);
        if let Some(elapsed) = elapsed {
            let is_within = self.binary(Binary::AtMost, elapsed, given);
            self.require(is_within, atomic.elapsed.span, host::overdue, 0, &[elapsed, given]);
            given = self.binary(Binary::Subtract, given, elapsed);
        }
        self.binary(Binary::Add, now, given)
    }

    pub(super) fn devs(&mut self, op: DevsOp, expr: &Expr) -> Reg {
        let class = class(&expr.ty);
        let read: Option<(Host, usize)> = match op {
            DevsOp::Initial(kind) => Some((host::initial_count, kind)),
            DevsOp::Next(kind) => Some((host::next_component, kind)),
            DevsOp::IsSet(field) => Some((host::is_set, field)),
            DevsOp::SetValue(field) => Some((host::set_value, field)),
            DevsOp::Count(input) => Some((host::bag_length, input)),
            DevsOp::Elapsed => Some((host::elapsed, 0)),
            DevsOp::IsDue => Some((host::is_due, 0)),
            DevsOp::Value => Some((host::message_at_hand, 0)),
            DevsOp::Captured(at) => Some((host::captured, at)),
            DevsOp::Rouse(kind) => Some((host::rouse_neighbours, kind)),
            DevsOp::Around => Some((host::around, 0)),
            DevsOp::Shown(at) => Some((host::shown, at)),
            DevsOp::Advance => Some((host::native_advance, 0)),
            _ => None,
        };
        if let Some((host, index)) = read {
            return self.call(class, host, index, &[]);
        }
        let mut args = match op {
            DevsOp::NodeOf => vec![self.living(&expr.args[0]).row],
            DevsOp::Native(_, phase) => vec![self.index(phase as usize), self.this.row],
            DevsOp::Bag(_) => vec![self.scratch_list()],
            DevsOp::Neighbours(_) => vec![self.scratch_list(), self.value(&expr.args[0])],
            _ => self.values(&expr.args),
        };
        let (host, index): (Host, _) = match op {
            DevsOp::Begin => (host::begin_components, None),
            DevsOp::Bind => (host::bind_component, None),
            DevsOp::Bag(input) => (host::bag, Some(input)),
            DevsOp::Item(input) => (host::bag_item, Some(input)),
            DevsOp::Neighbours(kind) => (host::neighbours, Some(kind)),
            DevsOp::Send(port) => (host::send, Some(port)),
            DevsOp::Inject(port) => (host::inject, Some(port)),
            DevsOp::NodeOf => (host::node_of, Some(expr.args[0].template())),
            DevsOp::Locate => (host::locate, None),
            DevsOp::Add(kind) => (host::add_atomic, Some(kind)),
            DevsOp::Graft(blueprint) => (host::add_coupled, Some(blueprint)),
            DevsOp::Remove => (host::remove_component, None),
            DevsOp::Couple => (host::couple, None),
            DevsOp::Uncouple => (host::uncouple, None),
            DevsOp::Native(kind, _) => (host::call_native, Some(kind)),
            _ => (host::devs_step, None),
        };
        args.splice(..0, index.map(|index| self.index(index)));
        self.attempt(class, host, &args, expr.span)
    }

    pub(super) fn new_message(&mut self, expr: &Expr) -> Reg {
        let (width, fields) = (self.index(expr.args.len()), self.values(&expr.args));
        let (first, rest) = fields.split_at(fields.len().min(3));
        let message =
            self.attempt(Class::Integer, host::new_message, &[&[width], first].concat(), expr.span);
        rest.chunks(3).for_each(|some| self.tell(host::more_fields, some.len(), some));
        message
    }
}
