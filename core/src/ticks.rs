//! Regular times, computed from the start rather than added up.

/// Tick `k` is `(origin + k * step) / scale`. Where the inputs are short decimals or simple
/// fractions, all three are whole numbers, and the one division rounds the exact time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ticks {
    pub origin: f64,
    pub step: f64,
    pub scale: f64,
}

/// Whole numbers up to here are exact in an `f64`.
const EXACT: u128 = 1 << 53;
const MAX_DENOMINATOR: f64 = 1e7;

impl Ticks {
    /// Ticks at `start + first + k * every`. None of the three may be negative.
    pub fn new(start: f64, first: f64, every: f64) -> Self {
        let rounded = Ticks { origin: start + first, step: every, scale: 1.0 };
        Self::exact(start, first, every).unwrap_or(rounded)
    }

    /// The numerator and denominator of the short decimal or simple fraction that rounds to `x`.
    pub fn fraction(x: f64) -> Option<(f64, f64)> {
        fraction(x.abs()).map(|(p, q)| ((p as f64).copysign(x), q as f64))
    }

    fn exact(start: f64, first: f64, every: f64) -> Option<Self> {
        let parts = [fraction(every)?, fraction(first)?, fraction(start)?];
        let scale = parts.iter().try_fold(1, |scale: u128, &(_, denominator)| {
            Some(scale / gcd(scale, denominator) * denominator).filter(|&scale| scale < EXACT)
        })?;
        let [step, first, start] =
            parts.map(|(numerator, denominator)| numerator * (scale / denominator));
        (start + first + step < EXACT).then_some(Ticks {
            origin: (start + first) as f64,
            step: step as f64,
            scale: scale as f64,
        })
    }

    #[inline]
    pub fn at(&self, k: f64) -> f64 {
        // An infinite step still has its first tick.
        let offset = if k == 0.0 { 0.0 } else { k * self.step };
        (self.origin + offset) / self.scale
    }
}

/// The simplest fraction that is within a few roundings of `x`, or else `x`. So times that are
/// equal on paper are equal here, and equal to the [`Ticks`] that fall there.
pub fn snap(x: f64) -> f64 {
    let size = x.abs();
    // Only fractions that lie much further apart than the rounding are told apart by it.
    let (slack, most) = (size * 1e-15, (1e14 / size).min(1e18));
    let whole = |x: f64| x as i64 as f64;
    let (mut before, mut q, mut rest) = (0.0, 1.0, size - whole(size));
    while q * q <= most && size.is_finite() {
        let simple = whole(size * q + 0.5) / q;
        if (simple - size).abs() <= slack {
            return simple.copysign(x);
        }
        // The denominator of the continued fraction's next convergent.
        let inverse = 1.0 / rest;
        (before, q, rest) = (q, whole(inverse) * q + before, inverse - whole(inverse));
    }
    x
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The short decimal, or else the simple fraction, that rounds to `x`.
fn fraction(x: f64) -> Option<(u128, u128)> {
    let found = |p: f64, q: f64| (p < 1e13 && p / q == x).then_some((p as u128, q as u128));
    let mut power = 1.0;
    for _ in 0..=15 {
        if let Some(decimal) = found(libm::rint(x * power), power) {
            return Some(decimal);
        }
        power *= 10.0;
    }
    // The denominators of the continued fraction's convergents.
    let (mut before, mut q, mut rest) = (0.0, 1.0, x - libm::floor(x));
    while rest > 0.0 && q <= MAX_DENOMINATOR {
        let whole = libm::floor(1.0 / rest);
        (before, q, rest) = (q, whole * q + before, 1.0 / rest - whole);
        if q <= MAX_DENOMINATOR
            && let Some(simple) = found(libm::rint(x * q), q)
        {
            return Some(simple);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_and_fractions_reach_their_multiples_exactly() {
        assert_eq!(Ticks::new(0.0, 0.1, 0.1).at(2.0), 0.3);
        assert_eq!(Ticks::new(0.1, 0.1, 0.1).at(1.0), 0.3);
        assert_eq!(Ticks::new(0.0, 0.25, 0.7).at(1000.0), 700.25);
        for n in 1..400 {
            let period = 1.0 / f64::from(n);
            assert_eq!(Ticks::new(0.0, 0.0, period).at(f64::from(7 * n)), 7.0, "1/{n}");
        }
        assert_eq!(Ticks::new(0.0, 0.0, 1.0 / 365.25).at(1461.0), 4.0);
    }

    #[test]
    fn snapped_sums_and_products_meet_the_ticks() {
        for period in [0.1, 0.001, 0.7, 1.0 / 3.0, 1.0 / 44_100.0, 1.0 / 365.25, 86_400.5, 1e-6] {
            let ticks = Ticks::new(0.0, 0.0, period);
            for k in (0..3000).chain(9_999_000..10_000_000).map(f64::from) {
                assert_eq!(snap(k * period), ticks.at(k), "{k} * {period}");
                assert_eq!(snap(ticks.at(k) + 3.0 * period), ticks.at(k + 3.0), "{k}, {period}");
            }
        }
        assert_eq!(
            [snap(-0.1 - 0.2), snap(f64::INFINITY), snap(1e-300)],
            [-0.3, f64::INFINITY, 1e-300]
        );
        assert!(snap(f64::NAN).is_nan());
    }

    #[test]
    fn other_periods_are_multiplied_and_never_added_up() {
        let pi = std::f64::consts::PI;
        assert_eq!(Ticks::new(0.0, 0.0, pi).at(1000.0), 1000.0 * pi);
        let once = Ticks::new(1.0, 2.0, f64::INFINITY);
        assert_eq!([once.at(0.0), once.at(1.0)], [3.0, f64::INFINITY]);
    }
}
