//! What a call into a plugin adds to the same work in model code.

use std::env::consts::DLL_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::Bench;
use crate::contest::{Outcome, best_of};
use crate::findings::Target::AtMost;
use crate::findings::{Findings, figure};
use crate::theory::Expected;
use crate::{in_repository, process};

const CALLS: f64 = 3e7;
const FIRINGS: f64 = 2e6;

/// Builds a plugin in a scaffold, and gives its library. `files` are each one of `benches/plugins`
/// and its place in the scaffold.
pub fn build(bench: &Bench, folder: &Path, language: &str, files: &[[&str; 2]]) -> Result<PathBuf> {
    process::finish(
        bench.product.command().args(["plugin", "new", "--lang", language]).arg(folder),
    )?;
    for [ours, place] in files {
        fs::copy(in_repository("benches/plugins").join(ours), folder.join(place))?;
    }
    let (tool, arguments, built) = match language {
        "rust" => ("cargo", &["build", "--release", "--target-dir", "."][..], "release"),
        _ => ("make", &[][..], ""),
    };
    process::finish(Command::new(tool).args(arguments).current_dir(folder))?;
    let name = folder.file_name().unwrap_or_default().display();
    Ok(folder.join(built).join(format!("lib{name}{DLL_SUFFIX}")))
}

pub fn calls(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("Calls into a plugin");
    let folder = tempfile::tempdir()?;
    let rust =
        build(bench, &folder.path().join("rust/counter"), "rust", &[["counter.rs", "src/lib.rs"]])?;
    let c = build(bench, &folder.path().join("c/counter"), "c", &[["counter.c", "plugin.c"]])?;
    let run = |library: &Path, until: f64, options: &str| {
        let options = format!("--format csv --until {until} {options}");
        bench.product.run_with("calls", &options, Some(library))?.outcome(until)
    };
    let function = |library: &Path, native: bool| {
        run(library, 0.0, &format!("--set calls={CALLS} --set native={native}"))
    };
    let atom = |library: &Path, module| run(library, FIRINGS, &format!("--module Count={module}"));
    let functions = best_of(
        bench.rounds,
        [&|| function(&c, false), &|| function(&rust, true), &|| function(&c, true)],
    )?;
    let atoms = best_of(
        bench.rounds,
        [&|| atom(&c, "Scripted"), &|| atom(&rust, "Native"), &|| atom(&c, "Native")],
    )?;

    let mut rows = Vec::new();
    let mut compare = |what: &str, count: f64, outcomes: &[Outcome; 3]| {
        let times = outcomes.each_ref().map(|outcome| outcome.seconds * 1e9 / count);
        let added = times.map(|time| time - times[0]);
        for (at, language) in ["model code", "Rust", "C"].into_iter().enumerate() {
            rows.push([
                format!("{what} in {language}"),
                figure(times[at]),
                if at == 0 { String::new() } else { format!("{:.1}", added[at]) },
                findings.answer(outcomes[at].answers[0], Expected::with_error(count, 0.0)),
            ]);
        }
        added[1].max(added[2])
    };
    let added = compare("An addition", CALLS, &functions);
    compare("An event with one atom", FIRINGS, &atoms);
    findings.table(["Run", "ns each", "ns added", "Counted (theory)"], &rows);
    findings.target("Plugins: ns that a call to a function adds", added, AtMost(5.0));
    Ok(())
}
