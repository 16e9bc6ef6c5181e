//! Finds the entities of one template that are within a radius of a point.
//!
//! It is a cache of the positions in their records. It builds a grid for each scale at which it is
//! asked, and drops those that go unused; whom it finds never depends on that.

use super::grid::{Entry, Grid, Sieve, Stretch};
use super::{EARTH_RADIUS, Extent, Metric, Point, flat_square};
use crate::entities::Population;
use crate::handle::{Handle, Row};
use crate::layout::Word;

/// So few are quicker to go through.
const FEW: usize = 24;
const MOST_GRIDS: usize = 8;
/// A grid suits a radius that is within this factor of its cells' side.
const SUITABLE: f64 = 2.5;
/// For a radius of 0. It is no round number, so that a lattice does not crowd into few buckets.
const LEAST_SIDE: f64 = 1.0 / 999_983.0;
const MERIDIANS: Extent = Extent { min: 0.0, max: 360.0 };

pub struct SpatialIndex {
    metric: Metric,
    words: [Word; 2],
    grids: Vec<Grid>,
}

/// Where a point counts as lying in a grid, unless its distances cannot be told from that.
#[inline(always)]
fn key(metric: Metric, [x, y]: Point) -> Option<Point> {
    match metric {
        Metric::Plane => (x.is_finite() && y.is_finite()).then_some([x, y]),
        Metric::Torus([across, along]) => (across.holds(x) && along.holds(y)).then_some([x, y]),
        Metric::Sphere => (x.abs() <= 1e4 && y.abs() <= 90.0).then(|| [MERIDIANS.wrap(x), y]),
    }
}

/// The coordinates within `reach` of `centre`, and some more for rounding. On an axis that wraps,
/// they may lie in two stretches.
#[inline(always)]
fn stretches(centre: f64, reach: f64, wrapping: Option<Extent>) -> (Stretch, Option<Stretch>) {
    let scale = wrapping.map_or(centre.abs(), |it| it.min.abs() + it.max.abs());
    let reach = reach + 1e-14 * (scale + reach) + 1e-150;
    let (low, high) = (centre - reach, centre + reach);
    match wrapping {
        Some(it) if 2.0 * reach >= it.length() => ([it.min, it.max], None),
        Some(it) if low <= it.min => ([it.min, high], Some([low + it.length(), it.max])),
        Some(it) if high >= it.max => ([low, it.max], Some([it.min, high - it.length()])),
        _ => ([low, high], None),
    }
}

/// The degrees of longitude and of latitude that a circle on the sphere reaches from its centre.
fn degrees(latitude: f64, radius: f64) -> [f64; 2] {
    let angle = radius / EARTH_RADIUS * (1.0 + 1e-7) + 1e-11;
    let share = libm::sin(angle) / libm::cos(latitude.to_radians());
    let meets_pole = latitude.abs() + angle.to_degrees() >= 89.999 || share > 0.99;
    [if meets_pole { 180.0 } else { libm::asin(share).to_degrees() }, angle.to_degrees()]
}

/// The largest number whose root is at most `radius`, so that a search need take no roots.
#[inline(always)]
fn largest_square(radius: f64) -> f64 {
    if radius < 0.0 || !radius.is_finite() {
        return radius;
    }
    let mut square = radius * radius;
    while square.sqrt() > radius {
        square = square.next_down();
    }
    while square.next_up().sqrt() <= radius {
        square = square.next_up();
    }
    square
}

impl SpatialIndex {
    /// `words` hold an entity's coordinates.
    pub fn new(metric: Metric, words: [Word; 2]) -> Self {
        Self { metric, words, grids: Vec::new() }
    }

    #[inline(always)]
    fn entry(&self, population: &Population, row: Row) -> Entry {
        let at = self.words.map(|word| population.records().number(row, word));
        Entry { at, handle: population.handle(row) }
    }

    pub(super) fn distance(&self, population: &Population, from: Point, row: Row) -> f64 {
        self.metric.distance(from, self.entry(population, row).at)
    }

    /// A grid is dropped only after as many calls as building it again would take steps.
    #[inline(always)]
    fn age(&mut self, population: &Population) {
        let entities = population.members().len();
        self.grids.retain_mut(|grid| {
            grid.idle += 1;
            grid.idle <= 4 * grid.capacity() && entities <= 2 * grid.capacity()
        });
    }

    /// Must follow each birth.
    #[inline]
    pub fn insert(&mut self, population: &Population, row: Row) {
        self.age(population);
        let entry = self.entry(population, row);
        self.grids.iter_mut().for_each(|grid| grid.insert(entry, key(self.metric, entry.at)));
    }

    /// Must follow each removal.
    #[inline]
    pub fn remove(&mut self, row: Row) {
        self.grids.iter_mut().for_each(|grid| grid.remove(row));
    }

    /// Must follow each change of a position.
    #[inline]
    pub fn shift(&mut self, population: &Population, row: Row) {
        self.age(population);
        let entry = self.entry(population, row);
        self.grids.iter_mut().for_each(|grid| grid.shift(entry, key(self.metric, entry.at)));
    }

    #[inline(always)]
    fn grid_for(&mut self, population: &Population, side: f64) -> &Grid {
        self.age(population);
        let misfit = |grid: &Grid| (grid.side / side).max(side / grid.side);
        let misfits = self.grids.iter().map(misfit).enumerate();
        let best = match misfits.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((best, misfit)) if misfit <= SUITABLE || self.grids.len() == MOST_GRIDS => best,
            _ => self.build(population, side),
        };
        self.grids[best].idle = 0;
        &self.grids[best]
    }

    #[cold]
    fn build(&mut self, population: &Population, side: f64) -> usize {
        let mut grid = Grid::new(side, population.members().len());
        for entry in population.members().iter().map(|&row| self.entry(population, row)) {
            grid.insert(entry, key(self.metric, entry.at));
        }
        self.grids.push(grid);
        self.grids.len() - 1
    }

    /// Puts those at no more than `radius` from `centre` in `found`, in an order that depends on
    /// the index's history. With `or_unknown`, also those for whom the distance or the radius is NaN.
    pub fn gather(
        &mut self,
        population: &Population,
        (centre, radius): (Point, f64),
        or_unknown: bool,
        found: &mut Vec<Handle>,
    ) {
        let is_within = |measure: f64, limit: f64| {
            (measure <= limit) | (or_unknown & (measure.is_nan() | limit.is_nan()))
        };
        // Each metric gets a loop of its own.
        let (circle, square) = ((centre, radius), largest_square(radius));
        match self.metric {
            Metric::Plane => self.sift(population, circle, found, |at| {
                is_within(flat_square(centre, at, None), square)
            }),
            Metric::Torus(extents) => self.sift(population, circle, found, |at| {
                is_within(flat_square(centre, at, Some(extents)), square)
            }),
            Metric::Sphere => self.sift(population, circle, found, |at| {
                is_within(Metric::Sphere.distance(centre, at), radius)
            }),
        }
    }

    #[inline(always)]
    fn sift(
        &mut self,
        population: &Population,
        (centre, radius): (Point, f64),
        found: &mut Vec<Handle>,
        is_near: impl Fn(Point) -> bool,
    ) {
        let mut sieve = Sieve::new(found, is_near);
        let is_worthwhile = radius.is_finite() && population.members().len() > FEW;
        let Some(centre) = key(self.metric, centre).filter(|_| is_worthwhile) else {
            population.members().iter().for_each(|&row| sieve.sift(&[self.entry(population, row)]));
            return sieve.finish();
        };
        let radius = radius.max(0.0);
        let (reach, wrapping) = match self.metric {
            Metric::Plane => ([radius; 2], [None; 2]),
            Metric::Torus(extents) => ([radius; 2], extents.map(Some)),
            Metric::Sphere => (degrees(centre[1], radius), [Some(MERIDIANS), None]),
        };
        let [across, along] = [0, 1].map(|it| stretches(centre[it], reach[it], wrapping[it]));
        let grid = self.grid_for(population, reach[1].max(LEAST_SIDE));
        sieve.sift(grid.cellless());
        grid.search([across.0, along.0], &mut sieve);
        if across.1.is_none() && along.1.is_none() {
            return sieve.finish();
        }
        let others =
            [across.1.zip(Some(along.0)), Some(across.0).zip(along.1), across.1.zip(along.1)];
        for other in others.into_iter().flatten() {
            grid.search(other.into(), &mut sieve);
        }
        sieve.finish();
        // Two stretches may share a bucket.
        found.sort_unstable();
        found.dedup();
    }
}
