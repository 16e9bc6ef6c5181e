//! The steps that a run and a sweep share: getting their rows, and closing their folder.

use std::path::{Path, PathBuf};

use intersite_templates::Model;

use super::checkpointing;
use super::run::Run;
use crate::checkpoints::Keeper;
use crate::failure::Failure;
use crate::replicates::{self, Interruption, Observer, Plan, Ran, Source};
use crate::results::{Folder, Provenance, Record, Seconds};

impl Run {
    /// Shows the observers every row, from the source or from the shards that are being merged.
    /// Gives the advice on how to go on from a checkpoint too, if there is any.
    pub(super) fn gather<'a>(
        &self,
        (model, source): (&Model, Source<'_>),
        plan: &Plan,
        interruption: &Interruption,
        (keeper, folder): (Option<Keeper>, &Path),
        observers: Vec<&'a mut (dyn Observer + 'a)>,
    ) -> (Ran, Option<String>) {
        let ran = match &self.cluster.merging {
            Some(shards) => shards.replay(model.schemas(), interruption, observers),
            None => replicates::run(source, plan, interruption, keeper.as_ref(), observers),
        };
        let advice =
            keeper.and_then(|it| checkpointing::conclude(&it, ran.failure.as_ref(), folder));
        (ran, advice)
    }
}

/// Writes the record, and gives the folder's path. If the other files were not all `written`, that
/// becomes the failure.
pub(super) fn close(
    folder: Folder,
    (mut provenance, events): (Provenance, u64),
    plan: &Plan,
    seconds: Seconds,
    written: Result<(), Failure>,
    failure: &mut Option<Failure>,
) -> Result<PathBuf, Failure> {
    if let Err(lost) = written {
        // A failure of the system has been met before, and this is only its echo.
        if !matches!(failure, Some(Failure::System(_))) {
            failure.replace(lost).inspect(Failure::print);
        }
        provenance.conclude(events, failure.as_ref());
    }
    let record = Record::new(provenance, plan, seconds, folder.files(), failure.as_ref());
    let path = folder.path().to_owned();
    folder.close(&record).inspect_err(|_| failure.iter().for_each(Failure::print))?;
    Ok(path)
}
