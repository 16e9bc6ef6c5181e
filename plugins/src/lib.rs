//! Loads native plugins and calls them. Internal to intersite: only the C ABI
//! (`include/intersite.h`) and the SDK (`sdk/`) are promised.
//!
//! [`Plugins::load`] gives plain descriptions of all that is offered. The simulator compiles one
//! accessor for each [`Use`] of a [`Routine`], implements [`Host`] over them, and keeps one
//! [`Session`] for each replicate. Every value is one 64-bit word.
//!
//! Loading a plugin runs its code, so this interface is safe as far as the plugin keeps the
//! header's rules. Libraries are never unloaded: addresses hold for the life of the process.

mod atomic;
mod call;
mod error;
mod frame;
mod inspect;
mod library;
mod load;
mod maths;
mod offer;
mod scaffold;
mod search;
mod store;
mod tables;
mod tracing;

pub use atomic::{Atomic, Carried, Component, Phase, Port, State, Turn};
pub use call::{Host, PureContext, Session, Subject, call_function};
pub use error::{CallError, HostFault, PluginError, ScaffoldError};
pub use inspect::inspect;
pub use intersite_sdk::abi::{Distribution, VERSION as ABI_VERSION};
pub use intersite_sdk::devs;
pub use load::Plugins;
pub use offer::{Data, Function, Parameter, Plugin, Routine, Tracer, Type, Use, UseKind};
pub use scaffold::{Language, Scaffold, scaffold};
pub use search::SEARCH_PATH_VARIABLE;
pub use store::SavedData;
pub use tracing::{Traced, Tracing};
