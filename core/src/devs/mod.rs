//! DEVS on the kernel. An atomic component is an entity; a [`Network`] says who is coupled to whom
//! and who is due when, and one event of the kernel takes each [`step`].
//!
//! The couplings are flattened. Replicates share the structure and its routes until one changes them.

mod agenda;
mod foresight;
mod network;
mod routes;
mod shared;
mod step;
mod structure;
mod turns;

pub use network::{Bag, Clock, Network};
pub use routes::{MAX_ROUTES, Tangle, WATCHED};
pub use shared::Shared;
pub use step::{Components, Halt, LIVELOCK_STEPS, Transition, step};
pub use structure::{Component, Kind, Link, Nature, Node, Port, Structure};

/// No node, port, link or transfer function.
pub const NONE: u32 = u32::MAX;
