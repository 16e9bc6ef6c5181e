//! Calls a plugin's tracer, from the beginning of a run to its end.

use std::ffi::{CString, c_void};
use std::ptr;

use intersite_sdk::abi;

use crate::frame::{Frame, Scope};
use crate::{CallError, Tracer};

/// What a tracer is shown of one record.
pub struct Traced<'a> {
    pub replicate: u64,
    pub time: f64,
    pub kind: &'a str,
    pub event: &'a str,
    /// A template and an id.
    pub entity: Option<(&'a str, &'a str)>,
    pub json: &'a str,
}

/// A tracer that has begun. What it writes is added to the `output` of each call.
pub struct Tracing {
    tracer: Tracer,
    /// The plugin's own pointer, as an exposed address.
    state: usize,
}

impl Tracer {
    fn call<T>(
        &self,
        output: &mut Vec<u8>,
        call: impl FnOnce(*mut abi::Context) -> T,
    ) -> Result<T, CallError> {
        let mut frame = Frame::new(Scope::Tracing(output));
        let result = call(frame.context());
        frame.outcome(&self.plugin, &self.name).map(|()| result)
    }

    pub fn begin(&self, output: &mut Vec<u8>) -> Result<Tracing, CallError> {
        let user = ptr::with_exposed_provenance::<c_void>(self.user);
        // SAFETY: the context is live, and `user` is the pointer from this tracer's table.
        let begin = |cx| self.begin.map_or(user.cast_mut(), |begin| unsafe { begin(cx, user) });
        Ok(Tracing { state: self.call(output, begin)?.expose_provenance(), tracer: self.clone() })
    }
}

impl Tracing {
    pub fn record(&mut self, traced: &Traced, output: &mut Vec<u8>) -> Result<(), CallError> {
        let text = |text: &str| CString::new(text.replace('\0', " ")).unwrap_or_default();
        let [kind, event, json] = [traced.kind, traced.event, traced.json].map(text);
        let entity = traced.entity.map(|(template, id)| (text(template), text(id)));
        let record = abi::Record {
            size: size_of::<abi::Record>(),
            replicate: traced.replicate,
            time: traced.time,
            kind: kind.as_ptr(),
            event: event.as_ptr(),
            entity: entity.as_ref().map_or(ptr::null(), |it| it.0.as_ptr()),
            id: entity.as_ref().map_or(ptr::null(), |it| it.1.as_ptr()),
            json: json.as_ptr(),
        };
        let state = ptr::with_exposed_provenance_mut(self.state);
        // SAFETY: the context and the record are live, and `state` is what `begin` gave.
        self.tracer.call(output, |cx| unsafe { (self.tracer.record)(cx, state, &record) })
    }

    pub fn end(self, output: &mut Vec<u8>) -> Result<(), CallError> {
        let (Some(end), state) = (self.tracer.end, ptr::with_exposed_provenance_mut(self.state))
        else {
            return Ok(());
        };
        // SAFETY: the context is live, and `state` is what `begin` gave, which is not used again.
        self.tracer.call(output, |cx| unsafe { end(cx, state) })
    }
}
