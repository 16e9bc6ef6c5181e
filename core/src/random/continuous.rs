//! Continuous distributions. Callers check the parameters.

use std::f64::consts::PI;

use libm::{acos, cos, exp, log, sqrt};

use super::Stream;

impl Stream {
    /// Gamma with scale 1 and a finite shape above 0.
    #[inline]
    pub fn gamma(&mut self, shape: f64) -> f64 {
        match shape {
            // A sum of a few exponentials costs less than the general method.
            1.0 => self.exponential(),
            2.0 => self.exponential() + self.exponential(),
            3.0 | 4.0 => self.gamma(shape - 2.0) + self.gamma(2.0),
            ..1.0 => exp(self.log_gamma(shape)),
            _ => self.gamma_from_one(shape),
        }
    }

    /// Marsaglia and Tsang's method for a shape of at least 1.
    fn gamma_from_one(&mut self, shape: f64) -> f64 {
        let d = shape - 1.0 / 3.0;
        let c = 1.0 / sqrt(9.0 * d);
        loop {
            let x = self.normal();
            let root = 1.0 + c * x;
            if root <= 0.0 {
                continue;
            }
            let (v, u, x2) = (root * root * root, self.uniform(), x * x);
            if u < 1.0 - 0.0331 * x2 * x2 || log(u) < 0.5 * x2 + d * (1.0 - v + log(v)) {
                return d * v;
            }
        }
    }

    /// The logarithm of a gamma variate, which does not underflow for tiny shapes.
    fn log_gamma(&mut self, shape: f64) -> f64 {
        log(self.gamma_from_one(shape + 1.0)) - self.exponential() / shape
    }

    /// Beta with finite shapes above 0.
    pub fn beta(&mut self, a: f64, b: f64) -> f64 {
        if a >= 1.0 && b >= 1.0 {
            let x = self.gamma_from_one(a);
            return x / (x + self.gamma_from_one(b));
        }
        let x = self.log_gamma(a);
        1.0 / (1.0 + exp(self.log_gamma(b) - x))
    }

    /// Von Mises about 0, between -π and π, by Best and Fisher's method.
    pub fn von_mises(&mut self, kappa: f64) -> f64 {
        // At both extremes the method loses precision, and the limit is as good as exact.
        if kappa < 1e-8 {
            return PI * (2.0 * self.uniform() - 1.0);
        }
        if kappa > 1e7 {
            return self.normal() / sqrt(kappa);
        }
        let r = 0.5 / kappa + sqrt(1.0 + 0.25 / (kappa * kappa));
        loop {
            let z = cos(PI * self.uniform());
            let f = (1.0 + r * z) / (r + z);
            let (c, u) = (kappa * (r - f), self.uniform());
            if c * (2.0 - c) > u || log(c / u) + 1.0 >= c {
                return acos(f.clamp(-1.0, 1.0)).copysign(self.uniform() - 0.5);
            }
        }
    }
}
