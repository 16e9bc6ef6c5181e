//! Changes of structure. Couplings change at once, which no message can notice, as none is on its
//! way during the transitions. Components start and go when the step is done; outside one, at once.

use intersite_core::Handle;
use intersite_core::devs::{Component, Link, NONE, Nature, Node, Port};

use super::{DevsState, Feeds};
use crate::runtime::Runtime;
use crate::tree::Checked;

#[derive(Default)]
pub(super) struct Changes {
    any: bool,
    added: Vec<Node>,
    doomed: Vec<Node>,
    /// As they were before the first change that could cut or join one.
    feeds: Option<Feeds>,
}

impl DevsState<'_> {
    fn spawned(&self, kind: u32, parent: Node, entity: Handle) -> Result<Component, String> {
        if self.network.structure.kind(parent).nature != Nature::Coupled {
            return Err(format!(
                "{} is an atomic, so it cannot hold a component",
                self.title(parent)
            ));
        }
        Ok(Component { kind, parent, precedence: u32::MAX, label: 0, index: entity.serial() })
    }

    /// The two ports that a coupling would join. Each end is a node, and a path from it to a port.
    fn ends(&self, ends: [(Node, &str); 2], model: &Checked) -> Result<[Port; 2], String> {
        let structure = &self.network.structure;
        let [from, to] = ends.map(|(node, text)| {
            let (path, port) = text.rsplit_once('.').unwrap_or(("", text));
            self.devs.locate(structure, node, path).map(|node| (node, port.trim()))
        });
        let ((from, source), (to, target)) = (from?, to?);
        let parent = |node| structure.component(node).parent;
        let (is_inward, is_outward) = (parent(to) == from, parent(from) == to);
        if from == to {
            return Err(format!("{} cannot be coupled to itself", self.title(from)));
        } else if !is_inward && !is_outward && parent(from) != parent(to) {
            return Err(format!(
                "{} cannot be coupled to {}: a coupling joins two components of one model, or a model and one of its components",
                self.title(from),
                self.title(to)
            ));
        }
        let [from, to] =
            [(from, source, is_inward), (to, target, !is_outward)].map(|(node, name, is_input)| {
                let kind = self.devs.kind(structure, node);
                let side = if is_input { "input" } else { "output" };
                let offset = kind
                    .port(name, is_input)
                    .ok_or_else(|| format!("{} has no {side} `{name}`", self.title(node)))?;
                Ok::<_, String>((structure.port(node, offset as u32), &kind.ports[offset].1))
            });
        let ((from, sent), (to, taken)) = (from?, to?);
        if sent != taken {
            let [from, to] = [from, to].map(|port| self.devs.port_title(structure, port));
            return Err(format!(
                "{from} carries {}, but {to} takes {}",
                model.describe(sent),
                model.describe(taken)
            ));
        }
        Ok([from, to])
    }
}

impl Runtime<'_> {
    pub fn add_atomic(&mut self, kind: u32, parent: Node, entity: Handle) -> Result<(), String> {
        let state = self.devs();
        let component = state.spawned(kind, parent, entity)?;
        let node = state.network.structure.add(component);
        state.bind(node, state.template(node), entity.row());
        state.changes.added.push(node);
        self.restructured()
    }

    pub fn add_coupled(
        &mut self,
        blueprint: usize,
        parent: Node,
        entity: Handle,
    ) -> Result<(), String> {
        let (lowered, state) = (self.lowered, self.devs());
        let (index, blueprint) = (blueprint, &state.start.blueprints[blueprint]);
        let top = state.spawned(blueprint.structure.component(0).kind, parent, entity)?;
        let nodes = state.network.structure.graft(&blueprint.structure, top);
        state.grafts.insert(nodes[0], index);
        state.bind(nodes[0], state.template(nodes[0]), entity.row());
        for (original, &node) in (0..).zip(&nodes) {
            let kind = blueprint.structure.component(original).kind as usize;
            let Some(parts) = lowered.devs.atomics.get(kind) else { continue };
            self.devs().creating = (node, blueprint.given(original));
            self.nested(parts.creation, 0)?;
        }
        self.devs().changes.added.extend(nodes);
        self.restructured()
    }

    pub fn remove_component(&mut self, node: Node) -> Result<(), String> {
        if node == 0 {
            return Err("the root model cannot be removed; `stop()` ends the run".into());
        }
        let state = self.devs();
        if state.devs.is_cell(state.network.structure.component(node).kind as usize) {
            let cell = state.title(node);
            return Err(format!(
                "{cell} is a cell, so it goes only with the model that holds its space"
            ));
        }
        state.changes.doomed.push(node);
        self.note_feeds();
        self.restructured()
    }

    pub fn change_coupling(
        &mut self,
        ends: [(Node, &str); 2],
        is_added: bool,
    ) -> Result<(), String> {
        self.note_feeds();
        let (model, state) = (self.model, self.devs());
        let ([from, to], structure) = (state.ends(ends, model)?, &mut state.network.structure);
        if structure.links() > intersite_core::devs::MAX_ROUTES {
            return Err(format!(
                "the couplings pass the limit of {}",
                intersite_core::devs::MAX_ROUTES
            ));
        } else if is_added {
            structure.link(Link { from, to, via: NONE });
        } else if !structure.unlink(from, to) {
            let [from, to] = [from, to].map(|port| state.devs.port_title(structure, port));
            return Err(format!("{from} is not coupled to {to}"));
        }
        self.restructured()
    }

    fn note_feeds(&mut self) {
        if self.devs().changes.feeds.is_none() {
            self.devs().changes.feeds = Some(self.feeds());
        }
    }

    fn restructured(&mut self) -> Result<(), String> {
        (self.devs().changes.any, self.devs().is_restructured) = (true, true);
        self.settle_structure()
    }

    /// Unless a step is being taken: makes the changes that wait, and schedules the next step.
    #[inline]
    pub fn settle_structure(&mut self) -> Result<(), String> {
        let state = self.devs();
        if !state.is_stepping {
            if state.changes.any {
                self.make_changes()?;
            }
            self.schedule_step();
        }
        Ok(())
    }

    #[cold]
    fn make_changes(&mut self) -> Result<(), String> {
        let (parts, changes) = (&self.lowered.devs, std::mem::take(&mut self.devs().changes));
        for top in changes.doomed {
            let structure = &self.devs().network.structure;
            let nodes = if structure.is_present(top) { structure.subtree(top) } else { Vec::new() };
            for &node in nodes.iter().rev() {
                let network = &mut self.devs().network;
                let (kind, row) = (network.structure.component(node).kind, network.remove(node));
                if row != NONE {
                    self.nested(
                        parts
                            .atomics
                            .get(kind as usize)
                            .map_or(parts.handle_removal, |it| it.removal),
                        row,
                    )?;
                }
            }
        }
        let state = self.devs();
        state
            .network
            .rewire()
            .map_err(|tangle| state.devs.explain(&state.network.structure, &tangle))?;
        for &node in &changes.added {
            if self.devs().network.structure.is_present(node) {
                self.start_component(node)?;
            }
        }
        let Some(feeds) = changes.feeds else { return Ok(()) };
        self.renew_feeds(&feeds, |node| changes.added.contains(&node))
            .map_err(|_| std::mem::take(&mut self.complaint))
    }
}
