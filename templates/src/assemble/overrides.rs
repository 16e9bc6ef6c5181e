//! The options that change a model. Each becomes a source, so that a fault can point into it.

use unicode_normalization::UnicodeNormalization;

use super::{Assembly, Devs, Document, Given, Value, give};
use crate::Options;
use crate::syntax::{Code, Form};
use crate::text::{Faults, Name, Sources, Span};

type Pair = (Name, Name);

pub(super) struct Overrides {
    sets: Vec<Pair>,
    open: Vec<Pair>,
    stand_ins: Vec<Pair>,
    profiles: Vec<Pair>,
    modules: Vec<Pair>,
}

fn part(whole: Span, start: usize, text: &str) -> Name {
    let start = whole.start as usize + start;
    Name { text: text.into(), span: Span::new(whole.source, start..start + text.len()) }
}

impl Overrides {
    pub fn read(
        options: &Options,
        document: &Document,
        sources: &mut Sources,
        faults: &mut Faults,
    ) -> Self {
        let mut pair = |flag: &str, name: &str, value: &str| {
            // As in a file, a letter and its accent are one character.
            let [name, value] = &[name, value].map(|text| text.nfc().collect::<String>());
            let whole = sources.add(flag, &format!("{name}={value}"));
            (part(whole, 0, name), part(whole, name.len() + 1, value))
        };
        for (name, file) in &options.inputs {
            let (name, _) = pair("--input", name, &file.display().to_string());
            if document.entry("inputs", &name.text).is_none() {
                faults.unknown("input", &name, document.names("inputs"));
            }
        }
        let mut pairs = |flag, given: &[(String, String)]| -> Vec<Pair> {
            given.iter().map(|(name, value)| pair(flag, name, value)).collect()
        };
        let open: Vec<_> = options.open.iter().map(|it| (it.name.clone(), "...".into())).collect();
        let overrides = Self {
            open: pairs("--vary", &open),
            stand_ins: pairs("--vary", &options.stand_ins),
            sets: pairs("--set", &options.sets),
            profiles: pairs("--profile", &options.profiles),
            modules: pairs("--module", &options.modules),
        };
        let templates =
            || ["entities", "events", "atomics"].into_iter().flat_map(|it| document.names(it));
        for (template, _) in overrides.profiles.iter().chain(&overrides.modules) {
            if !templates().any(|name| name == template.text) {
                faults.unknown("template", template, templates());
            }
        }
        for (at, (template, profile)) in overrides.profiles.iter().enumerate() {
            let later = overrides.profiles[at + 1..].iter().find(|it| it.0.text == template.text);
            if let Some((_, later)) = later.filter(|it| it.1.text != profile.text) {
                faults
                    .warn(
                        later.span,
                        format!("a template has one profile, so `{later}` replaces `{profile}`"),
                    )
                    .help("to combine them, write a profile with the values of both");
            }
        }
        overrides
    }

    pub fn modules(&self, template: &str) -> impl Iterator<Item = &Name> {
        self.modules.iter().filter(move |pair| pair.0.text == template).map(|pair| &pair.1)
    }

    pub fn profile(&self, template: &str) -> Option<Name> {
        self.profiles.iter().rfind(|pair| pair.0.text == template).map(|pair| pair.1.clone())
    }

    pub fn set(&self, assembly: &mut Assembly, faults: &mut Faults) {
        let stand_ins: Vec<_> =
            self.stand_ins.iter().filter(|it| is_required(assembly, &it.0.text)).collect();
        let open = self.open.iter().enumerate().map(|(index, pair)| (pair, Some(index)));
        for ((target, value), open) in
            stand_ins.into_iter().chain(&self.sets).map(|pair| (pair, None)).chain(open)
        {
            let code = |value: &Name, faults: &mut Faults| match open {
                Some(index) => Code::open(index, value.span),
                None => code(value, faults),
            };
            if let Some(parameter) = assembly.parameters.get_mut(&target.text) {
                let is_text = matches!(&parameter.value.given,
                    Given::Code(code) if matches!(code.syntax.form, Form::Text(_)));
                // A shell has taken the quotes away.
                parameter.set =
                    Some(match is_text && open.is_none() && !value.text.starts_with('\'') {
                        true => Code::unquoted(value),
                        false => code(value, faults),
                    });
                continue;
            }
            let code = code(value, faults);
            let is_state = assembly.entities[0].body.attributes.contains_key(&target.text);
            let (owner, attribute) = match target.text.rsplit_once('.') {
                Some((owner, rest)) => (owner, part(target.span, owner.len() + 1, rest)),
                None if is_state => ("Model", target.clone()),
                None => {
                    unknown_parameter(target, assembly, faults);
                    continue;
                }
            };
            let mut templates = assembly.entities.iter_mut().chain(&mut assembly.events);
            match templates.find(|template| template.name.text == owner) {
                Some(template) => {
                    let value = Value::plain(Given::Code(code));
                    give(&template.name, &mut template.body, &attribute, value, "--set", faults);
                    warn_of_own_values(assembly.devs.as_ref(), owner, &attribute, faults);
                }
                None => {
                    let templates = assembly.entities[1..].iter().chain(&assembly.events);
                    let names = templates.map(|template| &template.name.text);
                    faults.unknown("template", &part(target.span, 0, owner), names);
                }
            }
        }
    }
}

/// Whether this is a `Template.attribute` that still lacks a value.
fn is_required(assembly: &Assembly, target: &str) -> bool {
    let Some((owner, attribute)) = target.rsplit_once('.') else { return false };
    let mut templates = assembly.entities.iter().chain(&assembly.events);
    let found =
        templates.find(|it| it.name.text == owner).and_then(|it| it.body.attributes.get(attribute));
    found.is_some_and(|piece| matches!(piece.it.value.given, Given::Required { .. }))
}

fn code(value: &Name, faults: &mut Faults) -> Code {
    if value.text.contains(',') && value.text.split(',').all(|it| it.trim().parse::<f64>().is_ok())
    {
        let help = "write a decimal point; a list goes in square brackets, and a sweep is one run for each value";
        faults.error(value.span, "expected one value, but this has a comma").help(help);
        return Code::invalid(value.span);
    }
    Code::at(&value.text, value.span, faults)
}

/// A component's own `set` comes after its template's value.
fn warn_of_own_values(devs: Option<&Devs>, template: &str, attribute: &Name, faults: &mut Faults) {
    let Some(devs) = devs else { return };
    let own = devs.components().filter(|it| it.template.text == template);
    let mut given = own.flat_map(|it| it.set.iter().chain(&it.formulas));
    if let Some((name, _)) = given.find(|it| it.0.text == attribute.text) {
        let message =
            format!("this component keeps its own `{name}`, whatever `{template}.{name}` is");
        faults
            .warn(name.span, message)
            .help("to change it, let it read a parameter, and change that");
    }
}

fn unknown_parameter(name: &Name, assembly: &Assembly, faults: &mut Faults) {
    let state = assembly.entities[0].body.attributes.keys();
    faults.unknown("parameter", name, assembly.parameters.keys().chain(state));
    let mut templates = assembly.entities.iter().chain(&assembly.events);
    if let Some(owner) = templates.find(|it| it.body.attributes.contains_key(&name.text)) {
        faults.help(format!("did you mean `{}.{name}`?", owner.name));
    }
}
