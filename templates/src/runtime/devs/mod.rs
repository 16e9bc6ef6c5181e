//! One replicate's DEVS model: it takes the network's steps, and runs the compiled functions for it.

mod actor;
mod changes;
mod feeds;
pub mod natives;
mod post;
mod trace;

use std::borrow::Cow;
use std::collections::BTreeMap;

use intersite_core::devs::{
    self, Clock, Halt, LIVELOCK_STEPS, NONE, Network, Node, Tangle, Transition,
};
use intersite_core::{Fault, Row};
use intersite_plugins::Phase;

use super::Runtime;
use crate::Program;
use crate::engine::Entry;
use crate::tree::{Devs, ROOT, Start};
pub use feeds::Feeds;
pub use post::Letter;
pub use trace::{Bags, Passage};

/// A part, with its machine code unless something is to be done around a call.
#[derive(Clone, Copy)]
struct Callable(usize, Option<Entry>);

pub struct DevsState<'p> {
    pub devs: &'p Devs,
    pub start: &'p Start,
    pub network: Network,
    /// By kind: the three transitions, and the output.
    functions: Vec<[Callable; 4]>,
    /// By template and row: a component's node.
    pub nodes: Vec<Vec<Node>>,
    /// The component that is being created, and what it is given.
    pub creating: (Node, &'p [(usize, u64)]),
    /// By kind: the components that the setup or an edit creates, and how many it has created.
    pub awaited: Cow<'p, [Vec<Node>]>,
    pub created: Vec<usize>,
    /// What a transfer function or a tap is about, and what the first has captured.
    pub at_hand: (u64, &'p [u64]),
    /// Of the component whose first state is being looked at.
    pub elapsed: f64,
    /// The time for which the next step is scheduled.
    pub scheduled: f64,
    /// Whether the run has changed the structure.
    pub is_restructured: bool,
    /// The blueprint of each coupled model that was spawned.
    pub grafts: BTreeMap<Node, usize>,
    is_stepping: bool,
    changes: changes::Changes,
}

impl<'p> DevsState<'p> {
    pub fn new(program: &'p Program, is_plain: bool) -> Option<Box<Self>> {
        let model = &program.loaded.plan.model;
        let (devs, atomics) = (model.devs.as_ref()?, &program.loaded.lowered.devs.atomics);
        let start = devs.start.as_deref()?;
        let callable = |part| Callable(part, program.machine.entry(part).filter(|_| is_plain));
        let functions = atomics.iter().map(|it| {
            let [internal, external, confluent] = it.transitions;
            [internal, external, confluent, it.output].map(callable)
        });
        Some(Box::new(Self {
            devs,
            start,
            network: start.network.fresh(),
            functions: functions.collect(),
            nodes: vec![Vec::new(); model.templates.len()],
            creating: (NONE, &[]),
            awaited: Cow::Borrowed(&start.members),
            created: vec![0; atomics.len()],
            at_hand: (0, &[]),
            elapsed: 0.0,
            scheduled: f64::NAN,
            is_restructured: false,
            grafts: BTreeMap::new(),
            is_stepping: false,
            changes: Default::default(),
        }))
    }

    /// Says which entity holds a component's state.
    #[inline]
    pub fn bind(&mut self, node: Node, template: usize, row: Row) {
        let nodes = &mut self.nodes[template];
        if nodes.len() <= row as usize {
            nodes.resize(row as usize + 256, NONE);
        }
        nodes[row as usize] = node;
        self.network.bind(node, row);
    }

    /// The component that an entity is, or was until it was removed.
    pub fn node(&self, template: usize, row: Row) -> Option<Node> {
        self.nodes[template].get(row as usize).copied().filter(|&node| node != NONE)
    }

    /// The entity template of a component that has an entity.
    pub fn template(&self, node: Node) -> usize {
        let atomic = self.devs.kind(&self.network.structure, node).atomic.as_ref();
        atomic.map(|it| it.template).or(self.devs.handles.as_ref().map(|it| it.0)).unwrap_or(ROOT)
    }

    pub fn title(&self, node: Node) -> String {
        self.devs.title(&self.network.structure, node)
    }

    /// As in "the component `Line.server`", if the entity is one.
    pub fn entity_title(&self, template: usize, row: Row) -> Option<String> {
        let bound = self.node(template, row).filter(|&node| self.network.clock(node).row == row);
        let new =
            Some(self.creating.0).filter(|&node| node != NONE && self.template(node) == template);
        Some(format!("the component {}", self.title(bound.or(new)?)))
    }

    #[cold]
    pub fn explain(&self, halt: Halt) -> String {
        match halt {
            Halt::Model => String::new(),
            Halt::Livelock(node) => format!(
                "a livelock: time has stopped, as the component {} is in an endless chain of zero \
                 time advances, now far past {LIVELOCK_STEPS} steps at one instant",
                self.title(node)
            ),
            Halt::Paths(port) => self.devs.explain(&self.network.structure, &Tangle::Paths(port)),
            Halt::Messages(limit) => format!("the messages of one step pass the limit of {limit}"),
        }
    }
}

impl<'p> Runtime<'p> {
    #[inline(always)]
    pub fn devs(&mut self) -> &mut DevsState<'p> {
        self.devs.as_deref_mut().expect("only the code of a DEVS model comes here")
    }

    /// Runs a part on behalf of a host function, whose own fault that part's then is.
    pub fn nested(&mut self, part: usize, row: Row) -> Result<u64, String> {
        self.call(part, row).map_err(|_| std::mem::take(&mut self.complaint))
    }

    #[inline(always)]
    fn run_callable(&mut self, Callable(part, entry): Callable, row: Row) -> Result<u64, Halt> {
        let Some(entry) = entry else { return self.call_slowly(part, row) };
        let result = entry.call(self, row);
        if self.failed { Err(Halt::Model) } else { Ok(result) }
    }

    #[inline(never)]
    fn call_slowly(&mut self, part: usize, row: Row) -> Result<u64, Halt> {
        self.call(part, row).map_err(|_| Halt::Model)
    }

    pub fn take_step(&mut self) -> Result<(), String> {
        self.tidy_messages();
        let now = self.kernel.now();
        (self.devs().is_stepping, self.devs().scheduled) = (true, f64::NAN);
        let is_traced = self.trace.as_ref().is_some_and(|trace| trace.passages.is_some());
        match if is_traced { self.take_traced_step() } else { devs::step(self, now) } {
            Err(Halt::Model) => return Err(std::mem::take(&mut self.complaint)),
            Err(halt) => return Err(self.devs().explain(halt)),
            Ok(()) => self.devs().is_stepping = false,
        }
        // A chain of zero time advances may be as long as the model is large, which the kernel's
        // own limit does not allow for. The network will report one that has no end.
        let network = &mut self.devs().network;
        if network.instant.1 > LIVELOCK_STEPS
            && network.injected.is_empty()
            && network.next_time(now) == now
        {
            self.kernel.forget_chain();
        }
        self.settle_structure()
    }

    /// Keeps the kernel's one event at the time of the network's next step.
    #[inline]
    pub fn schedule_step(&mut self) {
        let now = self.kernel.now();
        let state = self.devs();
        let (next, step) = (state.network.next_time(now), state.devs.step);
        if std::mem::replace(&mut state.scheduled, next) != next {
            self.kernel.schedule(step, 0, next);
        }
    }

    /// Runs the `edited` of these components, where they have one. [`Self::schedule_step`] must follow.
    pub fn tell_of_edit(&mut self, is_meant: impl Fn(usize, Node) -> bool) -> Result<(), Fault> {
        let (now, parts) = (self.kernel.now(), &self.lowered.devs.atomics);
        let wanted = parts.iter().any(|it| it.edited.is_some());
        for node in 0..if wanted { self.devs().network.structure.nodes() } else { 0 } {
            let state = self.devs();
            let kind = state.network.structure.component(node).kind as usize;
            let Clock { row, last, .. } = *state.network.clock(node);
            if let Some(part) = parts.get(kind).and_then(|it| it.edited)
                && row != NONE
                && is_meant(kind, node)
            {
                state.at_hand = ((now - last).to_bits(), &[]);
                let next = f64::from_bits(self.call(part, row)?);
                self.devs().network.set_clock(node, now, next, now);
            }
        }
        Ok(())
    }

    /// Asks a new atomic when its first transition is.
    pub fn start_component(&mut self, node: Node) -> Result<(), String> {
        let (now, lowered) = (self.kernel.now(), self.lowered);
        let network = &self.devs().network;
        let Some(parts) = lowered.devs.atomics.get(network.structure.component(node).kind as usize)
        else {
            return Ok(());
        };
        let row = network.clock(node).row;
        let next = f64::from_bits(self.nested(parts.first, row)?);
        let state = self.devs();
        state.network.set_clock(node, now - state.elapsed, next, now);
        if self.trace.is_some() {
            self.trace_start(node);
        }
        Ok(())
    }
}

impl devs::Components for Runtime<'_> {
    #[inline(always)]
    fn network(&mut self) -> &mut Network {
        &mut self.devs().network
    }

    #[inline(always)]
    fn output(&mut self, kind: u32, row: Row) -> Result<(), Halt> {
        if let Some(native) = self.natives.shortcut(kind, true) {
            return self.native_output(kind, native, row);
        }
        let output = self.devs().functions[kind as usize][3];
        self.run_callable(output, row).map(drop)
    }

    #[inline(always)]
    fn transition(&mut self, kind: u32, row: Row, transition: Transition) -> Result<f64, Halt> {
        if let Some(native) = self.natives.shortcut(kind, false) {
            let phase = match transition {
                Transition::Internal => Phase::Internal,
                Transition::External => Phase::External,
                Transition::Confluent => Phase::Confluent,
            };
            return self.native_transition(kind, native, phase, row);
        }
        let transition = self.devs().functions[kind as usize][transition as usize];
        self.run_callable(transition, row).map(f64::from_bits)
    }

    fn foresee(&mut self, soon: &[(u32, Row)]) {
        let kinds = &self.devs().devs.kinds;
        for &(kind, row) in soon {
            let Some(atomic) = &kinds[kind as usize].atomic else { continue };
            self.kernel.entities.of(atomic.template).records().prefetch(row);
        }
        self.natives.foresee(soon);
    }

    fn transfer(&mut self, transfer: u32, value: u64) -> Result<u64, Halt> {
        let (function, captured) = &self.devs().devs.transfers[transfer as usize];
        self.devs().at_hand = (value, captured);
        self.call_slowly(self.lowered.devs.functions[*function], 0)
    }

    fn tap(&mut self, tap: u32, node: Node, value: u64) -> Result<(), Halt> {
        if tap >= devs::WATCHED {
            return Ok(());
        }
        let state = self.devs();
        state.at_hand = (value, &[]);
        let row = if state.devs.taps[tap as usize].template == ROOT {
            0
        } else {
            state.network.clock(node).row
        };
        self.call_slowly(self.lowered.devs.taps[tap as usize], row).map(drop)
    }
}
