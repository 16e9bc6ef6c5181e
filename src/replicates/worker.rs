//! One thread's work: take a batch of replicates, run them, and hand in their rows.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::{Duration, Instant};

use intersite_templates::{Program, Replicate, Report, Timing};

use super::order::{Batch, Order, Then};
use super::progress::Gauge;
use super::rows::{self, Outcome, Reason, Rows};
use super::{Interruption, Plan, add_timings};
use crate::failure::Failure;

/// The firings between two looks at the world outside the replicate.
const STEPS: u64 = 1024;
/// A batch is sized to take about this long, so that tiny replicates seldom meet at the lock,
const BATCH_TIME: Duration = Duration::from_millis(1);
/// and to record about this much. Rows are handed in as soon as there are more.
const STRETCH_BYTES: usize = 64 << 10;
/// Fewer rows are handed in after this long, so that the live page follows a slow replicate.
const STRETCH_TIME: Duration = Duration::from_millis(250);
/// How long a replicate may go on after an interruption. The rest of a batch of short ones then
/// ends in the usual way, and leaves no gap in the numbers.
const GRACE: Duration = Duration::from_millis(20);

pub struct Worker<'run, 'observers> {
    program: &'run Program,
    plan: &'run Plan,
    order: &'run Order<'observers>,
    gauge: &'run Gauge,
    interruption: &'run Interruption,
    /// Recorded, and not yet handed in.
    rows: Rows,
    timings: Vec<Timing>,
    /// Totals over the replicates that this worker has ended.
    replicates: u64,
    events: u64,
    bytes: usize,
    busy: Duration,
}

/// Why a replicate was left before its end.
enum Cut {
    Fault(Report),
    Interrupted,
    Unwanted,
}

impl<'run, 'observers> Worker<'run, 'observers> {
    pub fn new(
        program: &'run Program,
        plan: &'run Plan,
        order: &'run Order<'observers>,
        gauge: &'run Gauge,
        interruption: &'run Interruption,
    ) -> Self {
        Self {
            program,
            plan,
            order,
            gauge,
            interruption,
            rows: Rows::default(),
            timings: Vec::new(),
            replicates: 0,
            events: 0,
            bytes: 0,
            busy: Duration::ZERO,
        }
    }

    /// Works until no replicate is left, and returns where the time went.
    pub fn work(mut self) -> Vec<Timing> {
        while !self.interruption.has_come()
            && let Some(batch) = self.order.next_batch(self.batch_size())
        {
            let start = Instant::now();
            let Continue(then) = self.run_batch(&batch) else { break };
            self.busy += start.elapsed();
            self.hand_in(&batch, then);
        }
        std::mem::take(&mut self.timings)
    }

    /// Never more than the replicates so far, which are all that the estimate rests on.
    fn batch_size(&self) -> u64 {
        let by_time = BATCH_TIME.as_secs_f64() / self.busy.as_secs_f64();
        let by_size = STRETCH_BYTES as f64 / self.bytes as f64;
        (self.replicates as f64 * by_time.min(by_size).min(1.0)).max(1.0) as u64
    }

    /// Breaks if the batch is no longer wanted.
    fn run_batch(&mut self, batch: &Batch) -> ControlFlow<(), Then> {
        let mut then = Then::Done;
        for number in batch.replicates.clone() {
            let mut replicate = self.program.replicate(number, &self.plan.settings);
            match self.advance_to_end(batch, &mut replicate) {
                Ok(reason) => self.conclude(number, replicate, reason),
                Err(Cut::Interrupted) => {
                    replicate.abandon();
                    self.conclude(number, replicate, Reason::Interrupted);
                    then = Then::Interrupted;
                }
                Err(Cut::Fault(report)) => {
                    replicate.abandon();
                    self.conclude(number, replicate, Reason::Fault);
                    return Continue(Then::Fail(Failure::Fault(report)));
                }
                Err(Cut::Unwanted) => return Break(()),
            }
        }
        Continue(then)
    }

    fn advance_to_end(&mut self, batch: &Batch, replicate: &mut Replicate) -> Result<Reason, Cut> {
        let (mut interrupted_at, mut held_since) = (None, None);
        loop {
            if let Some(ending) = replicate.advance(STEPS).map_err(Cut::Fault)? {
                return Ok(ending.into());
            }
            let bytes = rows::bytes(replicate.rows());
            if bytes >= STRETCH_BYTES
                || bytes > 0 && held_since.get_or_insert_with(Instant::now).elapsed() > STRETCH_TIME
            {
                held_since = None;
                self.rows.drain(replicate.rows());
                self.hand_in(batch, Then::More);
            }
            self.gauge.set(self.replicates, self.events + replicate.events(), replicate.time());
            if !self.order.wants(batch) {
                return Err(Cut::Unwanted);
            }
            if self.interruption.has_come()
                && interrupted_at.get_or_insert_with(Instant::now).elapsed() > GRACE
            {
                return Err(Cut::Interrupted);
            }
        }
    }

    fn conclude(&mut self, number: u64, mut replicate: Replicate, reason: Reason) {
        let (time, events) = (replicate.time(), replicate.events());
        self.rows.drain(replicate.rows());
        self.rows.ended.push(Outcome { replicate: number, time, reason, events });
        add_timings(&mut self.timings, replicate.timings());
        self.replicates += 1;
        self.events += events;
        self.gauge.set(self.replicates, self.events, 0.0);
    }

    fn hand_in(&mut self, batch: &Batch, then: Then) {
        self.bytes += self.rows.bytes();
        self.order.hand_in(batch, std::mem::take(&mut self.rows), then);
    }
}

impl Drop for Worker<'_, '_> {
    /// The others would wait for ever for the batch of a worker that has panicked.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.order.fail(Failure::System("a thread has panicked".into()));
        }
    }
}
