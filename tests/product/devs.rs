//! The DEVS examples do what their first lines say.

use std::fs;

use crate::command::{Printed, Results, Scratch, mean, repository};

fn run(scratch: &Scratch, name: &str, options: &[&str]) -> Results {
    let mut command = scratch.command("run --seed 1 --out out --force --no-report");
    command.arg(repository(&format!("examples/{name}/model.ron"))).args(options);
    Printed::expecting(0, command.output().unwrap());
    scratch.results("out")
}

#[test]
fn the_light_blinks_while_the_policeman_is_there_and_he_wins_a_tie() {
    let changes = |options: &[&str]| {
        let scratch = Scratch::new();
        let changes = run(&scratch, "traffic_light", options).table("changes");
        let rows = changes.texts("time").into_iter().zip(changes.texts("colour"));
        rows.skip(5).take(5).map(|(time, colour)| format!("{time} {colour}")).collect::<Vec<_>>()
    };
    assert_eq!(changes(&[]), ["150 red", "190 green", "200 blinking", "260 red", "300 green"]);
    assert_eq!(changes(&["--set=away=190"])[..3], ["150 red", "190 blinking", "250 red"]);
}

/// Tolerance: 5%. Over 400,000 minutes at this load, each mean has a standard error of 1.1% or less.
#[test]
fn the_queue_has_the_length_and_the_stay_of_theory() {
    let scratch = Scratch::new();
    let results =
        run(&scratch, "queue", &["--set=arrival=0.6", "--until=400000", "--replicates=1"]);
    let jobs = mean(&results.table("length").numbers("jobs"));
    let stay = mean(&results.table("stays").numbers("value"));
    assert!((jobs / 1.5 - 1.0).abs() < 0.05 && (stay / 2.5 - 1.0).abs() < 0.05, "{jobs} {stay}");
}

#[test]
fn each_generation_of_life_follows_from_the_last_by_the_rules_of_conway() {
    let scratch = Scratch::new();
    let alive = run(&scratch, "life", &["--until=30"]).table("board").numbers("alive");
    let boards: Vec<_> = alive.chunks(40 * 40).collect();
    assert!(boards.len() == 31 && mean(boards[30]) > 0.05);
    for pair in boards.windows(2) {
        for (cell, &now) in pair[1].iter().enumerate() {
            let near =
                |k: usize| pair[0][(cell / 40 + 39 + k / 3) % 40 * 40 + (cell + 39 + k % 3) % 40];
            let block: f64 = (0..9).map(near).sum();
            assert_eq!(now == 1.0, block == 3.0 || block == 4.0 && pair[0][cell] == 1.0);
        }
    }
}

/// Where flames outlast the time to catch fire, each cell ignites at the end of its quickest path.
#[test]
fn the_fire_takes_the_quickest_paths_and_grass_never_lights_a_wet_wood() {
    let map = fs::read_to_string(repository("examples/fire/cover.asc")).unwrap();
    let cover: Vec<usize> = map.split_whitespace().skip(10).map(|it| it.parse().unwrap()).collect();
    let ignitions = |options: &[&str]| {
        let scratch = Scratch::new();
        let table = run(&scratch, "fire", &[options, &["--until=150"]].concat()).table("ignitions");
        let mut times = vec![f64::INFINITY; cover.len()];
        let [time, i, j] = ["time", "i", "j"].map(|column| table.numbers(column));
        (0..time.len())
            .for_each(|row| times[(48.0 * (i[row] - 1.0) + j[row]) as usize - 1] = time[row]);
        times
    };
    let quickest = |costs: [f64; 3]| {
        let mut times = vec![f64::INFINITY; cover.len()];
        let mut front = vec![(13 * 48 + 15, 1.0)];
        while let Some(first) =
            (0..front.len()).min_by(|&a, &b| f64::total_cmp(&front[a].1, &front[b].1))
        {
            let (cell, time): (usize, f64) = front.swap_remove(first);
            if time < times[cell] {
                times[cell] = time;
                let is_beside = |&to: &usize| {
                    (to / 48).abs_diff(cell / 48) + (to % 48).abs_diff(cell % 48) == 1
                };
                front.extend(
                    (0..cover.len()).filter(is_beside).map(|to| (to, time + costs[cover[to] - 1])),
                );
            }
        }
        times
    };
    assert_eq!(
        ignitions(&["--set=gusts=0", "--set=burning=[5, 12, 0]"]),
        quickest([1.0, 5.0, f64::INFINITY])
    );
    let wet = ignitions(&["--set=gusts=0", "--set=catching=[1, 13, inf]"]);
    assert_eq!(wet, quickest([1.0, f64::INFINITY, f64::INFINITY]));
}

/// A car leaves a segment when it has crossed it, and half a second after the last car left the next.
#[test]
fn a_car_on_the_road_is_held_up_just_as_long_as_it_must_be() {
    let scratch = Scratch::new();
    let trips = run(&scratch, "road", &["--replicates=1"]).table("trips");
    let [ends, starts, speeds] = ["time", "entered", "preferred"].map(|it| trips.numbers(it));
    let (mut left, mut held_up) = ([f64::NEG_INFINITY; 11], 0);
    for car in 0..ends.len() {
        let mut time = starts[car];
        for segment in 0..10 {
            time = (time + 50.0 / speeds[car]).max(left[segment + 1] + 0.5);
            left[segment] = time;
        }
        assert_eq!(ends[car], time, "car {car}");
        held_up += usize::from(time - starts[car] > 500.0 / speeds[car] + 1e-6);
    }
    assert!(ends.len() > 100 && (30..ends.len()).contains(&held_up), "{held_up}");
}

#[test]
fn the_manager_orders_the_surplus_shot_and_it_is() {
    let scratch = Scratch::new();
    let results = run(&scratch, "cull", &["--replicates=1", "--set=sighting=1"]);
    let (herd, orders) = (results.table("herd"), results.table("orders"));
    let [n, shot] = ["n", "shot"].map(|column| herd.numbers(column));
    let surplus = (1..20).map(|year| (year as f64 + 0.25, n[20 * year] - 200.0));
    let surplus: Vec<_> = surplus.filter(|it| it.1 > 0.0).collect();
    assert!(orders.numbers("time").into_iter().zip(orders.numbers("value")).eq(surplus.clone()));
    assert!(surplus.len() > 10 && shot[400] == surplus.iter().map(|it| it.1).sum::<f64>());
}
