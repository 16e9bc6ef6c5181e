//! The loop of a steered replicate. It stops only at places that can be named and found again, and
//! never takes an empty queue for the end, since more may be put into it.

use super::{Ending, Model, Run};
use crate::handle::Row;
use crate::kernel::Fault;

/// How far to go.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// May be infinite, and is then never waited for.
    pub time: f64,
    /// Whether the events and samples at that very time are left to come.
    pub is_exclusive: bool,
    /// The most firings: 1 or more.
    pub firings: u64,
    /// After this many firings, candidates and samples, it stops as soon as it can.
    pub effort: u64,
    /// Whether the clock goes on to the time when no event is left.
    pub waits: bool,
}

/// Where it stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reached {
    /// The goal's time.
    Time,
    /// Just after a firing.
    Firing,
    /// An earlier time, with all that was due by then done.
    Moment,
    /// As `Moment`, and no event is left.
    Idle,
    /// The model has ended the replicate.
    End(Ending),
}

impl Run {
    /// Gives the same draws as [`Self::advance`]. Also says how many firings it has made at the
    /// time at which it stopped. `before` is told of each, with the number of those before it.
    pub fn steer<M: Model>(
        &mut self,
        model: &mut M,
        goal: Goal,
        mut before: impl FnMut(&mut M, u64),
    ) -> Result<(Reached, u64), Fault> {
        let (mut stop, mut reached) = (goal.time, Reached::Time);
        let mut bound = if goal.is_exclusive { stop.next_down() } else { stop };
        let (first, mut effort) = (self.events, 0);
        // The latest instant with firings, and the count before them.
        let mut instant = (model.kernel().now(), first);
        let mut sample = self.next_sample();
        let reached = loop {
            let kernel = model.kernel();
            let now = kernel.now();
            if let Some(ending) = kernel.ending {
                (stop, bound, reached) = (now, now, Reached::End(ending));
            } else if effort >= goal.effort && now < bound {
                (stop, bound, reached) = (now, now, Reached::Moment);
            }
            effort += 1;
            if let Some((event, row)) = kernel.take_next(sample.min(bound))? {
                let now = kernel.now();
                if now != instant.0 {
                    instant = (now, self.events);
                }
                before(model, self.events);
                let is_real = self.fire(model, event, row)?;
                let is_enough = self.events - first >= goal.firings || effort >= goal.effort;
                if is_real && is_enough && model.kernel().ending.is_none() {
                    break Reached::Firing;
                }
                continue;
            }
            let waits = goal.waits && stop.is_finite();
            if !waits && kernel.ending.is_none() && kernel.next_time() == f64::INFINITY {
                (stop, bound, reached) = (now, now, Reached::Idle);
            }
            if sample > bound || sample == f64::MAX {
                kernel.move_to_time(stop.max(now));
                break reached;
            }
            kernel.move_to_time(sample);
            for (index, sampler) in self.samplers.iter_mut().enumerate() {
                if sampler.next() == sample {
                    sampler.taken += 1.0;
                    model.sample(index)?;
                }
            }
            sample = self.next_sample();
        };
        Ok((reached, if model.kernel().now() == instant.0 { self.events - instant.1 } else { 0 }))
    }

    /// Fires an event at the present time. False if thinning turned it down.
    #[inline(always)]
    pub fn fire(&mut self, model: &mut impl Model, event: usize, row: Row) -> Result<bool, Fault> {
        let is_real = model.fire(event, row)?;
        if is_real {
            self.events += 1;
            self.last_event = model.kernel().now();
        }
        Self::settle(model).map(|()| is_real)
    }

    /// The time of the next firing, candidate or sample.
    pub fn next_time(&self, model: &mut impl Model) -> f64 {
        self.next_sample().min(model.kernel().next_time())
    }
}
