//! The checked DEVS model: its kinds of component with their code, and its structure at the start.

use std::sync::Arc;

use indexmap::IndexSet;
use intersite_core::devs::{NONE, Network, Node, Port, Shared, Structure, Tangle};
use intersite_plugins::Phase;

use super::{CellSpace, Expr, Type};
use crate::text::listing;

/// A path in a message shows at most this many names at each end.
const SHOWN: usize = 8;

/// What code asks of the network. A node is a plain integer. Comments list the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DevsOp {
    Step,
    /// In the setup: how many components of a kind there are, the move to the next of them, and
    /// the start of them all.
    Initial(usize),
    Next(usize),
    Begin,
    /// Whether the component that is being created has a value for this field, and that value.
    IsSet(usize),
    SetValue(usize),
    /// `[entity]`: it holds the state of the component that is being created.
    Bind,
    /// The list of an input's messages, its length, and `[position]` one of them.
    Bag(usize),
    Count(usize),
    Item(usize),
    Elapsed,
    IsDue,
    /// The message that a transfer function or a tap is about.
    Value,
    /// What a transfer function has taken from its coupled model and its indices.
    Captured(usize),
    /// `[message]`
    Send(usize),
    /// Of a cell of a kind: rouses those whose neighbour it is; `[outside]` its neighbours' values.
    Rouse(usize),
    Neighbours(usize),
    /// `[node, message]`: from outside, to an input.
    Inject(usize),
    /// The coupled model around the atomic that is acting; for other code, the root.
    Around,
    /// `[entity]`
    NodeOf,
    /// `[node, path]`
    Locate,
    /// `[container's node, entity]`: a new atomic of a kind, or a coupled model from a blueprint.
    Add(usize),
    Graft(usize),
    /// `[node]`
    Remove,
    /// `[node, path and port, node, path and port]`
    Couple,
    Uncouple,
    /// Calls a function of a kind that is native.
    Native(usize, Phase),
    /// What the latest such call has given: one of the shown values, and the time advance.
    Shown(usize),
    Advance,
}

impl DevsOp {
    pub fn restructures(self) -> bool {
        matches!(self, Self::Add(_) | Self::Graft(_) | Self::Remove | Self::Couple | Self::Uncouple)
    }

    pub fn changes(self) -> bool {
        self.restructures()
            || matches!(self, Self::Step | Self::Send(_) | Self::Inject(_) | Self::Native(..))
    }
}

/// A record that is a value. It never changes.
#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    pub name: String,
    pub fields: Vec<(String, Type)>,
}

impl Message {
    /// Whether it is a piece of a continuous signal, as `std/signals` has them.
    pub fn is_segment(&self) -> bool {
        let fields = self.fields.iter().map(|it| it.0.as_str());
        self.name == "Segment" && fields.eq(["since", "value", "c1", "c2", "c3"])
    }
}

/// An atomic or a coupled template.
#[derive(Clone, Default)]
pub struct Kind {
    pub name: String,
    /// The inputs come first.
    pub ports: Vec<(String, Type)>,
    pub inputs: usize,
    pub atomic: Option<Atomic>,
}

impl Kind {
    pub fn side(&self, is_input: bool) -> std::ops::Range<usize> {
        if is_input { 0..self.inputs } else { self.inputs..self.ports.len() }
    }

    pub fn port(&self, name: &str, is_input: bool) -> Option<usize> {
        self.side(is_input).find(|&port| self.ports[port].0 == name)
    }

    pub fn port_names(&self, is_input: bool) -> impl Iterator<Item = &str> {
        self.ports[self.side(is_input)].iter().map(|port| port.0.as_str())
    }
}

#[derive(Clone, Default)]
pub struct Atomic {
    pub template: usize,
    pub output: Expr,
    /// Internal, external and confluent; or the one reaction that stands for all three.
    pub transitions: Vec<Expr>,
    /// Runs when the model has been changed from outside. Its message at hand is the elapsed time.
    pub edited: Option<Expr>,
    /// The code of the monitors that listen to its transitions.
    pub monitors: Expr,
    /// The time advance, or if `is_absolute` the time of the next transition.
    pub advance: Expr,
    pub is_absolute: bool,
    pub elapsed: Expr,
    /// Creates and removes its entity in mid-run. Empty if nothing could ask for that.
    pub creation: Expr,
    pub removal: Expr,
    pub native: Option<Native>,
}

/// An atomic of a plugin's or a program's.
#[derive(Clone)]
pub struct Native {
    pub offer: Arc<intersite_plugins::Atomic>,
    /// The code of each thing that it uses.
    pub uses: Vec<Expr>,
    /// The fields that follow its state.
    pub shown: Vec<usize>,
    /// By port: where each field of its record stands in the model's.
    pub orders: Vec<Vec<usize>>,
}

/// Code that runs for each message on a port.
#[derive(Clone)]
pub struct Tap {
    /// The atomic that it is about, or the model.
    pub template: usize,
    pub title: String,
    pub code: Expr,
    pub is_monitor: bool,
    /// The path from the root and the port, unless it taps all components of a kind.
    pub place: Option<(String, usize)>,
}

/// What a component is called in its parent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    /// An array's lengths, if it is one. The component's index counts through them, last fastest.
    Written(String, Vec<u32>),
    /// It goes by its template, and its index is its entity's serial number.
    Spawned,
}

impl Label {
    pub fn name(&self, template: &str, index: u64) -> String {
        match self {
            Self::Spawned => format!("{template}#{index}"),
            Self::Written(name, shape) if shape.is_empty() => name.clone(),
            Self::Written(name, shape) => {
                let indices = indices(index, shape).into_iter().map(|it| it.to_string());
                format!("{name}[{}]", indices.collect::<Vec<_>>().join(","))
            }
        }
    }
}

/// A structure, with what each of its components is given.
pub struct Blueprint {
    pub structure: Shared<Structure>,
    /// Each a field and a value.
    pub values: Vec<(usize, u64)>,
    /// By node: where its values end.
    pub ends: Vec<usize>,
}

impl Blueprint {
    pub fn given(&self, node: Node) -> &[(usize, u64)] {
        let start = node.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.values[start..self.ends[node as usize]]
    }
}

/// The structure at the start of a replicate.
pub struct Start {
    /// The root's comes first; the others are for `spawn`.
    pub blueprints: Vec<Blueprint>,
    pub network: Network,
    /// By kind: its nodes, if it is an atomic.
    pub members: Vec<Vec<Node>>,
}

#[derive(Clone, Default)]
pub struct Devs {
    /// The event that takes the steps.
    pub step: usize,
    pub kinds: Vec<Kind>,
    /// By kind, for the atomics.
    pub spaces: Vec<Option<CellSpace>>,
    /// The template that stands for spawned coupled models, and the code that removes one's entity.
    pub handles: Option<(usize, Expr)>,
    /// The transfer functions, each with the coupling that it is written on.
    pub functions: Vec<(String, Expr)>,
    /// What a link's `via` means: a function, and the values that it has captured.
    pub transfers: IndexSet<(usize, Vec<u64>)>,
    pub taps: Vec<Tap>,
    /// The first is [`Label::Spawned`].
    pub labels: IndexSet<Label>,
    /// Absent only after a fault.
    pub start: Option<Arc<Start>>,
}

impl Devs {
    pub fn atomics(&self) -> impl Iterator<Item = &Atomic> {
        self.kinds.iter().filter_map(|kind| kind.atomic.as_ref())
    }

    /// The kind that an entity template is.
    pub fn kind_of(&self, template: usize) -> Option<usize> {
        self.atomics().position(|atomic| atomic.template == template)
    }

    /// The space whose cells a template's entities are, if they are.
    pub fn space_of(&self, template: usize) -> Option<&CellSpace> {
        self.spaces.iter().flatten().find(|space| space.template == template)
    }

    pub fn is_cell(&self, kind: usize) -> bool {
        self.spaces.get(kind).is_some_and(Option::is_some)
    }

    /// Its code, that of the monitors or all the rest.
    pub fn code_mut(&mut self, of_monitors: bool) -> impl Iterator<Item = &mut Expr> {
        let atomics = self.kinds.iter_mut().filter_map(|kind| kind.atomic.as_mut());
        let atomics = atomics.flat_map(|it| {
            let own = [
                &mut it.output,
                &mut it.advance,
                &mut it.elapsed,
                &mut it.creation,
                &mut it.removal,
            ];
            let uses = it.native.iter_mut().flat_map(|native| &mut native.uses);
            let own = own
                .into_iter()
                .chain(&mut it.transitions)
                .chain(&mut it.edited)
                .chain(uses)
                .map(|code| (code, false));
            own.chain([(&mut it.monitors, true)])
        });
        let others = self.functions.iter_mut().map(|it| &mut it.1);
        let others = others.chain(self.handles.iter_mut().map(|it| &mut it.1));
        let taps = self.taps.iter_mut().map(|tap| (&mut tap.code, tap.is_monitor));
        let all = atomics.chain(others.map(|code| (code, false))).chain(taps);
        all.filter(move |code| code.1 == of_monitors).map(|code| code.0)
    }

    pub fn kind(&self, structure: &Structure, node: Node) -> &Kind {
        &self.kinds[structure.component(node).kind as usize]
    }

    /// As `server`, `cell[2,3]` or `Server#7`.
    pub fn name(&self, structure: &Structure, node: Node) -> String {
        let component = structure.component(node);
        self.labels[component.label as usize]
            .name(&self.kind(structure, node).name, component.index)
    }

    fn lineage(structure: &Structure, node: Node) -> Vec<Node> {
        let parent = |&node: &Node| Some(structure.component(node).parent).filter(|&it| it != NONE);
        let mut lineage: Vec<_> = std::iter::successors(Some(node), parent).collect();
        lineage.reverse();
        lineage
    }

    /// From the root's name down, with dots between.
    pub fn path(&self, structure: &Structure, node: Node) -> String {
        let names = Self::lineage(structure, node).into_iter().map(|it| self.name(structure, it));
        names.collect::<Vec<_>>().join(".")
    }

    /// The path for a message: in backticks, and without the middle of a very long one.
    pub fn title(&self, structure: &Structure, node: Node) -> String {
        let lineage = Self::lineage(structure, node);
        let Some(hidden) = lineage.len().checked_sub(2 * SHOWN + 1).map(|it| it + 1) else {
            return format!("`{}`", self.path(structure, node));
        };
        let [first, last] = [&lineage[..SHOWN], &lineage[SHOWN + hidden..]].map(|nodes| {
            nodes.iter().map(|&it| self.name(structure, it)).collect::<Vec<_>>().join(".")
        });
        format!("`{first}.({hidden} more).{last}`")
    }

    pub fn port_title(&self, structure: &Structure, port: Port) -> String {
        let (node, offset) = structure.owner(port);
        let name = &self.kind(structure, node).ports[offset as usize].0;
        format!("the port `{name}` of {}", self.title(structure, node))
    }

    /// Follows a path down from a node. An empty one leads to the node itself.
    pub fn locate(
        &self,
        structure: &Structure,
        mut node: Node,
        path: &str,
    ) -> Result<Node, String> {
        for step in path.split('.').filter(|_| !path.is_empty()) {
            let step: String = step.split_whitespace().collect();
            let head = step.split(['[', '#']).next().unwrap_or("");
            let may_be =
                |&child: &Node| match &self.labels[structure.component(child).label as usize] {
                    Label::Written(name, _) => name == head,
                    Label::Spawned => step.contains('#'),
                };
            let mut children = structure.children(node).filter(may_be);
            node =
                children.find(|&child| self.name(structure, child) == step).ok_or_else(|| {
                    let known: Vec<_> = structure
                        .children(node)
                        .take(9)
                        .map(|it| self.name(structure, it))
                        .collect();
                    let known = match known.len() {
                        0 => String::new(),
                        9 => format!("; it has {} and more", listing(&known[..8])),
                        _ => format!("; it has {}", listing(&known)),
                    };
                    format!("{} has no component `{step}`{known}", self.title(structure, node))
                })?;
        }
        Ok(node)
    }

    /// The component at a path, which may leave out the root's name.
    pub fn find(&self, structure: &Structure, path: &str) -> Result<Node, String> {
        let (first, rest) = path.split_once('.').unwrap_or((path, ""));
        match first.trim() == self.name(structure, 0) {
            true => self
                .locate(structure, 0, rest)
                .or_else(|why| self.locate(structure, 0, path).or(Err(why))),
            false => self.locate(structure, 0, path),
        }
    }

    pub fn explain(&self, structure: &Structure, tangle: &Tangle) -> String {
        match tangle {
            Tangle::Loop(members) => {
                let shown = members.iter().take(50).map(|&node| self.title(structure, node));
                let mut names: Vec<_> = shown.collect();
                names.extend((members.len() > 50).then(|| format!("{} more", members.len() - 50)));
                names.push(names[0].clone());
                format!(
                    "an algebraic loop: each of these reacts at once to the one before it, so none \
                     can go first: {}; put a delay or an integrator in the loop",
                    names.join(" -> ")
                )
            }
            Tangle::Paths(port) => format!(
                "with those from {}, the paths of the couplings pass the limit of {} steps in all",
                self.port_title(structure, *port),
                intersite_core::devs::MAX_ROUTES
            ),
        }
    }
}

/// An element's positions in an array, from 1.
fn indices(mut index: u64, shape: &[u32]) -> Vec<u64> {
    let mut positions = vec![0; shape.len()];
    for (position, &length) in positions.iter_mut().zip(shape).rev() {
        (*position, index) =
            (index % u64::from(length.max(1)) + 1, index / u64::from(length.max(1)));
    }
    positions
}
