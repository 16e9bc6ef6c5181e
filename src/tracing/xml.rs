//! The trace of a DEVS model in XML, in the layout that PythonPDEVS has.

use std::fmt::Write;

use intersite_templates::{Bags, Datum, Passage, Record};

use super::Format;
use crate::terminal::printable;

pub struct Xml;

pub fn begin(out: &mut Vec<u8>) -> Xml {
    out.extend(b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<trace>\n");
    Xml
}

/// XML has no way to write control characters, nor the last two of the first plane.
fn escaped(text: impl ToString) -> String {
    let text = printable(&text.to_string()).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    quick_xml::escape::escape(text).into_owned()
}

fn type_name(value: &Datum) -> &'static str {
    match value {
        Datum::Number(_) => "Float",
        Datum::Boolean(_) => "Boolean",
        _ => "String",
    }
}

fn event(time: f64, passage: &Passage, kind: &str, (bags, category): (&Bags, char)) -> String {
    let (path, time) = (escaped(&passage.path), Datum::Number(time));
    let mut text =
        format!("<event>\n<model>{path}</model>\n<time>{time}</time>\n<kind>{kind}</kind>\n");
    for (port, messages) in bags {
        let _ = writeln!(text, "<port name=\"{}\" category=\"{category}\">", escaped(port));
        messages.iter().for_each(|it| _ = writeln!(text, "<message>{}</message>", escaped(it)));
        text += "</port>\n";
    }
    text += "<state>\n";
    for (name, value) in &passage.state {
        let (name, ty, value) = (escaped(name), type_name(value), escaped(value));
        let _ = writeln!(
            text,
            "<attribute category=\"P\"><name>{name}</name><type>{ty}</type><value>{value}</value></attribute>"
        );
    }
    text + "</state>\n</event>\n"
}

impl Format for Xml {
    fn record(&mut self, _: u64, record: &Record, out: &mut Vec<u8>) -> Result<(), String> {
        for passage in &record.passages {
            if passage.kind() != "internal" {
                out.extend(event(record.time, passage, "EX", (&passage.inputs, 'I')).bytes());
            }
            // An atomic that reacts can send in an external transition.
            if matches!(passage.kind(), "internal" | "confluent") || !passage.outputs.is_empty() {
                out.extend(event(record.time, passage, "IN", (&passage.outputs, 'O')).bytes());
            }
        }
        Ok(())
    }

    fn end(self: Box<Self>, out: &mut Vec<u8>) -> Result<(), String> {
        out.extend(b"</trace>\n");
        Ok(())
    }
}
