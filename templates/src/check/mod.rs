//! Resolves every name and checks every type, and turns the assembled templates into typed trees.
//!
//! What `none`, `[]` and an array's axes hold follows from their use, which may stand anywhere.
//! So the model is checked again for as long as a pass learns something.

mod aggregates;
mod analyses;
mod arrays;
mod assertions;
mod attributes;
mod borrowed;
mod calls;
mod columns;
mod constants;
mod devs;
mod edges;
mod entities;
mod evaluation;
mod events;
mod expressions;
mod files;
mod flows;
mod globe;
mod grids;
mod guests;
mod holes;
mod inputs;
mod joined;
mod lists;
mod maps;
mod matrices;
mod matrix_algebra;
mod messages;
mod monitors;
mod names;
mod natives;
mod neighbours;
mod open;
mod patches;
mod rasters;
mod scope;
mod sequences;
mod series;
mod setup;
mod space;
mod statements;

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use crate::Options;
use crate::assemble::{Assembly, Attribute, Template};
use crate::syntax::{Code, Syntax};
use crate::text::{Faults, Sources, Span};
use crate::tree::{Checked, Expr, Op, ROOT, Type};
pub use calls::built_in_functions;
pub use constants::Defaults;
use holes::Hole;
use scope::{Binding, Scope, Setting, after};

/// Limits on code once its functions and derived attributes are written out.
const MAX_NODES: usize = 500_000;
const MAX_DEPTH: usize = 1000;
const MAX_PASSES: usize = 32;
/// The most locals in scope at once, and the most parameters of a function.
const MAX_LOCALS: usize = 1000;

/// An entity template or an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Entity(usize),
    Event(usize),
}

/// What a kind of code may do, besides reading.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum May {
    Read,
    Draw,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Waiting,
    Open,
    Done,
}

struct Slot<'a> {
    owner: Owner,
    attribute: &'a Attribute,
    progress: Progress,
}

struct Checker<'a> {
    assembly: &'a Assembly,
    sources: &'a mut Sources,
    faults: Faults,
    model: Checked,
    defaults: Defaults,
    parameters: IndexMap<&'a str, Expr>,
    /// By field.
    slots: Vec<Slot<'a>>,
    fields: BTreeMap<(Owner, &'a str), usize>,
    /// By field: its value, where that is a table's column.
    columns: BTreeMap<usize, Expr>,
    /// By the place of its name: a column that a component is given.
    series: BTreeMap<Span, Expr>,
    /// By template: its table's rows.
    rosters: BTreeMap<usize, columns::Roster>,
    grids: grids::Grids<'a>,
    /// By event: the template that it acts on, unless that is unknown.
    subjects: Vec<Option<usize>>,
    functions: IndexMap<&'a str, calls::Function>,
    calls: BTreeMap<(Span, Setting), usize>,
    /// By the place of a call: the body of the built-in library's function that it calls.
    quoted: BTreeMap<Span, Code>,
    arrays: IndexMap<&'a str, arrays::Array>,
    hints: BTreeMap<Hole, Type>,
    /// The latest hole of which this pass has learned something.
    learned: Option<Hole>,
    /// In the last pass, what is still unknown is a number.
    is_last_pass: bool,
    /// Whether a function is being checked with no caller, so that what is unknown stays so.
    is_uncalled: bool,
    scope: Scope,
    /// The definitions being written out, outermost first.
    open: Vec<String>,
    /// The definitions in the cycles that this pass has reported.
    cyclic: BTreeSet<String>,
    started: BTreeSet<usize>,
    notes: devs::Notes<'a>,
    nodes: usize,
    depth: usize,
    /// How many more steps of code this pass may run.
    steps: usize,
}

pub fn check(
    assembly: &Assembly,
    options: &Options,
    sources: &mut Sources,
    faults: &mut Faults,
) -> (Checked, Defaults) {
    let mut checker = Checker {
        assembly,
        sources,
        faults: std::mem::take(faults),
        model: Checked::default(),
        defaults: Defaults::default(),
        parameters: IndexMap::new(),
        slots: Vec::new(),
        fields: BTreeMap::new(),
        columns: BTreeMap::new(),
        series: BTreeMap::new(),
        rosters: BTreeMap::new(),
        grids: grids::Grids::new(options),
        subjects: Vec::new(),
        functions: IndexMap::new(),
        calls: BTreeMap::new(),
        quoted: BTreeMap::new(),
        arrays: IndexMap::new(),
        hints: BTreeMap::new(),
        learned: None,
        is_last_pass: false,
        is_uncalled: false,
        scope: Scope::of(ROOT),
        open: Vec::new(),
        cyclic: BTreeSet::new(),
        started: BTreeSet::new(),
        notes: devs::Notes::default(),
        nodes: 0,
        depth: 0,
        steps: evaluation::STEPS_IN_A_PASS,
    };
    checker.declare_templates();
    checker.declare_attributes();
    checker.declare_open(&options.open);
    checker.declare_functions();
    checker.declare_labels();
    checker.read_inputs();
    checker.evaluate_constants();
    checker.declare_space();
    checker.declare_devs();
    checker.declare_arrays();
    let (known, lists) = (checker.faults.clone(), checker.model.lists.len());
    for pass in 1..=MAX_PASSES {
        checker.is_last_pass |= pass == MAX_PASSES;
        checker.faults = known.clone();
        checker.model.lists.truncate(lists);
        checker.pass();
        if let (MAX_PASSES, Some(hole)) = (pass, checker.learned) {
            checker.give_up_on(hole);
        }
        if checker.is_last_pass || checker.nodes > MAX_NODES {
            break;
        }
        checker.is_last_pass = checker.learned.take().is_none();
    }
    let stops = checker.model.behaviour_mut().any(|code| code.has(|op| op == Op::Stop));
    checker.model.may_stop = stops || checker.model.stop_when.is_some();
    checker.wire_devs();
    checker.check_analyses();
    checker.unplace_flows();
    if checker.faults.errors() == 0 {
        edges::confine(&mut checker.model);
    }
    checker.add_hidden_events();
    *faults = checker.faults;
    (checker.model, checker.defaults)
}

impl<'a> Checker<'a> {
    fn pass(&mut self) {
        (self.nodes, self.steps) = (0, evaluation::STEPS_IN_A_PASS);
        self.cyclic.clear();
        self.grids.lists.clear();
        self.model.routines.clear();
        self.reset_devs();
        self.check_attributes();
        self.check_positions();
        self.is_uncalled = true;
        self.check_functions();
        self.is_uncalled = false;
        self.model.events = (0..self.assembly.events.len()).map(|e| self.check_event(e)).collect();
        self.check_devs();
        self.check_setup();
        self.check_monitors();
        self.model.stop_when = self.run_code("stop_when").map(|code| {
            self.code(&code, Scope::of(ROOT), &Type::Boolean, May::Read, "`stop_when`")
        });
        self.check_flows();
        self.warn_of_idle_events();
        self.refuse_certain_failures();
        self.defer_assertions();
        self.check_guests();
    }

    fn written(&self, owner: Owner) -> &'a Template {
        match owner {
            Owner::Entity(template) => &self.assembly.entities[template],
            Owner::Event(event) => &self.assembly.events[event],
        }
    }

    /// Checks a whole piece of code that gives a value. `what` names it in messages.
    fn code(&mut self, code: &Code, scope: Scope, ty: &Type, may: May, what: &str) -> Expr {
        let expr = self.within(scope, |checker| checker.typed(&code.syntax, ty));
        self.restrict(&expr, may, what);
        expr
    }

    fn restrict(&mut self, expr: &Expr, may: May, what: &str) {
        if let Some(change) = expr.find(&Expr::changes) {
            let message = format!("{what} cannot change the model");
            self.faults.error(change.span, message).help("only an event's `actions` can");
        }
        let draws = |node: &Expr| match node.op {
            Op::Routine(routine) => self.model.routines[routine].draws,
            _ => node.draws(&self.model.natives),
        };
        if let Some(draw) = expr.find(&draws).filter(|_| may < May::Draw) {
            let message = format!("{what} cannot draw random numbers");
            self.faults
                .error(draw.span, message)
                .help("draw in an action, and keep it in an attribute");
        }
    }

    fn fail(&mut self, span: Span, message: impl Into<String>) -> Expr {
        self.faults.error(span, message);
        Expr::invalid(span)
    }

    fn advise(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) -> Expr {
        self.faults.error(span, message).help(help);
        Expr::invalid(span)
    }

    /// Writes out a definition, unless it leads back to itself.
    fn define(&mut self, name: String, at: Span, work: impl FnOnce(&mut Self) -> Expr) -> Expr {
        if let Some(first) = self.open.iter().position(|open| *open == name) {
            let mut cycle = self.open[first..].to_vec();
            let reported = self.cyclic.len();
            self.cyclic.extend(cycle.iter().cloned());
            if self.cyclic.len() == reported {
                return Expr::invalid(at);
            }
            cycle.push(name);
            let message = format!("these definitions form a cycle: {}", cycle.join(" -> "));
            return self.advise(
                at,
                message,
                "none of them can be computed first; store one instead",
            );
        }
        self.open.push(name);
        let expr = work(self);
        self.open.pop();
        expr
    }

    /// Checks any expression or statement.
    fn check(&mut self, syntax: &Syntax) -> Expr {
        self.nodes += 1;
        if self.nodes > MAX_NODES || self.depth >= MAX_DEPTH {
            if self.nodes <= MAX_NODES + 1 {
                let message = format!(
                    "with functions and derived attributes written out, the code passes the limit \
                     of {MAX_NODES} terms or {MAX_DEPTH} levels"
                );
                self.faults.error(syntax.span, message);
                self.nodes = MAX_NODES + 1;
            }
            return Expr::invalid(syntax.span);
        }
        self.depth += 1;
        let expr = self.expression(syntax);
        self.depth -= 1;
        expr
    }
}
