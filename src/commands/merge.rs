//! `intersite merge`: makes of all the shards of a run or a sweep the results of the whole.

use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, ValueHint};
use intersite_templates::Options;

use super::run::{FormatName, Run};
use crate::checkpoints::{Recipe, Setup};
use crate::cluster::Shards;
use crate::failure::Failure;
use crate::simulation::Compiled;

#[derive(Args)]
pub struct Merge {
    /// The results of every shard, in any order
    #[arg(value_name = "DIR", required = true, value_hint = ValueHint::DirPath)]
    pub(super) folders: Vec<PathBuf>,

    /// The folder for the results [default: a new one under results/]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(super) out: Option<PathBuf>,

    /// Replace the results of an earlier run in that folder
    #[arg(long)]
    pub(super) force: bool,

    /// The kind of file for the tables [default: that of the shards]
    #[arg(long, value_enum)]
    pub(super) format: Option<FormatName>,

    /// Write no report.html
    #[arg(long)]
    pub(super) no_report: bool,

    /// Print no summary
    #[arg(long, short)]
    pub(super) quiet: bool,

    /// Load a native plugin that the model needs from this shared library
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(super) plugin: Vec<PathBuf>,
}

impl Merge {
    pub fn execute(self) -> Result<(), Failure> {
        let (start, out) =
            (Instant::now(), self.out.as_ref().and_then(|it| it.canonicalize().ok()));
        if let Some(folder) =
            self.folders.iter().find(|it| out.is_some() && it.canonicalize().ok() == out)
        {
            let folder = folder.display();
            return Err(Failure::Usage(format!(
                "{folder} is one of the shards; choose another --out"
            )));
        }
        let shards = Shards::open(&self.folders)?;
        let stored = &shards.first;
        let mut setup = Setup::from_head(&stored.head).map_err(|how| stored.damaged(how))?;
        let recipe = stored.head.part("model").and_then(Recipe::from_parcel);
        let Recipe { path, options } = recipe.map_err(|how| stored.damaged(how))?;
        let options = Options { plugins: self.plugin, ..options };
        let model = intersite_templates::load(&path, &options).map_err(Failure::Model)?;

        setup.is_csv = self.format.map_or(setup.is_csv, |it| matches!(it, FormatName::Csv));
        (setup.has_report, setup.shard) = (!self.no_report, None);
        let flags = [
            ("--no-checkpoint", true),
            ("--threads=1", true),
            ("--force", self.force),
            ("--quiet", self.quiet),
        ];
        let flags = flags.iter().filter(|flag| flag.1).map(|flag| flag.0.into()).collect();
        let run = Run::with_options(&setup.command_line(flags, self.out.as_deref()));
        let mut run = run.map_err(|error| stored.damaged(error.kind()))?;
        run.cluster.merging = Some(shards);
        run.branches = setup.branches;
        if let Some(request) = setup.sweep {
            return run.sweep(start, &model, &options, request, None);
        }
        let compiled = Compiled::new(&path, options, model, run.engine())?;
        run.conduct(start, &compiled, None)
    }
}
