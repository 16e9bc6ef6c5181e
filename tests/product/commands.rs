//! Each command, and the options that change a model.

use std::fs;

use crate::command::{ISLANDS, Printed, Scratch, mean, repository};

fn walker() -> Scratch {
    Scratch::with_model(&fs::read_to_string(repository("examples/walker/model.ron")).unwrap())
}

#[test]
fn a_new_model_runs_as_the_printed_command_says_and_without_a_warning() {
    let scratch = Scratch::new();
    scratch.exits(0, "new voles").says(&["intersite run voles/model.ron"]);
    let printed = scratch.exits(0, "run voles/model.ron --replicates 2 --until 3");
    assert_eq!(printed.stderr, "");
    assert_eq!(scratch.results("results/voles-1").table("total").rows().len(), 2 * 4);
}

#[test]
fn new_overwrites_nothing() {
    let scratch = Scratch::new();
    scratch.write("voles/patches.csv", "mine");
    scratch.exits(2, "new voles").complains(&["patches.csv already exists"]);
    assert_eq!(scratch.list("voles"), ["patches.csv"]);
    assert_eq!(scratch.read("voles/patches.csv"), "mine");
}

#[test]
fn new_quotes_an_awkward_folder_for_the_shell() {
    let output = Scratch::new().command("new").arg("vole's $HOME").output().unwrap();
    let printed = Printed::expecting(0, output);
    let words = shlex::split(printed.stdout.lines().last().unwrap()).unwrap();
    assert_eq!(words, ["intersite", "run", "vole's $HOME/model.ron"]);
}

#[test]
fn new_has_every_example_with_all_that_it_reads() {
    let folders = fs::read_dir(repository("examples")).unwrap().map(|entry| entry.unwrap().path());
    let scratch = Scratch::new();
    for folder in folders.filter(|folder| folder.join("model.ron").exists()) {
        let name = folder.file_name().unwrap().to_str().unwrap();
        scratch.exits(0, &format!("new {name} --example {name}"));
        let model = format!("{name}/model.ron");
        assert_eq!(scratch.read(&model), fs::read_to_string(folder.join("model.ron")).unwrap());
        scratch.exits(0, &format!("check {model}"));
    }
    assert!(scratch.list(".").len() > 20);
    scratch.exits(2, "new other --example viabilty").complains(&["similar", "'viability'"]);
}

#[test]
fn a_choice_may_be_in_any_case_and_a_negative_number_is_explained_by_every_command() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.exits(0, "run model.ron --format CSV --engine Interpreter --out out");
    assert_eq!(scratch.results("out").record()["engine"], "interpreter");
    assert!(scratch.path("out/total.csv").exists());
    scratch.exits(0, "plugin new thermal --lang C");
    scratch.exits(2, "sweep model.ron --points -3").complains(&["1 or more"]);
    scratch.exits(2, "resume out --threads -3").complains(&["1 or more"]);
}

#[test]
fn options_that_would_hide_jobs_from_us_do_not_reach_sbatch_however_they_are_spelled() {
    let scratch = Scratch::with_model(ISLANDS);
    let cases = [
        ("-a1-5", "--shards"),
        ("--arr=1-5", "--shards"),
        ("-Mfar", "SLURM_CLUSTERS"),
        ("--wra=x", "passed on"),
    ];
    for (option, advice) in cases {
        scratch.exits(2, &format!("run model.ron --slurm --sbatch={option}")).complains(&[advice]);
    }
}

#[test]
fn check_lists_the_tables_and_writes_nothing() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.exits(0, "check model.ron").says(&["census", "replicate, time, island, n"]);
    assert_eq!(scratch.list("."), ["model.ron"]);
}

#[test]
fn show_prints_the_model_as_the_options_leave_it() {
    let scratch = walker();
    assert!(!scratch.exits(0, "show model.ron").stdout.contains("wobble"));
    scratch.exits(0, "show model.ron --module Move=Wander").says(&["wobble", "Wander", "Movement"]);
}

#[test]
fn completion_scripts_know_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Scratch::new().exits(0, &format!("completions {shell}")).says(&["max-entities"]);
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let scratch = Scratch::with_model(ISLANDS);
    for arguments in ["show model.ron", "check model.ron", "run model.ron", "completions bash"] {
        let (_, closed) = std::io::pipe().unwrap();
        let output = scratch.command(arguments).stdout(closed).output().unwrap();
        assert_eq!(Printed::expecting(0, output).stderr, "");
    }
}

#[test]
fn bad_usage_exits_2_and_names_the_culprit() {
    let scratch = Scratch::with_model(ISLANDS);
    for (options, complaint) in [
        ("--replicates 0", "1 or more"),
        ("--replicates 2.5", "whole number"),
        ("--replicates 1e30", "the most allowed"),
        ("--threads 0", "--threads"),
        ("--seed -1", "--seed"),
        ("--until -1", "0 or later"),
        ("--until NaN", "0 or later"),
        ("--set death", "`=`"),
        ("--set death=", "missing"),
        ("--set death=0,5", "decimal point"),
        ("--set deaht=1", "death"),
        ("--profile Bird=hardy", "hardy"),
        ("--module Brid=Moult", "Brid"),
        ("--input islands=islands.csv", "islands"),
        ("--format xlsx", "parquet"),
        ("--out model.ron", "not a folder"),
    ] {
        scratch.exits(2, &format!("run model.ron {options}")).complains(&[complaint]);
    }
    scratch.exits(2, "run absent.ron").complains(&["absent.ron"]);
    assert_eq!(scratch.list("."), ["model.ron"]);
}

/// The moves are geometric, with mean 1/q and an SD just below it. Tolerance: 4 standard errors.
#[test]
fn profiles_and_set_change_the_walkers_expected_life() {
    let scratch = walker();
    for (options, expected) in [
        ("", 100.0),
        ("--profile Python=frail", 10.0),
        ("--profile Python=frail --set Python.p_survival=0.5", 2.0),
    ] {
        let walks = scratch.run("out", &format!("--force --seed 1 {options}")).table("walk");
        let moves = mean(&walks.numbers("moves"));
        assert!((moves - expected).abs() < 4.0 * expected / 100.0, "{options}: {moves}");
    }
}

#[test]
fn a_module_bends_the_walkers_straight_path() {
    let scratch = walker();
    let straightness = |options: &str| {
        let options = format!("--force --seed 1 --replicates 500 {options}");
        let walks = scratch.run("out", &options).table("walk");
        mean(&walks.numbers("range")) / mean(&walks.numbers("moves"))
    };
    assert!((straightness("") - 1.0).abs() < 1e-9);
    // With c = exp(-wobble^2 / 2), the mean squared range is below n (1 + c) / (1 - c) = 16 n.
    assert!(straightness("--module Move=Wander") < 0.45);
}

#[test]
fn input_reads_another_table_from_the_working_directory() {
    let scratch = Scratch::new();
    scratch.exits(0, "new voles");
    scratch.write("two.csv", "name,x,y,area\nNorth,0,1,1\nSouth,0,0,2\n");
    let options = "--input patches=two.csv --set density=10 --until 0 --replicates 1";
    scratch.exits(0, &format!("run voles/model.ron --out out {options}"));
    let abundance = scratch.results("out").table("abundance");
    assert_eq!(abundance.texts("patch"), ["North", "South"]);
    assert_eq!(abundance.numbers("n"), [10.0, 20.0]);
}

#[test]
fn a_text_parameter_is_set_without_quotes_whatever_it_holds() {
    let scratch = Scratch::with_model(r#"Model(parameters: { "site": "'Onas'" })"#);
    for (given, text) in [("Norra holmen", "Norra holmen"), ("007", "007"), ("'1,5'", "1,5")] {
        let mut command = scratch.command("run model.ron --out out --force --set");
        Printed::expecting(0, command.arg(format!("site={given}")).output().unwrap());
        assert_eq!(scratch.results("out").record()["parameters"]["site"], text);
    }
}

#[test]
fn timings_count_each_events_firings_over_all_replicates() {
    let scratch = Scratch::with_model(
        r#"Model(state: { "n": 0 }, starts: ["Tick"], run: (until: 7),
            events: { "Tick": (every: 1, actions: { "add": "n += 1" }) })"#,
    );
    let printed = scratch.exits(0, "run model.ron --quiet --timings --replicates 30 --threads 2");
    let counted = |line: &str| line.contains("Tick") && line.contains(" 210 ");
    assert!(printed.stdout.lines().any(counted), "{}", printed.stdout);
}
