//! One replicate's state, as compiled code and the kernel's loop see it.

mod datum;
mod devs;
mod flows;
pub mod host;
mod lists;
mod messages;
mod outside;
mod recorder;
mod space;
mod trace;
mod weights;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use intersite_core::random::Stream;
use intersite_core::{Fault, Kernel, Row, Ticks};
use intersite_plugins::{PureContext, Session};

use crate::engine::{self, Frames};
use crate::lower::Lowered;
use crate::text::number;
use crate::tree::Checked;
use crate::{Program, Settings};
pub use datum::{Datum, Who};
pub use devs::{Bags, Feeds, Letter, Passage};
pub use lists::position;
pub use outside::{Answerer, Asked};
pub use trace::{Record, TraceFilter};
pub use weights::SharedTables;

/// A function that compiled code calls. Arguments and result are the bits of registers.
pub type Host = for<'r, 'p> extern "C" fn(&'r mut Runtime<'p>, u64, u64, u64, u64) -> u64;

/// The most turns of one `repeat`, so that none is endless in effect.
const MAX_REPEATS: f64 = 4e9;

#[inline]
pub fn whole_count(count: f64) -> Result<u64, String> {
    if (0.0..=MAX_REPEATS).contains(&count) && f64::from(count as u32) == count {
        return Ok(u64::from(count as u32));
    }
    Err(bad_count(count))
}

#[cold]
fn bad_count(count: f64) -> String {
    let advice = if count > 0.0 && count.fract() > 0.0 { "; use `round`" } else { "" };
    format!(
        "a count must be a whole number from 0 to {MAX_REPEATS:e}, but it is {}{advice}",
        number(count)
    )
}

pub struct Runtime<'p> {
    /// Set by a host function that fails. Compiled code tests it after each call that can.
    pub failed: bool,
    /// What the latest `Open` found, for compiled code.
    pub length: u64,
    pub pure: PureContext,
    pub kernel: Kernel,
    pub program: &'p Program,
    pub model: &'p Checked,
    pub lowered: &'p Lowered,
    /// Why it failed, and the site and row.
    pub complaint: String,
    pub blame: Option<(usize, Row)>,

    pub recorder: recorder::Recorder,
    pub devs: Option<Box<devs::DevsState<'p>>>,
    pub messages: messages::Messages,
    pub searches: space::Searches,
    natives: devs::natives::Natives<'p>,
    pub frames: Frames,
    pub session: Session,
    /// By part: calls and time. Empty unless they are asked for.
    pub timings: Vec<(u64, Duration)>,
    /// Arguments for the next host function, which empties it.
    stack: Vec<u64>,
    /// What a plugin passed to the use that is running.
    arguments: Vec<u64>,
    /// Who has read whom through a reference since that one last changed: the watcher, the
    /// template and row of the one read, and the reader's row.
    pub readers: BTreeSet<[u32; 4]>,
    pub lists: lists::Lists<'p>,
    pub weights: weights::Weights,
    evaluation: flows::Evaluation,
    /// The last ticks that were worked out, and from what.
    last_ticks: ([f64; 3], Ticks),
    /// By event: its machine code, unless something is to be done around a firing.
    firings: Box<[Option<engine::Entry>]>,
    pub trace: Option<Box<trace::Trace>>,
    pub outside: outside::Outside,
}

impl<'p> Runtime<'p> {
    pub fn new(program: &'p Program, replicate: u64, settings: &Settings) -> Self {
        let (model, lowered) = (&program.loaded.plan.model, &program.loaded.lowered);
        let stream = Stream::new(settings.seed, replicate);
        let is_plain = !settings.timings && lowered.recount.is_none();
        Self {
            failed: false,
            length: 0,
            pure: PureContext::default(),
            kernel: Kernel::new(&lowered.storage.layout, stream, settings.max_entities),
            program,
            model,
            lowered,
            complaint: String::new(),
            blame: None,

            recorder: recorder::Recorder::new(model, replicate),
            devs: devs::DevsState::new(program, !settings.timings),
            messages: messages::Messages::default(),
            searches: space::Searches::new(model, lowered),
            natives: devs::natives::Natives::new(program, !settings.timings),
            frames: Frames::default(),
            session: Session::default(),
            timings: vec![
                Default::default();
                if settings.timings { lowered.parts.len() } else { 0 }
            ],
            stack: Vec::new(),
            arguments: Vec::new(),
            readers: BTreeSet::new(),
            lists: lists::Lists::new(&model.lists, lowered.scratch_lists),
            weights: weights::Weights::new(&program.loaded.plan, lowered),
            evaluation: flows::Evaluation::new(lowered.series),
            last_ticks: ([0.0, 0.0, 1.0], Ticks { origin: 0.0, step: 1.0, scale: 1.0 }),
            trace: None,
            outside: outside::Outside::default(),
            firings: lowered
                .events
                .iter()
                .map(|&part| program.machine.entry(part).filter(|_| is_plain))
                .collect(),
        }
    }

    #[cold]
    pub fn fail(&mut self, complaint: String) -> u64 {
        (self.failed, self.complaint) = (true, complaint);
        0
    }

    /// Runs a lowered function.
    #[inline]
    pub fn call(&mut self, part: usize, row: Row) -> Result<u64, Fault> {
        let result = if self.timings.is_empty() {
            engine::run(self, part, row)
        } else {
            self.timed(part, row)
        };
        if self.failed { Err(Fault::Model) } else { Ok(result) }
    }

    #[cold]
    fn timed(&mut self, part: usize, row: Row) -> u64 {
        let start = Instant::now();
        let result = engine::run(self, part, row);
        self.timings[part].0 += 1;
        self.timings[part].1 += start.elapsed();
        result
    }

    #[inline(never)]
    fn fire_slowly(&mut self, event: usize, row: Row) -> Result<bool, Fault> {
        // A condition that time has changed is out of date until it has been looked at.
        if !self.model.is_hidden(event) {
            self.verify()?;
            if self.trace.is_some() {
                return self.fire_traced(event, row);
            }
        }
        Ok(self.call(self.lowered.events[event], row)? != 0)
    }

    /// If asked to, compares all that is kept up to date with what the model says as written.
    pub fn verify(&mut self) -> Result<(), Fault> {
        let Some(recount) = self.lowered.recount else { return Ok(()) };
        let mut audits = self.lowered.audits.iter().flatten().chain([&recount]);
        audits.try_for_each(|&part| self.call(part, 0).map(drop))
    }
}

impl intersite_core::Model for Runtime<'_> {
    #[inline]
    fn kernel(&mut self) -> &mut Kernel {
        &mut self.kernel
    }

    #[inline(always)]
    fn fire(&mut self, event: usize, row: Row) -> Result<bool, Fault> {
        let Some(entry) = self.firings[event] else { return self.fire_slowly(event, row) };
        let result = entry.call(self, row);
        if self.failed { Err(Fault::Model) } else { Ok(result != 0) }
    }

    #[inline]
    fn watch(&mut self, watcher: usize, row: Row) -> Result<f64, Fault> {
        self.call(self.lowered.watchers[watcher].0, row).map(f64::from_bits)
    }

    fn watch_all(&mut self, watcher: usize) -> Result<(), Fault> {
        self.call(self.lowered.watchers[watcher].1, 0).map(drop)
    }

    fn sample(&mut self, sampler: usize) -> Result<(), Fault> {
        self.call(self.program.samplers[sampler], 0).map(drop)
    }
}
