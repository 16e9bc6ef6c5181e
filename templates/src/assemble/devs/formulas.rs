//! A derived attribute that components give formulas of their own. The atomic stays one template:
//! its attribute holds all the formulas, and a hidden number says which is each component's.

use std::sync::Arc;

use super::{Arity, Component, Coupling, Devs, End, number, words};
use crate::assemble::body::piece;
use crate::assemble::{Assembler, Attribute, Body, Given, Keeping, Template, Value};
use crate::syntax::{Code, Form, Operator, Syntax};
use crate::text::{Name, Span};

/// Adds an attribute that no code of the template can name.
fn hide(body: &mut Body, stem: &str, first: Code) -> Name {
    let is_free = |text: &String| !body.attributes.contains_key(text);
    let text = (1..).map(|n| format!("{stem}__{n}")).find(is_free).unwrap_or_default();
    let name = Name { text, span: first.span() };
    let value = Value::plain(Given::Code(first));
    let attribute = Attribute { name: name.clone(), keeping: Keeping::Specific, value };
    body.attributes.insert(name.text.clone(), piece(attribute, "components"));
    name
}

fn named(name: &Name) -> Syntax {
    Syntax { form: Form::Name(name.text.clone()), span: name.span }
}

/// Code with no text, which `show` leaves out.
fn unseen(syntax: Syntax) -> Code {
    Code { syntax: Arc::new(syntax), text: String::new() }
}

/// Code that gives the formula whose position `choice` holds. `first` is that of the first.
fn select(choice: &Name, formulas: &[Syntax], first: usize) -> Syntax {
    if let [only] = formulas {
        return only.clone();
    }
    let (low, high) = formulas.split_at(formulas.len() / 2);
    let (middle, span) = (first + low.len(), high[0].span);
    let made = |form| Box::new(Syntax { form, span });
    let is_low =
        made(Form::Binary(Operator::Less, named(choice).into(), made(Form::Number(middle as f64))));
    *made(Form::If(
        is_low,
        select(choice, low, first).into(),
        Some(select(choice, high, middle).into()),
    ))
}

/// Something of the type of a coupled model's generic attribute.
fn blank(value: Option<&Value>, span: Span) -> Code {
    match value.map(|it| &it.given) {
        Some(Given::Code(code))
            if matches!(
                code.syntax.form,
                Form::Boolean(_) | Form::Text(_) | Form::List(_) | Form::Member(..)
            ) =>
        {
            code.clone()
        }
        _ => number(0.0, "0", span),
    }
}

/// Whether code has this name, other than in a comment or as one of its own locals.
fn reads(code: &Code, name: &str) -> bool {
    let lines = code.text.lines().filter_map(|line| line.split('#').next()?.split("//").next());
    let text = lines.collect::<Vec<_>>().join(" ").replace("=>", " __of ");
    let words: Vec<_> = words(&text).collect();
    let declares =
        |pair: &[&str]| matches!(*pair, ["let" | "for", it] | [it, "__of"] if it == name);
    words.contains(&name) && !words.windows(2).any(declares)
}

impl Assembler<'_> {
    pub(super) fn gather_formulas(&mut self, devs: &mut Devs, entities: &mut [Template]) {
        let inner = devs.coupled.values_mut().flat_map(|coupled| {
            let generic = &coupled.generic[..];
            coupled.components.values_mut().map(move |it| (generic, it))
        });
        let mut all: Vec<_> = inner.chain(devs.root.iter_mut().map(|it| (&[][..], it))).collect();
        for &atomic in &devs.atomics {
            let Template { name, body, .. } = &mut entities[atomic];
            let mut users: Vec<_> =
                all.iter_mut().filter(|it| it.1.template.text == name.text).collect();
            let derived = body.attributes.values().map(|piece| &piece.it);
            let derived: Vec<_> =
                derived.filter(|it| it.keeping == Keeping::Derived).cloned().collect();
            for attribute in derived {
                self.gather(&attribute, body, &mut users);
            }
        }
        for coupled in devs.coupled.values() {
            for component in coupled.components.values().filter(|it| !it.formulas.is_empty()) {
                let mut atomics = devs.atomics.iter().map(|&it| &entities[it]);
                if let Some(atomic) = atomics.find(|it| it.name.text == component.template.text) {
                    self.require_inputs(component, &atomic.body, &coupled.couplings);
                }
            }
        }
    }

    /// An input that a formula names is not optional for that component.
    fn require_inputs(&mut self, component: &Component, body: &Body, couplings: &[Coupling]) {
        let name = &component.name;
        for port in
            body.ports.inputs.values().map(|it| &it.it).filter(|it| it.arity == Arity::Optional)
        {
            let port = &port.name.text;
            let is_its = |end: &End| {
                end.port.text == *port
                    && end.component.as_ref().is_some_and(|it| it.text == name.text)
            };
            if let Some((_, code)) = component.formulas.iter().find(|it| reads(&it.1, port))
                && !couplings.iter().any(|it| is_its(&it.ends[1]))
            {
                let message =
                    format!("this reads `{port}`, but nothing is coupled to `{name}.{port}`");
                self.faults.error(code.span(), message);
            }
        }
    }

    fn gather(
        &mut self,
        Attribute { name, value, .. }: &Attribute,
        body: &mut Body,
        users: &mut [&mut (&[(Name, Value)], &mut Component)],
    ) {
        let own = match &value.given {
            Given::Code(code) if !code.is_lambda() => Some(code),
            Given::Required { argument: None, .. } => None,
            _ => return,
        };
        let position = |it: &Component| it.set.iter().position(|it| it.0.text == name.text);
        if users.is_empty() || own.is_some() && users.iter().all(|it| position(it.1).is_none()) {
            return;
        }
        let choice = hide(body, &name.text, number(0.0, "0", name.span));
        let mut formulas: Vec<_> = own.iter().map(|code| (*code.syntax).clone()).collect();
        let mut texts: Vec<_> = own.iter().map(|code| code.text.clone()).collect();
        for (generic, component) in users.iter_mut().map(|it| &mut **it) {
            let Some(at) = position(component) else {
                if own.is_none() {
                    let template = &component.template;
                    self.faults
                        .error(template.span, format!("a `{template}` needs a value for `{name}`"))
                        .help(format!("give the component `set: {{ \"{name}\": ... }}`"));
                }
                continue;
            };
            let (written, code) = component.set.remove(at);
            let position = Syntax { form: Form::Number(formulas.len() as f64), span: written.span };
            component.set.push((choice.clone(), unseen(position)));
            formulas.push(self.capture(&code, generic, component, body));
            texts.push(code.text.clone());
            component.formulas.push((written, code));
        }
        let code = match formulas.is_empty() {
            true => Code::invalid(name.span),
            // The text names the choice, so that what reads this is seen to differ between components.
            false => Code {
                syntax: Arc::new(select(&choice, &formulas, 0)),
                text: format!("by {choice}: {}", texts.join(" | ")),
            },
        };
        body.attributes[&name.text].it.value.given = Given::Code(code);
    }

    /// The formula, with the values that it reads from its coupled model and its indices.
    fn capture(
        &mut self,
        code: &Code,
        generic: &[(Name, Value)],
        component: &mut Component,
        body: &mut Body,
    ) -> Syntax {
        let (span, mut statements) = (code.span(), Vec::new());
        for word in words(&code.text).collect::<indexmap::IndexSet<_>>() {
            let value = generic.iter().find(|it| it.0.text == word).map(|it| &it.1);
            let is_outer = value.is_some() || component.shape.iter().any(|it| it.0.text == word);
            if body.attributes.contains_key(word)
                && reads(code, word)
                && (is_outer || self.document.entry("parameters", word).is_some())
            {
                let (template, what) =
                    (&component.template, if is_outer { "coupled model's" } else { "parameter" });
                let message =
                    format!("`{word}` could mean the {what} `{word}`, or that of `{template}`");
                self.faults.error(span, message).help("rename the first");
            } else if is_outer {
                let (word, kept) =
                    (Name { text: word.into(), span }, hide(body, word, blank(value, span)));
                component.set.push((kept.clone(), unseen(named(&word))));
                statements.push(Syntax { form: Form::Let(word, named(&kept).into()), span });
            }
        }
        statements.push((*code.syntax).clone());
        Syntax { form: Form::Block(statements), span }
    }
}
