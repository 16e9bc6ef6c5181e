//! The numbers that the report draws.

use super::{data, figure, meadows, numbers};
use crate::command::{Scratch, mean};

#[test]
fn a_trajectory_is_the_mean_and_the_quantiles_of_the_tables_totals() {
    let scratch = meadows();
    let census = scratch.run("out", "--replicates 21").table("census");
    let [replicates, times, counts] = ["replicate", "time", "n"].map(|name| census.numbers(name));
    let data = data(&scratch, "out");
    let whole = &figure(&data, "trajectory")["whole"];
    for time in 0..=8 {
        let mut totals = [0.0; 21];
        for row in (0..times.len()).filter(|&row| times[row] == time as f64) {
            totals[replicates[row] as usize - 1] += counts[row];
        }
        totals.sort_by(f64::total_cmp);
        assert!((numbers(&whole["mean"])[time] - mean(&totals)).abs() < 1e-3);
        // Of 21 values, the 5% and 95% quantiles are the 2nd and the 20th.
        assert_eq!([0, 1].map(|side| numbers(&whole["band"][side])[time]), [totals[1], totals[19]]);
    }
}

/// The spread along `a` shrinks below that along `b`, so the stored axes change places.
#[test]
fn a_biplot_does_not_jump_when_its_axes_change_places() {
    let scratch = Scratch::with_model(
        r#"Model(
            entities: { "Plot": (initial: 4) },
            monitors: { "soil": Sample(every: 1, of: "Plot", values: {
                "a": "(10.5 - time) * if id <= 2 { 1 } else { -1 }",
                "b": "5 * if id % 2 == 1 { 1 } else { -1 }",
            }) },
            analyses: { "turning": Pca(monitor: "soil", rows: "plot") },
            run: (until: 10),
        )"#,
    );
    let stored = scratch.run("out", "").table("turning.rows").numbers("axis1");
    assert!((stored[0] - 10.5).abs() < 1e-9 && (stored[40] - 5.0).abs() < 1e-9);
    let data = data(&scratch, "out");
    let frames = figure(&data, "biplot")["frames"].as_array().unwrap();
    assert_eq!(frames.len(), 11);
    for (frame, time) in frames.iter().zip(0..) {
        let first_plot = ["x", "y"].map(|along| numbers(&frame["sides"][0][along])[0]);
        assert_eq!(first_plot, [5.0, 10.5 - f64::from(time)]);
        assert_eq!(frame["axes"][0], u64::from(time <= 5));
    }
}

#[test]
fn a_map_places_each_patch_by_its_table_and_sums_over_other_axes() {
    let scratch = meadows();
    scratch.run("out", "");
    let data = data(&scratch, "out");
    let map = figure(&data, "map");
    assert_eq!((&map["names"][0], &map["names"][3]), (&"<script>".into(), &"=Öland".into()));
    assert_eq!(
        [0, 1].map(|side| numbers(&map["xy"][side])),
        [[0.0, 3.0, 1.0, 5.0], [0.0, 1.0, 4.0, 5.0]]
    );
    assert_eq!(numbers(&map["frames"][0]["layers"][0]), [6.0; 4]);
}

#[test]
fn the_report_of_a_large_monitor_stays_small_and_keeps_both_ends_of_time() {
    let scratch = Scratch::with_model(
        r#"Model(
            entities: { "Cell": (initial: 1000, specific: { "east": "random()", "north": "random()" }) },
            monitors: { "drift": Sample(every: 1, of: "Cell", values: {
                "x": "east + sin(time) / 7", "y": "north + cos(time) / 7", "depth": "east * time / 3",
            }) },
            run: (until: 1500),
        )"#,
    );
    scratch.run("out", "");
    assert!(scratch.read("out/report.html").len() < 10_000_000);
    let data = data(&scratch, "out");
    let frames = figure(&data, "map")["frames"].as_array().unwrap();
    assert!(
        frames.len() > 30 && frames[0]["time"] == 0.0 && frames[frames.len() - 1]["time"] == 1500.0
    );
    assert_eq!(data["tables"][0]["rows"], 1_501_000);
}

#[test]
fn a_grid_shows_evenly_spaced_cells_of_the_first_layer() {
    let scratch = Scratch::with_model(
        r#"Model(
            atomics: { "Cell": (size: [2, 301, 2], value: "10000 * k + 1000 * i + j", rule: "-value") },
            devs: (root: "Cell"),
            monitors: { "cells": Sample(every: 1, of: "Cell", values: { "value": "value" }) },
            run: (until: 1, replicates: 2),
        )"#,
    );
    scratch.run("out", "");
    let data = data(&scratch, "out");
    let grid = figure(&data, "grid");
    assert_eq!((&grid["columns"], grid["frames"].as_array().unwrap().len()), (&101.into(), 2));
    let row = |i: u32| (1..=301).step_by(3).map(move |j| -f64::from(10000 + 1000 * i + j));
    assert!(numbers(&grid["frames"][1]["layers"][0]).into_iter().eq(row(1).chain(row(2))));
}
