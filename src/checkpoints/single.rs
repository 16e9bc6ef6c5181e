//! Checkpoints as one steered simulation writes and reads them.

use std::path::{Path, PathBuf};

use intersite_monitors::Schema;
use intersite_templates::{Model, Options, Parcel, Snapshot};

use super::file::{Block, Header, Writer};
use super::{Recipe, Setup, Stored};
use crate::failure::Failure;
use crate::results::Branch;

const COMMAND: &str = "steer";
/// The part of a head that tells how its replicate has been steered.
pub const STEERING: &str = "steering";

pub struct Single {
    /// The model's, which `options` hold the files of.
    pub path: PathBuf,
    pub options: Options,
    pub snapshot: Snapshot,
    /// Each monitor's rows so far, unless the snapshot holds them.
    pub rows: Vec<(Schema, Vec<u64>)>,
    pub branches: Vec<Branch>,
    /// Absent if the replicate is of a run that nobody has steered.
    pub steering: Option<Parcel>,
}

/// `steering` is whatever else the caller wants back.
pub fn save_one(
    path: &Path,
    model: &Model,
    options: &Options,
    snapshot: &Snapshot,
    steering: Parcel,
) -> Result<(), Failure> {
    let head = Parcel::default()
        .with("command", COMMAND)
        .with("version", env!("CARGO_PKG_VERSION"))
        .with("model", Recipe::new(model, options).to_parcel())
        .with(STEERING, steering);
    let (replicate, time, state) =
        (snapshot.replicate(), snapshot.time(), snapshot.to_parcel().to_bytes());
    let written = Writer::create(path, &head).and_then(|mut writer| {
        writer.put(&Header::of(Block::State { replicate, time, is_mark: true }, &state), &state)?;
        writer.publish()
    });
    written.map_err(|cause| Failure::file("write the checkpoint", path, &cause))
}

/// Of a run's checkpoint, it takes this replicate, or the first that is under way.
pub fn open_one(path: &Path, replicate: Option<u64>) -> Result<Single, Failure> {
    let stored = Stored::open(path)?;
    let (monitors, branches) = match stored.head.text("command").map_err(|it| stored.damaged(it))? {
        COMMAND => Default::default(),
        "run" => {
            let setup = Setup::from_head(&stored.head).map_err(|how| stored.damaged(how))?;
            (setup.monitors, setup.branches)
        }
        other => {
            let path = path.display();
            return Err(Failure::Usage(format!("{path} is of a {other}, which cannot be steered")));
        }
    };
    let widths: Vec<_> = monitors.iter().map(Schema::width).collect();
    let (snapshot, rows) = stored.one(replicate, &widths)?;
    let recipe = stored.head.part("model").and_then(Recipe::from_parcel);
    let Recipe { path, mut options } = recipe.map_err(|how| stored.damaged(how))?;
    if stored.is_from_another_version() {
        options.past.join(snapshot.past());
    }
    let (rows, steering) =
        (monitors.into_iter().zip(rows), stored.head.part(STEERING).ok().cloned());
    Ok(Single { path, options, snapshot, rows: rows.collect(), branches, steering })
}
