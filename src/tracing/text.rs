//! The trace for people: a line for each firing.

use std::fmt::Write;

use intersite_templates::{Datum, Record};

use super::Format;
use crate::terminal::printable;

/// More newborn than this are only counted.
const MOST_NAMED: usize = 8;

#[derive(Default)]
pub struct Text {
    replicate: u64,
}

impl Format for Text {
    fn record(&mut self, replicate: u64, record: &Record, out: &mut Vec<u8>) -> Result<(), String> {
        if std::mem::replace(&mut self.replicate, replicate) != replicate {
            out.extend(format!("# replicate {replicate}\n").bytes());
        }
        out.extend(line(record).bytes().chain([b'\n']));
        Ok(())
    }
}

/// As in `2.5  Breed  Vole 3: eggs 2 -> 1; spawned Vole 9`.
pub fn line(record: &Record) -> String {
    let mut text = format!("{}  {}", Datum::Number(record.time), record.event);
    if let Some(entity) = &record.entity {
        let _ = write!(text, "  {entity}");
    }
    let mut effects: Vec<_> =
        record.changes.iter().map(|(name, old, new)| format!("{name} {old} -> {new}")).collect();
    if !record.spawned.is_empty() {
        let mut names: Vec<_> =
            record.spawned.iter().take(MOST_NAMED).map(|it| it.to_string()).collect();
        let more = record.spawned.len() - names.len();
        names.extend((more > 0).then(|| format!("and {more} more")));
        effects.push(format!("spawned {}", names.join(", ")));
    }
    effects.extend(record.is_removed.then(|| "removed".into()));
    if !effects.is_empty() {
        let _ = write!(text, ": {}", effects.join("; "));
    }
    printable(&text)
}
