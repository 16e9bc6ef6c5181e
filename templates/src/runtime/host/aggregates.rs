//! The upkeep of kept aggregates and tabulated sums, and picks by weight.

use intersite_core::{DRIFT_LIMIT, Handle, PairSums, Row};

use super::{NO_ROW, Runtime, Tried};
use crate::text::number;
use crate::tree::ROOT;

/// Adds up the stored terms, to be rid of the rounding of all earlier updates.
#[cold]
fn add_terms(runtime: &Runtime, kept: usize, container: Row) -> f64 {
    let (plan, word) =
        (&runtime.program.loaded.plan.kept[kept], runtime.lowered.storage.kept[kept].term);
    let population = runtime.kernel.entities.of(plan.template);
    let rows =
        if plan.container == ROOT { population.members() } else { population.children(container) };
    rows.iter().fold(0.0, |sum, &row| sum + population.records().number(row, word))
}

hosts! {
    /// Says whether the term has changed.
    fn set_term(runtime, kept: usize, row: Row, term: f64) -> bool {
        let (plan, words) = (&runtime.program.loaded.plan.kept[kept], runtime.lowered.storage.kept[kept]);
        let entities = &mut runtime.kernel.entities;
        let old = entities.of(plan.template).records().number(row, words.term);
        if old == term {
            return false;
        }
        entities.records_mut(plan.template).set_number(row, words.term, term);
        let container = if plan.container == ROOT { 0 } else { entities.of(plan.template).parent(row) };
        let records = entities.records_mut(plan.container);
        let mut sum = records.number(container, words.sum) + (term - old);
        if let Some((nonzero_word, drift_word)) = words.upkeep {
            let nonzero = records.number(container, nonzero_word) + f64::from(i8::from(term != 0.0) - i8::from(old != 0.0));
            records.set_number(container, nonzero_word, nonzero);
            let mut drift = records.number(container, drift_word) + sum.abs() + old.abs();
            // An infinite sum is never trusted, as finite terms may have overflowed.
            let is_trusted = drift < DRIFT_LIMIT * sum.abs() || (sum.is_nan() && old.is_finite());
            if nonzero == 0.0 || !is_trusted {
                sum = if nonzero == 0.0 { 0.0 } else { add_terms(runtime, kept, container) };
                drift = sum.abs();
            }
            runtime.kernel.entities.records_mut(plan.container).set_number(container, drift_word, drift);
        }
        runtime.kernel.entities.records_mut(plan.container).set_number(container, words.sum, sum);
        true
    }

    /// Says whether the table has the row. If not, the scratch row is ready to be filled.
    fn look_up_weights(runtime, scratch: usize, table: usize, key: u64) -> bool {
        if key != NO_ROW && !runtime.weights.is_bound(table) {
            runtime.weights.bind(table, runtime.program, &runtime.kernel.entities, &runtime.lists);
        }
        let row = &mut runtime.weights.scratch[scratch];
        row.values.clear();
        row.items.clear();
        runtime.weights.kept(table, key).is_some()
    }

    fn keep_weights(runtime, scratch: usize, table: usize, key: u64) {
        runtime.weights.keep(scratch, table, key);
    }

    fn add_weight(runtime, scratch: usize, weight: f64) {
        runtime.weights.scratch[scratch].values.push(weight);
    }

    fn add_choice(runtime, scratch: usize, weight: f64, item: u64) -> Tried {
        let row = &mut runtime.weights.scratch[scratch];
        let total = row.values.last().unwrap_or(&0.0) + weight;
        if weight < 0.0 || !total.is_finite() {
            return Err(format!("weights must be finite and not negative, but one is {}", number(weight)));
        }
        if weight > 0.0 {
            row.values.push(total);
            row.items.push(item);
        }
        Ok(())
    }

    fn choose(runtime, scratch: usize, table: usize, key: u64, allows_none: bool) -> Tried<u64> {
        let row = runtime.weights.row(scratch, table, key);
        match row.items.is_empty() {
            true if allows_none => Ok(Handle::NONE.0),
            true => Err("there is nothing to pick: no weight is above 0".into()),
            false => Ok(row.item_at(runtime.kernel.stream.uniform())),
        }
    }

    fn begin_pair(runtime, pair: usize) {
        let receivers = runtime.kernel.entities.of(runtime.program.loaded.plan.pairs[pair].receiver).rows();
        runtime.kernel.entities.pairs[pair] = PairSums::new(receivers as usize);
    }

    fn add_row(runtime, pair: usize, scratch: usize, source: u64, factor: f64) {
        if let Some(tabulation) = &runtime.program.loaded.plan.pairs[pair].tabulation {
            runtime.kernel.entities.pairs[pair].add(factor, &runtime.weights.row(scratch, tabulation.table, source).values);
        }
    }

    fn next_doubtful(runtime, pair: usize) -> Option<Row> {
        runtime.kernel.entities.pairs[pair].next_doubtful()
    }

    fn set_pair_sum(runtime, pair: usize, row: Row, sum: f64) {
        runtime.kernel.entities.pairs[pair].set(row, sum);
    }
}
