//! What an event does: its atoms, its conditions and its sequence.

use intersite_plugins::Routine;

use crate::syntax::Code;
use crate::text::{Faults, Name, Node, Shape, Span};

#[derive(Clone, Debug)]
pub enum Script {
    Code(Code),
    /// A plugin's, with the script that it hardens.
    Native {
        routine: Box<Routine>,
        twin: Option<Code>,
    },
}

/// An atom or a condition.
#[derive(Clone, Debug)]
pub struct Atom {
    pub name: Name,
    pub script: Script,
    pub doc: Option<String>,
    pub before: Vec<Name>,
    pub after: Vec<Name>,
}

impl Atom {
    pub(super) fn read(name: Name, node: &Node, ordered: bool, faults: &mut Faults) -> Atom {
        let Shape::Record(..) = node.shape else {
            let script = Script::Code(Code::read(node, faults));
            return Atom { name, script, doc: None, before: Vec::new(), after: Vec::new() };
        };
        let known = ["code", "value", "doc", "before", "after"];
        let fields = node.fields(&known[..if ordered { 5 } else { 3 }], faults);
        let code = fields.get("value").or_else(|| fields.require("code", faults));
        Atom {
            name,
            script: Script::Code(code.map_or(Code::invalid(node.span), |c| Code::read(c, faults))),
            doc: fields.name("doc", faults).map(|doc| doc.text),
            before: fields.names("before", faults),
            after: fields.names("after", faults),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Branch {
    /// Absent for `Else`.
    pub condition: Option<Code>,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub continues: bool,
    stops: bool,
    /// The events to start, in order; `None` stands for `Continue`.
    pub starts: Vec<Option<Name>>,
    pub span: Span,
}

impl Outcome {
    fn add(&mut self, node: &Node, faults: &mut Faults) {
        match (node.kind().text.as_str(), &node.shape) {
            ("Stop", Shape::Bare(_)) => self.stops = true,
            ("Continue", Shape::Bare(_)) => {
                self.continues = true;
                self.starts.push(None);
            }
            ("Next", Shape::Tuple(_, items)) if items.len() == 1 => {
                self.starts.extend(items[0].name(faults).map(Some));
            }
            ("All", Shape::Tuple(_, items)) if items.len() == 1 => {
                items[0].items(faults).iter().for_each(|item| self.add(item, faults));
            }
            _ => {
                let what = "`Stop`, `Continue`, `Next(\"Event\")` or `All([...])`";
                node.expected::<()>(what, faults);
            }
        }
    }
}

pub(super) fn sequence(node: &Node, faults: &mut Faults) -> Vec<Branch> {
    let mut branches: Vec<Branch> = Vec::new();
    for item in node.items(faults) {
        let (condition, then) = match &item.shape {
            Shape::Tuple(kind, parts) if kind.text == "If" && parts.len() == 2 => {
                (Some(Code::read(&parts[0], faults)), &parts[1])
            }
            Shape::Tuple(kind, parts) if kind.text == "Else" && parts.len() == 1 => {
                (None, &parts[0])
            }
            _ => {
                item.expected::<()>("`If(\"condition\", outcome)` or `Else(outcome)`", faults);
                continue;
            }
        };
        if branches.last().is_some_and(|last| last.condition.is_none()) {
            faults.error(item.span, "this branch follows `Else`, so it is never taken");
        }
        let mut outcome = Outcome { span: then.span, ..Outcome::default() };
        outcome.add(then, faults);
        if outcome.stops && outcome.continues {
            faults.error(then.span, "an event cannot both `Stop` and `Continue`");
        }
        branches.push(Branch { condition, outcome });
    }
    branches
}
