//! One thread's work: take a batch of replicates, run them, and hand in their rows.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::time::{Duration, Instant};

use intersite_templates::{Pause, Snapshot, Timing};

use super::course::{Course, STEPS};
use super::order::{Batch, Order, Then};
use super::progress::Gauge;
use super::rows::{self, Outcome, Reason, Rows};
use super::{Interruption, Plan, Source, add_timings};
use crate::checkpoints::Desk;
use crate::experiments::Starter;
use crate::failure::Failure;
use crate::piloting::Flight;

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
    source: Source<'run>,
    plan: &'run Plan,
    order: &'run Order<'observers>,
    gauge: &'run Gauge,
    interruption: &'run Interruption,
    /// Absent if the run keeps no checkpoint.
    desk: Option<Desk<'run>>,
    /// Recorded, and not yet handed in.
    rows: Rows,
    timings: Vec<Timing>,
    /// The replicate at hand, and the first of the times for checkpoints that it has not passed.
    number: u64,
    next_mark: usize,
    /// The replicates that had ended before the run was resumed, which say nothing of their cost.
    replayed: u64,
    /// Totals over the replicates that this worker has ended.
    replicates: u64,
    events: u64,
    bytes: usize,
    busy: Duration,
}

/// Why a replicate was left before its end.
enum Cut {
    Fault(Failure),
    Interrupted,
    Unwanted,
}

impl<'run, 'observers> Worker<'run, 'observers> {
    pub fn new(
        source: Source<'run>,
        plan: &'run Plan,
        order: &'run Order<'observers>,
        gauge: &'run Gauge,
        interruption: &'run Interruption,
        desk: Option<Desk<'run>>,
    ) -> Self {
        Self {
            source,
            plan,
            order,
            gauge,
            interruption,
            desk,
            rows: Rows::default(),
            timings: Vec::new(),
            number: 0,
            next_mark: 0,
            replayed: 0,
            replicates: 0,
            events: 0,
            bytes: 0,
            busy: Duration::ZERO,
        }
    }

    /// Works until no replicate is left, and returns where the time went.
    pub fn work(mut self) -> Vec<Timing> {
        let mut starter = None;
        while !self.interruption.has_come()
            && let Some(batch) = self.order.next_batch(self.batch_size())
        {
            let start = Instant::now();
            let Continue(then) = self.run_batch(&batch, &mut starter) else { break };
            self.busy += start.elapsed();
            self.hand_in(&batch, then);
            self.desk.iter_mut().for_each(Desk::answer);
        }
        std::mem::take(&mut self.timings)
    }

    /// Never more than the replicates so far, which are all that the estimate rests on.
    fn batch_size(&self) -> u64 {
        let by_time = BATCH_TIME.as_secs_f64() / self.busy.as_secs_f64();
        let by_size = STRETCH_BYTES as f64 / self.bytes as f64;
        ((self.replicates - self.replayed) as f64 * by_time.min(by_size).min(1.0)).max(1.0) as u64
    }

    /// Breaks if the batch is no longer wanted.
    fn run_batch(
        &mut self,
        batch: &Batch,
        starter: &mut Option<Starter<'run>>,
    ) -> ControlFlow<(), Then> {
        let (mut then, mut left) = (Then::Done, batch.replicates.clone());
        loop {
            let (number, state) = match self.take_next(batch, &mut left) {
                Ok(Some(next)) => next,
                Ok(None) => return Continue(then),
                Err(failure) => return Continue(Then::Fail(failure)),
            };
            (self.number, self.next_mark) = (number, 0);
            let mut replicate = match self.begin(state.as_ref(), starter) {
                Ok(Ok(replicate)) => replicate,
                Ok(Err(fault)) => {
                    self.rows.ended.push(Outcome {
                        replicate: number,
                        time: 0.0,
                        reason: Reason::Fault,
                        events: 0,
                    });
                    self.rows.faults.push((number, fault));
                    self.replicates += 1;
                    self.miss_marks(batch);
                    continue;
                }
                Err(failure) => return Continue(Then::Fail(failure)),
            };
            match self.advance_to_end(batch, &mut replicate) {
                Ok(reason) => {
                    self.conclude(number, replicate, reason);
                    self.miss_marks(batch);
                }
                Err(Cut::Fault(fault)) if matches!(self.source, Source::Sweep(_)) => {
                    replicate.with(|replicate| replicate.abandon());
                    self.conclude(number, replicate, Reason::Fault);
                    self.rows.faults.push((number, fault.to_string()));
                    self.miss_marks(batch);
                }
                Err(Cut::Interrupted) => {
                    self.save(batch, &mut replicate, false);
                    self.abandon(batch, number, replicate, Reason::Interrupted);
                    then = Then::Interrupted;
                }
                Err(Cut::Fault(failure)) => {
                    self.hand_in(batch, Then::More);
                    self.abandon(batch, number, replicate, Reason::Fault);
                    return Continue(Then::Fail(failure));
                }
                Err(Cut::Unwanted) => return Break(()),
            }
        }
    }

    /// The replicate has ended, and will not see the times for checkpoints that are left.
    fn miss_marks(&mut self, batch: &Batch) {
        let times = self.desk.as_ref().map_or(0, |desk| desk.times().len());
        // Rows that follow a mark must be noted apart from the next replicate's.
        if times > 0 {
            self.hand_in(batch, Then::More);
            self.desk.iter().for_each(|desk| desk.pass(self.next_mark..times, 1));
        }
    }

    /// The inner error is that of a scenario which cannot run.
    fn begin<'s>(
        &self,
        state: Option<&Snapshot>,
        starter: &'s mut Option<Starter<'run>>,
    ) -> Result<Result<Course<'s>, String>, Failure> {
        let (number, settings) = (self.number, &self.plan.settings);
        let (program, pilot) = match self.source {
            Source::Program(program, pilot) => (program, pilot),
            Source::Sweep(experiment) => {
                let starter = starter.get_or_insert_with(|| Starter::new(experiment));
                return Ok(starter.start(number, state, settings)?.map(Course::Alone));
            }
        };
        Ok(Ok(match (pilot, state) {
            (Some(pilot), None) => Course::Piloted(pilot.flight(number).into()),
            (Some(pilot), Some(state)) => Course::Piloted(pilot.resumed_flight(state)?.into()),
            (None, None) => Course::Alone(program.replicate(number, settings)),
            (None, Some(state)) => {
                Course::Alone(program.restore(state, settings).map_err(Failure::Fault)?.0)
            }
        }))
    }

    /// Takes the first of these replicates that has not ended, with its state if it has one. If the
    /// run is resumed, what they had recorded is handed in first.
    fn take_next(
        &mut self,
        batch: &Batch,
        left: &mut Range<u64>,
    ) -> Result<Option<(u64, Option<Snapshot>)>, Failure> {
        let Some(resumed) = self.desk.as_ref().and_then(Desk::resumed) else {
            return Ok(left.next().map(|number| (number, None)));
        };
        let ended = left.start..resumed.next_unfinished(left.start).min(left.end);
        left.start = ended.end;
        let next = left.next();
        let state = next.map_or(Ok(None), |number| resumed.state(number))?;
        let recorded = ended.start..ended.end + u64::from(state.is_some());
        if !recorded.is_empty() {
            self.hand_in(batch, Then::More);
            for rows in resumed.rows(recorded) {
                self.rows = rows?;
                self.events += self.rows.ended.iter().map(|outcome| outcome.events).sum::<u64>();
                self.pass_on(batch, Then::More);
            }
            let count = ended.end - ended.start;
            self.replicates += count;
            self.replayed += count;
            self.desk.iter().for_each(|desk| desk.pass(0..desk.times().len(), count));
        }
        Ok(next.map(|number| (number, state)))
    }

    fn advance_to_end(&mut self, batch: &Batch, course: &mut Course) -> Result<Reason, Cut> {
        let (mut interrupted_at, mut held_since) = (None, None);
        let times = self.desk.as_ref().map_or(&[][..], Desk::times);
        self.next_mark = times.partition_point(|&time| time < course.replicate().time());
        self.desk.iter().for_each(|desk| desk.pass(0..self.next_mark, 1));
        loop {
            let next = self.next_mark;
            match course.advance_to(times.get(next).copied()).map_err(Cut::Fault)? {
                Some(Pause::Steps) => {}
                Some(Pause::Time) => {
                    self.save(batch, course, true);
                    self.desk.iter().for_each(|desk| desk.pass(next..next + 1, 1));
                    self.next_mark += 1;
                }
                Some(Pause::End(_)) | None => {
                    // A checkpoint that holds its end must tell of all that was done to it.
                    if self.desk.is_some() && course.flight().is_some_and(Flight::is_steered) {
                        self.save(batch, course, false);
                    }
                    let advanced = course.with(|replicate| replicate.advance(STEPS));
                    if let Some(ending) = advanced.map_err(|it| Cut::Fault(Failure::Fault(it)))? {
                        return Ok(ending.into());
                    }
                }
            }
            if self.desk.as_ref().is_some_and(Desk::is_called) {
                self.save(batch, course, false);
            }
            let bytes = rows::bytes(course.rows());
            if bytes >= STRETCH_BYTES
                || bytes > 0 && held_since.get_or_insert_with(Instant::now).elapsed() > STRETCH_TIME
            {
                held_since = None;
                self.rows.drain(course.rows());
                self.hand_in(batch, Then::More);
            }
            let replicate = course.replicate();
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

    /// Notes the replicate's rows and then its state, if checkpoints are kept.
    fn save(&mut self, batch: &Batch, course: &mut Course, is_mark: bool) {
        self.rows.drain(course.rows());
        if let Some(desk) = &mut self.desk {
            desk.note_rows(&self.rows);
            let amendment = course.flight().and_then(Flight::amendment);
            desk.note_state(self.number, course.replicate().save(), is_mark, amendment);
            desk.answer();
        }
        self.pass_on(batch, Then::More);
    }

    /// What this adds to the tables is in no checkpoint, as the replicate has not really ended.
    fn abandon(&mut self, batch: &Batch, number: u64, mut course: Course, reason: Reason) {
        course.with(|replicate| replicate.abandon());
        self.conclude(number, course, reason);
        self.pass_on(batch, Then::More);
    }

    fn conclude(&mut self, number: u64, mut course: Course, reason: Reason) {
        self.rows.drain(course.rows());
        let replicate = course.replicate();
        let (time, events) = (replicate.time(), replicate.events());
        self.rows.ended.push(Outcome { replicate: number, time, reason, events });
        add_timings(&mut self.timings, replicate.timings());
        self.replicates += 1;
        self.events += events;
        self.gauge.set(self.replicates, self.events, 0.0);
    }

    fn hand_in(&mut self, batch: &Batch, then: Then) {
        self.desk.iter().for_each(|desk| desk.note_rows(&self.rows));
        self.pass_on(batch, then);
    }

    /// To the observers alone.
    fn pass_on(&mut self, batch: &Batch, then: Then) {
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
