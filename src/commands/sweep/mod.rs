//! `intersite sweep`: runs a model in many scenarios, and compares, weighs or calibrates them.

mod conduct;

use std::path::PathBuf;
use std::time::Instant;

use clap::{ArgGroup, Args, ValueEnum, ValueHint};
use intersite_templates::{Model, Options};

use super::model::pair;
use super::numbers;
use super::piloting::Piloting;
use super::run::Run;
use crate::experiments::{Listed, Method, Observed, Request, first_value};
use crate::failure::Failure;

const SCENARIOS: &str = "Scenarios";
const QUESTIONS: &str = "Sensitivity and calibration";
const MOST_ROUNDS: u64 = 1000;

#[derive(Args)]
#[command(group = ArgGroup::new("varied").args(["vary", "scenarios"]).required(true).multiple(true))]
#[command(mut_args = Piloting::hide_all_but_live)]
pub struct Sweep {
    /// A parameter, Template.attribute, Template.profile or Template.module, and its values:
    /// 1,2,3 or LOW..HIGH, which may end with :log, :whole or :by=STEP
    #[arg(long, value_name = "NAME=VALUES", value_parser = pair, help_heading = SCENARIOS)]
    vary: Vec<(String, String)>,

    /// A table with a row for each scenario, and a column for each thing that varies
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = SCENARIOS)]
    #[arg(conflicts_with_all = ["sensitivity", "calibrate"])]
    scenarios: Option<PathBuf>,

    /// How points are taken from the ranges [default: lhs]
    #[arg(long, value_enum, conflicts_with_all = ["sensitivity", "calibrate"], help_heading = SCENARIOS)]
    design: Option<Design>,

    /// How many points: of a sample, of each range in a grid, or in each round of a calibration
    #[arg(long, value_name = "N", value_parser = numbers::count, help_heading = SCENARIOS)]
    points: Option<u64>,

    /// A number to take from each scenario, as total.n, total.n@10 or 'max(total.n)'
    #[arg(long, value_name = "RESULT", help_heading = SCENARIOS)]
    result: Vec<String>,

    /// Find how much each varied thing matters to each result
    #[arg(long, value_enum, value_name = "METHOD", conflicts_with = "calibrate", help_heading = QUESTIONS)]
    sensitivity: Option<Sensitivity>,

    /// Find the values with which the model gives what was observed
    #[arg(long, value_enum, value_name = "METHOD", requires = "observed", help_heading = QUESTIONS)]
    calibrate: Option<Calibration>,

    /// A table of observations, with the columns of a monitor
    #[arg(long, value_name = "[MONITOR=]FILE", requires = "calibrate", help_heading = QUESTIONS)]
    observed: Vec<String>,

    /// How many of the closest scenarios are accepted [default: 1% of the points; 20% for smc]
    #[arg(long, value_name = "N", value_parser = numbers::count, requires = "calibrate", help_heading = QUESTIONS)]
    keep: Option<u64>,

    /// For rejection: accept the scenarios within this distance of the observations
    #[arg(long, value_name = "D", value_parser = distance, requires = "calibrate", help_heading = QUESTIONS)]
    #[arg(allow_negative_numbers = true)]
    tolerance: Option<f64>,

    /// For smc: how many rounds [default: 6]
    #[arg(long, value_name = "N", value_parser = rounds, requires = "calibrate", help_heading = QUESTIONS)]
    rounds: Option<u64>,

    #[command(flatten)]
    run: Run,
}

#[derive(Clone, Copy, ValueEnum)]
enum Design {
    /// Every combination of evenly spaced values
    Grid,
    /// A Latin hypercube
    Lhs,
    /// A Sobol sequence
    Sobol,
}

#[derive(Clone, Copy, ValueEnum)]
enum Sensitivity {
    /// Elementary effects: a cheap screening
    Morris,
    /// First-order and total shares of the variance
    Sobol,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Calibration {
    /// Keep the closest of many draws from the ranges
    Rejection,
    /// Sequential Monte Carlo: draw each round near the closest so far
    Smc,
}

fn distance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|it| (0.0..f64::INFINITY).contains(it))
        .ok_or("expected a distance, 0 or more")
}

fn rounds(text: &str) -> Result<u64, String> {
    numbers::count_up_to(text, MOST_ROUNDS)
}

impl Sweep {
    pub fn execute(self) -> Result<(), Failure> {
        let start = Instant::now();
        let stand_ins =
            self.vary.iter().map(|(name, values)| (name.clone(), first_value(values))).collect();
        let options =
            Options { verify: self.run.verify_rates, stand_ins, ..self.run.model.options() };
        let model = self.run.model.load(&options)?;
        let request = self.request(&model)?;
        self.run.sweep(start, &model, &options, request, None)
    }

    fn request(&self, model: &Model) -> Result<Request, Failure> {
        let is_smc = self.calibrate == Some(Calibration::Smc);
        if is_smc && self.tolerance.is_some() {
            return Err(Failure::Usage(
                "smc lowers its own tolerance; give it --keep and --rounds".into(),
            ));
        } else if !is_smc && self.rounds.is_some() {
            return Err(Failure::Usage("only --calibrate smc has --rounds".into()));
        }
        let method = match (self.design, self.sensitivity, self.calibrate) {
            (Some(Design::Grid), ..) => Some(Method::Grid),
            (Some(Design::Lhs), ..) => Some(Method::Lhs),
            (Some(Design::Sobol), ..) => Some(Method::Sobol),
            (_, Some(Sensitivity::Morris), _) => Some(Method::Morris),
            (_, Some(Sensitivity::Sobol), _) => Some(Method::SobolIndices),
            (.., Some(Calibration::Rejection)) => Some(Method::Rejection),
            (.., Some(Calibration::Smc)) => Some(Method::Smc),
            (None, None, None) => None,
        };
        Ok(Request {
            method,
            vary: self.vary.clone(),
            table: self.scenarios.as_ref().map(|path| Listed::read(path, model)).transpose()?,
            points: self.points,
            results: self.result.clone(),
            observed: self
                .observed
                .iter()
                .map(|it| Observed::read(it, model))
                .collect::<Result<_, _>>()?,
            keep: self.keep,
            tolerance: self.tolerance.map(|it| it.to_string()),
            rounds: self.rounds,
        })
    }
}
