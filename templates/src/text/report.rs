//! Faults as a user reads them: `file:line:column`, the cause, the line, and advice.

use std::fmt::{self, Write};

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic};

use super::faults::{Fault, Faults, MOST_FAULTS};
use super::{Sources, Span};

/// How many bytes of a long line are shown on each side of a fault.
const CONTEXT: usize = 100;

/// Errors and warnings, in the order of their places.
#[derive(Clone, Debug, Default)]
pub struct Report {
    notes: Vec<Note>,
    overflowed: bool,
}

#[derive(Clone, Debug)]
struct Note {
    fault: Fault,
    excerpt: Option<Excerpt>,
    /// Where the user's words have led, if that is into a built-in library.
    within: Option<Excerpt>,
}

#[derive(Clone, Debug)]
struct Excerpt {
    place: String,
    line: String,
    marked: std::ops::Range<usize>,
}

impl Excerpt {
    fn new(span: Span, sources: &Sources) -> Self {
        let (text, (number, line)) = (sources.whole(span), sources.line(span));
        let within = |at: usize| text.floor_char_boundary(at.clamp(line.start, line.end));
        let start = within(span.start as usize);
        let end = within((span.end as usize).min(start + CONTEXT)).max(start);
        let column = text[line.start..start].chars().count() + 1;
        let before = printable(text[within(start.saturating_sub(CONTEXT))..start].trim_start());
        let (marked, after) = (printable(&text[start..end]), &text[end..within(end + CONTEXT)]);
        Self {
            place: format!("{}:{number}:{column}: ", sources.name(span).display()),
            line: format!("{before}{marked}{} ", printable(after)),
            marked: before.len()..before.len() + marked.len(),
        }
    }

    fn draw(&self, colour: bool) -> String {
        let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::none() };
        let label = LabeledSpan::underline(self.marked.clone());
        let diagnostic = miette::Report::new(MietteDiagnostic::new("").with_label(label))
            .with_source_code(self.line.clone());
        let mut drawn = String::new();
        let _ = GraphicalReportHandler::new_themed(theme).render_report(&mut drawn, &*diagnostic);
        // Of miette's frame, the line and its underline are kept: its gutter would say line 1.
        let bar = if colour { ['│', '·'] } else { ['|', ':'] };
        let inner = drawn.lines().filter_map(|line| line.split_once(bar));
        inner.map(|(_, line)| format!("    |{}\n", line.trim_end())).collect()
    }
}

/// A file's text must not steer the terminal.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

impl Report {
    pub(crate) fn new(faults: Faults, sources: &Sources) -> Self {
        let Faults { faults: mut all, overflowed, .. } = faults;
        all.sort_by_key(|fault| (!fault.is_error, fault.span.map(|it| sources.cause(it))));
        let note = |fault: Fault| Note {
            excerpt: fault.span.map(|span| Excerpt::new(sources.cause(span), sources)),
            within: (fault.span.filter(|&span| sources.cause(span) != span))
                .map(|span| Excerpt::new(span, sources)),
            fault,
        };
        Self { notes: all.into_iter().map(note).collect(), overflowed }
    }

    /// One error that has no place.
    pub(crate) fn plain(message: impl Into<String>) -> Self {
        let mut faults = Faults::default();
        faults.error(None, message);
        Self::new(faults, &Sources::default())
    }

    #[must_use]
    pub fn without_warnings(mut self) -> Self {
        self.notes.retain(|note| note.fault.is_error);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.notes.is_empty()
    }

    pub fn render(&self, colour: bool) -> String {
        let mut out = String::new();
        for Note { fault, excerpt, within } in &self.notes {
            let (word, code) = if fault.is_error { ("error", 31) } else { ("warning", 33) };
            let word = if colour { format!("\x1b[1;{code}m{word}\x1b[0m") } else { word.into() };
            let place = excerpt.as_ref().map_or("", |excerpt| &excerpt.place);
            let _ = writeln!(out, "{place}{word}: {}", printable(&fault.message));
            out.extend(excerpt.as_ref().map(|excerpt| excerpt.draw(colour)));
            if let Some(within) = within {
                let _ = write!(out, "    in {}\n{}", within.place.trim_end(), within.draw(colour));
            }
            if let Some(help) = &fault.help {
                let _ = writeln!(out, "    help: {}", printable(help));
            }
        }
        if self.overflowed {
            let _ = writeln!(out, "Only the first {MOST_FAULTS} are shown.");
        }
        out
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Report {}
