//! Steps over a raster, and the capacity of a very large network.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::Bench;
use crate::contest::{Outcome, best_of};
use crate::findings::Target::AtMost;
use crate::findings::{Findings, figure};
use crate::theory::Expected;
use crate::{in_repository, peers, process};

const PATCHES: u32 = 50;
const REAL_MAPS: [(&str, &str); 2] = [
    ("cover.asc", "rs_landscape_10m_batch.txt.gz"),
    ("ids.asc", "rs_woodland_1ha_patchIDs.txt.gz"),
];

/// Puts the two maps in the folder, and says which they are.
fn prepare_maps(folder: &Path) -> Result<&'static str> {
    let real = in_repository("../shared/data/ecology/rasters");
    if real.exists() {
        for (name, packed) in REAL_MAPS {
            let mut gzip = Command::new("gzip");
            let status = gzip
                .arg("-dc")
                .arg(real.join(packed))
                .stdout(File::create(folder.join(name))?)
                .status()?;
            ensure!(status.success(), "gzip cannot unpack {packed}");
        }
        return Ok("RangeShifter's tutorial landscape");
    }
    // Square woods on a lattice, among fields of six other kinds.
    let id = |row: u32, column: u32| {
        let is_wood = row % 124 / 20 == 2 && column % 98 / 20 == 2;
        if is_wood { 1 + row / 124 * 10 + column / 98 } else { 0 }
    };
    let cover = |row, column| {
        if id(row, column) > 0 { 1 } else { 2 + (row / 9 * 31 + column / 13 * 17) % 13 % 6 }
    };
    for (name, value) in [("cover.asc", &cover as &dyn Fn(u32, u32) -> u32), ("ids.asc", &id)] {
        let mut file = BufWriter::new(File::create(folder.join(name))?);
        writeln!(
            file,
            "ncols 979\nnrows 619\nxllcorner 0\nyllcorner 0\ncellsize 10\nNODATA_value -9999"
        )?;
        for row in 0..619 {
            (0..979).try_for_each(|column| write!(file, "{} ", value(row, column)))?;
            writeln!(file)?;
        }
        file.flush()?;
    }
    Ok("a made-up landscape")
}

pub fn steps(bench: &Bench, findings: &mut Findings) -> Result<()> {
    findings.heading("Raster: 100 cost-based steps each on 979 x 619 cells");
    let maps = tempfile::tempdir()?;
    findings.paragraph(&format!(
        "The map is {}. intersite's time includes reading it.",
        prepare_maps(maps.path())?
    ));
    let folder = maps.path().display();
    let ours = |walkers: u32| {
        let inputs = format!("--input cost={folder}/cover.asc --input ids={folder}/ids.asc");
        let run = bench.product.run(
            "raster_steps",
            &format!("--format csv --set each={} {inputs}", walkers / PATCHES),
        )?;
        let mut outcome = run.outcome(1.0)?;
        outcome.events = outcome.answers[0] as u64;
        outcome.answers.push(outcome.seconds);
        outcome.seconds += run.record.seconds.load;
        Ok(outcome)
    };
    let by_hand =
        |walkers: u32| peers::run("raster-steps", &format!("{folder} {}", walkers / PATCHES));
    let [few, few_by_hand, many, many_by_hand] = best_of(
        bench.rounds,
        [&|| ours(10_000), &|| by_hand(10_000), &|| ours(100_000), &|| by_hand(100_000)],
    )?;

    let row = |(name, walkers, outcome): (&str, u32, &Outcome)| {
        let error = (1.0 / f64::from(walkers) + 1.0 / 100_000.0).sqrt();
        let [travelled, resistance] = [1, 2].map(|at| {
            let expected = Expected::with_error(
                many_by_hand.answers[at],
                many_by_hand.answers[at + 2] * error,
            );
            if std::ptr::eq(outcome, &many_by_hand) {
                figure(outcome.answers[at])
            } else {
                findings.answer(outcome.answers[at], expected)
            }
        });
        [
            name.into(),
            walkers.to_string(),
            figure(outcome.seconds),
            figure(outcome.nanoseconds_per_event()),
            travelled,
            resistance,
        ]
    };
    let rows = [
        ("intersite", 10_000, &few),
        ("Hand-written Rust", 10_000, &few_by_hand),
        ("intersite", 100_000, &many),
        ("Hand-written Rust", 100_000, &many_by_hand),
    ]
    .map(row);
    let header = [
        "Run",
        "Dispersers",
        "Seconds",
        "ns per step",
        "Metres travelled (last row)",
        "Resistance at the end (last row)",
    ];
    findings.table(header, &rows);
    findings.target("Raster: seconds for 100,000 dispersers", many.seconds, AtMost(5.0));
    // Without the time to load, which would flatter it. Both are linear, so 5% is left for noise.
    let growth = many.answers[3] / few.answers[3] / (many_by_hand.seconds / few_by_hand.seconds);
    findings.target(
        "Raster: growth in time for ten times as many, over the hand-written one's",
        growth,
        AtMost(1.05),
    );
    Ok(())
}

pub fn capacity(bench: &Bench, findings: &mut Findings) -> Result<()> {
    const COUNT: u32 = 100_000;
    findings
        .heading("Capacity: `intersite landscape` on 100,000 patches, one to a square kilometre");
    let (folder, mut rng) = (tempfile::tempdir()?, SmallRng::seed_from_u64(1));
    let table = folder.path().join("patches.csv");
    let mut file = BufWriter::new(File::create(&table)?);
    writeln!(file, "x,y,area")?;
    for _ in 0..COUNT {
        let [x, y, area] = [f64::from(COUNT).sqrt(), f64::from(COUNT).sqrt(), 2.0]
            .map(|most| most * rng.random::<f64>());
        writeln!(file, "{x:.4},{y:.4},{area:.4}")?;
    }
    file.flush()?;
    let mut rows = Vec::new();
    for reach in ["0.3", "1"] {
        let start = Instant::now();
        let finished = process::finish(
            bench.product.command().arg("landscape").arg(&table).args(["--reach", reach]),
        )?;
        let (seconds, megabytes) =
            (start.elapsed().as_secs_f64(), finished.peak_bytes as f64 / 1e6);
        let capacity = finished
            .stdout
            .lines()
            .next()
            .and_then(|line| line.rsplit(' ').next())
            .context("no capacity")?;
        rows.push([
            reach.into(),
            figure(seconds),
            figure(megabytes),
            capacity.trim_end_matches('.').into(),
        ]);
        findings.target(
            &format!("Capacity: MB at a reach of {reach} km"),
            megabytes,
            AtMost(1000.0),
        );
    }
    findings.table(["Reach, km", "Seconds", "Peak MB", "Capacity"], &rows);
    Ok(())
}
