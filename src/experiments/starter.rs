//! Gives one thread each run as a replicate, with its scenario's program, values and seed.

use std::sync::Arc;

use intersite_templates::{Replicate, Settings, Snapshot};

use super::Experiment;
use super::design::Scenario;
use super::variants::Variant;
use crate::failure::Failure;

pub struct Starter<'e> {
    experiment: &'e Experiment,
    /// The latest scenario, or 0. The rest is about that one.
    number: u64,
    scenario: Scenario,
    variant: Arc<Variant>,
    values: Vec<f64>,
    /// Why it cannot run.
    fault: Option<String>,
}

impl<'e> Starter<'e> {
    pub fn new(experiment: &'e Experiment) -> Self {
        let (scenario, variant) = (Scenario::default(), Arc::clone(&experiment.variants.plain));
        Self { experiment, number: 0, scenario, variant, values: Vec::new(), fault: None }
    }

    /// The inner error is the scenario's own, and the sweep goes on after it.
    pub fn start(
        &mut self,
        run: u64,
        state: Option<&Snapshot>,
        settings: &Settings,
    ) -> Result<Result<Replicate<'_>, String>, Failure> {
        let (number, replicate) = self.experiment.locate(run);
        if std::mem::replace(&mut self.number, number) != number {
            self.fault = self.prepare().err();
        }
        let program =
            self.fault.clone().map_or_else(|| self.experiment.variants.program(&self.variant), Err);
        let settings = Settings { seed: self.scenario.seed, ..*settings };
        let mut made = program.map(|it| it.varied(replicate, &settings, &self.values, run));
        if let (Ok(replicate), Some(state)) = (&mut made, state) {
            replicate.catch_up(state, &settings).map_err(Failure::Fault)?;
        }
        Ok(made)
    }

    fn prepare(&mut self) -> Result<(), String> {
        let Experiment { design, variants, .. } = self.experiment;
        design.fill(self.number - 1, &mut self.scenario);
        // Threads would contend for the count of references.
        if !variants.is_single {
            self.variant = variants.get(&self.scenario.choices)?;
        }
        self.values.clear();
        self.values.extend(self.variant.values(&self.scenario.choices));
        self.variant.model.assert_with(&self.values).map_err(|report| report.to_string())
    }
}
