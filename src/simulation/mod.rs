//! One replicate that can be stepped, asked, changed, copied and saved. The console, the live page
//! and Rust programs all steer through it.
//!
//! It has a loop of its own, with the draws of the plain one; a run that is not steered never enters
//! it. Code from outside is a *guest*, compiled with the whole model, so it has all upkeep inside it.
//! If that changes a method, the replicate is first saved and restored into the new program.

mod changing;
mod compiled;
mod components;
mod error;
mod log;
mod moving;
mod nesting;
mod options;
mod order;
mod replay;
mod storing;
mod tables;
mod transcript;
mod transplant;
mod value;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use intersite_core::random::Stream;
use intersite_templates::{Model, Record, Report, Settings, Snapshot, Steered, TraceFilter};

use crate::failure::Failure;
pub use compiled::Compiled;
use error::Result;
pub use error::{Error, ErrorKind};
pub use log::{Intervention, LOG, Log};
pub use moving::{Halt, Pauser};
pub use nesting::Call;
pub use options::Options;
pub use order::{Order, Outcome, first_word};
pub use replay::Script;
pub use tables::{Destination, Table};
pub use transcript::is_log;
pub use value::{Entity, Firing, Pending, Value};

/// One replicate of a model, under way.
///
/// Left alone, it gives the tables that `intersite run` gives for the same seed and replicate,
/// wherever it is paused and whatever it is asked. It owns all that it needs and shares nothing
/// that changes, so any number can run at once, on any threads, or one inside another.
///
/// ```
/// use intersite::{Options, Simulation};
///
/// let model = r#"Model(
///     parameters: { "death": 0 },
///     entities: { "Vole": (initial: 100, starts: ["Die"]) },
///     events: { "Die": (on: "Vole", rate: "death", actions: { "die": "remove()" }) },
/// )"#;
/// let mut voles = Simulation::from_text(model, &Options::new().seed(1))?;
/// voles.run_to(10.0)?;
/// voles.set("death", 0.5)?;
/// voles.run_until("count(Vole) <= 50")?;
/// assert_eq!(voles.number("count(Vole)")?, 50.0);
/// assert!(voles.time() > 10.0);
/// # Ok::<(), intersite::Error>(())
/// ```
pub struct Simulation {
    steered: Steered,
    compiled: Arc<Compiled>,
    heritage: Heritage,
    log: Log,
    /// The tables of monitors that a `reload` has taken out.
    retired: Vec<Table>,
    /// What questions draw from.
    musing: Stream,
    /// Why it cannot go on.
    fault: Option<Report>,
    pauser: Pauser,
    /// Absent unless the program has given the model functions.
    nest: Option<nesting::Nest>,
    trace: Option<TraceFilter>,
    /// Traced in a replicate that has since been replaced.
    records: Vec<Record>,
    /// Whether its rows are already going into files, whose columns and texts cannot change.
    has_fixed_tables: bool,
    /// Whether an intervention that fails is undone, which takes a copy of the state for each.
    is_reversible: bool,
}

/// What a fork takes over as it is.
#[derive(Clone)]
struct Heritage {
    functions: Arc<[nesting::Function]>,
    cache: Arc<compiled::Cache>,
    settings: Settings,
    replicate: u64,
    /// The latest time to which `run_to` has taken it.
    reach: f64,
    /// How many forks inside events it is away from a simulation that was loaded.
    depth: usize,
}

impl Simulation {
    /// Loads a model, checks and compiles it, and creates its entities. The clock stands at 0, and
    /// no event has fired.
    pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        options.check()?;
        let compiled = Compiled::load(path.as_ref(), options.for_loading(), options.engine())?;
        let seed = options.seed.or(compiled.model.seed());
        let seed = seed.map_or_else(crate::replicates::draw_seed, Ok).map_err(Error)?;
        let heritage = Heritage::new(&compiled.model, options, seed);
        Self::start(compiled, heritage)
    }

    /// As [`load`](Self::load), from the text of a model. Its paths are relative to the working
    /// folder.
    pub fn from_text(model: &str, options: &Options) -> Result<Self> {
        let (path, mut options) = (Path::new("model.ron"), options.clone());
        options.model.bundle.insert(path, model.as_bytes());
        Self::load(path, &options)
    }

    /// Another replicate of the model as it now stands, from time 0. Its seed is this one's, and
    /// its number counts from 1. The model is not compiled again unless this one has been changed.
    pub fn restart(&self, replicate: u64) -> Result<Self> {
        let mut compiled = Arc::clone(&self.compiled);
        if !self.log.interventions.is_empty() {
            let (past, guests) = Default::default();
            let options = intersite_templates::Options { past, guests, ..compiled.options.clone() };
            compiled = self.heritage.cache.variant(&compiled, options)?;
        }
        Self::start(compiled, Heritage { replicate, reach: 0.0, ..self.heritage.clone() })
    }

    fn start(compiled: Arc<Compiled>, heritage: Heritage) -> Result<Self> {
        if heritage.replicate == 0 {
            return Err(Error::usage("replicates count from 1"));
        }
        let mut simulation = Self::begin(compiled, heritage);
        simulation.set_up().map(|()| simulation)
    }

    /// One replicate of a run, with its setup still to come.
    pub(crate) fn within_run(compiled: &Arc<Compiled>, replicate: u64, settings: Settings) -> Self {
        let heritage = Heritage::within_run(replicate, settings);
        Self { has_fixed_tables: true, ..Self::begin(Arc::clone(compiled), heritage) }
    }

    /// One replicate of a run that is resumed.
    pub(crate) fn resumed_within_run(
        compiled: &Arc<Compiled>,
        snapshot: &Snapshot,
        settings: Settings,
        log: &Log,
    ) -> Result<Self> {
        let heritage = Heritage::within_run(snapshot.replicate(), settings);
        Ok(Self { has_fixed_tables: true, ..Self::restored(snapshot, compiled, &heritage, log)? })
    }

    fn begin(compiled: Arc<Compiled>, heritage: Heritage) -> Self {
        let Heritage { replicate, settings, .. } = heritage;
        let steered = Steered::begin(&compiled.program, replicate, &settings);
        let log = Log::new(&compiled, settings.seed, replicate);
        Self::around(steered, compiled, heritage, log)
    }

    fn around(steered: Steered, compiled: Arc<Compiled>, heritage: Heritage, log: Log) -> Self {
        let mut simulation = Self {
            musing: Stream::new(!heritage.settings.seed, heritage.replicate),
            nest: (!heritage.functions.is_empty()).then(nesting::Nest::default),
            steered,
            compiled,
            heritage,
            log,
            retired: Vec::new(),
            fault: None,
            pauser: Pauser::default(),
            trace: None,
            records: Vec::new(),
            has_fixed_tables: false,
            is_reversible: true,
        };
        simulation.connect_functions();
        simulation
    }

    pub(crate) fn set_up(&mut self) -> Result<()> {
        self.steered.set_up().map_err(|report| self.fail(report))
    }

    fn fail(&mut self, report: Report) -> Error {
        self.fault = Some(report.clone());
        Error(Failure::Fault(report))
    }

    fn check_sound(&self) -> Result<()> {
        self.fault.clone().map_or(Ok(()), |report| Err(Error(Failure::Fault(report))))
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.steered.now()
    }

    /// The firings so far, injected ones included.
    pub fn events(&self) -> u64 {
        self.steered.replicate().events()
    }

    /// The seed that it began with.
    pub fn seed(&self) -> u64 {
        self.log.seed
    }

    /// The warnings about the model as it now stands. Empty if there are none.
    pub fn warnings(&self) -> String {
        self.model().warnings().to_string()
    }

    /// The first `most` events in the queue, in the order in which they will fire. An event with a
    /// `rate` has no set time, and is not among them.
    pub fn pending(&self, most: usize) -> Vec<Pending> {
        let first = self.steered.waiting(most).first.into_iter();
        first.map(|(time, event, who)| Pending { time, event, entity: who.map(Entity) }).collect()
    }

    pub(crate) fn model(&self) -> &Model {
        &self.compiled.model
    }

    pub(crate) fn compiled(&self) -> &Arc<Compiled> {
        &self.compiled
    }

    pub(crate) fn steered(&self) -> &Steered {
        &self.steered
    }

    /// For what changes no state that the log must know of.
    pub(crate) fn steered_mut(&mut self) -> &mut Steered {
        &mut self.steered
    }
}

impl Heritage {
    fn within_run(replicate: u64, settings: Settings) -> Self {
        let (functions, cache) = Default::default();
        Self { functions, cache, settings, replicate, reach: 0.0, depth: 0 }
    }

    fn new(model: &Model, options: &Options, seed: u64) -> Self {
        let limit = || crate::replicates::entity_limit(1, model.bytes_per_entity());
        let max_entities = options.max_entities.unwrap_or_else(limit);
        Self {
            functions: options.functions.as_slice().into(),
            cache: Arc::default(),
            settings: Settings { seed, max_entities, timings: false },
            replicate: options.replicate.unwrap_or(1),
            reach: 0.0,
            depth: 0,
        }
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("model", &self.compiled.path)
            .field("time", &self.time())
            .field("events", &self.events())
            .finish_non_exhaustive()
    }
}
