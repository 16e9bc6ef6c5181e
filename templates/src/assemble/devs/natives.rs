//! Writes a native atomic out as the template that a model would give it, less the code.

use std::fmt::Write;

use intersite_plugins::{Atomic, Carried, Parameter, Port, Type};

fn type_name(ty: &Type) -> String {
    match ty {
        Type::Number => "Number".into(),
        Type::Boolean => "Bool".into(),
        Type::Label(name) | Type::Entity(name) => format!("{name:?}"),
    }
}

fn port(Port { name, carries, .. }: &Port) -> String {
    match carries {
        Carried::Plain(ty) => format!("{name:?}: {}", type_name(ty)),
        Carried::Record(fields) => {
            let field = |it: &Parameter| format!("{:?}: {}", it.name, type_name(&it.ty));
            format!("{name:?}: {{ {} }}", fields.iter().map(field).collect::<Vec<_>>().join(", "))
        }
    }
}

fn generic((name, value): &(String, Option<String>)) -> String {
    match value {
        Some(code) => format!("{name:?}: {code:?}"),
        None => format!("{name:?}: (doc: \"Each component must be given it\")"),
    }
}

/// The value only gives the attribute its type: the atomic writes it as it starts.
fn shown(Parameter { name, ty }: &Parameter) -> String {
    match ty {
        Type::Label(set) => format!("{name:?}: \"{set}[1]\""),
        Type::Boolean => format!("{name:?}: false"),
        _ => format!("{name:?}: 0"),
    }
}

/// The text of a `Model(...)` that offers it.
pub fn template(atomic: &Atomic) -> String {
    let mut text = format!("Model(atomics: {{\n    {:?}: Atomic(\n", atomic.name);
    if !atomic.doc.is_empty() {
        let _ = writeln!(text, "        doc: {:?},", atomic.doc);
    }
    let fields: [(_, Vec<_>); 4] = [
        ("generic", atomic.generics.iter().map(generic).collect()),
        ("specific", atomic.shown.iter().map(shown).collect()),
        ("inputs", atomic.inputs.iter().map(port).collect()),
        ("outputs", atomic.outputs.iter().map(port).collect()),
    ];
    for (field, entries) in fields {
        let _ = writeln!(text, "        {field}: {{ {} }},", entries.join(", "));
    }
    text + "    ),\n})"
}
