//! What `sbatch` is given for the shards, and for the job that merges them.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::{Orders, Submission, cannot};
use crate::cluster::script::{log_pattern, script};
use crate::cluster::shard::{named, ranges};
use crate::cluster::slurm;
use crate::failure::Failure;

/// A task's shard, from the script's argument. Indices must stay below the cluster's array size.
const TASK: &str = r#""$(($1 + ${SLURM_ARRAY_TASK_ID:-0}))""#;
/// Slurm sends this at least a minute before the time limit.
const WARNING: &str = "--signal=B:USR1@60";

impl Submission {
    /// The merging job also waits for the jobs in `awaited`.
    pub(super) fn submit(
        &mut self,
        shards: &[u64],
        mut awaited: Vec<u64>,
        plugins: &[PathBuf],
    ) -> Result<String, Failure> {
        let mut text = String::new();
        let mut submit_all = || {
            let (size, script) =
                (slurm::array_size(), self.write_script("shard.sh", TASK, plugins)?);
            for group in shards.chunk_by(|a, b| size > 0 && a / size == b / size) {
                let offset = group[0] - group[0].checked_rem(size).unwrap_or(0);
                let indices: Vec<_> = group.iter().map(|shard| shard - offset).collect();
                let log = match (size, offset) {
                    (0, _) => format!("shard-{offset}.%j.log"),
                    (_, 0) => "shard-%a.%A.log".into(),
                    _ => format!("shard-{offset}+%a.%A.log"),
                };
                let usual = self.jobs.orders.threads.map(|it| format!("--cpus-per-task={it}"));
                let usual = usual.into_iter().chain([WARNING.into()]).collect();
                let array = (size > 0).then(|| format!("--array={}", ranges(&indices)));
                let mut words = self.options("", &log, usual, array);
                words.extend([script.clone().into(), offset.to_string().into()]);
                let job = slurm::submit(words)?;
                self.jobs.offsets.insert(job, offset);
                self.save()?;
                awaited.push(job);
                text += &format!("Submitted {} as job {job}.\n", named(group));
            }
            let after: Vec<_> = awaited.iter().map(u64::to_string).collect();
            let after =
                (!after.is_empty()).then(|| format!("--dependency=afterany:{}", after.join(":")));
            let mut words = self.options("-merge", "merge.%j.log", Vec::new(), after);
            words.push(self.write_script("merge.sh", "", plugins)?.into());
            let job = slurm::submit(words)?;
            self.jobs.merging = Some(job);
            self.save().map(|()| job)
        };
        match submit_all() {
            Ok(job) => Ok(format!(
                "{text}Job {job} then merges the shards into {}.\n{}",
                self.results.display(),
                self.advice()
            )),
            Err(failure) if text.is_empty() => Err(failure),
            Err(failure) => Err(Failure::System(format!("{failure}\n{text}{}", self.advice()))),
        }
    }

    /// Of two options for one thing, sbatch takes the later: the user's come after the `usual`.
    fn options(
        &self,
        ending: &str,
        log: &str,
        usual: Vec<String>,
        fixed: Option<String>,
    ) -> Vec<OsString> {
        let Orders { name, sbatch, .. } = &self.jobs.orders;
        let log = log_pattern(&self.folder.join("logs"), log).unwrap_or("/dev/null".into());
        let first = [
            format!("--job-name={name}{ending}"),
            format!("--output={log}"),
            "--open-mode=append".into(),
            "--nodes=1".into(),
        ];
        first.into_iter().chain(usual).chain(sbatch.clone()).chain(fixed).map(Into::into).collect()
    }

    /// It is written anew for each submission, so no script that came with a folder is ever run.
    fn write_script(
        &self,
        name: &str,
        rest: &str,
        plugins: &[PathBuf],
    ) -> Result<PathBuf, Failure> {
        let program = std::env::current_exe().map_err(cannot("find", Path::new("intersite")))?;
        let mut command = vec![program.into(), "slurm-job".into()];
        for plugin in plugins {
            let plugin = std::path::absolute(plugin).map_err(cannot("find", plugin))?;
            command.extend(["--plugin".into(), plugin.into()]);
        }
        command.extend(self.folder.parent().map(OsString::from));
        let (path, logs) = (self.folder.join(name), self.folder.join("logs"));
        let text = script(&command, rest, log_pattern(&logs, "").is_none().then_some(&logs));
        fs::write(&path, text).map_err(cannot("write", &path))?;
        Ok(path)
    }
}
