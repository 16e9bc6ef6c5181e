//! The entries that come next, in order. Zero delays join at the front, and ties at the back.

use super::Entry;
use super::ladder::Bucket;

/// The most entries that an insertion may shift.
const SHIFT: usize = 32;

#[derive(Default)]
pub(super) struct Lane {
    /// The entries stand from `head` to `end`, and the rest is room.
    slots: Vec<Entry>,
    head: usize,
    end: usize,
    bins: Vec<u32>,
}

impl Lane {
    #[inline(always)]
    pub fn entries(&self) -> &[Entry] {
        &self.slots[self.head..self.end]
    }

    #[inline(always)]
    pub fn drop_first(&mut self) {
        self.head += 1;
    }

    #[inline(always)]
    pub fn push_front(&mut self, entry: Entry) {
        if self.head == 0 {
            self.make_room(0);
        }
        self.head -= 1;
        self.slots[self.head] = entry;
    }

    #[inline(always)]
    pub fn push_back(&mut self, entry: Entry) {
        if self.end == self.slots.len() {
            self.make_room(1);
        }
        self.slots[self.end] = entry;
        self.end += 1;
    }

    /// Leaves room at both ends in proportion to the entries, and for `more` at the back.
    #[inline(never)]
    fn make_room(&mut self, more: usize) {
        let len = self.end - self.head;
        let head = len / 8 + 8;
        self.slots
            .resize(self.slots.len().max(2 * head + len + len / 2 + more + 32), Entry::default());
        self.slots.copy_within(self.head..self.end, head);
        (self.head, self.end) = (head, head + len);
    }

    /// Refuses an entry that belongs between others.
    #[inline(always)]
    pub fn push_at_an_end(&mut self, entry: Entry) -> bool {
        match self.entries() {
            [first, ..] if entry < *first => self.push_front(entry),
            [.., last] if entry < *last => return false,
            _ => self.push_back(entry),
        }
        true
    }

    /// Refuses an entry that belongs far from both ends.
    pub fn insert(&mut self, entry: Entry) -> bool {
        let (place, len) =
            (self.entries().partition_point(|other| *other < entry), self.entries().len());
        if place.min(len - place) > SHIFT {
            return false;
        } else if 2 * place < len {
            self.push_front(entry);
            self.slots.copy_within(self.head + 1..=self.head + place, self.head);
        } else {
            self.push_back(entry);
            self.slots.copy_within(self.head + place..self.end - 1, self.head + place + 1);
        }
        self.slots[self.head + place] = entry;
        true
    }

    pub fn sort_from(&mut self, first: usize) {
        self.slots[self.head + first..self.end].sort_unstable();
    }

    /// Adds entries that are later than all here. Dealing them into bins by time leaves little to sort.
    pub fn append(&mut self, bucket: &Bucket, earliest: u64, latest: u64) {
        self.make_room(bucket.len());
        let slots = &mut self.slots[self.end..self.end + bucket.len()];
        self.end += slots.len();
        let shift = ((latest - earliest) / (2 * slots.len() as u64))
            .checked_ilog2()
            .map_or(0, |bits| bits + 1);
        let bin = |time: u64| ((time - earliest) >> shift) as usize;
        self.bins.clear();
        self.bins.resize(bin(latest) + 1, 0);
        let bins = &mut self.bins[..];
        for chunk in bucket.chunks() {
            chunk.iter().for_each(|entry| bins[bin(entry.time)] += 1);
        }
        let mut start = 0;
        for count in bins.iter_mut() {
            start += std::mem::replace(count, start);
        }
        for chunk in bucket.chunks() {
            for entry in chunk {
                let next = &mut bins[bin(entry.time)];
                slots[*next as usize] = *entry;
                *next += 1;
            }
        }
        // Ties are mostly in order already; a tight cluster of other times is not.
        let mut patience = 4 * slots.len();
        for at in 1..slots.len() {
            if slots[at].time <= slots[at - 1].time {
                let (entry, mut place) = (slots[at], at);
                while place > 0 && entry < slots[place - 1] {
                    slots[place] = slots[place - 1];
                    place -= 1;
                }
                slots[place] = entry;
                let Some(left) = patience.checked_sub(at - place) else {
                    return slots.sort_unstable();
                };
                patience = left;
            }
        }
    }
}
