//! What a sweep tells the terminal: how its scenarios went, and what it found.

use super::Experiment;
use super::design::Scenario;
use super::factors::Choice;
use super::listing::Status;
use super::measures::Moments;
use crate::terminal::{Align, columns, counted, rounded};

/// A sweep with no more scenarios than this has its first result printed for each.
const MOST_LINES: u64 = 20;

#[derive(Default)]
pub struct Verdict {
    /// The runs that have begun, and their events.
    pub runs: u64,
    pub events: u64,
    /// The scenarios that have begun, and those that have failed.
    pub scenarios: u64,
    pub failed: u64,
    /// Which was the first to fail, and why.
    first_failure: String,
    /// How many scenarios had a warning from an analysis, and the first of those.
    warned: (u64, String),
    /// The name of the first result, and a line for each scenario.
    pub result: String,
    lines: Vec<[String; 3]>,
    /// What a sensitivity analysis or a calibration found.
    pub text: String,
    pub warnings: Vec<String>,
}

impl Verdict {
    pub fn note(
        &mut self,
        experiment: &Experiment,
        (number, scenario): (u64, &Scenario),
        status: Status,
        error: Option<String>,
        result: Option<Moments>,
    ) {
        self.scenarios += 1;
        let values = |spell: fn(f64) -> String| {
            let pairs =
                experiment.design.factors.iter().zip(&scenario.choices).map(|(factor, &choice)| {
                    match choice {
                        Choice::Number(number) => (&factor.name, spell(number)),
                        Choice::Text(_) => (&factor.name, factor.text(choice)),
                    }
                });
            let pairs = pairs.filter(|pair| !pair.1.is_empty());
            pairs.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
        };
        if let Some(error) = error {
            self.failed += 1;
            if self.failed == 1 {
                self.first_failure = format!(
                    "scenario {number} ({}):\n{}",
                    values(super::factors::code),
                    error.trim_end()
                );
            }
        }
        if experiment.design.scenarios <= MOST_LINES {
            let words = match (status, result.unwrap_or_default()) {
                (Status::Failed, _) => "failed".into(),
                (_, found) if found.count == 0 => "NA".into(),
                (_, found) if found.count == 1 => rounded(found.mean()),
                (_, found) => {
                    format!("mean {}, SD {}", rounded(found.mean()), rounded(found.deviation()))
                }
            };
            self.lines.push([number.to_string(), values(rounded), words]);
        }
    }

    pub fn note_warnings(&mut self, number: u64, warnings: Vec<String>) {
        if let Some(warning) = warnings.first() {
            self.warned.0 += 1;
            if self.warned.0 == 1 {
                self.warned.1 = format!("scenario {number}: {warning}");
            }
        }
    }

    /// Says how many scenarios failed, if any did.
    pub fn failures(&self) -> Option<String> {
        (self.failed > 0).then(|| {
            format!(
                "{} of {} failed; the table `scenarios` says which, and why. The first was {}",
                indicatif::HumanCount(self.failed),
                counted(self.scenarios, "scenario"),
                self.first_failure
            )
        })
    }

    pub fn all_warnings(&self) -> impl Iterator<Item = String> {
        let (count, first) = &self.warned;
        let analysed =
            (*count > 0).then(|| format!("in {}, first in {first}", counted(*count, "scenario")));
        analysed.into_iter().chain(self.warnings.clone())
    }

    /// What a complete sweep found.
    pub fn findings(&self) -> String {
        if !self.text.is_empty() || self.lines.is_empty() {
            return self.text.clone();
        }
        let lines = columns([Align::Right, Align::Left, Align::Left], &self.lines);
        format!("`{}` in each scenario:\n{lines}", self.result)
    }
}
