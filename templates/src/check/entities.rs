//! The functions that create, remove, move and find entities, and start and cancel their events.

use super::{Checker, Hole, Owner};
use crate::assemble::Keeping;
use crate::syntax::{Argument, Call, Form, Syntax};
use crate::text::{Name, Span};
use crate::tree::{Expr, Op, ROOT, Type};

impl Checker<'_> {
    fn bare(&mut self, syntax: &Syntax, what: &str) -> Option<Name> {
        if let Form::Name(text) = &syntax.form {
            return Some(Name { text: text.clone(), span: syntax.span });
        }
        if let Form::Member(of, event) = &syntax.form
            && let Some(Owner::Entity(carrier)) = self.qualifier(of)
        {
            let text = format!("{}.{event}", self.model.templates[carrier].name);
            return Some(Name { text, span: syntax.span });
        }
        self.fail(syntax.span, format!("expected the name of {what}, with no quotes"));
        None
    }

    pub(super) fn operation(&mut self, call: &Call, span: Span) -> Expr {
        self.try_operation(call, span).unwrap_or(Expr::invalid(span))
    }

    fn try_operation(&mut self, call: &Call, span: Span) -> Option<Expr> {
        let positional = call.arguments.iter().take_while(|it| it.name.is_none()).count();
        let (given, named) = call.arguments.split_at(positional);
        let given: Vec<_> = given.iter().map(|argument| &argument.value).collect();
        let (subject, given) = match (&call.receiver, call.name.text.as_str(), &given[..]) {
            (Some(receiver), ..) => (self.value(receiver), &given[..]),
            (None, "remove", [entity]) => (self.value(entity), &[][..]),
            (None, ..) => (self.this(call.name.span), &given[..]),
        };
        if let ("remove", [], []) = (call.name.text.as_str(), given, named)
            && let Some(removal) = self.remove_component(&subject, span)
        {
            return Some(removal);
        }
        let template = self.template_of(&subject)?;
        let parent = self.model.templates[template].parent;
        Some(match (call.name.text.as_str(), given, named) {
            ("spawn", [child], _) => match self.spawn_component(child, named, span) {
                Some(component) => component,
                None => self.spawn_entity(subject, child, named, span)?,
            },
            ("remove", [], []) if template == ROOT => {
                self.advise(span, "the model itself cannot be removed", "`stop()` ends the run")
            }
            ("remove", [], []) => Expr::statement(Op::Remove, vec![subject], span),
            ("move_to", [_], []) if parent == ROOT => {
                let name = &self.model.templates[template].name;
                self.advise(
                    span,
                    format!("`{name}` is within nothing, so it cannot move"),
                    "give it `within`",
                )
            }
            ("move_to", [to], []) => Expr::statement(
                Op::Move,
                vec![subject, self.typed(to, &Type::Entity(parent))],
                span,
            ),
            ("cancel", [event], []) => {
                let name = self.bare(event, "an event")?;
                let (event, subject) = self.event_of(&name, subject)?;
                Expr::statement(Op::Cancel(event), vec![subject], span)
            }
            ("start", [event], []) => {
                let name = self.bare(event, "an event")?;
                self.start(&name, subject).at(span)
            }
            ("start", [event], [Argument { name: Some(name), value }]) if name.text == "after" => {
                let event = self.bare(event, "an event")?;
                let mut start = self.start(&event, subject).at(span);
                start.args.push(self.number(value));
                let Op::Start(index) = start.op else { return None };
                match self.assembly.events[index].body.timing() {
                    Some(("rate" | "when", _)) => self.fail(
                        name.span,
                        format!("`{event}` has a rate or a condition, not a delay"),
                    ),
                    _ => start,
                }
            }
            ("spawn", ..) => {
                self.misuse(&call.name, &[&["T", "in: container", "attribute: value"]])
            }
            ("remove", ..) => self.misuse(&call.name, &[&[]]),
            ("move_to", ..) => self.misuse(&call.name, &[&["container"]]),
            ("start", ..) => self.misuse(&call.name, &[&["Event"], &["Event", "after: delay"]]),
            _ => self.misuse(&call.name, &[&["Event"]]),
        })
    }

    /// An event, and whom it is meant for: the subject, or else its ancestor of that template.
    fn event_of(&mut self, name: &Name, subject: Expr) -> Option<(usize, Expr)> {
        let carried = self.carried_event(name, subject.template());
        let event = carried.or_else(|| self.event_named(name))?;
        let (wanted, own) = (self.subjects[event]?, subject.template());
        let Some(subject) = self.ancestor(subject, wanted) else {
            self.started.insert(event);
            let [wanted, own] = [wanted, own].map(|it| self.model.describe(&Type::Entity(it)));
            let message = format!("`{name}` acts on {wanted}, but this is about {own}");
            self.advise(
                name.span,
                message,
                "check the event's `on`, or name an entity, as `e.start(..)`",
            );
            return None;
        };
        Some((event, subject))
    }

    pub(super) fn start(&mut self, name: &Name, subject: Expr) -> Expr {
        let Some((event, subject)) = self.event_of(name, subject) else {
            return Expr::invalid(name.span);
        };
        self.started.extend(Some(event).filter(|_| self.scope.event != Some(event)));
        Expr::statement(Op::Start(event), vec![subject], name.span)
    }

    /// The entity itself or the one that contains it, whichever is of the template.
    fn ancestor(&mut self, mut entity: Expr, template: usize) -> Option<Expr> {
        while entity.template() != template {
            (entity.template() != ROOT).then_some(())?;
            entity = self.parent_of(entity);
        }
        Some(entity)
    }

    pub(super) fn spawn_entity(
        &mut self,
        subject: Expr,
        child: &Syntax,
        named: &[Argument],
        span: Span,
    ) -> Option<Expr> {
        let name = self.bare(child, "an entity template")?;
        let template = self.template_named(&name)?;
        let (owner, parent) = (Owner::Entity(template), self.model.templates[template].parent);
        let (mut container, mut given) = (None, Vec::<Expr>::new());
        for Argument { name, value } in named {
            let Some(name) = name else {
                return Some(self.fail(value.span, "name this argument, as `attribute: value`"));
            };
            if name.text == "in" && container.is_none() {
                container = Some(self.typed(value, &Type::Entity(parent)));
                continue;
            }
            let Some(found) = self.owned(owner, None, name) else { continue };
            if found.attribute.keeping != Keeping::Specific {
                self.fail(
                    name.span,
                    format!("`{name}` is not specific, so `spawn` cannot give it"),
                );
                continue;
            }
            let field = self.fields[&(owner, found.attribute.name.text.as_str())];
            if given.iter().any(|earlier| earlier.op == Op::Given(field)) {
                self.fail(name.span, format!("`{name}` is given twice"));
            }
            let ty = self.field_type(field);
            let value = self.typed(value, &ty);
            self.learn(Hole::Field(field), &ty, &value.ty);
            given.push(Expr::statement(Op::Given(field), vec![value], name.span));
        }
        let is_missing = |&field: &usize| {
            self.model.fields[field].owner == template
                && !given.iter().any(|it| it.op == Op::Given(field))
        };
        if let Some(field) = self.columns.keys().copied().find(is_missing) {
            let attribute = &self.slots[field].attribute.name;
            let message = format!("a new `{name}` has no table row to read `{attribute}` from");
            self.advise(span, message, format!("give it, as `spawn({name}, {attribute}: ...)`"));
        }
        let Some(container) = container.or_else(|| self.ancestor(subject, parent)) else {
            let outer = &self.model.templates[parent].name;
            let message = format!("which `{outer}` is the new `{name}` in?");
            return Some(self.advise(
                span,
                message,
                format!("say so, as `spawn({name}, in: pick({outer}))`"),
            ));
        };
        given.insert(0, container);
        Some(Expr::new(Op::Spawn { template, initial: false }, given, Type::Entity(template), span))
    }

    pub(super) fn find(&mut self, template: &Syntax, id: &Syntax, span: Span) -> Expr {
        let name = self.bare(template, "an entity template");
        let Some(template) = name.and_then(|name| self.template_named(&name)) else {
            return Expr::invalid(span);
        };
        let (ty, id) = (self.id_type(template), self.value(id));
        let id = self.convert(id, &ty);
        let id = self.fit(id, &ty);
        self.warn_of_unknown_id(template, &id);
        Expr::new(Op::Find(template), vec![id], Type::Entity(template), span)
    }
}
