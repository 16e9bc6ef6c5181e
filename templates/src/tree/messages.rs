//! Values as the message of an `assert` shows them.

use intersite_core::Handle;

use super::{Checked, ROOT, Type};

/// A type that a message can show, in one word that compiled code can pass on.
#[derive(Clone, Copy)]
pub struct Part(pub u64);

const NUMBER: u64 = 0;
const BOOLEAN: u64 = 1;
const TEXT: u64 = 2;
const LABEL: u64 = 3;
const ENTITY: u64 = 4;
const KINDS: u64 = 5;

impl Part {
    pub fn of(ty: &Type) -> Option<Self> {
        Some(Self(match *ty {
            Type::Number => NUMBER,
            Type::Boolean => BOOLEAN,
            Type::Text => TEXT,
            Type::Label(set) => LABEL + KINDS * set as u64,
            Type::Entity(template) => ENTITY + KINDS * template as u64,
            Type::None => ENTITY,
            _ => return None,
        }))
    }
}

impl Checked {
    pub fn words(&self, Part(part): Part, bits: u64) -> String {
        let index = (part / KINDS) as usize;
        match part % KINDS {
            NUMBER => crate::text::number(f64::from_bits(bits)),
            BOOLEAN => (bits != 0).to_string(),
            TEXT => self.texts[bits as usize].clone(),
            LABEL => self.labels[index].members[bits as usize].clone(),
            _ if Handle(bits) == Handle::NONE => "none".into(),
            _ if index == ROOT => "the model".into(),
            _ => self.entity_name(index, Handle(bits).serial()),
        }
    }
}
