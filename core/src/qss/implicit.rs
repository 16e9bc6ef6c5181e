//! The linearly implicit choice of a quantised polynomial (LIQSS), for stiff equations.

use super::Polynomial;

/// As shares of the quantum: the farthest that the course is left to rest from the quantised
/// polynomial, and how far from it the course starts otherwise.
const RESTING: f64 = 0.999;
const STARTING: f64 = 0.9;

/// What to add to the quantised polynomial at a step. `error` is the course less that polynomial,
/// and `feedback` the change in the derivative for each unit of the quantised value.
///
/// Unless the feedback damps, this is the explicit step. If it does, the error is made to be
/// `start * (1 - time * haste)^order` once the derivative has answered: constant where the quantum
/// allows that, and otherwise heading for 0.
pub fn implicit_change(
    order: usize,
    quantum: f64,
    feedback: f64,
    error: &Polynomial,
) -> Polynomial {
    let (a, [e0, e1, e2, e3, _]) = (feedback, error.0);
    let derivatives = [e1, 2.0 * e2, 6.0 * e3];
    let pull = derivatives[..order].iter().fold(e0, |pull, next| a * pull + next);
    let damping = (0..order).fold(1.0, |power, _| power * a);
    let rest = pull / damping;
    if a >= 0.0 || !rest.is_finite() {
        return Polynomial::new(&error.0[..order]);
    }
    let (start, haste) = if rest.abs() <= RESTING * quantum {
        (rest, 0.0)
    } else {
        let start = (STARTING * quantum).copysign(rest);
        let excess = pull / start - damping;
        let equation = match order {
            1 => [excess, 1.0, 0.0, 0.0],
            2 => [-excess, -2.0 * a, 2.0, 0.0],
            _ => [excess, 3.0 * a * a, -6.0 * a, 6.0],
        };
        (start, Polynomial::new(&equation).time_to_cross())
    };
    let value = e0 - start;
    let slope = a * value + e1 + order as f64 * start * haste;
    let bend = a * slope / 2.0 + e2 - 3.0 * start * haste * haste;
    let change = Polynomial::new(&[value, slope, bend][..order]);
    if change.is_finite() { change } else { Polynomial::new(&error.0[..order]) }
}
