//! What is known before a run: labels, parameters, and the settings under `run`.

use super::evaluation::{Halt, MAX_STEPS};
use super::{Checker, Scope};
use crate::Constant;
use crate::assemble::code;
use crate::syntax::{Code, Form};
use crate::text::{Name, Shape, number};
use crate::tree::{Expr, Labels, ROOT, Type};

/// Lists may share their items, but a run's record writes each out.
const MAX_VALUES: usize = 5_000_000;

/// What the model file says about its runs.
#[derive(Clone, Default)]
pub struct Defaults {
    pub until: Option<f64>,
    pub replicates: Option<u64>,
    pub seed: Option<u64>,
    pub parameters: Vec<(String, Constant)>,
    pub analyses: Vec<crate::Analysis>,
}

impl Checker<'_> {
    /// Sets that come from a table stay empty until it is read.
    pub(super) fn declare_labels(&mut self) {
        for entry in self.assembly.document.section("labels") {
            self.check_name(&entry.name);
            if self.entity_template(&entry.name.text).is_some() {
                self.fail(
                    entry.name.span,
                    format!("`{}` already names an entity template", entry.name),
                );
            }
            let mut labels = Labels { name: entry.name.text.clone(), ..Labels::default() };
            if !matches!(entry.node.shape, Shape::Record(..)) {
                for label in entry.node.names(&mut self.faults) {
                    if !labels.members.insert(label.text.clone()) {
                        self.fail(label.span, format!("`{label}` is given twice"));
                    }
                }
                if matches!(&entry.node.shape, Shape::List(items) if items.is_empty()) {
                    self.fail(entry.node.span, "a set needs at least one label");
                }
            }
            self.model.labels.push(labels);
        }
    }

    /// The code as a constant, which it must be.
    pub(super) fn known(&mut self, value: Expr, what: &str) -> Expr {
        let is_excused = self.is_uncalled || self.faults.errors() > 0;
        // Many long pieces together must not take for ever.
        match self.evaluate(&value, self.steps.min(MAX_STEPS)) {
            Ok(value) => return value,
            Err(Halt::Fault(span, complaint) | Halt::Assertion(span, complaint)) => {
                return self.fail(span, complaint);
            }
            Err(Halt::TooLong) => {
                let limit = "the limit of 5 million steps, or of 20 million in all";
                return self.fail(value.span, format!("working out {what} passes {limit}"));
            }
            Err(Halt::Open) if is_excused && value.has(|op| op == crate::tree::Op::Block) => {
                return value;
            }
            Err(Halt::Open) => {}
        }
        let message = format!("{what} must be known before the run");
        self.advise(
            value.span,
            message,
            "use numbers and parameters; what is drawn or changes goes in `state`",
        )
    }

    pub(super) fn parameter(&mut self, name: &Name) -> Expr {
        self.claim("parameters", name);
        self.evaluate_parameter(name)
    }

    fn evaluate_parameter(&mut self, name: &Name) -> Expr {
        let Some((key, parameter)) = self.assembly.parameters.get_key_value(&name.text) else {
            return Expr::invalid(name.span);
        };
        if let Some(value) = self.parameters.get(key.as_str()) {
            return value.clone();
        }
        let written = parameter.value.code(&mut self.faults);
        let value = self.define(key.clone(), name.span, |checker| {
            checker.within(Scope::of(ROOT), |checker| {
                let written = checker.value(&written.syntax);
                let value = match &parameter.set {
                    Some(code) => checker.replacement(code, &written.ty),
                    None => written,
                };
                match checker.model.is_open(&value) {
                    true => value,
                    false => checker.known(value, "a parameter"),
                }
            })
        });
        self.parameters.insert(key, value.clone());
        value
    }

    /// A shell takes the quotes away, so a bare word may stand for text or a label.
    fn replacement(&mut self, code: &Code, ty: &Type) -> Expr {
        let value = match (&code.syntax.form, ty) {
            (Form::Name(word), Type::Text | Type::Label(_)) => self.text(word, code.span()),
            (Form::Name(word), Type::Boolean) if let Ok(truth) = word.to_lowercase().parse() => {
                Expr::boolean(truth, code.span())
            }
            _ => self.value(&code.syntax),
        };
        let value = self.convert(value, ty);
        self.fit(value, ty)
    }

    pub(super) fn constant(&mut self, code: &Code, what: &str) -> Option<f64> {
        let scope = Scope { is_exact: true, ..Scope::of(ROOT) };
        let value = self.within(scope, |checker| checker.number(&code.syntax));
        let known = self.known(value, what).as_number()?;
        if known.is_nan() {
            self.fail(code.span(), format!("{what} is not a number (NaN)"));
        }
        Some(known).filter(|known| !known.is_nan())
    }

    /// A constant that passes a test, which `wording` describes.
    pub(super) fn constant_that(
        &mut self,
        code: &Code,
        field: &str,
        wording: &str,
        test: fn(f64) -> bool,
    ) -> Option<f64> {
        let known = self.constant(code, &format!("`{field}`"))?;
        if !test(known) {
            self.fail(
                code.span(),
                format!("`{field}` must be {wording}, but it is {}", number(known)),
            );
        }
        Some(known).filter(|&known| test(known))
    }

    pub(super) fn run_code(&mut self, field: &str) -> Option<Code> {
        let entry = self.assembly.document.entry("run", field)?;
        entry.claim(entry.name.span, self.sources, &mut self.faults);
        Some(code(&entry.node, &mut self.faults))
    }

    pub(super) fn evaluate_constants(&mut self) {
        let mut room = MAX_VALUES;
        for entry in self.assembly.document.section("parameters") {
            self.check_name(&entry.name);
            let value = self.evaluate_parameter(&entry.name);
            let Some(bits) = value.constant().filter(|_| room > 0) else { continue };
            match self.plain(bits, &value.ty, &mut room) {
                Some(plain) => self.defaults.parameters.push((entry.name.text.clone(), plain)),
                None => {
                    _ = self.fail(
                        entry.name.span,
                        format!("the parameters pass the limit of {MAX_VALUES} values in all"),
                    )
                }
            }
        }
        let mut setting = |field, wording, test| {
            let code = self.run_code(field)?;
            self.constant_that(&code, field, wording, test)
        };
        let until = setting("until", "0 or more", |until| until >= 0.0);
        let replicates = setting("replicates", "a whole number from 1 to 1e15", |count| {
            (1.0..=1e15).contains(&count) && count.fract() == 0.0
        });
        self.defaults.seed = self.seed();
        self.defaults.until = until;
        self.defaults.replicates = replicates.map(|count| count as u64);
    }

    /// A number in the language could not hold every seed exactly.
    fn seed(&mut self) -> Option<u64> {
        let code = self.run_code("seed")?;
        code.text.parse().ok().or_else(|| {
            let is_exact = |seed: f64| (0.0..9e15).contains(&seed) && seed.fract() == 0.0;
            Some(self.constant_that(&code, "seed", "a whole number from 0 to 2^64 - 1", is_exact)?
                as u64)
        })
    }

    /// `None` once it has used up its `room`.
    fn plain(&self, bits: u64, ty: &Type, room: &mut usize) -> Option<Constant> {
        *room -= 1;
        (*room > 0).then_some(())?;
        Some(match ty {
            Type::Number => Constant::Number(f64::from_bits(bits)),
            Type::Boolean => Constant::Boolean(bits != 0),
            Type::Text => Constant::Text(self.model.texts[bits as usize].clone()),
            Type::Label(set) => {
                Constant::Text(self.model.labels[*set].members[bits as usize].clone())
            }
            Type::Grid(frame) => {
                Constant::Text(self.model.frames[*frame].layers[bits as usize].name.clone())
            }
            Type::List(item) => Constant::List(
                self.model
                    .list(bits)
                    .iter()
                    .map(|&bits| self.plain(bits, item, room))
                    .collect::<Option<_>>()?,
            ),
            _ => Constant::Text("none".into()),
        })
    }
}
