//! Runs that are interrupted or killed.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use intersite_core::random::Stream;

use super::{assert_same_file, assert_same_results, fixed_files};
use crate::command::{ISLANDS, Printed, Scratch};

fn start(scratch: &Scratch, arguments: &str) -> Child {
    scratch.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn wait_for(child: &mut Child, is_ready: impl Fn() -> bool) {
    while !is_ready() {
        assert!(child.try_wait().unwrap().is_none() || is_ready(), "it ended too soon");
        sleep(Duration::from_millis(1));
    }
}

fn has_file(scratch: &Scratch, folder: &str, test: impl Fn(&str, u64) -> bool) -> bool {
    let mut files = scratch.path(folder).read_dir().into_iter().flatten().flatten();
    files.any(|it| test(&it.file_name().to_string_lossy(), it.metadata().map_or(0, |it| it.len())))
}

#[test]
fn a_hundred_runs_that_are_killed_at_random_all_end_with_the_unbroken_runs_tables() {
    let sparser = ISLANDS.replace(r#"Log(on: "Die","#, r#"Log(on: "Die", only: "mass > 6","#);
    let scratch = Scratch::with_model(&sparser.replace(r#""arrival": 4"#, r#""arrival": 200"#));
    let run = "run model.ron --seed 1 --replicates 5 --threads 2 --until 60 --no-report";
    let options = "--checkpoint-every 0.002 --checkpoint-at 30";
    scratch.exits(0, &format!("{run} --out whole"));
    let clock = Instant::now();
    scratch.exits(0, &format!("{run} {options} --out timed"));
    let (length, mut stream, mut under_way) = (clock.elapsed(), Stream::new(1, 1), 0);
    for trial in 0..100 {
        let mut child = start(&scratch, &format!("{run} {options} --out cut"));
        wait_for(&mut child, || {
            has_file(&scratch, "cut/checkpoints", |it, _| !it.starts_with('.'))
        });
        // Every fourth is killed again as it is resumed.
        for again in [true, false].into_iter().skip(usize::from(trial % 4 > 0)) {
            sleep(length.mul_f64(stream.uniform().powi(2)));
            child.kill().unwrap();
            child.wait().unwrap();
            for name in fixed_files(&scratch, "cut") {
                assert_same_file(&scratch, ["whole", "cut"], &name);
            }
            for name in fixed_files(&scratch, "cut/checkpoints") {
                let bytes = fs::read(scratch.path(&format!("cut/checkpoints/{name}"))).unwrap();
                assert!(bytes[bytes.len() - 48..].starts_with(b"end "), "{name} is not whole");
            }
            if again {
                child = start(&scratch, "resume cut");
            }
        }
        let printed = scratch.exits(0, "resume cut --threads 3");
        under_way +=
            u32::from(printed.stderr.contains("under way") && !printed.stderr.contains(" 0 under"));
        assert_same_results(&scratch, ["whole", "cut"]);
        if trial % 10 == 0 {
            scratch.exits(0, "resume cut/checkpoints/at-30.checkpoint --out half --force");
            assert_same_results(&scratch, ["whole", "half"]);
        }
        fs::remove_dir_all(scratch.path("cut")).unwrap();
    }
    assert!(under_way >= 5, "only {under_way} were killed with a replicate saved in mid-run");
}

/// Interrupts a run that would take years, once rows have reached the disk.
fn interrupted(scratch: &Scratch, options: &str, signal: &str) -> Printed {
    let mut child = start(scratch, &format!("run model.ron --seed 1 --out cut {options}"));
    wait_for(&mut child, || has_file(scratch, "cut", |_, bytes| bytes > 10_000));
    let kill = format!("kill -s {signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    Printed::expecting(130, child.wait_with_output().unwrap())
}

#[test]
fn ctrl_c_and_sigterm_leave_a_checkpoint_though_none_was_asked_for() {
    for (signal, options) in [("INT", "--replicates 3 --threads 2"), ("TERM", "--format parquet")] {
        let scratch = Scratch::with_model(ISLANDS);
        let printed = interrupted(&scratch, &format!("--until 1e15 {options}"), signal);
        printed.complains(&["intersite resume cut"]);
        let reached = scratch.results("cut").table("replicates").numbers("time");
        let until = reached.into_iter().fold(0.0, f64::max).ceil() + 10.0;
        scratch.exits(0, &format!("resume cut --until {until}"));
        scratch.run("whole", &format!("--seed 1 --until {until} {options}"));
        assert_same_results(&scratch, ["whole", "cut"]);
    }
}

#[test]
fn no_checkpoint_is_left_if_none_is_wanted() {
    let scratch = Scratch::with_model(ISLANDS);
    interrupted(&scratch, "--until 1e15 --no-checkpoint", "INT");
    scratch.exits(2, "resume cut").complains(&["holds no checkpoint"]);
}

#[test]
fn the_checkpoints_of_a_killed_run_are_not_replaced_without_force() {
    let scratch = Scratch::with_model(ISLANDS);
    let mut child = start(&scratch, "run model.ron --out cut --until 1e15 --checkpoint-every 100");
    wait_for(&mut child, || has_file(&scratch, "cut/checkpoints", |it, _| !it.starts_with('.')));
    let meanwhile = scratch.command("resume cut").output().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    Printed::expecting(2, meanwhile).complains(&["another run"]);
    scratch.exits(2, "run model.ron --out cut").complains(&["intersite resume cut", "--force"]);
    scratch.run("cut", "--force");
    assert!(!scratch.path("cut/checkpoints").exists());
}
