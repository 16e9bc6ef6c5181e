//! The tables with a row for each scenario: its values and how it went, and its results.

use indexmap::IndexSet;
use intersite_monitors::{Column, NULL, Schema};

use super::design::Scenario;
use super::factors::{Choice, Factor, Target, Values};
use super::measures::{Measure, Moments};
use super::output::{Output, integer, number, schema, text};
use crate::analyses::Tidy;
use crate::failure::Failure;

const SCENARIOS: &str = "scenarios";
const RESULTS: &str = "sweep.results";
/// The columns that stand beside the factors' in some table.
const RESERVED: [&str; 6] = ["scenario", "random_seed", "status", "error", "distance", "weight"];

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Complete,
    Failed,
    /// Not all its replicates are here: the sweep was interrupted, or another shard has the rest.
    Partial,
}

pub struct Listing {
    pub scenarios: Schema,
    pub results: Schema,
    /// By factor, and by its text: the cell that stands for it.
    codes: Vec<Vec<u64>>,
    cells: Vec<u64>,
}

/// The name of a factor's column.
pub fn heading(factor: &Factor) -> String {
    let is_taken = RESERVED.contains(&&*factor.name);
    if is_taken { format!("Model.{}", factor.name) } else { factor.name.clone() }
}

impl Listing {
    pub fn new(factors: &[Factor], measures: &[Measure]) -> Self {
        let (columns, codes): (Vec<_>, _) = factors.iter().map(column).unzip();
        let last = [
            integer("random_seed"),
            text("status", ["complete", "failed", "partial"]),
            text("error", [""]),
        ];
        let result = text("result", measures.iter().map(|it| &it.name));
        Self {
            scenarios: schema(
                SCENARIOS,
                [integer("scenario")].into_iter().chain(columns).chain(last),
                &[],
            ),
            results: schema(
                RESULTS,
                [integer("scenario"), result, number("mean"), number("sd"), integer("n")],
                &[],
            ),
            codes,
            cells: Vec::new(),
        }
    }

    /// `scenario`, and the factors' columns.
    pub fn first_columns(&self) -> &[Column] {
        &self.scenarios.columns[..=self.codes.len()]
    }

    /// The cells for [`Self::first_columns`].
    pub fn first_cells(&self, number: u64, choices: &[Choice], cells: &mut Vec<u64>) {
        cells.push(number);
        cells.extend(choices.iter().zip(&self.codes).map(|(choice, codes)| match *choice {
            Choice::Number(number) => number.to_bits(),
            Choice::Text(level) => codes[level],
        }));
    }

    pub fn put_scenario(
        &mut self,
        output: &mut Output,
        (number, scenario): (u64, &Scenario),
        status: Status,
        error: Option<&str>,
    ) -> Result<(), Failure> {
        let mut cells = std::mem::take(&mut self.cells);
        cells.clear();
        self.first_cells(number, &scenario.choices, &mut cells);
        // The column is signed. A seed that does not fit is the sweep's own, and is in its record.
        let seed = i64::try_from(scenario.seed).map_or(NULL, |_| scenario.seed);
        cells.extend([seed, status as u64, error.map_or(NULL, |_| 0)]);
        let with_error = error.map(|error| {
            let mut schema = self.scenarios.clone();
            schema.columns[cells.len() - 1] = text("error", [error]);
            schema
        });
        let written = output
            .put(Tidy { schema: with_error.as_ref().unwrap_or(&self.scenarios), cells: &cells });
        self.cells = cells;
        written
    }

    /// Each result, with the number of replicates that it rests on.
    pub fn put_results(
        &mut self,
        output: &mut Output,
        number: u64,
        results: &[(Moments, u64)],
    ) -> Result<(), Failure> {
        self.cells.clear();
        for (code, (moments, count)) in (0..).zip(results) {
            self.cells.extend([
                number,
                code,
                moments.mean().to_bits(),
                moments.deviation().to_bits(),
                *count,
            ]);
        }
        output.put(Tidy { schema: &self.results, cells: &self.cells })
    }
}

/// Numbers among which some are left to the model are still a column of numbers.
fn column(factor: &Factor) -> (Column, Vec<u64>) {
    let Values::Texts(texts) = &factor.values else {
        return (number(&heading(factor)), Vec::new());
    };
    let parse = |text: &String| if text.is_empty() { Some(f64::NAN) } else { text.parse().ok() };
    let numbers: Option<_> = texts.iter().map(|text| parse(text).map(f64::to_bits)).collect();
    if let (Some(codes), Target::Setting(intersite_templates::Holding::Number)) =
        (numbers, &factor.target)
    {
        return (number(&heading(factor)), codes);
    }
    let mut distinct = IndexSet::new();
    let code = |text: &String| {
        if text.is_empty() { NULL } else { distinct.insert_full(text.clone()).0 as u64 }
    };
    let codes = texts.iter().map(code).collect();
    (text(&heading(factor), distinct), codes)
}
