//! The library's steps over a raster, and its landscapes that change, against their formulas.

use crate::case::{Case, Table, has_mean, model};

fn grid(rows: &[String]) -> String {
    let columns = rows[0].split(' ').count();
    format!(
        "ncols {columns}\nnrows {}\nxllcorner 0\nyllcorner 0\ncellsize 1\n{}\n",
        rows.len(),
        rows.join("\n")
    )
}

/// The walkers of patch 1 make one journey. Rows of the two maps are parted by `/`.
fn walkers(count: usize, costs: &str, ids: &str, settings: &str) -> Case {
    let map = |rows: &str| grid(&rows.split('/').map(|row| row.trim().into()).collect::<Vec<_>>());
    model(&format!(
        r#"import: ["std/ecology"],
        inputs: {{ "cost": Raster("cost.asc"), "ids": Raster("ids.asc"), "patches": Patches("ids") }},
        entities: {{
            "Patch": (from: "patches"),
            "Walker": (
                within: "Patch", initial: "if parent.id == 1 {{ {count} }} else {{ 0 }}", modules: ["RasterSteps"],
                set: {{ "emigration": 1, "resistance_map": "cost", "patch_map": "ids", {settings} }},
            ),
        }},
        monitors: {{ "ends": Sample(of: "Walker", values: {{
            "patch": "parent.id", "x": "walk_x", "y": "walk_y", "steps": "steps", "travelled": "travelled" }}) }},
        run: (until: 1)"#
    ))
    .file("cost.asc", &map(costs))
    .file("ids.asc", &map(ids))
}

fn ends(case: &Case) -> Table {
    case.run().tables.remove(0)
}

#[track_caller]
fn has_share(found: usize, count: usize, share: f64) {
    has_mean(&vec![found as f64 / count as f64; count], share, share * (1.0 - share), "the share");
}

fn in_patch(ends: &Table, patch: usize) -> usize {
    ends.numbers("patch").iter().filter(|&&it| it == patch as f64).count()
}

#[test]
fn a_step_is_chosen_in_inverse_proportion_to_its_resistance_and_its_length() {
    let ends = ends(&walkers(20_000, "1 2 4 / 8 1 inf / NA 1 2", "2 3 4 / 5 1 6 / 7 8 9", ""));
    let root = 2f64.sqrt();
    let weights = [1.0 / root, 0.5, 0.25 / root, 0.125, 0.0, 0.0, 1.0, 0.5 / root];
    for (patch, weight) in (2..).zip(weights) {
        has_share(in_patch(&ends, patch), 20_000, weight / weights.iter().sum::<f64>());
    }
}

/// To the east it sees 1 and 7; to the west it sees 1, and then a barrier.
#[test]
fn sight_weighs_the_mean_resistance_ahead_as_far_as_a_barrier() {
    let ends = ends(&walkers(5000, "9 inf 1 1 1 7 9", "0 0 2 1 3 0 0", r#""sight": 2"#));
    has_share(in_patch(&ends, 3), 5000, 0.25 / 1.25);
}

#[test]
fn a_diagonal_wall_holds_and_one_that_finds_no_patch_dies_or_goes_home() {
    let case =
        |settings| walkers(50, "1 1 inf / 1 inf 1 / inf 1 1", "1 0 0 / 0 0 0 / 0 0 2", settings);
    assert!(ends(&case(r#""max_steps": 40"#)).rows.is_empty());
    let home = ends(&case(r#""max_steps": 40, "returns_home": true"#));
    assert_eq!((in_patch(&home, 1), home.numbers("steps")), (50, vec![40.0; 50]));
}

/// In a corridor it goes on with probability q = p^4 / (1 + p^4). Its steps then have the
/// correlation c = 2q - 1, and after n steps the mean square of its distance is
/// n (1 + c) / (1 - c) - 2c (1 - c^n) / (1 - c)^2.
#[test]
fn persistence_gives_the_mean_squared_displacement_of_a_correlated_walk() {
    let ids = format!("{}1{}", "0 ".repeat(20), " 0".repeat(20));
    let settings = r#""persistence": "2^0.5", "max_steps": 20, "returns_home": true"#;
    let ends = ends(&walkers(10_000, &["1"; 41].join(" "), &ids, settings));
    let squares: Vec<_> = ends.numbers("x").iter().map(|x| (x - 20.5).powi(2)).collect();
    let c = 0.6f64;
    let expected = 20.0 * (1.0 + c) / (1.0 - c) - 2.0 * c * (1.0 - c.powi(20)) / (1.0 - c).powi(2);
    // The distance has lighter tails than a normal one, whose square has this variance.
    has_mean(&squares, expected, 2.0 * expected * expected, "the mean square");
    assert_eq!(ends.numbers("travelled"), [20.0; 10_000]);
}

/// It cannot turn back, so it takes five steps to the next patch.
#[test]
fn each_step_away_from_home_and_each_unit_of_distance_takes_its_toll() {
    let survivors = |settings: &str| {
        let settings = format!(r#""persistence": 1e6, {settings}"#);
        in_patch(&ends(&walkers(5000, "1 1 1 1 1 1", "1 0 0 0 0 2", &settings)), 2)
    };
    has_share(survivors(r#""step_mortality": 0.1"#), 5000, 0.9f64.powi(5));
    has_share(survivors(r#""step_mortality": "if walk_x == 2.5 { 0.3 } else { 0 }""#), 5000, 0.7);
    has_share(survivors(r#""mortality_per_distance": 0.2"#), 5000, (-1f64).exp());
}

#[test]
fn it_decides_once_on_entering_a_patch_and_goes_on_if_it_does_not_settle() {
    let settings = r#""persistence": 1e6, "settlement": "p => if p.id == 2 { 0.25 } else { 1 }""#;
    let ends = ends(&walkers(5000, "1 1 1 1 1", "1 2 2 2 3", settings));
    has_share(in_patch(&ends, 2), 5000, 0.25);
    assert_eq!(ends.rows.len(), 5000);
}

#[test]
fn a_journey_that_ends_is_over_however_many_steps_are_allowed() {
    let ends = ends(&walkers(5000, "1 1", "1 2", r#""max_steps": 1e9"#));
    assert_eq!(ends.numbers("steps"), [1.0; 5000]);
}

#[test]
fn a_resistance_of_zero_is_a_fault_that_says_where() {
    walkers(1, "1 0", "1 2", "").fails(&["a resistance must be above 0, but it is 0 at 1.5, 0.5"]);
    walkers(1, "1 1", "1 2", r#""sight": 0"#).is_refused(&["sight must be a whole number"]);
    walkers(1, "1 1", "1 2", r#""max_steps": "inf""#).is_refused(&["max_steps must be a whole"]);
}

fn changing(times: &str) -> Case {
    model(&format!(
        r#"import: ["std/ecology"],
        inputs: {{ "early": Raster("early.asc"), "late": Raster("late.asc"), "patches": Patches(["early", "late"]) }},
        entities: {{ "Patch": (
            from: "patches", modules: ["ChangingLandscape"],
            set: {{ "change_times": {times}, "patch_maps": ["early", "late", "early"] }},
        ) }},
        monitors: {{ "areas": Sample(every: 1, values: {{ "areas": "sum(Patch, p => p.habitat_area * 10^(3 - p.id))" }}) }},
        run: (until: 4)"#
    ))
    .file("early.asc", &grid(&["1 1 2 0".into()]))
    .file("late.asc", &grid(&["1 3 3 3".into()]))
}

#[test]
fn patches_shrink_vanish_and_appear_at_the_times_of_the_schedule() {
    assert_eq!(changing("[2, 3.5]").run().rows("areas"), "0 210, 1 210, 2 103, 3 103, 4 210");
    assert_eq!(changing("[0, inf]").run().rows("areas"), "0 103, 1 103, 2 103, 3 103, 4 103");
    changing("[3, 2]").is_refused(&["change_times must rise"]);
    changing("[3]").is_refused(&["one more of patch_maps"]);
}
