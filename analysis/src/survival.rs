//! The Kaplan-Meier estimate of extinction through time, from replicates that may be censored.

use std::collections::BTreeMap;

use crate::interval::{Estimate, Z};

/// The probability of having died out by a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurvePoint {
    pub time: f64,
    pub extinct: Estimate,
}

/// How many replicates were last seen at one time.
#[derive(Clone, Copy, Debug, Default)]
struct Exits {
    extinct: u64,
    censored: u64,
}

/// When each replicate died out or was last seen. Its size follows the distinct times alone.
#[derive(Clone, Debug, Default)]
pub struct Survival {
    /// By the bits of the time, which sort as the times do, as none is negative.
    exits: BTreeMap<u64, Exits>,
    replicates: u64,
}

/// One time of the life table.
struct Step {
    time: f64,
    at_risk: f64,
    extinct: f64,
    surviving: f64,
    /// The number of uncensored replicates that would be as informative (Peto's effective size).
    trials: f64,
}

impl Survival {
    /// Gives the curve a point at `time`.
    pub fn include(&mut self, time: f64) {
        self.exits.entry((time + 0.0).to_bits()).or_default();
    }

    pub fn add(&mut self, time: f64, extinct: bool) {
        let exits = self.exits.entry((time + 0.0).to_bits()).or_default();
        *(if extinct { &mut exits.extinct } else { &mut exits.censored }) += 1;
        self.replicates += 1;
    }

    pub fn last_time(&self) -> Option<f64> {
        self.exits.last_key_value().map(|(&bits, _)| f64::from_bits(bits))
    }

    /// The numbers of replicates that died out, were censored at the last time, and were censored earlier.
    pub fn outcomes(&self) -> [u64; 3] {
        let extinct = self.exits.values().map(|exits| exits.extinct).sum();
        let lasted = self.exits.values().next_back().map_or(0, |exits| exits.censored);
        [extinct, lasted, self.replicates - extinct - lasted]
    }

    fn steps(&self) -> impl Iterator<Item = Step> {
        // Between censorings the product telescopes, so without any the curve is an exact share.
        let (mut at_risk, mut trials) = (self.replicates as f64, self.replicates as f64);
        let mut surviving = 1.0;
        self.exits.iter().map(move |(&bits, exits)| {
            let extinct = exits.extinct as f64;
            if at_risk > 0.0 {
                surviving = (at_risk - extinct) / trials;
            }
            let step = Step { time: f64::from_bits(bits), at_risk, extinct, surviving, trials };
            at_risk -= extinct + exits.censored as f64;
            if exits.censored > 0 && at_risk > 0.0 {
                trials = at_risk / surviving;
            }
            step
        })
    }

    pub fn curve(&self) -> Vec<CurvePoint> {
        let point = |step: Step| {
            let mut extinct = Estimate::proportion(1.0 - step.surviving, step.trials);
            if step.at_risk == 0.0 && step.surviving > 0.0 {
                // Nothing is known of what befell the last survivors after they were censored.
                extinct.upper = 1.0;
            }
            CurvePoint { time: step.time, extinct }
        };
        self.steps().map(point).collect()
    }

    /// The first times at which the curve and its bounds reach one half.
    pub fn median(&self) -> Estimate {
        let curve = self.curve();
        let reaches = |part: fn(&Estimate) -> f64| {
            let point = curve.iter().find(|point| part(&point.extinct) >= 0.5 - 1e-12);
            point.map_or(f64::NAN, |point| point.time)
        };
        Estimate {
            value: reaches(|extinct| extinct.value),
            lower: reaches(|extinct| extinct.upper),
            upper: reaches(|extinct| extinct.lower),
        }
    }

    /// The area under the survival curve up to its last time, with Greenwood's variance.
    pub fn restricted_mean(&self) -> Estimate {
        let steps: Vec<Step> = self.steps().collect();
        let Some(last) = steps.last() else { return Estimate::UNKNOWN };
        let (mut area, mut variance, mut later) = (0.0, 0.0, last.time);
        for step in steps.iter().rev() {
            area += step.surviving * (later - step.time);
            later = step.time;
            if step.extinct < step.at_risk {
                variance +=
                    area * area * step.extinct / (step.at_risk * (step.at_risk - step.extinct));
            }
        }
        // With no spread seen, bounds of no width would claim a certainty that is not there.
        if variance == 0.0 {
            return Estimate::exact(later + area);
        }
        Estimate::around(later + area, Z * variance.sqrt()).within(0.0, last.time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Freireich's 21 remission times under 6-MP, the usual worked example; negative when censored.
    fn remissions() -> Survival {
        let weeks = [
            6, 6, 6, -6, 7, -9, 10, -10, -11, 13, 16, -17, -19, -20, 22, 23, -25, -32, -32, -34,
            -35,
        ];
        let mut survival = Survival::default();
        weeks.into_iter().for_each(|week: i32| survival.add(week.abs().into(), week > 0));
        survival
    }

    #[test]
    fn the_curve_is_the_product_limit_estimate() {
        let curve = remissions().curve();
        let risks =
            [(6.0, 18.0 / 21.0), (7.0, 16.0 / 17.0), (10.0, 14.0 / 15.0), (13.0, 11.0 / 12.0)];
        let mut surviving = 1.0;
        for (time, factor) in risks {
            surviving *= factor;
            let point = curve.iter().find(|point| point.time == time).unwrap();
            assert!((point.extinct.value - (1.0 - surviving)).abs() < 1e-12);
        }
    }

    #[test]
    fn the_median_and_the_restricted_mean_match_the_worked_example() {
        let survival = remissions();
        assert_eq!(survival.median().value, 23.0);
        assert!(survival.median().upper.is_nan());
        let mean = survival.restricted_mean();
        assert!((mean.value - 23.287).abs() < 1e-3, "{mean:?}");
        assert!(((mean.upper - mean.value) / Z - 2.827).abs() < 1e-3, "{mean:?}");
    }

    #[test]
    fn bounds_stay_wide_when_none_died_and_widen_with_censoring() {
        let mut survival = Survival::default();
        (0..20).for_each(|i| survival.add(if i < 15 { 1.0 } else { 2.0 }, false));
        for (point, n) in survival.curve().iter().zip([20.0, 5.0]) {
            assert_eq!((point.extinct.value, point.extinct.lower), (0.0, 0.0));
            assert!((point.extinct.upper - Z * Z / (n + Z * Z)).abs() < 1e-12);
        }
        assert_eq!(survival.outcomes(), [0, 5, 15]);
    }
}
