//! `gamma.ron` by hand on a `BinaryHeap`. An animal keeps its three due times, and only the
//! earliest is in the heap, so a death leaves nothing to cancel.

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::time::Instant;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use super::agenda::Due;
use super::{BREED, DIE, DISPERSE, SEED, World};
use crate::contest::Outcome;

/// Gamma with shape 2 and mean 1, the quickest way: as the sum of two exponentials.
fn delay(rng: &mut SmallRng) -> f64 {
    (rng.sample::<f64, _>(Exp1) + rng.sample::<f64, _>(Exp1)) * 0.5
}

#[repr(align(32))] // Never astride two cache lines.
struct Animal {
    breeds: f64,
    dies: f64,
    disperses: f64,
    island: u32,
}

impl Animal {
    fn born(rng: &mut SmallRng, now: f64, island: u32) -> Self {
        Self {
            breeds: now + delay(rng) * (1.0 / BREED),
            dies: now + delay(rng) * (1.0 / DIE),
            disperses: now + delay(rng) * (1.0 / DISPERSE),
            island,
        }
    }

    fn next_turn(&self, slot: usize) -> Due<usize> {
        Due { time: self.breeds.min(self.dies).min(self.disperses), what: slot }
    }
}

pub fn simulate(world: World) -> Outcome {
    let start = Instant::now();
    let rng = &mut SmallRng::seed_from_u64(SEED);
    let capacity = world.capacity();
    let mut counts = world.counts();
    let founders = world.homes().map(|i| Animal::born(rng, 0.0, i));
    let mut animals: Vec<_> = founders.collect();
    let turns = animals.iter().enumerate().map(|(i, a)| a.next_turn(i));
    let mut heap: BinaryHeap<_> = turns.collect();
    let mut vacant = Vec::new();
    let mut events = 0;
    loop {
        let Some(mut top) = heap.peek_mut().filter(|top| top.time <= world.until) else {
            break;
        };
        let (now, slot) = (top.time, top.what);
        let animal = &mut animals[slot];
        let count = &mut counts[animal.island as usize];
        events += 1;
        if now == animal.breeds {
            animal.breeds += delay(rng) * (1.0 / BREED);
            *top = animal.next_turn(slot);
            drop(top);
            if rng.random::<f64>() * capacity >= f64::from(*count) {
                *count += 1;
                let child = Animal::born(rng, now, animal.island);
                let slot = vacant.pop().unwrap_or(animals.len());
                heap.push(child.next_turn(slot));
                match animals.get_mut(slot) {
                    Some(place) => *place = child,
                    None => animals.push(child),
                }
            }
        } else if now == animal.dies {
            *count -= 1;
            vacant.push(slot);
            PeekMut::pop(top);
        } else {
            *count -= 1;
            animal.island = rng.random_range(0..world.islands);
            counts[animal.island as usize] += 1;
            animal.disperses += delay(rng) * (1.0 / DISPERSE);
            *top = animal.next_turn(slot);
        }
    }
    Outcome { seconds: start.elapsed().as_secs_f64(), events, answers: vec![heap.len() as f64] }
}
