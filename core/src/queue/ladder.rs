//! Where entries wait, unsorted, until their time is near.
//!
//! Times are never negative, so their bits sort as integers do. An entry waits on the rung of the
//! highest digit in which its time differs from the floor, and moves down a rung or more each time
//! its bucket comes up.

use super::Entry;

const DIGIT: u32 = 6;
const BUCKETS: usize = 1 << DIGIT;
const RUNGS: usize = 64usize.div_ceil(DIGIT as usize);
/// Buckets grow by chunks of this many entries, so none is ever copied, and memory is reused.
const CHUNK: usize = 64;

#[derive(Default)]
pub(super) struct Bucket {
    open: Vec<Entry>,
    full: Vec<Vec<Entry>>,
    /// The earliest time, inverted so that the default is right, and the latest.
    times: (u64, u64),
}

impl Bucket {
    pub fn len(&self) -> usize {
        self.full.len() * CHUNK + self.open.len()
    }

    /// In the order in which they came.
    pub fn chunks(&self) -> impl Iterator<Item = &Vec<Entry>> {
        self.full.iter().chain([&self.open])
    }

    pub fn into_chunks(self) -> impl Iterator<Item = Vec<Entry>> {
        self.full.into_iter().chain([self.open])
    }

    /// The earliest and the latest.
    pub fn times(&self) -> (u64, u64) {
        (!self.times.0, self.times.1)
    }
}

#[derive(Default)]
pub(super) struct Ladder {
    /// Before every entry here. It may be raised to any time in the bucket last taken.
    pub floor: u64,
    /// `RUNGS * BUCKETS` buckets, allocated on first use.
    buckets: Vec<Bucket>,
    /// A bit for each bucket that holds entries, and one for each rung that does.
    filled: [u64; RUNGS],
    filled_rungs: u32,
    spare: Vec<Vec<Entry>>,
}

impl Ladder {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.filled_rungs == 0
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry) {
        let place = (entry.time ^ self.floor).ilog2() / DIGIT * DIGIT;
        let index = (place / DIGIT) as usize * BUCKETS + (entry.time >> place) as usize % BUCKETS;
        if self.buckets.get(index).is_none_or(|bucket| bucket.open.len() == bucket.open.capacity())
        {
            self.make_room(index);
        }
        let bucket = &mut self.buckets[index];
        bucket.times = (bucket.times.0.max(!entry.time), bucket.times.1.max(entry.time));
        bucket.open.push(entry);
    }

    #[inline(never)]
    fn make_room(&mut self, index: usize) {
        self.buckets.resize_with(RUNGS * BUCKETS, Bucket::default);
        let (bucket, chunk) = (&mut self.buckets[index], self.spare.pop());
        let old =
            std::mem::replace(&mut bucket.open, chunk.unwrap_or_else(|| Vec::with_capacity(CHUNK)));
        if !old.is_empty() {
            bucket.full.push(old);
        }
        self.filled[index / BUCKETS] |= 1 << (index % BUCKETS);
        self.filled_rungs |= 1 << (index / BUCKETS);
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.buckets.iter().flat_map(Bucket::chunks).flatten()
    }

    pub fn take_first(&mut self) -> Option<Bucket> {
        let rung = self.filled_rungs.trailing_zeros() as usize;
        let filled = self.filled.get_mut(rung)?;
        let index = rung * BUCKETS + filled.trailing_zeros() as usize;
        *filled &= *filled - 1;
        self.filled_rungs &= !(u32::from(*filled == 0) << rung);
        Some(std::mem::take(&mut self.buckets[index]))
    }

    pub fn recycle(&mut self, mut chunk: Vec<Entry>) {
        if chunk.capacity() == CHUNK {
            chunk.clear();
            self.spare.push(chunk);
        }
    }
}
