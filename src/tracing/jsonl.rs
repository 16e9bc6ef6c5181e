//! The trace for programs: one JSON object on each line.

use intersite_templates::{Bags, Datum, Passage, Record, Who};
use serde_json::{Map, Value, json};

use super::Format;

pub struct Jsonl;

impl Format for Jsonl {
    fn record(&mut self, replicate: u64, record: &Record, out: &mut Vec<u8>) -> Result<(), String> {
        objects(replicate, record).for_each(|object| out.extend(format!("{object}\n").bytes()));
        Ok(())
    }
}

/// One for each transition of a DEVS step, and one for a firing.
pub fn objects(replicate: u64, record: &Record) -> impl Iterator<Item = Value> {
    let transitions = record.passages.iter().map(move |it| transition(replicate, record.time, it));
    transitions.chain(record.is_event().then(|| event(replicate, record)))
}

fn event(replicate: u64, record: &Record) -> Value {
    json!({
        "replicate": replicate,
        "time": record.time,
        "kind": "event",
        "event": record.event,
        "entity": record.entity.as_ref().map(|who| &who.template),
        "id": record.entity.as_ref().map(id),
        "changes": changes(&record.changes),
        "spawned": record.spawned.iter().map(entity).collect::<Value>(),
        "removed": record.is_removed,
    })
}

fn transition(replicate: u64, time: f64, passage: &Passage) -> Value {
    let bags = |all: &Bags| {
        Map::from_iter(
            all.iter().map(|(port, bag)| (port.clone(), bag.iter().map(value).collect())),
        )
    };
    json!({
        "replicate": replicate,
        "time": time,
        "kind": "transition",
        "event": passage.kind(),
        "entity": passage.entity.template,
        "id": id(&passage.entity),
        "component": passage.path,
        "inputs": bags(&passage.inputs),
        "outputs": bags(&passage.outputs),
        "changes": changes(&passage.changes),
        "state": Map::from_iter(passage.state.iter().map(|it| (it.0.clone(), value(&it.1)))),
        "next": value(&Datum::Number(passage.next)),
    })
}

fn changes(all: &[(String, Datum, Datum)]) -> Map<String, Value> {
    all.iter().map(|(name, old, new)| (name.clone(), json!([value(old), value(new)]))).collect()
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
