//! Which entities each watcher must look at again.

use crate::handle::Row;

#[derive(Default)]
struct Marked {
    all: bool,
    rows: Vec<Row>,
    /// By row: whether it is in `rows`.
    listed: Vec<bool>,
}

pub(crate) struct Marks {
    watchers: Vec<Marked>,
    /// A bit for each watcher with marks.
    pending: Vec<u64>,
    any: bool,
}

impl Marks {
    pub fn none(watchers: usize) -> Self {
        let pending = vec![0; watchers.div_ceil(64)];
        let mut marks = Self { watchers: Vec::new(), pending, any: false };
        marks.watchers.resize_with(watchers, Marked::default);
        marks
    }

    /// At the start, everything is marked.
    pub fn new(watchers: usize) -> Self {
        let mut marks = Self::none(watchers);
        (0..watchers).for_each(|watcher| marks.mark_all(watcher));
        marks
    }

    #[inline]
    pub fn any(&self) -> bool {
        self.any
    }

    #[inline]
    fn note(&mut self, watcher: usize) -> &mut Marked {
        self.any = true;
        self.pending[watcher / 64] |= 1 << (watcher % 64);
        &mut self.watchers[watcher]
    }

    #[inline]
    pub fn mark(&mut self, watcher: usize, row: Row) {
        let marked = self.note(watcher);
        if marked.listed.len() <= row as usize {
            marked.listed.resize(row as usize + 1, false);
        }
        if !std::mem::replace(&mut marked.listed[row as usize], true) {
            marked.rows.push(row);
        }
    }

    #[inline]
    pub fn mark_all(&mut self, watcher: usize) {
        self.note(watcher).all = true;
    }

    /// The first watcher with marks, and whether they cover all its entities.
    #[inline]
    pub fn next_watcher(&mut self) -> Option<(usize, bool)> {
        let Some((word, bits)) = self.pending.iter_mut().enumerate().find(|(_, bits)| **bits != 0)
        else {
            self.any = false;
            return None;
        };
        let watcher = word * 64 + bits.trailing_zeros() as usize;
        *bits &= *bits - 1;
        Some((watcher, std::mem::take(&mut self.watchers[watcher].all)))
    }

    /// The rows marked one by one, in the order of marking.
    #[inline]
    pub fn rows(&self, watcher: usize) -> &[Row] {
        &self.watchers[watcher].rows
    }

    #[inline]
    pub fn clear(&mut self, watcher: usize) {
        let marked = &mut self.watchers[watcher];
        while let Some(row) = marked.rows.pop() {
            marked.listed[row as usize] = false;
        }
    }
}
