//! The simulators that intersite is measured against. Each run gets a process of its own.

mod agenda;
mod cell_lists;
mod gamma_heap;
mod heap;
mod ixa;
mod ixa_entities;
mod life_cycle;
mod no_queue;
mod raster_steps;
pub mod xdevs;

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use clap::{Args, Subcommand};

use crate::contest::Outcome;
use crate::{in_repository, process};

/// The rates of `archipelago.ron`, per animal.
pub const BREED: f64 = 1.0;
pub const DIE: f64 = 0.5;
pub const DISPERSE: f64 = 0.2;
/// The rate of the one clock that stands for all three.
const ANY: f64 = BREED + DIE + DISPERSE;

const SEED: u64 = 1;

#[derive(Subcommand)]
pub enum Peer {
    /// archipelago.ron on ixa's plans alone
    Ixa(World),
    /// archipelago.ron on ixa, with its entities
    IxaEntities(World),
    /// archipelago.ron by hand, on a BinaryHeap
    Heap(World),
    /// archipelago.ron by hand, with no queue
    NoQueue(World),
    /// gamma.ron by hand, on a BinaryHeap
    GammaHeap(World),
    /// neighbours.ron by hand, with a list for each cell
    CellLists {
        #[arg(value_parser = clap::value_parser!(u32).range(100..))]
        individuals: u32,
        until: f64,
        #[arg(long)]
        follows: bool,
    },
    /// life_cycle.ron by hand, on a BinaryHeap
    LifeCycle { replicates: u32 },
    /// raster_steps.ron by hand, on the maps in a folder, with so many from each patch
    RasterSteps { folder: std::path::PathBuf, each: u32 },
}

pub use cell_lists::DENSITY;
pub use life_cycle::{ANSWER_YEAR, NETWORK};

impl Peer {
    pub fn simulate(self) -> Result<Outcome> {
        match self {
            Self::Ixa(world) => Ok(ixa::simulate(world)),
            Self::IxaEntities(world) => Ok(ixa_entities::simulate(world)),
            Self::Heap(world) => Ok(heap::simulate(world)),
            Self::NoQueue(world) => Ok(no_queue::simulate(world)),
            Self::GammaHeap(world) => Ok(gamma_heap::simulate(world)),
            Self::CellLists { individuals, until, follows } => {
                Ok(cell_lists::simulate(individuals as usize, until, follows))
            }
            Self::LifeCycle { replicates } => life_cycle::simulate(replicates),
            Self::RasterSteps { folder, each } => raster_steps::simulate(&folder, each),
        }
    }
}

/// The size of an archipelago, and the length of its run.
#[derive(Args, Clone, Copy)]
pub struct World {
    pub individuals: u32,
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub islands: u32,
    pub until: f64,
}

impl World {
    pub const fn new(individuals: u32, islands: u32, until: f64) -> Self {
        Self { individuals, islands, until }
    }

    /// The same world, run for about so many events.
    pub fn cut_to(self, events: f64) -> Self {
        let until = events / (ANY * f64::from(self.individuals));
        Self { until, ..self }
    }

    pub fn arguments(self) -> String {
        format!("{} {} {}", self.individuals, self.islands, self.until)
    }

    pub fn capacity(self) -> f64 {
        2.0 * f64::from(self.individuals) / f64::from(self.islands)
    }

    /// The number of animals on each island at the start.
    fn counts(self) -> Vec<u32> {
        vec![self.individuals / self.islands; self.islands as usize]
    }

    /// The island of each animal at the start.
    fn homes(self) -> impl Iterator<Item = u32> {
        let each = (self.individuals / self.islands) as usize;
        (0..self.islands).flat_map(move |island| std::iter::repeat_n(island, each))
    }
}

/// Runs a [`Peer`], by its name on the command line.
pub fn run(name: &str, arguments: &str) -> Result<Outcome> {
    let mut command = Command::new(std::env::current_exe()?);
    outcome_of(command.args(["peer", name]), arguments)
}

pub fn has_simpy(python: &Path) -> bool {
    process::finish(Command::new(python).args(["-c", "import simpy"])).is_ok()
}

pub fn run_simpy(python: &Path, world: World) -> Result<Outcome> {
    let script = in_repository("benches/src/peers/on_simpy.py");
    outcome_of(Command::new(python).arg(script), &world.arguments())
}

fn outcome_of(command: &mut Command, arguments: &str) -> Result<Outcome> {
    let finished = process::finish(command.args(arguments.split_whitespace()))?;
    Ok(serde_json::from_str(&finished.stdout)?)
}
