//! Probability distributions over states of `N` whole numbers: how to get one, and to test a sample.

use std::collections::BTreeMap;

pub struct Law<const N: usize>(BTreeMap<[i32; N], f64>);

/// The states that can come next, each with its rate.
pub type Jumps<const N: usize> = Vec<([i32; N], f64)>;

impl Law<1> {
    /// From the probabilities of 0, 1, 2 and so on.
    pub fn of_count(probabilities: impl IntoIterator<Item = f64>) -> Self {
        Self::whole((0..).map(|count| [count]).zip(probabilities).collect())
    }
}

impl<const N: usize> Law<N> {
    fn whole(probabilities: BTreeMap<[i32; N], f64>) -> Self {
        let total: f64 = probabilities.values().sum();
        assert!((total - 1.0).abs() < 1e-9, "the probabilities add up to {total}");
        Self(probabilities)
    }

    /// Solves the master equation of a chain with finitely many states, by uniformisation.
    pub fn of_chain(start: [i32; N], time: f64, jumps: impl Fn([i32; N]) -> Jumps<N>) -> Self {
        let (mut states, mut numbers) = (vec![start], BTreeMap::from([(start, 0)]));
        let (mut flows, mut fastest, mut from) = (Vec::new(), 0.0_f64, 0);
        while let Some(&state) = states.get(from) {
            let mut total = 0.0;
            for (next, rate) in jumps(state).into_iter().filter(|&(_, rate)| rate > 0.0) {
                let to = *numbers.entry(next).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                flows.push((from, to, rate));
                total += rate;
            }
            fastest = fastest.max(total);
            from += 1;
        }

        // A clock ticks at the fastest rate, and at each tick the chain jumps or stays.
        let mut after_ticks = vec![0.0; states.len()];
        after_ticks[0] = 1.0;
        let mut probabilities = vec![0.0; states.len()];
        for chance in poisson(fastest * time) {
            let before = after_ticks.clone();
            probabilities.iter_mut().zip(&before).for_each(|(sum, p)| *sum += chance * p);
            for &(from, to, rate) in &flows {
                let moved = before[from] * rate / fastest;
                after_ticks[from] -= moved;
                after_ticks[to] += moved;
            }
        }
        Self::whole(states.into_iter().zip(probabilities).collect())
    }

    /// In standard errors, the worst of the sample's means and its chi-squared statistic.
    pub fn misfit(&self, sample: &[[i32; N]]) -> f64 {
        let means = (0..N).map(|index| self.misfit_of_mean(sample, index));
        means.fold(self.misfit_of_shape(sample), f64::max)
    }

    fn misfit_of_mean(&self, sample: &[[i32; N]], index: usize) -> f64 {
        let moment = |power| -> f64 {
            self.0.iter().map(|(state, p)| p * f64::from(state[index]).powi(power)).sum()
        };
        let size = sample.len() as f64;
        let mean = sample.iter().map(|state| f64::from(state[index])).sum::<f64>() / size;
        (mean - moment(1)).abs() / ((moment(2) - moment(1).powi(2)) / size).sqrt()
    }

    fn misfit_of_shape(&self, sample: &[[i32; N]]) -> f64 {
        const LEAST_EXPECTED: f64 = 20.0;
        let mut counts = BTreeMap::new();
        for state in sample {
            assert!(self.0.contains_key(state), "the state {state:?} cannot be reached");
            *counts.entry(state).or_insert(0.0) += 1.0;
        }
        // Rare states share a cell with their neighbours.
        let (mut cells, mut open) = (Vec::new(), (0.0, 0.0));
        for (state, p) in &self.0 {
            open = (open.0 + counts.get(state).unwrap_or(&0.0), open.1 + p * sample.len() as f64);
            if open.1 >= LEAST_EXPECTED {
                cells.push(std::mem::take(&mut open));
            }
        }
        let last = cells.last_mut().unwrap();
        *last = (last.0 + open.0, last.1 + open.1);

        let chi_squared: f64 = cells.iter().map(|(seen, due)| (seen - due).powi(2) / due).sum();
        // Wilson and Hilferty: the cube root of a chi-squared variable is nearly normal.
        let freedom = cells.len() as f64 - 1.0;
        let variance = 2.0 / (9.0 * freedom);
        ((chi_squared / freedom).cbrt() - 1.0 + variance) / variance.sqrt()
    }
}

/// The Poisson probabilities of 0, 1, 2 and so on, until what is left is negligible.
pub fn poisson(mean: f64) -> impl Iterator<Item = f64> {
    let counts = 1..(mean + 10.0 * mean.sqrt()) as u32 + 20;
    counts.scan(-mean, move |log, next| {
        let probability = log.exp();
        *log += (mean / f64::from(next)).ln();
        Some(probability)
    })
}

/// Immigration at rate 3 and death at rate 1 a head leave a Poisson number, of mean 3 (1 - e^-t).
#[test]
fn the_master_equation_of_immigration_and_death_gives_poisson_probabilities() {
    let jumps = |[n]: [i32; 1]| vec![([(n + 1).min(60)], 3.0), ([n - 1], f64::from(n))];
    let solved = Law::of_chain([0], 2.0, jumps);
    for (count, expected) in (0..).zip(poisson(3.0 * (1.0 - (-2.0_f64).exp()))) {
        assert!((solved.0[&[count]] - expected).abs() < 1e-12, "{count}");
    }
}
