//! A replicate's spatial indices, and what each search in its code has found. None of it is state.

use intersite_core::space::{Nearest, SpatialIndex};
use intersite_core::{Handle, Row};

use crate::lower::Lowered;
use crate::tree::{Checked, Template};

pub struct Searches {
    /// By template, if it has a position.
    pub indices: Vec<Option<SpatialIndex>>,
    /// By search.
    pub rows: Vec<Vec<Row>>,
    pub nearest: Vec<Nearest>,
    pub found: Vec<Handle>,
}

impl Searches {
    pub fn new(model: &Checked, lowered: &Lowered) -> Self {
        let index = |template: &Template| {
            let position = template.position?;
            let words = position.fields.map(|field| lowered.storage.fields[field]);
            Some(SpatialIndex::new(model.metric(position.surface), words))
        };
        Self {
            indices: model.templates.iter().map(index).collect(),
            rows: vec![Vec::new(); lowered.searches.len()],
            nearest: lowered.searches.iter().map(|_| Nearest::default()).collect(),
            found: Vec::new(),
        }
    }

    /// For the searches of a guest, which follow the model's own.
    pub fn make_room(&mut self, lowered: &Lowered) {
        let sites = lowered.searches.len().max(self.rows.len());
        self.rows.resize(sites, Vec::new());
        self.nearest.resize_with(sites, Nearest::default);
    }
}
