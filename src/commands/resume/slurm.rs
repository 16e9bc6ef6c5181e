//! `resume` and Slurm: submitting again what is missing, and a job's own way into its shard.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, FromArgMatches};
use intersite_templates::Options;

use super::{Resume, refuse};
use crate::checkpoints::{Recipe, Stored, spelled};
use crate::cluster::{Shard, Submission};
use crate::commands::cluster::SbatchOptions;
use crate::failure::Failure;
use crate::terminal;

impl Resume {
    /// Runs a shard in `folder`, from its own checkpoint or from the one that all begin with.
    pub fn of_shard(
        checkpoint: PathBuf,
        folder: PathBuf,
        shard: Shard,
        plugins: &[PathBuf],
    ) -> Self {
        let plugins =
            plugins.iter().map(|it| OsString::from_iter(["--plugin=".as_ref(), it.as_os_str()]));
        let words = plugins
            .chain(["--force", "--no-report", "--"].map(Into::into))
            .chain([checkpoint.into()]);
        let command = Self::augment_args(clap::Command::new("resume").no_binary_name(true));
        let resume = Self::from_arg_matches(&command.get_matches_from(words))
            .unwrap_or_else(|error| error.exit());
        Self { out: Some(folder), shard: Some(shard), ..resume }
    }

    pub(super) fn resubmit(self) -> Result<(), Failure> {
        let (results, changes, asked) =
            (&self.changes.path, self.changes.options(), &self.checkpoints);
        let is_changed =
            !spelled(&changes).is_empty() || changes.until.is_some() || self.out.is_some();
        let is_run_otherwise =
            self.max_entities.is_some() || self.engine.is_some() || self.no_report;
        let is_saved_otherwise = asked.no_checkpoint
            || asked.checkpoint_every.is_some()
            || !asked.checkpoint_at.is_empty();
        if is_changed || is_run_otherwise || is_saved_otherwise || self.piloting.is_wanted() {
            let results = results.display();
            return refuse(format!(
                "{results} awaits its shards from Slurm, and takes only --sbatch, --threads and --plugin"
            ));
        }
        let _turn = Submission::await_turn(results);
        let mut submission = Submission::open(results)?;
        // A plugin that is missing should be missed now, and not after a day in the queue.
        let start = Stored::open(&submission.start())?;
        let recipe = start.head.part("model").and_then(Recipe::from_parcel);
        let Recipe { path, options } = recipe.map_err(|how| start.damaged(how))?;
        let options = Options { plugins: changes.plugins, ..options };
        intersite_templates::load(&path, &options).map_err(Failure::Model)?;

        let orders = submission.orders();
        orders.threads = self.threads.or(orders.threads);
        orders.sbatch.extend(SbatchOptions::words(&self.sbatch));
        let text = submission.renew(&options.plugins)?;
        if self.quiet { Ok(()) } else { terminal::print(&text) }
    }
}
