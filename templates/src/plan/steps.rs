//! Pairwise sums that every entity reads once in each time step, as in an incidence function model.
//!
//! Keeping one costs a multiplication for each receiver when a source changes. That pays unless
//! the sources change far more often than it is read.

use super::{Plan, State};
use crate::tree::{Event, Expr, Op, ROOT, Timing};

/// About how many changes of a source cost as much as one sum that is evaluated as written.
const CHANGES_PER_READING: f64 = 10.0;

impl Plan {
    pub(super) fn keep_pairs_of_step(&mut self, index: usize) {
        let event = &self.model.events[index];
        let Timing::Every { every, .. } = &event.timing else { return };
        let Some(step) = every.as_number() else { return };
        let [actions, sequence] = [event.actions.clone(), event.sequence.clone()]
            .map(|code| code.rewrite(&mut |node| self.pair_if_it_pays(node, step)));
        let event = &mut self.model.events[index];
        (event.actions, event.sequence) = (actions, sequence);
    }

    fn pair_if_it_pays(&mut self, node: Expr, step: f64) -> Expr {
        if !matches!(node.op, Op::Fold(..)) {
            return node;
        }
        let (pairs, tables) = (self.pairs.len(), self.tables.len());
        let indexed: Vec<_> = self.model.templates.iter().map(|it| it.is_indexed).collect();
        let kept = self.pair(node.clone());
        if kept.has(|op| matches!(op, Op::Pair(pair) if !self.pays(pair, step))) {
            self.pairs.truncate(pairs);
            self.tables.truncate(tables);
            self.model.templates.iter_mut().zip(indexed).for_each(|(it, was)| it.is_indexed = was);
            return node;
        }
        kept
    }

    fn pays(&self, pair: usize, step: f64) -> bool {
        let pair = &self.pairs[pair];
        let is_seldom = |event: &Event| {
            [ROOT, pair.source].contains(&event.template)
                && match &event.timing {
                    Timing::Every { every, .. } => {
                        every.as_number().is_some_and(|it| it * CHANGES_PER_READING >= step)
                    }
                    Timing::After(time) | Timing::At(time) => time.as_number().is_some(),
                    _ => false,
                }
        };
        let is_steady = |state| {
            let State::Field(field) = state else { return false };
            let writes = |event: &&Event| event.actions.has(|op| op == Op::SetField(field));
            self.model.events.iter().filter(writes).all(is_seldom)
        };
        pair.tabulation
            .as_ref()
            .is_some_and(|it| it.strength.reads.iter().all(|it| is_steady(it.state)))
    }
}
