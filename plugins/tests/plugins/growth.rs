//! The ABI can grow: old plugins keep working, and tables may be shorter or longer than ours.

use std::fs;

use intersite_plugins::{Distribution, inspect};
use sha2::{Digest, Sha256};
use tempfile::tempdir;

use crate::build::{assert_says, c_library, c_plugin, c_source, function, refusal, routine};
use crate::mock::{Mock, pure, words};

const VERSION_1: &str = include_str!("fixtures/version_1.c");

#[test]
fn a_plugin_built_for_version_1_still_runs() {
    let plugin = c_plugin(VERSION_1);
    assert_eq!(pure(function(&plugin, "root"), &[9.0]), Ok(3.0));
    assert_says(&pure(function(&plugin, "root"), &[-9.0]).unwrap_err(), "negative");

    let mut mock = Mock::new(&[("size", 1.0)], &[20.0]);
    mock.atom(routine(&plugin, "step")).unwrap();
    assert_eq!(mock.number("size"), 121.0);
    assert_eq!(mock.drawn, [(Distribution::Normal, vec![5.0, 2.0])]);
    assert_eq!(mock.done, [("spawn(Seed, size: x)".to_owned(), words(&[121.0]))]);
    mock.words.insert("ripe".to_owned(), 1);
    assert_eq!(mock.condition(routine(&plugin, "ripe")), Ok(true));
}

#[test]
fn inspect_lists_all_that_a_version_1_plugin_declares() {
    let folder = tempdir().unwrap();
    let file = c_library(folder.path(), "first", VERSION_1).canonicalize().unwrap();
    let hash = Sha256::digest(fs::read(&file).unwrap());
    let hash = hex::encode(hash);
    let expected = format!(
        "plugin first 1.2.3
    From the first release
    file: {}
    sha256: {hash}
    ABI: 1

function root(x: number) -> number, pure
    A root

atom step of Growth, before die, after eat, draws, keeps data
    A step
    reads `size` as number
    writes `size` as number
    does `spawn(Seed, size: x)` with (x: number)

condition ripe of Growth
    reads `ripe` as boolean
    reads `stage` as label Stage
    reads `parent` as entity Patch

private data reserve, 8 bytes for each entity
    A reserve

templates
    Model()
",
        file.display()
    );
    assert_eq!(inspect(&file).unwrap(), expected);
}

#[test]
fn fields_that_we_do_not_know_are_skipped() {
    let tables = r#"static const struct { IntersiteFunction known; size_t later[3]; } longer[] = {
        {{.size = sizeof longer[0], .name = "a", .call = one, .result = INTERSITE_NUMBER}, {7, 7, 7}},
        {{.size = sizeof longer[0], .name = "b", .call = one, .result = INTERSITE_NUMBER}, {7, 7, 7}},
    };"#;
    let fields = r#".abi = 1, .name = "p", .functions = &longer[0].known, .function_count = 2"#;
    let plugin = c_plugin(&c_source(tables, fields));
    assert_eq!(pure(function(&plugin, "b"), &[]), Ok(1.0));
}

#[test]
fn fields_past_the_end_of_a_short_table_count_as_zero() {
    let tables = r#"static const IntersiteFunction shorter = {
        .size = offsetof(IntersiteFunction, flags), .name = "a", .call = one,
        .result = INTERSITE_NUMBER, .flags = INTERSITE_DRAWS, .doc = "past the end",
    };"#;
    let fields = r#".abi = 1, .name = "p", .functions = &shorter, .function_count = 1"#;
    let plugin = c_plugin(&c_source(tables, fields));
    assert!(!plugin.functions[0].draws);
    assert_eq!(plugin.functions[0].doc, "");
}

#[test]
fn a_newer_abi_is_refused_before_its_tables_are_read() {
    let folder = tempdir().unwrap();
    let source = c_source("", ".abi = INTERSITE_ABI + 1, .function_count = 5");
    let message = refusal(&c_library(folder.path(), "future", &source));
    assert_says(&message, "needs a newer ABI (version 2) than this intersite has (version 1)");
}
