//! `intersite new`: puts a copy of the metapopulation example in a folder.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use crate::failure::Failure;
use crate::terminal;

const FILES: [(&str, &str); 2] = [
    ("model.ron", include_str!("../../examples/metapopulation/model.ron")),
    ("patches.csv", include_str!("../../examples/metapopulation/patches.csv")),
];

#[derive(Args)]
pub struct New {
    /// Where to put the model and its table of patches
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
}

impl New {
    pub fn execute(self) -> Result<(), Failure> {
        let paths = FILES.map(|(name, _)| self.folder.join(name));
        if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
            let path = path.display();
            return Err(Failure::Usage(format!("{path} already exists; choose another folder")));
        }
        self.write().map_err(|cause| {
            Failure::Usage(format!("cannot make a model in {}: {cause}", self.folder.display()))
        })?;
        let [model, patches] = &paths;
        terminal::print(&format!(
            "Wrote {} and {}. To run the model:\n\n    intersite run {}",
            model.display(),
            patches.display(),
            shell_word(model),
        ))
    }

    fn write(&self) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        FILES.iter().try_for_each(|(name, text)| {
            File::create_new(self.folder.join(name))?.write_all(text.as_bytes())
        })
    }
}

/// A path as it must be typed.
pub(super) fn shell_word(path: &Path) -> String {
    let dot = if path.to_string_lossy().starts_with('-') { "./" } else { "" };
    let text = format!("{dot}{}", path.display());
    if text.chars().all(|c| c.is_alphanumeric() || "._-".contains(c) || std::path::is_separator(c))
    {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
