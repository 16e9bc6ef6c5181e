//! Sweeps, sensitivity analyses and calibrations.
//!
//! An experiment is one long row of runs, numbered from 1: the replicates of the first scenario, then
//! those of the second. The threads, checkpoints and shards know only those numbers. The `ledger`
//! sees the runs' rows in order, and so makes the same tables however they were come by.
//!
//! A scenario's numbers are *open*: hidden attributes of the model, set as each replicate begins.
//! Code that needs one at load must fail the load, and the sweep then compiles for each value.

mod calibration;
mod design;
mod distance;
mod factors;
mod ledger;
mod listing;
mod measures;
mod observed;
mod output;
mod request;
mod sensitivity;
mod starter;
mod summary;
mod variants;

use intersite_templates::{Engine, Model, Options, Program};
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::replicates::Scope;
use crate::report::outline;
use design::Design;
pub use factors::first_value;
use factors::{Factor, Target, Values};
pub use ledger::{Books, Ledger};
pub use observed::Observed;
pub use output::Output;
pub use request::{Listed, Method, Request};
pub use starter::Starter;
pub use summary::Verdict;
use variants::Variants;

/// Every run's number is exact as a double.
const MOST_RUNS: u64 = (1 << 53) - 1;

pub struct Experiment {
    pub request: Request,
    design: Design,
    variants: Variants,
    /// Of each scenario.
    replicates: u64,
    pub seed: u64,
}

/// The model that an experiment varies.
pub struct Subject<'a> {
    /// Loaded with `options`.
    pub model: &'a Model,
    pub options: &'a Options,
    pub engine: Engine,
}

impl Experiment {
    pub fn new(
        subject: Subject<'_>,
        request: Request,
        replicates: u64,
        seed: u64,
    ) -> Result<Self, Failure> {
        let (factors, tabled) = factors(&request, subject.model, subject.options)?;
        let design = Design::new(factors, tabled, &request, seed)?;
        if design.scenarios.saturating_mul(replicates) > MOST_RUNS {
            return Err(Failure::Usage(format!("the sweep passes the limit of {MOST_RUNS} runs")));
        }
        let variants = Variants::new(&subject, &design.factors)?;
        Ok(Self { request, design, variants, replicates, seed })
    }

    /// Refuses to vary the model's `replicates` or `seed`, unless an option replaces it.
    pub fn check_run(&self, are_given: [bool; 2]) -> Result<(), Failure> {
        let mut all =
            ["replicates", "seed"].into_iter().zip(self.variants.varies_run).zip(are_given);
        all.try_for_each(|((name, varies), is_given)| match varies && !is_given {
            true => Err(Failure::Usage(format!(
                "the model's `{name}` reads a value that is varied, but it must be the same in all \
                 scenarios; give --{name}"
            ))),
            false => Ok(()),
        })
    }

    pub fn scenarios(&self) -> u64 {
        self.design.scenarios
    }

    pub fn scope(&self) -> Scope {
        Scope { scenarios: Some(self.scenarios()), round: self.round(), ..Scope::default() }
    }

    /// That of the scenarios which need no compilation of their own.
    pub fn program(&self) -> Result<&Program, Failure> {
        self.variants.program(&self.variants.plain).map_err(Failure::Usage)
    }

    /// Whether a parameter has one value in all scenarios.
    pub fn holds_fixed(&self, parameter: &str) -> bool {
        self.variants.fixed.iter().any(|it| it.0 == parameter)
    }

    /// A run's scenario and replicate.
    fn locate(&self, run: u64) -> (u64, u64) {
        ((run - 1) / self.replicates + 1, (run - 1) % self.replicates + 1)
    }

    /// The runs in a round, if some scenarios are drawn from the results of earlier rounds.
    fn round(&self) -> Option<u64> {
        let Design { scenarios, points, .. } = self.design;
        (self.design.method == Method::Smc && scenarios > points).then(|| points * self.replicates)
    }

    /// What makes a sweep slow, if there is any such thing.
    pub fn notes(&self) -> Vec<String> {
        let ranges = self.variants.closed().filter(|(_, factor)| factor.levels().is_none());
        let note = |(_, factor): (usize, &Factor)| {
            format!(
                "the model needs `{}` before it runs, so it is compiled for each value",
                factor.name
            )
        };
        ranges.map(note).collect()
    }

    /// For `run.json`.
    pub fn record(&self) -> Value {
        let request = &self.request;
        let vary: Vec<_> =
            request.vary.iter().map(|(name, values)| format!("{name}={values}")).collect();
        let closed: Vec<_> = self.variants.closed().map(|(_, factor)| &factor.name).collect();
        let observed = |Observed { origin, monitor, .. }: &Observed| {
            let monitor = &self.variants.schemas[*monitor].name;
            json!({ "path": origin.path, "sha256": origin.sha256, "monitor": monitor })
        };
        json!({
            "method": self.design.method,
            "scenarios": self.design.scenarios,
            "vary": vary,
            "table": request.table.as_ref().map(|it| &it.origin),
            "points": (self.design.is_sampled() || request.points.is_some()).then_some(self.design.points),
            "results": request.results,
            "observed": request.observed.iter().map(observed).collect::<Vec<_>>(),
            "keep": request.keep,
            "tolerance": request.tolerance.as_ref().and_then(|it| it.parse::<f64>().ok()),
            "compiled_for": closed,
        })
    }

    /// What the report needs to know of the factors.
    pub fn varied(&self) -> Vec<outline::Varied> {
        let one = |factor: &Factor| outline::Varied {
            name: listing::heading(factor),
            range: factor.extent().filter(|_| factor.levels().is_none()),
            is_log: matches!(factor.values, Values::Range(range) if range.is_log)
                || self.request.vary.iter().any(|it| it.0 == factor.name && it.1.contains(":log")),
        };
        self.design.factors.iter().map(one).collect()
    }
}

/// The table's columns and then those of `--vary`, and how many are the table's.
fn factors(
    request: &Request,
    model: &Model,
    options: &Options,
) -> Result<(Vec<Factor>, usize), Failure> {
    let target = |name: &str| {
        Target::find(name, model).ok_or_else(|| {
            Failure::Usage(format!("cannot vary {name}: {}", request::unknown(name, model)))
        })
    };
    let mut factors = Vec::new();
    if let Some(Listed { labels, columns, .. }) = &request.table {
        let label = if model.holding("name").is_some() { "scenario.name" } else { "name" };
        factors.extend(labels.clone().map(|texts| Factor::listed(label, Target::Label, texts)));
        for (name, texts) in columns {
            factors.push(Factor::listed(name, target(name)?, texts.clone()));
        }
    }
    let tabled = factors.len();
    for (name, text) in &request.vary {
        factors.push(Factor::parse(name, target(name)?, text)?);
    }
    let plain = |name: &str| name.strip_prefix("Model.").unwrap_or(name).to_owned();
    for (place, factor) in factors.iter().enumerate() {
        factor.check_names(model)?;
        let name = plain(&factor.name);
        let is_fixed = match &factor.target {
            Target::Profile(template) => options.profiles.iter().any(|it| it.0 == *template),
            _ => options.sets.iter().any(|it| plain(&it.0) == name),
        };
        // An empty cell of a table falls back on what is set.
        if is_fixed && place >= tabled {
            return Err(Failure::Usage(format!(
                "`{name}` is both varied and given one value; choose one"
            )));
        }
        if factors[..place].iter().any(|other| plain(&other.name) == name) {
            return Err(Failure::Usage(format!("`{name}` is varied twice")));
        }
    }
    Ok((factors, tabled))
}
