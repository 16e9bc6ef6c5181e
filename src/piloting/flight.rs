//! One piloted replicate: between its strides it heeds the page, the agenda and the clock.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Sender;

use intersite_core::{Ending, Goal, Pause, Reached};

use super::helm::{Control, Task};
use super::pace::Pace;
use super::{Pilot, lock};
use crate::checkpoints::{Amendment, Recipe, STEERING};
use crate::failure::Failure;
use crate::simulation::{Compiled, ErrorKind, Order, Simulation};

/// The longest sleep, in seconds, and so the longest that a request or a line of input waits.
const NAP: f64 = 0.01;

pub struct Flight<'p> {
    pilot: &'p Pilot,
    number: u64,
    pub simulation: Simulation,
    /// Absent while it is paused, or runs as fast as it can.
    pace: Option<Pace>,
    /// The events that a step has still to fire, and who waits for it.
    step: Option<(u64, Sender<Option<String>>)>,
}

impl<'p> Flight<'p> {
    pub(super) fn new(pilot: &'p Pilot, number: u64, mut simulation: Simulation) -> Self {
        if lock(&pilot.tracer).as_ref().is_some_and(|tracer| tracer.is_open()) {
            simulation.set_trace(Some(pilot.filter.clone()));
        }
        Self { pilot, number, simulation, pace: None, step: None }
    }

    /// As [`intersite_templates::Replicate::advance_to`]. It never waits for long.
    pub fn advance_to(&mut self, stop: f64) -> Result<Pause, Failure> {
        let result = self.simulation.set_up().map_err(Failure::from).and_then(|()| self.fly(stop));
        let traced = self.trace();
        result.and_then(|pause| traced.map(|()| pause))
    }

    /// Whether it has been changed, or may be by its agenda.
    pub fn is_steered(&self) -> bool {
        !self.simulation.interventions().is_empty() || lock(&self.pilot.agenda).is_some()
    }

    /// What a checkpoint of its present state must hold, if it is steered.
    pub fn amendment(&self) -> Option<Amendment> {
        self.is_steered().then(|| {
            let Compiled { model, options, .. } = &**self.simulation.compiled();
            let mut steering = self.simulation.steering();
            lock(&self.pilot.agenda).iter().for_each(|it| steering.put("agenda", it.to_parcel()));
            vec![("model", Recipe::new(model, options).to_parcel()), (STEERING, steering)]
        })
    }

    fn trace(&mut self) -> Result<(), Failure> {
        let records = self.simulation.take_records();
        let mut tracer = lock(&self.pilot.tracer);
        let Some(tracer) = &mut *tracer else { return Ok(()) };
        if !tracer.is_open() {
            self.simulation.set_trace(None);
        }
        self.pilot.has_traced.fetch_or(!records.is_empty(), Relaxed);
        tracer.write(self.number, &records)
    }

    fn nap(&mut self, seconds: f64) -> Result<Pause, Failure> {
        self.trace()?;
        lock(&self.pilot.tracer).as_mut().map_or(Ok(()), |tracer| tracer.flush())?;
        if seconds > 0.0 {
            self.pilot.clock.sleep(seconds.min(NAP));
        }
        Ok(Pause::Steps)
    }

    fn fly(&mut self, stop: f64) -> Result<Pause, Failure> {
        let (pilot, now) = (self.pilot, self.simulation.time());
        let wishes = pilot.helm.wishes(self.number, &self.simulation);
        if let Some(task) = wishes.task {
            self.take_on(task);
        }
        if !wishes.is_paused {
            self.end_step(None);
        }
        let (scale, wall) = (wishes.scale.filter(|_| !wishes.is_paused), pilot.clock.now());
        if self.pace.map(|pace| pace.scale) != scale {
            self.pace = scale.map(|scale| Pace { scale, wall, time: now });
        }
        if wishes.is_paused && self.step.is_none() {
            return self.nap(NAP);
        }
        let (injection, has_more) = lock(&pilot.agenda).as_mut().map_or((None, false), |agenda| {
            agenda.listen(now);
            (agenda.next_time(), agenda.has_more())
        });
        let end = self.simulation.end();
        let limit = stop.min(end).max(now);
        let due = self.pace.map_or(limit, |pace| pace.time_at(wall).clamp(now, limit));
        let waits = end.is_finite() || has_more;
        let goal = match injection.filter(|&time| time <= due) {
            Some(time) => Goal { is_exclusive: true, ..self.simulation.goal(time) },
            None => Goal { waits, ..self.simulation.goal(due) },
        };
        match self.stride(goal)? {
            Reached::Time if goal.is_exclusive => self.inject().map(|()| Pause::Steps),
            Reached::Time if due == stop => Ok(Pause::Time),
            Reached::Time if due == end => Ok(Pause::End(Ending::Until)),
            Reached::Time => {
                let next = self.simulation.steered_mut().next_time();
                let next = next.min(limit).min(injection.unwrap_or(limit));
                self.nap(
                    self.pace.map_or(0.0, |pace| pace.wall_at(next) - pilot.clock.now()).max(1e-6),
                )
            }
            Reached::Idle if has_more => self.nap(NAP),
            Reached::Idle => Ok(Pause::End(Ending::NoEvents)),
            Reached::End(ending) => Ok(Pause::End(ending)),
            Reached::Firing | Reached::Moment => Ok(Pause::Steps),
        }
    }

    /// No further than a step has left to go. The last firing of a step is shown on the page.
    fn stride(&mut self, goal: Goal) -> Result<Reached, Failure> {
        let Some((left, _)) = self.step else { return Ok(self.simulation.stride(goal)?) };
        let first = self.simulation.events();
        let (reached, firing) = match left {
            1 => self.simulation.stride_once(goal)?,
            _ => (self.simulation.stride(Goal { firings: left - 1, ..goal })?, None),
        };
        match left - (self.simulation.events() - first) {
            0 => self.end_step(firing.map(|firing| firing.to_string())),
            left => self.step.iter_mut().for_each(|step| step.0 = left),
        }
        Ok(reached)
    }

    fn end_step(&mut self, firing: Option<String>) {
        if let Some((_, waiting)) = self.step.take() {
            self.pilot.helm.show_step(self.number, &self.simulation, firing);
            let _ = waiting.send(None);
        }
    }

    fn take_on(&mut self, Task(control, waiting): Task) {
        match control {
            Control::Step(events) => {
                let left = self.step.as_ref().map_or(0, |step| step.0);
                self.end_step(None);
                self.step = Some((left + u64::from(events), waiting));
            }
            Control::Set(name, value) => {
                let result = self.simulation.obey(&Order::Set(name, value.trim().into()));
                self.pilot.helm.show(&self.simulation);
                let _ = waiting.send(result.err().map(|error| error.to_string()));
            }
            Control::Pause(_) | Control::Speed(_) => {}
        }
    }

    fn inject(&mut self) -> Result<(), Failure> {
        let mut agenda = lock(&self.pilot.agenda);
        let Some((item, agenda)) = agenda.as_mut().and_then(|it| Some((it.take()?, it))) else {
            return Ok(());
        };
        let result = match agenda.is_lenient() {
            true => self.simulation.obey(&item.order),
            false => self.simulation.without_undoing(|simulation| simulation.obey(&item.order)),
        };
        match result {
            Ok(_) => self.pilot.helm.show(&self.simulation),
            Err(error) if error.kind() == ErrorKind::Fault && agenda.is_lenient() => {
                return Err(error.into());
            }
            Err(error) => agenda.refuse(&item, &error.to_string())?,
        }
        Ok(())
    }
}

impl Drop for Flight<'_> {
    fn drop(&mut self) {
        self.end_step(None);
        self.pilot.helm.leave(self.number);
        if !self.simulation.interventions().is_empty() {
            let story = (Arc::clone(self.simulation.compiled()), self.simulation.log_so_far());
            *lock(&self.pilot.story) = Some(story);
        }
    }
}
