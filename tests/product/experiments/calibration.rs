//! Posteriors that are known, and observations that cannot be used.

use super::{COUNTS, FLOCK};
use crate::command::{Results, Scratch};

/// The first factor's posterior is a gamma. Tolerance: 4.5 standard errors, of the mean and the SD.
#[track_caller]
fn assert_gamma(results: &Results, shape: f64, rate: f64) {
    let (rounds, summary) =
        (results.table("calibration.rounds"), results.table("calibration.summary"));
    assert_eq!(rounds.numbers("tolerance").last(), Some(&0.0));
    let (size, deviation) =
        (*rounds.numbers("effective_size").last().unwrap(), shape.sqrt() / rate);
    assert!(size > 400.0, "{size}");
    for (name, expected) in [("mean", shape / rate), ("sd", deviation)] {
        let found = summary.numbers(name)[0];
        assert!(
            (found - expected).abs() < 4.5 * deviation / size.sqrt(),
            "{name} {found}, not {expected}"
        );
    }
    let total: f64 = results.table("calibration.posterior").numbers("weight").iter().sum();
    assert!((total - 1.0).abs() < 1e-9);
}

/// Six arrivals in time 4. The prior's ends cut off less than 1e-9 of either posterior.
#[test]
fn both_methods_recover_the_posterior_of_a_poisson_rate() {
    let scratch = Scratch::with_model(COUNTS);
    scratch.write("seen.csv", "time,seen\n4,6\n");
    let calibrate = |options: &str| {
        scratch.sweep("out", &format!("--observed seen.csv --seed 1 --force --no-report {options}"))
    };
    assert_gamma(
        &calibrate("--vary intensity=0..10 --calibrate rejection --points 40000 --tolerance 0"),
        7.0,
        4.0,
    );
    assert_gamma(
        &calibrate("--vary intensity=0..40 --calibrate smc --points 5000 --keep 1000"),
        7.0,
        4.0,
    );
    assert_gamma(
        &calibrate("--vary intensity=0.01..20:log --calibrate smc --points 5000 --keep 1000"),
        6.0,
        4.0,
    );
}

#[test]
fn repeated_observations_are_matched_by_as_many_replicates() {
    let scratch = Scratch::with_model(&COUNTS.replace("until: 4", "until: 1, replicates: 50"));
    scratch.write("seen.csv", "replicate;Seen\n1;2\n2;0\n3;NA\n4;3\n5;1\n");
    let options = "--vary intensity=0..10 --calibrate rejection --observed total=seen.csv --points 25000 --tolerance 0";
    let results = scratch.sweep("out", &format!("{options} --seed 1 --no-report"));
    assert_eq!(results.record()["replicates"], 4);
    assert_gamma(&results, 7.0, 4.0);
}

/// No arrival in time 4 has the chance exp(-4 intensity). Tolerance: 4.5 standard errors.
#[test]
fn alternatives_get_their_posterior_probabilities() {
    let scratch = Scratch::with_model(COUNTS);
    scratch.write("seen.csv", "seen\n0\n");
    let options =
        "--vary intensity=1/4,1/2 --calibrate rejection --observed seen.csv --tolerance 0 --seed 1";
    let summary = scratch.sweep("out", options).table("calibration.summary");
    assert_eq!(summary.texts("parameter"), ["intensity=1/4", "intensity=1/2"]);
    assert!((summary.numbers("mean")[0] - 1.0 / (1.0 + f64::exp(-1.0))).abs() < 0.04);
}

#[test]
fn observations_are_matched_by_time_and_axis_and_summed_over_the_other_axes() {
    let scratch = Scratch::with_model(FLOCK);
    scratch.write("seen.csv", "kind,time,n\nwren,4,7\ntit,2,1\n");
    let results = scratch.sweep(
        "out",
        "--vary death=0.1..2 --calibrate rejection --observed seen.csv --points 5 --seed 1",
    );
    let (census, posterior) =
        (results.table("census").rows(), results.table("calibration.posterior"));
    assert_eq!(posterior.rows().len(), 5);
    for (scenario, distance) in
        posterior.texts("scenario").iter().zip(posterior.numbers("distance"))
    {
        let count = |time, kind| -> f64 {
            let rows =
                census.iter().filter(|row| row[0] == *scenario && row[2] == time && row[4] == kind);
            rows.map(|row| row[5].parse::<f64>().unwrap()).sum()
        };
        // The root mean square of the observations is 5.
        let expected =
            (count("4", "wren") - 7.0).hypot(count("2", "tit") - 1.0) / 5.0 / 2f64.sqrt();
        assert!((distance - expected).abs() < 1e-12);
    }
}

#[test]
fn a_calibration_that_accepts_nothing_fails() {
    let scratch = Scratch::with_model(COUNTS);
    scratch.write("seen.csv", "seen\n0.5\n");
    let options =
        "--vary intensity=0..1 --calibrate rejection --observed seen.csv --tolerance 0 --points 9";
    scratch
        .exits(1, &format!("sweep model.ron --no-report {options}"))
        .complains(&["accepted no scenario"]);
}

#[test]
fn an_observation_that_the_model_cannot_give_is_refused_at_its_place() {
    let scratch = Scratch::with_model(FLOCK);
    for (table, words) in [
        ("time,n\n2,1\n3,1\n", "seen.csv:3:1: column `time`: `census` has no sample at time 3"),
        ("time,n\n6,1\n", "after `until`"),
        ("kind,n\ncrow,1\n", "seen.csv:2:1: column `kind`: the model has no such `kind`"),
        ("n\nmany\n", "seen.csv:2:1"),
        ("year,n\n2,1\n4,2\n", "nothing to compare with `year`"),
        ("time,birds\n2,1\n", "none of the values"),
        ("time,n\n2,NA\n", "no observation"),
    ] {
        scratch.write("seen.csv", table);
        let command =
            "sweep model.ron --vary death=0..1 --calibrate rejection --observed census=seen.csv";
        scratch.exits(2, command).complains(&[words]);
    }
}

#[test]
fn observations_at_a_place_that_the_model_never_has_get_a_warning() {
    let scratch = Scratch::with_model(FLOCK);
    scratch.write("seen.csv", "island,time,n\n1,2,4\n9,2,3\n9,4,5\n");
    let options = "--vary death=0.1..2 --calibrate rejection --observed census=seen.csv --points 5";
    scratch
        .exits(0, &format!("sweep model.ron --no-report {options}"))
        .complains(&["a row for 2 observations, the first at island=9"]);
}
