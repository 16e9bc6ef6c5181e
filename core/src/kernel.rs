//! The state of one replicate, and what an event may ask of it.

mod saving;
mod steering;

use crate::entities::Entities;
use crate::handle::Row;
use crate::layout::{EventLayout, Layout, MAX_EVENTS, Purpose, ROOT, TIME, WatcherLayout};
use crate::queue::{Entry, Queue};
use crate::random::Stream;
use crate::rates::{Marks, Rates, product};
use crate::run::Ending;
pub use saving::Pending;

/// A firing is deep when this many firings at the same instant led to it, one after another.
pub const CHAIN_DEPTH: u16 = 10_000;
/// More deep firings than this at one instant are taken for an endless chain.
pub const CHAIN_FIRINGS: u32 = 1_000_000;

const TIE_BITS: u32 = 64 - MAX_EVENTS.ilog2();

/// Why a replicate cannot go on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The model's own code failed, and holds the details.
    Model,
    /// Some entity's rate of this event is negative, infinite or NaN.
    Rate {
        event: usize,
    },
    /// Time has stopped advancing.
    Chain {
        event: usize,
        row: Row,
    },
    Population {
        limit: u64,
    },
    /// A template has [`Handle::MAX_ROWS`](crate::Handle::MAX_ROWS) entities.
    Rows,
    /// A template has used up its serial numbers.
    Serials,
}

pub struct Kernel {
    pub entities: Entities,
    pub stream: Stream,
    /// Set by an event to end the replicate once that event is done.
    pub ending: Option<Ending>,
    /// By row: where [`Model::watch_all`](crate::Model::watch_all) puts its values.
    pub watched: Vec<f64>,
    pub(crate) rates: Rates,
    pub(crate) marks: Marks,
    pub(crate) watchers: Box<[WatcherLayout]>,
    events: Box<[EventLayout]>,
    /// May hold cancelled entries: those whose `order` is no longer their entity's ticket.
    queue: Queue,
    /// The queue's length at which cancelled entries are swept out.
    sweep_at: usize,
    ties: u64,
    now: f64,
    /// How many firings at this instant led to the present one.
    depth: u16,
    /// The latest instant with deep firings, and their number.
    deep_firings: (f64, u32),
}

impl Kernel {
    pub fn new(layout: &Layout, mut stream: Stream, max_entities: u64) -> Self {
        Self {
            entities: Entities::new(layout, max_entities),
            rates: Rates::new(layout, &mut stream),
            stream,
            ending: None,
            watched: Vec::new(),
            marks: Marks::new(layout.watchers.len()),
            watchers: layout.watchers.as_slice().into(),
            events: layout.events.as_slice().into(),
            queue: Queue::default(),
            sweep_at: 0,
            ties: 0,
            now: 0.0,
            depth: 0,
            deep_firings: (0.0, 0),
        }
    }

    #[inline(always)]
    pub fn now(&self) -> f64 {
        self.now
    }

    /// Replaces the entity's pending instance of the event. `time` is not in the past; infinity
    /// means never. To cancel is to write 0 to the event's ticket.
    #[inline(always)]
    pub fn schedule(&mut self, event: usize, row: Row, time: f64) {
        let EventLayout { template, rank, ticket } = self.events[event];
        if time == f64::INFINITY {
            return self.entities.records_mut(template).set(row, ticket, 0);
        }
        self.ties += 1;
        let order = u64::from(rank) << TIE_BITS | self.ties;
        self.entities.records_mut(template).set(row, ticket, order);
        let depth = if time == self.now { self.depth.saturating_add(1) } else { 0 };
        // `abs` turns -0 into 0, whose bits sort first.
        self.queue.push(Entry::new(time.abs().to_bits(), order, row, event, depth));
        if self.queue.len() > self.sweep_at {
            self.sweep();
        }
    }

    /// Takes the present firing for the first of its chain, if its event looks for livelocks itself.
    pub fn forget_chain(&mut self) {
        self.depth = 0;
    }

    /// Amortised over the doubling of the queue, so that its memory follows the live events.
    #[cold]
    fn sweep(&mut self) {
        if self.sweep_at > 0 {
            let (entities, events) = (&self.entities, &self.events);
            self.queue.retain(|entry| is_pending(entry, entities, events));
        }
        self.sweep_at = 2 * self.queue.len() + 4096;
    }

    /// Notes that a watcher's value for one entity may have changed, or that the entity is gone.
    #[inline(always)]
    pub fn mark(&mut self, watcher: usize, row: Row) {
        self.marks.mark(watcher, row);
    }

    #[inline(always)]
    pub fn mark_all(&mut self, watcher: usize) {
        self.marks.mark_all(watcher);
    }

    /// As [`Self::mark`], for every entity of the watcher's template within a parent.
    pub fn mark_within(&mut self, watcher: usize, parent: Row) {
        for &row in self.entities.of(self.watchers[watcher].template).children(parent) {
            self.marks.mark(watcher, row);
        }
    }

    /// In place of a mark on a pool's watcher: takes the member's new factor at once.
    #[inline(always)]
    pub fn set_member_factor(&mut self, pool: usize, row: Row, factor: f64) {
        self.note_member(pool, row, factor);
        self.publish_weight(pool);
    }

    #[inline]
    fn note_member(&mut self, pool: usize, row: Row, factor: f64) {
        let pool = &mut self.rates.pools[pool];
        let (parents, marks) = (pool.layout.by_parent, &mut self.marks);
        let changed = |parent| parents.into_iter().for_each(|watcher| marks.mark(watcher, parent));
        pool.set_member(row, factor, &self.entities, changed);
    }

    /// As [`Self::set_member_factor`], for a parent.
    #[inline(always)]
    pub fn set_parent_factor(&mut self, pool: usize, parent: Row, factor: f64) {
        self.rates.pools[pool].set_parent(parent, factor, &self.entities);
        self.publish_weight(pool);
    }

    /// The pairwise sums by which a pool's members are weighted have changed.
    pub fn follow_pair(&mut self, pool: usize) {
        self.rates.pools[pool].follow_pair(&self.entities);
        self.publish_weight(pool);
    }

    /// The rate at which the pools would now fire this event for this entity.
    pub fn pooled_rate(&self, event: usize, row: Row) -> f64 {
        let root = self.entities.of(ROOT).records();
        let pools = self.rates.pools.iter().filter(|pool| pool.layout.event == event);
        pools.fold(0.0, |rate, pool| {
            let population = self.entities.of(pool.template);
            let share = product(pool.share(row, &self.entities), 1.0 / pool.weight(population));
            let total =
                product(root.number(0, pool.layout.factor), root.number(0, pool.layout.weight));
            rate + product(total, share)
        })
    }

    /// The first entry of the queue that is still pending, if it is no later than `limit`.
    #[inline(always)]
    pub(crate) fn first_queued(&mut self, limit: f64) -> Option<Entry> {
        let (entities, events) = (&self.entities, &self.events);
        let prefetch = |entry: &Entry| {
            entities.of(events[entry.event()].template).records().prefetch(entry.row())
        };
        while self.queue.len() > 0 {
            let entry =
                self.queue.peek(prefetch).filter(|entry| f64::from_bits(entry.time) <= limit)?;
            if is_pending(&entry, entities, events) {
                return Some(entry);
            }
            self.queue.drop_first();
        }
        None
    }

    /// Takes the entry that `first_queued` gave, and moves on to its time.
    #[inline(always)]
    pub(crate) fn take_queued(&mut self, entry: Entry) -> Result<(usize, Row), Fault> {
        self.queue.drop_first();
        let event = entry.event();
        let layout = self.events[event];
        self.entities.records_mut(layout.template).set(entry.row(), layout.ticket, 0);
        self.begin_firing(f64::from_bits(entry.time), entry.depth(), event, entry.row())
    }

    /// Draws the rate event that is due, and moves on to its time.
    #[inline(always)]
    pub(crate) fn take_drawn(&mut self) -> Result<(usize, Row), Fault> {
        let (event, row) = self.rates.draw(&mut self.entities, &mut self.stream);
        // A rate can be so high that the clock no longer moves.
        let depth = if self.rates.due == self.now { self.depth.saturating_add(1) } else { 0 };
        self.begin_firing(self.rates.due, depth, event, row)
    }

    #[inline(always)]
    fn begin_firing(
        &mut self,
        time: f64,
        depth: u16,
        event: usize,
        row: Row,
    ) -> Result<(usize, Row), Fault> {
        self.depth = depth;
        self.move_to_time(time);
        if depth > CHAIN_DEPTH && self.is_endless() {
            Err(Fault::Chain { event, row })
        } else {
            Ok((event, row))
        }
    }

    /// Counts a deep firing.
    #[cold]
    fn is_endless(&mut self) -> bool {
        let (time, firings) = self.deep_firings;
        self.deep_firings = (self.now, if time == self.now { firings + 1 } else { 1 });
        self.deep_firings.1 > CHAIN_FIRINGS
    }

    #[inline(always)]
    pub(crate) fn move_to_time(&mut self, time: f64) {
        self.now = time;
        self.entities.records_mut(ROOT).set_number(0, TIME, time);
        self.entities.firing += 1;
    }

    /// Takes a watcher's new value for one entity; 0 if the entity is gone.
    #[inline]
    pub(crate) fn note_watched(&mut self, watcher: WatcherLayout, row: Row, value: f64) {
        match watcher.purpose {
            Purpose::MemberFactor { pool } => self.note_member(pool, row, value),
            Purpose::ParentFactor { pool } => {
                self.rates.pools[pool].set_parent(row, value, &self.entities);
            }
            Purpose::Condition { event, held } => {
                let records = self.entities.records_mut(watcher.template);
                let (before, holds) = (records.get(row, held) != 0, value != 0.0);
                records.set(row, held, u64::from(holds));
                if holds && !before {
                    self.schedule(event, row, self.now);
                }
            }
        }
    }

    /// As `note_watched` for every row, with the values in `watched`.
    pub(crate) fn note_all_watched(&mut self, watcher: WatcherLayout) {
        match watcher.purpose {
            Purpose::MemberFactor { pool } => {
                let pool = &mut self.rates.pools[pool];
                pool.set_members(&self.watched, &self.entities);
                pool.layout.by_parent.into_iter().for_each(|parents| self.marks.mark_all(parents));
            }
            Purpose::ParentFactor { pool } => {
                self.rates.pools[pool].set_parents(&self.watched, &self.entities);
            }
            Purpose::Condition { .. } => {
                for place in 0..self.entities.of(watcher.template).members().len() {
                    let row = self.entities.of(watcher.template).members()[place];
                    self.note_watched(watcher, row, self.watched[row as usize]);
                }
            }
        }
    }

    /// Puts a pool's weight where the clock reads it.
    #[inline(always)]
    pub(crate) fn publish_weight(&mut self, pool: usize) {
        let pool = &mut self.rates.pools[pool];
        let weight = pool.settled_weight(self.entities.of(pool.template));
        self.entities.records_mut(ROOT).set_number(0, pool.layout.weight, weight);
    }
}

#[inline(always)]
fn is_pending(entry: &Entry, entities: &Entities, events: &[EventLayout]) -> bool {
    let event = events[entry.event()];
    let population = entities.of(event.template);
    population.records().get(entry.row(), event.ticket) == entry.order
        && population.is_alive(entry.row())
}
