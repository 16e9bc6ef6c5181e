//! The steps of the setup, each on its own. A replicate that is restored runs those that it needs.

use super::{Lowered, Lowerer, Phase};
use crate::ir::{Reg, ZERO};
use crate::plan::Plan;
use crate::runtime::host;
use crate::tree::{Op, ROOT, Timing};

/// The numbers are indices of parts.
#[derive(Default)]
pub struct Revival {
    /// By field: gives one entity its first value.
    pub first_values: Vec<usize>,
    /// By template: creates its initial entities.
    pub creations: Vec<Option<usize>>,
    /// By event: starts it for one entity.
    pub starts: Vec<usize>,
    /// By event: evaluates its `every` for one entity.
    pub periods: Vec<Option<usize>>,
    /// Computes the counts that are kept, which are exact,
    pub counts: usize,
    /// or else all that is kept.
    pub upkeep: usize,
    pub shared_factors: usize,
}

impl Lowered {
    pub(super) fn add_revival(&mut self, plan: &Plan) {
        // It repeats the setup, which has been counted against the limit already.
        let (model, counted) = (&plan.model, std::mem::take(&mut self.instructions));
        let mut add = |template, phase, doing: &str, body: &dyn Fn(&mut Lowerer) -> Reg| {
            let part = self.add(plan, template, "the setup".into(), |lowerer| {
                (lowerer.phase, lowerer.doing) = (phase, doing.into());
                body(lowerer)
            });
            self.parts[part].is_rare = true;
            part
        };
        let mut revival = Revival::default();
        for (index, field) in model.fields.iter().enumerate() {
            let doing = format!("the first value of `{}`", field.name);
            revival.first_values.push(add(field.owner, Phase::Creating, &doing, &|lowerer| {
                let entity = if field.owner == ROOT { lowerer.root() } else { lowerer.this };
                let value = lowerer.value(&field.initial);
                lowerer.put(entity, index, value, field.initial.span);
                if model.axis(index).is_some() {
                    lowerer.tell_index(host::index_step, entity);
                }
                ZERO
            }));
        }
        for template in 0..model.templates.len() {
            let creates = |op| op == Op::Spawn { template, initial: true };
            let steps: Vec<_> = model.setup.args.iter().filter(|step| step.has(creates)).collect();
            revival.creations.push((!steps.is_empty()).then(|| {
                add(ROOT, Phase::Creating, EDIT, &|lowerer| {
                    steps.iter().for_each(|step| _ = lowerer.value(step));
                    ZERO
                })
            }));
        }
        for (index, event) in model.events.iter().enumerate() {
            revival.starts.push(add(event.template, Phase::Starting, EDIT, &|lowerer| {
                lowerer.start(index, lowerer.this, None);
                ZERO
            }));
            revival.periods.push(match &event.timing {
                Timing::Every { every, .. } => {
                    let doing = format!("the event `{}`", event.name);
                    Some(add(event.template, Phase::Starting, &doing, &|it| it.value(every)))
                }
                _ => None,
            });
        }
        revival.counts = add(ROOT, Phase::Starting, EDIT, &|lowerer| {
            for (index, kept) in plan.kept.iter().enumerate().filter(|it| it.1.is_exact) {
                lowerer
                    .each(kept.template, lowerer.root(), &mut |it, one| it.renew_term(index, one));
            }
            ZERO
        });
        revival.upkeep = add(ROOT, Phase::Creating, EDIT, &|lowerer| {
            lowerer.begin_upkeep();
            ZERO
        });
        revival.shared_factors = add(ROOT, Phase::Starting, EDIT, &|lowerer| {
            (0..plan.pools.len()).for_each(|pool| lowerer.renew_shared_factor(pool));
            ZERO
        });
        (self.revival, self.instructions) = (revival, self.instructions.max(counted));
    }
}

const EDIT: &str = "the change of the model";
