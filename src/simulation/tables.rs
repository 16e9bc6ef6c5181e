//! What a simulation has recorded, in memory and as a folder of results.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use intersite_monitors::{Format, Kind, NULL, Schema, Translation};

use super::error::{Error, Result};
use super::{LOG, Simulation, Value};
use crate::failure::Failure;
use crate::replicates::{Observer, Outcome, Plan, Reason, Rows};
use crate::results::{Findings, Folder, Provenance, Record, Seconds, Tables};

/// The rows of one monitor, with the columns that its file would have.
#[derive(Clone)]
pub struct Table {
    pub(super) schema: Schema,
    pub(super) cells: Arc<Vec<u64>>,
}

impl Table {
    pub(super) fn new(schema: Schema, cells: Vec<u64>) -> Self {
        Self { schema, cells: cells.into() }
    }

    pub(super) fn into_cells_for(self, schema: &Schema) -> Vec<u64> {
        match self.schema == *schema {
            true => Arc::unwrap_or_clone(self.cells),
            false => Translation::new(&self.schema, schema).apply(&self.cells),
        }
    }

    /// The monitor's name.
    pub fn name(&self) -> &str {
        &self.schema.name
    }

    /// The names of its columns.
    pub fn columns(&self) -> Vec<&str> {
        self.schema.columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// How many rows it has.
    pub fn len(&self) -> usize {
        self.cells.len() / self.schema.width()
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// A column's cells. An entity is its id, and a missing cell is [`Value::Nothing`].
    pub fn column(&self, name: &str) -> Result<Vec<Value>> {
        let Some(at) = self.schema.position(name) else {
            let (table, all) = (self.name(), self.columns().join(", "));
            return Err(Error::usage(format!("`{table}` has no column `{name}`; it has {all}")));
        };
        Ok((0..self.len()).map(|row| self.cell(row, at)).collect())
    }

    /// A column of numbers. A missing cell is NaN.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let number = |cell| match cell {
            Value::Number(number) => Ok(number),
            Value::Nothing => Ok(f64::NAN),
            other => Err(Error::usage(format!("`{name}` holds {other}, which is not a number"))),
        };
        self.column(name)?.into_iter().map(number).collect()
    }

    pub(crate) fn cell(&self, row: usize, column: usize) -> Value {
        let cell = self.cells[row * self.schema.width() + column];
        match &self.schema.columns[column].kind {
            Kind::Number if f64::from_bits(cell).is_nan() => Value::Nothing,
            Kind::Number => Value::Number(f64::from_bits(cell)),
            _ if cell == NULL => Value::Nothing,
            Kind::Integer => Value::Number(cell as i64 as f64),
            Kind::Boolean => Value::Boolean(cell != 0),
            Kind::Text(dictionary) => Value::Text(dictionary.text(cell).into()),
        }
    }
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}: {} rows of {}", self.name(), self.len(), self.columns().join(", "))
    }
}

/// Where results go, and in what form.
#[derive(Clone, Copy)]
pub struct Destination<'p> {
    /// Absent for a new one under `results/`.
    pub folder: Option<&'p Path>,
    pub force: bool,
    pub format: Format,
    pub report: bool,
}

impl Simulation {
    /// The table of each monitor, as it would be if the run ended now. That does not end it.
    /// Monitors that a [`reload`](Self::reload) has taken out come last.
    pub fn tables(&mut self) -> Result<Vec<Table>> {
        let rows = self.steered.rows_if_ended(self.fault.is_some()).map_err(Error::model)?;
        let current = self.model().schemas().iter().cloned().zip(rows);
        Ok(current.map(|it| Table::new(it.0, it.1)).chain(self.retired.iter().cloned()).collect())
    }

    /// One of the [`tables`](Self::tables).
    ///
    /// ```
    /// use intersite::{Options, Simulation};
    ///
    /// let model = r#"Model(monitors: { "clock": Sample(every: 2, values: { "square": "time^2" }) })"#;
    /// let mut simulation = Simulation::from_text(model, &Options::new())?;
    /// simulation.run_to(5.0)?;
    /// assert_eq!(simulation.table("clock")?.numbers("square")?, [0.0, 4.0, 16.0]);
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn table(&mut self, monitor: &str) -> Result<Table> {
        let all = self.tables()?;
        all.iter().find(|table| table.name() == monitor).cloned().ok_or_else(|| {
            let names: Vec<_> = all.iter().map(Table::name).collect();
            let names = if names.is_empty() { "none".into() } else { names.join(", ") };
            Error::usage(format!("unknown monitor `{monitor}`; the model has {names}"))
        })
    }

    /// Writes the results so far as `intersite run` does: Parquet tables, analyses, the report and
    /// `run.json`, and beside them the [log](Self::log). Earlier results there are not replaced.
    pub fn export(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        let (folder, format) = (Some(folder.as_ref()), Format::Parquet);
        self.export_to(Destination { folder, force: false, format, report: true }).map(drop)
    }

    /// Short of its end, it counts as interrupted, so that no analysis takes it for whole.
    fn outcome(&mut self) -> Outcome {
        let (now, end) = (self.time(), self.end());
        let is_through = self.steered.next_time() > now;
        let (reason, time) = match self.steered.ending() {
            _ if self.fault.is_some() => (Reason::Fault, now),
            Some(ending) => (ending.into(), now),
            None if !is_through || now < end && end.is_finite() => (Reason::Interrupted, now),
            None if self.steered.is_idle() => (Reason::NoEvents, self.steered.last_event()),
            None => (Reason::Until, now),
        };
        Outcome { replicate: self.heritage.replicate, time, reason, events: self.events() }
    }

    /// Gives the folder.
    pub(crate) fn export_to(&mut self, to: Destination) -> Result<PathBuf> {
        let (tables, outcome) = (self.tables()?, self.outcome());
        self.write(to, tables, outcome).map_err(Error)
    }

    fn write(
        &self,
        to: Destination,
        tables: Vec<Table>,
        outcome: Outcome,
    ) -> std::result::Result<PathBuf, Failure> {
        let (start, path) = (std::time::Instant::now(), &self.compiled.path);
        let (mut options, mut model) = (self.compiled.options.clone(), self.model());
        // The analyses must know how far the samples go.
        let end = if self.end().is_finite() { self.end() } else { self.time() };
        let extended;
        if Some(end) != model.until()
            && !(self.end().is_infinite() && end == self.steered.last_event())
        {
            options.until = Some(end);
            extended = intersite_templates::load(path, &options).map_err(Failure::Model)?;
            model = &extended;
        }
        let settings =
            intersite_templates::Settings { seed: self.seed(), ..self.heritage.settings };
        let until = model.until().filter(|until| until.is_finite());
        let plan = Plan {
            replicates: 1,
            scope: Default::default(),
            threads: 1,
            until,
            settings,
            progress_bar: false,
        };
        let mut provenance =
            Provenance::new(model, &options, self.compiled.program.engine(), &plan);
        provenance.note_interventions(self.interventions());
        let failure = match outcome.reason {
            Reason::Interrupted => Some(Failure::Interrupted),
            _ => self.fault.clone().map(Failure::Fault),
        };
        provenance.conclude(outcome.events, failure.as_ref());

        let mut findings = Findings::new(model, path, to.format, to.report);
        self.log.late.iter().for_each(|(monitor, time)| findings.note_late_start(monitor, *time));
        let schemas: Vec<_> = tables.iter().map(|table| table.schema.clone()).collect();
        let names =
            [Tables::file_names(&schemas, to.format), findings.file_names(), vec![LOG.into()]];
        let folder = match to.folder {
            Some(folder) => Folder::claim(folder, &names.concat(), to.force)?,
            None => Folder::fresh(path, &names.concat())?,
        };
        findings.create_tables(folder.path())?;
        let mut files = Tables::create(folder.path(), &schemas, to.format)?;
        let monitors = tables.into_iter().map(|table| Arc::unwrap_or_clone(table.cells)).collect();
        let rows = Rows { monitors, ended: vec![outcome], faults: Vec::new() };
        files.observe(&rows)?;
        findings.observe(&rows)?;
        findings.finish_tables(files, &provenance.metadata())?;
        findings.finish_pages(folder.path(), &provenance)?;
        crate::report::publish_text(folder.path(), LOG, &self.log())?;
        let seconds = Seconds::new(Duration::ZERO, Duration::ZERO, start.elapsed());
        let record = Record::new(provenance, &plan, seconds, folder.files(), failure.as_ref());
        let path = folder.path().to_owned();
        folder.close(&record).map(|()| path)
    }
}
