//! `--trace` and its filters.

use serde_json::Value;

use crate::checkpoints::assert_same_results;
use crate::command::{ISLANDS, Scratch};

fn records(scratch: &Scratch, command: &str) -> Vec<Value> {
    let printed = scratch.exits(0, &format!("{command} --trace jsonl"));
    printed.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_trace_has_every_firing_in_order_and_changes_no_table() {
    let (scratch, options) = (Scratch::with_model(ISLANDS), "--seed 1 --replicates 3 --threads 2");
    let plain = scratch.run("plain", options);
    let all = records(&scratch, &format!("run model.ron {options} --out traced"));
    assert_same_results(&scratch, ["plain", "traced"]);
    assert_eq!(plain.record()["events"], all.len());
    let deaths: Vec<_> = all.iter().filter(|it| it["removed"] == true).collect();
    for (key, column) in [("replicate", "replicate"), ("id", "bird")] {
        let traced = deaths.iter().map(|it| it[key].as_f64().unwrap());
        assert!(traced.eq(plain.table("deaths").numbers(column)));
    }
}

#[test]
fn filters_and_a_resumed_run_keep_just_their_part_of_the_trace() {
    let (scratch, run) = (Scratch::with_model(ISLANDS), "run model.ron --seed 1 --no-report");
    let all = records(&scratch, &format!("{run} --out whole --checkpoint-at 6"));
    let keeps = |command: &str, test: fn(&Value, f64) -> bool| {
        let part = all.iter().filter(|it| test(it, it["time"].as_f64().unwrap()));
        let part: Vec<_> = part.cloned().collect();
        assert!(!part.is_empty() && records(&scratch, command) == part, "{command}");
    };
    keeps(&format!("{run} --trace-event Die"), |it, _| it["event"] == "Die");
    keeps(&format!("{run} --trace-entity Island:2 --trace-from 3 --trace-until 7"), |it, time| {
        it["entity"] == "Island" && it["id"] == 2 && (3.0..=7.0).contains(&time)
    });
    keeps("resume whole --out rest", |_, time| time > 6.0);
    assert_same_results(&scratch, ["whole", "rest"]);
    scratch
        .exits(0, &format!("{run} --trace text --trace-entity Island:4"))
        .complains(&["is empty"]);
}

#[test]
fn a_trace_goes_to_a_file_but_never_over_what_the_run_reads_or_writes() {
    let (scratch, run) = (Scratch::with_model(ISLANDS), "run model.ron --trace text --out out");
    scratch.exits(2, &format!("{run} --trace-file ./model.ron")).complains(&["--trace-file"]);
    scratch.exits(2, &format!("{run} --trace-file out/run.json")).complains(&["--trace-file"]);
    scratch.exits(2, &format!("{run} --trace-event Dye")).complains(&["`Die`"]);
    scratch.exits(2, "run model.ron --trace yaml").complains(&["text, jsonl"]);
    scratch.exits(0, &format!("{run} --trace-file out/trace.txt")).says(&["Ran 1 replicate"]);
    let lines = scratch.read("out/trace.txt").lines().filter(|it| !it.starts_with('#')).count();
    assert_eq!(scratch.results("out").record()["events"], lines);
}
