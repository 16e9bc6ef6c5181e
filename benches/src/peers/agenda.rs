//! The entry of the hand-written peers' heaps.

use std::cmp::Ordering;

/// Something due at a time. A `BinaryHeap` of these has the earliest on top.
#[derive(Clone, Copy)]
pub struct Due<T> {
    /// Never negative, so its bits sort as it does, with one integer comparison.
    pub time: f64,
    pub what: T,
}

impl<T> Ord for Due<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.time.to_bits().cmp(&self.time.to_bits())
    }
}

impl<T> PartialOrd for Due<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Due<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Due<T> {}
