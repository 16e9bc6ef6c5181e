//! What can go wrong in loading, calling or scaffolding a plugin.

use std::io;
use std::path::PathBuf;

use crate::{ABI_VERSION, SEARCH_PATH_VARIABLE};

/// Why plugins could not be loaded.
#[derive(Debug, thiserror::Error)]
pub enum PluginError {
    #[error("cannot read the plugin file {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("{} is not an intersite plugin: {reason}", path.display())]
    NotAPlugin { path: PathBuf, reason: String },
    #[error("the system cannot load the plugin {}: {reason}", path.display())]
    Unloadable { path: PathBuf, reason: String },
    #[error(
        "the plugin {} needs a newer ABI (version {needs}) than this intersite has (version {ABI_VERSION}): upgrade intersite",
        path.display()
    )]
    NewerAbi { path: PathBuf, needs: usize },
    #[error("the plugin {} failed as it loaded: {message}", path.display())]
    Refused { path: PathBuf, message: String },
    #[error("the plugin {} is malformed: {reason}", path.display())]
    Malformed { path: PathBuf, reason: String },
    #[error("two plugins both offer {what}: {} and {}", first.display(), second.display())]
    Clash { what: String, first: PathBuf, second: PathBuf },
    #[error(
        "`{name}` is not a plugin's name, which has only letters, digits and `_`: a model names a plugin, and only --plugin or {SEARCH_PATH_VARIABLE} says where it is"
    )]
    BadName { name: String },
    #[error(
        "the model needs the plugin `{name}`: give its file with --plugin, or its folder in {SEARCH_PATH_VARIABLE}{}",
        whereabouts(loaded, searched)
    )]
    NotFound { name: String, loaded: Vec<String>, searched: Vec<PathBuf> },
    #[error("the model needs the plugin `{name}`, but {} calls itself `{actual}`", path.display())]
    WrongName { name: String, path: PathBuf, actual: String },
}

impl PluginError {
    /// The entry of the model's `plugins` to point at, if the fault lies there.
    pub fn needed_name(&self) -> Option<&str> {
        match self {
            Self::BadName { name } | Self::NotFound { name, .. } | Self::WrongName { name, .. } => {
                Some(name)
            }
            _ => None,
        }
    }
}

fn whereabouts(loaded: &[String], searched: &[PathBuf]) -> String {
    let searched: Vec<_> = searched.iter().map(|path| path.display().to_string()).collect();
    let lists = [("loaded", loaded), ("searched", &searched)];
    let filled = lists.iter().filter(|(_, items)| !items.is_empty());
    filled.map(|(title, items)| format!(" ({title}: {})", items.join(", "))).collect()
}

/// A [`Host`](crate::Host) met a fault, and has kept its own account of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HostFault;

/// Why a call into a plugin gave no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CallError {
    /// The plugin reported an error, panicked, or broke a rule of the ABI.
    #[error("the plugin `{plugin}` failed in `{name}`: {message}")]
    Plugin { plugin: String, name: String, message: String },
    /// The host gave [`HostFault`], and knows why.
    #[error("the plugin `{plugin}` caused a fault in `{name}`")]
    Host { plugin: String, name: String },
}

/// Why a new plugin could not be written.
#[derive(Debug, thiserror::Error)]
pub enum ScaffoldError {
    #[error("{} is not empty: name a new or empty folder", .0.display())]
    NotEmpty(PathBuf),
    #[error("cannot write {}: {cause}", path.display())]
    Unwritable { path: PathBuf, cause: io::Error },
}
