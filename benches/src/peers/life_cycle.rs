//! `life_cycle.ron` by hand on a `BinaryHeap`, with all six of its monitors. An insect is its one
//! entry in the heap, deaths and seasons bypass the heap, and dispersal weights are tabulated.

use std::collections::BinaryHeap;
use std::hint::black_box;
use std::time::Instant;

use anyhow::Result;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{LogNormal, Poisson};
use serde::Deserialize;

use super::SEED;
use super::agenda::Due;
use crate::contest::Outcome;
use crate::in_repository;

pub const NETWORK: &str = "../shared/data/ecology/patches/cabrera_vole.csv";
/// The year whose totals are the answer.
pub const ANSWER_YEAR: u32 = 50;

const YEARS: u32 = 300;
const DENSITY: f64 = 13.0;
const FECUNDITY: f64 = 3.0;
const EMIGRATION: f64 = 0.2;
const REACH: f64 = 800.0;
const WEATHER: f64 = 0.5;

#[derive(Deserialize)]
struct Patch {
    x: f64,
    y: f64,
    area: f64,
}

/// What replicates share.
struct Network {
    patches: Vec<Patch>,
    /// For each patch that an insect has left, the running sum of its destinations' weights.
    weights: Vec<Vec<f64>>,
}

impl Network {
    fn destination(&mut self, from: usize, draw: f64) -> usize {
        let (home, sums) = (&self.patches[from], &mut self.weights[from]);
        if sums.is_empty() {
            let mut sum = 0.0;
            sums.extend(self.patches.iter().enumerate().map(|(to, patch)| {
                if to != from {
                    let distance = ((patch.x - home.x).powi(2) + (patch.y - home.y).powi(2)).sqrt();
                    sum += patch.area * (-distance / REACH).exp();
                }
                sum
            }));
        }
        let last = sums.len() - 1;
        sums[..last].partition_point(|&sum| sum <= draw * sums[last])
    }
}

#[derive(Clone, Copy)]
enum Step {
    Develop,
    Disperse,
    Reproduce,
}

#[derive(Clone, Copy)]
struct Insect {
    id: u32,
    patch: u16,
    next: Step,
}

#[derive(Default)]
struct Monitors {
    total: Vec<[u32; 2]>,
    abundance: Vec<u32>,
    stages: Vec<[u32; 2]>,
    flights: Vec<(f64, u32, usize, usize)>,
    extinctions: Vec<u32>,
    arrival_times: Vec<Vec<f64>>,
}

struct Replicate<'a> {
    network: &'a mut Network,
    rng: SmallRng,
    brood: Poisson<f64>,
    heap: BinaryHeap<Due<Insect>>,
    sizes: Vec<u32>,
    survival: Vec<f64>,
    born: u32,
    /// Firings as the model counts them, with those that bypass the heap.
    events: u64,
    monitors: Monitors,
}

impl<'a> Replicate<'a> {
    fn new(network: &'a mut Network, seed: u64) -> Result<Self> {
        let patches = network.patches.len();
        Ok(Self {
            network,
            rng: SmallRng::seed_from_u64(seed),
            brood: Poisson::new(FECUNDITY)?,
            heap: BinaryHeap::new(),
            sizes: vec![0; patches],
            survival: vec![0.0; patches],
            born: 0,
            events: 0,
            monitors: Monitors {
                extinctions: vec![0; patches],
                arrival_times: vec![Vec::new(); patches],
                ..Monitors::default()
            },
        })
    }

    fn run(&mut self) -> Result<()> {
        for patch in 0..self.sizes.len() {
            let founders = (DENSITY * self.network.patches[patch].area).round_ties_even();
            self.hatch(founders as u32, patch.try_into()?, 0.0);
        }
        let quality = LogNormal::new(-WEATHER * WEATHER / 2.0, WEATHER)?;
        for year in 0..=YEARS {
            self.advance(year.into());
            self.season(quality);
            let occupied = self.sizes.iter().filter(|&&size| size > 0).count();
            let total = [self.heap.len() as u32, occupied as u32];
            self.monitors.total.push(total);
            if year % 10 == 0 {
                self.monitors.abundance.extend(&self.sizes);
            }
            if year % 100 == 0 && year < YEARS {
                self.advance(f64::from(year) + 0.25);
                self.tally_stages();
            }
        }
        Ok(())
    }

    fn season(&mut self, quality: LogNormal<f64>) {
        for (index, patch) in self.network.patches.iter().enumerate() {
            let crowding = f64::from(self.sizes[index]) / (DENSITY * patch.area);
            let survival = self.rng.sample(quality) / (1.0 + (FECUNDITY - 1.0) * crowding);
            self.survival[index] = survival.min(1.0);
            self.events += 1;
        }
    }

    fn advance(&mut self, until: f64) {
        while let Some(&Due { time, what: insect }) = self.heap.peek()
            && time <= until
        {
            self.heap.pop();
            self.events += 1;
            let patch = usize::from(insect.patch);
            match insect.next {
                Step::Develop if self.rng.random::<f64>() >= self.survival[patch] => {
                    self.die(patch)
                }
                Step::Develop if self.rng.random::<f64>() < EMIGRATION => {
                    self.plan(insect, Step::Disperse, time + 0.1);
                }
                Step::Develop => self.settle(insect, time),
                Step::Disperse => self.fly(insect, time),
                Step::Reproduce => {
                    let brood = self.rng.sample(self.brood) as u32;
                    self.hatch(brood, insect.patch, time.ceil());
                    self.die(patch);
                }
            }
        }
    }

    fn plan(&mut self, insect: Insect, next: Step, time: f64) {
        let what = Insect { next, ..insect };
        self.heap.push(Due { time, what });
    }

    fn hatch(&mut self, larvae: u32, patch: u16, year: f64) {
        self.sizes[usize::from(patch)] += larvae;
        for _ in 0..larvae {
            self.born += 1;
            let what = Insect { id: self.born, patch, next: Step::Develop };
            let time = year + self.rng.random_range(0.1..0.4);
            self.heap.push(Due { time, what });
        }
    }

    fn settle(&mut self, insect: Insect, now: f64) {
        let time = now.floor() + self.rng.random_range(0.6..0.9);
        self.plan(insect, Step::Reproduce, time);
    }

    fn fly(&mut self, insect: Insect, now: f64) {
        let from = usize::from(insect.patch);
        let to = self.network.destination(from, self.rng.random());
        self.sizes[from] -= 1;
        self.sizes[to] += 1;
        if now < 3.0 {
            self.monitors.flights.push((now, insect.id, from, to));
        }
        if self.sizes[to] == 1 {
            self.monitors.arrival_times[to].push(now);
        }
        let patch = to as u16;
        self.settle(Insect { patch, ..insect }, now);
    }

    fn die(&mut self, patch: usize) {
        self.events += 1;
        self.sizes[patch] -= 1;
        self.monitors.extinctions[patch] += u32::from(self.sizes[patch] == 0);
    }

    fn tally_stages(&mut self) {
        let mut tally = vec![[0; 2]; self.sizes.len()];
        for Due { what: insect, .. } in &self.heap {
            let adult = !matches!(insect.next, Step::Develop);
            tally[usize::from(insect.patch)][usize::from(adult)] += 1;
        }
        self.monitors.stages.extend(tally);
    }
}

pub fn simulate(replicates: u32) -> Result<Outcome> {
    let mut table = csv::Reader::from_path(in_repository(NETWORK))?;
    let patches: Vec<Patch> = table.deserialize().collect::<Result<_, _>>()?;
    let weights = vec![Vec::new(); patches.len()];
    let mut network = Network { patches, weights };

    let start = Instant::now();
    let (mut events, mut answers) = (0, vec![0.0; 2]);
    for number in 0..replicates {
        let mut replicate = Replicate::new(&mut network, SEED + u64::from(number))?;
        replicate.run()?;
        events += replicate.events;
        let totals = black_box(replicate.monitors).total[ANSWER_YEAR as usize];
        for (mean, total) in answers.iter_mut().zip(totals) {
            *mean += f64::from(total) / f64::from(replicates);
        }
    }
    Ok(Outcome { seconds: start.elapsed().as_secs_f64(), events, answers })
}
