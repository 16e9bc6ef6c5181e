//! `raster_steps.ron` by hand, in whole rows and columns, on a map with a border of barriers.

use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::SEED;
use crate::contest::Outcome;

const COSTS: [f64; 7] = [1.0, 1.0, 3.0, 5.0, 10.0, 20.0, 50.0];
const PERSISTENCE: f64 = 3.0;
const CELL: f64 = 10.0;
const STEPS: u64 = 100;
/// East and north, anticlockwise. The odd ones are diagonal.
const DIRECTIONS: [(isize, isize); 8] =
    [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];

/// The rows of an ESRI ASCII file with a header of six lines, and a border of zeros around them.
fn bordered(path: &Path) -> Result<Vec<Vec<i64>>> {
    let text = std::fs::read_to_string(path)?;
    let row = |line: &str| format!("0 {line} 0").split_whitespace().map(str::parse).collect();
    let mut rows = text
        .lines()
        .skip(6)
        .filter(|it| !it.trim().is_empty())
        .map(row)
        .collect::<Result<Vec<Vec<i64>>, _>>()?;
    let border = vec![0; rows.first().context("the map is empty")?.len()];
    rows.insert(0, border.clone());
    rows.push(border);
    Ok(rows)
}

/// The answers are the steps; the mean distance and last resistance; and the SD of those two.
pub fn simulate(folder: &Path, each: u32) -> Result<Outcome> {
    let (cover, ids) =
        (bordered(&folder.join("cover.asc"))?, bordered(&folder.join("ids.asc"))?.concat());
    let cost = |&class: &i64| COSTS.get((class - 1) as usize).copied().unwrap_or(f64::INFINITY);
    let (width, costs) =
        (cover[0].len() as isize, cover.iter().flatten().map(cost).collect::<Vec<_>>());
    let start = Instant::now();
    let mut homes = BTreeMap::<i64, Vec<usize>>::new();
    for (cell, &id) in ids.iter().enumerate().filter(|(_, id)| **id > 0) {
        homes.entry(id).or_default().push(cell);
    }
    let lengths = [CELL, CELL * SQRT_2];
    let favours = [0, 1, 2, 3, 4, 3, 2, 1].map(|turn| PERSISTENCE.powi(-turn));
    let (mut rng, mut ends, mut steps) = (SmallRng::seed_from_u64(SEED), Vec::new(), 0);
    for home in homes.values().flat_map(|home| std::iter::repeat_n(home, each as usize)) {
        let (mut cell, mut heading) =
            (home[rng.random_range(0..home.len())], rng.random_range(0..8));
        let mut travelled = 0.0;
        for _ in 0..STEPS {
            let at = |east: isize, north: isize| cell.wrapping_add_signed(east - north * width);
            let mut total = 0.0;
            let sums: [f64; 8] = std::array::from_fn(|way| {
                let (east, north) = DIRECTIONS[way];
                if way % 2 == 0 || costs[at(east, 0)].is_finite() || costs[at(0, north)].is_finite()
                {
                    total += favours[(way + 8 - heading) % 8]
                        / (costs[at(east, north)] * lengths[way % 2]);
                }
                total
            });
            if total == 0.0 {
                break;
            }
            let drawn = rng.random::<f64>() * total;
            heading = sums[..7].iter().filter(|&&sum| sum <= drawn).count();
            cell = at(DIRECTIONS[heading].0, DIRECTIONS[heading].1);
            travelled += lengths[heading % 2];
            steps += 1;
        }
        ends.push([travelled, costs[cell]]);
    }
    let seconds = start.elapsed().as_secs_f64();
    let mean =
        |value: &dyn Fn(&[f64; 2]) -> f64| ends.iter().map(value).sum::<f64>() / ends.len() as f64;
    let means = [0, 1].map(|at| mean(&|end| end[at]));
    let sds = [0, 1].map(|at| mean(&|end| (end[at] - means[at]).powi(2)).sqrt());
    Ok(Outcome { seconds, events: steps, answers: [&[steps as f64][..], &means, &sds].concat() })
}
