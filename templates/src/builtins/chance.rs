//! The distributions, with R's parameters in R's order.

use intersite_core::random::Stream;

use crate::runtime::{Host, Runtime};

/// One way to call a distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Draw(usize);

/// What a parameter may be.
#[derive(Clone, Copy)]
enum Range {
    Finite,
    NotNegative,
    Positive,
    /// As `NotNegative`, or infinite.
    Rate,
    /// As `Positive`, or infinite.
    Size,
    Probability,
    PositiveProbability,
    Count,
}

impl Range {
    #[inline]
    fn holds(self, x: f64) -> bool {
        match self {
            Self::Finite => x.is_finite(),
            Self::NotNegative => (0.0..f64::INFINITY).contains(&x),
            Self::Positive => x > 0.0 && x.is_finite(),
            Self::Rate => x >= 0.0,
            Self::Size => x > 0.0,
            Self::Probability => (0.0..=1.0).contains(&x),
            Self::PositiveProbability => x > 0.0 && x <= 1.0,
            Self::Count => x >= 0.0 && x.fract() == 0.0,
        }
    }

    fn wording(self) -> &'static str {
        match self {
            Self::Finite => "a finite number",
            Self::NotNegative => "finite and not negative",
            Self::Positive => "finite and above 0",
            Self::Rate => "0 or more",
            Self::Size => "above 0",
            Self::Probability => "a probability from 0 to 1",
            Self::PositiveProbability => "a probability above 0 and at most 1",
            Self::Count => "a whole number that is not negative (use `round`)",
        }
    }
}

struct Definition {
    name: &'static str,
    parameters: &'static [&'static str],
    ranges: &'static [Range],
    host: Host,
}

macro_rules! definitions {
    ($stream:ident; $($name:ident($($parameter:ident: $range:ident),*) $(if $fits:expr)? => $value:expr;)*) => {
        &[$(Definition {
            name: stringify!($name),
            parameters: &[$(stringify!($parameter)),*],
            ranges: &[$(Range::$range),*],
            host: {
                extern "C" fn host(runtime: &mut Runtime, draw: u64, a: u64, b: u64, _: u64) -> u64 {
                    let given = [f64::from_bits(a), f64::from_bits(b)];
                    let [$($parameter,)* ..] = given;
                    if true $(&& Range::$range.holds($parameter))* $(&& $fits)? {
                        let $stream = &mut runtime.kernel.stream;
                        Drawn::bits($value)
                    } else {
                        runtime.fail(Draw(draw as usize).complaint(&given).unwrap_or_default())
                    }
                }
                host
            },
        }),*]
    };
}

trait Drawn {
    fn bits(self) -> u64;
}

impl Drawn for f64 {
    fn bits(self) -> u64 {
        self.to_bits()
    }
}

impl Drawn for bool {
    fn bits(self) -> u64 {
        self.into()
    }
}

/// A call takes the first of its name that fits its arguments.
const DEFINITIONS: &[Definition] = definitions! { s;
    random() => s.uniform();
    chance(p: Probability) => s.uniform() < p;
    uniform(min: Finite, max: Finite) if min <= max => min + (max - min) * s.uniform();
    normal(mean: Finite, sd: NotNegative) => mean + sd * s.normal();
    lognormal(meanlog: Finite, sdlog: NotNegative) => libm::exp(meanlog + sdlog * s.normal());
    exponential(rate: Rate) => s.exponential() / rate.abs();
    poisson(lambda: NotNegative) => s.poisson(lambda);
    binomial(size: Count, prob: Probability) => s.binomial(size, prob);
    negative_binomial(size: NotNegative, prob: PositiveProbability) =>
        gamma_poisson(s, size, (1.0 - prob) / prob);
    negative_binomial(size: Size, mu: NotNegative) =>
        if size.is_finite() { gamma_poisson(s, size, mu / size) } else { s.poisson(mu) };
    geometric(prob: PositiveProbability) => s.geometric(prob);
    gamma(shape: NotNegative, rate: Positive) => gamma(s, shape) / rate;
    gamma(shape: NotNegative, scale: NotNegative) => gamma(s, shape) * scale;
    beta(shape1: Positive, shape2: Positive) => s.beta(shape1, shape2);
    weibull(shape: Positive, scale: NotNegative) => scale * libm::pow(s.exponential(), 1.0 / shape);
    von_mises(mu: Finite, kappa: Rate) => mu + s.von_mises(kappa);
};

/// R's defaults, by function and parameter.
const DEFAULTS: [(&str, &str, f64); 9] = [
    ("uniform", "min", 0.0),
    ("uniform", "max", 1.0),
    ("normal", "mean", 0.0),
    ("normal", "sd", 1.0),
    ("lognormal", "meanlog", 0.0),
    ("lognormal", "sdlog", 1.0),
    ("exponential", "rate", 1.0),
    ("gamma", "rate", 1.0),
    ("weibull", "scale", 1.0),
];

#[inline]
fn gamma(stream: &mut Stream, shape: f64) -> f64 {
    if shape == 0.0 { 0.0 } else { stream.gamma(shape) }
}

fn gamma_poisson(stream: &mut Stream, shape: f64, scale: f64) -> f64 {
    let mean = gamma(stream, shape) * scale.min(f64::MAX);
    stream.poisson(mean.min(f64::MAX))
}

impl Draw {
    pub const RANDOM: Draw = Draw(0);
    pub const CHANCE: Draw = Draw(1);

    pub fn all() -> impl Iterator<Item = Draw> {
        (0..DEFINITIONS.len()).map(Draw)
    }

    pub fn name(self) -> &'static str {
        DEFINITIONS[self.0].name
    }

    pub fn parameters(self) -> &'static [&'static str] {
        DEFINITIONS[self.0].parameters
    }

    pub fn default(self, parameter: &str) -> Option<f64> {
        DEFAULTS.iter().find(|it| (it.0, it.1) == (self.name(), parameter)).map(|it| it.2)
    }

    /// The function that draws, and its first argument. The parameters follow that.
    pub fn host(self) -> (Host, u64) {
        (DEFINITIONS[self.0].host, self.0 as u64)
    }

    /// Whether it is never negative, whatever its parameters.
    pub fn is_never_negative(self) -> bool {
        !["uniform", "normal", "von_mises"].contains(&self.name())
    }

    /// What is wrong with these parameters.
    #[cold]
    pub fn complaint(self, given: &[f64]) -> Option<String> {
        let Definition { name, parameters, ranges, .. } = &DEFINITIONS[self.0];
        let mut all = parameters.iter().zip(*ranges).zip(given);
        match (all.find(|&((_, range), &value)| !range.holds(value)), given) {
            (Some(((parameter, range), value)), _) => Some(format!(
                "in `{name}`, `{parameter}` must be {}, but it is {}",
                range.wording(),
                crate::text::number(*value),
            )),
            (None, [min, max]) if *name == "uniform" && min > max => {
                Some(format!("in `uniform`, `min` ({min}) must not be above `max` ({max})"))
            }
            _ => None,
        }
    }
}
