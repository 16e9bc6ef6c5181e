//! One replicate's components: their structure, their clocks, and the messages of the present step.

use std::ops::Range;

use super::NONE;
use super::agenda::Agenda;
use super::routes::{Fan, Route, Routes, Tangle};
use super::shared::Shared;
use super::step::Halt;
use super::structure::{Nature, Node, Port, Structure};
use super::turns::Turns;
use crate::handle::Row;

/// The most messages that are delivered in one step.
pub(super) const MAX_MESSAGES: usize = 100_000_000;

/// All that a step needs of a component, in half a cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Clock {
    /// The times of its latest and its next transition.
    pub last: f64,
    pub next: f64,
    /// Of its entity.
    pub row: Row,
    pub kind: u32,
    pub(super) first_port: Port,
    pub(super) inputs: u16,
    pub(super) is_reactive: bool,
    /// Whether it is imminent in the step that is being taken.
    pub(super) is_due: bool,
}

/// An input's messages, which are chained backwards from the last. Native code reads the count.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Bag {
    pub count: u32,
    last: u32,
}

pub struct Network {
    pub structure: Shared<Structure>,
    pub is_classic: bool,
    pub(super) routes: Shared<Routes>,
    /// By node.
    pub(super) clocks: Vec<Clock>,
    pub(super) agenda: Agenda,
    /// By port.
    pub(super) bags: Vec<Bag>,
    /// Each a value, and the index of the message before it in its bag. Past `sent` it is room.
    messages: Vec<(u64, u32)>,
    pub(super) sent: usize,
    /// The turns of those that are imminent or have messages.
    pub(super) active: Turns,
    /// Messages whose detours are still to be taken.
    pub(super) detoured: Vec<(Range<u32>, u64)>,
    /// Each a tap, the component that it is on, and a message.
    pub(super) tapped: Vec<(u32, Node, u64)>,
    /// Messages from outside, for the next step. It is at the present time.
    pub injected: Vec<(Port, u64)>,
    /// The component whose code is running, and its first port.
    pub(super) current: (Node, Port),
    /// The time of the latest step, how many steps it has had, and the transitions in the late ones.
    pub instant: (f64, u64, u64),
    /// The time up to which the components that are due have been fetched into the cache.
    pub(super) foreseen: f64,
}

impl Network {
    /// Flattens the structure. No component has started.
    pub fn new(structure: impl Into<Shared<Structure>>, is_classic: bool) -> Result<Self, Tangle> {
        let (structure, mut routes) = (structure.into(), Routes::default());
        routes.renew(&structure)?;
        for node in (0..structure.nodes()).filter(|&node| structure.is_present(node)) {
            let kind = structure.kind(node);
            let sources = match kind.nature {
                Nature::Coupled => 0..if node == 0 { kind.inputs } else { 0 },
                _ => kind.inputs..kind.ports,
            };
            for offset in sources {
                routes.fan(structure.port(node, offset), &structure).map_err(Tangle::Paths)?;
            }
        }
        Ok(Self::with(structure, routes.into(), is_classic))
    }

    /// By port: how many paths lead to it, if it is an atomic's input. For a network that is new.
    pub fn arrivals(&self) -> Vec<u32> {
        let mut counts = vec![0; self.structure.ports() as usize];
        let detours = self.routes.detours.iter().filter(|it| it.tap == NONE).map(|it| &it.route);
        self.routes.direct.iter().chain(detours).for_each(|route| counts[route.port as usize] += 1);
        counts
    }

    /// Another of the same structure, in which no component has started.
    pub fn fresh(&self) -> Self {
        Self::with(self.structure.clone(), self.routes.clone(), self.is_classic)
    }

    fn with(structure: Shared<Structure>, routes: Shared<Routes>, is_classic: bool) -> Self {
        let mut network = Self {
            structure,
            is_classic,
            routes,
            clocks: Vec::new(),
            agenda: Agenda::default(),
            bags: Vec::new(),
            messages: Vec::new(),
            sent: 0,
            active: Turns::default(),
            detoured: Vec::new(),
            tapped: Vec::new(),
            injected: Vec::new(),
            current: (NONE, NONE),
            instant: (f64::NAN, 0, 0),
            foreseen: 0.0,
        };
        network.make_room();
        network
    }

    fn make_room(&mut self) {
        self.add_clocks();
        self.foreseen = 0.0;
        let nodes = self.structure.nodes();
        self.bags.resize(self.structure.ports() as usize, Bag::default());
        self.active.reach(nodes as usize + self.routes.ranked.len());
        self.agenda.reach(nodes);
        if self.is_classic {
            self.agenda.select(&self.structure);
        }
    }

    fn add_clocks(&mut self) {
        let structure = &self.structure;
        self.clocks.extend((self.clocks.len() as u32..structure.nodes()).map(|node| Clock {
            last: 0.0,
            next: f64::INFINITY,
            row: NONE,
            kind: structure.component(node).kind,
            first_port: structure.port(node, 0),
            inputs: structure.kind(node).inputs as u16,
            is_reactive: structure.kind(node).nature == Nature::Reactive,
            is_due: false,
        }));
    }

    /// To be called between steps, once the structure has changed and before anyone is scheduled.
    pub fn rewire(&mut self) -> Result<(), Tangle> {
        self.routes.renew(&self.structure)?;
        self.make_room();
        Ok(())
    }

    /// Taps every atomic's outputs from now on, or no longer. Not for use within a step.
    pub fn watch(&mut self, is_watched: bool) {
        if std::mem::replace(&mut self.routes.is_watched, is_watched) != is_watched {
            self.routes.forget(&self.structure);
        }
    }

    /// Says which entity holds a component's state.
    #[inline]
    pub fn bind(&mut self, node: Node, row: Row) {
        if node as usize >= self.clocks.len() {
            self.add_clocks();
        }
        self.clocks[node as usize].row = row;
    }

    /// Removes a component with nothing left within it. It loses its event and its messages.
    /// Gives the row of its entity, if it has one.
    pub fn remove(&mut self, node: Node) -> Row {
        self.add_clocks();
        if self.clocks[node as usize].next != f64::INFINITY {
            self.agenda.withdraw(node);
        }
        self.clocks[node as usize].next = f64::INFINITY;
        self.injected.retain(|&(port, _)| self.structure.owner(port).0 != node);
        self.structure.remove(node);
        std::mem::replace(&mut self.clocks[node as usize].row, NONE)
    }

    #[inline(always)]
    pub fn clock(&self, node: Node) -> &Clock {
        &self.clocks[node as usize]
    }

    /// Sets a component's clock from outside a step. `next` is not before `now`.
    #[inline]
    pub fn set_clock(&mut self, node: Node, last: f64, next: f64, now: f64) {
        self.agenda.withdraw(node);
        (self.clocks[node as usize].last, self.clocks[node as usize].next) = (last, next);
        self.agenda.enter(node, next, now, &self.clocks);
    }

    /// Sends to a component's input from outside.
    pub fn inject(&mut self, node: Node, input: u32, value: u64) -> Result<(), Halt> {
        self.injected.push((self.structure.port(node, input), value));
        if self.injected.len() > MAX_MESSAGES { Err(Halt::Messages(MAX_MESSAGES)) } else { Ok(()) }
    }

    /// When the next step is to be taken.
    #[inline]
    pub fn next_time(&mut self, now: f64) -> f64 {
        if self.injected.is_empty() { self.agenda.next_time(now, &self.clocks) } else { now }
    }

    /// The component whose code is running, if any.
    #[inline(always)]
    pub fn current(&self) -> Node {
        self.current.0
    }

    /// Whether that one is imminent.
    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.clocks[self.current.0 as usize].is_due
    }

    /// Whether a component is imminent in this step, and has not yet completed its transition.
    #[inline(always)]
    pub fn awaits_turn(&self, node: Node) -> bool {
        self.clocks[node as usize].is_due
    }

    /// While the outputs are sent: has an atomic make a transition, as a message would.
    #[inline(always)]
    pub fn rouse(&mut self, node: Node) {
        self.active.insert(self.routes.turn(node));
    }

    /// How many messages it has on an input.
    #[inline(always)]
    pub fn count(&self, input: u32) -> usize {
        self.bags[(self.current.1 + input) as usize].count as usize
    }

    /// Where its bags are, one for each input. They stay there until the step is done.
    #[inline(always)]
    pub fn bags(&self) -> *const Bag {
        self.bags.as_ptr().wrapping_add(self.current.1 as usize)
    }

    /// Its messages on an input, from the last to the first.
    #[inline(always)]
    pub fn backwards(&self, input: u32) -> impl ExactSizeIterator<Item = u64> {
        let Bag { count, mut last } = self.bags[(self.current.1 + input) as usize];
        (0..count).map(move |_| {
            let (value, before) = self.messages[last as usize];
            last = before;
            value
        })
    }

    /// Sends from one of its ports.
    #[inline(always)]
    pub fn send(&mut self, offset: u32, value: u64) -> Result<(), Halt> {
        self.spread(self.current.1 + offset, value)
    }

    #[inline(always)]
    pub(super) fn spread(&mut self, port: Port, value: u64) -> Result<(), Halt> {
        let (route, at) = (self.routes.singles[port as usize], self.sent);
        match self.messages.get_mut(at) {
            Some(room) if route.port != NONE => {
                *room = (value, bag(&mut self.bags, &mut self.active, route, at as u32));
                self.sent = at + 1;
                Ok(())
            }
            _ => self.fan_out(port, value),
        }
    }

    #[inline(never)]
    fn fan_out(&mut self, port: Port, value: u64) -> Result<(), Halt> {
        let Fan { direct, detours } = match self.routes.known_fan(port) {
            Some(fan) => fan,
            None => self.routes.fan(port, &self.structure).map_err(Halt::Paths)?,
        };
        let first = self.take_room(direct.len())?;
        let routes = &self.routes.direct[direct.start as usize..direct.end as usize];
        let (bags, rooms) = (&mut self.bags[..], &mut self.messages[first..][..routes.len()]);
        for at in 0..routes.len() {
            rooms[at] = (value, bag(bags, &mut self.active, routes[at], (first + at) as u32));
        }
        if !detours.is_empty() {
            self.detoured.push((detours, value));
        }
        if self.detoured.len() > MAX_MESSAGES { Err(Halt::Messages(MAX_MESSAGES)) } else { Ok(()) }
    }

    /// Gives the first of so many places in `messages`.
    #[inline(always)]
    fn take_room(&mut self, count: usize) -> Result<usize, Halt> {
        self.sent += count;
        if self.sent > MAX_MESSAGES {
            return Err(Halt::Messages(MAX_MESSAGES));
        } else if self.sent > self.messages.len() {
            self.messages.resize((self.sent + 256).min(MAX_MESSAGES), (0, 0));
        }
        Ok(self.sent - count)
    }

    pub(super) fn deliver(&mut self, route: Route, value: u64) -> Result<(), Halt> {
        let at = self.take_room(1)?;
        self.messages[at] = (value, bag(&mut self.bags, &mut self.active, route, at as u32));
        Ok(())
    }
}

/// Makes a message the last in its bag, and gives the one that was.
#[inline(always)]
fn bag(bags: &mut [Bag], active: &mut Turns, route: Route, message: u32) -> u32 {
    let bag = &mut bags[route.port as usize];
    let before = std::mem::replace(bag, Bag { count: bag.count + 1, last: message });
    if before.count == 0 {
        active.insert(route.turn);
    }
    before.last
}
