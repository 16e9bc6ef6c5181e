//! What a model can ever change. All else is static.

use std::collections::BTreeSet;

use crate::tree::{Checked, Expr, Local, Op, ROOT};

pub struct Facts {
    /// By field.
    pub written: Vec<bool>,
    pub never_negative: Vec<bool>,
    /// By field: whether only a hardened atom's scripted twin shows that it is never negative.
    pub vouched: Vec<bool>,
    /// By template: whether its entities come or go once the run has begun.
    pub is_open: Vec<bool>,
    pub moves: Vec<bool>,
    /// By event.
    pub cancelled: Vec<bool>,
    /// The locals that change after their `let`, in the monitors too.
    pub changed_locals: BTreeSet<Local>,
    /// By field: whether a `spawn` gives it, or the past has.
    pub given: Vec<bool>,
}

impl Facts {
    /// Also puts the value of each attribute that is always the same in its place.
    pub fn settle(model: &mut Checked) -> Self {
        let facts = Self::gather(model);
        let mut known: Vec<Option<Expr>> = vec![None; model.fields.len()];
        let replace = |code: &mut Expr, known: &[Option<Expr>]| {
            *code = std::mem::take(code).rewrite(&mut |node| match node.op {
                Op::Field(field)
                    if let Some(value) =
                        known[field].as_ref().filter(|_| node.args[0].is_lineage()) =>
                {
                    Expr { ty: node.ty, span: node.span, ..value.clone() }
                }
                _ => node,
            });
        };
        for &field in model.templates.iter().flat_map(|template| &template.fields) {
            replace(&mut model.fields[field].initial, &known);
            let initial = &model.fields[field].initial;
            // A coordinate stays in its place, so that a position is known for one.
            let is_settled = (initial.constant().is_some() || model.is_open(initial))
                && model.axis(field).is_none();
            known[field] = (is_settled && !facts.written[field] && !facts.given[field])
                .then(|| initial.clone());
        }
        model.behaviour_mut().for_each(|code| replace(code, &known));
        Self::gather(model)
    }

    /// Whether the two lead to the same methods.
    pub fn is_like(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|facts| {
            let Self { written, never_negative, vouched, is_open, moves, cancelled, given, .. } =
                facts;
            [written, never_negative, vouched, is_open, moves, cancelled, given]
        });
        ours == theirs
    }

    fn gather(model: &mut Checked) -> Self {
        let (fields, templates) =
            (vec![false; model.fields.len()], vec![false; model.templates.len()]);
        let mut facts = Self {
            written: fields.clone(),
            never_negative: Vec::new(),
            vouched: Vec::new(),
            changed_locals: BTreeSet::new(),
            given: fields,
            is_open: templates.clone(),
            moves: templates.clone(),
            cancelled: vec![false; model.events.len()],
        };
        let mut removed = templates;
        model.flows.iter().for_each(|flow| facts.written[flow.field] = true);
        model.history.own.iter().for_each(|&field| facts.given[field] = true);
        model.history.open.iter().for_each(|&template| facts.is_open[template] = true);
        model.history.cancelled.iter().for_each(|&event| facts.cancelled[event] = true);
        let samples = model.monitors.iter().filter_map(|monitor| monitor.sample.as_ref());
        for code in samples.chain(model.events.iter().map(|event| &event.monitors)) {
            code.visit(&mut |node| facts.changed_locals.extend(node.changed_local()));
        }
        for code in model.devs.iter_mut().flat_map(|devs| devs.code_mut(true)) {
            code.visit(&mut |node| facts.changed_locals.extend(node.changed_local()));
        }
        let guests = model.guests.clone();
        for code in model.behaviour_mut().map(|code| &*code).chain(&guests) {
            code.visit(&mut |node| facts.changed_locals.extend(node.changed_local()));
            code.visit(&mut |node| match node.op {
                Op::SetField(field) => facts.written[field] = true,
                Op::List(_) if let (true, Op::Field(field)) = (node.changes(), node.args[0].op) => {
                    facts.written[field] = true;
                }
                Op::Given(field) => facts.given[field] = true,
                Op::Spawn { template, initial: false } => facts.is_open[template] = true,
                Op::Remove => removed[node.args[0].template()] = true,
                Op::Move => facts.moves[node.args[0].template()] = true,
                Op::Cancel(event) => facts.cancelled[event] = true,
                _ => {}
            });
        }
        for (template, is_open) in facts.is_open.iter_mut().enumerate() {
            *is_open |=
                model.descent(ROOT, template).unwrap_or_default().iter().any(|&it| removed[it]);
        }
        facts
    }
}
