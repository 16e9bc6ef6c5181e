//! Saves the kernel's clock, its pending events and its pools, and puts them back.

use super::{Kernel, TIE_BITS, is_pending};
use crate::handle::Row;
use crate::pair_sums::PairSums;
use crate::parcel::{Damaged, Parcel};
use crate::queue::Entry;
use crate::rates::Marks;
use crate::run::Ending;

/// One entity's pending instance of an event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pending {
    pub row: Row,
    pub time: f64,
    /// Of two with one time and priority, the lower goes first.
    pub tie: u64,
    /// How many firings at its own instant led to it.
    pub depth: u16,
}

impl Kernel {
    /// By event, in no particular order.
    pub fn pending(&self) -> Vec<Vec<Pending>> {
        let mut all = vec![Vec::new(); self.events.len()];
        self.queue.entries().filter(|it| is_pending(it, &self.entities, &self.events)).for_each(
            |entry| {
                all[entry.event()].push(Pending {
                    row: entry.row(),
                    time: f64::from_bits(entry.time),
                    tie: entry.order & ((1 << TIE_BITS) - 1),
                    depth: entry.depth(),
                })
            },
        );
        all
    }

    /// Queues an event again, in its old place among those at its time. The clock comes first.
    pub fn restore_pending(&mut self, event: usize, pending: Pending) -> Result<(), Damaged> {
        let (Pending { row, time, tie, depth }, layout) = (pending, self.events[event]);
        let all = self.entities.of(layout.template);
        let is_sound = (self.now..f64::INFINITY).contains(&time) && (1..=self.ties).contains(&tie);
        Damaged::unless(is_sound && row < all.rows() && all.is_alive(row), "pending")?;
        let order = u64::from(layout.rank) << TIE_BITS | tie;
        self.entities.records_mut(layout.template).set(row, layout.ticket, order);
        self.queue.push(Entry::new(time.abs().to_bits(), order, row, event, depth));
        Ok(())
    }

    pub fn save_clock(&self) -> Parcel {
        Parcel::default()
            .with("time", self.now)
            .with("ties", self.ties)
            .with("depth", u64::from(self.depth))
            .with("deep firings", vec![self.deep_firings.0.to_bits(), self.deep_firings.1.into()])
            .with("stop", self.ending == Some(Ending::Stop))
            .with("stop_when", self.ending == Some(Ending::StopWhen))
    }

    /// Comes before all else that is restored.
    pub fn restore_clock(&mut self, saved: &Parcel) -> Result<(), Damaged> {
        let (time, deep) = (saved.number("time")?, saved.column("deep firings", 2)?);
        self.ties = saved.word("ties")?;
        Damaged::unless((0.0..f64::INFINITY).contains(&time), "time")?;
        Damaged::unless(self.ties < 1 << TIE_BITS, "ties")?;
        self.move_to_time(time);
        self.depth = saved.word("depth")? as u16;
        self.deep_firings = (f64::from_bits(deep[0]), deep[1] as u32);
        let endings = [("stop", Ending::Stop), ("stop_when", Ending::StopWhen)];
        self.ending = endings.into_iter().find(|it| saved.flag(it.0)).map(|it| it.1);
        Ok(())
    }

    /// All that later draws depend on, but that could be rebuilt with no change in their
    /// distribution. Absent while the rates are not up to date.
    pub fn save_methods(&self) -> Option<Parcel> {
        let pairs = self.entities.pairs.iter().enumerate();
        let pairs: Parcel = pairs.map(|(index, sums)| (index.to_string(), sums.save())).collect();
        let is_settled = self.ending.is_none() && !self.marks.any();
        is_settled.then(|| self.rates.save().with("pairs", pairs))
    }

    /// Only for a layout with the same pools and watchers, and once the entities are there.
    pub fn restore_methods(&mut self, saved: &Parcel) -> Result<(), Damaged> {
        for (index, sums) in self.entities.pairs.iter_mut().enumerate() {
            *sums = PairSums::restore(saved.part("pairs")?.part(&index.to_string())?)?;
        }
        self.rates.restore(saved, &self.entities)?;
        Damaged::unless(self.rates.due >= self.now, "due")?;
        self.marks = Marks::none(self.watchers.len());
        Ok(())
    }
}
