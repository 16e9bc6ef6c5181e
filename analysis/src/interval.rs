//! Estimates with 95% confidence bounds: of a proportion, a mean and a ratio of sums.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// `qnorm(0.975)`.
pub const Z: f64 = 1.959_963_984_540_054;

/// A value and its 95% confidence bounds. NaN stands for one that the data do not give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Estimate {
    pub(crate) const UNKNOWN: Self = Self::exact(f64::NAN);

    /// A value without bounds.
    pub const fn exact(value: f64) -> Self {
        Self { value, lower: f64::NAN, upper: f64::NAN }
    }

    pub(crate) fn around(value: f64, margin: f64) -> Self {
        Self { value, lower: value - margin, upper: value + margin }
    }

    /// Wilson's score interval for a share of `trials`, which stays wide at 0 and at 1.
    pub(crate) fn proportion(value: f64, trials: f64) -> Self {
        let pull = Z * Z / trials;
        let centre = (value + pull / 2.0) / (1.0 + pull);
        let margin = (pull * value * (1.0 - value) + pull * pull / 4.0).sqrt() / (1.0 + pull);
        let lower = if value == 0.0 { 0.0 } else { centre - margin };
        let upper = if value == 1.0 { 1.0 } else { centre + margin };
        Self { value, lower, upper }
    }

    pub(crate) fn within(self, least: f64, most: f64) -> Self {
        Self { lower: self.lower.clamp(least, most), upper: self.upper.clamp(least, most), ..self }
    }
}

/// The ratio of two sums over independent replicates. With every denominator 1, it is a mean.
#[derive(Clone, Debug, Default)]
pub struct Ratio {
    count: u64,
    means: [f64; 2],
    /// Sums of products of deviations: top × top, top × bottom, bottom × bottom.
    products: [f64; 3],
}

impl Ratio {
    pub fn add(&mut self, top: f64, bottom: f64) {
        self.count += 1;
        let before = [top - self.means[0], bottom - self.means[1]];
        self.means = [0, 1].map(|i| self.means[i] + before[i] / self.count as f64);
        let after = [top - self.means[0], bottom - self.means[1]];
        self.products[0] += before[0] * after[0];
        self.products[1] += before[0] * after[1];
        self.products[2] += before[1] * after[1];
    }

    /// Student's interval, with the variance from the delta method.
    pub fn estimate(&self) -> Estimate {
        self.estimate_with(self.quantile())
    }

    /// How many standard errors the bounds lie from the value. It depends on the count alone.
    pub fn quantile(&self) -> f64 {
        if self.count < 2 { f64::NAN } else { student(self.count - 1) }
    }

    /// As [`estimate`](Self::estimate), for many ratios that share one [`quantile`](Self::quantile).
    pub fn estimate_with(&self, quantile: f64) -> Estimate {
        let value = self.means[0] / self.means[1];
        let (n, [top, cross, bottom]) = (self.count as f64, self.products);
        let residual = (top - 2.0 * value * cross + value * value * bottom).max(0.0);
        let error = (residual / (n - 1.0) / n).sqrt() / self.means[1];
        Estimate::around(value, quantile * error)
    }
}

/// `qt(0.975, freedom)`, to six decimals or better.
fn student(freedom: u64) -> f64 {
    let v = freedom as f64;
    if freedom > 200 {
        let (z3, z5) = (Z * Z * Z, Z * Z * Z * Z * Z);
        return Z + (z3 + Z) / (4.0 * v) + (5.0 * z5 + 16.0 * z3 + 3.0 * Z) / (96.0 * v * v);
    }
    // With t = √v tan(angle), P(|T| < t) is a finite series in the cosine of the angle.
    let covered = |angle: f64| {
        let (sine, cosine) = libm::sincos(angle);
        let odd = freedom % 2 == 1;
        let (mut sum, mut term) = (0.0, if odd { cosine } else { 1.0 });
        for power in (freedom % 2..freedom - 1).step_by(2) {
            sum += term;
            term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
        }
        if odd { FRAC_2_PI * (angle + sine * sum) } else { sine * sum }
    };
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..44 {
        let middle = (low + high) / 2.0;
        if covered(middle) < 0.95 { low = middle } else { high = middle }
    }
    v.sqrt() * libm::tan(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn student_quantiles_match_the_printed_tables() {
        let table =
            [(1, 12.7062), (2, 4.3027), (3, 3.1824), (10, 2.2281), (200, 1.9719), (1000, 1.9623)];
        for (freedom, quantile) in table {
            assert!((student(freedom) - quantile).abs() < 5e-5, "{freedom}");
        }
    }

    #[test]
    fn wilson_bounds_solve_the_score_equation() {
        let Estimate { value, lower, upper } = Estimate::proportion(0.15, 40.0);
        for bound in [lower, upper] {
            let score = (value - bound).abs() / (bound * (1.0 - bound) / 40.0).sqrt();
            assert!((score - Z).abs() < 1e-12);
        }
        assert!(lower < value && value < upper);
    }

    #[test]
    fn a_mean_has_students_interval() {
        let mut mean = Ratio::default();
        [2.0, 4.0, 9.0].into_iter().for_each(|value| mean.add(value, 1.0));
        let Estimate { value, upper, .. } = mean.estimate();
        assert_eq!(value, 5.0);
        assert!((upper - 5.0 - 4.302653 * (13.0_f64 / 3.0).sqrt()).abs() < 1e-5);
    }
}
