//! A rate pool: the entities that share one clock for one term of an event's rate.
//!
//! A factor that is not a valid rate is kept as NaN. That spoils the total only if the other
//! factors are not 0, which is when the rate itself is at fault.

use super::groups::Groups;
use super::urn::Urn;
use crate::entities::{Entities, Population};
use crate::handle::Row;
use crate::layout::{Members, PoolLayout};
use crate::parcel::{Damaged, Parcel};
use crate::random::{Stream, scale};

/// How many members are drawn ahead of their turn, so that their records can be prefetched.
const AHEAD: usize = 4;
/// So few members are in the processor's cache anyway.
const CACHED: usize = 16_384;

/// The product of two factors, where 0 outweighs NaN and infinity.
#[inline(always)]
pub(crate) fn product(a: f64, b: f64) -> f64 {
    if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b }
}

#[inline(always)]
fn spoil_negative(factor: f64) -> f64 {
    if factor < 0.0 { f64::NAN } else { factor }
}

/// Free of branches, so that it is vectorised.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn multiply(weights: &mut [f64], factors: &[f64], sums: &[f64]) {
    for ((weight, &factor), &sum) in weights.iter_mut().zip(factors).zip(sums) {
        *weight = spoil_negative(product(factor, sum));
    }
}

/// Who the members are, and what the urn holds.
#[repr(u8)]
enum Membership {
    /// All are alike, and the urn is unused.
    Everyone,
    /// All within a parent are alike; the urn holds the parents. Says whether it has had the
    /// parents list their children, which only the sum tree needs.
    Families(bool),
    /// By parent, and the urn holds the parents; or all in group 0.
    Listed(Groups),
    /// The urn holds each row.
    Weighted,
    /// The urn holds each row's factor, kept here, times its pairwise sum.
    Paired(usize, Vec<f64>),
}

pub(crate) struct Pool {
    pub layout: PoolLayout,
    pub template: usize,
    membership: Membership,
    urn: Urn,
    /// Random bits for the next members, as a ring.
    ahead: [u64; AHEAD],
    turn: usize,
}

impl Pool {
    pub fn new(layout: PoolLayout, template: usize, stream: &mut Stream) -> Self {
        let membership = match (layout.members, layout.by_parent) {
            (Members::Everyone, None) => Membership::Everyone,
            (Members::Everyone, Some(_)) => Membership::Families(false),
            (Members::Weighted, None) => Membership::Weighted,
            (Members::Paired(pair), _) => Membership::Paired(pair, Vec::new()),
            (members, _) => Membership::Listed(Groups::new(members == Members::Weighted)),
        };
        let ahead = std::array::from_fn(|_| stream.bits());
        Self { layout, template, membership, urn: Urn::default(), ahead, turn: 0 }
    }

    /// The sum over all members of their own and their parent's factor.
    #[inline(always)]
    pub fn weight(&self, population: &Population) -> f64 {
        match &self.membership {
            Membership::Everyone => population.members().len() as f64,
            Membership::Listed(groups) if self.layout.by_parent.is_none() => groups.total(0),
            _ => self.urn.total(),
        }
    }

    /// As [`Self::weight`], once factors have been set.
    #[inline(always)]
    pub fn settled_weight(&mut self, population: &Population) -> f64 {
        if matches!(self.membership, Membership::Families(_) | Membership::Weighted) {
            self.urn.review(population.members().len());
        }
        self.weight(population)
    }

    #[inline(always)]
    fn weight_within(&self, parent: Row, entities: &Entities) -> f64 {
        match &self.membership {
            Membership::Listed(groups) => groups.total(parent),
            _ => entities.count_within(self.template, parent),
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
        entities: &Entities,
        changed: impl FnMut(Row),
    ) {
        let (group, index) = (self.group(row, entities.of(self.template)), row as usize);
        match &mut self.membership {
            Membership::Listed(groups) => groups.set(row, group, spoil_negative(factor), changed),
            Membership::Weighted => self.urn.set(index, spoil_negative(factor)),
            Membership::Paired(pair, factors) => {
                factors[index] = factor;
                let sum = entities.pairs[*pair].sums()[index];
                self.urn.set(index, spoil_negative(product(factor, sum)));
            }
            Membership::Everyone | Membership::Families(_) => {}
        }
    }

    /// As `set_member` for every row.
    pub fn set_members(&mut self, factors: &[f64], entities: &Entities) {
        match &mut self.membership {
            Membership::Weighted => {
                self.urn.rewrite(factors.len(), |weights, _| {
                    weights
                        .iter_mut()
                        .zip(factors)
                        .for_each(|(weight, &it)| *weight = spoil_negative(it));
                });
                self.urn.choose(entities.of(self.template).members().len(), true);
            }
            Membership::Paired(_, own) => {
                factors.clone_into(own);
                self.follow_pair(entities);
            }
            _ => {
                (0..).zip(factors).for_each(|(row, &it)| self.set_member(row, it, entities, |_| {}))
            }
        }
    }

    /// The pairwise sums have changed, and the members' own factors have not.
    pub fn follow_pair(&mut self, entities: &Entities) {
        if let Membership::Paired(pair, factors) = &self.membership {
            let sums = entities.pairs[*pair].sums();
            self.urn.rewrite(factors.len(), |weights, _| multiply(weights, factors, sums));
        }
    }

    #[inline(always)]
    pub fn set_parent(&mut self, parent: Row, factor: f64, entities: &Entities) {
        let factor = spoil_negative(factor);
        let weight = product(factor, self.weight_within(parent, entities));
        self.urn.set_group(parent as usize, weight, factor);
    }

    /// As `set_parent` for every row.
    pub fn set_parents(&mut self, given: &[f64], entities: &Entities) {
        let mut urn = std::mem::take(&mut self.urn);
        urn.rewrite(given.len(), |weights, factors| {
            factors.clear();
            for ((parent, weight), &factor) in (0..).zip(weights).zip(given) {
                *weight = product(spoil_negative(factor), self.weight_within(parent, entities));
                factors.push(if *weight == 0.0 { 0.0 } else { factor });
            }
        });
        if let Membership::Families(_) = self.membership {
            urn.choose(entities.of(self.template).members().len(), true);
        }
        self.urn = urn;
    }

    /// The chance-weight with which `draw` gives this row, on the scale of [`Self::weight`].
    pub fn share(&self, row: Row, entities: &Entities) -> f64 {
        let population = entities.of(self.template);
        let group = self.group(row, population);
        let own = match &self.membership {
            Membership::Everyone | Membership::Families(_) => {
                f64::from(u8::from(population.is_alive(row)))
            }
            Membership::Listed(groups) => groups.weight(row, group),
            Membership::Weighted | Membership::Paired(..) => self.urn.weight(row as usize),
        };
        let each =
            product(self.urn.weight(group as usize), 1.0 / self.weight_within(group, entities));
        if self.layout.by_parent.is_some() { product(own, each) } else { own }
    }

    /// A member, in proportion to its factors. The pool's weight must be positive.
    #[inline(always)]
    pub fn draw(&mut self, entities: &mut Entities, stream: &mut Stream) -> Row {
        let population = entities.of(self.template);
        let Some(bound) = self.urn.bound() else {
            return match self.membership {
                Membership::Everyone => self.draw_anyone(population, stream),
                _ => self.look_up(entities, stream),
            };
        };
        loop {
            let row = self.draw_anyone(population, stream);
            let factor = match self.membership {
                Membership::Weighted => self.urn.weight(row as usize),
                _ => self.urn.factor(population.parent(row) as usize),
            };
            if stream.uniform() * bound < factor {
                return row;
            }
        }
    }

    #[inline(never)]
    fn look_up(&mut self, entities: &mut Entities, stream: &mut Stream) -> Row {
        let mut find = || self.urn.find(stream.uniform()) as Row;
        match &mut self.membership {
            Membership::Listed(groups) => {
                let group = if self.layout.by_parent.is_some() { find() } else { 0 };
                groups.draw(group, stream)
            }
            Membership::Families(has_lists) => {
                // Also if a monitor has had them kept so far, since their order must not depend on that.
                if !std::mem::replace(has_lists, true) {
                    entities.list_children(self.template);
                }
                any_of(entities.of(self.template).children(find()), stream)
            }
            _ => find(),
        }
    }

    /// Among many, tries a row at random, which saves a cache miss on the member list, and can be foreseen.
    /// If nobody lives there, the list decides; either way all members are equally likely.
    #[inline(always)]
    fn draw_anyone(&mut self, population: &Population, stream: &mut Stream) -> Row {
        if population.members().len() <= CACHED {
            return any_of(population.members(), stream);
        }
        let (later, rows) = (stream.bits(), population.rows());
        self.turn = (self.turn + 1) % AHEAD;
        let row = scale(std::mem::replace(&mut self.ahead[self.turn], later), rows);
        population.records().prefetch(scale(later, rows));
        if population.is_alive(row) { row } else { any_of(population.members(), stream) }
    }
}

impl Pool {
    pub fn save(&self) -> Parcel {
        let saved = Parcel::default()
            .with("urn", self.urn.save())
            .with("ahead", self.ahead.to_vec())
            .with("turn", self.turn as u64);
        match &self.membership {
            Membership::Everyone | Membership::Weighted => saved,
            Membership::Families(has_lists) => saved.with("has lists", *has_lists),
            Membership::Listed(groups) => saved.with("groups", groups.save()),
            Membership::Paired(_, factors) => saved.with("factors", &factors[..]),
        }
    }

    pub fn restore(&mut self, saved: &Parcel, entities: &Entities) -> Result<(), Damaged> {
        self.urn = Urn::restore(saved.part("urn")?)?;
        self.ahead.copy_from_slice(saved.column("ahead", AHEAD)?);
        self.turn = saved.word("turn")? as usize % AHEAD;
        match &mut self.membership {
            Membership::Everyone => Damaged::unless(self.urn.bound().is_none(), "bound")?,
            Membership::Weighted => {}
            Membership::Families(has_lists) => {
                *has_lists = saved.flag("has lists") && entities.is_listed(self.template);
            }
            Membership::Listed(groups) => {
                groups.restore(saved.part("groups")?, entities.of(self.template))?;
            }
            Membership::Paired(_, factors) => *factors = saved.numbers("factors")?,
        }
        // This changes no urn that a run has left. With a wrong bound, a draw would never end.
        self.settled_weight(entities.of(self.template));
        Ok(())
    }
}

#[inline(always)]
fn any_of(rows: &[Row], stream: &mut Stream) -> Row {
    rows[stream.below(rows.len() as u32) as usize]
}
