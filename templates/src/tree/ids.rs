//! How entities, labels and texts are named in tables and messages.

use std::sync::Arc;

use intersite_monitors::{Dictionary, Kind};

use super::{Cell, Checked, Ids, ROOT};

impl Checked {
    /// The kind of column that holds such cells.
    pub fn kind(&self, cell: Cell) -> Kind {
        let names: Vec<String> = match cell {
            Cell::Number => return Kind::Number,
            Cell::Integer => return Kind::Integer,
            Cell::Boolean => return Kind::Boolean,
            Cell::Text => self.texts.iter().cloned().collect(),
            Cell::Label(set) => self.labels[set].members.iter().cloned().collect(),
            Cell::Entity(template) => match &self.templates[template].ids {
                Ids::Texts(ids) => ids.iter().map(|&id| self.texts[id as usize].clone()).collect(),
                _ => return Kind::Integer,
            },
        };
        Kind::Text(Arc::new(Dictionary { names, unnamed_prefix: self.unnamed_prefix() }))
    }

    /// Begins the id of an entity that is born into a template with text ids. No real id has it.
    fn unnamed_prefix(&self) -> String {
        let mut prefix = String::from("new");
        let clashes = |prefix: &str| {
            self.texts
                .iter()
                .any(|text| text.strip_prefix(prefix).is_some_and(|n| n.parse::<u64>().is_ok()))
        };
        while clashes(&prefix) {
            prefix.push('_');
        }
        prefix
    }

    /// An entity's id as the language has it: a number's bits, or a text.
    pub fn id(&self, template: usize, serial: u64) -> u64 {
        match &self.templates[template].ids {
            Ids::Texts(ids) => match ids.get_index(serial as usize - 1) {
                Some(&id) => id,
                None => (self.texts.len() - ids.len()) as u64 + serial - 1,
            },
            _ => (self.id_cell(template, serial) as i64 as f64).to_bits(),
        }
    }

    /// An entity's id as its column has it.
    pub fn id_cell(&self, template: usize, serial: u64) -> u64 {
        match &self.templates[template].ids {
            Ids::Serial => serial,
            Ids::Texts(_) => serial - 1,
            Ids::Integers { ids, largest } => match ids.get_index(serial as usize - 1) {
                Some(&id) => id as u64,
                None => (largest + serial as i64 - ids.len() as i64) as u64,
            },
        }
    }

    /// The inverse of [`Self::id`].
    pub fn serial(&self, template: usize, id: u64) -> Option<u64> {
        let whole = Some(f64::from_bits(id)).filter(|id| id.fract() == 0.0).map(|id| id as i64);
        let (listed, rows, beyond) = match &self.templates[template].ids {
            Ids::Serial => (None, 0, whole?),
            Ids::Integers { ids, largest } => {
                (ids.get_index_of(&whole?), ids.len(), whole?.saturating_sub(*largest))
            }
            Ids::Texts(ids) => {
                (ids.get_index_of(&id), ids.len(), id as i64 + 1 - self.texts.len() as i64)
            }
        };
        listed.map(|row| row as u64 + 1).or((beyond > 0).then(|| rows as u64 + beyond as u64))
    }

    pub fn id_text(&self, template: usize, serial: u64) -> String {
        let cell = self.id_cell(template, serial);
        match &self.templates[template].ids {
            Ids::Texts(ids) => match ids.get_index(cell as usize) {
                Some(&id) => self.texts[id as usize].clone(),
                None => format!("{}{}", self.unnamed_prefix(), serial - ids.len() as u64),
            },
            _ => (cell as i64).to_string(),
        }
    }

    /// As in `Patch 12`.
    pub fn entity_name(&self, template: usize, serial: u64) -> String {
        match template {
            ROOT => "the model".into(),
            _ => format!("{} {}", self.templates[template].name, self.id_text(template, serial)),
        }
    }
}
