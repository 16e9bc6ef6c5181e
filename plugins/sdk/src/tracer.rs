//! Tracers: formats of a plugin's own for `intersite run --trace NAME`.

use std::ffi::{CStr, c_char, c_void};
use std::{io, ptr};

use crate::plugin::text;
use crate::{Context, Plugin, Result, abi};

/// Sees each record of a run's trace, replicate after replicate. One is made for each run.
///
/// ```
/// use std::io::Write;
///
/// use intersite_sdk::{Output, Plugin, Record, Result, Tracer};
///
/// #[derive(Default)]
/// struct Times;
///
/// impl Tracer for Times {
///     fn record(&mut self, output: &mut Output, record: &Record) -> Result {
///         Ok(writeln!(output, "{},{}", record.time(), record.event())?)
///     }
/// }
///
/// fn describe(plugin: &mut Plugin) {
///     plugin.tracer::<Times>("times", "The time and name of each event");
/// }
/// ```
pub trait Tracer: Default + Send + 'static {
    /// Comes before the first record.
    fn begin(&mut self, _output: &mut Output) -> Result {
        Ok(())
    }

    /// Takes one record.
    fn record(&mut self, output: &mut Output, record: &Record) -> Result;

    /// Comes after the last record, also where the run has failed or was interrupted.
    fn end(&mut self, _output: &mut Output) -> Result {
        Ok(())
    }
}

/// Where the trace goes: standard output, or the file that `--trace-file` names.
pub struct Output<'a>(&'a mut Context);

impl io::Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the context is live, and a host that calls tracers has this entry.
        unsafe { (self.0.host().write)(self.0.raw, bytes.as_ptr().cast(), bytes.len()) };
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// One thing that has happened in a run.
pub struct Record<'a>(&'a abi::Record);

impl Record<'_> {
    /// From 1.
    pub fn replicate(&self) -> u64 {
        self.0.replicate
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// `event` for a firing. Skip the kinds that you do not know: later releases add some.
    pub fn kind(&self) -> &str {
        self.text(self.0.kind).unwrap_or_default()
    }

    /// The name of the event.
    pub fn event(&self) -> &str {
        self.text(self.0.event).unwrap_or_default()
    }

    /// The template and the id of the event's entity, unless that is the model itself.
    pub fn entity(&self) -> Option<(&str, &str)> {
        self.text(self.0.entity).zip(self.text(self.0.id))
    }

    /// The whole record, as `--trace jsonl` writes it.
    pub fn json(&self) -> &str {
        self.text(self.0.json).unwrap_or_default()
    }

    fn text(&self, address: *const c_char) -> Option<&str> {
        // SAFETY: the host's strings end in NUL, and last as long as the record.
        (!address.is_null()).then(|| unsafe { CStr::from_ptr(address) }.to_str().ok())?
    }
}

impl Plugin {
    /// Offers a format for `--trace NAME`.
    pub fn tracer<T: Tracer>(&mut self, name: &str, doc: &str) {
        self.tracers.push(abi::Tracer {
            size: size_of::<abi::Tracer>(),
            name: text(name),
            record: Some(record::<T>),
            begin: Some(begin::<T>),
            end: Some(end::<T>),
            user: ptr::null(),
            doc: text(doc),
        });
    }
}

unsafe extern "C" fn begin<T: Tracer>(cx: *mut abi::Context, _: *const c_void) -> *mut c_void {
    let mut state = ptr::null_mut();
    // SAFETY: the host passes a live context.
    unsafe { Context::new(cx, 0) }.guard(|cx| {
        let mut tracer = Box::new(T::default());
        tracer.begin(&mut Output(cx))?;
        state = Box::into_raw(tracer).cast();
        Ok(0)
    });
    state
}

unsafe extern "C" fn record<T: Tracer>(
    cx: *mut abi::Context,
    state: *mut c_void,
    record: *const abi::Record,
) {
    // SAFETY: the host passes a live context and record, and what `begin` gave, to one call at once.
    let (cx, tracer, record) = unsafe { (Context::new(cx, 0), &mut *state.cast::<T>(), &*record) };
    cx.guard(|cx| tracer.record(&mut Output(cx), &Record(record)).map(|()| 0));
}

unsafe extern "C" fn end<T: Tracer>(cx: *mut abi::Context, state: *mut c_void) {
    // SAFETY: the host passes a live context, and what `begin` gave, for the last time.
    let (cx, mut tracer) = unsafe { (Context::new(cx, 0), Box::from_raw(state.cast::<T>())) };
    cx.guard(move |cx| tracer.end(&mut Output(cx)).map(|()| 0));
}
