//! Lets simulated time pass: by events, to a time, or until a condition holds.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use intersite_core::{Ending, Goal, Reached};
use intersite_templates::{Datum, Record, TraceFilter};

use super::error::{Error, Result};
use super::{Firing, Simulation};

/// The firings between two looks at the pauser.
const EFFORT: u64 = 1024;

/// Why a simulation has stopped running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// It has come to the time, the number of events or the condition that was asked for.
    Arrived,
    /// Its [`Pauser`] was used.
    Paused,
    /// It has come to the model's `until`.
    Until,
    /// No event is left. An intervention can bring new ones.
    NoEvents,
    /// The model has called `stop()`. That is final.
    Stop,
    /// The model's `stop_when` holds. That is final.
    StopWhen,
}

/// Pauses a simulation from another thread.
#[derive(Clone, Debug, Default)]
pub struct Pauser(Arc<AtomicBool>);

impl Pauser {
    /// Has the call that is running, or else the next, return [`Halt::Paused`] within about a
    /// thousand events, unless it arrives first. The simulation can go on as if nothing had happened.
    pub fn pause(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether a pause was wanted. It no longer is.
    pub(crate) fn take(&self) -> bool {
        self.is_wanted() && self.0.swap(false, Relaxed)
    }

    pub(crate) fn is_wanted(&self) -> bool {
        self.0.load(Relaxed)
    }
}

impl Simulation {
    /// Fires the next event, and says what it was. Gives `None` at the model's end, or if it
    /// is paused first. The steps that integrate `derivatives` are passed over.
    pub fn step(&mut self) -> Result<Option<Firing>> {
        self.step_or_halt().map(|stepped| stepped.ok())
    }

    pub(crate) fn step_or_halt(&mut self) -> Result<std::result::Result<Firing, Halt>> {
        loop {
            match self.watch(|simulation| simulation.run_events(1))? {
                // A step of an integrator, which counts as an event but has nothing to show.
                (Halt::Arrived, None) => {}
                (halt, firing) => return Ok(firing.ok_or(halt)),
            }
        }
    }

    /// Fires this many events, or as many as come before the model's end.
    pub fn run_events(&mut self, count: u64) -> Result<Halt> {
        self.travel(Goal { firings: count, waits: false, ..self.goal(self.end()) })
    }

    /// Runs to the model's end: its `until`, its last event, `stop()` or `stop_when`.
    pub fn run(&mut self) -> Result<Halt> {
        Ok(match self.travel(self.goal(self.end()))? {
            Halt::Until if self.steered.is_idle() => Halt::NoEvents,
            halt => halt,
        })
    }

    /// Runs to a time, with all the events and samples at it. A time past the model's `until`
    /// becomes its new end.
    pub fn run_to(&mut self, time: f64) -> Result<Halt> {
        self.run_up_to(time, false)
    }

    /// If it `is_exclusive`, the events and samples at that time are left to come.
    pub(crate) fn run_up_to(&mut self, time: f64, is_exclusive: bool) -> Result<Halt> {
        if time < self.time() || time.is_nan() {
            let [time, now] = [time, self.time()].map(Datum::Number);
            return Err(Error::usage(format!("cannot run to time {time}: it is {now} already")));
        }
        let halt = self.travel(Goal { is_exclusive, ..self.goal(time.abs()) });
        self.heritage.reach = self.time();
        Ok(match halt? {
            Halt::Until => Halt::Arrived,
            halt => halt,
        })
    }

    /// Runs until a condition holds, or to the model's end. The condition is tested first, and
    /// then after each event.
    ///
    /// ```
    /// use intersite::{Halt, Options, Simulation};
    ///
    /// let model = r#"Model(
    ///     parameters: { "step": 1 }, state: { "n": 0 }, starts: ["Count"],
    ///     events: { "Count": (every: 1, actions: { "add": "n += step" }) },
    /// )"#;
    /// let mut counter = Simulation::from_text(model, &Options::new())?;
    /// assert_eq!(counter.run_until("n >= 3")?, Halt::Arrived);
    /// assert_eq!(counter.time(), 3.0);
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn run_until(&mut self, condition: &str) -> Result<Halt> {
        let guest = self.question(condition)?;
        if !guest.is_condition() {
            let message = format!("`{condition}` is not a condition; compare it, as in `x > 0`");
            return Err(Error::usage(message));
        }
        let mut halt = Halt::Arrived;
        while self.ask(&guest)? != Datum::Boolean(true) {
            if halt != Halt::Arrived {
                return Ok(halt);
            }
            halt = if self.pauser.take() { Halt::Paused } else { self.run_events(1)? };
        }
        Ok(Halt::Arrived)
    }

    /// A handle with which another thread can pause this simulation. Its forks have their own.
    pub fn pauser(&self) -> Pauser {
        self.pauser.clone()
    }

    pub(crate) fn set_pauser(&mut self, pauser: &Pauser) {
        self.pauser = pauser.clone();
    }

    /// The time at which it ends, which may be infinite.
    pub(crate) fn end(&self) -> f64 {
        self.model().until().unwrap_or(f64::INFINITY).max(self.heritage.reach).max(self.time())
    }

    pub(crate) fn goal(&self, time: f64) -> Goal {
        // The trace of a single DEVS step can be as large as the model.
        let effort = if self.trace.is_some() && self.model().has_components() { 2 } else { EFFORT };
        Goal { time, is_exclusive: false, firings: u64::MAX, effort, waits: true }
    }

    /// Gives `Until` for the goal's time, and `Arrived` for its firings.
    fn travel(&mut self, goal: Goal) -> Result<Halt> {
        let first = self.events();
        loop {
            let firings = goal.firings - (self.events() - first);
            if firings == 0 {
                return Ok(Halt::Arrived);
            }
            if self.pauser.take() {
                return Ok(Halt::Paused);
            }
            match self.stride(Goal { firings, ..goal })? {
                Reached::Firing | Reached::Moment => {}
                Reached::Time => return Ok(Halt::Until),
                Reached::Idle => return Ok(Halt::NoEvents),
                Reached::End(Ending::StopWhen) => return Ok(Halt::StopWhen),
                Reached::End(_) => return Ok(Halt::Stop),
            }
        }
    }

    /// Goes toward the goal for as long as its effort lasts.
    pub(crate) fn stride(&mut self, goal: Goal) -> Result<Reached> {
        self.check_sound()?;
        self.prepare_nest();
        let before = self.time();
        let result = self.steered.steer(goal);
        let has_moved = self.time() != before;
        match result {
            Ok((Reached::Firing, firings)) => self.log.note_firings(has_moved, firings),
            Ok((Reached::Time, _)) if goal.is_exclusive => self.log.note_firings(has_moved, 0),
            _ => self.log.note_whole_instant(),
        }
        result.map(|it| it.0).map_err(|report| self.fail(report))
    }

    /// As `stride` for one firing, which it also gives unless a trace takes it.
    pub(crate) fn stride_once(&mut self, goal: Goal) -> Result<(Reached, Option<Firing>)> {
        let goal = Goal { firings: 1, ..goal };
        match self.trace {
            Some(_) => Ok((self.stride(goal)?, None)),
            None => self.watch(|simulation| simulation.stride(goal)),
        }
    }

    /// Gives the last firing in the work too.
    fn watch<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Option<Firing>)> {
        self.steered.trace(Some(&TraceFilter::default()));
        let result = work(self);
        let record = self.steered.take_records().pop();
        self.steered.trace(None);
        Ok((result?, record.map(Firing)))
    }

    pub(crate) fn set_trace(&mut self, filter: Option<TraceFilter>) {
        self.steered.trace(filter.as_ref());
        self.trace = filter;
    }

    pub(crate) fn take_records(&mut self) -> Vec<Record> {
        self.records.append(&mut self.steered.take_records());
        std::mem::take(&mut self.records)
    }
}
