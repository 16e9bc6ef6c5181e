//! Measures the `intersite` command beside its peers, and prints the tables of docs/performance.md.

mod contest;
mod findings;
mod peers;
mod process;
mod product;
mod sections;
mod theory;

use std::path::{Path, PathBuf};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};

use crate::findings::Findings;
use crate::product::Product;
use crate::sections::Bench;

const BEGIN: &str = "<!-- begin measured tables -->\n";
const END: &str = "<!-- end measured tables -->";

/// Measures the intersite command beside its peers, and prints Markdown tables.
/// Fails if an answer is wrong; a missed target is only reported.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true, after_help = sections::listing())]
struct Arguments {
    /// Sections to run, each by its name or the start of it [default: all]
    sections: Vec<String>,
    /// The intersite command to measure [default: this repository's release build]
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
    /// How often each contender runs; its best time counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// A Python that has SimPy
    #[arg(long, value_name = "FILE", default_value = "python3")]
    python: PathBuf,
    /// Also put the tables in docs/performance.md
    #[arg(long, conflicts_with = "sections")]
    save: bool,
    #[command(subcommand)]
    task: Option<Task>,
}

#[derive(Subcommand)]
enum Task {
    /// Run one peer once, and print its outcome as JSON
    #[command(subcommand)]
    Peer(peers::Peer),
    /// Run DEVStone once on xdevs, and print its seconds as JSON
    Xdevs(peers::xdevs::Stones),
}

/// A path within the checkout around the working directory, or else the one this was built from.
fn in_repository(path: &str) -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    let built_from = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut folders = here.ancestors().chain(built_from.ancestors());
    let root = folders.find(|folder| folder.join("benches/models/archipelago.ron").exists());
    root.unwrap_or(&here).join(path)
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    ensure!(
        !cfg!(debug_assertions),
        "unoptimised peers would flatter intersite: run with --release"
    );
    if let Some(task) = arguments.task {
        match task {
            Task::Peer(peer) => println!("{}", serde_json::to_string(&peer.simulate()?)?),
            Task::Xdevs(stones) => println!("{}", serde_json::to_string(&stones.simulate())?),
        }
        return Ok(());
    }

    let chosen = sections::choose(&arguments.sections)?;
    let binary = arguments.binary.unwrap_or_else(|| in_repository("target/release/intersite"));
    let bench =
        Bench { product: Product::at(binary)?, python: arguments.python, rounds: arguments.rounds };

    let mut findings = Findings::default();
    findings.paragraph(&format!(
        "Measured with {} on {} ({} cores); best of {}.",
        bench.product.version(),
        processor(),
        thread::available_parallelism()?,
        bench.rounds
    ));
    for (name, section) in chosen {
        section(&bench, &mut findings).with_context(|| format!("in the section {name}"))?;
    }
    let tables = findings.conclude()?;
    if arguments.save {
        save(&tables)?;
    }
    Ok(())
}

fn processor() -> String {
    let described = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = described.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    name.map_or(std::env::consts::ARCH, |(_, name)| name).into()
}

fn save(tables: &str) -> Result<()> {
    let path = in_repository("docs/performance.md");
    let page = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
    let lacks = |marker: &str| format!("{} lacks the line {}", path.display(), marker.trim());
    let (before, rest) = page.split_once(BEGIN).with_context(|| lacks(BEGIN))?;
    let (_, after) = rest.split_once(END).with_context(|| lacks(END))?;
    fs::write(&path, format!("{before}{BEGIN}\n{tables}{END}{after}"))?;
    Ok(())
}
