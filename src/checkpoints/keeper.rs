//! Gathers what a run's workers record and save, and writes checkpoints when they are due.
//!
//! No worker waits for a checkpoint. One that misses a call is saved as of its last answer.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use intersite_templates::{Parcel, Report, Snapshot};
use tempfile::SpooledTempFile;

use super::file::{Block, Header, Writer};
use super::journal::{self, Journal};
use super::packing::pack_rows;
use super::{Resumed, Shelf};
use crate::failure::Failure;
use crate::replicates::Rows;
use crate::terminal;

/// How long the workers have to answer a call.
const PATIENCE: Duration = Duration::from_secs(5);

/// When checkpoints are asked for. An interrupted run leaves one in any case.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    /// Seconds on the clock.
    pub every: Option<f64>,
    /// Simulated times, in order.
    pub at: Vec<f64>,
}

/// Gives the model and how it is run, whenever a checkpoint is written.
type Head<'k> = Box<dyn Fn() -> Parcel + Send + Sync + 'k>;

/// Parts of the head that hold for one state of a steered replicate, in place of the run's own.
pub type Amendment = Vec<(&'static str, Parcel)>;

#[derive(Default)]
struct Roll {
    desks: usize,
    /// How many desks have yet to answer the latest call.
    silent: usize,
    /// By time in the schedule: how many replicates have reached it, or ended before it.
    passed: Vec<u64>,
    is_over: bool,
    failure: Option<Failure>,
}

struct Archive {
    journal: Journal,
    /// How many of the schedule's times have their checkpoint.
    written: usize,
}

pub struct Keeper<'k> {
    folder: PathBuf,
    head: Head<'k>,
    schedule: Schedule,
    replicates: u64,
    /// By monitor.
    widths: Vec<usize>,
    resumed: Option<Resumed>,
    /// The latest blocks. Absent once one could not be written.
    tail: Mutex<Option<SpooledTempFile>>,
    /// Those for the marks, with their times, and last that for the latest state. It is locked while
    /// the tail gains a state or is taken, so that a head is always that of the state beside it.
    amendments: Mutex<Vec<(Option<f64>, Amendment)>>,
    archive: Mutex<Archive>,
    /// How many times the workers have been called to save their replicates.
    calls: AtomicU64,
    roll: Mutex<Roll>,
    news: Condvar,
    has_warned: AtomicBool,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'k> Keeper<'k> {
    /// `folder` is that of the results, and `widths` are those of the monitors' tables.
    pub fn new(
        folder: &Path,
        head: Head<'k>,
        schedule: Schedule,
        replicates: u64,
        widths: Vec<usize>,
        resumed: Option<Resumed>,
    ) -> Result<Self, Failure> {
        let mut journal = Journal::default();
        resumed.iter().for_each(|resumed| journal.add(resumed.blocks()));
        let keeper = Self {
            folder: folder.into(),
            head,
            replicates,
            widths,
            resumed,
            tail: Mutex::new(Some(journal::spool(folder))),
            amendments: Mutex::default(),
            archive: Mutex::new(Archive { journal, written: 0 }),
            calls: AtomicU64::new(0),
            roll: Mutex::new(Roll { passed: vec![0; schedule.at.len()], ..Roll::default() }),
            news: Condvar::new(),
            has_warned: AtomicBool::new(false),
            schedule,
        };
        Shelf::of(folder).tidy();
        // From now on, a run that is killed can be resumed.
        if keeper.schedule.every.is_some() {
            keeper.write_latest()?;
        }
        Ok(keeper)
    }

    /// Whether [`Self::attend`] has anything to do.
    pub fn has_duties(&self) -> bool {
        self.schedule.every.is_some() || !self.schedule.at.is_empty()
    }

    /// The first replicate from this one on that had not ended when the run was resumed.
    pub fn next_unfinished(&self, number: u64) -> u64 {
        self.resumed.as_ref().map_or(number, |resumed| resumed.next_unfinished(number))
    }

    /// One for each worker.
    pub fn desk(&self) -> Desk<'_> {
        let mut roll = lock(&self.roll);
        roll.desks += 1;
        Desk { keeper: self, answered: self.calls.load(Relaxed) }
    }

    /// Writes checkpoints as they fall due, until [`Self::close`].
    pub fn attend(&self) -> Result<(), Failure> {
        let period = self.schedule.every.and_then(|it| Duration::try_from_secs_f64(it).ok());
        let mut since = Instant::now();
        loop {
            let next = lock(&self.archive).written;
            let is_ripe = |roll: &Roll| roll.passed.get(next) == Some(&self.replicates);
            let left =
                period.map_or(Duration::MAX, |period| period.saturating_sub(since.elapsed()));
            let mut roll = self.wait(lock(&self.roll), left, is_ripe);
            if let Some(failure) = roll.failure.take() {
                return Err(failure);
            } else if is_ripe(&roll) {
                drop(roll);
                self.write_at(next)?;
            } else if roll.is_over {
                return Ok(());
            } else if period.is_some() {
                roll.silent = roll.desks;
                self.calls.fetch_add(1, Relaxed);
                let roll = self.wait(roll, PATIENCE, |roll| roll.silent == 0);
                let is_wanted = roll.desks > 0 && !roll.is_over && roll.failure.is_none();
                drop(roll);
                if is_wanted {
                    self.write_latest()?;
                }
                since = Instant::now();
            }
        }
    }

    fn wait<'r>(
        &self,
        roll: MutexGuard<'r, Roll>,
        longest: Duration,
        is_ready: impl Fn(&Roll) -> bool,
    ) -> MutexGuard<'r, Roll> {
        let goes_on = |roll: &mut Roll| !roll.is_over && roll.failure.is_none() && !is_ready(roll);
        let waited = self.news.wait_timeout_while(roll, longest, goes_on);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    fn tell(&self, change: impl FnOnce(&mut Roll)) {
        change(&mut lock(&self.roll));
        self.news.notify_all();
    }

    /// Once the workers are done.
    pub fn close(&self) {
        self.tell(|roll| roll.is_over = true);
    }

    /// Writes a checkpoint of all that has been noted, and says where it is.
    pub fn write_latest(&self) -> Result<PathBuf, Failure> {
        let (shelf, mut archive) = (Shelf::of(&self.folder), lock(&self.archive));
        let (path, awaited) = (shelf.next(), &self.schedule.at[archive.written..]);
        let head = (self.head)().with("awaited", awaited);
        self.write(&mut archive, &path, head, |journal, to| journal.write_latest(to, awaited))?;
        std::fs::File::open(&path).into_iter().for_each(|it| archive.journal.replace_with(it));
        shelf.prune();
        Ok(path)
    }

    fn write_at(&self, index: usize) -> Result<(), Failure> {
        let (at, mut archive) = (self.schedule.at[index], lock(&self.archive));
        let head = (self.head)().with("at", at).with("awaited", &self.schedule.at[index + 1..]);
        let path = Shelf::of(&self.folder).at(at);
        self.write(&mut archive, &path, head, |journal, to| journal.write_at(to, at))?;
        archive.written += 1;
        Ok(())
    }

    fn write(
        &self,
        archive: &mut Archive,
        path: &Path,
        mut head: Parcel,
        fill: impl FnOnce(&mut Journal, &mut Writer) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let (fresh, amendments) = (journal::spool(&self.folder), lock(&self.amendments));
        let Some(tail) = lock(&self.tail).as_mut().map(|tail| std::mem::replace(tail, fresh))
        else {
            let lost = || Failure::System("cannot write a checkpoint: rows are missing".into());
            return Err(lock(&self.roll).failure.take().unwrap_or_else(lost));
        };
        let mark =
            head.number("at").ok().and_then(|at| amendments.iter().find(|it| it.0 == Some(at)));
        for (name, part) in mark.or(amendments.last()).iter().flat_map(|it| &it.1) {
            head.put(*name, part.clone());
        }
        drop(amendments);
        archive.journal.add(tail);
        let write = || {
            path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
            let mut writer =
                Writer::create(path, &head.with("every", self.schedule.every.as_slice()))?;
            fill(&mut archive.journal, &mut writer)?;
            writer.publish()
        };
        write().map_err(|cause| Failure::file("write the checkpoint", path, &cause))
    }

    fn note(&self, block: Block, payload: &[u8]) {
        let (header, mut tail) = (Header::of(block, payload), lock(&self.tail));
        if let Some(Err(cause)) = tail.as_mut().map(|tail| header.write(payload, tail)) {
            // That frees its room on the disk, so a run that asks for no checkpoint may still end.
            *tail = None;
            let failure = Failure::file("write a checkpoint in", &self.folder, &cause);
            self.tell(|roll| roll.failure = Some(failure));
        }
    }
}

/// One worker's way to the keeper.
pub struct Desk<'k> {
    keeper: &'k Keeper<'k>,
    answered: u64,
}

impl<'k> Desk<'k> {
    /// The simulated times at which each replicate is to be saved.
    pub fn times(&self) -> &'k [f64] {
        &self.keeper.schedule.at
    }

    /// What the run had done before it was resumed.
    pub fn resumed(&self) -> Option<&'k Resumed> {
        self.keeper.resumed.as_ref()
    }

    /// Rows of consecutive replicates, of which only the last may be unfinished.
    pub fn note_rows(&self, rows: &Rows) {
        if let Some((block, payload)) = pack_rows(rows, &self.keeper.widths) {
            self.keeper.note(block, &payload);
        }
    }

    /// Must follow the replicate's rows. `is_mark` is for one of [`Self::times`].
    pub fn note_state(
        &self,
        replicate: u64,
        saved: Result<Snapshot, Report>,
        is_mark: bool,
        amendment: Option<Amendment>,
    ) {
        match saved {
            Ok(snapshot) => {
                let time = snapshot.time();
                let payload = snapshot.to_parcel().to_bytes();
                let _held = amendment.map(|amendment| {
                    let mut all = lock(&self.keeper.amendments);
                    all.pop_if(|latest| latest.0.is_none());
                    all.push((is_mark.then_some(time), amendment));
                    all
                });
                self.keeper.note(Block::State { replicate, time, is_mark }, &payload);
            }
            Err(report) if is_mark => {
                self.keeper.tell(|roll| roll.failure = Some(Failure::Fault(report)));
            }
            Err(report) if !self.keeper.has_warned.swap(true, Relaxed) => {
                let cause = report.to_string();
                terminal::remark(&format!(
                    "warning: replicates that are under way cannot be saved, and `resume` will \
                     begin them again: {}",
                    cause.trim_start_matches("error: ").trim_end()
                ));
            }
            Err(_) => {}
        }
    }

    /// So many replicates have reached these of [`Self::times`], or have ended before them.
    pub fn pass(&self, times: std::ops::Range<usize>, replicates: u64) {
        if !times.is_empty() {
            self.keeper.tell(|roll| roll.passed[times].iter_mut().for_each(|it| *it += replicates));
        }
    }

    /// Whether the keeper is waiting for this worker's replicate.
    #[inline]
    pub fn is_called(&self) -> bool {
        self.keeper.calls.load(Relaxed) != self.answered
    }

    /// Once all that the worker has done is noted.
    pub fn answer(&mut self) {
        if self.is_called() {
            self.keeper.tell(|roll| {
                self.answered = self.keeper.calls.load(Relaxed);
                roll.silent -= 1;
            });
        }
    }
}

impl Drop for Desk<'_> {
    fn drop(&mut self) {
        self.keeper.tell(|roll| {
            roll.desks -= 1;
            roll.silent -= usize::from(self.is_called());
        });
    }
}
