//! The records of one template: a dense hecs column that compiled code reads by address.
//!
//! A record is a component of fixed size, chosen from a few size classes. Records are never
//! despawned, only reused, so a row is a stable index into the column.

use crate::handle::Row;
use crate::layout::{MAX_WORDS, Word};

/// `A` only aligns it, so that it lies in as few cache lines as its size allows.
#[repr(C)]
struct Record<A, const WORDS: usize>([A; 0], [u64; WORDS]);

#[repr(align(32))]
struct HalfLine;

#[repr(align(64))]
struct Line;

/// Appends zeroed records, and returns the column's (possibly new) address.
type Grow = fn(&mut hecs::World, u32) -> *mut u64;

fn grow<A: hecs::Component, const WORDS: usize>(world: &mut hecs::World, more: u32) -> *mut u64 {
    const { assert!(size_of::<Record<A, WORDS>>() == 8 * WORDS) };
    drop(world.spawn_batch((0..more).map(|_| (Record::<A, WORDS>([], [0; WORDS]),))));
    let mut columns = world.archetypes().filter_map(|a| a.get::<&mut Record<A, WORDS>>());
    let mut column = columns.next().expect("records were just spawned");
    column.as_mut_ptr().cast()
}

macro_rules! size_classes {
    ($($words:tt: $align:ty),*) => { &[$(($words, grow::<$align, $words> as Grow)),*] };
}

const CLASSES: &[(usize, Grow)] = size_classes![
    2: u128, 3: u64, 4: HalfLine, 5: u64, 6: u128, 8: Line, 10: u128, 12: HalfLine, 16: Line,
    24: Line, 32: Line, 48: Line, 64: Line, 128: Line, 256: Line, 1024: Line, 4096: Line,
    MAX_WORDS: Line
];

fn class(words: usize) -> (usize, Grow) {
    let fitting = CLASSES.iter().find(|class| class.0 >= words);
    *fitting.expect("a layout keeps records within MAX_WORDS")
}

pub struct Records {
    /// The column in `world`: `rows * stride` initialised words. Renewed whenever it grows.
    base: *mut u64,
    stride: usize,
    /// `rows * stride`.
    len: usize,
    rows: u32,
    /// A word of a record that may lie in a second cache line; 0 if none can.
    reach_ahead: usize,
    grow: Grow,
    world: Box<hecs::World>,
}

// SAFETY: `base` points into `world`, which is `Send` and is owned by the same value.
unsafe impl Send for Records {}

impl Records {
    /// Where compiled code finds the column's address.
    pub const BASE_OFFSET: usize = std::mem::offset_of!(Records, base);

    /// The distance in words between records that need this many.
    pub fn stride_for(words: usize) -> usize {
        class(words).0
    }

    /// Row 0 always exists, so that a `none` handle can be compared with a record.
    pub(crate) fn new(words: usize) -> Self {
        let (stride, grow) = class(words);
        let mut world = hecs::World::new();
        let base = grow(&mut world, 1);
        let reach_ahead = if 8 % stride == 0 { 0 } else { (stride - 1).min(8) };
        Self { base, stride, len: stride, rows: 1, reach_ahead, grow, world: world.into() }
    }

    /// Makes sure that `row` exists, given that all rows before it do.
    #[inline(always)]
    pub(crate) fn reach(&mut self, row: Row) {
        if row == self.rows {
            self.extend();
        }
    }

    #[cold]
    fn extend(&mut self) {
        self.add_rows((self.rows / 4).clamp(7, 4096));
    }

    /// Makes so many rows exist, which saves copying them as they grow.
    pub(crate) fn reserve(&mut self, rows: u32) {
        if rows > self.rows {
            self.add_rows(rows - self.rows);
        }
    }

    fn add_rows(&mut self, more: u32) {
        self.base = (self.grow)(&mut self.world, more);
        self.rows += more;
        self.len = self.rows as usize * self.stride;
    }

    #[inline(always)]
    pub(crate) fn words(&self) -> &[u64] {
        // SAFETY: the invariant of `base`; nothing else borrows the column.
        unsafe { std::slice::from_raw_parts(self.base, self.len) }
    }

    #[inline(always)]
    fn words_mut(&mut self) -> &mut [u64] {
        // SAFETY: the invariant of `base`; `&mut self` makes this the only borrow.
        unsafe { std::slice::from_raw_parts_mut(self.base, self.len) }
    }

    #[inline(always)]
    pub fn get(&self, row: Row, word: Word) -> u64 {
        self.words()[row as usize * self.stride + word as usize]
    }

    #[inline(always)]
    pub fn set(&mut self, row: Row, word: Word, value: u64) {
        let index = row as usize * self.stride + word as usize;
        self.words_mut()[index] = value;
    }

    #[inline(always)]
    pub fn number(&self, row: Row, word: Word) -> f64 {
        f64::from_bits(self.get(row, word))
    }

    #[inline(always)]
    pub fn set_number(&mut self, row: Row, word: Word, value: f64) {
        self.set(row, word, value.to_bits());
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, row: Row, word: Word, change: f64) {
        self.set_number(row, word, self.number(row, word) + change);
    }

    #[inline(always)]
    pub fn half(&self, row: Row, half: u32) -> u32 {
        bytemuck::cast_slice(self.words())[row as usize * self.stride * 2 + half as usize]
    }

    #[inline(always)]
    pub(crate) fn set_half(&mut self, row: Row, half: u32, value: u32) {
        let index = row as usize * self.stride * 2 + half as usize;
        bytemuck::cast_slice_mut(self.words_mut())[index] = value;
    }

    /// The handle, and the word with the parent's row and the place.
    #[inline(always)]
    pub(crate) fn header(&mut self, row: Row) -> (&mut u64, &mut [u32; 2]) {
        let start = row as usize * self.stride;
        let [handle, halves] = &mut self.words_mut()[start..start + 2] else { unreachable!() };
        (handle, bytemuck::cast_mut(halves))
    }

    /// Where a word is, until another entity is created. The row must exist.
    #[inline(always)]
    pub fn address(&self, row: Row, word: Word) -> *mut u64 {
        self.base.wrapping_add(row as usize * self.stride + word as usize)
    }

    /// Asks the processor to fetch a record that will be needed soon.
    #[inline(always)]
    pub fn prefetch(&self, row: Row) {
        let first = self.base.wrapping_add(row as usize * self.stride);
        prefetch(first);
        if self.reach_ahead > 0 {
            prefetch(first.wrapping_add(self.reach_ahead));
        }
    }
}

#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, and may be given any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[cfg(test)]
mod tests {
    use super::*;

    /// hecs promises no order within a column. This is what we rely on.
    #[test]
    fn records_keep_their_rows_and_alignment_as_the_column_grows_and_new_ones_are_zero() {
        for words in [2, 3, 7, 100] {
            let (mut records, last) = (Records::new(words), words as Word - 1);
            for row in 0..5000 {
                records.reach(row);
                assert_eq!(records.get(row, last), 0);
                records.set(row, last, u64::from(row) + 1);
            }
            records.reserve(20_000);
            assert!((0..5000).all(|row| records.get(row, last) == u64::from(row) + 1));
            assert!(words < 7 || records.address(0, 0).addr().is_multiple_of(64));
        }
    }
}
