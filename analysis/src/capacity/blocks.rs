//! The landscape's matrix in square blocks, each between two groups of neighbouring patches.
//! Blocks that are too faint to matter are left out, so a short reach needs no table of all pairs.

use super::Places;

/// Patches in a group.
const SIDE: usize = 32;
/// The blocks left out change the capacity by less than this share of it.
const NEGLIGIBLE: f64 = 1e-10;
/// The blocks are added up in this many parts, whatever the number of cores, to fix the rounding.
const PARTS: usize = 8;

type Weights<T> = [[T; SIDE]; SIDE];

#[derive(Clone, Copy, Default)]
struct Patch {
    /// Its place in the caller's order.
    index: usize,
    area: f64,
    point: [f64; 3],
}

/// What bounds the weights of a group.
struct Group {
    corners: [[f64; 3]; 2],
    /// The root of the sum of its squared areas.
    size: f64,
}

pub struct Blocks<'p> {
    places: Places<'p>,
    reach: f64,
    count: usize,
    /// Group after group. Patches of no area fill the last.
    patches: Vec<Patch>,
    parts: Vec<Part>,
}

#[derive(Default)]
struct Part {
    /// The two groups of each block on or above the diagonal.
    blocks: Vec<[u32; 2]>,
    /// Of the first blocks: the largest weight, and each as a share of it.
    kept: Vec<(f64, Weights<f32>)>,
}

fn corners(patches: &[Patch]) -> [[f64; 3]; 2] {
    [f64::min, f64::max].map(|pick| {
        [0, 1, 2].map(|axis| patches.iter().map(|it| it.point[axis]).reduce(pick).unwrap_or(0.0))
    })
}

/// Halves the patches along their longest axis, again and again, until each part is a group.
fn gather(patches: &mut [Patch]) {
    if patches.len() > SIDE {
        let [low, high] = corners(patches);
        let axis = (0..3).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b])));
        let (axis, middle) = (axis.unwrap_or(0), patches.len().div_ceil(SIDE) / 2 * SIDE);
        patches.select_nth_unstable_by(middle, |a, b| a.point[axis].total_cmp(&b.point[axis]));
        let (first, second) = patches.split_at_mut(middle);
        gather(first);
        gather(second);
    }
}

fn length(gaps: [f64; 3]) -> f64 {
    gaps.iter().map(|gap| gap * gap).sum::<f64>().sqrt()
}

/// Works on each part, side by side if there are enough blocks in all.
fn on_threads<P: Sync, T: Send>(
    parts: &[P],
    blocks: usize,
    work: impl Fn(&P) -> T + Sync,
) -> Vec<T> {
    if blocks < 1000 {
        return parts.iter().map(work).collect();
    }
    let work = &work;
    std::thread::scope(|scope| {
        let spawn = |part| {
            std::thread::Builder::new().spawn_scoped(scope, move || work(part)).map_err(|_| part)
        };
        let threads: Vec<_> = parts.iter().map(spawn).collect();
        let finish = |thread: Result<std::thread::ScopedJoinHandle<T>, &P>| match thread {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(part) => work(part),
        };
        threads.into_iter().map(finish).collect()
    })
}

impl<'p> Blocks<'p> {
    pub fn new(areas: &[f64], places: Places<'p>, reach: f64, most_kept: usize) -> Self {
        let point = |index: usize| match places {
            Places::Plane(points) => [points[index][0], points[index][1], 0.0],
            Places::Sphere { degrees, .. } => {
                let [(east, ahead), (up, out)] =
                    degrees[index].map(|it| libm::sincos(it.to_radians()));
                [out * ahead, out * east, up]
            }
            Places::Distances(_) => [0.0; 3],
        };
        let patch = |(index, &area)| Patch { index, area, point: point(index) };
        let mut patches: Vec<_> = areas.iter().enumerate().map(patch).collect();
        gather(&mut patches);
        let filler = Patch { area: 0.0, ..patches.last().copied().unwrap_or_default() };
        patches.resize(areas.len().next_multiple_of(SIDE), filler);
        let mut whole = Self { places, reach, count: areas.len(), patches, parts: Vec::new() };
        let blocks = whole.that_matter();
        let parts: Vec<_> = blocks.chunks(blocks.len().div_ceil(PARTS).max(1)).collect();
        whole.parts = on_threads(&parts, blocks.len(), |blocks| Part {
            blocks: blocks.to_vec(),
            kept: blocks
                .iter()
                .take(most_kept / PARTS / (SIDE * SIDE))
                .map(|&it| whole.rounded(it))
                .collect(),
        });
        whole
    }

    fn group(&self, group: u32) -> &[Patch] {
        &self.patches[group as usize * SIDE..][..SIDE]
    }

    /// The kernel at the ends of a straight line of this length.
    fn kernel(&self, line: f64) -> f64 {
        let distance = match self.places {
            Places::Sphere { radius, .. } => 2.0 * radius * libm::asin((line / 2.0).min(1.0)),
            _ => line,
        };
        libm::exp(-distance / self.reach)
    }

    /// A block on the diagonal has each pair once.
    fn weights(&self, [down, across]: [u32; 2]) -> Weights<f64> {
        let mut weights = [[0.0; SIDE]; SIDE];
        for (row, a) in self.group(down).iter().enumerate() {
            let first = if down == across { row + 1 } else { 0 };
            for (weight, b) in weights[row].iter_mut().zip(self.group(across)).skip(first) {
                let line = match self.places {
                    Places::Distances(all) => all[a.index * self.count + b.index],
                    _ => length([0, 1, 2].map(|axis| a.point[axis] - b.point[axis])),
                };
                *weight = a.area * b.area * self.kernel(line);
            }
        }
        weights
    }

    fn rounded(&self, block: [u32; 2]) -> (f64, Weights<f32>) {
        let weights = self.weights(block);
        let largest = weights.as_flattened().iter().copied().fold(0.0, f64::max);
        let share =
            |weight: f64| if weight > 1e-30 * largest { (weight / largest) as f32 } else { 0.0 };
        (largest, weights.map(|row| row.map(share)))
    }

    /// Each group does without its faintest blocks, as long as their norms add up to a negligible
    /// share of some weight, which the capacity is at least. A block goes if both its groups agree.
    fn that_matter(&self) -> Vec<[u32; 2]> {
        let group = |patches: &[Patch]| Group {
            corners: corners(patches),
            size: patches.iter().fold(0.0, |size, patch| libm::hypot(size, patch.area)),
        };
        let groups: Vec<_> = self.patches.chunks(SIDE).map(group).collect();
        let bound = |a: &Group, b: &Group| {
            let ([a_low, a_high], [b_low, b_high]) = (a.corners, b.corners);
            let gap =
                |axis: usize| (a_low[axis] - b_high[axis]).max(b_low[axis] - a_high[axis]).max(0.0);
            a.size * b.size * self.kernel(length([0, 1, 2].map(gap)))
        };
        let exponent = |bound: f64| (bound.abs().to_bits() >> 52) as usize;
        let own = (0..groups.len() as u32).map(|group| self.rounded([group; 2]).0);
        let allowance = NEGLIGIBLE * own.fold(0.0, f64::max).min(f64::MAX);
        let faintest_kept = |a: &Group| {
            let (mut by_exponent, mut sum) = ([0.0; 2048], 0.0);
            groups.iter().map(|b| bound(a, b)).for_each(|it| by_exponent[exponent(it)] += it);
            let is_too_much = |part: &f64| {
                sum += part;
                sum > allowance
            };
            by_exponent.iter().position(is_too_much).unwrap_or(2047)
        };
        let limits: Vec<_> = groups.iter().map(faintest_kept).collect();
        let pairs = (0..groups.len()).flat_map(|a| (a..groups.len()).map(move |b| [a, b]));
        let matters = |&[a, b]: &[usize; 2]| {
            exponent(bound(&groups[a], &groups[b])) >= limits[a].min(limits[b])
        };
        pairs.filter(matters).map(|pair| pair.map(|group| group as u32)).collect()
    }

    pub fn costly_pairs(&self) -> usize {
        self.parts.iter().map(|part| (part.blocks.len() - part.kept.len()) * SIDE * SIDE).sum()
    }

    /// A vector with 1 for each patch.
    pub fn ones(&self) -> Vec<f64> {
        (0..self.patches.len()).map(|at| f64::from(u8::from(at < self.count))).collect()
    }

    /// A vector's entries in the caller's order.
    pub fn by_patch(&self, vector: &[f64]) -> Vec<f64> {
        let mut ordered = vec![0.0; self.count];
        self.patches[..self.count]
            .iter()
            .zip(vector)
            .for_each(|(it, &entry)| ordered[it.index] = entry);
        ordered
    }

    /// The matrix times a vector.
    pub fn times(&self, vector: &[f64], is_exact: bool) -> Vec<f64> {
        let (given, blocks) =
            (vector.as_chunks().0, self.parts.iter().map(|it| it.blocks.len()).sum());
        let parts = on_threads(&self.parts, blocks, |part| {
            let mut sums = vec![[0.0; SIDE]; given.len()];
            for (at, &block) in part.blocks.iter().enumerate() {
                match part.kept.get(at).filter(|_| !is_exact) {
                    Some((scale, weights)) => add(weights, *scale, block, given, &mut sums),
                    None => add(&self.weights(block), 1.0, block, given, &mut sums),
                }
            }
            sums.into_flattened()
        });
        (0..vector.len()).map(|at| parts.iter().map(|part| part[at]).sum()).collect()
    }
}

/// Adds what a block and its mirror image give.
fn add<T: Copy + Into<f64>>(
    weights: &Weights<T>,
    scale: f64,
    block: [u32; 2],
    given: &[[f64; SIDE]],
    sums: &mut [[f64; SIDE]],
) {
    let ([down, across], mut mirrored) = (block.map(|group| group as usize), [0.0; SIDE]);
    for ((row, &factor), sum) in weights.iter().zip(&given[down]).zip(&mut sums[down]) {
        // Four sums side by side, which the processor can add at once.
        let mut lanes = [0.0; 4];
        for column in 0..SIDE {
            let weight = row[column].into();
            lanes[column % 4] += weight * given[across][column];
            mirrored[column] += weight * factor;
        }
        *sum += scale * lanes.iter().sum::<f64>();
    }
    sums[across].iter_mut().zip(mirrored).for_each(|(sum, part)| *sum += scale * part);
}
