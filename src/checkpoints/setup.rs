//! What a checkpoint says about how its run was set up.

use std::ffi::OsString;
use std::path::Path;

use intersite_monitors::Schema;
use intersite_templates::{Damaged, Parcel, restore_schema, save_schema};

use super::Recipe;
use crate::cluster::Shard;
use crate::experiments::Request;
use crate::replicates::Scope;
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
    pub shard: Option<Shard>,
    /// What a sweep was asked for, and how many scenarios that makes.
    pub sweep: Option<Request>,
    pub scenarios: Option<u64>,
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
            .with("command", if self.sweep.is_some() { "sweep" } else { "run" })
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
            .with("shard", Vec::from_iter(self.shard.map(|it| it.to_string())))
            .with("sweep", Vec::from_iter(self.sweep.iter().flat_map(serde_json::to_string)))
            .with("scenarios", Vec::from_iter(self.scenarios))
    }

    pub fn from_head(head: &Parcel) -> Result<Self, Damaged> {
        let branch = |it: &Parcel| {
            Ok(Branch { time: it.number("time")?, changes: it.texts("changes")?.into() })
        };
        let shard = |text| Shard::parse(text).map_err(|_| Damaged::at("shard"));
        let sweep = |text| serde_json::from_str(text).map_err(|_| Damaged::at("sweep"));
        Ok(Self {
            shard: head.text("shard").ok().map(shard).transpose()?,
            sweep: head.text("sweep").ok().map(sweep).transpose()?,
            scenarios: head.word("scenarios").ok(),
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

    pub fn scope(&self) -> Scope {
        Scope { scenarios: self.scenarios, shard: self.shard, ..Scope::default() }
    }

    /// That of such a run, with these `options` too, as far as it is not about the model.
    pub fn command_line(&self, mut options: Vec<String>, out: Option<&Path>) -> Vec<OsString> {
        options
            .extend([format!("--seed={}", self.seed), format!("--replicates={}", self.replicates)]);
        options.extend(self.max_entities.map(|it| format!("--max-entities={it}")));
        options.extend(self.shard.map(|it| format!("--shard={it}")));
        let flags = [
            ("--format=csv", self.is_csv),
            ("--engine=interpreter", self.is_interpreted),
            ("--no-report", !self.has_report),
        ];
        options.extend(flags.iter().filter(|flag| flag.1).map(|flag| flag.0.into()));
        let mut options: Vec<OsString> = options.into_iter().map(Into::into).collect();
        options.extend(out.map(|out| OsString::from_iter(["--out=".as_ref(), out.as_os_str()])));
        // The model is loaded already, and this only names it.
        options.extend(["--".into(), format!("{}.ron", self.name).into()]);
        options
    }
}
