//! The assembled model in words: each piece with its origin, and each event with its method.

mod devs;
mod methods;

use std::fmt::Write;

use crate::Model;
use crate::assemble::{Atom, Body, Branch, Given, Keeping, Piece, Script, Template, Value};
use crate::model::Loaded;
use crate::text::Name;

#[derive(Default)]
struct Page(String);

impl Page {
    fn heading(&mut self, title: &str) {
        let _ = writeln!(self.0, "{}{title}", if self.0.is_empty() { "" } else { "\n" });
    }

    /// Remarks stand beside the first line.
    fn line<'r>(&mut self, depth: usize, text: &str, remarks: impl IntoIterator<Item = &'r str>) {
        let remarks: Vec<_> = remarks.into_iter().filter(|remark| !remark.is_empty()).collect();
        let (mut lines, indent) = (text.lines().map(str::trim), "  ".repeat(depth));
        let first = format!("{indent}{}", lines.next().unwrap_or(""));
        let _ = match remarks.is_empty() {
            true => writeln!(self.0, "{first}"),
            false => writeln!(self.0, "{first:<52}  # {}", remarks.join("; ").replace('\n', " ")),
        };
        lines.for_each(|line| _ = writeln!(self.0, "{indent}    {line}"));
    }

    fn value(&mut self, name: &str, value: &Value, remarks: &[&str]) {
        let given = match &value.given {
            Given::Code(code) => code.text.clone(),
            Given::Column { name, read_as: None, .. } => format!("the column \"{name}\""),
            Given::Column { name, read_as: Some(kind), .. } => {
                format!("the column \"{name}\", as {kind}")
            }
            Given::Required { .. } => "(required)".into(),
        };
        let unit = value.unit.as_ref().map_or(String::new(), |unit| format!(" [{unit}]"));
        self.line(
            1,
            &format!("{name} = {given}{unit}"),
            value.doc.as_deref().into_iter().chain(remarks.iter().copied()),
        );
    }

    fn template(&mut self, title: &str, Template { body, ancestry, .. }: &Template) {
        self.heading(title);
        body.doc.iter().for_each(|doc| self.line(1, doc, []));
        if !ancestry.is_empty() {
            self.line(1, &format!("built from: {}", ancestry.join(", ")), []);
        }
        for (field, Piece { it, origin }) in &body.names {
            self.line(1, &format!("{field}: {it}"), [from(origin).as_str()]);
        }
        for (field, Piece { it, origin }) in &body.codes {
            self.line(1, &format!("{field}: {}", it.text), [from(origin).as_str()]);
        }
        self.attributes(body, "generic");
        self.atoms(if body.is_atomic { "function" } else { "action" }, body.actions.values());
        self.atoms("condition", body.conditions.values());
        if let Some(Piece { it: branches, origin }) = &body.sequence {
            branches
                .iter()
                .for_each(|branch| self.line(1, &describe(branch), [from(origin).as_str()]));
        }
    }

    fn attributes(&mut self, body: &Body, generic: &str) {
        for (name, Piece { it, origin }) in &body.attributes {
            let keeping = match it.keeping {
                Keeping::Generic => generic,
                Keeping::Specific => "specific",
                Keeping::Derived => "derived",
            };
            let fixed =
                if body.fixed.iter().any(|fixed| fixed.text == *name) { "fixed" } else { "" };
            self.value(&format!("{keeping} {name}"), &it.value, &[fixed, &from(origin)]);
        }
        if !body.starts.is_empty() {
            self.line(1, &format!("starts: {}", names(&body.starts)), []);
        }
    }

    /// `prefix` turns the name of an attribute into its full one.
    fn derivatives(&mut self, body: &Body, prefix: &str, loaded: &Loaded) {
        for (name, Piece { it, origin }) in &body.derivatives {
            self.value(&format!("derivative of {name}"), &it.value, &[&from(origin)]);
            for (depth, line) in methods::of_flow(loaded, &format!("{prefix}{name}")) {
                self.line(depth, &line, []);
            }
        }
    }

    fn atoms<'a>(&mut self, kind: &str, atoms: impl Iterator<Item = &'a Piece<Atom>>) {
        for Piece { it: atom, origin } in atoms {
            let code = match &atom.script {
                Script::Code(code) => code.text.clone(),
                Script::Native { routine, .. } => {
                    let uses: Vec<_> = routine.uses.iter().map(|used| used.code.as_str()).collect();
                    format!(
                        "native, using {}",
                        if uses.is_empty() { "nothing".into() } else { crate::text::listing(uses) }
                    )
                }
            };
            let origin = from(origin);
            self.line(
                1,
                &format!("{kind} {}: {code}", atom.name),
                atom.doc.as_deref().into_iter().chain([origin.as_str()]),
            );
        }
    }
}

fn from(origin: &str) -> String {
    if origin.is_empty() { String::new() } else { format!("from {origin}") }
}

fn names(names: &[Name]) -> String {
    names.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(", ")
}

fn describe(Branch { condition, outcome }: &Branch) -> String {
    let step = |next: &Option<Name>| {
        next.as_ref().map_or("continue".into(), |name| format!("next {name}"))
    };
    let steps: Vec<_> = outcome.starts.iter().map(step).collect();
    let steps = if steps.is_empty() { "stop".into() } else { steps.join(", ") };
    condition.as_ref().map_or(format!("else: {steps}"), |code| format!("if {}: {steps}", code.text))
}

impl Model {
    pub fn show(&self) -> String {
        let (assembly, loaded, mut page) = (&self.assembly, &*self.loaded, Page::default());
        page.heading(&format!("Model {}", self.files()[0].path.display()));
        self.doc().iter().for_each(|doc| page.line(1, doc, []));
        for file in self.files()[1..].iter().filter(|file| file.input.is_none()) {
            page.line(1, &format!("imports {}", file.path.display()), []);
        }
        for library in &assembly.document.libraries {
            page.line(1, &format!("imports {library}"), []);
        }
        for plugin in assembly.plugins.iter() {
            page.line(
                1,
                &format!("plugin {} {}", plugin.name, plugin.version),
                [&*plugin.path.to_string_lossy()],
            );
        }
        for (name, parameter) in &assembly.parameters {
            let given = parameter.set.clone().map_or(parameter.value.given.clone(), Given::Code);
            let origin = if parameter.set.is_some() { "from --set" } else { "" };
            page.value(
                &format!("parameter {name}"),
                &Value { given, ..parameter.value.clone() },
                &[origin],
            );
        }
        for file in self.files() {
            file.input.iter().for_each(|name| {
                page.line(1, &format!("input {name}: {}", file.path.display()), [])
            });
        }
        for labels in &loaded.plan.model.labels {
            let members: Vec<_> = labels.members.iter().map(String::as_str).collect();
            page.line(1, &format!("labels {}: {}", labels.name, members.join(", ")), []);
        }
        let functions = assembly.document.section("functions");
        for entry in functions.filter(|entry| !loaded.sources.is_built_in(entry.name.span)) {
            page.value(
                &format!("function {}", entry.name),
                &Value::read(&entry.node, &mut Default::default()),
                &[],
            );
        }
        page.attributes(&assembly.entities[0].body, "state");
        page.derivatives(&assembly.entities[0].body, "", loaded);
        for entity in &assembly.entities[1..] {
            let sort = if entity.body.is_atomic { "Atomic" } else { "Entity" };
            page.template(&format!("{sort} {}", entity.name), entity);
            page.derivatives(&entity.body, &format!("{}.", entity.name), loaded);
            page.ports(&entity.body.ports, &loaded.sources);
            if let Some(native) = &entity.body.native {
                page.line(1, &format!("functions: native, from {}", native.author()), []);
            }
        }
        assembly.devs.iter().for_each(|devs| page.devs(devs, loaded));
        let step = assembly.devs.as_ref().map(|devs| devs.step);
        for (index, event) in assembly.events.iter().enumerate().filter(|it| Some(it.0) != step) {
            page.template(&format!("Event {}", event.name), event);
            methods::of_event(loaded, index)
                .iter()
                .for_each(|(depth, line)| page.line(*depth, line, []));
        }
        for (section, title) in
            [("space", "Space"), ("monitors", "Monitors"), ("analyses", "Analyses"), ("run", "Run")]
        {
            if assembly.document.section(section).next().is_some() {
                page.heading(title);
            }
            for entry in assembly.document.section(section) {
                page.line(
                    1,
                    &format!("{}: {}", entry.name, loaded.sources.text(entry.node.span)),
                    [],
                );
            }
        }
        page.0.replace(|c: char| c.is_control() && c != '\n', " ")
    }
}
