//! Reads the saved components, and finds where each is written in the model that they go into.

use std::collections::BTreeMap;

use intersite_core::devs::{Component, NONE, Node};
use intersite_core::{Damaged, Parcel};

use super::{kind_name, port_names};
use crate::tree::{Checked, Devs, Label, Start};

/// A blueprint, and a node of it.
pub type Origin = (u32, Node);

/// All by saved node.
pub struct Roster {
    /// Parents first, and each one's components in their order.
    pub present: Vec<Node>,
    /// With the model's kind, or `NONE` if that is gone, and the saved label.
    pub components: Vec<Component>,
    pub is_spawned: Vec<bool>,
    /// Absent for a spawned atomic, and for what the model no longer has.
    pub origins: Vec<Option<Origin>>,
    saved_kinds: Vec<u32>,
    /// By saved kind and port: where that port is now, if it is there with its type.
    offsets: Vec<Vec<Option<u32>>>,
}

fn labels(saved: &Parcel) -> Result<Vec<Label>, Damaged> {
    let shapes = saved.indices("shapes", u32::MAX)?;
    let mut rest = &shapes[..];
    let mut label = |name: &String| {
        let length = *rest.split_off_first()?;
        let shape = rest.split_off(..length as usize)?;
        Some(if name.is_empty() {
            Label::Spawned
        } else {
            Label::Written(name.clone(), shape.into())
        })
    };
    saved.texts("labels")?.iter().map(|it| label(it).ok_or_else(|| Damaged::at("shapes"))).collect()
}

impl Roster {
    pub fn read(
        saved: &Parcel,
        model: &Checked,
        devs: &Devs,
        start: &Start,
    ) -> Result<Self, Damaged> {
        let (labels, mut kinds, mut offsets) = (labels(saved)?, Vec::new(), Vec::new());
        let known: BTreeMap<_, _> = devs.kinds.iter().map(kind_name).zip(0u32..).collect();
        for name in saved.texts("kinds")? {
            let kind = known.get(name).copied();
            let now = kind.map_or(Vec::new(), |it| port_names(model, &devs.kinds[it as usize]));
            let offset = |port| now.iter().position(|it| it == port).map(|at| at as u32);
            offsets.push(saved.part("ports")?.texts(name)?.iter().map(offset).collect());
            kinds.push(kind.unwrap_or(NONE));
        }
        let saved_kinds = saved.indices("kind", kinds.len() as u32)?;
        let nodes = saved_kinds.len();
        let (parents, indices) = (saved.column("parent", nodes)?, saved.column("index", nodes)?);
        let named = saved.indices("label", labels.len() as u32)?;
        Damaged::unless(named.len() == nodes, "label")?;
        let component = |node: usize| Component {
            kind: kinds[saved_kinds[node] as usize],
            parent: parents[node] as u32,
            precedence: u32::MAX,
            label: named[node],
            index: indices[node],
        };
        let mut roster = Self {
            present: saved.indices("present", nodes as u32)?,
            components: (0..nodes).map(component).collect(),
            is_spawned: named.iter().map(|&it| labels[it as usize] == Label::Spawned).collect(),
            origins: vec![None; nodes],
            saved_kinds,
            offsets,
        };
        roster.require_tree()?;
        let blueprints = saved.column("blueprint", nodes).unwrap_or_default();
        roster.find_origins(&labels, blueprints, devs, start);
        Ok(roster)
    }

    fn require_tree(&self) -> Result<(), Damaged> {
        let mut is_there = vec![false; self.components.len()];
        Damaged::unless(self.present.first() == Some(&0), "present")?;
        for &node in &self.present {
            let parent = self.components[node as usize].parent;
            let is_held =
                is_there.get(parent as usize) == Some(&true) || (node, parent) == (0, NONE);
            let is_repeated = std::mem::replace(&mut is_there[node as usize], true);
            Damaged::unless(is_held && !is_repeated, "present")?;
        }
        Ok(())
    }

    fn find_origins(&mut self, labels: &[Label], blueprints: &[u64], devs: &Devs, start: &Start) {
        let known: Vec<_> = labels.iter().map(|label| devs.labels.get_index_of(label)).collect();
        // By parent: its components, by their names. Only those that are asked for are made.
        let mut named = BTreeMap::<Origin, BTreeMap<String, Node>>::new();
        for &node in &self.present {
            let Component { kind, parent, label, index, .. } = self.components[node as usize];
            let found = if node == 0 {
                Some((0, 0))
            } else if self.is_spawned[node as usize] {
                let is_graft = |&&it: &&u64| (1..start.blueprints.len() as u64).contains(&it);
                blueprints.get(node as usize).filter(is_graft).map(|&it| (it as u32, 0))
            } else {
                self.origins[parent as usize].and_then(|outer @ (blueprint, parent)| {
                    let structure = &start.blueprints[blueprint as usize].structure;
                    let namesake = (node < structure.nodes()).then(|| structure.component(node));
                    let own = (parent, known[label as usize], index);
                    if namesake
                        .is_some_and(|it| (it.parent, Some(it.label as usize), it.index) == own)
                    {
                        return Some((blueprint, node));
                    }
                    let children =
                        || structure.children(parent).map(|it| (devs.name(structure, it), it));
                    let children = named.entry(outer).or_insert_with(|| children().collect());
                    Some((blueprint, *children.get(&labels[label as usize].name("", index))?))
                })
            };
            self.origins[node as usize] = found.filter(|&(blueprint, node)| {
                start.blueprints[blueprint as usize].structure.component(node).kind == kind
            });
        }
    }

    /// Where a saved component's port is among those of its kind now.
    pub fn offset(&self, node: u64, offset: u64) -> Result<Option<u32>, Damaged> {
        let ports = self.saved_kinds.get(node as usize).map(|&kind| &self.offsets[kind as usize]);
        ports.and_then(|it| it.get(offset as usize).copied()).ok_or_else(|| Damaged::at("ports"))
    }
}
