//! DEVStone beside xdevs, and how the cost of a transition grows with the number of atomics.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::{Bench, plugins};
use crate::findings::Target::{AtLeast, AtMost};
use crate::findings::{Findings, figure};
use crate::in_repository;
use crate::peers::xdevs::{Family, Stones};
use crate::product::{Run, Seconds};
use crate::theory::Expected;

const LANGUAGES: [&str; 2] = ["RON", "Rust"];
/// The messages that a run of `hoppers.ron` is to send.
const HOPS: f64 = 3e6;

/// A model as it is written, and with its atomics taken from `benches/plugins/atomics.rs`.
struct Twins {
    models: [PathBuf; 2],
    library: PathBuf,
    _folder: TempDir,
}

impl Twins {
    fn new(bench: &Bench, name: &str) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let files = [["stones.rs", "src/lib.rs"], ["atomics.rs", "src/atomics.rs"]];
        let library = plugins::build(bench, &folder.path().join("stones"), "rust", &files)?;
        let models =
            [in_repository(&format!("benches/models/{name}.ron")), folder.path().join("model.ron")];
        let text = fs::read_to_string(&models[0])?;
        let (before, rest) = text.split_once("atomics:").context("the model has no atomics")?;
        let (_, after) = rest.split_once("coupled:").context("no coupled model follows")?;
        fs::write(&models[1], format!("{before}coupled:{after}"))?;
        Ok(Self { models, library, _folder: folder })
    }

    fn run(&self, bench: &Bench, language: usize, options: &str) -> Result<Run> {
        let library = (language == 1).then_some(&*self.library);
        let options = format!("--format csv --no-report {options}");
        bench.product.run_file(&self.models[language], &options, library)
    }
}

const NEVER: Seconds = Seconds { load: f64::INFINITY, simulate: f64::INFINITY };

fn improve(best: &mut Seconds, Seconds { load, simulate }: Seconds) {
    *best = Seconds { load: best.load.min(load), simulate: best.simulate.min(simulate) };
}

/// The internal and external transitions together.
fn transitions(Stones { family, width, depth }: Stones) -> f64 {
    let (w, a, m) = (width as f64, width as f64 - 1.0, depth as f64 - 1.0);
    let waves = m + a * m * (m - 1.0) / 2.0;
    2.0 * match family {
        Family::LI => a * m + 1.0,
        Family::HI | Family::HO => m * a * w / 2.0 + 1.0,
        Family::HOmod => 1.0 + waves * a * (w + 2.0) / 2.0 + m * a * a,
    }
}

fn options(Stones { family, width, depth }: Stones) -> String {
    format!("--set family={family:?} --set width={width} --set depth={depth}")
}

fn counted(run: &Run, stones: Stones, findings: &mut Findings) -> Result<String> {
    let counts = run.means("counts", 0.0)?;
    Ok(findings.answer(counts[1] + counts[2], Expected::with_error(transitions(stones), 0.0)))
}

/// One row of the table.
fn row(name: String, stones: Stones, best: Seconds, rest: [String; 3]) -> [String; 6] {
    let [load, each] = [best.load * 1e3, best.simulate * 1e9 / transitions(stones)].map(figure);
    let [speed, whole, counted] = rest;
    [name, load, each, speed, whole, counted]
}

pub fn stones(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("DEVStone");
    findings.paragraph(
        "A confluent transition counts as two. intersite's set-up is all from the start of the \
         command: reading, checking, flattening, compiling, and making the components. Speeds are \
         over xdevs's; the second counts the making of our components as simulation.",
    );
    let (twins, mut rows) = (Twins::new(bench, "devstone")?, Vec::new());
    let sizes = [(Family::LI, 200), (Family::HI, 200), (Family::HO, 200), (Family::HOmod, 20)];
    for (family, size) in sizes {
        let stones = Stones { family, width: size, depth: size };
        let unseeded = format!("{} --set Seeder.wait=inf", options(stones));
        let (mut theirs, mut ours, mut idle, mut runs) =
            (NEVER, [NEVER; 2], [NEVER; 2], [None, None]);
        // A short run is more at the mercy of the machine.
        for _ in 0..bench.rounds * if transitions(stones) < 2e6 { 5 } else { 1 } {
            improve(&mut theirs, stones.run()?);
            for at in 0..LANGUAGES.len() {
                let run = runs[at].insert(twins.run(bench, at, &options(stones))?);
                improve(&mut ours[at], run.record.seconds);
                improve(&mut idle[at], twins.run(bench, at, &unseeded)?.record.seconds);
            }
        }
        let model = format!("{family:?} {size} × {size}");
        rows.push(row(format!("{model}, xdevs"), stones, theirs, Default::default()));
        for (at, run) in runs.iter().flatten().enumerate() {
            let name = format!("{model}, {}", LANGUAGES[at]);
            // On a busy machine the difference can be all noise, and then nothing is taken off.
            let making =
                Some(idle[at].simulate).filter(|&it| it < 0.9 * ours[at].simulate).unwrap_or(0.0);
            let best =
                Seconds { load: ours[at].load + making, simulate: ours[at].simulate - making };
            let [speed, whole] = [best, ours[at]].map(|it| theirs.simulate / it.simulate);
            findings.target(&format!("{name}: speed over xdevs's"), speed, AtLeast(3.0));
            findings.target(
                &format!("{name}: set-up over xdevs's"),
                best.load / theirs.load,
                AtMost(1.0),
            );
            let rest = [figure(speed), figure(whole), counted(run, stones, findings)?];
            rows.push(row(name, stones, best, rest));
        }
    }
    let deep = Stones { family: Family::HO, width: 3, depth: 10_000 };
    for (at, language) in LANGUAGES.into_iter().enumerate() {
        let run = twins.run(bench, at, &options(deep))?;
        let Seconds { load, simulate } = run.record.seconds;
        let (all, counted) = (figure((load + simulate) * 1e3), counted(&run, deep, findings)?);
        findings.paragraph(&format!(
            "HO 3 × 10,000 in {language} takes {all} ms in all, for {counted} transitions."
        ));
    }
    let header = [
        "Run",
        "Set-up, ms",
        "ns per transition",
        "Speed",
        "With the making",
        "Transitions (theory)",
    ];
    findings.table(header, &rows);
    Ok(())
}

pub fn delays(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("DEVS atomics with random delays");
    let (twins, mut rows) = (Twins::new(bench, "hoppers")?, Vec::new());
    for (at, language) in LANGUAGES.into_iter().enumerate() {
        let mut best = [1e3, 1e4, 1e5].map(|n| (n, f64::INFINITY, 0.0));
        for _ in 0..bench.rounds {
            for (n, each, transitions) in &mut best {
                let run = twins.run(bench, at, &format!("--set n={n} --until {}", HOPS / *n))?;
                *transitions = run.means("counts", HOPS / *n)?.iter().sum();
                *each = each.min(run.record.seconds.simulate * 1e9 / *transitions);
            }
        }
        for (n, each, transitions) in best {
            let counted =
                findings.answer(transitions, Expected::with_error(2.0 * HOPS, 2.0 * HOPS.sqrt()));
            rows.push([format!("{} in {language}", figure(n)), figure(each), counted]);
        }
        let [(few, cheap, _), _, (many, dear, _)] = best;
        let what =
            format!("Random delays in {language}: cost over log n, at 100,000 against 1,000");
        findings.target(&what, (dear / many.ln()) / (cheap / few.ln()), AtMost(1.0));
    }
    findings.table(["Atomics", "ns per transition", "Transitions (theory)"], &rows);
    Ok(())
}
