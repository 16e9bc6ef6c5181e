//! Quantised-state integration. A value's *course* is a polynomial in time. What depends on it sees
//! a *quantised* polynomial of lower degree, renewed whenever the two have drifted a quantum apart.
//!
//! Blocks and flowing attributes share it. A series knows how long it can be trusted, and each
//! comparison when it may flip; the least of these sets the next step.

mod implicit;
mod integrator;
mod pace;
mod polynomial;
mod series;
#[cfg(test)]
mod tests;

pub use implicit::implicit_change;
pub use integrator::{Integrator, Method};
pub use pace::{Pace, Turns};
pub use polynomial::Polynomial;
pub use series::Series;
