//! An event's timing, actions, conditions and sequence.

use super::{Binding, Checker, May, Owner, Scope, after};
use crate::assemble::{Body, Branch, Script};
use crate::text::{Span, number};
use crate::tree::{Event, Expr, Op, ROOT, Timing, Type};

impl Checker<'_> {
    pub(super) fn check_event(&mut self, index: usize) -> Event {
        let written = &self.assembly.events[index];
        let (name, body) = (written.name.clone(), &written.body);
        let mut event = Event {
            template: self.subjects[index].unwrap_or(ROOT),
            timing: Timing::After(Expr::invalid(name.span)),
            priority: body
                .code("priority")
                .and_then(|it| self.constant(it, "`priority`"))
                .unwrap_or(0.0),
            actions: Expr::default(),
            monitors: Expr::default(),
            sequence: Expr::default(),
            name,
        };
        // With an unknown `on`, every attribute would seem unknown too.
        if self.subjects[index].is_none() {
            return event;
        }
        let scope = self.scope_of(Owner::Event(index));
        match self.timing(body, &scope) {
            Some(timing) => event.timing = timing,
            None => {
                let message = format!("`{}` does not say when it fires", event.name);
                self.advise(
                    event.name.span,
                    message,
                    "give it `after`, `at`, `every`, `rate` or `when`",
                );
            }
        }
        self.within(scope, |checker| {
            let atoms = body.actions.values().map(|atom| match &atom.it.script {
                Script::Code(code) => checker.statement(&code.syntax),
                Script::Native { routine, twin } => {
                    checker.native_atom(routine, twin.as_ref(), atom.it.name.span)
                }
            });
            event.actions = Expr::statement(Op::Block, atoms.collect(), event.name.span);
            event.sequence = checker.sequence(index, body, &event);
        });
        event
    }

    fn timing(&mut self, body: &Body, scope: &Scope) -> Option<Timing> {
        let (field, code) = body.timing()?;
        for (extra, needs) in [("first", "every"), ("max_rate", "rate")] {
            if let Some(code) = body.code(extra).filter(|_| field != needs) {
                self.fail(
                    code.span(),
                    format!("`{extra}` goes with `{needs}`, not with `{field}`"),
                );
            }
        }
        let mut number_in = |field: &str, may| {
            let scope = Scope { is_exact: matches!(field, "every" | "first"), ..scope.clone() };
            let value =
                self.code(body.code(field)?, scope, &Type::Number, may, &format!("`{field}`"));
            if let Some(known) = value.as_number().filter(|known| *known < 0.0 || known.is_nan()) {
                self.faults
                    .warn(value.span, format!("`{field}` is {}, which is a fault", number(known)));
            }
            Some(value)
        };
        Some(match field {
            "after" => Timing::After(number_in(field, May::Draw)?),
            "at" => Timing::At(number_in(field, May::Draw)?),
            "every" => Timing::Every {
                every: number_in(field, May::Draw)?,
                first: number_in("first", May::Draw),
            },
            "rate" => {
                let (rate, max) = (number_in(field, May::Read)?, number_in("max_rate", May::Read));
                match &max {
                    Some(max) => self.forbid_time(
                        max,
                        "`max_rate` cannot read `time`",
                        "it must hold at all times",
                    ),
                    None => {
                        let help = "add `max_rate`: a number that the rate never exceeds";
                        self.forbid_time(&rate, "a rate that reads `time` needs `max_rate`", help);
                    }
                }
                if let Some(never) = max
                    .as_ref()
                    .filter(|max| max.as_number() == Some(0.0) && rate.as_number() != Some(0.0))
                {
                    self.faults.warn(
                        never.span,
                        "`max_rate` is 0, so this event never fires, whatever its rate",
                    );
                }
                Timing::Rate { rate, max }
            }
            _ => {
                let condition = self.code(code, scope.clone(), &Type::Boolean, May::Read, "`when`");
                self.forbid_time(
                    &condition,
                    "`when` cannot read `time`",
                    "use `at` for a set time",
                );
                Timing::When(condition)
            }
        })
    }

    fn forbid_time(&mut self, code: &Expr, message: &str, help: &str) {
        if let Some(time) = code.find(&|node| node.op == Op::Time) {
            self.advise(time.span, message, help);
        }
    }

    /// Binds each condition's name to code that evaluates it at its first use alone.
    fn bind_conditions(&mut self, body: &Body) -> Vec<Expr> {
        let (mut before, mut bindings) = (Vec::new(), Vec::new());
        for (name, condition) in &body.conditions {
            let span = condition.it.name.span;
            self.check_name(&condition.it.name);
            let value = match &condition.it.script {
                Script::Code(code) => self.boolean(&code.syntax),
                Script::Native { routine, .. } => self.routine(routine, Type::Boolean, span),
            };
            self.restrict(&value, May::Draw, "a condition");
            let ((asked, is_known), (answer, holds)) =
                (self.local(Type::Boolean, span), self.local(Type::Boolean, span));
            let set = |op, value| Expr::statement(op, vec![value], span);
            before.extend(
                [asked, answer].map(|local| set(Op::Let(local), Expr::boolean(false, span))),
            );
            let ask = vec![
                set(Op::SetLocal(answer), value),
                set(Op::SetLocal(asked), Expr::boolean(true, span)),
            ];
            let once = Expr::choice(is_known, Expr::default(), Expr::block(ask, span));
            bindings.push(Binding {
                name: name.clone(),
                value: after(vec![once], holds),
                hole: None,
            });
        }
        self.scope.locals.extend(bindings);
        before
    }

    fn sequence(&mut self, index: usize, body: &Body, event: &Event) -> Expr {
        let span = event.name.span;
        let this = Expr::this(event.template, span);
        let before = self.bind_conditions(body);
        let on_this = |op, span: Span| Expr::statement(op, vec![this.clone()], span);
        let (again, by_default) = match event.timing {
            Timing::After(_) | Timing::At(_) => (Some(Op::Start(index)), None),
            Timing::Every { .. } => (Some(Op::Tick(index)), Some(Op::Tick(index))),
            Timing::Rate { .. } | Timing::When(_) => (None, None),
        };
        let mut rest = by_default.map_or(Expr::default(), |op| on_this(op, span));
        let branches = body.sequence.as_ref().map_or(&[][..], |piece| &piece.it);
        if let Some(extra) = branches.get(MAX_BRANCHES) {
            return self.fail(
                extra.outcome.span,
                format!("a sequence may have at most {MAX_BRANCHES} branches"),
            );
        }
        for Branch { condition, outcome } in branches.iter().rev() {
            let mut steps = Vec::new();
            steps.extend((!outcome.continues).then(|| on_this(Op::Cancel(index), outcome.span)));
            for next in &outcome.starts {
                match next {
                    Some(name) => steps.push(self.start(name, this.clone())),
                    None => steps.extend(again.map(|op| on_this(op, outcome.span))),
                }
            }
            let taken = Expr::statement(Op::Block, steps, outcome.span);
            rest = match condition {
                Some(code) => {
                    let holds = self.boolean(&code.syntax);
                    self.restrict(&holds, May::Draw, "a condition");
                    Expr::choice(holds, taken, rest)
                }
                None => taken,
            };
        }
        let is_alive = Expr::new(Op::Alive, vec![this], Type::Boolean, span);
        Expr::choice(is_alive, after(before, rest), Expr::default())
    }

    pub(super) fn warn_of_idle_events(&mut self) {
        // Faulty code may hold the start that is missing.
        if self.assembly.takes_injections
            || self.faults.errors() > 0 && self.subjects.contains(&None)
        {
            return;
        }
        for (index, event) in self.assembly.events.iter().enumerate() {
            if !self.started.contains(&index) {
                let help = match event.body.name("on") {
                    Some(on) => format!("add it to the `starts` of `{on}`"),
                    None => "add it to the model's `starts`".into(),
                };
                self.faults
                    .warn(event.name.span, format!("nothing starts the event `{}`", event.name))
                    .help(help);
            }
        }
    }
}

const MAX_BRANCHES: usize = 400;
