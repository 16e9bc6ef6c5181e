//! The code that begins a replicate: the model's state, then the entities, then their events.

use super::{Checker, May, Scope};
use crate::tree::{Domain, Expr, Op, ROOT, Type};

impl Checker<'_> {
    /// Parents first, else in written order.
    fn creation_order(&self) -> Vec<usize> {
        let mut order = indexmap::IndexSet::new();
        for template in 1..self.model.templates.len() {
            order.extend(self.model.descent(ROOT, template).unwrap_or_default());
        }
        order.into_iter().collect()
    }

    pub(super) fn check_setup(&mut self) {
        let first_value = |&field: &usize| {
            let initial = self.model.fields[field].initial.clone();
            let span = initial.span;
            Expr::statement(Op::Initialise(field), vec![initial], span)
        };
        let mut steps: Vec<_> = self.model.templates[ROOT].fields.iter().map(first_value).collect();
        let (order, nowhere) = (self.creation_order(), Default::default());
        for &template in &order {
            steps.extend(self.creation(template));
            steps.push(Expr::statement(Op::Created(template), Vec::new(), nowhere));
        }
        steps.push(Expr::statement(Op::Ready, Vec::new(), nowhere));
        for template in [ROOT].into_iter().chain(order) {
            steps.push(self.first_events(template));
        }
        steps.extend(self.first_times());
        self.model.setup = Expr::block(steps, nowhere);
    }

    /// Runs `body` for each entity of a template, or once for the model.
    fn each(&mut self, template: usize, body: impl FnOnce(&mut Self, Expr) -> Expr) -> Expr {
        let span = self.assembly.entities[template].name.span;
        if template == ROOT {
            return body(self, Expr::root(span));
        }
        let (local, entity) = self.local(Type::Entity(template), span);
        let args = vec![Expr::root(span), body(self, entity)];
        Expr::statement(Op::For(Domain::Template(template), local), args, span)
    }

    fn creation(&mut self, template: usize) -> Option<Expr> {
        let (written, parent) =
            (&self.assembly.entities[template], self.model.templates[template].parent);
        let span = written.name.span;
        if written.body.is_atomic {
            return self.initial_components(template, span);
        }
        let create = |container| {
            Expr::new(
                Op::Spawn { template, initial: true },
                vec![container],
                Type::Entity(template),
                span,
            )
        };
        let repeat = |count: Expr, container| {
            let span = count.span;
            Expr::statement(Op::Repeat, vec![count, create(container)], span)
        };
        if let Some(roster) = self.rosters.get(&template).cloned() {
            let Some(parents) = roster.parents else {
                return Some(repeat(Expr::number(roster.rows as f64, span), Expr::root(span)));
            };
            let (local, id) = self.local(parents.ty.item(), parents.span);
            let container =
                Expr::new(Op::Find(parent), vec![id], Type::Entity(parent), parents.span);
            return Some(Expr::statement(
                Op::For(Domain::List, local),
                vec![parents, create(container)],
                span,
            ));
        }
        let code = written.body.code("initial")?;
        Some(self.each(parent, |checker, container| {
            let scope = Scope { template, parent: Some(container.clone()), ..Scope::default() };
            let count = checker.code(code, scope, &Type::Number, May::Draw, "`initial`");
            if let Some(Err(complaint)) = count.as_number().map(crate::runtime::whole_count) {
                checker.fail(count.span, complaint);
            }
            repeat(count, container)
        }))
    }

    fn first_events(&mut self, template: usize) -> Expr {
        let names = &self.assembly.entities[template].body.starts;
        self.model.templates[template].starts.clear();
        if names.is_empty() {
            return Expr::default();
        }
        self.each(template, |checker, entity| {
            let (span, mut starts) = (entity.span, Vec::new());
            for name in names {
                let start = checker.start(name, entity.clone());
                let Op::Start(event) = start.op else { continue };
                if checker.subjects[event] != Some(template) {
                    let own = &checker.model.templates[template].name;
                    let help = format!("give it `on: \"{own}\"`, or move it to other `starts`");
                    checker.advise(name.span, format!("`{name}` does not act on `{own}`"), help);
                }
                checker.model.templates[template].starts.push(event);
                starts.push(start);
            }
            Expr::block(starts, span)
        })
    }
}
