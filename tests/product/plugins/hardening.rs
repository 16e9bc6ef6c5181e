//! A hardened atom gives the run of its scripted twin, and rates follow what it writes.

use super::build::{Library, PROBE, TWINS, on_both_engines};
use crate::command::mean;

const INSECTS: &str = include_str!("fixtures/insects.ron");
const TABLES: [&str; 6] = ["patches", "stages", "deaths", "flights", "flushes", "replicates"];

#[test]
fn twins_give_the_same_tables_on_both_engines_and_on_one_and_two_threads() {
    let scratch = TWINS.beside(INSECTS);
    let shown = scratch.exits(0, "show model.ron --plugin plugin.so");
    assert_eq!((shown.stdout.matches(": native").count(), &*shown.stderr), (8, ""));
    let scripted = scratch.run("scripted", "");
    assert!(scripted.table("flushes").rows().len() > 100);
    for options in ["--threads 1", "--threads 2"] {
        for native in on_both_engines(&scratch, options) {
            for name in TABLES {
                let (native, scripted) = (native.table(name), scripted.table(name));
                assert!(native.rows() == scripted.rows(), "`{name}` differs with {options}");
            }
        }
    }
}

#[test]
fn rates_stay_exact_under_native_atoms_with_their_scripts_or_without() {
    let scripts = [
        "remove()",
        "repeat poisson(2) { spawn(Insect, stage: Stage.egg, size: size * random()) }",
        "season = uniform(0.5, 1.5)",
        "load = 0; open = !open",
        "size += random(); parent.load += gamma(2, 4)",
        "stage = Stage.adult; cancel(Fly); start(Wake, after: exponential(1))",
        "move_to(pick(Patch, p => 1 + p.load))",
    ];
    let model = scripts.iter().fold(INSECTS.to_owned(), |model, script| {
        assert!(model.contains(script));
        model.replace(script, "")
    });
    for model in [INSECTS, &model] {
        let scratch = TWINS.beside(model);
        for results in on_both_engines(&scratch, "--verify-rates --replicates 1 --until 4") {
            assert!(TABLES[..5].iter().all(|name| results.table(name).rows().len() > 10));
        }
    }
}

/// `step` adds `by` to `level`.
fn climbing(rate: &str, script: &str) -> String {
    format!(
        r#"Model(
            parameters: {{ "by": 1 }},
            state: {{ "level": 1 }},
            entities: {{ "Walker": (initial: 1, specific: {{ "own": "2 * id" }}, starts: ["Step"]) }},
            events: {{ "Step": (on: "Walker", rate: "{rate}", actions: {{ {script} }}) }},
            monitors: {{ "end": Sample(values: {{ "level": "level" }}) }},
            run: (until: 2, seed: 1),
        )"#
    )
}

/// A Yule process: the level at time 2 is geometric, with mean e^2 and sd sqrt(e^4 - e^2).
#[test]
fn a_rate_follows_the_level_that_a_native_atom_raises() {
    for results in on_both_engines(&PROBE.beside(&climbing("level", "")), "--replicates 4000") {
        let (level, expected) = (mean(&results.table("end").numbers("level")), 2_f64.exp());
        let error = ((expected * expected - expected) / 4000.0).sqrt();
        assert!((level - expected).abs() < 4.0 * error, "{level}");
    }
}

/// At the rate 2 + level, the walker takes three steps down and then rests.
#[test]
fn an_atom_that_is_unlike_its_script_is_stopped_only_where_a_rate_relies_on_the_script() {
    let (down, script) = ("--set by=-1 --until 1000", r#""step": "level += 1""#);
    let scratch = PROBE.beside(&climbing("own + level", script));
    let printed = scratch.exits(1, &format!("run model.ron --plugin plugin.so {down}"));
    printed.complains(&["`probe`", "`step`", "`level` would be -1", "delete that script"]);
    for model in [climbing("own + level", ""), climbing("if level > -2 { own } else { 0 }", script)]
    {
        let scratch = PROBE.beside(&model);
        let results = scratch.run("out", &format!("--plugin plugin.so {down}"));
        assert_eq!(results.table("end").numbers("level"), [-2.0]);
    }
}

/// A plugin whose one atom sets `size` to 10.
fn setting_size(target: &str, atom: &str) -> Library {
    let definitions = format!(
        r#"static IntersiteValue run(IntersiteContext *cx, const void *user) {{
            return (void)user, intersite_write_number(cx, 0, 10), 0;
        }}
        static const IntersiteUse use = INTERSITE_WRITE("size", INTERSITE_NUMBER);
        static const IntersiteRoutine atom = {{.size = sizeof atom, .name = "{atom}",
            .target = "{target}", .run = run, .uses = &use, .use_count = 1}};"#
    );
    Library::with_tables("ten", &definitions, ".atoms = &atom, .atom_count = 1")
}

const GROWERS: &str = r#"Model(
    modules: { "Growth": Entity(specific: { "size": 0 }, starts: ["Day"], events: {
        "Day": (at: 1, actions: { "enlarge": "size = 1" }),
    }) },
    entities: {
        "Oak": (initial: 1, modules: ["Growth"]),
        "Ash": (initial: 1, modules: ["Growth"]),
        "Elm": (initial: 1, modules: ["Growth"], events: { "Day": (actions: { "enlarge": "size = 2" }) }),
    },
    monitors: { "end": Sample(values: { "oak": "find(Oak, 1).size", "ash": "find(Ash, 1).size", "elm": "find(Elm, 1).size" }) },
)"#;

#[test]
fn a_carried_event_is_hardened_for_one_template_or_for_all_that_do_not_override_its_module() {
    for (target, sizes) in [("Growth.Day", ["10", "10", "2"]), ("Elm.Day", ["1", "1", "10"])] {
        let scratch = setting_size(target, "enlarge").beside(GROWERS);
        assert_eq!(scratch.exits(0, "check model.ron --plugin plugin.so").stderr, "");
        assert_eq!(scratch.run("out", "--plugin plugin.so").table("end").rows()[0][2..], sizes);
    }
}

#[test]
fn a_near_miss_of_a_target_or_of_a_twin_is_warned_of() {
    for (target, atom, words) in [
        ("Growth.Dya", "enlarge", "did you mean `Growth.Day`?"),
        ("Growth.Day", "enlrge", "`enlarge` runs too"),
    ] {
        let scratch = setting_size(target, atom).beside(GROWERS);
        scratch.exits(0, "check model.ron --plugin plugin.so").complains(&[words]);
    }
}
