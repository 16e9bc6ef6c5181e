//! The atomics of `devstone.ron` and `hoppers.ron` in Rust, for a plugin or a program.

use super::devs::{Atomic, Declaration, Inbox, Input, Outbox, Output, Read, Result, World, saved};

pub struct Seeder {
    wait: f64,
}

saved!(Seeder { wait });

impl Atomic for Seeder {
    type Ports = (Read<f64>, Output<f64>);

    fn declare(it: &mut Declaration<Self>) -> Self::Ports {
        (it.generic("wait", 0), it.output("out"))
    }

    fn new(&(wait, _): &Self::Ports, cx: &mut World) -> Result<Self> {
        Ok(Self { wait: cx.get(wait)? })
    }

    fn time_advance(&self) -> f64 {
        self.wait
    }

    fn output(&self, &(_, out): &Self::Ports, cx: &mut Outbox) -> Result {
        cx.send(out, 0.0)
    }

    fn internal(&mut self, _: &Self::Ports, _: &mut World) -> Result {
        self.wait = f64::INFINITY;
        Ok(())
    }
}

pub struct Ports {
    input: Input<f64>,
    output: Output<f64>,
}

pub struct Stone {
    wait: f64,
    internals: f64,
    externals: f64,
    received: f64,
}

saved!(Stone { wait, internals, externals, received });

impl Atomic for Stone {
    type Ports = Ports;

    fn declare(it: &mut Declaration<Self>) -> Ports {
        let counts = ["internals", "externals", "received"];
        it.show(counts, |it| (it.internals, it.externals, it.received));
        Ports { input: it.input("in"), output: it.output("out") }
    }

    fn new(_: &Ports, _: &mut World) -> Result<Self> {
        Ok(Self { wait: f64::INFINITY, internals: 0.0, externals: 0.0, received: 0.0 })
    }

    fn time_advance(&self) -> f64 {
        self.wait
    }

    fn output(&self, ports: &Ports, cx: &mut Outbox) -> Result {
        cx.send(ports.output, 0.0)
    }

    fn internal(&mut self, _: &Ports, _: &mut World) -> Result {
        self.internals += 1.0;
        self.wait = f64::INFINITY;
        Ok(())
    }

    fn external(&mut self, ports: &Ports, _: f64, cx: &mut Inbox) -> Result {
        self.externals += 1.0;
        self.received += cx.bag(ports.input).len() as f64;
        self.wait = 0.0;
        Ok(())
    }
}

pub struct Hopper {
    wait: f64,
    sent: f64,
    received: f64,
}

saved!(Hopper { wait, sent, received });

impl Atomic for Hopper {
    type Ports = Ports;

    fn declare(it: &mut Declaration<Self>) -> Ports {
        it.show(["sent", "received"], |it| (it.sent, it.received));
        Ports { input: it.input("in"), output: it.output("out") }
    }

    fn new(_: &Ports, cx: &mut World) -> Result<Self> {
        Ok(Self { wait: cx.exponential(1.0)?, sent: 0.0, received: 0.0 })
    }

    fn time_advance(&self) -> f64 {
        self.wait
    }

    fn output(&self, ports: &Ports, cx: &mut Outbox) -> Result {
        cx.send(ports.output, 1.0)
    }

    fn internal(&mut self, _: &Ports, cx: &mut World) -> Result {
        self.sent += 1.0;
        self.wait = cx.exponential(1.0)?;
        Ok(())
    }

    fn external(&mut self, ports: &Ports, _: f64, cx: &mut Inbox) -> Result {
        self.received += cx.bag(ports.input).sum::<f64>();
        self.wait = cx.exponential(1.0)?;
        Ok(())
    }
}
