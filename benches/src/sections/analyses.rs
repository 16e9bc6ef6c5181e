//! Ordination beside NumPy's SVD, and what the analyses, the report and the live page cost.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::Bench;
use crate::contest::{Outcome, best_of};
use crate::findings::Target::{AtLeast, AtMost};
use crate::findings::{Findings, figure};
use crate::theory::Expected;
use crate::{in_repository, process};

/// A run that takes milliseconds is repeated this many times as often as a long one.
const SHORT: u32 = 10;

pub fn ordination(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("Principal components of a 2,000 × 200 table");
    if process::finish(Command::new(&bench.python).args(["-c", "import numpy"])).is_err() {
        findings.paragraph("Skipped: NumPy is not installed.");
        return Ok(());
    }
    let folder = tempfile::tempdir()?;
    let table = folder.path().join("table.csv");
    let numpy = || {
        let mut command = Command::new(&bench.python);
        command
            .arg(in_repository("benches/src/peers/on_numpy.py"))
            .arg(&table)
            .args(["2000", "200"]);
        Ok(serde_json::from_str(&process::finish(&mut command)?.stdout)?)
    };
    let ours = || {
        let [best] = best_of(5, [&|| ordinate(bench, &table, folder.path())])?;
        Ok(best)
    };
    let [numpy, ours] = best_of(bench.rounds, [&numpy, &ours])?;
    let largest = numpy.answers[0];
    let answer = findings.answer(ours.answers[0], Expected::with_error(largest, largest * 1e-10));
    let rows = [
        ["`intersite ordinate`, once the table is read".into(), figure(ours.seconds * 1e3), answer],
        [
            "`numpy.linalg.svd`, thin, on all cores".into(),
            figure(numpy.seconds * 1e3),
            figure(largest),
        ],
    ];
    findings.table(["Program", "ms", "First eigenvalue (NumPy's)"], &rows);
    findings.target(
        "Ordination: times as fast as NumPy's SVD",
        numpy.seconds / ours.seconds,
        AtLeast(1.0),
    );
    Ok(())
}

fn ordinate(bench: &Bench, table: &Path, out: &Path) -> Result<Outcome> {
    let mut command = bench.product.command();
    command.arg("ordinate").arg(table).arg("--out").arg(out);
    command.args(["--method", "pca", "--no-row-names", "--format", "csv", "--force"]);
    let summary = process::finish(&mut command)?.stdout;
    let seconds = summary.split_once(" s.").and_then(|(before, _)| before.rsplit(' ').next());
    let mut values = csv::Reader::from_path(out.join("eigenvalues.csv"))?;
    let (_axis, first, _share): (u64, f64, f64) =
        values.deserialize().next().context("no eigenvalue")??;
    Ok(Outcome {
        seconds: seconds.context("no time in the summary")?.parse()?,
        events: 0,
        answers: vec![first],
    })
}

pub fn costs(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("The cost of analyses, the report and the live page");
    let folder = tempfile::tempdir()?;
    let (full, bare) =
        (in_repository("benches/models/community.ron"), folder.path().join("bare.ron"));
    let text = fs::read_to_string(&full)?;
    let (before, rest) = text.split_once("    analyses: {").context("no analyses")?;
    fs::write(
        &bare,
        [before, rest.split_once("\n    },\n").context("no end of the analyses")?.1].concat(),
    )?;

    let [analysed, plain, unreported, live] = best_of(
        bench.rounds * SHORT,
        [
            &|| whole_run(bench, &full, ""),
            &|| whole_run(bench, &bare, ""),
            &|| whole_run(bench, &full, "--no-report"),
            &|| whole_run(bench, &full, "--live"),
        ],
    )?;
    let long = "--replicates 4 --until 300";
    let [alone, watched] = best_of(
        bench.rounds,
        [&|| whole_run(bench, &full, long), &|| whole_run(bench, &full, &format!("{long} --live"))],
    )?;
    let mut rows = Vec::new();
    for (what, with, without, judged) in [
        ("The analyses of `community.ron`", &analysed, &plain, true),
        ("Its report", &analysed, &unreported, false),
        ("`--live`, asked for its data like an open page", &live, &analysed, true),
        ("The same, for 4 replicates until time 300", &watched, &alone, true),
    ] {
        ensure!(with.events == without.events, "{what}: the run has changed");
        let ratio = with.seconds / without.seconds;
        rows.push([
            what.into(),
            figure(without.seconds * 1e3),
            figure(with.seconds * 1e3),
            figure(ratio),
        ]);
        if judged {
            findings.target(&format!("Time with over time without: {what}"), ratio, AtMost(1.1));
        }
    }
    findings.table(["Added to the whole command", "ms without", "ms with", "Ratio"], &rows);

    let out = folder.path().join("drift");
    let mut command = bench.product.command();
    process::finish(
        command.arg("run").arg(in_repository("benches/models/drift.ron")).arg("--out").arg(&out),
    )?;
    let megabytes = fs::metadata(out.join("report.html"))?.len() as f64 / 1e6;
    findings.target("MB in the report of ten million rows", megabytes, AtMost(10.0));
    Ok(())
}

/// From the start of the process to its end. If it gives an address, that is followed.
fn whole_run(bench: &Bench, model: &Path, options: &str) -> Result<Outcome> {
    let out = tempfile::tempdir()?;
    let mut command = bench.product.command();
    command.arg("run").arg(model).args(["--quiet", "--seed", "1", "--out"]).arg(out.path());
    let start = Instant::now();
    let mut child = command.args(options.split_whitespace()).stderr(Stdio::piped()).spawn()?;
    let mut remarks =
        BufReader::new(child.stderr.take().context("no pipe from the child")?).lines();
    let first = remarks.next().transpose()?.unwrap_or_default();
    let followed = first.split_once("http://").map_or(Ok(()), |(_, address)| follow(address));
    ensure!(child.wait()?.success(), "{command:?} failed: {first}");
    let seconds = start.elapsed().as_secs_f64();
    followed?;
    let record: Value = serde_json::from_slice(&fs::read(out.path().join("run.json"))?)?;
    Ok(Outcome {
        seconds,
        events: record["events"].as_u64().context("no events")?,
        answers: Vec::new(),
    })
}

/// Asks for one snapshot after another until the run has ended, as a page that never rests would.
fn follow(address: &str) -> Result<()> {
    let (host, path) = address.split_once('/').context("no path in the address")?;
    for after in 0.. {
        let (mut stream, mut answer) = (TcpStream::connect(host)?, String::new());
        write!(stream, "GET /{path}data?after={after}&rest=0 HTTP/1.1\r\nHost: {host}\r\n\r\n")?;
        stream.read_to_string(&mut answer)?;
        ensure!(answer.starts_with("HTTP/1.1 200"), "the live page was refused");
        if answer.ends_with("\"running\":false}}") {
            break;
        }
    }
    Ok(())
}
