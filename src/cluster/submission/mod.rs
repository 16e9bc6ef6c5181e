//! A run that has been handed to Slurm: its folder `slurm/`, and the jobs that complete it.
//!
//! Each shard is a task of an array. One more job waits for them all, and merges them; or, if the
//! time limit has stopped some, submits those again with another such job behind them.

mod batches;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use intersite_templates::Parcel;
use serde::{Deserialize, Serialize};

use super::shard::named;
use super::{SHARD_ROWS, Shard, slurm};
use crate::checkpoints::{Shelf, Stored, Transcript};
use crate::failure::Failure;
use crate::terminal;

const FOLDER: &str = "slurm";
const JOBS: &str = "jobs.json";
const JOBS_FORMAT: u64 = 1;
/// What each shard begins from, so that the model's files may change while the jobs wait. It is
/// removed once they are merged.
const START: &str = "start.checkpoint";
/// In a shard's folder, once the time limit has stopped it.
const LATE: &str = "time-limit";
/// How often the merging job may submit shards again before a person must.
const MOST_RETURNS: u32 = 100;

/// What the user has asked of Slurm.
#[derive(Serialize, Deserialize)]
pub struct Orders {
    pub name: String,
    pub shards: u64,
    pub threads: Option<u64>,
    pub sbatch: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Jobs {
    format: u64,
    orders: Orders,
    /// By job: what makes the index of one of its tasks a shard's number.
    offsets: BTreeMap<u64, u64>,
    merging: Option<u64>,
    returns: u32,
    /// By shard that the time limit has stopped: its runs that had ended, and the bits of the sum
    /// of the times of those under way.
    reached: BTreeMap<u64, [u64; 2]>,
}

pub struct Submission {
    /// As the user gave it.
    results: PathBuf,
    /// Absolute.
    folder: PathBuf,
    jobs: Jobs,
}

fn cannot<'a>(action: &'a str, path: &'a Path) -> impl Fn(std::io::Error) -> Failure + 'a {
    move |cause| Failure::file(action, path, &cause)
}

impl Submission {
    /// Whether these results await their shards.
    pub fn is_pending(results: &Path) -> bool {
        results.join(FOLDER).join(START).is_file()
    }

    /// Takes the place of any earlier one, and submits every shard. `head` is a checkpoint's.
    pub fn begin(
        results: &Path,
        head: &Parcel,
        orders: Orders,
        plugins: &[PathBuf],
    ) -> Result<String, Failure> {
        let folder = std::path::absolute(results.join(FOLDER)).map_err(cannot("find", results))?;
        if folder.join(JOBS).exists() {
            fs::remove_dir_all(&folder).map_err(cannot("remove", &folder))?;
        } else if folder.exists() {
            return Err(Failure::Usage(format!(
                "{} is in the way; move it, or choose another --out",
                folder.display()
            )));
        }
        fs::create_dir_all(folder.join("logs")).map_err(cannot("make", &folder))?;
        let jobs = Jobs {
            format: JOBS_FORMAT,
            orders,
            offsets: BTreeMap::new(),
            merging: None,
            returns: 0,
            reached: BTreeMap::new(),
        };
        let mut submission = Self { results: results.into(), folder, jobs };
        let _turn = Self::await_turn(results);
        let begun = submission
            .save()
            .and_then(|()| Transcript::create(&submission.start(), head, &[])?.publish());
        let submitted =
            begun.and_then(|()| submission.submit(&submission.missing(), Vec::new(), plugins));
        if submitted.is_err() && submission.jobs.offsets.is_empty() {
            let _ = fs::remove_dir_all(&submission.folder);
            let _ = fs::remove_dir(results);
        }
        submitted
    }

    pub fn open(results: &Path) -> Result<Self, Failure> {
        let folder = std::path::absolute(results.join(FOLDER)).map_err(cannot("find", results))?;
        let path = folder.join(JOBS);
        let unreadable =
            |cause: String| Failure::Usage(format!("cannot read {}: {cause}", path.display()));
        let bytes = fs::read(&path).map_err(|cause| unreadable(cause.to_string()))?;
        let json: serde_json::Value =
            serde_json::from_slice(&bytes).map_err(|it| unreadable(it.to_string()))?;
        if json["format"].as_u64().is_some_and(|format| format > JOBS_FORMAT) {
            return Err(unreadable("a later version of intersite wrote it".into()));
        }
        let jobs = Jobs::deserialize(json).map_err(|it| unreadable(it.to_string()))?;
        if !(1..=super::MOST_SHARDS).contains(&jobs.orders.shards) {
            return Err(unreadable("it has a number of shards that cannot be".into()));
        }
        Ok(Self { results: results.into(), folder, jobs })
    }

    /// Whoever submits holds this from before [`Self::open`]. Some file systems have no locks.
    pub fn await_turn(results: &Path) -> Option<File> {
        File::create(results.join(FOLDER).join(".lock")).ok().filter(|file| file.lock().is_ok())
    }

    fn save(&self) -> Result<(), Failure> {
        let (partial, path) = (self.folder.join(".jobs.partial"), self.folder.join(JOBS));
        let text = serde_json::to_string_pretty(&self.jobs).map_err(std::io::Error::from);
        let written = text.and_then(|text| fs::write(&partial, text));
        written.and_then(|()| fs::rename(&partial, &path)).map_err(cannot("write", &path))
    }

    pub fn orders(&mut self) -> &mut Orders {
        &mut self.jobs.orders
    }

    pub fn start(&self) -> PathBuf {
        self.folder.join(START)
    }

    pub fn shard(&self, number: u64) -> Result<Shard, Failure> {
        Shard::parse(&format!("{number}/{}", self.jobs.orders.shards)).map_err(Failure::Usage)
    }

    pub fn folder_of(&self, shard: u64) -> PathBuf {
        self.folder.join("shards").join(shard.to_string())
    }

    pub fn folders(&self) -> Vec<PathBuf> {
        (1..=self.jobs.orders.shards).map(|shard| self.folder_of(shard)).collect()
    }

    pub fn has(&self, shard: u64) -> bool {
        self.folder_of(shard).join(SHARD_ROWS).exists()
    }

    pub fn missing(&self) -> Vec<u64> {
        (1..=self.jobs.orders.shards).filter(|&shard| !self.has(shard)).collect()
    }

    /// Notes whether it was the time limit that stopped a shard.
    pub fn note_lateness(&self, shard: u64, is_late: bool) {
        let mark = self.folder_of(shard).join(LATE);
        let _ = if is_late { fs::write(mark, "") } else { fs::remove_file(mark) };
    }

    /// The jobs that Slurm still has, and the shards among them.
    pub fn queued(&self) -> Result<(BTreeSet<u64>, BTreeSet<u64>), Failure> {
        let (mut jobs, mut shards) = (BTreeSet::new(), BTreeSet::new());
        for (job, index) in slurm::queue()? {
            let offset = self.jobs.offsets.get(&job);
            shards.extend(offset.map(|offset| offset + index.unwrap_or(0)));
            jobs.extend((offset.is_some() || self.jobs.merging == Some(job)).then_some(job));
        }
        Ok((jobs, shards))
    }

    /// Submits the shards that are neither complete nor in the queue, and says how things stand.
    pub fn renew(&mut self, plugins: &[PathBuf]) -> Result<String, Failure> {
        let (mut jobs, queued) = self.queued()?;
        let (waiting, lost): (Vec<_>, Vec<_>) =
            self.missing().into_iter().partition(|it| queued.contains(it));
        let all = self.jobs.orders.shards;
        let mut text = format!(
            "Complete: {} of {}.",
            all - (waiting.len() + lost.len()) as u64,
            terminal::counted(all, "shard")
        );
        if !waiting.is_empty() {
            text += &format!(" Still with Slurm: {}.", named(&waiting));
        }
        match self.jobs.merging.filter(|job| jobs.remove(job)) {
            Some(job) if lost.is_empty() => {
                return Ok(format!("{text}\nJob {job} merges them; there is nothing to submit."));
            }
            // If it escapes this, it finds that another has its place.
            Some(job) => slurm::cancel(job),
            None => {}
        }
        self.jobs.returns = 0;
        Ok(format!("{text}\n{}", self.submit(&lost, jobs.into_iter().collect(), plugins)?))
    }

    /// Whether this process is the job that is to merge the shards, and not one that was replaced.
    pub fn is_merging_job(&self) -> bool {
        slurm::own_job() == self.jobs.merging
    }

    /// For the merging job: submits the shards that the time limit has stopped, if they get anywhere.
    pub fn go_on(&mut self, plugins: &[PathBuf]) -> Result<String, Failure> {
        let (missing, mut late) = (self.missing(), Vec::new());
        for &shard in &missing {
            if let Some(now) = self.progress(shard)
                && self.jobs.reached.insert(shard, now) != Some(now)
            {
                late.push(shard);
            }
        }
        self.jobs.returns += 1;
        if late.is_empty() || self.jobs.returns > MOST_RETURNS {
            return Err(Failure::System(format!(
                "{} did not complete; {} has the reasons\n{}",
                named(&missing),
                self.folder.join("logs").display(),
                self.advice()
            )));
        }
        self.submit(&late, Vec::new(), plugins)
    }

    /// How far a shard has come, if the time limit has stopped it.
    fn progress(&self, shard: u64) -> Option<[u64; 2]> {
        let folder = Some(self.folder_of(shard)).filter(|it| it.join(LATE).exists())?;
        let latest = Stored::open(Shelf::of(&folder).numbered().first()?).ok()?;
        let survey = latest.survey(|_| true).ok()?;
        Some([survey.ended(), survey.times().sum::<f64>().to_bits()])
    }

    /// Once the merged results stand. A shard's checkpoints at simulated times are not among those.
    pub fn conclude(&self) {
        let _ = fs::remove_file(self.start());
        for folder in self.folders().iter().filter(|it| Shelf::of(it).timed().is_empty()) {
            let _ = fs::remove_dir_all(folder);
        }
        let _ = fs::remove_dir(self.folder.join("shards"));
    }

    fn advice(&self) -> String {
        let results = terminal::shell_word(&self.results);
        format!("To see how far it is, and to submit what is missing: intersite resume {results}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_jobs_of_format_1_open_and_those_of_a_later_one_are_refused() {
        let kept = r#"{
            "format": 1,
            "orders": { "name": "voles", "shards": 4, "threads": null, "sbatch": ["--time=1"] },
            "offsets": { "71": 0, "72": 3 }, "merging": 73, "returns": 1, "reached": { "2": [5, 0] }
        }"#;
        let results = tempfile::tempdir().unwrap();
        fs::create_dir(results.path().join(FOLDER)).unwrap();
        let open = |text: &str| {
            fs::write(results.path().join(FOLDER).join(JOBS), text).unwrap();
            Submission::open(results.path()).map_err(|it| it.to_string())
        };
        let submission = open(kept).unwrap();
        assert_eq!((submission.missing(), submission.jobs.offsets[&72]), (vec![1, 2, 3, 4], 3));
        assert!(open(r#"{ "format": 2 }"#).is_err_and(|it| it.contains("a later version")));
    }
}
