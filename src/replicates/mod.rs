//! Runs a program's replicates on several threads, and hands their rows on in replicate order.

mod course;
mod interruption;
mod memory;
mod order;
mod progress;
mod rows;
mod scope;
mod worker;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use intersite_templates::{Program, Settings, Timing};

use crate::checkpoints::Keeper;
use crate::experiments::Experiment;
use crate::failure::Failure;
use crate::piloting::Pilot;
pub use interruption::Interruption;
pub use memory::entity_limit;
use order::Order;
use progress::Progress;
pub use rows::{Observer, Outcome, Reason, Rows};
pub use scope::Scope;
use worker::Worker;

/// The interpreter recurses as deeply as a model's code nests.
pub const STACK_BYTES: usize = 16 << 20;

/// What to run, and how.
pub struct Plan {
    /// Of each scenario.
    pub replicates: u64,
    pub scope: Scope,
    pub threads: usize,
    /// The time at which replicates end, if it is known.
    pub until: Option<f64>,
    pub settings: Settings,
    /// Whether to draw a progress bar where there is a terminal.
    pub progress_bar: bool,
}

#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// With no pilot if nobody watches or steers the run.
    Program(&'a Program, Option<&'a Pilot>),
    /// Its rows and outcomes have the numbers of its runs for those of replicates.
    Sweep(&'a Experiment),
}

/// How a run went.
pub struct Ran {
    /// Why it fell short, if it did. Of several faults, that of the lowest-numbered replicate.
    pub failure: Option<Failure>,
    /// Added up over replicates.
    pub timings: Vec<Timing>,
    /// The time that passed, less the observers' share of it.
    pub simulating: Duration,
}

/// Runs the plan, and shows every row to each of the observers.
pub fn run<'a>(
    source: Source<'_>,
    plan: &Plan,
    interruption: &Interruption,
    keeper: Option<&Keeper>,
    observers: Vec<&'a mut (dyn Observer + 'a)>,
) -> Ran {
    let start = Instant::now();
    let runs = plan.scope.runs(plan.replicates);
    let settled = keeper.map_or(runs.start, |keeper| keeper.next_unfinished(runs.start));
    let order = Order::new(runs, plan.threads, observers).with_breaks(plan.scope.round, settled);
    let progress = Progress::new(plan);
    let mut timings = Vec::new();
    thread::scope(|scope| {
        let (sender, finished) = mpsc::channel();
        let no_thread = |cause| {
            let advice = "ask for fewer with --threads";
            order.fail(Failure::System(format!("cannot start a thread ({cause}); {advice}")));
        };
        // However this ends, the keeper's thread must.
        let _closing = keeper.map(Closing);
        if let Some(keeper) = keeper.filter(|keeper| keeper.has_duties()) {
            let attend = || keeper.attend().unwrap_or_else(|failure| order.fail(failure));
            thread::Builder::new().spawn_scoped(scope, attend).map_or_else(no_thread, drop);
        }
        for gauge in progress.gauges() {
            let desk = keeper.map(Keeper::desk);
            let worker = Worker::new(source, plan, &order, gauge, interruption, desk);
            let sender = sender.clone();
            let thread = thread::Builder::new().stack_size(STACK_BYTES);
            if let Err(cause) = thread.spawn_scoped(scope, move || sender.send(worker.work())) {
                no_thread(cause);
                break;
            }
        }
        drop(sender);
        loop {
            match finished.recv_timeout(Progress::PERIOD) {
                Ok(more) => add_timings(&mut timings, more),
                Err(RecvTimeoutError::Timeout) => progress.draw(),
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
    });
    let (failure, observing) = order.finish();
    let simulating = start.elapsed().saturating_sub(observing / plan.threads as u32);
    Ran { failure, timings, simulating }
}

struct Closing<'k>(&'k Keeper<'k>);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// Every replicate of a program lists the same parts in the same order; a sweep may have several.
fn add_timings(totals: &mut Vec<Timing>, more: Vec<Timing>) {
    for (place, timing) in more.into_iter().enumerate() {
        let mut places = [place].into_iter().chain(0..totals.len());
        let Some(place) =
            places.find(|&at| totals.get(at).is_some_and(|it| it.name == timing.name))
        else {
            totals.push(timing);
            continue;
        };
        let total = &mut totals[place];
        total.calls += timing.calls;
        total.seconds += timing.seconds;
    }
}

/// Below 2^31, so that it is an integer in R.
pub fn draw_seed() -> Result<u64, Failure> {
    match getrandom::u32() {
        Ok(bits) => Ok(u64::from(bits >> 1)),
        Err(cause) => Err(Failure::System(format!("cannot draw a seed ({cause}); give --seed"))),
    }
}
