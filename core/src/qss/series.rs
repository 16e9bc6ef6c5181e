//! Arithmetic on Taylor series in the time from now, which know how long they can be trusted.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::polynomial::{Polynomial, TERMS, rough_root};

#[derive(Clone, Copy, Debug, Default)]
pub struct Series {
    pub terms: Polynomial,
    /// Up to this delay, what has been cut off is no larger than the last two terms. It is
    /// infinite only if nothing has been.
    pub trust: f64,
    /// How large the numbers were that its value was rounded among.
    pub size: f64,
}

impl Series {
    pub fn exact(terms: Polynomial) -> Self {
        Self { terms, trust: f64::INFINITY, size: terms.0[0].abs() }
    }

    pub fn constant(value: f64) -> Self {
        Self::exact(Polynomial([value, 0.0, 0.0, 0.0, 0.0]))
    }

    pub fn value(&self) -> f64 {
        self.terms.0[0]
    }

    pub fn is_constant(&self) -> bool {
        self.terms.degree() == 0 && self.trust == f64::INFINITY
    }

    /// Whether it is above 0 now, or else is 0 and about to be above.
    pub fn is_heading_above_zero(&self) -> bool {
        self.terms.0.iter().find(|&&term| term != 0.0).is_some_and(|&term| term > 0.0)
    }

    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        // An infinite constant stays a constant.
        let scale = |term: f64| if term == 0.0 { 0.0 } else { term * factor };
        let mut terms = self.terms.0.map(scale);
        terms[0] = self.value() * factor;
        Self { terms: Polynomial(terms), size: self.size * factor.abs(), ..self }
    }

    /// Roughly, the delay before one of the terms from this power up grows to a size.
    fn time_to_reach(&self, size: f64, lowest: usize) -> f64 {
        let each = (lowest..TERMS).map(|at| rough_root(size / self.terms.0[at].abs(), at));
        each.fold(f64::MAX, f64::min)
    }

    /// A function of it, given as a polynomial in its change from now. That is good for changes
    /// up to `reach`.
    #[must_use]
    pub fn through(mut self, function: [f64; TERMS], reach: f64) -> Self {
        self.terms.0[0] = 0.0;
        let add_term = |sum: Self, &term: &f64| sum * self + Self::constant(term);
        let result = function.iter().rev().fold(Self::constant(0.0), add_term);
        let size = function[0].abs() + function[1].abs() * self.size;
        Self { trust: result.trust.min(self.time_to_reach(reach, 1)), size, ..result }
    }

    /// The function of it that has this value now, and whose derivative is `steepness`.
    #[must_use]
    pub fn along(self, value: f64, steepness: Self) -> Self {
        let rate = steepness * Self { terms: self.terms.slope(), ..self };
        let [a, b, c, d, _] = rate.terms.0;
        Self {
            terms: Polynomial([value, a, b / 2.0, c / 3.0, d / 4.0]),
            trust: rate.trust.min(f64::MAX),
            size: value.abs() + steepness.value().abs() * self.size,
        }
    }

    /// The delay after which to look again whether it has passed another that it is not above now.
    /// Where they are exact, that is when it does. Otherwise each look comes closer to it.
    pub fn time_to_pass(self, other: Self) -> f64 {
        let mut gap = self - other;
        if !gap.value().is_finite() {
            return gap.trust;
        } else if gap.value() > 0.0 || !gap.terms.is_finite() {
            return 0.0;
        }
        // A gap that is all rounding must be closed by more, or the next look would see no change.
        let rounding = (f64::EPSILON * gap.size).max(f64::MIN_POSITIVE);
        gap.terms.0[0] = gap.value().min(-rounding);
        let root = gap.terms.time_to_cross();
        if gap.trust == f64::INFINITY || root <= gap.trust.min(gap.time_to_reach(rounding, 3)) {
            return root;
        }
        let doubt = (-0.05 * gap.value()).max(1e4 * rounding);
        gap.terms.0[0] *= 0.9;
        gap.terms.time_to_cross().min(gap.time_to_reach(doubt, 3)).min(gap.trust)
    }
}

impl Neg for Series {
    type Output = Self;

    fn neg(self) -> Self {
        self.scaled(-1.0)
    }
}

impl Sub for Series {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(other.neg())
    }
}

impl Add for Series {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let terms =
            Polynomial(std::array::from_fn(|power| self.terms.0[power] + other.terms.0[power]));
        Self { terms, trust: self.trust.min(other.trust), size: self.size.max(other.size) }
    }
}

impl Mul for Series {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self.is_constant() {
            return other.scaled(self.value());
        } else if other.is_constant() {
            return self.scaled(other.value());
        }
        // The sizes are those without cancellation, which would hide how far the terms reach.
        let (mut terms, mut sizes) = ([0.0; 2 * TERMS - 1], [0.0; 2 * TERMS - 1]);
        for (i, a) in self.terms.0.into_iter().enumerate() {
            for (j, b) in other.terms.0.into_iter().enumerate() {
                terms[i + j] += a * b;
                sizes[i + j] += (a * b).abs();
            }
        }
        let mut trust = self.trust.min(other.trust);
        for cut in (TERMS..sizes.len()).filter(|&cut| sizes[cut] > 0.0) {
            let overtakes = |kept: usize| rough_root(sizes[kept] / sizes[cut], cut - kept);
            trust = trust.min(overtakes(TERMS - 2).max(overtakes(TERMS - 1))).min(f64::MAX);
        }
        let size = (self.size * other.value().abs()).max(other.size * self.value().abs());
        Self { terms: Polynomial::new(&terms), trust, size }
    }
}

impl Div for Series {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let (mut terms, divisor) = (self.terms.0, other.value());
        for power in 0..TERMS {
            let known: f64 = (0..power).map(|at| terms[at] * other.terms.0[power - at]).sum();
            terms[power] = (terms[power] - known) / divisor;
        }
        if other.is_constant() {
            return Self { terms: Polynomial(terms), size: self.size / divisor.abs(), ..self };
        }
        Self {
            terms: Polynomial(terms),
            trust: self.trust.min(other.trust).min(other.time_to_reach(divisor.abs() / 4.0, 1)),
            size: self.size.max(terms[0].abs() * other.size) / divisor.abs(),
        }
    }
}
