//! Distributions of counts. Callers check the parameters.

use libm::{exp, floor, lgamma, log, log1p, rint, sqrt};

use super::Stream;

/// Below this mean, counts are drawn by inversion; from it on, by Hörmann's transformed rejection.
const SMALL_MEAN: f64 = 10.0;
/// The rejection tests lose precision past this size, so larger problems are split first.
const LARGE: f64 = 1e8;
/// Past this size an `f64` no longer tells neighbouring counts apart.
const HUGE: f64 = 1e15;

impl Stream {
    /// Poisson with a finite mean that is not negative.
    pub fn poisson(&mut self, mean: f64) -> f64 {
        if mean < SMALL_MEAN {
            if self.poisson_zero.0 != mean {
                self.poisson_zero = (mean, exp(-mean));
            }
            return self.invert(self.poisson_zero.1, |k| mean / k);
        }
        if mean > HUGE {
            return rint(mean + sqrt(mean) * self.normal());
        }
        if mean > LARGE {
            // The time of arrival number `n` in a Poisson process says how to go on.
            let n = floor(mean * 0.875);
            let time = self.gamma(n);
            return if time < mean {
                n + self.poisson(mean - time)
            } else {
                self.binomial(n - 1.0, mean / time)
            };
        }
        let b = 0.931 + 2.53 * sqrt(mean);
        let a = -0.059 + 0.02483 * b;
        let (envelope, squeeze) = (1.1239 + 1.1328 / (b - 3.4), 0.9277 - 3.6224 / (b - 2.0));
        loop {
            let (u, v) = (self.uniform() - 0.5, self.uniform());
            let inner = 0.5 - u.abs();
            let k = floor((2.0 * a / inner + b) * u + mean + 0.43);
            if inner >= 0.07 && v <= squeeze {
                return k;
            }
            let height = v * envelope / (a / (inner * inner) + b);
            if k >= 0.0 && log(height) <= k * log(mean) - mean - lgamma(k + 1.0) {
                return k;
            }
        }
    }

    /// Binomial with a whole `n` and a probability `p`.
    pub fn binomial(&mut self, n: f64, p: f64) -> f64 {
        if p > 0.5 {
            return n - self.binomial(n, 1.0 - p);
        }
        let odds = p / (1.0 - p);
        if n * p < SMALL_MEAN {
            return self.invert(exp(n * log1p(-p)), |k| odds * (n - k + 1.0) / k);
        }
        let sd = sqrt(n * p * (1.0 - p));
        if n * p > HUGE {
            return rint(n * p + sd * self.normal());
        }
        if n > LARGE {
            // The median of `n` uniform numbers settles half of the trials.
            let rank = floor(n / 2.0);
            let median = self.beta(rank, n + 1.0 - rank);
            return if median < p {
                rank + self.binomial(n - rank, (p - median) / (1.0 - median))
            } else {
                self.binomial(rank - 1.0, p / median)
            };
        }
        let b = 1.15 + 2.53 * sd;
        let a = -0.0873 + 0.0248 * b + 0.01 * p;
        let (envelope, squeeze) = ((2.83 + 5.1 / b) * sd, 0.92 - 4.2 / b);
        let mode = floor((n + 1.0) * p);
        let log_mass = |k: f64| k * log(odds) - lgamma(k + 1.0) - lgamma(n - k + 1.0);
        loop {
            let (u, v) = (self.uniform() - 0.5, self.uniform());
            let inner = 0.5 - u.abs();
            let k = floor((2.0 * a / inner + b) * u + n * p + 0.5);
            if k < 0.0 || k > n {
                continue;
            }
            let height = v * envelope / (a / (inner * inner) + b);
            if (inner >= 0.07 && v <= squeeze) || log(height) <= log_mass(k) - log_mass(mode) {
                return k;
            }
        }
    }

    /// The failures before the first success, with a probability above 0.
    pub fn geometric(&mut self, p: f64) -> f64 {
        floor(self.exponential() / -log1p(-p))
    }

    /// Walks up from 0, where `ratio(k)` is the mass at `k` over the mass at `k - 1`.
    fn invert(&mut self, mass_at_zero: f64, ratio: impl Fn(f64) -> f64) -> f64 {
        loop {
            let (mut rest, mut mass, mut k) = (self.uniform(), mass_at_zero, 0.0);
            while mass > 0.0 {
                if rest <= mass {
                    return k;
                }
                rest -= mass;
                k += 1.0;
                mass *= ratio(k);
            }
        }
    }
}
