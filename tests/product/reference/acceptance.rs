//! The acceptance models run unchanged, and give what their headers expect.
//!
//! Tolerance, where no other is stated: four standard errors.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::dsmts::Case;
use super::{run, shared};
use crate::command::{Scratch, Table, mean};

fn model(name: &str) -> Option<PathBuf> {
    shared(&format!("models/{name}.ron"))
}

fn sd(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    (squares / (values.len() - 1) as f64).sqrt()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, error: f64) {
    assert!((value - expected).abs() <= 4.0 * error, "{value} is not {expected} ± 4 × {error}");
}

/// A sample has the mean and SD that another simulator found in so many runs.
#[track_caller]
fn assert_like(sample: &[f64], (their_mean, their_sd): (f64, f64), their_runs: f64) {
    let error = their_sd * (1.0 / sample.len() as f64 + 1.0 / their_runs).sqrt();
    assert_near(mean(sample), their_mean, error);
    assert_near(sd(sample), their_sd, error / 2.0_f64.sqrt());
}

fn at(table: &Table, time: f64, column: &str) -> Vec<f64> {
    let rows = table.numbers("time").into_iter().zip(table.numbers(column));
    rows.filter(|row| row.0 == time).map(|row| row.1).collect()
}

/// Each python's moves and range. The moves must be geometric, with this chance of death.
#[track_caller]
fn walks(options: &str, death: f64) -> Option<Vec<(f64, f64)>> {
    let walk =
        run(&Scratch::new(), &model("walker")?, &format!("--seed 1 {options}")).table("walk");
    let moves = walk.numbers("moves");
    assert_eq!(moves.len(), 10_000);
    let spread = (1.0 - death).sqrt() / death;
    assert_near(mean(&moves), 1.0 / death, spread / 100.0);
    // The kurtosis is about 9, so the SD's variance is twice the mean's.
    assert_near(sd(&moves), spread, 2.0_f64.sqrt() * spread / 100.0);
    Some(moves.into_iter().zip(walk.numbers("range")).collect())
}

#[test]
fn a_python_walks_straight_for_100_moves_and_a_frail_one_for_10() {
    for (options, death) in [("", 0.01), ("--profile Python=frail", 0.1)] {
        let Some(walks) = walks(options, death) else { return };
        assert!(walks.iter().all(|(moves, range)| (range / moves - 1.0).abs() < 1e-12));
    }
}

/// Steps that are k turns apart have a mean cosine of exp(-k wobble² / 2) between them.
#[test]
fn a_wandering_python_moves_as_often_and_ranges_as_a_correlated_random_walk() {
    let Some(walks) = walks("--module Move=Wander", 0.01) else { return };
    let expected_square = |moves: f64| {
        let lags = (1..moves as u32).map(f64::from);
        moves + 2.0 * lags.map(|k| (moves - k) * (-k * 0.125).exp()).sum::<f64>()
    };
    let ratios: Vec<_> =
        walks.iter().map(|&(n, range)| range * range / expected_square(n)).collect();
    assert_near(mean(&ratios), 1.0, sd(&ratios) / 100.0);
}

/// As a birth-death chain with steady immigration, an island of capacity 40 holds 18.9 on average.
#[test]
fn the_archipelago_keeps_its_animals_at_their_rate_of_events() {
    let Some(model) = model("archipelago") else { return };
    let scratch = Scratch::new();
    let results = run(&scratch, &model, "--seed 1 --replicates 4");
    let alive = results.table("total").numbers("n");
    assert_near(mean(&alive), 1890.0, (2000.0_f64 / 4.0).sqrt());
    // Within 1%, for steady immigration is an approximation.
    let per_animal = results.record()["events"].as_f64().unwrap() / (4.0 * 1000.0 * 1890.0);
    assert!((per_animal / 1.7 - 1.0).abs() < 0.01, "{per_animal}");
}

#[test]
fn the_life_cycle_matches_an_independent_model() {
    let Some(model) = model("life_cycle") else { return };
    let total = run(&Scratch::new(), &model, "--seed 1 --replicates 200 --until 50").table("total");
    assert_eq!(at(&total, 0.0, "n"), [3619.0; 200]);
    assert_eq!(at(&total, 0.0, "occupied"), [549.0; 200]);
    assert_like(&at(&total, 1.0, "n"), (3573.0, 176.0), 400.0);
    assert_like(&at(&total, 1.0, "occupied"), (324.3, 9.8), 400.0);
    assert_like(&at(&total, 50.0, "n"), (2190.0, 185.0), 400.0);
    assert_like(&at(&total, 50.0, "occupied"), (168.4, 9.5), 400.0);
}

#[test]
fn the_life_cycles_tables_have_their_shapes_and_agree() {
    let Some(model) = model("life_cycle") else { return };
    let scratch = Scratch::new();
    let results = run(&scratch, &model, "--seed 1");
    for (name, columns, rows) in [
        ("total", "time n occupied", Some(301)),
        ("abundance", "time patch n", Some(31 * 685)),
        ("stages", "time patch stage n", Some(3 * 685 * 2)),
        ("flights", "time insect from to", None),
        ("extinctions", "patch value", Some(685)),
        ("arrival_times", "patch arrival value", None),
    ] {
        let table = results.table(name);
        assert_eq!(table.columns().join(" "), format!("replicate {columns}"));
        let found = table.rows().len();
        assert!(rows.map_or(found > 0, |rows| rows == found), "{name} has {found} rows");
    }

    let (total, abundance) = (results.table("total"), results.table("abundance"));
    for time in [0.0, 150.0, 300.0] {
        let sizes = at(&abundance, time, "n");
        let occupied = sizes.iter().filter(|&&size| size > 0.0).count();
        assert_eq!(at(&total, time, "n"), [sizes.iter().sum::<f64>()]);
        assert_eq!(at(&total, time, "occupied"), [occupied as f64]);
    }
    let flights = results.table("flights");
    assert!(flights.numbers("time").iter().all(|&time| time < 3.0));
    assert!(flights.texts("from").iter().zip(flights.texts("to")).all(|(from, to)| *from != to));
}

#[test]
fn the_harvest_is_two_cases_of_the_stochastic_test_suite() {
    for (id, options) in [("003-04", ""), ("003-03", "--set limit=inf --set restock_at=25")] {
        let (Some(model), Some(case)) = (model("harvest"), Case::named(id)) else { return };
        let failures = case.failures(&model, options);
        assert!(failures.is_empty(), "case {id}: {failures:#?}");
    }
}

#[test]
fn occupancy_of_4292_meadows_matches_an_independent_model() {
    let Some(model) = model("occupancy") else { return };
    let scratch = Scratch::new();
    let results = run(&scratch, &model, "--seed 1 --replicates 10");
    let total = results.table("total");
    assert_eq!(at(&total, 0.0, "occupied"), [4292.0; 10]);
    assert_like(&at(&total, 10.0, "occupied"), (1380.0, 25.0), 24.0);
    // Within 2%: the header gives no SD for the events.
    let events = results.record()["events"].as_f64().unwrap() / 10.0;
    assert!((events / 35_100.0 - 1.0).abs() < 0.02, "{events}");
}

/// The rows' scores on the first axis of correspondence analysis, by reciprocal averaging.
fn first_axis(table: &[Vec<f64>]) -> Vec<f64> {
    let average = |weights: &Vec<f64>, scores: &[f64]| {
        let sum: f64 = weights.iter().zip(scores).map(|(weight, score)| weight * score).sum();
        sum / weights.iter().sum::<f64>().max(f64::MIN_POSITIVE)
    };
    let columns: Vec<Vec<_>> =
        (0..table[0].len()).map(|column| table.iter().map(|row| row[column]).collect()).collect();
    let masses = table.iter().map(|row| row.iter().sum()).collect();
    // The start must not favour the rows' own order.
    let mut scores: Vec<_> = (0..table.len()).map(|row| (row * 17 % 11) as f64).collect();
    for _ in 0..2000 {
        let of_columns: Vec<_> = columns.iter().map(|column| average(column, &scores)).collect();
        scores = table.iter().map(|row| average(row, &of_columns)).collect();
        let (centre, spread) = (average(&masses, &scores), sd(&scores));
        scores.iter_mut().for_each(|score| *score = (*score - centre) / spread);
    }
    scores
}

#[test]
fn the_community_sorts_itself_along_its_gradient() {
    let Some(model) = model("community") else { return };
    let cover = run(&Scratch::new(), &model, "--seed 1").table("cover");
    let mut patches: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
    for (patch, plants) in at(&cover, 50.0, "patch").into_iter().zip(at(&cover, 50.0, "n")) {
        patches.entry(patch as u32).or_default().push(plants);
    }
    let table: Vec<_> = patches.into_values().collect();
    assert_eq!((table.len(), table[0].len()), (30, 8));

    // Spearman's correlation with moisture, which rises with the patch's id.
    let scores = first_axis(&table);
    let rank = |score: &f64| scores.iter().filter(|&other| other < score).count() as f64;
    let squares: f64 = (0..).zip(&scores).map(|(id, it)| (rank(it) - f64::from(id)).powi(2)).sum();
    let correlation = 1.0 - 6.0 * squares / (30.0 * (30.0 * 30.0 - 1.0));
    assert!(correlation.abs() > 0.9, "{correlation}");
}

#[test]
fn job_k_leaves_the_queue_at_one_and_a_half_k_past_one() {
    let Some(queue) = model("queue") else { return };
    let done = run(&Scratch::new(), &queue, "").table("done");
    let jobs = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    assert_eq!(done.numbers("value"), jobs);
    assert_eq!(done.numbers("time"), jobs.map(|k| 1.0 + 1.5 * k));
}

/// The root of 1 + 15 t - 9.81 t² / 2, to within the 0.001 that the model's header allows.
#[test]
fn the_ballistic_ball_lands_once() {
    let Some(model) = model("ballistic") else { return };
    let landed = run(&Scratch::new(), &model, "").table("landed");
    let expected = (15.0 + (225.0_f64 + 2.0 * 9.81).sqrt()) / 9.81;
    assert_eq!(landed.numbers("value"), [0.0]);
    assert!((landed.numbers("time")[0] - expected).abs() < 1e-3);
}
