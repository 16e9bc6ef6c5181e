//! `archipelago.ron` on ixa, with each animal an entity, as in ixa's own examples. Its three
//! clocks are merged, and the islands' counts are kept by hand rather than queried.

use std::time::Instant;

use ixa::prelude::*;
use rand::RngExt;
use rand_distr::Exp1;

use super::{ANY, BREED, DIE, SEED, World};
use crate::contest::Outcome;

#[derive(Default)]
struct Census {
    counts: Vec<u32>,
    crowding: f64,
    events: u64,
}

define_entity!(Animal);
define_property!(struct Home(u32), Animal);
define_property!(struct Alive(bool), Animal, default_const = Alive(true));
define_data_plugin!(CensusPlugin, Census, Census::default());
define_rng!(LifeRng);

fn settle(context: &mut Context, island: u32) {
    let animal = context.add_entity(with!(Animal, Home(island))).expect("it has a home");
    plan_turn(context, animal);
}

fn plan_turn(context: &mut Context, animal: AnimalId) {
    let wait: f64 = context.sample_distr(LifeRng, Exp1);
    let time = context.get_current_time() + wait * (1.0 / ANY);
    context.add_plan(time, move |context| take_turn(context, animal));
}

fn take_turn(context: &mut Context, animal: AnimalId) {
    let choice = context.sample(LifeRng, |rng| rng.random::<f64>()) * ANY;
    let Home(island) = context.get_property(animal);
    let census = context.get_data_mut(CensusPlugin);
    census.events += 1;
    let count = &mut census.counts[island as usize];
    if choice < BREED {
        if choice >= f64::from(*count) * census.crowding {
            *count += 1;
            settle(context, island);
        }
        plan_turn(context, animal);
    } else if choice < BREED + DIE {
        *count -= 1;
        context.set_property(animal, Alive(false));
    } else {
        *count -= 1;
        let all = 0..census.counts.len();
        let target = context.sample_range(LifeRng, all);
        context.get_data_mut(CensusPlugin).counts[target] += 1;
        context.set_property(animal, Home(target as u32));
        plan_turn(context, animal);
    }
}

pub fn simulate(world: World) -> Outcome {
    let mut context = Context::new();
    context.init_random(SEED);
    let census = context.get_data_mut(CensusPlugin);
    census.counts = world.counts();
    census.crowding = BREED / world.capacity();
    world.homes().for_each(|island| settle(&mut context, island));
    context.add_plan(world.until, Context::shutdown);

    // Its runs are cut short, so the time to create the animals would weigh on it unfairly.
    let start = Instant::now();
    context.execute();
    let seconds = start.elapsed().as_secs_f64();
    let census = context.get_data(CensusPlugin);
    let alive = census.counts.iter().sum::<u32>();
    Outcome { seconds, events: census.events, answers: vec![alive.into()] }
}
