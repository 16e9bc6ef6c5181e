//! A plugin's functions, atoms and conditions, held to the same checks as model code.

use intersite_plugins::{self as plugins, PureContext, Routine, Use, UseKind};

use super::{Binding, Checker, May, Scope};
use crate::syntax::{Code, Syntax};
use crate::text::{Name, Span};
use crate::tree::{Expr, Op, Type};

impl Checker<'_> {
    fn native_type(&mut self, ty: &plugins::Type, plugin: &str, span: Span) -> Type {
        let found = match ty {
            plugins::Type::Number => Some(Type::Number),
            plugins::Type::Boolean => Some(Type::Boolean),
            plugins::Type::Label(set) => {
                self.label_set(&Name { text: set.clone(), span }).map(Type::Label)
            }
            plugins::Type::Entity(template) => self.entity_template(template).map(Type::Entity),
        };
        found.unwrap_or_else(|| {
            self.fail(
                span,
                format!("the plugin `{plugin}` has `{ty}` in a signature, which this model lacks"),
            )
            .ty
        })
    }

    pub(super) fn native(&mut self, index: usize, given: &[&Syntax], span: Span) -> Expr {
        let function = self.model.natives[index].clone();
        let mut args = Vec::new();
        for (parameter, syntax) in function.parameters.iter().zip(given) {
            let (ty, value) =
                (self.native_type(&parameter.ty, &function.plugin, span), self.value(syntax));
            let fits = value.ty.join(&ty).is_some();
            args.push(self.fit(value, &ty));
            if !fits && !function.is_hosted() {
                self.faults.help(format!(
                    "the plugin `{}` gives it the signature `{function}`",
                    function.plugin
                ));
            }
        }
        let ty = self.native_type(&function.result, &function.plugin, span);
        // The ABI counts labels from 1.
        let word = |arg: &Expr| Some(arg.constant()? + u64::from(matches!(arg.ty, Type::Label(_))));
        let known: Option<Vec<_>> = args.iter().map(word).collect();
        let known = known.filter(|_| !function.draws && matches!(ty, Type::Number | Type::Boolean));
        // A call that fails is left for the run, which may never come to it.
        match known.and_then(|args| PureContext::default().call(&function, &args).ok()) {
            Some(bits) => Expr::leaf(Op::Constant(bits), ty, span),
            None => Expr::new(Op::Native(index), args, ty, span),
        }
    }

    pub(super) fn native_atom(&mut self, atom: &Routine, twin: Option<&Code>, span: Span) -> Expr {
        let mut call = self.routine(atom, Type::Unit, span);
        call.args.extend(twin.map(|twin| self.statement(&twin.syntax)));
        call
    }

    /// A native atom or condition, with the code of all that it uses, in the event's scope.
    pub(super) fn routine(&mut self, routine: &Routine, ty: Type, span: Span) -> Expr {
        let Routine { plugin, name, target, .. } = routine;
        let origin = format!("plugin {plugin}, `{name}` of `{target}`");
        let uses = self.uses(&routine.uses, [plugin, name], &origin, span);
        let steers = ty == Type::Boolean || routine.draws || routine.keeps_data;
        self.keep_monitors_apart([plugin, name], &uses, steers, span);
        self.model.routines.push(routine.clone());
        Expr::new(Op::Routine(self.model.routines.len() - 1), uses, ty, span)
    }

    /// The code of each thing that was declared. `origin` names the text in a fault.
    pub(super) fn uses(
        &mut self,
        declared: &[Use],
        [plugin, name]: [&str; 2],
        origin: &str,
        span: Span,
    ) -> Vec<Expr> {
        let mut uses = Vec::new();
        for used in declared {
            let whole = self.sources.add(origin, &used.code);
            let (code, mut before) = (Code::at(&used.code, whole, &mut self.faults), Vec::new());
            let mut scope = Scope { has_arrays: true, ..self.scope.clone() };
            for (index, parameter) in used.parameters.iter().enumerate() {
                let ty = self.native_type(&parameter.ty, plugin, whole);
                let value = self.once(Expr::leaf(Op::Argument(index), ty, whole), &mut before);
                scope.locals.push(Binding { name: parameter.name.clone(), value, hole: None });
            }
            let result = used.result.as_ref().map(|ty| self.native_type(ty, plugin, whole));
            let errors = self.faults.errors();
            let body = self.within(scope, |checker| match &result {
                Some(ty) => checker.typed(&code.syntax, ty),
                None => checker.check(&code.syntax),
            });
            if self.faults.errors() > errors {
                let message = format!(
                    "the plugin `{plugin}` declares `{name}` with a signature that does not fit here"
                );
                self.fail(span, message);
            }
            if used.kind == UseKind::Read {
                self.restrict(&body, May::Read, "what a plugin reads");
            }
            uses.push(super::after(before, body));
        }
        uses
    }

    /// What a monitor holds may not steer a run.
    pub(super) fn keep_monitors_apart(
        &mut self,
        [plugin, name]: [&str; 2],
        uses: &[Expr],
        steers: bool,
        span: Span,
    ) {
        let acts = |node: &Expr| node.changes() || node.draws(&self.model.natives);
        if uses.iter().any(|code| shows_monitor(code, &acts))
            && (steers || uses.iter().any(|code| code.find(&acts).is_some()))
        {
            self.advise(
                span,
                format!("`{name}`, of the plugin `{plugin}`, reads a monitor and could let it change the run"),
                "only an atom may read one, and it may then change only monitors, and neither draw nor keep data",
            );
        }
    }
}

/// Whether a monitor's value can go anywhere but straight into a monitor, as it does in `+=`.
fn shows_monitor(code: &Expr, acts: &impl Fn(&Expr) -> bool) -> bool {
    let leaks = |node: &Expr| acts(node) || node.changed_local().is_some();
    match code.op {
        Op::ArrayGet(_) | Op::ArraySlice(..) => true,
        Op::ArrayPut(_) if code.find(&leaks).is_none() => false,
        _ => code.args.iter().any(|arg| shows_monitor(arg, acts)),
    }
}
