//! An array whose axes are indexed by keys, and which grows as new keys are written.

use indexmap::IndexSet;
use ndarray::{ArrayD, Slice};

/// The most cells in an array, and the most rows in one export of it.
pub const MAX_CELLS: usize = 50_000_000;
/// The most axes of an array.
pub const MAX_AXES: usize = 8;

/// How an axis takes new keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Growth {
    /// It holds at most this many.
    Fixed(usize),
    /// It holds any number.
    Extend,
    /// Ragged: each cell of the other axes has a list of its own. Only the last axis can append.
    Append,
}

/// Why a cell cannot be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Full {
    /// This fixed axis has no room for another key.
    Axis(usize),
    /// The array would pass [`MAX_CELLS`].
    Array,
}

#[derive(Clone, Debug)]
struct Axis {
    capacity: usize,
    /// A key's index here is its position.
    keys: IndexSet<u64, foldhash::fast::FixedState>,
}

/// An appending axis has no keys: it is the cell itself, which is then a list.
#[derive(Clone, Debug)]
pub struct NamedArray<T> {
    axes: Vec<Axis>,
    /// At least as long on each axis as its keys. The rest is room to grow into.
    cells: ArrayD<T>,
}

impl<T: Clone + Default> NamedArray<T> {
    /// Takes at most [`MAX_AXES`].
    pub fn new(axes: &[Growth]) -> Self {
        let axis = |growth: &Growth| match *growth {
            Growth::Fixed(capacity) => Some(Axis { capacity, keys: IndexSet::default() }),
            Growth::Extend => Some(Axis { capacity: usize::MAX, keys: IndexSet::default() }),
            Growth::Append => None,
        };
        let axes: Vec<_> = axes.iter().filter_map(axis).collect();
        Self { cells: ArrayD::default(vec![1; axes.len()]), axes }
    }

    /// The keys that have been written on an axis, in the order of their first writes.
    pub fn keys(&self, axis: usize) -> impl Iterator<Item = u64> {
        self.axes[axis].keys.iter().copied()
    }

    /// Reading never extends an axis.
    pub fn get(&self, keys: &[u64]) -> Option<&T> {
        let mut index = [0; MAX_AXES];
        for ((position, axis), key) in index.iter_mut().zip(&self.axes).zip(keys) {
            *position = axis.keys.get_index_of(key)?;
        }
        self.cells.get(&index[..self.axes.len()])
    }

    pub fn entry(&mut self, keys: &[u64]) -> Result<&mut T, Full> {
        let mut index = [0; MAX_AXES];
        for (axis, &key) in keys.iter().enumerate().take(self.axes.len()) {
            index[axis] = match self.axes[axis].keys.get_index_of(&key) {
                Some(position) => position,
                None => self.extend(axis, key)?,
            };
        }
        Ok(&mut self.cells[&index[..self.axes.len()]])
    }

    #[cold]
    fn extend(&mut self, axis: usize, key: u64) -> Result<usize, Full> {
        let (position, capacity) = (self.axes[axis].keys.len(), self.axes[axis].capacity);
        if position == capacity {
            return Err(Full::Axis(axis));
        }
        let mut shape = self.cells.shape().to_vec();
        if position == shape[axis] {
            let room = MAX_CELLS / (self.cells.len() / position);
            if room <= position {
                return Err(Full::Array);
            }
            shape[axis] = (2 * position).min(capacity).min(room);
            let mut old = std::mem::replace(&mut self.cells, ArrayD::default(shape));
            let kept = self.cells.slice_axis_mut(ndarray::Axis(axis), Slice::from(..position));
            kept.into_iter().zip(&mut old).for_each(|(new, old)| std::mem::swap(new, old));
        }
        self.axes[axis].keys.insert(key);
        Ok(position)
    }
}

/// Every combination of one key from each span, with the last span changing fastest.
#[derive(Clone)]
pub struct Combinations {
    spans: Vec<Vec<u64>>,
    len: usize,
}

impl Combinations {
    pub fn new(spans: Vec<Vec<u64>>) -> Result<Self, Full> {
        let len = spans.iter().fold(1, |len: usize, span| len.saturating_mul(span.len()));
        if len > MAX_CELLS { Err(Full::Array) } else { Ok(Self { spans, len }) }
    }

    pub fn count(&self) -> usize {
        self.len
    }

    /// The keys of one combination, and zeros after them.
    pub fn get(&self, mut index: usize) -> [u64; MAX_AXES] {
        let mut keys = [0; MAX_AXES];
        for (key, span) in keys.iter_mut().zip(&self.spans).rev() {
            *key = span[index % span.len()];
            index /= span.len();
        }
        keys
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn growing_on_any_axis_keeps_what_a_plain_map_keeps() {
        let mut array = NamedArray::<u64>::new(&[Growth::Extend, Growth::Fixed(5), Growth::Extend]);
        let mut map = BTreeMap::new();
        for i in 0..2000u64 {
            let keys = [i * i % 37, i % 5 * 100, i / 90];
            *array.entry(&keys).unwrap() += i;
            *map.entry(keys).or_insert(0) += i;
        }
        let all =
            Combinations::new((0..3).map(|axis| array.keys(axis).collect()).collect()).unwrap();
        assert_eq!(all.count(), 19 * 5 * 23);
        for keys in (0..all.count()).map(|index| all.get(index)) {
            assert_eq!(array.get(&keys), Some(map.get(&keys[..3]).unwrap_or(&0)));
        }
    }

    #[test]
    fn a_fixed_axis_refuses_a_key_too_many_and_reading_adds_none() {
        let mut array = NamedArray::<Vec<f64>>::new(&[Growth::Fixed(2), Growth::Append]);
        assert_eq!(array.get(&[9]), None);
        array.entry(&[7]).unwrap().extend([1.0, 2.0]);
        array.entry(&[3]).unwrap().push(3.0);
        assert_eq!(array.entry(&[9]), Err(Full::Axis(0)));
        assert_eq!(array.get(&[7]), Some(&vec![1.0, 2.0]));
    }
}
