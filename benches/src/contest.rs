//! What a run yields, and the best of several runs taken in turns.

use anyhow::Result;
use serde::{Deserialize, Serialize};

/// What one run of a simulator did. A peer prints this as JSON.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    /// Wall-clock time spent simulating.
    pub seconds: f64,
    pub events: u64,
    /// The values of the model's monitor `total` at one time, averaged over replicates.
    pub answers: Vec<f64>,
}

impl Outcome {
    pub fn nanoseconds_per_event(&self) -> f64 {
        self.seconds * 1e9 / self.events as f64
    }
}

pub type Contender<'a> = &'a dyn Fn() -> Result<Outcome>;

/// Each contender's fastest run. They take turns, so a slow spell of the machine hits them all.
pub fn best_of<const N: usize>(rounds: u32, contenders: [Contender; N]) -> Result<[Outcome; N]> {
    let mut best =
        std::array::from_fn(|_| Outcome { seconds: f64::INFINITY, events: 0, answers: Vec::new() });
    for _ in 0..rounds {
        for (contender, best) in contenders.iter().zip(&mut best) {
            let outcome = contender()?;
            if outcome.seconds < best.seconds {
                *best = outcome;
            }
        }
    }
    Ok(best)
}
