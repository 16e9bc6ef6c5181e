//! Runs the `intersite` command as a user would, and reads back what it wrote.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use crate::contest::Outcome;
use crate::{in_repository, process};

pub struct Product {
    binary: PathBuf,
    version: String,
}

/// One finished `intersite run`.
pub struct Run {
    pub record: Record,
    pub peak_bytes: u64,
    folder: TempDir,
}

/// The part of `run.json` that is measured.
#[derive(Deserialize)]
pub struct Record {
    pub events: u64,
    pub seconds: Seconds,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Seconds {
    pub load: f64,
    pub simulate: f64,
}

impl Product {
    pub fn at(binary: PathBuf) -> Result<Self> {
        let answer = process::finish(Command::new(&binary).arg("--version"))
            .context("build intersite with `cargo build --release`, or name it with --binary")?;
        let version = answer.stdout.trim().to_owned();
        Ok(Self { binary, version })
    }

    pub fn version(&self) -> &str {
        &self.version
    }

    /// The command, with no arguments yet.
    pub fn command(&self) -> Command {
        Command::new(&self.binary)
    }

    /// Runs a model of `benches/models` with seed 1. `options` are separated by spaces.
    pub fn run(&self, model: &str, options: &str) -> Result<Run> {
        self.run_with(model, options, None)
    }

    /// As [`run`](Self::run), with a plugin's library.
    pub fn run_with(&self, model: &str, options: &str, plugin: Option<&Path>) -> Result<Run> {
        self.run_file(&in_repository(&format!("benches/models/{model}.ron")), options, plugin)
    }

    /// As [`run_with`](Self::run_with), for a model anywhere.
    pub fn run_file(&self, model: &Path, options: &str, plugin: Option<&Path>) -> Result<Run> {
        let folder = tempfile::tempdir()?;
        let out = folder.path().join("out");
        let finished = process::finish(
            Command::new(&self.binary)
                .arg("run")
                .arg(model)
                .args(["--quiet", "--seed", "1", "--out"])
                .arg(&out)
                .args(options.split_whitespace())
                .args(plugin.iter().flat_map(|file| [Path::new("--plugin"), file])),
        )?;
        Ok(Run {
            record: serde_json::from_slice(&fs::read(out.join("run.json"))?)?,
            peak_bytes: finished.peak_bytes,
            folder,
        })
    }
}

impl Run {
    /// The outcome of a run that wrote CSV, with the monitor `total` at `time` for its answers.
    pub fn outcome(&self, time: f64) -> Result<Outcome> {
        Ok(Outcome {
            seconds: self.record.seconds.simulate,
            events: self.record.events,
            answers: self.means("total", time)?,
        })
    }

    /// The values of a monitor at `time`, averaged over replicates.
    pub fn means(&self, monitor: &str, time: f64) -> Result<Vec<f64>> {
        means_at(&self.folder.path().join(format!("out/{monitor}.csv")), time)
    }
}

/// The mean of each column after `replicate` and `time`, over the rows at `time`.
fn means_at(table: &Path, time: f64) -> Result<Vec<f64>> {
    let mut reader = csv::Reader::from_path(table)?;
    let mut sums = vec![0.0; reader.headers()?.len().saturating_sub(2)];
    let mut rows = 0.0;
    for row in reader.deserialize() {
        let (_replicate, at, values): (u64, f64, Vec<f64>) = row?;
        if at == time {
            rows += 1.0;
            for (sum, value) in sums.iter_mut().zip(values) {
                *sum += value;
            }
        }
    }
    ensure!(rows > 0.0, "{} has no row at time {time}", table.display());
    Ok(sums.iter().map(|sum| sum / rows).collect())
}
