//! An atomic's functions, and what each of them may read and change.

use super::{Role, op};
use crate::assemble::{Atom, Body, Keeping, Piece, Script};
use crate::check::{Binding, Checker, Hole, Owner, Scope, after};
use crate::text::{Span, number};
use crate::tree::{Atomic, DevsOp, Domain, Expr, ListOp, Local, Op, Type};

impl<'a> Checker<'a> {
    pub(super) fn atomic(&self, kind: usize) -> (usize, &'a Body, Span) {
        let template = self.assembly.devs.as_ref().map_or(0, |devs| devs.atomics[kind]);
        let written = &self.assembly.entities[template];
        (template, &written.body, written.name.span)
    }

    pub(super) fn check_atomic(&mut self, kind: usize) {
        let (template, body, span) = self.atomic(kind);
        if body.is_cell() {
            let unchecked = Atomic { template, ..Atomic::default() };
            self.devs().kinds[kind].atomic = self.check_cell(kind, body).or(Some(unchecked));
            return;
        }
        let name = &self.assembly.entities[template].name;
        let output = self.function(kind, Role::Output, |it| it.atoms(body, "output", span));
        let is_change =
            |node: &Expr| node.changes() && !matches!(node.op, Op::Devs(DevsOp::Send(_)));
        if let Some(change) = output.find(&is_change) {
            let message = format!(
                "the `output` of `{name}`{} cannot change the state",
                self.as_component(kind)
            );
            self.advise(change.span, message, "change it in `internal`, which follows");
        }
        let transitions = match body.atoms_of("react").next() {
            Some(_) => vec![self.reaction(kind)],
            None => self.transitions(kind),
        };
        let edited = body.atoms_of("edited").next().map(|_| self.edited(kind));
        let (field, is_absolute) =
            if body.code("at").is_some() { ("at", true) } else { ("time_advance", false) };
        let mut timing = |field: &str, default: f64| {
            let Some(code) = body.code(field) else { return Expr::number(default, span) };
            let value = self.within(Scope::of(template), |checker| checker.number(&code.syntax));
            let what = format!("the `{field}` of `{name}`{}", self.as_component(kind));
            if let Some(change) = value.find(&Expr::changes) {
                self.advise(
                    change.span,
                    format!("{what} cannot change the state"),
                    "change it in a transition",
                );
            }
            if let Some(known) = value.as_number().filter(|known| *known < 0.0 || known.is_nan()) {
                self.faults
                    .warn(value.span, format!("{what} is {}, which is a fault", number(known)));
            }
            value.at(code.span())
        };
        let (advance, elapsed) = (timing(field, f64::INFINITY), timing("elapsed", 0.0));
        self.devs().kinds[kind].atomic = Some(Atomic {
            template,
            output,
            transitions,
            edited,
            advance,
            is_absolute,
            elapsed,
            ..Atomic::default()
        });
    }

    /// Says where the first component of a kind stands, if one does.
    fn as_component(&self, kind: usize) -> String {
        let Some((root, index)) =
            self.assembly.devs.as_ref().and_then(|it| it.root.as_ref()).zip(self.notes.root)
        else {
            return String::new();
        };
        // By kind: the kind and the component by which the search came to it.
        let mut ways = indexmap::IndexMap::from([(index, (usize::MAX, root))]);
        let mut done = 0;
        while let Some((&outer, _)) = ways.get_index(done).filter(|_| !ways.contains_key(&kind)) {
            for component in self.coupled(outer).into_iter().flat_map(|it| it.components.values()) {
                if let Some(&inner) = self.notes.kinds.get(component.template.text.as_str()) {
                    ways.entry(inner).or_insert((outer, component));
                }
            }
            done += 1;
        }
        let lineage = std::iter::successors(ways.get(&kind), |way| ways.get(&way.0));
        let mut names: Vec<_> = lineage.map(|way| way.1.name.text.as_str()).collect();
        names.reverse();
        if names.is_empty() || names.len() > 32 {
            String::new()
        } else {
            format!(" (the component `{}`)", names.join("."))
        }
    }

    fn atoms(&mut self, body: &Body, function: &str, span: Span) -> Expr {
        let atoms = body.atoms_of(function).filter_map(|atom| match &atom.script {
            Script::Code(code) => Some(self.statement(&code.syntax)),
            Script::Native { .. } => None,
        });
        Expr::statement(Op::Block, atoms.collect(), span)
    }

    pub(super) fn function(
        &mut self,
        kind: usize,
        role: Role,
        work: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        self.notes.acting = Some((kind, role));
        let code = self.within(Scope::of(self.atomic(kind).0), work);
        self.notes.acting = None;
        code
    }

    fn transitions(&mut self, kind: usize) -> Vec<Expr> {
        let (_, body, span) = self.atomic(kind);
        let internal = self.function(kind, Role::Transition, |it| it.atoms(body, "internal", span));
        let external =
            self.with_inputs(kind, Role::Transition, |it| it.atoms(body, "external", span));
        let confluent = Role::Confluent(body.ports.inputs.len() + 1);
        let confluent =
            self.with_inputs(kind, confluent, |checker| match body.atoms_of("confluent").next() {
                Some(_) => checker.atoms(body, "confluent", span),
                None => {
                    let both = ["internal", "external"].map(|it| checker.call_transition(it, span));
                    Expr::statement(Op::Block, both.into_iter().flatten().collect(), span)
                }
            });
        vec![internal, external, confluent]
    }

    /// In `confluent`: one of the other two transitions. After the internal one, no time has elapsed.
    pub(super) fn call_transition(&mut self, function: &str, span: Span) -> Option<Expr> {
        let Some((kind, role @ Role::Confluent(locals))) = self.notes.acting else { return None };
        let (template, body, _) = self.atomic(kind);
        let given =
            self.scope.locals.get(..locals).filter(|_| self.scope.template == template)?.to_vec();
        let Op::Local(elapsed) = given[locals - 1].value.op else { return None };
        let locals = if function == "external" { given } else { Vec::new() };
        self.notes.acting = Some((kind, Role::Transition));
        let code = self
            .within(Scope { locals, ..Scope::of(template) }, |it| it.atoms(body, function, span));
        self.notes.acting = Some((kind, role));
        let reset = Expr::statement(Op::SetLocal(elapsed), vec![Expr::number(0.0, span)], span);
        Some(if function == "external" { code } else { after(vec![code], reset) })
    }

    fn edited(&mut self, kind: usize) -> Expr {
        let (_, body, span) = self.atomic(kind);
        let code = self.function(kind, Role::Transition, |checker| {
            if !checker.is_hidden("elapsed", body) {
                let value = op(DevsOp::Value, Vec::new(), Type::Number, span);
                checker.scope.locals.push(Binding { name: "elapsed".into(), value, hole: None });
            }
            checker.atoms(body, "edited", span)
        });
        if let Some(change) =
            code.find(&|node| matches!(node.op, Op::Devs(it) if it.restructures()))
        {
            let help = "let the time advance be 0, and do it in `internal`";
            self.advise(change.span, "`edited` cannot change the structure", help);
        }
        code
    }

    fn reaction(&mut self, kind: usize) -> Expr {
        let (_, body, span) = self.atomic(kind);
        let others = ["output", "internal", "external", "confluent"];
        if let Some(atom) = others.iter().find_map(|it| body.atoms_of(it).next()) {
            let message = "`react` stands for the output and all three transitions, so it cannot go with them";
            self.advise(
                atom.name.span,
                message,
                "in `react`, `due` says whether the time advance has run out",
            );
        }
        let code = self.with_inputs(kind, Role::Reaction, |checker| {
            let value = op(DevsOp::IsDue, Vec::new(), Type::Boolean, span);
            if !checker.is_hidden("due", body) {
                checker.scope.locals.push(Binding { name: "due".into(), value, hole: None });
            }
            checker.atoms(body, "react", span)
        });
        if let Some(change) =
            code.find(&|node| matches!(node.op, Op::Devs(it) if it.restructures()))
        {
            let help = "messages are still on their way; send one to an atomic with `external`";
            self.advise(change.span, "`react` cannot change the structure", help);
        }
        code
    }

    /// Whether the model has its own meaning for a name. That cannot reach into a built-in library.
    fn is_hidden(&self, name: &str, body: &Body) -> bool {
        let is_built_in = |atom: &Piece<Atom>| self.sources.is_built_in(atom.it.name.span);
        self.is_value(name)
            && (body.attributes.contains_key(name) || !body.actions.values().all(is_built_in))
    }

    /// Checks code in which each input is the list of its messages, and `elapsed` is known.
    pub(super) fn with_inputs(
        &mut self,
        kind: usize,
        role: Role,
        work: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let (_, body, span) = self.atomic(kind);
        let mut bound = Vec::new();
        let mut code = self.function(kind, role, |checker| {
            for (input, port) in body.ports.inputs.values().enumerate() {
                let ty = Type::List(checker.devs().kinds[kind].ports[input].1.clone().into());
                let (local, value) = checker.local(ty.clone(), span);
                let hole = Some(Hole::Local(port.it.name.span, checker.scope.setting()));
                checker.scope.locals.push(Binding { name: port.it.name.text.clone(), value, hole });
                bound.push((local, op(DevsOp::Bag(input), Vec::new(), ty, span)));
            }
            let (local, value) = checker.local(Type::Number, span);
            // An attribute or a port of that name comes first, as before any built-in.
            let name = if checker.is_hidden("elapsed", body) { "" } else { "elapsed" };
            checker.scope.locals.push(Binding { name: name.into(), value, hole: None });
            bound.push((local, op(DevsOp::Elapsed, Vec::new(), Type::Number, span)));
            work(checker)
        });
        for (local, source) in bound {
            code = bind(code, local, source);
        }
        code
    }

    /// A first value that a component's `set` may replace.
    pub(in crate::check) fn settable(&mut self, field: usize, default: Expr) -> Expr {
        let (owner, name) = (self.slots[field].owner, &self.slots[field].attribute.name);
        let settable = &self.written(owner).body.settable;
        let draw = default.find(&|node| node.draws(&self.model.natives));
        if let Some(draw) = draw.filter(|_| settable.spread.contains(&name.text)) {
            let message =
                format!("`{name}` may differ between components, so it cannot be one draw for all");
            self.faults
                .error(draw.span, message)
                .help("draw in the model's `state`, or make it `specific`");
        }
        if !settable.set.contains(&name.text) {
            return default;
        }
        let (ty, span) = (default.ty.clone(), default.span);
        let is_set = op(DevsOp::IsSet(field), Vec::new(), Type::Boolean, span);
        let value = op(DevsOp::SetValue(field), Vec::new(), ty.clone(), span);
        Expr::new(Op::If, vec![is_set, value, default], ty, span)
    }

    /// A component's state changes in its own transitions alone, or its time advance would be stale.
    pub(super) fn guard_states(&mut self) {
        let mut wrong = Vec::new();
        let Some(devs) = &self.model.devs else { return };
        let own = devs.atomics().flat_map(|it| {
            let uses = it.native.iter().flat_map(|native| &native.uses);
            it.transitions.iter().chain(&it.edited).chain(uses).map(|code| (code, it.template))
        });
        let events = self.model.events.iter().map(|event| &event.actions);
        let others =
            events.chain(devs.taps.iter().map(|tap| &tap.code)).map(|code| (code, usize::MAX));
        for (code, actor) in own.chain(others) {
            code.visit(&mut |node| {
                let (field, holder) = match node.op {
                    Op::SetField(field) => (field, &node.args[0]),
                    Op::List(_)
                        if let (true, Op::Field(field)) = (node.changes(), node.args[0].op) =>
                    {
                        (field, &node.args[0].args[0])
                    }
                    _ => return,
                };
                let slot = &self.slots[field];
                let (Owner::Entity(template), name) = (slot.owner, &slot.attribute.name) else {
                    return;
                };
                let written = &self.assembly.entities[template];
                if !written.body.is_atomic {
                } else if slot.attribute.keeping == Keeping::Generic
                    || written.body.settable.spread.contains(&name.text)
                {
                    let message = format!(
                        "`{name}` is generic, and an atomic's generic attributes cannot be written"
                    );
                    wrong.push((
                        node.span,
                        message,
                        "make it `specific`, or keep it in the model's `state`",
                    ));
                } else if template != actor || holder.op != Op::This {
                    let message = format!(
                        "only the transitions of a `{}` itself can change its `{name}`",
                        written.name
                    );
                    wrong.push((node.span, message, "send it a message"));
                }
            });
        }
        wrong.into_iter().for_each(|(span, message, help)| _ = self.advise(span, message, help));
    }
}

/// Gives a local its value, at no cost where the code can do without a copy.
pub(super) fn bind(mut code: Expr, local: Local, source: Expr) -> Expr {
    let is_local = |node: &Expr| node.op == Op::Local(local);
    if let Op::Devs(DevsOp::Bag(input)) = source.op
        && code.find(&|node| node.changed_local() == Some(local)).is_none()
    {
        // Finding a message takes longer the further back it is.
        let loops = code.has(|it| matches!(it, Op::For(..) | Op::Fold(..) | Op::Repeat));
        code = code.rewrite(&mut |mut node| match node.op {
            _ if !node.args.first().is_some_and(is_local) => node,
            Op::List(ListOp::Len) => op(DevsOp::Count(input), Vec::new(), node.ty, node.span),
            Op::List(ListOp::Get) if !loops || node.args[1].constant().is_some() => {
                op(DevsOp::Item(input), node.args.split_off(1), node.ty, node.span)
            }
            Op::For(Domain::List, _) | Op::Fold(_, Domain::List, _) => {
                node.args[0] = source.clone();
                node
            }
            _ => node,
        });
    }
    if code.find(&is_local).is_none() {
        return code.rewrite(&mut |node| {
            if node.op == Op::SetLocal(local) { Expr::default() } else { node }
        });
    }
    let span = code.span;
    after(vec![Expr::statement(Op::Let(local), vec![source], span)], code)
}
