//! One value that follows its derivative, as the words of a record hold it.

use super::polynomial::{TERMS, rough_root};
use super::{Polynomial, Series, implicit_change};

/// The quantum of a value that sets out from 0, where a relative one would be 0 too.
const FIRST_QUANTUM: f64 = 1e-20;
/// A value that has decayed below this is 0, before its quantum can underflow.
const NEGLIGIBLE: f64 = 1e-250;

#[derive(Clone, Copy, Debug)]
pub struct Method {
    /// From 1 to 3: one more than the degree of the quantised polynomial.
    pub order: usize,
    /// The quantum is the larger of this, and `relative` times the value's size.
    pub quantum: f64,
    pub relative: f64,
    pub is_stiff: bool,
}

impl Method {
    fn quantum_at(&self, value: f64, last: f64) -> f64 {
        let quantum = self.quantum.max(self.relative * value.abs());
        let is_setting_out = self.quantum == 0.0 && (quantum == 0.0 || last == FIRST_QUANTUM);
        if is_setting_out { quantum.max(FIRST_QUANTUM) } else { quantum }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Integrator {
    /// From `fed`, the time at which the derivative was last given.
    course: Polynomial,
    fed: f64,
    /// From `stepped`. Its degree is at most 2.
    quantised: Polynomial,
    stepped: f64,
    quantum: f64,
    /// The change in the derivative for each unit of the value. Only a stiff method is told it.
    pub feedback: f64,
}

impl Integrator {
    pub const WORDS: usize = 12;

    #[inline]
    pub fn from_words(words: [f64; Self::WORDS]) -> Self {
        let [a, b, c, d, e, fed, p, q, r, stepped, quantum, feedback] = words;
        let (course, quantised) = (Polynomial([a, b, c, d, e]), Polynomial([p, q, r, 0.0, 0.0]));
        Self { course, fed, quantised, stepped, quantum, feedback }
    }

    #[inline]
    pub fn to_words(&self) -> [f64; Self::WORDS] {
        let ([a, b, c, d, e], [p, q, r, ..]) = (self.course.0, self.quantised.0);
        [a, b, c, d, e, self.fed, p, q, r, self.stepped, self.quantum, self.feedback]
    }

    /// It stands still until it is fed. No slope from before is kept, so that a value that is set
    /// to an equilibrium, as an extinct population is, stays exactly there.
    pub fn new(now: f64, value: f64, method: &Method) -> Self {
        let (course, quantum) = (Polynomial::new(&[value]), method.quantum_at(value, 0.0));
        Self { course, fed: now, quantised: course, stepped: now, quantum, feedback: 0.0 }
    }

    #[inline]
    pub fn value(&self, now: f64) -> f64 {
        self.course.at(now - self.fed)
    }

    pub fn course(&self, now: f64) -> Series {
        seen_after(self.course, now - self.fed)
    }

    pub fn quantised(&self, now: f64) -> Series {
        seen_after(self.quantised, now - self.stepped)
    }

    /// Takes a new derivative, and gives the delay to the next step, whatever that one's trust.
    pub fn feed(&mut self, now: f64, derivative: &Polynomial, method: &Method) -> f64 {
        let (value, [a, b, c, d, cut]) = (self.value(now), derivative.0);
        (self.course, self.fed) = (Polynomial([value, a, b / 2.0, c / 3.0, d / 4.0]), now);
        // While it was exact, the value may have shrunk a long way with no step.
        self.quantum = self.quantum.min(2.0 * method.quantum_at(value, self.quantum));
        let drift = (self.course - self.quantised(now).terms).time_to_drift(self.quantum);
        drift.min(rough_root(self.quantum / cut.abs(), TERMS))
    }

    /// How long to wait, given the delay after which the derivative may switch. That was worked out
    /// from the quantised polynomial, so a step just before it lets it be found more closely.
    pub fn approach(&self, switch: f64, method: &Method) -> f64 {
        let error = self.course - self.quantised(self.fed).terms;
        let is_off = error.at(switch.min(f64::MAX)).abs() > 1e-6 * self.quantum;
        if is_off && !method.is_stiff { 0.999 * switch } else { switch }
    }

    /// Renews the quantised polynomial. It must be fed next.
    pub fn step(&mut self, now: f64, method: &Method) {
        let course = self.course(now).terms;
        if course.0[0] != 0.0 && course.0[0].abs() < NEGLIGIBLE {
            *self = Self::new(now, 0.0, method);
            return;
        }
        self.quantum = method.quantum_at(course.0[0], self.quantum);
        self.quantised = if method.is_stiff {
            let old = self.quantised(now).terms;
            let change =
                implicit_change(method.order, self.quantum, self.feedback, &(course - old));
            Polynomial(std::array::from_fn(|power| old.0[power] + change.0[power]))
        } else {
            Polynomial::new(&course.0[..method.order])
        };
        self.stepped = now;
    }
}

fn seen_after(curve: Polynomial, delay: f64) -> Series {
    let series = Series::exact(curve.after(delay));
    Series { size: series.size.max(curve.0[0].abs()), ..series }
}
