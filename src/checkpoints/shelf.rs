//! The checkpoints in a folder of results: their names, and which are kept.

use std::fs;
use std::path::{Path, PathBuf};

use crate::failure::Failure;

const FOLDER: &str = "checkpoints";
const ENDING: &str = ".checkpoint";
/// How many of the numbered ones are kept.
const KEPT: usize = 2;

pub struct Shelf(PathBuf);

impl Shelf {
    pub fn of(results: &Path) -> Self {
        Self(results.join(FOLDER))
    }

    /// The folder of results that a checkpoint belongs to, if it stands in one.
    pub fn results_of(checkpoint: &Path) -> Option<PathBuf> {
        let shelf = checkpoint.parent().filter(|shelf| shelf.ends_with(FOLDER));
        let shelf = shelf
            .map(Path::to_owned)
            .or_else(|| Some(checkpoint.canonicalize().ok()?.parent()?.into()))?;
        let results = shelf.parent().filter(|_| shelf.ends_with(FOLDER))?;
        Some(if results == Path::new("") { ".".into() } else { results.into() })
    }

    fn names(&self) -> impl Iterator<Item = String> + use<> {
        let entries = fs::read_dir(&self.0).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok())
    }

    /// The files in whose names `key` finds a number, from the highest.
    fn sorted(&self, key: impl Fn(&str) -> Option<f64>) -> Vec<(f64, PathBuf)> {
        let entry = |name: String| Some((key(name.strip_suffix(ENDING)?)?, self.0.join(name)));
        let mut all: Vec<_> = self.names().filter_map(entry).collect();
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        all
    }

    fn numbers(&self) -> Vec<(f64, PathBuf)> {
        self.sorted(|stem| stem.parse::<u32>().ok().map(f64::from))
    }

    /// Those that the clock or an interruption brought about, from the latest.
    pub fn numbered(&self) -> Vec<PathBuf> {
        self.numbers().into_iter().map(|it| it.1).collect()
    }

    /// Those at simulated times, from the latest.
    pub fn timed(&self) -> Vec<PathBuf> {
        let all = self.sorted(|stem| stem.strip_prefix("at-")?.parse().ok());
        all.into_iter().map(|it| it.1).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.numbered().is_empty() && self.timed().is_empty()
    }

    pub fn next(&self) -> PathBuf {
        let number = self.numbers().first().map_or(0.0, |latest| latest.0) + 1.0;
        self.0.join(format!("{number:06}{ENDING}"))
    }

    pub fn at(&self, time: f64) -> PathBuf {
        let is_short = time == 0.0 || (1e-9..1e16).contains(&time);
        let time = if is_short { format!("{time}") } else { format!("{time:e}") };
        self.0.join(format!("at-{time}{ENDING}"))
    }

    /// One that cannot be removed does no harm.
    pub(super) fn prune(&self) {
        self.numbered().iter().skip(KEPT).for_each(|path| _ = fs::remove_file(path));
    }

    /// Removes what a killed run had begun to write. Only for the run that has claimed the folder.
    pub(super) fn tidy(&self) {
        let is_unfinished = |name: &String| {
            name.starts_with('.') && name.contains(ENDING) && name.ends_with(".partial")
        };
        self.names().filter(is_unfinished).for_each(|name| _ = fs::remove_file(self.0.join(name)));
    }

    /// Removes every checkpoint, and then the folder unless it holds something else.
    pub fn clear(&self) -> Result<(), Failure> {
        for path in [self.numbered(), self.timed()].concat() {
            fs::remove_file(&path).map_err(|cause| Failure::file("remove", &path, &cause))?;
        }
        self.tidy();
        let _ = fs::remove_dir(&self.0);
        Ok(())
    }
}
