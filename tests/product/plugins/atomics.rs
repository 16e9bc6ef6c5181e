//! DEVS atomics from plugins and from a program: the manual's own, and tables that break the rules.

use intersite::{Options, Simulation, devs};

use super::build::{Library, on_both_engines};
use crate::checkpoints::assert_same_results;
use crate::command::Scratch;

#[path = "../../../benches/plugins/atomics.rs"]
#[allow(dead_code)]
mod benchmarks;

fn block(language: &str) -> &'static str {
    let mut fenced = include_str!("../../../docs/atomics.md").split("```").skip(1).step_by(2);
    fenced.find_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).unwrap()
}

#[test]
fn the_manuals_program_serves_as_a_plugin_and_goes_on_from_a_checkpoint() {
    let (atomic, rest) = block("rust").split_once("const SHOP: &str = r#\"").unwrap();
    let source = atomic.replace("intersite::", "intersite_sdk::") + block("rust,ignore");
    let scratch = Library::rust(&[("lib.rs", &source)]).beside(rest.split("\"#").next().unwrap());
    // The job of time 3 is urgent, and goes before that of time 2.
    for results in on_both_engines(&scratch, "--seed 1 --checkpoint-at 4") {
        assert_eq!(results.table("stays").numbers("value"), [2.5, 3.0, 6.5]);
    }
    scratch.exits(2, "resume jit --out again").complains(&["`shop`"]);
    scratch.exits(0, "resume jit --out again --plugin plugin.so");
    assert_same_results(&scratch, ["jit", "again"]);
    scratch.exits(0, "plugin inspect plugin.so").says(&[
        "atomic Server",
        "input job: (born: number, is_urgent: boolean)",
        "generic service: 1",
        "shows length: number",
    ]);
    scratch.exits(0, "show model.ron --plugin plugin.so").says(&["native, from the plugin `shop`"]);
}

/// Messages come at 1, 1.5, 3.5 (two of them) and 10.
const SUMS: &str = r#"Model(
    atomics: {
        "Pulse": (generic: { "value": 1 }, specific: { "wait": 1 }, outputs: { "out": Number },
            time_advance: "wait", output: "send(out, value)", internal: "wait = inf"),
    },
    coupled: { "Top": (
        components: {
            "pulse": (template: "Pulse", count: 5, set: { "wait": "[1, 1.5, 3.5, 3.5, 10][i]", "value": "10^(i - 1)" }),
            "adder": (template: "Adder", set: { "delay": 2 }),
        },
        couplings: ["pulse[i].out -> adder.in"],
    ) },
    devs: (root: "Top"),
    monitors: { "sums": Log(port: "adder.out"), "held": Sample(every: 4, of: "Adder", values: { "total": "total" }) },
    run: (seed: 1),
)"#;

#[test]
fn the_manuals_atomic_in_c_has_the_default_confluence_and_goes_on_from_a_checkpoint() {
    let scratch = Library::c(block("c")).beside(SUMS);
    for results in on_both_engines(&scratch, "--checkpoint-at 4") {
        assert_eq!(results.table("sums").numbers("time"), [3.5, 5.5, 12.0]);
        assert_eq!(results.table("sums").numbers("value"), [11.0, 1100.0, 1e4]);
        assert_eq!(results.table("held").numbers("total"), [0.0, 1100.0, 0.0, 0.0]);
    }
    scratch.exits(0, "resume jit --out again --plugin plugin.so");
    assert_same_results(&scratch, ["jit", "again"]);
}

#[test]
fn an_atomic_in_c_that_breaks_a_rule_is_refused_or_stopped() {
    let cases: [(&str, &str, i32, &[&str]); 6] = [
        (".data = 0,", ".data = 1,", 2, &["atomic 1", "`data` is 1"]),
        (".internal = reset,", "", 2, &["`internal` is NULL"]),
        ("\"out\", INTERSITE_NUMBER", "\"out\", INTERSITE_ENTITY(\"Pulse\")", 2, &["no entity"]),
        ("receive(cx, 0, 1)", "receive(cx, 0, 2)", 1, &["`in` has 1 value", "`Top.adder`"]),
        ("send_number(cx, 0,", "send_number(cx, 1,", 1, &["output at index 1", "`Top.adder`"]),
        ("double *sum", "intersite_send_number(cx, 0, 1); double *sum", 1, &["only the `output`"]),
    ];
    for (right, wrong, status, words) in cases {
        let scratch = Library::c(&block("c").replace(right, wrong)).beside(SUMS);
        scratch.exits(status, "run model.ron --plugin plugin.so --out out").complains(words);
    }
}

#[test]
fn a_programs_atomics_follow_its_forks_its_changes_and_its_checkpoints() {
    let twin = include_str!("../../../benches/models/hoppers.ron");
    let [from, to] = ["    atomics: {", "    coupled: {"].map(|it| twin.find(it).unwrap());
    let (model, plain) =
        ([&twin[..from], &twin[to..]].concat(), Options::new().set("n", 20).seed(1));
    let counts = |mut simulation: Simulation| {
        simulation.run().unwrap();
        simulation.table("counts").unwrap().numbers("sent").unwrap()
    };
    let expected = counts(Simulation::from_text(twin, &plain).unwrap());
    let native = |options: Options| options.atomic::<benchmarks::Hopper>("Hopper");
    let mut ring = Simulation::from_text(&model, &native(plain.clone())).unwrap();
    ring.run_to(4.0).unwrap();
    let refusal = ring.execute("for h in Hopper { h.sent = 0 }").unwrap_err().to_string();
    assert!(refusal.contains("`Hopper.sent` shows a native state"), "{refusal}");
    let scratch = Scratch::new();
    ring.checkpoint(scratch.path("ring")).unwrap();
    let opened = Simulation::open(scratch.path("ring"), &native(Options::new())).unwrap();
    for simulation in [ring.fork().unwrap(), opened, ring] {
        assert_eq!(counts(simulation), expected);
    }
    let misnamed = plain.atomic::<benchmarks::Hopper>("two words");
    let refusal = Simulation::from_text(twin, &misnamed).unwrap_err().to_string();
    assert!(refusal.contains("`two words` cannot name an atomic"), "{refusal}");
}
