//! A trace in a plugin's format.

use intersite_plugins::{Traced, Tracer, Tracing};
use intersite_templates::Record;

use super::{Format, jsonl};

pub fn begin(tracer: &Tracer, out: &mut Vec<u8>) -> Result<Tracing, String> {
    tracer.begin(out).map_err(|error| error.to_string())
}

impl Format for Tracing {
    fn record(&mut self, replicate: u64, record: &Record, out: &mut Vec<u8>) -> Result<(), String> {
        let traced = Traced {
            replicate,
            time: record.time,
            kind: jsonl::EVENT,
            event: &record.event,
            entity: record.entity.as_ref().map(|who| (who.template.as_str(), who.id.as_str())),
            json: &jsonl::object(replicate, record).to_string(),
        };
        Tracing::record(self, &traced, out).map_err(|error| error.to_string())
    }

    fn end(self: Box<Self>, out: &mut Vec<u8>) -> Result<(), String> {
        Tracing::end(*self, out).map_err(|error| error.to_string())
    }
}
