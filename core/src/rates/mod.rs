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
use crate::layout::{IDLE, Layout, ROOT, Word};
use crate::random::Stream;

/// Pools are wound and searched this many at a time, with no loop or branch among them.
const LANES: usize = 4;

/// What the clock needs of some pools, side by side.
struct Dial {
    factors: [Word; LANES],
    weights: [Word; LANES],
    /// The rates of each pool and all before it, as last wound.
    up_to: [f64; LANES],
}

pub(crate) struct Rates {
    pub pools: Vec<Pool>,
    /// Lanes past the last pool read a word that is always 0.
    dials: Vec<Dial>,
    /// The total rate with which `due` was drawn; NaN once that firing has happened.
    total: f64,
    /// When the next of all these events fires, unless a rate changes first.
    pub due: f64,
}

impl Rates {
    pub fn new(layout: &Layout, stream: &mut Stream) -> Self {
        let dials = layout.pools.chunks(LANES).map(|pools| Dial {
            factors: std::array::from_fn(|lane| pools.get(lane).map_or(IDLE, |pool| pool.factor)),
            weights: std::array::from_fn(|lane| pools.get(lane).map_or(IDLE, |pool| pool.weight)),
            up_to: [0.0; LANES],
        });
        let pool =
            |&pool: &crate::PoolLayout| Pool::new(pool, layout.events[pool.event].template, stream);
        Self {
            dials: dials.collect(),
            pools: layout.pools.iter().map(pool).collect(),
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
        let root = entities.of(ROOT).records().words();
        let mut total = 0.0;
        for dial in &mut self.dials {
            let number = |word: Word| f64::from_bits(root[word as usize]);
            let [a, b, c, d] =
                std::array::from_fn(|lane| number(dial.factors[lane]) * number(dial.weights[lane]));
            let first = total + a;
            dial.up_to = [first, first + b, first + b + c, first + b + c + d];
            total = dial.up_to[LANES - 1];
        }
        if total.is_nan() || total > f64::MAX {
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
        for index in 0..self.dials.len() * LANES {
            let (dial, lane) = (&mut self.dials[index / LANES], index % LANES);
            total +=
                product(root.number(0, dial.factors[lane]), root.number(0, dial.weights[lane]));
            dial.up_to[lane] = total;
            if !total.is_finite() {
                return Err(Fault::Rate { event: self.pools[index].layout.event });
            }
        }
        Ok(total)
    }

    /// The event that is due, and the entity it befalls.
    #[inline(always)]
    pub fn draw(&mut self, entities: &mut Entities, stream: &mut Stream) -> (usize, Row) {
        // Sums are never negative, so their bits compare as they do. Staying below the total, even
        // where rounding would reach it, skips pools of rate 0.
        let point = (stream.uniform() * self.total).to_bits().min(self.total.to_bits() - 1);
        let mut index = 0;
        for dial in &self.dials {
            let [a, b, c, d] = dial.up_to.map(|sum| usize::from(sum.to_bits() <= point));
            index += a + b + c;
            if d == 0 {
                break;
            }
            index += 1;
        }
        self.total = f64::NAN;
        let pool = &mut self.pools[index];
        (pool.layout.event, if pool.template == ROOT { 0 } else { pool.draw(entities, stream) })
    }
}
