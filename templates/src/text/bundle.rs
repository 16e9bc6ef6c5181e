//! The files that a model was read from, kept so that it can be loaded again where they are not.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use intersite_core::{Damaged, Parcel};

#[derive(Clone, Default)]
pub struct Bundle {
    files: BTreeMap<String, Arc<[u8]>>,
    /// For a file that is imported by two paths: the second, and the one by which it was read.
    aliases: BTreeMap<String, String>,
}

/// The same on every system.
fn key(path: &Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}

impl Bundle {
    pub(super) fn get(&self, path: &Path) -> Option<&Arc<[u8]>> {
        self.files.get(&key(path))
    }

    pub(super) fn keep(&mut self, path: &Path, bytes: Arc<[u8]>) {
        self.files.insert(key(path), bytes);
    }

    /// The path by which the file is held, if it is.
    pub(super) fn first_path(&self, path: &Path) -> Option<PathBuf> {
        self.aliases.get(&key(path)).map(Into::into).or_else(|| self.get(path).map(|_| path.into()))
    }

    pub fn keep_alias(&mut self, path: &Path, first: &Path) {
        if path != first {
            self.aliases.insert(key(path), key(first));
        }
    }

    pub fn insert(&mut self, path: &Path, bytes: &[u8]) {
        self.keep(path, bytes.into());
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        self.files.iter().map(|(path, bytes)| (Path::new(path), &**bytes))
    }

    /// Each second path to a file, with the first.
    pub fn aliases(&self) -> impl Iterator<Item = (&String, &String)> {
        self.aliases.iter()
    }

    /// Has this file read from the disk again.
    pub fn forget(&mut self, path: &Path) {
        self.files.remove(&key(path));
    }

    pub fn to_parcel(&self) -> Parcel {
        let files: Parcel = self.files.iter().map(|(path, bytes)| (path, bytes.to_vec())).collect();
        let aliases: Parcel = self.aliases.iter().map(|(path, first)| (path, &**first)).collect();
        Parcel::default().with("contents", files).with("aliases", aliases)
    }

    pub fn from_parcel(saved: &Parcel) -> Result<Self, Damaged> {
        let (files, aliases) = (saved.part("contents")?, saved.part("aliases")?);
        let file = |path: &str| Ok((path.into(), files.bytes(path)?.into()));
        let alias = |path: &str| Ok((path.into(), aliases.text(path)?.into()));
        Ok(Self {
            files: files.names().map(file).collect::<Result<_, _>>()?,
            aliases: aliases.names().map(alias).collect::<Result<_, _>>()?,
        })
    }
}

impl std::fmt::Debug for Bundle {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_list().entries(self.files.keys()).finish()
    }
}
