//! Square cells of one size over an endless plane, folded onto about as many buckets as there are
//! entities. So its memory does not depend on how far apart they are.

use super::Point;
use crate::handle::{Handle, Row};
use crate::records::prefetch;

const LEAST_BUCKETS: usize = 256;
/// A grid of up to so many stays in the processor's cache.
const CACHED_BUCKETS: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub at: Point,
    pub handle: Handle,
}

/// The lowest and the highest coordinate on one axis.
pub(super) type Stretch = [f64; 2];

pub(super) struct Grid {
    pub side: f64,
    /// How many calls the index has had since one needed this grid.
    pub idle: usize,
    per_unit: f64,
    /// A power of two of them, and then one for the entries that are in no cell.
    buckets: Vec<Vec<Entry>>,
    /// How many buckets lie between a cell and the one above it. Odd, so a column reaches them all.
    stride: usize,
    /// By row: its bucket, and its place in that.
    places: Vec<[u32; 2]>,
}

impl Grid {
    pub fn new(side: f64, entities: usize) -> Self {
        let buckets = entities.next_power_of_two().max(LEAST_BUCKETS);
        Self {
            side,
            idle: 0,
            per_unit: 1.0 / side,
            buckets: vec![Vec::new(); buckets + 1],
            stride: buckets.isqrt() | 1,
            places: Vec::new(),
        }
    }

    /// The number of buckets for cells.
    pub fn capacity(&self) -> usize {
        self.buckets.len() - 1
    }

    /// Never falls as the coordinate rises, which is all that a search relies on.
    #[inline(always)]
    fn cell(&self, coordinate: f64) -> i64 {
        let scaled = coordinate * self.per_unit;
        (scaled as i64).saturating_sub(i64::from(scaled < 0.0))
    }

    #[inline(always)]
    fn bucket(&self, column: i64, line: i64) -> usize {
        (line as usize).wrapping_mul(self.stride).wrapping_add(column as usize)
            & (self.capacity() - 1)
    }

    #[inline(always)]
    fn home(&self, key: Option<Point>) -> usize {
        key.map_or(self.capacity(), |[x, y]| self.bucket(self.cell(x), self.cell(y)))
    }

    /// `key` says in which cell it is.
    #[inline]
    pub fn insert(&mut self, entry: Entry, key: Option<Point>) {
        let (row, home) = (entry.handle.row() as usize, self.home(key));
        if self.places.len() <= row {
            self.places.resize(row + 1, [0; 2]);
        }
        self.places[row] = [home as u32, self.buckets[home].len() as u32];
        self.buckets[home].push(entry);
    }

    #[inline]
    pub fn remove(&mut self, row: Row) {
        let [home, place] = self.places[row as usize];
        let bucket = &mut self.buckets[home as usize];
        bucket.swap_remove(place as usize);
        if let Some(moved) = bucket.get(place as usize) {
            self.places[moved.handle.row() as usize][1] = place;
        }
        // A crowd that moves on must not leave its room behind in every bucket.
        if bucket.capacity() > 4 * bucket.len() + 32 {
            bucket.shrink_to(2 * bucket.len());
        }
    }

    #[inline]
    pub fn shift(&mut self, entry: Entry, key: Option<Point>) {
        let [home, place] = self.places[entry.handle.row() as usize];
        if home as usize == self.home(key) {
            self.buckets[home as usize][place as usize] = entry;
        } else {
            prefetch(self.buckets[self.home(key)].as_ptr_range().end);
            self.remove(entry.handle.row());
            self.insert(entry, key);
        }
    }

    pub fn cellless(&self) -> &[Entry] {
        &self.buckets[self.capacity()]
    }

    /// Sifts each bucket that the rectangle touches, once; or if it is too large for that, all.
    #[inline(always)]
    pub fn search(&self, [across, along]: [Stretch; 2], sieve: &mut Sieve<impl Fn(Point) -> bool>) {
        let ([left, right], [low, high]) =
            (across.map(|it| self.cell(it)), along.map(|it| self.cell(it)));
        if right.abs_diff(left) >= self.stride as u64
            || high.abs_diff(low) >= (self.stride as u64).saturating_sub(3)
        {
            return self.buckets[..self.capacity()].iter().for_each(|bucket| sieve.sift(bucket));
        }
        let (columns, lines) = (right.abs_diff(left) as i64 + 1, high.abs_diff(low) as i64 + 1);
        let bucket = |column, line| &self.buckets[self.bucket(left + column, low + line)];
        if self.capacity() > CACHED_BUCKETS {
            for line in 0..lines {
                for column in 0..columns {
                    let entries = bucket(column, line).as_ptr_range();
                    prefetch(entries.start);
                    prefetch(entries.end.wrapping_byte_sub(1));
                }
            }
        }
        for line in 0..lines {
            for column in 0..columns {
                sieve.sift(bucket(column, line));
            }
        }
    }
}

/// Collects the entries that pass a test.
pub(super) struct Sieve<'f, Test> {
    /// Has room to spare until the end.
    found: &'f mut Vec<Handle>,
    count: usize,
    test: Test,
}

impl<'f, Test: Fn(Point) -> bool> Sieve<'f, Test> {
    pub fn new(found: &'f mut Vec<Handle>, test: Test) -> Self {
        Self { found, count: 0, test }
    }

    /// Without a branch on the test, which the processor would often guess wrong.
    #[inline(always)]
    pub fn sift(&mut self, entries: &[Entry]) {
        let mut count = self.count;
        if self.found.len() < count + entries.len() {
            self.found.resize(count + entries.len() + 32, Handle::NONE);
        }
        let found = &mut self.found[..];
        for entry in entries {
            found[count] = entry.handle;
            count += usize::from((self.test)(entry.at));
        }
        self.count = count;
    }

    pub fn finish(self) {
        self.found.truncate(self.count);
    }
}
