//! The folder for a run's results: finding a fresh one, and replacing only what a run wrote.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::Record;
use crate::checkpoints::Shelf;
use crate::failure::Failure;
use crate::report::{self, REPORT};

const PARENT: &str = "results";
pub const RECORD: &str = "run.json";
/// Lists the files of the run that is under way, which holds a lock on it. A run that is killed
/// leaves it behind, and so tells the next one what is its to clear away.
const CLAIM: &str = ".intersite-running";
/// How the name of a file that is still being written ends.
const PARTIAL: &str = ".partial";

pub struct Folder {
    path: PathBuf,
    /// What this run may write, beside its record.
    files: Vec<String>,
    /// Held for its lock.
    _claim: File,
}

impl Folder {
    /// Makes `results/NAME-1`, or the first number after those that are taken.
    pub fn fresh(model: &Path, files: &[String]) -> Result<Self, Failure> {
        let prefix = format!("{}-", model_name(model));
        let parent = Path::new(PARENT);
        fs::create_dir_all(parent).map_err(|cause| unusable(parent, &cause))?;
        let taken = names_in(parent).filter_map(|name| name.strip_prefix(&prefix)?.parse().ok());
        let mut number = taken.max().map_or(0, |last: u32| u64::from(last));
        loop {
            number += 1;
            let path = parent.join(format!("{prefix}{number}"));
            match fs::create_dir(&path) {
                Ok(()) => return Self::claim(&path, files, false),
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                Err(cause) => return Err(unusable(&path, &cause)),
            }
        }
    }

    /// Makes way for these files. Earlier results are removed if `force`, and otherwise refused.
    pub fn claim(path: &Path, files: &[String], force: bool) -> Result<Self, Failure> {
        let shelf = Shelf::of(path);
        if !force && !shelf.is_empty() && !path.join(RECORD).exists() {
            let path = path.display();
            return Err(Failure::Usage(format!(
                "{path} holds the checkpoints of an earlier run; go on from them with \
                 `intersite resume {path}`, add --force to replace them, or choose another --out"
            )));
        }
        let folder = Self::take(path, files, force)?;
        shelf.clear().map(|()| folder)
    }

    /// As [`Self::claim`], for a run that goes on from the folder's own checkpoints.
    pub fn reclaim(path: &Path, files: &[String]) -> Result<Self, Failure> {
        Self::take(path, files, true)
    }

    fn take(path: &Path, files: &[String], force: bool) -> Result<Self, Failure> {
        let unusable = |cause| unusable(path, &cause);
        if path.exists() && !path.is_dir() {
            return Err(unusable(io::Error::other("it is a file, not a folder")));
        }
        fs::create_dir_all(path).map_err(unusable)?;
        let mut claim = lock_claim(path)?;
        let mut killed = String::new();
        claim.read_to_string(&mut killed).map_err(unusable)?;
        if let Err(failure) = make_way(path, files, force, &killed) {
            if killed.is_empty() {
                let _ = fs::remove_file(path.join(CLAIM));
            }
            return Err(failure);
        }
        let list = files.join("\n");
        claim.set_len(0).and_then(|()| claim.write_all(list.as_bytes())).map_err(unusable)?;
        Ok(Self { path: path.to_owned(), files: files.to_vec(), _claim: claim })
    }

    /// Fails if results could plainly not be put there later. It makes and removes nothing.
    pub fn check(path: &Path, force: bool) -> Result<(), Failure> {
        if path.exists() && !path.is_dir() {
            return Err(unusable(path, &io::Error::other("it is a file, not a folder")));
        }
        if force { Ok(()) } else { make_way(path, &[], false, "") }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Leaves the folder, with the way made, to a later process.
    pub fn release(self) -> PathBuf {
        let _ = fs::remove_file(self.path.join(CLAIM));
        self.path
    }

    /// The files of this run that stand under their final names.
    pub fn files(&self) -> Vec<String> {
        self.files.iter().filter(|name| self.path.join(name).exists()).cloned().collect()
    }

    /// Writes the record, which is the last file to appear.
    pub fn close(self, record: &Record) -> Result<(), Failure> {
        let partial = self.path.join(format!(".{RECORD}{PARTIAL}"));
        let path = self.path.join(RECORD);
        let write = || {
            let mut file = File::create(&partial)?;
            file.write_all(format!("{}\n", serde_json::to_string_pretty(record)?).as_bytes())?;
            fs::rename(&partial, &path)?;
            fs::remove_file(self.path.join(CLAIM))
        };
        write().map_err(|cause| Failure::file("write", &path, &cause))
    }
}

fn lock_claim(folder: &Path) -> Result<File, Failure> {
    let opened = File::options().read(true).append(true).create(true).open(folder.join(CLAIM));
    let claim = opened.map_err(|cause| unusable(folder, &cause))?;
    match claim.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Failure::Usage(format!(
            "another run is writing to {}; choose another --out",
            folder.display()
        ))),
        // Some clusters' file systems have no locks, and results must still be written there.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(claim),
    }
}

/// Removes nothing unless the run can then go ahead. `killed` is the list that a killed run left.
fn make_way(folder: &Path, files: &[String], force: bool, killed: &str) -> Result<(), Failure> {
    let mut listed: Vec<String> = killed.lines().map(str::to_owned).collect();
    if let Some(files) = Record::files_listed_in(&folder.join(RECORD)) {
        // `intersite report` may have added the report since.
        listed.extend(report::page::is_ours(&folder.join(REPORT)).then(|| REPORT.into()));
        listed.extend(files.into_iter().chain([RECORD.into()]));
    }
    // Names are taken from the folder, so that no list can point outside it.
    let present: Vec<_> = names_in(folder).filter(|name| !folder.join(name).is_dir()).collect();
    let mut earlier: Vec<_> = present.iter().filter(|name| listed.contains(name)).collect();
    // The record goes last: until then, it says what is left to remove.
    earlier.sort_by_key(|name| *name == RECORD);

    let in_the_way = |name: &&str| {
        folder.join(name).symlink_metadata().is_ok()
            && !earlier.iter().any(|earlier| earlier == name)
    };
    if !earlier.is_empty() && !force {
        return Err(Failure::Usage(format!(
            "{} holds the results of an earlier run; add --force to replace them, \
             or choose another --out",
            folder.display()
        )));
    }
    if let Some(name) = files.iter().map(String::as_str).chain([RECORD]).find(in_the_way) {
        return Err(Failure::Usage(format!(
            "{} is in the way, and no earlier run lists it as its own, so --force does not \
             replace it; move it, or choose another --out",
            folder.join(name).display()
        )));
    }
    let unfinished = |name: &&String| {
        name.ends_with(PARTIAL) && killed.lines().any(|file| name.starts_with(&format!(".{file}.")))
    };
    for name in present.iter().filter(unfinished).chain(earlier) {
        let path = folder.join(name);
        fs::remove_file(&path).map_err(|cause| Failure::file("remove", &path, &cause))?;
    }
    Ok(())
}

fn names_in(folder: &Path) -> impl Iterator<Item = String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok())
}

/// The file's name without its extension; for `model.ron`, the name of its folder.
pub fn model_name(model: &Path) -> String {
    let stem = model.file_stem().unwrap_or_default();
    let whole = model.canonicalize().unwrap_or_default();
    let folder = whole.parent().and_then(Path::file_name).filter(|_| stem == "model");
    folder.unwrap_or(stem).to_string_lossy().into_owned()
}

fn unusable(folder: &Path, cause: &io::Error) -> Failure {
    Failure::Usage(format!(
        "cannot put results in {}: {cause}; choose another folder with --out",
        folder.display()
    ))
}
