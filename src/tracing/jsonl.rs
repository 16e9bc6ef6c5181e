//! The trace for programs: one JSON object on each line.

use intersite_templates::{Datum, Record, Who};
use serde_json::{Map, Value, json};

use super::Format;

pub struct Jsonl;

impl Format for Jsonl {
    fn record(&mut self, replicate: u64, record: &Record, out: &mut Vec<u8>) -> Result<(), String> {
        serde_json::to_writer(&mut *out, &object(replicate, record))
            .map_err(|it| it.to_string())?;
        out.push(b'\n');
        Ok(())
    }
}

/// What a record's `kind` says of a firing.
pub const EVENT: &str = "event";

pub fn object(replicate: u64, record: &Record) -> Value {
    let changes = record.changes.iter();
    let changes = changes.map(|(name, old, new)| (name.clone(), json!([value(old), value(new)])));
    json!({
        "replicate": replicate,
        "time": record.time,
        "kind": EVENT,
        "event": record.event,
        "entity": record.entity.as_ref().map(|who| &who.template),
        "id": record.entity.as_ref().map(id),
        "changes": changes.collect::<Map<_, _>>(),
        "spawned": record.spawned.iter().map(entity).collect::<Value>(),
        "removed": record.is_removed,
    })
}

fn id(who: &Who) -> Value {
    let whole = who.id.parse::<i64>().ok().filter(|_| who.has_whole_id);
    whole.map_or_else(|| who.id.as_str().into(), Value::from)
}

fn entity(who: &Who) -> Value {
    json!({ "entity": who.template, "id": id(who) })
}

fn value(datum: &Datum) -> Value {
    match datum {
        Datum::Nothing => Value::Null,
        Datum::Number(number) if number.is_finite() => (*number).into(),
        // JSON has no such numbers. These are their spellings in `run.json` too.
        Datum::Number(number) => number.to_string().into(),
        Datum::Boolean(truth) => (*truth).into(),
        Datum::Text(text) => text.as_str().into(),
        Datum::Entity(who) => entity(who),
        Datum::Message(_, fields) => fields.iter().map(|it| (it.0.clone(), value(&it.1))).collect(),
        Datum::List(items) => items.iter().map(value).collect(),
    }
}
