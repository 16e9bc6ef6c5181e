//! Derivatives, and what may read the attributes that follow them.

use intersite_core::MAX_EVENTS;
use intersite_core::qss::Method;

use super::{Checker, May, Owner, Scope};
use crate::assemble::{Derivative, Keeping};
use crate::ir::Binary;
use crate::text::{Name, Span};
use crate::tree::{Crossing, Event, Expr, Flow, Op, ROOT, Smoothness, Timing, Type};

/// The relative quantum where none is given: without an absolute one, and beside one. Below the
/// second, a step would be lost in rounding.
const RELATIVE: f64 = 1e-6;
const LEAST_RELATIVE: f64 = 1e-12;

impl Checker<'_> {
    /// Comes once all other code is checked.
    pub(super) fn check_flows(&mut self) {
        self.model.flows.clear();
        for (template, entity) in self.assembly.entities.iter().enumerate() {
            for derivative in entity.body.derivatives.values() {
                let flow = self.flow(template, &derivative.it);
                self.model.flows.extend(flow);
            }
        }
        if self.model.flows.is_empty() {
            return;
        }
        for flow in self.model.flows.clone() {
            self.require_followable(&flow.derivative, "a derivative");
        }
        for event in self.model.events.clone() {
            match &event.timing {
                Timing::Rate { rate, max: None } => self.forbid_flows(
                    rate,
                    "a rate that reads it needs `max_rate`",
                    "add `max_rate`: a number that the rate never exceeds",
                ),
                Timing::Rate { max: Some(max), .. } => {
                    self.forbid_flows(max, "`max_rate` cannot read it", "it must hold at all times")
                }
                Timing::When(condition) => self.require_followable(condition, "`when`"),
                _ => {}
            }
        }
        if let Some(condition) = self.model.stop_when.clone() {
            let help = "use an event with this condition as its `when`, and `stop()` as its action";
            self.forbid_flows(&condition, "`stop_when` would notice it too late", help);
        }
    }

    fn flow(&mut self, template: usize, written: &Derivative) -> Option<Flow> {
        let (owner, name) = (Owner::Entity(template), &written.name);
        if template == ROOT {
            self.claim("derivatives", name);
        }
        let attribute = self.owned(owner, None, name)?.attribute;
        if attribute.keeping == Keeping::Derived {
            let message = format!("`{name}` is derived, so it cannot have a derivative");
            self.advise(name.span, message, "make it `specific`, or put it in the model's `state`");
            return None;
        }
        let field = self.fields[&(owner, attribute.name.text.as_str())];
        let ty = self.field_type(field);
        if ty.join(&Type::Number).is_none() {
            let found = self.model.describe(&ty);
            self.fail(
                name.span,
                format!("only a number can have a derivative, but this is {found}"),
            );
            return None;
        }
        let mut scope = Scope::of(template);
        scope.this.take_if(|_| self.model.fields[field].owner != template);
        let code = written.value.code(&mut self.faults);
        let derivative = self.code(&code, scope, &Type::Number, May::Read, "a derivative");
        Some(Flow {
            field,
            derivative: derivative.at(code.span()),
            method: self.method(written),
            step: 0,
        })
    }

    fn method(&mut self, written: &Derivative) -> Method {
        let mut number = |field, wording, test| {
            self.constant_that(written.setting(field)?, field, wording, test)
        };
        let order = number("order", "1, 2 or 3", |it| [1.0, 2.0, 3.0].contains(&it));
        let quantum = number("quantum", "finite and above 0", |it| it > 0.0 && it.is_finite());
        let relative =
            number("relative", "from 1e-12 to 0.1", |it| (LEAST_RELATIVE..=0.1).contains(&it));
        if let (Some(1.0), None, Some(code)) =
            (order, written.setting("quantum"), written.setting("order"))
        {
            let help = "with a relative one alone, it could never pass through 0";
            self.advise(code.span(), "order 1 needs a `quantum`", help);
        }
        let is_stiff = written.setting("stiff").is_some_and(|code| {
            let value = self.code(code, Scope::of(ROOT), &Type::Boolean, May::Read, "`stiff`");
            self.known(value, "`stiff`").constant() == Some(1)
        });
        Method {
            order: order.unwrap_or(3.0) as usize,
            quantum: quantum.unwrap_or(0.0),
            relative: relative.unwrap_or(if quantum.is_some() { LEAST_RELATIVE } else { RELATIVE }),
            is_stiff,
        }
    }

    fn forbid_flows(&mut self, code: &Expr, consequence: &str, help: &str) {
        if let Some((read, field)) = self.model.flow_in(code) {
            let name = &self.model.fields[field].name;
            self.advise(
                read.span,
                format!("`{name}` changes between events, so {consequence}"),
                help,
            );
        }
    }

    fn require_followable(&mut self, code: &Expr, what: &str) {
        let Some(obstacle) = Smoothness::new(&self.model, code).obstacle(code) else { return };
        let help = match obstacle.op {
            Op::Binary(Binary::Equal) => {
                "they would be equal for no time at all; compare with `<` or `>`"
            }
            _ => {
                "such a value can go through arithmetic, comparisons and most functions of numbers; \
                  after `floor` or `round`, it can go anywhere"
            }
        };
        let message =
            format!("{what} cannot follow this, as it is given a value that changes continuously");
        self.advise(obstacle.span, message, help);
    }

    /// An index of places, or an edge, would not hear of a coordinate that flows.
    pub(super) fn unplace_flows(&mut self) {
        for Flow { field, derivative, .. } in self.model.flows.clone() {
            let (owner, name) = (self.model.fields[field].owner, &self.model.fields[field].name);
            if self.model.axis(field).is_none() {
                continue;
            } else if self.model.extent_of(field).is_some()
                || self.model.templates[owner].is_indexed
            {
                let message = format!(
                    "`{name}` cannot have a derivative in a model that has a `space` or searches for such neighbours"
                );
                self.advise(derivative.span, message, "move it in steps, by an event");
            }
            self.model.templates[owner].position = None;
        }
    }

    /// They come after all other events, and go before all others at one instant.
    pub(super) fn add_hidden_events(&mut self) {
        for index in 0..self.model.flows.len() {
            let Flow { field, derivative, .. } = &self.model.flows[index];
            let (field, span) = (&self.model.fields[*field], derivative.span);
            self.model.flows[index].step =
                self.hidden_event(format!("step of {}", field.name), field.owner, span);
        }
        for index in 0..self.model.events.len() {
            let Event { name, template, timing, .. } = &self.model.events[index];
            if matches!(timing, Timing::When(it) if self.model.flow_in(it).is_some()) {
                let look = self.hidden_event(format!("test of {name}"), *template, name.span);
                self.model.crossings.push(Crossing { event: index, look });
            }
        }
    }

    fn hidden_event(&mut self, text: String, template: usize, span: Span) -> usize {
        if self.model.events.len() == MAX_EVENTS {
            let message = format!(
                "a model may have at most {MAX_EVENTS} event templates; each derivative counts as \
                 one, and each `when` that reads its attribute as two"
            );
            self.fail(span, message);
        }
        self.model.events.push(Event {
            name: Name { text, span },
            template,
            timing: Timing::After(Expr::number(f64::INFINITY, span)),
            priority: f64::NEG_INFINITY,
            actions: Expr::default(),
            monitors: Expr::default(),
            sequence: Expr::default(),
        });
        self.model.events.len() - 1
    }
}
