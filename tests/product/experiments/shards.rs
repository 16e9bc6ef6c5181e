//! One seed gives the same tables on any number of threads and shards, and `merge` takes nothing else.

use super::FLOCK;
use crate::command::{Printed, Scratch};

#[test]
fn one_thread_two_threads_and_three_merged_shards_give_the_same_tables() {
    for (command, tables) in [
        ("run model.ron --replicates 10", 10),
        ("run model.ron --replicates 2", 10),
        ("sweep model.ron --vary death=0.5,2 --vary site=a,b --replicates 5", 12),
        (
            "sweep model.ron --vary death=0.5..2 --vary Bird.profile=frail,hardy --sensitivity sobol --points 8 --replicates 2",
            13,
        ),
        (
            "sweep model.ron --vary death=0.5..2 --calibrate rejection --observed total=seen.csv --points 100",
            16,
        ),
    ] {
        let scratch = Scratch::with_model(FLOCK);
        scratch.write("seen.csv", "n\n12\n");
        let run = |options: &str| scratch.exits(0, &format!("{command} --seed 7 {options}"));
        run("--threads 1 --out one");
        run("--threads 2 --out two --engine interpreter --no-report");
        (1..=3)
            .for_each(|shard| _ = run(&format!("--shard {shard}/3 --out part{shard} --no-report")));
        // The shards hold all that is needed.
        scratch.write("model.ron", "");
        scratch.write("seen.csv", "");
        scratch.exits(0, "merge part3 part1 part2 --out merged");
        scratch.assert_same_outcome(["one", "two"], tables);
        scratch.assert_same_outcome(["one", "merged"], tables);
        assert!(scratch.read("one/report.html") == scratch.read("merged/report.html"), "{command}");
        let parts =
            ["part1", "part2", "part3"].map(|part| scratch.results(part).table("total").rows());
        assert_eq!(parts.concat(), scratch.results("one").table("total").rows());
    }
}

#[test]
fn rounds_go_in_one_shard_or_not_at_all() {
    let scratch = Scratch::with_model(FLOCK);
    scratch.write("seen.csv", "n\n12\n");
    let options = "--vary death=0.5..2 --calibrate smc --observed total=seen.csv --points 30 --rounds 2 --seed 1 --no-report";
    scratch.exits(2, &format!("sweep model.ron {options} --shard 1/2")).complains(&["each round"]);
    scratch.sweep("whole", options);
    scratch.sweep("part", &format!("{options} --shard 1/1"));
    scratch.exits(0, "merge part --out merged --no-report");
    scratch.assert_same_outcome(["whole", "merged"], 16);
}

#[test]
fn the_failures_of_scenarios_come_through_a_merge() {
    let scratch = Scratch::with_model(FLOCK);
    let command = "sweep model.ron --vary arrival=1,-1,2 --replicates 2 --seed 1 --no-report";
    scratch.exits(1, &format!("{command} --out whole"));
    (1..=2).for_each(|shard| {
        _ = scratch.exits(1, &format!("{command} --shard {shard}/2 --out part{shard}"))
    });
    scratch.exits(1, "merge part1 part2 --out merged").complains(&["1 of 3 scenarios failed"]);
    scratch.assert_same_outcome(["whole", "merged"], 12);
}

#[test]
fn merge_refuses_shards_that_are_missing_repeated_or_of_another_run() {
    let scratch = Scratch::with_model(FLOCK);
    scratch.write("other.ron", FLOCK.replace("initial: 3", "initial: 4"));
    let shard =
        |out: &str, command: &str| scratch.exits(0, &format!("{command} --out {out} --no-report"));
    shard("a", "run model.ron --replicates 4 --seed 1 --shard 1/2");
    shard("b", "run model.ron --replicates 4 --seed 1 --shard 2/2");
    shard("whole", "run model.ron --replicates 4 --seed 1");
    let refuses = |folders: &str, words: &str| {
        scratch.exits(2, &format!("merge {folders} --out merged")).complains(&[words]);
        assert!(!scratch.path("merged").exists());
    };
    refuses("a", "shard 2 of 2 is missing");
    refuses("a b a", "both shard 1/2");
    refuses("a whole", "not a shard");
    refuses("a nowhere", "nowhere");
    for (command, words) in [
        ("run model.ron --replicates 4 --seed 2 --shard 2/2", "another seed"),
        ("run other.ron --replicates 4 --seed 1 --shard 2/2", "another model"),
        ("run model.ron --replicates 5 --seed 1 --shard 2/2", "another number of replicates"),
        ("run model.ron --replicates 4 --seed 1 --shard 2/3", "another number of shards"),
        ("run model.ron --replicates 4 --seed 1 --shard 2/2 --set death=1", "other options"),
        ("run model.ron --replicates 4 --seed 1 --shard 2/2 --until 3", "another `until`"),
        ("sweep model.ron --replicates 4 --seed 1 --shard 2/2 --vary death=0.5", "another sweep"),
    ] {
        shard("c --force", command);
        refuses("a c", words);
    }
    scratch.exits(2, "merge a b --out a --force").complains(&["one of the shards"]);
    scratch.exits(0, "merge a b --out merged");
}

#[test]
fn merge_refuses_a_shard_that_failed() {
    let scratch = Scratch::with_model(FLOCK);
    scratch.exits(1, "run model.ron --seed 1 --shard 1/1 --set arrival=-1 --out part");
    scratch.exits(2, "merge part --out merged").complains(&["part", "not complete"]);
}

#[test]
fn a_run_within_a_slurm_job_uses_the_cores_that_it_was_given() {
    let scratch = Scratch::with_model(FLOCK);
    let mut command = scratch.command("run model.ron --replicates 8 --out out --no-report");
    assert!(command.env("SLURM_CPUS_PER_TASK", "1").output().unwrap().status.success());
    assert_eq!(scratch.results("out").record()["threads"], 1);
}

#[test]
fn where_there_is_no_slurm_earlier_results_are_left_alone() {
    let scratch = Scratch::with_model(FLOCK);
    scratch.run("out", "--no-report");
    let mut command = scratch.command("run model.ron --slurm --out out --force");
    let output = command.env("PATH", scratch.path("empty")).output().unwrap();
    Printed::expecting(2, output).complains(&["can submit jobs to Slurm"]);
    assert_eq!(scratch.results("out").record()["status"], "complete");
}
