//! Takes the rows of a sweep's runs, in order, and makes every table of the sweep from them.

use std::sync::Arc;

use intersite_monitors::Schema;

use super::Experiment;
use super::calibration::Calibration;
use super::design::Scenario;
use super::listing::{Listing, Status};
use super::measures::{Measure, Moments};
use super::output::{Output, by_scenario};
use super::sensitivity::Sensitivity;
use super::summary::Verdict;
use super::variants::Variant;
use crate::analyses::{Analyses, Tidy};
use crate::failure::Failure;
use crate::replicates::{Observer, Outcome, Reason, Rows};
use crate::results::{replicates_row, replicates_schema};

/// What is worked out of the scenarios.
pub struct Books<'e> {
    experiment: &'e Experiment,
    /// A shard lacks what needs all of a scenario's replicates, or all scenarios.
    is_whole: bool,
    replicates: Schema,
    listing: Listing,
    measures: Vec<Measure>,
    sensitivity: Option<Sensitivity>,
    calibration: Option<Calibration<'e>>,
}

pub struct Ledger<'e> {
    books: Books<'e>,
    output: Output,
    verdict: Verdict,
    scenario: Scenario,
    current: Option<Current>,
    /// The part of a stretch that belongs to one run, under its replicate's number.
    piece: Rows,
    results: Vec<(Moments, u64)>,
}

/// The scenario whose rows are coming.
struct Current {
    /// From 1.
    number: u64,
    /// Absent if the model does not load with its values.
    variant: Option<(Arc<Variant>, Analyses)>,
    /// How many of its replicates have come to an end of their own, a fault included.
    ended: u64,
    error: Option<String>,
}

impl<'e> Books<'e> {
    pub fn new(experiment: &'e Experiment, is_whole: bool) -> Result<Self, Failure> {
        let measures = Measure::all(&experiment.request.results, &experiment.variants.plain.model)?;
        let listing = Listing::new(&experiment.design.factors, &measures);
        let books = Self {
            sensitivity: Sensitivity::new(&experiment.design, &measures).filter(|_| is_whole),
            calibration: Calibration::new(experiment, &listing)
                .filter(|_| is_whole || experiment.round().is_some()),
            replicates: replicates_schema(),
            experiment,
            is_whole,
            listing,
            measures,
        };
        let mut names = indexmap::IndexSet::new();
        match books.schemas().into_iter().find(|it| !names.insert(it.name.to_lowercase())) {
            None => Ok(books),
            Some(Schema { name, .. }) => Err(Failure::Usage(format!(
                "a sweep has a table `{name}` of its own; rename the monitor or the analysis"
            ))),
        }
    }

    /// Every table that is written.
    pub fn schemas(&self) -> Vec<Schema> {
        let of_runs = self.experiment.variants.schemas.iter().chain([&self.replicates]);
        let of_runs = of_runs.filter(|it| self.is_whole || it.position("replicate").is_some());
        let pooled =
            [&self.listing.results].into_iter().chain(self.sensitivity.iter().map(|it| &it.schema));
        let pooled = pooled.chain(self.calibration.iter().flat_map(|it| &it.schemas));
        let own = [&self.listing.scenarios].into_iter().chain(pooled.filter(|_| self.is_whole));
        own.cloned().chain(of_runs.map(by_scenario)).collect()
    }
}

impl<'e> Ledger<'e> {
    pub fn new(books: Books<'e>, output: Output) -> Self {
        let monitors = vec![Vec::new(); books.experiment.variants.plain.model.schemas().len()];
        Self {
            books,
            output,
            verdict: Verdict::default(),
            scenario: Scenario::default(),
            current: None,
            piece: Rows { monitors, ..Rows::default() },
            results: Vec::new(),
        }
    }

    /// Takes a run's rows from the front of each monitor's.
    fn take(
        &mut self,
        run: u64,
        rest: &mut [&[u64]],
        end: Option<(&Outcome, Option<&String>)>,
    ) -> Result<(), Failure> {
        let experiment = self.books.experiment;
        let (number, replicate) = experiment.locate(run);
        if self.current.as_ref().is_some_and(|current| current.number != number) {
            self.close()?;
        }
        let mut current = self.current.take().unwrap_or_else(|| self.open(number));
        let taken = self.fill_piece(run, replicate, rest, end.map(|end| end.0));
        let shown = self.show(&mut current);
        if let Some((outcome, fault)) = end {
            current.ended += u64::from(outcome.reason != Reason::Interrupted);
            current.error = current.error.or_else(|| fault.cloned());
            self.verdict.runs += 1;
            self.verdict.events += outcome.events;
        }
        let is_over = current.ended == experiment.replicates;
        self.current = Some(current);
        taken.and(shown)?;
        if is_over { self.close() } else { Ok(()) }
    }

    fn fill_piece(
        &mut self,
        run: u64,
        replicate: u64,
        rest: &mut [&[u64]],
        outcome: Option<&Outcome>,
    ) -> Result<(), Failure> {
        let schemas = &self.books.experiment.variants.schemas;
        self.piece.monitors.iter_mut().for_each(Vec::clear);
        for ((cells, rest), schema) in self.piece.monitors.iter_mut().zip(rest).zip(schemas) {
            for row in rest.chunks_exact(schema.width()).take_while(|row| row[0] == run) {
                cells.push(replicate);
                cells.extend_from_slice(&row[1..]);
            }
            *rest = &rest[cells.len()..];
        }
        self.piece.ended.clear();
        self.piece.ended.extend(outcome.map(|&outcome| Outcome { replicate, ..outcome }));
        let Some(outcome) = self.piece.ended.first() else { return Ok(()) };
        let rows = Tidy { schema: &self.books.replicates, cells: &replicates_row(outcome) };
        self.output.put_of(self.books.experiment.locate(run).0, rows)
    }

    fn open(&mut self, number: u64) -> Current {
        let Books { experiment, measures, calibration, .. } = &mut self.books;
        experiment.design.fill(number - 1, &mut self.scenario);
        let begin = |variant: Arc<Variant>| {
            measures.iter_mut().for_each(|measure| measure.begin(&variant.model));
            calibration.iter_mut().for_each(|it| it.begin(&variant.model));
            let analyses = Analyses::new(&variant.model);
            (variant, analyses)
        };
        let variant = experiment.variants.get(&self.scenario.choices).ok().map(begin);
        Current { number, variant, ended: 0, error: None }
    }

    fn show(&mut self, current: &mut Current) -> Result<(), Failure> {
        let Some((variant, analyses)) = &mut current.variant else { return Ok(()) };
        let (piece, schemas) = (&self.piece, variant.model.schemas());
        for (schema, cells) in schemas.iter().zip(&piece.monitors) {
            self.output.put_of(current.number, Tidy { schema, cells })?;
        }
        self.books.measures.iter_mut().for_each(|measure| measure.observe(piece, schemas));
        self.books.calibration.iter_mut().for_each(|it| it.observe(piece, &variant.model));
        analyses.observe(piece, |_, rows| self.output.put_of(current.number, rows))
    }

    fn close(&mut self) -> Result<(), Failure> {
        let Some(Current { number, variant, ended, error }) = self.current.take() else {
            return Ok(());
        };
        let Self { books, output, verdict, scenario, results, .. } = self;
        let status = match error {
            Some(_) => Status::Failed,
            None if ended < books.experiment.replicates => Status::Partial,
            None => Status::Complete,
        };
        let is_complete = status == Status::Complete;
        if let Some((_, analyses)) = variant.filter(|_| is_complete) {
            analyses.standing(|_, rows| {
                books.measures.iter_mut().for_each(|measure| measure.consider(rows));
                output.put_of(number, rows)
            })?;
            verdict.note_warnings(number, analyses.warnings());
        }
        // The replicates of a scenario that happened not to fail are no fair sample of it.
        let result = |measure: &mut Measure| {
            let moments = Some(measure.take()).filter(|_| is_complete).unwrap_or_default();
            (moments, moments.count * if measure.is_pooled() { ended } else { 1 })
        };
        results.clear();
        results.extend(books.measures.iter_mut().map(result));
        let cause = error.as_deref().and_then(|error| error.lines().next());
        books.listing.put_scenario(output, (number, scenario), status, cause)?;
        books.listing.put_results(output, number, results)?;
        verdict.note(
            books.experiment,
            (number, scenario),
            status,
            error,
            results.first().map(|it| it.0),
        );
        books.sensitivity.iter_mut().for_each(|it| it.add(results.iter().map(|it| it.0.mean())));
        match &mut books.calibration {
            Some(calibration) if ended == books.experiment.replicates => {
                calibration.add(number, scenario, !is_complete, output)
            }
            // A round with a gap in it must not be closed.
            calibration => {
                *calibration = None;
                Ok(())
            }
        }
    }

    /// Sensitivity and the posterior are worked out only if every run has been seen.
    pub fn conclude(mut self, is_complete: bool) -> (Output, Verdict, Result<(), Failure>) {
        let mut concluded = self.close();
        let Self { books, mut output, mut verdict, .. } = self;
        verdict.result = books.measures.first().map(|it| it.name.clone()).unwrap_or_default();
        if is_complete && books.is_whole {
            if let Some(sensitivity) = books.sensitivity {
                concluded = concluded.and(sensitivity.conclude(
                    &books.experiment.design,
                    &mut output,
                    &mut verdict,
                ));
            }
            if let Some(mut calibration) = books.calibration {
                concluded =
                    concluded.and(calibration.conclude(&books.listing, &mut output, &mut verdict));
            }
        }
        (output, verdict, concluded)
    }
}

impl Observer for Ledger<'_> {
    fn observe(&mut self, rows: &Rows) -> Result<(), Failure> {
        let mut rest: Vec<_> = rows.monitors.iter().map(Vec::as_slice).collect();
        let mut faults = rows.faults.iter().peekable();
        for outcome in &rows.ended {
            let fault = faults.next_if(|fault| fault.0 == outcome.replicate).map(|fault| &fault.1);
            self.take(outcome.replicate, &mut rest, Some((outcome, fault)))?;
        }
        match rest.iter().find_map(|cells| cells.first()) {
            Some(&run) => self.take(run, &mut rest, None),
            None => Ok(()),
        }
    }
}
