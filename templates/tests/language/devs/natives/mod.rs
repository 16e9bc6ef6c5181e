//! Atomics written in Rust, as a program gives them to a model.

#[path = "../../../../../benches/plugins/atomics.rs"]
mod benchmarks;
mod borders;
/// Every case again, with `Pulse`, `Relay` and `Sink` in Rust among the other atomics in RON.
#[allow(clippy::duplicate_mod)]
#[path = "../compliance.rs"]
mod compliance;
mod faults;
mod parts;
mod twins;

use intersite_plugins::{Atomic, devs};

use super::GOT;
use crate::case::{Case, model};

impl Case {
    fn with<A: devs::Atomic>(mut self, name: &str) -> Self {
        self.options.atomics.push(Atomic::hosted::<A>(name));
        self
    }
}

/// As [`super::network`], with the three parts in Rust.
fn network(atomics: &str, fields: &str) -> Case {
    let case = model(&format!("atomics: {{ {atomics} }},\n{fields}"));
    case.with::<parts::Pulse>("Pulse").with::<parts::Relay>("Relay").with::<parts::Sink>("Sink")
}

fn root(atomics: &str, body: &str) -> Case {
    let fields = r#"devs: (root: "Top")"#;
    network(atomics, &format!(r#"coupled: {{ "Top": ({body}) }}, {fields}, monitors: {{ {GOT} }}"#))
}
