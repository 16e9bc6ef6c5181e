//! Calls: to the model's own functions, and to the built-in ones of numbers and chance.

use std::borrow::Cow;

use super::neighbours::SEARCHES;
use super::{Binding, Checker, MAX_LOCALS, Scope, after, matrix_algebra, sequences};
use crate::assemble::code;
use crate::builtins::{Draw, Maths, Solver};
use crate::ir::{Binary, Unary};
use crate::syntax::{Argument, Call, Code, Form, Syntax, is_name};
use crate::text::{Name, Span};
use crate::tree::{Expr, Fold, ListOp, Op, ROOT, Type};

const UNARY: [(&str, Unary); 7] = [
    ("abs", Unary::Abs),
    ("sqrt", Unary::Sqrt),
    ("floor", Unary::Floor),
    ("ceil", Unary::Ceil),
    ("ceiling", Unary::Ceil),
    ("trunc", Unary::Trunc),
    ("round", Unary::Round),
];
const FOLDS: [(&str, Fold); 8] = [
    ("count", Fold::Count),
    ("sum", Fold::Sum),
    ("mean", Fold::Mean),
    ("variance", Fold::Variance),
    ("sd", Fold::Variance),
    ("min", Fold::Min),
    ("max", Fold::Max),
    ("pick", Fold::Pick),
];
/// The other built-in functions, with their parameters. A receiver counts as the first.
const OTHERS: [(&str, &[&str]); 14] = [
    ("as_of", &["time", "value"]),
    ("clamp", &["x", "min", "max"]),
    ("is_nan", &["x"]),
    ("index", &["label"]),
    ("distance", &["a", "b"]),
    ("direction", &["a", "b"]),
    ("alive", &["entity"]),
    ("find", &["template", "id"]),
    ("stop", &[]),
    ("old", &["value"]),
    ("len", &["list"]),
    ("push", &["list", "item"]),
    ("pop_first", &["list"]),
    ("pop_last", &["list"]),
];
const OPERATIONS: [&str; 5] = ["spawn", "remove", "move_to", "start", "cancel"];
/// R's names for ours.
const FROM_R: [(&str, &str); 26] = [
    ("c", "[a, b]"),
    ("ifelse", "if a { b } else { c }"),
    ("runif", "uniform"),
    ("rnorm", "normal"),
    ("rlnorm", "lognormal"),
    ("rexp", "exponential"),
    ("rpois", "poisson"),
    ("rbinom", "binomial"),
    ("rnbinom", "negative_binomial"),
    ("rgeom", "geometric"),
    ("rgamma", "gamma"),
    ("rbeta", "beta"),
    ("rweibull", "weibull"),
    ("length", "len"),
    ("var", "variance"),
    ("sample", "pick"),
    ("pmin", "min"),
    ("pmax", "max"),
    ("seq", "1:n"),
    ("seq_len", "1:n"),
    ("sapply", "map(xs, x => value)"),
    ("rep", "map(1:n, i => value)"),
    ("stopifnot", "assert"),
    ("t", "transpose"),
    ("solve", "inverse"),
    ("chol", "cholesky"),
];

#[derive(Clone)]
pub(super) struct Function {
    parameters: Vec<String>,
    body: Code,
}

/// The names of the built-in functions. One with several forms comes once for each.
pub fn built_in_functions<'n>() -> impl Iterator<Item = &'n str> {
    let numeric = Maths::all().map(Maths::name).chain(Draw::all().map(Draw::name));
    let listed =
        UNARY.map(|it| it.0).into_iter().chain(FOLDS.map(|it| it.0)).chain(OTHERS.map(|it| it.0));
    numeric
        .chain(Solver::all().filter(|it| it.is_public()).map(Solver::name))
        .chain(listed)
        .chain(OPERATIONS)
        .chain(super::devs::FUNCTIONS)
        .chain(["assert"])
        .chain(sequences::FUNCTIONS)
        .chain(matrix_algebra::FUNCTIONS.map(|it| it.0))
        .chain(super::maps::FUNCTIONS.map(|it| it.0))
        .chain(SEARCHES)
        .filter(|name| is_name(name))
        .map(|name| -> &'n str { name })
}

/// An argument or a receiver, with its name if it has one.
type Given<'s> = (Option<&'s Name>, &'s Syntax);

/// Puts arguments in the order of `parameters`: named ones by name, the rest in the gaps, as in R.
fn arrange<'s>(arguments: &[Given<'s>], parameters: &[&str]) -> Option<Vec<Option<&'s Syntax>>> {
    let mut slots = vec![None; parameters.len()];
    for &(name, value) in arguments {
        if let Some(name) = name {
            let slot = &mut slots[parameters.iter().position(|it| *it == name.text)?];
            slot.replace(value).is_none().then_some(())?;
        }
    }
    for &(_, value) in arguments.iter().filter(|(name, _)| name.is_none()) {
        *slots.iter_mut().find(|slot| slot.is_none())? = Some(value);
    }
    Some(slots)
}

fn arrange_all<'s>(arguments: &[Given<'s>], parameters: &[&str]) -> Option<Vec<&'s Syntax>> {
    arrange(arguments, parameters)?.into_iter().collect()
}

impl Checker<'_> {
    pub(super) fn declare_functions(&mut self) {
        self.model.natives =
            self.assembly.hosted.iter().chain(self.assembly.plugins.functions()).cloned().collect();
        for entry in self.assembly.document.section("functions") {
            let head = Code::at(&entry.name.text, entry.name.span, &mut self.faults);
            let plain = |argument: &Argument| match (&argument.name, &argument.value.form) {
                (None, Form::Name(name)) => Some(name.clone()),
                _ => None,
            };
            let parameters = match &head.syntax.form {
                Form::Call(Call { receiver: None, arguments, .. }) => {
                    arguments.iter().map(plain).collect()
                }
                _ => None::<Vec<String>>,
            };
            if parameters.as_ref().is_some_and(|all| all.len() > MAX_LOCALS) {
                self.fail(
                    entry.name.span,
                    format!("a function may have at most {MAX_LOCALS} parameters"),
                );
                continue;
            }
            let is_distinct =
                |all: &Vec<String>| (1..all.len()).all(|i| !all[..i].contains(&all[i]));
            let Some(parameters) = parameters.filter(is_distinct) else {
                self.fail(
                    entry.name.span,
                    "expected a name and distinct parameters, as `kernel(d, reach)`",
                );
                continue;
            };
            let name = entry.name.text.split('(').next().unwrap_or("").trim();
            let is_native = self.model.natives.iter().any(|native| native.name == name);
            if is_native && self.sources.is_built_in(entry.name.span) {
                continue;
            }
            self.functions
                .insert(name, Function { parameters, body: code(&entry.node, &mut self.faults) });
        }
    }

    /// Finds the faults that do not depend on the arguments, in functions that nothing calls too.
    pub(super) fn check_functions(&mut self) {
        for (name, function) in self.functions.clone() {
            let span = function.body.span();
            if self.sources.is_built_in(span) {
                continue;
            }
            let unknown = function.parameters.iter().map(|_| Expr::invalid(span)).collect();
            self.write_out(name, &function, unknown, span);
        }
    }

    fn write_out(
        &mut self,
        name: &str,
        function: &Function,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let (mut before, mut scope) = (Vec::new(), Scope::of(ROOT));
        (scope.is_exact, scope.call) = (self.scope.is_exact, self.call_at(span));
        let body = self.body_for(name, &function.body, span);
        let assigns = |it: &Expr| it.find(&|node| node.changed_local().is_some()).is_some();
        let once = if arguments.iter().skip(1).any(assigns) {
            Self::once
        } else {
            Self::once_unless_local
        };
        for (name, argument) in function.parameters.iter().zip(arguments) {
            let value = once(self, argument, &mut before);
            scope.locals.push(Binding { name: name.clone(), value, hole: None });
        }
        let value = self.define(format!("{name}()"), span, |checker| {
            checker.within(scope, |checker| checker.check(&body.syntax))
        });
        after(before, value).at(span)
    }

    /// A function that is meant to replace a library's has its parameters. Any other only happens
    /// to have its name, and would change what the library computes.
    fn warn_of_namesake(&mut self, called: &Name) {
        let Some(own) = self.assembly.document.entry("functions", &called.text) else { return };
        let bare = |head: &Name| head.text.replace(char::is_whitespace, "");
        if let Some(theirs) = &own.replaces
            && self.sources.is_built_in(called.span)
            && self.sources.is_built_in(theirs.span)
            && bare(theirs) != bare(&own.name)
        {
            self.faults
                .warn(
                    own.name.span,
                    format!("the library calls this in place of its own `{theirs}`"),
                )
                .help("give it another name; or if that is meant, the same parameters");
        }
    }

    /// Whether a call can be worth making for more than its value.
    pub(super) fn may_act(&self, name: &str) -> bool {
        OPERATIONS.contains(&name)
            || super::devs::FUNCTIONS.contains(&name)
            || ["assert", "stop", "push", "pop_first", "pop_last"].contains(&name)
            || self.functions.contains_key(name)
            || self.model.natives.iter().any(|native| native.name == name)
            || built_in_functions().all(|known| known != name)
    }

    pub(super) fn misuse(&mut self, name: &Name, forms: &[&[&str]]) -> Expr {
        let forms: Vec<_> = forms.iter().map(|it| format!("`{name}({})`", it.join(", "))).collect();
        let message = format!("these are not the arguments that `{name}` takes");
        self.advise(name.span, message, format!("write {}", forms.join(" or ")))
    }

    pub(super) fn call(&mut self, call: &Call, span: Span) -> Expr {
        let (name, text) = (&call.name, call.name.text.as_str());
        if let Some(value) = self.call_attribute(call, span) {
            return value;
        }
        let receiver = call.receiver.iter().map(|it| (None, &**it));
        let all: Vec<_> =
            receiver.chain(call.arguments.iter().map(|it| (it.name.as_ref(), &it.value))).collect();
        let fold = FOLDS.iter().find(|fold| fold.0 == text).map(|fold| fold.1);
        let is_method = call.receiver.is_some() && (fold.is_some() || OPERATIONS.contains(&text));
        if let Some(function) = self.functions.get(text).filter(|_| !is_method).cloned() {
            self.claim("functions", name);
            self.warn_of_namesake(name);
            let parameters: Vec<_> = function.parameters.iter().map(String::as_str).collect();
            let Some(given) = arrange_all(&all, &parameters) else {
                return self.misuse(name, &[&parameters]);
            };
            let arguments = given.into_iter().map(|it| self.value(it)).collect();
            return self.write_out(text, &function, arguments, span);
        }
        if let Some(native) = self.model.natives.iter().position(|it| it.name == text && !is_method)
        {
            let function = self.model.natives[native].clone();
            let parameters: Vec<_> =
                function.parameters.iter().map(|it| it.name.as_str()).collect();
            let Some(given) = arrange_all(&all, &parameters) else {
                if function.is_hosted() {
                    return self.misuse(name, &[&parameters]);
                }
                let message =
                    format!("the plugin `{}` gives `{name}` another signature", function.plugin);
                return self.advise(name.span, message, format!("it is `{function}`"));
            };
            return self.native(native, &given, span);
        }
        if let Some(value) = self.devs_call(call, span) {
            return value;
        }
        if let Some(fold) = fold {
            let value = self.aggregate(fold, call, span);
            return if text == "sd" { Expr::unary(Unary::Sqrt, value) } else { value };
        }
        if text == "assert" {
            return self.assertion(call, span);
        }
        if sequences::FUNCTIONS.contains(&text) {
            return self.collect(call, span);
        }
        if let Some((_, parameters)) = matrix_algebra::FUNCTIONS.iter().find(|it| it.0 == text) {
            return match arrange_all(&all, parameters) {
                Some(given) => self.algebra(text, &given, span),
                None => self.misuse(name, &[parameters]),
            };
        }
        if OPERATIONS.contains(&text) {
            return self.operation(call, span);
        }
        if SEARCHES.contains(&text) {
            return self.search(call, span);
        }
        if let Some((_, parameters)) = OTHERS.iter().find(|other| other.0 == text) {
            return match arrange_all(&all, parameters) {
                Some(given) => self.other(text, &given, span),
                None => self.misuse(name, &[parameters]),
            };
        }
        let forms = super::maps::FUNCTIONS.iter().filter(|form| form.0 == text);
        let forms: Vec<_> = forms.map(|form| form.1).collect();
        match forms.iter().find_map(|parameters| arrange_all(&all, parameters)) {
            Some(given) => self.grid_function(text, &given, span),
            None if forms.is_empty() => self.numeric(name, &all, span),
            None => self.misuse(name, &forms),
        }
    }

    fn numeric(&mut self, name: &Name, arguments: &[Given], span: Span) -> Expr {
        let unary = UNARY.iter().map(|&(name, op)| (name, &["x"][..], Op::Unary(op)));
        let maths = Maths::all().map(|it| (it.name(), it.parameters(), Op::Maths(it)));
        let draws = Draw::all().map(|it| (it.name(), it.parameters(), Op::Draw(it)));
        let solvers =
            Solver::all().filter(|it| it.is_public() || self.sources.is_built_in(name.span));
        let solvers = solvers.map(|it| (it.name(), it.parameters(), Op::Solve(it)));
        let all: Vec<_> = unary.chain(maths).chain(draws).chain(solvers).collect();
        let forms = all.iter().filter(|form| form.0 == name.text);
        for &(_, parameters, op) in forms.clone() {
            let default = |parameter| match op {
                Op::Draw(draw) => draw.default(parameter),
                Op::Solve(_) => Solver::default(parameter),
                _ => None,
            };
            let Some(slots) = arrange(arguments, parameters) else { continue };
            let given = slots.iter().zip(parameters).map(|(slot, parameter)| match slot {
                Some(syntax) => Some(Cow::Borrowed(*syntax)),
                None => default(parameter)
                    .map(|value| Cow::Owned(Syntax { form: Form::Number(value), span })),
            });
            let Some(given) = given.collect::<Option<Vec<_>>>() else { continue };
            let args: Vec<_> = given.iter().map(|syntax| self.number(syntax)).collect();
            let known: Option<Vec<_>> = args.iter().map(Expr::as_number).collect();
            if let (Op::Draw(draw), Some(known)) = (op, known) {
                draw.complaint(&known).into_iter().for_each(|it| _ = self.faults.warn(span, it));
            }
            let ty = if op == Op::Draw(Draw::CHANCE) { Type::Boolean } else { Type::Number };
            return Expr::new(op, args, ty, span);
        }
        let forms: Vec<_> = forms.map(|form| form.1).collect();
        if !forms.is_empty() {
            return self.misuse(name, &forms);
        }
        let known = (self.functions.keys().copied())
            .chain(self.model.natives.iter().map(|it| it.name.as_str()))
            .chain(built_in_functions());
        self.faults.unknown("function", name, known);
        if let Some((_, ours)) = FROM_R.iter().find(|pair| pair.0 == name.text) {
            self.faults.help(format!("did you mean `{ours}`?"));
        }
        Expr::invalid(span)
    }

    fn other(&mut self, name: &str, given: &[&Syntax], span: Span) -> Expr {
        match name {
            "clamp" => {
                let raised =
                    Expr::binary(Binary::Max, self.number(given[0]), self.number(given[1]));
                Expr::binary(Binary::Min, raised, self.number(given[2])).at(span)
            }
            "is_nan" => {
                let any = Expr::number(f64::INFINITY, span);
                Expr::unary(Unary::Not, Expr::binary(Binary::AtMost, self.number(given[0]), any))
            }
            "index" => match self.value(given[0]) {
                label @ Expr { ty: Type::Label(_) | Type::Unknown, .. } => {
                    let from_zero = Expr::unary(Unary::ToNumber, label);
                    Expr::binary(Binary::Add, from_zero, Expr::number(1.0, span)).at(span)
                }
                other => self.fail(other.span, "expected a label"),
            },
            "distance" => self.distance(given[0], given[1], span),
            "direction" => self.direction(given[0], given[1], span),
            "alive" => {
                let entity = self.value(given[0]);
                if entity.ty == Type::None || self.template_of(&entity).is_none() {
                    return Expr::boolean(false, span);
                }
                Expr::new(Op::Alive, vec![entity], Type::Boolean, span)
            }
            "find" => self.find(given[0], given[1], span),
            "stop" => Expr::statement(Op::Stop, Vec::new(), span),
            "as_of" => self.as_of(given[0], given[1], span),
            "old" => self.old(given[0], span),
            "len" => {
                let list = self.value(given[0]);
                self.length(list, span)
            }
            "push" => self.push(given[0], given[1], span),
            "pop_first" => self.pop(ListOp::PopFirst, given[0], span),
            _ => self.pop(ListOp::PopLast, given[0], span),
        }
    }
}
