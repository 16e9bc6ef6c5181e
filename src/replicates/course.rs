//! A replicate as a worker sees it, be it left alone or piloted.

use intersite_templates::{Pause, Replicate};

use crate::failure::Failure;
use crate::piloting::Flight;

/// The firings between two looks at the world outside the replicate.
pub const STEPS: u64 = 1024;

#[expect(clippy::large_enum_variant, reason = "a worker has one at a time, and mostly the large")]
pub enum Course<'run> {
    Alone(Replicate<'run>),
    Piloted(Box<Flight<'run>>),
}

impl<'run> Course<'run> {
    /// As [`Replicate::advance_to`], for a short while. `None` if nothing stands in the way of
    /// [`Replicate::advance`].
    pub fn advance_to(&mut self, time: Option<f64>) -> Result<Option<Pause>, Failure> {
        match self {
            Self::Alone(replicate) => time
                .map(|time| replicate.advance_to(time, STEPS))
                .transpose()
                .map_err(Failure::Fault),
            Self::Piloted(flight) => flight.advance_to(time.unwrap_or(f64::INFINITY)).map(Some),
        }
    }

    pub fn flight(&self) -> Option<&Flight<'run>> {
        match self {
            Self::Alone(_) => None,
            Self::Piloted(flight) => Some(flight),
        }
    }

    pub fn replicate(&self) -> &Replicate<'_> {
        match self {
            Self::Alone(replicate) => replicate,
            Self::Piloted(flight) => flight.simulation.steered().replicate(),
        }
    }

    pub fn rows(&mut self) -> &mut [Vec<u64>] {
        match self {
            Self::Alone(replicate) => replicate.rows(),
            Self::Piloted(flight) => flight.simulation.steered_mut().rows(),
        }
    }

    pub fn with<T>(&mut self, work: impl for<'p> FnOnce(&mut Replicate<'p>) -> T) -> T {
        match self {
            Self::Alone(replicate) => work(replicate),
            Self::Piloted(flight) => flight.simulation.steered_mut().with(work),
        }
    }
}
