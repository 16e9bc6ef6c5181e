//! The queue of timed events: a ladder of radix buckets, with a sorted lane in front.
//!
//! No bucket width has to be guessed, and each operation is O(1) amortised.

mod ladder;
mod lane;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::handle::Row;
use crate::records::prefetch;
use ladder::{Bucket, Ladder};
use lane::Lane;

/// A queue of at most this many needs no ladder.
const FEW: usize = 24;
/// The most entries that are sorted at once. They fit in the processor's second cache.
const MANY: usize = 8192;
/// How many entries ahead of the first the caller is shown.
const AHEAD: usize = 8;

/// A pending firing. Entries sort by time, then by `order`, which no two share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    /// The bits of a time that is not negative.
    pub time: u64,
    /// The priority's rank, then the tie number.
    pub order: u64,
    /// The row, event and depth. As one word, an entry is written and copied without a stall.
    target: u64,
}

impl Entry {
    /// `depth` is how many firings at this same instant led to this one.
    #[inline(always)]
    pub fn new(time: u64, order: u64, row: Row, event: usize, depth: u16) -> Self {
        Self { time, order, target: u64::from(row) | (event as u64) << 32 | u64::from(depth) << 48 }
    }

    #[inline(always)]
    pub fn row(&self) -> Row {
        self.target as Row
    }

    #[inline(always)]
    pub fn event(&self) -> usize {
        usize::from((self.target >> 32) as u16)
    }

    #[inline(always)]
    pub fn depth(&self) -> u16 {
        (self.target >> 48) as u16
    }

    #[inline(always)]
    fn key(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.order)
    }
}

impl Ord for Entry {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Entry {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Default)]
pub(crate) struct Queue {
    /// Entries up to the ladder's floor are in `lane` or `aside`.
    lane: Lane,
    /// Entries that belong in the middle of a long lane.
    aside: BinaryHeap<Reverse<Entry>>,
    ladder: Ladder,
    len: usize,
    /// A bucket is sorted only if the queue holds 2 to this power times as many.
    caution: u32,
    /// Since `caution` was last reviewed: the entries sorted, and those pushed between others.
    sorted: usize,
    intruders: usize,
}

impl Queue {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry) {
        self.len += 1;
        if entry.time <= self.ladder.floor {
            if !self.lane.push_at_an_end(entry) {
                self.push_inside(entry.time, entry.order, entry.target);
            }
        } else if self.len <= FEW && self.ladder.is_empty() {
            self.ladder.floor = entry.time;
            self.lane.push_back(entry);
        } else {
            self.ladder.push(entry);
        }
    }

    /// Takes the entry in parts, so that its caller can keep it in registers.
    #[inline(never)]
    fn push_inside(&mut self, time: u64, order: u64, target: u64) {
        let entry = Entry { time, order, target };
        self.intruders += 1;
        if self.lane.insert(entry) {
            return;
        }
        self.aside.push(Reverse(entry));
        // A floor far ahead of the present would turn the whole queue into one heap.
        if self.aside.len() > 64 + self.len / 8 {
            self.caution = (self.caution + 1).min(16);
            self.retain(|_| true);
        }
    }

    /// The first entry. `soon` is shown those that follow it, each a little before its turn.
    #[inline(always)]
    pub fn peek(&mut self, mut soon: impl FnMut(&Entry)) -> Option<Entry> {
        if self.lane.entries().len() <= AHEAD && !self.ladder.is_empty() {
            self.refill();
        }
        if let Some(Reverse(other)) = self.aside.peek()
            && self.lane.entries().first().is_none_or(|first| other < first)
        {
            self.rejoin();
        }
        self.lane.entries().get(AHEAD).into_iter().for_each(&mut soon);
        self.lane.entries().first().copied()
    }

    /// Most of the entries that come first, in order. There are some, once `peek` has given one.
    pub fn upcoming(&self) -> &[Entry] {
        self.lane.entries()
    }

    /// Drops the entry that `peek` has just given.
    #[inline(always)]
    pub fn drop_first(&mut self) {
        self.len -= 1;
        self.lane.drop_first();
    }

    #[inline(never)]
    fn rejoin(&mut self) {
        self.aside.pop().into_iter().for_each(|other| self.lane.push_front(other.0));
    }

    /// All of them, in no particular order.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        let near = self.lane.entries().iter().chain(self.aside.iter().map(|entry| &entry.0));
        near.chain(self.ladder.entries())
    }

    /// Keeps the entries for which `keep` holds, and builds the ladder anew from the earliest.
    #[cold]
    pub fn retain(&mut self, mut keep: impl FnMut(&Entry) -> bool) {
        let mut old = std::mem::take(self);
        self.caution = old.caution;
        let mut parts =
            vec![old.lane.entries().to_vec(), old.aside.into_iter().map(|entry| entry.0).collect()];
        parts.extend(std::iter::from_fn(|| old.ladder.take_first()).flat_map(Bucket::into_chunks));
        parts.iter_mut().for_each(|part| part.retain(&mut keep));
        self.len = parts.iter().map(Vec::len).sum();
        self.ladder.floor = parts.iter().flatten().map(|entry| entry.time).min().unwrap_or(0);
        self.spread(parts);
    }

    /// Places entries of which the earliest are at the floor, and later than all in the lane.
    fn spread(&mut self, chunks: impl IntoIterator<Item = Vec<Entry>>) {
        let sorted = self.lane.entries().len();
        let mut chunks = chunks.into_iter().peekable();
        while let Some(chunk) = chunks.next() {
            chunks.peek().into_iter().flatten().step_by(2).for_each(|entry| prefetch(entry));
            for &entry in &chunk {
                if entry.time == self.ladder.floor {
                    self.lane.push_back(entry)
                } else {
                    self.ladder.push(entry)
                }
            }
            self.ladder.recycle(chunk);
        }
        self.lane.sort_from(sorted);
    }

    /// Moves the earliest buckets into the lane until it holds a few entries.
    #[inline(never)]
    fn refill(&mut self) {
        // A long lane saves moves on the ladder, but more new entries belong in its middle.
        if self.sorted > 1024 {
            match self.sorted / (self.intruders + 1) {
                ..48 => self.caution = (self.caution + 1).min(16),
                192.. => self.caution = self.caution.saturating_sub(1),
                _ => {}
            }
            (self.sorted, self.intruders) = (0, 0);
        }
        while self.lane.entries().len() <= 2 * AHEAD
            && let Some(bucket) = self.ladder.take_first()
        {
            let (earliest, latest) = bucket.times();
            if bucket.len() <= (self.len >> self.caution).clamp(FEW, MANY) {
                self.sorted += bucket.len();
                self.ladder.floor = latest;
                self.lane.append(&bucket, earliest, latest);
                bucket.into_chunks().for_each(|chunk| self.ladder.recycle(chunk));
            } else {
                self.ladder.floor = earliest;
                self.spread(bucket.into_chunks());
            }
        }
    }
}
