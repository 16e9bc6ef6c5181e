//! The components as they are nested, and the couplings as they are written. Nothing here recurses,
//! and each change costs no more than what it touches.

use std::sync::Arc;

use super::NONE;

/// A component's number. The root is 0, and a removed one's number is reused.
pub type Node = u32;
/// A port's number among those of all components.
pub type Port = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    Coupled,
    Atomic,
    /// An atomic that answers its input within the step, once all that feed it have sent theirs.
    Reactive,
}

/// What the components of one template share.
#[derive(Clone, Debug)]
pub struct Kind {
    pub nature: Nature,
    /// The inputs come first among the ports.
    pub inputs: u32,
    pub ports: u32,
    /// The ports that are tapped in every component, each with its tap.
    pub taps: Vec<(u32, u32)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Component {
    pub kind: u32,
    pub parent: Node,
    /// Its place in its parent's `select`.
    pub precedence: u32,
    /// The model makes its name from these two.
    pub label: u32,
    pub index: u64,
}

/// A coupling, or with `to` absent a tap, which `via` then names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub from: Port,
    pub to: Port,
    /// The transfer function.
    pub via: u32,
}

/// A place in a doubly linked list, or the list's two ends.
#[derive(Clone, Copy)]
struct Chain {
    next: u32,
    previous: u32,
}

const LOOSE: Chain = Chain { next: NONE, previous: NONE };

/// Many lists, each item in at most one of them.
#[derive(Clone, Default)]
struct Chains {
    ends: Vec<Chain>,
    items: Vec<Chain>,
}

impl Chains {
    fn at(&mut self, list: u32, item: u32) -> &mut Chain {
        if item == NONE { &mut self.ends[list as usize] } else { &mut self.items[item as usize] }
    }

    fn append(&mut self, list: u32, item: u32) {
        let previous = std::mem::replace(&mut self.ends[list as usize].previous, item);
        self.at(list, previous).next = item;
        self.items[item as usize] = Chain { next: NONE, previous };
    }

    fn detach(&mut self, list: u32, item: u32) {
        let Chain { next, previous } = self.items[item as usize];
        self.at(list, previous).next = next;
        self.at(list, next).previous = previous;
    }

    fn of(&self, list: u32) -> impl Iterator<Item = u32> {
        let some = |item: u32| (item != NONE).then_some(item);
        let first = some(self.ends[list as usize].next);
        std::iter::successors(first, move |&item| some(self.items[item as usize].next))
    }
}

#[derive(Clone)]
pub struct Structure {
    pub kinds: Arc<[Kind]>,
    /// By node.
    components: Vec<Component>,
    is_present: Vec<bool>,
    first_ports: Vec<Port>,
    children: Chains,
    /// By port.
    owners: Vec<Node>,
    leaving: Chains,
    arriving: Chains,
    links: Vec<Link>,
    spare_links: Vec<u32>,
    /// Removed nodes with their ports, for components of the same kind. The lowest goes first,
    /// so that the order of the removals need not be saved.
    spare: std::collections::BTreeSet<(u32, Node)>,
}

impl Structure {
    pub fn new(kinds: Arc<[Kind]>) -> Self {
        Self {
            kinds,
            components: Vec::new(),
            is_present: Vec::new(),
            first_ports: Vec::new(),
            children: Chains::default(),
            owners: Vec::new(),
            leaving: Chains::default(),
            arriving: Chains::default(),
            links: Vec::new(),
            spare_links: Vec::new(),
            spare: Default::default(),
        }
    }

    /// One more than the highest node ever used.
    pub fn nodes(&self) -> u32 {
        self.components.len() as u32
    }

    pub fn ports(&self) -> u32 {
        self.owners.len() as u32
    }

    /// One more than the highest link ever used.
    pub fn links(&self) -> usize {
        self.links.len()
    }

    pub fn component(&self, node: Node) -> &Component {
        &self.components[node as usize]
    }

    pub fn is_present(&self, node: Node) -> bool {
        self.is_present[node as usize]
    }

    pub fn kind(&self, node: Node) -> &Kind {
        &self.kinds[self.component(node).kind as usize]
    }

    /// `offset` counts among the component's own ports.
    pub fn port(&self, node: Node, offset: u32) -> Port {
        self.first_ports[node as usize] + offset
    }

    /// The inverse of [`Self::port`].
    pub fn owner(&self, port: Port) -> (Node, u32) {
        let node = self.owners[port as usize];
        (node, port - self.first_ports[node as usize])
    }

    pub fn children(&self, node: Node) -> impl Iterator<Item = Node> {
        self.children.of(node)
    }

    pub fn leaving(&self, port: Port) -> impl Iterator<Item = Link> {
        self.leaving.of(port).map(|link| self.links[link as usize])
    }

    /// A node and all within it, parents first.
    pub fn subtree(&self, top: Node) -> Vec<Node> {
        let (mut all, mut done) = (vec![top], 0);
        while let Some(&node) = all.get(done) {
            all.extend(self.children(node));
            done += 1;
        }
        all
    }

    /// Makes a node that is not yet present.
    pub fn reserve(&mut self, kind: u32) -> Node {
        let (node, first) = (self.nodes(), self.ports());
        let end = (first + self.kinds[kind as usize].ports) as usize;
        self.components.push(Component { kind, ..Component::default() });
        self.is_present.push(false);
        self.first_ports.push(first);
        self.children.ends.push(LOOSE);
        self.children.items.push(LOOSE);
        self.owners.resize(end, node);
        self.leaving.ends.resize(end, LOOSE);
        self.arriving.ends.resize(end, LOOSE);
        node
    }

    /// Offers a node that is not present for reuse.
    pub fn release(&mut self, node: Node) {
        self.spare.insert((self.component(node).kind, node));
    }

    /// Puts a component last in its parent, in a node that was reserved for its kind.
    pub fn place(&mut self, node: Node, component: Component) {
        (self.components[node as usize], self.is_present[node as usize]) = (component, true);
        if component.parent != NONE {
            self.children.append(component.parent, node);
        }
        for tap in 0..self.kind(node).taps.len() {
            let (offset, via) = self.kind(node).taps[tap];
            self.link(Link { from: self.port(node, offset), to: NONE, via });
        }
    }

    pub fn add(&mut self, component: Component) -> Node {
        let kind = component.kind;
        let spare = self.spare.extract_if((kind, 0)..=(kind, NONE), |_| true).next();
        let node = spare.map_or_else(|| self.reserve(kind), |spare| spare.1);
        self.place(node, component);
        node
    }

    /// Adds a copy of another structure, whose root becomes `top`. Gives each of its nodes' copy.
    pub fn graft(&mut self, other: &Structure, top: Component) -> Vec<Node> {
        let mut copies = vec![self.add(top)];
        for component in &other.components[1..] {
            let parent = copies[component.parent as usize];
            copies.push(self.add(Component { parent, ..*component }));
        }
        for link in other.links.iter().filter(|link| link.to != NONE) {
            let [from, to] = [link.from, link.to].map(|port| {
                let (node, offset) = other.owner(port);
                self.port(copies[node as usize], offset)
            });
            self.link(Link { from, to, via: link.via });
        }
        copies
    }

    /// Removes a component with nothing left within it, and all couplings of its ports.
    pub fn remove(&mut self, node: Node) {
        for port in self.port(node, 0)..self.port(node, self.kind(node).ports) {
            let links: Vec<_> = self.leaving.of(port).chain(self.arriving.of(port)).collect();
            links.into_iter().for_each(|link| self.drop_link(link));
        }
        self.children.detach(self.component(node).parent, node);
        self.is_present[node as usize] = false;
        self.release(node);
    }

    pub fn link(&mut self, link: Link) {
        let at = self.spare_links.pop().unwrap_or_else(|| {
            self.links.push(link);
            self.leaving.items.push(LOOSE);
            self.arriving.items.push(LOOSE);
            self.links.len() as u32 - 1
        });
        self.links[at as usize] = link;
        self.leaving.append(link.from, at);
        if link.to != NONE {
            self.arriving.append(link.to, at);
        }
    }

    /// Removes every coupling between two ports, and says whether there was one.
    pub fn unlink(&mut self, from: Port, to: Port) -> bool {
        // The shorter of the two lists holds them all.
        let both = self.leaving.of(from).zip(self.arriving.of(to));
        let joins =
            |&at: &u32| matches!(self.links[at as usize], it if (it.from, it.to) == (from, to));
        let mut found: Vec<_> = both.flat_map(<[u32; 2]>::from).filter(joins).collect();
        found.sort_unstable();
        found.dedup();
        found.iter().for_each(|&link| self.drop_link(link));
        !found.is_empty()
    }

    fn drop_link(&mut self, at: u32) {
        let Link { from, to, .. } = self.links[at as usize];
        self.leaving.detach(from, at);
        if to != NONE {
            self.arriving.detach(to, at);
        }
        self.spare_links.push(at);
    }
}
