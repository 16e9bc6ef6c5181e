//! Population viability from replicate trajectories, in memory that does not grow with their number.

use crate::interval::{Estimate, Ratio};
use crate::survival::{CurvePoint, Survival};

/// What one replicate's abundances say about viability.
#[derive(Clone, Debug)]
pub struct Trajectory {
    threshold: f64,
    /// The sample times so far.
    times: Vec<f64>,
    extinct_at: Option<f64>,
    minimum: f64,
    /// The first and the last (time, abundance) above 0, up to and including extinction.
    growth: Option<[(f64, f64); 2]>,
}

impl Trajectory {
    /// The population counts as extinct from the first sample at or below `threshold`.
    pub fn new(threshold: f64) -> Self {
        Self {
            threshold,
            times: Vec::new(),
            extinct_at: None,
            minimum: f64::INFINITY,
            growth: None,
        }
    }

    /// Takes the next sample. Times rise from 0 or more. A missing abundance (NaN) is no sample.
    pub fn observe(&mut self, time: f64, abundance: f64) {
        if abundance.is_nan() {
            return;
        }
        self.times.push(time);
        self.minimum = self.minimum.min(abundance);
        if self.extinct_at.is_some() {
            return;
        }
        // Leaving out the step that crosses the threshold would bias growth upwards.
        if abundance > 0.0 && abundance.is_finite() {
            self.growth.get_or_insert([(time, abundance); 2])[1] = (time, abundance);
        }
        if abundance <= self.threshold {
            self.extinct_at = Some(time);
        }
    }
}

/// The replicates so far. Add them in a fixed order, and the results are fixed to the last bit.
#[derive(Clone, Debug, Default)]
pub struct Viability {
    survival: Survival,
    /// The sample times of the last replicate that brought new ones.
    known_times: Vec<f64>,
    minimum: Ratio,
    /// Whether any abundance was below 0, so that the minimum's bounds may be.
    any_negative: bool,
    growth: Ratio,
}

/// The measures of viability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    /// Replicates that died out.
    pub extinct: u64,
    /// Replicates that were still alive at the horizon.
    pub surviving: u64,
    /// Replicates that ended alive before the horizon.
    pub censored: u64,
    /// The last sample time.
    pub horizon: f64,
    /// Of extinction by the horizon.
    pub probability: Estimate,
    pub median_time: Estimate,
    /// The mean of the time to extinction or the horizon, whichever is first.
    pub restricted_mean_time: Estimate,
    pub expected_minimum: Estimate,
    /// The change of log abundance per unit of time.
    pub growth_rate: Estimate,
}

impl Viability {
    /// Adds a replicate that has ended. One without a sample is ignored.
    pub fn add(&mut self, trajectory: Trajectory) {
        let Some(&last) = trajectory.times.last() else { return };
        self.survival.add(trajectory.extinct_at.unwrap_or(last), trajectory.extinct_at.is_some());
        if !self.known_times.starts_with(&trajectory.times) {
            trajectory.times.iter().for_each(|&time| self.survival.include(time));
            self.known_times = trajectory.times;
        }
        self.minimum.add(trajectory.minimum, 1.0);
        self.any_negative |= trajectory.minimum < 0.0;
        if let Some([(start, first), (end, last)]) = trajectory.growth
            && end > start
        {
            self.growth.add(libm::log(last) - libm::log(first), end - start);
        }
    }

    /// The probability of extinction by each sample time.
    pub fn curve(&self) -> Vec<CurvePoint> {
        self.survival.curve()
    }

    pub fn summary(&self) -> Summary {
        let [extinct, surviving, censored] = self.survival.outcomes();
        let least = if self.any_negative { f64::NEG_INFINITY } else { 0.0 };
        Summary {
            extinct,
            surviving,
            censored,
            horizon: self.survival.last_time().unwrap_or(f64::NAN),
            probability: self.curve().last().map_or(Estimate::UNKNOWN, |point| point.extinct),
            median_time: self.survival.median(),
            restricted_mean_time: self.survival.restricted_mean(),
            expected_minimum: self.minimum.estimate().within(least, f64::INFINITY),
            growth_rate: self.growth.estimate(),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn viability(threshold: f64, replicates: &[&[f64]]) -> Viability {
        let mut viability = Viability::default();
        for abundances in replicates {
            let mut trajectory = Trajectory::new(threshold);
            abundances.iter().zip(0..).for_each(|(&n, time)| trajectory.observe(time.into(), n));
            viability.add(trajectory);
        }
        viability
    }

    #[test]
    fn extinction_is_the_first_sample_at_or_below_the_threshold_even_if_it_recovers() {
        let found = viability(2.0, &[&[9.0, 2.0, 8.0, 1.0], &[9.0, 5.0, 3.0, 4.0]]);
        let curve: Vec<f64> = found.curve().iter().map(|point| point.extinct.value).collect();
        assert_eq!(curve, [0.0, 0.5, 0.5, 0.5]);
        assert_eq!(found.summary().expected_minimum.value, 2.0);
    }

    #[test]
    fn a_replicate_that_ends_early_is_censored_and_not_counted_as_surviving() {
        let summary = viability(0.0, &[&[5.0], &[5.0, 0.0], &[5.0, 5.0]]).summary();
        assert_eq!((summary.extinct, summary.surviving, summary.censored), (1, 1, 1));
        assert_eq!(summary.probability.value, 0.5);
    }

    #[test]
    fn no_replicates_give_no_estimates() {
        let found = viability(0.0, &[&[], &[f64::NAN]]);
        assert!(found.curve().is_empty());
        let summary = found.summary();
        assert!(summary.probability.value.is_nan() && summary.growth_rate.value.is_nan());
    }

    /// Log abundance steps by -0.05 on average, and half of the walks end at the threshold.
    /// Of 400 intervals, 95% should cover that; the tolerance is 3 standard deviations.
    #[test]
    fn growth_rate_bounds_cover_the_drift_of_a_random_walk_that_dies_out() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let covers = |_: &u32| {
            let mut viability = Viability::default();
            for _ in 0..100 {
                let (mut trajectory, mut log) = (Trajectory::new(1.0), 2.0);
                for time in 0..30 {
                    trajectory.observe(time.into(), libm::exp(log));
                    log += random.random_range(-0.65..0.55);
                }
                viability.add(trajectory);
            }
            let rate = viability.summary().growth_rate;
            (rate.lower..rate.upper).contains(&-0.05)
        };
        let covered = (0..400).filter(covers).count();
        assert!((367..=393).contains(&covered), "{covered}");
    }
}
