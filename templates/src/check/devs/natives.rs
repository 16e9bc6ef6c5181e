//! Gives a native atomic its code: a call, and then a write of each attribute that it shows.

use std::sync::Arc;

use intersite_plugins::{self as plugins, Carried, Phase};

use super::{Role, op};
use crate::check::{Checker, Owner, after};
use crate::text::Span;
use crate::tree::{DevsOp, Expr, Native, Op, Type};

impl Checker<'_> {
    /// To be called once all else about the atomic is checked.
    pub(super) fn check_native(&mut self, kind: usize) {
        let (template, body, span) = self.atomic(kind);
        let Some(offer) = &body.native else { return };
        let timing = ["time_advance", "at"].into_iter().filter_map(|field| body.code(field));
        let atoms = body.actions.values().map(|atom| atom.it.name.span);
        if let Some(scripted) = atoms.chain(timing.map(|code| code.span())).next() {
            self.fail(scripted, format!("`{}` is native, so no code can be added", offer.name));
        }
        let origin = format!("{} ({})", offer.name, offer.author());
        let uses = self.function(kind, Role::Transition, |checker| {
            let uses = checker.uses(&offer.uses, [&offer.plugin, &offer.name], &origin, span);
            checker.keep_monitors_apart([&offer.plugin, &offer.name], &uses, true, span);
            Expr::statement(Op::Block, uses, span)
        });
        let keys = offer.shown.iter().map(|it| (Owner::Entity(template), it.name.as_str()));
        let shown: Vec<_> = keys.filter_map(|key| self.fields.get(&key).copied()).collect();
        let own = offer.inputs.iter().chain(&offer.outputs).map(|port| &port.name);
        if !own.eq(body.ports.all().map(|port| &port.name.text)) {
            self.fail(span, format!("`{}` is native, so no module can give it ports", offer.name));
        }
        let writes: Vec<_> =
            (0..shown.len()).map(|at| self.show(template, at, shown[at], span)).collect();
        let orders = self.orders(kind, offer);
        let call = |phase| op(DevsOp::Native(kind, phase), Vec::new(), Type::Unit, span);
        let change =
            |phase| Expr::statement(Op::Block, [&[call(phase)], &writes[..]].concat(), span);
        let Some(atomic) = &mut self.devs().kinds[kind].atomic else { return };
        atomic.output = call(Phase::Output);
        atomic.transitions =
            [Phase::Internal, Phase::External, Phase::Confluent].map(change).into();
        atomic.elapsed = after(vec![change(Phase::Start)], std::mem::take(&mut atomic.elapsed));
        atomic.advance = op(DevsOp::Advance, Vec::new(), Type::Number, span);
        atomic.native = Some(Native { offer: Arc::clone(offer), uses: uses.args, shown, orders });
    }

    fn show(&mut self, template: usize, at: usize, field: usize, span: Span) -> Expr {
        let value = op(DevsOp::Shown(at), Vec::new(), self.field_type(field), span);
        Expr::statement(Op::SetField(field), vec![Expr::this(template, span), value], span)
    }

    /// Records are one type if their fields are alike, in whatever order.
    fn orders(&mut self, kind: usize, offer: &plugins::Atomic) -> Vec<Vec<usize>> {
        let (ports, mut orders) = (self.devs().kinds[kind].ports.clone(), Vec::new());
        for (index, (name, ty)) in ports.iter().enumerate() {
            let is_input = index < self.devs().kinds[kind].inputs;
            let side = if is_input { &offer.inputs } else { &offer.outputs };
            let port = side.iter().find(|port| port.name == *name);
            orders.push(match (port.map(|it| &it.carries), ty) {
                (Some(Carried::Record(fields)), Type::Message(message)) => {
                    let known = &self.model.messages[*message].fields;
                    let place =
                        |it: &plugins::Parameter| known.iter().position(|own| own.0 == it.name);
                    fields.iter().filter_map(place).collect()
                }
                _ => Vec::new(),
            });
        }
        orders
    }

    /// Whatever else gave a value to an attribute that follows the state would be overwritten.
    pub(super) fn guard_shown(&mut self) {
        let (mut shown, mut wrong) = (Vec::new(), Vec::new());
        for atomic in self.model.devs.iter().flat_map(|devs| devs.atomics()) {
            let Some(native) = &atomic.native else { continue };
            let body = &self.assembly.entities[atomic.template].body;
            for &field in &native.shown {
                let name = &self.slots[field].attribute.name;
                if body.settable.set.contains(&name.text)
                    || !body.attributes[&name.text].origin.is_empty()
                {
                    wrong.push((field, name.span));
                }
            }
            shown.extend(native.shown.iter().copied());
        }
        if shown.is_empty() {
            return;
        }
        let mut guests = self.model.guests.clone();
        for code in self.model.behaviour_mut().chain(&mut guests) {
            code.visit(&mut |node| match (node.op, node.args.last().map(|it| it.op)) {
                (_, Some(Op::Devs(DevsOp::Shown(_)))) => {}
                (Op::Given(field) | Op::SetField(field), _) if shown.contains(&field) => {
                    wrong.push((field, node.span));
                }
                _ => {}
            });
        }
        for (field, span) in wrong {
            let name = &self.model.fields[field].name;
            let message = format!("`{name}` shows a native state, so nothing can give it a value");
            self.advise(span, message, "only its generic attributes can be set");
        }
    }
}
