//! An edited model, taken into a running simulation.

use intersite::{Options, Simulation};

use super::{begin, cells};
use crate::command::{ISLANDS, Scratch};

/// A Yule process: everybody breeds at rate 1, and nobody dies.
const PYTHONS: &str = r#"Model(
    entities: { "Python": (initial: 500, specific: { "length": 1 }, starts: ["Breed"]) },
    events: { "Breed": (on: "Python", rate: 1, actions: { "lay": "spawn(Python)" }) },
    monitors: { "census": Tally(every: 1, of: "Python") },
    run: (until: 2),
)"#;

/// The inter-site paper's own scenario. A time t after the reload, a founder has on average
/// t^k / k! descendants k generations down, with variance t for k = 1 and t^2/2 + t^3/3 for k = 2.
/// Tolerance: 4 sd.
#[test]
fn the_living_gain_a_generation_in_mid_run_and_are_tallied_by_it_from_then_on() {
    let scratch = Scratch::with_model(PYTHONS);
    let edited = PYTHONS
        .replace(r#""length": 1"#, r#""length": 1, "generation": 0"#)
        .replace("spawn(Python)", "spawn(Python, generation: generation + 1)")
        .replace(r#"of: "Python""#, r#"of: "Python", by: { "generation": "generation" }"#);
    scratch.write("edited.ron", edited);
    let script = "run 1\nreload edited.ron\nrun";
    scratch.given(script, 0, "steer model.ron --seed 1 --out out").says(&["generation"]);

    let census = scratch.results("out").table("census");
    let (generations, n) = (census.numbers("generation"), census.numbers("n"));
    assert_eq!(census.numbers("time")[..5], [0.0, 1.0, 2.0, 2.0, 2.0]);
    assert!(generations[..2].iter().all(|it| it.is_nan()) && generations[2..5] == [0.0, 1.0, 2.0]);
    let founders = n[1];
    assert_eq!((n[0], n[2]), (500.0, founders));
    assert!((n[3] - founders).abs() < 4.0 * founders.sqrt(), "{n:?}");
    assert!((n[4] - founders / 2.0).abs() < 4.0 * (founders * 5.0 / 6.0).sqrt(), "{n:?}");
    // The edit changed no rate, so the population is the one that there would have been.
    let unbroken = scratch.run("plain", "--seed 1").table("census").numbers("n");
    assert_eq!(unbroken, [500.0, founders, n[2..].iter().sum()]);

    ["model.ron", "edited.ron"].iter().for_each(|file| scratch.write(file, "gone"));
    scratch.given("", 0, "steer out/steering.log --out again");
    scratch.assert_same_tables(["out", "again"], 2);
}

#[test]
fn modules_events_and_monitors_come_and_go() {
    let model = |modules: &str, starts: &str, monitor: &str| {
        format!(
            r#"Model(
                state: {{ "a": 0, "b": 0, "c": 0 }},
                modules: {{ "Extra": Event(actions: {{ "extra": "b += 1" }}) }},
                starts: ["Tick", {starts}],
                events: {{
                    "Tick": (every: 1, modules: [{modules}], actions: {{ "count": "a += 1" }}),
                    "Tock": (every: 0.5, actions: {{ "count": "c += 1" }}),
                }},
                monitors: {{ "{monitor}": Sample(every: 1, values: {{ "a": "a" }}) }},
            )"#
        )
    };
    let (plain, scratch) = (model("", "", "early"), Scratch::new());
    scratch.write("plain.ron", &plain);
    scratch.write("more.ron", model(r#""Extra""#, r#""Tock""#, "late"));
    let mut simulation = begin(&plain);
    for (time, file) in [(2.25, "more.ron"), (4.3, "plain.ron")] {
        simulation.run_to(time).unwrap();
        simulation.reload(scratch.path(file)).unwrap();
    }
    simulation.run_to(6.0).unwrap();
    assert_eq!(simulation.evaluate("[a, b, c]").unwrap().to_string(), "[6, 2, 4]");
    assert_eq!(simulation.table("early").unwrap().numbers("a").unwrap(), [0.0, 1.0, 2.0, 5.0, 6.0]);
    assert_eq!(simulation.table("late").unwrap().numbers("a").unwrap(), [3.0, 4.0]);
}

#[test]
fn a_faulty_edit_leaves_the_run_as_it_was() {
    let (scratch, mut edited, mut untouched) = (Scratch::new(), begin(ISLANDS), begin(ISLANDS));
    edited.run_events(40).unwrap();
    for (old, new, complaint) in [
        ("entities: {", "entities: {{", "model.ron:"),
        (r#"rate: "death""#, r#"rate: "deaht""#, "`death`"),
        (r#"rate: "death""#, r#"rate: "death - mass""#, "rate"),
        (r#""gamma(4, 2)""#, r#""gamma(4, 2)", "shy": "chance(mass)""#, "chance"),
    ] {
        scratch.write("model.ron", ISLANDS.replace(old, new));
        let error = edited.reload(scratch.path("model.ron")).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
    assert_eq!(edited.run().unwrap(), untouched.run().unwrap());
    assert_eq!(cells(&mut edited), cells(&mut untouched));
}

#[test]
fn a_parameter_that_was_set_stays_so_until_an_edit_changes_or_removes_it() {
    let scratch = Scratch::with_model(r#"Model(parameters: { "a": 1, "b": 1, "c": 1 })"#);
    let options = Options::new().set("a", 5).set("c", 5);
    let mut simulation = Simulation::load(scratch.path("model.ron"), &options).unwrap();
    simulation.set("b", 5).unwrap();
    scratch.write("model.ron", r#"Model(parameters: { "a": 1, "b": 2 })"#);
    assert_eq!(simulation.reload(scratch.path("model.ron")).unwrap(), ["`a` is still set to 5"]);
    assert_eq!(simulation.evaluate("[a, b]").unwrap().to_string(), "[5, 2]");
}
