//! Turns the planned model into flat functions: one for each event, watcher and sampled monitor.

mod aggregates;
mod builder;
mod changes;
mod devs;
mod entities;
mod events;
mod expressions;
mod flows;
mod grids;
mod guests;
mod lists;
mod monitors;
mod native_atomics;
mod natives;
mod nearby;
mod pairs;
mod revival;
mod series;
mod space;
mod storage;
mod watchers;

use std::collections::BTreeMap;

use crate::ir::{ARGUMENT, Class, Function, Inst, Label, Reg, View};
use crate::plan::{Plan, State};
use crate::text::Span;
use crate::tree::{Local, ROOT};
pub use native_atomics::{Cargo, NativeParts};
pub use space::Search;
pub use storage::{PairWords, Storage, TICK_WORDS};

/// The most instructions in a model. Each `spawn` and each write brings its own copy of the upkeep.
pub const MAX_INSTRUCTIONS: usize = 2_000_000;

/// Where a run can fail.
pub struct Site {
    pub span: Span,
    /// As in "the event `Die`".
    pub doing: String,
    /// Of the entity that the code is about.
    pub template: usize,
}

pub struct Part {
    pub function: Function,
    /// What `--timings` counts it under.
    pub title: String,
    /// Runs only to explain a fault, so it is not worth compiling.
    pub is_rare: bool,
}

/// The numbers are indices into `parts`.
#[derive(Default)]
pub struct Lowered {
    pub storage: Storage,
    pub parts: Vec<Part>,
    pub setup: usize,
    pub revival: revival::Revival,
    pub guests: Vec<usize>,
    /// By event.
    pub events: Vec<usize>,
    /// By event: evaluates its rate or condition as written for everyone, and fails on a wrong one.
    pub audits: Vec<Option<usize>>,
    /// With `verify`: compares every kept aggregate with a recount.
    pub recount: Option<usize>,
    /// By watcher: for one entity, and for all.
    pub watchers: Vec<(usize, usize)>,
    /// By monitor.
    pub samples: Vec<Option<usize>>,
    /// For each place that calls a plugin's routine: that routine, its event, and its uses.
    pub calls: Vec<(usize, usize, Vec<usize>)>,
    pub devs: devs::DevsParts,
    pub sites: Vec<Site>,
    pub searches: Vec<Search>,
    /// Lists and rows of weights that belong to one place in the code each.
    pub scratch_lists: u64,
    pub scratch_rows: usize,
    /// How many slots for series the code uses, and what it does to them.
    pub series: usize,
    pub rules: Vec<crate::builtins::Rule>,
    instructions: usize,
}

/// An entity whose record can be read.
#[derive(Clone, Copy)]
struct Entity {
    template: usize,
    row: Reg,
}

#[derive(Clone, Copy)]
enum Slot {
    Value(Reg),
    /// An entity that stays alive while the local is in scope.
    Row(Entity),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Entities are being created, and nothing is kept up to date yet.
    Creating,
    /// Their events are being started. Every watcher is marked already.
    Starting,
    Running,
}

/// Builds one function.
struct Lowerer<'l> {
    plan: &'l Plan,
    out: &'l mut Lowered,
    function: Function,
    /// What follows the function's return: the paths of its faults.
    tail: Vec<Inst>,
    phase: Phase,
    this: Entity,
    /// What a fault is said to be in, and about.
    doing: String,
    subject: Entity,
    event: Option<usize>,
    /// Where a fault goes, if it is not to end the run.
    catch: Option<Label>,

    /// Whether `self` and its ancestors may have been removed.
    may_remove: bool,
    is_monitor: bool,
    /// In a watcher that reads through references: its index, and the row being evaluated.
    reader: Option<(usize, Reg)>,
    /// The watcher whose value is being computed.
    watcher: Option<usize>,
    /// The second coordinate of a step, of which those around have heard by the first.
    announced: Option<State>,
    following: Option<series::Following<'l>>,
    locals: BTreeMap<Local, Slot>,
    /// The pools whose shared factor may have changed, each with a flag that says it has.
    stale: BTreeMap<usize, Reg>,
    /// By the address of each `old`: its value, and whether it could be evaluated.
    olds: BTreeMap<usize, (Reg, Reg)>,
    pair_views: BTreeMap<usize, View>,
    /// The monitor whose rows are being made, and the combination.
    tally: Option<(usize, Reg)>,
}

/// `None` if the code would pass [`MAX_INSTRUCTIONS`].
pub fn lower(plan: &Plan, verify: bool) -> Option<Lowered> {
    let mut out = Lowered { storage: Storage::new(plan), ..Lowered::default() };
    let model = &plan.model;
    out.setup = out.add(plan, ROOT, "the setup".into(), Lowerer::setup);
    for (index, event) in model.events.iter().enumerate() {
        let title = format!("the event `{}`", event.name);
        let fire = out.add(plan, event.template, title.clone(), |lowerer| lowerer.fire(index));
        let audit = plan.written[index].as_ref().map(|written| {
            let audit = out.add(plan, ROOT, title, |lowerer| lowerer.audit(index, written, verify));
            (out.parts[audit].is_rare, out.parts[audit].title) = (!verify, VERIFYING.into());
            audit
        });
        out.events.push(fire);
        out.audits.push(audit);
    }
    out.add_devs(plan);
    out.recount = verify.then(|| out.add(plan, ROOT, VERIFYING.into(), Lowerer::recount));
    for (index, watcher) in plan.watchers.iter().enumerate() {
        let what = if watcher.pool.is_some() { "rate" } else { "condition" };
        let title = match model.flows.get(index) {
            Some(flow) => format!("the derivative of `{}`", model.fields[flow.field].name),
            None => format!("the {what} of `{}`", model.events[watcher.event].name),
        };
        let one = out.add(plan, watcher.template, title.clone(), |lowerer| lowerer.watch(index));
        let all = out.add(plan, ROOT, format!("{title}, for all at once"), |lowerer| {
            lowerer.watch_all(index)
        });
        out.watchers.push((one, all));
    }
    for monitor in &model.monitors {
        let title = format!("the monitor `{}`", monitor.schema.name);
        let sample = monitor.sample.as_ref().map(|code| {
            out.add(plan, ROOT, title, |lowerer| {
                lowerer.is_monitor = true;
                lowerer.value(code)
            })
        });
        out.samples.push(sample);
    }
    if out.instructions <= MAX_INSTRUCTIONS {
        out.add_revival(plan);
        out.add_guests(plan);
    }
    (out.instructions <= MAX_INSTRUCTIONS).then_some(out)
}

const VERIFYING: &str = "the verification";

impl Lowered {
    /// Adds a function about one entity of a template. `body` gives what it returns.
    fn add<'l>(
        &'l mut self,
        plan: &'l Plan,
        template: usize,
        title: String,
        body: impl FnOnce(&mut Lowerer<'l>) -> Reg,
    ) -> usize {
        let this = Entity { template, row: ARGUMENT };
        let mut lowerer = Lowerer {
            plan,
            out: self,
            function: Function { registers: vec![Class::Integer; 2], ..Function::default() },
            tail: Vec::new(),
            phase: Phase::Running,
            this,
            doing: title.clone(),
            subject: this,
            event: None,
            catch: None,

            may_remove: false,
            is_monitor: false,
            reader: None,
            watcher: None,
            announced: None,
            following: None,
            locals: BTreeMap::new(),
            stale: BTreeMap::new(),
            olds: BTreeMap::new(),
            pair_views: BTreeMap::new(),
            tally: None,
        };
        let result = body(&mut lowerer);
        lowerer.emit(Inst::Return(result));
        let Lowerer { out, mut function, tail, .. } = lowerer;
        function.code.extend(tail);
        out.parts.push(Part { function, title, is_rare: false });
        out.parts.len() - 1
    }
}
