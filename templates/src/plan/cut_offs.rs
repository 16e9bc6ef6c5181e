//! Sees where ordinary code over a whole template ignores all that lies beyond some distance, and
//! has it go through just the entities within that. The code keeps its own test.

use std::collections::{BTreeMap, BTreeSet};

use super::Plan;
use super::capture::{Capture, capture, is_repeatable};
use crate::ir::{Binary, Unary};
use crate::tree::{Circle, Domain, Expr, Fold, Local, Op, Type};

/// Writing out the `let`s in a centre or a radius may take this many terms.
const MAX_SIZE: usize = 200;

/// The centre's two coordinates, and the radius.
type Cut = [Expr; 3];

struct Finder<'p> {
    plan: &'p Plan,
    /// Stands for each entity in turn.
    member: Local,
    /// The locals that the code binds, each with its value if that never changes.
    locals: BTreeMap<Local, Option<&'p Expr>>,
}

impl Plan {
    pub(super) fn find_cut_offs(&mut self) {
        self.rewrite_behaviour(Self::narrow);
        let narrow = |plan: &mut Self, code: Expr| code.rewrite(&mut |node| plan.narrow(node));
        for event in 0..self.model.events.len() {
            let code = std::mem::take(&mut self.model.events[event].monitors);
            self.model.events[event].monitors = narrow(self, code);
        }
        for monitor in 0..self.model.monitors.len() {
            let code = self.model.monitors[monitor].sample.take();
            self.model.monitors[monitor].sample = code.map(|code| narrow(self, code));
        }
    }

    fn narrow(&mut self, mut node: Expr) -> Expr {
        let (op, template, local) = match node.op {
            Op::Fold(
                fold @ (Fold::Count | Fold::Sum | Fold::Pick),
                Domain::Template(template),
                local,
            ) => (Op::Fold(fold, Domain::List, local), template, local),
            Op::For(Domain::Template(template), local) => {
                (Op::For(Domain::List, local), template, local)
            }
            Op::Fold(_, Domain::List, _) | Op::For(Domain::List, _) => return lift_lets(node),
            _ => return node,
        };
        let is_whole =
            node.args[0].op == Op::Root && self.model.templates[template].position.is_some();
        let Some([x, y, radius]) = is_whole.then(|| self.cut_off(&node.args[1], local)).flatten()
        else {
            return node;
        };
        let (circle, span) = (Circle { template, is_cut_off: true }, node.span);
        let args = vec![x, y, radius, Expr::leaf(Op::Constant(0), Type::None, span)];
        node.args[0] =
            Expr::new(Op::Near(circle), args, Type::List(Type::Entity(template).into()), span);
        self.model.templates[template].is_indexed = true;
        Expr { op, ..node }
    }

    fn cut_off(&self, body: &Expr, member: Local) -> Option<Cut> {
        let mut finder = Finder { plan: self, member, locals: BTreeMap::new() };
        body.visit(&mut |node| match node.op {
            Op::Let(local) if !self.facts.changed_locals.contains(&local) => {
                finder.locals.insert(local, Some(&node.args[0]));
            }
            Op::Let(local) | Op::For(_, local) | Op::Fold(_, _, local) => {
                _ = finder.locals.insert(local, None)
            }
            _ => {}
        });
        let cut = finder.beyond(body, false, MAX_SIZE)?;
        // Around a point of the model's own, a sum is better kept up to date.
        let is_shared = matches!(capture(&cut[0], false), Capture::Nothing);
        (!is_shared && self.stays_put(body, &cut)).then_some(cut)
    }

    /// Whether the body of a loop leaves alone all that says who is within the cut.
    fn stays_put(&self, body: &Expr, cut: &Cut) -> bool {
        let mut changed = BTreeSet::new();
        body.visit(&mut |node| changed.extend(node.changed_local()));
        let is_stirred = |node: &Expr| match node.op {
            Op::Local(local) => changed.contains(&local),
            Op::Field(field) => body.has(|op| op == Op::SetField(field)),
            Op::Parent => body.has(|op| op == Op::Move),
            Op::Constant(_)
            | Op::Root
            | Op::This
            | Op::Unary(_)
            | Op::Binary(_)
            | Op::Maths(_)
            | Op::If => false,
            _ => body.find(&Expr::changes).is_some(),
        };
        !body.has(|op| matches!(op, Op::SetField(field) if self.model.axis(field).is_some()))
            && cut.iter().all(|code| code.find(&is_stirred).is_none())
    }
}

/// A search about another entity comes after the `let` that names that one.
fn lift_lets(mut node: Expr) -> Expr {
    let is_search = |last: &Expr| matches!(last.op, Op::Near(_));
    if node.args[0].op != Op::Block || !node.args[0].args.last().is_some_and(is_search) {
        return node;
    }
    let (mut steps, span) = (std::mem::take(&mut node.args[0].args), node.span);
    node.args[0] = steps.pop().unwrap_or_default();
    steps.push(node);
    Expr::block(steps, span)
}

/// Whether it is `true`; or else `false`, 0 or no code at all.
fn is_plainly(code: &Expr, wanted: bool) -> bool {
    match code.op {
        Op::Constant(bits) => bits == u64::from(wanted),
        Op::Block => {
            !wanted && code.ty == Type::Unit && code.args.iter().all(|it| is_plainly(it, false))
        }
        _ => false,
    }
}

impl<'p> Finder<'p> {
    /// Whether nothing is lost if it is not evaluated.
    fn is_idle(&self, code: &Expr) -> bool {
        let acts = |node: &Expr| {
            node.changes()
                || node.changed_local().is_some_and(|it| !self.locals.contains_key(&it))
                || matches!(
                    node.op,
                    Op::Fail | Op::Routine(_) | Op::ArrayPut(_) | Op::Record(_) | Op::TallyAdd(_)
                )
        };
        code.find(&acts).is_none()
    }

    /// A cut beyond which the code does nothing, and is `true` if that is `wanted`, else `false` or 0.
    fn beyond(&self, code: &'p Expr, wanted: bool, room: usize) -> Option<Cut> {
        let room = room.checked_sub(1)?;
        let beyond = |inner, wanted| self.beyond(inner, wanted, room);
        match (code.op, &code.args[..]) {
            (Op::Local(local), _) => beyond((*self.locals.get(&local)?)?, wanted),
            (Op::Block, [steps @ .., last]) if steps.iter().all(|it| self.is_idle(it)) => {
                beyond(last, wanted)
            }
            (Op::If, [holds, then, otherwise]) if self.is_idle(holds) => {
                let (taken, open) = match () {
                    () if is_plainly(otherwise, wanted) => (false, then),
                    () if is_plainly(then, wanted) => (true, otherwise),
                    () => return None,
                };
                beyond(holds, taken).or_else(|| beyond(open, wanted))
            }
            _ if !self.is_idle(code) => None,
            (Op::Unary(Unary::Not), [inner]) => beyond(inner, !wanted),
            (Op::Binary(Binary::Multiply), [a, b]) => {
                let beyond = |factor| self.beyond(factor, wanted, room / 2);
                beyond(a).or_else(|| beyond(b))
            }
            (Op::Binary(Binary::Divide), [a, _]) => beyond(a, wanted),
            (
                Op::Binary(
                    op @ (Binary::Less | Binary::AtMost | Binary::Greater | Binary::AtLeast),
                ),
                [a, b],
            ) => {
                let holds_if_a_is_vast = matches!(op, Binary::Greater | Binary::AtLeast);
                if holds_if_a_is_vast == wanted { self.cut(a, b) } else { self.cut(b, a) }
            }
            _ => None,
        }
    }

    fn cut(&self, distance: &Expr, radius: &Expr) -> Option<Cut> {
        let mut room = MAX_SIZE;
        let [distance, radius] = [distance, radius].map(|it| self.written_out(it, &mut room));
        let (distance, radius, model) = (distance?, radius?, &self.plan.model);
        matches!(distance.op, Op::Distance(_)).then_some(())?;
        let is_member =
            |point| model.standing_at(point).is_some_and(|it| it.op == Op::Local(self.member));
        let centre = match distance.args.split_at(2) {
            (centre, other) | (other, centre) if is_member(other) => centre,
            _ => return None,
        };
        let cut = [centre[0].clone(), centre[1].clone(), radius];
        let is_fixed = |code: &Expr| {
            is_repeatable(code, model) && !code.has(|op| op == Op::Local(self.member))
        };
        (cut.iter().all(is_fixed) && cut[2].as_number().is_none_or(f64::is_finite)).then_some(cut)
    }

    /// The same value, with none of the locals that the code binds.
    fn written_out(&self, code: &Expr, room: &mut usize) -> Option<Expr> {
        *room = room.checked_sub(1)?;
        match (code.op, &code.args[..]) {
            (Op::Local(local), _) if let Some(value) = self.locals.get(&local) => {
                self.written_out((*value)?, room)
            }
            (Op::Block, [.., last]) => self.written_out(last, room),
            (Op::Fold(..), _) => None,
            (op, args) => {
                let args =
                    args.iter().map(|arg| self.written_out(arg, room)).collect::<Option<_>>()?;
                Some(Expr { op, args, ty: code.ty.clone(), span: code.span })
            }
        }
    }
}
