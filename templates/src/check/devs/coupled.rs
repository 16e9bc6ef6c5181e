//! Checks a coupled template once, for all its instances: names, directions, levels and types.

use super::formulas::{Formula, Variable, scope};
use super::op;
use crate::assemble::{Component, Coupled, Coupling, End, Given, Keeping, POSITIONS};
use crate::check::{Binding, Checker, May, Owner};
use crate::syntax::Form;
use crate::text::Name;
use crate::tree::{DevsOp, Expr, MAX_DIMENSIONS, Op, Type};

/// The most generic attributes of a coupled model.
const MAX_GENERICS: usize = 200;

/// A coupled template. An atomic's is empty.
#[derive(Default)]
pub(super) struct Design<'a> {
    /// The generic attributes, and each one's own value unless it must be given.
    pub variables: Vec<Variable>,
    pub defaults: Vec<Option<Formula<'a>>>,
    pub members: Vec<Member<'a>>,
    pub wires: Vec<Wire<'a>>,
}

/// A component, or an array of them.
pub(super) struct Member<'a> {
    pub written: &'a Component,
    pub kind: usize,
    pub precedence: u32,
    /// Those of its coupled model, then its indices.
    pub variables: Vec<Variable>,
    pub shape: Vec<Formula<'a>>,
    pub only: Option<Formula<'a>>,
    /// By an atomic's field, or the position of a coupled model's generic attribute.
    pub set: Vec<(usize, Formula<'a>)>,
}

/// A coupling, for each value of its indices.
pub(super) struct Wire<'a> {
    pub written: &'a Coupling,
    /// Those of its coupled model, then its indices.
    pub variables: Vec<Variable>,
    /// For each index: the members and their dimensions that it stands alone in.
    pub ranges: Vec<Vec<(usize, usize)>>,
    pub ends: [Terminal<'a>; 2],
    pub only: Option<Formula<'a>>,
    /// The function, and the variables that it captures.
    pub transfer: Option<(usize, Vec<usize>)>,
}

pub(super) struct Terminal<'a> {
    pub member: Option<usize>,
    pub port: u32,
    /// Each with whether it reads an index of the coupling, and so may pass the array's end.
    pub indices: Vec<(Formula<'a>, bool)>,
}

impl<'a> Checker<'a> {
    /// A coupled template's generic attributes.
    pub(super) fn outline(&mut self, kind: usize) -> Design<'a> {
        let mut design = Design::default();
        for (at, (name, value)) in
            self.coupled(kind).into_iter().flat_map(|it| &it.generic).enumerate()
        {
            if at == MAX_GENERICS {
                self.fail(
                    name.span,
                    format!("a coupled model may have at most {MAX_GENERICS} attributes"),
                );
                break;
            }
            if self.assembly.parameters.contains_key(&name.text)
                && !self.sources.is_built_in(name.span)
            {
                self.advise(
                    name.span,
                    format!("the attribute `{name}` would hide the parameter `{name}`"),
                    "rename one of them",
                );
            }
            let default = match &value.given {
                Given::Code(code) => {
                    Some(self.formula(&code.syntax, &Type::Unknown, &design.variables))
                }
                Given::Required { .. } => None,
                _ => (value.code(&mut self.faults), None).1,
            };
            let ty = default.as_ref().map_or(Type::Number, |it| it.expr.ty.clone());
            design.variables.push(self.variable(name, ty));
            design.defaults.push(default);
        }
        design
    }

    /// The members and wires of a kind, given the outlines of all.
    pub(super) fn design(
        &mut self,
        kind: usize,
        designs: &[Design<'a>],
    ) -> (Vec<Member<'a>>, Vec<Wire<'a>>) {
        let Some(coupled) = self.coupled(kind) else { return Default::default() };
        let variables = &designs[kind].variables;
        let members: Vec<_> = coupled
            .components
            .values()
            .map(|it| self.member_of_model(it, variables, designs))
            .collect();
        let Some(mut members) = members.into_iter().collect::<Option<Vec<_>>>() else {
            return Default::default();
        };
        for (at, name) in coupled.select.iter().enumerate() {
            match coupled.components.get_index_of(&name.text).map(|it| &mut members[it].precedence)
            {
                Some(precedence @ &mut u32::MAX) => *precedence = at as u32,
                Some(_) => _ = self.fail(name.span, format!("`{name}` is given twice")),
                None => _ = self.faults.unknown("component", name, coupled.components.keys()),
            }
        }
        let wires = coupled
            .couplings
            .iter()
            .filter_map(|it| self.wire(it, (kind, coupled), &members, variables));
        let wires = wires.collect();
        (members, wires)
    }

    pub(super) fn member_of_model<'m>(
        &mut self,
        written: &'m Component,
        outer: &[Variable],
        designs: &[Design],
    ) -> Option<Member<'m>> {
        if written.name.text != "in" {
            self.check_name(&written.name);
        }
        let kind = self.kind_named(&written.template)?;
        if let Some((_, extra)) = written.shape.get(MAX_DIMENSIONS) {
            self.fail(
                extra.span(),
                format!("an array may have at most {MAX_DIMENSIONS} dimensions"),
            );
            return None;
        }
        let shape = written
            .shape
            .iter()
            .map(|it| self.formula(&it.1.syntax, &Type::Number, outer))
            .collect();
        let mut variables = outer.to_vec();
        variables.extend(written.shape.iter().map(|it| self.variable(&it.0, Type::Number)));
        let only =
            written.only.as_ref().map(|it| self.formula(&it.syntax, &Type::Boolean, &variables));
        let is_index =
            |it: Op| variables[outer.len()..].iter().any(|index| it == Op::Local(index.local));
        if let Some(only) =
            only.as_ref().filter(|it| self.devs().is_cell(kind) && it.expr.has(is_index))
        {
            let help = "give the cells that take no part a value that the rule leaves as it is";
            self.advise(only.syntax.span, "a cell space cannot leave out some of its cells", help);
        }
        let mut set = Vec::new();
        for (name, code) in &written.set {
            let Some((target, ty)) = self.setting_of(kind, name, &designs[kind]) else { continue };
            set.push((target, self.formula(&code.syntax, &ty, &variables)));
        }
        let required: Vec<&str> = match &self.model.devs.as_ref()?.kinds[kind].atomic {
            Some(atomic) => self.assembly.entities[atomic.template]
                .body
                .settable
                .required
                .iter()
                .map(|it| &*it.text)
                .collect(),
            None => {
                let generics = designs[kind].variables.iter().zip(&designs[kind].defaults);
                generics.filter(|it| it.1.is_none()).map(|it| &*it.0.name).collect()
            }
        };
        for missing in
            required.into_iter().filter(|name| written.set.iter().all(|it| it.0.text != *name))
        {
            let message = format!("a `{}` needs a value for `{missing}`", written.template);
            let help = format!(
                "write `(template: \"{}\", set: {{ \"{missing}\": ... }})`",
                written.template
            );
            self.advise(written.template.span, message, help);
        }
        Some(Member { written, kind, precedence: u32::MAX, variables, shape, only, set })
    }

    /// What a name in `set` stands for, and its type.
    fn setting_of(&mut self, kind: usize, name: &Name, design: &Design) -> Option<(usize, Type)> {
        let of_kind = &self.model.devs.as_ref()?.kinds[kind];
        let Some(atomic) = &of_kind.atomic else {
            let Some(at) = design.variables.iter().position(|it| it.name == name.text) else {
                let message = format!("`{}` has no attribute `{name}`", of_kind.name);
                self.faults
                    .error(name.span, message)
                    .suggest(&name.text, design.variables.iter().map(|it| &it.name));
                return None;
            };
            return Some((at, design.variables[at].ty.clone()));
        };
        let owner = Owner::Entity(atomic.template);
        let attribute = self.owned(owner, None, name)?.attribute;
        if attribute.keeping == Keeping::Derived {
            let help = "give it another formula in an atomic that has this one as its `prototype`";
            self.advise(
                name.span,
                format!("`{name}` is derived, so it cannot be given here"),
                help,
            );
            return None;
        }
        let field = self.fields[&(owner, attribute.name.text.as_str())];
        Some((field, self.field_type(field)))
    }

    fn wire(
        &mut self,
        written: &'a Coupling,
        model: (usize, &Coupled),
        members: &[Member],
        outer: &[Variable],
    ) -> Option<Wire<'a>> {
        let found =
            [0, 1].map(|side| self.terminal(&written.ends[side], side == 1, model, members));
        let [Some(from), Some(to)] = found else { return None };
        let (name, text) = (&model.1.name, &written.text);
        if from.0 == to.0 && written.ends[0].indices.is_empty() {
            let whom = written.ends[0]
                .component
                .as_ref()
                .map_or(name.text.clone(), |it| format!("{name}.{it}"));
            let help = "put an atomic between the two ports";
            self.advise(text.span, format!("`{whom}` cannot be coupled to itself"), help);
            return None;
        }
        let (mut variables, mut ranges) = (outer.to_vec(), Vec::<Vec<_>>::new());
        for (end, member) in written.ends.iter().zip([from.0, to.0]) {
            for (dimension, index) in end.indices.iter().enumerate() {
                let Form::Name(text) = &index.form else { continue };
                let known = variables.iter().position(|it| it.name == *text);
                if known.is_none() && !self.assembly.parameters.contains_key(text) {
                    variables.push(
                        self.variable(&Name { text: text.clone(), span: index.span }, Type::Number),
                    );
                    ranges.push(vec![(member?, dimension)]);
                } else if let Some(at) = known.and_then(|at| at.checked_sub(outer.len())) {
                    ranges[at].push((member?, dimension));
                }
            }
        }
        let is_index =
            |it: Op| variables[outer.len()..].iter().any(|index| it == Op::Local(index.local));
        let ends = [(&written.ends[0], &from), (&written.ends[1], &to)].map(|(end, found)| {
            let formulas = end.indices.iter().map(|it| self.formula(it, &Type::Number, &variables));
            let indices =
                formulas.map(|it| (it.expr.has(is_index), it)).map(|(varies, it)| (it, varies));
            Terminal { member: found.0, port: found.1 as u32, indices: indices.collect() }
        });
        let only =
            written.only.as_ref().map(|it| self.formula(&it.syntax, &Type::Boolean, &variables));
        let transfer = self.transfer(written, [&from.2, &to.2], &variables, name);
        Some(Wire { written, variables, ranges, ends, only, transfer })
    }

    /// The member, the port and its type.
    fn terminal(
        &mut self,
        end: &End,
        is_target: bool,
        model: (usize, &Coupled),
        members: &[Member],
    ) -> Option<(Option<usize>, usize, Type)> {
        let (coupled, port) = (model.1, &end.port);
        let member = match &end.component {
            Some(name) => Some(coupled.components.get_index_of(&name.text).or_else(|| {
                let message = format!("`{}` has no component `{name}`", coupled.name);
                self.faults
                    .error(name.span, message)
                    .suggest(&name.text, coupled.components.keys());
                None
            })?),
            None => None,
        };
        let kind = member.map_or(model.0, |member| members[member].kind);
        let whom = end
            .component
            .as_ref()
            .map_or(coupled.name.text.clone(), |it| format!("{}.{it}", coupled.name));
        let dimensions = member.map_or(0, |member| members[member].shape.len());
        if let Some(name) = end.component.as_ref().filter(|_| dimensions != end.indices.len()) {
            let indices = POSITIONS[..dimensions].join(", ");
            let (message, help) = match dimensions {
                0 => (format!("`{whom}` is no array"), format!("write `{name}.{port}`")),
                _ => (
                    format!("`{whom}` is an array, and takes {dimensions} in brackets"),
                    format!("write `{name}[{indices}].{port}` for each of them"),
                ),
            };
            self.advise(name.span, message, help);
            return None;
        }
        // From within, a model's own inputs send, and its outputs receive.
        let is_input = is_target == member.is_some();
        let of_kind = &self.model.devs.as_ref()?.kinds[kind];
        if let Some(offset) = of_kind.port(&port.text, is_input) {
            return Some((member, offset, of_kind.ports[offset].1.clone()));
        }
        let (wanted, other) = if is_input { ("input", "output") } else { ("output", "input") };
        if of_kind.port(&port.text, !is_input).is_some() {
            let message = format!(
                "`{port}` is an {other} of `{whom}`, so a coupling cannot {} there",
                if is_target { "end" } else { "begin" }
            );
            let help = "couplings run from the model's inputs and its components' outputs, to its components' inputs and its outputs";
            self.advise(port.span, message, help);
        } else {
            let message = format!("`{whom}` has no {wanted} `{port}`");
            self.faults.error(port.span, message).suggest(&port.text, of_kind.port_names(is_input));
        }
        None
    }

    fn transfer(
        &mut self,
        written: &Coupling,
        [from, to]: [&Type; 2],
        variables: &[Variable],
        model: &Name,
    ) -> Option<(usize, Vec<usize>)> {
        let Some(code) = &written.transfer else {
            if from.join(to).is_none() {
                let [source, target] = written.ends.each_ref().map(|end| match &end.component {
                    Some(component) => format!("{model}.{component}.{}", end.port),
                    None => format!("{model}.{}", end.port),
                });
                let converter = self.converter(from, to);
                let (from, to) = (self.model.describe(from), self.model.describe(to));
                let message = format!("`{source}` carries {from}, but `{target}` takes {to}");
                let help = "to convert it, write `(coupling: \"...\", transfer: \"code that reads value\")`";
                self.advise(written.text.span, message, converter.unwrap_or(help));
            }
            return None;
        };
        let mut scope = scope(variables, |at, _| Op::Devs(DevsOp::Captured(at)));
        let value = op(DevsOp::Value, Vec::new(), from.clone(), code.span());
        scope.locals.push(Binding { name: "value".into(), value, hole: None });
        let function: Expr = self.code(code, scope, to, May::Read, "a transfer function");
        let captured = (0..variables.len())
            .filter(|&at| function.has(|it| it == Op::Devs(DevsOp::Captured(at))))
            .collect();
        let functions = &mut self.devs().functions;
        functions.push((format!("{} in {model}", written.text), function));
        Some((functions.len() - 1, captured))
    }
}
