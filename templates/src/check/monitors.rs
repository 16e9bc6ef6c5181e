//! The four kinds of monitor: their code, and the columns of their tables.

use intersite_monitors::{Column, Growth, Kind, MAX_AXES, Role, Schema};

use super::aggregates::Tally;
use super::{Checker, May, Owner, Scope, arrays};
use crate::assemble::{Entry, code};
use crate::syntax::{Code, Syntax};
use crate::text::{Fields, Name, Span};
use crate::tree::{Cadence, Cell, Domain, Expr, Fold, Monitor, Op, ROOT, Signal, Type};

const RESERVED: [&str; 3] = ["replicate", "time", "scenario"];
const WHAT: &str = "a monitor";

/// What a monitor's code runs after.
#[derive(Clone, Copy)]
enum Heard {
    Event(usize),
    /// Each transition of a kind.
    Atomic(usize),
    /// Each message on a tap.
    Port(usize),
}

fn snake_case(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        let ends_word = |before: char| {
            let next_is_small = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
            before != '_' && (!before.is_uppercase() || next_is_small)
        };
        if letter.is_uppercase() && at > 0 && ends_word(letters[at - 1]) {
            snake.push('_');
        }
        snake.extend(letter.to_lowercase());
    }
    snake
}

fn is_count(value: &Expr) -> bool {
    match value.op {
        Op::Count(_) | Op::Fold(Fold::Count, ..) | Op::Tallied(Fold::Count, _) => true,
        Op::Block => value.args.last().is_some_and(is_count),
        Op::Old => is_count(&value.args[0]),
        _ => false,
    }
}

impl Checker<'_> {
    pub(super) fn check_monitors(&mut self) {
        self.model.monitors.clear();
        for entry in self.assembly.document.section("monitors") {
            let name = &entry.name;
            self.claim("monitors", name);
            self.check_name(name);
            let taken = self.model.monitors.iter().map(|it| &*it.schema.name).chain(["replicates"]);
            let other = { taken }.find(|it| it.to_lowercase() == name.text.to_lowercase());
            if let Some(other) = other.map(str::to_owned) {
                self.fail(
                    name.span,
                    format!("`{name}` would share its file with the table `{other}`"),
                );
            }
            let mut columns = vec![Column::new("replicate", Kind::Integer, Role::Replicate)];
            if entry.node.kind().text != "Array" {
                columns.push(Column::new("time", Kind::Number, Role::Time));
            }
            let mut monitor = Monitor {
                schema: Schema { name: name.text.clone(), columns },
                span: name.span,
                cadence: Cadence::End,
                cells: Vec::new(),
                axes: Vec::new(),
                tallied: None,
                statistics: Vec::new(),
                sample: None,
                signal: None,
            };
            self.check_monitor(entry, &mut monitor);
            self.model.monitors.push(monitor);
        }
    }

    fn check_monitor(&mut self, entry: &Entry, monitor: &mut Monitor) -> Option<()> {
        let kind = entry.node.kind();
        let mut fields = |known: &[&str]| entry.node.fields(known, &mut self.faults);
        match kind.text.as_str() {
            "Sample" => {
                let fields = fields(&["every", "first", "of", "values", "doc"]);
                self.sample(&fields, monitor)
            }
            "Tally" => {
                let fields = fields(&["every", "first", "of", "by", "values", "doc"]);
                self.tally(&fields, monitor)
            }
            "Log" => {
                let fields = fields(&["on", "only", "values", "port", "doc"]);
                self.log(&fields, monitor)
            }
            "Array" => {
                let fields = fields(&arrays::FIELDS);
                self.array(&fields, monitor)
            }
            _ => {
                self.faults.unknown("kind of monitor", &kind, ["Sample", "Tally", "Log", "Array"]);
                None
            }
        }
    }

    fn add_column(&mut self, monitor: &mut Monitor, name: &Name, cell: Cell, role: Role) {
        if RESERVED.contains(&name.text.as_str()) {
            self.fail(name.span, format!("`{name}` is reserved, so it cannot name a column"));
        } else if name.text.is_empty() {
            self.fail(name.span, "a column needs a name");
        } else if monitor.schema.position(&name.text).is_some() {
            self.fail(name.span, format!("the table already has a column `{name}`"));
        }
        monitor.schema.columns.push(Column::new(&name.text, self.model.kind(cell), role));
        monitor.cells.push(cell);
    }

    fn cell(&mut self, ty: &Type, span: Span) -> Cell {
        match *ty {
            Type::Boolean => Cell::Boolean,
            Type::Text => Cell::Text,
            Type::Label(set) => Cell::Label(set),
            Type::Entity(template) => Cell::Entity(template),
            Type::None => Cell::Entity(ROOT),
            Type::List(_) => {
                self.advise(
                    span,
                    "a list does not fit in a cell",
                    "record its `len`, its `sum` or one item",
                );
                Cell::Number
            }
            Type::Message(_) => {
                self.advise(span, "a message does not fit in a cell", "record its fields");
                Cell::Number
            }
            _ => Cell::Number,
        }
    }

    /// Checks the columns under one field, in the present scope.
    fn columns(
        &mut self,
        fields: &Fields,
        field: &str,
        role: Role,
        monitor: &mut Monitor,
    ) -> Vec<Expr> {
        let mut values = Vec::new();
        for (name, node) in fields.entries(field, &mut self.faults) {
            let code = code(node, &mut self.faults);
            let mut value = self.value(&code.syntax);
            self.restrict(&value, May::Read, WHAT);
            if value.op == Op::Id {
                value = value.args.remove(0);
            }
            let cell =
                if is_count(&value) { Cell::Integer } else { self.cell(&value.ty, code.span()) };
            self.add_column(monitor, &name, cell, role);
            values.push(value);
        }
        values
    }

    /// The column that names the entity, unless that is the model; and those that place a cell.
    fn entity_column(&mut self, entity: Expr, monitor: &mut Monitor) -> Vec<Expr> {
        let template = entity.template();
        if template == ROOT {
            return Vec::new();
        }
        let name =
            Name { text: snake_case(&self.model.templates[template].name), span: entity.span };
        self.add_column(monitor, &name, Cell::Entity(template), Role::Axis);
        let positions =
            self.cell_columns(&entity, name.span).into_iter().map(|(name, position)| {
                self.add_column(monitor, &name, Cell::Integer, Role::Axis);
                position
            });
        [entity].into_iter().chain(positions).collect()
    }

    fn cadence(&mut self, fields: &Fields) -> Cadence {
        let mut setting = |field, wording, test| {
            let code = code(fields.get(field)?, &mut self.faults);
            self.constant_that(&code, field, wording, test)
        };
        let every = setting("every", "above 0", |every| every > 0.0);
        let first = setting("first", "0 or more", |first| first >= 0.0);
        if let (Some(first), Some(every), Some(node)) = (first, every, fields.get("every"))
            && first.is_finite()
            && first + every == first
        {
            self.fail(
                node.span,
                "`every` is so small beside `first` that time would never move on",
            );
        }
        match (first, every) {
            (None, None) => Cadence::End,
            (first, every) => Cadence::Every {
                first: first.unwrap_or(0.0),
                every: every.unwrap_or(f64::INFINITY),
            },
        }
    }

    /// The entity that stands for each in turn, and the loop's operation.
    fn each_of(&mut self, of: &Name) -> Option<(Expr, Op)> {
        let template = self.template_named(of)?;
        let (local, entity) = self.local(Type::Entity(template), of.span);
        Some((entity, Op::For(Domain::Template(template), local)))
    }

    fn sample(&mut self, fields: &Fields, monitor: &mut Monitor) -> Option<()> {
        let (index, span) = (self.model.monitors.len(), monitor.span);
        monitor.cadence = self.cadence(fields);
        let (entity, each) = match fields.name("of", &mut self.faults) {
            Some(of) => self.each_of(&of).map(|(entity, each)| (entity, Some(each)))?,
            None => (Expr::root(span), None),
        };
        let mut cells = self.entity_column(entity.clone(), monitor);
        let scope = Scope { has_arrays: true, ..Scope::about(entity) };
        cells.extend(
            self.within(scope, |checker| checker.columns(fields, "values", Role::Value, monitor)),
        );
        let record = Expr::statement(Op::Record(index), cells, span);
        monitor.sample = Some(match each {
            Some(each) => Expr::statement(each, vec![Expr::root(span), record], span),
            None => record,
        });
        Some(())
    }

    fn tally(&mut self, fields: &Fields, monitor: &mut Monitor) -> Option<()> {
        let (index, span) = (self.model.monitors.len(), monitor.span);
        monitor.cadence = self.cadence(fields);
        let of = fields.require("of", &mut self.faults)?.name(&mut self.faults)?;
        let (member, each) = self.each_of(&of)?;
        let scope = Scope { has_arrays: true, ..Scope::about(member.clone()) };
        let mut added =
            self.within(scope, |checker| checker.columns(fields, "by", Role::Axis, monitor));
        if let Some(extra) = added.get(MAX_AXES) {
            self.fail(extra.span, format!("a tally may have at most {MAX_AXES} axes"));
        }
        monitor.axes = vec![Growth::Extend; added.len()];
        self.add_column(monitor, &Name { text: "n".into(), span }, Cell::Integer, Role::Value);
        let tally = Some(Tally { member, terms: Vec::new() });
        let (values, tally) =
            self.within(Scope { has_arrays: true, tally, ..Scope::of(ROOT) }, |checker| {
                (
                    checker.columns(fields, "values", Role::Value, monitor),
                    checker.scope.tally.take(),
                )
            });
        let is_statistic =
            |op| matches!(op, Op::Tallied(fold, _) if !matches!(fold, Fold::Count | Fold::Sum));
        let columns = (monitor.schema.width() - values.len()..).zip(&values);
        monitor.statistics = columns.filter(|it| it.1.has(is_statistic)).map(|it| it.0).collect();
        let terms = tally?.terms;
        terms.iter().for_each(|term| self.restrict(term, May::Read, WHAT));
        monitor.tallied = Some(terms.len());
        added.extend(terms);
        let add = Expr::statement(Op::TallyAdd(index), added, span);
        let steps = [(each, vec![Expr::root(span), add]), (Op::TallyRows(index), values)];
        monitor.sample =
            Some(Expr::block(steps.map(|(op, args)| Expr::statement(op, args, span)).into(), span));
        Some(())
    }

    /// What `on` names, and the scope of the monitor code that follows its actions.
    fn listener(&mut self, on: &Name) -> Option<(Heard, Scope)> {
        if let Some((kind, template)) = self.watched_atomic(on) {
            return Some((
                Heard::Atomic(kind),
                Scope { has_arrays: true, has_old: true, ..Scope::of(template) },
            ));
        }
        let event = self.event_named(on)?;
        self.subjects[event]?;
        Some((
            Heard::Event(event),
            Scope { has_arrays: true, has_old: true, ..self.scope_of(Owner::Event(event)) },
        ))
    }

    fn listen(&mut self, heard: Heard, code: Expr) {
        match heard {
            Heard::Event(event) => self.model.events[event].monitors.args.push(code),
            Heard::Atomic(kind) => self.add_to_transitions(kind, code),
            Heard::Port(tap) => self.add_to_tap(tap, code),
        }
    }

    fn log(&mut self, fields: &Fields, monitor: &mut Monitor) -> Option<()> {
        let (index, span) = (self.model.monitors.len(), monitor.span);
        monitor.cadence = Cadence::Firings;
        if let (Some(port), Some(_)) = (fields.get("port"), fields.get("on")) {
            self.fail(port.span, "give `on` or `port`, not both");
        }
        let on = fields.get("port").or_else(|| fields.require("on", &mut self.faults))?;
        let on = on.name(&mut self.faults)?;
        let (heard, scope) = match fields.get("port") {
            Some(_) => {
                let title = format!("the monitor `{}`", monitor.schema.name);
                self.tap(&on, title, true).map(|(tap, scope)| (Heard::Port(tap), scope))?
            }
            None => self.listener(&on)?,
        };
        let mut cells = self.entity_column(Expr::this(scope.template, on.span), monitor);
        if let Heard::Port(_) = heard {
            // Some of a signal's segments or changes do not make a signal.
            let is_whole = |it: &Signal| *it == Signal::Discrete || fields.get("only").is_none();
            monitor.signal = self
                .signal(&scope.locals[0].value.ty)
                .filter(|it| cells.is_empty() && is_whole(it));
            for (name, value) in self.message_columns(&scope) {
                let cell = self.cell(&value.ty, name.span);
                self.add_column(monitor, &name, cell, Role::Value);
                cells.push(value);
            }
        }
        cells.extend(self.within(scope.clone(), |checker| {
            checker.columns(fields, "values", Role::Value, monitor)
        }));
        let only = fields.get("only").map_or(Expr::boolean(true, span), |only| {
            let code = code(only, &mut self.faults);
            self.code(&code, scope, &Type::Boolean, May::Read, WHAT)
        });
        let record = Expr::statement(Op::Record(index), cells, span);
        self.listen(heard, Expr::choice(only, record, Expr::default()));
        Some(())
    }

    fn array(&mut self, fields: &Fields, monitor: &mut Monitor) -> Option<()> {
        for (on, node) in fields.entries("on", &mut self.faults) {
            let Code { syntax, .. } = code(node, &mut self.faults);
            let Some((heard, scope)) = self.listener(&on) else { continue };
            let update = self.within(scope, |checker| checker.statement(&syntax));
            self.restrict(&update, May::Read, WHAT);
            self.listen(heard, update);
        }
        let array = self.arrays.get(monitor.schema.name.as_str())?.clone();
        for (axis, (name, growth)) in array.axes.iter().enumerate() {
            let cell = match self.axis_type(array.monitor, axis) {
                Type::Number => Cell::Integer,
                other => self.cell(&other, name.span),
            };
            self.add_column(monitor, name, cell, Role::Axis);
            monitor.axes.push(*growth);
        }
        self.add_column(
            monitor,
            &Name { text: "value".into(), span: monitor.span },
            Cell::Number,
            Role::Value,
        );
        Some(())
    }

    pub(super) fn old(&mut self, value: &Syntax, span: Span) -> Expr {
        if !self.scope.has_old {
            return self.fail(
                span,
                "`old` belongs in a `Log` or an `Array`, and not within another `old`",
            );
        }
        let first = self.model.local();
        let scope = Scope { has_old: false, ..self.scope.clone() };
        let value = self.within(scope, |checker| checker.value(value));
        let is_outer = |node: &Expr| matches!(node.op, Op::Local(local) if local < first);
        if let Some(local) = value.find(&is_outer) {
            return self.fail(
                local.span,
                "this local does not exist before the actions, when `old` is evaluated",
            );
        }
        let ty = value.ty.clone();
        Expr::new(Op::Old, vec![value], ty, span)
    }
}
