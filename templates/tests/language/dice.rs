//! Seeds and choices for the tests that make up their input.
//!
//! `INTERSITE_FUZZ=ROUNDS` has each try that many seeds, from `INTERSITE_FUZZ_SEED` on.

use intersite_core::random::Stream;

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().expect("a whole number"))
}

/// Each is printed as its turn comes, so the output of a test that fails or hangs ends with it.
pub fn seeds(usual: u64) -> impl Iterator<Item = u64> {
    let first = setting("INTERSITE_FUZZ_SEED").unwrap_or(0);
    let all = first..first + setting("INTERSITE_FUZZ").unwrap_or(usual);
    all.inspect(|seed| println!("seed {seed}"))
}

pub struct Dice(pub Stream);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Stream::new(seed, 1))
    }

    pub fn below(&mut self, n: usize) -> usize {
        self.0.below(n as u32) as usize
    }

    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}
