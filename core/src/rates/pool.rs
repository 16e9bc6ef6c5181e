//! A rate pool: the entities that share one clock for one term of an event's rate.
//!
//! A factor that is not a valid rate is kept as NaN. That spoils the total only if the other
//! factors are not 0, which is when the rate itself is at fault.

use super::groups::Groups;
use super::sum_tree::SumTree;
use crate::entities::Population;
use crate::handle::Row;
use crate::layout::{Members, PoolLayout};
use crate::random::{Stream, scale};

/// The product of two factors, where 0 outweighs NaN and infinity.
#[inline]
pub(crate) fn product(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

#[inline]
fn spoil_negative(factor: f64) -> f64 {
    if factor < 0.0 { f64::NAN } else { factor }
}

enum Membership {
    /// The entity set's own lists serve.
    Everyone,
    /// By parent, or all in group 0.
    Listed(Groups),
    /// By row.
    Weighted(SumTree),
}

pub(crate) struct Pool {
    pub layout: PoolLayout,
    pub template: usize,
    membership: Membership,
    /// By parent's row: its factor times the weight of its members.
    parents: SumTree,
    /// Random bits for the next members, drawn early so that their records can be prefetched.
    ahead: [u64; 2],
}

impl Pool {
    pub fn new(layout: PoolLayout, template: usize, stream: &mut Stream) -> Self {
        let membership = match (layout.members, layout.by_parent) {
            (Members::Everyone, _) => Membership::Everyone,
            (Members::Weighted, None) => Membership::Weighted(SumTree::default()),
            (members, _) => Membership::Listed(Groups::new(members == Members::Weighted)),
        };
        let ahead = [stream.bits(), stream.bits()];
        Self { layout, template, membership, parents: SumTree::default(), ahead }
    }

    /// The sum over all members of their own and their parent's factor.
    #[inline]
    pub fn weight(&self, population: &Population) -> f64 {
        match &self.membership {
            _ if self.layout.by_parent.is_some() => self.parents.total(),
            Membership::Weighted(tree) => tree.total(),
            Membership::Listed(groups) => groups.total(0),
            Membership::Everyone => population.members().len() as f64,
        }
    }

    #[inline]
    fn weight_within(&self, parent: Row, population: &Population) -> f64 {
        match &self.membership {
            Membership::Listed(groups) => groups.total(parent),
            _ => f64::from(population.children(parent).len() as u32),
        }
    }

    #[inline]
    fn group(&self, row: Row, population: &Population) -> u32 {
        if self.layout.by_parent.is_some() { population.parent(row) } else { 0 }
    }

    /// `changed` hears of each parent whose factor must be set again.
    #[inline]
    pub fn set_member(
        &mut self,
        row: Row,
        factor: f64,
        population: &Population,
        changed: impl FnMut(Row),
    ) {
        let (group, factor) = (self.group(row, population), spoil_negative(factor));
        match &mut self.membership {
            Membership::Listed(groups) => groups.set(row, group, factor, changed),
            Membership::Weighted(tree) => tree.set(row as usize, factor),
            Membership::Everyone => {}
        }
    }

    /// As `set_member` for every row.
    pub fn set_members(
        &mut self,
        factors: &[f64],
        population: &Population,
        mut changed: impl FnMut(Row),
    ) {
        if let Membership::Weighted(tree) = &mut self.membership {
            return tree.rewrite(factors.len(), |weights| {
                weights
                    .iter_mut()
                    .zip(factors)
                    .for_each(|(weight, &factor)| *weight = spoil_negative(factor));
            });
        }
        for (row, &factor) in (0..).zip(factors) {
            self.set_member(row, factor, population, &mut changed);
        }
    }

    #[inline]
    pub fn set_parent(&mut self, parent: Row, factor: f64, population: &Population) {
        let weight = product(spoil_negative(factor), self.weight_within(parent, population));
        self.parents.set(parent as usize, weight);
    }

    /// As `set_parent` for every row.
    pub fn set_parents(&mut self, factors: &[f64], population: &Population) {
        let mut parents = std::mem::take(&mut self.parents);
        parents.rewrite(factors.len(), |weights| {
            for ((parent, weight), &factor) in (0..).zip(weights).zip(factors) {
                *weight = product(spoil_negative(factor), self.weight_within(parent, population));
            }
        });
        self.parents = parents;
    }

    /// The chance-weight with which `draw` gives this row, on the scale of [`Self::weight`].
    pub fn share(&self, row: Row, population: &Population) -> f64 {
        let group = self.group(row, population);
        let own = match &self.membership {
            Membership::Everyone => f64::from(u8::from(population.is_alive(row))),
            Membership::Listed(groups) => groups.weight(row, group),
            Membership::Weighted(tree) => tree.get(row as usize),
        };
        match self.layout.by_parent {
            Some(_) => product(
                own,
                product(
                    self.parents.get(group as usize),
                    1.0 / self.weight_within(group, population),
                ),
            ),
            None => own,
        }
    }

    /// A member, in proportion to its factors. The pool's weight must be positive.
    #[inline]
    pub fn draw(&mut self, population: &Population, stream: &mut Stream) -> Row {
        let parent = self.layout.by_parent.map(|_| self.parents.find(stream.uniform()) as Row);
        match (&self.membership, parent) {
            (Membership::Everyone, None) => self.draw_anyone(population, stream),
            (Membership::Everyone, Some(parent)) => any_of(population.children(parent), stream),
            (Membership::Listed(groups), _) => groups.draw(parent.unwrap_or(0), stream),
            (Membership::Weighted(tree), _) => tree.find(stream.uniform()) as Row,
        }
    }

    /// Tries a row at random, which saves a cache miss on the member list, and can be foreseen.
    /// If nobody lives there, the list decides; either way all members are equally likely.
    #[inline]
    fn draw_anyone(&mut self, population: &Population, stream: &mut Stream) -> Row {
        let row = scale(self.ahead[0], population.rows());
        self.ahead = [self.ahead[1], stream.bits()];
        population.records().prefetch(scale(self.ahead[1], population.rows()));
        if population.is_alive(row) { row } else { any_of(population.members(), stream) }
    }
}

#[inline]
fn any_of(rows: &[Row], stream: &mut Stream) -> Row {
    rows[stream.below(rows.len() as u32) as usize]
}
