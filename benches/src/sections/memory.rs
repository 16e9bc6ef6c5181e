//! Peak resident memory of the whole command: by replicates, by population and over time.

use anyhow::Result;

use super::{Bench, islands};
use crate::findings::Target::AtMost;
use crate::findings::{Findings, figure};
use crate::peers::World;
use crate::product::Run;
use crate::theory::{self, Expected};

/// Two peaks count as the same within this ratio.
const SAME: f64 = 1.1;

pub fn peaks(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("Peak memory");
    let mut rows = Vec::new();
    let mut megabytes = |name: String, run: Run, events: Expected| {
        let peak = run.peak_bytes as f64 / 1e6;
        let events = findings.answer(run.record.events as f64, events);
        rows.push([name, figure(peak), events]);
        peak
    };

    let mut replicated = |replicates: f64| {
        let run = (bench.product).run("immigration", &format!("--replicates {replicates}"))?;
        // Each of a Poisson number of arrivals, 50 on average, makes at most two events.
        let events = Expected::with_error(90.07 * replicates, (200.0 * replicates).sqrt());
        let name = format!("A small model, {} replicates", figure(replicates));
        anyhow::Ok(megabytes(name, run, events))
    };
    let (few, many) = (replicated(100.0)?, replicated(10_000.0)?);

    let mut restarted = |horizon: f64| {
        let options = format!("--set horizon={horizon} --until {horizon}");
        let run = bench.product.run("restart", &options)?;
        let meals = 1_000.0 * horizon;
        let name = format!("Cancelling and restarting until time {}", figure(horizon));
        let events = Expected::with_error(meals, meals.sqrt());
        anyhow::Ok(megabytes(name, run, events))
    };
    let (brief, long) = (restarted(500.0)?, restarted(10_000.0)?);

    let world = World::new(10_000_000, 100, 1.0);
    let crowd = megabytes(
        "Archipelago, ten million animals".into(),
        islands::run(bench, "archipelago", world)?,
        theory::constant_rates(world).events,
    );

    findings.table(["Run", "Peak MB", "Events (theory)"], &rows);
    for (what, measured, bound) in [
        ("10,000 replicates over 100", many / few, SAME),
        ("20 times the restarts over the shorter run", long / brief, SAME),
        ("MB for ten million animals", crowd, 1_000.0),
    ] {
        findings.target(&format!("Peak memory: {what}"), measured, AtMost(bound));
    }
    Ok(())
}
