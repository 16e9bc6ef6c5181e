//! Life in a large cell space: the time to load and run it, and its memory.

use anyhow::Result;

use super::Bench;
use crate::findings::{Findings, figure};
use crate::theory::Expected;

/// The chance that a cell of a random soup is alive one generation later.
fn next_density(p: f64) -> f64 {
    56.0 * p.powi(3) * (1.0 - p).powi(5) + p * 28.0 * p.powi(2) * (1.0 - p).powi(6)
}

pub fn life(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("Life in a cell space");
    findings.paragraph("100 generations from a random soup. The start counts as simulation.");
    let mut rows = Vec::new();
    for side in [100, 1000] {
        let options = format!("--set side={side} --format csv --no-report");
        let mut best = bench.product.run("life", &options)?;
        for _ in 1..bench.rounds {
            let run = bench.product.run("life", &options)?;
            if run.record.seconds.simulate < best.record.seconds.simulate {
                best = run;
            }
        }
        let (cells, p) = (f64::from(side * side), next_density(0.3));
        // Each cell is independent of all but 24 others, which bounds the variance.
        let alive = Expected::with_error(cells * p, (25.0 * cells * p * (1.0 - p)).sqrt());
        rows.push([
            format!("{side} × {side}"),
            figure(best.record.seconds.load),
            figure(best.record.seconds.simulate),
            figure(best.peak_bytes as f64 / 1e6),
            findings.answer(best.outcome(1.0)?.answers[0], alive),
        ]);
    }
    findings.table(["Cells", "Load, s", "Simulate, s", "Peak MB", "Alive at 1 (theory)"], &rows);
    Ok(())
}
