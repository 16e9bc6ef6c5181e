//! Rasters in the language: points, cells, classes, extents and patches.

use super::{reading, values};
use crate::case::{Case, has_mean, model};

const HEADER: &str = "ncols 4\nnrows 3\nxllcorner 100\nyllcorner 200\ndx 10\ndy 5\n";
const COVER: &str = "1 1 2 3\n1 2 2 NA\n3 1 1 1\n";
const IDS: &str = "7 7 0 0\n7 0 0 NA\n0 0 12 12\n";

fn with_maps(case: Case) -> Case {
    case.file("cover.asc", &format!("{HEADER}{COVER}")).file("ids.asc", &format!("{HEADER}{IDS}"))
}

fn mapped(inputs: &str, rest: &str, codes: &[&str]) -> Case {
    let fields = format!(
        r#"inputs: {{ "cover": Raster("cover.asc"), "ids": Raster("ids.asc"), {inputs} }} {rest}"#
    );
    with_maps(reading(&fields, codes))
}

/// Each is tried as a constant, and with `zero` known only in the run.
#[test]
fn points_and_cells_are_where_the_header_puts_them() {
    let claims = [
        ("value_at(cover, 125 + zero, 212)", "2"),
        ("value_at(cover, 100 + zero, 200)", "3"),
        ("value_at(cover, 140 + zero, 215)", "3"),
        ("value_at(cover, 120 + zero, 205)", "1"),
        ("value_at(cover, 135 + zero, 207)", "NA"),
        ("value_at(cover, 99.9 + zero, 207, outside: -1)", "-1"),
        ("cover.value_at(115 + zero, 207, outside: -1)", "2"),
        ("on_map(cover, 140 + zero, 215)", "true"),
        ("on_map(cover, 110, 215.1 + zero)", "false"),
        ("on_map(cover, zero / 0, 210)", "false"),
        ("cover[3 + zero, 1]", "3"),
        ("cover[4 + zero]", "3"),
        ("cell_at(cover, 115 + zero, 207)", "6"),
        ("cell_x(cover, 8 + zero)", "135"),
        ("cell_y(cover, 8 + zero)", "207.5"),
        ("count_cells(cover, 1 + zero)", "6"),
        ("count_cells(cover, 9 + zero)", "0"),
        ("[cover, ids][2 + zero][3, 4]", "12"),
        ("xmin(cover) + xres(cover) * ncol(cover) == xmax(cover) && xmax(cover) == 140", "true"),
        ("ymin(cover) + yres(cover) * nrow(cover) == ymax(cover) && ymax(cover) == 215", "true"),
    ];
    for zero in ["0", "time"] {
        let case =
            mapped("", &format!(r#", derived: {{ "zero": "{zero}" }}"#), &claims.map(|it| it.0));
        assert_eq!(values(&case), claims.map(|it| it.1).join(" "));
    }
}

#[test]
fn a_point_off_the_map_is_named_with_the_extent() {
    let words = ["(99, 210) is off the map", "x from 100 to 140 and y from 200 to 215"];
    mapped("", "", &["§value_at(cover, 99 + time, 210)"]).fails(&words);
    mapped("", "", &["§value_at(cover, 99, 210)"]).warns(&words);
    mapped("", "", &["cell_x(cover, §13 + time)"]).fails(&["no cell 13"]);
    mapped("", r#", state: { "c": "§pick_cell(cover, 9)" }"#, &["c"])
        .fails(&["no cell of `cover` has the value 9"]);
    mapped("", "", &["xmin(§3)"]).is_refused(&["expected a raster"]);
}

#[test]
fn classes_get_their_values_from_a_map_a_list_or_a_parameter() {
    for options in [
        r#"from: "cover", classes: { 1: 1, 2: "2 * k", 3: inf }, missing: 0"#,
        r#"path: "cover.asc", classes: [1, 10, inf], missing: 0"#,
        r#"from: "cover", classes: "costs", missing: 0"#,
        r#"from: "cover", classes: { [1, 5]: 1, 3: inf }, otherwise: 10, missing: "k - 5""#,
    ] {
        let parameters = r#", parameters: { "k": 5, "costs": [1, 10, "inf"] }"#;
        let case = mapped(
            &format!(r#""cost": Raster({options})"#),
            parameters,
            &["cost[1]", "cost[3]", "cost[4]", "cost[8]"],
        );
        assert_eq!(values(&case), "1 10 inf 0", "{options}");
    }
    let blanked = mapped(r#""r": Raster(from: "ids", no_data: 0)"#, "", &["r[1]", "r[3]"]);
    assert_eq!(values(&blanked), "7 NA");
    let refused =
        |options: &str| mapped(&format!(r#""r": Raster(from: "cover", {options})"#), "", &["1"]);
    refused("classes: §{ 1: 1, 2: 2 }")
        .is_refused(&["class 3, first at row 1, column 4 (x 135, y 212.5)"]);
    refused("classes: { 1: 1, §1.0: 2 }").is_refused(&["given twice"]);
    mapped(r#""r": Raster(from: "r")"#, "", &["1"]).is_refused(&["cycle"]);
}

#[test]
fn extents_match_within_a_hundredth_of_a_cell_and_a_mismatch_shows_both_headers() {
    let shifted = |corner: &str, options: &str, code| {
        let text = format!("{}{COVER}", HEADER.replace("100", corner));
        mapped(&format!(r#""other": Raster(path: "other.asc", {options})"#), "", &[code])
            .file("other.asc", &text)
    };
    let either = "(if time > 1 { ids } else { other })[3]";
    assert_eq!(values(&shifted("100.001", "", either)), "2");
    shifted("105", "", "1").is_refused(&[
        "`cover` has ncols 4, nrows 3, xllcorner 100, yllcorner 200, dx 10, dy 5",
        "`other` has ncols 4, nrows 3, xllcorner 105,",
    ]);
    assert_eq!(values(&shifted("105", "own_grid: true", "value_at(other, 122, 212)")), "1");
    shifted("105", "own_grid: true", "[ids, other][1][3]").is_refused(&["extent"]);
}

const PATCH: &str = r#""Patch": (from: "woods", specific: {
    "x": Column("x"), "y": Column("y"), "area": Column("area"), "cells": Column("cells") })"#;

#[test]
fn patches_have_the_ids_areas_and_centroids_of_their_cells() {
    let codes = [
        "count(Patch)",
        "find(Patch, 12).x",
        "find(Patch, 12).y",
        "find(Patch, 7).area",
        "find(Patch, 7).cells",
        "round(3 * find(Patch, 7).x)",
        "find(Patch, value_at(ids, 139, 201)).id",
        "find(Patch, value_at(ids, 101, 201)) == none",
        "find(Patch, value_at(ids, 139, 207)) == none",
    ];
    let case = mapped(r#""woods": Patches("ids")"#, &format!(", entities: {{ {PATCH} }}"), &codes);
    assert_eq!(values(&case), "2 130 202.5 150 3 325 12 true true");
}

#[test]
fn habitat_in_no_patch_gets_one_warning_with_its_number_and_first_place() {
    let case = mapped(r#""woods": Patches(from: "ids", habitat: "§cover <= 2")"#, "", &["1"]);
    case.warns(&["4 cells of habitat are in no patch", "row 1, column 3 (x 125, y 212.5)"]);
}

#[test]
fn patches_of_several_rasters_are_all_that_any_of_them_has() {
    let case = mapped(
        r#""woods": Patches(["ids", "cover"])"#,
        &format!(", entities: {{ {PATCH} }}"),
        &["sum(Patch, p => p.id)"],
    );
    assert_eq!(values(&case), "25");
    let halves = r#""r": Raster(from: "cover", classes: [1, 2.5, 3]), "woods": Patches("§r")"#;
    mapped(halves, "", &["1"]).is_refused(&["whole number", "2.5 at row 1, column 3"]);
    mapped("", r#", entities: { "P": (from: "§ids") }"#, &["1"])
        .is_refused(&["`Patches(\"ids\")`"]);
}

/// The whole globe has the area 4 pi R^2.
#[test]
fn patches_on_a_map_in_degrees_have_areas_on_the_sphere() {
    let globe = |header: &str, options: &str| {
        let fields = format!(
            r#"inputs: {{ "ids": Raster(path: "ids.asc", {options}), "land": Patches("ids") }},
            entities: {{ "Patch": (from: "land", specific: {{ "area": Column("area"), "lat": Column("lat") }}) }}"#
        );
        let codes =
            ["round(sum(Patch, p => p.area) / (4 * pi * 6371.0088^2), 9)", "find(Patch, 1).lat"];
        reading(&fields, &codes).file("ids.asc", &format!("ncols 2\nnrows 2\n{header}\n1 1\n2 2\n"))
    };
    assert_eq!(
        values(&globe("xllcorner -180\nyllcorner -90\ndx 180\ndy 90", "degrees: true")),
        "1 45"
    );
    globe("xllcorner 20\nyllcorner 60\ncellsize 0.1", "").is_refused(&["could be degrees"]);
}

/// Patch 7 is three cells in an L, whose x has the mean 325 / 3 and the variance 275 / 9.
#[test]
fn random_points_cover_a_patch_evenly_and_never_leave_it() {
    let case = with_maps(model(
        r#"inputs: { "ids": Raster("ids.asc") },
        entities: { "Seed": (initial: 4000, specific: {
            "cell": "pick_cell(ids, 7)", "x": "random_x(ids, cell)", "y": "random_y(ids, cell)" }) },
        monitors: { "seeds": Sample(of: "Seed", values: { "x": "x", "y": "y", "patch": "value_at(ids, x, y)" }) }"#,
    ));
    let outcome = case.run();
    let seeds = outcome.table("seeds");
    assert!(seeds.column("patch").iter().all(|&patch| patch == "7"));
    has_mean(&seeds.numbers("x"), 325.0 / 3.0, 275.0 / 9.0, "x");
    has_mean(&seeds.numbers("y"), 632.5 / 3.0, 275.0 / 36.0, "y");
}
