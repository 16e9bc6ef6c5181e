//! Calls native atomics: for their lowered code, or in its place where that would add nothing.
//!
//! Where nothing listens to a transition, the step makes the call itself. The interpreter never
//! does, and so is the oracle for that. A program's atomics go through the plugin ABI too.

use std::ptr;

use intersite_core::devs::Halt;
use intersite_core::{Row, prefetch};
use intersite_plugins::{Phase, State, Subject, Turn};

use super::actor::{Actor, inward};
use crate::lower::{Lowered, NativeParts};
use crate::runtime::{Runtime, host};
use crate::{Engine, Program};

/// No atomic's call is ever within another's, so they all share the arrays.
#[derive(Default)]
pub struct Natives<'p> {
    /// Empty if no kind is native.
    kinds: Vec<Kind<'p>>,
    /// What the latest call has given. The array is as long as any atomic needs.
    pub shown: Vec<u64>,
    pub advance: f64,
    /// By input: the messages, if this call has asked for them.
    pub(super) bags: Vec<Vec<u64>>,
    pub(super) has_lent: bool,
}

struct Kind<'p> {
    /// For the transitions and for the output: present if they skip their lowered code. The
    /// interpreter never does, and so is the oracle for that.
    shortcuts: [Option<&'p NativeParts>; 2],
    /// By row: where the session keeps the state, once that has been looked up.
    states: Vec<State>,
}

impl<'p> Natives<'p> {
    pub fn new(program: &'p Program, is_plain: bool) -> Self {
        let natives = || program.loaded.lowered.devs.atomics.iter().map(|it| it.native.as_ref());
        let most = |count: fn(&NativeParts) -> usize| natives().flatten().map(count).max();
        let Some(inputs) = most(|it| it.inputs) else { return Self::default() };
        let kind = |native: Option<&'p NativeParts>| {
            let output = native.filter(|_| is_plain && program.engine() == Engine::Jit);
            Kind { shortcuts: [output.filter(|it| it.is_bare), output], states: Vec::new() }
        };
        Self {
            kinds: natives().map(kind).collect(),
            shown: vec![0; most(|it| it.words.len()).unwrap_or(0)],
            bags: vec![Vec::new(); inputs],
            ..Self::default()
        }
    }

    #[inline(always)]
    pub fn shortcut(&self, kind: u32, is_output: bool) -> Option<&'p NativeParts> {
        self.kinds.get(kind as usize)?.shortcuts[usize::from(is_output)]
    }

    /// Fetches the states of these kinds and rows into the cache.
    #[inline]
    pub fn foresee(&self, soon: &[(u32, Row)]) {
        let places = || {
            let place = |&(kind, row)| self.kinds.get(kind as usize)?.states.get(row as usize);
            soon.iter().filter_map(place)
        };
        if !self.kinds.is_empty() {
            places().for_each(|place| prefetch(place));
            places().for_each(|state| prefetch(state.address()));
        }
    }
}

fn parts(lowered: &Lowered, kind: usize) -> &NativeParts {
    lowered.devs.atomics[kind].native.as_ref().expect("only a native's code comes here")
}

impl<'p> Runtime<'p> {
    #[inline(never)]
    fn look_up_state(&mut self, kind: usize, row: Row, is_new: bool) -> Result<State, Halt> {
        let NativeParts { offer, template, .. } = parts(self.lowered, kind);
        let handle = self.kernel.entities.of(*template).handle(row).0;
        let subject = Subject { template: *template as u32, row, handle };
        let state = match is_new || self.session.has_state(offer, subject) {
            true => self.session.state(offer, subject),
            false => Err(format!("no state from {} was saved for it", offer.author())),
        };
        let state = state.map_err(|complaint| self.halt(complaint))?;
        let states = &mut self.natives.kinds[kind].states;
        if states.len() <= row as usize {
            states.resize(self.kernel.entities.of(*template).rows() as usize, State::NONE);
        }
        states[row as usize] = state;
        Ok(state)
    }

    #[cold]
    fn halt(&mut self, complaint: String) -> Halt {
        self.fail(complaint);
        Halt::Model
    }

    /// Gives the time advance. `shown` is the array for that, or its place in the record.
    #[inline(always)]
    fn enter(
        &mut self,
        (kind, native): (usize, &'p NativeParts),
        phase: Phase,
        row: Row,
        shown: *mut u64,
    ) -> Result<f64, Halt> {
        let state = match self.natives.kinds[kind].states.get(row as usize) {
            Some(&state) if state != State::NONE && phase != Phase::Start => state,
            _ => self.look_up_state(kind, row, phase == Phase::Start)?,
        };
        let mut turn = Turn { time: self.kernel.now(), elapsed: 0.0, bags: ptr::null(), shown };
        if !matches!(phase, Phase::Start | Phase::Output) {
            let network = &self.devs().network;
            turn.elapsed = turn.time - network.clock(network.current()).last;
            turn.bags = network.bags().cast();
        }
        let actor = &mut Actor { runtime: self, native, row, phase };
        // SAFETY: the state was looked up for this atomic and this row's tenant, and the session is
        // finished only after the last step. No call is within another. The bags are the current
        // component's; `shown` has room, and what could move a record keeps it from being used.
        let result = unsafe { native.offer.call(phase, state, turn, actor) };
        if phase != Phase::Output && self.natives.has_lent {
            self.natives.has_lent = false;
            self.natives.bags[..native.inputs].iter_mut().for_each(Vec::clear);
        }
        result.map_err(|message| match message {
            Some(message) => self.halt(format!("{} failed: {message}", native.offer.author())),
            None => Halt::Model,
        })
    }

    /// Leaves what it gives in [`Natives`]. After a fault, the runtime has failed.
    pub fn call_native(&mut self, kind: usize, phase: Phase, row: Row) -> Result<f64, Halt> {
        let (native, shown) = (parts(self.lowered, kind), self.natives.shown.as_mut_ptr());
        self.natives.advance = self.enter((kind, native), phase, row, shown)?;
        for (at, ty) in native.vetted.iter().filter(|_| phase != Phase::Output) {
            let value = inward(self.model, ty, self.natives.shown[*at]);
            self.natives.shown[*at] = value.map_err(|complaint| self.halt(complaint))?;
        }
        Ok(self.natives.advance)
    }

    #[inline(always)]
    pub(super) fn native_output(
        &mut self,
        kind: u32,
        native: &'p NativeParts,
        row: Row,
    ) -> Result<(), Halt> {
        match self.enter((kind as usize, native), Phase::Output, row, ptr::null_mut()) {
            Ok(_) => Ok(()),
            Err(_) => Err(self.blame_native(native, Phase::Output, row, None)),
        }
    }

    /// Gives the time of the next.
    #[inline(always)]
    pub(super) fn native_transition(
        &mut self,
        kind: u32,
        native: &'p NativeParts,
        phase: Phase,
        row: Row,
    ) -> Result<f64, Halt> {
        let advance = match native.first_word {
            Some(word) => {
                let shown = self.kernel.entities.of(native.template).records().address(row, word);
                self.enter((kind as usize, native), phase, row, shown)
            }
            None => self.call_and_store(kind as usize, native, phase, row),
        };
        match advance {
            Ok(advance) if advance >= 0.0 => Ok(self.kernel.now() + advance),
            _ => Err(self.blame_native(native, phase, row, advance.ok())),
        }
    }

    #[inline(never)]
    fn call_and_store(
        &mut self,
        kind: usize,
        native: &NativeParts,
        phase: Phase,
        row: Row,
    ) -> Result<f64, Halt> {
        let advance = self.call_native(kind, phase, row)?;
        let records = self.kernel.entities.records_mut(native.template);
        native
            .words
            .iter()
            .zip(&self.natives.shown)
            .for_each(|(&word, &it)| records.set(row, word, it));
        Ok(advance)
    }

    #[cold]
    fn blame_native(
        &mut self,
        native: &NativeParts,
        phase: Phase,
        row: Row,
        advance: Option<f64>,
    ) -> Halt {
        if let Some(wrong) = advance {
            host::bad_advance(self, 0, wrong.to_bits(), 0, 0);
        }
        host::blame(self, native.sites[phase as usize] as u64, row.into(), 0, 0);
        Halt::Model
    }
}
