//! Notes the transitions of a traced step. It stands between the step and the model, so that a step
//! that is not traced pays nothing.

use std::collections::BTreeMap;

use intersite_core::Row;
use intersite_core::devs::{self, Components, Halt, Network, Node, Transition, WATCHED};

use crate::runtime::trace::changes;
use crate::runtime::{Datum, Runtime, Who};

/// Ports by name, each with its messages.
pub type Bags = Vec<(String, Vec<Datum>)>;

/// One transition of an atomic, or its start.
#[derive(Clone, Debug, PartialEq)]
pub struct Passage {
    pub path: String,
    pub entity: Who,
    /// Absent at its start.
    pub transition: Option<Transition>,
    pub inputs: Bags,
    pub outputs: Bags,
    /// The attributes that it can change, as they are afterwards,
    pub state: Vec<(String, Datum)>,
    /// and those that have changed, before and after.
    pub changes: Vec<(String, Datum, Datum)>,
    /// The time of its next transition.
    pub next: f64,
}

impl Passage {
    pub fn kind(&self) -> &'static str {
        match self.transition {
            None => "start",
            Some(Transition::Internal) => "internal",
            Some(Transition::External) => "external",
            Some(Transition::Confluent) => "confluent",
        }
    }
}

struct Traced<'r, 'p> {
    runtime: &'r mut Runtime<'p>,
    passages: Vec<Passage>,
    /// Where each node's is among them.
    places: BTreeMap<Node, usize>,
}

impl Runtime<'_> {
    #[cold]
    pub(super) fn take_traced_step(&mut self) -> Result<(), Halt> {
        let now = self.kernel.now();
        self.devs().network.watch(true);
        let mut traced = Traced { runtime: self, passages: Vec::new(), places: BTreeMap::new() };
        let result = devs::step(&mut traced, now);
        let passages = traced.passages;
        self.note_passages(passages);
        result
    }

    #[cold]
    pub(super) fn trace_start(&mut self, node: Node) {
        let passage = self.passage(node, None);
        self.note_passages(passage.into_iter().collect());
    }

    /// The component as it now stands, if it is traced.
    fn passage(&self, node: Node, transition: Option<Transition>) -> Option<Passage> {
        let state = self.devs.as_deref()?;
        let (template, clock) = (state.template(node), state.network.clock(node));
        let (path, entity) =
            (state.devs.path(&state.network.structure, node), self.tenant(template, clock.row)?);
        self.trace.as_ref()?.wants(&path, &entity, state.devs.step, self.kernel.now()).then(|| {
            Passage {
                path,
                entity,
                transition,
                inputs: Vec::new(),
                outputs: Vec::new(),
                state: self.state_of(template, clock.row),
                changes: Vec::new(),
                next: clock.next,
            }
        })
    }

    fn state_of(&self, template: usize, row: Row) -> Vec<(String, Datum)> {
        let all =
            self.attributes(template, row, |field| self.program.loaded.plan.facts.written[field]);
        all.into_iter().map(|(name, value)| (name.into(), value)).collect()
    }

    /// Of the component whose turn it is.
    fn bags(&self) -> Option<Bags> {
        let state = self.devs.as_deref()?;
        let kind = state.devs.kind(&state.network.structure, state.network.current());
        let bag = |(input, (name, ty)): (u32, &(String, _))| {
            let mut all =
                Vec::from_iter(state.network.backwards(input).map(|it| self.datum(ty, it)));
            all.reverse();
            (!all.is_empty()).then(|| (name.clone(), all))
        };
        Some((0..).zip(&kind.ports[..kind.inputs]).filter_map(bag).collect())
    }
}

impl Components for Traced<'_, '_> {
    fn network(&mut self) -> &mut Network {
        self.runtime.network()
    }

    fn output(&mut self, kind: u32, row: Row) -> Result<(), Halt> {
        self.runtime.output(kind, row)
    }

    fn transition(&mut self, kind: u32, row: Row, transition: Transition) -> Result<f64, Halt> {
        let (node, runtime) = (self.network().current(), &mut *self.runtime);
        let Some(mut passage) = runtime.passage(node, Some(transition)) else {
            return runtime.transition(kind, row, transition);
        };
        passage.inputs = runtime.bags().unwrap_or_default();
        let result = runtime.transition(kind, row, transition);
        let template = runtime.devs().template(node);
        let before = std::mem::replace(&mut passage.state, runtime.state_of(template, row));
        let after = passage.state.iter().map(|(name, value)| (name.as_str(), value.clone()));
        passage.changes = changes(before.into_iter().map(|it| it.1), after);
        passage.next = result.unwrap_or(f64::NAN);
        self.places.insert(node, self.passages.len());
        self.passages.push(passage);
        result
    }

    fn transfer(&mut self, function: u32, value: u64) -> Result<u64, Halt> {
        self.runtime.transfer(function, value)
    }

    fn tap(&mut self, tap: u32, node: Node, value: u64) -> Result<(), Halt> {
        let (Some(offset), Some(&place)) = (tap.checked_sub(WATCHED), self.places.get(&node))
        else {
            return self.runtime.tap(tap, node, value);
        };
        let state = self.runtime.devs();
        let (port, ty) = &state.devs.kind(&state.network.structure, node).ports[offset as usize];
        let (message, outputs) = (self.runtime.datum(ty, value), &mut self.passages[place].outputs);
        match outputs.iter_mut().find(|bag| bag.0 == *port) {
            Some(bag) => bag.1.push(message),
            None => outputs.push((port.clone(), vec![message])),
        }
        Ok(())
    }
}
