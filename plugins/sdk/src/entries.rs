//! An atomic's table and its C entries, each with the author's code inlined.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::slice;

use crate::atomic::{Atomic, Declaration, ROUTINE, View};
use crate::plugin::text;
use crate::turn::{Inbox, Outbox, World};
use crate::{Context, Plugin, Result, abi};

/// Only a checkpoint that was made with another atomic of this name leaves a component so.
const STATELESS: &str = "the component has no state";

/// What all components of an atomic share. Their private data is an `Option<A>`.
struct Shared<A: Atomic> {
    ports: A::Ports,
    views: Vec<View<A>>,
    inputs: usize,
    shown: usize,
}

impl Plugin {
    /// Offers a DEVS atomic, which a model uses by this name.
    pub fn atomic<A: Atomic>(&mut self, name: &str) {
        let mut declared = Declaration::new();
        let ports = A::declare(&mut declared);
        let Declaration { doc, inputs, outputs, generics, shown, views, uses } = declared;
        let shared = Shared::<A> { ports, views, inputs: inputs.len(), shown: shown.len() };
        let data = self.saved_data::<Option<A>>(name, "The state of a component").index;
        self.atomics.push(abi::Atomic {
            size: size_of::<abi::Atomic>(),
            name: text(name),
            data,
            start: Some(start::<A>),
            internal: Some(internal::<A>),
            external: Some(external::<A>),
            confluent: Some(confluent::<A>),
            output: Some(output::<A>),
            user: Box::into_raw(Box::new(shared)).cast(),
            doc,
            input_count: inputs.len(),
            inputs: inputs.leak().as_ptr(),
            output_count: outputs.len(),
            outputs: outputs.leak().as_ptr(),
            generic_count: generics.len(),
            generics: generics.leak().as_ptr(),
            shown_count: shown.len(),
            shown: shown.leak().as_ptr(),
            use_count: uses.tables.len(),
            uses: uses.tables.leak().as_ptr(),
        });
    }
}

/// The tables of a plugin that offers just this atomic. What they point at is never freed.
pub fn tables<A: Atomic>(plugin: &str, name: &str) -> abi::Plugin {
    crate::plugin::tables(plugin, "", |plugin| plugin.atomic::<A>(name))
}

/// Changes the state, shows it, and gives the time advance.
///
/// # Safety
/// The arguments are the host's, for an entry in the table of `A`.
#[inline(always)]
unsafe fn change<A: Atomic>(
    cx: *mut abi::Context,
    state: *mut c_void,
    turn: *const abi::Turn,
    body: impl FnOnce(&mut Option<A>, &A::Ports, f64, &mut Inbox) -> Result,
) -> f64 {
    // SAFETY: the context and the turn are live, `user` and the state are as the table says, and
    // the turn has room for each shown value.
    unsafe {
        let (turn, state) = (&*turn, &mut *state.cast::<Option<A>>());
        let shared = &*turn.user.cast::<Shared<A>>();
        let world = World { cx: Context::new(cx, ROUTINE), time: turn.time };
        let mut inbox = Inbox { world, bags: turn.bags, inputs: shared.inputs, call: PhantomData };
        f64::from_bits(Context::new(cx, ROUTINE).guard(|_| {
            body(state, &shared.ports, turn.elapsed, &mut inbox)?;
            let state = state.as_ref().ok_or(STATELESS)?;
            let shown = slice::from_raw_parts_mut(turn.shown, shared.shown);
            shared.views.iter().for_each(|view| view(state, shown));
            Ok(state.time_advance().to_bits())
        }))
    }
}

macro_rules! changes {
    ($($name:ident: $body:expr;)*) => {$(
        unsafe extern "C" fn $name<A: Atomic>(
            cx: *mut abi::Context,
            state: *mut c_void,
            turn: *const abi::Turn,
        ) -> f64 {
            // SAFETY: only the host calls it, through the table of `A`.
            unsafe { change::<A>(cx, state, turn, $body) }
        }
    )*};
}

changes! {
    start: |it, ports, _, cx| A::new(ports, cx).map(|first| *it = Some(first));
    internal: |it, ports, _, cx| it.as_mut().ok_or(STATELESS)?.internal(ports, cx);
    external: |it, ports, elapsed, cx| it.as_mut().ok_or(STATELESS)?.external(ports, elapsed, cx);
    confluent: |it, ports, elapsed, cx| it.as_mut().ok_or(STATELESS)?.confluent(ports, elapsed, cx);
}

unsafe extern "C" fn output<A: Atomic>(
    cx: *mut abi::Context,
    state: *const c_void,
    turn: *const abi::Turn,
) {
    // SAFETY: the context and the turn are live, and `user` and the state are as the table says.
    unsafe {
        let (shared, state) = (&*(*turn).user.cast::<Shared<A>>(), &*state.cast::<Option<A>>());
        let world = World { cx: Context::new(cx, ROUTINE), time: (*turn).time };
        Context::new(cx, ROUTINE).guard(|_| {
            state.as_ref().ok_or(STATELESS)?.output(&shared.ports, &mut Outbox(world)).map(|()| 0)
        });
    }
}
