//! The two models on real patch networks. Their expected answers are those of their headers.

use std::cell::Cell;

use anyhow::Result;

use super::Bench;
use crate::contest::{Outcome, best_of};
use crate::findings::Target::{AtLeast, AtMost};
use crate::findings::{Findings, figure};
use crate::theory::Expected;
use crate::{in_repository, peers};

/// Whether a table of patches is there to be read. If not, says so.
pub(super) fn has_network(findings: &mut Findings, path: &str) -> bool {
    let present = in_repository(path).exists();
    if !present {
        findings.paragraph(&format!("Skipped: `{path}` is absent."));
    }
    present
}

/// For a mean of `replicates`, against a mean and SD that came from `reference_runs`.
fn estimated(mean: f64, sd: f64, reference_runs: f64, replicates: u32) -> Expected {
    let share = 1.0 / reference_runs + 1.0 / f64::from(replicates);
    Expected::with_error(mean, sd * share.sqrt())
}

pub fn life_cycle(bench: &Bench, findings: &mut Findings) -> Result<()> {
    const BATCH: u32 = 20;
    findings.heading("Life cycle: 685 patches, 300 generations");
    if !has_network(findings, peers::NETWORK) {
        return Ok(());
    }
    let load = Cell::new(f64::INFINITY);
    let ours = |replicates: u32, threads: u32| {
        let options = format!("--format csv --replicates {replicates} --threads {threads}");
        let run = bench.product.run("life_cycle", &options)?;
        load.set(load.get().min(run.record.seconds.load));
        run.outcome(peers::ANSWER_YEAR.into())
    };
    let by_hand = |replicates: u32| peers::run("life-cycle", &replicates.to_string());
    let [single, heap, one_thread, two_threads, heap_batch] = best_of(
        bench.rounds,
        [&|| ours(1, 1), &|| by_hand(1), &|| ours(BATCH, 1), &|| ours(BATCH, 2), &|| {
            by_hand(BATCH)
        }],
    )?;

    let row = |(name, replicates, outcome): (&str, u32, &Outcome)| {
        let [insects, occupied] = [(2190.0, 185.0), (168.4, 9.5)]
            .map(|(mean, sd)| estimated(mean, sd, 400.0, replicates));
        [
            name.into(),
            replicates.to_string(),
            figure(outcome.seconds),
            figure(outcome.nanoseconds_per_event()),
            findings.answer(outcome.answers[0], insects),
            findings.answer(outcome.answers[1], occupied),
        ]
    };
    let rows = [
        ("intersite", 1, &single),
        ("Hand-written Rust, `BinaryHeap`", 1, &heap),
        ("intersite, one thread", BATCH, &one_thread),
        ("intersite, two threads", BATCH, &two_threads),
        ("Hand-written Rust, `BinaryHeap`", BATCH, &heap_batch),
    ]
    .map(row);
    let header = [
        "Run",
        "Replicates",
        "Seconds",
        "ns per event",
        "Insects at time 50 (NumPy)",
        "Patches occupied (NumPy)",
    ];
    findings.table(header, &rows);

    let cost = single.nanoseconds_per_event() / heap.nanoseconds_per_event();
    let gain = one_thread.seconds / two_threads.seconds;
    for (what, measured, target) in [
        ("seconds for one replicate", single.seconds, AtMost(0.3)),
        ("time over the hand-written heap's", cost, AtMost(2.0)),
        ("ms to load and compile", load.get() * 1e3, AtMost(100.0)),
        ("speed on two threads over one", gain, AtLeast(1.7)),
    ] {
        findings.target(&format!("Life cycle: {what}"), measured, target);
    }
    Ok(())
}

pub fn occupancy(bench: &Bench, findings: &mut Findings) -> Result<()> {
    const REPLICATES: u32 = 10;
    const NETWORK: &str = "../shared/data/ecology/patches/aland_patch_data.csv";
    findings.heading("Occupancy: 4,292 patches, each linked to every other");
    if !has_network(findings, NETWORK) {
        return Ok(());
    }
    let ours = || {
        let options = format!("--format csv --threads 1 --replicates {REPLICATES}");
        let run = bench.product.run("occupancy", &options)?;
        let mut outcome = run.outcome(10.0)?;
        // The table of weights counts, whether it is built while loading or on first use.
        outcome.seconds += run.record.seconds.load;
        Ok(outcome)
    };
    let [outcome] = best_of(bench.rounds, [&ours])?;

    let events = outcome.events as f64 / f64::from(REPLICATES);
    let row = [
        format!("intersite, {REPLICATES} replicates, one thread"),
        figure(outcome.seconds),
        // The reference gives no SD for the events, so they may be 2% off.
        findings.answer(events, Expected::with_error(35_100.0, 140.0)),
        findings.answer(outcome.answers[0], estimated(1380.0, 25.0, 24.0, REPLICATES)),
    ];
    let header = [
        "Run",
        "Seconds, with loading",
        "Events per replicate (NumPy)",
        "Occupied at time 10 (NumPy)",
    ];
    findings.table(header, &[row]);
    let what = "Occupancy: seconds for ten replicates";
    findings.target(what, outcome.seconds, AtMost(6.0));
    Ok(())
}
