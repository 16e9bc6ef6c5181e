//! The options that run a part of a run or a sweep.

use std::path::Path;

use clap::Args;
use intersite_monitors::Schema;
use intersite_templates::Parcel;

use crate::checkpoints::Transcript;
use crate::cluster::{self, SHARD_ROWS, Shard, Shards};
use crate::failure::Failure;
use crate::replicates::Scope;
use crate::results::Provenance;

pub const HEADING: &str = "On several machines";

#[derive(Args)]
pub struct ClusterArguments {
    /// Run only the Kth of N equal parts, for `intersite merge` to join
    #[arg(long, value_name = "K/N", value_parser = Shard::parse, help_heading = HEADING)]
    pub shard: Option<Shard>,

    /// For `merge`: where the rows come from.
    #[arg(skip)]
    pub merging: Option<Shards>,
}

impl ClusterArguments {
    /// `scope` is that of the whole.
    pub fn narrow(&self, scope: Scope, has_seed: bool) -> Result<Scope, Failure> {
        if self.shard.is_some() && !has_seed {
            return Err(Failure::Usage("all shards need the same seed; give --seed".into()));
        }
        let parts = self.shard.map(|it| it.of).unwrap_or(1);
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
