//! `archipelago.ron` on ixa. An animal is one plan that carries its island, with its three clocks
//! merged. That spares ixa its entity store, which cannot remove the dead, and all cancelling.

use std::time::Instant;

use ixa::prelude::*;
use rand::RngExt;
use rand_distr::Exp1;

use super::{ANY, BREED, DIE, SEED, World};
use crate::contest::Outcome;

#[derive(Default)]
struct Islands {
    counts: Vec<u32>,
    crowding: f64,
    events: u64,
}

define_data_plugin!(IslandsPlugin, Islands, Islands::default());
define_rng!(AnimalRng);

fn plan_turn(context: &mut Context, island: usize) {
    let wait: f64 = context.sample_distr(AnimalRng, Exp1);
    let time = context.get_current_time() + wait * (1.0 / ANY);
    context.add_plan(time, move |context| take_turn(context, island));
}

fn take_turn(context: &mut Context, island: usize) {
    let choice = context.sample(AnimalRng, |rng| rng.random::<f64>()) * ANY;
    let islands = context.get_data_mut(IslandsPlugin);
    islands.events += 1;
    if choice < BREED {
        if choice >= f64::from(islands.counts[island]) * islands.crowding {
            islands.counts[island] += 1;
            plan_turn(context, island);
        }
        plan_turn(context, island);
    } else if choice < BREED + DIE {
        islands.counts[island] -= 1;
    } else {
        islands.counts[island] -= 1;
        let all = 0..islands.counts.len();
        let target = context.sample_range(AnimalRng, all);
        context.get_data_mut(IslandsPlugin).counts[target] += 1;
        plan_turn(context, target);
    }
}

pub fn simulate(world: World) -> Outcome {
    let mut context = Context::new();
    context.init_random(SEED);
    let islands = context.get_data_mut(IslandsPlugin);
    islands.counts = world.counts();
    islands.crowding = BREED / world.capacity();
    for island in world.homes() {
        plan_turn(&mut context, island as usize);
    }
    context.add_plan(world.until, Context::shutdown);

    // Its runs are cut short, so the time to create the animals would weigh on it unfairly.
    let start = Instant::now();
    context.execute();
    let seconds = start.elapsed().as_secs_f64();
    let islands = context.get_data(IslandsPlugin);
    Outcome {
        seconds,
        events: islands.events,
        answers: vec![islands.counts.iter().sum::<u32>().into()],
    }
}
