//! Declares the templates and their attributes, and finds the type and order of each.

use intersite_core::MAX_EVENTS;

use super::borrowed::passed_parameter;
use super::{Checker, Hole, May, Owner, Progress, Scope, Slot};
use crate::assemble::Keeping;
use crate::syntax::is_name;
use crate::text::Name;
use crate::tree::{Expr, Field, Local, Op, ROOT, Template, Type};

const MAX_TEMPLATES: usize = 1024;
const MAX_NESTING: usize = 16;

impl Checker<'_> {
    pub(super) fn check_name(&mut self, name: &Name) {
        if !is_name(&name.text) {
            let help = "a name is letters, digits and `_`, begins with a letter, and is no keyword";
            self.faults.error(name.span, format!("`{name}` cannot be a name")).help(help);
        }
    }

    pub(super) fn declare_templates(&mut self) {
        let (entities, events) = (&self.assembly.entities, &self.assembly.events);
        for (all, limit, kind) in
            [(entities, MAX_TEMPLATES, "entity"), (events, MAX_EVENTS, "event")]
        {
            if let Some(extra) = all.get(limit) {
                self.fail(
                    extra.name.span,
                    format!("a model may have at most {limit} {kind} templates"),
                );
            }
        }
        let named = |name: &Name| Template { name: name.text.clone(), ..Template::default() };
        self.model.templates = entities.iter().map(|entity| named(&entity.name)).collect();
        for (template, entity) in entities.iter().enumerate().skip(1) {
            self.check_name(&entity.name);
            if let Some(within) = entity.body.name("within").filter(|_| template < MAX_TEMPLATES) {
                self.nest(template, within);
            }
        }
        for (index, event) in events.iter().enumerate() {
            if self.assembly.devs.as_ref().is_none_or(|devs| devs.step != index) {
                self.check_name(&event.own_name());
            }
            if self.entity_template(&event.name.text).is_some() {
                self.fail(
                    event.name.span,
                    format!("`{}` already names an entity template", event.name),
                );
            }
            let subject = event.body.name("on").map_or(Some(ROOT), |on| self.template_named(on));
            self.subjects.push(subject);
        }
    }

    fn nest(&mut self, template: usize, within: &Name) {
        let Some(parent) = self.template_named(within) else { return };
        let above = self.model.descent(ROOT, parent).unwrap_or_default();
        if let Some(first) = above.iter().position(|&ancestor| ancestor == template) {
            let cycle = [template].into_iter().chain(above[first..].iter().rev().copied());
            let names: Vec<_> = cycle.map(|it| self.model.templates[it].name.as_str()).collect();
            self.fail(within.span, format!("`within` forms a cycle: {}", names.join(" -> ")));
            return;
        }
        self.model.templates[template].parent = parent;
        let depth = |it| self.model.descent(ROOT, it).map_or(0, |chain| chain.len());
        if (1..self.model.templates.len().min(MAX_TEMPLATES)).any(|it| depth(it) > MAX_NESTING) {
            self.model.templates[template].parent = ROOT;
            self.fail(within.span, format!("templates may be nested at most {MAX_NESTING} deep"));
        }
    }

    fn all_owners(&self) -> impl Iterator<Item = Owner> + use<> {
        let events = (0..self.assembly.events.len()).map(Owner::Event);
        (0..self.assembly.entities.len()).map(Owner::Entity).chain(events)
    }

    pub(super) fn declare_attributes(&mut self) {
        for owner in self.all_owners() {
            let body = &self.written(owner).body;
            for name in body.fixed.iter().filter(|it| !body.attributes.contains_key(&it.text)) {
                self.faults.unknown("attribute", name, body.attributes.keys());
            }
            for attribute in body.attributes.values().map(|piece| &piece.it) {
                let name = &attribute.name;
                self.check_name(name);
                // A block gets its settings from outside, where the name is still the parameter's.
                let is_block = body.is_atomic && self.sources.is_built_in(name.span);
                if self.assembly.parameters.contains_key(&name.text)
                    && !is_block
                    && passed_parameter(attribute).is_none()
                {
                    let message =
                        format!("the attribute `{name}` would hide the parameter `{name}`");
                    let help = match self.sources.is_built_in(name.span) {
                        true if attribute.keeping == Keeping::Derived => {
                            format!(
                                "rename the parameter, or pass it on with `set: {{ \"{name}\": \"{name}\" }}`"
                            )
                        }
                        true => "rename the parameter".into(),
                        false => "rename one of them".into(),
                    };
                    self.faults.error(name.span, message).help(help);
                }
                let holder = match (attribute.keeping, owner) {
                    (Keeping::Derived, _) => continue,
                    (Keeping::Specific, Owner::Entity(template)) => template,
                    _ => ROOT,
                };
                self.fields.insert((owner, &name.text), self.slots.len());
                self.slots.push(Slot { owner, attribute, progress: Progress::Waiting });
                let (name, initial) = (self.title(owner, attribute), Expr::invalid(name.span));
                self.model.fields.push(Field { name, owner: holder, initial });
            }
        }
    }

    pub(super) fn field_type(&mut self, field: usize) -> Type {
        let Slot { owner, attribute, progress } = self.slots[field];
        if progress == Progress::Open {
            // Its first value reads it, as from a mother. The next pass will know the type.
            let guess = if self.is_last_pass { Type::Number } else { Type::Unknown };
            let hint = self.hints.entry(Hole::Field(field)).or_insert(Type::Unknown);
            return if *hint == Type::Unknown { guess } else { hint.clone() };
        }
        if progress == Progress::Waiting {
            self.slots[field].progress = Progress::Open;
            let mut initial = self.columns.get(&field).cloned().unwrap_or_else(|| {
                let mut scope = self.scope_of(owner);
                scope.this = scope
                    .this
                    .filter(|it| attribute.keeping == Keeping::Specific || it.op == Op::Root);
                let (code, open) =
                    (attribute.value.code(&mut self.faults), std::mem::take(&mut self.open));
                let initial = self.code(&code, scope, &Type::Unknown, May::Draw, "a first value");
                self.open = open;
                initial
            });
            if self.hints.contains_key(&Hole::Field(field)) {
                self.learn(Hole::Field(field), &Type::Unknown, &initial.ty);
            }
            initial.ty = self.filled(Hole::Field(field), &initial.ty);
            self.model.fields[field].initial = self.settable(field, initial);
            self.slots[field].progress = Progress::Done;
        }
        self.model.fields[field].initial.ty.clone()
    }

    pub(super) fn check_attributes(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.progress = Progress::Waiting);
        (0..self.slots.len()).for_each(|field| _ = self.field_type(field));
        for owner in self.all_owners() {
            let attributes = self.written(owner).body.attributes.values().map(|piece| &piece.it);
            for attribute in attributes.filter(|it| it.keeping == Keeping::Derived) {
                let entity = self.scope_of(owner).this;
                let span = attribute.value.code(&mut self.faults).span();
                // What a library offers is checked where it is used.
                if self.sources.is_built_in(span) {
                    continue;
                }
                let value = self.within(Scope::default(), |checker| {
                    let argument = Some(Expr::invalid(span));
                    checker.derive(owner, attribute, entity, argument, span)
                });
                self.restrict(&value, May::Read, "a derived attribute");
            }
        }
        self.slots.iter_mut().for_each(|slot| slot.progress = Progress::Waiting);
        self.model.templates.iter_mut().for_each(|template| template.fields.clear());
        (0..self.slots.len()).for_each(|field| self.place(field, &mut Vec::new()));
    }

    /// Whether code may give `self`: by name, or by way of a local, a branch or an attribute.
    fn may_be_this(&self, code: &Expr, aliases: &[Local]) -> bool {
        let may_be = |it: &Expr| self.may_be_this(it, aliases);
        match code.op {
            Op::This => true,
            Op::Local(local) => aliases.contains(&local),
            Op::If => code.args[1..].iter().any(may_be),
            Op::Block => code.args.last().is_some_and(may_be),
            Op::Field(field) => {
                self.model.fields[field].initial.op == Op::This && may_be(&code.args[0])
            }
            _ => false,
        }
    }

    /// First values are computed in written order, but each after those that it reads.
    fn place(&mut self, field: usize, path: &mut Vec<usize>) {
        if self.slots[field].progress != Progress::Waiting {
            return;
        }
        self.slots[field].progress = Progress::Open;
        path.push(field);
        let (Field { owner, initial, .. }, mut needs) = (&self.model.fields[field], Vec::new());
        let (owner, mut aliases) = (*owner, Vec::new());
        initial.visit(&mut |node| match node.op {
            Op::Let(local) | Op::SetLocal(local) if self.may_be_this(&node.args[0], &aliases) => {
                aliases.push(local)
            }
            Op::Field(other) if self.model.open.contains(&other) => {}
            Op::Field(other) if self.model.fields[other].owner == owner => {
                let is_own = owner == ROOT || self.may_be_this(&node.args[0], &aliases);
                needs.extend(is_own.then_some((other, node.span)));
            }
            _ => {}
        });
        for (other, span) in needs {
            if let Some(first) = path.iter().position(|&open| open == other) {
                let cycle = path[first..].iter().chain([&other]);
                let names: Vec<_> = cycle.map(|&it| self.model.fields[it].name.as_str()).collect();
                let message = format!("these first values form a cycle: {}", names.join(" -> "));
                self.faults.error(span, message).help("give one of them a value of its own");
            }
            self.place(other, path);
        }
        path.pop();
        self.slots[field].progress = Progress::Done;
        self.model.templates[owner].fields.push(field);
    }
}
