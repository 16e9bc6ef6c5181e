//! One step: the imminent components send, the reactive ones answer in their order, and then all
//! that were imminent or have messages make their transitions, in the order of their nodes.

use super::NONE;
use super::foresight::foresee;
use super::network::{Bag, Clock, MAX_MESSAGES, Network};
use super::structure::{Node, Port};
use super::turns::Word;
use crate::handle::Row;

/// A step is late when its instant has had this many, and one more for each component.
pub const LIVELOCK_STEPS: u64 = 10_000;
/// More transitions than this in late steps are taken for a livelock.
const LIVELOCK_TRANSITIONS: u64 = 900_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transition {
    Internal,
    External,
    Confluent,
}

/// Why a step was not completed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The model's own code failed, and holds the details.
    Model,
    /// Time has stopped advancing, and this component is one of those that keep it so.
    Livelock(Node),
    /// As [`Tangle::Paths`](super::Tangle::Paths).
    Paths(Port),
    /// The step's messages have passed this limit.
    Messages(usize),
}

/// What a step asks of a model. Its code reaches the world through this alone.
pub trait Components {
    fn network(&mut self) -> &mut Network;
    fn output(&mut self, kind: u32, row: Row) -> Result<(), Halt>;
    /// Gives the time of the component's next transition, which is not in the past. A reactive
    /// component may also send.
    fn transition(&mut self, kind: u32, row: Row, transition: Transition) -> Result<f64, Halt>;
    fn transfer(&mut self, function: u32, value: u64) -> Result<u64, Halt>;
    /// Is told of a message on a tapped port, once the transitions are done.
    fn tap(&mut self, tap: u32, node: Node, value: u64) -> Result<(), Halt>;
    /// Is shown the kinds and rows of components that will soon act, so as to fetch their states.
    fn foresee(&mut self, _: &[(u32, Row)]) {}
}

pub fn step(model: &mut impl Components, now: f64) -> Result<(), Halt> {
    let network = model.network();
    if network.instant.0 != now {
        network.instant = (now, 0, 0);
        network.agenda.move_to(now, &network.clocks);
        if now >= network.foreseen {
            foresee(model);
        }
    }
    let is_from_outside = !model.network().injected.is_empty();
    if is_from_outside {
        for (port, value) in std::mem::take(&mut model.network().injected) {
            model.network().spread(port, value)?;
            take_detours(model)?;
        }
    }
    let mut witness = None;
    while let network = model.network()
        && let Some(imminent) = match network.is_classic {
            false => network.agenda.take_some(),
            true if is_from_outside || witness.is_some() => None,
            true => network.agenda.take_first().map(Word::of),
        }
    {
        witness = witness.or({ imminent }.next());
        send_outputs(model, imminent)?;
    }
    let mut transitions = react(model, now)?;
    let first = model.network().routes.ranked.len() as u32;
    while let Some(turns) = model.network().active.take_word() {
        for turn in turns {
            transit(model, turn - first, now)?;
            transitions += 1;
        }
    }
    let network = model.network();
    let (latest, _) = std::mem::replace(&mut network.current, (NONE, NONE));
    network.sent = 0;
    network.instant.1 += 1;
    if network.instant.1 > LIVELOCK_STEPS + network.clocks.len() as u64 {
        network.instant.2 += transitions;
        if network.instant.2 > LIVELOCK_TRANSITIONS {
            return Err(Halt::Livelock(witness.unwrap_or(latest)));
        }
    }
    for at in 0..network.tapped.len() {
        let (tap, node, value) = model.network().tapped[at];
        model.tap(tap, node, value)?;
    }
    model.network().tapped.clear();
    Ok(())
}

#[inline(always)]
fn send_outputs(model: &mut impl Components, imminent: Word) -> Result<(), Halt> {
    let network = model.network();
    match network.routes.ranked.is_empty() {
        true => network.active.insert_all(imminent),
        false => imminent.for_each(|node| network.active.insert(network.routes.turn(node))),
    }
    for node in imminent {
        let network = model.network();
        let clock = &mut network.clocks[node as usize];
        clock.is_due = true;
        let Clock { kind, row, first_port, is_reactive, .. } = *clock;
        if !is_reactive {
            network.current = (node, first_port);
            model.output(kind, row)?;
            take_detours(model)?;
        }
    }
    Ok(())
}

/// Gives the number that reacted.
#[inline(always)]
fn react(model: &mut impl Components, now: f64) -> Result<u64, Halt> {
    let mut reactions = 0;
    if model.network().routes.ranked.is_empty() {
        return Ok(0);
    }
    while let network = model.network()
        && let Some(turn) = network.active.first()
        && let Some(&node) = network.routes.ranked.get(turn as usize)
    {
        transit(model, node, now)?;
        take_detours(model)?;
        model.network().active.remove(turn);
        reactions += 1;
    }
    Ok(reactions)
}

#[inline(always)]
fn transit(model: &mut impl Components, node: Node, now: f64) -> Result<(), Halt> {
    let network = model.network();
    let Clock { kind, row, first_port, inputs, is_due, .. } = network.clocks[node as usize];
    let (first, inputs) = (first_port as usize, usize::from(inputs));
    let is_empty = |bag: &Bag| bag.count == 0;
    let transition = match is_due {
        false => Transition::External,
        true if inputs > 0 && !is_empty(&network.bags[first]) => Transition::Confluent,
        true if inputs < 2 || network.bags[first..][..inputs].iter().all(is_empty) => {
            Transition::Internal
        }
        true => Transition::Confluent,
    };
    network.current = (node, first_port);
    let next = model.transition(kind, row, transition)?;
    let network = model.network();
    match inputs {
        1 => network.bags[first].count = 0,
        _ => network.bags[first..][..inputs].iter_mut().for_each(|bag| bag.count = 0),
    }
    let clock = &mut network.clocks[node as usize];
    let before = std::mem::replace(&mut clock.next, next);
    (clock.last, clock.is_due) = (now, false);
    if next == now {
        network.agenda.enter_now(node);
    } else if next != before {
        if before == now && !is_due {
            // In Classic DEVS it was imminent and not selected, and this was in place of its own.
            network.agenda.withdraw(node);
        }
        network.agenda.enter_later(node, next, &network.clocks);
    }
    Ok(())
}

#[inline(always)]
fn take_detours(model: &mut impl Components) -> Result<(), Halt> {
    if model.network().detoured.is_empty() { Ok(()) } else { transfer_and_tap(model) }
}

#[inline(never)]
fn transfer_and_tap(model: &mut impl Components) -> Result<(), Halt> {
    let mut functions = Vec::new();
    for sent in 0..model.network().detoured.len() {
        let (detours, sent) = model.network().detoured[sent].clone();
        for at in detours {
            let routes = &model.network().routes;
            let detour = routes.detours[at as usize];
            let mut last = detour.last;
            while let Some(&(function, before)) = routes.transfers.get(last as usize) {
                functions.push(function);
                last = before;
            }
            let mut value = sent;
            while let Some(function) = functions.pop() {
                value = model.transfer(function, value)?;
            }
            let network = model.network();
            match detour.tap {
                NONE => network.deliver(detour.route, value)?,
                tap => {
                    network.tapped.push((tap, network.structure.owner(detour.route.port).0, value))
                }
            }
            if network.sent + network.tapped.len() > MAX_MESSAGES {
                return Err(Halt::Messages(MAX_MESSAGES));
            }
        }
    }
    model.network().detoured.clear();
    Ok(())
}
