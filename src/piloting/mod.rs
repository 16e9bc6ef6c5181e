//! A run that is watched or steered as it goes: by the live page, a trace, the clock on the wall,
//! or injected events. Each of its replicates is a [`Simulation`].

mod agenda;
mod flight;
mod helm;
mod pace;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use intersite_templates::{Parcel, Settings, Snapshot, TraceFilter};

use crate::failure::Failure;
use crate::simulation::{Compiled, LOG, Log, Simulation};
use crate::tracing::Tracer;
pub use agenda::Agenda;
pub use flight::Flight;
pub use helm::Helm;

/// Shared by all replicates. Only a run of one replicate can have interventions.
pub struct Pilot {
    /// As the run began.
    compiled: Arc<Compiled>,
    settings: Settings,
    pub helm: Arc<Helm>,
    clock: Box<dyn pace::Clock>,
    filter: TraceFilter,
    tracer: Mutex<Option<Tracer>>,
    has_traced: AtomicBool,
    agenda: Mutex<Option<Agenda>>,
    /// The model and the log that a resumed run begins with, and then those that it ends with.
    story: Mutex<Option<(Arc<Compiled>, Log)>>,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pilot {
    pub fn new(compiled: &Arc<Compiled>, settings: Settings, helm: Helm, log: Option<Log>) -> Self {
        helm.show(&Simulation::within_run(compiled, 1, settings));
        Self {
            compiled: Arc::clone(compiled),
            settings,
            helm: helm.into(),
            clock: Box::new(Instant::now()),
            filter: TraceFilter::default(),
            tracer: Mutex::default(),
            has_traced: false.into(),
            agenda: Mutex::default(),
            story: log.map(|log| (Arc::clone(compiled), log)).into(),
        }
    }

    pub fn trace(&mut self, tracer: Tracer, filter: TraceFilter) {
        (self.tracer, self.filter) = (Some(tracer).into(), filter);
    }

    /// Sends the trace to a file.
    pub fn trace_to(&self, path: &Path) -> Result<(), Failure> {
        lock(&self.tracer).as_mut().map_or(Ok(()), |tracer| tracer.write_to(path))
    }

    pub fn follow(&mut self, agenda: Agenda) -> Result<(), Failure> {
        agenda.vet(&Simulation::within_run(&self.compiled, 1, self.settings))?;
        self.agenda = Some(agenda).into();
        Ok(())
    }

    pub fn flight(&self, number: u64) -> Flight<'_> {
        Flight::new(self, number, Simulation::within_run(&self.compiled, number, self.settings))
    }

    pub fn resumed_flight(&self, state: &Snapshot) -> Result<Flight<'_>, Failure> {
        let log = lock(&self.story).as_ref().map(|story| story.1.clone());
        let log = log.unwrap_or_else(|| Log::absent(state.seed()));
        let simulation =
            Simulation::resumed_within_run(&self.compiled, state, self.settings, &log)?;
        self.helm.show(&simulation);
        Ok(Flight::new(self, state.replicate(), simulation))
    }

    /// What a checkpoint must say of the steering before any replicate has been saved.
    pub fn steering_at_start(&self) -> Option<Parcel> {
        let (story, agenda) = (lock(&self.story), lock(&self.agenda));
        let log = story
            .as_ref()
            .map(|story| &story.1)
            .filter(|log| !log.interventions.is_empty() || agenda.is_some());
        let mut steering = Simulation::within_run(&self.compiled, 1, self.settings).steering();
        log.iter().for_each(|log| steering.put("log", log.to_parcel()));
        agenda.iter().for_each(|agenda| steering.put("agenda", agenda.to_parcel()));
        (log.is_some() || agenda.is_some()).then_some(steering)
    }

    /// The model as it stands in the end, and the log, if there have been interventions.
    pub fn story(&self) -> Option<(Arc<Compiled>, Log)> {
        lock(&self.story).clone().filter(|story| !story.1.interventions.is_empty())
    }

    /// Ends the trace, and writes the log of any interventions among the results.
    pub fn finish(&self, folder: &Path, is_complete: bool) -> Result<(), Failure> {
        lock(&self.agenda).iter().filter(|_| is_complete).for_each(Agenda::warn_of_rest);
        if is_complete && lock(&self.tracer).is_some() && !self.has_traced.load(Relaxed) {
            crate::terminal::remark(
                "warning: the trace is empty: nothing happened that passes its filters",
            );
        }
        let traced = lock(&self.tracer).take().map_or(Ok(()), Tracer::finish);
        let write = |(_, log): (_, Log)| crate::report::publish_text(folder, LOG, &log.text());
        self.story().map_or(Ok(()), write).and(traced)
    }
}
