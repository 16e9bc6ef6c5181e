//! `neighbours.ron` by hand: a list of animals for each cell of a grid. Where meetings follow the
//! neighbours, each animal's count is kept, and the one that meets is drawn by rejection.

use std::time::Instant;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use super::SEED;
use crate::contest::Outcome;

/// Animals for each unit of area. Neighbours are those within a distance of 1.
pub const DENSITY: f64 = 3.0;
const MEETING: f64 = 0.1;

type Point = [f64; 2];

struct Torus {
    side: f64,
    /// How many cells lie along a side. Each is at least 1 wide.
    across: usize,
    cells: Vec<Vec<(Point, usize)>>,
}

impl Torus {
    fn place(&self, at: Point) -> [usize; 2] {
        at.map(|it| ((it / self.side * self.across as f64) as usize).min(self.across - 1))
    }

    fn cell(&mut self, at: Point) -> &mut Vec<(Point, usize)> {
        let [column, line] = self.place(at);
        &mut self.cells[line * self.across + column]
    }

    fn remove(&mut self, at: Point, animal: usize) {
        let cell = self.cell(at);
        if let Some(place) = cell.iter().position(|it| it.1 == animal) {
            cell.swap_remove(place);
        }
    }

    /// Shows each animal near the point, and counts them.
    fn around(&self, at: Point, mut see: impl FnMut(usize)) -> u32 {
        let last = self.across - 1;
        let [columns, lines] = self.place(at).map(|it| {
            [if it == 0 { last } else { it - 1 }, it, if it == last { 0 } else { it + 1 }]
        });
        let mut count = 0;
        for line in lines {
            for column in columns {
                for &(other, animal) in &self.cells[line * self.across + column] {
                    let [x, y] = [0, 1].map(|axis| {
                        let gap = (at[axis] - other[axis]).abs();
                        gap.min(self.side - gap)
                    });
                    if x * x + y * y <= 1.0 {
                        count += 1;
                        see(animal);
                    }
                }
            }
        }
        count
    }
}

/// Each animal's number of neighbours.
struct Counts {
    each: Vec<u32>,
    total: u64,
    /// The most that any has had.
    most: u32,
}

impl Counts {
    fn add(&mut self, animal: usize, change: i32) {
        self.each[animal] = self.each[animal].wrapping_add_signed(change);
        self.total = self.total.wrapping_add_signed(change.into());
        self.most = self.most.max(self.each[animal]);
    }

    /// An animal that is not on the torus is about to come there (1), or has just left (-1).
    fn tell(&mut self, torus: &Torus, at: Point, animal: usize, sign: i32) {
        let own = torus.around(at, |other| self.add(other, sign));
        self.add(animal, sign * own as i32);
    }
}

pub fn simulate(individuals: usize, until: f64, follows: bool) -> Outcome {
    let start = Instant::now();
    let mut rng = SmallRng::seed_from_u64(SEED);
    let side = (individuals as f64 / DENSITY).sqrt();
    let across = side as usize;
    let mut torus = Torus { side, across, cells: vec![Vec::new(); across * across] };
    let mut counts = Counts { each: vec![0; individuals], total: 0, most: 0 };
    let mut points: Vec<Point> =
        (0..individuals).map(|_| [0, 1].map(|_| side * rng.random::<f64>())).collect();
    for (animal, &at) in points.iter().enumerate() {
        if follows {
            counts.tell(&torus, at, animal, 1);
        }
        torus.cell(at).push((at, animal));
    }
    let (mut now, mut events, mut met) = (0.0, 0, 0.0);
    loop {
        let rate = individuals as f64 + MEETING * counts.total as f64;
        now += rng.sample::<f64, _>(Exp1) / rate;
        if now > until {
            break;
        }
        events += 1;
        if follows && rng.random::<f64>() * rate >= individuals as f64 {
            while counts.each[rng.random_range(0..individuals)] <= rng.random_range(0..counts.most)
            {
            }
            met += 1.0 / MEETING;
            continue;
        }
        let animal = rng.random_range(0..individuals);
        let from = points[animal];
        let to = from.map(|it| (it + rng.random_range(-2.0..2.0)).rem_euclid(side));
        torus.remove(from, animal);
        if follows {
            counts.tell(&torus, from, animal, -1);
            counts.tell(&torus, to, animal, 1);
        } else {
            met += f64::from(torus.around(to, |_| {}));
        }
        torus.cell(to).push((to, animal));
        points[animal] = to;
    }
    let answers = vec![met / (individuals as f64 * until)];
    Outcome { seconds: start.elapsed().as_secs_f64(), events, answers }
}
