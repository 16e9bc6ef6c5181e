//! Gathers what is wrong with a model, so that all of it is reported at once.

use super::{Name, Span};

/// More than this are only counted.
pub(super) const MOST_FAULTS: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fault {
    pub is_error: bool,
    pub span: Option<Span>,
    pub message: String,
    pub help: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Faults {
    pub(super) faults: Vec<Fault>,
    pub(super) overflowed: bool,
    errors: usize,
    /// Whether the latest fault was stored, and so can be given advice.
    stored: bool,
}

impl Faults {
    pub fn error(
        &mut self,
        span: impl Into<Option<Span>>,
        message: impl Into<String>,
    ) -> &mut Self {
        self.errors += 1;
        self.add(Fault { is_error: true, span: span.into(), message: message.into(), help: None })
    }

    pub fn warn(&mut self, span: impl Into<Option<Span>>, message: impl Into<String>) -> &mut Self {
        self.add(Fault { is_error: false, span: span.into(), message: message.into(), help: None })
    }

    /// Adds advice to the fault just noted, in place of any that it has.
    pub fn help(&mut self, help: impl Into<String>) -> &mut Self {
        if let Some(fault) = self.faults.last_mut().filter(|_| self.stored) {
            fault.help = Some(help.into());
        }
        self
    }

    /// Advises the near miss among `known`, or else lists them if they are few.
    pub fn suggest<S: AsRef<str>>(
        &mut self,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> &mut Self {
        if !self.stored {
            return self;
        }
        let known: Vec<S> = known.into_iter().collect();
        let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
        match near_miss(name, &known) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None if (1..=24).contains(&known.len()) => {
                self.help(format!("choose from {}", listing(&known)))
            }
            None => self,
        }
    }

    /// A name that stands for no `kind` of thing.
    pub fn unknown<S: AsRef<str>>(
        &mut self,
        kind: &str,
        name: &Name,
        known: impl IntoIterator<Item = S>,
    ) -> &mut Self {
        self.error(name.span, format!("unknown {kind} `{name}`")).suggest(&name.text, known)
    }

    /// Whether faults are by now only counted, so that advice would be wasted.
    pub fn is_full(&self) -> bool {
        self.faults.iter().filter(|it| it.is_error).count() == MOST_FAULTS
    }

    /// How many errors were noted, repeats included.
    pub fn errors(&self) -> usize {
        self.errors
    }

    /// Code that is used in several places is checked in each, but reported once.
    fn add(&mut self, fault: Fault) -> &mut Self {
        let same = |old: &Fault| old.span == fault.span && old.message == fault.message;
        let is_new = !self.faults.iter().any(same);
        let alike = self.faults.iter().filter(|old| old.is_error == fault.is_error).count();
        self.stored = is_new && alike < MOST_FAULTS;
        self.overflowed |= is_new && !self.stored;
        if self.stored {
            self.faults.push(fault);
        }
        self
    }
}

/// The known name that a slip of the hand most likely turned into `name`.
pub fn near_miss<'k>(name: &str, known: &[&'k str]) -> Option<&'k str> {
    let (folded, length) = (name.to_lowercase(), name.chars().count());
    let distance = |other: &str| strsim::osa_distance(&folded, &other.to_lowercase());
    let comparable = known.iter().filter(|other| **other != name && other.len().max(length) < 200);
    let (distance, nearest) =
        comparable.map(|other| (distance(other), *other)).min_by_key(|pair| pair.0)?;
    (distance <= (length + 1) / 3).then_some(nearest)
}

/// The names in backticks, with commas between them.
pub fn listing<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let quoted: Vec<_> = names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    quoted.join(", ")
}
