//! `archipelago.ron` by hand on a `BinaryHeap`. An animal is nothing but its one entry, with its
//! three clocks merged, and a survivor's entry is replaced on top rather than popped and pushed.

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::time::Instant;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use super::agenda::Due;
use super::{ANY, BREED, DIE, SEED, World};
use crate::contest::Outcome;

fn next_turn(rng: &mut SmallRng, now: f64, island: u32) -> Due<u32> {
    Due { time: now + rng.sample::<f64, _>(Exp1) * (1.0 / ANY), what: island }
}

pub fn simulate(world: World) -> Outcome {
    let start = Instant::now();
    let rng = &mut SmallRng::seed_from_u64(SEED);
    let crowding = BREED / world.capacity();
    let mut counts = world.counts();
    let mut heap: BinaryHeap<_> = world.homes().map(|i| next_turn(rng, 0.0, i)).collect();
    let mut events = 0;
    loop {
        let Some(mut top) = heap.peek_mut().filter(|top| top.time <= world.until) else {
            break;
        };
        let (now, island) = (top.time, top.what);
        let count = &mut counts[island as usize];
        events += 1;
        // One draw chooses the event and, within breeding, whether it succeeds.
        let choice = rng.random::<f64>() * ANY;
        if choice < BREED {
            *top = next_turn(rng, now, island);
            drop(top);
            if choice >= f64::from(*count) * crowding {
                *count += 1;
                heap.push(next_turn(rng, now, island));
            }
        } else if choice < BREED + DIE {
            *count -= 1;
            PeekMut::pop(top);
        } else {
            *count -= 1;
            let target = rng.random_range(0..world.islands);
            counts[target as usize] += 1;
            *top = next_turn(rng, now, target);
        }
    }
    Outcome { seconds: start.elapsed().as_secs_f64(), events, answers: vec![heap.len() as f64] }
}
