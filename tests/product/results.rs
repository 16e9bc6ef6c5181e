//! The output folder, the tables, the record and the summary.

use std::fs;

use intersite_monitors::Kind;
use serde_json::{Value, json};

use crate::command::{ISLANDS, Scratch, mean};

/// A counter that goes up at times 1, 2 and 3, runs `then` each time, and has these `run` settings.
fn counter(then: &str, run: &str) -> Scratch {
    Scratch::with_model(&format!(
        r#"Model(
            state: {{ "n": 0 }},
            starts: ["Tick"],
            events: {{ "Tick": (
                after: 1,
                actions: {{ "add": "n += 1; {then}" }},
                conditions: {{ "more": "n < 3" }},
                sequence: [If("more", Continue)],
            ) }},
            monitors: {{ "total": Sample(every: 1, values: {{ "n": "n" }}) }},
            run: ({run}),
        )"#
    ))
}

#[test]
fn the_replicates_table_says_when_and_why_each_ended() {
    for (then, run, expected) in [
        ("", "until: 2.5", ["1", "2.5", "until", "2"]),
        ("", "until: 9", ["1", "3", "no_events", "3"]),
        ("if n == 2 { stop() }", "until: 9", ["1", "2", "stop", "2"]),
        ("", r#"stop_when: "n == 1""#, ["1", "1", "stop_when", "1"]),
    ] {
        let replicates = counter(then, run).run("out", "").table("replicates");
        assert_eq!(replicates.columns(), ["replicate", "time", "reason", "events"]);
        assert_eq!(replicates.rows(), [expected]);
    }
}

#[test]
fn csv_holds_the_rows_in_replicate_order() {
    let scratch = counter("", "until: 1, replicates: 2");
    scratch.run("out", "--format csv");
    let expected = ["outline.json", "replicates.csv", "report.html", "run.json", "total.csv"];
    assert_eq!(scratch.list("out"), expected);
    let expected = "replicate,time,n\n1,0.0,0.0\n1,1.0,1.0\n2,0.0,0.0\n2,1.0,1.0\n";
    assert_eq!(scratch.read("out/total.csv"), expected);
}

#[test]
fn extinction_is_a_result_with_its_rows_of_zeros() {
    let scratch = Scratch::with_model(ISLANDS);
    let results = scratch.run("out", "--seed 1 --set arrival=0 --set death=100");
    assert_eq!(results.record()["status"], "complete");
    assert_eq!(results.table("replicates").texts("reason"), ["no_events"]);
    assert_eq!(results.table("total").numbers("n"), [[6.0].as_slice(), &[0.0; 10]].concat());
}

#[test]
fn a_monitor_that_recorded_nothing_is_an_empty_table_with_its_schema() {
    let scratch = Scratch::with_model(ISLANDS);
    let deaths = scratch.run("out", "--set death=0").table("deaths");
    assert_eq!(deaths.columns(), ["replicate", "time", "bird", "mass"]);
    let kinds: Vec<_> = deaths.0.schema.columns.iter().map(|column| column.kind.clone()).collect();
    assert_eq!(kinds, [Kind::Integer, Kind::Number, Kind::Integer, Kind::Number]);
    assert!(deaths.rows().is_empty());
    scratch.run("text", "--set death=0 --format csv");
    assert_eq!(scratch.read("text/deaths.csv"), "replicate,time,bird,mass\n");
}

#[test]
fn the_record_tells_what_was_run() {
    let scratch = Scratch::with_model(
        r#"Model(
            parameters: { "rate": 1, "limit": "inf" },
            inputs: { "sites": Table("sites.csv") },
            entities: { "Site": (from: "sites", starts: ["Tick"]) },
            events: { "Tick": (on: "Site", every: 1) },
        )"#,
    );
    scratch.write("sites.csv", "name\nNorth\nSouth\n");
    let options = "--seed 7 --replicates 3 --until 5 --set rate=2.5 --engine interpreter";
    let record = scratch.run("out", options).record();
    let expected = json!({
        "format": 1, "version": env!("CARGO_PKG_VERSION"), "status": "complete", "seed": 7,
        "replicates": 3, "until": 5.0, "engine": "interpreter", "events": 3 * 2 * 5,
        "parameters": { "rate": 2.5, "limit": "inf" },
        "options": { "set": ["rate=2.5"], "input": [], "profile": [], "module": [] },
        "files": ["replicates.parquet", "outline.json", "report.html"], "error": null,
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&record[key], value, "{key}");
    }
    // From coreutils' sha256sum.
    let sites = "d804b9f03d4f7971f3ab9c60a2d7307a3c820a920a4f1baf1dc178704e989619";
    assert_eq!(record["inputs"]["sites"]["sha256"], sites);
    assert_eq!(record["model"]["path"], "model.ron");
    for part in ["load", "simulate", "write"] {
        assert!(record["seconds"][part].as_f64().unwrap() >= 0.0);
    }
}

#[test]
fn each_parquet_file_carries_the_records_provenance() {
    let scratch = Scratch::with_model(ISLANDS);
    let results = scratch.run("out", "--replicates 2");
    let mut record = results.record();
    let about_this_machine = ["threads", "max_entities", "seconds", "files", "error"];
    record.as_object_mut().unwrap().retain(|key, _| !about_this_machine.contains(&key.as_str()));
    for name in ["total", "census", "deaths", "arrivals", "replicates"] {
        let metadata = results.table(name).0.metadata;
        let (_, text) = metadata.iter().find(|(key, _)| key == "intersite").unwrap();
        assert_eq!(serde_json::from_str::<Value>(text).unwrap(), record);
    }
}

#[test]
fn the_summary_gives_the_mean_and_sd_of_the_last_sample() {
    let scratch = Scratch::with_model(ISLANDS);
    let printed = scratch.exits(0, "run model.ron --out out --seed 3 --replicates 400");
    printed.says(&["400 replicates", "seed 3", "in out", "4,400 rows", "400 reached `until`"]);
    assert_eq!(printed.stderr, "", "no progress bar where there is no terminal");

    let total = scratch.results("out").table("total").numbers("n");
    let last: Vec<_> = total.chunks(11).map(|replicate| replicate[10]).collect();
    let squares: Vec<_> = last.iter().map(|n| (n - mean(&last)).powi(2)).collect();
    let expected = [mean(&last), (mean(&squares) * 400.0 / 399.0).sqrt()];
    let (_, line) = printed.stdout.split_once("n at time 10: mean ").unwrap();
    let stated: Vec<f64> =
        line.lines().next().unwrap().split(", SD ").map(|text| text.parse().unwrap()).collect();
    assert!((stated[0] - expected[0]).abs() < 0.006 && (stated[1] - expected[1]).abs() < 0.0006);
    assert!(!printed.stdout.contains("n when"), "one island does not stand for a replicate");
}

#[test]
fn a_quiet_run_prints_nothing() {
    let printed = Scratch::with_model(ISLANDS).exits(0, "run model.ron --quiet");
    assert_eq!(printed.stdout + &printed.stderr, "");
}

#[test]
fn each_run_gets_a_fresh_folder() {
    let scratch = Scratch::new();
    scratch.write("birds.ron", ISLANDS);
    scratch.exits(0, "run birds.ron").says(&["birds-1"]);
    scratch.write("results/birds-7", "a file of the user's");
    scratch.exits(0, "run birds.ron").says(&["birds-8"]);
    assert_eq!(scratch.list("results"), ["birds-1", "birds-7", "birds-8"]);
}

#[test]
fn earlier_results_are_kept_without_force_and_when_the_model_is_faulty() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.run("out", "");
    let before = (scratch.list("out"), scratch.read("out/run.json"));
    scratch.exits(2, "run model.ron --out out --format csv").complains(&["--force"]);
    scratch.exits(2, "run model.ron --out out --force --set nothing=1");
    assert_eq!((scratch.list("out"), scratch.read("out/run.json")), before);
}

#[test]
fn force_removes_stale_tables_and_leaves_the_users_files() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.write("out/notes.csv", "mine");
    scratch.run("out", "");
    fs::copy(scratch.path("out/total.parquet"), scratch.path("out/kept.parquet")).unwrap();
    scratch.write("model.ron", counter("", "until: 1").read("model.ron"));
    scratch.run("out", "--force --format csv");
    let expected = [
        "kept.parquet",
        "notes.csv",
        "outline.json",
        "replicates.csv",
        "report.html",
        "run.json",
        "total.csv",
    ];
    assert_eq!(scratch.list("out"), expected);
}

#[test]
fn force_does_not_replace_a_users_file_that_has_the_name_of_a_result() {
    for name in ["total.csv", "run.json"] {
        let scratch = Scratch::with_model(ISLANDS);
        scratch.write(name, "mine");
        scratch.exits(2, "run model.ron --out . --force --format csv").complains(&[name]);
        assert_eq!(scratch.read(name), "mine");
        assert_eq!(scratch.list("."), ["model.ron", name]);
    }
}

#[test]
fn force_removes_nothing_outside_the_folder_whatever_the_record_lists() {
    let scratch = Scratch::with_model(ISLANDS);
    let record =
        json!({ "program": "intersite", "files": ["../model.ron", scratch.path("model.ron")] });
    scratch.write("out/run.json", record.to_string());
    scratch.run("out", "--force");
    assert_eq!(scratch.read("model.ron"), ISLANDS);
}

#[cfg(unix)]
mod signals {
    use std::process::{Child, Command, Stdio};
    use std::time::Duration;

    use crate::command::{ISLANDS, Printed, Scratch};

    /// Starts a run that would take years, and waits until rows have reached the disk.
    fn start(scratch: &Scratch, options: &str) -> Child {
        let mut command = scratch.command(&format!("run model.ron --out out {options}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let has_rows = |file: std::fs::DirEntry| file.metadata().unwrap().len() > 10_000;
        while !scratch.path("out").read_dir().into_iter().flatten().flatten().any(has_rows) {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(5));
        }
        child
    }

    fn interrupt(child: Child, signal: &str) -> Printed {
        let kill = format!("kill -s {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        Printed::expecting(130, child.wait_with_output().unwrap())
    }

    #[test]
    fn ctrl_c_writes_a_long_replicate_as_far_as_it_came() {
        let scratch = Scratch::with_model(ISLANDS);
        interrupt(start(&scratch, "--until 1e15"), "INT").says(&["so far", "1 interrupted"]);
        let results = scratch.results("out");
        assert_eq!(results.record()["status"], "interrupted");
        let replicates = results.table("replicates");
        assert_eq!(replicates.texts("reason"), ["interrupted"]);
        let (end, times) = (replicates.numbers("time")[0], results.table("total").numbers("time"));
        assert!(times.iter().enumerate().all(|(tick, &time)| time == tick as f64));
        assert!((0.0..=1.0).contains(&(end - times.last().unwrap())));
        assert_eq!(results.table("arrivals").rows().len(), 3);
    }

    #[test]
    fn sigterm_keeps_every_replicate_that_began_and_leaves_no_gap() {
        let scratch = Scratch::with_model(ISLANDS);
        interrupt(start(&scratch, "--replicates 1e15 --threads 3"), "TERM");
        let results = scratch.results("out");
        assert_eq!(results.record()["status"], "interrupted");
        let numbers = results.table("replicates").numbers("replicate");
        assert_eq!(numbers, Vec::from_iter((1..=numbers.len()).map(|number| number as f64)));
        let mut sampled = results.table("total").numbers("replicate");
        sampled.dedup();
        assert_eq!(sampled, numbers);
    }

    #[test]
    fn a_folder_in_use_is_refused_and_that_of_a_killed_run_is_cleared() {
        let scratch = Scratch::with_model(ISLANDS);
        let mut child = start(&scratch, "--until 1e15 --format csv");
        let second = scratch.command("run model.ron --out out --force").output();
        child.kill().unwrap();
        child.wait().unwrap();
        Printed::expecting(2, second.unwrap()).complains(&["another run"]);
        assert!(scratch.list("out").iter().all(|name| name.starts_with('.')));
        scratch.run("out", "");
        assert!(scratch.list("out").iter().all(|name| !name.starts_with('.')));
    }
}
