//! Slurm's own commands: what is asked of each, and what its answer means.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::process::{Command, Stdio};

use crate::failure::Failure;

/// Slurm's own default, for a cluster that does not tell its `MaxArraySize`.
const USUAL_ARRAY_SIZE: u64 = 1001;
/// The variables that say where Slurm is, and not what the present job was given.
const KEPT: [&str; 5] =
    ["SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT", "SLURM_EXIT_ERROR"];

/// A job, and its index if it is a task of an array.
pub type Task = (u64, Option<u64>);

fn ask<S: AsRef<OsStr>>(
    program: &str,
    arguments: impl IntoIterator<Item = S>,
) -> Result<String, Failure> {
    let mut command = Command::new(program);
    let is_in_job = own_job().is_some();
    for name in std::env::vars_os().filter_map(|(name, _)| name.into_string().ok()) {
        // A user's defaults for squeue would hide jobs, and a job's allotment pass to those that it submits.
        if name.starts_with("SQUEUE_")
            || name.starts_with("SCANCEL_")
            || is_in_job && name.starts_with("SLURM_") && !KEPT.contains(&&*name)
        {
            command.env_remove(name);
        }
    }
    let output =
        command.args(arguments).stdin(Stdio::null()).output().map_err(|cause| {
            match cause.kind() {
                ErrorKind::NotFound => Failure::Usage(format!(
                    "cannot find `{program}`; --slurm needs a machine that can submit jobs to Slurm"
                )),
                _ => Failure::System(format!("cannot start `{program}`: {cause}")),
            }
        })?;
    let [said, complaint] =
        [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
    if !output.status.success() {
        return Err(Failure::System(format!("`{program}` failed: {}", complaint.trim())));
    }
    if !complaint.trim().is_empty() {
        crate::terminal::remark(&complaint);
    }
    Ok(said)
}

/// How many tasks one array may have, with indices from 0. It is 0 where arrays are turned off.
pub fn array_size() -> u64 {
    ask("scontrol", ["show", "config"]).map_or(USUAL_ARRAY_SIZE, |config| array_size_in(&config))
}

fn array_size_in(config: &str) -> u64 {
    let setting = |name: &str| {
        let (_, rest) = config.split_once(name)?;
        let mut words = rest.trim_start_matches([' ', '=']).split(|it: char| !it.is_ascii_digit());
        words.next()?.parse::<u64>().ok()
    };
    setting("MaxArraySize")
        .unwrap_or(USUAL_ARRAY_SIZE)
        .min(setting("max_array_tasks").unwrap_or(u64::MAX))
}

/// Gives the new job's number.
pub fn submit(arguments: Vec<OsString>) -> Result<u64, Failure> {
    let said = ask("sbatch", ["--parsable".into()].into_iter().chain(arguments))?;
    // A site may print its own lines first, and the cluster's name may follow.
    let number = said.lines().rev().find_map(|line| line.split(';').next()?.trim().parse().ok());
    number.ok_or_else(|| Failure::System(format!("`sbatch` gave no job's number: {}", said.trim())))
}

/// This user's jobs that have not ended.
pub fn queue() -> Result<Vec<Task>, Failure> {
    let said = ask("squeue", ["--me", "--all", "--noheader", "--array", "--format=%F %K"])?;
    let task = |line: &str| {
        let mut words = line.split_whitespace();
        Some((words.next()?.parse().ok()?, words.next()?.parse().ok()))
    };
    Ok(said.lines().filter_map(task).collect())
}

/// The job may have ended meanwhile, so a refusal means nothing.
pub fn cancel(job: u64) {
    let _ = ask("scancel", ["--quiet".into(), job.to_string()]);
}

/// The job that this process is part of.
pub fn own_job() -> Option<u64> {
    std::env::var("SLURM_JOB_ID").ok()?.parse().ok()
}

/// The cores that Slurm has given this process, if it runs in a job.
pub fn allotted_cores() -> Option<u64> {
    let number = |name| std::env::var(name).ok()?.parse().ok().filter(|&cores| cores > 0);
    let is_one_of_many = number("SLURM_NTASKS").is_some_and(|tasks: u64| tasks > 1)
        && number("SLURM_STEP_NUM_TASKS").is_some();
    number("SLURM_CPUS_PER_TASK").or(is_one_of_many.then_some(1)).or(number("SLURM_CPUS_ON_NODE"))
}

#[cfg(test)]
mod tests {
    use super::array_size_in;

    #[test]
    fn the_lower_of_slurms_two_limits_on_an_array_holds() {
        let config = "MaxArraySize            = 5001\nMaxJobCount = 9\nSchedulerParameters = defer";
        assert_eq!(array_size_in(config), 5001);
        assert_eq!(array_size_in(&format!("{config},max_array_tasks=300,bf_continue")), 300);
    }
}
