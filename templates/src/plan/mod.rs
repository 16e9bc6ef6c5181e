//! Chooses a method for each rate, aggregate and pick, from what the model reads and writes.
//!
//! The monitors take no part in these choices, so that adding one never changes a run.

mod all_pairs;
mod capture;
mod cut_offs;
mod facts;
mod flows;
mod kept;
mod pairs;
mod product;
mod ranges;
mod rates;
mod reads;
mod signs;
mod steps;
mod tables;

use intersite_core::Members;

use crate::builtins::Maths;
use crate::text::Faults;
use crate::tree::{Checked, Expr, Field, Op, Timing};
pub use facts::Facts;
pub use kept::Kept;
pub use pairs::{Pair, Tabulation};
pub use ranges::Range;
pub use reads::{Origin, Path, Read, Reads, State};
pub use tables::Table;

pub struct Plan {
    pub model: Checked,
    pub facts: Facts,
    /// Each comes after those that it reads.
    pub kept: Vec<Kept>,
    pub pairs: Vec<Pair>,
    pub tables: Vec<Table>,
    pub pools: Vec<Pool>,
    /// Those of the derivatives come first, by flow.
    pub watchers: Vec<Watcher>,
    /// By event: the hidden attribute that says whether it is started, where that can vary.
    pub started: Vec<Option<usize>>,
    /// By event: the rate of its pools, or its condition, as written. No method has touched it.
    pub written: Vec<Option<Expr>>,
}

/// A value that is computed anew when something that it reads changes.
pub struct Followed {
    pub value: Expr,
    pub reads: Reads,
}

/// One term of an event's rate: `shared × parent's factor × member's factor`.
pub struct Pool {
    pub event: usize,
    pub shared: Followed,
    pub members: Members,
    /// Watchers.
    pub by_member: Option<usize>,
    pub by_parent: Option<usize>,
}

pub struct Watcher {
    pub event: usize,
    pub template: usize,
    pub followed: Followed,
    /// Absent for the condition of a `when`, and for a derivative.
    pub pool: Option<usize>,
}

impl Plan {
    pub fn new(mut model: Checked, faults: &mut Faults) -> Self {
        let facts = Facts::settle(&mut model);
        let events = model.events.len();
        let mut plan = Self {
            model,
            facts,
            kept: Vec::new(),
            pairs: Vec::new(),
            tables: Vec::new(),
            pools: Vec::new(),
            watchers: Vec::new(),
            started: vec![None; events],
            written: vec![None; events],
        };
        (0..events).for_each(|event| plan.prepare(event));
        plan.find_cut_offs();
        plan.warn_of_all_pairs(faults);
        plan.find_signs();
        plan.rewrite_behaviour(Self::tabulate);
        plan.rewrite_behaviour(|plan, node| plan.keep(node, true));
        plan.follow_flows();
        (0..events).for_each(|event| plan.keep_pairs_of_step(event));
        (0..events).for_each(|event| plan.follow(event));
        plan.follow_crossings();
        // A change finds those who may have seen it by a search of its own.
        for Watcher { template, followed, .. } in &plan.watchers {
            plan.model.templates[*template].is_indexed |=
                followed.reads.iter().any(|read| matches!(read.path.origin, Origin::Near(_)));
        }
        for event in 0..events {
            let code = std::mem::take(&mut plan.model.events[event].monitors);
            plan.model.events[event].monitors = code.rewrite(&mut |node| plan.keep(node, false));
        }
        plan
    }

    fn rewrite_behaviour(&mut self, mut change: impl FnMut(&mut Self, Expr) -> Expr) {
        let all: Vec<_> = self.model.behaviour_mut().map(|code| code.clone()).collect();
        let all: Vec<_> =
            all.into_iter().map(|it| it.rewrite(&mut |node| change(self, node))).collect();
        self.model.behaviour_mut().zip(all).for_each(|(code, new)| *code = new);
    }

    /// Gives a `rate` or `when` its `started` attribute, and writes out its `let`s.
    fn prepare(&mut self, index: usize) {
        let event = &mut self.model.events[index];
        let (template, span) = (event.template, event.name.span);
        if !matches!(event.timing, Timing::Rate { .. } | Timing::When(_)) {
            return;
        }
        let mut guard = Expr::boolean(true, span);
        let starts = &self.model.templates[template].starts;
        if self.facts.cancelled[index] || !starts.contains(&index) {
            let (field, name) =
                (self.model.fields.len(), format!("whether {} is started", event.name));
            self.model.fields.push(Field {
                name,
                owner: template,
                initial: Expr::boolean(false, span),
            });
            self.model.templates[template].fields.push(field);
            self.facts.written.push(true);
            self.started[index] = Some(field);
            guard = Expr::new(Op::Field(field), vec![Expr::this(template, span)], guard.ty, span);
        }
        let (followed, otherwise) = match &mut event.timing {
            Timing::Rate { rate, max } => (max.as_mut().unwrap_or(rate), Expr::number(0.0, span)),
            Timing::When(condition) => (condition, Expr::boolean(false, span)),
            _ => return,
        };
        let span = followed.span;
        *followed = Expr::choice(guard, std::mem::take(followed), otherwise).at(span);
        self.written[index] = Some(followed.clone());
        for code in event.timing.code_mut() {
            *code = std::mem::take(code).rewrite(&mut product::without_lets);
        }
    }

    fn follow(&mut self, event: usize) {
        let mut timing = self.model.events[event].timing.clone();
        if !matches!(timing, Timing::Rate { .. } | Timing::When(_)) {
            return;
        }
        for code in timing.code_mut() {
            *code = std::mem::take(code).rewrite(&mut |node| self.pair(node));
        }
        match &timing {
            Timing::Rate { rate, max } => self.pool(event, max.as_ref().unwrap_or(rate)),
            Timing::When(condition) => {
                let (template, followed) =
                    (self.model.events[event].template, self.followed(condition.clone()));
                self.watchers.push(Watcher { event, template, followed, pool: None });
            }
            _ => {}
        }
        self.model.events[event].timing = timing;
    }

    fn followed(&self, value: Expr) -> Followed {
        Followed { reads: self.reads(&value), value }
    }

    /// Whether it surely gives a value, with no fault and no loop.
    pub fn is_safe(&self, expr: &Expr) -> bool {
        let is_risky = |node: &Expr| match node.op {
            Op::Constant(_) | Op::Local(_) | Op::Root | Op::This | Op::Time => false,
            Op::Unary(_) | Op::Binary(_) | Op::Maths(_) | Op::If | Op::Block | Op::Let(_) => false,
            Op::Distance(_) => false,
            Op::Field(_) | Op::Parent | Op::Id | Op::Alive => !node.args[0].is_lineage(),
            Op::Count(template) => {
                !(node.args[0].is_lineage() && self.is_direct(template, &node.args[0]))
            }
            Op::Kept(kept) => !(node.args[0].is_lineage() && self.kept[kept].is_exact),
            _ => true,
        };
        expr.find(&is_risky).is_none()
    }

    /// As [`Self::is_safe`], given that `member` can be read as surely as `self`.
    pub fn is_safe_about(&self, expr: &Expr, member: &Expr) -> bool {
        self.is_safe(&capture::about(expr, member))
    }

    /// Whether it is safe, and no more than a little arithmetic.
    pub fn is_simple(&self, expr: &Expr) -> bool {
        let is_call = |node: &Expr| match node.op {
            Op::Maths(Maths::POWER) => node.args[1].as_number() != Some(2.0),
            op => matches!(op, Op::Maths(_)),
        };
        self.is_safe(expr) && expr.size() <= 40 && expr.find(&is_call).is_none()
    }

    /// Whether the container is the whole model, or the template's own parent.
    pub fn is_direct(&self, template: usize, container: &Expr) -> bool {
        [crate::tree::ROOT, self.model.templates[template].parent].contains(&container.template())
    }
}
