//! Keeps continuous signals true when their couplings change. A segment holds until the next one,
//! which may never come: so a new receiver must be told of it, and a former one that it has ended.

use std::collections::BTreeSet;

use intersite_core::Fault;
use intersite_core::devs::{NONE, Nature, Node, Port};

use crate::runtime::Runtime;
use crate::tree::Type;

/// Each an atomic's input of segments, and a port from which they set out for it.
pub type Feeds = BTreeSet<(Port, Port)>;

impl Runtime<'_> {
    pub fn feeds(&self) -> Feeds {
        let mut feeds = Feeds::new();
        let segment = self.model.messages.iter().position(|it| it.is_segment());
        let (Some(segment), Some(state)) = (segment.map(Type::Message), &self.devs) else {
            return feeds;
        };
        let structure = &state.network.structure;
        let is_atomic = |node| structure.kind(node).nature != Nature::Coupled;
        for node in structure.subtree(0).into_iter().filter(|&it| it == 0 || is_atomic(it)) {
            for offset in state.devs.kind(structure, node).side(!is_atomic(node)) {
                let source = structure.port(node, offset as u32);
                let (mut open, mut seen) = (vec![source], BTreeSet::new());
                while let Some(port) = open.pop() {
                    for to in structure.leaving(port).map(|it| it.to).filter(|&it| it != NONE) {
                        let (receiver, input) = structure.owner(to);
                        if !is_atomic(receiver) {
                            open.extend(seen.insert(to).then_some(to));
                        } else if state.devs.kind(structure, receiver).ports[input as usize].1
                            == segment
                        {
                            feeds.insert((to, source));
                        }
                    }
                }
            }
        }
        feeds
    }

    /// Sends 0 to each input that has lost its signal, and runs the `edited` of each sender that has
    /// gained a receiver, unless it `is_new`. [`Self::schedule_step`] must follow.
    pub fn renew_feeds(&mut self, old: &Feeds, is_new: impl Fn(Node) -> bool) -> Result<(), Fault> {
        let (feeds, now) = (self.feeds(), self.kernel.now());
        if feeds == *old {
            return Ok(());
        }
        let (network, mut senders) = (&mut self.devs().network, BTreeSet::new());
        for &(input, source) in feeds.difference(old) {
            // It may have lost another signal in this same instant.
            network.injected.retain(|it| it.0 != input);
            senders.insert(network.structure.owner(source).0);
        }
        let is_fed = |input| feeds.range((input, 0)..=(input, Port::MAX)).next().is_some();
        for &(input, _) in old.iter().filter(|it| !is_fed(it.0)) {
            let structure = &self.devs().network.structure;
            if structure.is_present(structure.owner(input).0) {
                match self.messages.adopt(&[now.to_bits(), 0, 0, 0, 0]) {
                    Ok(zero) => self.devs().network.injected.push((input, zero)),
                    Err(complaint) => {
                        self.fail(complaint);
                        return Err(Fault::Model);
                    }
                }
            }
        }
        self.tell_of_edit(|_, node| senders.contains(&node) && !is_new(node))
    }
}
