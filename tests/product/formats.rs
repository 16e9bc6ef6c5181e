//! What format 1 promised still holds. Its files are kept in `format_1/`.

use std::fs;

use serde_json::Value;

use crate::command::{Scratch, repository};

const KEPT: [&str; 5] = [
    "model.ron",
    "sites.csv",
    "results/run.json",
    "results/sites.parquet",
    "results/replicates.parquet",
];

fn format_1() -> Scratch {
    let scratch = Scratch::new();
    for name in KEPT {
        scratch.write(name, fs::read(repository("tests/product/format_1").join(name)).unwrap());
    }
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
