//! `intersite check`: loads and compiles a model, and lists the tables that a run would write.

use clap::Args;
use intersite_monitors::Schema;
use intersite_templates::Engine;

use super::model::ModelArguments;
use crate::failure::Failure;
use crate::terminal::{self, Align};

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    model: ModelArguments,
}

impl Check {
    pub fn execute(self) -> Result<(), Failure> {
        let model = self.model.load(&self.model.options())?;
        model.compile(Engine::Jit).map_err(Failure::Model)?;
        let tables: Vec<_> = model.schemas().iter().map(name_and_columns).collect();
        let recorded = if tables.is_empty() { "It has no monitors." } else { "It records:" };
        terminal::print(&format!(
            "{} is ready to run. {recorded}\n{}",
            self.model.path.display(),
            terminal::columns([Align::Left; 2], &tables),
        ))
    }
}

fn name_and_columns(schema: &Schema) -> [String; 2] {
    let columns: Vec<_> = schema.columns.iter().map(|column| column.name.as_str()).collect();
    [schema.name.clone(), columns.join(", ")]
}
