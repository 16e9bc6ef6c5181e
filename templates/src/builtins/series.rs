//! What each operation on numbers does to values that change continuously.

use std::f64::consts::{LN_2, LN_10, TAU};

use intersite_core::qss::{Pace, Series};

use crate::ir::{Binary, Unary};
use crate::tree::Op;

/// Above this, a value's terms may overflow though it has no pole or corner.
const HUGE: f64 = 1e250;

/// One use of an operation. With one argument, `b` is `a`.
struct Use<'s> {
    /// What it gives now.
    value: f64,
    a: Series,
    b: Series,
    /// The least delay after which some branch may be taken otherwise.
    switch: &'s mut f64,
}

#[derive(Clone, Copy)]
pub struct Rule {
    op: Op,
    /// Whether its value only ever jumps, as that of a comparison does.
    pub is_stepwise: bool,
    body: fn(&mut Use) -> Series,
}

impl Rule {
    /// Absent for what cannot be followed.
    pub fn of(op: Op) -> Option<Self> {
        let rule = |is_stepwise, body| Self { op, is_stepwise, body };
        smooth(op).map(|body| rule(false, body)).or(stepwise(op).map(|body| rule(true, body)))
    }

    /// Its value has the bits that the plain operation gives.
    pub fn apply(&self, a: Series, b: Series, now: f64, switch: &mut f64) -> Series {
        let (x, y) = (a.value(), b.value());
        let value = match self.op {
            Op::Unary(op) => f64::from_bits(op.apply(x.to_bits())),
            Op::Binary(op) => f64::from_bits(op.apply(x.to_bits(), y.to_bits())),
            Op::Maths(maths) => maths.apply(x, y),
            _ => x,
        };
        if a.is_constant() && b.is_constant() {
            return Series::constant(value);
        }
        let mut result = (self.body)(&mut Use { value, a, b, switch });
        if !result.terms.0[1..].iter().all(|term| term.is_finite()) {
            result = Series { trust: 0.0, ..Series::constant(value) };
            if value.abs() > HUGE {
                // It has overflowed, or its terms have, as in `1 / (1 + exp(1000 - time))`. It holds
                // while its arguments change little.
                let share = if value.is_finite() { 1e-5 } else { 1e-2 };
                result.trust = f64::INFINITY;
                for it in [a, b].into_iter().filter(|it| !it.is_constant()) {
                    let [low, high] = [-share, share]
                        .map(|by| Series::constant(it.value() + by * it.value().abs()));
                    let delay = low.time_to_pass(it).min(it.time_to_pass(high));
                    *switch = switch.min(delay.max(Pace::moment(now)));
                }
            }
        }
        (result.terms.0[0], result.trust) = (value, result.trust.max(Pace::moment(now)));
        result
    }
}

impl Use<'_> {
    /// What has been decided holds while one stays below the other.
    fn watch(&mut self, lower: Series, upper: Series) {
        *self.switch = self.switch.min(lower.time_to_pass(upper));
    }

    /// The value holds while the argument stays within these distances below and above it.
    fn step(&mut self, below: f64, above: f64) -> Series {
        self.watch(Series::constant(self.value - below), self.a);
        self.watch(self.a, Series::constant(self.value + above));
        Series::constant(self.value)
    }

    fn compare(&mut self, is_a_lower: bool) -> Series {
        if is_a_lower {
            self.watch(self.a, self.b)
        } else {
            self.watch(self.b, self.a)
        }
        Series::constant(self.value)
    }

    fn holds(&self) -> bool {
        self.value.to_bits() != 0
    }

    /// The lower and the upper one, from now on.
    fn sort(&mut self, a: Series, b: Series) -> [Series; 2] {
        let [lower, upper] = if (a - b).is_heading_above_zero() { [b, a] } else { [a, b] };
        self.watch(lower, upper);
        [lower, upper]
    }

    fn remainder(&mut self) -> Series {
        let times = ((self.a.value() - self.value) / self.b.value()).round();
        let mut rest = self.a - self.b.scaled(times);
        rest.terms.0[0] = self.value;
        let zero = Series::constant(0.0);
        let [lower, upper] = if self.b.value() > 0.0 { [zero, self.b] } else { [self.b, zero] };
        self.watch(lower, rest);
        self.watch(rest, upper);
        rest
    }

    fn angle(&mut self) -> Series {
        let (y, x) = (self.a, self.b);
        // It jumps where the point crosses the negative half of the first axis.
        let zero = Series::constant(0.0);
        if self.value < 0.0 {
            self.watch(y, zero)
        } else {
            self.watch(zero, y)
        }
        let square = x * x + y * y;
        y.along(self.value, x / square) - x.along(0.0, y / square)
    }
}

type Body = fn(&mut Use) -> Series;

fn stepwise(op: Op) -> Option<Body> {
    Some(match op {
        Op::Binary(Binary::Less | Binary::AtMost) => |it| it.compare(it.holds()),
        Op::Binary(Binary::Greater | Binary::AtLeast) => |it| it.compare(!it.holds()),
        Op::Unary(Unary::Floor) => |it| it.step(0.0, 1.0),
        Op::Unary(Unary::Ceil) => |it| it.step(1.0, 0.0),
        Op::Unary(Unary::Round) => |it| it.step(0.5, 0.5),
        Op::Unary(Unary::Trunc) => |it| it.step((it.value <= 0.0).into(), (it.value >= 0.0).into()),
        Op::Maths(maths) if maths.name() == "sign" => |it| match it.value {
            0.0 => it.step(0.0, 0.0),
            1.0 => it.step(1.0, f64::INFINITY),
            _ => it.step(f64::INFINITY, 1.0),
        },
        Op::Maths(maths) if maths.name() == "round" => |it| {
            let digits = libm::rint(it.b.value());
            it.watch(Series::constant(digits - 0.5), it.b);
            it.watch(it.b, Series::constant(digits + 0.5));
            let half = libm::pow(10.0, -digits) / 2.0;
            it.step(half, half)
        },
        _ => return None,
    })
}

fn smooth(op: Op) -> Option<Body> {
    Some(match op {
        Op::Unary(Unary::Negate) => |it| -it.a,
        Op::Unary(Unary::Abs) => |it| it.sort(it.a, -it.a)[1],
        Op::Unary(Unary::Sqrt) => |it| power(it.a, 0.5),
        Op::Binary(Binary::Add) => |it| it.a + it.b,
        Op::Binary(Binary::Subtract) => |it| it.a - it.b,
        Op::Binary(Binary::Multiply) => |it| it.a * it.b,
        Op::Binary(Binary::Divide) => |it| it.a / it.b,
        Op::Binary(Binary::Min) => |it| it.sort(it.a, it.b)[0],
        Op::Binary(Binary::Max) => |it| it.sort(it.a, it.b)[1],
        Op::Maths(maths) => match maths.name() {
            "pow" => |it| match it.b.is_constant() {
                true => power(it.a, it.b.value()),
                false if it.a.is_constant() && it.a.value() == 0.0 => {
                    it.sort(it.b, -it.b);
                    Series::constant(it.value)
                }
                false => exp(it.b * log(it.a)),
            },
            "%" => |it| it.remainder(),
            "exp" | "expm1" => |it| exp(it.a),
            "log" if maths.parameters().len() == 2 => |it| log(it.a) / log(it.b),
            "log" | "ln" => |it| log(it.a),
            "log2" => |it| log(it.a).scaled(1.0 / LN_2),
            "log10" => |it| log(it.a).scaled(1.0 / LN_10),
            "log1p" => |it| log(one() + it.a),
            "sin" => |it| wave(it.a, it.value, libm::cos(it.a.value()), -1.0),
            "cos" => |it| wave(it.a, it.value, -libm::sin(it.a.value()), -1.0),
            "sinh" => |it| wave(it.a, it.value, libm::cosh(it.a.value()), 1.0),
            "cosh" => |it| wave(it.a, it.value, libm::sinh(it.a.value()), 1.0),
            "tan" => |it| {
                let (sin, cos) = libm::sincos(it.a.value());
                wave(it.a, sin, cos, -1.0) / wave(it.a, cos, -sin, -1.0)
            },
            "asin" => |it| it.a.along(it.value, power(one() - it.a * it.a, -0.5)),
            "acos" => |it| it.a.along(it.value, -power(one() - it.a * it.a, -0.5)),
            "atan" => |it| it.a.along(it.value, one() / (one() + it.a * it.a)),
            "atan2" => |it| it.angle(),
            "tanh" => |it| logistic(it.a.scaled(2.0)).scaled(2.0),
            "hypot" => |it| power(it.a * it.a + it.b * it.b, 0.5),
            "plogis" => |it| logistic(it.a),
            "qlogis" => |it| log(it.a / (one() - it.a)),
            "dnorm" => |it| bell(it.a),
            "pnorm" => |it| it.a.along(it.value, bell(it.a)),
            _ => return None,
        },
        _ => return None,
    })
}

fn one() -> Series {
    Series::constant(1.0)
}

/// Far out in a tail, where a function has all but died away, it is trusted for longer.
fn exp(a: Series) -> Series {
    let reach = (-a.value() / 8.0).max(0.5);
    a.through([1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0], reach).scaled(libm::exp(a.value()))
}

fn logistic(a: Series) -> Series {
    let [up, down] = [-a.value(), a.value()].map(|x| 1.0 / (1.0 + libm::exp(x)));
    let (slope, tilt) = (up * down, down - up);
    let higher = [tilt / 2.0, (1.0 - 6.0 * slope) / 6.0, tilt * (1.0 - 12.0 * slope) / 24.0];
    let [b, c, d] = higher.map(|it| it * slope);
    a.through([up, slope, b, c, d], (a.value().abs() / 8.0).max(0.5))
}

fn bell(a: Series) -> Series {
    exp((a * a).scaled(-0.5)).scaled(1.0 / TAU.sqrt())
}

/// A function whose second derivative is `sign` times itself.
fn wave(a: Series, value: f64, slope: f64, sign: f64) -> Series {
    a.through([value, slope, sign * value / 2.0, sign * slope / 6.0, value / 24.0], 0.5)
}

fn log(a: Series) -> Series {
    let terms = [libm::log(a.value()), 1.0, -1.0 / 2.0, 1.0 / 3.0, -1.0 / 4.0];
    if a.is_constant() { Series::constant(terms[0]) } else { relative(a).through(terms, 0.25) }
}

fn power(a: Series, exponent: f64) -> Series {
    if exponent.fract() == 0.0 && (0.0..=8.0).contains(&exponent) {
        return (0..exponent as usize).fold(one(), |product, _| product * a);
    }
    let mut terms = [1.0; 5];
    (1..5).for_each(|at| terms[at] = terms[at - 1] * (exponent + 1.0 - at as f64) / at as f64);
    let reach = 0.25 / (exponent.abs() / 2.0).max(1.0);
    relative(a).through(terms, reach).scaled(libm::pow(a.value(), exponent))
}

/// In units of its present value, so that no power of that can overflow.
fn relative(a: Series) -> Series {
    a / Series::constant(a.value())
}
