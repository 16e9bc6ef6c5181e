//! One name for several templates, as `"Gain": (one_of: [...])`. Each component gets the form that
//! fits what it is given and what it is coupled to. Where none fits, one is chosen all the same, and
//! the checker says what is wrong with it.

use std::rc::Rc;

use indexmap::IndexMap;

use super::atomic::{Arity, Port};
use super::{Component, Coupling, End, Ports};
use crate::assemble::overrides::Overrides;
use crate::assemble::{Assembler, Given, Sort, Value};
use crate::text::{Name, Node, Shape};

/// What a template shows to those around it.
#[derive(Default)]
pub(super) struct Face {
    name: String,
    ports: Ports,
    /// Each with whether it must be given.
    settings: IndexMap<String, bool>,
}

pub(super) type Faces = IndexMap<String, Rc<Face>>;

impl Face {
    fn port(&self, name: &Name, is_input: bool) -> Option<&Port> {
        let side = if is_input { &self.ports.inputs } else { &self.ports.outputs };
        side.get(&name.text).map(|piece| &piece.it)
    }

    /// The name of a port's type. A record that is written out has none.
    fn carries(&self, name: &Name, is_input: bool) -> Option<&str> {
        match &self.port(name, is_input)?.carries.shape {
            Shape::Bare(name) | Shape::Text(name, _) => Some(name),
            _ => None,
        }
    }
}

pub(super) fn has_forms(node: &Node) -> bool {
    matches!(&node.shape, Shape::Record(_, fields) if fields.iter().any(|it| it.0.text == "one_of"))
}

/// Keeps those that pass the test, unless none does. Gives whether any went.
fn narrow(forms: &mut Vec<Rc<Face>>, test: impl Fn(&Face) -> bool) -> bool {
    let before = forms.len();
    if forms.iter().any(|it| test(it)) {
        forms.retain(|it| test(it));
    }
    forms.len() < before
}

impl Assembler<'_> {
    /// The forms of this name, if it has any.
    pub(super) fn forms(&mut self, user: &Name) -> Option<Vec<Name>> {
        let document = self.document;
        let entry = document.entry("atomics", &user.text).filter(|it| has_forms(&it.node))?;
        let is_own = |it: &crate::assemble::Entry| it.name.span.source == 0;
        if !is_own(entry) && document.entry("coupled", &user.text).is_some_and(is_own) {
            return None;
        }
        entry.claim(user.span, self.sources, self.faults);
        let mut names =
            entry.node.fields(&["one_of", "doc"], self.faults).names("one_of", self.faults);
        if names.is_empty() {
            self.faults.error(entry.node.span, "`one_of` needs the name of at least one template");
        }
        names.retain(|name| {
            match document.entry("atomics", &name.text).or(document.entry("coupled", &name.text)) {
                Some(form) if !has_forms(&form.node) => return true,
                Some(_) => {
                    _ = self.faults.error(name.span, format!("`{name}` has forms of its own"))
                }
                None => {
                    let known = document.names("atomics").chain(document.names("coupled"));
                    self.faults.unknown("atomic or coupled model", name, known);
                }
            }
            false
        });
        Some(names)
    }

    /// Its faults are left for when it is taken in.
    fn face(&mut self, name: &Name, faces: &mut Faces, changes: &Overrides) -> Rc<Face> {
        if let Some(known) = faces.get(&name.text) {
            return Rc::clone(known);
        }
        let (document, faults) = (self.document, std::mem::take(self.faults));
        let mut face = Face { name: name.text.clone(), ..Face::default() };
        let is_required = |value: &Value| matches!(value.given, Given::Required { .. });
        let [atomic, coupled] = ["atomics", "coupled"].map(|it| document.entry(it, &name.text));
        if let Some(entry) = coupled.filter(|it| atomic.is_none() || it.name.span.source == 0) {
            let coupled = super::Coupled::read(&entry.name, &entry.node, self.faults);
            face.settings =
                coupled.generic.iter().map(|it| (it.0.text.clone(), is_required(&it.1))).collect();
            face.ports = coupled.ports;
        } else if let Some(entry) = atomic {
            let body = self.template(entry, Sort::Atomic, changes).body;
            let attributes = body.attributes.into_iter();
            face.settings = attributes.map(|it| (it.0, is_required(&it.1.it.value))).collect();
            face.ports = body.ports;
        }
        *self.faults = faults;
        Rc::clone(faces.entry(name.text.clone()).or_insert(face.into()))
    }

    /// Gives each component whose template has forms the name of one of them.
    pub(super) fn choose_forms(
        &mut self,
        components: &mut IndexMap<String, Component>,
        (own, couplings): (&Ports, &[Coupling]),
        faces: &mut Faces,
        changes: &Overrides,
    ) {
        let offered: Vec<_> = components.values().map(|it| self.forms(&it.template)).collect();
        if offered.iter().all(Option::is_none) {
            return;
        }
        let mut forms = Vec::new();
        for (component, offered) in components.values().zip(offered) {
            let names = offered.unwrap_or_else(|| vec![component.template.clone()]);
            forms.push(names.iter().map(|it| self.face(it, faces, changes)).collect());
        }
        // From within, the model's own inputs send, and its outputs receive.
        let ports = Ports { inputs: own.outputs.clone(), outputs: own.inputs.clone() };
        forms.push(vec![Face { ports, ..Face::default() }.into()]);
        let mut choice = Choice::new(forms, components, couplings);
        components.values().enumerate().for_each(|(at, it)| choice.fit_to_use(at, it));
        for (at, component) in components.values_mut().enumerate() {
            choice.follow_types();
            if choice.forms[at].len() > 1 {
                choice.forms[at].truncate(1);
                choice.revisit(at);
            }
            choice.forms[at].iter().for_each(|it| component.template.text.clone_from(&it.name));
        }
    }
}

/// A coupling's source is its side 0, and its target side 1.
struct Choice<'c> {
    /// By component, and last for the coupled model itself: the forms that it may still have.
    forms: Vec<Vec<Rc<Face>>>,
    /// By coupling and side: a component and a port.
    ends: Vec<[(usize, &'c Name); 2]>,
    /// By component and side: the couplings that have it there.
    couplings: Vec<[Vec<usize>; 2]>,
    /// By side: the couplings at whose other side something has changed.
    stale: [Vec<usize>; 2],
}

impl<'c> Choice<'c> {
    fn new(
        forms: Vec<Vec<Rc<Face>>>,
        components: &IndexMap<String, Component>,
        written: &'c [Coupling],
    ) -> Self {
        let end = |end: &'c End| match &end.component {
            Some(name) => Some((components.get_index_of(&name.text)?, &end.port)),
            None => Some((components.len(), &end.port)),
        };
        let both = |it: &'c Coupling| Some(([end(&it.ends[0])?, end(&it.ends[1])?], it));
        let mut choice = Self {
            couplings: vec![Default::default(); forms.len()],
            forms,
            ends: Vec::new(),
            stale: Default::default(),
        };
        let nowhere = choice.forms.len();
        choice.forms.push(Vec::new());
        choice.couplings.push(Default::default());
        for ([from, to], coupling) in written.iter().filter_map(both) {
            match coupling.transfer {
                None => choice.ends.push([from, to]),
                // A transfer function may change the type, so each end stands alone.
                Some(_) => choice.ends.extend([[from, (nowhere, to.1)], [(nowhere, from.1), to]]),
            }
        }
        for (at, ends) in choice.ends.iter().enumerate() {
            (0..2).for_each(|side| choice.couplings[ends[side].0][side].push(at));
        }
        choice.stale = [(); 2].map(|()| (0..choice.ends.len()).rev().collect());
        choice
    }

    /// By the names that a component is given and coupled by.
    fn fit_to_use(&mut self, at: usize, component: &Component) {
        let forms = &mut self.forms[at];
        let used = [0, 1].map(|side| -> Vec<_> {
            self.couplings[at][side].iter().map(|&it| self.ends[it][side].1).collect()
        });
        for (name, _) in &component.set {
            narrow(forms, |form| form.settings.contains_key(&name.text));
        }
        for (side, ports) in used.iter().enumerate() {
            ports
                .iter()
                .for_each(|port| _ = narrow(forms, |it| it.port(port, side == 1).is_some()));
        }
        narrow(forms, |form| {
            let mut needed = form.ports.inputs.iter().filter(|it| it.1.it.arity == Arity::One);
            needed.all(|(name, _)| used[1].iter().any(|it| it.text == *name))
        });
        narrow(forms, |form| {
            let mut required = form.settings.iter().filter(|it| *it.1);
            required.all(|(name, _)| component.set.iter().any(|it| it.0.text == *name))
        });
    }

    fn revisit(&mut self, component: usize) {
        (0..2).for_each(|side| self.stale[1 - side].extend(&self.couplings[component][side]));
    }

    /// Sources have their say first, so that a wrong coupling is found where the signal arrives.
    fn follow_types(&mut self) {
        while let Some((side, coupling)) =
            [1, 0].into_iter().find_map(|side| Some((side, self.stale[side].pop()?)))
        {
            let [(own, port), (other, other_port)] =
                [side, 1 - side].map(|it| self.ends[coupling][it]);
            let others = self.forms[other].clone();
            let fits = |form: &Face| {
                others.iter().any(|it| {
                    let types =
                        form.carries(port, side == 1).zip(it.carries(other_port, side == 0));
                    types.is_none_or(|(a, b)| a == b)
                })
            };
            if narrow(&mut self.forms[own], fits) {
                self.revisit(own);
            }
        }
    }
}
