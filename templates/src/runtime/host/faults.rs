//! Raising faults, saying where they are, and the checks of the verification.

use intersite_core::{Handle, Purpose, Row};

use super::{Runtime, Tried};
use crate::text::number;
use crate::tree::Part;

/// How far a kept value may be from a recount, as a share of it.
const TOLERANCE: f64 = 1e-9;

fn compare(what: &str, kept: f64, true_value: f64, slack: f64) -> Tried {
    let is_near = (kept - true_value).abs() <= TOLERANCE * true_value.abs() + slack;
    if is_near || kept == true_value || (kept.is_nan() && true_value.is_nan()) {
        return Ok(());
    }
    let (kept, true_value) = (number(kept), number(true_value));
    Err(format!(
        "verification failed: {what} is kept as {kept}, but it is {true_value}; please report this"
    ))
}

pub(super) fn valid_rate(rate: f64) -> Tried {
    match (0.0..f64::INFINITY).contains(&rate) {
        true => Ok(()),
        false => {
            Err(format!("a rate must be finite and not negative, but this one is {}", number(rate)))
        }
    }
}

hosts! {
    fn blame(runtime, site: usize, row: Row) {
        // A plugin's use has named its own site before the routine's is known.
        runtime.blame.get_or_insert((site, row));
    }

    fn forgive(runtime) {
        runtime.failed = false;
    }

    fn gone(runtime, template: usize, handle: u64) -> Tried {
        Err(match Handle(handle) {
            Handle::NONE => "this is `none`, not an entity; test it with `!= none` first".into(),
            handle => {
                let name = runtime.model.entity_name(template, handle.serial());
                format!("{name} has been removed; test it with `alive(..)` first")
            }
        })
    }

    fn no_old_value(_) -> Tried {
        Err("this could not be evaluated before the actions: it met `none`, a removed entity or a bad index".into())
    }

    /// The stack ends with each part's type and value.
    fn fail_with_message(runtime, parts: usize) -> Tried {
        let parts = runtime.stack.split_off(runtime.stack.len() - 2 * parts);
        Err(parts.chunks(2).map(|part| runtime.model.words(Part(part[0]), part[1])).collect())
    }

    fn repeats(_, count: f64) -> Tried<u64> {
        crate::runtime::whole_count(count)
    }

    fn check_rate(_, rate: f64) -> Tried {
        valid_rate(rate)
    }

    /// A rate of 0 must be kept as exactly 0.
    fn verify_rate(runtime, event: usize, row: Row, rate: f64) -> Tried {
        let kept = runtime.kernel.pooled_rate(event, row);
        compare("this rate", kept, rate, if rate == 0.0 || kept == 0.0 { 0.0 } else { 1e-12 })
    }

    fn verify_condition(runtime, event: usize, row: Row, holds: bool) -> Tried {
        runtime.lowered.storage.layout.watchers.iter().try_for_each(|watcher| match watcher.purpose {
            Purpose::Condition { event: watched, held } if watched == event => {
                let kept = runtime.kernel.entities.of(watcher.template).records().get(row, held);
                compare("this condition", kept as f64, f64::from(u8::from(holds)), 0.0)
            }
            _ => Ok(()),
        })
    }

    fn verify_kept(runtime, kept: usize, row: Row, sum: f64) -> Tried {
        let records = runtime.kernel.entities.of(runtime.program.loaded.plan.kept[kept].container).records();
        let words = runtime.lowered.storage.kept[kept];
        // Terms of both signs can cancel, and then the order of adding them shows.
        let slack = words.upkeep.map_or(0.0, |(nonzero, _)| 1e-12 * records.number(row, nonzero));
        compare("this aggregate", records.number(row, words.sum), sum, slack)
    }
}
