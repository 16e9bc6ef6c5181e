//! Ecologists' real files read as they are, with the counts and capacities of their `SOURCES.md`.

use std::path::Path;

use super::shared;
use crate::command::Scratch;

/// Asserts the value of each piece of code, in a model whose paths begin with `@`. Gives the warnings.
#[track_caller]
fn holds(folder: &Path, fields: &str, claims: &[(&str, f64)]) -> String {
    let values: Vec<_> =
        claims.iter().enumerate().map(|(at, (code, _))| format!(r#""v{at}": "{code}""#)).collect();
    let scratch = Scratch::with_model(&format!(
        r#"Model({}, monitors: {{ "out": Sample(values: {{ {} }}) }})"#,
        fields.replace('@', &format!("{}/", folder.display())),
        values.join(", ")
    ));
    let printed = scratch.exits(0, "run model.ron --out out --no-report");
    let out = scratch.results("out").table("out");
    for (at, (code, expected)) in claims.iter().enumerate() {
        assert_eq!(out.numbers(&format!("v{at}")), [*expected], "{code} in {fields}");
    }
    printed.stderr
}

/// The template `P` from a table, with the columns as `a`, `b`, ...
fn table(inputs: &str, id: &str, columns: &[&str]) -> String {
    let columns: Vec<_> = ('a'..)
        .zip(columns)
        .map(|(name, column)| format!(r#""{name}": Column("{column}")"#))
        .collect();
    let id = if id.is_empty() { String::new() } else { format!(r#"id: "{id}","#) };
    format!(
        r#"inputs: {{ "t": {inputs} }}, entities: {{ "P": (from: "t", {id} specific: {{ {} }}) }}"#,
        columns.join(", ")
    )
}

#[test]
fn the_aland_tables_have_their_rows_gaps_and_unknown_ids() {
    let Some(folder) = shared("data/ecology/patches") else { return };
    let patches = r#"Table(path: "@aland_patch_data.csv", missing: Skip)"#;
    for (columns, rows) in [
        (&[][..], 4977.0),
        (&["X", "Y"], 4308.0),
        (&["area"], 4549.0),
        (&["Lat", "Lon"], 4196.0),
        (&["X", "Y", "AREA"], 4292.0),
    ] {
        holds(&folder, &table(patches, "Patch", columns), &[("count(P)", rows)]);
    }
    let counts = r#"Table(path: "@aland_cinxia_occupancy_wide.csv", missing: Skip"#;
    holds(&folder, &table(&format!("{counts})"), "Patch", &[]), &[("count(P)", 4709.0)]);
    let placed = table(
        &format!(r#"{counts}, with: "u", by: "Patch"), "u": {patches}"#),
        "Patch",
        &["X", "Y", "AREA"],
    );
    assert!(holds(&folder, &placed, &[("count(P)", 4292.0)]).contains("skipped 417 of 4709 rows"));
    let counted = table(
        &format!(r#"Table(path: "@aland_patch_data.csv", with: "u", by: "Patch"), "u": {counts})"#),
        "Patch",
        &[],
    );
    assert!(holds(&folder, &counted, &[("count(P)", 4977.0)]).contains("lacks 53 of the ids"));
    let years = table(r#"Table("@aland_yearlyDat.csv")"#, "Year", &["nPopCinxia"]);
    let claims = [
        ("count(P)", 19.0),
        ("find(P, 2000).a", 461.0),
        ("find(P, 2012).a", 1020.0),
        ("find(P, 2018).a", 54.0),
    ];
    holds(&folder, &years, &claims);
}

#[test]
fn the_bodie_files_match_by_position_and_their_distances_are_the_straight_ones() {
    let Some(folder) = shared("data/ecology/patches") else { return };
    let fields = |more: &str| {
        format!(
            r#"inputs: {{
            "t": Table(path: "@bodie_patch_coordinates.txt", with: ["sizes", "census"], missing: Skip),
            "sizes": Table("@bodie_territories.csv"), "census": Table("@bodie_sampled_census_bodie.txt"),
            "apart": Matrix("@bodie_inter_patch_distances.txt"),
        }},
        entities: {{ "P": (from: "t", specific: {{
            "x": Column("xcoor1"), "y": Column("ycoor1"), "size": Column("territories"), {more} }}) }}"#
        )
    };
    let misfits = ("sum(P, a => count(P, b => abs(apart[a, b] - distance(a, b)) > 6e-5))", 0.0);
    holds(
        &folder,
        &fields(""),
        &[("count(P)", 79.0), ("sum(P, p => p.size)", 441.0), ("ncol(apart)", 79.0), misfits],
    );
    assert!(holds(&folder, &fields(r#""n": Column("2010")"#), &[misfits]).contains("of 79 rows"));
    let census = r#"inputs: { "m": Matrix(path: "@bodie_sampled_census_bodie.txt", header: true, missing: -1) }"#;
    holds(&folder, census, &[("ncol(m)", 21.0), ("count(m, row => max(row) < 0)", 13.0)]);
}

#[test]
fn the_vole_and_bird_tables_have_their_counts() {
    let Some(folder) = shared("data/ecology/patches") else { return };
    let voles = table(r#"Table("@cabrera_vole.csv")"#, "ID", &["mc", "x", "y", "area"]);
    holds(&folder, &voles, &[("count(P)", 685.0), ("sum(P, p => p.a)", 345.0)]);
    let birds = table(
        r#"Table("@sipoo_islands.csv"), "birds": Matrix("@sipoo_birds.csv")"#,
        "island",
        &["N", "E", "area"],
    );
    holds(
        &folder,
        &birds,
        &[("count(P, p => max(birds[p, ..]) == 1)", 18.0), ("ncol(birds)", 50.0)],
    );
}

#[test]
fn the_projection_matrices_have_their_stages_and_growth_rates() {
    let Some(folder) = shared("data/ecology/matrices") else { return };
    let fields = |file: &str| {
        format!(r#"inputs: {{ "m": Matrix("@{file}") }}, labels: {{ "Stage": (from: "m") }}"#)
    };
    for (file, stages, growth) in [
        ("loggerhead_crouse1987.csv", 7.0, 0.945031),
        ("whale.csv", 4.0, 1.025441),
        ("teasel.csv", 6.0, 2.334006),
        ("tortoise_med_high.csv", 8.0, 0.958059),
    ] {
        holds(
            &folder,
            &fields(file),
            &[("len(Stage)", stages), ("round(dominant_eigenvalue(m), 6)", growth)],
        );
    }
    let claims = [("ncol(m)", 3.0), ("m['0', '2']", 5.0), ("m[3, 2]", 0.4)];
    assert_eq!(holds(&folder, &fields("rs_TransitionMatrix_ex4A.txt"), &claims), "");
}

#[test]
fn every_raster_has_its_size_and_its_cells() {
    let Some(folder) = shared("data/ecology/rasters") else { return };
    let gaps = "count(1:(nrow(r) * ncol(r)), cell => is_nan(r[cell]))";
    let total = "sum(1:(nrow(r) * ncol(r)), cell => if is_nan(r[cell]) { 0 } else { r[cell] })";
    let check = |file: &str, [columns, rows, size]: [f64; 3], more: &[(&str, f64)]| {
        let claims =
            [&[("ncol(r)", columns), ("nrow(r)", rows), ("round(xres(r), 5)", size)], more]
                .concat();
        holds(&folder, &format!(r#"inputs: {{ "r": Raster("@{file}") }}"#), &claims);
    };
    let codes: Vec<_> = (1..=7).map(|class| format!("count_cells(r, {class})")).collect();
    let counts = [26059.0, 18286.0, 10825.0, 514.0, 26139.0, 473367.0, 49214.0];
    let covers: Vec<_> =
        codes.iter().map(String::as_str).zip(counts).chain([(gaps, 1597.0)]).collect();
    check("rs_landscape_10m_batch.txt.gz", [979.0, 619.0, 10.0], &covers);
    let classes = "count(1:255, class => count_cells(r, class) > 0)";
    for (file, count) in [
        ("rs_map_01.asc", 4.0),
        ("rs_map_04.asc", 5.0),
        ("rs_patches_01.asc", 221.0),
        ("rs_patches_03.asc", 78.0),
    ] {
        check(file, [235.0, 125.0, 10.0], &[(classes, count)]);
    }
    check("rs_Species_Distribution_10km.txt", [70.0, 98.0, 10_000.0], &[(total, 26.0)]);
    check(
        "cs_resistance_TestArea1.asc",
        [481.0, 355.0, 30.0],
        &[(classes, 11.0), (total, 3141191.0), (gaps, 2977.0)],
    );
    let top = "round(max(1:(57 * 27), cell => if is_nan(r[cell]) { 0 } else { r[cell] }), 2)";
    check("cs_lonlat_331464e2628f.asc", [57.0, 27.0, 0.08333], &[(gaps, 722.0), (top, 3477.61)]);
    let land = [
        (classes, 15.0),
        ("count_cells(r, 41)", 77624.0),
        ("count_cells(r, 81)", 116649.0),
        (gaps, 0.0),
    ];
    check("nlcd_2016_frederick_md.tif", [725.0, 694.0, 30.0], &land);
}

#[test]
fn the_rasters_of_ids_give_their_patches_and_the_woodland_in_none() {
    let Some(folder) = shared("data/ecology/rasters") else { return };
    let woods = r#"Patches(from: "ids", habitat: "cover == 1"),
        "cover": Raster("@rs_landscape_10m_batch.txt.gz"), "ids": Raster("@rs_woodland_1ha_patchIDs.txt.gz")"#;
    let claims =
        [("count(P)", 50.0), ("sum(P, p => p.a)", 20267.0), ("sum(P, p => p.b)", 2026700.0)];
    let warnings = holds(&folder, &table(woods, "", &["cells", "area"]), &claims);
    assert!(
        warnings.contains("5792 cells of habitat") && warnings.matches("warning").count() == 1,
        "{warnings}"
    );
    let late = table(r#"Patches("ids"), "ids": Raster("@rs_patches_03.asc")"#, "", &[]);
    holds(&folder, &late, &[("count(P)", 78.0), ("max(P, p => p.id)", 218.0)]);
}

#[test]
fn the_five_networks_have_their_capacities_and_their_best_patches() {
    let Some(folder) = shared("data/ecology") else { return };
    let bodie = "patches/bodie_patch_coordinates.txt --x xcoor1 --y ycoor1 --with patches/bodie_territories.csv --area territories --alpha 1/300";
    for (arguments, capacity, best) in [
        (
            "patches/aland_patch_data.csv --reach 1 --area-unit 1e4 --skip-missing",
            19.60916963,
            Some(("628", 0.4247)),
        ),
        (bodie, 550.8875417, Some(("73", 0.1417))),
        ("patches/cabrera_vole.csv --reach 800", 61.30515564, Some(("136", 0.1293))),
        ("patches/sipoo_islands.csv --reach 1000", 469.5346331, Some(("Onas", 0.4437))),
        ("rasters/rs_woodland_1ha_patchIDs.txt.gz --reach 1000 --area-unit 1e4", 119.1884721, None),
    ] {
        let scratch = Scratch::new();
        let mut command = scratch.command(&format!("landscape {arguments} --top 1 --out"));
        let output = command.arg(scratch.path("out")).current_dir(&folder).output().unwrap();
        let printed = crate::command::Printed::expecting(0, output);
        let found = scratch.results("out").table("capacity").numbers("capacity")[0];
        assert!((found - capacity).abs() < 1e-6, "{arguments}: {found}");
        if let Some((id, share)) = best {
            let line: Vec<_> = printed.stdout.lines().nth(3).unwrap().split_whitespace().collect();
            assert!(
                line[0] == id && (line[2].parse::<f64>().unwrap() - share).abs() < 6e-5,
                "{line:?}"
            );
        }
    }
}
