//! How a program asks for a simulation.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use intersite_templates::{self as templates, Engine};

use super::nesting::Function;
use super::{Call, Error};

/// The changes to a model as it loads, and how it is run. They mean what the options of
/// `intersite run` with the same names do.
///
/// ```
/// let options = intersite::Options::new().seed(1).until(100.0).set("birth", 2.5);
/// ```
#[derive(Clone, Default)]
#[must_use]
#[non_exhaustive]
pub struct Options {
    pub(crate) model: templates::Options,
    pub(crate) seed: Option<u64>,
    pub(crate) replicate: Option<u64>,
    pub(crate) max_entities: Option<u64>,
    pub(crate) is_interpreted: bool,
    pub(crate) functions: Vec<Function>,
}

impl Options {
    /// The model as it is written.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fixes every draw. By default it is the model's, or a new one.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Which of the seed's replicates this is, from 1. By default it is the first.
    pub fn replicate(self, number: u64) -> Self {
        Self { replicate: Some(number), ..self }
    }

    /// The time at which [`run`](crate::Simulation::run) ends, in place of the model's own.
    pub fn until(mut self, time: f64) -> Self {
        self.model.until = Some(time);
        self
    }

    /// Gives a parameter, or `Template.attribute`, another value. The value is read as code.
    pub fn set(mut self, name: &str, value: impl fmt::Display) -> Self {
        self.model.sets.push((name.into(), value.to_string()));
        self
    }

    /// Reads an input from another file.
    pub fn input(mut self, name: &str, file: impl Into<PathBuf>) -> Self {
        self.model.inputs.push((name.into(), file.into()));
        self
    }

    /// Replaces a template's profile.
    pub fn profile(mut self, template: &str, name: &str) -> Self {
        self.model.profiles.push((template.into(), name.into()));
        self
    }

    /// Adds a module to a template.
    pub fn module(mut self, template: &str, name: &str) -> Self {
        self.model.modules.push((template.into(), name.into()));
        self
    }

    /// Loads a native plugin from this shared library, which runs its code.
    pub fn plugin(mut self, file: impl Into<PathBuf>) -> Self {
        self.model.plugins.push(file.into());
        self
    }

    /// Makes it a fault to hold more entities at once.
    pub fn max_entities(self, limit: u64) -> Self {
        Self { max_entities: Some(limit), ..self }
    }

    /// Interprets the model's code, which starts sooner, runs slower and gives the same results.
    pub fn interpreted(self) -> Self {
        Self { is_interpreted: true, ..self }
    }

    /// Gives the model a function of numbers that is written in Rust.
    ///
    /// The model's code may call it wherever it may draw a random number. It may run other
    /// simulations, among them [forks of the one that calls it](Call::fork). An error or a panic in
    /// it is a fault in the run. A log replays, and a fork keeps to its parent's path, only if the
    /// function gives the same answers again.
    ///
    /// ```
    /// use intersite::{Options, Simulation};
    ///
    /// let options = Options::new().function("twice", &["x"], |call| Ok(2.0 * call.arguments()[0]));
    /// let model = r#"Model(state: { "n": "twice(21)" })"#;
    /// assert_eq!(Simulation::from_text(model, &options)?.number("n")?, 42.0);
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn function(
        mut self,
        name: &str,
        parameters: &[&str],
        body: impl Fn(&mut Call) -> Result<f64, Box<dyn std::error::Error>> + Send + Sync + 'static,
    ) -> Self {
        self.functions.retain(|other| other.declared.name != name);
        let declared = intersite_plugins::Function::hosted(name, parameters);
        self.functions.push(Function { declared, body: Arc::new(body) });
        self
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        match self.model.until.is_some_and(|until| until < 0.0 || until.is_nan()) {
            true => Err(Error::usage("`until` must be a time, 0 or later")),
            false => Ok(()),
        }
    }

    /// Gives the model a DEVS atomic that is written in Rust, which it uses by this name.
    /// See [`devs`](crate::devs).
    pub fn atomic<A: crate::devs::Atomic>(mut self, name: &str) -> Self {
        self.model.atomics.retain(|other| !other.as_ref().is_ok_and(|it| it.name == name));
        self.model.atomics.push(intersite_plugins::Atomic::hosted::<A>(name));
        self
    }

    pub(crate) fn engine(&self) -> Engine {
        if self.is_interpreted { Engine::Interpreter } else { Engine::Jit }
    }

    pub(crate) fn for_loading(&self) -> templates::Options {
        let hosted = self.functions.iter().map(|it| it.declared.clone()).collect();
        templates::Options { hosted, ..self.model.clone() }
    }

    /// Whether any of them says what is run.
    pub(crate) fn has_changes(&self) -> bool {
        let templates::Options { sets, inputs, profiles, modules, until, .. } = &self.model;
        !(sets.is_empty() && inputs.is_empty() && profiles.is_empty() && modules.is_empty())
            || until.is_some()
            || self.seed.or(self.replicate).is_some()
    }

    /// Those that say what may run and how, without those that say what is run.
    pub(crate) fn without_changes(&self) -> Self {
        let (sets, inputs, profiles, modules, until) = Default::default();
        let model =
            templates::Options { sets, inputs, profiles, modules, until, ..self.model.clone() };
        Self { model, seed: None, replicate: None, ..self.clone() }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Options")
            .field("seed", &self.seed)
            .field("replicate", &self.replicate)
            .field("until", &self.model.until)
            .field("set", &self.model.sets)
            .finish_non_exhaustive()
    }
}
