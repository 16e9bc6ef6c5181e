//! The DEVS components of a steered replicate: what waits for them, and what is sent to them.

use intersite_core::{Fault, Row};

use super::Steered;
use crate::runtime::{Datum, Letter, Runtime, Who};
use crate::text::Report;
use crate::tree::{Expr, Op, ROOT};

impl Steered {
    pub fn read_letter(&self, port: &str, value: &str) -> Result<Letter, Report> {
        self.replicate().runtime.read_letter(port, value).map_err(Report::plain)
    }

    pub fn post(&mut self, letter: Letter) -> Result<(), Report> {
        self.with(|replicate| {
            replicate.runtime.kernel.begin_intervention();
            replicate.runtime.post(letter).map_err(Report::plain)
        })
    }
}

impl Runtime<'_> {
    /// A cell that is about to apply its rule waits with its own value as the next one, which would
    /// undo a value that outside code gives it. So it is put to rest, and its `edited` wakes it again.
    pub(super) fn before_intervention(&mut self, code: &Expr) {
        let (model, now) = (self.model, self.kernel.now());
        for space in model.devs.iter().flat_map(|it| it.spaces.iter().flatten()) {
            if !code.has(|op| op == Op::SetField(space.value)) {
                continue;
            }
            let fields = || model.templates[space.template].fields.iter().copied();
            let [Some(next_time), later] = [".next_time", ".later_times"]
                .map(|name| fields().find(|&it| model.fields[it].name.ends_with(name)))
            else {
                continue;
            };
            let words = &self.lowered.storage.fields;
            for row in 0..self.kernel.entities.of(space.template).rows() {
                let cells = self.kernel.entities.of(space.template);
                let word = |field: usize| cells.records().get(row, words[field]);
                let datum = |field: usize| self.datum(&model.fields[field].initial.ty, word(field));
                if cells.is_alive(row)
                    && f64::from_bits(word(next_time)) == now
                    && word(space.next_value) == word(space.value)
                    && (space.is_inertial || later.map(datum) == Some(Datum::List(Vec::new())))
                {
                    let records = self.kernel.entities.records_mut(space.template);
                    records.set_number(row, words[next_time], f64::INFINITY);
                }
            }
        }
    }

    /// Tells the atomics if outside code has given a value to any attribute of the model's or theirs.
    pub(super) fn after_intervention(&mut self, code: &Expr) -> Result<(), Fault> {
        let Some(devs) = &self.model.devs else { return Ok(()) };
        let is_read = |owner| owner == ROOT || devs.kind_of(owner).is_some();
        if code
            .has(|op| matches!(op, Op::SetField(field) if is_read(self.model.fields[field].owner)))
        {
            self.tell_of_edit(|_, _| true)?;
            self.schedule_step();
        }
        Ok(())
    }

    /// How many transitions and messages wait, and the earliest of them.
    pub(super) fn awaited(&self, most: usize) -> (usize, Vec<(f64, String, Option<Who>)>) {
        let Some(state) = self.devs.as_deref() else { return (0, Vec::new()) };
        let (network, structure) = (&state.network, &state.network.structure);
        let clocks =
            (0..structure.nodes()).map(|node| (network.clock(node).next.abs().to_bits(), node));
        let mut due: Vec<_> = clocks.filter(|it| f64::from_bits(it.0).is_finite()).collect();
        due.sort_unstable();
        let messages = network.injected.iter().map(|&(port, _)| {
            let (node, offset) = structure.owner(port);
            let name = &state.devs.kind(structure, node).ports[offset as usize].0;
            (
                self.kernel.now(),
                format!("message to {}.{name}", state.devs.path(structure, node)),
                None,
            )
        });
        let transitions = due.iter().map(|&(time, node)| {
            let who = self.tenant(state.template(node), network.clock(node).row);
            (
                f64::from_bits(time),
                format!("transition of {}", state.devs.path(structure, node)),
                who,
            )
        });
        (network.injected.len() + due.len(), messages.chain(transitions).take(most).collect())
    }

    /// The path of an entity that is a component.
    pub(super) fn whereabouts(&self, template: usize, row: Row) -> Option<(&str, Datum)> {
        let state = self.devs.as_deref()?;
        let path = state.devs.path(&state.network.structure, state.node(template, row)?);
        Some(("component", Datum::Text(path)))
    }
}
