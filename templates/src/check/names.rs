//! What a bare name, or a name after a dot, refers to.

use super::borrowed::passed_parameter;
use super::{Binding, Checker, MAX_NODES, Owner, Scope, after};
use crate::assemble::{Attribute, Body, Entry, Keeping, STEP, Sort};
use crate::syntax::{Form, Syntax};
use crate::text::{Faults, Name, Span};
use crate::tree::{Expr, Op, ROOT, Type};

const BUILT_IN: [&str; 7] = ["time", "self", "parent", "id", "pi", "inf", "none"];
/// R's and Python's spellings of ours.
const FOREIGN: [(&str, &str); 8] = [
    ("TRUE", "true"),
    ("FALSE", "false"),
    ("True", "true"),
    ("False", "false"),
    ("T", "true"),
    ("F", "false"),
    ("NULL", "none"),
    ("t", "time"),
];

/// An attribute, and the entity that has it, where one is known.
pub(super) struct Found<'a> {
    pub owner: Owner,
    pub attribute: &'a Attribute,
    pub entity: Option<Expr>,
}

impl<'a> Checker<'a> {
    pub(super) fn attribute(&self, owner: Owner, name: &str) -> Option<&'a Attribute> {
        self.written(owner).body.attributes.get(name).map(|piece| &piece.it)
    }

    pub(super) fn entity_template(&self, name: &str) -> Option<usize> {
        let index = self.model.templates[1..].iter().position(|it| it.name == name);
        index.map(|index| index + 1).or_else(|| self.template_in_role(name))
    }

    pub(super) fn template_named(&mut self, name: &Name) -> Option<usize> {
        self.entity_template(&name.text).or_else(|| {
            let known = self.model.templates[1..].iter().map(|it| &it.name);
            self.faults.unknown("entity template", name, known);
            self.explain_role(name);
            None
        })
    }

    pub(super) fn event_named(&mut self, name: &Name) -> Option<usize> {
        let known = self.assembly.events.iter().map(|event| &event.name.text);
        known.clone().position(|known| *known == name.text).or_else(|| {
            self.faults.unknown("event", name, known.filter(|known| *known != STEP));
            None
        })
    }

    pub(super) fn owners(&self) -> impl Iterator<Item = Owner> + use<> {
        let entities = [Owner::Entity(self.scope.template), Owner::Entity(ROOT)];
        self.scope.event.map(Owner::Event).into_iter().chain(entities)
    }

    pub(super) fn binding(&self, name: &str) -> Option<&Binding> {
        self.scope.locals.iter().rfind(|binding| binding.name == name)
    }

    /// The attribute that a bare name means.
    pub(super) fn find_attribute(&mut self, name: &Name) -> Option<Found<'a>> {
        let mut owners = self.owners();
        let (owner, attribute) = owners.find_map(|o| Some((o, self.attribute(o, &name.text)?)))?;
        if owner != Owner::Entity(ROOT) {
            return Some(Found { owner, attribute, entity: self.scope.this.clone() });
        }
        self.claim("state", name);
        self.claim("derived", name);
        Some(Found { owner, attribute, entity: Some(Expr::root(name.span)) })
    }

    pub(super) fn claim(&mut self, section: &str, name: &Name) {
        if let Some(entry) = self.assembly.document.entry(section, &name.text) {
            entry.claim(name.span, self.sources, &mut self.faults);
        }
    }

    /// Whether a local, an attribute, a parameter, a matrix or a raster has this name.
    pub(super) fn is_value(&self, name: &str) -> bool {
        self.binding(name).is_some()
            || self.owners().any(|owner| self.attribute(owner, name).is_some())
            || self.assembly.parameters.contains_key(name)
            || self.grid_inputs().any(|entry| entry.name.text == name)
    }

    pub(super) fn name(&mut self, name: &Name) -> Expr {
        let (text, span) = (name.text.as_str(), name.span);
        if let Some(value) = self.binding(text).map(|binding| binding.value.clone()) {
            // A condition is written out at each use. The next term meets the limit.
            self.nodes = self.nodes.max((self.nodes + value.size() - 1).min(MAX_NODES));
            return value.at(span);
        }
        if let Some(array) = self.array_named(text) {
            return self.read_array(array, &[], span);
        }
        if let Some(found) = self.find_attribute(name) {
            return self.read(found, span);
        }
        if self.assembly.parameters.contains_key(text) {
            return self.parameter(name).at(span);
        }
        if let Some(set) = self.label_set(name) {
            if self.model.labels[set].members.is_empty() && self.faults.errors() == 0 {
                return self.fail(
                    span,
                    format!("`keep` needs this before `{text}` is read from its table"),
                );
            }
            let labels = (0..self.model.labels[set].members.len() as u64).collect();
            return self.constant_list(labels, Type::Label(set), span);
        }
        if let Some(grid) = self.grid_named(name) {
            return grid;
        }
        match text {
            "time" => Expr::leaf(Op::Time, Type::Number, span),
            "pi" => Expr::number(std::f64::consts::PI, span),
            "inf" => Expr::number(f64::INFINITY, span),
            "none" => Expr::leaf(Op::Constant(0), Type::None, span),
            "parent" if let Some(parent) = &self.scope.parent => parent.clone().at(span),
            "self" => self.this(span),
            "parent" | "id" => {
                let this = self.this(span);
                self.member_of(this, name)
            }
            _ => self.unknown_name(name),
        }
    }

    pub(super) fn this(&mut self, span: Span) -> Expr {
        match &self.scope.this {
            Some(this) => this.clone().at(span),
            None => {
                let message = "this code is about no single entity, so it cannot refer to one";
                self.faults.error(span, message);
                if self.has_unnamed_argument() {
                    self.faults
                        .help("this setting is given an entity; name it, as in `p => p.area`");
                }
                Expr::invalid(span)
            }
        }
    }

    /// Whether this is a plain value in place of a derived attribute with an argument.
    fn has_unnamed_argument(&self) -> bool {
        self.scope.locals.iter().any(|binding| binding.name.is_empty())
    }

    pub(super) fn unknown_name(&mut self, name: &Name) -> Expr {
        if self.faults.is_full() {
            return self.fail(name.span, format!("unknown name `{name}`"));
        }
        let (text, assembly) = (name.text.as_str(), self.assembly);
        let owners: Vec<_> = self.owners().map(|owner| self.written(owner)).collect();
        let known = (self.scope.locals.iter().map(|binding| binding.name.as_str()))
            .chain(owners.iter().flat_map(|it| it.body.attributes.keys()).map(String::as_str))
            .chain(assembly.parameters.keys().map(String::as_str))
            .chain(self.model.labels.iter().map(|labels| labels.name.as_str()))
            .chain(self.arrays.keys().copied().filter(|_| self.scope.has_arrays))
            .chain(self.grid_inputs().map(|entry| entry.name.text.as_str()))
            .chain(BUILT_IN);
        let known: Vec<_> = known.collect();
        let has_it =
            |template: &&crate::assemble::Template| template.body.attributes.contains_key(text);
        let parent = &assembly.entities[self.model.templates[self.scope.template].parent];
        let help = if has_it(&parent) && self.has_unnamed_argument() {
            Some(format!("did you mean `p => p.{text}`?"))
        } else if has_it(&parent) {
            Some(format!("did you mean `parent.{text}`?"))
        } else if let Some(set) = self.model.labels.iter().find(|set| set.members.contains(text)) {
            Some(format!("did you mean `{}.{text}`?", set.name))
        } else if let Some((_, ours)) = FOREIGN.iter().find(|pair| pair.0 == text) {
            Some(format!("did you mean `{ours}`?"))
        } else if self.entity_template(text).is_some() {
            Some(format!("`{text}` is a template; try `count({text})` or `pick({text})`"))
        } else if owners.iter().any(|it| {
            it.body.is_atomic && (it.body.ports.inputs.contains_key(text) || text == "elapsed")
        }) {
            Some(format!("only `external`, `confluent` and `react` can read `{text}`"))
        } else if self.arrays.contains_key(text) {
            Some(format!("only the code of a monitor can use the array `{text}`"))
        } else {
            let other = assembly.entities.iter().chain(&assembly.events).find(has_it);
            other.map(|it| {
                format!("`{text}` is an attribute of `{}`, which this code is not about", it.name)
            })
        };
        self.faults.unknown("name", name, known);
        help.into_iter().for_each(|help| _ = self.faults.help(help));
        Expr::invalid(name.span)
    }

    pub(super) fn label_set(&mut self, name: &Name) -> Option<usize> {
        self.claim("labels", name);
        self.model.labels.iter().position(|labels| labels.name == name.text)
    }

    pub(super) fn label(&mut self, set: usize, name: &Name) -> Expr {
        let labels = &self.model.labels[set];
        match labels.members.get_index_of(&name.text) {
            Some(index) => Expr::leaf(Op::Constant(index as u64), Type::Label(set), name.span),
            // A set is empty only after a fault.
            None if labels.members.is_empty() => Expr::invalid(name.span),
            None => {
                let message = format!("`{}` has no label `{name}`", labels.name);
                self.faults.error(name.span, message).suggest(&name.text, &labels.members);
                Expr::invalid(name.span)
            }
        }
    }

    /// The template that stands before a dot, as in `Python.step`.
    pub(super) fn qualifier(&self, syntax: &Syntax) -> Option<Owner> {
        let Form::Name(name) = &syntax.form else { return None };
        let event = || self.assembly.events.iter().position(|event| event.name.text == *name);
        let owner =
            self.entity_template(name).map(Owner::Entity).or_else(|| event().map(Owner::Event));
        owner.filter(|_| !self.is_value(name))
    }

    pub(super) fn member(&mut self, of: &Syntax, name: &Name, span: Span) -> Expr {
        if let Form::Name(text) = &of.form
            && !self.is_value(text)
            && let Some(set) = self.label_set(&Name { text: text.clone(), span: of.span })
        {
            return self.label(set, name).at(span);
        }
        if let Some(column) = self.series.get(&name.span) {
            return column.clone().at(span);
        }
        if let Some(owner) = self.qualifier(of) {
            let found = self.owned(owner, None, name);
            return found.map_or(Expr::invalid(span), |found| self.read(found, span));
        }
        if let Some(measure) = self.measure_of_space(of, name, span) {
            return measure;
        }
        let entity = self.check(of);
        self.member_of(entity, name).at(span)
    }

    /// The template of an expression that must give an entity.
    pub(super) fn template_of(&mut self, entity: &Expr) -> Option<usize> {
        match &entity.ty {
            Type::Entity(template) => return Some(*template),
            Type::Unknown => {}
            Type::None => {
                _ = self.fail(entity.span, "this is always `none`: nothing gives it an entity")
            }
            other => {
                let message =
                    format!("expected an entity, but this is {}", self.model.describe(other));
                self.faults.error(entity.span, message);
            }
        }
        None
    }

    pub(super) fn member_of(&mut self, entity: Expr, name: &Name) -> Expr {
        let span = name.span;
        if let Type::Message(index) = entity.ty {
            return self.message_field(entity, index, name);
        }
        let Some(template) = self.template_of(&entity) else { return Expr::invalid(span) };
        let owner = Owner::Entity(template);
        match name.text.as_str() {
            text if self.attribute(owner, text).is_some() => {}
            "parent" | "id" if template == ROOT => {
                let message = format!("the model itself has no `{name}`");
                return self.advise(span, message, "say with `on` or `of` which entity is meant");
            }
            "parent" => return self.parent_of(entity).at(span),
            "id" => return Expr::new(Op::Id, vec![entity], self.id_type(template), span),
            _ => {}
        }
        let found = self.owned(owner, Some(entity), name);
        found.map_or(Expr::invalid(span), |found| self.read(found, span))
    }

    pub(super) fn parent_of(&mut self, entity: Expr) -> Expr {
        let (parent, span) = (self.model.templates[entity.template()].parent, entity.span);
        match parent {
            ROOT => root_after(Some(entity), span),
            _ => Expr::new(Op::Parent, vec![entity], Type::Entity(parent), span),
        }
    }

    /// An attribute that a template must have.
    pub(super) fn owned(
        &mut self,
        owner: Owner,
        entity: Option<Expr>,
        name: &Name,
    ) -> Option<Found<'a>> {
        let Some(attribute) = self.attribute(owner, &name.text) else {
            let template = self.written(owner);
            let known = template.body.attributes.keys().map(String::as_str).chain(["id", "parent"]);
            let message = format!("`{}` has no attribute `{name}`", template.name);
            self.faults.error(name.span, message).suggest(&name.text, known);
            if self.sources.is_built_in(name.span)
                && let [giver] = self.modules_with(&name.text)[..]
            {
                self.faults.help(format!("add `{giver}` to the `modules` of `{}`", template.name));
            }
            return None;
        };
        Some(Found { owner, attribute, entity })
    }

    /// The modules that give an entity this attribute.
    fn modules_with(&self, attribute: &str) -> Vec<&'a str> {
        let ignored = &mut Faults::default();
        let gives = |module: &&Entry| {
            Body::read(&module.node, Sort::Entity, "", ignored)
                .attributes
                .get(attribute)
                .is_some_and(|it| it.it.keeping == Keeping::Specific)
        };
        let modules = self.assembly.document.section("modules");
        modules.filter(gives).map(|it| it.name.text.as_str()).collect()
    }

    pub(super) fn read(&mut self, found: Found<'a>, span: Span) -> Expr {
        let Found { owner, attribute, entity } = found;
        if attribute.keeping == Keeping::Derived {
            return self.derive(owner, attribute, entity, None, span);
        }
        let field = self.fields[&(owner, attribute.name.text.as_str())];
        let holder = match (attribute.keeping, entity) {
            (Keeping::Generic, entity) => root_after(entity, span),
            (_, Some(entity)) => entity,
            (_, None) => {
                let (name, template) = (&attribute.name, &self.written(owner).name);
                let message =
                    format!("each `{template}` has its own `{name}`, and none is meant here");
                return self.fail(span, message);
            }
        };
        Expr::new(Op::Field(field), vec![holder], self.field_type(field), span)
    }

    pub(super) fn derive(
        &mut self,
        owner: Owner,
        attribute: &Attribute,
        entity: Option<Expr>,
        argument: Option<Expr>,
        span: Span,
    ) -> Expr {
        let mut before = Vec::new();
        let this = entity.map(|entity| self.once_unless_lineage(entity, &mut before));
        let mut scope = Scope { this, is_exact: self.scope.is_exact, ..self.scope_of(owner) };
        let code = attribute.value.code(&mut self.faults);
        let body = match (&code.syntax.form, argument) {
            (Form::Lambda(name, body), Some(argument)) => {
                let value = self.once_unless_lineage(argument, &mut before);
                scope.locals.push(Binding { name: name.text.clone(), value, hole: None });
                scope.call = self.call_at(span);
                body
            }
            (Form::Lambda(..), None) => {
                let name = &attribute.name;
                let help = format!("call it, as `{name}(x)`");
                return self.advise(span, format!("`{name}` takes an argument"), help);
            }
            _ => &*code.syntax,
        };
        let value = self.define(self.title(owner, attribute), span, |checker| {
            checker.within(scope, |checker| match passed_parameter(attribute) {
                Some(name) if checker.assembly.parameters.contains_key(&name.text) => {
                    checker.parameter(&name).at(name.span)
                }
                _ => checker.value(body),
            })
        });
        // Where a library reads the user's value, a fault in it is the user's.
        let is_given = self.sources.is_built_in(span) && !self.sources.is_built_in(body.span);
        self.folded(after(before, value)).at(if is_given { body.span } else { span })
    }

    pub(super) fn title(&self, owner: Owner, attribute: &Attribute) -> String {
        match owner {
            Owner::Entity(ROOT) => attribute.name.text.clone(),
            _ => format!("{}.{}", self.written(owner).name, attribute.name),
        }
    }

    pub(super) fn scope_of(&self, owner: Owner) -> Scope {
        match owner {
            Owner::Entity(template) => Scope::of(template),
            Owner::Event(event) => {
                Scope { event: Some(event), ..Scope::of(self.subjects[event].unwrap_or(ROOT)) }
            }
        }
    }
}

/// The model, reached by way of an entity that must still exist.
fn root_after(entity: Option<Expr>, span: Span) -> Expr {
    let visit = entity.filter(|entity| !entity.is_lineage());
    let before = visit.map(|entity| Expr::statement(Op::Visit, vec![entity], span));
    after(before.into_iter().collect(), Expr::root(span))
}
