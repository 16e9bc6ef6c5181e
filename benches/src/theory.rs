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

/// `archipelago.ron`, where an island's variance equals its mean.
pub fn constant_rates(world: World) -> Prediction {
    near_equilibrium(world, 1.0)
}

/// `density.ron`, where crowding pulls an island back at rate 1.2 against a noise of 1.4 an animal.
pub fn density_dependent(world: World) -> Prediction {
    near_equilibrium(world, 1.4 / (2.0 * 1.2))
}

/// The linear noise approximation. Growth is quadratic in an island's population, so births
/// balance deaths where its mean is below half capacity by its `variance_to_mean` ratio.
fn near_equilibrium(world: World, variance_to_mean: f64) -> Prediction {
    let alive = f64::from(world.individuals) - variance_to_mean * f64::from(world.islands);
    Prediction::around(alive, (BREED + DIE + DISPERSE) * alive * world.until)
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

    /// By renewal theory an animal tries to breed 2 - 1/4 + 1/100 times in its life.
    #[test]
    fn gamma_delays_settle_where_each_animal_replaces_itself() {
        let world = World::new(1000, 1, 200.0);
        let expected = 2000.0 * (1.0 - 1.0 / 1.76);
        assert!((gamma_delays(world).alive.mean - expected).abs() < 1e-6);
    }
}
