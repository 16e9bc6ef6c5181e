//! A compiled model, and one replicate of it from its setup to its end.

mod components;
mod guests;
mod steered;

use std::sync::Arc;
use std::time::{Duration, Instant};

use intersite_core::{CHAIN_FIRINGS, Ending, Fault, Pause, Row, Run, Ticks};

use crate::engine::{Machine, Prepared};
use crate::model::Loaded;
use crate::runtime::{Runtime, SharedTables};
use crate::text::{Faults, Report, number};
use crate::tree::{Cadence, ROOT};
pub use guests::Guest;
pub use steered::{Portrait, Steered, Waiting};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Jit,
    Interpreter,
}

/// What all replicates of a run have in common.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub seed: u64,
    pub max_entities: u64,
    pub timings: bool,
}

/// The time spent in one part of a model.
#[derive(Clone, Debug)]
pub struct Timing {
    pub name: String,
    pub calls: u64,
    pub seconds: f64,
}

/// Can run any number of replicates, on any threads.
pub struct Program {
    pub(crate) loaded: Arc<Loaded>,
    pub(crate) machine: Machine,
    pub(crate) prepared: Vec<Prepared>,
    pub(crate) tables: SharedTables,
    /// The periodic monitors' functions, and their times.
    pub(crate) samplers: Vec<usize>,
    ticks: Vec<Ticks>,
    engine: Engine,
}

impl Program {
    pub(crate) fn new(loaded: Arc<Loaded>, engine: Engine) -> Result<Self, Report> {
        let (model, lowered) = (&loaded.plan.model, &loaded.lowered);
        let machine = match engine {
            Engine::Interpreter => None,
            Engine::Jit => crate::model::on_large_stack(|| {
                Machine::compile(model, lowered).map_err(|cause| {
                    Report::plain(format!(
                        "cannot compile the model ({cause}); try `--engine interpreter`"
                    ))
                })
            })?,
        };
        let periodic =
            model.monitors.iter().zip(&lowered.samples).filter_map(|(monitor, part)| match monitor
                .cadence
            {
                Cadence::Every { first, every } => Some(((*part)?, Ticks::new(0.0, first, every))),
                _ => None,
            });
        let (samplers, ticks) = periodic.unzip();
        Ok(Self {
            engine: if machine.is_some() { Engine::Jit } else { Engine::Interpreter },
            machine: machine.unwrap_or_default(),
            prepared: lowered.parts.iter().map(|part| Prepared::new(&part.function)).collect(),
            tables: SharedTables::new(&loaded.plan),
            samplers,
            ticks,
            loaded,
        })
    }

    /// The interpreter, if the JIT was asked for on a processor that it does not know.
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// `number` counts from 1.
    pub fn replicate(&self, number: u64, settings: &Settings) -> Replicate<'_> {
        Replicate {
            runtime: Runtime::new(self, number, settings),
            run: Run::new(&self.ticks, self.loaded.until.unwrap_or(f64::INFINITY)),
            number,
            seed: settings.seed,
            is_set_up: false,
            ending: None,
            is_spent: false,
            may_pass_until: false,
            busy: Duration::ZERO,
        }
    }
}

pub struct Replicate<'p> {
    pub(crate) runtime: Runtime<'p>,
    pub(crate) run: Run,
    pub(crate) number: u64,
    pub(crate) seed: u64,
    pub(crate) is_set_up: bool,
    pub(crate) ending: Option<Ending>,
    /// Whether it has failed, or been abandoned.
    pub(crate) is_spent: bool,
    /// Whether it is steered, and so may be restored at any time.
    pub(crate) may_pass_until: bool,
    /// Measured only for the timings.
    busy: Duration,
}

impl Replicate<'_> {
    /// Goes on for at most `steps` firings. After a fault, only [`Self::abandon`] may follow.
    pub fn advance(&mut self, steps: u64) -> Result<Option<Ending>, Report> {
        self.attend(|replicate| {
            if replicate.ending.is_none()
                && let Pause::End(ending) = replicate.step(f64::INFINITY, steps)?
            {
                replicate.ending = Some(ending);
                replicate.finish(ending)?;
            }
            Ok(replicate.ending)
        })
    }

    /// As [`Self::advance`], but no further than `time`. At its end it can still be saved, and is
    /// left for `advance` to finish.
    pub fn advance_to(&mut self, time: f64, steps: u64) -> Result<Pause, Report> {
        match self.ending {
            Some(ending) => Ok(Pause::End(ending)),
            None => self.attend(|replicate| replicate.step(time, steps)),
        }
    }

    /// Times some work, and explains its fault.
    fn attend<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Report> {
        let start = (!self.runtime.timings.is_empty()).then(Instant::now);
        let result = work(self).map_err(|fault| self.explain(fault));
        self.busy += start.map_or(Duration::ZERO, |start| start.elapsed());
        self.is_spent |= result.is_err();
        result
    }

    fn step(&mut self, stop: f64, steps: u64) -> Result<Pause, Fault> {
        let runtime = &mut self.runtime;
        if !std::mem::replace(&mut self.is_set_up, true) {
            runtime.call(runtime.lowered.setup, 0)?;
            Run::settle(runtime)?;
        }
        runtime.tidy_messages();
        self.run.advance_to(runtime, stop, steps)
    }

    fn finish(&mut self, ending: Ending) -> Result<(), Fault> {
        let runtime = &mut self.runtime;
        if matches!(ending, Ending::Until | Ending::NoEvents) {
            runtime.verify()?;
        }
        for (monitor, part) in runtime.model.monitors.iter().zip(&runtime.lowered.samples) {
            if let (Cadence::End, Some(part)) = (monitor.cadence, part) {
                runtime.call(*part, 0)?;
            }
        }
        let closed = self
            .export_arrays()
            .and(self.runtime.session.finish().map_err(|error| error.to_string()));
        closed.map_err(|complaint| {
            self.runtime.fail(complaint);
            Fault::Model
        })
    }

    fn export_arrays(&mut self) -> Result<(), String> {
        let monitors = 0..self.runtime.model.monitors.len();
        let exports = monitors.map(|monitor| {
            self.runtime.recording(|recorder, scene, _| recorder.export(scene, monitor))
        });
        exports.collect::<Vec<_>>().into_iter().collect()
    }

    /// Ends it early, with what its arrays hold so far.
    pub fn abandon(&mut self) {
        // An array too large to export is lost, and the reason for abandoning is the news.
        let _ = self.export_arrays();
        self.is_spent = true;
    }

    /// By monitor: whole rows, which the caller may take at any time.
    pub fn rows(&mut self) -> &mut [Vec<u64>] {
        &mut self.runtime.recorder.rows
    }

    /// If the events ran out, the time of the last one, though sampling has gone on.
    pub fn time(&self) -> f64 {
        if self.ending == Some(Ending::NoEvents) {
            self.run.last_event()
        } else {
            self.runtime.kernel.now()
        }
    }

    pub fn events(&self) -> u64 {
        self.run.events()
    }

    /// Empty unless the settings ask for them.
    pub fn timings(&self) -> Vec<Timing> {
        let mut parts = indexmap::IndexMap::<&str, (u64, Duration)>::new();
        let mut rest = self.busy;
        for (part, &(calls, time)) in self.runtime.lowered.parts.iter().zip(&self.runtime.timings) {
            let total = parts.entry(&part.title).or_default();
            *total = (total.0 + calls, total.1 + time);
            rest = rest.saturating_sub(time);
        }
        if !parts.is_empty() {
            parts.insert("the queue, the rate pools and the timing itself", (self.events(), rest));
        }
        let timing = |(name, (calls, time)): (&str, (u64, Duration))| Timing {
            name: name.into(),
            calls,
            seconds: time.as_secs_f64(),
        };
        parts.into_iter().map(timing).collect()
    }

    pub(crate) fn explain(&mut self, fault: Fault) -> Report {
        let (model, lowered) = (self.runtime.model, self.runtime.lowered);
        let in_event = |event: usize, row: Option<Row>| {
            let event = &model.events[event];
            Some((event.name.span, format!("the event `{}`", event.name), event.template, row))
        };
        let (complaint, place) = match fault {
            Fault::Rate { event }
                if lowered.audits[event]
                    .is_none_or(|audit| self.runtime.call(audit, 0).is_ok()) =>
            {
                ("the rates add up to more than a number can hold".into(), in_event(event, None))
            }
            Fault::Chain { event, row } => {
                let complaint = format!(
                    "time has stopped: an endless chain of zero delays has led to more than {CHAIN_FIRINGS} firings at one instant"
                );
                (complaint, in_event(event, Some(row)))
            }
            _ => {
                let site = self.runtime.blame.map(|(site, row)| (&lowered.sites[site], row));
                (
                    self.runtime.complaint.clone(),
                    site.map(|(site, row)| {
                        (site.span, site.doing.clone(), site.template, Some(row))
                    }),
                )
            }
        };
        let mut setting = String::new();
        if let Some((_, doing, template, row)) = &place {
            setting = format!("in {doing}, ");
            if let Some(row) = row.filter(|_| *template != ROOT) {
                let serial = self.runtime.kernel.entities.of(*template).handle(row).serial();
                let component =
                    self.runtime.devs.as_ref().and_then(|it| it.entity_title(*template, row));
                setting += &format!(
                    "for {}, ",
                    component.unwrap_or_else(|| model.entity_name(*template, serial))
                );
            }
        }
        let (time, replicate, seed) = (number(self.runtime.kernel.now()), self.number, self.seed);
        let message = format!(
            "{complaint} ({setting}at time {time}, in replicate {replicate} with seed {seed})"
        );
        let mut faults = Faults::default();
        faults.error(place.map(|place| place.0), message);
        Report::new(faults, &self.runtime.program.loaded.sources)
    }
}
