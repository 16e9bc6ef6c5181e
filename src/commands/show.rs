//! `intersite show`: prints the assembled model.

use clap::Args;

use super::model::ModelArguments;
use crate::failure::Failure;
use crate::terminal;

#[derive(Args)]
pub struct Show {
    #[command(flatten)]
    model: ModelArguments,
}

impl Show {
    pub fn execute(self) -> Result<(), Failure> {
        terminal::print(&self.model.load(&self.model.options())?.show())
    }
}
