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
use crate::text::{Faults, Name, Sources, Span};
use crate::tree::{Checked, Expr, Local, Op, ROOT, Type};
pub use calls::built_in_functions;
pub use constants::Defaults;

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

/// Where code is written out. The same `let` may hold another type in each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Setting {
    template: usize,
    event: Option<usize>,
    call: usize,
}

/// Something whose type can be learned from its use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Hole {
    Field(usize),
    /// A `let`, in one setting.
    Local(Span, Setting),
    Axis(usize, usize),
}

#[derive(Clone)]
struct Binding {
    name: String,
    value: Expr,
    /// Present for a `let`, the only kind that can be assigned to.
    hole: Option<Hole>,
}

/// What the names in a piece of code can refer to.
#[derive(Clone, Default)]
struct Scope {
    template: usize,
    /// Absent where no one entity is meant, as in a generic attribute.
    this: Option<Expr>,
    /// The container, where there is no entity yet.
    parent: Option<Expr>,
    event: Option<usize>,
    /// Within a function: the number of this call of it. See [`Checker::call_at`].
    call: usize,
    locals: Vec<Binding>,
    has_arrays: bool,
    has_old: bool,
    /// Whether literals and their quotients are exact fractions.
    is_exact: bool,
    tally: Option<aggregates::Tally>,
}

impl Scope {
    fn of(template: usize) -> Self {
        Self { template, this: Some(Expr::this(template, Span::default())), ..Self::default() }
    }

    fn setting(&self) -> Setting {
        Setting { template: self.template, event: self.event, call: self.call }
    }

    fn about(entity: Expr) -> Self {
        Self { template: entity.template(), this: Some(entity), ..Self::default() }
    }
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

    fn within<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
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

    fn local(&mut self, ty: Type, span: Span) -> (Local, Expr) {
        let local = self.model.local();
        (local, Expr::leaf(Op::Local(local), ty, span))
    }

    /// Lets `value` be used several times and evaluated once, by a `let` added to `before`.
    fn once(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        if matches!(value.op, Op::Constant(_) | Op::Root | Op::This) || self.model.is_open(&value) {
            return value;
        }
        let (local, read) = self.local(value.ty.clone(), value.span);
        before.push(Expr::statement(Op::Let(local), vec![value], read.span));
        read
    }

    /// As `once`, where no later code can change a local.
    fn once_unless_local(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        if matches!(value.op, Op::Local(_)) { value } else { self.once(value, before) }
    }

    /// As `once`, for code that changes nothing, so that a parent stays the parent.
    fn once_unless_lineage(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        if value.is_lineage() { value } else { self.once_unless_local(value, before) }
    }

    /// Checks code with one more name in scope.
    fn with<T>(&mut self, name: &Name, value: Expr, work: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.locals.push(Binding { name: name.text.clone(), value, hole: None });
        let result = work(self);
        self.scope.locals.pop();
        result
    }

    /// The type of a hole that starts as `ty`, with all that has been learned of it.
    fn filled(&self, hole: Hole, ty: &Type) -> Type {
        let learned = self.hints.get(&hole).and_then(|hint| hint.join(ty));
        match learned.unwrap_or_else(|| ty.clone()) {
            Type::None if self.is_uncalled => Type::Unknown,
            Type::List(item) if *item == Type::Unknown && self.settles_for_numbers() => {
                Type::List(Type::Number.into())
            }
            ty => ty,
        }
    }

    fn settles_for_numbers(&self) -> bool {
        self.is_last_pass && !self.is_uncalled
    }

    fn give_up_on(&mut self, hole: Hole) {
        let span = match hole {
            Hole::Field(field) => Some(self.slots[field].attribute.name.span),
            Hole::Local(span, _) => Some(span),
            Hole::Axis(..) => None,
        };
        self.faults
            .error(
                span,
                format!("finding out what this holds passes the limit of {MAX_PASSES} steps"),
            )
            .help("assign it an entity or an item more directly");
    }

    /// Notes that a hole, now taken to be `ty`, is given a value of type `given`.
    fn learn(&mut self, hole: Hole, ty: &Type, given: &Type) {
        let known = self.hints.get(&hole).unwrap_or(ty);
        if let Some(better) = known.join(given).filter(|better| better != known) {
            self.hints.insert(hole, better);
            self.learned = Some(hole);
        }
    }
}

/// The block of `before` and then `value`.
fn after(mut before: Vec<Expr>, value: Expr) -> Expr {
    let span = value.span;
    before.push(value);
    Expr::block(before, span)
}
