//! What format 1 promised still holds. Its files are kept in `format_1/`.

use intersite::{Options, Simulation};
use serde_json::Value;

use crate::command::Scratch;

fn format_1() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/product/format_1", "");
    scratch
}

/// Every key of `old` is in `new`, at any depth, with the same type.
#[track_caller]
fn assert_extends(new: &Value, old: &Value, key: &str) {
    assert_eq!(std::mem::discriminant(new), std::mem::discriminant(old), "{key}");
    for (key, value) in old.as_object().into_iter().flatten() {
        assert_extends(new.get(key).unwrap_or_else(|| panic!("no `{key}`")), value, key);
    }
}

#[test]
fn a_model_of_format_1_still_gives_its_tables_and_its_record() {
    let scratch = format_1();
    let (old, new) = (scratch.results("results"), scratch.run("new", ""));
    let expected = [
        ["1", "0", "007", "1.5", "1", "false"],
        ["1", "0", "Vårdö", "2", "0", "true"],
        ["1", "1", "007", "2", "1", "true"],
        ["1", "1", "Vårdö", "2.5", "0", "true"],
    ];
    assert_eq!(old.table("sites").rows(), expected);
    for name in ["sites", "replicates"] {
        let (old, new) = (old.table(name), new.table(name));
        assert_eq!((&new.0.schema, new.rows()), (&old.0.schema, old.rows()));
    }
    assert_extends(&new.record(), &old.record(), "the record");
    for key in ["format", "program", "status", "events", "parameters", "model", "inputs"] {
        assert_eq!(new.record()[key], old.record()[key]);
    }
}

#[test]
fn results_of_format_1_are_still_known_as_an_earlier_run() {
    let scratch = format_1();
    scratch.exits(2, "run model.ron --out results").complains(&["earlier run"]);
    scratch.run("results", "--force --format csv");
    assert!(scratch.list("results").iter().all(|name| !name.ends_with(".parquet")));
}

#[test]
fn a_model_of_a_later_format_is_refused_before_its_fields_are_read() {
    let printed = Scratch::with_model("Model(novelty: 1, format: 2)").exits(2, "check model.ron");
    printed.complains(&["format 2", "newer intersite"]);
    assert!(!printed.stderr.contains("unknown"));
}

/// `birds.ron` says what must hold. Later versions may draw other numbers, but that is fixed.
#[test]
fn a_checkpoint_of_format_1_goes_on_from_all_that_it_holds() {
    let scratch = format_1();
    scratch.exits(0, "resume birds.checkpoint --out out");
    let results = scratch.results("out");
    let table = |name: &str| {
        let rows = results.table(name).rows().into_iter().filter(|row| row[0] == "2");
        rows.map(|row| row[1..].join(" ")).collect::<Vec<_>>().join(", ")
    };
    assert_eq!(table("ticks"), "0 0 0, 1 1 1, 2 2 2, 3 3 2, 4 4 2");
    assert_eq!(table("deaths"), "1 1 Onas egg, 3 2 Vårdö adult");
    assert_eq!(table("visits"), "Onas 4, Vårdö 4");
    assert_eq!(table("end"), "4 10 true true");
    assert_eq!(results.table("replicates").texts("reason"), ["until"; 2]);
}

/// The rows of a table, with spaces between cells and commas between rows.
fn rows(scratch: &Scratch, folder: &str, table: &str) -> String {
    let rows = scratch.results(folder).table(table).rows();
    rows.iter().map(|row| row.join(" ")).collect::<Vec<_>>().join(", ")
}

#[test]
fn components_signals_flows_and_positions_go_on_from_format_1() {
    let scratch = format_1();
    scratch.exits(0, "resume kinds.checkpoint --out out");
    assert_eq!(rows(&scratch, "out", "end"), "1 4 4 4 7");
    assert_eq!(rows(&scratch, "out", "met"), "1 4 1");
    let crossed = scratch.results("out").table("crossed").numbers("time");
    assert!(matches!(crossed[..], [time] if (time - 3.0).abs() < 1e-9), "{crossed:?}");
}

#[test]
fn a_sweep_of_format_1_is_reported_resumed_and_merged() {
    let scratch = format_1();
    scratch.exits(0, "report swept");
    assert!(scratch.read("swept/report.html").contains("total.n"));
    scratch.exits(0, "resume sweep.checkpoint --out resumed");
    scratch.exits(0, "merge shard_1 shard_2 --out merged");
    for folder in ["swept", "resumed", "merged"] {
        let expected = "1 1 0 0, 1 1 2 2, 1 1 4 4, 2 1 0 0, 2 1 2 20, 2 1 4 40";
        assert_eq!(rows(&scratch, folder, "total"), expected);
        scratch.assert_same_tables(["swept", folder], 4);
    }
    let [old, new] = ["swept", "resumed"].map(|folder| scratch.results(folder).record());
    assert_extends(&new, &old, "the record");
}

#[test]
fn a_steered_run_of_format_1_goes_on_from_its_checkpoint_or_its_log() {
    let scratch = format_1();
    for file in ["steered.checkpoint", "steering.log"] {
        scratch.given("run", 0, &format!("steer {file} --out out --force"));
        assert_eq!(rows(&scratch, "out", "total"), "1 0 0, 1 2 11, 1 4 31");
    }
}

#[test]
fn a_component_of_format_1_is_restored_with_its_clock() {
    let model = include_str!("format_1/counter.ron");
    let mut simulation = Simulation::from_text(model, &Options::new()).unwrap();
    simulation.restore_component("counter", include_bytes!("format_1/counter.component")).unwrap();
    simulation.run_to(0.5).unwrap();
    assert_eq!(simulation.number("sum(Counter, c => c.n)").unwrap(), 3.0);
}
