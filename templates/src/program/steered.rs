//! A replicate that owns its program, and can be looked into and changed between two firings.

use std::sync::Arc;

use intersite_core::random::Stream;
use intersite_core::{Fault, Goal, Handle, Reached, Run};

use super::{Guest, Program, Replicate, Settings};
use crate::Snapshot;
use crate::runtime::{Answerer, Datum, Record, TraceFilter, Who};
use crate::text::Report;
use crate::tree::{Cadence, Timing};

pub struct Steered {
    /// Borrows from `program`, so it is declared first, and dropped first. It is lent only to code
    /// that works for any lifetime, and so cannot keep it.
    replicate: Replicate<'static>,
    program: Arc<Program>,
}

/// The events that wait.
pub struct Waiting {
    /// The earliest in the queue, in the order in which they will fire.
    pub first: Vec<(f64, String, Option<Who>)>,
    pub queued: usize,
    /// Each event with a rate, its total, and whether that is only a bound.
    pub rates: Vec<(String, f64, bool)>,
}

/// An entity, with its attributes by name.
pub type Portrait = (Who, Vec<(String, Datum)>);

/// # Safety
/// The program outlives every use of the result.
unsafe fn unbound(program: &Program) -> &'static Program {
    // SAFETY: the caller's promise.
    unsafe { &*std::ptr::from_ref(program) }
}

impl Steered {
    /// Its setup is still to come.
    pub fn begin(program: &Arc<Program>, number: u64, settings: &Settings) -> Self {
        // SAFETY: the result keeps the program alive, and in its place.
        let replicate = unsafe { unbound(program) }.replicate(number, settings);
        Self { replicate, program: Arc::clone(program) }
    }

    /// With the notes of [`Program::restore`].
    pub fn restore(
        program: &Arc<Program>,
        snapshot: &Snapshot,
        settings: &Settings,
    ) -> Result<(Self, Vec<String>), Report> {
        let settings = Settings { seed: snapshot.seed(), ..*settings };
        let mut steered = Self::begin(program, snapshot.replicate(), &settings);
        steered.replicate.may_pass_until = true;
        steered.replicate.take_on(snapshot, &settings).map(|notes| (steered, notes))
    }

    pub fn with<T>(&mut self, work: impl for<'p> FnOnce(&mut Replicate<'p>) -> T) -> T {
        work(&mut self.replicate)
    }

    pub fn replicate(&self) -> &Replicate<'_> {
        &self.replicate
    }

    pub fn rows(&mut self) -> &mut [Vec<u64>] {
        self.replicate.rows()
    }

    pub fn now(&self) -> f64 {
        self.replicate.runtime.kernel.now()
    }

    pub fn last_event(&self) -> f64 {
        self.replicate.run.last_event()
    }

    /// How the model has ended it, if it has.
    pub fn ending(&self) -> Option<intersite_core::Ending> {
        self.replicate.runtime.kernel.ending
    }

    pub fn is_idle(&mut self) -> bool {
        self.replicate.runtime.kernel.next_time() == f64::INFINITY
    }

    /// When it next has something to do.
    pub fn next_time(&mut self) -> f64 {
        self.replicate.run.next_time(&mut self.replicate.runtime)
    }

    pub fn answer_with(&mut self, answerer: Answerer) {
        self.replicate.runtime.outside.answerer = Some(answerer);
    }

    pub fn trace(&mut self, filter: Option<&TraceFilter>) {
        self.replicate.runtime.set_trace(filter);
    }

    pub fn take_records(&mut self) -> Vec<Record> {
        let trace = self.replicate.runtime.trace.as_mut();
        trace.map_or(Vec::new(), |trace| std::mem::take(&mut trace.records))
    }

    /// Does the setup, unless that is done.
    pub fn set_up(&mut self) -> Result<(), Report> {
        match self.replicate.is_set_up {
            true => Ok(()),
            false => self.replicate.advance_to(0.0, 0).map(drop),
        }
    }

    /// As [`Run::steer`].
    pub fn steer(&mut self, goal: Goal) -> Result<(Reached, u64), Report> {
        let it = &mut self.replicate;
        let start = (!it.runtime.timings.is_empty()).then(std::time::Instant::now);
        it.runtime.tidy_messages();
        let result = it
            .run
            .steer(&mut it.runtime, goal, |runtime, events| runtime.outside.events = Some(events));
        it.runtime.outside.events = None;
        it.busy += start.map(|start| start.elapsed()).unwrap_or_default();
        result.map_err(|fault| it.explain(fault))
    }

    /// Gives the bits of the guest's value too.
    fn host(&mut self, guest: &Guest) -> Result<(Datum, u64), Report> {
        /// Puts the replicate's own program back, even on a panic.
        struct Visit<'r>(&'r mut Replicate<'static>, &'static Program);
        impl Drop for Visit<'_> {
            fn drop(&mut self) {
                self.0.runtime.switch_to(self.1);
            }
        }
        // SAFETY: the visit ends before the borrow of the guest does.
        let own = self.replicate.runtime.switch_to(unsafe { unbound(&guest.program) });
        let visit = Visit(&mut self.replicate, own);
        visit.0.runtime.forget_fault();
        let bits = crate::engine::run(&mut visit.0.runtime, guest.part, 0);
        if visit.0.runtime.failed {
            let report = visit.0.explain(Fault::Model);
            visit.0.runtime.forget_fault();
            return Err(report);
        }
        Ok((visit.0.runtime.datum(&guest.code().ty, bits), bits))
    }

    /// Runs a guest that changes nothing, and that [fits](Guest::fits).
    /// It draws from `stream`, and leaves the replicate's own alone.
    pub fn ask(&mut self, guest: &Guest, stream: &mut Stream) -> Result<Datum, Report> {
        std::mem::swap(stream, &mut self.replicate.runtime.kernel.stream);
        let result = self.host(guest);
        std::mem::swap(stream, &mut self.replicate.runtime.kernel.stream);
        result.map(|it| it.0)
    }

    /// Runs any guest that fits. After a fault, the replicate cannot go on.
    pub fn obey(&mut self, guest: &Guest) -> Result<Datum, Report> {
        self.replicate.runtime.kernel.begin_intervention();
        self.replicate.runtime.before_intervention(guest.code());
        let (value, _) = self.host(guest)?;
        let runtime = &mut self.replicate.runtime;
        let settled = runtime.after_intervention(guest.code()).and_then(|()| Run::settle(runtime));
        settled.map(|()| value).map_err(|fault| self.replicate.explain(fault))
    }

    /// Fires an event now, for the entity that the guest gives. After a fault, as `obey`.
    pub fn inject(&mut self, event: usize, subject: Option<&Guest>) -> Result<(), Report> {
        let written = &self.program.loaded.plan.model.events[event];
        let (name, template) = (written.name.text.clone(), written.template);
        let ticks = matches!(written.timing, Timing::Every { .. });
        self.program.check_subject(event, subject)?;
        let mut row = 0;
        if let Some(guest) = subject {
            let handle = Handle(self.host(guest)?.1);
            let all = self.replicate.runtime.kernel.entities.of(template);
            row = handle.row();
            if handle == Handle::NONE || all.handle(row) != handle || !all.is_alive(row) {
                return Err(Report::plain(format!(
                    "the entity for `{name}` is `none`, or is gone"
                )));
            }
        }
        let it = &mut self.replicate;
        let ticket = it.runtime.lowered.storage.layout.events[event].ticket;
        let records = it.runtime.kernel.entities.records_mut(template);
        if ticks && records.get(row, ticket) == 0 {
            // It was never started, or has ended. As a cancelled one, it has no next tick.
            records.set_number(row, ticket + crate::lower::TICK_WORDS, f64::NAN);
        }
        it.runtime.kernel.begin_intervention();
        it.runtime.outside.is_injected = true;
        let fired = it.run.fire(&mut it.runtime, event, row);
        it.runtime.outside.is_injected = false;
        fired.map(drop).map_err(|fault| it.explain(fault))
    }

    pub fn waiting(&self, most: usize) -> Waiting {
        let runtime = &self.replicate.runtime;
        let (events, layout) = (&runtime.model.events, &runtime.lowered.storage.layout);
        let pending = runtime.kernel.pending().into_iter().enumerate();
        let pending = pending.filter(|it| !runtime.model.is_hidden(it.0));
        let mut all: Vec<_> =
            pending.flat_map(|(event, all)| all.into_iter().map(move |it| (event, it))).collect();
        all.retain(|it| runtime.model.devs.as_ref().is_none_or(|devs| devs.step != it.0));
        all.sort_unstable_by_key(|(event, it)| {
            (it.time.to_bits(), layout.events[*event].rank, it.tie)
        });
        let first = all.iter().take(most).map(|&(event, it)| {
            let written = &events[event];
            (it.time, written.name.text.clone(), runtime.tenant(written.template, it.row))
        });
        let rates = events.iter().enumerate().filter_map(|(index, event)| {
            let Timing::Rate { max, .. } = &event.timing else { return None };
            Some((event.name.text.clone(), runtime.kernel.total_rate(index) + 0.0, max.is_some()))
        });
        let (awaited, transitions) = runtime.awaited(most);
        let mut first: Vec<_> = first.chain(transitions).collect();
        first.sort_by(|a, b| a.0.total_cmp(&b.0));
        first.truncate(most);
        Waiting { first, queued: all.len() + awaited, rates: rates.collect() }
    }

    /// How many entities each template has.
    pub fn census(&self) -> Vec<(&str, usize)> {
        let runtime = &self.replicate.runtime;
        let templates = runtime.model.templates.iter().enumerate().skip(1);
        templates
            .map(|(at, it)| (&*it.name, runtime.kernel.entities.of(at).members().len()))
            .collect()
    }

    /// The oldest entities of a template.
    pub fn portraits(&self, template: usize, most: usize) -> Vec<Portrait> {
        let runtime = &self.replicate.runtime;
        let portrait = |handle: Handle| {
            let attributes = runtime.attributes(template, handle.row(), |_| true);
            let attributes =
                runtime.whereabouts(template, handle.row()).into_iter().chain(attributes);
            (
                runtime.who(template, handle.serial()),
                attributes.map(|it| (it.0.into(), it.1)).collect(),
            )
        };
        runtime.kernel.entities.of(template).by_age().into_iter().take(most).map(portrait).collect()
    }

    /// By monitor: the rows that it would hold if the replicate ended now. That changes nothing.
    /// After a fault no more code is run, so there are no samples at the end.
    pub fn rows_if_ended(&mut self, has_failed: bool) -> Result<Vec<Vec<u64>>, Report> {
        let it = &mut self.replicate;
        let recorder = it.runtime.recorder.clone();
        let mut closed = Ok(());
        for (monitor, part) in it.runtime.model.monitors.iter().zip(&it.runtime.lowered.samples) {
            if let (Cadence::End, Some(part), false) = (monitor.cadence, part, has_failed) {
                closed = closed.and_then(|()| it.runtime.call(*part, 0).map(drop));
            }
        }
        let closed = closed.map_err(|fault| it.explain(fault));
        let closed = closed.and_then(|()| it.export_arrays().map_err(Report::plain));
        it.runtime.forget_fault();
        let rows = std::mem::replace(&mut it.runtime.recorder, recorder).rows;
        closed.map(|()| rows)
    }
}
