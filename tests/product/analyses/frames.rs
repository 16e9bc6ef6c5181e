//! `Pca` and `Ca` during a run.

use std::fs;

use super::{assert_close, assert_same_up_to_sign, axes, picked};
use crate::command::{Scratch, repository};

fn community() -> Scratch {
    Scratch::with_model(&fs::read_to_string(repository("benches/models/community.ron")).unwrap())
}

/// Spearman's correlation of the values with their order.
fn rank_correlation(values: &[f64]) -> f64 {
    let rank = |value: &f64| values.iter().filter(|other| *other < value).count() as f64;
    let squares: f64 =
        values.iter().zip(0..).map(|(value, i)| (rank(value) - f64::from(i)).powi(2)).sum();
    let n = values.len() as f64;
    1.0 - 6.0 * squares / (n * (n * n - 1.0))
}

#[test]
fn the_first_axis_comes_to_order_the_patches_by_moisture() {
    let scratch = community();
    let rows = scratch.run("out", "--seed 1 --replicates 1 --until 50").table("gradient.rows");
    assert_eq!(rows.columns(), ["replicate", "time", "patch", "axis1", "axis2", "axis3", "axis4"]);
    let times = rows.numbers("time");
    let at = |time: f64| picked(rows.numbers("axis1"), |row| times[row] == time);
    assert_eq!(at(50.0).len(), 30);
    assert!(rank_correlation(&at(50.0)).abs() > 0.9);
    assert!(rank_correlation(&at(0.0)).abs() < 0.6);
}

#[test]
fn each_stored_frame_equals_ordinate_on_its_table() {
    let scratch = community();
    let run = scratch.run("out", "--seed 2 --replicates 2 --until 10");
    for (name, method) in [("gradient", "ca"), ("variation", "pca --scale")] {
        let stored =
            ["eigenvalues", "rows", "columns"].map(|part| run.table(&format!("{name}.{part}")));
        let keys = stored.each_ref().map(|table| {
            table.texts("replicate").into_iter().zip(table.texts("time")).collect::<Vec<_>>()
        });
        let mut frames = keys[0].clone();
        frames.dedup();
        assert!(frames.len() >= 6 && frames[0] == ("1".into(), "0".into()));
        for frame in &frames {
            let only = format!("--only replicate={} --only time={}", frame.0, frame.1);
            let table = "out/cover.parquet --rows patch --columns species --value n";
            scratch.exits(
                0,
                &format!("ordinate {table} {only} --method {method} --out frame --force"),
            );
            let again =
                ["eigenvalues", "rows", "columns"].map(|part| scratch.results("frame").table(part));
            let values = picked(stored[0].numbers("eigenvalue"), |row| keys[0][row] == *frame);
            assert_close(&values, &again[0].numbers("eigenvalue"));
            assert_same_up_to_sign(
                [1, 2].map(|side| axes(&stored[side], |row| keys[side][row] == *frame)),
                [1, 2].map(|side| axes(&again[side], |_| true)),
            );
        }
    }
}

/// With x = t and y = 2t, the variance of 0, 1, ..., t is (t + 1)(t + 2) / 12, times 1 + 2².
#[test]
fn with_time_as_an_axis_each_frame_holds_all_samples_so_far() {
    let scratch = Scratch::with_model(
        r#"Model(
            monitors: { "path": Sample(every: 1, values: { "x": "time", "y": "2 * time" }) },
            analyses: {
                "growing": Pca(monitor: "path", rows: "time", every: 2),
                "whole": Pca(monitor: "path", rows: "time", values: ["y"], axes: 1),
            },
            run: (until: 5),
        )"#,
    );
    let run = scratch.run("out", "");
    let growing = run.table("growing.eigenvalues");
    assert_eq!(growing.numbers("time"), [2.0, 2.0, 4.0, 4.0]);
    assert_close(&growing.numbers("eigenvalue"), &[5.0, 0.0, 12.5, 0.0]);
    assert_eq!(run.table("growing.columns").texts("variable"), ["x", "y", "x", "y"]);
    let whole = run.table("whole.rows");
    assert_eq!(whole.columns(), ["replicate", "time", "sample_time", "axis1"]);
    assert_close(&whole.numbers("axis1"), &[-5.0, -3.0, -1.0, 1.0, 3.0, 5.0]);
}

/// Patch p gets p visits of the first kind and 4 - p of the second: a variance of 1 each.
#[test]
fn an_array_is_ordinated_once_at_the_end() {
    let scratch = Scratch::with_model(
        r#"Model(
            entities: { "Patch": (initial: 3, starts: ["Visit"]) },
            events: { "Visit": (on: "Patch", after: 2) },
            monitors: { "visits": Array(
                axes: [("patch", Extend), ("kind", Fixed(2))],
                on: { "Visit": "visits[self, 1] = id; visits[self, 2] = 4 - id" },
            ) },
            analyses: { "kinds": Pca(monitor: "visits", rows: "patch", columns: "kind") },
            run: (until: 3, replicates: 2),
        )"#,
    );
    let values = scratch.run("out", "").table("kinds.eigenvalues");
    assert_eq!(values.numbers("replicate"), [1.0, 1.0, 2.0, 2.0]);
    assert_close(&values.numbers("eigenvalue"), &[2.0, 0.0, 2.0, 0.0]);
}

#[test]
fn frames_of_a_dying_community_are_skipped_with_one_warning_and_the_run_goes_on() {
    let scratch = Scratch::with_model(
        r#"Model(
            entities: { "Patch": (initial: 3, starts: ["Vanish"]) },
            events: { "Vanish": (on: "Patch", at: "id + 0.5", actions: { "go": "remove()" }) },
            monitors: { "cover": Sample(every: 1, of: "Patch", values: { "a": "2 * id", "b": "id^2" }) },
            analyses: { "fading": Ca(monitor: "cover", rows: "patch") },
            run: (until: 5, replicates: 3),
        )"#,
    );
    let printed = scratch.exits(0, "run model.ron --out out");
    assert_eq!(printed.stderr.matches("warning").count(), 1, "{}", printed.stderr);
    printed.complains(&[
        "`fading` skipped 9 of 18 frames, first at time 3 of replicate 1: fewer than two rows",
    ]);
    let rows = scratch.results("out").table("fading.rows");
    assert_eq!(rows.numbers("time")[..8], [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 2.0, 2.0]);
    assert!(axes(&rows, |_| true).concat().iter().all(|score| score.is_finite()));
}

#[test]
fn negative_and_missing_values_are_reported_and_never_scored() {
    let scratch = Scratch::with_model(
        r#"Model(
            entities: { "Patch": (initial: 4) },
            monitors: { "soil": Sample(every: 1, of: "Patch", values: {
                "falling": "id - 2 * time",
                "patchy": "if id == 2 { 0 / 0 } else { id^2 }",
            }) },
            analyses: { "counts": Ca(monitor: "soil", rows: "patch"), "any": Pca(monitor: "soil", rows: "patch") },
            run: (until: 1),
        )"#,
    );
    scratch.exits(0, "run model.ron --out out").complains(&[
        "`counts` skipped 1 of 2 frames, first at time 1 of replicate 1: a value is negative",
        "`any` left out missing values in 2 of 2 frames",
    ]);
    assert_eq!(
        scratch.results("out").table("any.rows").numbers("patch"),
        [1.0, 3.0, 4.0, 1.0, 3.0, 4.0]
    );
}

#[test]
fn the_analyses_do_not_depend_on_the_threads() {
    let scratch = community();
    let [one, three] = [1, 3].map(|n| {
        scratch.run(&format!("out{n}"), &format!("--seed 3 --until 5 --replicates 7 --threads {n}"))
    });
    for table in ["gradient.rows", "variation.columns", "risk.summary", "risk.curve"] {
        assert_eq!(one.table(table).rows(), three.table(table).rows());
    }
}
