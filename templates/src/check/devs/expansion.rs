//! Makes the components and couplings that the templates stand for. It does not recurse.

use std::sync::Arc;

use intersite_core::devs::{self, Component, Link, NONE, Node, Structure};

use super::coupled::{Design, Member, Terminal, Wire};
use crate::check::Checker;
use crate::text::{Span, number};
use crate::tree::{Blueprint, Label};

/// The most components and ports, and couplings, that are made or passed over by `only`.
const MAX_COMPONENTS: u64 = 10_000_000;
const MAX_PORTS: u32 = 100_000_000;
const MAX_COUPLINGS: u64 = 100_000_000;
const MAX_DEPTH: usize = 100_000;

/// One member of one coupled model.
#[derive(Default)]
struct Placed {
    shape: Vec<u32>,
    label: u32,
    length: u64,
    /// The elements so far; `NONE` for one that `only` has left out.
    nodes: Vec<Node>,
}

/// A coupled model whose components are being made.
struct Frame {
    node: Node,
    kind: usize,
    values: Vec<u64>,
    placed: Vec<Placed>,
}

struct Expansion<'e, 'a> {
    checker: &'e mut Checker<'a>,
    designs: &'e [Design<'a>],
    blueprint: Blueprint,
    components: u64,
    couplings: u64,
    /// The values of the variables in scope.
    values: Vec<u64>,
}

fn blank(kinds: &Arc<[devs::Kind]>) -> Blueprint {
    Blueprint {
        structure: Structure::new(Arc::clone(kinds)).into(),
        values: Vec::new(),
        ends: Vec::new(),
    }
}

impl<'a> Checker<'a> {
    /// A root with nothing in it, of the last kind.
    pub(super) fn empty_blueprint(&mut self, kinds: &Arc<[devs::Kind]>) -> Blueprint {
        let mut blueprint = blank(kinds);
        let label =
            self.devs().labels.insert_full(Label::Written("Model".into(), Vec::new())).0 as u32;
        blueprint.structure.add(Component {
            kind: kinds.len() as u32 - 1,
            parent: NONE,
            label,
            ..Component::default()
        });
        blueprint.ends.push(0);
        blueprint
    }

    /// `None` after a fault.
    pub(super) fn expand(
        &mut self,
        top: &Member,
        designs: &[Design<'a>],
        kinds: &Arc<[devs::Kind]>,
    ) -> Option<Blueprint> {
        let mut expansion = Expansion {
            checker: self,
            designs,
            blueprint: blank(kinds),
            components: 0,
            couplings: 0,
            values: Vec::new(),
        };
        let mut outermost = expansion.begin(top, NONE, &[])?;
        let mut stack: Vec<_> =
            expansion.place(top, &mut outermost, NONE, &[])?.into_iter().collect();
        while let Some(frame) = stack.last_mut() {
            let design = &designs[frame.kind];
            let Frame { node, values, placed, .. } = frame;
            let begun = placed.len();
            if let Some(open) = placed.last_mut().filter(|it| (it.nodes.len() as u64) < it.length) {
                let (member, node) = (&design.members[begun - 1], *node);
                let inner = expansion.place(member, open, node, values)?;
                stack.extend(inner);
                if stack.len() > MAX_DEPTH {
                    let message =
                        format!("the models are nested past the limit of {MAX_DEPTH} levels");
                    expansion.fail::<()>(member.written.template.span, node, message);
                    expansion
                        .checker
                        .faults
                        .help("a model within itself needs an `only` that ends it");
                    return None;
                }
            } else if let Some(member) = design.members.get(begun) {
                placed.push(expansion.begin(member, *node, values)?);
            } else {
                design.wires.iter().try_for_each(|wire| expansion.couple(wire, frame))?;
                stack.pop();
            }
        }
        Some(expansion.blueprint)
    }
}

impl Expansion<'_, '_> {
    fn fail<T>(&mut self, span: Span, within: Node, message: String) -> Option<T> {
        let devs = self.checker.model.devs.as_ref()?;
        let place = (within != NONE)
            .then(|| format!(" (in {})", devs.title(&self.blueprint.structure, within)));
        self.checker.fail(span, message + &place.unwrap_or_default());
        None
    }

    fn begin(&mut self, member: &Member, parent: Node, values: &[u64]) -> Option<Placed> {
        let (name, mut shape, mut length) = (&member.written.name, Vec::new(), 1u64);
        for formula in &member.shape {
            let count =
                f64::from_bits(self.checker.value_of(formula, (&member.variables, values))?);
            match crate::runtime::whole_count(count) {
                Ok(count) => length = length.saturating_mul(count),
                Err(complaint) => return self.fail(formula.syntax.span, parent, complaint),
            }
            shape.push(count as u32);
        }
        self.components = self.components.saturating_add(length);
        if self.components > MAX_COMPONENTS || self.blueprint.structure.ports() > MAX_PORTS {
            let message = format!(
                "`{name}` takes the model past the limit of {MAX_COMPONENTS} components or {MAX_PORTS} ports"
            );
            return self.fail(name.span, parent, message);
        }
        let ports = length * u64::from(self.blueprint.structure.kinds[member.kind].ports);
        if ports > u64::from(MAX_PORTS) {
            return self.fail(
                name.span,
                parent,
                format!("`{name}` passes the limit of {MAX_PORTS} ports"),
            );
        }
        let label = self
            .checker
            .devs()
            .labels
            .insert_full(Label::Written(name.text.clone(), shape.clone()))
            .0;
        Some(Placed {
            shape,
            label: label as u32,
            length,
            nodes: Vec::with_capacity(length as usize),
        })
    }

    /// Gives the variables the values of a coupled model, and the positions of an array's element.
    fn enter(&mut self, values: &[u64], mut element: u64, shape: &[u32]) {
        self.values.clear();
        self.values.extend(values);
        self.values.resize(values.len() + shape.len(), 0);
        for (position, &length) in self.values.iter_mut().rev().zip(shape.iter().rev()) {
            // The limits keep both below 2^32, where dividing is quicker.
            let (rest, offset) = (element as u32 / length, element as u32 % length);
            (*position, element) = (f64::from(offset + 1).to_bits(), rest.into());
        }
    }

    /// Makes a member's next element. If that is a coupled model, gives what is needed to fill it.
    fn place(
        &mut self,
        member: &Member,
        placed: &mut Placed,
        parent: Node,
        values: &[u64],
    ) -> Option<Option<Frame>> {
        let index = placed.nodes.len() as u64;
        self.enter(values, index, &placed.shape);
        let scope = (&member.variables[..], &self.values[..]);
        if let Some(only) = &member.only
            && self.checker.value_of(only, scope)? == 0
        {
            placed.nodes.push(NONE);
            return Some(None);
        }
        let (kind, precedence, Blueprint { structure, values: given, ends }) =
            (member.kind, member.precedence, &mut self.blueprint);
        let node = structure.add(Component {
            kind: kind as u32,
            parent,
            precedence,
            label: placed.label,
            index,
        });
        placed.nodes.push(node);
        if structure.kind(node).nature != devs::Nature::Coupled {
            for (field, formula) in &member.set {
                given.push((*field, self.checker.value_of(formula, scope)?));
            }
            ends.push(given.len());
            return Some(None);
        }
        ends.push(given.len());
        let (design, mut values) = (&self.designs[kind], Vec::new());
        for (at, default) in design.defaults.iter().enumerate() {
            values.push(match member.set.iter().find(|set| set.0 == at) {
                Some((_, formula)) => self.checker.value_of(formula, scope)?,
                None => self.checker.value_of(default.as_ref()?, (&design.variables, &values))?,
            });
        }
        Some(Some(Frame { node, kind, values, placed: Vec::new() }))
    }

    fn couple(&mut self, wire: &Wire, frame: &Frame) -> Option<()> {
        let (span, mut shape) = (wire.written.text.span, Vec::new());
        if wire
            .ends
            .iter()
            .flat_map(|end| end.member)
            .any(|member| frame.placed[member].length == 0)
        {
            return Some(());
        }
        for (index, range) in wire.variables[frame.values.len()..].iter().zip(&wire.ranges) {
            let mut lengths =
                range.iter().map(|&(member, dimension)| frame.placed[member].shape[dimension]);
            let length = lengths.next()?;
            if let Some(other) = lengths.find(|&other| other != length) {
                let message = format!(
                    "`{}` stands for positions in arrays of {length} and of {other}",
                    index.name
                );
                self.fail::<()>(span, frame.node, message);
                self.checker
                    .faults
                    .help("use two indices, and say with `only` which pairs are meant");
                return None;
            }
            shape.push(length);
        }
        let count = shape.iter().fold(1u64, |count, &length| count.saturating_mul(length.into()));
        self.couplings = self.couplings.saturating_add(count);
        if self.couplings > MAX_COUPLINGS {
            return self.fail(
                span,
                frame.node,
                format!("this takes the model past the limit of {MAX_COUPLINGS} couplings"),
            );
        }
        for element in 0..count {
            self.enter(&frame.values, element, &shape);
            if let Some(only) = &wire.only
                && self.checker.value_of(only, (&wire.variables, &self.values))? == 0
            {
                continue;
            }
            let (from, to) =
                (self.find(&wire.ends[0], wire, frame)?, self.find(&wire.ends[1], wire, frame)?);
            if from == NONE || to == NONE {
                continue;
            }
            let (structure, devs) = (&mut self.blueprint.structure, self.checker.devs());
            if from == to {
                let message =
                    format!("{} cannot be coupled to itself", devs.title(structure, from));
                self.checker.advise(
                    span,
                    message,
                    "leave that pair out with `(coupling: \"...\", only: \"i != j\")`",
                );
                return None;
            }
            let via = wire.transfer.as_ref().map_or(NONE, |(function, captured)| {
                let mut values = vec![0; captured.last().map_or(0, |last| last + 1)];
                captured.iter().for_each(|&at| values[at] = self.values[at]);
                devs.transfers.insert_full((*function, values)).0 as u32
            });
            let [from, to] =
                [(from, 0), (to, 1)].map(|(node, side)| structure.port(node, wire.ends[side].port));
            structure.link(Link { from, to, via });
        }
        Some(())
    }

    /// The component at one end, or `NONE` if there is none.
    fn find(&mut self, end: &Terminal, wire: &Wire, frame: &Frame) -> Option<Node> {
        let Some(member) = end.member else { return Some(frame.node) };
        let (placed, mut element) = (&frame.placed[member], 0);
        for ((formula, varies), &length) in end.indices.iter().zip(&placed.shape) {
            let index =
                f64::from_bits(self.checker.value_of(formula, (&wire.variables, &self.values))?);
            if *varies && !(1.0..=f64::from(length)).contains(&index) && index.fract() == 0.0 {
                return Some(NONE);
            }
            let Ok(offset) = crate::runtime::position(index, length as usize) else {
                let message = format!(
                    "the index is {}, but the positions here run from 1 to {length}",
                    number(index)
                );
                return self.fail(formula.syntax.span, frame.node, message);
            };
            element = element * length as usize + offset;
        }
        Some(placed.nodes[element])
    }
}
