//! Functions that a program gives to a model, and forks taken from inside them.
//!
//! In the middle of a firing there is no whole state to copy. So a fork is made from an earlier
//! copy, which runs up to that call again with the answers that were given the first time.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use intersite_core::random::Stream;
use intersite_templates::{Asked, Snapshot};

use super::error::{Error, Result};
use super::log::Log;
use super::{Compiled, Heritage, Simulation};

const MAX_DEPTH: usize = 16;
/// With more answers than this, a later copy is taken so that they can be forgotten.
const MOST_ANSWERS: usize = 1 << 20;

type Body = dyn Fn(&mut Call) -> std::result::Result<f64, Box<dyn std::error::Error>> + Send + Sync;

#[derive(Clone)]
pub struct Function {
    pub declared: intersite_plugins::Function,
    pub body: Arc<Body>,
}

/// Shared by a simulation and the closure that answers for it.
#[derive(Clone, Default)]
pub(super) struct Nest(Arc<Mutex<Memory>>);

#[derive(Default)]
struct Memory {
    /// Absent after an intervention. An error says why no copy can be taken.
    base: Option<std::result::Result<Base, String>>,
    /// All that were given in firings since the base.
    answers: Vec<f64>,
    /// The latest firing that called, and how many calls it has made.
    firing: (Option<u64>, usize),
    /// To be given in place of calling.
    script: VecDeque<f64>,
}

struct Base {
    snapshot: Snapshot,
    compiled: Arc<Compiled>,
    events: u64,
}

/// One call of a [function that the program gave to the model](crate::Options::function).
pub struct Call<'a> {
    asked: Asked<'a>,
    heritage: &'a Heritage,
    memory: &'a mut Memory,
}

impl Call<'_> {
    /// One for each of the function's parameters.
    pub fn arguments(&self) -> &[f64] {
        self.asked.arguments
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.asked.time
    }

    /// 0 in a simulation that was loaded, 1 in a fork that one of its calls took, and so on.
    /// A fork calls the function too, so a function that forks must not do so at every depth.
    pub fn depth(&self) -> usize {
        self.heritage.depth
    }

    /// A seed for a simulation that this call starts or [reseeds](Simulation::reseed). It follows
    /// from the caller's seed, differs from call to call, and takes no draw from the caller.
    pub fn seed(&self) -> u64 {
        let (events, calls) = self.memory.firing;
        let keys = [self.heritage.replicate, self.time().to_bits(), events.unwrap_or(u64::MAX)];
        let mix = |seed, key| Stream::new(seed, key).bits();
        mix(keys.into_iter().fold(self.heritage.settings.seed, mix), calls as u64)
    }

    /// A copy of the calling simulation in which this call has returned `answer`.
    ///
    /// The copy stands just after the event that called, and has the caller's random stream.
    /// Its tables begin with that event, and it has no log. The caller is not changed.
    /// Only a call from an event that the run itself has fired can fork.
    ///
    /// ```
    /// use intersite::{Options, Simulation};
    ///
    /// let model = r#"Model(
    ///     state: { "stock": 100, "share": 0 },
    ///     starts: ["Decide", "Fish"],
    ///     events: {
    ///         "Decide": (at: 0, actions: { "decide": "share = safe_share()" }),
    ///         "Fish": (every: 1, actions: { "fish": "stock *= 1.25 * (1 - share)" }),
    ///     },
    /// )"#;
    /// // The largest share that leaves the stock no smaller in ten years.
    /// let options = Options::new().function("safe_share", &[], |call| {
    ///     for share in [0.4, 0.3, 0.15, 0.1] {
    ///         let mut future = call.fork(share)?;
    ///         future.run_to(call.time() + 10.0)?;
    ///         if future.number("stock")? >= 100.0 {
    ///             return Ok(share);
    ///         }
    ///     }
    ///     Ok(0.0)
    /// });
    /// let mut fishery = Simulation::from_text(model, &options)?;
    /// fishery.run_to(1.0)?;
    /// assert_eq!(fishery.number("share")?, 0.15);
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn fork(&mut self, answer: f64) -> Result<Simulation> {
        let Memory { base, answers, firing, .. } = &mut *self.memory;
        let (Some(events), Some(base)) = (self.asked.events, base) else {
            return Err(Error::usage("only a call from an event that the run has fired can fork"));
        };
        let base = base.as_mut().map_err(|why| Error::usage(why.clone()))?;
        let heritage = Heritage { depth: self.heritage.depth + 1, ..self.heritage.clone() };
        if heritage.depth > MAX_DEPTH {
            return Err(Error::usage(format!(
                "forks are nested past the limit of {MAX_DEPTH}; fork only where `depth()` is small"
            )));
        }
        // The caller has come this far, be that past the model's `until`.
        let heritage = Heritage { reach: heritage.reach.max(self.asked.time), ..heritage };
        let resume = |base: &Base, script: VecDeque<f64>, firings: u64| {
            let log = Log::absent(heritage.settings.seed);
            let mut copy = Simulation::restored(&base.snapshot, &base.compiled, &heritage, &log)?;
            if let Some(nest) = &copy.nest {
                nest.lock().script = script;
            }
            copy.run_events(firings).map(|_| copy)
        };
        if base.events < events {
            let earlier = answers.drain(..answers.len() - (firing.1 - 1)).collect();
            let snapshot = resume(base, earlier, events - base.events)?.snapshot_without_rows()?;
            (base.snapshot, base.events) = (snapshot, events);
        }
        resume(base, answers.iter().copied().chain([answer]).collect(), 1)
    }
}

impl Nest {
    fn lock(&self) -> MutexGuard<'_, Memory> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn answer(&self, asked: Asked, heritage: &Heritage) -> std::result::Result<f64, String> {
        let (memory, events) = (&mut *self.lock(), asked.events);
        let calls = if memory.firing.0 == events { memory.firing.1 } else { 0 };
        memory.firing = (events, calls + 1);
        let answer = match memory.script.pop_front() {
            Some(answer) => answer,
            None => {
                let function =
                    heritage.functions.iter().find(|it| it.declared.name == asked.function);
                let body = &function.ok_or("the program has not given it")?.body;
                let mut call = Call { asked, heritage, memory };
                // Nothing may unwind into the model's machine code.
                let caught =
                    catch_unwind(AssertUnwindSafe(|| body(&mut call).map_err(|it| it.to_string())));
                caught.unwrap_or_else(|_| Err("it panicked".into()))?
            }
        };
        memory.answers.extend(events.map(|_| answer));
        Ok(answer)
    }
}

impl Simulation {
    /// Also after each intervention, since no earlier copy leads to what comes after that.
    pub(super) fn connect_functions(&mut self) {
        let Some(nest) = self.nest.clone() else { return };
        let heritage = self.heritage.clone();
        nest.lock().base = None;
        self.steered.answer_with(Box::new(move |asked| nest.answer(asked, &heritage)));
    }

    pub(super) fn prepare_nest(&mut self) {
        let Some(nest) = self.nest.clone() else { return };
        let mut memory = nest.lock();
        if memory.base.is_none() || memory.answers.len() > MOST_ANSWERS {
            let (compiled, events) = (Arc::clone(&self.compiled), self.events());
            let snapshot = self.snapshot_without_rows().map_err(|error| error.to_string());
            memory.base = Some(snapshot.map(|snapshot| Base { snapshot, compiled, events }));
            memory.answers.clear();
        }
    }
}
