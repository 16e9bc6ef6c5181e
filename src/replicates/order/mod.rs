//! Deals replicates out in batches, and puts the rows that come back in order, in bounded memory.
//!
//! No thread is set aside for writing. A worker that brings rows whose turn has come shows them to
//! the observers itself, outside the lock; one that finds another doing so leaves its rows behind
//! and goes back to simulating.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Observer, Rows};
use crate::failure::Failure;

/// Per thread: a new batch may begin while fewer batches than this are waiting for their turn,
const WINDOW_BATCHES: usize = 4;
/// or while they hold fewer bytes than this, so that short replicates can pass a long one.
const WINDOW_BYTES: usize = 256 << 10;
/// Per thread: with more bytes than this waiting, a replicate that is ahead of its turn pauses.
const PAUSE_BYTES: usize = 32 << 20;

type Observers<'a> = Vec<&'a mut (dyn Observer + 'a)>;

/// Consecutive replicates that one worker runs.
pub struct Batch {
    serial: u64,
    pub replicates: Range<u64>,
}

/// What follows the rows that a worker hands in.
pub enum Then {
    /// More rows of the same batch.
    More,
    /// The next batch.
    Done,
    /// The next batch, if one had begun: this one was cut short.
    Interrupted,
    /// Nothing: the run ends with these rows.
    Fail(Failure),
}

/// A batch whose rows the observers have not all seen.
struct Waiting {
    rows: VecDeque<Rows>,
    then: Then,
}

struct State<'a> {
    next_replicate: u64,
    /// In order. The first is the batch whose turn it is.
    waiting: VecDeque<Waiting>,
    /// The serial number of the first in `waiting`.
    turn: u64,
    /// The size of all rows in `waiting`.
    bytes: usize,
    /// Absent while a worker is showing them rows.
    observers: Option<Observers<'a>>,
    observing: Duration,
    failure: Option<Failure>,
}

pub struct Order<'a> {
    state: Mutex<State<'a>>,
    /// Signalled when rows have left, or the run has failed.
    room: Condvar,
    /// Batches with this serial number or a later one will never be seen. Written under the lock.
    unwanted_from: AtomicU64,
    /// One past the last replicate.
    end: u64,
    /// No batch begins after a multiple of this until all before it have been observed.
    round: u64,
    /// The replicates before this one need only be read from a checkpoint, and go in one batch.
    settled: u64,
    threads: usize,
}

impl<'a> Order<'a> {
    pub fn new(replicates: Range<u64>, threads: usize, observers: Observers<'a>) -> Self {
        let state = Mutex::new(State {
            next_replicate: replicates.start,
            waiting: VecDeque::new(),
            turn: 0,
            bytes: 0,
            observers: Some(observers),
            observing: Duration::ZERO,
            failure: None,
        });
        let (room, unwanted_from, end) = (Condvar::new(), u64::MAX.into(), replicates.end);
        Self { state, room, unwanted_from, end, round: u64::MAX, settled: 0, threads }
    }

    pub fn with_breaks(self, round: Option<u64>, settled: u64) -> Self {
        Self { round: round.unwrap_or(u64::MAX), settled, ..self }
    }

    /// Waits for room, and gives the next replicates: at most `size`, and fewer towards the end.
    pub fn next_batch(&self, size: u64) -> Option<Batch> {
        let begins_round = |state: &State| (state.next_replicate - 1).is_multiple_of(self.round);
        let full = |state: &mut State| {
            let is_crowded = state.waiting.len() >= WINDOW_BATCHES * self.threads
                && state.bytes >= WINDOW_BYTES * self.threads;
            (is_crowded || begins_round(state) && !state.waiting.is_empty())
                && self.unwanted_from.load(Relaxed) == u64::MAX
        };
        let mut state = self.wait_while(self.lock(), full);
        let first = state.next_replicate;
        let left = (self.end - first).min(self.round - (first - 1) % self.round);
        // A round that was interrupted has nothing to give to the next.
        let is_groundless = begins_round(&state) && state.failure.is_some();
        if left == 0 || is_groundless || self.unwanted_from.load(Relaxed) != u64::MAX {
            return None;
        }
        state.next_replicate += match self.settled.saturating_sub(first) {
            0 => size.min(left / (4 * self.threads as u64)).max(1),
            settled => settled.min(left),
        };
        let serial = state.turn + state.waiting.len() as u64;
        state.waiting.push_back(Waiting { rows: VecDeque::new(), then: Then::More });
        Some(Batch { serial, replicates: first..state.next_replicate })
    }

    /// False once the run is known to end before this batch.
    pub fn wants(&self, batch: &Batch) -> bool {
        batch.serial < self.unwanted_from.load(Relaxed)
    }

    /// Takes a batch's next rows. May write, and may wait for room.
    pub fn hand_in(&self, batch: &Batch, rows: Rows, then: Then) {
        let mut state = self.lock();
        if !self.wants(batch) {
            return;
        }
        if let Then::Fail(_) = then {
            self.drop_from(batch.serial + 1);
        }
        let more = matches!(then, Then::More);
        state.bytes += rows.bytes();
        let place = (batch.serial - state.turn) as usize;
        state.waiting[place].rows.push_back(rows);
        state.waiting[place].then = then;
        state = self.show_due_rows(state);

        // The batch whose turn it is waits only for a writer, so some worker can always go on.
        let crowded = |state: &mut State| {
            more && state.bytes > PAUSE_BYTES * self.threads
                && (batch.serial != state.turn || state.observers.is_none())
                && self.wants(batch)
        };
        drop(self.wait_while(state, crowded));
    }

    /// Ends the run at once.
    pub fn fail(&self, failure: Failure) {
        self.end_with(&mut self.lock(), failure);
    }

    /// Once the workers are done: why the run fell short, and the time that the observers took.
    pub fn finish(self) -> (Option<Failure>, Duration) {
        let state = self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        let cut_short = state.next_replicate < self.end;
        (state.failure.or(cut_short.then_some(Failure::Interrupted)), state.observing)
    }

    fn show_due_rows<'s>(
        &'s self,
        mut state: MutexGuard<'s, State<'a>>,
    ) -> MutexGuard<'s, State<'a>> {
        let Some(mut observers) = state.observers.take() else { return state };
        while let Some(rows) = self.next_due(&mut state) {
            drop(state);
            let start = Instant::now();
            let shown = observers.iter_mut().try_for_each(|observer| observer.observe(&rows));
            let (time, bytes) = (start.elapsed(), rows.bytes());
            drop(rows);
            state = self.lock();
            state.observing += time;
            state.bytes -= bytes;
            if let Err(failure) = shown {
                self.end_with(&mut state, failure);
            }
            self.room.notify_all();
        }
        state.observers = Some(observers);
        self.room.notify_all();
        state
    }

    fn next_due(&self, state: &mut State) -> Option<Rows> {
        while state.turn < self.unwanted_from.load(Relaxed) {
            let first = state.waiting.front_mut()?;
            if !first.rows.is_empty() || matches!(first.then, Then::More) {
                return first.rows.pop_front();
            }
            state.turn += 1;
            match state.waiting.pop_front()?.then {
                Then::Fail(failure) => state.failure = Some(failure),
                Then::Interrupted => state.failure = Some(Failure::Interrupted),
                Then::More | Then::Done => {}
            }
        }
        None
    }

    fn end_with(&self, state: &mut State, failure: Failure) {
        state.failure = Some(failure);
        self.drop_from(0);
    }

    fn drop_from(&self, serial: u64) {
        self.unwanted_from.fetch_min(serial, Relaxed);
        self.room.notify_all();
    }

    fn lock(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while<'s>(
        &self,
        state: MutexGuard<'s, State<'a>>,
        condition: impl FnMut(&mut State<'a>) -> bool,
    ) -> MutexGuard<'s, State<'a>> {
        self.room.wait_while(state, condition).unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests;
