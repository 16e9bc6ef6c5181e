//! The entity set: who exists, in which parent, with counts kept up to date.
//!
//! A removed entity's record is reused, but not during the firing that removed it, so monitors can
//! still read it. A reference holds a serial number beside the row, and so never meets the row's
//! next tenant.

mod saving;

use crate::handle::{Handle, Row};
use crate::kernel::Fault;
use crate::layout::{HANDLE, Layout, Nesting, PARENT_HALF, PLACE_HALF, ROOT, TemplateLayout, Word};
use crate::pair_sums::PairSums;
use crate::records::Records;

/// The entities of one template.
pub struct Population {
    records: Records,
    /// The rows alive, in no particular order. Each record knows its place here.
    members: Vec<Row>,
    /// For each parent's row, the rows within it; only if the layout asks for that.
    children: Vec<Vec<Row>>,
    /// Rows to reuse. The last `fresh` were freed during firing `freed_in` and stay readable in it.
    free: Vec<Row>,
    fresh: usize,
    freed_in: u64,
    /// Rows ever used.
    rows: u32,
    created: u64,
    total: Word,
    nesting: Option<Nesting>,
}

impl Population {
    /// Where compiled code finds the address of the records.
    pub const BASE_OFFSET: usize = std::mem::offset_of!(Population, records) + Records::BASE_OFFSET;

    fn new(layout: &TemplateLayout) -> Self {
        let mut records = Records::new(layout.words);
        // Until somebody lives there, row 0 must not match `none`.
        records.set(0, HANDLE, Handle::REMOVED);
        Self {
            records,
            members: Vec::new(),
            children: Vec::new(),
            free: Vec::new(),
            fresh: 0,
            freed_in: 0,
            rows: 0,
            created: 0,
            total: layout.total,
            nesting: layout.nesting,
        }
    }

    #[inline(always)]
    pub fn records(&self) -> &Records {
        &self.records
    }

    #[inline(always)]
    pub fn members(&self) -> &[Row] {
        &self.members
    }

    /// The members within one parent. Empty unless they are listed.
    #[inline(always)]
    pub fn children(&self, parent: Row) -> &[Row] {
        self.children.get(parent as usize).map_or(&[], Vec::as_slice)
    }

    /// How many there have ever been, which is the latest serial number.
    pub fn created(&self) -> u64 {
        self.created
    }

    /// One more than the highest row ever used.
    #[inline(always)]
    pub fn rows(&self) -> u32 {
        self.rows
    }

    #[inline(always)]
    pub fn handle(&self, row: Row) -> Handle {
        Handle(self.records.get(row, HANDLE) & !Handle::REMOVED)
    }

    #[inline(always)]
    pub fn is_alive(&self, row: Row) -> bool {
        self.records.get(row, HANDLE) & Handle::REMOVED == 0
    }

    #[inline(always)]
    pub fn parent(&self, row: Row) -> Row {
        self.records.half(row, PARENT_HALF)
    }

    /// The members' handles in order of creation.
    pub fn by_age(&self) -> Vec<Handle> {
        let mut handles: Vec<_> = self.members.iter().map(|&row| self.handle(row)).collect();
        handles.sort_unstable();
        handles
    }

    #[inline(always)]
    fn take_row(&mut self, firing: u64) -> Result<Row, Fault> {
        let fresh = if self.freed_in == firing { self.fresh } else { 0 };
        if self.free.len() > fresh {
            return Ok(self.free.swap_remove(self.free.len() - fresh - 1));
        }
        if u64::from(self.rows) == Handle::MAX_ROWS {
            return Err(Fault::Rows);
        }
        self.records.reach(self.rows);
        self.rows += 1;
        Ok(self.rows - 1)
    }

    #[inline(always)]
    fn free_row(&mut self, row: Row, firing: u64) {
        self.fresh = if self.freed_in == firing { self.fresh + 1 } else { 1 };
        self.freed_in = firing;
        self.free.push(row);
    }

    #[inline(never)]
    fn list_child(&mut self, row: Row, parent: Row, place: Word) {
        if self.children.len() <= parent as usize {
            self.children.resize_with(parent as usize + 1, Vec::new);
        }
        let siblings = &mut self.children[parent as usize];
        self.records.set(row, place, siblings.len() as u64);
        siblings.push(row);
    }

    #[inline(never)]
    fn unlist_child(&mut self, row: Row, parent: Row, place: Word) {
        let at = self.records.get(row, place);
        let siblings = &mut self.children[parent as usize];
        let last = siblings[siblings.len() - 1];
        siblings.swap_remove(at as usize);
        self.records.set(last, place, at);
        if siblings.capacity() > 8 * siblings.len() + 256 {
            siblings.shrink_to(2 * siblings.len());
        }
    }
}

/// All entities of a replicate.
pub struct Entities {
    populations: Box<[Population]>,
    /// Sums over pairs of entities that never come or go. The model keeps them up to date.
    pub pairs: Box<[PairSums]>,
    alive: u64,
    limit: u64,
    /// Changes between firings. A row freed during one firing is not reused before the next.
    pub(crate) firing: u64,
}

impl Entities {
    /// Starts with the root entity alone, which does not count toward `limit`.
    pub(crate) fn new(layout: &Layout, limit: u64) -> Self {
        let pairs = (0..layout.pairs).map(|_| PairSums::default()).collect();
        let mut populations: Box<[_]> = layout.templates.iter().map(Population::new).collect();
        let root = &mut populations[ROOT];
        root.records.set(0, HANDLE, Handle::new(1, 0).0);
        root.records.set_number(0, root.total, 1.0);
        root.members.push(0);
        root.rows = 1;
        Self { populations, pairs, alive: 0, limit, firing: 0 }
    }

    #[inline(always)]
    pub fn of(&self, template: usize) -> &Population {
        &self.populations[template]
    }

    #[inline(always)]
    pub fn records_mut(&mut self, template: usize) -> &mut Records {
        &mut self.populations[template].records
    }

    /// The address of the first population, for compiled code. It never changes.
    pub fn address(&self) -> *const Population {
        self.populations.as_ptr()
    }

    /// Makes room for so many more entities, as far as the limit allows them.
    pub fn reserve(&mut self, template: usize, more: usize) {
        let more = (more as u64).min(self.limit.saturating_sub(self.alive));
        let population = &mut self.populations[template];
        population
            .records
            .reserve((u64::from(population.rows) + more).min(Handle::MAX_ROWS) as u32);
        population.members.reserve(more as usize);
    }

    /// Gives a new entity its record and handle. Nobody counts or meets it until [`Self::enlist`].
    /// The record's other words are zero, or as its last tenant left them.
    #[inline(always)]
    pub fn create(&mut self, template: usize, parent: Row) -> Result<Row, Fault> {
        if self.alive >= self.limit {
            return Err(Fault::Population { limit: self.limit });
        }
        let population = &mut self.populations[template];
        if population.created == Handle::MAX_SERIAL {
            return Err(Fault::Serials);
        }
        let row = population.take_row(self.firing)?;
        population.created += 1;
        let (handle, halves) = population.records.header(row);
        *handle = Handle::new(population.created, row).0;
        *halves = [parent, 0];
        self.alive += 1;
        Ok(row)
    }

    #[inline(always)]
    pub fn enlist(&mut self, template: usize, row: Row) {
        let population = &mut self.populations[template];
        let (_, [parent, place]) = population.records.header(row);
        *place = population.members.len() as u32;
        let parent = *parent;
        population.members.push(row);
        let total = (population.total, population.members.len());
        self.enter_parent(template, row, parent);
        self.publish(total);
    }

    /// Removes a living entity with nothing left within it.
    #[inline(always)]
    pub fn remove(&mut self, template: usize, row: Row) {
        let population = &mut self.populations[template];
        let (handle, [parent, place]) = population.records.header(row);
        *handle |= Handle::REMOVED;
        // A removed entity has no place, so that half can say when it was removed.
        let (parent, place) = (*parent, std::mem::replace(place, self.firing as u32));
        let last = population.members[population.members.len() - 1];
        population.members.swap_remove(place as usize);
        if last != row {
            population.records.set_half(last, PLACE_HALF, place);
        }
        population.free_row(row, self.firing);
        let total = (population.total, population.members.len());
        self.alive -= 1;
        self.leave_parent(template, row, parent);
        self.publish(total);
    }

    #[inline(always)]
    pub fn move_to(&mut self, template: usize, row: Row, parent: Row) {
        let (_, [own, _]) = self.populations[template].records.header(row);
        let old = std::mem::replace(own, parent);
        self.leave_parent(template, row, old);
        self.enter_parent(template, row, parent);
    }

    /// How many of a template are within a parent.
    #[inline(always)]
    pub(crate) fn count_within(&self, template: usize, parent: Row) -> f64 {
        let count =
            |nesting: Nesting| self.of(nesting.parent).records.number(parent, nesting.count);
        self.of(template).nesting.map_or(0.0, count)
    }

    /// Has parents list their children from now on, in the order of the members.
    #[cold]
    pub(crate) fn list_children(&mut self, template: usize) {
        let population = &mut self.populations[template];
        let Some(Nesting { sibling_place: Some(place), is_listed, .. }) = &mut population.nesting
        else {
            return;
        };
        *is_listed = true;
        let place = *place;
        population.children.clear();
        for at in 0..population.members.len() {
            let row = population.members[at];
            population.list_child(row, population.parent(row), place);
        }
    }

    /// Whether the entity was removed by the event that is firing, so that its record is intact.
    pub fn just_removed(&self, template: usize, handle: Handle) -> bool {
        let records = &self.populations[template].records;
        records.get(handle.row(), HANDLE) == handle.0 | Handle::REMOVED
            && records.half(handle.row(), PLACE_HALF) == self.firing as u32
    }

    #[inline(always)]
    fn publish(&mut self, (word, total): (Word, usize)) {
        self.populations[ROOT].records.set_number(0, word, f64::from(total as u32));
    }

    #[inline(always)]
    fn enter_parent(&mut self, template: usize, row: Row, parent: Row) {
        let population = &mut self.populations[template];
        if let Some(nesting) = population.nesting {
            if let (true, Some(place)) = (nesting.is_listed, nesting.sibling_place) {
                population.list_child(row, parent, place);
            }
            self.populations[nesting.parent].records.add(parent, nesting.count, 1.0);
        }
    }

    #[inline(always)]
    fn leave_parent(&mut self, template: usize, row: Row, parent: Row) {
        let population = &mut self.populations[template];
        if let Some(nesting) = population.nesting {
            if let (true, Some(place)) = (nesting.is_listed, nesting.sibling_place) {
                population.unlist_child(row, parent, place);
            }
            self.populations[nesting.parent].records.add(parent, nesting.count, -1.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;
    use std::collections::BTreeMap;

    const PATCH: usize = 1;
    const ANIMAL: usize = 2;

    fn patches(n: u32, limit: u64) -> Entities {
        let template = |total, nesting| TemplateLayout { words: 6, total, nesting };
        let nesting = Nesting { parent: PATCH, count: 2, sibling_place: Some(2), is_listed: true };
        let templates = vec![template(3, None), template(4, None), template(5, Some(nesting))];
        let layout = Layout { templates, ..Layout::default() };
        let mut entities = Entities::new(&layout, limit);
        for _ in 0..n {
            spawn(&mut entities, PATCH, 0);
        }
        entities
    }

    fn spawn(entities: &mut Entities, template: usize, parent: Row) -> Handle {
        let row = entities.create(template, parent).unwrap();
        entities.enlist(template, row);
        entities.of(template).handle(row)
    }

    #[test]
    fn lists_and_counts_follow_a_plain_map_through_random_changes() {
        let mut entities = patches(4, u64::MAX);
        let mut stream = Stream::new(1, 1);
        let mut plain = BTreeMap::<Handle, Row>::new();
        for _ in 0..3000 {
            entities.firing += u64::from(stream.below(2));
            let patch = stream.below(4);
            let someone = plain.keys().nth(stream.below(60) as usize).copied();
            match (stream.below(3), someone) {
                (0, Some(animal)) => {
                    entities.remove(ANIMAL, animal.row());
                    plain.remove(&animal);
                }
                (1, Some(animal)) => {
                    entities.move_to(ANIMAL, animal.row(), patch);
                    plain.insert(animal, patch);
                }
                _ if plain.len() < 60 => {
                    assert!(plain.insert(spawn(&mut entities, ANIMAL, patch), patch).is_none());
                }
                _ => {}
            }
            let animals = entities.of(ANIMAL);
            assert!(animals.by_age().iter().eq(plain.keys()));
            assert_eq!(entities.of(ROOT).records().number(0, 5), plain.len() as f64);
            let expected: Vec<_> = plain.keys().copied().filter(|a| plain[a] == patch).collect();
            let mut listed: Vec<_> =
                animals.children(patch).iter().map(|&row| animals.handle(row)).collect();
            listed.sort();
            assert_eq!(listed, expected);
            assert_eq!(entities.of(PATCH).records().number(patch, 2), expected.len() as f64);
        }
    }

    #[test]
    fn a_row_is_reused_only_after_the_firing_that_freed_it() {
        let mut entities = patches(1, u64::MAX);
        let first = spawn(&mut entities, ANIMAL, 0);
        entities.remove(ANIMAL, first.row());
        assert_ne!(spawn(&mut entities, ANIMAL, 0).row(), first.row());
        assert!(entities.just_removed(ANIMAL, first));
        entities.firing += 1;
        assert!(!entities.just_removed(ANIMAL, first));
        assert_eq!(spawn(&mut entities, ANIMAL, 0), Handle::new(3, first.row()));
    }

    #[test]
    fn creation_stops_at_the_limit() {
        let mut entities = patches(3, 3);
        assert_eq!(entities.create(ANIMAL, 0), Err(Fault::Population { limit: 3 }));
    }
}
