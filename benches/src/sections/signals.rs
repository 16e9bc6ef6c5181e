//! Block events a second along a chain of signal blocks, and its memory as the run grows longer.

use anyhow::Result;

use super::Bench;
use crate::findings::Target::{AtLeast, AtMost};
use crate::findings::{Findings, figure};
use crate::theory::Expected;

const BLOCKS: f64 = 100.0;

pub fn chain(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("A chain of 100 signal blocks");
    findings.paragraph("A block event is one `Gain` taking a value or a segment, and sending one.");
    let mut rows = Vec::new();
    for (name, continuous) in [("Discrete", false), ("Continuous", true)] {
        let run = |horizon: f64| {
            let options =
                format!("--set horizon={horizon} --set continuous={continuous} --format csv");
            bench.product.run("chain", &options)
        };
        let (brief, horizon) = (run(20_000.0)?, 400_000.0);
        let mut best = run(horizon)?;
        for _ in 1..bench.rounds {
            let another = run(horizon)?;
            if another.record.seconds.simulate < best.record.seconds.simulate {
                best = another;
            }
        }
        let outcome = best.outcome(horizon)?;
        let speed = BLOCKS * outcome.events as f64 / outcome.seconds / 1e6;
        let answer = findings.answer(outcome.answers[0], Expected::with_error(2.0 * horizon, 1e-6));
        rows.push([name.into(), figure(speed), figure(best.peak_bytes as f64 / 1e6), answer]);
        let (name, growth) =
            (name.to_lowercase(), best.peak_bytes as f64 / brief.peak_bytes as f64);
        findings.target(&format!("Million block events a second: {name}"), speed, AtLeast(10.0));
        findings.target(
            &format!("Peak memory of a chain run 20 times as long: {name}"),
            growth,
            AtMost(1.1),
        );
    }
    findings.table(["Signal", "Million block events/s", "Peak MB", "Last value (theory)"], &rows);
    Ok(())
}
