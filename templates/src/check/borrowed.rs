//! What lets code be written once and used in many places: `Self` and `Parent`, the events that a
//! template carries, derived attributes with an argument, and the functions of built-in libraries.

use super::names::Found;
use super::{Checker, Owner};
use crate::assemble::{Attribute, Given, Keeping, code};
use crate::syntax::{Argument, Call, Code};
use crate::text::{Name, Span};
use crate::tree::{Expr, ROOT};

/// The name in `"rate": "rate"`, by which a derived attribute takes the parameter of its own name.
pub(super) fn passed_parameter(attribute: &Attribute) -> Option<Name> {
    let (Given::Code(code), Keeping::Derived) = (&attribute.value.given, attribute.keeping) else {
        return None;
    };
    (code.text == attribute.name.text).then(|| Name { text: code.text.clone(), span: code.span() })
}

impl Checker<'_> {
    /// The template that `Self` means.
    fn own_template(&self) -> usize {
        let carrier = self.scope.event.and_then(|event| self.assembly.events[event].carrier);
        carrier.unwrap_or(self.scope.template)
    }

    /// `Self` or `Parent`, unless the model has a meaning of its own for that name.
    pub(super) fn template_in_role(&self, name: &str) -> Option<usize> {
        let template = match name {
            "Self" => self.own_template(),
            "Parent" => self.model.templates[self.own_template()].parent,
            _ => return None,
        };
        let is_in = |section| self.assembly.document.entry(section, name).is_some();
        let is_taken =
            self.is_value(name) || ["labels", "events", "monitors"].into_iter().any(is_in);
        (template != ROOT && !is_taken).then_some(template)
    }

    /// Advice for the unknown template just reported, if it is `Self` or `Parent`.
    pub(super) fn explain_role(&mut self, name: &Name) {
        let own = self.own_template();
        let help = match name.text.as_str() {
            "Self" | "Parent" if own == ROOT => "this code is about no template".into(),
            "Parent" => {
                format!("`{}` is within nothing; give it `within`", self.model.templates[own].name)
            }
            _ => return,
        };
        self.faults.help(help);
    }

    /// The event of this name that `Self`, the subject or one of its containers carries.
    pub(super) fn carried_event(&self, name: &Name, subject: usize) -> Option<usize> {
        let own = Some(self.own_template()).filter(|_| subject == self.scope.template);
        let lineage = self.model.descent(ROOT, subject).unwrap_or_default();
        own.into_iter().chain(lineage.into_iter().rev()).find_map(|template| {
            let mut events = self.assembly.events.iter();
            events.position(|it| it.carrier == Some(template) && it.own_name().text == name.text)
        })
    }

    /// Numbers the calls from 1, alike in every pass.
    pub(super) fn call_at(&mut self, span: Span) -> usize {
        let next = self.calls.len() + 1;
        *self.calls.entry((span, self.scope.setting())).or_insert(next)
    }

    /// A function's body. That of a built-in library leads back to this call.
    pub(super) fn body_for(&mut self, name: &str, body: &Code, call: Span) -> Code {
        let entry = self.assembly.document.entry("functions", name);
        let Some(entry) = entry.filter(|_| self.sources.is_built_in(body.span())) else {
            return body.clone();
        };
        let quote = || code(&self.sources.quote(&entry.node, call), &mut self.faults);
        self.quoted.entry(call).or_insert_with(quote).clone()
    }

    fn takes_argument(&self, owner: Owner, name: &str) -> bool {
        self.attribute(owner, name).is_some_and(|it| {
            it.keeping == Keeping::Derived
                && matches!(&it.value.given, Given::Code(code) if code.is_lambda())
        })
    }

    /// `room(p)` or `e.room(p)`, if that is a derived attribute with an argument.
    pub(super) fn call_attribute(&mut self, call: &Call, span: Span) -> Option<Expr> {
        let (name, text) = (&call.name, call.name.text.as_str());
        let [Argument { name: None, value }] = &call.arguments[..] else { return None };
        let mut templates = (0..self.model.templates.len()).map(Owner::Entity);
        let found = match call.receiver.as_deref() {
            None => self
                .owners()
                .any(|it| self.takes_argument(it, text))
                .then(|| self.find_attribute(name))??,
            Some(receiver) if let Some(owner) = self.qualifier(receiver) => {
                self.takes_argument(owner, text).then(|| self.owned(owner, None, name))??
            }
            Some(receiver) => {
                templates.any(|owner| self.takes_argument(owner, text)).then_some(())?;
                let entity = self.value(receiver);
                if entity.ty == crate::tree::Type::Unknown {
                    return Some(entity);
                }
                let owner = Owner::Entity(entity.template());
                self.takes_argument(owner, text)
                    .then(|| self.owned(owner, Some(entity), name))??
            }
        };
        let Found { owner, attribute, entity } = found;
        self.takes_argument(owner, text).then_some(())?;
        let argument = self.value(value);
        Some(self.derive(owner, attribute, entity, Some(argument), span))
    }
}
