//! Which scenarios a sweep has. Each is worked out from its number, when it is needed.

use std::sync::{Arc, PoisonError, RwLock};

use intersite_analysis::{
    Draws, Hypercube, MOST_DIMENSIONS, MOST_POINTS, Morris, Proposal, Saltelli, SobolSequence,
};

use super::factors::{Choice, Factor, Values};
use super::request::{Method, Request};
use crate::failure::Failure;

/// The levels of a range in Morris's method.
const MORRIS_LEVELS: usize = 4;
/// A sample point's seed has no more bits than this, so that a spreadsheet's 15 digits hold it.
const SEED_BITS: u32 = 49;

pub struct Design {
    pub method: Method,
    pub factors: Vec<Factor>,
    pub sampler: Sampler,
    /// The factors that the sampler gives, one for each of its dimensions.
    sampled: Vec<usize>,
    /// Crossed with each other and with the sample points; the last changes fastest. The factors
    /// along one axis go together, as the columns of a table do.
    axes: Vec<Vec<usize>>,
    /// The scenarios at each sample point.
    combinations: u64,
    /// As `--points` counts them.
    pub points: u64,
    pub scenarios: u64,
    seed: u64,
}

pub enum Sampler {
    None,
    Hypercube(Hypercube),
    Sobol(SobolSequence),
    Morris(Morris),
    Saltelli(Saltelli),
    /// Rounds of `points`: the first from the prior, and then one from each proposal so far.
    Rounds(RwLock<Vec<Arc<Proposal>>>),
}

#[derive(Default)]
pub struct Scenario {
    /// By factor.
    pub choices: Vec<Choice>,
    /// Its sample point in the unit cube.
    pub point: Vec<f64>,
    pub seed: u64,
}

impl Design {
    /// The first `tabled` factors are the columns of a table.
    pub fn new(
        mut factors: Vec<Factor>,
        tabled: usize,
        request: &Request,
        seed: u64,
    ) -> Result<Self, Failure> {
        let has_ranges = factors.iter().any(|it| it.levels().is_none());
        let method = request.method.unwrap_or(if has_ranges { Method::Lhs } else { Method::Grid });
        let points = request.points.unwrap_or(match method {
            Method::Grid => 5,
            Method::Lhs => 100,
            Method::Sobol => 128,
            Method::Morris => 20,
            Method::SobolIndices => 1024,
            Method::Rejection => 10_000,
            Method::Smc => 2000,
        });
        let is_crossed = matches!(method, Method::Grid | Method::Lhs | Method::Sobol);
        if is_crossed && !has_ranges && (method != Method::Grid || request.points.is_some()) {
            return Err(Failure::Usage(
                "there is no range to take points from; give one, as --vary NAME=LOW..HIGH".into(),
            ));
        }
        if method == Method::Grid {
            factors.iter_mut().try_for_each(|factor| factor.space_evenly(points))?;
        }
        if method == Method::Morris {
            // A step must go up, however the list was written.
            for factor in &mut factors {
                if let Values::Numbers(numbers) = &mut factor.values {
                    numbers.sort_by(f64::total_cmp);
                }
            }
        }
        let (sampled, listed): (Vec<_>, Vec<_>) =
            (0..factors.len()).partition(|&it| !is_crossed || factors[it].levels().is_none());
        if 2 * sampled.len() > MOST_DIMENSIONS || points > MOST_POINTS {
            return Err(Failure::Usage(format!(
                "a sample may have at most {MOST_POINTS} points, of at most {} factors",
                MOST_DIMENSIONS / 2
            )));
        }
        let axes: Vec<_> = listed.chunk_by(|_, &next| next < tabled).map(<[_]>::to_vec).collect();
        let (sampler, each) = match method {
            Method::Grid => (Sampler::None, 1),
            Method::Lhs => (Sampler::Hypercube(Hypercube { points, seed }), 1),
            Method::Sobol => (Sampler::Sobol(SobolSequence::new(sampled.len(), seed)), 1),
            Method::Morris => {
                let morris = Morris { levels: factors.iter().map(morris_levels).collect(), seed };
                let size = morris.block_size();
                (Sampler::Morris(morris), size as u64)
            }
            Method::SobolIndices => {
                let saltelli = Saltelli::new(factors.len(), seed);
                let size = saltelli.block_size();
                (Sampler::Saltelli(saltelli), size as u64)
            }
            Method::Rejection => (Sampler::Rounds(RwLock::default()), 1),
            Method::Smc => (Sampler::Rounds(RwLock::default()), request.rounds.unwrap_or(6)),
        };
        let lengths = axes.iter().map(|axis| factors[axis[0]].levels().unwrap_or(1) as u64);
        let combinations = lengths.fold(1, u64::saturating_mul);
        let sample = if method == Method::Grid { 1 } else { points.saturating_mul(each) };
        let scenarios = sample.saturating_mul(combinations);
        Ok(Self { method, factors, sampler, sampled, axes, combinations, points, scenarios, seed })
    }

    /// `index` counts from 0.
    pub fn fill(&self, index: u64, scenario: &mut Scenario) {
        let Scenario { choices, point, seed } = scenario;
        let (sample, mut rest) = (index / self.combinations, index % self.combinations);
        choices.resize(self.factors.len(), Choice::Text(0));
        for axis in self.axes.iter().rev() {
            let length = self.factors[axis[0]].levels().unwrap_or(1) as u64;
            axis.iter()
                .for_each(|&it| choices[it] = self.factors[it].level((rest % length) as usize));
            rest /= length;
        }
        point.clear();
        let dimensions = 0..self.sampled.len();
        match &self.sampler {
            Sampler::None => {}
            Sampler::Hypercube(cube) => {
                point.extend(dimensions.map(|it| cube.coordinate(sample, it)))
            }
            Sampler::Sobol(all) => point.extend(dimensions.map(|it| all.coordinate(sample, it))),
            Sampler::Saltelli(all) => point.extend(dimensions.map(|it| all.coordinate(sample, it))),
            Sampler::Morris(morris) => point.extend(morris.point(sample)),
            Sampler::Rounds(proposals) => {
                let mut draws = Draws::of(&[self.seed, 6, sample]);
                let proposals = proposals.read().unwrap_or_else(PoisonError::into_inner);
                match (sample / self.points)
                    .checked_sub(1)
                    .and_then(|it| proposals.get(it as usize))
                {
                    Some(proposal) => *point = proposal.draw(&mut draws),
                    None => point.extend(dimensions.map(|_| draws.uniform())),
                }
            }
        }
        for (&factor, &share) in self.sampled.iter().zip(&*point) {
            choices[factor] = self.factors[factor].at(share);
        }
        // Consecutive seeds give unrelated streams, and no two points can have the same.
        *seed = match self.sampler {
            Sampler::None => self.seed,
            _ => Draws::of(&[self.seed, 7]).bits().wrapping_add(sample) % (1 << SEED_BITS),
        };
    }

    /// Whether each scenario has a seed of its sample point's, and not the sweep's own.
    pub fn is_sampled(&self) -> bool {
        !self.sampled.is_empty()
    }
}

fn morris_levels(factor: &Factor) -> usize {
    match factor.values {
        Values::Range(range) if range.is_whole => {
            MORRIS_LEVELS.min((range.high - range.low + 1.0) as usize)
        }
        _ => factor.levels().unwrap_or(MORRIS_LEVELS).max(2),
    }
}
