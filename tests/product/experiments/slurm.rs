//! Through a real Slurm, whose arrays hold three tasks. `tests/with_slurm.sh` starts one.

use std::process::Command;
use std::time::Instant;

use super::{COUNTS, FLOCK, await_that};
use crate::command::{Printed, Scratch};

/// Runs one of Slurm's commands. Never on a cluster that people use.
fn slurm(line: &str) -> String {
    assert!(
        std::env::var_os("INTERSITE_TEST_SLURM").is_some(),
        "run this within tests/with_slurm.sh"
    );
    let mut words = line.split(' ');
    Printed::expecting(0, Command::new(words.next().unwrap()).args(words).output().unwrap()).stdout
}

/// Each test's jobs have a name of their own, since the tests share the queue.
struct Jobs(&'static str);

impl Jobs {
    fn named(name: &'static str) -> Self {
        slurm("sinfo");
        Self(name)
    }

    /// `words` are not split.
    fn submit(&self, scratch: &Scratch, status: i32, arguments: &str, words: &[&str]) -> Printed {
        let mut command =
            scratch.command(&format!("{arguments} --slurm --sbatch=--job-name={}", self.0));
        Printed::expecting(status, command.args(words).output().unwrap())
    }

    fn queue(&self) -> String {
        slurm(&format!("squeue --noheader --array --format=%i --name={}", self.0))
    }

    fn await_all(&self) {
        await_that("the queue to empty", || self.queue().is_empty());
    }
}

impl Drop for Jobs {
    fn drop(&mut self) {
        let _ = Command::new("scancel").arg(format!("--name={}", self.0)).output();
    }
}

/// The job that this shard or these were given to.
fn job_of(printed: &str, shards: &str) -> String {
    let rest = printed
        .split_once(&format!("Submitted {shards} as job "))
        .unwrap_or_else(|| panic!("{printed}"))
        .1;
    rest.chars().take_while(char::is_ascii_digit).collect()
}

fn logs(scratch: &Scratch, out: &str, start: &str) -> String {
    let names =
        scratch.list(&format!("{out}/slurm/logs")).into_iter().filter(|it| it.starts_with(start));
    names.map(|name| scratch.read(&format!("{out}/slurm/logs/{name}"))).collect()
}

fn await_checkpoint(scratch: &Scratch, shard: u64, number: u64) {
    await_that("a checkpoint", || {
        let files = scratch.path(&format!("out/slurm/shards/{shard}/checkpoints")).read_dir();
        let names =
            files.into_iter().flatten().flatten().flat_map(|it| it.file_name().into_string());
        names
            .filter_map(|it| it.strip_suffix(".checkpoint")?.parse().ok())
            .any(|it: u64| it >= number)
    });
}

/// An intensity with which a run takes about this long here.
fn lasting(scratch: &Scratch, seconds: f64) -> f64 {
    let trial = scratch.run("trial", "--set intensity=2e6 --no-report").record();
    (2e6 * seconds / trial["seconds"]["simulate"].as_f64().unwrap()).round()
}

#[test]
#[ignore = "needs tests/with_slurm.sh"]
fn with_one_task_killed_and_resubmitted_the_tables_are_those_of_one_thread() {
    let (scratch, jobs) = (Scratch::with_model(COUNTS), Jobs::named("killed"));
    let sweep = format!(
        "sweep model.ron --vary intensity=1,{},2,3 --seed 1 --no-report",
        lasting(&scratch, 6.0)
    );
    let submit = format!("{sweep} --checkpoint-every 0.2 --out out");
    let first = jobs.submit(&scratch, 0, &submit, &[]).stdout;
    job_of(&first, "shards 3-4");
    await_checkpoint(&scratch, 2, 2);
    slurm(&format!("scancel --signal=KILL {}_2", job_of(&first, "shards 1-2")));
    scratch.exits(0, &format!("{sweep} --threads 1 --out whole"));
    jobs.await_all();
    assert!(logs(&scratch, "out", "merge").contains("shard 2 did not complete"));
    assert!(!scratch.path("out/run.json").exists());

    jobs.submit(&scratch, 2, &submit.replace("--seed 1", "--seed 2"), &[])
        .complains(&["another seed"]);
    scratch.write("model.ron", "");
    scratch
        .exits(0, "resume out --sbatch=--hold")
        .says(&["Complete: 3 of 4", "Submitted shard 2 as"]);
    scratch.exits(0, "resume out").says(&["Still with Slurm: shard 2", "nothing to submit"]);
    let held = jobs.queue();
    assert_eq!(held.lines().count(), 2);
    held.lines().for_each(|job| _ = slurm(&format!("scontrol release {job}")));
    jobs.await_all();
    assert!(
        logs(&scratch, "out", "shard-2").contains("Going on from")
            && logs(&scratch, "out", "shard-2").contains("at time")
    );
    scratch.assert_same_outcome(["whole", "out"], 4);
    scratch.exits(0, "resume out").says(&["complete already"]);
}

/// Slurm looks at time limits every 30 seconds, and this one is within the warning from the start.
#[test]
#[ignore = "needs tests/with_slurm.sh"]
fn at_the_time_limit_a_shard_is_saved_and_another_job_goes_on_with_it() {
    let scratch = Scratch::with_model(&COUNTS.replace("every: 1", "every: 1e6"));
    let (jobs, start) = (Jobs::named("late"), Instant::now());
    jobs.submit(&scratch, 0, "run model.ron --until 1e15 --out out --sbatch=--time=1", &[]);
    await_that("a second job", || logs(&scratch, "out", "shard").contains("at time"));
    assert!(
        logs(&scratch, "out", "shard").contains("The time limit is near"),
        "after {:?}",
        start.elapsed()
    );
    assert!(logs(&scratch, "out", "merge").contains("Submitted shard 1"));
    jobs.submit(&scratch, 2, "run model.ron --out out --force", &[]).complains(&["scancel"]);
}

#[test]
#[ignore = "needs tests/with_slurm.sh"]
fn paths_with_spaces_and_quotes_survive_and_sbatch_gets_its_options() {
    let (scratch, jobs) = (Scratch::with_model(FLOCK), Jobs::named("quoted"));
    let (model, outs) =
        ("it's \"my\" model.ron", ["a b 'c' \"d\" $HOME `e` 5%j", "back\\slash; é"]);
    scratch.write(model, FLOCK);
    scratch.run("whole", "--replicates 7 --seed 1 --set site=it's --no-report");
    for (out, cores) in outs.into_iter().zip(["--sbatch=-c 1 --comment 'two words'", "--threads=1"])
    {
        let words = [model, "--out", out, cores];
        jobs.submit(&scratch, 0, "run --replicates 7 --seed 1 --set site=it's --shards 2", &words);
    }
    jobs.await_all();
    for out in outs {
        scratch.assert_same_outcome(["whole", out], 10);
        assert!(scratch.path(out).join("report.html").exists());
        assert_eq!(logs(&scratch, out, "").matches("Ran shard").count(), 2);
        assert!(!logs(&scratch, out, "").contains(" threads"));
    }
    assert!(slurm("scontrol show jobs").contains("Comment=two words"));
    let refused =
        jobs.submit(&scratch, 1, "run model.ron --out out --sbatch=--partition=nowhere", &[]);
    refused.complains(&["sbatch", "partition"]);
    assert!(!scratch.path("out").exists());
}

#[test]
#[ignore = "needs tests/with_slurm.sh"]
fn the_tasks_and_the_merging_job_find_a_plugin_that_was_named_by_a_relative_path() {
    let (scratch, jobs) = (Scratch::new(), Jobs::named("plugin"));
    scratch.exits(0, "plugin new native --lang c");
    Printed::expecting(
        0,
        Command::new("make").current_dir(scratch.path("native")).output().unwrap(),
    );
    let library = scratch.list("native").into_iter().find(|it| it.ends_with(".so")).unwrap();
    let run = format!("run native/model.ron --plugin native/{library} --replicates 4 --seed 1");
    scratch.exits(0, &format!("{run} --out whole"));
    jobs.submit(&scratch, 0, &format!("{run} --shards 2 --out out --sbatch=--chdir=/"), &[]);
    jobs.await_all();
    scratch.assert_same_outcome(["whole", "out"], 2);
}
