//! Questions, which change nothing, and interventions, which are logged and either succeed whole or
//! leave the run as it was.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use intersite_templates::{Constant, Datum, Guest, Options, Report, Setting, Steered};

use super::error::{Error, Result};
use super::{Compiled, Order, Simulation, Value};

impl Simulation {
    /// The value of an expression of the model's language, as the model's own code would see it.
    ///
    /// That never changes the run. Code that could change the model is refused, and draws such as
    /// `pick(Vole)` come from another random stream. Each new text is compiled once, which takes
    /// about as long as loading the model did.
    ///
    /// ```
    /// use intersite::{Options, Simulation, Value};
    ///
    /// let model = r#"Model(entities: { "Tree": (initial: 3, specific: { "height": "2 * id" }) })"#;
    /// let mut wood = Simulation::from_text(model, &Options::new())?;
    /// assert_eq!(wood.evaluate("max(Tree, t => t.height) > 5")?, Value::Boolean(true));
    /// assert_eq!(wood.evaluate("find(Tree, 2)")?.to_string(), "Tree 2");
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn evaluate(&mut self, expression: &str) -> Result<Value> {
        let guest = self.question(expression)?;
        self.ask(&guest).map(Value::new)
    }

    /// As [`evaluate`](Self::evaluate), for an expression that must give a number.
    pub fn number(&mut self, expression: &str) -> Result<f64> {
        match self.evaluate(expression)? {
            Value::Number(number) => Ok(number),
            other => Err(Error::usage(format!("`{expression}` gives {other}, not a number"))),
        }
    }

    /// Runs code as if it were the actions of an event of the model's, now, and gives its value.
    /// It can assign, spawn, remove, move, and start and cancel events. Every rate, count and
    /// condition follows at once.
    ///
    /// ```
    /// use intersite::{Options, Simulation};
    ///
    /// let model = r#"Model(entities: { "Tree": (initial: 3, specific: { "height": 1 }) })"#;
    /// let mut wood = Simulation::from_text(model, &Options::new())?;
    /// wood.execute("spawn(Tree, height: 5); find(Tree, 1).remove()")?;
    /// wood.execute("for t in Tree { t.height *= 2 }")?;
    /// assert_eq!(wood.number("sum(Tree, t => t.height)")?, 14.0);
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn execute(&mut self, code: &str) -> Result<Value> {
        self.run_code(code).map(|datum| datum.map_or(Value::Nothing, Value::new))
    }

    /// Gives a parameter or an attribute a new value, which is read as code.
    ///
    /// For a parameter, or a derived or fixed generic `Template.attribute`, the model is compiled
    /// again. For a specific `Template.attribute`, every living entity gets the value. Anything
    /// else is assigned to. Events that are already queued keep their times.
    pub fn set(&mut self, name: &str, value: impl Display) -> Result<()> {
        self.set_noting(name.trim(), value.to_string().trim()).map(drop)
    }

    /// Fires an event of the model's now, whatever its timing. Its monitors see it like any other.
    pub fn inject(&mut self, event: &str) -> Result<()> {
        self.inject_for(event, None)
    }

    /// As [`inject`](Self::inject), for the entity that an expression gives, such as `pick(Vole)`.
    pub fn inject_on(&mut self, event: &str, entity: &str) -> Result<()> {
        self.inject_for(event, Some(entity))
    }

    /// Takes an edited model into the running simulation, and says what became of its state.
    ///
    /// The model, its imports and its inputs are read again. Entities live on with their
    /// attributes, and new attributes get their first values. Events and monitors come and go, and
    /// a monitor that gains a column keeps its earlier rows. After an error the run is as it was.
    pub fn reload(&mut self, path: impl AsRef<Path>) -> Result<Vec<String>> {
        self.reload_from(path.as_ref(), Default::default())
    }

    /// Draws from another random stream from now on. That makes a [fork](Self::fork) independent.
    pub fn reseed(&mut self, seed: u64) -> Result<()> {
        self.check_open()?;
        let snapshot = self.snapshot_without_rows()?.reseeded(seed, self.heritage.replicate);
        self.move_into(Arc::clone(&self.compiled), &snapshot)?;
        self.heritage.settings.seed = seed;
        self.note(&Order::Reseed(seed), None);
        Ok(())
    }

    /// Gives no value for a statement.
    pub(crate) fn run_code(&mut self, code: &str) -> Result<Option<Datum>> {
        let guest = self.heritage.cache.guest(&self.compiled, code)?;
        let value = match guest.changes() {
            true => self.command(code, &Order::Do(code.into()))?,
            false => self.admit(code).and_then(|guest| self.ask(&guest))?,
        };
        Ok(guest.gives_value().then_some(value))
    }

    pub(super) fn question(&mut self, code: &str) -> Result<Arc<Guest>> {
        if self.heritage.cache.guest(&self.compiled, code)?.changes() {
            return Err(Error::usage(format!("`{code}` would change the run, and not just ask")));
        }
        self.admit(code)
    }

    pub(super) fn ask(&mut self, guest: &Guest) -> Result<Datum> {
        self.steered.ask(guest, &mut self.musing).map_err(Error::model)
    }

    /// Compiles code, and if need be the model again, so that the one can run on the other.
    fn admit(&mut self, code: &str) -> Result<Arc<Guest>> {
        let guest = self.heritage.cache.guest(&self.compiled, code)?;
        if !guest.fits() {
            let host = self.heritage.cache.host(&self.compiled, code)?;
            let snapshot = self.snapshot_without_rows()?;
            self.move_into(host, &snapshot)?;
        }
        Ok(guest)
    }

    fn check_open(&self) -> Result<()> {
        self.check_sound()?;
        match self.steered.ending() {
            Some(_) => Err(Error::usage("the model has stopped the run, so it cannot be changed")),
            None => Ok(()),
        }
    }

    fn note(&mut self, order: &Order, was: Option<&Constant>) {
        self.log.add(self.time(), order, was);
        self.connect_functions();
    }

    fn command(&mut self, code: &str, order: &Order) -> Result<Datum> {
        self.intervene(Some(code), order, |steered, guest| {
            guest.map_or(Ok(Datum::Nothing), |guest| steered.obey(guest))
        })
    }

    pub(super) fn inject_for(&mut self, name: &str, entity: Option<&str>) -> Result<()> {
        let event = self.model().find_event(name).map_err(Error::model)?;
        let order = Order::Inject(name.into(), entity.map(String::from));
        self.intervene(entity, &order, |steered, guest| steered.inject(event, guest))
    }

    /// For a run that ends at the first intervention that fails.
    pub(crate) fn without_undoing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.is_reversible = false;
        let result = work(self);
        self.is_reversible = true;
        result
    }

    /// On a fault, goes back to where it was, unless a plugin's data cannot be saved.
    pub(super) fn intervene<T>(
        &mut self,
        code: Option<&str>,
        order: &Order,
        work: impl FnOnce(&mut Steered, Option<&Guest>) -> std::result::Result<T, Report>,
    ) -> Result<T> {
        self.check_open()?;
        let compiled = Arc::clone(&self.compiled);
        let earlier = self.is_reversible.then(|| self.snapshot_without_rows().ok()).flatten();
        let guest = code.map(|code| self.admit(code)).transpose()?;
        let lengths: Vec<_> = self.steered.rows().iter().map(Vec::len).collect();
        self.records.append(&mut self.steered.take_records());
        match (work(&mut self.steered, guest.as_deref()), earlier) {
            (Ok(value), _) => {
                self.note(order, None);
                Ok(value)
            }
            (Err(report), Some(earlier)) => {
                self.steered.take_records();
                self.steered.rows().iter_mut().zip(lengths).for_each(|(it, n)| it.truncate(n));
                self.move_into(compiled, &earlier)?;
                Err(Error::model(report))
            }
            (Err(report), None) => Err(self.fail(report)),
        }
    }

    /// The code that sets a stored attribute, or `None` if the model itself is to be changed.
    fn assignment(&self, name: &str, value: &str) -> Option<String> {
        match self.model().setting(name) {
            Setting::Model => None,
            Setting::Each { template, attribute } => {
                Some(format!("for each_ in {template} {{ each_.{attribute} = {value} }}"))
            }
            Setting::Stored => Some(format!("{name} = {value}")),
        }
    }

    /// Gives the notes on what followed from it.
    pub(super) fn set_noting(&mut self, name: &str, value: &str) -> Result<Vec<String>> {
        let order = Order::Set(name.into(), value.into());
        if let Some(code) = self.assignment(name, value) {
            return self.command(&code, &order).map(|_| Vec::new());
        }
        self.check_open()?;
        let value = match is_relative(name, value) {
            true => self.evaluate(value)?.to_string(),
            false => value.into(),
        };
        let snapshot = self.snapshot_without_rows()?;
        let mut options = self.options_after(&snapshot);
        options.sets.retain(|set| set.0 != name);
        options.sets.push((name.into(), value));
        let before = Arc::clone(&self.compiled);
        let notes = self.move_into(self.heritage.cache.variant(&before, options)?, &snapshot)?;
        self.note(&order, before.model.parameters().iter().find(|it| it.0 == name).map(|it| &it.1));
        Ok(notes)
    }

    /// Earlier guests are dropped: the snapshot's past tells all that they did.
    fn options_after(&self, snapshot: &intersite_templates::Snapshot) -> Options {
        Options { past: snapshot.past(), guests: Vec::new(), ..self.compiled.options.clone() }
    }

    /// Files that are not in the bundle are read from the disk.
    pub(crate) fn reload_from(
        &mut self,
        path: &Path,
        bundle: intersite_templates::Bundle,
    ) -> Result<Vec<String>> {
        self.check_open()?;
        let snapshot = self.snapshot_without_rows()?;
        let mut options = Options { bundle, ..self.options_after(&snapshot) };
        self.drop_outdated_sets(path, &mut options);
        let edited = Compiled::load(path, options, self.compiled.program.engine())?;
        let before = Arc::clone(&self.compiled);
        let mut notes = self.move_into(edited, &snapshot)?;
        notes.extend(
            self.compiled
                .options
                .sets
                .iter()
                .map(|(name, value)| format!("`{name}` is still set to {value}")),
        );
        self.log.add_reload(self.time(), &before, &self.compiled);
        self.connect_functions();
        Ok(notes)
    }

    /// The later word holds: a parameter that the edit changes or removes is no longer set.
    fn drop_outdated_sets(&self, path: &Path, options: &mut Options) {
        let written = |name: &str| self.model().written_parameter(name);
        let (parameters, sets): (Vec<_>, _) =
            options.sets.iter().cloned().partition(|set| written(&set.0).is_some());
        if !parameters.is_empty()
            && let Ok(edited) =
                intersite_templates::load(path, &Options { sets, ..options.clone() })
        {
            let stands =
                |name| written(name).is_none_or(|it| edited.written_parameter(name) == Some(it));
            options.sets = options.sets.iter().filter(|set| stands(&set.0)).cloned().collect();
        }
    }

    /// Finds the faults in an intervention that can be found without making it.
    pub(crate) fn vet(&self, order: &Order) -> Result<()> {
        let guest = |code: &str| self.heritage.cache.guest(&self.compiled, code);
        match order {
            Order::Do(code) => guest(code).map(drop),
            // A component that is spawned is not there yet.
            Order::Send(port, value) if !port.contains('#') => {
                self.steered.read_letter(port, value).map(drop).map_err(Error::model)
            }
            Order::Inject(event, entity) => {
                let event = self.model().find_event(event).map_err(Error::model)?;
                let subject = entity.as_deref().map(guest).transpose()?;
                self.compiled.program.check_subject(event, subject.as_deref()).map_err(Error::model)
            }
            Order::Set(name, value) => match self.assignment(name, value) {
                Some(code) => guest(&code).map(drop),
                None if is_relative(name, value) => guest(value).map(drop),
                None => {
                    let mut options = self.compiled.options.clone();
                    options.sets.push((name.clone(), value.clone()));
                    let loaded = intersite_templates::load(&self.compiled.path, &options);
                    loaded.map(drop).map_err(Error::model)
                }
            },
            _ => Ok(()),
        }
    }
}

/// A definition cannot use itself, but `set birth = birth * 2` plainly means its old value.
fn is_relative(name: &str, value: &str) -> bool {
    let is_name = |c: char| c.is_alphanumeric() || "_.".contains(c);
    !value.contains('\'') && value.split(|c| !is_name(c)).any(|word| word == name)
}
