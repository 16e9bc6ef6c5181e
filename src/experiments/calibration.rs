//! A calibration: keeps the scenarios closest to the observations, and makes the posterior's tables.

use std::sync::{Arc, PoisonError, RwLock};

use intersite_analysis::{Closest, Marginal, Particle, Proposal, effective_size, weigh};
use intersite_monitors::{NULL, Schema};
use intersite_templates::Model;

use super::Experiment;
use super::design::{Design, Sampler, Scenario};
use super::distance::Comparison;
use super::factors::{Choice, Factor};
use super::listing::{Listing, heading};
use super::output::{Output, integer, number, schema, text};
use super::summary::Verdict;
use crate::analyses::Tidy;
use crate::failure::Failure;
use crate::replicates::Rows;
use crate::terminal::{Align, columns, counted, rounded};

/// With fewer effective points than this, the posterior is poorly known.
const FEW: f64 = 50.0;

pub struct Calibration<'e> {
    design: &'e Design,
    model: &'e Model,
    proposals: &'e RwLock<Vec<Arc<Proposal>>>,
    seed: u64,
    comparisons: Vec<Comparison>,
    closest: Closest,
    simulated: Vec<f64>,
    /// The scenarios that did not fail, but lacked a value.
    incomparable: u64,
    /// `posterior`, `summary`, `rounds` and `fit`.
    pub schemas: [Schema; 4],
}

impl<'e> Calibration<'e> {
    pub fn new(experiment: &'e Experiment, listing: &Listing) -> Option<Self> {
        let Experiment { design, request, .. } = experiment;
        let Sampler::Rounds(proposals) = &design.sampler else { return None };
        let is_matched = Some(experiment.replicates) == request.repeats();
        let comparisons: Vec<_> =
            request.observed.iter().map(|it| Comparison::new(it.clone(), is_matched)).collect();
        let tolerance = request.tolerance.as_ref().and_then(|it| it.parse().ok());
        let share = if design.scenarios == design.points { 100 } else { 5 };
        let usual =
            if tolerance.is_some() { design.points } else { design.points.div_ceil(share).max(20) };
        let parameter = text(
            "parameter",
            design.factors.iter().flat_map(|it| parts(it).into_iter().map(|it| it.0)),
        );
        let schemas = [
            schema(
                "calibration.posterior",
                listing.first_columns().to_vec(),
                &["distance", "weight"],
            ),
            schema("calibration.summary", [parameter], &["mean", "sd", "lower", "median", "upper"]),
            schema(
                "calibration.rounds",
                ["round", "scenarios", "accepted"].map(integer),
                &["tolerance", "effective_size"],
            ),
            fit_schema(&comparisons, &experiment.variants.plain.model),
        ];
        Some(Self {
            design,
            model: &experiment.variants.plain.model,
            proposals,
            seed: experiment.seed,
            comparisons,
            closest: Closest::new(
                request.keep.unwrap_or(usual) as usize,
                tolerance.unwrap_or(f64::INFINITY),
            ),
            simulated: Vec::new(),
            incomparable: 0,
            schemas,
        })
    }

    pub fn begin(&mut self, model: &Model) {
        self.comparisons.iter_mut().for_each(|it| it.begin(model));
    }

    pub fn observe(&mut self, rows: &Rows, model: &Model) {
        self.comparisons.iter_mut().for_each(|it| it.observe(rows, model));
    }

    /// Ends a scenario, and perhaps a round: the next one can then be drawn.
    pub fn add(
        &mut self,
        number: u64,
        scenario: &Scenario,
        has_failed: bool,
        output: &mut Output,
    ) -> Result<(), Failure> {
        self.simulated.clear();
        let squares: f64 = self.comparisons.iter_mut().map(|it| it.take(&mut self.simulated)).sum();
        if !has_failed {
            let distance = (squares / self.simulated.len() as f64).sqrt();
            self.incomparable += u64::from(!distance.is_finite());
            self.closest.offer(number, distance, &scenario.point, &self.simulated);
        }
        if !number.is_multiple_of(self.design.points) {
            return Ok(());
        }
        let (round, weights) = (number / self.design.points, self.weights());
        let particles = self.closest.particles();
        let tolerance = particles.last().map_or(f64::NAN, |it| it.distance);
        let cells = [
            round,
            number,
            particles.len() as u64,
            tolerance.to_bits(),
            effective_size(&weights).to_bits(),
        ];
        output.put(Tidy { schema: &self.schemas[2], cells: &cells })?;
        if number < self.design.scenarios {
            if particles.is_empty() {
                return Err(self.nothing_accepted());
            }
            let proposal =
                Arc::new(Proposal::new(particles, &weights, self.seed.wrapping_add(round)));
            self.proposals.write().unwrap_or_else(PoisonError::into_inner).push(proposal);
        }
        Ok(())
    }

    fn weights(&mut self) -> Vec<f64> {
        weigh(
            self.closest.particles(),
            &self.proposals.read().unwrap_or_else(PoisonError::into_inner),
        )
    }

    fn nothing_accepted(&self) -> Failure {
        let lacking = match self.incomparable {
            0 => String::new(),
            count => format!(", or lacked a value for some observation, as {count} did"),
        };
        Failure::System(format!(
            "the calibration accepted no scenario: each failed, or lay beyond the tolerance{lacking}"
        ))
    }

    pub fn conclude(
        &mut self,
        listing: &Listing,
        output: &mut Output,
        verdict: &mut Verdict,
    ) -> Result<(), Failure> {
        let (weights, factors) = (self.weights(), &self.design.factors);
        let particles = self.closest.particles().to_vec();
        let Some(farthest) = particles.last() else { return Err(self.nothing_accepted()) };
        let choose = |it: &Particle| {
            factors.iter().zip(&it.point).map(|(factor, &at)| factor.at(at)).collect()
        };
        let choices: Vec<Vec<_>> = particles.iter().map(choose).collect();
        let mut cells = Vec::new();
        for ((particle, choices), weight) in particles.iter().zip(&choices).zip(&weights) {
            listing.first_cells(particle.number, choices, &mut cells);
            cells.extend([particle.distance, *weight].map(f64::to_bits));
        }
        output.put(Tidy { schema: &self.schemas[0], cells: &cells })?;

        let mut lines = Vec::new();
        for (place, factor) in factors.iter().enumerate() {
            for (name, level) in parts(factor) {
                let value = |choices: &Vec<Choice>| match choices[place] {
                    Choice::Number(number) => number,
                    choice => f64::from(Some(factor.text(choice)) == level),
                };
                let found = Marginal::new(&choices.iter().map(value).collect::<Vec<_>>(), &weights);
                let [lower, median, upper] = found.quantiles;
                let mut numbers = [found.mean, found.deviation, lower, median, upper];
                let [mean, deviation, lower, _, upper] = numbers.map(rounded);
                let words = match level {
                    Some(_) => format!("probability {mean}"),
                    None => format!("mean {mean}, SD {deviation}, 95% from {lower} to {upper}"),
                };
                level.iter().for_each(|_| numbers[1..].fill(f64::NAN));
                let cells = [&[lines.len() as u64][..], &numbers.map(f64::to_bits)].concat();
                output.put(Tidy { schema: &self.schemas[1], cells: &cells })?;
                lines.push([name, words]);
            }
        }
        self.put_fit(&particles, &weights, output)?;

        let size = effective_size(&weights);
        verdict.text += &format!(
            "The posterior, from {} within a distance of {} (effective size {size:.0}):\n{}",
            counted(particles.len() as u64, "scenario"),
            rounded(farthest.distance),
            columns([Align::Left; 2], &lines),
        );
        if size < FEW {
            verdict.warnings.push(format!("the posterior rests on about {size:.0} scenarios; give more --points, or --keep more"));
        }
        verdict.warnings.extend(self.comparisons.iter().filter_map(|it| it.unmet(self.model)));
        if self.incomparable > 0 {
            verdict.warnings.push(format!(
                "{} could not be accepted, for lack of a value for some observation",
                counted(self.incomparable, "scenario")
            ));
        }
        Ok(())
    }

    fn put_fit(
        &self,
        particles: &[Particle],
        weights: &[f64],
        output: &mut Output,
    ) -> Result<(), Failure> {
        let all = self
            .comparisons
            .iter()
            .flat_map(|it| it.observed.cells.iter().map(move |cell| (&it.observed, cell)));
        let mut cells = Vec::new();
        for (place, (observed, cell)) in all.enumerate() {
            let found = Marginal::new(
                &particles.iter().map(|it| it.simulated[place]).collect::<Vec<_>>(),
                weights,
            );
            let time = observed.times.get(cell.time).copied().unwrap_or(f64::NAN.to_bits());
            let at = if observed.axes.is_empty() { NULL } else { place as u64 };
            cells.extend([place as u64, time, at, cell.mean]);
            cells.extend([found.mean, found.quantiles[0], found.quantiles[2]].map(f64::to_bits));
        }
        output.put(Tidy { schema: &self.schemas[3], cells: &cells })
    }
}

/// A factor's rows in the summary: one for a number, and else one for each of its texts.
fn parts(factor: &Factor) -> Vec<(String, Option<String>)> {
    if factor.extent().is_some() {
        return vec![(heading(factor), None)];
    }
    let texts: indexmap::IndexSet<_> =
        (0..factor.levels().unwrap_or(0)).map(|it| factor.text(factor.level(it))).collect();
    texts.into_iter().map(|text| (format!("{}={text}", heading(factor)), Some(text))).collect()
}

/// Its dictionaries have an entry for each observation.
fn fit_schema(comparisons: &[Comparison], model: &Model) -> Schema {
    let (mut values, mut places) = (Vec::new(), Vec::new());
    for Comparison { observed, .. } in comparisons {
        let Schema { name, columns } = &model.schemas()[observed.monitor];
        for cell in &observed.cells {
            values.push(format!("{name}.{}", columns[cell.column].name));
            places.push(observed.place(cell, model));
        }
    }
    let keys = [text("value", values), number("time"), text("place", places)];
    schema("calibration.fit", keys, &["observed", "mean", "lower", "upper"])
}
