//! `intersite show`: prints the assembled model.

use clap::Args;

use super::model::ModelArguments;
use crate::failure::Failure;
use crate::terminal;

#[derive(Args)]
pub struct Show {
    #[command(flatten)]
    model: ModelArguments,
    /// Print the DEVS couplings as a graph, for Graphviz's `dot`
    #[arg(long)]
    dot: bool,
}

impl Show {
    pub fn execute(self) -> Result<(), Failure> {
        let model = self.model.load(&self.model.options())?;
        terminal::print(&if self.dot { model.dot().map_err(Failure::Model)? } else { model.show() })
    }
}
