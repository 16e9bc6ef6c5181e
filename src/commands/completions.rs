//! `intersite completions`: prints a shell's completion script.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::CommandLine;
use crate::failure::Failure;
use crate::terminal;

#[derive(Args)]
pub struct Completions {
    /// The shell to write the script for
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Result<(), Failure> {
        // The generator panics if its output is closed, so it is given one that cannot be.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut CommandLine::command(), "intersite", &mut script);
        terminal::print(&String::from_utf8_lossy(&script))
    }
}
