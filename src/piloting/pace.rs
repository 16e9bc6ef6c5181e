//! Ties simulated time to the clock on the wall.

use std::time::{Duration, Instant};

/// The clock on the wall, or in a test one that only moves when it is told to.
pub trait Clock: Send + Sync {
    /// Seconds since some fixed moment.
    fn now(&self) -> f64;
    /// May wake late.
    fn sleep(&self, seconds: f64);
}

impl Clock for Instant {
    fn now(&self) -> f64 {
        self.elapsed().as_secs_f64()
    }

    fn sleep(&self, seconds: f64) {
        std::thread::sleep(Duration::from_secs_f64(seconds));
    }
}

/// Every deadline is reckoned from one moment, so that lateness never adds up.
#[derive(Clone, Copy)]
pub struct Pace {
    /// Seconds for each unit of simulated time.
    pub scale: f64,
    /// At that moment.
    pub wall: f64,
    pub time: f64,
}

impl Pace {
    /// The simulated time that is due at this time on the wall.
    pub fn time_at(self, wall: f64) -> f64 {
        self.time + (wall - self.wall) / self.scale
    }

    pub fn wall_at(self, time: f64) -> f64 {
        self.wall + (time - self.time) * self.scale
    }
}
