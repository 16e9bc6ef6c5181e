//! A newcomer's way: scaffold, build, inspect and run; then the guide's code and the examples.

use std::env::consts::DLL_SUFFIX;

use super::build::{Library, guide, on_both_engines, shell};
use crate::command::{Printed, Scratch, mean};

#[test]
fn the_printed_steps_build_and_run_a_new_plugin_in_either_language() {
    let sizes = ["", "--lang c"].map(|language| {
        let scratch = Scratch::new();
        let mut command = scratch.command(&format!("plugin new {language}"));
        let made = Printed::expecting(0, command.arg("Ann's growth").output().unwrap());
        let (_, steps) = made.stdout.split_once("\n\n").unwrap();
        let ran = shell(&scratch, "", &format!("{} --seed 1 --out ../out", steps.trim_end()));
        assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
        scratch.results("out").table("sizes").numbers("mean_size")
    });
    assert_eq!(sizes[0], sizes[1]);
    // Logistic growth at 0.2 a day, from 1 towards 100, is within 0.1 of its limit on day 60.
    assert_eq!(sizes[0][0], 1.0);
    assert!((sizes[0][60] - 100.0).abs() < 0.1, "{sizes:?}");
}

#[test]
fn a_new_plugin_overwrites_nothing_and_needs_a_known_language() {
    let scratch = Scratch::with_model("mine");
    scratch.exits(2, "plugin new .").complains(&["is not empty"]);
    scratch.exits(2, "plugin new other --lang fortran").complains(&["rust, c"]);
    assert_eq!(scratch.list("."), ["model.ron"]);
    assert_eq!(scratch.read("model.ron"), "mine");
}

#[cfg(target_os = "linux")]
#[test]
fn the_guides_first_steps_work_and_the_results_record_the_plugin() {
    let scratch = Scratch::new();
    shell(&scratch, "", &guide("sh")).says(&[
        "function logistic(size: number, rate: number, limit: number) -> number",
        "atom grow of Growth",
        "writes `size` as number",
    ]);
    let sum = shell(&scratch, "growth", "sha256sum target/release/libgrowth.so").stdout;
    let expected =
        serde_json::json!([{ "name": "growth", "version": "0.1.0", "sha256": sum[..64] }]);
    let results = scratch.results("growth/results/growth-1");
    assert_eq!(results.record()["plugins"], expected);
    let metadata = results.table("sizes").0.metadata;
    let (_, text) = metadata.iter().find(|(key, _)| key == "intersite").unwrap();
    assert_eq!(serde_json::from_str::<serde_json::Value>(text).unwrap()["plugins"], expected);
}

#[test]
fn run_check_and_show_take_a_plugin_from_the_option_or_the_search_path() {
    let scratch = Scratch::new();
    scratch.exits(0, "plugin new growth --lang c");
    shell(&scratch, "growth", "make");
    for (command, word) in [("run", "Ran 1"), ("check", "ready to run"), ("show", "grow: native")] {
        let arguments = format!("{command} growth/model.ron");
        let file = format!("growth/libgrowth{DLL_SUFFIX}");
        scratch.exits(0, &format!("{arguments} --plugin {file}")).says(&[word]);
        let found = scratch.command(&arguments).env("INTERSITE_PLUGIN_PATH", "growth").output();
        Printed::expecting(0, found.unwrap()).says(&[word]);
    }
}

/// At 30 degrees `q10` is 2, so from 0 an insect is ripe on day 15.
const FOR_THE_GUIDE: &str = r#"Model(
    modules: {
        "Growth": Event(actions: { "grow": "size += 0" }, conditions: { "ripe": "size >= 30" }),
    },
    entities: {
        "Site": (initial: 1, specific: { "temperature": 30 }),
        "Insect": (within: "Site", initial: 100, specific: { "size": 0, "optimum": 0 }, starts: ["Day"]),
    },
    events: {
        "Day": (on: "Insect", every: 1, modules: ["Growth"], sequence: [If("ripe", Next("Lay"))]),
        "Lay": (on: "Insect", after: 0),
        "Die": (on: "Insect", after: 100, actions: { "die": "remove()" }),
    },
    monitors: {
        "laid": Log(on: "Lay", values: { "optimum": "optimum" }),
        "total": Sample(values: { "n": "count(Insect)" }),
    },
    run: (until: 17, seed: 1),
)"#;

#[test]
fn the_guides_plugins_do_what_it_says() {
    let scratch = Library::c(&guide("c")).beside(FOR_THE_GUIDE);
    let laid = scratch.run("c", "--plugin plugin.so").table("laid");
    assert_eq!(laid.numbers("time"), [15.0; 100]);

    scratch.write("plugin.so", Library::rust(&[("lib.rs", &guide("rust"))]));
    let changes = "--module Lay=Breeding --profile Lay=prolific --module Day=Acclimation";
    for results in on_both_engines(&scratch, changes) {
        assert_eq!(results.table("laid").numbers("time"), [15.0; 100]);
        assert_eq!(results.table("laid").numbers("optimum"), [30.0; 100]);
        // The parents die on day 17, and leave Poisson(1200) eggs. Tolerance: 4 sd.
        let eggs = results.table("total").numbers("n")[0];
        assert!((eggs - 1200.0).abs() < 4.0 * 1200_f64.sqrt(), "{eggs}");
    }
}

#[test]
fn the_thermal_example_does_what_its_header_says() {
    let library = Library::rust(&[
        ("lib.rs", include_str!("../../../examples/plugins/thermal/src/lib.rs")),
        ("templates.ron", include_str!("../../../examples/plugins/thermal/src/templates.ron")),
    ]);
    let scratch = library.beside(include_str!("../../../examples/plugins/thermal/model.ron"));
    let scripted = scratch.run("scripted", "--seed 1").table("emergence").rows();
    for native in on_both_engines(&scratch, "--seed 1") {
        assert!(native.table("emergence").rows() == scripted);
    }
    let days_at = |site: f64, options: &str| -> Vec<f64> {
        let calm = "--force --plugin plugin.so --set weather=0 --set spread=0";
        let table = scratch.run("calm", &format!("{calm} {options}")).table("emergence");
        let rows = table.numbers("time").into_iter().zip(table.numbers("site"));
        rows.filter(|row| row.1 == site).map(|row| row.0).collect()
    };
    assert_eq!(days_at(3.0, "--module Grow=HeatStress"), [27.0; 800]);
    assert!(days_at(5.0, "--module Grow=HeatStress")[0] > days_at(5.0, "")[0]);

    scratch.run("cut", "--plugin plugin.so --module Grow=HeatStress --checkpoint-at 9.5");
    scratch.exits(0, "resume cut --plugin plugin.so --out resumed");
    crate::checkpoints::assert_same_results(&scratch, ["cut", "resumed"]);
}

#[test]
fn the_dispersal_example_does_what_its_header_says() {
    let library = Library::c(include_str!("../../../examples/plugins/dispersal/dispersal.c"));
    let scratch = library.beside(include_str!("../../../examples/plugins/dispersal/model.ron"));
    for (profile, near) in [("", 0.75), ("--profile Shed=winged", 0.1)] {
        let options = format!("--force --plugin plugin.so --seed 1 --replicates 16 {profile}");
        let shadow = scratch.run("out", &options).table("shadow");
        let at_end = |column| {
            mean(&shadow.numbers(column)[9..].iter().step_by(10).copied().collect::<Vec<_>>())
        };
        // Tolerances: 4 standard errors of a Poisson count or a share, over 16 replicates.
        assert!((at_end("n") - 10_000.0).abs() < 100.0);
        assert!((at_end("near") - near).abs() < 4.0 * (near * (1.0 - near) / 160_000_f64).sqrt());
        assert!((at_end("trapped") - 46.4).abs() < 46.4_f64.sqrt());
    }
}

#[test]
fn a_library_that_is_rebuilt_while_it_is_loaded_is_warned_of_and_recorded_as_it_was() {
    let giving = |value: &str| {
        Library::with_function(
            "count",
            "INTERSITE_NUMBER",
            &format!("intersite_from_number({value})"),
        )
    };
    let scratch = giving("1").beside("Model()");
    let options = intersite::Options::new().plugin(scratch.path("plugin.so"));
    let load = |out: &str| {
        let mut simulation =
            intersite::Simulation::load(scratch.path("model.ron"), &options).unwrap();
        simulation.export(scratch.path(out)).unwrap();
        (
            simulation.number("one()").unwrap(),
            scratch.results(out).record()["plugins"].clone(),
            simulation.warnings(),
        )
    };
    let (_, recorded, warnings) = load("before");
    assert_eq!(warnings, "");
    std::fs::remove_file(scratch.path("plugin.so")).unwrap();
    scratch.write("plugin.so", giving("2"));
    let (value, again, warnings) = load("after");
    assert_eq!((value, again), (1.0, recorded));
    assert!(warnings.contains("its earlier build is still in use"), "{warnings}");
}
