//! The ways in which a command can fail, and the exit status of each.

use std::io;
use std::path::Path;

use intersite_monitors::ExportError;
use intersite_templates::Report;

use crate::terminal;

/// The status with which shells report a command ended by Ctrl-C.
pub const INTERRUPTED: u8 = 130;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The command cannot be carried out as it was given.
    #[error("{0}")]
    Usage(String),
    /// The model or one of its inputs is faulty.
    #[error("{0}")]
    Model(Report),
    /// A replicate met a fault.
    #[error("{0}")]
    Fault(Report),
    /// The system refused something, such as room on a disk.
    #[error("{0}")]
    System(String),
    #[error("the run was interrupted")]
    Interrupted,
}

impl Failure {
    /// The system refused to `action` a file.
    pub fn file(action: &str, path: &Path, cause: &io::Error) -> Self {
        Self::System(format!("cannot {action} {}: {cause}", path.display()))
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Fault(_) | Self::System(_) => 1,
            Self::Usage(_) | Self::Model(_) => 2,
            Self::Interrupted => INTERRUPTED,
        }
    }

    pub fn print(&self) {
        match self {
            Self::Model(report) | Self::Fault(report) => terminal::report(report),
            _ => terminal::remark(&format!("error: {self}")),
        }
    }
}

impl From<ExportError> for Failure {
    fn from(error: ExportError) -> Self {
        Self::System(error.to_string())
    }
}
