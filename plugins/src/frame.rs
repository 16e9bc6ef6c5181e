//! The host's side of one call: the context that a plugin sees, and the entries that it calls.
//!
//! Each entry checks the request against what the plugin declared, so a [`Host`] only ever sees
//! requests that the checker knew of.

mod ports;

use std::any::Any;
use std::ffi::{CStr, c_char, c_void};
use std::panic::{self, AssertUnwindSafe};
use std::{ptr, slice};

use intersite_sdk::abi::{self, Distribution, Maths};

use crate::store::Stores;
use crate::{Atomic, CallError, Component, Host, HostFault, Routine, Subject, Type};

#[repr(C)]
pub(crate) struct Frame<'a> {
    /// First, so that a pointer to it is a pointer to the frame. `failed` mirrors `failure`.
    public: abi::Context,
    failure: Option<Box<Failure>>,
    scope: Scope<'a>,
}

/// What the call may reach, beside the mathematics.
pub(crate) enum Scope<'a> {
    Bare,
    Drawing(&'a mut dyn Host),
    Tracing(&'a mut Vec<u8>),
    Atomic { host: &'a mut dyn Component, atomic: &'a Atomic },
    Event { host: &'a mut dyn Host, routine: &'a Routine, subject: Subject, stores: &'a mut Stores },
}

enum Failure {
    Plugin(String),
    Host,
    /// Carried past the plugin's frames, through which nothing may unwind.
    HostPanic(Box<dyn Any + Send>),
}

impl From<HostFault> for Box<Failure> {
    fn from(_: HostFault) -> Self {
        Box::new(Failure::Host)
    }
}

#[cold]
fn blame(message: impl std::fmt::Display) -> Box<Failure> {
    Box::new(Failure::Plugin(message.to_string()))
}

const HOST: abi::Host = abi::Host {
    size: size_of::<abi::Host>(),
    abi: abi::VERSION,
    fail,
    maths,
    draw,
    invoke,
    data,
    write,
    send: ports::never_send,
    receive: ports::receive,
};

impl<'a> Frame<'a> {
    #[inline]
    pub(crate) fn new(scope: Scope<'a>) -> Self {
        Self { public: abi::Context { failed: 0, host: &HOST }, failure: None, scope }
    }

    #[inline]
    pub(crate) fn bare() -> Self {
        Self::new(Scope::Bare)
    }

    #[inline]
    pub(crate) fn context(&mut self) -> *mut abi::Context {
        ptr::from_mut(self).cast()
    }

    #[inline]
    pub(crate) fn has_failed(&self) -> bool {
        self.public.failed != 0
    }

    /// How the call went. The frame is then ready for another.
    #[inline]
    pub(crate) fn outcome(&mut self, plugin: &str, name: &str) -> Result<(), CallError> {
        if self.public.failed == 0 { Ok(()) } else { Err(self.error(plugin, name)) }
    }

    #[cold]
    fn error(&mut self, plugin: &str, name: &str) -> CallError {
        let (plugin, name) = (plugin.to_owned(), name.to_owned());
        match self.take_message() {
            Some(message) => CallError::Plugin { plugin, name, message },
            None => CallError::Host { plugin, name },
        }
    }

    /// The plugin's message, if it was the plugin that failed. Clears the failure.
    pub(crate) fn take_message(&mut self) -> Option<String> {
        let failed = std::mem::take(&mut self.public.failed) != 0;
        match self.failure.take().map(|failure| *failure) {
            Some(Failure::Plugin(message)) => Some(message),
            Some(Failure::Host) => None,
            Some(Failure::HostPanic(payload)) => panic::resume_unwind(payload),
            None => failed.then(|| "it set `failed` and gave no message".to_owned()),
        }
    }
}

/// Serves one request, unless the call has failed already.
///
/// # Safety
/// `cx` came from [`Frame::context`] for the call in progress, as the header demands.
#[inline]
unsafe fn serve<T>(
    cx: *mut abi::Context,
    otherwise: T,
    request: impl FnOnce(&mut Scope) -> Result<T, Box<Failure>>,
) -> T {
    // SAFETY: the caller's promise. Nothing else touches the frame while the plugin runs.
    let frame = unsafe { &mut *cx.cast::<Frame>() };
    if frame.public.failed != 0 {
        return otherwise;
    }
    frame.failure =
        Some(match panic::catch_unwind(AssertUnwindSafe(|| request(&mut frame.scope))) {
            Ok(Ok(value)) => return value,
            Ok(Err(failure)) => failure,
            Err(payload) => Box::new(Failure::HostPanic(payload)),
        });
    frame.public.failed = 1;
    otherwise
}

/// # Safety
/// `first` is null, or leads to `count` values.
#[inline]
unsafe fn arguments<'a, T>(
    first: *const T,
    count: usize,
    wanted: usize,
    of: &str,
) -> Result<&'a [T], Box<Failure>> {
    let given = if first.is_null() { 0 } else { count };
    if given != wanted {
        return Err(blame(format_args!(
            "it gave {given} argument(s) to `{of}`, which takes {wanted}"
        )));
    }
    // SAFETY: the caller's promise.
    Ok(if given == 0 { &[] } else { unsafe { slice::from_raw_parts(first, given) } })
}

unsafe extern "C" fn fail(cx: *mut abi::Context, message: *const c_char) {
    // SAFETY: the plugin passes its context, and a string that ends in NUL.
    unsafe {
        let message = if message.is_null() { c"no message" } else { CStr::from_ptr(message) };
        serve(cx, (), |_| Err(blame(message.to_string_lossy())));
    }
}

unsafe extern "C" fn maths(cx: *mut abi::Context, id: usize, x: f64, y: f64) -> f64 {
    match Maths::from_id(id) {
        Some(function) => crate::maths::apply(function, x, y),
        // SAFETY: the plugin passes its context.
        None => unsafe {
            serve(cx, f64::NAN, |_| {
                Err(blame(format_args!("there is no mathematical function {id}")))
            })
        },
    }
}

unsafe extern "C" fn draw(
    cx: *mut abi::Context,
    id: usize,
    first: *const f64,
    count: usize,
) -> f64 {
    let request = |scope: &mut Scope| {
        let host: &mut dyn Host = match scope {
            Scope::Drawing(host) => *host,
            Scope::Atomic { host, .. } => *host,
            Scope::Event { host, routine, .. } if routine.draws => *host,
            _ => {
                return Err(blame("it drew a random number, but did not declare that it draws"));
            }
        };
        let distribution = Distribution::from_id(id)
            .ok_or_else(|| blame(format_args!("there is no distribution {id}")))?;
        let (name, parameters) = distribution.signature();
        // SAFETY: the plugin passes `count` numbers.
        let args = unsafe { arguments(first, count, parameters.len(), name) }?;
        Ok(host.draw(distribution, args)?)
    };
    // SAFETY: the plugin passes its context.
    unsafe { serve(cx, f64::NAN, request) }
}

unsafe extern "C" fn invoke(
    cx: *mut abi::Context,
    index: usize,
    first: *const u64,
    count: usize,
) -> u64 {
    let request = |scope: &mut Scope| {
        let (host, uses): (&mut dyn Host, _) = match scope {
            Scope::Event { host, routine, .. } => (*host, &routine.uses),
            Scope::Atomic { host, atomic } => (*host, &atomic.uses),
            _ => return Err(blame("only an atom or a condition can touch the model")),
        };
        let Some(declared) = uses.get(index) else {
            let count = uses.len();
            return Err(blame(format_args!(
                "it asked for the use at index {index}, but declared {count}"
            )));
        };
        // SAFETY: the plugin passes `count` values.
        let args = unsafe { arguments(first, count, declared.parameters.len(), &declared.code) }?;
        for (parameter, &word) in declared.parameters.iter().zip(args) {
            if matches!(parameter.ty, Type::Boolean) && word > 1 {
                return Err(blame(format_args!(
                    "it gave `{}` a boolean that is neither 0 nor 1",
                    declared.code
                )));
            }
        }
        Ok(host.invoke(index, args)?)
    };
    // SAFETY: the plugin passes its context.
    unsafe { serve(cx, 0, request) }
}

unsafe extern "C" fn write(cx: *mut abi::Context, first: *const c_void, count: usize) {
    let request = |scope: &mut Scope| {
        let Scope::Tracing(output) = scope else {
            return Err(blame("only a tracer can write to the trace"));
        };
        // SAFETY: the plugin passes `count` bytes.
        output.extend(unsafe { arguments(first.cast::<u8>(), count, count, "write") }?);
        Ok(())
    };
    // SAFETY: the plugin passes its context.
    unsafe { serve(cx, (), request) }
}

unsafe extern "C" fn data(cx: *mut abi::Context, index: usize) -> *mut c_void {
    let request = |scope: &mut Scope| match scope {
        Scope::Event { routine, subject, stores, .. } if routine.keeps_data => {
            let Some(data) = routine.data.get(index) else {
                let count = routine.data.len();
                return Err(blame(format_args!(
                    "it asked for the data at index {index}, but declared {count}"
                )));
            };
            let address = stores.fetch(data, *subject);
            address.map_err(|why| blame(format_args!("its private data `{}`: {why}", data.name)))
        }
        _ => Err(blame(
            "it asked for private data, but is no atom or condition that declares that it keeps data",
        )),
    };
    // SAFETY: the plugin passes its context.
    unsafe { serve(cx, ptr::null_mut(), request) }
}
