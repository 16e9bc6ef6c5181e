//! The queue of timed events: a ladder of radix buckets, with a short sorted lane in front.
//!
//! Times are never negative, so their bits sort as integers do. An entry waits on the rung of the
//! highest digit in which its time differs from `floor`, and moves down a rung or more each time
//! its bucket comes up. No bucket width has to be guessed, and each operation is O(1) amortised.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::handle::Row;

const DIGIT: u32 = 6;
const BUCKETS: usize = 1 << DIGIT;
const RUNGS: usize = 64usize.div_ceil(DIGIT as usize);
/// A bucket of at most this many is sorted rather than spread.
const SORTED: usize = 24;
/// The most entries that an insertion into the lane may shift.
const SHIFT: usize = 32;
/// An emptied bucket keeps its allocation only up to this many entries.
const KEPT: usize = 1024;

/// A pending firing. Entries sort by time, then by `order`, which no two share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    /// The bits of a time that is not negative.
    pub time: u64,
    /// The priority's rank, then the tie number.
    pub order: u64,
    pub row: Row,
    pub event: u16,
    /// How many firings at this same instant led to this one.
    pub depth: u16,
}

impl Entry {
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
    /// Entries up to this time are in `lane` or `aside`; later ones are on the ladder.
    floor: u64,
    /// Sorted. Zero delays join it at the back.
    lane: VecDeque<Entry>,
    /// Entries that belong in the middle of a long lane.
    aside: BinaryHeap<Reverse<Entry>>,
    /// `RUNGS * BUCKETS` buckets, allocated on first use.
    buckets: Vec<Vec<Entry>>,
    /// A bit for each bucket that holds entries, and one for each rung that does.
    filled: [u64; RUNGS],
    filled_rungs: u32,
    len: usize,
}

impl Queue {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry) {
        self.len += 1;
        if entry.time <= self.floor {
            self.push_near(entry);
        } else if self.filled_rungs == 0 && self.len <= SORTED {
            self.floor = entry.time;
            self.lane.push_back(entry);
        } else {
            self.push_on_ladder(entry);
        }
    }

    /// The first entry. `soon` is shown the entries that are about to follow it.
    #[inline(always)]
    pub fn peek(&mut self, soon: impl FnMut(&Entry)) -> Option<Entry> {
        if self.lane.len() < 4 && self.filled_rungs != 0 {
            self.refill(soon);
        }
        match (self.lane.front(), self.aside.peek()) {
            (Some(&first), None) => Some(first),
            (Some(&first), Some(&Reverse(other))) => Some(first.min(other)),
            (None, other) => other.map(|other| other.0),
        }
    }

    /// Drops the entry that `peek` has just given.
    #[inline(always)]
    pub fn drop_first(&mut self, first: &Entry) {
        self.len -= 1;
        if self.aside.peek().is_some_and(|other| other.0.order == first.order) {
            self.aside.pop();
        } else {
            self.lane.pop_front();
        }
    }

    /// Keeps the entries for which `keep` holds, and builds the ladder anew from the earliest.
    #[cold]
    pub fn retain(&mut self, mut keep: impl FnMut(&Entry) -> bool) {
        let old = std::mem::take(self);
        let mut parts = old.buckets;
        parts.push(old.lane.into());
        parts.push(old.aside.into_iter().map(|entry| entry.0).collect());
        parts.iter_mut().for_each(|part| part.retain(&mut keep));
        self.floor = parts.iter().flatten().map(|entry| entry.time).min().unwrap_or(0);
        for part in parts {
            self.len += part.len();
            self.spread(&part);
        }
        self.lane.make_contiguous().sort_unstable();
    }

    #[inline(always)]
    fn push_near(&mut self, entry: Entry) {
        match (self.lane.front(), self.lane.back()) {
            (Some(first), _) if entry < *first => self.lane.push_front(entry),
            (_, Some(last)) if entry < *last => self.push_inside(entry),
            _ => self.lane.push_back(entry),
        }
        // A floor far ahead of the present would turn the whole queue into one lane or heap.
        if self.aside.len() > 2 * SHIFT + self.len / 8 {
            self.retain(|_| true);
        }
    }

    fn push_inside(&mut self, entry: Entry) {
        let place = self.lane.partition_point(|other| *other < entry);
        if place.min(self.lane.len() - place) <= SHIFT {
            self.lane.insert(place, entry);
        } else {
            self.aside.push(Reverse(entry));
        }
    }

    #[inline(always)]
    fn push_on_ladder(&mut self, entry: Entry) {
        if self.buckets.is_empty() {
            self.buckets.resize_with(RUNGS * BUCKETS, Vec::new);
        }
        let rung = (entry.time ^ self.floor).ilog2() / DIGIT;
        let digit = (entry.time >> (rung * DIGIT)) as usize % BUCKETS;
        self.buckets[rung as usize * BUCKETS + digit].push(entry);
        self.filled[rung as usize] |= 1 << digit;
        self.filled_rungs |= 1 << rung;
    }

    /// Places entries that are at or past the floor. The caller sorts the lane.
    fn spread(&mut self, entries: &[Entry]) {
        for &entry in entries {
            if entry.time == self.floor {
                self.lane.push_back(entry);
            } else {
                self.push_on_ladder(entry);
            }
        }
    }

    /// Moves the earliest buckets into the lane until it holds a few entries.
    #[inline(never)]
    fn refill(&mut self, mut soon: impl FnMut(&Entry)) {
        let known = self.lane.len();
        while self.lane.len() < SORTED / 2 && self.filled_rungs != 0 {
            let rung = self.filled_rungs.trailing_zeros() as usize;
            let index = rung * BUCKETS + self.filled[rung].trailing_zeros() as usize;
            self.filled[rung] &= self.filled[rung] - 1;
            self.filled_rungs &= !(u32::from(self.filled[rung] == 0) << rung);
            let mut bucket = std::mem::take(&mut self.buckets[index]);
            if bucket.len() <= SORTED {
                bucket.sort_unstable();
                self.floor = bucket.last().map_or(self.floor, |last| last.time);
                self.lane.extend(&bucket);
            } else {
                self.floor = bucket.iter().fold(u64::MAX, |time, entry| time.min(entry.time));
                let sorted = self.lane.len();
                self.spread(&bucket);
                if self.lane.len() > sorted + 1 {
                    self.lane.make_contiguous()[sorted..].sort_unstable();
                }
            }
            if bucket.capacity() <= KEPT {
                bucket.clear();
                self.buckets[index] = bucket;
            }
        }
        self.lane.range(known..).take(2 * SORTED).for_each(&mut soon);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;
    use std::collections::BTreeMap;

    /// Delays of many shapes: ties, zeros, and scales from 1e-12 to 1e12.
    fn delay(shape: u64, stream: &mut Stream) -> f64 {
        match (shape + u64::from(stream.below(8) == 0) * u64::from(stream.below(5))) % 5 {
            0 => stream.exponential(),
            1 => f64::from(stream.below(3)),
            2 => 0.0,
            3 => 10f64.powi(stream.below(25) as i32 - 12),
            _ => 100.0 + stream.uniform() * 1e-9,
        }
    }

    #[test]
    fn the_queue_agrees_with_an_ordered_map_on_random_operations() {
        for case in 0..60 {
            let mut stream = Stream::new(7, case);
            let (mut queue, mut plain) = (Queue::default(), BTreeMap::new());
            let mut now = 0.0;
            for tie in 0..6000u64 {
                let growing = tie / 1500 % 2 == 0;
                if stream.below(10) < if growing { 8 } else { 3 } {
                    let time: f64 = now + delay(case, &mut stream);
                    let order = u64::from(stream.below(3)) << 52 | tie;
                    let entry = Entry { time: time.to_bits(), order, row: 0, event: 0, depth: 0 };
                    queue.push(entry);
                    plain.insert((entry.time, order), entry);
                } else if stream.below(400) == 0 {
                    queue.retain(|entry| entry.order % 3 != 0);
                    plain.retain(|_, entry| entry.order % 3 != 0);
                } else {
                    let first = queue.peek(|_| {});
                    assert_eq!(first, plain.values().next().copied(), "case {case}");
                    // Looking is not taking: something earlier may still be scheduled.
                    if let Some(first) = first.filter(|_| stream.below(5) != 0) {
                        queue.drop_first(&first);
                        plain.pop_first();
                        now = f64::from_bits(first.time);
                    }
                }
                assert_eq!(queue.len(), plain.len());
            }
            for expected in plain.values() {
                assert_eq!(queue.peek(|_| {}), Some(*expected), "case {case}");
                queue.drop_first(expected);
            }
            assert_eq!(queue.peek(|_| {}), None);
        }
    }
}
