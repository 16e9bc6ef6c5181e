//! Sweeps, sensitivity and calibration; and running them in shards, with interruptions, or on Slurm.

mod calibration;
#[cfg(unix)]
mod resumption;
mod sensitivity;
mod shards;
#[cfg(unix)]
mod slurm;
mod sweeps;

use std::time::{Duration, Instant};

use crate::command::{Results, Scratch};

/// A monitor of each kind, an analysis of each kind, and things to vary that need a new compilation.
const FLOCK: &str = r#"Model(
    parameters: { "arrival": 4, "death": 0.5, "half_life": "log(2) / death", "gap": 1, "site": "'north'" },
    labels: { "Kind": ["tit", "finch", "wren"] },
    profiles: { "frail": { "frailty": 3 }, "hardy": { "frailty": 0.5 } },
    modules: { "Marked": Event(actions: { "mark": "marked += 1" }) },
    state: { "marked": 0 },
    entities: {
        "Island": (initial: 3, starts: ["Arrive"]),
        "Bird": (within: "Island", initial: 2, specific: { "frailty": 1, "kind": "pick(Kind)" }, starts: ["Die"]),
    },
    events: {
        "Arrive": (on: "Island", rate: "arrival", actions: { "land": "spawn(Bird)" }),
        "Die": (on: "Bird", rate: "frailty * log(2) / half_life", actions: { "die": "remove()" }),
    },
    monitors: {
        "total": Sample(every: "gap", values: { "n": "count(Bird)", "marked": "marked", "where": "site" }),
        "census": Tally(every: 2, of: "Bird", by: { "island": "parent", "kind": "kind" }),
        "health": Tally(of: "Bird", by: { "island": "parent" }, values: { "frailty": "mean(frailty)" }),
        "deaths": Log(on: "Die", values: { "kind": "kind" }),
        "arrivals": Array(axes: [("island", Extend)], on: { "Arrive": "arrivals[self] += 1" }),
    },
    analyses: {
        "risk": Viability(monitor: "total", value: "n", threshold: 3),
        "mix": Pca(monitor: "census", rows: "island", columns: "kind"),
    },
    run: (until: 4),
)"#;

/// Ten counts of a Poisson process, added up.
const COUNTS: &str = r#"Model(
    parameters: { "intensity": 1 },
    state: { "seen": 0 },
    starts: ["See"],
    events: { "See": (rate: "intensity", actions: { "count": "seen += 1" }) },
    monitors: { "total": Sample(every: 1, values: { "seen": "seen" }) },
    run: (until: 4),
)"#;

impl Scratch {
    /// Sweeps `model.ron` to the end, with the results in the folder `out`.
    #[track_caller]
    fn sweep(&self, out: &str, options: &str) -> Results {
        self.exits(0, &format!("sweep model.ron --out {out} {options}"));
        self.results(out)
    }

    /// The two folders hold the same tables, at least so many, and their records agree.
    #[track_caller]
    fn assert_same_outcome(&self, folders: [&str; 2], least: usize) {
        self.assert_same_tables(folders, least);
        let [a, b] = folders.map(|folder| self.results(folder).record());
        for key in ["status", "seed", "replicates", "events", "sweep", "shard"] {
            assert_eq!(a[key], b[key], "{key}");
        }
    }
}

#[cfg(unix)]
#[track_caller]
fn await_that(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(300), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}
