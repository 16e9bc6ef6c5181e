//! Copies a replicate, and moves it into another program with the rows that it has recorded.

use std::sync::Arc;

use intersite_templates::{Cadence, Snapshot, Steered};

use super::error::{Error, Result};
use super::{Compiled, Simulation, Table};

impl Simulation {
    /// A copy with the same state, tables, log and random stream.
    ///
    /// Left alone, the two go the same way. So a fork is a saved point to come back to, or the
    /// control for an intervention. After [`reseed`](Self::reseed), it is another possible future.
    ///
    /// ```
    /// use intersite::{Options, Simulation};
    ///
    /// let model = r#"Model(
    ///     state: { "x": 0 },
    ///     starts: ["Walk"],
    ///     events: { "Walk": (rate: 1, actions: { "step": "x += normal(0, 1)" }) },
    ///     run: (until: 100),
    /// )"#;
    /// let mut walk = Simulation::from_text(model, &Options::new().seed(1))?;
    /// walk.run_to(50.0)?;
    /// let (mut twin, mut other) = (walk.fork()?, walk.fork()?);
    /// other.reseed(2)?;
    /// for simulation in [&mut walk, &mut twin, &mut other] {
    ///     simulation.run()?;
    /// }
    /// assert_eq!(twin.number("x")?, walk.number("x")?);
    /// assert_ne!(other.number("x")?, walk.number("x")?);
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn fork(&self) -> Result<Self> {
        let fork = Self::restored(&self.snapshot()?, &self.compiled, &self.heritage, &self.log)?;
        Ok(Self { retired: self.retired.clone(), musing: self.musing.clone(), ..fork })
    }

    pub(super) fn restored(
        snapshot: &Snapshot,
        compiled: &Arc<Compiled>,
        heritage: &super::Heritage,
        log: &super::log::Log,
    ) -> Result<Self> {
        let restored = Steered::restore(&compiled.program, snapshot, &heritage.settings);
        let (steered, _) = restored.map_err(Error::model)?;
        Ok(Self::around(steered, Arc::clone(compiled), heritage.clone(), log.clone()))
    }

    pub(super) fn snapshot(&self) -> Result<Snapshot> {
        self.check_sound()?;
        self.steered.replicate().save().map_err(Error::model)
    }

    /// Its cost does not grow with the length of the run.
    pub(super) fn snapshot_without_rows(&mut self) -> Result<Snapshot> {
        let rows: Vec<_> = self.steered.rows().iter_mut().map(std::mem::take).collect();
        let snapshot = self.snapshot();
        self.steered.rows().iter_mut().zip(rows).for_each(|(place, rows)| *place = rows);
        snapshot
    }

    /// Goes on from a snapshot without rows, in this program. After an error nothing has changed.
    pub(super) fn move_into(
        &mut self,
        compiled: Arc<Compiled>,
        snapshot: &Snapshot,
    ) -> Result<Vec<String>> {
        let (old, new) = (self.model(), &compiled.model);
        let has_same_times = |monitor| old.cadence(monitor) == new.cadence(monitor);
        if self.has_fixed_tables
            && !(old.schemas() == new.schemas()
                && old.until() == new.until()
                && (0..old.schemas().len()).all(has_same_times))
        {
            return Err(Error::usage(
                "that would change the columns, texts or times of tables that are already being written; \
                 `intersite steer` can do it",
            ));
        }
        let restored = Steered::restore(&compiled.program, snapshot, &self.heritage.settings);
        let (mut steered, notes) = restored.map_err(Error::model)?;
        let mut tables = self.take_tables(&compiled);
        for (index, schema) in compiled.model.schemas().iter().enumerate() {
            let before = self.model().schemas().iter().position(|it| it.name == schema.name);
            if before.map(|at| self.model().cadence(at)) != Some(compiled.model.cadence(index)) {
                self.log.late.insert(schema.name.clone(), self.time());
            }
            let Some(at) = tables.iter().position(|it| it.name() == schema.name) else { continue };
            let table = tables.remove(at);
            // One that records at the end has no rows yet, but for those of a retired namesake.
            if compiled.model.cadence(index) != Cadence::End {
                steered.rows()[index] = table.into_cells_for(schema);
            }
        }
        self.records.append(&mut self.steered.take_records());
        steered.trace(self.trace.as_ref());
        (self.steered, self.compiled, self.retired) = (steered, compiled, tables);
        self.connect_functions();
        Ok(notes)
    }

    /// Takes all rows out. A monitor that the next program lacks ends here, with all that it holds.
    fn take_tables(&mut self, next: &Compiled) -> Vec<Table> {
        let schemas = self.compiled.model.schemas();
        let stays = |at: usize| next.model.schemas().iter().any(|it| it.name == schemas[at].name);
        let is_any_leaving = !(0..schemas.len()).all(stays);
        let mut last = is_any_leaving.then(|| self.steered.rows_if_ended(false).ok()).flatten();
        let mut tables = std::mem::take(&mut self.retired);
        for (at, rows) in self.steered.rows().iter_mut().enumerate() {
            let rows = last.as_mut().filter(|_| !stays(at)).map_or(rows, |last| &mut last[at]);
            tables.push(Table::new(schemas[at].clone(), std::mem::take(rows)));
        }
        tables
    }
}
