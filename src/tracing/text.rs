//! The trace for people: a line for each firing.

use std::fmt::Write;

use intersite_templates::{Bags, Datum, Passage, Record};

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

/// A DEVS step has a line for each of its transitions.
pub fn line(record: &Record) -> String {
    let transitions = record.passages.iter().map(|passage| transition(record.time, passage));
    Vec::from_iter(transitions.chain(record.is_event().then(|| event(record)))).join("\n")
}

fn changes(all: &[(String, Datum, Datum)]) -> Vec<String> {
    all.iter().map(|(name, old, new)| format!("{name} {old} -> {new}")).collect()
}

fn messages(verb: &str, bags: &Bags) -> Vec<String> {
    let bag = |(port, all): &(String, Vec<Datum>)| {
        format!("{verb} {port} {}", Vec::from_iter(all.iter().map(Datum::to_string)).join(", "))
    };
    bags.iter().map(bag).collect()
}

/// As in `2.5  external  Line.server: got job 7; left inf -> 1; next at 3.5`.
fn transition(time: f64, passage: &Passage) -> String {
    let Passage { path, inputs, outputs, .. } = passage;
    let mut effects =
        [messages("got", inputs), messages("sent", outputs), changes(&passage.changes)].concat();
    let state = passage.state.iter().filter(|_| passage.transition.is_none());
    effects.extend(state.map(|(name, value)| format!("{name} = {value}")));
    effects.push(match passage.next {
        f64::INFINITY => "passive".into(),
        next if next.is_nan() => "failed".into(),
        next => format!("next at {}", Datum::Number(next)),
    });
    printable(&format!(
        "{}  {}  {path}: {}",
        Datum::Number(time),
        passage.kind(),
        effects.join("; ")
    ))
}

/// As in `2.5  Breed  Vole 3: eggs 2 -> 1; spawned Vole 9`.
fn event(record: &Record) -> String {
    let mut text = format!("{}  {}", Datum::Number(record.time), record.event);
    if let Some(entity) = &record.entity {
        let _ = write!(text, "  {entity}");
    }
    let mut effects = changes(&record.changes);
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
