//! A trace in a plugin's format.

use intersite_plugins::{Traced, Tracer, Tracing};
use intersite_templates::Record;

use super::{Format, jsonl};

pub fn begin(tracer: &Tracer, out: &mut Vec<u8>) -> Result<Tracing, String> {
    tracer.begin(out).map_err(|error| error.to_string())
}

impl Format for Tracing {
    fn record(&mut self, replicate: u64, record: &Record, out: &mut Vec<u8>) -> Result<(), String> {
        let transitions =
            record.passages.iter().map(|it| ("transition", it.kind(), Some(&it.entity)));
        let heads = transitions.chain([("event", record.event.as_str(), record.entity.as_ref())]);
        for ((kind, event, entity), object) in heads.zip(jsonl::objects(replicate, record)) {
            let entity = entity.map(|who| (who.template.as_str(), who.id.as_str()));
            let json = &object.to_string();
            let traced = Traced { replicate, time: record.time, kind, event, entity, json };
            Tracing::record(self, &traced, out).map_err(|error| error.to_string())?;
        }
        Ok(())
    }

    fn end(self: Box<Self>, out: &mut Vec<u8>) -> Result<(), String> {
        Tracing::end(*self, out).map_err(|error| error.to_string())
    }
}
