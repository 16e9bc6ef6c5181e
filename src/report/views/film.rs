//! Keeps evenly spaced samples of one replicate, and its last, for a figure with a time slider.

use intersite_monitors::Schema;

use crate::analyses::Tidy;

const MOST_FRAMES: usize = 128;
const MOST_CELLS: usize = 1 << 20;
/// Rows of one sample past these are dropped.
const MOST_ROWS: usize = 100_000;

/// Samples of the first replicate that has any.
pub struct Film {
    /// How many leading columns tell one sample from the next.
    keys: usize,
    schema: Option<Schema>,
    replicate: Option<u64>,
    /// Samples 0, `stride`, 2 × `stride`, ...
    frames: Vec<Frame>,
    /// The latest sample, unless it is among `frames`.
    latest: Option<Frame>,
    stride: u64,
    seen: u64,
}

struct Frame {
    cells: Vec<u64>,
    /// How many rows the sample had.
    rows: usize,
}

/// One sample.
pub struct Still<'a> {
    pub time: Option<f64>,
    pub table: Tidy<'a>,
    /// How many rows it had, which may be more than `table` has.
    pub rows: usize,
}

impl Film {
    pub fn new(keys: usize) -> Self {
        Self {
            keys,
            schema: None,
            replicate: None,
            frames: Vec::new(),
            latest: None,
            stride: 1,
            seen: 0,
        }
    }

    pub fn add(&mut self, table: Tidy<'_>) {
        for sample in table.runs(self.keys) {
            if *self.replicate.get_or_insert(sample.cells[0]) != sample.cells[0] {
                return;
            }
            let width = self.schema.get_or_insert_with(|| table.schema.clone()).width();
            let rows = sample.cells.len() / width;
            let mut cells = self.latest.take().map_or_else(Vec::new, |frame| frame.cells);
            cells.clear();
            cells.extend(&sample.cells[..rows.min(MOST_ROWS) * width]);
            if self.seen.is_multiple_of(self.stride) {
                self.frames.push(Frame { cells, rows });
                self.thin();
            } else {
                self.latest = Some(Frame { cells, rows });
            }
            self.seen += 1;
        }
    }

    fn thin(&mut self) {
        let cells: usize = self.frames.iter().map(|frame| frame.cells.len()).sum();
        if self.frames.len() > MOST_FRAMES || cells > MOST_CELLS && self.frames.len() > 2 {
            if self.frames.len().is_multiple_of(2) {
                self.latest = self.frames.pop();
            }
            self.frames = std::mem::take(&mut self.frames).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
    }

    pub fn replicate(&self) -> Option<u64> {
        self.replicate
    }

    /// How many samples the replicate had.
    pub fn seen(&self) -> u64 {
        self.seen
    }

    pub fn stills(&self) -> Vec<Still<'_>> {
        let Some(schema) = &self.schema else { return Vec::new() };
        let frames = self.frames.iter().chain(&self.latest);
        let stills = frames.map(|Frame { cells, rows }| Still {
            time: (self.keys > 1).then(|| f64::from_bits(cells[1])),
            table: Tidy { schema, cells },
            rows: *rows,
        });
        stills.collect()
    }
}
