//! `intersite report`: makes a run's `report.html` anew from its results folder.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::failure::Failure;
use crate::{report, terminal};

#[derive(Args)]
pub struct Report {
    /// A folder that `intersite run` wrote
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
}

impl Report {
    pub fn execute(self) -> Result<(), Failure> {
        let path = report::rebuild(&self.folder)?;
        terminal::print(&format!("Wrote {}", path.display()))
    }
}
