//! Rates are exact: whole distributions over replicates are those that theory gives.
//!
//! Tolerance: four standard errors, on the mean of each value and on a chi-squared test of their
//! joint distribution. Every comparison also proves its power, by rejecting a slightly wrong law.

mod formulas;
mod law;
mod master_equations;

use crate::command::{Scratch, Table};
use law::Law;

const REPLICATES: usize = 40_000;
const TOLERANCE: f64 = 4.0;
/// The factor by which one rate is off in the law that must be rejected.
const SLIP: f64 = 1.05;

/// The model's monitor `seen`, whose values are the state.
struct Observed(Table);

impl Observed {
    #[track_caller]
    fn of(model: &str) -> Self {
        let scratch = Scratch::with_model(model);
        let results = scratch.run("out", &format!("--seed 1 --replicates {REPLICATES}"));
        Self(results.table("seen"))
    }

    /// At each time the state follows `law(time, 1)`, and at some time not `law(time, SLIP)`.
    #[track_caller]
    fn follows<const N: usize>(&self, times: &[f64], law: impl Fn(f64, f64) -> Law<N>) {
        let mut power = 0.0_f64;
        for &time in times {
            let states = self.at(time);
            let misfit = law(time, 1.0).misfit(&states);
            assert!(misfit < TOLERANCE, "{misfit:.1} standard errors off at time {time}");
            power = power.max(law(time, SLIP).misfit(&states));
        }
        assert!(power > TOLERANCE, "a wrong law is only {power:.1} standard errors off");
    }

    #[track_caller]
    fn at<const N: usize>(&self, time: f64) -> Vec<[i32; N]> {
        let names: [&str; N] = self.0.columns()[2..].try_into().unwrap();
        let (times, columns) = (self.0.numbers("time"), names.map(|name| self.0.numbers(name)));
        let rows = (0..times.len()).filter(|&row| times[row] == time);
        let states: Vec<_> =
            rows.map(|row| columns.each_ref().map(|column| column[row] as i32)).collect();
        assert_eq!(states.len(), REPLICATES, "at time {time}");
        states
    }
}
