//! Who is due when. It follows from the clocks alone, so it is never saved.

use super::NONE;
use super::network::Clock;
use super::structure::{Node, Structure};
use super::turns::{Turns, Word};
use crate::queue::{Entry, Queue};

#[derive(Default)]
pub(super) struct Agenda {
    /// Those due at the present time, by their places.
    due: Turns,
    /// Those due later. An entry counts while its time is still its component's next.
    later: Queue,
    pushed: u64,
    /// In Classic DEVS, each node's place in the order of selection, and its inverse.
    places: Vec<u32>,
    selection: Vec<Node>,
}

impl Agenda {
    pub fn reach(&mut self, nodes: u32) {
        self.due.reach(nodes as usize);
    }

    /// Applying each `select` from the root down is one order: that of a walk through the tree.
    pub fn select(&mut self, structure: &Structure) {
        let places = std::iter::from_fn(|| self.due.take_word()).flatten();
        let node = |place| self.selection.get(place as usize).copied().unwrap_or(place);
        let due: Vec<_> = places.map(node).collect();
        self.places = vec![NONE; structure.nodes() as usize];
        self.selection.clear();
        let mut stack = vec![0];
        while let Some(node) = stack.pop() {
            self.places[node as usize] = self.selection.len() as u32;
            self.selection.push(node);
            let below = stack.len();
            stack.extend(structure.children(node));
            stack[below..].sort_by_key(|&child| structure.component(child).precedence);
            stack[below..].reverse();
        }
        due.into_iter().for_each(|node| self.due.insert(self.place(node)));
    }

    #[inline(always)]
    fn place(&self, node: Node) -> u32 {
        self.places.get(node as usize).copied().unwrap_or(node)
    }

    /// Notes a component's new time. It must not be among the due.
    #[inline(always)]
    pub fn enter(&mut self, node: Node, time: f64, now: f64, clocks: &[Clock]) {
        if time == now { self.enter_now(node) } else { self.enter_later(node, time, clocks) }
    }

    #[inline(always)]
    pub fn enter_now(&mut self, node: Node) {
        self.due.insert(self.place(node));
    }

    #[inline(always)]
    pub fn enter_later(&mut self, node: Node, time: f64, clocks: &[Clock]) {
        if time != f64::INFINITY {
            self.queue(node, time, clocks);
        }
    }

    #[inline(never)]
    fn queue(&mut self, node: Node, time: f64, clocks: &[Clock]) {
        self.pushed += 1;
        self.later.push(Entry::new(time.to_bits(), self.pushed, node, 0, 0));
        if self.later.len() > 2 * clocks.len() + 4096 {
            let mut seen = vec![false; clocks.len()];
            self.later.retain(|entry| {
                counts(entry, clocks) && !std::mem::replace(&mut seen[entry.row() as usize], true)
            });
        }
    }

    /// Takes a component from among the due, if it is one.
    #[inline(always)]
    pub fn withdraw(&mut self, node: Node) {
        Some(self.place(node))
            .filter(|&it| it != NONE)
            .into_iter()
            .for_each(|it| self.due.remove(it));
    }

    #[inline(always)]
    fn first_later(&mut self, clocks: &[Clock]) -> Option<Entry> {
        while self.later.len() > 0 {
            let entry =
                self.later.peek(|soon| crate::records::prefetch(&clocks[soon.row() as usize]))?;
            if counts(&entry, clocks) {
                return Some(entry);
            }
            self.later.drop_first();
        }
        None
    }

    #[inline]
    pub fn next_time(&mut self, now: f64, clocks: &[Clock]) -> f64 {
        match self.due.first() {
            Some(_) => now,
            None => self.first_later(clocks).map_or(f64::INFINITY, |it| f64::from_bits(it.time)),
        }
    }

    /// Makes due all whose time has come.
    #[inline]
    pub fn move_to(&mut self, now: f64, clocks: &[Clock]) {
        while let Some(entry) = self.first_later(clocks).filter(|it| f64::from_bits(it.time) <= now)
        {
            self.later.drop_first();
            self.due.insert(self.place(entry.row()));
        }
    }

    /// The first of the entries that are not yet due, counting or not.
    pub fn upcoming(&self) -> &[Entry] {
        self.later.upcoming()
    }

    /// In Parallel DEVS: takes the first few of those that are due.
    #[inline(always)]
    pub fn take_some(&mut self) -> Option<Word> {
        self.due.take_word()
    }

    /// In Classic DEVS: takes the one that is selected.
    pub fn take_first(&mut self) -> Option<Node> {
        let place = self.due.first()?;
        self.due.remove(place);
        Some(self.selection[place as usize])
    }
}

#[inline(always)]
pub(super) fn counts(entry: &Entry, clocks: &[Clock]) -> bool {
    clocks[entry.row() as usize].next.to_bits() == entry.time
}
