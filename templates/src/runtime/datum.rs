//! Values as they leave a replicate: by name, and with no tie to its model.

use std::fmt;

use intersite_core::{Handle, Row};
use intersite_monitors::Kind;

use super::Runtime;
use crate::text::number;
use crate::tree::{Cell, Ids, ROOT, Type};

#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// Of a statement, and of `none`.
    Nothing,
    Number(f64),
    Boolean(bool),
    /// A text or a label.
    Text(String),
    Entity(Who),
    List(Vec<Datum>),
    /// A record: the name of its type, and its fields.
    Message(String, Vec<(String, Datum)>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Who {
    pub template: String,
    pub id: String,
    pub has_whole_id: bool,
}

impl fmt::Display for Who {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}", self.template, self.id)
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Nothing => f.write_str("none"),
            Self::Number(value) => f.write_str(&number(*value)),
            Self::Boolean(truth) => truth.fmt(f),
            Self::Text(text) => f.write_str(text),
            Self::Entity(who) => who.fmt(f),
            Self::List(items) => {
                let items: Vec<_> = items.iter().map(Self::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Self::Message(name, fields) => {
                let fields: Vec<_> =
                    fields.iter().map(|it| format!("{}: {}", it.0, it.1)).collect();
                write!(f, "{name}({})", fields.join(", "))
            }
        }
    }
}

impl Runtime<'_> {
    pub fn datum(&self, ty: &Type, bits: u64) -> Datum {
        match ty {
            Type::Number => Datum::Number(f64::from_bits(bits)),
            Type::Boolean => Datum::Boolean(bits != 0),
            Type::Label(set) => Datum::Text(self.model.labels[*set].members[bits as usize].clone()),
            Type::Text => match self.model.texts.get_index(bits as usize) {
                Some(text) => Datum::Text(text.clone()),
                // The id of an entity that was born into a template with text ids.
                None if let Kind::Text(all) = self.model.kind(Cell::Text) => {
                    Datum::Text(all.text(bits).into())
                }
                None => Datum::Nothing,
            },
            Type::Entity(ROOT) => Datum::Text("the model".into()),
            Type::Entity(template) if bits != Handle::NONE.0 => {
                Datum::Entity(self.who(*template, Handle(bits).serial()))
            }
            Type::List(item) => {
                let items = (0..self.lists.length(bits)).map(|at| self.lists.item(bits, at));
                Datum::List(items.map(|bits| self.datum(item, bits)).collect())
            }
            Type::Message(kind) => {
                let written = &self.model.messages[*kind];
                let field = |(at, (name, ty)): (usize, &(String, Type))| {
                    (name.clone(), self.datum(ty, self.messages.field(bits, at)))
                };
                Datum::Message(
                    written.name.clone(),
                    written.fields.iter().enumerate().map(field).collect(),
                )
            }
            Type::Grid(frame) => {
                let layer = self.model.frames[*frame].layers.get(bits as usize);
                layer.map_or(Datum::Nothing, |layer| Datum::Text(layer.name.clone()))
            }
            Type::Unit | Type::None | Type::Unknown | Type::Entity(_) => Datum::Nothing,
        }
    }

    pub fn who(&self, template: usize, serial: u64) -> Who {
        let written = &self.model.templates[template];
        Who {
            template: written.name.clone(),
            id: self.model.id_text(template, serial),
            has_whole_id: !matches!(written.ids, Ids::Texts(_)),
        }
    }

    /// The entity in a row, unless it is the model itself.
    pub fn tenant(&self, template: usize, row: Row) -> Option<Who> {
        let serial = self.kernel.entities.of(template).handle(row).serial();
        (template != ROOT).then(|| self.who(template, serial))
    }

    /// An entity's parent and stored attributes, by their names. `wanted` chooses among the fields.
    pub fn attributes(
        &self,
        template: usize,
        row: Row,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<(&str, Datum)> {
        let (written, all) = (&self.model.templates[template], self.kernel.entities.of(template));
        let parent = (written.parent != ROOT).then(|| self.tenant(written.parent, all.parent(row)));
        let parent = parent.flatten().map(|parent| ("parent", Datum::Entity(parent)));
        let stored = written.fields.iter().filter(|&&it| wanted(it)).filter_map(|&index| {
            let field = &self.model.fields[index];
            let bits = self.attribute(index, row);
            let own = field.name.strip_prefix(&written.name).and_then(|it| it.strip_prefix('.'));
            // Those that the planner has added are named by a phrase.
            (!field.name.contains(' '))
                .then(|| (own.unwrap_or(&field.name), self.datum(&field.initial.ty, bits)))
        });
        parent.into_iter().chain(stored).collect()
    }
}
