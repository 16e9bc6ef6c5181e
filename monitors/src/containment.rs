//! Other crates' decoders panic on some damaged files. Here that becomes an error.

use std::cell::Cell;
use std::panic::{UnwindSafe, catch_unwind};

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// `None` if the decoder panics.
pub fn contain<T>(decode: impl FnOnce() -> T + UnwindSafe) -> Option<T> {
    let before = IS_CONTAINED.replace(true);
    let outcome = catch_unwind(decode).ok();
    IS_CONTAINED.set(before);
    outcome
}

/// Keeps the panics that [`contain`] catches from being printed. It changes the whole process, and
/// so is for the command alone.
pub fn silence_contained_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !IS_CONTAINED.get() {
            usual(panic);
        }
    }));
}
