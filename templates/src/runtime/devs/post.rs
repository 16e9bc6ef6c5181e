//! Messages from outside the model, as a person or a file of events writes them: plain values, which
//! need no compiling.

use intersite_core::devs::{Node, Structure};

use crate::runtime::Runtime;
use crate::text::listing;
use crate::tree::{Checked, Type};

/// A message that has been read, and is ready to be sent.
pub struct Letter {
    node: Node,
    input: u32,
    /// Its one value, or a record's fields.
    words: Vec<u64>,
    is_record: bool,
}

fn scalar(model: &Checked, ty: &Type, text: &str) -> Result<u64, String> {
    let text = text.trim().trim_matches(['"', '\'']);
    let is = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let found = match ty {
        Type::Boolean if is(&["true", "1"]) => Some(1),
        Type::Boolean if is(&["false", "0"]) => Some(0),
        Type::Number => text.parse::<f64>().ok().filter(|it| !it.is_nan()).map(f64::to_bits),
        Type::Label(set) => {
            let set = &model.labels[*set];
            let own =
                text.strip_prefix(&set.name).and_then(|it| it.strip_prefix('.')).unwrap_or(text);
            let found = set.members.get_index_of(text).or(set.members.get_index_of(own));
            let known =
                || format!("`{text}` is no `{}`; there are {}", set.name, listing(&set.members));
            return found.map(|at| at as u64).ok_or_else(known);
        }
        _ => None,
    };
    found.ok_or_else(|| format!("expected {}, but found `{text}`", model.describe(ty)))
}

/// The fields in their order or by name, with or without brackets and the record's name before them.
fn record(model: &Checked, fields: &[(String, Type)], text: &str) -> Result<Vec<u64>, String> {
    let inner = text.strip_suffix(')').and_then(|it| it.split_once('(')).map_or(text, |it| it.1);
    let items: Vec<_> = match inner.contains([',', ';', ':']) {
        true => inner.split([',', ';']).collect(),
        false => inner.split_whitespace().collect(),
    };
    let wanted =
        || format!("expected one value for each of {}", listing(fields.iter().map(|it| &it.0)));
    let mut words = vec![None; fields.len()];
    for (place, item) in items.iter().enumerate() {
        let (place, value) = match item.split_once(':') {
            Some((name, value)) => (fields.iter().position(|it| it.0 == name.trim()), value),
            None => (Some(place), *item),
        };
        let place = place.filter(|&at| words.get(at) == Some(&None)).ok_or_else(wanted)?;
        words[place] = Some(scalar(model, &fields[place].1, value)?);
    }
    words.into_iter().collect::<Option<_>>().ok_or_else(wanted)
}

impl Runtime<'_> {
    /// `port` is an input of the root, or a path to a component's.
    pub fn read_letter(&self, port: &str, value: &str) -> Result<Letter, String> {
        let state = self
            .devs
            .as_deref()
            .ok_or_else(|| format!("`{port}` is no event, and the model has no ports"))?;
        let structure: &Structure = &state.network.structure;
        let (path, name) = port.rsplit_once('.').unwrap_or(("", port));
        let node = state.devs.find(structure, path)?;
        let kind = state.devs.kind(structure, node);
        let input = kind.port(name, true).ok_or_else(|| {
            let known = Some(kind.inputs).filter(|&inputs| inputs > 0);
            let known = known.map(|_| format!("; it has {}", listing(kind.port_names(true))));
            format!("{} has no input `{name}`{}", state.title(node), known.unwrap_or_default())
        })?;
        let (words, is_record) = match &kind.ports[input].1 {
            Type::Message(index) => {
                (record(self.model, &self.model.messages[*index].fields, value), true)
            }
            ty => (scalar(self.model, ty, value).map(|word| vec![word]), false),
        };
        let words = words.map_err(|why| format!("on the port `{port}`: {why}"))?;
        Ok(Letter { node, input: input as u32, words, is_record })
    }

    /// It joins the next step, at the present time.
    pub fn post(&mut self, Letter { node, input, words, is_record }: Letter) -> Result<(), String> {
        let value = if is_record { self.messages.adopt(&words)? } else { words[0] };
        let state = self.devs();
        state.network.inject(node, input, value).map_err(|halt| state.explain(halt))?;
        self.schedule_step();
        Ok(())
    }
}
