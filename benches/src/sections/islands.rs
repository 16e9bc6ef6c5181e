//! Time per event on one thread, for the archipelago and its two variants.

use anyhow::Result;

use super::Bench;
use crate::contest::{Outcome, best_of};
use crate::findings::Target::{AtLeast, AtMost};
use crate::findings::{Findings, figure};
use crate::peers::{self, World};
use crate::product::Run;
use crate::theory::{self, Prediction};

const HEAP: &str = "Hand-written Rust, `BinaryHeap`";

/// Runs one of the archipelago models on one thread.
pub fn run(bench: &Bench, model: &str, world: World) -> Result<Run> {
    let options = format!(
        "--threads 1 --format csv --set individuals={} --set islands={} --until {}",
        world.individuals, world.islands, world.until
    );
    bench.product.run(model, &options)
}

fn ours(bench: &Bench, model: &str, world: World) -> Result<Outcome> {
    run(bench, model, world)?.outcome(world.until)
}

fn animals(world: World) -> String {
    format!("{} animals", figure(world.individuals.into()))
}

/// How many times longer `one` takes over an event than `other`.
fn cost(one: &Outcome, other: &Outcome) -> f64 {
    one.nanoseconds_per_event() / other.nanoseconds_per_event()
}

/// Prints a table of outcomes, each beside its prediction and timed relative to the first.
fn compare(findings: &mut Findings, entries: &[(&str, &Outcome, Prediction)]) {
    let row = |(name, outcome, predicted): &(&str, &Outcome, Prediction)| {
        [
            name.to_string(),
            figure(outcome.nanoseconds_per_event()),
            figure(cost(outcome, entries[0].1)),
            findings.answer(outcome.events as f64, predicted.events),
            findings.answer(outcome.answers[0], predicted.alive),
        ]
    };
    let rows: Vec<_> = entries.iter().map(row).collect();
    let header =
        ["Run", "ns per event", "Relative", "Events (theory)", "Alive at the end (theory)"];
    findings.table(header, &rows);
}

const SMALL: World = World::new(2_000, 100, 2_000.0);
const MEDIUM: World = World::new(100_000, 100, 40.0);
const LARGE: World = World::new(1_000_000, 100, 5.0);

pub fn small(bench: &Bench, findings: &mut Findings) -> Result<()> {
    archipelago(bench, findings, SMALL, [5.0, 1.0])
}

pub fn medium(bench: &Bench, findings: &mut Findings) -> Result<()> {
    archipelago(bench, findings, MEDIUM, [6.0, 2.5])
}

pub fn large(bench: &Bench, findings: &mut Findings) -> Result<()> {
    archipelago(bench, findings, LARGE, [6.0, 2.5])
}

fn archipelago(
    bench: &Bench,
    findings: &mut Findings,
    world: World,
    [over_ixa, over_heap]: [f64; 2],
) -> Result<()> {
    let size = animals(world);
    findings.heading(&format!("Archipelago, {size}"));
    // Shorter runs for the slow ones, yet long enough for ixa to have replaced most of its first plans.
    let ixa_world = world.cut_to(f64::max(1e6, 3.0 * f64::from(world.individuals)));
    let simpy_world = world.cut_to(2e5);
    let [intersite, no_queue, heap, ixa, ixa_entities] = best_of(
        bench.rounds,
        [
            &|| ours(bench, "archipelago", world),
            &|| peers::run("no-queue", &world.arguments()),
            &|| peers::run("heap", &world.arguments()),
            &|| peers::run("ixa", &ixa_world.arguments()),
            &|| peers::run("ixa-entities", &ixa_world.arguments()),
        ],
    )?;
    // Once only: it is slow, and no target depends on it.
    let simpy = peers::has_simpy(&bench.python)
        .then(|| peers::run_simpy(&bench.python, simpy_world))
        .transpose()?;

    let predict = theory::constant_rates;
    let mut entries = vec![
        ("intersite", &intersite, predict(world)),
        ("Hand-written Rust, no queue", &no_queue, predict(world)),
        (HEAP, &heap, predict(world)),
        ("ixa, plans alone", &ixa, predict(ixa_world)),
        ("ixa, with entities", &ixa_entities, predict(ixa_world)),
    ];
    entries.extend(simpy.iter().map(|run| ("SimPy", run, predict(simpy_world))));
    compare(findings, &entries);
    if simpy.is_none() {
        findings.paragraph("SimPy was skipped: Python cannot import `simpy`.");
    }

    for (what, measured, target) in [
        ("speed over ixa's, plans alone", cost(&ixa, &intersite), AtLeast(over_ixa)),
        ("speed over ixa's, with entities", cost(&ixa_entities, &intersite), AtLeast(over_ixa)),
        ("speed over the hand-written heap's", cost(&heap, &intersite), AtLeast(over_heap)),
        ("time over that with no queue (an aim)", cost(&intersite, &no_queue), AtMost(2.0)),
    ] {
        findings.target(&format!("Archipelago, {size}: {what}"), measured, target);
    }
    Ok(())
}

pub fn density(bench: &Bench, findings: &mut Findings) -> Result<()> {
    for world in [SMALL, MEDIUM, LARGE] {
        let title = format!("Density-dependent deaths, {}", animals(world));
        findings.heading(&title);
        let [constant, crowded] = best_of(
            bench.rounds,
            [&|| ours(bench, "archipelago", world), &|| ours(bench, "density", world)],
        )?;
        let entries = [
            ("Constant rate", &constant, theory::constant_rates(world)),
            ("By density", &crowded, theory::density_dependent(world)),
        ];
        compare(findings, &entries);
        let what = format!("{title}: time over that with a constant rate");
        findings.target(&what, cost(&crowded, &constant), AtMost(2.0));
    }

    let title = format!("Density-dependent deaths, {}", animals(MEDIUM));
    findings.heading(&format!("{title} on many islands or few"));
    let [many, few] = [1_000, 10].map(|islands| World { islands, ..MEDIUM });
    let (run_many, run_few) = (|| ours(bench, "density", many), || ours(bench, "density", few));
    let [on_many, on_few] = best_of(bench.rounds, [&run_many, &run_few])?;
    let entries = [
        ("1,000 islands", &on_many, theory::density_dependent(many)),
        ("10 islands", &on_few, theory::density_dependent(few)),
    ];
    compare(findings, &entries);
    let what = format!("{title}: time on 10 islands over that on 1,000");
    findings.target(&what, cost(&on_few, &on_many), AtMost(1.2));
    Ok(())
}

pub fn gamma(bench: &Bench, findings: &mut Findings) -> Result<()> {
    for world in [MEDIUM, LARGE] {
        let title = format!("Gamma delays, {}", animals(world));
        findings.heading(&title);
        let by_hand = || peers::run("gamma-heap", &world.arguments());
        let [intersite, heap] = best_of(bench.rounds, [&|| ours(bench, "gamma", world), &by_hand])?;
        let entries = [
            ("intersite", &intersite, theory::gamma_delays(world)),
            (HEAP, &heap, theory::gamma_delays(world)),
        ];
        compare(findings, &entries);
        let what = format!("{title}: speed over the hand-written heap's");
        findings.target(&what, cost(&heap, &intersite), AtLeast(1.0));
    }
    Ok(())
}
