//! What a replicate's history has left that an edited model's own code could not bring about.
//!
//! The planner reasons from the code: an attribute that nothing writes is a constant, and entities
//! that nothing removes are all there. After an edit that need not hold, so it is told.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;
use intersite_core::Parcel;
use intersite_monitors::Kind;

use crate::tree::{Cell, Checked};

/// Attributes whose values do not follow from their definitions.
pub(super) const OWN: &str = "own values";
pub(super) const NEGATIVE: &str = "negative values";
/// Templates that have lost entities.
pub(super) const OPEN: &str = "removals";
/// Events in `starts` that are not running for everyone.
pub(super) const CANCELLED: &str = "cancelled";
/// The hash of the DEVS structure that was written. With another, components may come and go.
pub(super) const WIRING: &str = "wiring";
pub(super) const TEXTS: &str = "texts";

/// Lists of names, each under a heading.
#[derive(Clone, Debug, Default)]
pub struct Past(BTreeMap<String, IndexSet<String>>);

/// The past, as indices into one model.
#[derive(Clone, Default)]
pub(crate) struct History {
    pub own: BTreeSet<usize>,
    pub negative: BTreeSet<usize>,
    pub open: BTreeSet<usize>,
    pub cancelled: BTreeSet<usize>,
}

/// The heading for the labels that a column's earlier rows may hold.
pub(super) fn labels_of(monitor: &str, column: &str) -> String {
    format!("labels of {monitor}.{column}")
}

impl Past {
    /// Makes it hold for another replicate too.
    pub fn join(&mut self, other: Past) {
        other.0.into_iter().for_each(|(heading, names)| self.note(&heading, names));
    }

    pub fn to_parcel(&self) -> Parcel {
        let lists = self.0.iter();
        lists.map(|(heading, names)| (heading, Vec::from_iter(names.iter().cloned()))).collect()
    }

    pub fn from_parcel(parcel: &Parcel) -> Self {
        let list =
            |name: &str| Some((name.into(), parcel.texts(name).ok()?.iter().cloned().collect()));
        Self(parcel.names().filter_map(list).collect())
    }

    pub(super) fn note(&mut self, heading: &str, names: impl IntoIterator<Item = String>) {
        self.0.entry(heading.into()).or_default().extend(names);
    }

    fn among<'n>(&self, heading: &str, names: impl Iterator<Item = &'n String>) -> BTreeSet<usize> {
        let Some(noted) = self.0.get(heading) else { return BTreeSet::new() };
        names.enumerate().filter(|(_, name)| noted.contains(*name)).map(|it| it.0).collect()
    }

    /// Comes between the check and the plan.
    pub(crate) fn bring_to(&self, model: &mut Checked) {
        if self.0.is_empty() {
            return;
        }
        let fields = model.fields.iter().map(|field| &field.name);
        model.history = History {
            own: self.among(OWN, fields.clone()),
            negative: self.among(NEGATIVE, fields),
            open: self.among(OPEN, model.templates.iter().map(|it| &it.name)),
            cancelled: self.among(CANCELLED, model.events.iter().map(|it| &it.name.text)),
        };
        if let Some((devs, earlier)) = model.devs.as_ref().zip(self.0.get(WIRING))
            && earlier.iter().ne([&super::devs::wiring(model).to_string()])
        {
            model.history.open.extend(devs.atomics().map(|atomic| atomic.template));
        }
        model.texts.extend(self.0.get(TEXTS).into_iter().flatten().cloned());
        let mut monitors = std::mem::take(&mut model.monitors);
        for monitor in &mut monitors {
            let columns = monitor.schema.columns.iter_mut().rev();
            for (column, &cell) in columns.zip(monitor.cells.iter().rev()) {
                let earlier = self.0.get(&labels_of(&monitor.schema.name, &column.name));
                match (cell, &mut column.kind, earlier) {
                    (Cell::Text, kind, _) => *kind = model.kind(cell),
                    (Cell::Label(_), Kind::Text(dictionary), Some(earlier)) => {
                        let names = &mut Arc::make_mut(dictionary).names;
                        let all: IndexSet<_> = names.iter().chain(earlier).cloned().collect();
                        *names = all.into_iter().collect();
                    }
                    _ => {}
                }
            }
        }
        model.monitors = monitors;
    }
}
