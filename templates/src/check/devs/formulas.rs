//! Code in a coupled model that is evaluated as it loads, once for each component or coupling.

use crate::check::{Binding, Checker, Scope};
use crate::syntax::Syntax;
use crate::text::Name;
use crate::tree::{Checked, Expr, Local, Op, ROOT, Type};

/// A generic attribute of a coupled model, or an index.
#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub local: Local,
    pub ty: Type,
}

pub(super) struct Formula<'s> {
    pub syntax: &'s Syntax,
    pub expr: Expr,
}

/// The variables in scope, and their values.
pub(super) type Values<'v> = (&'v [Variable], &'v [u64]);

pub(super) fn scope(variables: &[Variable], value: impl Fn(usize, &Variable) -> Op) -> Scope {
    let binding = |(at, it): (usize, &Variable)| Binding {
        name: it.name.clone(),
        value: Expr::leaf(value(at, it), it.ty.clone(), Default::default()),
        hole: None,
    };
    Scope { locals: variables.iter().enumerate().map(binding).collect(), ..Scope::of(ROOT) }
}

impl Checker<'_> {
    pub(super) fn variable(&mut self, name: &Name, ty: Type) -> Variable {
        self.check_name(name);
        Variable { name: name.text.clone(), local: self.model.local(), ty }
    }

    fn converted(&mut self, syntax: &Syntax, ty: &Type, scope: Scope) -> Expr {
        // The limit on the size of code is for what is compiled.
        let nodes = std::mem::take(&mut self.nodes);
        let value = self.within(scope, |checker| checker.value(syntax));
        self.nodes = nodes;
        let value = self.convert(value, ty);
        self.fit(value, ty)
    }

    pub(super) fn formula<'s>(
        &mut self,
        syntax: &'s Syntax,
        ty: &Type,
        variables: &[Variable],
    ) -> Formula<'s> {
        let expr = self.converted(syntax, ty, scope(variables, |_, it| Op::Local(it.local)));
        Formula { syntax, expr }
    }

    /// `None` after a fault.
    #[inline]
    pub(super) fn value_of(&mut self, formula: &Formula, values: Values) -> Option<u64> {
        arithmetic(&formula.expr, values, &self.model)
            .or_else(|| self.evaluate_slowly(formula, values))
    }

    /// Has the checker fold the code with the values in their places.
    fn evaluate_slowly(&mut self, formula: &Formula, (variables, values): Values) -> Option<u64> {
        let (errors, scope) = (
            self.faults.errors(),
            scope(&variables[..values.len()], |at, _| Op::Constant(values[at])),
        );
        let value = self.converted(formula.syntax, &formula.expr.ty, scope).at(formula.syntax.span);
        let value = self.known(value, "the structure, and what a component is given,");
        value.constant().filter(|_| self.faults.errors() == errors)
    }
}

/// `None` if the code is more than arithmetic.
fn arithmetic(expr: &Expr, values: Values, model: &Checked) -> Option<u64> {
    let arg = |at: usize| arithmetic(&expr.args[at], values, model);
    Some(match expr.op {
        Op::Constant(bits) => bits,
        Op::Local(local) => *values.1.get(values.0.iter().position(|it| it.local == local)?)?,
        Op::Unary(op) => op.apply(arg(0)?),
        Op::Binary(op) => op.apply(arg(0)?, arg(1)?),
        Op::Maths(maths) => maths
            .apply(f64::from_bits(arg(0)?), f64::from_bits(arg(expr.args.len() - 1)?))
            .to_bits(),
        Op::If => arg(if arg(0)? != 0 { 1 } else { 2 })?,
        Op::List(crate::tree::ListOp::Get) => {
            let items = model.list(arg(0)?);
            items[crate::runtime::position(f64::from_bits(arg(1)?), items.len()).ok()?]
        }
        _ => return None,
    })
}
