//! Input past a limit of docs/limits.md is refused, and within a cap on memory.

use std::fs::File;

use crate::command::{ISLANDS, Printed, Scratch};

/// Megabytes: room for an ordinary model, and far less than any refused input asks for.
const CAP: u32 = 400;

#[test]
fn an_ordinary_model_runs_within_the_cap() {
    Scratch::with_model(ISLANDS).capped(CAP, 0, "run model.ron --threads 1").says(&["Ran 1 "]);
}

#[track_caller]
fn is_refused(scratch: &Scratch, status: i32, arguments: &str, limit: &str) {
    scratch.capped(CAP, status, arguments).complains(&[limit]);
}

#[test]
fn a_file_that_is_too_long_is_not_read() {
    let scratch = Scratch::with_model(ISLANDS);
    // It takes no room on the disk.
    File::create(scratch.path("huge")).unwrap().set_len(4 << 30).unwrap();
    for kind in ["Table", "Matrix", "Raster"] {
        scratch.write(kind, format!(r#"Model(inputs: {{ "a": {kind}("huge") }})"#));
    }
    for (arguments, limit) in [
        ("check huge", "8 MiB"),
        ("check /dev/zero", "8 MiB"),
        ("steer huge", "8 MiB"),
        ("check Table", "128 MiB"),
        ("check Matrix", "128 MiB"),
        ("check Raster", "512 MiB"),
        ("landscape huge --reach 1", "512 MiB"),
        ("ordinate huge --method pca --out out", "128 MiB"),
        ("sweep model.ron --scenarios huge", "128 MiB"),
        ("run model.ron --inject huge", "256 MiB"),
        ("resume huge", "not a checkpoint"),
    ] {
        is_refused(&scratch, 2, arguments, limit);
    }
    let endless = File::open("/dev/zero").unwrap();
    let output = scratch.confined(CAP).args(["steer", "model.ron"]).stdin(endless).output();
    Printed::expecting(2, output.unwrap()).complains(&["16 MiB"]);
}

#[test]
fn a_small_file_that_promises_too_much_is_not_believed() {
    let scratch = Scratch::with_model(r#"Model(inputs: { "a": Raster("map") })"#);
    let header =
        |side| format!("ncols {side}\nnrows {side}\nxllcorner 0\nyllcorner 0\ncellsize 1\n1");
    scratch.write("map", header(100_000));
    is_refused(&scratch, 2, "check model.ron", "100 million cells");
    scratch.write("map", header(10_000));
    is_refused(&scratch, 2, "check model.ron", "this row has 1 cells");
    scratch.write("wide", "a,".repeat(200_000));
    is_refused(&scratch, 2, "landscape wide --reach 1", "100000 columns");
}

#[test]
fn a_model_that_asks_for_too_much_is_refused_or_stopped() {
    let atomic = r#"atomics: { "A": (specific: { "n": 0 }) }"#;
    let components = format!(
        r#"{atomic}, coupled: {{ "C": (components: {{ "a": (template: "A", count: [1e6, 1e6]) }}) }}, devs: (root: "C")"#
    );
    let acting = |code: &str| {
        format!(
            r#"entities: {{ "T": () }}, state: {{ "xs": [] }}, starts: ["E"], events: {{ "E": (at: 1, actions: {{ "a": "{code}" }}) }}"#
        )
    };
    let deep = format!(r#"state: {{ "a": "{}" }}"#, "(".repeat(1 << 20));
    for (fields, status, limit) in [
        (format!("doc: {}", "[".repeat(1 << 20)), 2, "limit of 32"),
        (deep, 2, "400 levels"),
        (r#"parameters: { "a": "map(1:1e9, i => i)" }"#.into(), 2, "steps"),
        (components, 2, "10000000"),
        (r#"entities: { "T": (initial: 1e9) }"#.into(), 1, "--max-entities"),
        (acting("repeat 1e9 { spawn(T) }"), 1, "--max-entities"),
        (acting("repeat 1e15 { xs.push(1) }"), 1, "0 to 4e9"),
        (acting("start(E, after: 0)"), 1, "time has stopped"),
    ] {
        let scratch = Scratch::with_model(&format!("Model({fields})"));
        is_refused(&scratch, status, "run model.ron --max-entities 1e6", limit);
    }
}

#[test]
fn options_that_ask_for_too_much_are_refused() {
    let scratch = Scratch::with_model(ISLANDS);
    for (arguments, limit) in [
        ("run model.ron --threads 1e6", "4096"),
        ("run model.ron --seed 1 --shard 1/2000000", "1000000"),
        ("sweep model.ron --vary death=0..1:by=1e-12", "1000000"),
        ("sweep model.ron --vary death=0..1 --design grid --points 1e9", "1000000"),
        ("sweep model.ron --vary death=0..1 --points 1e15", "4294967296 points"),
    ] {
        is_refused(&scratch, 2, arguments, limit);
    }
}
