//! The options that run a part of a run or a sweep, or hand all its parts to Slurm.

use std::path::Path;

use clap::Args;
use intersite_monitors::Schema;
use intersite_templates::Parcel;

use super::numbers;
use super::run::Run;
use crate::checkpoints::{Schedule, Stored, Transcript};
use crate::cluster::{self, MOST_SHARDS, Orders, SHARD_ROWS, Shard, Shards, Submission};
use crate::failure::Failure;
use crate::replicates::{Plan, Scope};
use crate::results::{Provenance, model_name};
use crate::terminal;

pub const HEADING: &str = "On several machines";
const USUAL_SHARDS: u64 = 20;
/// The seconds between a task's checkpoints, which are all that a lost node leaves.
const USUAL_PERIOD: f64 = 600.0;

#[derive(Args)]
pub struct ClusterArguments {
    /// Run only the Kth of N equal parts, for `intersite merge` to join
    #[arg(long, value_name = "K/N", value_parser = Shard::parse, help_heading = HEADING)]
    pub shard: Option<Shard>,

    /// Submit the parts to Slurm as a job array, with a job that merges them
    #[arg(long, help_heading = HEADING)]
    #[arg(conflicts_with_all = ["shard", "live", "trace", "realtime", "inject", "no_checkpoint", "timings", "verify_rates"])]
    pub slurm: bool,

    /// How many parts Slurm is given [default: 20, or one for each run if that is fewer]
    #[arg(long, value_name = "N", value_parser = shards, requires = "slurm", help_heading = HEADING)]
    shards: Option<u64>,

    /// Options for sbatch, as one would type them: '-t 4:00:00 -c 8'
    #[arg(long, value_name = "OPTIONS", value_parser = SbatchOptions::parse)]
    #[arg(allow_hyphen_values = true, requires = "slurm", help_heading = HEADING)]
    sbatch: Vec<SbatchOptions>,

    /// For `merge`: where the rows come from.
    #[arg(skip)]
    pub merging: Option<Shards>,
}

fn shards(text: &str) -> Result<u64, String> {
    numbers::count_up_to(text, MOST_SHARDS)
}

#[derive(Clone)]
pub struct SbatchOptions(Vec<String>);

impl SbatchOptions {
    pub fn parse(text: &str) -> Result<Self, String> {
        let words = shlex::split(text).ok_or("a quotation in it is not closed")?;
        if words.first().is_none_or(|first| !first.starts_with('-')) {
            return Err("expected options of sbatch's, as '--time=4:00:00 --mem=8G'".into());
        }
        for word in &words {
            // sbatch takes `-a1-5` too, and any abbreviation that fits one option alone.
            let name = word.split('=').next().unwrap_or_default();
            let abbreviates =
                |shortest, whole: &str| name.starts_with(shortest) && whole.starts_with(name);
            if name.starts_with("-a") || abbreviates("--ar", "--array") {
                return Err("the array is made for you; give its size as --shards N".into());
            } else if name.starts_with("-M") || ["--cluster", "--clusters"].contains(&name) {
                return Err("set SLURM_CLUSTERS instead, so that squeue looks there too".into());
            } else if ["--wait", "-W"].contains(&name) || abbreviates("--wr", "--wrap") {
                return Err(format!("{name} cannot be passed on"));
            }
        }
        Ok(Self(words))
    }

    pub fn words(all: &[Self]) -> Vec<String> {
        all.iter().flat_map(|it| it.0.clone()).collect()
    }
}

impl ClusterArguments {
    /// `scope` is that of the whole.
    pub fn narrow(&self, scope: Scope, has_seed: bool) -> Result<Scope, Failure> {
        if self.shard.is_some() && !has_seed {
            return Err(Failure::Usage("all shards need the same seed; give --seed".into()));
        }
        let parts = self.shard.map(|it| it.of).or(self.shards).unwrap_or(1);
        if scope.round.is_some() && parts > 1 {
            return Err(Failure::Usage(
                "each round of --calibrate smc needs all of the last, so it cannot be cut into \
                 shards; give one job more cores, or use --calibrate rejection"
                    .into(),
            ));
        }
        Ok(Scope { shard: self.shard, is_merged: self.merging.is_some(), ..scope })
    }

    pub fn file_names(&self) -> Vec<String> {
        self.shard.iter().map(|_| SHARD_ROWS.into()).collect()
    }

    /// A shard's file of rows, which is to observe the run, and to be published if that is complete.
    pub fn transcript(
        &self,
        folder: &Path,
        head: impl FnOnce() -> Parcel,
        provenance: &Provenance,
        monitors: &[Schema],
    ) -> Result<Option<Transcript>, Failure> {
        let head = self.shard.map(|_| cluster::with_provenance(head(), provenance));
        head.map(|head| Transcript::create(&folder.join(SHARD_ROWS), &head, monitors)).transpose()
    }
}

impl Run {
    /// Hands the run to Slurm. `files` are those that the merged results will have.
    pub(super) fn submit(
        &self,
        plan: &Plan,
        (head, schedule): (Parcel, Option<Schedule>),
        provenance: &Provenance,
        files: &[String],
    ) -> Result<(), Failure> {
        let Schedule { every, at } = schedule.unwrap_or_default();
        let head = head.with("every", every.unwrap_or(USUAL_PERIOD)).with("awaited", &*at);
        let head = cluster::with_provenance(head, provenance);
        let usual = if plan.scope.round.is_some() { 1 } else { USUAL_SHARDS };
        let orders = Orders {
            name: model_name(&self.model.path),
            shards: self.cluster.shards.unwrap_or(usual).min(plan.count()),
            threads: self.threads,
            sbatch: SbatchOptions::words(&self.cluster.sbatch),
        };
        let plugins = self.model.options().plugins;
        let say = |text: String| if self.quiet { Ok(()) } else { terminal::print(&text) };
        if let Some(out) = self.out.as_ref().filter(|out| Submission::is_pending(out)) {
            let _turn = Submission::await_turn(out);
            let (mut earlier, name) = (Submission::open(out)?, out.display());
            if !self.force {
                let other = (earlier.orders().shards != orders.shards)
                    .then_some("another number of shards");
                if let Some(how) =
                    cluster::difference(&Stored::open(&earlier.start())?.head, &head).or(other)
                {
                    return Err(Failure::Usage(format!(
                        "{name} awaits the shards of a run with {how}; complete that with \
                         `intersite resume`, add --force to replace it, or choose another --out"
                    )));
                }
                *earlier.orders() = orders;
                return say(earlier.renew(&plugins)?);
            }
            let jobs: Vec<_> = earlier.queued()?.0.iter().map(u64::to_string).collect();
            if !jobs.is_empty() {
                let jobs = jobs.join(" ");
                return Err(Failure::Usage(format!(
                    "Slurm still has jobs for {name}; end them first, with `scancel {jobs}`"
                )));
            }
        }
        // Earlier results must not make way for jobs that cannot be had.
        cluster::slurm::queue()?;
        let folder = self.claim_folder(files)?.release();
        let text = Submission::begin(&folder, &head, orders, &plugins)?;
        say(format!("The seed is {}.\n{text}", plan.settings.seed))
    }
}
