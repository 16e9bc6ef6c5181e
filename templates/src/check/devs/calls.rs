//! The functions that send messages and change the structure.

use std::sync::Arc;

use super::{Role, op};
use crate::assemble::{Component, POSITION};
use crate::check::Checker;
use crate::syntax::{Argument, Call, Code, Form, Syntax};
use crate::text::{Name, Span};
use crate::tree::{DevsOp, Expr, Op, ROOT, Type};

pub(in crate::check) const FUNCTIONS: [&str; 3] = ["send", "couple", "uncouple"];

/// Nodes are integers, as the indices of texts are. No code that a user writes ever holds one.
const NODE: Type = Type::Text;

fn around(span: Span) -> Expr {
    op(DevsOp::Around, Vec::new(), NODE, span)
}

impl Checker<'_> {
    /// `None` if the call is none of ours.
    pub(in crate::check) fn devs_call(&mut self, call: &Call, span: Span) -> Option<Expr> {
        let (name, text) = (&call.name, call.name.text.as_str());
        if call.receiver.is_none()
            && let Some(message) = self.message_named(name)
        {
            return Some(self.new_message(message, &call.arguments, span));
        }
        if let (POSITION, [Argument { value: Syntax { form: Form::Number(at), .. }, .. }]) =
            (text, &call.arguments[..])
        {
            let cell = self.this(span);
            return Some(self.cell_position(cell, *at as usize).unwrap_or(Expr::invalid(span)));
        }
        if ["internal", "external"].contains(&text)
            && call.receiver.is_none()
            && call.arguments.is_empty()
        {
            let elsewhere = |it: &mut Self| {
                it.fail(span, format!("only the code of `confluent` itself can call `{text}`"))
            };
            return Some(self.call_transition(text, span).unwrap_or_else(|| elsewhere(self)));
        }
        FUNCTIONS.contains(&text).then_some(())?;
        // Which ports there are depends on the caller.
        if self.is_uncalled {
            return Some(Expr::default());
        }
        if self.model.devs.is_none() {
            return Some(self.advise(
                name.span,
                format!("`{name}` needs a DEVS model"),
                "give the model `devs`",
            ));
        }
        Some(match (text, &call.receiver, &call.arguments[..]) {
            ("send", None, [Argument { name: None, value: port }, message @ ..])
                if !message.is_empty() =>
            {
                self.send(port, message, span).unwrap_or(Expr::invalid(span))
            }
            ("send", ..) => {
                self.misuse(name, &[&["port", "value"], &["port", "field: value", "..."]])
            }
            (
                _,
                None,
                [Argument { name: None, value: from }, Argument { name: None, value: to }],
            ) => {
                let ends = [self.end(from, false), self.end(to, true)];
                let [Some(from), Some(to)] = ends else { return Some(Expr::invalid(span)) };
                let change = if text == "couple" { DevsOp::Couple } else { DevsOp::Uncouple };
                op(change, from.into_iter().chain(to).collect(), Type::Unit, span)
            }
            _ => self.misuse(name, &[&["a.output", "b.input"], &["'source.job'", "b.input"]]),
        })
    }

    /// A port of a kind, on the side that is wanted.
    pub(super) fn port_of(&mut self, kind: usize, name: &Name, is_input: bool) -> Option<usize> {
        let kind = &self.model.devs.as_ref()?.kinds[kind];
        kind.port(&name.text, is_input).or_else(|| {
            let (wanted, other) = if is_input { ("input", "output") } else { ("output", "input") };
            match kind.port(&name.text, !is_input) {
                Some(_) => self.faults.error(
                    name.span,
                    format!("`{name}` is an {other} of `{}`, not an {wanted}", kind.name),
                ),
                None => self
                    .faults
                    .error(name.span, format!("`{}` has no {wanted} `{name}`", kind.name))
                    .suggest(&name.text, kind.port_names(is_input)),
            };
            None
        })
    }

    fn send(&mut self, port: &Syntax, message: &[Argument], span: Span) -> Option<Expr> {
        let bare = |text: &String| Name { text: text.clone(), span: port.span };
        let (kind, name, receiver) = match (self.notes.acting, &port.form) {
            (Some((kind, Role::Output | Role::Reaction)), Form::Name(text)) => {
                (kind, bare(text), None)
            }
            (Some((_, Role::Transition | Role::Confluent(_))), _) => {
                let help = "keep the value in an attribute, let the time advance be 0, and send it from `output`";
                return Some(self.advise(span, "a transition cannot send", help));
            }
            (None, Form::Name(text)) => {
                (self.notes.root?, bare(text), Some(Expr::leaf(Op::Constant(0), NODE, span)))
            }
            (None, Form::Member(of, name)) => {
                let entity = self.value(of);
                (
                    self.atomic_of(&entity)?,
                    name.clone(),
                    Some(op(DevsOp::NodeOf, vec![entity], NODE, of.span)),
                )
            }
            _ => return Some(self.fail(port.span, "expected the name of a port, with no quotes")),
        };
        let port = self.port_of(kind, &name, receiver.is_some())?;
        let ty = self.devs().kinds[kind].ports[port].1.clone();
        let value = match (message, &ty) {
            ([Argument { name: None, value }], _) => {
                let value = self.value(value);
                let value = self.convert(value, &ty);
                self.fit(value, &ty)
            }
            (_, Type::Message(index)) => self.new_message(*index, message, span),
            _ => self.fail(
                span,
                format!("`{name}` carries {}, so give it one value", self.model.describe(&ty)),
            ),
        };
        Some(match receiver {
            Some(receiver) => op(DevsOp::Inject(port), vec![receiver, value], Type::Unit, span),
            None => op(DevsOp::Send(port), vec![value], Type::Unit, span),
        })
    }

    fn atomic_of(&mut self, entity: &Expr) -> Option<usize> {
        let template = self.template_of(entity)?;
        self.devs().kind_of(template).or_else(|| {
            self.fail(
                entity.span,
                format!(
                    "expected an atomic component, but this is {}",
                    self.model.describe(&entity.ty)
                ),
            );
            None
        })
    }

    fn is_handle(&self, entity: &Expr) -> bool {
        self.assembly
            .devs
            .as_ref()
            .and_then(|it| it.handles)
            .is_some_and(|it| entity.ty == Type::Entity(it))
    }

    /// A node, and the path from there that ends in the port's name.
    fn end(&mut self, end: &Syntax, is_input: bool) -> Option<[Expr; 2]> {
        if let Form::Member(of, port) = &end.form {
            let entity = self.value(of);
            let is_attribute = |it: &crate::assemble::Template| {
                it.body.attributes.contains_key(&port.text)
                    && it.body.ports.all().all(|it| it.name.text != port.text)
            };
            if !is_attribute(&self.assembly.entities[entity.template()]) {
                if !self.is_handle(&entity) {
                    let kind = self.atomic_of(&entity)?;
                    self.port_of(kind, port, is_input)?;
                }
                return Some([
                    op(DevsOp::NodeOf, vec![entity], NODE, of.span),
                    self.text(&port.text, port.span),
                ]);
            }
        }
        if let Form::Name(text) = &end.form
            && !self.is_value(text)
        {
            let help = format!(
                "write `self.{text}` for the atomic's own port, or `'{text}'` for that of the model around it"
            );
            self.advise(end.span, format!("whose port is `{text}`?"), help);
            return None;
        }
        Some([around(end.span), self.typed(end, &Type::Text)])
    }

    /// The node of a component that is given by a reference or by its path.
    fn node(&mut self, component: Expr) -> Option<Expr> {
        let span = component.span;
        let devs = self.model.devs.as_ref()?;
        if component.ty == Type::Text {
            return Some(op(DevsOp::Locate, vec![around(span), component], NODE, span));
        }
        let is_component =
            self.is_handle(&component) || devs.kind_of(component.template()).is_some();
        is_component.then(|| op(DevsOp::NodeOf, vec![component], NODE, span))
    }

    /// `None` unless the subject is a component.
    pub(in crate::check) fn remove_component(
        &mut self,
        subject: &Expr,
        span: Span,
    ) -> Option<Expr> {
        Some(op(DevsOp::Remove, vec![self.node(subject.clone())?], Type::Unit, span))
    }

    /// `None` unless the template is an atomic or a coupled one.
    pub(in crate::check) fn spawn_component(
        &mut self,
        child: &Syntax,
        named: &[Argument],
        span: Span,
    ) -> Option<Expr> {
        let Form::Name(text) = &child.form else { return None };
        let atomic =
            self.entity_template(text).and_then(|it| self.model.devs.as_ref()?.kind_of(it));
        let kind = atomic.or_else(|| self.notes.kinds.get(text.as_str()).copied())?;
        if self.devs().is_cell(kind) {
            let help = "spawn a coupled model that holds the space";
            return Some(self.advise(
                span,
                format!("`{text}` is a cell, so it cannot be added alone"),
                help,
            ));
        }
        let (containers, given): (Vec<_>, Vec<_>) = named
            .iter()
            .cloned()
            .partition(|it| it.name.as_ref().is_some_and(|name| name.text == "in"));
        let container = match &containers[..] {
            [] => around(span),
            [only] => {
                let container = self.value(&only.value);
                let what =
                    "expected a coupled model: one that was spawned, or a path in single quotes";
                self.node(container).unwrap_or_else(|| self.fail(only.value.span, what))
            }
            [_, second, ..] => self.fail(second.value.span, "`in` is given twice"),
        };
        let (change, entity) = match atomic {
            Some(_) => {
                (DevsOp::Add(kind), self.spawn_entity(Expr::root(span), child, &given, span))
            }
            None => self.spawn_coupled(Name { text: text.clone(), span: child.span }, given, span),
        };
        let Some(entity) = entity else { return Some(Expr::invalid(span)) };
        let is_given =
            |name: &&Name| named.iter().flat_map(|it| &it.name).any(|it| it.text == name.text);
        let required = &self.assembly.entities[entity.template()].body.settable.required;
        if let Some(missing) = required.iter().find(|name| !is_given(name)) {
            self.fail(span, format!("a `{text}` needs a value for `{missing}`"));
        }
        let ty = entity.ty.clone();
        Some(op(change, vec![container, entity], ty, span))
    }

    /// Its structure is built at load, so what it is given must be known then.
    fn spawn_coupled(
        &mut self,
        template: Name,
        given: Vec<Argument>,
        span: Span,
    ) -> (DevsOp, Option<Expr>) {
        let mut set = Vec::new();
        for Argument { name, value } in given {
            let mut probe = self.value(&value);
            if probe.constant().is_none() && probe.ty != Type::Unknown {
                let help =
                    "a coupled model is built as the model loads; send it what varies in a message";
                probe = self.advise(value.span, "this must be known before the run", help);
            }
            match name {
                Some(name) => {
                    set.push((name, Code { syntax: Arc::new(value), text: String::new() }))
                }
                None => _ = self.fail(probe.span, "name this argument, as `attribute: value`"),
            }
        }
        let name = template.clone();
        self.notes.grafts.push(Component { name, template, set, ..Component::default() });
        let entity = self.assembly.devs.as_ref().and_then(|devs| devs.handles).map(|template| {
            let spawn = Op::Spawn { template, initial: false };
            Expr::new(spawn, vec![Expr::this(ROOT, span)], Type::Entity(template), span)
        });
        (DevsOp::Graft(self.notes.grafts.len()), entity)
    }
}
