//! A model with its program and the options that made it, and a cache of those that follow from it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use intersite_templates::{Engine, Guest, Model, Options, Program};

use super::error::{Error, Result};

/// What the cache may hold, by a rough estimate.
const CACHE_BYTES: usize = 256 << 20;
/// A loaded model takes about this many times the size of its files, and never less than this.
const EXPANSION: usize = 16;
const LEAST_BYTES: usize = 2 << 20;

pub struct Compiled {
    pub path: PathBuf,
    /// They hold every file that was read, so that only `reload` looks at the disk again.
    pub options: Options,
    pub model: Model,
    pub program: Arc<Program>,
}

impl Compiled {
    pub fn load(path: &Path, options: Options, engine: Engine) -> Result<Arc<Self>> {
        let model = intersite_templates::load(path, &options).map_err(Error::model)?;
        Self::new(path, options, model, engine)
    }

    pub fn new(path: &Path, options: Options, model: Model, engine: Engine) -> Result<Arc<Self>> {
        let program = Arc::new(model.compile(engine).map_err(Error::model)?);
        let options = Options { bundle: model.bundle(), ..options };
        Ok(Arc::new(Self { path: path.into(), options, model, program }))
    }

    /// The same files, with other options.
    pub fn with(&self, options: Options) -> Result<Arc<Self>> {
        Self::load(&self.path, options, self.program.engine())
    }

    fn options_with(&self, code: &str) -> Options {
        let mut options = self.options.clone();
        options.guests.push(code.into());
        options
    }
}

/// Shared by a simulation and its forks, so that each piece of code is compiled once.
#[derive(Default)]
pub struct Cache {
    guests: Shelf<Guest>,
    hosts: Shelf<Compiled>,
    variants: Shelf<Compiled>,
}

/// What was made of a model and a text. The latest used comes last.
struct Shelf<T>(Mutex<Vec<Entry<T>>>);

type Entry<T> = (Weak<Compiled>, String, Arc<T>);

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Shelf<T> {
    fn get(
        &self,
        from: &Arc<Compiled>,
        key: &str,
        make: impl FnOnce() -> Result<Arc<T>>,
    ) -> Result<Arc<T>> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut all = lock();
        let is_it = |entry: &Entry<T>| entry.0.as_ptr() == Arc::as_ptr(from) && entry.1 == key;
        if let Some(at) = all.iter().rposition(is_it) {
            let made = Arc::clone(&all[at].2);
            all[at..].rotate_left(1);
            return Ok(made);
        }
        drop(all);
        let made = make()?;
        let bytes: usize = from.options.bundle.iter().map(|(_, bytes)| bytes.len()).sum();
        let room = (CACHE_BYTES / (EXPANSION * bytes).max(LEAST_BYTES)).max(2);
        let mut all = lock();
        all.retain(|entry| entry.0.strong_count() > 0);
        all.push((Arc::downgrade(from), key.into(), Arc::clone(&made)));
        let excess = all.len().saturating_sub(room);
        all.drain(..excess);
        Ok(made)
    }
}

impl Cache {
    /// The code compiled, if it is sound. `from` may not be able to host it.
    pub fn guest(&self, from: &Arc<Compiled>, code: &str) -> Result<Arc<Guest>> {
        self.guests.get(from, code, || {
            let model = intersite_templates::load(&from.path, &from.options_with(code));
            let guest = model.and_then(|model| model.guest(&from.program));
            // The model's own warnings were given as it loaded.
            guest.map(Arc::new).map_err(|report| Error::model(report.without_warnings()))
        })
    }

    /// The model with methods that allow for all that the code does.
    pub fn host(&self, from: &Arc<Compiled>, code: &str) -> Result<Arc<Compiled>> {
        self.hosts.get(from, code, || from.with(from.options_with(code)))
    }

    /// The model with other values and another past.
    pub fn variant(&self, from: &Arc<Compiled>, options: Options) -> Result<Arc<Compiled>> {
        self.variants
            .get(from, &format!("{:?}", (&options.sets, &options.past)), || from.with(options))
    }
}
