//! A library in words: a line for each piece, and a page for each with its formula and settings.

use std::fmt::Write;

use super::Library;
use crate::assemble::{Arity, Body, Given, Keeping, Port, Script, Sort, Value};
use crate::text::{Faults, Name, Node, Shape, Span};

const SECTIONS: [&str; 6] =
    ["atomics", "coupled", "prototypes", "modules", "profiles", "functions"];

/// A template, a prototype, a module, a profile or a function.
pub struct Piece {
    file: &'static str,
    text: &'static str,
    kind: &'static str,
    /// A function's has its parameters.
    title: Name,
    node: Node,
    /// The templates that it stands for, each followed by the modules and the prototype that it builds on.
    parts: Vec<Piece>,
}

fn field<'n>(node: &'n Node, name: &str) -> Option<&'n Node> {
    let Shape::Record(_, fields) = &node.shape else { return None };
    fields.iter().find(|field| field.0.text == name).map(|field| &field.1)
}

fn doc(node: &Node) -> String {
    let doc = field(node, "doc").and_then(|doc| doc.name(&mut Faults::default()));
    doc.map_or(String::new(), |doc| doc.text)
}

fn first_sentence(doc: &str) -> String {
    let words = doc.split_whitespace().collect::<Vec<_>>().join(" ");
    words.split(". ").next().unwrap_or("").trim_end_matches('.').into()
}

/// Writes text of several lines at a depth, with their indentation among each other.
fn indented(page: &mut String, depth: usize, text: &str) {
    let margin = |line: &str| line.len() - line.trim_start().len();
    let is_filled = |line: &&str| !line.trim().is_empty();
    let least = text.lines().skip(1).filter(is_filled).map(margin).min().unwrap_or(0);
    for line in text.trim().lines() {
        let line = format!("{}{}", "  ".repeat(depth), &line[margin(line).min(least)..]);
        let _ = writeln!(page, "{}", line.trim_end());
    }
}

impl Library {
    pub fn pieces(&self) -> Vec<Piece> {
        let (mut pieces, faults) = (Vec::new(), &mut Faults::default());
        for (file, text) in self.files() {
            let Some(model) = Node::parse(0, text, faults) else { continue };
            for section in SECTIONS {
                let kind = section.trim_end_matches('s');
                let entries = field(&model, section).map(|it| it.entries(faults));
                for (title, node) in entries.unwrap_or_default() {
                    pieces.push(Piece {
                        file,
                        text,
                        kind,
                        title,
                        node: node.clone(),
                        parts: Vec::new(),
                    });
                }
            }
        }
        pieces
    }

    /// The piece of this name, or else a sentence that says so, with the near miss.
    pub fn piece(&self, name: &str) -> Result<Piece, String> {
        let mut pieces = self.pieces();
        if let Some(at) = pieces.iter().position(|piece| piece.name() == name) {
            let mut piece = pieces.swap_remove(at);
            let mut wanted = if piece.kind == "atomic" { piece.builds_on() } else { Vec::new() };
            while let Some(name) = wanted.pop() {
                let Some(at) = pieces.iter().position(|it| it.name() == name) else { continue };
                wanted.extend(pieces[at].builds_on());
                piece.parts.push(pieces.swap_remove(at));
            }
            return Ok(piece);
        }
        let names: Vec<_> = pieces.iter().map(Piece::name).collect();
        let advice = match crate::text::near_miss(name, &names) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("`intersite library {}` lists them", self.name),
        };
        Err(format!("{} has no piece `{name}`; {advice}", self.name))
    }

    /// A line for each piece, under its file.
    pub fn contents(&self) -> String {
        let (mut page, mut file) = (format!("{}: {}\n", self.name, self.summary), "");
        let pieces = self.pieces();
        let forms: Vec<_> = pieces.iter().flat_map(|piece| piece.names("one_of")).collect();
        for piece in pieces.iter().filter(|piece| !forms.iter().any(|it| it == piece.name())) {
            if std::mem::replace(&mut file, piece.file) != piece.file {
                let _ = writeln!(page, "\n{file}");
            }
            let summary = first_sentence(&doc(&piece.node));
            let _ = writeln!(page, "  {:<9}  {:<28}  {summary}", piece.kind, piece.name());
        }
        page
    }
}

impl Piece {
    pub fn name(&self) -> &str {
        self.title.text.split('(').next().unwrap_or("")
    }

    fn names(&self, title: &str) -> Vec<String> {
        let faults = &mut Faults::default();
        let names = field(&self.node, title).map(|node| match node.shape {
            Shape::List(_) => node.names(faults),
            _ => node.name(faults).into_iter().collect(),
        });
        names.into_iter().flatten().map(|name| name.text).collect()
    }

    /// From the last to the first.
    fn builds_on(&self) -> Vec<String> {
        ["one_of", "modules", "prototype"].iter().flat_map(|it| self.names(it)).rev().collect()
    }

    /// As the file has it, ready for a model's map.
    pub fn source(&self) -> String {
        let Span { start, end, .. } = self.node.span;
        let section = SECTIONS.iter().find(|it| it.starts_with(self.kind)).unwrap_or(&self.kind);
        let mut page = format!("// From {}; it belongs in `{section}`.\n", self.file);
        let value = &self.text[start as usize..end as usize];
        indented(&mut page, 0, &format!("\"{}\": {value},", self.title));
        page
    }

    pub fn describe(&self) -> String {
        let pages: Vec<_> = [self].into_iter().chain(&self.parts).map(Self::page).collect();
        pages.join("\n")
    }

    fn page(&self) -> String {
        let (faults, mut page) = (&mut Faults::default(), String::new());
        let _ = writeln!(page, "{} {}, in {}\n", self.kind, self.title, self.file);
        let sort = match self.node.kind().text.as_str() {
            "Entity" => Sort::Entity,
            "Event" => Sort::Event,
            _ if field(&self.node, "one_of").is_some() => {
                indented(&mut page, 1, &doc(&self.node));
                return page
                    + &format!(
                        "\nIts forms are {}.\n",
                        crate::text::listing(self.names("one_of"))
                    );
            }
            word if word == "Atomic" || self.kind == "atomic" => Sort::Atomic,
            _ if self.kind == "function" => {
                value(&mut page, &self.title.text, &Value::read(&self.node, faults));
                return page;
            }
            _ => return page + &self.source(),
        };
        let body = Body::read(&self.node, sort, "", faults);
        indented(&mut page, 1, body.doc.as_deref().unwrap_or(""));
        let bases: Vec<_> = body.prototype.iter().chain(&body.modules).map(|it| &it.text).collect();
        if !bases.is_empty() {
            let bases = crate::text::listing(bases);
            let _ = writeln!(page, "\nIt builds on {bases}, whose settings it has too.");
        }
        attributes(&mut page, &body);
        if sort == Sort::Atomic {
            self.ports(&mut page, &body);
            if !body.actions.is_empty() || !body.codes.is_empty() {
                event(&mut page, "Behaviour", &body);
            }
        }
        if sort == Sort::Event {
            event(&mut page, "Event", &body);
        }
        for layer in &body.events {
            event(&mut page, &format!("Event {}", layer.name), &layer.body);
        }
        page
    }

    fn ports(&self, page: &mut String, body: &Body) {
        for (title, ports) in [("Inputs", &body.ports.inputs), ("Outputs", &body.ports.outputs)] {
            let port = |port: &Port| {
                let Span { start, end, .. } = port.carries.span;
                let remark = if port.arity == Arity::Optional { " (optional)" } else { "" };
                format!("{}: {}{remark}", port.name, &self.text[start as usize..end as usize])
            };
            let ports: Vec<_> = ports.values().map(|piece| port(&piece.it)).collect();
            if !ports.is_empty() {
                let _ = writeln!(page, "\n{title}\n  {}", ports.join(", "));
            }
        }
    }
}

fn value(page: &mut String, name: &str, value: &Value) {
    let unit = value.unit.as_ref().map_or(String::new(), |unit| format!(" [{unit}]"));
    match &value.given {
        Given::Code(code) if code.text.contains('\n') => {
            indented(page, 1, &format!("{name}{unit} ="));
            indented(page, 4, &code.text);
        }
        Given::Code(code) => indented(page, 1, &format!("{name}{unit} = {}", code.text)),
        Given::Required { argument: Some(argument), .. } => {
            indented(
                page,
                1,
                &format!("{name}{unit}: required, as a value or as `{argument} => ...`"),
            );
        }
        _ => indented(page, 1, &format!("{name}{unit}: required")),
    }
    value.doc.iter().for_each(|doc| indented(page, 3, doc));
}

fn attributes(page: &mut String, body: &Body) {
    let mut parts = [
        (Keeping::Derived, "Settings and derived attributes"),
        (Keeping::Generic, "Generic attributes"),
        (Keeping::Specific, "Specific attributes"),
    ];
    if body.is_atomic {
        // A block's settings are generic, but for a formula.
        parts[..2].copy_from_slice(&[
            (Keeping::Generic, "Settings"),
            (Keeping::Derived, "Formulas and derived attributes"),
        ]);
    }
    for (keeping, title) in parts {
        let mut all =
            body.attributes.values().filter(|piece| piece.it.keeping == keeping).peekable();
        if all.peek().is_some() {
            let _ = writeln!(page, "\n{title}");
        }
        all.for_each(|piece| value(page, &piece.it.name.text, &piece.it.value));
    }
    if !body.set.is_empty() {
        page.push_str("\nIt sets\n");
    }
    body.set.iter().for_each(|piece| value(page, &piece.it.0.text, &piece.it.1));
}

fn event(page: &mut String, title: &str, body: &Body) {
    let names = body.names.iter().map(|(field, name)| format!("{field}: {}", name.it));
    let codes = body.codes.iter().map(|(field, code)| format!("{field}: {}", code.it.text));
    let fields = names.chain(codes).collect::<Vec<_>>().join("; ");
    let _ = match fields.is_empty() {
        true if body.is_atomic => writeln!(page, "\n{title}"),
        true => writeln!(page, "\n{title} (added to)"),
        false => writeln!(page, "\n{title} ({fields})"),
    };
    for atom in body.actions.values().chain(body.conditions.values()).map(|piece| &piece.it) {
        let Script::Code(code) = &atom.script else { continue };
        let doc = atom.doc.as_ref().map_or(String::new(), |doc| format!("  # {doc}"));
        indented(page, 1, &format!("{}:{doc}", atom.name));
        indented(page, 3, &code.text);
    }
}
