//! The geometry of a cell space. Its couplings follow from this, and so take no memory.

/// Of a space, and of any other array of components.
pub const MAX_DIMENSIONS: usize = 8;

/// Cells are numbered from 0, with the last dimension fastest.
#[derive(Clone, Debug)]
pub struct Lattice {
    pub shape: Vec<u32>,
    pub wraps: Vec<bool>,
    /// From a cell to each of its neighbours.
    pub offsets: Vec<Vec<i32>>,
    /// The same as differences of numbers, for the cells that are `reach` away from all edges.
    jumps: Vec<i64>,
    reach: Vec<u32>,
}

impl Lattice {
    pub fn new(shape: Vec<u32>, wraps: Vec<bool>, offsets: Vec<Vec<i32>>) -> Self {
        let jump = |offset: &Vec<i32>| {
            let steps = offset.iter().zip(&shape);
            steps.fold(0, |jump, (&step, &length)| jump * i64::from(length) + i64::from(step))
        };
        let reach = |at: usize| offsets.iter().map(|it| it[at].unsigned_abs()).max().unwrap_or(0);
        let (jumps, reach) =
            (offsets.iter().map(jump).collect(), (0..shape.len()).map(reach).collect());
        Self { shape, wraps, offsets, jumps, reach }
    }

    /// Shows each neighbour of a cell, as `None` if it lies past an edge. With a `sign` of -1, it
    /// shows the cells whose neighbour this one is.
    #[inline]
    pub fn around(&self, cell: u32, sign: i64, mut see: impl FnMut(Option<u32>)) {
        let (mut position, mut rest, mut is_inner) = ([0; MAX_DIMENSIONS], cell, true);
        for (at, (&length, &reach)) in self.shape.iter().zip(&self.reach).enumerate().rev() {
            (position[at], rest) = (rest % length, rest / length);
            is_inner &= position[at] >= reach && position[at] + reach < length;
        }
        for (&jump, offset) in self.jumps.iter().zip(&self.offsets) {
            see(match is_inner {
                true => Some((i64::from(cell) + sign * jump) as u32),
                false => self.beside(&position, offset, sign),
            });
        }
    }

    fn beside(&self, position: &[u32], offset: &[i32], sign: i64) -> Option<u32> {
        (0..self.shape.len()).try_fold(0, |cell, at| {
            let length = i64::from(self.shape[at]);
            let moved = i64::from(position[at]) + sign * i64::from(offset[at]);
            (self.wraps[at] || (0..length).contains(&moved))
                .then(|| cell * self.shape[at] + moved.rem_euclid(length) as u32)
        })
    }
}

/// What the components of an atomic that is a cell have in common.
#[derive(Clone)]
pub struct CellSpace {
    pub lattice: Lattice,
    pub template: usize,
    /// The fields of a cell's value, and of the one that it takes next.
    pub value: usize,
    pub next_value: usize,
    /// Whether the places past an edge count as neighbours.
    pub has_outside: bool,
    pub is_inertial: bool,
}
