//! A checkpoint of one simulation that is steered, and not of a run.
#![allow(dead_code)]

use std::path::{Path, PathBuf};

use intersite_templates::{Model, Options, Parcel, Snapshot};

use super::file::{Block, Header, Writer};
use super::{Recipe, Stored};
use crate::failure::Failure;

const COMMAND: &str = "steer";

pub struct Single {
    /// The model's, which `options` hold the files of.
    pub path: PathBuf,
    pub options: Options,
    pub snapshot: Snapshot,
    pub extra: Parcel,
}

/// `extra` is whatever else the caller wants back.
pub fn save_one(
    path: &Path,
    model: &Model,
    options: &Options,
    snapshot: &Snapshot,
    extra: Parcel,
) -> Result<(), Failure> {
    let head = Parcel::default()
        .with("command", COMMAND)
        .with("version", env!("CARGO_PKG_VERSION"))
        .with("model", Recipe::new(model, options).to_parcel())
        .with("extra", extra);
    let (replicate, time, state) =
        (snapshot.replicate(), snapshot.time(), snapshot.to_parcel().to_bytes());
    let written = Writer::create(path, &head).and_then(|mut writer| {
        writer.put(&Header::of(Block::State { replicate, time, is_mark: true }, &state), &state)?;
        writer.publish()
    });
    written.map_err(|cause| Failure::file("write the checkpoint", path, &cause))
}

pub fn open_one(path: &Path) -> Result<Single, Failure> {
    let (stored, mut last) = (Stored::open(path)?, None);
    if stored.head.text("command") != Ok(COMMAND) {
        let path = path.display();
        return Err(Failure::Usage(format!(
            "{path} is of a whole run; `intersite resume` opens it"
        )));
    }
    stored.each_state(|snapshot| last = Some(snapshot))?;
    let snapshot = last.ok_or_else(|| stored.damaged("it holds no state"))?;
    let recipe = stored.head.part("model").and_then(Recipe::from_parcel);
    let Recipe { path, mut options } = recipe.map_err(|how| stored.damaged(how))?;
    if stored.is_from_another_version() {
        options.past.join(snapshot.past());
    }
    let extra = stored.head.part("extra").cloned().unwrap_or_default();
    Ok(Single { path, options, snapshot, extra })
}
