//! What steering asks of the kernel between two firings.

use super::{Fault, Kernel};
use crate::handle::Row;
use crate::layout::ROOT;
use crate::rates::product;

impl Kernel {
    /// Takes the next event if it is no later than `limit`, which is finite, and moves to its time.
    #[inline(always)]
    pub(crate) fn take_next(&mut self, limit: f64) -> Result<Option<(usize, Row)>, Fault> {
        if self.ending.is_some() {
            return Ok(None);
        }
        let due = self.rates.due;
        match self.first_queued(due.min(limit)) {
            Some(entry) => self.take_queued(entry).map(Some),
            None if due <= limit => self.take_drawn().map(Some),
            None => Ok(None),
        }
    }

    /// The time of the next firing or candidate. Infinite if there is none.
    pub fn next_time(&mut self) -> f64 {
        let queued = self.first_queued(f64::MAX).map(|entry| f64::from_bits(entry.time));
        queued.unwrap_or(f64::INFINITY).min(self.rates.due)
    }

    /// Begins a change from outside, as if it were a firing that nothing led to.
    pub fn begin_intervention(&mut self) {
        self.depth = 0;
        self.move_to_time(self.now);
    }

    /// An event's rate, added up over its entities.
    pub fn total_rate(&self, event: usize) -> f64 {
        let root = self.entities.of(ROOT).records();
        let pools = self.rates.pools.iter().map(|it| it.layout).filter(|it| it.event == event);
        pools.map(|it| product(root.number(0, it.factor), root.number(0, it.weight))).sum()
    }
}
