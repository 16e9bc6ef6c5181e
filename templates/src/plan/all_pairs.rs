//! Warns of a kernel with no range on a landscape so large that the run would seem to hang.

use super::Plan;
use super::capture::{Capture, capture};
use crate::text::{Faults, number};
use crate::tree::{Domain, Expr, Fold, Op};

/// The weights of all pairs of more entities do not fit in the tables.
const MANY: f64 = 10_000.0;

impl Plan {
    /// Must come after the cut-offs have been found, and before any aggregate is replaced.
    pub(super) fn warn_of_all_pairs(&self, faults: &mut Faults) {
        for event in &self.model.events {
            if self.initial_number(event.template).is_some_and(|it| it < MANY) {
                continue;
            }
            let mut timing = event.timing.clone();
            let timing = timing.code_mut().map(|code| &*code);
            for code in timing.chain([&event.actions, &event.sequence]) {
                code.visit(&mut |node| self.warn_if_unbounded(node, faults));
            }
        }
    }

    fn warn_if_unbounded(&self, node: &Expr, faults: &mut Faults) {
        if let Op::Fold(Fold::Count | Fold::Sum | Fold::Pick, Domain::Template(template), _) =
            node.op
            && node.args[0].op == Op::Root
            && node.args[1].has(|op| matches!(op, Op::Distance(_)))
            && !matches!(capture(node, false), Capture::Nothing)
            && let Some(many) = self.initial_number(template).filter(|&it| it >= MANY)
        {
            let (many, name) = (number(many), &self.model.templates[template].name);
            faults
                .warn(node.span, format!("this measures the distance to all {many} `{name}` at each use, which is slow"))
                .help("give the kernel a range, as `if d <= range { .. } else { 0 }`; in std/ecology, set `max_distance`");
        }
    }
}
