//! Finds out whether some folders are all the shards of one run, and shows their rows again.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use intersite_monitors::Schema;
use intersite_templates::Parcel;
use serde::Deserialize;
use serde_json::Value;

use super::shard::{MOST_SHARDS, Shard, named};
use crate::checkpoints::{Shelf, Stored, Transcript};
use crate::failure::Failure;
use crate::replicates::{Interruption, Observer, Ran};
use crate::results::{Provenance, RECORD};

/// A complete shard's model and rows. The tables will not do: they may be CSV, and lack the faults.
pub const SHARD_ROWS: &str = "shard.rows";
const PROVENANCE: &str = "provenance";

/// What all shards must agree in: a place in their provenance, and what a difference there is called.
const SHARED: [(&str, &str); 14] = [
    ("/version", "another version of intersite"),
    ("/model", "another model"),
    ("/imports", "another model"),
    ("/inputs", "other inputs"),
    ("/plugins", "other plugins"),
    ("/seed", "another seed"),
    ("/options/set", "other options"),
    ("/options/profile", "other options"),
    ("/options/module", "other options"),
    ("/until", "another `until`"),
    ("/sweep", "another sweep"),
    ("/replicates", "another number of replicates"),
    ("/branches", "another what-if"),
    ("/shard/of", "another number of shards"),
];

pub struct Shards {
    /// Their files of rows, in order.
    files: Vec<PathBuf>,
    /// That of the folder that was given first. It holds the model, and how it was run.
    pub first: Stored,
}

/// The head of a checkpoint that is to be compared with others.
pub fn with_provenance(head: Parcel, provenance: &Provenance) -> Parcel {
    head.with(PROVENANCE, &*provenance.json().to_string())
}

fn provenance(head: &Parcel) -> Value {
    head.text(PROVENANCE).ok().and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default()
}

/// How the runs with these heads differ, if they do. Files count by their contents alone.
pub fn difference(one: &Parcel, other: &Parcel) -> Option<&'static str> {
    let [one, other] = [one, other].map(|head| without_paths(provenance(head)));
    SHARED.iter().find(|(place, _)| one.pointer(place) != other.pointer(place)).map(|it| it.1)
}

fn without_paths(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(without_paths).collect(),
        Value::Object(keys) => {
            let kept = keys.into_iter().filter(|(key, it)| key != "path" || !it.is_string());
            kept.map(|(key, it)| (key, without_paths(it))).collect()
        }
        plain => plain,
    }
}

/// Says why a folder has no file of rows.
fn unfit(folder: &Path) -> Failure {
    let record = std::fs::read(folder.join(RECORD)).ok();
    let record: Value = record.and_then(|it| serde_json::from_slice(&it).ok()).unwrap_or_default();
    let (name, is_shard) = (folder.display(), record["shard"].is_object());
    Failure::Usage(match record["status"].as_str() {
        _ if !folder.is_dir() => format!("cannot merge {name}: there is no such folder"),
        Some(_) if !is_shard => format!("{name} is not a shard: it was run without --shard"),
        Some("complete") => format!("{name} has lost its {SHARD_ROWS}; copy the whole folder"),
        Some("failed") => {
            let error = record["error"].as_str().unwrap_or_default();
            format!("{name} is not complete, as it failed:\n{error}")
        }
        _ if !Shelf::of(folder).is_empty() => {
            format!("{name} is not complete; if it has stopped, `intersite resume` takes it on")
        }
        Some(_) => format!("{name} is not complete; run that shard again"),
        None => format!("{name} is not a shard, or is not complete"),
    })
}

fn open(folder: &Path) -> Result<(Shard, Stored), Failure> {
    let path = folder.join(SHARD_ROWS);
    if !path.is_file() {
        return Err(unfit(folder));
    }
    let stored = Stored::open(&path)?;
    let shard = Shard::deserialize(&provenance(&stored.head)["shard"]).ok();
    let shard = shard.filter(|it| (1..=it.of).contains(&it.number) && it.of <= MOST_SHARDS);
    Ok((shard.ok_or_else(|| stored.damaged("it is of no shard"))?, stored))
}

impl Shards {
    /// Every checksum has been checked by the time that this succeeds.
    pub fn open(folders: &[PathBuf]) -> Result<Self, Failure> {
        let refuse = |complaint| Err(Failure::Usage(complaint));
        let Some(leader) = folders.first() else { return refuse("name the shards".into()) };
        let ((Shard { of, .. }, first), mut found) = (open(leader)?, BTreeMap::new());
        for folder in folders {
            let ((shard, stored), name) = (open(folder)?, folder.display());
            if let Some(how) = difference(&first.head, &stored.head) {
                return refuse(format!(
                    "{name} does not belong with {}: it has {how}",
                    leader.display()
                ));
            } else if let Some(twin) = found.insert(shard.number, folder) {
                return refuse(format!("{} and {name} are both shard {shard}", twin.display()));
            }
            stored.survey(|_| true)?;
        }
        let missing: Vec<_> = (1..=of).filter(|number| !found.contains_key(number)).collect();
        if !missing.is_empty() {
            let verb = if missing.len() == 1 { "is" } else { "are" };
            return refuse(format!("{} of {of} {verb} missing", named(&missing)));
        }
        // A row's cells have their meaning only in the version that recorded them.
        if first.is_from_another_version() {
            let version = first.head.text("version").unwrap_or("of old");
            return refuse(format!(
                "the shards were run by intersite {version}; merge them with that"
            ));
        }
        Ok(Self { files: found.values().map(|it| it.join(SHARD_ROWS)).collect(), first })
    }

    /// Stands in for running them.
    pub fn replay(
        &self,
        monitors: &[Schema],
        interruption: &Interruption,
        mut observers: Vec<&mut dyn Observer>,
    ) -> Ran {
        let replay = |file: &PathBuf| {
            Transcript::read(file, monitors, |rows| match interruption.has_come() {
                true => Err(Failure::Interrupted),
                false => observers.iter_mut().try_for_each(|observer| observer.observe(rows)),
            })
        };
        let failure = self.files.iter().try_for_each(replay).err();
        Ran { failure, timings: Vec::new(), simulating: Duration::ZERO }
    }
}
