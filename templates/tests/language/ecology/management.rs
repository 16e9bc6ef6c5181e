//! Harvest, translocation and release.

use super::{adults, is_binomial, last, series, world};

#[test]
fn a_harvest_takes_its_share_where_a_patch_is_above_the_threshold() {
    let species = r#"initial: "3000 * parent.id", modules: ["Harvest"], set: { "harvest_probability": 0.3, "harvest_threshold": 3000 }"#;
    let outcome = world("initial: 2", species, r#""taken": "A.harvested""#, 1).run();
    let left = outcome.table("patches").numbers("n");
    assert_eq!([left[0], left[1] + last(&outcome, "taken")], [3000.0, 6000.0]);
    is_binomial(left[1], 6000.0, 0.7);
}

#[test]
fn a_quota_is_taken_at_random_from_the_harvestable_down_to_the_escapement() {
    let species = r#"initial: 4000, modules: ["QuotaHarvest"],
        set: { "quota": 1000, "escapement": 1500, "is_harvestable": "id > 1000" }"#;
    let values = r#""spared": "count(A, a => a.id <= 1000)", "late": "count(A, a => a.id > 3000)", "taken": "A.harvested""#;
    let outcome = world("initial: 1", species, values, 4).run();
    assert_eq!(series(&outcome, "n"), [4000.0, 3000.0, 2000.0, 1500.0, 1500.0]);
    assert_eq!([last(&outcome, "spared"), last(&outcome, "taken")], [1000.0, 2500.0]);
    is_binomial(series(&outcome, "late")[1], 1000.0, 2.0 / 3.0);
}

#[test]
fn a_translocation_moves_its_number_from_donors_to_recipients_and_loses_its_share() {
    let species = r#"initial: "if parent.id <= 2 { 3000 } else { 0 }", modules: ["Translocation"], set: {
        "translocations": "if time == 2 { 2000 } else { 0 }", "translocation_mortality": 0.1,
        "is_donor": "p => p.id == 1", "is_recipient": "p => p.id > 2" }"#;
    let outcome = world("initial: 4", species, r#""moved": "A.translocated""#, 3).run();
    let found = outcome.table("patches").numbers("n");
    assert_eq!(series(&outcome, "moved"), [0.0, 0.0, 2000.0, 2000.0]);
    assert_eq!(found[..2], [1000.0, 3000.0]);
    found[2..].iter().for_each(|&arrived| is_binomial(arrived, 2000.0, 0.45));
}

#[test]
fn a_release_adds_its_number_in_its_stage() {
    let release = |stage| {
        adults(
            0,
            [1.0, 0.5],
            r#""Release""#,
            &format!(r#""releases": 12, "release_stage": "'{stage}'""#),
        )
    };
    assert_eq!(release(1).run().rows("out"), "0 0 0 0, 1 12 12 0");
    assert_eq!(release(2).run().rows("out"), "0 0 0 0, 1 12 0 12");
    release(3).is_refused(&["`release_stage` is 3, which is not one of the stages"]);
}

#[test]
fn a_threshold_that_is_missing_does_not_spare_the_patch_in_silence() {
    let species = r#"initial: 5, modules: ["Harvest"],
        set: { "harvest_probability": 0.3, "harvest_threshold": "patch => sqrt(-patch.id)" }"#;
    world("initial: 1", species, "", 1).fails(&["`harvest_threshold` is NaN"]);
}
