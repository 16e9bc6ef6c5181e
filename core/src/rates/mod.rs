//! Events that fire at a rate. All pools share one clock: draw when, then which pool, then who.

mod groups;
mod marks;
mod pool;
mod sum_tree;
mod urn;

pub(crate) use marks::Marks;
pub(crate) use pool::{Pool, product};

use crate::entities::Entities;
use crate::handle::Row;
use crate::kernel::Fault;
use crate::layout::{Layout, PoolLayout, ROOT, Word};
use crate::parcel::{Damaged, Parcel};
use crate::random::{Stream, unit};

/// What the clock needs of each pool, side by side.
struct Dial {
    factor: Word,
    weight: Word,
    /// The pool's stretch of the total rate, as last wound.
    from: f64,
    to: f64,
}

pub(crate) struct Rates {
    pub pools: Vec<Pool>,
    dials: Vec<Dial>,
    /// By a draw's highest byte: the pool that it last fell on. A guess is always checked, so it
    /// changes no result. But the processor can start on the event before the rates are added up.
    guesses: [u16; 256],
    /// The total rate with which `due` was drawn; NaN once that firing has happened.
    total: f64,
    /// When the next of all these events fires, unless a rate changes first.
    pub due: f64,
}

impl Rates {
    pub fn new(layout: &Layout, stream: &mut Stream) -> Self {
        let dial = |&PoolLayout { factor, weight, .. }| Dial { factor, weight, from: 0.0, to: 0.0 };
        let pool = |&pool: &PoolLayout| Pool::new(pool, layout.events[pool.event].template, stream);
        Self {
            dials: layout.pools.iter().map(dial).collect(),
            pools: layout.pools.iter().map(pool).collect(),
            guesses: [0; 256],
            total: 0.0,
            due: f64::INFINITY,
        }
    }

    /// Adds up the rates, and draws the next time unless the one drawn before still holds.
    #[inline(always)]
    pub fn wind(
        &mut self,
        now: f64,
        entities: &Entities,
        stream: &mut Stream,
    ) -> Result<(), Fault> {
        if self.dials.is_empty() {
            return Ok(());
        }
        let mut total = self.add_up(entities, |a, b| a * b);
        // A total is never negative, so its bits compare as it does, and NaN comes last.
        if total.to_bits() > f64::MAX.to_bits() {
            total = self.add_carefully(entities)?;
        }
        if total.to_bits() != self.total.to_bits() {
            self.total = total;
            self.due = now + stream.exponential() / total;
        }
        Ok(())
    }

    #[inline(always)]
    fn add_up(&mut self, entities: &Entities, multiply: impl Fn(f64, f64) -> f64) -> f64 {
        let root = entities.of(ROOT).records().words();
        let number = |word: Word| f64::from_bits(root[word as usize]);
        self.dials.iter_mut().fold(0.0, |total, dial| {
            (dial.from, dial.to) =
                (total, total + multiply(number(dial.factor), number(dial.weight)));
            dial.to
        })
    }

    #[cold]
    fn add_carefully(&mut self, entities: &Entities) -> Result<f64, Fault> {
        let total = self.add_up(entities, product);
        match self.dials.iter().position(|dial| !dial.to.is_finite()) {
            Some(pool) => Err(Fault::Rate { event: self.pools[pool].layout.event }),
            None => Ok(total),
        }
    }

    /// The event that is due, and the entity it befalls.
    #[inline(always)]
    pub fn draw(&mut self, entities: &mut Entities, stream: &mut Stream) -> (usize, Row) {
        let bits = stream.bits();
        let (point, byte) = (unit(bits) * self.total, (bits >> 56) as usize);
        let mut index = usize::from(self.guesses[byte]);
        if !(self.dials[index].from..self.dials[index].to).contains(&point) {
            index = self.search(point, byte);
        }
        self.total = f64::NAN;
        let pool = &mut self.pools[index];
        (pool.layout.event, if pool.template == ROOT { 0 } else { pool.draw(entities, stream) })
    }

    #[cold]
    fn search(&mut self, point: f64, byte: usize) -> usize {
        // Staying below the total, even where rounding would reach it, skips pools of rate 0.
        let point = point.min(self.total.next_down());
        let index = self.dials.partition_point(|dial| dial.to <= point);
        self.guesses[byte] = index as u16;
        index
    }

    pub fn save(&self) -> Parcel {
        let pools = self.pools.iter().enumerate();
        let pools: Parcel = pools.map(|(index, pool)| (index.to_string(), pool.save())).collect();
        Parcel::default().with("pools", pools).with("total", self.total).with("due", self.due)
    }

    pub fn restore(&mut self, saved: &Parcel, entities: &Entities) -> Result<(), Damaged> {
        for (index, pool) in self.pools.iter_mut().enumerate() {
            pool.restore(saved.part("pools")?.part(&index.to_string())?, entities)?;
        }
        (self.total, self.due) = (saved.number("total")?, saved.number("due")?);
        Damaged::unless(self.total != 0.0 || self.due == f64::INFINITY, "due")
    }
}
