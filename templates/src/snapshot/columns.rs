//! Values as runs of words. A list is its length and then its items, and a message is its fields.

use std::collections::VecDeque;

use intersite_core::Damaged;

use super::Refusal;
use super::values::{Coding, Recoder};
use crate::runtime::Runtime;
use crate::tree::{Checked, Type};

/// Whether a value is kept elsewhere, and its word only says where.
pub(super) fn is_indirect(ty: &Type) -> bool {
    matches!(ty, Type::List(_) | Type::Message(_))
}

pub(super) fn flatten(runtime: &Runtime, ty: &Type, value: u64, out: &mut Vec<u64>) {
    match ty {
        Type::List(item) => {
            out.push(runtime.lists.length(value) as u64);
            for offset in 0..runtime.lists.length(value) {
                flatten(runtime, item, runtime.lists.item(value, offset), out);
            }
        }
        Type::Message(index) => {
            let fields = 0..runtime.model.messages[*index].fields.len();
            out.extend(fields.map(|field| runtime.messages.field(value, field)));
        }
        _ => out.push(value),
    }
}

/// Undoes [`flatten`] for one type.
pub(super) enum Reader<'c> {
    Plain(Coding<'c>),
    List(Box<Reader<'c>>),
    Message(Vec<Coding<'c>>),
}

impl<'c> Reader<'c> {
    pub fn new(model: &'c Checked, recoder: &'c Recoder<'c>, ty: &'c Type) -> Self {
        match ty {
            Type::List(item) => Self::List(Self::new(model, recoder, item).into()),
            Type::Message(index) => {
                let fields = model.messages[*index].fields.iter();
                Self::Message(fields.map(|field| recoder.coding(&field.1)).collect())
            }
            _ => Self::Plain(recoder.coding(ty)),
        }
    }

    /// Takes one value from the front. `holder` names what holds it.
    #[inline]
    pub fn take(
        &self,
        runtime: &mut Runtime,
        words: &mut &[u64],
        holder: &str,
    ) -> Result<u64, Refusal> {
        let mut next = || words.split_off_first().copied().ok_or_else(|| Damaged::at(holder));
        let entities = &runtime.kernel.entities;
        let made = match self {
            Self::Plain(coding) => return coding.apply(next()?, entities, holder),
            Self::Message(fields) => {
                let fields = fields.iter().map(|coding| coding.apply(next()?, entities, holder));
                let fields = fields.collect::<Result<Vec<_>, _>>()?;
                runtime.messages.adopt(&fields)
            }
            Self::List(item) => {
                let items = (0..next()?).map(|_| item.take(runtime, words, holder));
                let items = items.collect::<Result<VecDeque<_>, _>>()?;
                runtime.lists.adopt(items)
            }
        };
        made.map_err(|complaint| Refusal::Edit(complaint, None))
    }
}
