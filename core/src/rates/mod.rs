//! Events that fire at a rate. All pools share one clock: draw when, then which pool, then who.

mod groups;
mod marks;
mod pool;
mod sum_tree;

pub(crate) use marks::Marks;
pub(crate) use pool::{Pool, product};

use crate::entities::Entities;
use crate::handle::Row;
use crate::kernel::Fault;
use crate::layout::{Layout, ROOT, Word};
use crate::random::Stream;

/// What the clock needs of each pool, side by side.
struct Dial {
    factor: Word,
    weight: Word,
    /// The rates of this pool and all before it, as last wound.
    up_to: f64,
}

pub(crate) struct Rates {
    pub pools: Vec<Pool>,
    dials: Vec<Dial>,
    /// The total rate with which `due` was drawn; NaN once that firing has happened.
    total: f64,
    /// When the next of all these events fires, unless a rate changes first.
    pub due: f64,
}

impl Rates {
    pub fn new(layout: &Layout, stream: &mut Stream) -> Self {
        let pools = layout.pools.iter();
        Self {
            dials: pools
                .clone()
                .map(|pool| Dial { factor: pool.factor, weight: pool.weight, up_to: 0.0 })
                .collect(),
            pools: pools
                .map(|&pool| Pool::new(pool, layout.events[pool.event].template, stream))
                .collect(),
            total: 0.0,
            due: f64::INFINITY,
        }
    }

    /// Adds up the rates, and draws the next time unless the one drawn before still holds.
    #[inline]
    pub fn wind(
        &mut self,
        now: f64,
        entities: &Entities,
        stream: &mut Stream,
    ) -> Result<(), Fault> {
        let root = entities.of(ROOT).records();
        let mut total = 0.0;
        for dial in &mut self.dials {
            total += root.number(0, dial.factor) * root.number(0, dial.weight);
            dial.up_to = total;
        }
        if !total.is_finite() {
            total = self.add_carefully(entities)?;
        }
        if total != self.total {
            self.total = total;
            self.due = now + stream.exponential() / total;
        }
        Ok(())
    }

    #[cold]
    fn add_carefully(&mut self, entities: &Entities) -> Result<f64, Fault> {
        let root = entities.of(ROOT).records();
        let mut total = 0.0;
        for (dial, pool) in self.dials.iter_mut().zip(&self.pools) {
            total += product(root.number(0, dial.factor), root.number(0, dial.weight));
            dial.up_to = total;
            if !total.is_finite() {
                return Err(Fault::Rate { event: pool.layout.event });
            }
        }
        Ok(total)
    }

    /// The event that is due, and the entity it befalls.
    #[inline]
    pub fn draw(&mut self, entities: &Entities, stream: &mut Stream) -> (usize, Row) {
        // Staying below the total, even where rounding would reach it, skips pools of rate 0.
        let point = (stream.uniform() * self.total).min(f64::from_bits(self.total.to_bits() - 1));
        let index = self.dials.iter().filter(|dial| dial.up_to <= point).count();
        self.total = f64::NAN;
        let pool = &mut self.pools[index];
        let row =
            if pool.template == ROOT { 0 } else { pool.draw(entities.of(pool.template), stream) };
        (pool.layout.event, row)
    }
}
