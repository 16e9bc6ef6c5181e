//! How long the console takes to bring an edited model into a running simulation.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::Bench;
use super::networks::has_network;
use crate::findings::Target::AtMost;
use crate::findings::{Findings, figure};
use crate::{in_repository, peers};

/// Gives every insect a generation, and tallies by it.
const EDITS: [(&str, &str); 3] = [
    (r#""stage": "Stage.larva""#, r#""stage": "Stage.larva", "generation": 1"#),
    ("spawn(Insect)", "spawn(Insect, generation: generation + 1)"),
    (r#""stage": "stage""#, r#""stage": "stage", "generation": "generation""#),
];

pub fn reload(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("Reloading the life cycle in mid-run");
    if !has_network(findings, peers::NETWORK) {
        return Ok(());
    }
    findings.paragraph(
        "From sending `reload` to the console at time 150 until its answer. The edit gives every \
         insect a generation, and a tally an axis for it.",
    );
    let (folder, model) = (tempfile::tempdir()?, in_repository("benches/models/life_cycle.ron"));
    let mut edited = fs::read_to_string(&model)?;
    for (old, new) in EDITS {
        ensure!(edited.contains(old), "life_cycle.ron has no `{old}` to edit");
        edited = edited.replace(old, new);
    }
    fs::write(folder.path().join("edited.ron"), edited)?;
    let network = format!("network={}", in_repository(peers::NETWORK).display());
    let mut best = f64::INFINITY;
    for _ in 0..bench.rounds {
        let mut command = bench.product.command();
        command.current_dir(folder.path()).arg("steer").arg(&model).args(["--input", &network]);
        let mut console = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let mut input = console.stdin.take().context("no pipe to the console")?;
        let mut answers = BufReader::new(console.stdout.take().context("no pipe from it")?).lines();
        let mut ask = |line: &str, answer: &str| {
            let start = Instant::now();
            writeln!(input, "{line}")?;
            let said = answers.next().context("the console has ended")??;
            ensure!(said.starts_with(answer), "`{line}` gave `{said}`");
            Ok(start.elapsed().as_secs_f64())
        };
        ask("run 150", "Time 150")?;
        best = best.min(ask("reload edited.ron", "Reloaded")?);
        drop(input);
        ensure!(console.wait()?.success(), "the console has failed");
    }
    findings.table(["Reload, ms"], &[[figure(1e3 * best)]]);
    findings.target("Milliseconds to reload the life cycle", 1e3 * best, AtMost(200.0));
    Ok(())
}
