//! `archipelago.ron` by hand with no queue: all animals share one clock, so draw when, then who.
//! An animal is four bytes, the number of its island.

use std::time::Instant;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use super::{ANY, BREED, DIE, SEED, World};
use crate::contest::Outcome;

pub fn simulate(world: World) -> Outcome {
    let start = Instant::now();
    let mut rng = SmallRng::seed_from_u64(SEED);
    let crowding = BREED / world.capacity();
    let mut counts = world.counts();
    let mut homes: Vec<u32> = world.homes().collect();
    let (mut now, mut events) = (0.0, 0);
    while !homes.is_empty() {
        now += rng.sample::<f64, _>(Exp1) / (ANY * homes.len() as f64);
        if now > world.until {
            break;
        }
        events += 1;
        let animal = rng.random_range(0..homes.len() as u32) as usize;
        let island = homes[animal];
        let count = &mut counts[island as usize];
        // One draw chooses the event and, within breeding, whether it succeeds.
        let choice = rng.random::<f64>() * ANY;
        if choice < BREED {
            if choice >= f64::from(*count) * crowding {
                *count += 1;
                homes.push(island);
            }
        } else if choice < BREED + DIE {
            *count -= 1;
            homes.swap_remove(animal);
        } else {
            *count -= 1;
            let target = rng.random_range(0..world.islands);
            counts[target as usize] += 1;
            homes[animal] = target;
        }
    }
    Outcome { seconds: start.elapsed().as_secs_f64(), events, answers: vec![homes.len() as f64] }
}
