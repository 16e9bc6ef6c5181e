//! A faulty analysis is refused before the run, at its place in the model.

use crate::command::Scratch;

/// The analysis stands on line 9.
fn model(analysis: &str) -> String {
    format!(
        r#"Model(
    labels: {{ "Sex": ["female", "male"] }},
    entities: {{ "Patch": (initial: 2), "Vole": (within: "Patch", initial: 2, specific: {{ "sex": "pick(Sex)" }}, starts: ["Die"]) }},
    events: {{ "Die": (on: "Vole", rate: 1, actions: {{ "death": "remove()" }}) }},
    monitors: {{ "census": Tally(every: 2, of: "Vole", by: {{ "patch": "parent", "sex": "sex" }}),
        "deaths": Log(on: "Die", values: {{ "sex": "sex" }}),
        "final": Sample(of: "Vole", values: {{ "a": 1, "b": 2, "sex": "sex" }}) }},
    analyses: {{
{analysis}
    }},
    run: (until: 4),
)"#
    )
}

#[test]
fn each_mistake_is_named_where_it_is_written() {
    for (analysis, culprit, complaint) in [
        (r#""a": Pcaa(monitor: "census")"#, "Pcaa", "`Pca`"),
        (r#""a": Ca(monitor: "censos", rows: "patch", columns: "sex")"#, "\"censos", "`census`"),
        (r#""a": Ca(monitor: "census", rows: "patches", columns: "sex")"#, "\"patches", "`patch`"),
        (r#""a": Ca(monitor: "census", rows: "patch", colums: "sex")"#, "colums", "`columns`"),
        (
            r#""a": Ca(monitor: "census", rows: "patch", columns: "sex", scale: true)"#,
            "scale",
            "scale",
        ),
        (r#""a": Ca(monitor: "census", columns: "sex")"#, "Ca", "`rows`"),
        (r#""a": Ca(monitor: "census", rows: "patch")"#, "Ca", "`columns`"),
        (r#""a": Ca(monitor: "census", rows: "sex", columns: "sex" )"#, "\"sex\" ", "different"),
        (
            r#""a": Pca(monitor: "census", rows: "patch", columns: "sex", every: 3)"#,
            "3",
            "multiple",
        ),
        (
            r#""a": Pca(monitor: "census", rows: "patch", columns: "sex", axes: 0)"#,
            "0",
            "whole number",
        ),
        (r#""a": Pca(monitor: "final", rows: "vole", every: 1)"#, "1", "only at the end"),
        (
            r#""a": Pca(monitor: "final", rows: "vole", values: ["a", "sex"])"#,
            "\"sex",
            "not numbers",
        ),
        (r#""a": Pca(monitor: "deaths", rows: "time")"#, "\"deaths", "Log"),
        (r#""a": Viability(monitor: "final", value: "a")"#, "\"final", "`every`"),
        (r#""a": Viability(monitor: "census", value: "m")"#, "\"m", "`n`"),
        (r#""../a": Viability(monitor: "census")"#, "\"../a", "name"),
    ] {
        let printed = Scratch::with_model(&model(analysis)).exits(2, "check model.ron");
        let column = analysis.find(culprit).unwrap() + 1;
        // A fault in a string may point at its quote or at its first letter.
        let places = [column, column + 1].map(|column| format!("model.ron:9:{column}"));
        assert!(places.iter().any(|place| printed.stderr.contains(place)), "{}", printed.stderr);
        printed.complains(&[complaint]);
    }
}
