//! Scheduling, thinning, marking watchers, and ending the run.

use intersite_core::{Ending, Row, Ticks};

use super::{Runtime, Tried};
use crate::text::number;

/// Rounding may carry a rate this far past a `max_rate` that it only touches.
const ROUNDING: f64 = 1e-12;

#[inline]
fn valid_delay(delay: f64) -> Tried {
    if delay >= 0.0 { Ok(()) } else { Err(bad_delay(delay)) }
}

#[cold]
fn bad_delay(delay: f64) -> String {
    format!("a delay cannot be negative or NaN, but this one is {}", number(delay))
}

hosts! {
    fn schedule_after(runtime, event: usize, row: Row, delay: f64) -> Tried {
        valid_delay(delay).map(|()| runtime.kernel.schedule(event, row, runtime.kernel.now() + delay))
    }

    fn check_delay(_, delay: f64) -> Tried {
        valid_delay(delay)
    }

    fn schedule_at(runtime, event: usize, row: Row, time: f64) -> Tried {
        if time >= runtime.kernel.now() {
            runtime.kernel.schedule(event, row, time);
            return Ok(());
        }
        Err(format!("`at` gives {}, which is {}", number(time), if time.is_nan() { "no time" } else { "in the past" }))
    }

    fn start_ticks(runtime, event: usize, row: Row, every: f64, first: f64) -> Tried {
        if every <= 0.0 || every.is_nan() {
            return Err(format!("`every` must be above 0, but it is {}", number(every)));
        }

        let now = runtime.kernel.now();
        if runtime.last_ticks.0 != [now, first, every] {
            runtime.last_ticks = ([now, first, every], Ticks::new(now, first, every));
        }
        let (ticks, layout) = (runtime.last_ticks.1, runtime.lowered.storage.layout.events[event]);
        let records = runtime.kernel.entities.records_mut(layout.template);
        for (word, value) in (layout.ticket + 1..).zip([ticks.origin, ticks.step, ticks.scale, 0.0]) {
            records.set_number(row, word, value);
        }
        runtime.kernel.schedule(event, row, ticks.at(0.0).max(now));
        Ok(())
    }

    /// Does nothing if the firing has cancelled the event, or started it anew.
    fn tick(runtime, event: usize, row: Row) {
        let (layout, now) = (runtime.lowered.storage.layout.events[event], runtime.kernel.now());
        let records = runtime.kernel.entities.records_mut(layout.template);
        let [origin, step, scale, last] = [1, 2, 3, 4].map(|word| records.number(row, layout.ticket + word));
        if records.get(row, layout.ticket) == 0 && !last.is_nan() {
            records.set_number(row, layout.ticket + 4, last + 1.0);
            runtime.kernel.schedule(event, row, Ticks { origin, step, scale }.at(last + 1.0).max(now));
        }
    }

    fn thin(runtime, rate: f64, max: f64) -> Tried<bool> {
        super::faults::valid_rate(rate)?;
        if rate > max * (1.0 + ROUNDING) {
            return Err(format!("the rate is {}, which exceeds its `max_rate` of {}", number(rate), number(max)));
        }
        Ok(runtime.kernel.stream.uniform() * max < rate || runtime.outside.is_injected)
    }

    fn mark(runtime, watcher: usize, row: Row) {
        runtime.kernel.mark(watcher, row);
    }

    fn set_member_factor(runtime, pool: usize, row: Row, factor: f64) {
        runtime.kernel.set_member_factor(pool, row, factor);
    }

    fn set_parent_factor(runtime, pool: usize, parent: Row, factor: f64) {
        runtime.kernel.set_parent_factor(pool, parent, factor);
    }

    fn follow_pair(runtime, pool: usize) {
        runtime.kernel.follow_pair(pool);
    }

    fn mark_within(runtime, watcher: usize, parent: Row) {
        runtime.kernel.mark_within(watcher, parent);
    }

    fn note_reader(runtime, watcher: u32, template: u32, row: Row, reader: Row) {
        runtime.readers.insert([watcher, template, row, reader]);
    }

    fn mark_readers(runtime, watcher: u32, template: u32, row: Row) {
        let all = [watcher, template, row, 0]..=[watcher, template, row, Row::MAX];
        for [.., reader] in runtime.readers.extract_if(all, |_| true) {
            runtime.kernel.mark(watcher as usize, reader);
        }
    }

    fn mark_all(runtime, watcher: usize) {
        runtime.kernel.mark_all(watcher);
    }

    fn stop(runtime) {
        runtime.kernel.ending = Some(Ending::Stop);
    }

    fn stop_when(runtime) {
        runtime.kernel.ending.get_or_insert(Ending::StopWhen);
    }
}
