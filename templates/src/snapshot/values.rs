//! Types by name, and saved values as another model spells them.

use std::collections::BTreeMap;

use intersite_core::{Damaged, Entities, Handle, Parcel};

use super::{Refusal, key};
use crate::tree::{Cell, Checked, Type};

pub const TEXT: &str = "text";

pub fn type_name(model: &Checked, ty: &Type) -> String {
    match ty {
        Type::Number => "number".into(),
        Type::Boolean => "boolean".into(),
        Type::Text => TEXT.into(),
        Type::Label(set) => format!("label of {}", model.labels[*set].name),
        Type::Entity(template) => format!("entity of {}", key(model, *template)),
        Type::List(item) => format!("list of {}", type_name(model, item)),
        Type::Grid(frame) => format!("grid like {}", model.frames[*frame].layers[0].name),
        Type::Message(index) => {
            let fields = model.messages[*index].fields.iter();
            let fields = fields.map(|(name, ty)| format!("{name}: {}", type_name(model, ty)));
            format!("message ({})", fields.collect::<Vec<_>>().join(", "))
        }
        Type::Unit | Type::None | Type::Unknown => "none".into(),
    }
}

pub fn cell_type(cell: Cell) -> Type {
    match cell {
        Cell::Number | Cell::Integer => Type::Number,
        Cell::Boolean => Type::Boolean,
        Cell::Text => Type::Text,
        Cell::Label(set) => Type::Label(set),
        Cell::Entity(template) => Type::Entity(template),
    }
}

/// Each type whose values are positions in a list of names, with that list.
fn enumerations(model: &Checked) -> impl Iterator<Item = (Type, Vec<String>)> {
    let sets = model.labels.iter().enumerate().map(|(set, it)| (Type::Label(set), &it.members));
    let all = [(Type::Text, &model.texts)].into_iter().chain(sets);
    let grids = model.frames.iter().enumerate().map(|(index, frame)| {
        (Type::Grid(index), frame.layers.iter().map(|layer| layer.name.clone()).collect())
    });
    all.map(|(ty, names)| (ty, names.iter().cloned().collect())).chain(grids)
}

pub fn save_names(model: &Checked) -> Parcel {
    enumerations(model).map(|(ty, names)| (type_name(model, &ty), names)).collect()
}

/// The saved names of one type, and where each stands now.
struct Renumbering<'s> {
    saved: &'s [String],
    places: Vec<Option<u64>>,
    now: usize,
}

pub struct Recoder<'s> {
    model: &'s Checked,
    by_type: BTreeMap<String, Renumbering<'s>>,
}

/// Turns the saved values of one type, neither list nor message, into the present ones.
pub struct Coding<'c> {
    ty: &'c Type,
    renumbering: Option<&'c Renumbering<'c>>,
}

impl<'s> Recoder<'s> {
    pub fn new(model: &'s Checked, names: &'s Parcel) -> Self {
        let mut by_type = BTreeMap::new();
        for (ty, present) in enumerations(model) {
            let (name, now) = (type_name(model, &ty), present.len());
            let (saved, present) = (names.texts(&name).unwrap_or_default(), present.into_iter());
            let present: indexmap::IndexSet<_> = present.collect();
            let places = saved.iter().map(|it| present.get_index_of(it).map(|at| at as u64));
            by_type.insert(name, Renumbering { saved, places: places.collect(), now });
        }
        Self { model, by_type }
    }

    /// The sets in which a label has another position than it had.
    pub fn reordered_labels(&self) -> impl Iterator<Item = &str> {
        let has_moved = |it: &Renumbering| (0..).zip(&it.places).any(|(was, is)| *is != Some(was));
        let sets = self.model.labels.iter().enumerate();
        let moved = sets.filter(move |(set, _)| {
            has_moved(&self.by_type[&type_name(self.model, &Type::Label(*set))])
        });
        moved.map(|(_, set)| set.name.as_str())
    }

    pub fn coding<'c>(&'c self, ty: &'c Type) -> Coding<'c> {
        Coding { ty, renumbering: self.by_type.get(&type_name(self.model, ty)) }
    }
}

impl Coding<'_> {
    /// `holder` names what holds the value.
    #[inline]
    pub fn apply(&self, value: u64, entities: &Entities, holder: &str) -> Result<u64, Refusal> {
        let is_sound = match (self.ty, self.renumbering) {
            (_, Some(renumbering)) => return self.renumber(renumbering, value, holder),
            (Type::Number, _) => true,
            (Type::Boolean, _) => value <= 1,
            (Type::Entity(template), _) => entities.of(*template).has_known(Handle(value)),
            _ => value == 0,
        };
        if is_sound { Ok(value) } else { Err(Damaged::at(holder).into()) }
    }

    fn renumber(&self, all: &Renumbering, value: u64, holder: &str) -> Result<u64, Refusal> {
        match all.places.get(value as usize) {
            Some(Some(place)) => Ok(*place),
            Some(None) => {
                let name = &all.saved[value as usize];
                Err(Refusal::Edit(format!("`{name}` is gone, but `{holder}` still holds it"), None))
            }
            // The ids of entities that are born into a table follow the texts.
            None if *self.ty == Type::Text && value <= u64::MAX / 4 => {
                Ok(value - all.saved.len() as u64 + all.now as u64)
            }
            None => Err(Damaged::at(holder).into()),
        }
    }
}
