//! The answers that theory gives for the archipelago and its variants.

use crate::peers::{BREED, DIE, DISPERSE, World};

/// An expected answer, with the standard error of one run's estimate of it.
#[derive(Clone, Copy)]
pub struct Expected {
    pub mean: f64,
    error: f64,
}

impl Expected {
    pub fn with_error(mean: f64, error: f64) -> Self {
        Self { mean, error }
    }

    /// Whether `value` is within five standard errors.
    pub fn admits(self, value: f64) -> bool {
        (value - self.mean).abs() <= 5.0 * self.error
    }
}

pub struct Prediction {
    /// At the end of the run.
    pub alive: Expected,
    pub events: Expected,
}

impl Prediction {
    /// Counts vary about as Poisson counts do. Events also follow the population's slow swings,
    /// which multiply their variance by up to 1 + 4 × 1.7. The approximations below are allowed
    /// a further 0.1%.
    fn around(alive: f64, events: f64) -> Self {
        Self {
            alive: Expected::with_error(alive, alive.sqrt()),
            events: Expected::with_error(events, (7.8 * events).sqrt() + 0.001 * events),
        }
    }
}

/// `archipelago.ron`.
pub fn constant_rates(world: World) -> Prediction {
    at_equilibrium(world, |_| DIE)
}

/// `density.ron`.
pub fn density_dependent(world: World) -> Prediction {
    at_equilibrium(world, |crowding| crowding)
}

/// Among many islands, each is a birth-death chain whose immigrants come at a steady rate. Detailed
/// balance gives its distribution, and so the next guess of that rate.
fn at_equilibrium(world: World, death: fn(f64) -> f64) -> Prediction {
    let capacity = world.capacity();
    let (mut mean, mut deaths) = (capacity / 2.0, 0.0);
    for _ in 0..30 {
        // The weight of one size, and the weighted sums of 1, the size and its death rate.
        let (mut weight, mut sums) = (1.0, [0.0; 3]);
        for size in (0..=capacity as u32).map(f64::from) {
            let terms = [1.0, size, size * death(size / capacity)];
            sums = [0, 1, 2].map(|k| sums[k] + weight * terms[k]);
            let up = BREED * size * (1.0 - size / capacity) + DISPERSE * mean;
            let down = (size + 1.0) * (death((size + 1.0) / capacity) + DISPERSE);
            // Rescaled at each step, or the weights would overflow.
            weight *= up / down / sums[0];
            sums = sums.map(|sum| sum / sums[0]);
        }
        [_, mean, deaths] = sums;
    }
    let islands = f64::from(world.islands);
    let events = ((BREED + DISPERSE) * mean + deaths) * islands * world.until;
    Prediction::around(mean * islands, events)
}

/// `gamma.ron` on large islands. A gamma delay of shape 2 is two exponential stages, so the
/// numbers of animals in the eight combinations of stages follow differential equations.
pub fn gamma_delays(world: World) -> Prediction {
    const STEPS: u32 = 100_000;
    let step = world.until / f64::from(STEPS);
    let capacity = 2.0 * f64::from(world.individuals);
    // Bit k of an index is set in the second stage of clock k.
    let mut animals = [0.0; 8];
    animals[0] = f64::from(world.individuals);
    let mut events = 0.0;
    for _ in 0..STEPS {
        let before = animals;
        let room = 1.0 - before.iter().sum::<f64>() / capacity;
        for (stages, number) in before.iter().enumerate() {
            let [breed, die, disperse] = [BREED, DIE, DISPERSE].map(|r| 2.0 * r * number * step);
            let fired = |bit: usize, flow: f64| if stages & bit == 0 { 0.0 } else { flow };
            animals[stages] -= breed + die + disperse;
            animals[stages ^ 1] += breed;
            animals[stages ^ 2] += die - fired(2, die);
            animals[stages ^ 4] += disperse;
            animals[0] += fired(1, breed) * room;
            events += fired(1, breed) + fired(2, die) + fired(4, disperse);
        }
    }
    Prediction::around(animals.iter().sum(), events)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Growth is quadratic in an island's size, so its mean is below half capacity by the ratio of
    /// its variance to its mean. The linear noise approximation gives that ratio for large islands.
    #[test]
    fn large_islands_settle_just_below_half_capacity() {
        let world = World::new(10_000, 1, 1.0);
        assert!((constant_rates(world).alive.mean - 9_999.0).abs() < 0.01);
        assert!((density_dependent(world).alive.mean - (10_000.0 - 7.0 / 12.0)).abs() < 0.01);
    }

    /// By renewal theory an animal tries to breed 2 - 1/4 + 1/100 times in its life.
    #[test]
    fn gamma_delays_settle_where_each_animal_replaces_itself() {
        let world = World::new(1000, 1, 200.0);
        let expected = 2000.0 * (1.0 - 1.0 / 1.76);
        assert!((gamma_delays(world).alive.mean - expected).abs() < 1e-6);
    }
}
