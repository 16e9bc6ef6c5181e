//! What is worked out from a run's rows: the analyses' tables, the report and the live page.

use std::cell::LazyCell;
use std::panic::resume_unwind;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use intersite_monitors::{Format, Schema, TableWriter};
use intersite_templates::Model;
use serde_json::Value;

use super::folder::model_name;
use super::tables::file_name;
use super::{Provenance, Tables};
use crate::analyses::{Analyses, Tidy};
use crate::failure::Failure;
use crate::live::Live;
use crate::piloting::Helm;
use crate::replicates::{Observer, Rows};
use crate::report::{self, Digest, OUTLINE, Outline, REPORT};

/// How many files are completed at the same time: that is mostly waiting for the disk.
const AT_ONCE: usize = 16;

pub struct Findings<'a> {
    monitors: &'a [Schema],
    outline: Outline,
    format: Format,
    report: bool,
    /// Shared with the live page's server.
    gathered: Arc<Mutex<Gathered>>,
    /// One for each of the analyses' tables.
    writers: Vec<TableWriter>,
    live: Option<Live>,
}

struct Gathered {
    analyses: Analyses,
    /// Absent if no page is wanted.
    digest: Option<Digest>,
    /// How many replicates have ended.
    ended: u64,
}

impl<'a> Findings<'a> {
    pub fn new(model: &'a Model, path: &Path, format: Format, report: bool) -> Self {
        if report {
            report::page::prepare();
        }
        let analyses = Analyses::new(model);
        let outline = Outline::new(model_name(path), model, &analyses);
        let digest = report.then(|| Digest::new(&outline));
        let gathered = Arc::new(Mutex::new(Gathered { analyses, digest, ended: 0 }));
        Self {
            monitors: model.schemas(),
            outline,
            format,
            report,
            gathered,
            writers: Vec::new(),
            live: None,
        }
    }

    pub fn file_names(&self) -> Vec<String> {
        let tables = self.outline.analyses.iter().flat_map(|analysis| &analysis.tables);
        let others = [OUTLINE].into_iter().chain(self.report.then_some(REPORT));
        tables
            .map(|table| file_name(&table.name, self.format))
            .chain(others.map(String::from))
            .collect()
    }

    /// See [`Analyses::note_late_start`].
    pub fn note_late_start(&mut self, monitor: &str, time: f64) {
        lock(&self.gathered).analyses.note_late_start(monitor, time);
    }

    /// Has the pages show the model as interventions have left it.
    pub fn note_changed(&mut self, model: &Model) {
        self.outline.assembled = model.show();
        lock(&self.gathered).digest.iter_mut().for_each(|digest| digest.retell(&self.outline));
    }

    pub fn create_tables(&mut self, folder: &Path) -> Result<(), Failure> {
        for schema in lock(&self.gathered).analyses.schemas().flatten() {
            let path = folder.join(file_name(&schema.name, self.format));
            self.writers.push(TableWriter::create(&path, schema, self.format)?);
        }
        Ok(())
    }

    /// Starts the live page, and gives its address.
    pub fn serve(&mut self, provenance: &Provenance, helm: Arc<Helm>) -> Result<String, Failure> {
        lock(&self.gathered).digest.get_or_insert_with(|| Digest::new(&self.outline));
        let (gathered, mut run) = (self.gathered.clone(), provenance.json());
        run["status"] = "running".into();
        let live = Live::start(Box::new(move || lock(&gathered).data(&run)), Some(helm))?;
        Ok(self.live.insert(live).url())
    }

    /// Completes the monitors' tables, and beside them these. Every table that can be completed is.
    pub fn finish_tables(
        &mut self,
        monitors: Tables,
        metadata: &[(String, String)],
    ) -> Result<(), Failure> {
        let mut writers = std::mem::take(&mut self.writers);
        let filled =
            lock(&self.gathered).analyses.standing(|table, rows| writers[table].append(rows.cells));
        let (threads, queue) = (writers.len().min(AT_ONCE), Mutex::new(writers));
        let work = || {
            let writers = std::iter::from_fn(|| lock(&queue).pop());
            writers.map(|writer| writer.finish(metadata).map(drop)).fold(Ok(()), Result::and)
        };
        thread::scope(|scope| {
            let start = |_| thread::Builder::new().spawn_scoped(scope, work);
            let others: Vec<_> = (0..threads).flat_map(start).collect();
            // This thread works too, so nothing is lost if no other can be started.
            let (monitors, own) = (monitors.finish(metadata), work());
            let joined = others
                .into_iter()
                .map(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic)));
            monitors.and(joined.fold(filled.and(own), Result::and).map_err(Failure::from))
        })
    }

    /// Writes the outline and the report, and shows the end of the run to the live page.
    pub fn finish_pages(&mut self, folder: &Path, provenance: &Provenance) -> Result<(), Failure> {
        let data = LazyCell::new(|| lock(&self.gathered).data(&provenance.json()));
        let mut written = report::write_outline(folder, &self.outline);
        if self.report {
            written = written.and(report::write(folder, &data));
        }
        if let Some(live) = self.live.take() {
            live.end(|| Value::clone(&data));
        }
        written
    }

    pub fn warnings(&self) -> Vec<String> {
        lock(&self.gathered).analyses.warnings()
    }

    /// What the analyses found, if the run is `complete`, and where the report is.
    pub fn text(&self, folder: &Path, complete: bool) -> Option<String> {
        let found = if complete { lock(&self.gathered).analyses.describe() } else { String::new() };
        let report =
            self.report.then(|| format!("The report is {}\n", folder.join(REPORT).display()));
        Some(found + &report.unwrap_or_default()).filter(|text| !text.is_empty())
    }
}

impl Gathered {
    /// What the page shows of the run as it stands.
    fn data(&mut self, run: &Value) -> Value {
        let Some(digest) = &mut self.digest else { return Value::Null };
        let Ok(()) = self.analyses.standing(|_, table| {
            digest.replace(table);
            Ok::<_, std::convert::Infallible>(())
        });
        let mut data = digest.data(run);
        if run["status"] == "running" {
            data["ended"] = self.ended.into();
        }
        data
    }
}

impl Observer for Findings<'_> {
    fn observe(&mut self, rows: &Rows) -> Result<(), Failure> {
        let Gathered { analyses, digest, ended } = &mut *lock(&self.gathered);
        *ended += rows.ended.len() as u64;
        if let Some(digest) = digest {
            self.monitors
                .iter()
                .zip(&rows.monitors)
                .for_each(|(schema, cells)| digest.add(Tidy { schema, cells }));
        }
        Ok(analyses.observe(rows, |number, table| {
            digest.iter_mut().for_each(|digest| digest.add(table));
            self.writers[number].append(table.cells)
        })?)
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
