//! What a sweep costs for each run, in time and memory, and how it gains from a second thread.

use std::time::Instant;

use anyhow::Result;

use super::Bench;
use crate::findings::Target::{AtLeast, AtMost};
use crate::findings::{Findings, figure};
use crate::product::Record;
use crate::theory::Expected;
use crate::{in_repository, process};

/// A sweep of the tiny model over a Latin hypercube, with one replicate at each point.
struct Case {
    runs: f64,
    /// The mean number of events in a run.
    events: f64,
    threads: u32,
}

pub fn costs(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("Sweeps");
    findings.paragraph("A Latin hypercube over a Poisson rate, with Parquet and the report. The times are those of the whole command.");
    let mut rows = Vec::new();
    let mut measure = |runs, events, threads| {
        let (case, mut best) = (Case { runs, events, threads }, (f64::INFINITY, 0.0, 0.0));
        for _ in 0..bench.rounds {
            let found = case.run(bench)?;
            best = if found.0 < best.0 { found } else { best };
        }
        let (seconds, megabytes, counted) = best;
        let counted =
            findings.answer(counted, Expected::with_error(runs * events, (runs * events).sqrt()));
        rows.push([
            figure(runs),
            figure(events),
            threads.to_string(),
            figure(seconds),
            figure(megabytes),
            counted,
        ]);
        anyhow::Ok((seconds, megabytes))
    };
    let (few, one, two) = (measure(1e5, 5.0, 1)?, measure(1e6, 5.0, 1)?, measure(1e6, 5.0, 2)?);
    let (long_one, long_two) = (measure(2e4, 1e4, 1)?, measure(2e4, 1e4, 2)?);
    findings
        .table(["Runs", "Events a run", "Threads", "Seconds", "Peak MB", "Events (theory)"], &rows);
    for (what, measured, target) in [
        ("µs for each of a million tiny runs", one.0, AtMost(20.0)),
        ("peak memory of a million runs over 100,000", one.1 / few.1, AtMost(1.1)),
        ("two threads over one, tiny runs", one.0 / two.0, AtLeast(1.8)),
        ("two threads over one, runs of 10,000 events", long_one.0 / long_two.0, AtLeast(1.8)),
    ] {
        findings.target(&format!("Sweeps: {what}"), measured, target);
    }
    Ok(())
}

impl Case {
    /// Its seconds, peak megabytes and events.
    fn run(&self, bench: &Bench) -> Result<(f64, f64, f64)> {
        let Self { runs, events, threads } = self;
        let range = format!("intensity={}..{}", 0.5 * events, 1.5 * events);
        let options =
            format!("--vary {range} --points {runs} --threads {threads} --seed 1 --quiet --out");
        let (folder, mut command) = (tempfile::tempdir()?, bench.product.command());
        command.arg("sweep").arg(in_repository("benches/models/tiny.ron"));
        let start = Instant::now();
        let finished = process::finish(command.args(options.split(' ')).arg(folder.path()))?;
        let seconds = start.elapsed().as_secs_f64();
        let record: Record =
            serde_json::from_slice(&std::fs::read(folder.path().join("run.json"))?)?;
        Ok((seconds, finished.peak_bytes as f64 / 1e6, record.events as f64))
    }
}
