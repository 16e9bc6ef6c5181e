//! What signal blocks need of the checker: inputs that take one coupling, and `as_of`.

use intersite_core::devs::{Nature, Network, Structure};

use crate::assemble::Arity;
use crate::check::{Checker, Owner, after};
use crate::syntax::Syntax;
use crate::text::Span;
use crate::tree::{DevsOp, Domain, Expr, Op, ROOT, Signal, Type};

impl Checker<'_> {
    /// Whether this is the record of that name in `std/signals`.
    fn is_signal_record(&self, ty: &Type, name: &str) -> bool {
        let entry = self.assembly.document.entry("messages", name);
        entry.is_some_and(|it| self.sources.is_built_in(it.name.span))
            && matches!(*ty, Type::Message(index) if self.model.messages[index].name == name)
    }

    /// What kind of signal a port of this type carries, if any.
    pub(in crate::check) fn signal(&self, ty: &Type) -> Option<Signal> {
        match ty {
            Type::Number => Some(Signal::Discrete),
            Type::Boolean => Some(Signal::Boolean),
            _ => self.is_signal_record(ty, "Segment").then_some(Signal::Continuous),
        }
    }

    /// The block that would let one of these types feed the other.
    pub(super) fn converter(&self, from: &Type, to: &Type) -> Option<&'static str> {
        Some(match (self.signal(from), self.signal(to)) {
            (Some(Signal::Continuous), Some(Signal::Discrete)) => {
                "a continuous signal becomes discrete through a `Sampler`; a source does with `every`"
            }
            (Some(Signal::Continuous), Some(Signal::Boolean)) => "put a `Compare` between them",
            (Some(_), Some(Signal::Continuous)) => {
                "a discrete signal becomes continuous through a `Hold` or an `Interpolate`"
            }
            (Some(_), _) if self.is_signal_record(to, "Token") => {
                "a discrete signal becomes tokens through a `ToTokens`"
            }
            (_, Some(_)) if self.is_signal_record(from, "Token") => {
                "tokens become a discrete signal through a `FromTokens`"
            }
            _ => return None,
        })
    }

    /// Refuses the first input that has more couplings than it takes, or lacks the one it needs.
    pub(super) fn count_couplings(&mut self, network: &Network) {
        let Some(written) = &self.assembly.devs else { return };
        let ports = |kind: usize| &self.assembly.entities[written.atomics[kind]].body.ports.inputs;
        if (0..written.atomics.len()).flat_map(ports).all(|it| it.1.it.arity == Arity::Any) {
            return;
        }
        let comes_later = |op| matches!(op, Op::Devs(DevsOp::Couple));
        let may_wait = self.model.behaviour_mut().any(|code| code.has(comes_later));
        let (structure, arrivals) = (&network.structure, network.arrivals());
        for node in
            (1..structure.nodes()).filter(|&it| structure.kind(it).nature != Nature::Coupled)
        {
            let kind = structure.component(node).kind as usize;
            let inputs = &self.assembly.entities[written.atomics[kind]].body.ports.inputs;
            for (offset, input) in (0..).zip(inputs.values()) {
                let port = structure.port(node, offset);
                let (complaint, help) = match (input.it.arity, arrivals[port as usize]) {
                    (Arity::One, 0) if !may_wait => {
                        ("needs a coupling, but none leads there".into(), "couple an output to it")
                    }
                    (Arity::One | Arity::Optional, several @ 2..) => (
                        format!("takes one coupling, but {several} lead there"),
                        "join them first: `std/signals` has `Sum` and `Merge`",
                    ),
                    _ => continue,
                };
                let (title, span) =
                    (self.devs().port_title(structure, port), self.place_of(structure, node));
                self.advise(span.unwrap_or(written.span), format!("{title} {complaint}"), help);
                return;
            }
        }
    }

    /// Where a component is written.
    pub(super) fn place_of(&self, structure: &Structure, node: u32) -> Option<Span> {
        let parent = Some(structure.component(node).parent).filter(|_| node != 0)?;
        let name = self.model.devs.as_ref()?.name(structure, node);
        let coupled = self.coupled(structure.component(parent).kind as usize)?;
        Some(coupled.components.get(name.split('[').next()?)?.name.span)
    }

    /// `as_of(when, value)`: the value with another time in place of the present one.
    pub(in crate::check) fn as_of(&mut self, when: &Syntax, value: &Syntax, span: Span) -> Expr {
        let (when, value, mut before) = (self.number(when), self.value(value), Vec::new());
        let own = Owner::Entity(self.scope.template);
        let is_foreign = |node: &Expr| match node.op {
            Op::Field(field) => self.slots.get(field).is_some_and(|slot| {
                let flows =
                    self.written(own).body.derivatives.contains_key(&slot.attribute.name.text);
                slot.owner != own || own == Owner::Entity(ROOT) || flows
            }),
            Op::Count(_)
            | Op::Find(_)
            | Op::Fold(_, Domain::Template(_), _)
            | Op::For(Domain::Template(_), _) => true,
            _ => false,
        };
        if let Some(foreign) = value.find(&is_foreign) {
            let message = "this is needed for another time than the present, and is not known then";
            let help = "only `time`, parameters and the component's own attributes are; send anything else to an input";
            return self.advise(foreign.span, message, help);
        }
        let when = self.once(when, &mut before);
        after(
            before,
            value.rewrite(&mut |node| if node.op == Op::Time { when.clone() } else { node }),
        )
        .at(span)
    }
}
