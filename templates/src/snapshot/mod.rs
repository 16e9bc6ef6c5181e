//! Saves a replicate by name, and restores it into the same program or into an edited one.
//!
//! A snapshot holds two things. The logical state (entities, attributes, pending events, monitors,
//! the random stream) goes by name into any program. The state of the methods (the order within
//! pools, running sums, the drawn clock) goes only into a program with the same methods, which then
//! draws what the unbroken run would. Any other program builds its own, with the same distribution.
//!
//! This one step is behind `resume`, what-ifs, reloading, rewinding and forking. Entities keep their
//! rows, so references and plugins' handles need no translation.

mod attributes;
mod columns;
mod definitions;
mod devs;
mod events;
mod methods;
mod past;
mod plugins;
mod restore;
mod save;
mod schemas;
mod signature;
pub(crate) mod values;

use std::sync::Arc;

use intersite_core::random::Stream;
use intersite_core::{Damaged, Parcel};

use crate::tree::{Checked, ROOT};
pub(crate) use definitions::Definitions;
pub(crate) use past::History;
pub use past::Past;
pub use schemas::{restore_schema, save_schema};

/// The whole state of one replicate at one moment. A clone shares it.
#[derive(Clone, Debug)]
pub struct Snapshot {
    parcel: Arc<Parcel>,
    replicate: u64,
    seed: u64,
    time: f64,
    /// Whether the draws are to come from a new stream, that of `seed` and `replicate`.
    is_reseeded: bool,
}

impl Snapshot {
    pub fn from_parcel(parcel: Parcel) -> Result<Self, Damaged> {
        Ok(Self {
            replicate: parcel.word("replicate")?,
            seed: parcel.word("seed")?,
            time: parcel.part("clock")?.number("time")?,
            is_reseeded: false,
            parcel: parcel.into(),
        })
    }

    pub fn to_parcel(&self) -> Arc<Parcel> {
        if !self.is_reseeded {
            return Arc::clone(&self.parcel);
        }
        let mut parcel = Parcel::clone(&self.parcel).with("replicate", self.replicate);
        parcel.put("seed", self.seed);
        parcel.put("stream", Stream::new(self.seed, self.replicate).state().to_vec());
        parcel.remove("methods");
        parcel.into()
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn replicate(&self) -> u64 {
        self.replicate
    }

    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The same state with other draws to come. Delays that were drawn already stay.
    #[must_use]
    pub fn reseeded(&self, seed: u64, replicate: u64) -> Self {
        Self { seed, replicate, is_reseeded: true, ..self.clone() }
    }

    /// What a model must be loaded with, if this is to be restored into it.
    pub fn past(&self) -> Past {
        let mut past = self.parcel.part("past").map(Past::from_parcel).unwrap_or_default();
        let texts = self.parcel.part("names").and_then(|names| names.texts(values::TEXT));
        past.note(past::TEXTS, texts.unwrap_or_default().iter().cloned());
        past
    }

    fn stream(&self) -> Result<Stream, Damaged> {
        if self.is_reseeded {
            return Ok(Stream::new(self.seed, self.replicate));
        }
        let state = self.parcel.bytes("stream")?.try_into();
        state.map(Stream::from_state).map_err(|_| Damaged::at("stream"))
    }
}

/// Why a snapshot cannot go into a program.
pub(crate) enum Refusal {
    Damaged(Damaged),
    /// The edit cannot be made to this state. Says why, and where in the model if that is known.
    Edit(String, Option<crate::text::Span>),
    /// The model's own code failed.
    Fault(intersite_core::Fault),
}

impl From<Damaged> for Refusal {
    fn from(damage: Damaged) -> Self {
        Self::Damaged(damage)
    }
}

impl From<intersite_core::Fault> for Refusal {
    fn from(fault: intersite_core::Fault) -> Self {
        Self::Fault(fault)
    }
}

/// The name under which a template is saved. No template can have the model's own.
fn key(model: &Checked, template: usize) -> &str {
    if template == ROOT { "(model)" } else { &model.templates[template].name }
}

/// The model, then parents before what is within them, as at the start of a replicate.
fn creation_order(model: &Checked) -> Vec<usize> {
    let lineages = (1..model.templates.len()).filter_map(|it| model.descent(ROOT, it)).flatten();
    [ROOT].into_iter().chain(lineages).collect::<indexmap::IndexSet<_>>().into_iter().collect()
}
