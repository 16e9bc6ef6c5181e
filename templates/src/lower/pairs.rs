//! Keeps pairwise sums up to date: by adding a row of a table, or by evaluating one source's terms.

use intersite_core::DRIFT_LIMIT;

use super::changes::paths;
use super::{Entity, Lowerer, PairWords, Phase, Slot};
use crate::ir::{Binary, Class, Inst, Reg, Source, Unary, ZERO};
use crate::plan::{Origin, Pair, Path, State, Tabulation};
use crate::runtime::host;
use crate::tree::{Expr, Op};

impl<'l> Lowerer<'l> {
    /// Must come before code that reads pairwise sums, and outside its loops.
    pub(super) fn open_pairs(&mut self, code: &Expr) {
        code.visit(&mut |node| match node.op {
            Op::Pair(pair) if self.plan.pairs[pair].tabulation.is_some() => {
                let (view, _) = self.open(Source::Pairs(pair), ZERO);
                self.pair_views.insert(pair, view);
            }
            _ => {}
        });
    }

    fn between(&mut self, pair: &Pair, code: &Expr, receiver: Entity, source: Entity) -> Reg {
        self.locals.insert(pair.local, Slot::Row(source));
        self.about(receiver, |lowerer| lowerer.value(code))
    }

    pub(super) fn quietly_between(
        &mut self,
        pair: &Pair,
        code: &Expr,
        receiver: Entity,
        source: Entity,
    ) -> Reg {
        self.quietly(Class::Float, |lowerer| lowerer.between(pair, code, receiver, source)).0
    }

    /// What holds all that an entity is paired with.
    fn meeting_place(&mut self, pair: &Pair, entity: Entity) -> Entity {
        if pair.is_local { self.parent(entity) } else { self.root() }
    }

    fn add_up_pair(&mut self, index: usize, receiver: Entity) -> Reg {
        let (pair, sum) = (&self.plan.pairs[index], self.number(0.0));
        let mut add = |lowerer: &mut Self, source| {
            let term = lowerer.between(pair, &pair.term.value, receiver, source);
            lowerer.update(sum, Binary::Add, term);
        };
        if let Some(range) = &pair.range {
            let reach = Some(self.out.storage.ranges[&index].reach);
            self.about(receiver, |it| {
                it.each_near(&range.circle, |search| search.reach = reach, &mut add)
            });
        } else {
            let container = self.meeting_place(pair, receiver);
            self.each(pair.source, container, &mut add);
        }
        sum
    }

    pub(super) fn pair(&mut self, index: usize, receiver: &Expr) -> Reg {
        let receiver = self.entity(receiver);
        let PairWords::Running { sum: sum_word, drift: drift_word } = self.out.storage.pairs[index]
        else {
            let view = self.pair_views[&index];
            let sum = self.make(Class::Float, |sum| Inst::Item(sum, view, receiver.row));
            let is_number = self.binary(Binary::Equal, sum, sum);
            self.or_else(is_number, sum, |lowerer| lowerer.add_up_pair(index, receiver));
            return sum;
        };
        let [sum, drift] =
            [sum_word, drift_word].map(|word| self.load(Class::Float, receiver, word));
        let size = self.unary(Unary::Abs, sum);
        let limit = self.with(Binary::Multiply, size, DRIFT_LIMIT);
        let is_trusted = self.binary(Binary::AtMost, drift, limit);
        self.or_else(is_trusted, sum, |lowerer| {
            let sum = lowerer.add_up_pair(index, receiver);
            let size = lowerer.unary(Unary::Abs, sum);
            lowerer.store(receiver, sum_word, sum);
            lowerer.store(receiver, drift_word, size);
            sum
        });
        sum
    }

    fn running_pairs(&self) -> impl Iterator<Item = (usize, &'l Pair)> + use<'l> {
        self.plan.pairs.iter().enumerate().filter(|(_, pair)| pair.tabulation.is_none())
    }

    /// Has a running sum computed anew when it is next read.
    fn doubt(&mut self, index: usize, receiver: Entity) {
        if let PairWords::Running { drift, .. } = self.out.storage.pairs[index] {
            let nan = self.number(f64::NAN);
            self.store(receiver, drift, nan);
        }
    }

    /// Has a running sum computed anew, and all that reads it.
    pub(super) fn reconsider(&mut self, index: usize, receiver: Entity) {
        self.doubt(index, receiver);
        self.changed(State::Pair(index), Some(receiver));
    }

    pub(super) fn doubt_all(&mut self, index: usize) {
        let receiver = self.plan.pairs[index].receiver;
        self.each(receiver, self.root(), &mut |lowerer, receiver| lowerer.doubt(index, receiver));
        self.changed(State::Pair(index), None);
    }

    /// Adds a term, times a factor, to a running sum.
    pub(super) fn add_term(&mut self, index: usize, receiver: Entity, term: Reg, factor: Reg) {
        let PairWords::Running { sum: sum_word, drift: drift_word } = self.out.storage.pairs[index]
        else {
            return;
        };
        let is_zero = self.with(Binary::Equal, term, 0.0);
        self.unless(is_zero, |it| {
            let [sum, drift] =
                [sum_word, drift_word].map(|word| it.load(Class::Float, receiver, word));
            let change = it.binary(Binary::Multiply, term, factor);
            it.update(sum, Binary::Add, change);
            let size = it.unary(Unary::Abs, sum);
            it.update(drift, Binary::Add, size);
            it.store(receiver, sum_word, sum);
            it.store(receiver, drift_word, drift);
            it.changed(State::Pair(index), Some(receiver));
        });
    }

    /// Adds a source's terms to every running sum, or with a sign of -1 takes them out.
    fn spread(&mut self, index: usize, source: Entity, sign: f64) {
        let (pair, sign) = (&self.plan.pairs[index], self.number(sign));
        let mut add = |lowerer: &mut Self, receiver| {
            let term = lowerer.quietly_between(pair, &pair.term.value, receiver, source);
            lowerer.add_term(index, receiver, term, sign);
        };
        if let Some(range) = &pair.range {
            let counts = self.about(source, |lowerer| lowerer.value(&range.gate));
            return self.when(counts, |lowerer| lowerer.each_receiver(index, source, add));
        }
        let container = self.meeting_place(pair, source);
        self.each(pair.receiver, container, &mut add);
    }

    pub(super) fn spread_fields(&mut self, entity: Entity, fields: &[usize], sign: f64) {
        for (index, pair) in self.running_pairs() {
            let source = Path::at(Origin::Local(pair.local));
            let is_read =
                |&field| paths(&pair.term.reads, State::Field(field)).any(|it| it == source);
            let has_strength = pair.range.as_ref().is_some_and(|range| range.factors.is_some());
            if self.phase == Phase::Running && !has_strength && fields.iter().any(is_read) {
                self.spread(index, entity, sign);
            }
        }
    }

    /// After a birth; or after a move, which concerns only the sums within a parent.
    pub(super) fn join_pairs(&mut self, entity: Entity, is_move: bool) {
        for (index, pair) in self.running_pairs().filter(|(_, pair)| pair.is_local || !is_move) {
            if pair.receiver == entity.template {
                self.reconsider(index, entity);
            }
            if pair.source == entity.template {
                self.spread(index, entity, 1.0);
            }
        }
    }

    pub(super) fn leave_pairs(&mut self, entity: Entity, is_move: bool) {
        for (index, pair) in self.running_pairs() {
            if pair.source == entity.template && (pair.is_local || !is_move) {
                self.spread(index, entity, -1.0);
            }
        }
    }

    pub(super) fn tell_pairs(&mut self, state: State, entity: Entity) {
        for (index, pair) in self.plan.pairs.iter().enumerate() {
            if let Some(tabulation) = &pair.tabulation {
                for path in paths(&tabulation.strength.reads, state) {
                    let source = self.ancestor(entity, path.down);
                    self.renew_strength(index, tabulation, source);
                }
                continue;
            }
            if let Some(range) = &pair.range {
                self.tell_range(index, range, state, entity);
                continue;
            }
            for path in paths(&pair.term.reads, state) {
                let is_spread =
                    path == Path::at(Origin::Local(pair.local)) && matches!(state, State::Field(_));
                if path == Path::OWN {
                    self.reconsider(index, entity);
                } else if !is_spread {
                    self.doubt_all(index);
                }
            }
        }
    }

    fn renew_strength(&mut self, index: usize, tabulation: &Tabulation, source: Entity) {
        let (pair, PairWords::Tabulated { strength: word }) =
            (&self.plan.pairs[index], self.out.storage.pairs[index])
        else {
            return;
        };
        let (new, old) = (
            self.factor(&tabulation.strength.value, source),
            self.load(Class::Float, source, word),
        );
        let is_same = self.binary(Binary::Equal, new, old);
        self.unless(is_same, |lowerer| {
            lowerer.store(source, word, new);
            let found =
                lowerer.weights(Some((tabulation.table, source.row)), |lowerer, scratch| {
                    lowerer.each(pair.receiver, lowerer.root(), &mut |lowerer, receiver| {
                        let weight =
                            lowerer.quietly_between(pair, &tabulation.weight, receiver, source);
                        lowerer.tell(host::add_weight, scratch, &[weight]);
                    });
                });
            let change = lowerer.binary(Binary::Subtract, new, old);
            lowerer.tell(host::add_row, index, &[found[0], source.row, change]);
            lowerer.drain(
                |lowerer| lowerer.call(Class::Integer, host::next_doubtful, index, &[]),
                |lowerer, row| {
                    lowerer.add_up_strengths(
                        index,
                        tabulation,
                        Entity { template: pair.receiver, row },
                    )
                },
            );
            lowerer.changed(State::Pair(index), None);
        });
    }

    /// From the stored strengths, since others may have changed that have not yet been added.
    fn add_up_strengths(&mut self, index: usize, tabulation: &Tabulation, receiver: Entity) {
        let (pair, PairWords::Tabulated { strength: word }) =
            (&self.plan.pairs[index], self.out.storage.pairs[index])
        else {
            return;
        };
        let sum = self.number(0.0);
        self.each(pair.source, self.root(), &mut |lowerer, source| {
            let strength = lowerer.load(Class::Float, source, word);
            let is_idle = lowerer.with(Binary::Equal, strength, 0.0);
            lowerer.unless(is_idle, |lowerer| {
                let weight = lowerer.quietly_between(pair, &tabulation.weight, receiver, source);
                let is_zero = lowerer.with(Binary::Equal, weight, 0.0);
                let term = lowerer.binary(Binary::Multiply, strength, weight);
                lowerer.unless(is_zero, |lowerer| lowerer.update(sum, Binary::Add, term));
            });
        });
        self.tell(host::set_pair_sum, index, &[receiver.row, sum]);
    }

    pub(super) fn begin_pairs(&mut self) {
        for (index, pair) in self.plan.pairs.iter().enumerate() {
            let Some(tabulation) = &pair.tabulation else {
                pair.range.iter().for_each(|range| self.begin_range(index, range));
                self.doubt_all(index);
                continue;
            };
            self.tell(host::begin_pair, index, &[]);
            self.each(pair.source, self.root(), &mut |it, source| {
                it.renew_strength(index, tabulation, source)
            });
        }
    }
}
