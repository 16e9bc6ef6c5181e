//! The sections of the benchmark, by name.

mod analyses;
mod cells;
mod checkpoints;
mod devs;
mod islands;
mod memory;
mod networks;
mod plugins;
mod rasters;
mod signals;
mod space;
mod steering;
mod sweeps;

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::findings::Findings;
use crate::product::Product;

/// What every section works with.
pub struct Bench {
    pub product: Product,
    pub python: PathBuf,
    pub rounds: u32,
}

type Section = (&'static str, fn(&Bench, &mut Findings) -> Result<()>);

const SECTIONS: &[Section] = &[
    ("archipelago-small", islands::small),
    ("archipelago-medium", islands::medium),
    ("archipelago-large", islands::large),
    ("density", islands::density),
    ("gamma", islands::gamma),
    ("life-cycle", networks::life_cycle),
    ("occupancy", networks::occupancy),
    ("cells", cells::life),
    ("raster", rasters::steps),
    ("capacity", rasters::capacity),
    ("space-neighbours", space::neighbours),
    ("space-landscape", space::landscape),
    ("plugins", plugins::calls),
    ("signals", signals::chain),
    ("devs-stones", devs::stones),
    ("devs-delays", devs::delays),
    ("checkpoints", checkpoints::costs),
    ("reload", steering::reload),
    ("memory", memory::peaks),
    ("sweeps", sweeps::costs),
    ("ordination", analyses::ordination),
    ("report", analyses::costs),
];

pub fn listing() -> String {
    let names: Vec<_> = SECTIONS.iter().map(|(name, _)| *name).collect();
    format!("Sections: {}", names.join(", "))
}

/// The sections whose names start with any of `wanted`, or all if none is.
pub fn choose(wanted: &[String]) -> Result<Vec<Section>> {
    for start in wanted {
        let known = SECTIONS.iter().any(|(name, _)| name.starts_with(start));
        ensure!(known, "no section is named `{start}`. {}", listing());
    }
    let chosen = |name: &str| wanted.is_empty() || wanted.iter().any(|w| name.starts_with(w));
    Ok(SECTIONS.iter().filter(|s| chosen(s.0)).copied().collect())
}
