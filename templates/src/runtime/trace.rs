//! Notes what each firing did. Only the events that are traced leave the fast path.

use intersite_core::{Fault, Row};

use super::{Datum, Passage, Runtime, Who};
use crate::tree::ROOT;

/// Which firings are traced: those that pass every part of it.
#[derive(Clone, Debug)]
pub struct TraceFilter {
    /// All, if there are none.
    pub events: Vec<String>,
    /// Each a template, with an id or for all its entities. All, if there are none.
    pub entities: Vec<(String, Option<String>)>,
    /// The paths of DEVS components, which pass beside those entities with all that is within them.
    pub components: Vec<String>,
    pub times: std::ops::RangeInclusive<f64>,
}

impl Default for TraceFilter {
    fn default() -> Self {
        let (events, entities, components) = Default::default();
        Self { events, entities, components, times: 0.0..=f64::INFINITY }
    }
}

impl TraceFilter {
    fn is_for_all(&self) -> bool {
        self.entities.is_empty() && self.components.is_empty()
    }
}

/// One firing.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub time: f64,
    pub event: String,
    /// Absent for an event of the model's.
    pub entity: Option<Who>,
    /// Of the entity and of the model: an attribute or `parent`, before and after.
    pub changes: Vec<(String, Datum, Datum)>,
    pub spawned: Vec<Who>,
    pub is_removed: bool,
    /// The transitions in a DEVS step.
    pub passages: Vec<Passage>,
}

impl Record {
    /// Whether it has more to tell than its transitions.
    pub fn is_event(&self) -> bool {
        self.passages.is_empty() || !self.changes.is_empty() || !self.spawned.is_empty()
    }

    fn of_passages(time: f64, passages: Vec<Passage>) -> Self {
        let (entity, changes, spawned, is_removed) = Default::default();
        Self {
            time,
            event: crate::assemble::STEP.into(),
            entity,
            changes,
            spawned,
            is_removed,
            passages,
        }
    }
}

pub struct Trace {
    filter: TraceFilter,
    /// By event.
    events: Vec<bool>,
    /// Those that have not been taken yet.
    pub records: Vec<Record>,
    /// Present during a DEVS step that is traced.
    pub passages: Option<Vec<Passage>>,
}

impl Trace {
    /// Whether a component is traced now. `step` is the event that takes the steps.
    pub fn wants(&self, path: &str, entity: &Who, step: usize, now: f64) -> bool {
        let TraceFilter { entities, components, times, .. } = &self.filter;
        let is_it = |(name, id): &(String, Option<String>)| {
            *name == entity.template && id.as_ref().is_none_or(|id| *id == entity.id)
        };
        let holds = |outer: &String| {
            let paths = [path].into_iter().chain(path.split_once('.').map(|it| it.1));
            let mut rests = paths.filter_map(|path| path.strip_prefix(outer.as_str()));
            rests.any(|rest| rest.is_empty() || rest.starts_with(['.', '[', '#']))
        };
        let is_meant = || entities.iter().any(is_it) || components.iter().any(holds);
        self.events[step] && times.contains(&now) && (self.filter.is_for_all() || is_meant())
    }
}

/// The values that differ, by their names.
pub fn changes<'n>(
    before: impl IntoIterator<Item = Datum>,
    after: impl IntoIterator<Item = (&'n str, Datum)>,
) -> Vec<(String, Datum, Datum)> {
    let changed = before.into_iter().zip(after).filter(|(old, (_, new))| !is_same(old, new));
    changed.map(|(old, (name, new))| (name.into(), old, new)).collect()
}

/// A NaN that stays is no change.
fn is_same(a: &Datum, b: &Datum) -> bool {
    match (a, b) {
        (Datum::Number(a), Datum::Number(b)) => a == b || a.is_nan() && b.is_nan(),
        (Datum::List(a), Datum::List(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        (Datum::Message(_, a), Datum::Message(_, b)) => {
            a.iter().zip(b).all(|(a, b)| is_same(&a.1, &b.1))
        }
        _ => a == b,
    }
}

impl Runtime<'_> {
    /// Traces what passes the filter from now on, or nothing.
    pub fn set_trace(&mut self, filter: Option<&TraceFilter>) {
        self.trace = filter.map(|filter| {
            let passes = |(index, event): (usize, &crate::tree::Event)| {
                let template = &self.model.templates[event.template].name;
                (filter.events.is_empty() || filter.events.contains(&event.name.text))
                    && (filter.is_for_all()
                        || self.is_step(index)
                        || filter.entities.iter().any(|it| it.0 == *template))
            };
            let events = self.model.events.iter().enumerate().map(passes).collect();
            Box::new(Trace { filter: filter.clone(), events, records: Vec::new(), passages: None })
        });
        self.devs.iter_mut().for_each(|state| state.network.watch(false));
        let is_plain = self.timings.is_empty() && self.lowered.recount.is_none();
        for (event, &part) in self.lowered.events.iter().enumerate() {
            let is_traced = self.trace.as_ref().is_some_and(|trace| trace.events[event]);
            self.firings[event] =
                self.program.machine.entry(part).filter(|_| is_plain && !is_traced);
        }
    }

    fn is_step(&self, event: usize) -> bool {
        self.model.devs.as_ref().is_some_and(|devs| devs.step == event)
    }

    /// They join the step that is being traced, or else stand alone.
    pub(super) fn note_passages(&mut self, passages: Vec<Passage>) {
        let Some(trace) = self.trace.as_mut().filter(|_| !passages.is_empty()) else { return };
        match &mut trace.passages {
            Some(earlier) => earlier.extend(passages),
            None => trace.records.push(Record::of_passages(self.kernel.now(), passages)),
        }
    }

    fn is_traced(&self, event: usize, row: Row) -> bool {
        let Some(Trace { filter, events, .. }) = self.trace.as_deref() else { return false };
        let template = self.model.events[event].template;
        let is_meant = |(name, id): &(String, Option<String>)| {
            let serial = self.kernel.entities.of(template).handle(row).serial();
            *name == self.model.templates[template].name
                && id.as_ref().is_none_or(|id| *id == self.model.id_text(template, serial))
        };
        events[event]
            && filter.times.contains(&self.kernel.now())
            && (filter.is_for_all() || self.is_step(event) || filter.entities.iter().any(is_meant))
    }

    /// All that a firing for this entity is watched for.
    fn watched(&self, template: usize, row: Row) -> Vec<(&str, Datum)> {
        let is_written = |field: usize| self.program.loaded.plan.facts.written[field];
        let mut all = self.attributes(template, row, is_written);
        if template != ROOT {
            all.extend(self.attributes(ROOT, 0, is_written));
        }
        all
    }

    /// A firing that meets a fault is noted as far as it came.
    #[cold]
    pub(super) fn fire_traced(&mut self, event: usize, row: Row) -> Result<bool, Fault> {
        let (part, written) = (self.lowered.events[event], &self.model.events[event]);
        if !self.is_traced(event, row) {
            return Ok(self.call(part, row)? != 0);
        }
        let (template, templates) = (written.template, 0..self.model.templates.len());
        let before: Vec<_> = self.watched(template, row).into_iter().map(|it| it.1).collect();
        let created: Vec<_> = templates.map(|it| self.kernel.entities.of(it).created()).collect();
        let is_step = self.is_step(event);
        self.trace.iter_mut().for_each(|trace| trace.passages = is_step.then(Vec::new));
        let result = self.call(part, row).map(|is_real| is_real != 0);
        let passages = self.trace.as_mut().and_then(|it| it.passages.take()).unwrap_or_default();
        if result == Ok(false) {
            return result;
        } else if is_step && self.trace.as_ref().is_some_and(|it| !it.filter.is_for_all()) {
            self.note_passages(passages);
            return result;
        }
        let spawned = created.into_iter().enumerate().flat_map(|(template, created)| {
            (created + 1..=self.kernel.entities.of(template).created())
                .map(move |it| (template, it))
        });
        let record = Record {
            time: self.kernel.now(),
            event: written.name.text.clone(),
            entity: self.tenant(template, row),
            changes: changes(before, self.watched(template, row)),
            spawned: spawned.map(|(template, serial)| self.who(template, serial)).collect(),
            is_removed: !self.kernel.entities.of(template).is_alive(row),
            passages,
        };
        if let Some(trace) = &mut self.trace {
            trace.records.push(record);
        }
        result
    }
}
