//! Gives entities one by one, the nearest first, by searching ever wider circles.

use super::{Point, SpatialIndex};
use crate::entities::Population;
use crate::handle::Handle;

/// The first circle is made to hold about this many.
const WANTED: std::ops::RangeInclusive<usize> = 3..=12;
const WIDENING: f64 = 3.0;

/// Of two that are as far, the older comes first. So the circles that it chooses change nothing.
pub struct Nearest {
    centre: Point,
    limit: f64,
    /// All up to this distance are in `waiting`, or have been given.
    covered: f64,
    /// The nearest is the last.
    waiting: Vec<(f64, Handle)>,
    found: Vec<Handle>,
    first_radius: f64,
}

impl Default for Nearest {
    fn default() -> Self {
        let (waiting, found) = Default::default();
        Self { centre: [0.0; 2], limit: 0.0, covered: 0.0, waiting, found, first_radius: 1.0 }
    }
}

impl Nearest {
    /// `limit` is not negative, and may be infinite.
    pub fn begin(&mut self, centre: Point, limit: f64) {
        (self.centre, self.limit, self.covered) = (centre, limit, -1.0);
        self.waiting.clear();
    }

    /// With its distance. The entities must not have changed since [`Self::begin`].
    pub fn next(
        &mut self,
        index: &mut SpatialIndex,
        population: &Population,
    ) -> Option<(f64, Handle)> {
        let mut circles = 0;
        while self.waiting.is_empty() && self.covered < self.limit {
            circles += 1;
            self.widen(index, population, circles > 6);
        }
        self.waiting.pop()
    }

    fn widen(&mut self, index: &mut SpatialIndex, population: &Population, is_last: bool) {
        let (centre, covered) = (self.centre, self.covered);
        let radius = match () {
            () if covered < 0.0 => self.first_radius.min(self.limit),
            () if is_last || 2 * self.found.len() >= population.members().len() => self.limit,
            () => (WIDENING * covered).min(self.limit),
        };
        index.gather(population, (centre, radius), false, &mut self.found);
        let measured =
            self.found.iter().map(|&it| (index.distance(population, centre, it.row()), it));
        self.waiting.extend(measured.filter(|&(distance, _)| distance > covered));
        self.waiting.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        self.covered = radius;
        if covered < 0.0 {
            self.learn(radius, population.members().len());
        }
    }

    /// From what the first circle held.
    fn learn(&mut self, radius: f64, entities: usize) {
        let is_spread = self.waiting.first().is_some_and(|farthest| farthest.0 > 0.0);
        let found = self.waiting.len();
        if found < entities.min(*WANTED.start()) {
            self.first_radius = (1.2 * radius).clamp(1e-100, 1e100);
        } else if found > *WANTED.end() && is_spread {
            self.first_radius = (radius * (*WANTED.end() as f64 / found as f64).sqrt()).max(1e-100);
        }
    }
}
