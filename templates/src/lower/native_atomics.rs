//! What the runtime needs to call a native atomic, and whether it may do so without compiled code.

use std::sync::Arc;

use intersite_core::Word;
use intersite_plugins as plugins;

use super::devs::AtomicParts;
use super::{Lowered, Site};
use crate::ir::ZERO;
use crate::plan::Plan;
use crate::tree::{Expr, Kind, Native, Op, Type};

pub struct NativeParts {
    pub offer: Arc<plugins::Atomic>,
    pub template: usize,
    /// Each a part, and whether it changes the model.
    pub uses: Vec<(usize, bool)>,
    pub inputs: usize,
    /// By port.
    pub cargoes: Vec<Cargo>,
    /// By shown value: its word in the record,
    pub words: Vec<Word>,
    /// and for those that are no numbers, their positions and types.
    pub vetted: Vec<(usize, Type)>,
    /// Whether a transition's code is no more than the call and plain stores.
    pub is_bare: bool,
    /// Where those words begin, if the atomic can write them in place: they are numbers in a row,
    /// and the record cannot move.
    pub first_word: Option<Word>,
    /// By phase: the site of a fault in a call that no compiled code has made.
    pub sites: [usize; 5],
}

pub enum Cargo {
    Plain(Type),
    /// In the atomic's order: each field's place in the model's record, and its type.
    Record(Vec<(usize, Type)>),
}

impl Lowered {
    pub(super) fn add_native(
        &mut self,
        plan: &Plan,
        kind: &Kind,
        parts: &AtomicParts,
    ) -> Option<NativeParts> {
        let (model, atomic) = (&plan.model, kind.atomic.as_ref()?);
        let (Native { offer, uses, shown, orders }, template) =
            (atomic.native.as_ref()?, atomic.template);
        let uses = uses.iter().map(|code| {
            let part =
                self.add(plan, template, format!("the code of `{}`", kind.name), |lowerer| {
                    lowerer.may_remove = code.has(Op::removes);
                    let value = lowerer.value(code);
                    lowerer.renew_shared_factors();
                    lowerer.outward(value, &code.ty)
                });
            (part, code.find(&Expr::changes).is_some())
        });
        let uses: Vec<_> = uses.collect();
        let cargo = |((_, ty), order): (&(String, Type), &Vec<usize>)| match ty {
            Type::Message(message) => {
                let fields = &model.messages[*message].fields;
                Cargo::Record(order.iter().map(|&at| (at, fields[at].1.clone())).collect())
            }
            plain => Cargo::Plain(plain.clone()),
        };
        let types = shown.iter().map(|&field| model.fields[field].initial.ty.clone());
        let vetted: Vec<_> = types.enumerate().filter(|it| it.1 != Type::Number).collect();
        let words: Vec<_> = shown.iter().map(|&field| self.storage.fields[field]).collect();
        let is_in_place = vetted.is_empty()
            && words.is_sorted_by(|a, b| a + 1 == *b)
            && uses.iter().all(|(_, changes)| !changes);
        let [internal, external, confluent] = parts.transitions;
        let sites = [internal, external, confluent, parts.first, parts.output].map(|part| {
            let (span, doing) = (atomic.advance.span, self.parts[part].title.clone());
            self.sites.push(Site { span, doing, template });
            self.sites.len() - 1
        });
        Some(NativeParts {
            offer: Arc::clone(offer),
            template,
            uses,
            inputs: kind.inputs,
            cargoes: kind.ports.iter().zip(orders).map(cargo).collect(),
            first_word: is_in_place.then(|| words.first().copied().unwrap_or(0)),
            is_bare: atomic.monitors.args.is_empty() && !self.has_upkeep(plan, template, shown),
            words,
            vetted,
            sites,
        })
    }

    /// Whether anything is kept up to date with these fields.
    fn has_upkeep(&mut self, plan: &Plan, template: usize, fields: &[usize]) -> bool {
        self.add(plan, template, String::new(), |lowerer| {
            fields.iter().for_each(|&field| lowerer.change_field(lowerer.this, field, |_| {}));
            ZERO
        });
        self.parts.pop().is_some_and(|trial| trial.function.code.len() > 1)
    }
}
