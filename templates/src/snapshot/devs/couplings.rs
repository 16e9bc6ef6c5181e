//! Saves and rebuilds a structure that the run has changed, with every order that a draw depends on.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use intersite_core::Damaged;
use intersite_core::devs::{Component, Link, NONE, Nature, Port, Structure};

use super::origins::Roster;
use super::place;
use crate::snapshot::Refusal;
use crate::tree::{Devs, Start};

const HAS_TRANSFER: u64 = 1;
/// It was made after the taps at the ends of paths.
const IS_LATE: u64 = 2;

fn is_path_tap(devs: &Devs, link: Link) -> bool {
    link.to == NONE && devs.taps[link.via as usize].place.is_some()
}

/// For each coupling, the node and port of both ends, and its marks.
pub(super) fn save(devs: &Devs, structure: &Structure) -> Vec<u64> {
    let mut words = Vec::new();
    for port in 0..structure.ports() {
        let mut late = 0;
        for link in structure.leaving(port) {
            if link.to != NONE {
                words.extend([port, link.to].map(|it| place(structure, it)).as_flattened());
                words.push(late | if link.via == NONE { 0 } else { HAS_TRANSFER });
            } else if is_path_tap(devs, link) {
                late = IS_LATE;
            }
        }
    }
    words
}

pub(super) fn rebuild(
    roster: &Roster,
    couplings: &[u64],
    devs: &Devs,
    start: &Start,
) -> Result<Structure, Refusal> {
    let mut structure = components(roster, start)?;
    let links = links(roster, couplings, &structure, devs, start)?;
    links.iter().filter(|it| !it.1).for_each(|it| structure.link(it.0));
    let first = &start.network.structure;
    for &node in &roster.present {
        let Some((0, origin)) = roster.origins[node as usize] else { continue };
        for offset in 0..first.kind(origin).ports {
            for tap in first.leaving(first.port(origin, offset)).filter(|&it| is_path_tap(devs, it))
            {
                structure.link(Link { from: structure.port(node, offset), ..tap });
            }
        }
    }
    links.iter().filter(|it| it.1).for_each(|it| structure.link(it.0));
    Ok(structure)
}

fn components(roster: &Roster, start: &Start) -> Result<Structure, Refusal> {
    let mut structure = Structure::new(Arc::clone(&start.network.structure.kinds));
    for component in &roster.components {
        structure.reserve(if component.kind == NONE { 0 } else { component.kind });
    }
    for &node in &roster.present {
        let (saved, origin) = (roster.components[node as usize], roster.origins[node as usize]);
        if saved.kind == NONE {
            let why = "the template of a component that was spawned is gone";
            return Err(Refusal::Edit(why.into(), None));
        }
        let is_coupled = |node| structure.kind(node).nature == Nature::Coupled;
        Damaged::unless(node == 0 || is_coupled(saved.parent), "parent")?;
        let component = match origin {
            _ if roster.is_spawned[node as usize] && is_coupled(node) == origin.is_some() => {
                Component { label: 0, ..saved }
            }
            Some((blueprint, origin)) => {
                let written = start.blueprints[blueprint as usize].structure.component(origin);
                Component { parent: saved.parent, ..*written }
            }
            None => return Err(Damaged::at("label").into()),
        };
        structure.place(node, component);
    }
    for node in 0..structure.nodes() {
        if !structure.is_present(node) {
            structure.release(node);
        }
    }
    Ok(structure)
}

/// Each with whether it is late. A transfer function is that of the coupling as it is now written.
fn links(
    roster: &Roster,
    couplings: &[u64],
    structure: &Structure,
    devs: &Devs,
    start: &Start,
) -> Result<Vec<(Link, bool)>, Refusal> {
    let port = |node: u64, offset: u64| {
        let offset = roster.offset(node, offset)?;
        Damaged::unless(structure.is_present(node as u32), "couplings")?;
        let changed = || {
            let title = devs.title(structure, node as u32);
            Refusal::Edit(
                format!("a port of {title} is coupled, but is gone or has another type"),
                None,
            )
        };
        offset.map(|offset| structure.port(node as u32, offset)).ok_or_else(changed)
    };
    let written = |port: Port| {
        let (node, offset) = structure.owner(port);
        let (blueprint, origin) = roster.origins[node as usize]?;
        let first = &start.blueprints[blueprint as usize].structure;
        Some((first, first.port(origin, offset)))
    };
    // The port whose couplings are being read, and its transfer functions by their written targets.
    let (mut source, mut transfers) = (NONE, BTreeMap::<Port, VecDeque<u32>>::new());
    let (all, rest) = couplings.as_chunks::<5>();
    Damaged::unless(rest.is_empty(), "couplings")?;
    let mut links = Vec::new();
    for &[sender, output, receiver, input, marks] in all {
        let (from, to, mut via) = (port(sender, output)?, port(receiver, input)?, NONE);
        if marks & HAS_TRANSFER != 0 {
            if std::mem::replace(&mut source, from) != from {
                transfers.clear();
                let leaving = written(from).into_iter().flat_map(|(first, it)| first.leaving(it));
                for link in leaving.filter(|link| link.via != NONE) {
                    transfers.entry(link.to).or_default().push_back(link.via);
                }
            }
            let found = written(to).and_then(|to| transfers.get_mut(&to.1)?.pop_front());
            via = found.ok_or_else(|| Damaged::at("couplings"))?;
        }
        links.push((Link { from, to, via }, marks & IS_LATE != 0));
    }
    Ok(links)
}
