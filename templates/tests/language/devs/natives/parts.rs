//! The twins of the parts in RON.

use std::collections::VecDeque;

use super::devs::{Atomic, Declaration, Inbox, Input, Outbox, Output, Read, Result, World, saved};

pub struct Pulse {
    wait: f64,
}

saved!(Pulse { wait });

impl Atomic for Pulse {
    type Ports = (Read<f64>, Read<f64>, Output<f64>);

    fn declare(it: &mut Declaration<Self>) -> Self::Ports {
        (it.generic("when", 1), it.generic("value", 1), it.output("out"))
    }

    fn new(&(when, ..): &Self::Ports, cx: &mut World) -> Result<Self> {
        Ok(Self { wait: cx.get(when)? })
    }

    fn time_advance(&self) -> f64 {
        self.wait
    }

    fn output(&self, &(_, value, out): &Self::Ports, cx: &mut Outbox) -> Result {
        cx.send(out, cx.get(value)?)
    }

    fn internal(&mut self, _: &Self::Ports, _: &mut World) -> Result {
        self.wait = f64::INFINITY;
        Ok(())
    }
}

pub struct Relay {
    held: VecDeque<f64>,
    left: f64,
}

saved!(Relay { held, left });

impl Atomic for Relay {
    type Ports = (Read<f64>, Input<f64>, Output<f64>);

    fn declare(it: &mut Declaration<Self>) -> Self::Ports {
        it.show(["load"], |it| it.held.len() as f64);
        it.show(["is_busy", "left"], |it| (!it.held.is_empty(), it.left));
        (it.generic("delay", 0), it.input("in"), it.output("out"))
    }

    fn new(_: &Self::Ports, _: &mut World) -> Result<Self> {
        Ok(Self { held: VecDeque::new(), left: f64::INFINITY })
    }

    fn time_advance(&self) -> f64 {
        self.left
    }

    fn output(&self, &(.., out): &Self::Ports, cx: &mut Outbox) -> Result {
        cx.send(out, self.held[0])
    }

    fn internal(&mut self, &(delay, ..): &Self::Ports, cx: &mut World) -> Result {
        self.held.pop_front();
        self.left = if self.held.is_empty() { f64::INFINITY } else { cx.get(delay)? };
        Ok(())
    }

    fn external(
        &mut self,
        &(delay, input, _): &Self::Ports,
        elapsed: f64,
        cx: &mut Inbox,
    ) -> Result {
        self.left = if self.held.is_empty() { cx.get(delay)? } else { self.left - elapsed };
        self.held.extend(cx.bag(input));
        Ok(())
    }
}

pub struct Sink {
    n: f64,
    total: f64,
}

saved!(Sink { n, total });

impl Atomic for Sink {
    type Ports = Input<f64>;

    fn declare(it: &mut Declaration<Self>) -> Input<f64> {
        it.show(["n", "total"], |it| (it.n, it.total));
        it.input("in")
    }

    fn new(_: &Input<f64>, _: &mut World) -> Result<Self> {
        Ok(Self { n: 0.0, total: 0.0 })
    }

    fn external(&mut self, &input: &Input<f64>, _: f64, cx: &mut Inbox) -> Result {
        *self = Self { n: cx.bag(input).len() as f64, total: cx.bag(input).sum() };
        Ok(())
    }
}
