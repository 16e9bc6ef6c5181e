//! Write a native plugin for intersite in safe Rust: a `cdylib` that calls [`export!`] once.
//!
//! ```
//! use intersite_sdk::{Context, Plugin, Result};
//!
//! fn q10(cx: &mut Context, temperature: f64) -> Result<f64> {
//!     Ok(cx.pow(2.0, (temperature - 20.0) / 10.0))
//! }
//!
//! fn describe(plugin: &mut Plugin) {
//!     plugin.function("q10", ["temperature"], q10).doc("Doubles with every 10 degrees");
//!
//!     let mut grow = plugin.atom("Growth", "grow");
//!     let temperature = grow.read::<f64>("parent.temperature");
//!     let size = grow.attribute::<f64>("size");
//!     grow.run(move |cx| {
//!         let temperature = cx.get(temperature)?;
//!         let grown = cx.get(size)? + q10(cx, temperature)?;
//!         cx.set(size, grown)
//!     });
//! }
//!
//! intersite_sdk::export!("growth", describe);
//! ```
//!
//! Replicates run on several threads at once, so keep what changes in attributes or in
//! [`Plugin::saved_data`], never in a `static`. An error or a panic ends the run with its message.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod abi;
mod atomic;
mod builtins;
mod context;
mod data;
pub mod devs;
mod entries;
mod failure;
mod function;
mod plugin;
mod port;
mod routine;
mod saved;
mod tracer;
mod turn;
mod uses;
mod value;

pub use context::Context;
pub use data::Data;
pub use failure::{Error, Result};
pub use function::{Function, Signature};
pub use plugin::Plugin;
#[doc(hidden)]
pub use plugin::enter;
pub use routine::Routine;
pub use saved::Saved;
pub use tracer::{Output, Record, Tracer};
pub use uses::{Attribute, Call, Read, Readable, Writable, Write};
pub use value::{Arguments, Type, Value};

/// This crate's own source, which `intersite plugin new` copies into each new plugin.
#[doc(hidden)]
pub const SOURCE: &[(&str, &str)] = &[
    ("abi.rs", include_str!("abi.rs")),
    ("atomic.rs", include_str!("atomic.rs")),
    ("builtins.rs", include_str!("builtins.rs")),
    ("context.rs", include_str!("context.rs")),
    ("data.rs", include_str!("data.rs")),
    ("devs.rs", include_str!("devs.rs")),
    ("entries.rs", include_str!("entries.rs")),
    ("failure.rs", include_str!("failure.rs")),
    ("function.rs", include_str!("function.rs")),
    ("lib.rs", include_str!("lib.rs")),
    ("plugin.rs", include_str!("plugin.rs")),
    ("port.rs", include_str!("port.rs")),
    ("routine.rs", include_str!("routine.rs")),
    ("saved.rs", include_str!("saved.rs")),
    ("tracer.rs", include_str!("tracer.rs")),
    ("turn.rs", include_str!("turn.rs")),
    ("uses.rs", include_str!("uses.rs")),
    ("value.rs", include_str!("value.rs")),
];
