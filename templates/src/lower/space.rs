//! Distances, edges, and searches of the spatial index.

use intersite_core::Word;
use intersite_core::space::Metric;

use super::{Entity, Lowerer, Phase, Slot};
use crate::ir::{Binary, Class, Inst, Reg, Source, Unary, ZERO};
use crate::runtime::host;
use crate::tree::{Edges, Expr, Local, Op, Surface};

/// One place in the code that searches.
#[derive(Clone, Copy)]
pub struct Search {
    pub template: usize,
    pub or_unknown: bool,
    /// If not, the order must be such that nothing can tell it.
    pub is_in_order: bool,
    /// The root's word with the farthest that a watcher or a pairwise sum has ever looked.
    pub reach: Option<Word>,
}

impl Lowerer<'_> {
    /// To the bit as [`Metric::distance`].
    pub(super) fn distance(&mut self, surface: Surface, ends: &[Expr]) -> Reg {
        let (metric, ends) = (self.plan.model.metric(surface), self.values(ends));
        if metric == Metric::Sphere {
            return self.host(Class::Float, host::great_circle, &ends, None);
        }
        let [across, along] = [0, 1].map(|axis| {
            let mut gap = self.binary(Binary::Subtract, ends[axis], ends[axis + 2]);
            if let Metric::Torus(extents) = metric {
                let (direct, length) =
                    (self.unary(Unary::Abs, gap), self.number(extents[axis].length()));
                let around = self.binary(Binary::Subtract, length, direct);
                let is_shorter = self.binary(Binary::Less, around, direct);
                gap = self.select(is_shorter, around, direct);
            }
            self.binary(Binary::Multiply, gap, gap)
        });
        let square = self.binary(Binary::Add, across, along);
        self.unary(Unary::Sqrt, square)
    }

    pub(super) fn confine(&mut self, axis: usize, may_leave: bool, expr: &Expr) -> Reg {
        let value = self.value(&expr.args[0]);
        let Some(space) = self.plan.model.space else { return value };
        let (position, extent) = (self.copy(value), space.extents[axis]);
        let below = if space.edges == Edges::Wrapped { Binary::Less } else { Binary::AtMost };
        let (is_past_min, is_before_max) = (
            self.with(Binary::AtLeast, position, extent.min),
            self.with(below, position, extent.max),
        );
        let is_inside = self.select(is_past_min, is_before_max, ZERO);
        self.or_else(is_inside, position, |lowerer| {
            let is_initial = lowerer.integer((lowerer.phase == Phase::Creating).into());
            let args =
                [lowerer.index(axis), position, is_initial, lowerer.integer(may_leave.into())];
            lowerer.attempt(Class::Float, host::confine, &args, expr.span)
        });
        position
    }

    /// Tells a template's index, if it has one, of a birth, a step or a death.
    pub(super) fn tell_index(&mut self, news: crate::runtime::Host, entity: Entity) {
        if self.plan.model.templates[entity.template].is_indexed {
            self.tell(news, entity.template, &[entity.row]);
        }
    }

    /// Evaluates a circle: its search, its centre and radius, and the row of the one left out.
    fn circle(&mut self, near: &Expr) -> (Search, [Reg; 3], Option<Reg>) {
        let Op::Near(circle) = near.op else { unreachable!("only a circle is searched") };
        let reach = self
            .watcher
            .and_then(|it| self.out.storage.reaches.get(&(it, circle.template)).copied());
        let search = Search {
            template: circle.template,
            or_unknown: circle.is_cut_off,
            is_in_order: true,
            reach,
        };
        let values =
            [0, 1, 2].map(|at| match circle.is_cut_off && !self.is_cheap(&near.args[at]) {
                true => self.quietly(Class::Float, |lowerer| lowerer.value(&near.args[at])).0,
                false => self.value(&near.args[at]),
            });
        if !circle.is_cut_off {
            let is_valid = self.with(Binary::AtLeast, values[2], 0.0);
            self.require(is_valid, near.args[2].span, host::bad_radius, 0, &[values[2]]);
        }
        (search, values, near.args[3].constant().is_none().then(|| self.entity(&near.args[3]).row))
    }

    fn site(&mut self, search: Search) -> usize {
        let is_indexed = self.plan.model.templates[search.template].is_indexed;
        assert!(is_indexed, "an index that hears of no changes would give wrong neighbours");
        self.out.searches.push(search);
        self.out.searches.len() - 1
    }

    fn but_for(&mut self, excluded: Option<Reg>, row: Reg, body: impl FnOnce(&mut Self)) {
        let Some(excluded) = excluded else { return body(self) };
        let is_excluded = self.binary(Binary::Same, row, excluded);
        self.unless(is_excluded, body);
    }

    fn each_found(
        &mut self,
        search: Search,
        circle: [Reg; 3],
        body: impl FnOnce(&mut Self, Entity),
    ) {
        let site = self.site(search);
        self.tell(host::search, site, &circle);
        let (view, length) = self.open(Source::Found(site), ZERO);
        self.times(length, |lowerer, index| {
            let row = lowerer.make(Class::Integer, |row| Inst::Item(row, view, index));
            body(lowerer, Entity { template: search.template, row });
        });
    }

    /// Runs code that changes no membership for each entity in a circle. `adjust` may alter the search.
    pub(super) fn each_near(
        &mut self,
        near: &Expr,
        adjust: impl FnOnce(&mut Search),
        body: &mut dyn FnMut(&mut Self, Entity),
    ) {
        let (mut search, circle, excluded) = self.circle(near);
        adjust(&mut search);
        self.each_found(search, circle, |lowerer, found| {
            lowerer.but_for(excluded, found.row, |lowerer| body(lowerer, found))
        });
    }

    /// Runs `body` for each entity of a template that may have looked as far as `centre`.
    pub(super) fn each_in_reach(
        &mut self,
        template: usize,
        centre: Entity,
        reach: Word,
        body: impl FnOnce(&mut Self, Entity),
    ) {
        let Some(position) = self.plan.model.templates[centre.template].position else { return };
        let [x, y] =
            position.fields.map(|it| self.load(Class::Float, centre, self.out.storage.fields[it]));
        let radius = self.load(Class::Float, self.root(), reach);
        self.each_found(
            Search { template, or_unknown: true, is_in_order: true, reach: None },
            [x, y, radius],
            body,
        );
    }

    pub(super) fn list_near(&mut self, near: &Expr) -> Reg {
        let list = self.scratch_list();
        self.tell(host::list_clear, 0, &[list]);
        self.each_near(near, |_| {}, &mut |lowerer, found| {
            let handle = lowerer.handle(found);
            lowerer.attempt(Class::Integer, host::list_push, &[list, handle], near.span);
        });
        list
    }

    pub(super) fn nearest(&mut self, local: Local, near: &Expr, condition: &Expr) -> Reg {
        let (search, circle, excluded) = self.circle(near);
        let (site, result, end) = (self.site(search), self.integer(0), self.label());
        self.tell(host::begin_nearest, site, &circle);
        self.drain(
            |lowerer| lowerer.call(Class::Integer, host::next_nearest, site, &circle[2..]),
            |lowerer, row| {
                lowerer.but_for(excluded, row, |lowerer| {
                    let found = Entity { template: search.template, row };
                    lowerer.locals.insert(local, Slot::Row(found));
                    let (holds, handle) = (lowerer.value(condition), lowerer.handle(found));
                    let chosen = lowerer.select(holds, handle, ZERO);
                    lowerer.set(result, chosen);
                    lowerer.emit(Inst::JumpIf(holds, end));
                })
            },
        );
        self.place(end);
        result
    }
}
