//! Saves a DEVS model's components, their clocks and the messages that wait. An atomic's attributes
//! are saved with the entities.
//!
//! While the structure is as it was written, the components are matched by their paths with those of
//! the model that they go into. Once the run has changed it, it is rebuilt as it was.

mod component;
mod couplings;
mod origins;
mod restore;
mod wiring;

use intersite_core::Parcel;
use intersite_core::devs::{Node, Port, Structure};

use super::columns::flatten;
use super::values::type_name;
use crate::runtime::Runtime;
use crate::tree::{CellSpace, Checked, Devs, Kind, Label};
pub(super) use restore::Revived;
pub(super) use wiring::wiring;

/// What must be the same of a kind in two models.
fn kind_name(kind: &Kind) -> String {
    format!("{} {}", if kind.atomic.is_some() { "atomic" } else { "coupled" }, kind.name)
}

/// What must be the same of a kind's ports.
fn port_names(model: &Checked, kind: &Kind) -> Vec<String> {
    let name = |(offset, (name, ty)): (usize, &(String, _))| {
        let side = if offset < kind.inputs { "input" } else { "output" };
        format!("{side} {name}: {}", type_name(model, ty))
    };
    kind.ports.iter().enumerate().map(name).collect()
}

/// By the kind of its cells: what must be the same of a space, as their ids and states rest on it.
fn spaces(devs: &Devs) -> impl Iterator<Item = (&Kind, String)> {
    devs.kinds.iter().zip(&devs.spaces).filter_map(|(kind, space)| {
        let CellSpace { lattice, is_inertial, .. } = space.as_ref()?;
        Some((kind, format!("{} {:?} {is_inertial}", kind.name, lattice.shape)))
    })
}

fn place(structure: &Structure, port: Port) -> [u64; 2] {
    <[u32; 2]>::from(structure.owner(port)).map(u64::from)
}

pub(super) fn save(runtime: &Runtime) -> Option<Parcel> {
    let (model, state) = (runtime.model, runtime.devs.as_deref()?);
    let (devs, network, structure) = (state.devs, &state.network, &state.network.structure);
    let column = |of: &dyn Fn(Node) -> u64| Vec::from_iter((0..structure.nodes()).map(of));
    let (mut labels, mut shapes) = (Vec::new(), Vec::<u32>::new());
    for label in &devs.labels {
        let (name, shape) = match label {
            Label::Written(name, shape) => (name.as_str(), &shape[..]),
            Label::Spawned => ("", &[][..]),
        };
        labels.push(name.to_owned());
        shapes.extend([shape.len() as u32].iter().chain(shape));
    }
    let mut waiting = Vec::new();
    for &(port, value) in &network.injected {
        let (node, offset) = structure.owner(port);
        let mut words = Vec::new();
        flatten(runtime, &devs.kind(structure, node).ports[offset as usize].1, value, &mut words);
        waiting.extend([node.into(), offset.into(), words.len() as u64].into_iter().chain(words));
    }
    let feeds = runtime.feeds().into_iter().flat_map(<[Port; 2]>::from);
    let ports = devs.kinds.iter().map(|kind| (kind_name(kind), port_names(model, kind)));
    let signatures = runtime.program.loaded.signatures();
    let (instant, steps, late) = network.instant;
    let mut saved = Parcel::default()
        .with("kinds", Vec::from_iter(devs.kinds.iter().map(kind_name)))
        .with("ports", Parcel::from_iter(ports))
        .with(
            "code",
            Parcel::from_iter(devs.kinds.iter().map(kind_name).zip(signatures.atomics.clone())),
        )
        .with("spaces", Vec::from_iter(spaces(devs).map(|space| space.1)))
        .with("labels", labels)
        .with("shapes", &shapes[..])
        .with("present", &structure.subtree(0)[..])
        .with("kind", column(&|node| structure.component(node).kind.into()))
        .with("parent", column(&|node| structure.component(node).parent.into()))
        .with("label", column(&|node| structure.component(node).label.into()))
        .with("index", column(&|node| structure.component(node).index))
        .with("row", column(&|node| network.clock(node).row.into()))
        .with("last", column(&|node| network.clock(node).last.to_bits()))
        .with("next", column(&|node| network.clock(node).next.to_bits()))
        .with("waiting", waiting)
        .with("feeds", Vec::from_iter(feeds.flat_map(|port| place(structure, port))))
        .with("step", state.scheduled)
        .with("instant", vec![instant.to_bits(), steps, late]);
    if state.is_restructured {
        let blueprint = |node| state.grafts.get(&node).map_or(0, |&it| it as u64);
        saved.put("wiring", signatures.wiring);
        saved.put("blueprint", column(&blueprint));
        saved.put("couplings", couplings::save(devs, structure));
    }
    Some(saved)
}
