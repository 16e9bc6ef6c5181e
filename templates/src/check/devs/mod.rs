//! Checks a DEVS model: the atomics in every pass, and the structure once all types are known.

mod atomics;
mod calls;
mod cells;
mod coupled;
mod expansion;
mod formulas;
mod lattice;
mod natives;
mod signals;
mod taps;

use std::sync::Arc;

use indexmap::IndexMap;
use intersite_core::devs::{self, Link, NONE, Nature, Network, Structure, Tangle};

use super::Checker;
use crate::assemble::{self, Arity, Component, Ports};
use crate::text::{Name, Span};
use crate::tree::{Atomic, Devs, DevsOp, Expr, Kind, Label, Op, ROOT, Start, Type};
pub(super) use calls::FUNCTIONS;

/// The most ports of one template.
const MAX_PORTS: usize = 1000;

/// The function of an atomic whose code is being checked.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Output,
    Reaction,
    Transition,
    /// With how many locals it has from the start, of which the last is `elapsed`.
    Confluent(usize),
}

/// What the checker knows of a DEVS model, beyond the tree.
#[derive(Default)]
pub(super) struct Notes<'a> {
    kinds: IndexMap<&'a str, usize>,
    root: Option<usize>,
    acting: Option<(usize, Role)>,
    /// The coupled models that code spawns.
    grafts: Vec<Component>,
    /// Each a kind, a port and a tap.
    kind_taps: Vec<(usize, usize, usize)>,
}

fn op(op: DevsOp, args: Vec<Expr>, ty: Type, span: Span) -> Expr {
    Expr::new(Op::Devs(op), args, ty, span)
}

impl<'a> Checker<'a> {
    fn devs(&mut self) -> &mut Devs {
        self.model.devs.get_or_insert_default()
    }

    pub(super) fn declare_devs(&mut self) {
        self.declare_messages();
        let Some(written) = &self.assembly.devs else { return };
        let handles = written.handles.map(|template| (template, Expr::default()));
        let labels = [Label::Spawned].into();
        *self.devs() = Devs { step: written.step, handles, labels, ..Devs::default() };
        self.started.insert(written.step);
        for &template in &written.atomics {
            let assemble::Template { name, body, .. } = &self.assembly.entities[template];
            self.declare_kind(name, &body.ports, Some(Atomic { template, ..Atomic::default() }));
            let space = self.declare_cell_space(template);
            self.devs().spaces.push(space);
        }
        for coupled in written.coupled.values() {
            self.check_name(&coupled.name);
            self.declare_kind(&coupled.name, &coupled.ports, None);
        }
        self.notes.root = written.root.as_ref().and_then(|root| self.kind_named(&root.template));
        if written.root.is_none() {
            self.devs().kinds.push(Kind { name: "Model".into(), ..Kind::default() });
        }
    }

    fn declare_kind(&mut self, name: &'a Name, ports: &Ports, atomic: Option<Atomic>) {
        if let Some(extra) = ports.all().nth(MAX_PORTS) {
            self.fail(extra.name.span, format!("a template may have at most {MAX_PORTS} ports"));
        }
        let uncounted = ports.all().skip(if atomic.is_some() { ports.inputs.len() } else { 0 });
        for port in uncounted.filter(|it| it.arity != Arity::Any) {
            self.fail(port.name.span, "only an atomic's input can be `One` or `Optional`");
        }
        let typed = ports.all().map(|port| {
            if port.name.text != "in" {
                self.check_name(&port.name);
            }
            (port.name.text.clone(), self.port_type(&port.carries))
        });
        let kind = Kind {
            name: name.text.clone(),
            ports: typed.collect(),
            inputs: ports.inputs.len(),
            atomic,
        };
        self.notes.kinds.insert(&name.text, self.notes.kinds.len());
        self.devs().kinds.push(kind);
    }

    fn kind_named(&mut self, name: &Name) -> Option<usize> {
        self.notes.kinds.get(name.text.as_str()).copied().or_else(|| {
            let document = &self.assembly.document;
            let known = document.names("atomics").chain(document.names("coupled"));
            self.faults.unknown("atomic or coupled model", name, known);
            None
        })
    }

    /// The written form of a kind that is coupled.
    fn coupled(&self, kind: usize) -> Option<&'a assemble::Coupled> {
        let written = self.assembly.devs.as_ref()?;
        Some(written.coupled.get_index(kind.checked_sub(written.atomics.len())?)?.1)
    }

    /// To be called at the start of each pass.
    pub(super) fn reset_devs(&mut self) {
        self.notes.grafts.clear();
        self.notes.kind_taps.clear();
        self.model.devs.iter_mut().for_each(|devs| devs.taps.clear());
    }

    /// To be called once the events are checked.
    pub(super) fn check_devs(&mut self) {
        let Some(written) = &self.assembly.devs else { return };
        for kind in 0..written.atomics.len() {
            self.check_atomic(kind);
            self.check_native(kind);
        }
        written.on.iter().for_each(|(port, code)| self.check_listener(port, code));
        self.model.events[written.step].actions =
            op(DevsOp::Step, Vec::new(), Type::Unit, written.span);
    }

    /// In the setup: creates an atomic's components.
    pub(super) fn initial_components(&mut self, template: usize, span: Span) -> Option<Expr> {
        let kind = self.model.devs.as_ref()?.kind_of(template)?;
        let next = op(DevsOp::Next(kind), Vec::new(), Type::Unit, span);
        let each = Expr::block(vec![next, creation(template, true, span)], span);
        let count = op(DevsOp::Initial(kind), Vec::new(), Type::Number, span);
        Some(Expr::statement(Op::Repeat, vec![count, each], span))
    }

    /// The last step of the setup.
    pub(super) fn first_times(&self) -> Option<Expr> {
        Some(op(DevsOp::Begin, Vec::new(), Type::Unit, self.assembly.devs.as_ref()?.span))
    }

    /// Builds the structure, after the last pass.
    pub(super) fn wire_devs(&mut self) {
        let Some(written) = &self.assembly.devs else { return };
        self.guard_states();
        self.guard_shown();
        let mut designs: Vec<_> =
            (0..self.devs().kinds.len()).map(|kind| self.outline(kind)).collect();
        for kind in 0..designs.len() {
            (designs[kind].members, designs[kind].wires) = self.design(kind, &designs);
        }
        let grafts = std::mem::take(&mut self.notes.grafts);
        let tops: Vec<_> = written
            .root
            .iter()
            .chain(&grafts)
            .map(|it| self.member_of_model(it, &[], &designs))
            .collect();
        if self.faults.errors() > 0 {
            return;
        }
        let kinds = self.kernel_kinds();
        let mut blueprints = Vec::new();
        if written.root.is_none() {
            blueprints.push(self.empty_blueprint(&kinds));
        }
        for top in tops.iter().flatten() {
            let Some(blueprint) = self.expand(top, &designs, &kinds) else { return };
            blueprints.push(blueprint);
        }
        self.allow_changes(&blueprints[1..], written.span);
        let mut structure = blueprints[0].structure.clone();
        let devs = self.model.devs.as_ref().expect("it was declared");
        let mut members = vec![Vec::new(); written.atomics.len()];
        for node in 0..structure.nodes() {
            let kind = structure.component(node).kind as usize;
            members.get_mut(kind).into_iter().for_each(|members| members.push(node));
        }
        for (index, tap) in devs.taps.iter().enumerate() {
            let Some((path, port)) = &tap.place else { continue };
            match devs.locate(&structure, 0, path) {
                Ok(node) => {
                    let from = structure.port(node, *port as u32);
                    structure.link(Link { from, to: NONE, via: index as u32 })
                }
                Err(complaint) => _ = self.faults.error(tap.code.span, complaint),
            }
        }
        for blueprint in &blueprints[1..] {
            self.flatten(blueprint.structure.clone(), &blueprint.structure, false);
        }
        if let Some(network) = self.flatten(structure, &blueprints[0].structure, written.is_classic)
        {
            self.devs().start = Some(Arc::new(Start { blueprints, network, members }))
        }
    }

    /// `drawn` has the same components, to name in a message.
    fn flatten(
        &mut self,
        structure: devs::Shared<Structure>,
        drawn: &Structure,
        is_classic: bool,
    ) -> Option<Network> {
        let network = Network::new(structure, is_classic).map_err(|tangle| {
            let place = match &tangle {
                Tangle::Loop(members) => self.place_of(drawn, members[0]),
                Tangle::Paths(_) => None,
            };
            let message = self.devs().explain(drawn, &tangle);
            self.faults.error(place.or(self.assembly.devs.as_ref().map(|it| it.span)), message);
        });
        network.ok().inspect(|network| self.count_couplings(network))
    }

    fn kernel_kinds(&mut self) -> Arc<[devs::Kind]> {
        let kind = |kind: &Kind| devs::Kind {
            nature: match &kind.atomic {
                None => Nature::Coupled,
                Some(atomic) if atomic.transitions.len() == 1 => Nature::Reactive,
                Some(_) => Nature::Atomic,
            },
            inputs: kind.inputs as u32,
            ports: kind.ports.len() as u32,
            taps: Vec::new(),
        };
        let mut kinds: Vec<_> = self.devs().kinds.iter().map(kind).collect();
        for &(kind, port, tap) in &self.notes.kind_taps {
            kinds[kind].taps.push((port as u32, tap as u32));
        }
        kinds.into()
    }

    /// Gives the code that creates and removes entities in mid-run to those that may need it.
    fn allow_changes(&mut self, grafts: &[crate::tree::Blueprint], span: Span) {
        let removes =
            self.model.behaviour_mut().any(|code| code.has(|it| it == Op::Devs(DevsOp::Remove)));
        let removal = |template| match removes {
            true => Expr::statement(Op::Remove, vec![Expr::this(template, span)], span),
            false => Expr::default(),
        };
        let devs = self.devs();
        devs.handles.iter_mut().for_each(|(template, code)| *code = removal(*template));
        for atomic in devs.kinds.iter_mut().filter_map(|kind| kind.atomic.as_mut()) {
            atomic.removal = removal(atomic.template);
        }
        for structure in grafts.iter().map(|it| &it.structure) {
            for kind in (0..structure.nodes()).map(|node| structure.component(node).kind as usize) {
                if let Some(atomic) =
                    devs.kinds[kind].atomic.as_mut().filter(|it| it.creation.args.is_empty())
                {
                    atomic.creation = creation(atomic.template, false, span);
                }
            }
        }
    }
}

fn creation(template: usize, initial: bool, span: Span) -> Expr {
    let entity = Expr::new(
        Op::Spawn { template, initial },
        vec![Expr::this(ROOT, span)],
        Type::Entity(template),
        span,
    );
    op(DevsOp::Bind, vec![entity], Type::Unit, span)
}
