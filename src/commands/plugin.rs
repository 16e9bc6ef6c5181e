//! `intersite plugin`: starts a native plugin, or lists what one offers.

use std::path::{Path, PathBuf};

use clap::{Subcommand, ValueEnum, ValueHint};
use intersite_plugins::{Language, Scaffold};

use crate::failure::Failure;
use crate::terminal;

#[derive(Subcommand)]
pub enum Plugin {
    /// Make a folder with a working plugin, and a model that uses it
    New {
        /// A new or empty folder, after which the plugin is named
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,

        /// The language to write it in
        #[arg(long, value_enum, default_value = "rust")]
        lang: LanguageName,
    },
    /// List what a plugin offers; this loads it, and so runs its code
    Inspect {
        /// The plugin's shared library
        #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
        file: PathBuf,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LanguageName {
    Rust,
    C,
}

impl Plugin {
    pub fn execute(self) -> Result<(), Failure> {
        let text = match self {
            Self::New { folder, lang: LanguageName::Rust } => new(&folder, Language::Rust),
            Self::New { folder, lang: LanguageName::C } => new(&folder, Language::C),
            Self::Inspect { file } => intersite_plugins::inspect(&file).map_err(usage),
        };
        terminal::print(&text?)
    }
}

/// Writes the plugin, and says what to do next.
fn new(folder: &Path, language: Language) -> Result<String, Failure> {
    let Scaffold { name, build, library } =
        intersite_plugins::scaffold(folder, language).map_err(usage)?;
    Ok(format!(
        "Wrote the plugin `{name}` in {}. To build it and run its model:\n\n    \
         cd {}\n    {build}\n    intersite run model.ron --plugin {}",
        folder.display(),
        terminal::shell_word(folder),
        library.display(),
    ))
}

fn usage(error: impl ToString) -> Failure {
    Failure::Usage(error.to_string())
}
