//! What it costs to save and restore a million entities, and to keep rows for a checkpoint.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;

use super::Bench;
use crate::findings::Target::AtMost;
use crate::findings::{Findings, figure};
use crate::{in_repository, process};

/// The least time on the clock that the whole command takes.
fn seconds(bench: &Bench, folder: &Path, model: Option<&str>, arguments: &str) -> Result<f64> {
    let mut best = f64::INFINITY;
    for _ in 0..bench.rounds {
        let mut command = bench.product.command();
        command.current_dir(folder).args(arguments.split_whitespace());
        command.args(model.map(|model| in_repository(&format!("benches/models/{model}.ron"))));
        let start = Instant::now();
        process::finish(command.args(["--force", "--quiet", "--no-report"]))?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(best)
}

pub fn costs(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("Checkpoints of a million entities");
    findings.paragraph(
        "Saving is what `--checkpoint-at` adds to a run, with the file synced to the disk. \
         Restoring is the whole of `intersite resume`, from its start to its exit.",
    );
    let (folder, mut rows) = (tempfile::tempdir()?, Vec::new());
    for (name, model) in [("Rates", "archipelago"), ("Queued events", "gamma")] {
        let run = "run --seed 1 --set individuals=1e6 --until 0.1 --out cut";
        let plain = seconds(bench, folder.path(), Some(model), run)?;
        let saving = format!("{run} --checkpoint-at 0.1");
        let save = seconds(bench, folder.path(), Some(model), &saving)? - plain;
        let restore = seconds(bench, folder.path(), None, "resume cut --out again")?;
        let bytes = folder.path().join("cut/checkpoints/at-0.1.checkpoint").metadata()?.len();
        rows.push([name.into(), figure(save), figure(restore), figure(bytes as f64 / 1e6)]);
        for (what, seconds) in [("save", save), ("restore", restore)] {
            let what = format!("Seconds to {what} a million entities: {}", name.to_lowercase());
            findings.target(&what, seconds, AtMost(1.0));
        }
    }
    findings.table(["Model", "Save, s", "Restore, s", "MB"], &rows);
    Ok(())
}
