//! Neighbours in continuous space, and kernels with a range on a large landscape.

use std::f64::consts::PI;

use anyhow::Result;

use super::Bench;
use crate::contest::{Outcome, best_of};
use crate::findings::Target::AtMost;
use crate::findings::{Findings, figure};
use crate::peers;
use crate::theory::Expected;

/// In each run, however many animals share them.
const STEPS: f64 = 2e6;

pub fn neighbours(bench: &Bench, findings: &mut Findings) -> Result<()> {
    for (title, follows) in [("counted after each step", false), ("followed by a rate", true)] {
        findings.heading(&format!("Neighbours, {title}"));
        let (mut rows, mut before) = (Vec::new(), None::<[f64; 2]>);
        for individuals in [1e4, 1e5, 1e6] {
            let until = STEPS / individuals;
            let options = format!(
                "--threads 1 --format csv --set individuals={individuals} --set follows={follows} --until {until}"
            );
            let arguments =
                format!("{individuals} {until} {}", if follows { "--follows" } else { "" });
            let outcomes = best_of(
                bench.rounds,
                [&|| bench.product.run("neighbours", &options)?.outcome(until), &|| {
                    peers::run("cell-lists", &arguments)
                }],
            )?;
            let costs = outcomes.each_ref().map(Outcome::nanoseconds_per_event);
            // Meetings are the less exact measure: a Poisson count, each of which stands for 10.
            let mean = PI * peers::DENSITY;
            let expected = Expected::with_error(mean, 1.5 * (10.0 * mean / STEPS).sqrt());
            let [ours, theirs] = outcomes.map(|it| findings.answer(it.answers[0], expected));
            rows.push([figure(individuals), figure(costs[0]), figure(costs[1]), ours, theirs]);
            if let Some(before) = before.replace(costs) {
                let what = format!(
                    "Neighbours, {title}: growth of the work up to {} animals over the hand-written one's",
                    figure(individuals)
                );
                findings.target(
                    &what,
                    (costs[0] / before[0]) / (costs[1] / before[1]),
                    AtMost(1.0),
                );
            }
        }
        let header =
            ["Animals", "ns per event", "By hand", "Neighbours (theory)", "By hand (theory)"];
        findings.table(header, &rows);
    }
    Ok(())
}

/// The sum of d^power × exp(-d) over the other points of the lattice within the range.
fn moment(power: i32) -> f64 {
    let distances = (-5..=5).flat_map(|x| (-5..=5).map(move |y| f64::from(x * x + y * y).sqrt()));
    distances.filter(|&d| d > 0.0 && d <= 5.0).map(|d| d.powi(power) * (-d).exp()).sum()
}

pub fn landscape(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("100,000 patches with a short-range kernel");
    let [weight, first, second] = [0, 1, 2].map(moment);
    let mean = first / weight;
    let journey = Expected::with_error(mean, ((second / weight - mean * mean) / 2e5).sqrt());
    // These two leave out how neighbours correlate, for which they are allowed 0.002.
    let levins = Expected::with_error(1.0 - 1.0 / weight, 0.002);
    let incidence = (0..100).fold(1.0, |share: f64, _| {
        let colonisation = 1.0 / (1.0 + (2.0 / (weight * share)).powi(2));
        colonisation / (colonisation + 0.2)
    });
    let mut rows = Vec::new();
    for (name, model, expected) in [
        ("`pick` by a kernel", "pick", journey),
        ("`ExponentialKernel`", "exponential_kernel", journey),
        ("A pairwise sum in a rate", "sum", levins),
        ("`SpatialLevins`", "spatial_levins", levins),
        ("`IncidenceFunction`", "incidence_function", Expected::with_error(incidence, 0.002)),
    ] {
        let run = bench.product.run(&format!("landscape/{model}"), "--format csv")?;
        let (outcome, peak) = (run.outcome(10.0)?, run.peak_bytes as f64 / 1e6);
        rows.push([
            name.into(),
            figure(peak),
            figure(outcome.seconds + run.record.seconds.load),
            figure(outcome.events as f64),
            findings.answer(outcome.answers[0], expected),
        ]);
        findings.target(&format!("100,000 patches: peak MB. {name}"), peak, AtMost(1000.0));
    }
    let header = ["Model", "Peak MB", "Seconds", "Events", "Mean journey or occupancy (theory)"];
    findings.table(header, &rows);
    Ok(())
}
