//! Records as values: their types, making one, and reading and replacing its fields.

use super::Checker;
use crate::syntax::{Argument, Call, Form, Operator, Syntax};
use crate::text::{Name, Node, Shape, Span};
use crate::tree::{Expr, Message, Op, Type};

const MAX_FIELDS: usize = 256;
const PLAIN: [&str; 2] = ["Number", "Bool"];

impl Checker<'_> {
    pub(super) fn declare_messages(&mut self) {
        for entry in self.assembly.document.section("messages") {
            self.check_name(&entry.name);
            let fields = self.message_fields(&entry.node);
            self.model.messages.push(Message { name: entry.name.text.clone(), fields });
        }
    }

    fn message_fields(&mut self, node: &Node) -> Vec<(String, Type)> {
        let written = match &node.shape {
            Shape::Record(_, fields) => {
                fields.iter().map(|(name, it)| (name.clone(), it)).collect()
            }
            Shape::Map(_) => node.entries(&mut self.faults),
            _ => {
                let what = "fields with their types, as `(size: Number, is_ripe: Bool)`";
                node.expected(what, &mut self.faults).unwrap_or_default()
            }
        };
        if let Some((extra, _)) = written.get(MAX_FIELDS) {
            self.fail(extra.span, format!("a message may have at most {MAX_FIELDS} fields"));
            return Vec::new();
        }
        let mut fields: Vec<(String, Type)> = Vec::new();
        for (name, node) in written {
            self.check_name(&name);
            if fields.iter().any(|field| field.0 == name.text) {
                self.fail(name.span, format!("`{name}` is given twice"));
            }
            fields.push((name.text, self.plain_type(node, &[])));
        }
        fields
    }

    fn type_name(&mut self, node: &Node) -> Option<Name> {
        match node.shape {
            Shape::Bare(_) => Some(node.kind()),
            Shape::Text(..) => node.name(&mut self.faults),
            _ => node.expected("`Number`, `Bool` or a set of labels", &mut self.faults),
        }
    }

    fn plain_type(&mut self, node: &Node, others: &[String]) -> Type {
        let Some(name) = self.type_name(node) else { return Type::Unknown };
        match name.text.as_str() {
            _ if let Some(set) = self.label_set(&name) => Type::Label(set),
            "Number" => Type::Number,
            "Bool" => Type::Boolean,
            _ => {
                let named = self.model.labels.iter().map(|set| &set.name).chain(others);
                self.faults.unknown(
                    "type",
                    &name,
                    PLAIN.into_iter().chain(named.map(String::as_str)),
                );
                Type::Unknown
            }
        }
    }

    /// What a port carries. Records without a name are one type if their fields are alike.
    pub(super) fn port_type(&mut self, node: &Node) -> Type {
        if let Shape::Record(..) | Shape::Map(_) = node.shape {
            let mut fields = self.message_fields(node);
            let is_alike = |it: &Message| {
                it.fields.len() == fields.len()
                    && fields.iter().all(|field| it.fields.contains(field))
            };
            if let Some(known) = self.model.messages.iter().position(is_alike) {
                return Type::Message(known);
            }
            let named =
                |(name, ty): &(String, Type)| format!("{name}: {}", self.model.type_name(ty));
            let name = format!("({})", fields.iter().map(named).collect::<Vec<_>>().join(", "));
            self.model.messages.push(Message { name, fields: std::mem::take(&mut fields) });
            return Type::Message(self.model.messages.len() - 1);
        }
        let Some(name) = self.type_name(node) else { return Type::Unknown };
        let named: Vec<_> = self.assembly.document.names("messages").map(String::from).collect();
        self.message_named(&name).map_or_else(|| self.plain_type(node, &named), Type::Message)
    }

    pub(super) fn message_named(&mut self, name: &Name) -> Option<usize> {
        self.claim("messages", name);
        self.model.messages.iter().position(|message| message.name == name.text)
    }

    /// Arguments go to the fields by name, and the rest in order. They are evaluated as written.
    pub(super) fn new_message(&mut self, index: usize, arguments: &[Argument], span: Span) -> Expr {
        let Message { name, fields } = self.model.messages[index].clone();
        let names: Vec<_> = fields.iter().map(|field| field.0.as_str()).collect();
        let is_named =
            |field: &str| arguments.iter().flat_map(|it| &it.name).any(|it| it.text == field);
        let mut gaps = (0..names.len()).filter(|&at| !is_named(names[at]));
        let (mut values, mut before) = (vec![None; names.len()], Vec::new());
        for Argument { name: given, value } in arguments {
            let at = match given {
                Some(given) => names.iter().position(|it| *it == given.text),
                None => gaps.next(),
            };
            let Some(at) = at.filter(|&at| values[at].is_none()) else {
                let message = format!("`{name}` has no field left for this");
                let help = format!("its fields are {}", crate::text::listing(&names));
                return self.advise(given.as_ref().map_or(value.span, |it| it.span), message, help);
            };
            let value = self.value(value);
            let value = self.convert(value, &fields[at].1);
            let value = self.fit(value, &fields[at].1);
            values[at] = Some(self.once(value, &mut before));
        }
        if let Some(missing) = values.iter().position(Option::is_none) {
            return self.fail(span, format!("`{name}` needs a value for `{}`", names[missing]));
        }
        let values = values.into_iter().flatten().collect();
        super::after(before, Expr::new(Op::NewMessage, values, Type::Message(index), span))
    }

    pub(super) fn message_field(&mut self, message: Expr, index: usize, name: &Name) -> Expr {
        let Message { name: title, fields } = &self.model.messages[index];
        match fields.iter().position(|field| field.0 == name.text) {
            Some(at) => {
                Expr::new(Op::MessageField(at), vec![message], fields[at].1.clone(), name.span)
            }
            None => {
                let message = format!("`{title}` has no field `{name}`");
                self.faults
                    .error(name.span, message)
                    .suggest(&name.text, fields.iter().map(|it| &it.0));
                Expr::invalid(name.span)
            }
        }
    }

    /// `m.size = 2` gives `m` a new message, so that nobody else who holds the old one is touched.
    pub(super) fn assign_field(
        &mut self,
        target: &Syntax,
        operator: Option<Operator>,
        value: &Syntax,
        span: Span,
    ) -> Option<Expr> {
        let Form::Member(of, name) = &target.form else { return None };
        let mut fields = self.model.messages.iter().flat_map(|message| &message.fields);
        (fields.any(|field| field.0 == name.text) && self.qualifier(of).is_none()).then_some(())?;
        let old = self.check(of);
        let Type::Message(index) = old.ty else { return None };
        if let Some(effect) = old.find(&|node| node.changes() || node.draws(&self.model.natives)) {
            return Some(self.advise(
                effect.span,
                "this would be evaluated for each field",
                "put it in a `let`",
            ));
        }
        if self.message_field(old, index, name).ty == Type::Unknown {
            return Some(Expr::invalid(span));
        }
        let made = |form| Syntax { form, span };
        let named = |text: &String| Name { text: text.clone(), span: name.span };
        let argument = |(field, _): &(String, Type)| {
            let kept = made(Form::Member(of.clone(), named(field)));
            let value = match operator {
                _ if *field != name.text => kept,
                Some(operator) => made(Form::Binary(operator, kept.into(), value.clone().into())),
                None => value.clone(),
            };
            Argument { name: Some(named(field)), value }
        };
        let message = &self.model.messages[index];
        let arguments = message.fields.iter().map(argument).collect();
        let new = made(Form::Call(Call { receiver: None, name: named(&message.name), arguments }));
        Some(self.assign(of, None, &new, span))
    }
}
