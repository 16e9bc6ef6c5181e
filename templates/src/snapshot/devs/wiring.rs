//! A hash of the components and couplings as they are written. It goes by paths, not by numbering.

use intersite_core::devs::{NONE, Structure};

use super::kind_name;
use crate::snapshot::signature::mix;
use crate::tree::{Checked, Devs, Label};

fn of_text(text: &str) -> u64 {
    text.bytes().map(u64::from).fold(0, mix)
}

/// 0 for a model without DEVS.
pub fn wiring(model: &Checked) -> u64 {
    let Some((devs, start)) = model.devs.as_ref().and_then(|it| Some((it, it.start.as_ref()?)))
    else {
        return 0;
    };
    start.blueprints.iter().map(|it| of_structure(devs, &it.structure)).fold(0, mix)
}

fn of_structure(devs: &Devs, structure: &Structure) -> u64 {
    let label = |label: &Label| match label {
        Label::Written(name, shape) => shape.iter().map(|&it| it.into()).fold(of_text(name), mix),
        Label::Spawned => 0,
    };
    let labels: Vec<_> = devs.labels.iter().map(label).collect();
    let kinds: Vec<_> = devs.kinds.iter().map(|kind| of_text(&kind_name(kind))).collect();
    let ports =
        devs.kinds.iter().map(|it| Vec::from_iter(it.ports.iter().map(|it| of_text(&it.0))));
    let ports: Vec<_> = ports.collect();
    let mut paths = Vec::new();
    for component in (0..structure.nodes()).map(|node| structure.component(node)) {
        let parent = paths.get(component.parent as usize).copied().unwrap_or(0);
        let own =
            [kinds[component.kind as usize], labels[component.label as usize], component.index];
        paths.push(own.into_iter().fold(parent, mix));
    }
    let of_port = |port| {
        let (node, offset) = structure.owner(port);
        mix(paths[node as usize], ports[structure.component(node).kind as usize][offset as usize])
    };
    let links = (0..structure.ports()).flat_map(|port| structure.leaving(port));
    let links = links.filter(|link| link.to != NONE);
    let links = links.map(|it| mix(mix(of_port(it.from), (it.via != NONE).into()), of_port(it.to)));
    links.chain(paths.iter().copied()).fold(0, u64::wrapping_add)
}
