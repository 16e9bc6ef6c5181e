//! Continuous space: its edges, its distances, and an index of who is where.

mod grid;
mod index;
mod nearest;
#[cfg(test)]
mod tests;

pub use index::SpatialIndex;
pub use nearest::Nearest;

/// `x` and `y`, or longitude and latitude in degrees.
pub type Point = [f64; 2];

/// The mean radius of the Earth, in kilometres.
pub const EARTH_RADIUS: f64 = 6371.0088;

/// The ends of one axis. `min` is below `max`, and twice their difference is finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub min: f64,
    pub max: f64,
}

impl Extent {
    pub fn length(self) -> f64 {
        self.max - self.min
    }

    /// Both ends count as inside.
    #[inline(always)]
    pub fn holds(self, position: f64) -> bool {
        (self.min..=self.max).contains(&position)
    }

    /// From `min` to below `max`, even where rounding would give `max`.
    pub fn wrap(self, position: f64) -> f64 {
        let wrapped = self.min + (position - self.min).rem_euclid(self.length());
        if wrapped >= self.max { self.min } else { wrapped }
    }

    /// As a ball would bounce, however often.
    pub fn reflect(self, position: f64) -> f64 {
        let (length, out) = (self.length(), (position - self.min).abs() % (2.0 * self.length()));
        (self.min + if out > length { 2.0 * length - out } else { out }).min(self.max)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    Plane,
    /// For points within the extents.
    Torus([Extent; 2]),
    Sphere,
}

impl Metric {
    /// Compiled code has the same formulas, since a neighbour must be one by `distance` too.
    #[inline(always)]
    pub fn distance(self, a: Point, b: Point) -> f64 {
        match self {
            Self::Plane => flat_square(a, b, None).sqrt(),
            Self::Torus(extents) => flat_square(a, b, Some(extents)).sqrt(),
            Self::Sphere => great_circle(a, b),
        }
    }
}

/// The square of the distance on a plane, or on a torus with these extents.
#[inline(always)]
fn flat_square(a: Point, b: Point, wrapping: Option<[Extent; 2]>) -> f64 {
    let gap = |axis: usize| {
        let direct = (a[axis] - b[axis]).abs();
        let around = wrapping.map_or(direct, |extents| extents[axis].length() - direct);
        if around < direct { around } else { direct }
    };
    gap(0) * gap(0) + gap(1) * gap(1)
}

/// By the haversine formula, which is accurate for near points. It gives the same bits both ways.
fn great_circle(a: Point, b: Point) -> f64 {
    let haversine = |axis: usize| {
        let sine = libm::sin((a[axis] - b[axis]).abs().to_radians() / 2.0);
        sine * sine
    };
    let narrowing = libm::cos(a[1].to_radians()) * libm::cos(b[1].to_radians());
    let chord = (haversine(1) + narrowing * haversine(0)).clamp(0.0, 1.0).sqrt();
    2.0 * EARTH_RADIUS * libm::asin(chord)
}
