//! Weights that never change, and so are computed once for each entity that they depend on.

use std::collections::BTreeSet;

use super::Plan;
use super::capture::{Capture, about, capture, is_repeatable};
use crate::tree::{Expr, Fold, Op, ROOT, Type};

pub struct Table {
    /// Has a row of weights for each entity of this template.
    pub key: usize,
    /// All that the weights depend on. Replicates that agree in these share the table.
    pub templates: BTreeSet<usize>,
    pub fields: BTreeSet<usize>,
}

impl Plan {
    pub(super) fn tabulate(&mut self, node: Expr) -> Expr {
        if !matches!(node.op, Op::Fold(Fold::Pick, ..))
            || !node.args.iter().all(|it| is_repeatable(it, &self.model))
        {
            return node;
        }
        let (key, weights) = match capture(&node, true) {
            Capture::Nothing => (Expr::root(node.span), node.clone()),
            Capture::Entity(entity) => (entity.clone(), about(&node, &entity)),
            Capture::More => return node,
        };
        if self.facts.is_open[key.template()] || !self.reads(&weights).is_empty() {
            return node;
        }
        let (table, ty, span) = (self.table(key.template(), &weights), node.ty.clone(), node.span);
        Expr::new(Op::Tabulated(table), vec![key, node], ty, span)
    }

    pub(super) fn table(&mut self, key: usize, weights: &Expr) -> usize {
        let mut table = Table { key, templates: [key].into(), fields: BTreeSet::new() };
        self.note_sources(weights, &mut table);
        let lineages = table.templates.iter().filter_map(|&it| self.model.descent(ROOT, it));
        table.templates = lineages.flatten().filter(|&it| !self.facts.is_open[it]).collect();
        self.tables.push(table);
        self.tables.len() - 1
    }

    fn note_sources(&self, code: &Expr, table: &mut Table) {
        code.visit(&mut |node| {
            if let Type::Entity(template) = node.ty {
                table.templates.insert(template);
            }
            match node.op {
                Op::Field(field) => _ = table.fields.insert(field),
                Op::Count(template)
                | Op::Fold(_, crate::tree::Domain::Template(template), _)
                | Op::For(crate::tree::Domain::Template(template), _) => {
                    _ = table.templates.insert(template)
                }
                Op::Near(circle) => {
                    table.templates.insert(circle.template);
                    table.fields.extend(
                        self.model.templates[circle.template]
                            .position
                            .iter()
                            .flat_map(|it| it.fields),
                    );
                }
                Op::Kept(kept) => {
                    table.templates.insert(self.kept[kept].template);
                    self.note_sources(&self.kept[kept].term.value, table);
                }
                _ => {}
            }
        });
    }
}
