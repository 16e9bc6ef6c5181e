//! `--inject` and `--realtime`, and the checkpoints of such a run.

use std::time::Instant;

use crate::checkpoints::assert_same_results;
use crate::command::{ISLANDS, Scratch};

const PLAN: &str = "1 set death = 2\n3 spawn 40 Bird in: pick(Island)\n3 Die on pick(Bird)\n\
                    5 do for b in Bird { b.mass += 1 }\n7 set arrival = 0\n";

#[test]
fn a_line_comes_before_the_events_and_samples_at_its_time() {
    let scratch = Scratch::with_model(
        r#"Model(
            state: { "n": 1 },
            starts: ["Double"],
            events: { "Double": (first: 0, every: 1, actions: { "double": "n *= 2" }) },
            monitors: { "n": Sample(every: 1, values: { "n": "n" }) },
            run: (until: 2, replicates: 5),
        )"#,
    );
    let lines = "time,command\n2,do n += 1\n0,set n = 3\n0.5,Double\n9,Double";
    scratch
        .given(lines, 0, "run model.ron --inject - --out out")
        .complains(&["input:5", "no effect"]);
    assert_eq!(scratch.results("out").table("n").numbers("n"), [6.0, 24.0, 50.0]);
}

#[test]
fn a_faulty_line_is_named_before_the_run_if_it_can_be() {
    let (scratch, run) = (Scratch::with_model(ISLANDS), "run model.ron --inject - --out out");
    for line in ["2 Dye", "Die", "-2 Arrive", "2 run", "2 set deaht = 1", "2 spawn Brid", "2 Die"] {
        scratch.given(&format!("1 set death = 1\n{line}"), 2, run).complains(&["input:2"]);
        assert!(!scratch.path("out").exists());
    }
    scratch.given("", 2, &format!("{run} --replicates 2")).complains(&["one replicate"]);
    scratch.given("\n4 Die on find(Bird, 9999)", 1, run).complains(&["input:2"]);
    assert_eq!(scratch.results("out").table("replicates").numbers("time"), [4.0]);
}

#[test]
fn a_steered_run_is_resumed_with_its_changes_and_the_lines_still_to_come() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.write("plan.txt", PLAN);
    let marks = "--checkpoint-at 0.5 --checkpoint-at 3 --checkpoint-at 8";
    scratch.run("whole", &format!("--seed 1 --inject plan.txt {marks}"));
    for (time, options) in [(0.5, ""), (3.0, ""), (3.0, "--inject plan.txt"), (8.0, "")] {
        let checkpoint = format!("whole/checkpoints/at-{time}.checkpoint");
        scratch.exits(0, &format!("resume {checkpoint} {options} --out again --force"));
        assert_same_results(&scratch, ["whole", "again"]);
    }
    scratch.given("", 0, "steer again/steering.log --out replayed");
    scratch.assert_same_tables(["whole", "replayed"], 2);
    scratch
        .given("2 Arrive on pick(Island)", 2, "resume whole --inject -")
        .complains(&["has passed"]);
}

#[test]
fn a_run_that_nobody_steered_can_be_from_its_checkpoint_on() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.write("plan.txt", PLAN);
    scratch.run("plain", "--seed 1 --checkpoint-at 0.5");
    scratch.run("whole", "--seed 1 --inject plan.txt");
    scratch.exits(0, "resume plain --inject plan.txt");
    let branch = format!("results/{}", scratch.list("results")[0]);
    scratch.given("", 0, &format!("steer {branch}/steering.log --out replayed"));
    scratch.assert_same_tables(["whole", &branch], 2);
    scratch.assert_same_tables(["whole", "replayed"], 2);
}

/// A busy machine may make it late, so only earliness is tested here.
#[test]
fn real_time_takes_its_time_and_changes_no_table_even_if_the_run_is_killed() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.write("plan.txt", PLAN);
    scratch.run("fast", "--seed 1 --inject plan.txt");
    let (slow, start) = ("--seed 1 --inject plan.txt --realtime 0.1", Instant::now());
    scratch.run("slow", slow);
    assert!(start.elapsed().as_secs_f64() >= 1.0);
    assert_same_results(&scratch, ["fast", "slow"]);
    for written in [1, 4, 12] {
        let run = format!("run model.ron {slow} --checkpoint-every 0.03 -q --out cut-{written}");
        let mut child = scratch.command(&run).spawn().unwrap();
        let folder = scratch.path(&format!("cut-{written}/checkpoints"));
        let is_there =
            || (written..100).any(|it| folder.join(format!("{it:06}.checkpoint")).exists());
        while !is_there() && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        scratch.exits(0, &format!("resume cut-{written}"));
        assert_same_results(&scratch, ["fast", &format!("cut-{written}")]);
    }
}
