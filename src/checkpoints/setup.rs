//! What a checkpoint says about how its run was set up.

use intersite_monitors::Schema;
use intersite_templates::{Damaged, Parcel, restore_schema, save_schema};

use super::Recipe;
use crate::results::Branch;

/// How a run was set up, beside its model.
pub struct Setup {
    /// The model's, as the report gives it.
    pub name: String,
    pub seed: u64,
    pub replicates: u64,
    pub until: Option<f64>,
    pub is_csv: bool,
    pub has_report: bool,
    pub is_interpreted: bool,
    pub max_entities: Option<u64>,
    pub monitors: Vec<Schema>,
    pub branches: Vec<Branch>,
}

/// Parcels in order, under their positions.
fn numbered(all: impl Iterator<Item = Parcel>) -> Parcel {
    all.enumerate().map(|(at, it)| (at.to_string(), it)).collect()
}

fn each<T>(all: &Parcel, read: fn(&Parcel) -> Result<T, Damaged>) -> Result<Vec<T>, Damaged> {
    (0..all.parts().count()).map(|at| read(all.part(&at.to_string())?)).collect()
}

impl Setup {
    pub fn head(&self, recipe: &Recipe) -> Parcel {
        let branch = |it: &Branch| {
            Parcel::default().with("time", it.time).with("changes", it.changes.clone())
        };
        Parcel::default()
            .with("command", "run")
            .with("version", env!("CARGO_PKG_VERSION"))
            .with("model", recipe.to_parcel())
            .with("name", &*self.name)
            .with("seed", self.seed)
            .with("replicates", self.replicates)
            .with("until", self.until.as_slice())
            .with("csv", self.is_csv)
            .with("report", self.has_report)
            .with("interpreter", self.is_interpreted)
            .with("max entities", Vec::from_iter(self.max_entities))
            .with("monitors", numbered(self.monitors.iter().map(save_schema)))
            .with("branches", numbered(self.branches.iter().map(branch)))
    }

    pub fn from_head(head: &Parcel) -> Result<Self, Damaged> {
        let branch = |it: &Parcel| {
            Ok(Branch { time: it.number("time")?, changes: it.texts("changes")?.into() })
        };
        Ok(Self {
            name: head.text("name")?.into(),
            seed: head.word("seed")?,
            replicates: head.word("replicates")?,
            until: head.numbers("until")?.pop(),
            is_csv: head.flag("csv"),
            has_report: head.flag("report"),
            is_interpreted: head.flag("interpreter"),
            max_entities: head.words("max entities")?.first().copied(),
            monitors: each(head.part("monitors")?, restore_schema)?,
            branches: each(head.part("branches")?, branch)?,
        })
    }
}
