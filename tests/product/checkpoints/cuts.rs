//! A run that is cut at a simulated time, and resumed or extended.

use std::fs;

use super::assert_same_results;
use crate::command::{ISLANDS, Scratch};

#[test]
fn every_example_goes_on_from_a_cut_to_the_same_results_with_its_files_gone() {
    let scratch = Scratch::new();
    scratch.copy("examples", "examples");
    let mut names = scratch.list("examples");
    names.retain(|name| scratch.path(&format!("examples/{name}/model.ron")).exists());
    assert!(names.len() >= 5);
    for name in &names {
        let run = format!("run examples/{name}/model.ron --seed 1 --replicates 2 --until 5");
        scratch.exits(0, &format!("{run} --out {name}/whole"));
        scratch.exits(0, &format!("{run} --out {name}/cut --checkpoint-at 1.37 --checkpoint-at 3"));
    }
    fs::remove_dir_all(scratch.path("examples")).unwrap();
    for name in names {
        let [whole, cut] = ["whole", "cut"].map(|folder| format!("{name}/{folder}"));
        assert_same_results(&scratch, [&whole, &cut]);
        scratch
            .exits(0, &format!("resume {cut}/checkpoints/at-1.37.checkpoint --out {name}/again"));
        assert_same_results(&scratch, [&whole, &format!("{name}/again")]);
        scratch.exits(0, &format!("resume {name}/again --out {name}/third --threads 1"));
        assert_same_results(&scratch, [&whole, &format!("{name}/third")]);
    }
}

/// Some replicates stop early, some run out of events, and some go on.
fn mixed_endings() -> String {
    ISLANDS
        .replace(r#"rate: "arrival""#, r#"rate: "if count(Bird) > 3 { arrival / 8 } else { 0 }""#)
        .replace("until: 10", r#"until: 10, stop_when: "count(Bird) > 7""#)
}

#[test]
fn a_finished_run_is_extended_to_what_a_longer_one_gives() {
    let scratch = Scratch::with_model(&mixed_endings());
    let options = "--seed 1 --replicates 300 --threads 3";
    let mut reasons = scratch.run("long", options).table("replicates").texts("reason");
    reasons.sort();
    reasons.dedup();
    assert_eq!(reasons, ["no_events", "stop_when", "until"]);
    for kept in ["--checkpoint-at 4", "--checkpoint-at 1.5", "--checkpoint-every 0.001"] {
        scratch.run("short", &format!("{options} --until 4 {kept} --force"));
        scratch.exits(0, "resume short").says(&["complete already"]);
        scratch.exits(0, "resume short --until 7 --threads 2");
        scratch.exits(2, "resume short --until 6").complains(&["until 7", "--out"]);
        scratch.exits(0, "resume short --until 10");
        assert_same_results(&scratch, ["long", "short"]);
    }
}

#[test]
fn the_format_and_the_options_are_kept_and_another_engine_changes_no_table() {
    let scratch = Scratch::new();
    scratch.write("parts/base.ron", ISLANDS);
    scratch.write("model.ron", r#"Model(import: ["parts/base.ron", "parts/../parts/base.ron"])"#);
    scratch.run("cut", "--set death=2 --format csv --no-report --checkpoint-at 0");
    fs::remove_dir_all(scratch.path("parts")).unwrap();
    fs::rename(scratch.path("cut/checkpoints/at-0.checkpoint"), scratch.path("model.ron")).unwrap();
    scratch.exits(0, "resume model.ron --engine interpreter");
    assert_same_results(&scratch, ["cut", &format!("results/{}", scratch.list("results")[0])]);
}

#[test]
fn a_time_that_cannot_be_reached_is_refused() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.exits(2, "run model.ron --checkpoint-at 11").complains(&["never", "until 10"]);
    scratch.exits(2, "run model.ron --checkpoint-every 0").complains(&["above 0"]);
    scratch.run("out", "--checkpoint-at 5");
    scratch.exits(2, "resume out --out early --until 4").complains(&["reached time 5"]);
    scratch.exits(2, "resume out --out early --checkpoint-at 4").complains(&["too early"]);
    scratch.run("out", "--force");
    scratch.exits(2, "resume out --until 20").complains(&["holds no checkpoint"]);
    scratch.exits(2, "resume nowhere").complains(&["no such folder"]);
}
