//! Saves for whom each event is running or pending, and carries that across an edit.

use intersite_core::{Damaged, Parcel, Pending, Purpose, Row, Ticks, Word};

use super::past::{self, Past};
use super::restore::Restorer;
use super::{Refusal, key};
use crate::lower::TICK_WORDS;
use crate::runtime::Runtime;
use crate::text::number;
use crate::tree::{Checked, Timing};

/// What is left to do once the attributes have their values.
#[derive(Default)]
pub(super) struct Timetable {
    /// Each an event to start, and the rows for which it is running already, from the lowest.
    starts: Vec<(usize, Vec<Row>)>,
    /// Each an `every` event and a row, whose ticks are to go on from a time with a new period.
    periods: Vec<(usize, Row, f64)>,
}

fn kind(timing: &Timing) -> &'static str {
    match timing {
        Timing::After(_) => "after",
        Timing::At(_) => "at",
        Timing::Every { .. } => "every",
        Timing::Rate { .. } => "rate",
        Timing::When(_) => "when",
    }
}

/// Whether it is running or not, as opposed to pending or not.
fn is_standing(kind: &str) -> bool {
    matches!(kind, "rate" | "when")
}

fn is_in_starts(model: &Checked, event: usize) -> bool {
    model.templates[model.events[event].template].starts.contains(&event)
}

/// The word that says whether the event is started, unless it always is.
fn started_word(runtime: &Runtime, event: usize) -> Option<Word> {
    runtime.program.loaded.plan.started[event].map(|field| runtime.lowered.storage.fields[field])
}

/// The word with the last value of a `when`.
fn held_word(runtime: &Runtime, event: usize) -> Option<Word> {
    runtime.lowered.storage.layout.watchers.iter().find_map(|watcher| match watcher.purpose {
        Purpose::Condition { event: watched, held } if watched == event => Some(held),
        _ => None,
    })
}

pub(super) fn save(runtime: &Runtime, living: &[Vec<Row>], past: &mut Past) -> Parcel {
    let (model, loaded, mut all) = (runtime.model, &runtime.program.loaded, Parcel::default());
    for (index, pending) in runtime.kernel.pending().into_iter().enumerate() {
        let event = &model.events[index];
        let (rows, records) =
            (&living[event.template], runtime.kernel.entities.of(event.template).records());
        let column = |of: fn(&Pending) -> u64| Vec::from_iter(pending.iter().map(of));
        let marked =
            |word| Vec::from_iter(rows.iter().copied().filter(|&row| records.get(row, word) != 0));
        let mut saved = Parcel::default()
            .with("on", key(model, event.template))
            .with("timing", kind(&event.timing))
            .with("in starts", is_in_starts(model, index))
            .with("first time", loaded.definitions.first_times[index].as_slice())
            .with("rows", column(|it| it.row.into()))
            .with("times", column(|it| it.time.to_bits()))
            .with("ties", column(|it| it.tie))
            .with("depths", column(|it| it.depth.into()));
        if let Some(started) = started_word(runtime, index).map(marked) {
            let is_cancelled = is_in_starts(model, index) && started.len() < rows.len();
            past.note(past::CANCELLED, is_cancelled.then(|| event.name.text.clone()));
            saved.put("started", &started[..]);
        }
        held_word(runtime, index).into_iter().for_each(|it| saved.put("held", &marked(it)[..]));
        if let Timing::Every { .. } = event.timing {
            let ticket = runtime.lowered.storage.layout.events[index].ticket;
            let ticks = |&Pending { row, .. }| {
                (1..=TICK_WORDS).map(move |at| records.get(row, ticket + at))
            };
            saved.put("ticks", Vec::from_iter(pending.iter().flat_map(ticks)));
            saved.put("period", loaded.signatures().periods[index]);
        }
        all.put(&event.name.text, saved);
    }
    all
}

impl Restorer<'_, '_> {
    pub(super) fn copy_events(&mut self) -> Result<(), Refusal> {
        let (model, all) = (self.model, self.saved.part("events")?);
        for (index, event) in model.events.iter().enumerate() {
            let saved = all.part(&event.name.text).ok();
            match saved.filter(|it| it.text("on") == Ok(key(model, event.template))) {
                Some(saved) => self.copy_event(index, saved)?,
                None if is_in_starts(model, index) => self.start_later(index, Vec::new(), "is new"),
                None => {}
            }
        }
        self.note_losses("event", all, |name| model.events.iter().any(|it| it.name.text == name));
        Ok(())
    }

    fn start_later(&mut self, event: usize, but_for: Vec<Row>, why: &str) {
        let written = &self.model.events[event];
        self.is_disturbed |= is_standing(kind(&written.timing));
        self.notes.push(format!("the event `{}` {why}, and is started", written.name));
        self.timetable.starts.push((event, but_for));
    }

    /// The rows that the event is running or pending for, from the lowest.
    fn active(&self, template: usize, saved: &Parcel) -> Result<Vec<Row>, Damaged> {
        let rows = self.runtime.kernel.entities.of(template).rows();
        let mut active = match is_standing(saved.text("timing")?) {
            true if saved.has("started") => saved.indices("started", rows)?,
            true => self.living[template].clone(),
            false => saved.indices("rows", rows)?,
        };
        active.sort_unstable();
        Ok(active)
    }

    fn copy_event(&mut self, index: usize, saved: &Parcel) -> Result<(), Refusal> {
        let (event, definitions) =
            (&self.model.events[index], &self.runtime.program.loaded.definitions);
        let (was_first, is_first) = (saved.flag("in starts"), is_in_starts(self.model, index));
        let (name, template, kind) = (&event.name, event.template, kind(&event.timing));
        if was_first && !is_first && !definitions.started_by_others.contains(&index) {
            self.is_disturbed |= is_standing(kind);
            self.notes.push(format!("nothing starts the event `{name}` now, so it is cancelled"));
            return Ok(());
        }
        if saved.text("timing")? != kind {
            let (active, mut idle) = (self.active(template, saved)?, self.living[template].clone());
            idle.retain(|row| (was_first || !is_first) && active.binary_search(row).is_err());
            self.start_later(index, idle, "has another kind of timing");
            return Ok(());
        }
        if is_standing(kind) {
            let active = self.active(template, saved)?;
            let (word, is_for_all) =
                (started_word(self.runtime, index), active.len() == self.living[template].len());
            self.require_past(word.is_some() || is_for_all || !was_first, &name.text)?;
            let held = held_word(self.runtime, index);
            let rows = self.runtime.kernel.entities.of(template).rows();
            let holding = held.map_or(Ok(Vec::new()), |_| saved.indices("held", rows))?;
            let records = self.runtime.kernel.entities.records_mut(template);
            for (word, rows) in [(word, active), (held, holding)] {
                word.into_iter()
                    .for_each(|word| rows.iter().for_each(|&row| records.set(row, word, 1)));
            }
        }
        self.copy_pending(index, saved)?;
        if is_first && !was_first {
            self.start_later(index, self.active(template, saved)?, "has joined `starts`");
        }
        Ok(())
    }

    /// A firing keeps its time, unless that is a constant which has changed.
    fn copy_pending(&mut self, index: usize, saved: &Parcel) -> Result<(), Refusal> {
        let (event, loaded) = (&self.model.events[index], &self.runtime.program.loaded);
        let (now, ticket) =
            (self.runtime.kernel.now(), self.runtime.lowered.storage.layout.events[index].ticket);
        let rows = saved.indices("rows", Row::MAX)?;
        let [times, ties, depths] =
            ["times", "ties", "depths"].map(|it| saved.column(it, rows.len()));
        let (times, ties, depths) = (times?, ties?, depths?);
        let is_periodic = matches!(event.timing, Timing::Every { .. });
        let width = if is_periodic { TICK_WORDS as usize } else { 0 };
        let ticks = if is_periodic { saved.column("ticks", width * rows.len())? } else { &[] };
        let has_new_period =
            is_periodic && saved.word("period")? != loaded.signatures().periods[index];
        let firsts = saved.number("first time").ok().zip(loaded.definitions.first_times[index]);
        let (old_first, new_first) =
            firsts.filter(|(old, new)| old != new).unwrap_or((f64::NAN, 0.0));
        let is_too_late =
            matches!(event.timing, Timing::At(_)) && (new_first < now || new_first.is_nan());
        let too_late = || {
            let why = format!(
                "`{}` would fire at {}, which is in the past",
                event.name,
                number(new_first)
            );
            Err(Refusal::Edit(why, Some(event.name.span)))
        };
        Damaged::unless(ticket != 0 || rows.is_empty(), "rows")?;
        let mut has_moved = false;
        for (at, &row) in rows.iter().enumerate() {
            let (mut time, own) = (f64::from_bits(times[at]), &ticks[at * width..][..width]);
            let is_first = time == old_first && own.last().is_none_or(|&tick| tick == 0);
            if is_first && is_too_late {
                return too_late();
            } else if is_first && new_first >= now {
                (time, has_moved) = (new_first, true);
            }
            if time == f64::INFINITY {
                continue;
            }
            let pending = Pending { row, time, tie: ties[at], depth: depths[at] as u16 };
            self.runtime.kernel.restore_pending(index, pending)?;
            let records = self.runtime.kernel.entities.records_mut(event.template);
            (ticket + 1..).zip(own).for_each(|(word, &value)| records.set(row, word, value));
            if has_new_period || is_periodic && time.to_bits() != times[at] {
                self.timetable.periods.push((index, row, time));
            }
        }
        // What was never to fire has left no trace in the queue.
        if old_first == f64::INFINITY && saved.flag("in starts") && is_in_starts(self.model, index)
        {
            if is_too_late {
                return too_late();
            }
            let active = self.active(event.template, saved)?;
            for &row in
                self.living[event.template].iter().filter(|row| active.binary_search(row).is_err())
            {
                self.runtime.kernel.schedule(index, row, new_first.max(now));
                self.timetable.periods.extend(is_periodic.then_some((
                    index,
                    row,
                    new_first.max(now),
                )));
                has_moved = true;
            }
        }
        if has_moved {
            let time = number(new_first.max(now));
            self.notes.push(format!("the event `{}` is now due at {time}", event.name));
        } else if has_new_period && !rows.is_empty() {
            self.notes.push(format!(
                "the event `{}` takes its new period after its next firing",
                event.name
            ));
        }
        Ok(())
    }

    pub(super) fn start_events(&mut self) -> Result<(), Refusal> {
        let (Timetable { starts, periods }, lowered) =
            (std::mem::take(&mut self.timetable), self.runtime.lowered);
        for (event, row, time) in periods {
            let Some(period) = lowered.revival.periods[event] else { continue };
            let (every, layout) = (
                f64::from_bits(self.runtime.call(period, row)?),
                lowered.storage.layout.events[event],
            );
            if every <= 0.0 || every.is_nan() {
                let why = format!("`every` must be above 0, but it is {}", number(every));
                return Err(Refusal::Edit(why, Some(self.model.events[event].name.span)));
            }
            let Ticks { origin, step, scale } = Ticks::new(0.0, time, every);
            let records = self.runtime.kernel.entities.records_mut(layout.template);
            for (word, value) in (layout.ticket + 1..).zip([origin, step, scale, 0.0]) {
                records.set_number(row, word, value);
            }
        }
        for (event, but_for) in starts {
            for handle in
                self.runtime.kernel.entities.of(self.model.events[event].template).by_age()
            {
                if but_for.binary_search(&handle.row()).is_err() {
                    self.runtime.call(lowered.revival.starts[event], handle.row())?;
                }
            }
        }
        Ok(())
    }
}
