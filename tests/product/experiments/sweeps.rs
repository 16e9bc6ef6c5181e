//! Designs, their tables, and what each scenario has to do with a plain run.

use super::{COUNTS, FLOCK};
use crate::command::{Results, Scratch, mean};

/// The rows of one scenario, without its number.
fn rows_of(results: &Results, table: &str, scenario: usize) -> Vec<Vec<String>> {
    let rows = results.table(table).rows().into_iter();
    rows.filter(|row| row[0] == scenario.to_string()).map(|row| row[1..].to_vec()).collect()
}

#[test]
fn each_scenario_of_a_grid_is_the_run_with_its_values_set() {
    let scratch = Scratch::with_model(FLOCK);
    let vary =
        "--vary death=0.5,2 --vary gap=1,2 --vary Arrive.module=none,Marked --vary site=east,west";
    let swept = scratch.sweep("swept", &format!("{vary} --seed 3 --replicates 3 --no-report"));
    let scenarios = swept.table("scenarios");
    assert_eq!(
        scenarios.columns(),
        ["scenario", "death", "gap", "Arrive.module", "site", "random_seed", "status", "error"]
    );
    assert_eq!(scenarios.rows().len(), 16);
    assert_eq!(
        swept.record()["sweep"]["compiled_for"],
        serde_json::json!(["gap", "Arrive.module", "site"])
    );
    for (scenario, values, options) in [
        (1, "0.5 1 none east", "--set site=east"),
        (8, "0.5 2 Marked west", "--set gap=2 --module Arrive=Marked --set site=west"),
        (11, "2 1 Marked east", "--set death=2 --module Arrive=Marked --set site=east"),
    ] {
        assert_eq!(scenarios.rows()[scenario - 1][1..5].join(" "), values);
        let run =
            scratch.run("run", &format!("{options} --seed 3 --replicates 3 --no-report --force"));
        for table in
            ["total", "census", "deaths", "arrivals", "replicates", "risk.summary", "mix.rows"]
        {
            assert_eq!(
                rows_of(&swept, table, scenario),
                run.table(table).rows(),
                "{table} of {scenario}"
            );
        }
    }
}

/// Immigration and death: the number alive is a Poisson and a binomial. Tolerance: 4.5 standard errors.
#[test]
fn profiles_and_attributes_can_be_varied_and_follow_their_law() {
    let scratch = Scratch::with_model(FLOCK);
    for vary in ["Bird.profile=hardy,frail", "Bird.frailty=0.5,3"] {
        let options = format!(
            "--vary {vary} --vary arrival=0,4 --replicates 300 --seed 1 --result total.n --force --no-report"
        );
        let found = scratch.sweep("out", &options).table("sweep.results").numbers("mean");
        for (found, (death, arrival)) in
            found.into_iter().zip([(0.25, 0.0), (0.25, 12.0), (1.5, 0.0), (1.5, 12.0)])
        {
            let left = f64::exp(-4.0 * death);
            let expected = 6.0 * left + arrival / death * (1.0 - left);
            assert!(
                (found - expected).abs() < 4.5 * (expected / 300.0).sqrt(),
                "{found}, not {expected}"
            );
        }
    }
}

#[test]
fn compared_scenarios_share_their_streams_and_sample_points_do_not() {
    let scratch = Scratch::with_model(
        r#"Model(parameters: { "a": 0, "b": 0 }, state: { "noise": "random()" },
           monitors: { "m": Sample(values: { "noise": "noise" }) })"#,
    );
    scratch.write("seen.csv", "noise\n0.5\n");
    let distinct = |options: &str| {
        let options = format!("{options} --seed 1 --replicates 2 --force --no-report");
        let mut noise = scratch.sweep("out", &options).table("m").texts("noise");
        let rows = noise.len();
        noise.sort();
        noise.dedup();
        (noise.len(), rows)
    };
    assert_eq!(distinct("--vary a=1,2,3 --vary b=0..1 --design grid"), (2, 30));
    assert_eq!(distinct("--vary a=1,2,3 --vary b=0..1 --points 7"), (14, 42));
    assert_eq!(distinct("--vary a=0..1 --vary b=0..1 --sensitivity sobol --points 4"), (40, 40));
    assert_eq!(distinct("--vary a=0..1 --vary b=1,2 --sensitivity morris --points 4"), (32, 32));
    assert_eq!(
        distinct("--vary a=0..1 --observed seen.csv --calibrate smc --points 30 --rounds 2"),
        (120, 120)
    );
}

#[test]
fn a_sample_fills_every_slice_and_its_seed_repeats_a_point() {
    let scratch = Scratch::with_model(FLOCK);
    for design in ["lhs", "sobol"] {
        let options = format!(
            "--vary arrival=1..17 --vary death=0.01..100:log --vary marked=1..16:whole --design {design}"
        );
        let swept = scratch.sweep(design, &format!("{options} --points 16 --seed 5 --no-report"));
        let scenarios = swept.table("scenarios");
        type Slice = fn(f64) -> f64;
        let slices: [(_, Slice); 3] = [
            ("arrival", |it| it - 1.0),
            ("death", |it| 4.0 * it.log10() + 8.0),
            ("marked", |it| it - 1.0),
        ];
        for (name, slice) in slices {
            let mut found: Vec<_> =
                scenarios.numbers(name).into_iter().map(|it| slice(it) as u32).collect();
            found.sort_unstable();
            assert!(found.into_iter().eq(0..16), "{design} {name}");
        }
        let [_, arrival, death, marked, seed, ..] = &scenarios.rows()[6][..] else { panic!() };
        let options = format!(
            "--set arrival={arrival} --set death={death} --set marked={marked} --seed {seed} --force"
        );
        assert_eq!(rows_of(&swept, "total", 7), scratch.run("run", &options).table("total").rows());
    }
}

#[test]
fn a_table_of_scenarios_reads_the_same_however_it_was_saved() {
    let scratch = Scratch::with_model(FLOCK);
    scratch.write("plain.csv", "name,death,Bird.profile\nusual,,\nharsh,1.5,frail\n");
    scratch.write(
        "excel.csv",
        "\u{feff}Name;Death;BIRD.PROFILE;Notes\r\nusual;NA;NA;\r\nharsh;1,5;frail;a guess\r\n",
    );
    let plain = scratch.sweep("plain", "--scenarios plain.csv --vary arrival=4,1 --seed 1");
    let rows: Vec<_> =
        plain.table("scenarios").rows().iter().map(|row| row[..5].join(" ")).collect();
    assert_eq!(
        rows,
        ["1 usual NaN  4", "2 usual NaN  1", "3 harsh 1.5 frail 4", "4 harsh 1.5 frail 1"]
    );
    assert_eq!(rows_of(&plain, "total", 1), scratch.run("run", "--seed 1").table("total").rows());
    let excel = scratch.sweep("excel", "--scenarios excel.csv --vary arrival=4,1 --seed 1");
    let again = scratch.sweep("again", "--scenarios plain/scenarios.parquet --seed 1");
    for other in [excel, again] {
        assert_eq!(other.table("scenarios").rows(), plain.table("scenarios").rows());
        assert_eq!(other.table("total").rows(), plain.table("total").rows());
    }
}

#[test]
fn a_scenario_that_fails_to_load_or_to_run_is_recorded_and_the_rest_go_on() {
    let scratch = Scratch::with_model(FLOCK);
    let command =
        "sweep model.ron --vary gap=0,1 --vary arrival=-1,2 --replicates 2 --seed 1 --out out";
    scratch.exits(1, command).complains(&[
        "3 of 4 scenarios failed",
        "scenario 1 (gap=0 arrival=-1)",
        "`every` must be",
    ]);
    let results = scratch.results("out");
    let scenarios = results.table("scenarios");
    assert_eq!(scenarios.texts("status"), ["failed", "failed", "failed", "complete"]);
    let errors = scenarios.texts("error");
    assert!(
        errors[2].contains("model.ron:") && errors[2].contains("`Arrive`") && errors[3].is_empty(),
        "{errors:?}"
    );
    assert_eq!(
        results.table("replicates").texts("reason")[4..],
        ["fault", "fault", "until", "until"]
    );
    assert_eq!(rows_of(&results, "total", 4).len(), 10);
    assert!(rows_of(&results, "sweep.results", 3).iter().all(|row| row[1] == "NaN"));
    let record = results.record();
    assert!(record["status"] == "complete" && record["sweep"]["failed"] == 3);
}

#[test]
fn an_assertion_about_a_varied_number_is_made_for_each_scenario() {
    let scratch = Scratch::with_model(
        r#"Model(parameters: { "p": 0.5 }, starts: ["Late"], run: (until: 1),
           events: { "Late": (at: 9, actions: { "act": "assert(p <= 1, 'p is ', p)" }) })"#,
    );
    scratch
        .exits(1, "sweep model.ron --vary p=1,2 --out out")
        .complains(&["1 of 2 scenarios", "p is 2"]);
    assert_eq!(scratch.results("out").record()["sweep"]["compiled_for"], serde_json::json!([]));
}

#[test]
fn the_rows_that_a_table_keeps_can_differ_between_scenarios() {
    let scratch = Scratch::with_model(
        r#"Model(parameters: { "least": 3 }, inputs: { "sites": Table(path: "sites.csv", keep: "area >= least") },
           entities: { "Site": (from: "sites", id: "name", specific: { "area": Column("area") }) },
           monitors: { "sizes": Sample(of: "Site", values: { "area": "area" }) })"#,
    );
    scratch.write("sites.csv", "name,area\nBog,1\nFen,2\n7,3\n");
    let sites = scratch.sweep("out", "--vary least=3,2,1").table("sizes").texts("site");
    assert_eq!(sites, ["7", "Fen", "7", "Bog", "Fen", "7"]);
}

#[test]
fn each_result_is_what_the_tables_give() {
    let scratch = Scratch::with_model(FLOCK);
    let asked = "total.n total.n@1 mean(total.n) min(total.n) max(total.n) sum(total.n) census.n count(deaths) \
                 min(deaths.time) arrivals.value replicates.events risk.expected_minimum_abundance";
    let options: String = asked.split(' ').map(|it| format!(" --result {it}")).collect();
    let results = scratch.sweep("out", &format!("--vary death=1 --replicates 2 --seed 1{options}"));
    let counts = results.table("total").numbers("n");
    let each = |of: fn(&[f64]) -> f64| mean(&counts.chunks(5).map(of).collect::<Vec<_>>());
    let (deaths, least) =
        (results.table("deaths"), each(|it| it.iter().copied().fold(99.0, f64::min)));
    let second = deaths.numbers("replicate").iter().position(|&it| it == 2.0).unwrap();
    let expected = [
        each(|it| it[4]),
        each(|it| it[1]),
        each(mean),
        least,
        each(|it| it.iter().copied().fold(0.0, f64::max)),
        each(|it| it.iter().sum()),
        each(|it| it[4]),
        deaths.rows().len() as f64 / 2.0,
        (deaths.numbers("time")[0] + deaths.numbers("time")[second]) / 2.0,
        results.table("arrivals").numbers("value").iter().sum::<f64>() / 2.0,
        mean(&results.table("replicates").numbers("events")),
        least,
    ];
    let found = results.table("sweep.results");
    assert_eq!(found.numbers("mean"), expected);
    assert!((found.numbers("sd")[0] - (counts[4] - counts[9]).abs() / 2f64.sqrt()).abs() < 1e-12);
}

#[test]
fn a_mistake_in_a_sweep_is_refused_before_anything_runs() {
    let scratch = Scratch::with_model(FLOCK);
    scratch.write("odd.csv", "deth\n1\n");
    scratch.write("mean.csv", "frailty\n1\n");
    for (options, words) in [
        ("", "--vary"),
        ("--vary deth=1,2", "did you mean `death`"),
        ("--vary frailty=1,2", "did you mean `Bird.frailty`"),
        ("--scenarios odd.csv", "did you mean `death`"),
        ("--vary death=2..1", "lower end"),
        ("--vary death=0..1:log", "above 0"),
        ("--vary death=0,5..1,5", "decimal points"),
        ("--vary death=0...5", "two dots"),
        ("--vary death=1:3", "as 1..3"),
        ("--vary death=1,,2", "missing"),
        ("--vary site=1..2", "only a number"),
        ("--vary death=1,2 --vary death=3", "twice"),
        ("--vary death=1,2 --set death=3", "both varied"),
        ("--vary Bird.profile=frail,tough", "`tough` is not among the model's profiles"),
        ("--vary death=1,2 --design lhs", "no range"),
        ("--vary death=1,2 --result total.m", "`total.n`"),
        ("--vary death=1,2 --result total.n@0.5", "no sample at time 0.5"),
        ("--vary death=1,2 --result health.frailty", "cannot be added up"),
        ("--vary death=1..2 --calibrate smc --observed mean.csv", "cannot be added up"),
        ("--vary death=1..2 --calibrate smc", "--observed"),
        ("--vary death=1..2 --points 4e9 --replicates 1e9", "limit"),
        ("--vary death=1,2 --trace text", "cannot be traced"),
        ("--vary death=1..2 --shard 1/2", "--seed"),
    ] {
        scratch.exits(2, &format!("sweep model.ron --out out {options}")).complains(&[words]);
        assert!(!scratch.path("out").exists(), "{options}");
    }
}

#[test]
fn the_report_of_a_sweep_can_be_made_again_from_its_tables() {
    let scratch = Scratch::with_model(COUNTS);
    scratch.write("seen.csv", "time,seen\n2,5\n4,9\n");
    for (options, kinds) in [
        ("intensity=1,2 --replicates 3 --format csv", &["response", "compared"][..]),
        ("intensity=1..2 --points 7000", &["response"]),
        ("intensity=1..2 --sensitivity sobol --points 16", &["sobol"]),
        ("intensity=1..2 --sensitivity morris", &["morris"]),
        (
            "intensity=0..9 --vary seen=0,1 --calibrate smc --observed seen.csv --points 300",
            &["posterior", "pairs", "fit", "rounds"],
        ),
    ] {
        scratch.sweep("out", &format!("--seed 1 --force --vary {options}"));
        let page = scratch.read("out/report.html");
        assert!(
            kinds.iter().all(|kind| page.contains(&format!(r#"{{"kind":"{kind}""#))),
            "{options}"
        );
        scratch.exits(0, "report out");
        assert!(page == scratch.read("out/report.html"), "{options}");
    }
}

#[test]
fn the_replicates_and_the_seed_cannot_be_varied_unnoticed() {
    let scratch = Scratch::with_model(
        r#"Model(parameters: { "n": 2, "s": 1 }, monitors: { "out": Sample(values: { "sum": "n + s" }) },
           run: (replicates: "n", seed: "s"))"#,
    );
    for (vary, option) in [("n=2,3", "replicates"), ("s=5", "seed")] {
        let command = format!("sweep model.ron --no-report --vary {vary}");
        scratch.exits(2, &command).complains(&[&format!("give --{option}")]);
        scratch.exits(0, &format!("{command} --{option} 1"));
    }
}

#[test]
fn a_scenario_reads_true_and_false_as_any_table_does_but_not_in_text_or_code() {
    let scratch = Scratch::with_model(
        r#"Model(parameters: { "wet": true, "site": "'a'", "T": 7, "span": 1 },
           monitors: { "out": Sample(values: { "wet": "wet", "site": "site", "span": "span" }) })"#,
    );
    scratch.write("plans.csv", "wet,site,span\nF,True,T\nTRUE,F,2\n");
    let out = scratch.sweep("out", "--scenarios plans.csv --no-report").table("out");
    assert_eq!(out.texts("wet"), ["false", "true"]);
    assert_eq!(out.texts("site"), ["True", "F"]);
    assert_eq!(out.numbers("span"), [7.0, 2.0]);
}

const OPTIONS: &str = r#"Model(
    modules: { "Tax": Entity(derived: { "share": (unit: "probability") }) },
    profiles: { "small": { "size": 1 }, "large": { "size": 100 } },
    entities: { "Tree": (initial: 1, specific: { "size": 10 }, modules: ["Tax"]) },
    monitors: { "end": Sample(values: { "paid": "sum(Tree, t => t.size * t.share)" }) },
    run: (until: 2, seed: 1),
)"#;

#[test]
fn a_required_setting_can_be_varied_and_a_profile_left_out() {
    let scratch = Scratch::with_model(OPTIONS);
    for shares in ["0.5,1", "0.5..1:by=0.5"] {
        let options = format!(
            "--vary Tree.profile=none,large --vary Tree.share={shares} --checkpoint-at 0 --force"
        );
        assert_eq!(
            scratch.sweep("out", &options).table("end").numbers("paid"),
            [5.0, 10.0, 50.0, 100.0]
        );
    }
    scratch.exits(0, "resume out --out again");
    scratch.assert_same_outcome(["out", "again"], 4);
    scratch
        .exits(0, "check model.ron --set Tree.share=1 --profile Tree=small --profile Tree=large")
        .complains(&["`large` replaces `small`"]);
}
