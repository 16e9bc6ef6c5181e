//! The structure flattened: for a port, each atomic input that its messages reach; and the order in
//! which the receivers take their turns. All of it follows from the structure alone.

use std::ops::Range;

use super::NONE;
use super::structure::{Link, Nature, Node, Port, Structure};

/// The most couplings that are followed in flattening a structure.
pub const MAX_ROUTES: usize = 100_000_000;

/// While the network is watched, an atomic's output has the tap of this number plus its offset.
pub const WATCHED: u32 = 1 << 31;

/// Why a structure cannot run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tangle {
    /// Reactive components, each of which waits for the one before it.
    Loop(Vec<Node>),
    /// The paths from this port take the whole past [`MAX_ROUTES`].
    Paths(Port),
}

#[derive(Clone, Copy)]
pub(super) struct Route {
    pub port: Port,
    /// The receiver's.
    pub turn: u32,
}

/// A route with transfer functions on it, or to a tap.
#[derive(Clone, Copy)]
pub(super) struct Detour {
    pub route: Route,
    /// The last transfer function, as an index into `transfers`.
    pub last: u32,
    pub tap: u32,
}

#[derive(Clone)]
pub(super) struct Fan {
    pub direct: Range<u32>,
    pub detours: Range<u32>,
}

/// In place of a fan or a route that has not been worked out.
const UNKNOWN: Fan = Fan { direct: NONE..NONE, detours: 0..0 };
const NO_ROUTE: Route = Route { port: NONE, turn: NONE };

#[derive(Clone, Default)]
pub(super) struct Routes {
    /// By port: its fan; and its route, if that is known and is all its fan.
    fans: Vec<Fan>,
    pub singles: Vec<Route>,
    /// The ports whose fans are known.
    known: Vec<Port>,
    pub direct: Vec<Route>,
    pub detours: Vec<Detour>,
    /// Each a transfer function, and the index of the one before it on the path.
    pub transfers: Vec<(u32, u32)>,
    followed: usize,
    pub is_watched: bool,
    /// The reactive components, each after all that feed it. They take the first turns.
    pub ranked: Vec<Node>,
    /// By node; empty if none is reactive.
    ranks: Vec<u32>,
    /// The links still to follow, with the last transfer function before each.
    stack: Vec<(Link, u32)>,
}

impl Routes {
    /// To be called when the structure has changed, before anything else.
    pub fn renew(&mut self, structure: &Structure) -> Result<(), Tangle> {
        self.forget(structure);
        if structure.kinds.iter().any(|kind| kind.nature == Nature::Reactive) {
            self.rank(structure)?;
            self.forget(structure);
        }
        Ok(())
    }

    pub fn forget(&mut self, structure: &Structure) {
        for port in self.known.drain(..) {
            (self.fans[port as usize], self.singles[port as usize]) = (UNKNOWN, NO_ROUTE);
        }
        self.followed = 0;
        self.fans.resize(structure.ports() as usize, UNKNOWN);
        self.singles.resize(structure.ports() as usize, NO_ROUTE);
        self.direct.clear();
        self.detours.clear();
        self.transfers.clear();
    }

    #[inline(always)]
    pub fn turn(&self, node: Node) -> u32 {
        match self.ranks.get(node as usize) {
            Some(&rank) if rank != NONE => rank,
            _ => self.ranked.len() as u32 + node,
        }
    }

    /// Absent until [`Self::fan`] has flattened the port's paths.
    #[inline(always)]
    pub fn known_fan(&self, port: Port) -> Option<Fan> {
        Some(&self.fans[port as usize]).filter(|fan| fan.direct.start != NONE).cloned()
    }

    pub fn fan(&mut self, port: Port, structure: &Structure) -> Result<Fan, Port> {
        if self.known_fan(port).is_none() {
            self.flatten(port, structure)?;
        }
        Ok(self.fans[port as usize].clone())
    }

    #[inline(never)]
    fn flatten(&mut self, start: Port, structure: &Structure) -> Result<(), Port> {
        let (direct, detours) = (self.direct.len() as u32, self.detours.len() as u32);
        let (sender, offset) = structure.owner(start);
        if self.is_watched && offset >= structure.kind(sender).inputs {
            let route = Route { port: start, turn: NONE };
            self.detours.push(Detour { route, last: NONE, tap: WATCHED + offset });
        }
        self.stack.clear();
        self.stack.push((Link { from: start, to: start, via: NONE }, NONE));
        while let Some((link, mut last)) = self.stack.pop() {
            self.followed += 1;
            if self.followed > MAX_ROUTES {
                return Err(start);
            }
            if link.to == NONE {
                let route = Route { port: link.from, turn: NONE };
                self.detours.push(Detour { route, last, tap: link.via });
                continue;
            }
            if link.via != NONE {
                self.transfers.push((link.via, last));
                last = self.transfers.len() as u32 - 1;
            }
            let (node, offset) = structure.owner(link.to);
            let kind = structure.kind(node);
            if kind.nature != Nature::Coupled && offset < kind.inputs {
                let route = Route { port: link.to, turn: self.turn(node) };
                match last {
                    NONE => self.direct.push(route),
                    _ => self.detours.push(Detour { route, last, tap: NONE }),
                }
            }
            let below = self.stack.len();
            self.stack.extend(structure.leaving(link.to).map(|link| (link, last)));
            self.stack[below..].reverse();
        }
        let fan = Fan {
            direct: direct..self.direct.len() as u32,
            detours: detours..self.detours.len() as u32,
        };
        if fan.direct.len() == 1 && fan.detours.is_empty() {
            self.singles[start as usize] = self.direct[direct as usize];
        }
        self.fans[start as usize] = fan;
        self.known.push(start);
        Ok(())
    }

    /// Flattens the paths from an atomic's outputs, and gives the components that they reach.
    pub fn receivers(&mut self, node: Node, structure: &Structure) -> Result<Vec<Node>, Tangle> {
        let (kind, mut receivers) = (structure.kind(node), Vec::new());
        for offset in kind.inputs..kind.ports {
            let fan = self.fan(structure.port(node, offset), structure).map_err(Tangle::Paths)?;
            let detours = fan.detours.map(|at| self.detours[at as usize]);
            let routes = detours.filter(|it| it.tap == NONE).map(|it| it.route);
            let routes = fan.direct.map(|at| self.direct[at as usize]).chain(routes);
            receivers.extend(routes.map(|route| structure.owner(route.port).0));
        }
        Ok(receivers)
    }

    /// Kahn's sort.
    fn rank(&mut self, structure: &Structure) -> Result<(), Tangle> {
        let is_reactive = |&node: &Node| {
            structure.is_present(node) && structure.kind(node).nature == Nature::Reactive
        };
        let all: Vec<Node> = (0..structure.nodes()).filter(is_reactive).collect();
        let nodes = structure.nodes() as usize;
        let (mut fed, mut waiting) = (vec![Vec::new(); nodes], vec![0u32; nodes]);
        for &node in &all {
            fed[node as usize] = self.receivers(node, structure)?;
            fed[node as usize].retain(is_reactive);
            fed[node as usize].iter().for_each(|&receiver| waiting[receiver as usize] += 1);
        }
        self.ranks = vec![NONE; nodes];
        self.ranked = all.iter().copied().filter(|&node| waiting[node as usize] == 0).collect();
        let mut rank = 0;
        while let Some(&node) = self.ranked.get(rank) {
            self.ranks[node as usize] = rank as u32;
            rank += 1;
            for &receiver in &fed[node as usize] {
                waiting[receiver as usize] -= 1;
                self.ranked.extend((waiting[receiver as usize] == 0).then_some(receiver));
            }
        }
        let stuck: Vec<_> = all.into_iter().filter(|&node| waiting[node as usize] > 0).collect();
        if stuck.is_empty() { Ok(()) } else { Err(Tangle::Loop(find_loop(&stuck, &fed))) }
    }
}

/// Each of the `stuck` is fed by another, so going upstream must come round.
fn find_loop(stuck: &[Node], fed: &[Vec<Node>]) -> Vec<Node> {
    let mut feeder = vec![NONE; fed.len()];
    for &node in stuck {
        fed[node as usize].iter().for_each(|&receiver| feeder[receiver as usize] = node);
    }
    let upstream = |&node: &Node| Some(feeder[node as usize]);
    let inside = stuck.iter().fold(stuck[0], |node, _| feeder[node as usize]);
    let others = std::iter::successors(upstream(&inside), upstream).take_while(|&it| it != inside);
    let mut members: Vec<_> = others.chain([inside]).collect();
    members.reverse();
    let first = (0..members.len()).min_by_key(|&at| members[at]).unwrap_or(0);
    members.rotate_left(first);
    members
}
