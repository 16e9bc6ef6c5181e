//! The library's one error.

use std::fmt;

use crate::failure::Failure;

/// Why a simulation could not do what was asked of it.
///
/// It prints as the command would print it: a fault in code has its place, its line and advice.
///
/// ```
/// use intersite::{ErrorKind, Options, Simulation};
///
/// let error = Simulation::from_text(r#"Model(state: { "n": "tme" })"#, &Options::new()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Model);
/// assert!(error.to_string().contains("did you mean `time`?"));
/// ```
#[non_exhaustive]
pub struct Error(pub(crate) Failure);

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request makes no sense as it was given. The simulation is as it was.
    Usage,
    /// The model, an input or a piece of code is faulty. The simulation is as it was.
    Model,
    /// The run has met a fault. It can still be looked into, but cannot go on.
    Fault,
    /// The system refused something, such as room on a disk.
    System,
}

impl Error {
    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        match self.0 {
            Failure::Usage(_) => ErrorKind::Usage,
            Failure::Model(_) => ErrorKind::Model,
            Failure::Fault(_) => ErrorKind::Fault,
            _ => ErrorKind::System,
        }
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self(Failure::Usage(message.into()))
    }

    pub(crate) fn model(report: intersite_templates::Report) -> Self {
        Self(Failure::Model(report))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.0.to_string().trim_end())
    }
}

/// The same text, since `main` and `unwrap` print errors this way.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        error.0
    }
}

pub type Result<T> = std::result::Result<T, Error>;
