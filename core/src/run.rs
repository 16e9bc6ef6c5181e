//! The loop: take the next event, fire it, bring the rates up to date, and sample in between.

mod steering;

use crate::handle::Row;
use crate::kernel::{Fault, Kernel};
use crate::layout::Purpose;
use crate::parcel::{Damaged, Parcel};
use crate::ticks::Ticks;
pub use steering::{Goal, Reached};

/// What the loop asks of a model. Only `fire` may change the model's state or draw numbers.
pub trait Model {
    fn kernel(&mut self) -> &mut Kernel;
    /// Runs an event. False if it was only a candidate, and thinning turned it down.
    fn fire(&mut self, event: usize, row: Row) -> Result<bool, Fault>;
    /// A watcher's value for one living entity.
    fn watch(&mut self, watcher: usize, row: Row) -> Result<f64, Fault>;
    /// Writes a watcher's value for each living entity to [`Kernel::watched`].
    fn watch_all(&mut self, watcher: usize) -> Result<(), Fault>;
    /// Records the periodic monitor with this index.
    fn sample(&mut self, sampler: usize) -> Result<(), Fault>;
}

/// Why a replicate ended without a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Until,
    NoEvents,
    Stop,
    StopWhen,
}

/// Why [`Run::advance_to`] has returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// It has used its steps, or taken a sample.
    Steps,
    /// The clock stands at the time asked for, and all that was due by then is done.
    Time,
    End(Ending),
}

struct Sampler {
    ticks: Ticks,
    taken: f64,
}

impl Sampler {
    fn next(&self) -> f64 {
        self.ticks.at(self.taken)
    }
}

/// How far a replicate has come.
pub struct Run {
    samplers: Vec<Sampler>,
    until: f64,
    events: u64,
    last_event: f64,
}

impl Run {
    /// `until` may be infinite.
    pub fn new(samplers: &[Ticks], until: f64) -> Self {
        let samplers = samplers.iter().map(|&ticks| Sampler { ticks, taken: 0.0 }).collect();
        Self { samplers, until, events: 0, last_event: 0.0 }
    }

    /// The firings so far.
    pub fn events(&self) -> u64 {
        self.events
    }

    /// The time of the latest firing.
    pub fn last_event(&self) -> f64 {
        self.last_event
    }

    /// Goes on for at most `steps` firings, or to the next sample, and no further than `stop`.
    /// Where it pauses changes nothing. If the model is changed at its end, it can go on from there.
    /// [`Self::settle`] must have been called once the entities were created.
    #[inline(never)]
    pub fn advance_to(
        &mut self,
        model: &mut impl Model,
        stop: f64,
        steps: u64,
    ) -> Result<Pause, Fault> {
        if stop < model.kernel().now() {
            return Ok(Pause::Time);
        }
        // Nothing past this time fires before the samplers have had their turn.
        let horizon = self.next_sample().min(self.until).min(stop);
        for _ in 0..steps {
            let kernel = model.kernel();
            let due = kernel.rates.due;
            let (event, row) = match kernel.ending {
                Some(_) => return self.pause(model, horizon, stop),
                None => match kernel.first_queued(if due < horizon { due } else { horizon }) {
                    Some(entry) => kernel.take_queued(entry)?,
                    None if due <= horizon => kernel.take_drawn()?,
                    None => return self.pause(model, horizon, stop),
                },
            };
            let now = kernel.now();
            if model.fire(event, row)? {
                self.events += 1;
                self.last_event = now;
            }
            Self::settle(model)?;
        }
        Ok(Pause::Steps)
    }

    /// Looks again at all that is marked, and winds the clock of the rates.
    #[inline(always)]
    pub fn settle(model: &mut impl Model) -> Result<(), Fault> {
        if model.kernel().ending.is_some() {
            return Ok(());
        }
        if model.kernel().marks.any() {
            refresh_marked(model)?;
        }
        let kernel = model.kernel();
        kernel.rates.wind(kernel.now(), &kernel.entities, &mut kernel.stream)
    }

    /// The largest finite time stands for "no more samples", which an event at infinity is past.
    fn next_sample(&self) -> f64 {
        self.samplers.iter().map(Sampler::next).fold(f64::MAX, f64::min)
    }

    /// Nothing is left to fire up to the horizon: takes the samples there, or ends.
    #[cold]
    fn pause(&mut self, model: &mut impl Model, horizon: f64, stop: f64) -> Result<Pause, Fault> {
        let kernel = model.kernel();
        let idle = kernel.rates.due == f64::INFINITY && kernel.first_queued(f64::MAX).is_none();
        // Why the replicate ends, and the time up to which it is sampled.
        let closing = match kernel.ending {
            Some(ending) => Some((ending, kernel.now())),
            None if idle && self.until.is_finite() => Some((Ending::NoEvents, self.until)),
            None if idle => Some((Ending::NoEvents, kernel.now())),
            None => (horizon == self.until).then_some((Ending::Until, self.until)),
        };
        let time = self.next_sample();
        if time > stop && kernel.ending.is_none() && closing.is_none_or(|(_, end)| end >= stop) {
            kernel.move_to_time(stop);
            return Ok(Pause::Time);
        }
        if let Some((ending, end)) = closing.filter(|&(_, end)| time > end || time == f64::MAX) {
            kernel.move_to_time(end);
            return Ok(Pause::End(ending));
        }
        kernel.move_to_time(time);
        for (index, sampler) in self.samplers.iter_mut().enumerate() {
            if sampler.next() == time {
                sampler.taken += 1.0;
                model.sample(index)?;
            }
        }
        Ok(Pause::Steps)
    }

    pub fn save(&self) -> Parcel {
        Parcel::default().with("events", self.events).with("last event", self.last_event)
    }

    pub fn restore(&mut self, saved: &Parcel) -> Result<(), Damaged> {
        (self.events, self.last_event) = (saved.word("events")?, saved.number("last event")?);
        Ok(())
    }

    /// The time of a sampler's latest sample, if it has taken one.
    pub fn last_sample(&self, sampler: usize) -> Option<f64> {
        let Sampler { ticks, taken } = &self.samplers[sampler];
        (*taken > 0.0).then(|| ticks.at(taken - 1.0))
    }

    /// Has a sampler go on from its first tick that is not before this time.
    pub fn sample_from(&mut self, sampler: usize, time: f64) {
        let Sampler { ticks, taken } = &mut self.samplers[sampler];
        let (mut low, mut high) = (0u64, 1 << 53);
        while low < high {
            let middle = low.midpoint(high);
            if ticks.at(middle as f64) < time { low = middle + 1 } else { high = middle }
        }
        *taken = low as f64;
    }
}

#[inline(never)]
fn refresh_marked(model: &mut impl Model) -> Result<(), Fault> {
    while let Some((watcher, all)) = model.kernel().marks.next_watcher() {
        refresh(model, watcher, all)?;
    }
    Ok(())
}

#[inline]
fn refresh(model: &mut impl Model, index: usize, all: bool) -> Result<(), Fault> {
    let kernel = model.kernel();
    let watcher = kernel.watchers[index];
    if all {
        let population = kernel.entities.of(watcher.template);
        if population.members().len() < population.rows() as usize {
            kernel.watched.clear();
        }
        kernel.watched.resize(population.rows() as usize, 0.0);
        model.watch_all(index)?;
        model.kernel().note_all_watched(watcher);
    } else {
        for place in 0..kernel.marks.rows(index).len() {
            let kernel = model.kernel();
            let row = kernel.marks.rows(index)[place];
            let alive = kernel.entities.of(watcher.template).is_alive(row);
            let value = if alive { model.watch(index, row)? } else { 0.0 };
            model.kernel().note_watched(watcher, row, value);
        }
    }
    let kernel = model.kernel();
    kernel.marks.clear(index);
    if let Purpose::MemberFactor { pool } | Purpose::ParentFactor { pool } = watcher.purpose {
        kernel.publish_weight(pool);
    }
    Ok(())
}
