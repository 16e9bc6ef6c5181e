//! `intersite library`: lists the built-in libraries, and prints their pieces.

use clap::Args;
use intersite_templates::library;

use crate::failure::Failure;
use crate::terminal::{self, Align};

#[derive(Args)]
pub struct Library {
    /// A library, such as std/ecology
    library: Option<String>,
    /// One of its prototypes, modules or functions
    piece: Option<String>,
    /// Print the RON as it is written
    #[arg(long, requires = "library")]
    source: bool,
}

impl Library {
    pub fn execute(self) -> Result<(), Failure> {
        let Some(name) = &self.library else {
            let rows =
                library::Library::all().map(|it| [it.name(), it.summary()].map(String::from));
            let rows = terminal::columns([Align::Left; 2], &rows.collect::<Vec<_>>());
            return terminal::print(&format!("{rows}\nTo see one: intersite library NAME"));
        };
        let named = library::Library::named;
        let library = named(name).or_else(|| named(&format!("std/{name}"))).ok_or_else(|| {
            let known: Vec<_> = library::Library::all().map(library::Library::name).collect();
            Failure::Usage(format!(
                "there is no library `{name}`; choose from {}",
                known.join(", ")
            ))
        })?;
        let piece =
            self.piece.map(|name| library.piece(&name)).transpose().map_err(Failure::Usage)?;
        terminal::print(&match (piece, self.source) {
            (Some(piece), true) => piece.source(),
            (Some(piece), false) => piece.describe(),
            (None, true) => {
                library.files().map(|(name, text)| format!("// {name}\n{text}\n")).collect()
            }
            (None, false) => library.contents() + "\nTo see one, add its name to this command.",
        })
    }
}
