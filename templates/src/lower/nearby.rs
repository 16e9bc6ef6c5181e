//! What must follow a change for those around it: their watchers are marked, and their pairwise
//! sums updated. Each search notes how far it has looked, so a change is followed just that far.

use super::changes::paths;
use super::{Entity, Lowerer, Phase};
use crate::ir::{Binary, Class, ZERO};
use crate::plan::{Followed, Origin, Path, Range, State};
use crate::runtime::host;
use crate::tree::{Expr, Op};

impl Lowerer<'_> {
    /// Marks each entity whose watcher may have `seen` among its neighbours.
    pub(super) fn mark_around(&mut self, watcher: usize, seen: Entity) {
        let reach = self.out.storage.reaches[&(watcher, seen.template)];
        self.each_in_reach(self.plan.watchers[watcher].template, seen, reach, |lowerer, near| {
            lowerer.tell(host::mark, watcher, &[near.row])
        });
    }

    /// Must come before an entity's coordinates are written.
    pub(super) fn before_step(&mut self, entity: Entity, field: usize) {
        let path = Path::at(Origin::Near(entity.template));
        for (index, watcher) in self.plan.watchers.iter().enumerate() {
            if self.phase == Phase::Running
                && paths(&watcher.followed.reads, State::Field(field)).any(|it| it == path)
            {
                self.mark_around(index, entity);
            }
        }
    }

    /// Whether two statements write an entity's two coordinates, and nothing can tell if those
    /// around it hear of both at once.
    pub(super) fn is_one_step(&self, first: &Expr, second: &Expr) -> bool {
        let (Op::SetField(a), Op::SetField(b), model) = (first.op, second.op, &self.plan.model)
        else {
            return false;
        };
        let can_tell = |node: &Expr| match node.op {
            Op::List(_) if node.changes() => {
                node.args[0].args.first().is_none_or(|it| it.op != Op::Root)
            }
            Op::Kept(_) | Op::Near(_) | Op::Routine(_) => true,
            _ => node.changes() || node.changed_local().is_some(),
        };
        model.axis(a).zip(model.axis(b)).is_some_and(|(a, b)| a != b)
            && matches!(first.args[0].op, Op::This | Op::Local(_))
            && first.args[0].is_like(&second.args[0])
            && [first, second].iter().all(|it| it.args[1].find(&can_tell).is_none())
    }

    /// Two statements for which [`Self::is_one_step`] holds.
    pub(super) fn step(&mut self, first: &Expr, second: &Expr) {
        let (Op::SetField(a), Op::SetField(b)) = (first.op, second.op) else { return };
        let (entity, values) = self.living_with(&first.args[0], &first.args[1..]);
        self.change_fields(entity, &[a, b], |lowerer| {
            lowerer.put(entity, a, values[0], first.span);
            let value = lowerer.value(&second.args[1]);
            lowerer.put(entity, b, value, second.span);
        });
    }

    /// Runs `body` for each receiver whose sum may have a term of this source.
    pub(super) fn each_receiver(
        &mut self,
        index: usize,
        source: Entity,
        body: impl FnOnce(&mut Self, Entity),
    ) {
        let (receiver, reach) =
            (self.plan.pairs[index].receiver, self.out.storage.ranges[&index].reach);
        self.each_in_reach(receiver, source, reach, body);
    }

    /// Some state of an entity has changed, which the pair's terms may read.
    pub(super) fn tell_range(&mut self, index: usize, range: &Range, state: State, entity: Entity) {
        let pair = &self.plan.pairs[index];
        if let Some((strength, weight)) = &range.factors {
            for path in paths(&strength.reads, state) {
                let source = self.ancestor(entity, path.down);
                self.spread_strength(index, strength, weight, source);
            }
            return;
        }
        for path in paths(&pair.term.reads, state) {
            if path == Path::OWN {
                self.reconsider(index, entity);
            } else if (path.origin, path.up) != (Origin::Local(pair.local), 0) {
                self.doubt_all(index);
            } else if path.down > 0 || !matches!(state, State::Field(_)) {
                let source = self.ancestor(entity, path.down);
                self.each_receiver(index, source, |lowerer, receiver| {
                    lowerer.reconsider(index, receiver)
                });
            }
        }
    }

    fn spread_strength(
        &mut self,
        index: usize,
        strength: &Followed,
        weight: &Expr,
        source: Entity,
    ) {
        let Some(word) = self.out.storage.ranges[&index].strength else { return };
        let (new, old) =
            (self.factor(&strength.value, source), self.load(Class::Float, source, word));
        let (pair, is_same) = (&self.plan.pairs[index], self.binary(Binary::Equal, new, old));
        self.unless(is_same, |lowerer| {
            lowerer.store(source, word, new);
            let change = lowerer.binary(Binary::Subtract, new, old);
            lowerer.each_receiver(index, source, |lowerer, receiver| {
                let weight = lowerer.quietly_between(pair, weight, receiver, source);
                lowerer.add_term(index, receiver, weight, change);
            });
        });
    }

    /// The sums themselves are added up when they are first read.
    pub(super) fn begin_range(&mut self, index: usize, range: &Range) {
        let words = self.out.storage.ranges[&index];
        self.store(self.root(), words.reach, ZERO);
        if let Some(((strength, _), word)) = range.factors.as_ref().zip(words.strength) {
            self.each(self.plan.pairs[index].source, self.root(), &mut |lowerer, source| {
                let strength = lowerer.factor(&strength.value, source);
                lowerer.store(source, word, strength);
            });
        }
    }
}
