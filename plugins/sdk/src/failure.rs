//! Turns an author's errors and panics into messages for the host, so that nothing unwinds into it.

use std::any::Any;
use std::cell::Cell;
use std::ffi::CString;
use std::panic::{self, AssertUnwindSafe};

use crate::Context;

/// Any error. Make one from text with `Err("why".into())`.
pub type Error = Box<dyn std::error::Error>;

/// An `Err` ends the run, with a message that names the plugin and the event.
pub type Result<T = ()> = std::result::Result<T, Error>;

thread_local! {
    static PANIC_PLACE: Cell<Option<String>> = const { Cell::new(None) };
}

/// Makes panics note their place instead of printing, unless `RUST_BACKTRACE` asks for more.
/// A `cdylib` has its own copy of `std`, so the host's hook and other plugins' are untouched.
pub(crate) fn quieten_panics() {
    let verbose = std::env::var_os("RUST_BACKTRACE").is_some_and(|level| level != "0");
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        // This fails only while the thread ends, when nobody is left to read the place.
        let _ = PANIC_PLACE.try_with(|place| place.set(panic.location().map(ToString::to_string)));
        if verbose {
            print(panic);
        }
    }));
}

#[cold]
pub(crate) fn panic_message(payload: Box<dyn Any + Send>) -> String {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let text = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    match PANIC_PLACE.try_with(Cell::take) {
        Ok(Some(place)) => format!("panicked at {place}: {text}"),
        _ => format!("panicked: {text}"),
    }
}

impl Context {
    /// Runs the author's code. On an error or a panic, tells the host and gives 0.
    #[inline]
    pub(crate) fn guard(mut self, body: impl FnOnce(&mut Self) -> Result<u64>) -> u64 {
        // An error's `Display` and `Drop` are the author's code too, so they run inside.
        let caught = panic::catch_unwind(AssertUnwindSafe(|| {
            body(&mut self).unwrap_or_else(|error| self.fail(&error))
        }));
        caught.unwrap_or_else(|payload| self.fail(&panic_message(payload)))
    }

    #[cold]
    pub(crate) fn fail(&self, message: &dyn std::fmt::Display) -> u64 {
        let message = CString::new(message.to_string().replace('\0', "\\0")).unwrap_or_default();
        // SAFETY: the context is live, and the host copies the message.
        unsafe { (self.host().fail)(self.raw, message.as_ptr()) };
        0
    }
}
