//! Code that listens to a port or to an atomic's transitions: monitors, and the model's own `on`.

use super::op;
use crate::check::{Binding, Checker, Scope};
use crate::syntax::Code;
use crate::text::Name;
use crate::tree::{DevsOp, Expr, Op, ROOT, Tap, Type};

impl Checker<'_> {
    /// Adds a tap with no code, and gives the scope of that code, in which `value` is the message.
    /// The port is the root's, one at the end of a path, or that of all components of an atomic.
    pub(in crate::check) fn tap(
        &mut self,
        port: &Name,
        title: String,
        is_monitor: bool,
    ) -> Option<(usize, Scope)> {
        let Some(mut kind) = self.notes.root else {
            if self.assembly.devs.as_ref().is_none_or(|devs| devs.root.is_none()) {
                self.advise(port.span, "this model has no ports", "give it `devs`");
            }
            return None;
        };
        let (mut path, own) = port.text.rsplit_once('.').unwrap_or(("", &port.text));
        let is_component =
            |name: &str| self.coupled(kind).is_some_and(|it| it.components.contains_key(name));
        let (first, rest) = path.split_once('.').unwrap_or((path, ""));
        let mut template = ROOT;
        if let Some(&named) = self.notes.kinds.get(first).filter(|_| !is_component(first)) {
            // A root that is a cell space has its cells' name, but not their kind.
            let is_root = self.assembly.devs.as_ref()?.root.as_ref()?.name.text == first;
            match self.model.devs.as_ref()?.kinds[named].atomic.as_ref().filter(|_| rest.is_empty())
            {
                Some(atomic) => (kind, template, path) = (named, atomic.template, ""),
                None if is_root => path = rest,
                None => {}
            }
        }
        for step in path.split('.').filter(|_| !path.is_empty()) {
            let name =
                Name { text: step.split('[').next().unwrap_or("").trim().into(), span: port.span };
            let components = self.coupled(kind).map(|it| &it.components);
            let Some(component) = components.and_then(|it| it.get(&name.text)) else {
                self.faults.unknown(
                    "component",
                    &name,
                    components.into_iter().flat_map(|it| it.keys()),
                );
                return None;
            };
            kind = *self.notes.kinds.get(component.template.text.as_str())?;
        }
        let name = Name { text: own.trim().into(), span: port.span };
        let of_kind = &self.model.devs.as_ref()?.kinds[kind];
        let Some(offset) = of_kind.port(&name.text, false).or(of_kind.port(&name.text, true))
        else {
            let message = format!("`{}` has no port `{name}`", of_kind.name);
            self.faults
                .error(port.span, message)
                .suggest(&name.text, of_kind.ports.iter().map(|it| &it.0));
            return None;
        };
        let value = op(DevsOp::Value, Vec::new(), of_kind.ports[offset].1.clone(), port.span);
        let (tap, place) =
            (self.devs().taps.len(), (template == ROOT).then(|| (path.to_owned(), offset)));
        self.notes.kind_taps.extend(place.is_none().then_some((kind, offset, tap)));
        let code = Expr::statement(Op::Block, Vec::new(), port.span);
        self.devs().taps.push(Tap { template, title, code, is_monitor, place });
        let locals = vec![Binding { name: "value".into(), value, hole: None }];
        Some((tap, Scope { locals, has_arrays: is_monitor, ..Scope::of(template) }))
    }

    pub(in crate::check) fn add_to_tap(&mut self, tap: usize, code: Expr) {
        self.devs().taps[tap].code.args.push(code);
    }

    pub(super) fn check_listener(&mut self, port: &Name, code: &Code) {
        let Some((tap, scope)) = self.tap(port, format!("the code on the port `{port}`"), false)
        else {
            return;
        };
        let code = self.within(scope, |checker| checker.statement(&code.syntax));
        self.add_to_tap(tap, code);
    }

    /// The columns that show a message: `value`, or one for each field of a record.
    pub(in crate::check) fn message_columns(&self, scope: &Scope) -> Vec<(Name, Expr)> {
        let message = scope.locals[0].value.clone();
        let named = |text: &str| Name { text: text.into(), span: message.span };
        let Type::Message(index) = message.ty else { return vec![(named("value"), message)] };
        let field = |(at, (name, ty)): (usize, &(String, Type))| {
            (
                named(name),
                Expr::new(Op::MessageField(at), vec![message.clone()], ty.clone(), message.span),
            )
        };
        self.model.messages[index].fields.iter().enumerate().map(field).collect()
    }

    /// The kind and the template of the atomic that a monitor's `on` names, unless an event has that name.
    pub(in crate::check) fn watched_atomic(&self, on: &Name) -> Option<(usize, usize)> {
        let template = self.entity_template(&on.text)?;
        Some((self.model.devs.as_ref()?.kind_of(template)?, template))
    }

    pub(in crate::check) fn add_to_transitions(&mut self, kind: usize, code: Expr) {
        self.devs().kinds[kind]
            .atomic
            .iter_mut()
            .for_each(|it| it.monitors.args.push(code.clone()));
    }
}
