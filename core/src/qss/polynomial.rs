//! Polynomials in the time from now, and when they reach a level.
//!
//! The closed forms for cubics lose all their digits where the leading term is small, as it often
//! is here. So a root is first bracketed between turning points, and then polished.

use std::ops::Sub;

pub(super) const TERMS: usize = 5;

/// The coefficients, from the constant one up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Polynomial(pub [f64; TERMS]);

impl Polynomial {
    /// The terms that are not given are 0.
    pub fn new(given: &[f64]) -> Self {
        Self(std::array::from_fn(|power| given.get(power).copied().unwrap_or(0.0)))
    }

    #[inline]
    pub fn at(&self, delay: f64) -> f64 {
        let [a, b, c, d, e] = self.0;
        a + delay * (b + delay * (c + delay * (d + delay * e)))
    }

    /// The same curve, as seen after a delay. Its value has the bits that `at` gives.
    #[inline]
    #[must_use]
    pub fn after(mut self, delay: f64) -> Self {
        for done in 0..TERMS - 1 {
            for power in (done..TERMS - 1).rev() {
                self.0[power] += delay * self.0[power + 1];
            }
        }
        self
    }

    pub fn is_finite(&self) -> bool {
        self.0.iter().all(|term| term.is_finite())
    }

    pub(super) fn degree(&self) -> usize {
        self.0.iter().rposition(|&term| term != 0.0).unwrap_or(0)
    }

    pub(super) fn slope(&self) -> Self {
        let [_, b, c, d, e] = self.0;
        Self([b, 2.0 * c, 3.0 * d, 4.0 * e, 0.0])
    }

    /// The first delay above 0 at which it changes sign, or infinity. To touch 0 is no change.
    pub fn time_to_cross(&self) -> f64 {
        if self.is_finite() { self.crossings(1)[0] } else { f64::NAN }
    }

    /// The delay until its size exceeds the quantum, or infinity.
    pub fn time_to_drift(&self, quantum: f64) -> f64 {
        if !self.is_finite() || quantum.is_nan() {
            return f64::NAN;
        } else if self.0[0].abs() > quantum {
            return 0.0;
        }
        let mut start = 0.0;
        for end in self.slope().crossings(TERMS) {
            let (end, is_last) = (end.min(f64::MAX), end == f64::INFINITY);
            let reached = self.at(end);
            if reached.abs() > quantum {
                let mut beyond = if reached > 0.0 { *self } else { Self::default() - *self };
                beyond.0[0] -= quantum;
                return beyond.rising_root(start, end);
            } else if is_last {
                break;
            }
            start = end;
        }
        f64::INFINITY
    }

    /// The first `most` delays above 0 at which it changes sign, in order, and then infinities.
    fn crossings(&self, most: usize) -> [f64; TERMS] {
        let mut found = [f64::INFINITY; TERMS];
        let zeros = self.0.iter().take_while(|&&term| term == 0.0).count();
        let curve = Self::new(&self.0[zeros..]);
        let ahead = |root: f64| if root > 0.0 { root } else { f64::INFINITY };
        match curve.degree() {
            0 => {}
            1 => found[0] = ahead(-curve.0[0] / curve.0[1]),
            2 if let Some([a, b]) = curve.quadratic_roots() => {
                (found[0], found[1]) = (ahead(a).min(ahead(b)), ahead(a).max(ahead(b)));
            }
            _ => {
                let (mut start, mut is_below, mut count) = (0.0, curve.0[0] < 0.0, 0);
                for end in curve.slope().crossings(TERMS) {
                    let (end, is_last) = (end.min(f64::MAX), end == f64::INFINITY);
                    let rising = if is_below { curve } else { Self::default() - curve };
                    if rising.at(end) > 0.0 {
                        found[count] = rising.rising_root(start, end);
                        (is_below, count) = (!is_below, count + 1);
                    }
                    if is_last || count == most {
                        break;
                    }
                    start = end;
                }
            }
        }
        found
    }

    /// With no cancellation. Infinite unless they are real and differ; absent if a square is out of range.
    fn quadratic_roots(&self) -> Option<[f64; 2]> {
        let [c, b, a, ..] = self.0;
        let (square, product) = (b * b, 4.0 * a * c);
        (1e-290..1e290).contains(&(square + product.abs())).then(|| {
            let larger = -0.5 * (b + (square - product).sqrt().copysign(b));
            if square > product { [larger / a, c / larger] } else { [f64::INFINITY; 2] }
        })
    }

    /// Where it rises through 0, given that it does so once between the bounds. Newton's method,
    /// with the bracket's bits halved whenever that strays or dawdles.
    fn rising_root(&self, mut low: f64, mut high: f64) -> f64 {
        let (near, slope) = (self.after(low).0, self.slope());
        if near[0] >= 0.0 {
            return low;
        }
        let rising = (1..TERMS).filter(|&power| near[power] > 0.0);
        let alone = rising.map(|power| rough_root(-near[0] / near[power], power));
        let mut next = low + alone.fold(f64::INFINITY, f64::min);
        for round in 0.. {
            let is_usable = low < next && next < high && (round < 16 || round % 2 == 0);
            let halfway = f64::from_bits(low.to_bits().midpoint(high.to_bits()));
            let guess = if is_usable { next } else { halfway };
            if guess == low {
                break;
            }
            let (value, steepness) = (self.at(guess), slope.at(guess));
            (low, high) = if value < 0.0 { (guess, high) } else { (low, guess) };
            next = guess - value / steepness;
            if (next - guess).abs() <= 1e-11 * guess && steepness.is_finite() {
                return next.clamp(low, high);
            }
        }
        high
    }
}

impl Sub for Polynomial {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|power| self.0[power] - other.0[power]))
    }
}

/// The root of a number that is not negative, to within 7 %, from its bits alone.
#[inline]
pub(super) fn rough_root(number: f64, degree: usize) -> f64 {
    let one = 1f64.to_bits() as i64;
    match number.is_finite() {
        true => {
            f64::from_bits(((number.abs().to_bits() as i64 - one) / degree as i64 + one) as u64)
        }
        false => f64::INFINITY,
    }
}
