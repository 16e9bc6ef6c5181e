//! The entries by which an atomic sends and receives.

use std::{ptr, slice};

use intersite_sdk::abi;

use super::{Failure, Frame, HOST, Scope, blame, serve};
use crate::{Atomic, Component, Port};

impl<'a> Frame<'a> {
    #[inline(always)]
    pub(crate) fn of_atomic<C: Component>(
        host: &'a mut C,
        atomic: &'a Atomic,
        may_send: bool,
    ) -> Self {
        let mut frame = Self::new(Scope::Atomic { host, atomic });
        if may_send {
            frame.public.host = const { &abi::Host { send: send::<C>, ..HOST } };
        }
        frame
    }
}

/// Fails unless there is such a port, and its messages have so many values.
#[inline]
fn check_port(ports: &[Port], side: &str, index: usize, width: usize) -> Result<(), Box<Failure>> {
    #[cold]
    fn misfit(ports: &[Port], side: &str, index: usize, width: usize) -> Box<Failure> {
        blame(match ports.get(index) {
            Some(Port { name, width: own, .. }) => {
                format!("a message on `{name}` has {own} value(s), not {width}")
            }
            None => {
                format!("it asked for the {side} at index {index}, but declared {}", ports.len())
            }
        })
    }
    let fits = ports.get(index).is_some_and(|port| port.width == width);
    if fits { Ok(()) } else { Err(misfit(ports, side, index, width)) }
}

pub(super) unsafe extern "C" fn never_send(
    cx: *mut abi::Context,
    _: usize,
    _: *const u64,
    _: usize,
) {
    // SAFETY: the plugin passes its context.
    unsafe { serve(cx, (), |_| Err(blame("only the `output` of an atomic can send"))) }
}

/// Has the simulator's code inlined, since a message costs little more than a call.
unsafe extern "C" fn send<C: Component>(
    cx: *mut abi::Context,
    output: usize,
    first: *const u64,
    width: usize,
) {
    let request = |scope: &mut Scope| {
        let Scope::Atomic { host, atomic } = scope else {
            return Err(blame("only an atomic can send"));
        };
        check_port(&atomic.outputs, "output", output, width)?;
        if first.is_null() {
            return Err(blame("it sent NULL for a message"));
        }
        // SAFETY: this entry is in the frames of a `C` alone, and the plugin passes `width` values.
        let (host, values) = unsafe {
            (&mut *ptr::from_mut(*host).cast::<C>(), slice::from_raw_parts(first, width))
        };
        Ok(host.send(output, values)?)
    };
    // SAFETY: the plugin passes its context.
    unsafe { serve(cx, (), request) }
}

pub(super) unsafe extern "C" fn receive(
    cx: *mut abi::Context,
    input: usize,
    width: usize,
) -> *const u64 {
    let request = |scope: &mut Scope| {
        let Scope::Atomic { host, atomic } = scope else {
            return Err(blame("only an atomic can receive"));
        };
        check_port(&atomic.inputs, "input", input, width)?;
        Ok(host.receive(input).as_ptr())
    };
    // SAFETY: the plugin passes its context.
    unsafe { serve(cx, ptr::null(), request) }
}
