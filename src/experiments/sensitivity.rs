//! A sensitivity analysis: gathers each scenario's results, and makes the table of indices.

use intersite_analysis::Estimate;
use intersite_monitors::Schema;

use super::design::{Design, Sampler};
use super::listing::heading;
use super::measures::Measure;
use super::output::{Output, schema, text};
use super::summary::Verdict;
use crate::analyses::Tidy;
use crate::failure::Failure;
use crate::terminal::{Align, columns, counted, rounded};

/// With more of a result's variance due to chance than this, its indices are poorly known.
const NOISY: f64 = 0.5;

pub struct Sensitivity {
    pub schema: Schema,
    /// Each result's name, and its value in each scenario so far.
    results: Vec<(String, Vec<f64>)>,
}

impl Sensitivity {
    pub fn new(design: &Design, measures: &[Measure]) -> Option<Self> {
        let (name, numbers) = match design.sampler {
            Sampler::Morris(_) => (
                "sensitivity.morris",
                &["mu", "mu_star", "mu_star_lower", "mu_star_upper", "sigma", "noise"][..],
            ),
            Sampler::Saltelli(_) => (
                "sensitivity.sobol",
                &[
                    "first",
                    "first_lower",
                    "first_upper",
                    "total",
                    "total_lower",
                    "total_upper",
                    "noise",
                ][..],
            ),
            _ => return None,
        };
        let keys = [
            text("result", measures.iter().map(|it| &it.name)),
            text("parameter", design.factors.iter().map(heading)),
        ];
        let results = measures.iter().map(|it| (it.name.clone(), Vec::new())).collect();
        Some(Self { schema: schema(name, keys, numbers), results })
    }

    pub fn add(&mut self, values: impl Iterator<Item = f64>) {
        self.results.iter_mut().zip(values).for_each(|(result, value)| result.1.push(value));
    }

    pub fn conclude(
        &self,
        design: &Design,
        output: &mut Output,
        verdict: &mut Verdict,
    ) -> Result<(), Failure> {
        for (code, (name, values)) in (0..).zip(&self.results) {
            let (title, blocks, rows) = analyse(design, values);
            let mut lines = Vec::new();
            for ((place, factor), Row { numbers, words }) in (0..).zip(&design.factors).zip(&rows) {
                let cells: Vec<_> = [code, place]
                    .into_iter()
                    .chain(numbers.iter().map(|it| it.to_bits()))
                    .collect();
                output.put(Tidy { schema: &self.schema, cells: &cells })?;
                lines.push([factor.name.clone(), words[0].clone(), words[1].clone()]);
            }
            let table = columns([Align::Left; 3], &lines);
            verdict.text += &format!("`{name}`: {title} (95% bounds in brackets):\n{table}");
            let lost = design.points - blocks as u64;
            if lost > 0 {
                verdict.warnings.push(format!(
                    "`{name}` is missing at {lost} of {}; the indices leave those out, and so may be biased",
                    counted(design.points, "point")
                ));
            }
            let noise = rows[0].numbers[rows[0].numbers.len() - 1];
            if matches!(design.sampler, Sampler::Saltelli(_)) && noise > NOISY {
                verdict.warnings.push(format!(
                    "chance makes {:.0}% of the variance of `{name}`; more --replicates would sharpen its indices",
                    100.0 * noise
                ));
            }
        }
        Ok(())
    }
}

/// What is found of one factor: for the table, and for the terminal.
struct Row {
    numbers: Vec<f64>,
    words: [String; 2],
}

/// What the rows are, how many blocks they rest on, and the rows.
fn analyse(design: &Design, values: &[f64]) -> (&'static str, usize, Vec<Row>) {
    let numbers = |it: Estimate| [it.value, it.lower, it.upper];
    match &design.sampler {
        Sampler::Saltelli(saltelli) => {
            let shares = saltelli.shares(values);
            let share = |it: f64| format!("{it:.3}");
            let row = |it: &intersite_analysis::Indices| Row {
                numbers: [&numbers(it.first)[..], &numbers(it.total), &[shares.noise]].concat(),
                words: [bounded("first", it.first, share), bounded("total", it.total, share)],
            };
            ("Sobol indices", shares.blocks, shares.factors.iter().map(row).collect())
        }
        Sampler::Morris(morris) => {
            let screening = morris.screen(values);
            let row = |it: &intersite_analysis::Effects| Row {
                numbers: [&[it.mean][..], &numbers(it.mean_size), &[it.deviation, it.noise]]
                    .concat(),
                words: [
                    bounded("mu*", it.mean_size, rounded),
                    format!(
                        "sigma {}, by chance alone {}",
                        rounded(it.deviation),
                        rounded(it.noise)
                    ),
                ],
            };
            (
                "Morris's elementary effects",
                screening.blocks,
                screening.factors.iter().map(row).collect(),
            )
        }
        _ => ("", 0, Vec::new()),
    }
}

fn bounded(name: &str, estimate: Estimate, spell: impl Fn(f64) -> String) -> String {
    match [estimate.value, estimate.lower, estimate.upper] {
        [value, ..] if value.is_nan() => format!("{name} unknown"),
        [value, lower, _] if lower.is_nan() => format!("{name} {}", spell(value)),
        [value, lower, upper] => {
            format!("{name} {} ({} to {})", spell(value), spell(lower), spell(upper))
        }
    }
}
