//! An event's one function, and starting and cancelling it.

use intersite_core::Purpose;

use super::storage::TICK_WORDS;
use super::{Entity, Lowerer, Phase};
use crate::ir::{Binary, Class, Inst, Reg, ZERO};
use crate::runtime::host;
use crate::text::Span;
use crate::tree::{Expr, Op, Timing};

impl Lowerer<'_> {
    pub(super) fn setup(&mut self) -> Reg {
        self.phase = Phase::Creating;
        self.value(&self.plan.model.setup);
        (0..self.plan.pools.len()).for_each(|pool| self.renew_shared_factor(pool));
        ZERO
    }

    /// Gives 0 if thinning turns the firing down, else 1.
    pub(super) fn fire(&mut self, index: usize) -> Reg {
        let (model, event) = (&self.plan.model, &self.plan.model.events[index]);
        if model.is_hidden(index) {
            return self.fire_hidden(index);
        }
        self.event = Some(index);
        if let Timing::Rate { rate, max: Some(max) } = &event.timing {
            self.thin(rate, max);
        }
        self.open_pairs(&event.actions);
        self.open_pairs(&event.sequence);
        self.may_remove = event.actions.has(Op::removes);
        self.remember_olds(&event.monitors);
        self.value(&event.actions);
        self.is_monitor = true;
        self.value(&event.monitors);
        self.is_monitor = false;
        self.value(&event.sequence);
        self.renew_shared_factors();
        if let Some(condition) = &model.stop_when {
            self.doing = format!("`stop_when`, after {}", self.doing);
            let holds = self.value(condition);
            self.when(holds, |lowerer| lowerer.tell(host::stop_when, 0, &[]));
        }
        self.integer(1)
    }

    fn thin(&mut self, rate: &Expr, max: &Expr) {
        self.open_pairs(rate);
        self.open_pairs(max);
        let mut both = [self.value(rate), self.value(max)];
        if self.plan.model.flow_in(rate).is_some() {
            both[0] = self.steadied(both[0], both[1]);
        }
        let is_taken = self.attempt(Class::Integer, host::thin, &both, rate.span);
        self.unless(is_taken, |lowerer| lowerer.emit(Inst::Return(ZERO)));
    }

    pub(super) fn renew_shared_factors(&mut self) {
        for (pool, is_stale) in std::mem::take(&mut self.stale) {
            // A branch on whether it is needed would cost more than simple arithmetic.
            if self.plan.is_simple(&self.plan.pools[pool].shared.value) {
                self.renew_shared_factor(pool);
            } else {
                self.when(is_stale, |lowerer| lowerer.renew_shared_factor(pool));
            }
        }
    }

    pub(super) fn renew_shared_factor(&mut self, pool: usize) {
        let factor = self.factor(&self.plan.pools[pool].shared.value, self.root());
        let (is_negative, nan) = (self.with(Binary::Less, factor, 0.0), self.number(f64::NAN));
        let factor = self.select(is_negative, nan, factor);
        self.store(self.root(), self.out.storage.layout.pools[pool].factor, factor);
    }

    fn set_started(&mut self, event: usize, entity: Entity, is_started: bool) {
        if let Some(field) = self.plan.started[event] {
            let (value, word) = (self.integer(is_started.into()), self.out.storage.fields[field]);
            self.change_field(entity, field, |lowerer| lowerer.store(entity, word, value));
        }
    }

    /// `delay` replaces the event's own timing for its first firing.
    pub(super) fn start(&mut self, index: usize, entity: Entity, delay: Option<(Reg, Span)>) {
        let event = &self.plan.model.events[index];
        let doing = match self.event {
            Some(firing) if firing == index => self.doing.clone(),
            _ => format!("the event `{}`, as {} starts it", event.name, self.doing),
        };
        let outer = (
            std::mem::replace(&mut self.doing, doing),
            std::mem::replace(&mut self.subject, entity),
        );
        self.about(entity, |lowerer| {
            let mut evaluate = |code: &Expr| (lowerer.value(code), code.span);
            let (host, times): (crate::runtime::Host, _) = match (&event.timing, delay) {
                (Timing::Rate { .. }, _) => return lowerer.set_started(index, entity, true),
                (Timing::When(_), _) => return lowerer.arm(index, entity),
                (Timing::Every { every, first }, _) => {
                    let every = evaluate(every);
                    (
                        host::start_ticks,
                        vec![
                            every,
                            delay.or_else(|| first.as_ref().map(evaluate)).unwrap_or(every),
                        ],
                    )
                }
                (_, Some(delay)) => (host::schedule_after, vec![delay]),
                (Timing::After(code), _) => (host::schedule_after, vec![evaluate(code)]),
                (Timing::At(code), _) => (host::schedule_at, vec![evaluate(code)]),
            };
            if let [_, (first, span)] = times[..]
                && span != times[0].1
            {
                lowerer.attempt(Class::Integer, host::check_delay, &[first], span);
            }
            let mut args = vec![lowerer.index(index), entity.row];
            args.extend(times.iter().map(|time| time.0));
            lowerer.attempt(Class::Integer, host, &args, times[0].1);
        });
        (self.doing, self.subject) = outer;
    }

    /// Starts a `when`, so that it fires if its condition is true already.
    fn arm(&mut self, event: usize, entity: Entity) {
        self.set_started(event, entity, true);
        self.store(entity, self.out.storage.layout.events[event].ticket, ZERO);
        for (index, watcher) in self.out.storage.layout.watchers.clone().into_iter().enumerate() {
            match watcher.purpose {
                Purpose::Condition { event: watched, held }
                    if watched == event && self.phase == Phase::Running =>
                {
                    self.store(entity, held, ZERO);
                    self.tell(host::mark, index, &[entity.row]);
                }
                _ => {}
            }
        }
    }

    pub(super) fn cancel(&mut self, event: usize, entity: Entity) {
        let (timing, ticket) =
            (&self.plan.model.events[event].timing, self.out.storage.layout.events[event].ticket);
        self.set_started(event, entity, false);
        if !matches!(timing, Timing::Rate { .. }) {
            self.store(entity, ticket, ZERO);
        }
        if matches!(timing, Timing::Every { .. }) {
            let nan = self.number(f64::NAN);
            self.store(entity, ticket + TICK_WORDS, nan);
        }
    }
}
