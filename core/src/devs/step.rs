//! One step: the imminent components send, the reactive ones answer in their order, and then all
//! that were imminent or have messages make their transitions, in the order of their nodes.

use super::NONE;
use super::network::{Clock, MAX_MESSAGES, Network};
use super::structure::{Node, Port};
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
}

pub fn step(model: &mut impl Components, now: f64) -> Result<(), Halt> {
    let network = model.network();
    let mut batch = std::mem::take(&mut network.batch);
    batch.clear();
    if network.instant.0 != now {
        network.instant = (now, 0, 0);
        network.agenda.move_to(now, &network.clocks);
    }
    if !network.is_classic {
        network.agenda.take_all(&mut batch);
    } else if network.injected.is_empty() {
        batch.extend(network.agenda.take_first());
    }
    if !network.injected.is_empty() {
        for (port, value) in std::mem::take(&mut network.injected) {
            model.network().spread(port, value)?;
            take_detours(model)?;
        }
    }
    send_outputs(model, &batch)?;
    let reactions = react(model, now)?;
    let network = model.network();
    let (first, witness) = (network.routes.ranked.len() as u32, batch.first().copied());
    batch.clear();
    network.active.drain(|turn| batch.push(turn - first));
    for &node in &batch {
        transit(model, node, now)?;
    }
    let network = model.network();
    network.messages.clear();
    network.current = (NONE, NONE);
    network.instant.1 += 1;
    if network.instant.1 > LIVELOCK_STEPS + network.clocks.len() as u64 {
        network.instant.2 += batch.len() as u64 + reactions;
        let witness = witness.or(batch.first().copied());
        if let Some(node) = witness.filter(|_| network.instant.2 > LIVELOCK_TRANSITIONS) {
            return Err(Halt::Livelock(node));
        }
    }
    network.batch = batch;
    for at in 0..network.tapped.len() {
        let (tap, node, value) = model.network().tapped[at];
        model.tap(tap, node, value)?;
    }
    model.network().tapped.clear();
    Ok(())
}

#[inline(always)]
fn send_outputs(model: &mut impl Components, imminent: &[Node]) -> Result<(), Halt> {
    for &node in imminent {
        let network = model.network();
        let clock = &mut network.clocks[node as usize];
        clock.is_due = true;
        let Clock { kind, row, first_port, is_reactive, .. } = *clock;
        network.active.insert(network.routes.turn(node));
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
        network.active.remove(turn);
        transit(model, node, now)?;
        take_detours(model)?;
        reactions += 1;
    }
    Ok(reactions)
}

#[inline(always)]
fn transit(model: &mut impl Components, node: Node, now: f64) -> Result<(), Halt> {
    let network = model.network();
    let Clock { kind, row, first_port, inputs, is_due, .. } = network.clocks[node as usize];
    let bags = first_port as usize..first_port as usize + usize::from(inputs);
    let transition = match is_due {
        false => Transition::External,
        true if network.bags[bags.clone()].iter().all(|bag| bag.count == 0) => Transition::Internal,
        true => Transition::Confluent,
    };
    network.current = (node, first_port);
    let next = model.transition(kind, row, transition)?;
    let network = model.network();
    if transition != Transition::Internal {
        match &mut network.bags[bags] {
            [only] => only.count = 0,
            bags => bags.iter_mut().for_each(|bag| bag.count = 0),
        }
    }
    let clock = &mut network.clocks[node as usize];
    let before = std::mem::replace(&mut clock.next, next);
    (clock.last, clock.is_due) = (now, false);
    if before == now && !is_due {
        // In Classic DEVS it was imminent and not selected, and this was in place of its own.
        network.agenda.withdraw(node);
    }
    if next != before || next == now {
        network.agenda.enter(node, next, now, &network.clocks);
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
                NONE => network.deliver(detour.route, value),
                tap => {
                    network.tapped.push((tap, network.structure.owner(detour.route.port).0, value))
                }
            }
            if network.messages.len() + network.tapped.len() > MAX_MESSAGES {
                return Err(Halt::Messages(MAX_MESSAGES));
            }
        }
    }
    model.network().detoured.clear();
    Ok(())
}
