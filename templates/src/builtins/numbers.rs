//! Functions of numbers. They come from `libm`, so that every machine gives the same bits.

/// One of the functions below.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Maths(usize);

/// A function of one argument ignores the second.
pub type Body = extern "C" fn(f64, f64) -> f64;

struct Definition {
    name: &'static str,
    parameters: &'static [&'static str],
    body: Body,
    never_negative: bool,
}

macro_rules! definitions {
    ($($name:literal $sign:tt |$x:ident $(, $y:ident)?| $value:expr;)*) => { &[$(Definition {
        name: $name,
        parameters: &[stringify!($x) $(, stringify!($y))?],
        body: {
            extern "C" fn body($x: f64, _second: f64) -> f64 {
                $(let $y = _second;)?
                $value
            }
            body
        },
        never_negative: matches!(stringify!($sign).as_bytes(), b"+"),
    }),*] };
}

/// `+` marks those that are never negative.
const DEFINITIONS: &[Definition] = definitions! {
    "pow" ~ |x, y| if y == 2.0 { x * x } else { libm::pow(x, y) };
    "%" ~ |x, y| remainder(x, y);
    "exp" + |x| libm::exp(x);
    "expm1" ~ |x| libm::expm1(x);
    "log" ~ |x| libm::log(x);
    "log" ~ |x, base| logarithm(x, base);
    "ln" ~ |x| libm::log(x);
    "log2" ~ |x| libm::log2(x);
    "log10" ~ |x| libm::log10(x);
    "log1p" ~ |x| libm::log1p(x);
    "lgamma" ~ |x| libm::lgamma(x);
    "sin" ~ |x| libm::sin(x);
    "cos" ~ |x| libm::cos(x);
    "tan" ~ |x| libm::tan(x);
    "asin" ~ |x| libm::asin(x);
    "acos" + |x| libm::acos(x);
    "atan" ~ |x| libm::atan(x);
    "atan2" ~ |y, x| libm::atan2(y, x);
    "sinh" ~ |x| libm::sinh(x);
    "cosh" + |x| libm::cosh(x);
    "tanh" ~ |x| libm::tanh(x);
    "hypot" + |x, y| libm::hypot(x, y);
    "sign" ~ |x| if x == 0.0 { 0.0 } else { x.signum() };
    "round" ~ |x, digits| round_to(x, digits);
    "snap" ~ |x| intersite_core::snap(x);
    "plogis" + |x| 1.0 / (1.0 + libm::exp(-x));
    "qlogis" ~ |p| libm::log(p / (1.0 - p));
    "pnorm" + |x| normal_below(x);
    "dnorm" + |x| normal_density(x);
    "qnorm" ~ |p| if p > 0.5 { -normal_quantile(1.0 - p) } else { normal_quantile(p) };
};

fn normal_below(x: f64) -> f64 {
    libm::erfc(-x / std::f64::consts::SQRT_2) / 2.0
}

fn normal_density(x: f64) -> f64 {
    libm::exp(-x * x / 2.0) / std::f64::consts::TAU.sqrt()
}

/// For the lower half, by Halley's method from a guess within 0.003 (Abramowitz and Stegun 26.2.22).
fn normal_quantile(p: f64) -> f64 {
    match p {
        0.0 => f64::NEG_INFINITY,
        0.5 => 0.0,
        _ => {
            let t = (-2.0 * libm::log(p)).sqrt();
            let guess = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
            (0..4).fold(guess, |x, _| {
                let step = (normal_below(x) - p) / normal_density(x);
                x - step / (1.0 + x * step / 2.0)
            })
        }
    }
}

/// Has the divisor's sign, and is always smaller than it.
fn remainder(x: f64, y: f64) -> f64 {
    let rest = libm::fmod(x, y);
    let wrapped = if rest != 0.0 && (rest < 0.0) != (y < 0.0) { rest + y } else { rest + 0.0 };
    if wrapped == y && y.is_finite() { 0.0 } else { wrapped }
}

fn logarithm(x: f64, base: f64) -> f64 {
    match base {
        2.0 => libm::log2(x),
        10.0 => libm::log10(x),
        _ => libm::log(x) / libm::log(base),
    }
}

/// As R does: the nearer of the two candidates, and the even one of equals.
fn round_to(x: f64, digits: f64) -> f64 {
    let digits = libm::rint(digits).clamp(-308.0, 308.0);
    let power = libm::pow(10.0, digits.abs());
    let back = |n: f64| if digits < 0.0 { n * power } else { n / power };
    let scaled = if digits < 0.0 { x / power } else { x * power };
    if scaled.abs() >= 1e15 {
        return x;
    }
    let whole = libm::floor(scaled);
    let (down, up) = (back(whole), back(libm::ceil(scaled)));
    if x - down < up - x || (x - down == up - x && whole % 2.0 == 0.0) { down } else { up }
}

impl Maths {
    pub const POWER: Maths = Maths(0);
    pub const REMAINDER: Maths = Maths(1);

    pub fn all() -> impl Iterator<Item = Maths> {
        (0..DEFINITIONS.len()).map(Maths)
    }

    pub fn name(self) -> &'static str {
        DEFINITIONS[self.0].name
    }

    pub fn parameters(self) -> &'static [&'static str] {
        DEFINITIONS[self.0].parameters
    }

    pub fn body(self) -> Body {
        DEFINITIONS[self.0].body
    }

    pub fn apply(self, x: f64, y: f64) -> f64 {
        self.body()(x, y)
    }

    pub fn is_never_negative(self) -> bool {
        DEFINITIONS[self.0].never_negative
    }
}
