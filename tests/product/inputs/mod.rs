//! Files that other programs wrote, and `intersite landscape`.

mod landscape;

use crate::command::Scratch;

/// Written by DuckDB, with a column of each of: text, 8-bit integers, decimals, 32-bit floats,
/// booleans, dates, lists and an enumeration. The third row is all null.
const SITES: &[u8] = include_bytes!("sites.parquet");

fn sites(attributes: &str) -> Scratch {
    let scratch = Scratch::with_model(&format!(
        r#"Model(
            inputs: {{ "sites": Table(path: "sites.parquet", missing: Skip) }},
            entities: {{ "Site": (from: "sites", id: "name", specific: {{ {attributes} }}) }},
            monitors: {{ "out": Sample(of: "Site", values: {{ "a": "a", "b": "b", "c": "c" }}) }},
        )"#
    ));
    scratch.write("sites.parquet", SITES);
    scratch
}

#[test]
fn a_parquet_table_gives_its_numbers_of_every_kind() {
    let scratch = sites(r#""a": Column("x"), "b": Column("y"), "c": Column("area")"#);
    let out = scratch.run("out", "").table("out");
    assert_eq!(out.texts("site"), ["Vårdö", "b, \"c\""]);
    assert_eq!(["a", "b", "c"].map(|it| out.numbers(it)), [[0.0, 3.0], [-1.25, 2.75], [2.0, 7.0]]);
    scratch.exits(0, "check model.ron").complains(&["skipped 1 of 3 rows"]);
    scratch.exits(0, "landscape sites.parquet --reach 5 --skip-missing").says(&["5.150312176"]);
}

#[test]
fn its_dates_and_factors_are_text_and_its_lists_are_no_numbers() {
    let scratch = sites(
        r#""a": Column("seen"), "b": Column("kind"), "c": "if g { 1 } else { 0 }", "g": Column("grazed")"#,
    );
    let out = scratch.run("out", "").table("out");
    assert_eq!([out.texts("a"), out.texts("b")], [["2024-05-01", "1999-12-31"], ["a", "b"]]);
    assert_eq!(out.numbers("c"), [1.0, 0.0]);
    let scratch = sites(r#""a": Column(name: "counts", as: "Number"), "b": 0, "c": 0"#);
    scratch
        .exits(2, "check model.ron")
        .complains(&["sites.parquet:2:", "List>` in the column `counts`"]);
}

#[test]
fn a_parquet_file_that_is_cut_short_is_refused() {
    let scratch = sites(r#""a": 0, "b": 0, "c": 0"#);
    scratch.write("sites.parquet", &SITES[..SITES.len() - 20]);
    scratch.exits(2, "check model.ron").complains(&["damaged or cut short"]);
}

#[test]
fn a_table_that_a_run_wrote_can_be_an_input() {
    let scratch = sites(r#""a": Column("x"), "b": Column("y"), "c": 1"#);
    scratch.run("out", "");
    let model = scratch
        .read("model.ron")
        .replace("\"name\"", "\"site\"")
        .replace("(\"x\")", "(\"b\")")
        .replace("(\"y\")", "(\"a\")");
    scratch.write("model.ron", model);
    let again = scratch.run("again", "--input sites=out/out.parquet").table("out");
    assert_eq!(again.numbers("a"), [-1.25, 2.75]);
}
