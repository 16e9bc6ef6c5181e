//! The language's distributions and mathematics, under the numbers that the ABI gives them.

use crate::{Context, Result};

macro_rules! numbered {
    ($(#[$doc:meta])* $set:ident { $($variant:ident = $id:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $set { $(#[doc = concat!("Number ", $id, " in the header.")] $variant = $id,)* }

        impl $set {
            /// In order of their numbers.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The one that has this number.
            pub fn from_id(id: usize) -> Option<Self> {
                match id {
                    $($id => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

numbered! {
    /// A distribution of the model language.
    Distribution {
        Random = 1,
        Chance = 2,
        Uniform = 3,
        Normal = 4,
        Lognormal = 5,
        Exponential = 6,
        Poisson = 7,
        Binomial = 8,
        NegativeBinomial = 9,
        NegativeBinomialMu = 10,
        Geometric = 11,
        Gamma = 12,
        Beta = 13,
        Weibull = 14,
        VonMises = 15,
    }
}

numbered! {
    /// A mathematical function of the model language.
    Maths {
        Exp = 1,
        Log = 2,
        Pow = 3,
        Sqrt = 4,
        Sin = 5,
        Cos = 6,
        Tan = 7,
        Asin = 8,
        Acos = 9,
        Atan = 10,
        Atan2 = 11,
        Hypot = 12,
        Sinh = 13,
        Cosh = 14,
        Tanh = 15,
        Log2 = 16,
        Log10 = 17,
        Log1p = 18,
        Expm1 = 19,
        Lgamma = 20,
    }
}

impl Distribution {
    /// Its name in the language, and the names of its arguments in order.
    pub fn signature(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Random => ("random", &[]),
            Self::Chance => ("chance", &["p"]),
            Self::Uniform => ("uniform", &["min", "max"]),
            Self::Normal => ("normal", &["mean", "sd"]),
            Self::Lognormal => ("lognormal", &["meanlog", "sdlog"]),
            Self::Exponential => ("exponential", &["rate"]),
            Self::Poisson => ("poisson", &["lambda"]),
            Self::Binomial => ("binomial", &["size", "prob"]),
            Self::NegativeBinomial => ("negative_binomial", &["size", "prob"]),
            Self::NegativeBinomialMu => ("negative_binomial", &["size", "mu"]),
            Self::Geometric => ("geometric", &["prob"]),
            Self::Gamma => ("gamma", &["shape", "rate"]),
            Self::Beta => ("beta", &["shape1", "shape2"]),
            Self::Weibull => ("weibull", &["shape", "scale"]),
            Self::VonMises => ("von_mises", &["mu", "kappa"]),
        }
    }
}

macro_rules! draws {
    ($($name:ident($($arg:ident),*) = $variant:ident;)*) => {$(
        /// Draws from the replicate's stream, exactly as model code does.
        #[inline]
        pub fn $name(&mut self, $($arg: f64),*) -> Result<f64> {
            self.draw(Distribution::$variant, &[$($arg),*])
        }
    )*};
}

macro_rules! maths {
    ($($name:ident($first:ident $(, $second:ident)?) = $variant:ident;)*) => {$(
        /// Gives the same bits as model code, on every platform.
        #[inline]
        pub fn $name(&self, $first: f64 $(, $second: f64)?) -> f64 {
            self.maths(Maths::$variant, $first, [$($second,)? 0.0][0])
        }
    )*};
}

impl Context {
    /// True with probability `p`, drawn exactly as model code does.
    #[inline]
    pub fn chance(&mut self, p: f64) -> Result<bool> {
        Ok(self.draw(Distribution::Chance, &[p])? > 0.0)
    }

    draws! {
        random() = Random;
        uniform(min, max) = Uniform;
        normal(mean, sd) = Normal;
        lognormal(meanlog, sdlog) = Lognormal;
        exponential(rate) = Exponential;
        poisson(lambda) = Poisson;
        binomial(size, prob) = Binomial;
        negative_binomial(size, prob) = NegativeBinomial;
        negative_binomial_mu(size, mu) = NegativeBinomialMu;
        geometric(prob) = Geometric;
        gamma(shape, rate) = Gamma;
        beta(shape1, shape2) = Beta;
        weibull(shape, scale) = Weibull;
        von_mises(mu, kappa) = VonMises;
    }

    maths! {
        exp(x) = Exp;
        log(x) = Log;
        pow(x, y) = Pow;
        sqrt(x) = Sqrt;
        sin(x) = Sin;
        cos(x) = Cos;
        tan(x) = Tan;
        asin(x) = Asin;
        acos(x) = Acos;
        atan(x) = Atan;
        atan2(y, x) = Atan2;
        hypot(x, y) = Hypot;
        sinh(x) = Sinh;
        cosh(x) = Cosh;
        tanh(x) = Tanh;
        log2(x) = Log2;
        log10(x) = Log10;
        log1p(x) = Log1p;
        expm1(x) = Expm1;
        lgamma(x) = Lgamma;
    }
}
