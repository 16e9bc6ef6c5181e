//! `intersite steer`, with a script on standard input.

use crate::command::{ISLANDS, Scratch};

const TREES: &str = r#"Model(
    parameters: { "growth": 1 },
    entities: { "Tree": (initial: 3, specific: { "height": "id" }, starts: ["Grow"]) },
    events: { "Grow": (on: "Tree", every: 1, actions: { "grow": "height += growth" }) },
    monitors: { "total": Sample(every: 1, values: { "height": "sum(Tree, t => t.height)" }) },
    run: (until: 5),
)"#;

#[test]
fn each_command_does_and_prints_what_it_should() {
    let dialogue = [
        ("step", "1  Grow  Tree 1: height 1 -> 2\n"),
        ("events 1", "The first 1 of 3 queued events:\n  1  Grow  Tree 2\n"),
        ("run until sum(Tree, t => t.height) >= 10", "Time 2, after 4 events.\n"),
        ("run for 0.5", "Time 2.5, after 6 events.\n"),
        ("save here", "Saved time 2.5 as `here`, for this session.\n"),
        ("spawn 2 Tree height: 10", ""),
        ("remove Tree, t => t.height == 4", ""),
        ("remove find(Tree, 5)", ""),
        ("set find(Tree, 1).height = 0", ""),
        ("set growth = 100", ""),
        ("inject Grow on find(Tree, 4)", ""),
        ("list Tree", "Tree: 3 alive:\n  id  height\n  1   0\n  3   5\n  4   110\n"),
        ("rewind here", "Back at time 2.5.\n"),
        ("# a comment (", ""),
        ("for t in Tree { # or )\n\n  t.height += 1\n}", ""),
        ("growth = growth + 2", ""),
        ("growth == 3", "true\n"),
        ("growth + max(Tree, t => t.height)", "9\n"),
        ("table total 1", "total: 3 rows, of which the last 1:\n  time  height\n  2     12\n"),
        ("quit", ""),
        ("never read", ""),
    ];
    let script = dialogue.map(|it| it.0).join("\r\n");
    let printed = Scratch::with_model(TREES).given(&script, 0, "steer model.ron");
    assert_eq!(printed.stdout, dialogue.map(|it| it.1).concat());
}

#[test]
fn a_script_stops_at_its_first_mistake_and_names_the_line() {
    let scratch = Scratch::with_model(TREES);
    for (line, complaint) in [
        ("set grwoth = 2", "`growth`"),
        ("inject Grwo", "`Grow`"),
        ("rewind never", "start"),
        ("stpe", "`step`"),
        ("run backwards", "run ["),
        ("checkpoint model.ron", "in the way"),
        ("log model.ron", "in the way"),
    ] {
        let printed = scratch.given(&format!("run 1\n{line}\nrun 2"), 2, "steer model.ron");
        printed.complains(&["line 2", complaint]);
        assert!(!printed.stdout.contains("Time 2"));
    }
    assert_eq!(scratch.read("model.ron"), TREES);
    scratch.given("count(Tree\nrun", 2, "steer model.ron").complains(&["bracket", "count(Tree"]);
}

#[test]
fn the_log_of_a_session_replays_as_a_file_and_as_a_script_without_what_was_rewound() {
    let scratch = Scratch::with_model(ISLANDS);
    let script = "step 9\nset arrival = 8\nsave\nrun 4\nremove Bird, b => true\nrewind\n\
                  run before 5\nspawn 3 Bird in: pick(Island)\npick(Bird)\nstep 2\nremove pick(Bird)\nrun";
    scratch.given(script, 0, "steer model.ron --set death=1 --replicate 2 --out first");
    let record = scratch.results("first").record();
    assert_eq!(record["interventions"].as_array().unwrap().len(), 3);
    assert_eq!(
        (&record["status"], &record["interventions"][0]["was"]),
        (&"complete".into(), &4.0.into())
    );
    scratch.given("", 0, "steer first --out second");
    scratch.given(&scratch.read("second/steering.log"), 0, "steer model.ron --out third");
    scratch.assert_same_tables(["first", "second"], 2);
    scratch.assert_same_tables(["first", "third"], 2);
    scratch.given("", 2, "steer first/steering.log --out second").complains(&["--force"]);
}

#[test]
fn a_replicate_of_a_runs_checkpoint_goes_on_in_the_console() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.run("whole", "--seed 1 --replicates 3 --checkpoint-at 4");
    scratch.given("run", 0, "steer model.ron --seed 1 --replicate 2 --out alone");
    scratch.given("step\ncheckpoint mine", 0, "steer whole --replicate 2");
    scratch.given("run", 0, "steer mine --out opened");
    scratch.assert_same_tables(["alone", "opened"], 2);
    scratch.given("", 2, "steer whole --replicate 4").complains(&["replicate 4", "1, 2, 3"]);
    scratch.exits(2, "resume mine").complains(&["intersite steer"]);

    scratch.exits(0, "resume whole --set death=3 --out branch");
    scratch.given("run", 0, "steer whole --set death=3 --out steered");
    let [branch, steered] =
        ["branch", "steered"].map(|it| scratch.results(it).table("total").rows());
    assert_eq!(branch[..11], steered);
    scratch.given("", 0, "steer steered/steering.log --out again");
    scratch.assert_same_tables(["steered", "again"], 2);
    scratch.run("whole", "--seed 2 --checkpoint-at 4 --force");
    scratch.given("", 2, "steer steered/steering.log").complains(&["has changed"]);
}
