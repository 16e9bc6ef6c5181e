//! The DEVS part of a model in words, and its couplings as a graph for Graphviz.

use std::fmt::Write;

use intersite_core::devs::{NONE, Node, Structure};

use super::{Page, from};
use crate::assemble::{Arity, Component, Coupled, Ports};
use crate::model::Loaded;
use crate::text::Sources;
use crate::tree::{Devs, Label};
use crate::{Model, Report};

/// A graph shows this many of an array's elements, this many levels, and this many components.
const ELEMENTS: usize = 24;
const LEVELS: usize = 12;
const COMPONENTS: usize = 2000;

impl Page {
    pub(super) fn ports(&mut self, ports: &Ports, sources: &Sources) {
        for (side, ports) in [("input", &ports.inputs), ("output", &ports.outputs)] {
            for (name, port) in ports {
                let carries = Some(sources.text(port.it.carries.span)).filter(|it| !it.is_empty());
                let text = format!("{side} {name}: {}", carries.unwrap_or("the new value"));
                let arity = match port.it.arity {
                    Arity::Any => "",
                    Arity::One => "one coupling",
                    Arity::Optional => "at most one coupling",
                };
                self.line(1, &text, [arity, from(&port.origin).as_str()]);
            }
        }
    }

    fn component(&mut self, what: &str, component: &Component) {
        let shape =
            component.shape.iter().map(|(index, length)| format!("{index} to {}", length.text));
        let shape = shape.collect::<Vec<_>>().join(", ");
        let mut text = format!("{what} {}", component.name);
        let _ = match shape.is_empty() {
            true => write!(text, ": {}", component.template),
            false => write!(text, "[{shape}]: {}", component.template),
        };
        let set =
            component.formulas.iter().chain(&component.set).filter(|it| !it.1.text.is_empty());
        text.extend(set.map(|(name, code)| format!(", {name} = {}", code.text)));
        text.extend(component.only.iter().map(|code| format!(", only if {}", code.text)));
        self.line(1, &text, []);
    }

    fn coupled(&mut self, coupled: &Coupled, sources: &Sources) {
        self.heading(&format!("Coupled {}", coupled.name));
        coupled.doc.iter().for_each(|doc| self.line(1, doc, []));
        coupled
            .generic
            .iter()
            .for_each(|(name, value)| self.value(&format!("generic {name}"), value, &[]));
        self.ports(&coupled.ports, sources);
        coupled.components.values().for_each(|component| self.component("component", component));
        for coupling in &coupled.couplings {
            let mut text = format!("coupling {}", coupling.text);
            text.extend(coupling.transfer.iter().map(|code| format!(", as {}", code.text)));
            text.extend(coupling.only.iter().map(|code| format!(", only if {}", code.text)));
            self.line(1, &text, []);
        }
        if !coupled.select.is_empty() {
            self.line(1, &format!("select: {}", super::names(&coupled.select)), []);
        }
    }

    pub(super) fn devs(&mut self, written: &crate::assemble::Devs, loaded: &Loaded) {
        written.coupled.values().for_each(|coupled| self.coupled(coupled, &loaded.sources));
        let start = loaded.plan.model.devs.as_ref().and_then(|devs| devs.start.as_ref());
        let Some((root, start)) = written.root.as_ref().zip(start) else { return };
        self.heading(if written.is_classic { "Classic DEVS" } else { "Parallel DEVS" });
        self.component("root", root);
        written
            .on
            .iter()
            .for_each(|(port, code)| self.line(1, &format!("on {port}: {}", code.text), []));
        let (structure, atomics) =
            (&start.blueprints[0].structure, start.members.iter().map(Vec::len).sum::<usize>());
        let coupled = structure.nodes() as usize - atomics;
        let links = (0..structure.ports()).flat_map(|port| structure.leaving(port));
        let couplings = links.filter(|link| link.to != NONE);
        self.line(
            1,
            &format!(
                "at the start: {atomics} atomic, {coupled} coupled, {} couplings",
                couplings.count()
            ),
            [],
        );
    }
}

/// As a quoted string of the DOT language, in which it stays text.
fn quoted(text: &str) -> String {
    let text =
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n");
    format!("\"{}\"", text.replace(char::is_control, " "))
}

struct Graph<'g> {
    devs: &'g Devs,
    structure: &'g Structure,
    text: String,
    /// Each with whether it is drawn open, as a frame around its components.
    drawn: indexmap::IndexMap<Node, bool>,
}

/// A cell space is drawn as one component, in the place of its first cell.
fn vertex(devs: &Devs, structure: &Structure, node: Node) -> Node {
    let component = structure.component(node);
    node - if devs.is_cell(component.kind as usize) { component.index as u32 } else { 0 }
}

impl<'g> Graph<'g> {
    fn line(&mut self, depth: usize, text: &str) {
        let _ = writeln!(self.text, "{}{text}", "  ".repeat(depth));
    }

    fn draw(&mut self, node: Node, depth: usize) {
        let (devs, structure) = (self.devs, self.structure);
        let (kind, name) = (devs.kind(structure, node), devs.name(structure, node));
        let component = structure.component(node);
        let is_space = devs.is_cell(component.kind as usize);
        let label = quoted(&match &devs.labels[component.label as usize] {
            Label::Written(name, shape) if is_space => {
                let lengths: Vec<_> = shape.iter().map(u32::to_string).collect();
                format!("{name}\n{}, {} cells", kind.name, lengths.join(" × "))
            }
            _ if name == kind.name => name,
            _ => format!("{name}\n{}", kind.name),
        });
        let is_open = kind.atomic.is_none() && depth <= LEVELS;
        self.drawn.insert(node, is_open);
        if !is_open {
            let shape = if kind.atomic.is_some() && !is_space { "" } else { ", shape=box3d" };
            return self.line(depth, &format!("c{node} [label={label}{shape}];"));
        }
        self.line(depth, &format!("subgraph cluster{node} {{"));
        self.line(depth + 1, &format!("label={label};"));
        for (offset, (name, _)) in (0..).zip(&kind.ports) {
            let port = structure.port(node, offset);
            self.line(
                depth + 1,
                &format!("p{port} [label={}, shape=cds, fillcolor=white];", quoted(name)),
            );
        }
        let (mut run, mut hidden) = ((NONE, 0), 0);
        for child in
            structure.children(node).filter(|&child| vertex(devs, structure, child) == child)
        {
            let label = structure.component(child).label;
            run = (label, if run.0 == label { run.1 + 1 } else { 1 });
            match run.1 <= ELEMENTS && self.drawn.len() < COMPONENTS {
                true => self.draw(child, depth + 1),
                false => hidden += 1,
            }
        }
        if hidden > 0 {
            self.line(
                depth + 1,
                &format!("more{node} [label=\"and {hidden} more\", shape=plain, style=\"\"];"),
            );
        }
        self.line(depth, "}");
    }

    /// The vertex at one end of a coupling, and the port's name unless the vertex is the port.
    fn end(&self, port: u32) -> Option<((&'static str, u32), &'g str)> {
        let (node, offset) = (port != NONE).then(|| self.structure.owner(port))?;
        let node = vertex(self.devs, self.structure, node);
        let name = &self.devs.kind(self.structure, node).ports[offset as usize].0;
        let parent = self.structure.component(node).parent;
        match self.drawn.get(&node) {
            Some(true) => Some((("p", port), "")),
            Some(false) => Some((("c", node), name)),
            None => self.drawn.get(&parent)?.then_some((("more", parent), name)),
        }
    }

    fn draw_couplings(&mut self) {
        let (structure, mut edges) = (self.structure, indexmap::IndexSet::new());
        for link in (0..structure.ports()).flat_map(|port| structure.leaving(port)) {
            let ends = self.end(link.from).zip(self.end(link.to));
            let ends = ends.filter(|(from, to)| from.0 != to.0);
            edges.extend(ends.map(|(from, to)| (from, to, link.via == NONE)));
        }
        for (((sort, from), source), ((other, to), target), is_plain) in edges {
            let names: Vec<_> = [source, target].into_iter().filter(|it| !it.is_empty()).collect();
            let (label, style) =
                (quoted(&names.join(" → ")), if is_plain { "" } else { ", style=dashed" });
            self.line(1, &format!("{sort}{from} -> {other}{to} [label={label}{style}];"));
        }
    }
}

impl Model {
    /// The structure at the start, in the DOT language.
    pub fn dot(&self) -> Result<String, Report> {
        let devs = self.loaded.plan.model.devs.as_ref();
        let Some((devs, start)) = devs.and_then(|devs| Some((devs, devs.start.as_ref()?))) else {
            return Err(Report::plain(
                "this model has no `devs`, so there are no couplings to draw",
            ));
        };
        let structure = &start.blueprints[0].structure;
        let mut graph =
            Graph { devs, structure, text: "digraph model {\n".into(), drawn: Default::default() };
        graph.line(1, "graph [rankdir=LR, fontname=Helvetica, style=rounded, color=gray50];");
        graph.line(1, "node [shape=box, style=filled, fillcolor=\"#dce9f5\", fontname=Helvetica];");
        graph.line(1, "edge [fontname=Helvetica, fontsize=10];");
        graph.draw(0, 1);
        graph.draw_couplings();
        Ok(graph.text + "}\n")
    }
}
