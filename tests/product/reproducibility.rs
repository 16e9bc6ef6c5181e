//! A seed fixes every table, whatever else differs between two runs.

use std::fs;

use crate::command::{ISLANDS, Results, Scratch};

const TABLES: [&str; 5] = ["total", "census", "deaths", "arrivals", "replicates"];

#[track_caller]
fn assert_same(first: &Results, second: &Results, tables: &[&str]) {
    for name in tables {
        let rows = first.table(name).rows();
        assert!(!rows.is_empty() && rows == second.table(name).rows(), "`{name}` differs");
    }
}

/// The rows of one replicate, without its number.
fn replicate(results: &Results, table: &str, number: &str) -> Vec<Vec<String>> {
    let rows = results.table(table).rows().into_iter();
    rows.filter(|row| row[0] == number).map(|row| row[1..].to_vec()).collect()
}

#[test]
fn any_number_of_threads_writes_the_same_bytes() {
    let scratch = Scratch::with_model(ISLANDS);
    // Short replicates travel in batches, and long ones in pieces.
    for size in ["--replicates 700", "--replicates 5 --until 2000"] {
        let files = |threads: u32| {
            scratch.run("out", &format!("--force --seed 1 --threads {threads} {size}"));
            TABLES.map(|name| fs::read(scratch.path(&format!("out/{name}.parquet"))).unwrap())
        };
        let one = files(1);
        assert!(one == files(2) && one == files(7), "{size}");
    }
}

#[test]
fn engines_and_diagnostic_options_change_no_table() {
    let birds = Scratch::with_model(ISLANDS);
    let voles = Scratch::new();
    voles.exits(0, "new .");
    for (scratch, options, tables) in [
        (birds, "--replicates 20", TABLES.as_slice()),
        (voles, "--replicates 2 --until 10 --set density=8", &["abundance", "replicates"]),
    ] {
        let usual = scratch.run("usual", &format!("--seed 2 {options}"));
        for change in ["--engine interpreter", "--timings", "--verify-rates"] {
            let other = scratch.run("other", &format!("--force --seed 2 {options} {change}"));
            assert_same(&usual, &other, tables);
        }
    }
}

#[test]
fn removing_monitors_changes_no_other_table() {
    let scratch = Scratch::with_model(ISLANDS);
    let all = scratch.run("all", "--seed 3 --replicates 20");
    for kept in &TABLES[..4] {
        let is_other = |line: &str| {
            let defines = |name: &&str| line.trim().starts_with(&format!("\"{name}\":"));
            TABLES.iter().filter(|name| *name != kept).any(defines)
        };
        let lines: Vec<_> = ISLANDS.lines().filter(|line| !is_other(line)).collect();
        scratch.write("model.ron", lines.join("\n"));
        let one = scratch.run(kept, "--seed 3 --replicates 20");
        assert_eq!(lines.len(), ISLANDS.lines().count() - 3);
        assert_same(&all, &one, &[kept, "replicates"]);
    }
}

#[test]
fn replicate_3_is_the_same_in_a_run_of_5_and_a_run_of_500() {
    let scratch = Scratch::with_model(ISLANDS);
    let few = scratch.run("few", "--seed 4 --replicates 5");
    let many = scratch.run("many", "--seed 4 --replicates 500");
    for table in TABLES {
        let rows = replicate(&few, table, "3");
        assert!(!rows.is_empty());
        assert_eq!(rows, replicate(&many, table, "3"));
    }
}

#[test]
fn no_two_replicates_are_alike_even_across_neighbouring_seeds() {
    let scratch = Scratch::with_model(ISLANDS);
    let mut masses = Vec::new();
    for seed in 1..=3 {
        let options = format!("--force --seed {seed} --replicates 200 --until 0");
        masses.extend(scratch.run("out", &options).table("total").texts("mass"));
    }
    masses.sort();
    masses.dedup();
    assert_eq!(masses.len(), 600);
}

#[test]
fn a_drawn_seed_is_recorded_and_repeats_the_run() {
    let scratch = Scratch::with_model(ISLANDS);
    let first = scratch.run("first", "");
    let seed = first.record()["seed"].as_u64().unwrap();
    assert!(seed < 1 << 31);
    assert_ne!(scratch.run("second", "").record()["seed"], seed);
    assert_same(&first, &scratch.run("again", &format!("--seed {seed}")), &TABLES);
}

#[test]
fn the_models_seed_holds_unless_the_command_gives_one() {
    let scratch = Scratch::with_model(&ISLANDS.replace("until: 10", "until: 10, seed: 11"));
    assert_eq!(scratch.run("own", "").record()["seed"], 11);
    assert_eq!(scratch.run("given", "--seed 12").record()["seed"], 12);
}
