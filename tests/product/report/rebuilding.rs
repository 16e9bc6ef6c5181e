//! `intersite report`, and `--no-report`.

use std::fs;

use super::{data, figure, meadows, numbers};
use crate::command::Scratch;

#[test]
fn a_rebuilt_report_equals_the_runs_own_without_the_model() {
    let scratch = meadows();
    scratch.run("own", "");
    for format in ["parquet", "csv"] {
        scratch.run(format, &format!("--no-report --threads 1 --format {format}"));
        assert!(!scratch.path(format).join("report.html").exists());
    }
    ["model.ron", "patches.csv"]
        .into_iter()
        .for_each(|name| fs::remove_file(scratch.path(name)).unwrap());
    for format in ["parquet", "csv"] {
        scratch.exits(0, &format!("report {format}")).says(&["report.html"]);
        assert_eq!(data(&scratch, format), data(&scratch, "own"), "{format}");
    }
}

#[test]
fn force_replaces_a_rebuilt_report_but_nothing_replaces_the_users_own_page() {
    let scratch = meadows();
    scratch.run("out", "--no-report");
    scratch.exits(0, "report out");
    scratch.run("out", "--force --no-report");
    assert!(!scratch.path("out/report.html").exists());
    scratch.write("out/report.html", "mine");
    scratch.exits(2, "report out").complains(&["report.html", "move it"]);
    scratch.exits(2, "run model.ron --out out --force").complains(&["report.html"]);
    assert_eq!(scratch.read("out/report.html"), "mine");
}

#[test]
fn a_damaged_folder_is_refused_with_the_file_at_fault() {
    let scratch = meadows();
    scratch.exits(2, "report nowhere").complains(&["run.json", "`intersite run`"]);
    scratch.run("out", "--format csv");
    for (name, from, to, complaint) in [
        ("outline.json", "\"format\":1", "\"format\":2", "a newer intersite"),
        ("outline.json", "\"monitors\"", "\"monitor\"", "missing field `monitors`"),
        ("last.csv", "time", "day", "its columns are not those"),
        ("last.csv", "\n2,", "\ntwo,", "line 3: `two`"),
    ] {
        let path = format!("out/{name}");
        let sound = scratch.read(&path);
        scratch.write(&path, sound.replacen(from, to, 1));
        scratch.exits(2, "report out").complains(&[name, complaint]);
        scratch.write(&path, sound);
    }
}

#[test]
fn a_run_that_fails_still_gets_a_report_that_says_so() {
    let scratch = Scratch::with_model(
        r#"Model(
            starts: ["Break"],
            events: { "Break": (at: 2.5, actions: { "toss": "let heads = chance(time)" }) },
            monitors: { "clock": Sample(every: 1, values: { "twice": "2 * time" }) },
            run: (until: 5),
        )"#,
    );
    scratch.exits(1, "run model.ron --out out");
    let data = data(&scratch, "out");
    assert_eq!(data["run"]["status"], "failed");
    assert_eq!(numbers(&figure(&data, "trajectory")["whole"]["mean"]), [0.0, 2.0, 4.0]);
}

#[test]
fn a_folder_of_format_1_is_still_read() {
    let scratch = Scratch::new();
    scratch.copy("tests/product/format_1/report", "old");
    scratch.exits(0, "report old");
    let data = data(&scratch, "old");
    assert_eq!(numbers(&figure(&data, "map")["xy"][0]), [10.0, 20.0]);
    assert_eq!(numbers(&figure(&data, "risk")["extinct"][0]), [0.0, 0.0, 1.0]);
}
