//! Seeded programs, models and damaged files. `INTERSITE_SEEDS=FIRST..END` tries other seeds.

mod damage;
mod models;
mod programs;
mod steering;

use std::ops::Range;

use intersite_core::random::Stream;

fn seeds(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("INTERSITE_SEEDS") else { return 0..usual };
    let (first, end) = range.split_once("..").expect("a range, as 0..1000");
    first.parse().unwrap()..end.parse().unwrap()
}

struct Dice(Stream);

impl Dice {
    fn new(seed: u64) -> Self {
        Self(Stream::new(seed, 1))
    }

    fn below(&mut self, n: usize) -> usize {
        self.0.below(n as u32) as usize
    }

    fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}
