//! The recipes of `std/ecology` give the answers that their first lines promise.

use crate::command::{Printed, Results, Scratch, mean, repository};

struct Recipe(Scratch, &'static str);

impl Recipe {
    fn new(name: &'static str) -> Self {
        Self(Scratch::new(), name)
    }

    fn run(&self, replicates: u32, options: &str) -> Results {
        let plain = "run --seed 1 --out out --force --no-report";
        let mut command = self.0.command(&format!("{plain} --replicates {replicates} {options}"));
        command.arg(repository(&format!("examples/{}/model.ron", self.1)));
        Printed::expecting(0, command.output().unwrap());
        self.0.results("out")
    }

    fn risk(&self, replicates: u32, options: &str) -> f64 {
        *self.run(replicates, options).table("risk.curve").numbers("extinct").last().unwrap()
    }
}

/// The mean of a column over the rows from one time to another.
fn between(results: &Results, table: &str, column: &str, [from, to]: [f64; 2]) -> f64 {
    let table = results.table(table);
    let rows = table.numbers("time").into_iter().zip(table.numbers(column));
    mean(&rows.filter(|row| (from..=to).contains(&row.0)).map(|row| row.1).collect::<Vec<_>>())
}

/// Each difference of risks in this file is more than 4.5 standard errors above what is asked of it.
#[test]
fn keeping_fish_out_helps_the_newts_more_than_tunnels_and_takes_about_30_lines_to_ask() {
    let recipe = Recipe::new("viability");
    let [plain, tunnels, no_fish] =
        ["", "--profile Newt=tunnels", "--profile Newt=no_fish"].map(|it| recipe.risk(120, it));
    assert!(no_fish < tunnels && no_fish + 0.2 < plain, "{plain} {tunnels} {no_fish}");
    let text = std::fs::read_to_string(repository("examples/viability/model.ron")).unwrap();
    assert!(text.lines().count() <= 30);
}

/// The forest sends out about 0.3 × 200 birds a year, and the sink loses 12% of its own, so it tends to
/// about 60 / 0.12. Tolerances: 5%, and 0.01 for the yearly factor.
#[test]
fn the_sink_holds_most_birds_and_dwindles_at_its_own_rate_without_the_source() {
    let recipe = Recipe::new("source_sink");
    let both = 2.0 * between(&recipe.run(20, ""), "birds", "n", [40.0, 60.0]);
    // Those who stay are binomial around 200, and the ceiling takes the upper half of their spread.
    let forest = 200.0 - (200.0 * (1.0 - 1.0 / 1.3) / std::f64::consts::TAU).sqrt();
    let plantation = (1.3 * forest - 200.0) / (1.0 - 0.88);
    assert!((both / (forest + plantation) - 1.0).abs() < 0.05, "{both}");
    let felled = recipe.run(30, "--set felling=30 --until 41");
    let [before, after] = [31.0, 41.0].map(|time| between(&felled, "birds", "n", [time; 2]));
    assert!(((after / before).powf(0.1) - 0.88).abs() < 0.01, "{before} {after}");
}

/// Where a share q is spared, the equilibrium is K (R0(q) - 1) / (R0 - 1). Tolerance: 8%.
#[test]
fn the_yield_is_that_of_the_harvested_equilibrium_and_too_much_ends_the_herd() {
    let recipe = Recipe::new("sustained_yield");
    let lifetime = |q: f64| 0.7 * q * q * (0.5 + 0.9 * 0.85 * q / (1.0 - 0.85 * q));
    for hunting in [0.03, 0.09] {
        let herd = 1000.0 * (lifetime(1.0 - hunting) - 1.0) / (lifetime(1.0) - 1.0);
        let results = recipe.run(16, &format!("--set hunting={hunting}"));
        let shot = between(&results, "bag", "shot", [30.0, 60.0]);
        assert!(
            (shot / (herd * hunting / (1.0 - hunting)) - 1.0).abs() < 0.08,
            "{hunting}: {shot}"
        );
    }
    assert!(lifetime(0.78) < 1.0 && lifetime(0.79) > 1.0);
    assert!(
        between(&recipe.run(8, "--set hunting=0.25 --until 200"), "herd", "n", [200.0; 2]) < 1.0
    );
}

#[test]
fn forty_lynx_take_hold_where_six_do_not() {
    let recipe = Recipe::new("reintroduction");
    assert!(recipe.risk(40, "--set founders=6") > recipe.risk(20, "--set founders=40") + 0.6);
}

#[test]
fn shared_bad_years_end_a_metapopulation_that_outlives_local_ones() {
    let recipe = Recipe::new("synchrony");
    assert!(recipe.risk(40, "--set shared=1") > recipe.risk(20, "--set shared=0") + 0.4);
}

/// The lag tends to warming × (V_P + width²) / V_A, less one year's response. Selection lowers
/// V_A a little, and so lengthens it. Tolerance: 15%.
#[test]
fn moths_follow_a_slow_warming_at_the_lag_of_theory_and_die_out_in_a_fast_one() {
    let recipe = Recipe::new("adaptation");
    let lag = between(&recipe.run(8, "--until 140"), "moths", "lag", [100.0, 140.0]);
    assert!((lag / (0.04 * 10.0 / 0.4 - 0.04) - 1.0).abs() < 0.15, "{lag}");
    assert_eq!(recipe.risk(8, "--set warming=0.2"), 1.0);
}

/// Predators' births balance their deaths only where they have 1 pest a square metre around them,
/// however they move. If all mix, that is 400 in all, and there are then
/// growth × (1 - 400 / capacity) / attack = 0.3 predators a square metre. Tolerance: 15%.
#[test]
fn roaming_mites_settle_where_lotka_and_volterra_say_and_sedentary_ones_leave_more_pests() {
    let recipe = Recipe::new("predator_prey");
    let [roaming, sedentary] = ["--set stride=3", ""].map(|options| {
        let results = recipe.run(2, options);
        ["pests", "predators", "prey_density"]
            .map(|it| between(&results, "mites", it, [80.0, 300.0]))
    });
    for (found, expected) in roaming.into_iter().zip([400.0, 120.0, 1.0]) {
        assert!((found / expected - 1.0).abs() < 0.15, "{roaming:?}");
    }
    assert!((sedentary[2] - 1.0).abs() < 0.15 && sedentary[0] > 1.2 * roaming[0], "{sedentary:?}");
}

#[test]
fn losing_the_largest_patches_is_worse_than_losing_as_much_in_small_ones() {
    let recipe = Recipe::new("habitat_loss");
    let left = |options| between(&recipe.run(12, options), "total", "occupied_area", [150.0; 2]);
    assert!(left("") > left("--set lose_largest=true") + 10.0);
}

#[test]
fn the_beetle_fills_the_west_and_reaches_the_east_if_woods_are_planted_between() {
    let recipe = Recipe::new("range_expansion");
    let [planted, bare] = ["", "--set planting_year=inf"].map(|options| {
        let results = recipe.run(10, options);
        assert!(between(&results, "total", "west", [30.0, 40.0]) > 7.0);
        between(&results, "total", "east", [40.0; 2])
    });
    assert!(planted > bare + 2.0, "{planted} {bare}");
}
