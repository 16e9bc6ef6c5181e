//! The steps of flowing attributes, their derivatives, and the conditions that read them.

use super::{Entity, Lowerer};
use crate::ir::{Binary, Class, Reg, Unary, ZERO};
use crate::plan::State;
use crate::runtime::host;
use crate::tree::Expr;

/// As a share of `max_rate`: how far the error of integration may carry a rate past its bounds.
const SLACK: f64 = 1e-4;

impl Lowerer<'_> {
    /// A step counts as a firing, and a look at a condition does not.
    pub(super) fn fire_hidden(&mut self, event: usize) -> Reg {
        let (model, this) = (&self.plan.model, self.this);
        let span = model.events[event].name.span;
        if let Some(index) = model.flows.iter().position(|flow| flow.step == event) {
            let (field, flow) = (model.flows[index].field, self.index(index));
            self.doing = format!("the derivative of `{}`", model.fields[field].name);
            self.attempt(Class::Integer, host::step_flow, &[flow, this.row], span);
            self.changed(State::Field(field), Some(this));
            return self.integer(1);
        }
        for (index, crossing) in model.crossings.iter().enumerate().filter(|it| it.1.look == event)
        {
            self.doing = format!("the event `{}`", model.events[crossing.event].name);
            let index = self.index(index);
            self.attempt(Class::Integer, host::note_look, &[index, this.row], span);
            let watchers = self.plan.watchers.iter().enumerate();
            for (watcher, _) in watchers.filter(|it| it.1.event == crossing.event) {
                self.tell(host::mark, watcher, &[this.row]);
            }
        }
        ZERO
    }

    /// The watchers of the derivatives are the first, and in their order.
    pub(super) fn start_flows(&mut self, entity: Entity) {
        for (index, flow) in self.plan.model.flows.iter().enumerate() {
            if self.plan.model.fields[flow.field].owner == entity.template {
                self.tell(host::mark, index, &[entity.row]);
            }
        }
    }

    /// Feeds a derivative to its integrator. As a condition, it never holds.
    pub(super) fn watch_flow(&mut self, index: usize, entity: Entity) -> Reg {
        let (flow, code) =
            (&self.plan.model.flows[index], &self.plan.watchers[index].followed.value);
        self.doing = format!("the derivative of `{}`", self.plan.model.fields[flow.field].name);
        self.subject = entity;
        // A stiff one is evaluated twice: first for how it changes with its own attribute.
        let passes = self.integer(1 + u64::from(flow.method.is_stiff));
        self.times(passes, |lowerer, pass| {
            lowerer.tell(host::begin_derivative, index, &[entity.row, pass]);
            let slot = lowerer.following(code, entity, |lowerer| lowerer.series(code));
            let args = [lowerer.index(index), entity.row, lowerer.index(slot)];
            lowerer.attempt(Class::Integer, host::feed_flow, &args, flow.derivative.span);
        });
        self.changed(State::Course(flow.field), Some(entity));
        self.number(0.0)
    }

    /// Evaluates a condition, and has it looked at again when it may have changed.
    pub(super) fn watch_crossing(
        &mut self,
        index: usize,
        code: &Expr,
        held: intersite_core::Word,
        entity: Entity,
    ) -> Reg {
        self.tell(host::begin_condition, 0, &[]);
        let holds = self.following(code, entity, |lowerer| lowerer.value(code));
        let args = [self.index(index), entity.row, self.load(Class::Integer, entity, held), holds];
        self.attempt(Class::Integer, host::look_again, &args, code.span);
        holds
    }

    /// A thinned rate that reads a flowing attribute, held within its bounds if it is nearly so.
    pub(super) fn steadied(&mut self, rate: Reg, max: Reg) -> Reg {
        let raised = self.with(Binary::Max, rate, 0.0);
        let held = self.binary(Binary::Min, raised, max);
        let excess = self.binary(Binary::Subtract, rate, held);
        let (excess, slack) =
            (self.unary(Unary::Abs, excess), self.with(Binary::Multiply, max, SLACK));
        let is_near = self.binary(Binary::AtMost, excess, slack);
        self.select(is_near, held, rate)
    }
}
