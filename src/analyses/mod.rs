//! Runs a model's analyses on its monitors' rows as they are recorded.

mod frames;
pub mod given;
mod pivot;
mod risk;
mod samples;
mod scores;
mod tidy;

use intersite_monitors::Schema;
use intersite_templates::{AnalysisPlan, Model};

use crate::replicates::Rows;
use crate::terminal::counted;
use frames::Frames;
use pivot::Pivot;
pub use risk::MEASURES;
use risk::Risk;
pub use samples::{Samples, Step};
use scores::variable_axis;
pub use scores::{ORDINATION_TABLES, ordination_cells, ordination_columns};
pub use tidy::Tidy;

/// All of a model's analyses. Their tables are numbered in the order of [`Self::schemas`].
pub struct Analyses(Vec<Analysis>);

struct Analysis {
    name: String,
    /// The monitor's number, and its columns.
    monitor: usize,
    source: Schema,
    samples: Samples,
    work: Work,
}

enum Work {
    Frames(Box<Frames>),
    Risk(Box<Risk>),
}

impl Work {
    fn schemas(&self) -> &[Schema] {
        match self {
            Self::Frames(frames) => &frames.schemas,
            Self::Risk(risk) => &risk.schemas,
        }
    }
}

impl Analyses {
    pub fn new(model: &Model) -> Self {
        let until = model.until().filter(|until| until.is_finite());
        let start = |analysis: &intersite_templates::Analysis| {
            let (name, monitor) = (analysis.name.clone(), analysis.monitor);
            let source = model.schemas()[monitor].clone();
            let work = match &analysis.plan {
                AnalysisPlan::Ordination(plan) => {
                    Work::Frames(Frames::new(&name, plan, &source).into())
                }
                AnalysisPlan::Viability(plan) => Work::Risk(Risk::new(&name, plan, &source).into()),
            };
            Analysis {
                name,
                monitor,
                source,
                samples: Samples::new(model.cadence(monitor), until),
                work,
            }
        };
        Self(model.analyses().iter().map(start).collect())
    }

    /// A time before this with no rows of the monitor does not mean that nothing was alive.
    pub fn note_late_start(&mut self, monitor: &str, time: f64) {
        let readers = self.0.iter_mut().filter(|analysis| analysis.source.name == monitor);
        readers.for_each(|analysis| analysis.samples.since = time);
    }

    /// For each analysis, its tables.
    pub fn schemas(&self) -> impl Iterator<Item = &[Schema]> {
        self.0.iter().map(|analysis| analysis.work.schemas())
    }

    /// Takes a stretch of the run, and hands on the rows that it adds to the ordinations' tables.
    pub fn observe<E>(
        &mut self,
        rows: &Rows,
        mut hand_on: impl FnMut(usize, Tidy<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut first = 0;
        for Analysis { monitor, source, samples, work, .. } in &mut self.0 {
            let cells = rows.monitors.get(*monitor).map_or(&[][..], Vec::as_slice);
            let stretch = Tidy { schema: source, cells };
            match work {
                Work::Risk(risk) => samples.walk(stretch, &rows.ended, &mut |step| risk.take(step)),
                Work::Frames(frames) => {
                    samples.walk(stretch, &rows.ended, &mut |step| frames.take(step));
                    for (table, (schema, cells)) in
                        (first..).zip(frames.schemas.iter().zip(&mut frames.cells))
                    {
                        hand_on(table, Tidy { schema, cells })?;
                        cells.clear();
                    }
                }
            }
            first += work.schemas().len();
        }
        Ok(())
    }

    /// Hands on the whole of each viability table, as it stands.
    pub fn standing<E>(
        &self,
        mut hand_on: impl FnMut(usize, Tidy<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut first = 0;
        for Analysis { work, .. } in &self.0 {
            if let Work::Risk(risk) = work {
                for (table, (schema, cells)) in
                    (first..).zip(risk.schemas.iter().zip(risk.tables()))
                {
                    hand_on(table, Tidy { schema, cells: &cells })?;
                }
            }
            first += work.schemas().len();
        }
        Ok(())
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut all = Vec::new();
        for Analysis { name, work, .. } in &self.0 {
            let warnings = match work {
                Work::Frames(frames) => frames.warnings(),
                Work::Risk(risk) => risk.warnings(),
            };
            all.extend(warnings.iter().map(|warning| format!("analysis `{name}` {warning}")));
        }
        all
    }

    /// What each analysis found, for the terminal.
    pub fn describe(&self) -> String {
        let describe = |Analysis { name, source, work, .. }: &Analysis| match work {
            Work::Frames(frames) => format!(
                "`{name}`: {} in {name}.eigenvalues, .rows and .columns.\n",
                counted(frames.computed(), "ordination")
            ),
            Work::Risk(risk) => risk.describe(name, source),
        };
        self.0.iter().map(describe).collect()
    }
}
