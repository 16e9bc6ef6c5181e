//! What-ifs: a checkpoint that goes on with a changed model.

use serde_json::json;

use super::{assert_same_file, assert_same_results};
use crate::command::{ISLANDS, Scratch, mean};

/// Tolerance: 4.5 standard errors.
#[test]
fn a_what_if_shares_the_past_and_follows_its_own_parameters_from_then_on() {
    let scratch = Scratch::with_model(ISLANDS);
    let usual = scratch.run("usual", "--seed 1 --replicates 400 --checkpoint-at 6").table("total");
    let before = std::fs::read(scratch.path("usual/total.parquet")).unwrap();
    scratch.exits(0, "resume usual --set arrival=0 --set death=0.25 --out closed");
    assert!(before == std::fs::read(scratch.path("usual/total.parquet")).unwrap());
    let closed = scratch.results("closed");
    let (ours, theirs) = (closed.table("total").rows(), usual.rows());
    let is_past = |row: &&Vec<String>| row[1].parse::<f64>().unwrap() <= 6.0;
    assert!(ours.iter().filter(is_past).eq(theirs.iter().filter(is_past)));

    let counts = closed.table("total").numbers("n");
    let at = |time: usize| mean(&Vec::from_iter(counts[time..].iter().step_by(11).copied()));
    let spared = (-1f64).exp();
    let error = (at(6) * spared * (1.0 - spared) / 400.0).sqrt();
    assert!((at(10) - at(6) * spared).abs() < 4.5 * error, "{} of {}", at(10), at(6));
    let changes = ["--set arrival=0", "--set death=0.25"];
    assert_eq!(closed.record()["branches"], json!([{ "time": 6.0, "changes": changes }]));
}

#[test]
fn a_what_if_can_itself_be_cut_and_resumed() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.run("usual", "--seed 1 --replicates 5 --checkpoint-at 3");
    scratch.exits(0, "resume usual --set death=2 --out whole");
    scratch.exits(0, "resume usual --set death=2 --out cut --until 7 --checkpoint-at 7");
    scratch.exits(0, "resume cut --until 10");
    assert_same_results(&scratch, ["whole", "cut"]);
    scratch.exits(0, "resume usual --set death=2 --out clocked --checkpoint-every 100");
    scratch.exits(0, "resume clocked --out again");
    assert_same_results(&scratch, ["whole", "again"]);
}

#[test]
fn a_what_if_that_changes_nothing_is_the_same_run() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.run("usual", "--seed 1 --replicates 3 --checkpoint-at 3 --format csv --no-report");
    scratch.exits(0, "resume usual --set death=1/2 --out same");
    for table in ["total", "census", "deaths", "arrivals", "replicates"] {
        assert_same_file(&scratch, ["usual", "same"], &format!("{table}.csv"));
    }
}

#[test]
fn a_what_if_that_would_mislead_or_overwrite_is_refused() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.run("clocked", "--replicates 3 --checkpoint-every 100");
    scratch.exits(2, "resume clocked --set death=1 --out new").complains(&["--checkpoint-at"]);
    scratch.run("usual", "--checkpoint-at 3");
    scratch.exits(2, "resume usual --set death=1 --out usual/.").complains(&["of its own"]);
    scratch.exits(2, "resume usual --set deth=1 --out new").complains(&["`death`"]);
    scratch.exits(2, "resume usual --set death=-1 --out new").complains(&["negative", "time 3"]);
    scratch.exits(2, "resume usual --set death=1 --out clocked").complains(&["--force"]);
    assert!(!scratch.path("new").exists());
}
