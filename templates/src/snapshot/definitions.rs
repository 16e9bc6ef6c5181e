//! How attributes and timings are defined, as the model was written: to tell what an edit changes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use super::creation_order;
use super::signature::Signatures;
use crate::Options;
use crate::assemble::{Assembly, Given};
use crate::text::Sources;
use crate::tree::{Checked, Domain, Expr, Op, ROOT, Timing};

pub struct Definition {
    /// As it was written, and how many options have replaced it.
    pub text: String,
    pub code: Expr,
    /// Whether its value is just what its definition gives, so that it follows a change in that.
    pub follows: bool,
}

pub struct Definitions {
    /// By field, without those that the plan adds.
    pub fields: Vec<Definition>,
    /// By event: its `every`.
    pub periods: Vec<Option<Expr>>,
    /// By event: the time of its first firing, where that is a constant.
    pub first_times: Vec<Option<f64>>,
    /// The events that some other event starts.
    pub started_by_others: BTreeSet<usize>,
    pub signatures: OnceLock<Signatures>,
}

/// What the code of the events, the atomics and the guests does.
#[derive(Default)]
struct Effects {
    written: BTreeSet<usize>,
    given: BTreeSet<usize>,
    /// Templates whose entities come or go,
    open: BTreeSet<usize>,
    /// and those whose entities move.
    moving: BTreeSet<usize>,
    started: BTreeSet<usize>,
}

impl Effects {
    fn of(model: &mut Checked) -> Self {
        let mut all = Self::default();
        all.written.extend(model.flows.iter().map(|flow| flow.field));
        for (index, event) in model.events.iter().enumerate() {
            [&event.actions, &event.sequence].into_iter().for_each(|it| all.add(it, Some(index)));
        }
        model.guests.iter().for_each(|it| all.add(it, None));
        model.devs.iter_mut().flat_map(|it| it.code_mut(false)).for_each(|it| all.add(it, None));
        all
    }

    fn add(&mut self, code: &Expr, event: Option<usize>) {
        code.visit(&mut |node| {
            _ = match node.op {
                Op::SetField(field) => self.written.insert(field),
                Op::List(_) if let Op::Field(field) = node.args[0].op => {
                    node.changes() && self.written.insert(field)
                }
                Op::Given(field) => self.given.insert(field),
                Op::Spawn { template, .. } => self.open.insert(template),
                Op::Remove => self.open.insert(node.args[0].template()),
                Op::Move => self.moving.insert(node.args[0].template()),
                Op::Start(other) => Some(other) != event && self.started.insert(other),
                _ => false,
            }
        });
    }

    /// Whether a first value, if it were computed now, would see what it saw then. `earlier` are
    /// the templates that are created before its own. The model's own values may be drawn again.
    fn is_timeless(&self, model: &Checked, field: usize, earlier: &[usize]) -> bool {
        let is_settled = |template: usize| {
            let lineage = model.descent(ROOT, template).unwrap_or_default();
            let changes = |it: &usize| self.open.contains(it) || self.moving.contains(it);
            earlier.contains(&template) && !lineage.iter().any(changes)
        };
        let is_root = model.fields[field].owner == ROOT;
        let spoils = |node: &Expr| match node.op {
            _ if node.draws(&model.natives) && !is_root => true,
            Op::Time => true,
            Op::Parent => self.moving.contains(&node.args[0].template()),
            Op::Field(read) => {
                let is_there = node.args[0].is_lineage() || is_settled(model.fields[read].owner);
                self.written.contains(&read) || !is_there
            }
            Op::Near(circle) => {
                let position = model.templates[circle.template].position;
                let moves =
                    position.iter().flat_map(|it| it.fields).any(|it| self.written.contains(&it));
                moves || !is_settled(circle.template)
            }
            Op::Alive => !is_settled(node.args[0].template()),
            Op::Count(template) | Op::Pick(template) | Op::Find(template) => !is_settled(template),
            Op::Fold(_, Domain::Template(template), _) | Op::For(Domain::Template(template), _) => {
                !is_settled(template)
            }
            _ => false,
        };
        model.fields[field].initial.find(&spoils).is_none()
    }
}

/// By an attribute's full name.
fn texts(assembly: &Assembly, sources: &Sources) -> BTreeMap<String, String> {
    let mut texts = BTreeMap::new();
    for (index, template) in assembly.entities.iter().chain(&assembly.events).enumerate() {
        for (name, piece) in &template.body.attributes {
            if let Given::Code(code) = &piece.it.value.given {
                let name =
                    if index == ROOT { name.clone() } else { format!("{}.{name}", template.name) };
                texts.insert(name, sources.text(code.span()).split_whitespace().collect());
            }
        }
    }
    texts
}

impl Definitions {
    pub fn new(
        model: &mut Checked,
        assembly: &Assembly,
        options: &Options,
        sources: &Sources,
    ) -> Self {
        let (effects, order) = (Effects::of(model), creation_order(model));
        let mut texts = texts(assembly, sources);
        let mut fields = Vec::new();
        for (index, field) in model.fields.iter().enumerate() {
            let sets =
                options.sets.iter().map(|set| set.0.strip_prefix("Model.").unwrap_or(&set.0));
            let sets = sets.filter(|name| *name == field.name).count();
            let earlier = order.split(|&template| template == field.owner).next().unwrap_or(&[]);
            let own = [&effects.written, &effects.given, &model.history.own];
            fields.push(Definition {
                text: format!("{} ({sets})", texts.remove(&field.name).unwrap_or_default()),
                code: field.initial.clone(),
                follows: !own.iter().any(|all| all.contains(&index))
                    && effects.is_timeless(model, index, earlier),
            });
        }
        let mut known = vec![None; fields.len()];
        for &field in order.iter().flat_map(|&template| &model.templates[template].fields) {
            known[field] = constant(&fields[field].code, &known).filter(|_| fields[field].follows);
        }
        let first_time = |event: &crate::tree::Event| {
            let code = match &event.timing {
                Timing::At(code) => code,
                Timing::After(code) if event.template == ROOT => code,
                Timing::Every { every, first } if event.template == ROOT => {
                    first.as_ref().unwrap_or(every)
                }
                _ => return None,
            };
            constant(code, &known).map(f64::from_bits)
        };
        let period = |event: &crate::tree::Event| match &event.timing {
            Timing::Every { every, .. } => Some(every.clone()),
            _ => None,
        };
        Self {
            fields,
            periods: model.events.iter().map(period).collect(),
            first_times: model.events.iter().map(first_time).collect(),
            started_by_others: effects.started,
            signatures: OnceLock::new(),
        }
    }
}

/// The value of code that reads only attributes whose values are known.
fn constant(code: &Expr, known: &[Option<u64>]) -> Option<u64> {
    let folded = code.clone().rewrite(&mut |node| match node.op {
        Op::Field(field) if let Some(bits) = known[field] => {
            Expr::leaf(Op::Constant(bits), node.ty, node.span)
        }
        _ => node,
    });
    folded.constant()
}
