//! `intersite new`: puts a copy of an example in a folder.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::examples::Example;
use crate::failure::Failure;
use crate::terminal;

#[derive(Args)]
pub struct New {
    /// Where to put the model and its inputs
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,

    /// The example to start from
    #[arg(long, value_name = "NAME", value_enum, default_value = "metapopulation")]
    example: Example,
}

impl New {
    pub fn execute(self) -> Result<(), Failure> {
        let paths: Vec<_> = self.example.files.iter().map(|it| self.folder.join(it.0)).collect();
        if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
            let path = path.display();
            return Err(Failure::Usage(format!("{path} already exists; choose another folder")));
        }
        self.write().map_err(|cause| {
            Failure::Usage(format!("cannot make a model in {}: {cause}", self.folder.display()))
        })?;
        let names: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        terminal::print(&format!(
            "Wrote {}. To run the model:\n\n    intersite run {}",
            names.join(" and "),
            terminal::shell_word(&paths[0]),
        ))
    }

    fn write(&self) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        self.example.files.iter().try_for_each(|(name, text)| {
            File::create_new(self.folder.join(name))?.write_all(text.as_bytes())
        })
    }
}
