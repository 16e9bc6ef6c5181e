//! Writes the edges of the model's space into all code that gives an entity a position.

use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Binary, Unary};
use crate::text::Span;
use crate::tree::{Checked, Domain, Edges, Expr, Field, ListOp, Op, ROOT, Space, Type};

pub(super) fn confine(model: &mut Checked) {
    let Some(space) = model.space else { return };
    let axis = |field| model.extent_of(field).and(model.axis(field));
    let axes: Vec<_> = (0..model.fields.len()).map(axis).collect();
    let components: BTreeSet<_> =
        model.devs.iter().flat_map(|devs| devs.atomics()).map(|it| it.template).collect();
    let may_leave: Vec<_> = model.fields.iter().map(|it| !components.contains(&it.owner)).collect();
    let confine = |value: &mut Expr, field: usize| {
        if let Some(axis) = axes[field] {
            let (op, span) = (Op::Confine { axis, may_leave: may_leave[field] }, value.span);
            *value = Expr::new(op, vec![std::mem::take(value)], Type::Number, span);
        }
    };
    let mut guests = std::mem::take(&mut model.guests);
    for code in model.behaviour_mut().chain(&mut guests) {
        *code = std::mem::take(code).rewrite(&mut |mut node| {
            if let (Op::SetField(field) | Op::Given(field), Some(value)) =
                (node.op, node.args.last_mut())
            {
                confine(value, field);
            }
            node
        });
    }
    model.guests = guests;
    // The checker has seen to a table's columns.
    for (index, field) in model.fields.iter_mut().enumerate() {
        if !matches!(field.initial.op, Op::Cell(_)) {
            confine(&mut field.initial, index);
        }
    }
    if space.edges == Edges::Absorbing {
        let axes =
            axes.into_iter().zip(may_leave).map(|(axis, may)| axis.filter(|_| may)).collect();
        let all: Vec<_> = actions(model).map(std::mem::take).collect();
        let mut absorber = Absorber { model, space, axes, lists: BTreeMap::new() };
        let all: Vec<_> = all.into_iter().map(|code| absorber.absorb(code)).collect();
        let guests = std::mem::take(&mut absorber.model.guests);
        absorber.model.guests = guests.into_iter().map(|code| absorber.sweep_after(code)).collect();
        actions(model).zip(all).for_each(|(code, new)| *code = new);
    }
}

/// All the code that may move or create an entity during the run.
fn actions(model: &mut Checked) -> impl Iterator<Item = &mut Expr> {
    let of_components = model.devs.iter_mut().flat_map(|devs| {
        let atomics = devs.kinds.iter_mut().filter_map(|kind| kind.atomic.as_mut());
        let taps = devs.taps.iter_mut().filter(|tap| !tap.is_monitor).map(|tap| &mut tap.code);
        atomics.flat_map(|atomic| &mut atomic.transitions).chain(taps)
    });
    model.events.iter_mut().map(|event| &mut event.actions).chain(of_components)
}

/// Those who step outside are noted in a list, and removed if they are still there once all the
/// event's atoms have run. So an atom can set `x`, then `y`, and go on.
struct Absorber<'m> {
    model: &'m mut Checked,
    space: Space,
    /// By field: which coordinate it is, if its entity can be absorbed.
    axes: Vec<Option<usize>>,
    /// By template: the model's hidden attribute that holds that list, empty between firings.
    lists: BTreeMap<usize, usize>,
}

fn only_if(condition: Expr, then: Expr) -> Expr {
    Expr::choice(condition, then, Expr::default())
}

impl Absorber<'_> {
    fn absorb(&mut self, actions: Expr) -> Expr {
        let (span, mut templates) = (actions.span, BTreeSet::new());
        let actions = actions.rewrite(&mut |node| match node.op {
            Op::SetField(field) if let Some(axis) = self.axes[field] => {
                templates.insert(node.args[0].template());
                self.noted_step(node, axis)
            }
            Op::Spawn { template, .. } if self.is_confined(template) => {
                templates.insert(template);
                let mut steps = Vec::new();
                let born = self.bind(node, &mut steps);
                steps.extend([only_if(self.is_outside(&born), self.note(&born)), born]);
                Expr::block(steps, span)
            }
            _ => node,
        });
        if templates.is_empty() {
            return actions;
        }
        let removals = templates.into_iter().map(|template| self.removal(template, span));
        let steps = [actions].into_iter().chain(removals).collect();
        Expr::statement(Op::Block, steps, span)
    }

    /// Code from outside runs once, so it can look at everyone afterwards, and needs no list.
    fn sweep_after(&mut self, code: Expr) -> Expr {
        let (span, mut templates) = (code.span, BTreeSet::new());
        code.visit(&mut |node| match node.op {
            Op::SetField(field) if self.axes[field].is_some() => {
                templates.insert(node.args[0].template());
            }
            Op::Spawn { template, .. } if self.is_confined(template) => {
                templates.insert(template);
            }
            _ => {}
        });
        if templates.is_empty() {
            return code;
        }
        let mut steps = Vec::new();
        let value = if code.ty == Type::Unit {
            steps.push(code);
            Expr::default()
        } else {
            self.bind(code, &mut steps)
        };
        for template in templates {
            let local = self.model.local();
            let each = Expr::leaf(Op::Local(local), Type::Entity(template), span);
            let remove =
                only_if(self.is_outside(&each), Expr::statement(Op::Remove, vec![each], span));
            let all = Op::For(Domain::Template(template), local);
            steps.push(Expr::statement(all, vec![Expr::root(span), remove], span));
        }
        steps.push(value);
        Expr::block(steps, span)
    }

    fn is_confined(&self, template: usize) -> bool {
        self.model.templates[template].position.is_some_and(|it| self.axes[it.fields[0]].is_some())
    }

    fn bind(&mut self, value: Expr, steps: &mut Vec<Expr>) -> Expr {
        let (local, ty, span) = (self.model.local(), value.ty.clone(), value.span);
        steps.push(Expr::statement(Op::Let(local), vec![value], span));
        Expr::leaf(Op::Local(local), ty, span)
    }

    fn noted_step(&mut self, mut write: Expr, axis: usize) -> Expr {
        let (mut outer, mut inner, span) = (Vec::new(), Vec::new(), write.span);
        if !matches!(write.args[0].op, Op::This | Op::Local(_)) {
            write.args[0] = self.bind(write.args[0].clone(), &mut outer);
        }
        let value = self.bind(write.args[1].clone(), &mut inner);
        inner.extend([only_if(self.is_past_edge(&value, axis), self.note(&write.args[0])), value]);
        write.args[1] = Expr::block(inner, span);
        outer.push(write);
        Expr::block(outer, span)
    }

    fn is_past_edge(&self, coordinate: &Expr, axis: usize) -> Expr {
        let (extent, span) = (self.space.extents[axis], coordinate.span);
        let is = |op, end| Expr::binary(op, coordinate.clone(), Expr::number(end, span));
        Expr::unary(Unary::Not, is(Binary::AtLeast, extent.min).and(is(Binary::AtMost, extent.max)))
    }

    fn is_outside(&self, entity: &Expr) -> Expr {
        let position = self.model.templates[entity.template()].position;
        let Some([x, y]) = position.map(|it| it.of(entity)) else {
            return Expr::boolean(false, entity.span);
        };
        Expr::choice(
            self.is_past_edge(&x, 0),
            Expr::boolean(true, entity.span),
            self.is_past_edge(&y, 1),
        )
    }

    /// The hidden attribute, and its value.
    fn list(&mut self, template: usize, span: Span) -> (usize, Expr) {
        let (ty, model) = (Type::List(Type::Entity(template).into()), &mut *self.model);
        let field = *self.lists.entry(template).or_insert_with(|| {
            let (field, initial) = (model.fields.len(), Expr::leaf(Op::NewList, ty.clone(), span));
            let name = format!("the {} that have left the space", model.templates[template].name);
            let first = Expr::statement(Op::Initialise(field), vec![initial.clone()], span);
            model.setup.args.insert(0, first);
            model.fields.push(Field { name, owner: ROOT, initial });
            model.templates[ROOT].fields.push(field);
            field
        });
        (field, Expr::new(Op::Field(field), vec![Expr::root(span)], ty, span))
    }

    fn note(&mut self, entity: &Expr) -> Expr {
        let (_, list) = self.list(entity.template(), entity.span);
        Expr::statement(Op::List(ListOp::Push), vec![list, entity.clone()], entity.span)
    }

    fn removal(&mut self, template: usize, span: Span) -> Expr {
        let ((field, list), local) = (self.list(template, span), self.model.local());
        let stray = Expr::leaf(Op::Local(local), Type::Entity(template), span);
        let is_alive = Expr::new(Op::Alive, vec![stray.clone()], Type::Boolean, span);
        let is_lost = is_alive.and(self.is_outside(&stray));
        let remove = only_if(is_lost, Expr::statement(Op::Remove, vec![stray], span));
        let empty = Expr::leaf(Op::NewList, list.ty.clone(), span);
        let steps = vec![
            Expr::statement(Op::For(Domain::List, local), vec![list.clone(), remove], span),
            Expr::statement(Op::SetField(field), vec![Expr::root(span), empty], span),
        ];
        let length = Expr::new(Op::List(ListOp::Len), vec![list], Type::Number, span);
        only_if(
            Expr::binary(Binary::Greater, length, Expr::number(0.0, span)),
            Expr::block(steps, span),
        )
    }
}
