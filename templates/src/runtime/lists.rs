//! A replicate's lists. A list's value is its index here, or names one of the model's constants.

use std::collections::VecDeque;

use crate::text::number;
use crate::tree::CONSTANT_LIST;

/// The most items in all of a replicate's lists together.
const MAX_ITEMS: usize = 200_000_000;

/// The offset of the item at a position, which counts from 1.
#[inline]
pub fn position(index: f64, length: usize) -> Result<usize, String> {
    let whole = index as usize;
    if whole as f64 == index && (1..=length).contains(&whole) {
        Ok(whole - 1)
    } else {
        Err(misplaced(index, length))
    }
}

#[cold]
fn misplaced(index: f64, length: usize) -> String {
    match number(index) {
        text if index.fract().abs() > 0.0 => {
            format!("the index {text} is not a whole number; use `round`")
        }
        text => format!(
            "the index {text} is out of range: there are {length} items, and positions count from 1"
        ),
    }
}

pub struct Lists<'p> {
    constants: &'p [Vec<u64>],
    /// Index 0 is no list. The scratch lists follow; then those of attributes, which stay with
    /// their record when it is reused.
    own: Vec<VecDeque<u64>>,
    items: usize,
}

impl<'p> Lists<'p> {
    pub fn new(constants: &'p [Vec<u64>], scratch: u64) -> Self {
        Self { constants, own: vec![VecDeque::new(); scratch as usize + 1], items: 0 }
    }

    pub fn set_constants(&mut self, constants: &'p [Vec<u64>]) {
        self.constants = constants;
    }

    fn constant(&self, list: u64) -> Option<&'p [u64]> {
        (list & CONSTANT_LIST != 0).then(|| &self.constants[(list & !CONSTANT_LIST) as usize][..])
    }

    #[inline]
    pub fn length(&self, list: u64) -> usize {
        self.constant(list).map_or_else(|| self.own[list as usize].len(), <[u64]>::len)
    }

    #[inline]
    pub fn item(&self, list: u64, offset: usize) -> u64 {
        self.constant(list).map_or_else(|| self.own[list as usize][offset], |items| items[offset])
    }

    pub fn set(&mut self, list: u64, offset: usize, item: u64) {
        self.own[list as usize][offset] = item;
    }

    fn make_room(&mut self, more: usize) -> Result<(), String> {
        if self.items + more > MAX_ITEMS {
            return Err(format!("the lists have passed the limit of {MAX_ITEMS} items in all"));
        }
        self.items += more;
        Ok(())
    }

    #[inline]
    pub fn push(&mut self, list: u64, item: u64) -> Result<(), String> {
        self.make_room(1).map(|()| self.own[list as usize].push_back(item))
    }

    pub fn pop(
        &mut self,
        list: u64,
        pop: fn(&mut VecDeque<u64>) -> Option<u64>,
    ) -> Result<u64, String> {
        let item = pop(&mut self.own[list as usize])
            .ok_or("the list is empty, so there is nothing to pop")?;
        self.items -= 1;
        Ok(item)
    }

    pub fn clear(&mut self, list: u64) {
        self.items -= self.own[list as usize].len();
        self.own[list as usize].clear();
    }

    #[inline]
    pub fn fill_backwards(
        &mut self,
        list: u64,
        items: impl ExactSizeIterator<Item = u64>,
    ) -> Result<(), String> {
        self.clear(list);
        self.make_room(items.len())?;
        let own = &mut self.own[list as usize];
        items.for_each(|item| own.push_front(item));
        Ok(())
    }

    /// Empties a list for `fill`, which adds a bounded number of items.
    #[inline]
    pub fn refill(
        &mut self,
        list: u64,
        fill: impl FnOnce(&mut VecDeque<u64>),
    ) -> Result<(), String> {
        self.clear(list);
        fill(&mut self.own[list as usize]);
        self.items += self.own[list as usize].len();
        self.make_room(0)
    }

    pub fn sort(&mut self, list: u64) {
        self.own[list as usize].make_contiguous().sort_unstable();
    }

    /// Makes a list of its own for these items.
    pub fn adopt(&mut self, items: VecDeque<u64>) -> Result<u64, String> {
        self.make_room(items.len())?;
        self.own.push(items);
        Ok(self.own.len() as u64 - 1)
    }

    /// Undoes [`Self::adopt`] for a list that nobody holds.
    pub fn give_up(&mut self, list: u64) {
        self.clear(list);
        self.own.truncate(self.own.len() - usize::from(list as usize + 1 == self.own.len()));
    }

    pub fn assign(&mut self, mut own: u64, from: u64) -> Result<u64, String> {
        if own == 0 {
            own = self.own.len() as u64;
            self.own.push(VecDeque::new());
        }
        if own != from {
            self.clear(own);
            self.make_room(self.length(from))?;
            let mut items = std::mem::take(&mut self.own[own as usize]);
            items.extend((0..self.length(from)).map(|offset| self.item(from, offset)));
            self.own[own as usize] = items;
        }
        Ok(own)
    }
}
