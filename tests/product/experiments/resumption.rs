//! A sweep that is interrupted or killed ends with the tables of one that was not.

use std::process::{Child, Command, Stdio};

use super::{COUNTS, FLOCK, await_that};
use crate::command::{Printed, Scratch};

fn start(scratch: &Scratch, arguments: &str) -> Child {
    scratch.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The number just before these words.
fn before(text: &str, words: &str) -> u64 {
    let head = text.split_once(words).unwrap_or_else(|| panic!("no {words:?} in {text}")).0;
    head.split_whitespace().last().unwrap().replace(',', "").parse().unwrap()
}

#[test]
fn an_interrupted_sweep_keeps_its_finished_runs_and_the_states_of_the_others() {
    let scratch = Scratch::with_model(COUNTS);
    // With no end, the first scenario runs out of events and the second fails; the others go on for ever.
    let model = COUNTS
        .replace("every: 1", "every: 1e4")
        .replace("until: 4", r#"stop_when: "intensity == 1 && seen > 9""#);
    scratch.write("model.ron", &model);
    let sweep =
        "sweep model.ron --vary intensity=1,-1,0.01,0.02 --replicates 2 --seed 1 --no-report";
    let child = start(&scratch, &format!("{sweep} --threads 2 --format csv --out cut"));
    await_that("rows", || {
        let mut files = scratch.path("cut").read_dir().into_iter().flatten().flatten();
        files.any(|it| {
            it.file_name().to_string_lossy().contains("total")
                && it.metadata().is_ok_and(|it| it.len() > 1000)
        })
    });
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    Printed::expecting(130, child.wait_with_output().unwrap()).complains(&["intersite resume cut"]);
    assert!(scratch.read("cut/scenarios.csv").contains("partial"));
    let ends = scratch.read("cut/replicates.csv");
    let times = ends.lines().skip(1).map(|line| line.split(',').nth(2).unwrap().parse().unwrap());
    let until = times.fold(0.0, f64::max).ceil() + 1e4;

    let printed = scratch.exits(1, &format!("resume cut --until {until}"));
    printed.complains(&["of 8 runs complete", "1 of 4 scenarios failed"]);
    assert!(
        before(&printed.stderr, " of 8 runs") >= 2 && before(&printed.stderr, " under way") >= 1
    );
    scratch.exits(1, &format!("{sweep} --format csv --until {until} --out whole"));
    crate::checkpoints::assert_same_results(&scratch, ["whole", "cut"]);
}

#[test]
fn a_sweep_goes_on_from_a_time_that_all_its_runs_have_reached() {
    let scratch = Scratch::with_model(FLOCK);
    let sweep = "sweep model.ron --vary death=0.2..2 --points 3 --vary gap=0,1,2 --vary site=a,b --replicates 2 --seed 1 --no-report";
    scratch.exits(1, &format!("{sweep} --until 6 --out whole"));
    scratch.exits(1, &format!("{sweep} --checkpoint-at 3 --out short"));
    scratch.write("model.ron", "");
    scratch.exits(2, "resume short --set arrival=1").complains(&["cannot be branched"]);
    scratch.exits(1, "resume short --until 6").complains(&["at time 3"]);
    scratch.assert_same_outcome(["whole", "short"], 12);
}

#[test]
fn a_calibration_that_is_killed_again_and_again_ends_as_an_unbroken_one() {
    let scratch = Scratch::with_model(COUNTS);
    scratch.write("seen.csv", "seen\n2000\n");
    let sweep = "sweep model.ron --vary intensity=0..900 --calibrate smc --observed seen.csv --points 400 --seed 1 --no-report";
    scratch.exits(0, &format!("{sweep} --threads 1 --out whole"));
    let latest = || {
        let files = scratch.path("cut/checkpoints").read_dir().into_iter().flatten().flatten();
        files
            .filter_map(|it| it.file_name().to_str()?.strip_suffix(".checkpoint")?.parse().ok())
            .max()
            .unwrap_or(0)
    };
    let mut command = format!("{sweep} --threads 3 --checkpoint-every 0.002 --out cut");
    for more in 3..6 {
        let (awaited, mut child): (u64, _) = (latest() + more, start(&scratch, &command));
        await_that("checkpoints", || latest() >= awaited || child.try_wait().unwrap().is_some());
        child.kill().unwrap();
        child.wait().unwrap();
        command = "resume cut".into();
    }
    scratch.exits(0, &command);
    scratch.assert_same_outcome(["whole", "cut"], 8);
}
