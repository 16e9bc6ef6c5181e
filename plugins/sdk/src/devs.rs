//! DEVS atomics in Rust. One [`Atomic`] serves in a plugin and in a program alike.
//!
//! A model uses it by its name, as it would an atomic written in RON: in `components`, with `set`,
//! in `spawn`, and in monitors.

pub use crate::atomic::{Atomic, Declaration};
#[doc(hidden)]
pub use crate::entries::tables;
pub use crate::port::{Input, Message, Output};
pub use crate::turn::{Bag, Inbox, Outbox, World};
pub use crate::{Arguments, Call, Context, Error, Read, Result, Saved, Value};
pub use crate::{entity, label, message, saved};
