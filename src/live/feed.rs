//! Snapshots of a run for the live page: taken only when asked for, and seldom enough to cost little.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::report::page;

/// The least time between two snapshots.
const PERIOD: Duration = Duration::from_millis(500);
/// After a snapshot, the run is left alone for this many times as long as it took.
const REST: u32 = 40;
/// The longest pause that a page may ask for.
const LONGEST_REST: Duration = Duration::from_secs(10);
/// How long the end of a run waits for an open page to fetch it.
const LINGER: Duration = Duration::from_secs(2);
/// A page that has not asked for this long is taken to be closed.
const SILENCE: Duration = Duration::from_secs(5);

/// Gives the page's data as they now stand.
pub type Source = Box<dyn Fn() -> Value + Send>;

pub struct Feed {
    state: Mutex<State>,
    /// Signalled when the run ends, and when an answer has been sent.
    changed: Condvar,
}

struct State {
    /// Absent once the run has ended.
    source: Option<Source>,
    serial: u64,
    snapshot: Arc<str>,
    next_due: Instant,
    last_answer: Option<Instant>,
    /// The answers that are being waited for or sent.
    open: usize,
    end_fetched: bool,
}

/// A snapshot on its way to a page. Drop it once it is sent.
pub struct Answer<'a> {
    feed: &'a Feed,
    pub data: Arc<str>,
}

impl Feed {
    pub fn new(source: Source) -> Self {
        let state = Mutex::new(State {
            source: Some(source),
            serial: 0,
            snapshot: "".into(),
            next_due: Instant::now(),
            last_answer: None,
            open: 0,
            end_fetched: false,
        });
        Self { state, changed: Condvar::new() }
    }

    /// Waits for `rest` and then for a snapshot later than number `after`, or until the run ends.
    pub fn next(&self, after: u64, rest: Duration) -> Answer<'_> {
        let mut state = self.lock();
        state.open += 1;
        let running = |state: &mut State| state.source.is_some();
        let rested = self.changed.wait_timeout_while(state, rest.min(LONGEST_REST), running);
        state = rested.unwrap_or_else(PoisonError::into_inner).0;
        let after = after.min(state.serial);
        while let Some(source) = &state.source {
            let start = Instant::now();
            if start >= state.next_due {
                let data = source();
                state.store(data, true);
                state.next_due = Instant::now() + PERIOD.max(start.elapsed() * REST);
            }
            if state.serial > after {
                break;
            }
            let wait = state.next_due - start;
            state =
                self.changed.wait_timeout(state, wait).unwrap_or_else(PoisonError::into_inner).0;
        }
        state.end_fetched = state.source.is_none();
        Answer { feed: self, data: state.snapshot.clone() }
    }

    /// Takes the last snapshot if a page is open, and waits a little for that page to fetch it.
    pub fn end(&self, last: impl FnOnce() -> Value) {
        let mut state = self.lock();
        if state.open == 0 && state.last_answer.is_none_or(|time| time.elapsed() > SILENCE) {
            return;
        }
        state.source = None;
        state.store(last(), false);
        self.changed.notify_all();
        drop(self.changed.wait_timeout_while(state, LINGER, |s| s.open > 0 || !s.end_fetched));
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn store(&mut self, mut data: Value, running: bool) {
        self.serial += 1;
        data["live"] = json!({ "serial": self.serial, "running": running });
        self.snapshot = page::embeddable(&data).into();
    }
}

impl Drop for Answer<'_> {
    fn drop(&mut self) {
        let mut state = self.feed.lock();
        state.open -= 1;
        state.last_answer = Some(Instant::now());
        self.feed.changed.notify_all();
    }
}
