//! Gathers the plugins of one run, and refuses a name that two of them offer.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::offer::is_name;
use crate::{Atomic, Data, Function, Plugin, PluginError, Routine, library, search};

/// The plugins of one run. The default is none.
#[derive(Clone, Debug, Default)]
pub struct Plugins {
    loaded: Vec<Plugin>,
    /// Those of the program around the simulation.
    hosted: Vec<Arc<Atomic>>,
}

impl Plugins {
    /// Loads every one of `files` (`--plugin`), then looks along `search_path`
    /// ([`SEARCH_PATH_VARIABLE`](crate::SEARCH_PATH_VARIABLE)) for each of the model's
    /// `needed_names` that is still missing. Nothing else is ever opened.
    pub fn load(
        files: &[PathBuf],
        needed_names: &[String],
        search_path: Option<&OsStr>,
    ) -> Result<Self, Vec<PluginError>> {
        let mut plugins = Self::default();
        let mut errors: Vec<_> = files.iter().filter_map(|file| plugins.add(file).err()).collect();
        // A file that failed may well be the plugin that is needed: do not call that missing too.
        if errors.is_empty() {
            let folders = search::folders(search_path);
            let mut seen = BTreeSet::new();
            let names = needed_names.iter().filter(|&name| seen.insert(name));
            errors.extend(names.filter_map(|name| plugins.need(name, &folders).err()));
        }
        errors.extend(plugins.clashes());
        if errors.is_empty() { Ok(plugins) } else { Err(errors) }
    }

    /// In the order of loading.
    pub fn iter(&self) -> std::slice::Iter<'_, Plugin> {
        self.loaded.iter()
    }

    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.iter().flat_map(|plugin| &plugin.functions)
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Routine> {
        self.iter().flat_map(|plugin| &plugin.atoms)
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Routine> {
        self.iter().flat_map(|plugin| &plugin.conditions)
    }

    /// Adds a program's own atomics, which take the place of the plugins' of the same names.
    pub fn with_atomics(self, hosted: Vec<Arc<Atomic>>) -> Self {
        Self { hosted, ..self }
    }

    pub fn atomics(&self) -> impl Iterator<Item = &Arc<Atomic>> {
        let offered = self.iter().flat_map(|plugin| &plugin.atomics);
        offered.filter(|it| self.hosted.iter().all(|own| own.name != it.name)).chain(&self.hosted)
    }

    /// Every kind of private data, the states of atomics among them.
    pub fn data(&self) -> impl Iterator<Item = &Arc<Data>> {
        let offered = self.iter().flat_map(|plugin| &plugin.data);
        offered.chain(self.hosted.iter().map(|atomic| &atomic.data))
    }

    fn add(&mut self, file: &Path) -> Result<(), PluginError> {
        let plugin = library::open(file)?;
        if !self.iter().any(|other| other.path == plugin.path) {
            self.loaded.push(plugin);
        }
        Ok(())
    }

    fn need(&mut self, name: &str, folders: &[PathBuf]) -> Result<(), PluginError> {
        let name = name.to_owned();
        if !is_name(&name) {
            return Err(PluginError::BadName { name });
        }
        if self.iter().any(|plugin| plugin.name == name) {
            return Ok(());
        }
        let Some(path) = search::find(&name, folders) else {
            return Err(PluginError::NotFound {
                name,
                loaded: self.iter().map(|plugin| plugin.name.clone()).collect(),
                searched: folders.to_vec(),
            });
        };
        let plugin = library::open(&path)?;
        if plugin.name != name {
            return Err(PluginError::WrongName { name, path, actual: plugin.name });
        }
        self.loaded.push(plugin);
        Ok(())
    }

    fn clashes(&self) -> Vec<PluginError> {
        let mut owners = BTreeMap::new();
        let mut clashes = Vec::new();
        for plugin in self.iter() {
            let own_name = format!("the plugin name `{}`", plugin.name);
            for what in std::iter::once(own_name).chain(plugin.claims()) {
                let first = *owners.entry(what.clone()).or_insert(&plugin.path);
                if *first != plugin.path {
                    let (first, second) = (first.clone(), plugin.path.clone());
                    clashes.push(PluginError::Clash { what, first, second });
                }
            }
        }
        clashes
    }
}
