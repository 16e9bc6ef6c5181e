//! Finds the file for a plugin's name, in folders that the user chose and nowhere else.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::OsStr;
use std::path::PathBuf;

/// The environment variable that lists folders of plugins, as `PATH` lists programs'.
pub const SEARCH_PATH_VARIABLE: &str = "INTERSITE_PLUGIN_PATH";

/// An empty entry, as a stray `:` makes, names no folder. To `PATH` it would be the current one.
pub(crate) fn folders(search_path: Option<&OsStr>) -> Vec<PathBuf> {
    let entries = std::env::split_paths(search_path.unwrap_or_default());
    entries.filter(|entry| !entry.as_os_str().is_empty()).collect()
}

/// `name` must have passed `is_name`, so that it cannot leave the folder.
pub(crate) fn find(name: &str, folders: &[PathBuf]) -> Option<PathBuf> {
    let files = [library_file(name), format!("{name}{DLL_SUFFIX}")];
    folders
        .iter()
        .flat_map(|folder| files.iter().map(|file| folder.join(file)))
        .find(|path| path.is_file())
}

/// What this platform calls the library `name`.
pub(crate) fn library_file(name: &str) -> String {
    format!("{DLL_PREFIX}{name}{DLL_SUFFIX}")
}
