//! RON values with their positions, and the ways to take them apart.

use ron::value::RawValue;
use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};

use super::{Faults, Name, Span, slips};

const MAX_DEPTH: usize = 32;
/// The most entries in a map, and names in a list. Later stages search them one by one.
const MAX_NAMES: usize = 10_000;

#[derive(Clone, Debug)]
pub struct Node {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// A string, and for each of its bytes and its end, the offset in the source.
    Text(String, Vec<u32>),
    /// A number, a boolean or a word, as written.
    Bare(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
    /// `Kind(a: 1)`. The kind may be empty, as in a tuple.
    Record(Name, Vec<(Name, Node)>),
    /// `Kind(1, 2)`.
    Tuple(Name, Vec<Node>),
}

pub type Entries<'n> = Vec<(Name, &'n Node)>;

impl Node {
    /// Reads the whole of a source.
    pub fn parse(source: u32, text: &str, faults: &mut Faults) -> Option<Node> {
        let reader = Reader { source, whole: text };
        let read = reader.check_depth().and_then(|()| {
            let raw: &RawValue = ron::from_str(text).map_err(|e| reader.explain(text, &e))?;
            reader.node(raw.trim().get_ron())
        });
        read.map_err(|(span, message)| _ = faults.error(span, message)).ok()
    }

    /// Makes every position refer to another source with the same text.
    pub(super) fn move_to(&mut self, source: u32) {
        self.span.source = source;
        match &mut self.shape {
            Shape::Text(..) | Shape::Bare(_) => {}
            Shape::List(items) => items.iter_mut().for_each(|item| item.move_to(source)),
            Shape::Map(pairs) => {
                pairs.iter_mut().flat_map(|(a, b)| [a, b]).for_each(|it| it.move_to(source));
            }
            Shape::Record(kind, fields) => {
                kind.span.source = source;
                for (name, value) in fields {
                    name.span.source = source;
                    value.move_to(source);
                }
            }
            Shape::Tuple(kind, items) => {
                kind.span.source = source;
                items.iter_mut().for_each(|item| item.move_to(source));
            }
        }
    }

    /// The word before the brackets, or the word alone.
    pub fn kind(&self) -> Name {
        match &self.shape {
            Shape::Record(kind, _) | Shape::Tuple(kind, _) => kind.clone(),
            Shape::Bare(word) => Name { text: word.clone(), span: self.span },
            _ => Name { text: String::new(), span: self.span },
        }
    }

    pub fn expected<T>(&self, what: &str, faults: &mut Faults) -> Option<T> {
        faults.error(self.span, format!("expected {what}"));
        None
    }

    pub fn boolean(&self, faults: &mut Faults) -> Option<bool> {
        self.kind().text.parse().ok().or_else(|| self.expected("`true` or `false`", faults))
    }

    pub fn name(&self, faults: &mut Faults) -> Option<Name> {
        let Shape::Text(text, offsets) = &self.shape else {
            self.expected::<()>("text in double quotes", faults);
            // A word still names what was meant, so that no other fault follows from this one.
            return Some(self.kind()).filter(|word| {
                matches!(self.shape, Shape::Bare(_)) && word.text.starts_with(char::is_alphabetic)
            });
        };
        let span = Span { start: offsets[0], end: offsets[text.len()], ..self.span };
        Some(Name { text: text.clone(), span })
    }

    pub fn items(&self, faults: &mut Faults) -> &[Node] {
        match &self.shape {
            Shape::List(items) => items,
            _ => self.expected("a list, as `[a, b]`", faults).unwrap_or_default(),
        }
    }

    pub fn names(&self, faults: &mut Faults) -> Vec<Name> {
        let items = self.items(faults);
        self.few(items, faults).iter().filter_map(|item| item.name(faults)).collect()
    }

    fn few<'n, T>(&self, items: &'n [T], faults: &mut Faults) -> &'n [T] {
        if items.len() > MAX_NAMES {
            faults.error(self.span, format!("this passes the limit of {MAX_NAMES} names"));
            return &[];
        }
        items
    }

    /// A map's entries. A repeated key is an error.
    pub fn entries(&self, faults: &mut Faults) -> Entries<'_> {
        let Shape::Map(pairs) = &self.shape else {
            return self.expected("a map, as `{ \"name\": value }`", faults).unwrap_or_default();
        };
        let named = self
            .few(pairs, faults)
            .iter()
            .filter_map(|(key, value)| Some((key.name(faults)?, value)));
        without_repeats(named.collect(), faults)
    }

    /// A record's fields, of which only `known` are allowed. One that is `None` is absent.
    pub fn fields(&self, known: &[&str], faults: &mut Faults) -> Fields<'_> {
        let written = match &self.shape {
            Shape::Record(_, fields) => &fields[..],
            Shape::Tuple(_, items) if items.is_empty() => &[],
            _ => self.expected("named fields, as `(name: value)`", faults).unwrap_or_default(),
        };
        let named = written.iter().map(|(name, value)| (name.clone(), value));
        let mut fields = without_repeats(named.collect(), faults);
        fields.retain(|(name, value)| {
            let is_known = known.contains(&name.text.as_str());
            if !is_known {
                faults.unknown("field", name, known);
            }
            is_known && !matches!(&value.shape, Shape::Bare(word) if word == "None")
        });
        Fields { fields, span: self.kind().span }
    }
}

fn without_repeats<'n>(mut entries: Entries<'n>, faults: &mut Faults) -> Entries<'n> {
    let mut seen = std::collections::BTreeSet::new();
    entries.retain(|(name, _)| {
        let is_new = seen.insert(name.text.clone());
        if !is_new {
            faults.error(name.span, format!("`{name}` is given twice")).help("keep one of them");
        }
        is_new
    });
    entries
}

pub struct Fields<'n> {
    fields: Entries<'n>,
    span: Span,
}

impl<'n> Fields<'n> {
    /// For `Kind(value)`, where that is short for `Kind(field: value)`.
    pub fn only(field: &str, node: &'n Node, span: Span) -> Self {
        Self { fields: vec![(Name { text: field.into(), span: node.span }, node)], span }
    }

    pub fn get(&self, field: &str) -> Option<&'n Node> {
        self.fields.iter().find(|(name, _)| name.text == field).map(|&(_, node)| node)
    }

    pub fn require(&self, field: &str, faults: &mut Faults) -> Option<&'n Node> {
        self.get(field).or_else(|| {
            faults.error(self.span, format!("the field `{field}` is missing"));
            None
        })
    }

    pub fn name(&self, field: &str, faults: &mut Faults) -> Option<Name> {
        self.get(field)?.name(faults)
    }

    pub fn names(&self, field: &str, faults: &mut Faults) -> Vec<Name> {
        self.get(field).map(|node| node.names(faults)).unwrap_or_default()
    }

    pub fn entries(&self, field: &str, faults: &mut Faults) -> Entries<'n> {
        self.get(field).map(|node| node.entries(faults)).unwrap_or_default()
    }
}

type Read<T> = Result<T, (Span, String)>;

/// Has `ron` cut each value into raw parts, whose addresses say where they stand.
struct Reader<'t> {
    source: u32,
    whole: &'t str,
}

impl<'t> Reader<'t> {
    fn span(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.whole.as_ptr().addr();
        Span::new(self.source, start..start + part.len())
    }

    fn name(&self, part: &str) -> Name {
        Name { text: part.into(), span: self.span(part) }
    }

    /// Comes first, as `ron` takes long over deep nesting. Brackets in text do not count.
    fn check_depth(&self) -> Read<()> {
        let mut depth = 0usize;
        for (at, bracket) in slips::brackets(self.whole) {
            depth = if "([{".contains(bracket) { depth + 1 } else { depth.saturating_sub(1) };
            if depth > MAX_DEPTH {
                let message = format!("brackets are nested past the limit of {MAX_DEPTH}");
                return Err((Span::new(self.source, at..at + 1), message));
            }
        }
        Ok(())
    }

    fn explain(&self, part: &'t str, error: &ron::error::SpannedError) -> (Span, String) {
        let at = error.span.end;
        let lines = part.split_inclusive('\n').take(at.line.saturating_sub(1));
        let line = &part[lines.map(str::len).sum()..];
        let column = line.char_indices().nth(at.col.saturating_sub(1));
        let rest = &line[column.map_or(line.len(), |(at, _)| at)..];
        let span = self.span(&rest[..rest.ceil_char_boundary(1)]);
        (span, slips::cause(self.whole, span.start as usize, &error.code))
    }

    fn node(&self, raw: &'t str) -> Read<Node> {
        let span = self.span(raw);
        let (kind, body) = raw.split_at(raw.find(['(', '[', '{', '"', '\'']).unwrap_or(0));
        let shape = match body.as_bytes().first() {
            Some(b'"') => self.text(raw)?,
            Some(b'[') => Shape::List(self.nodes(&self.parts(body)?.values)?),
            Some(b'{') => {
                let Parts { keys, values } = self.parts(body)?;
                Shape::Map(self.nodes(&keys)?.into_iter().zip(self.nodes(&values)?).collect())
            }
            Some(b'(') => {
                let word = kind.find(|c: char| c.is_whitespace() || c == '/');
                let kind = self.name(&kind[..word.unwrap_or(kind.len())]);
                let Parts { keys, values } = self.parts(body)?;
                let mut values = self.nodes(&values)?;
                if kind.text == "Some" && keys.is_empty() && values.len() == 1 {
                    return Ok(values.remove(0));
                } else if keys.is_empty() {
                    Shape::Tuple(kind, values)
                } else {
                    Shape::Record(kind, keys.iter().map(|key| self.name(key)).zip(values).collect())
                }
            }
            _ => Shape::Bare(raw.into()),
        };
        Ok(Node { shape, span })
    }

    fn nodes(&self, parts: &[&'t str]) -> Read<Vec<Node>> {
        parts.iter().map(|part| self.node(part)).collect()
    }

    fn parts(&self, body: &'t str) -> Read<Parts<'t>> {
        let mut ron = ron::Deserializer::from_str(body).map_err(|e| self.explain(body, &e))?;
        let parts = (&mut ron).deserialize_any(Cutter { is_map: body.starts_with('{') });
        parts.map_err(|error| self.explain(body, &ron.span_error(error)))
    }

    fn text(&self, raw: &'t str) -> Read<Shape> {
        let text: String = ron::from_str(raw).map_err(|error| self.explain(raw, &error))?;
        let mut rest = &raw[raw.find('"').map_or(0, |quote| quote + 1)..];
        let mut offsets = Vec::with_capacity(text.len() + 1);
        for c in text.chars() {
            offsets.extend(std::iter::repeat_n(self.span(rest).start, c.len_utf8()));
            let written = match rest.as_bytes() {
                _ if raw.starts_with('r') => c.len_utf8(),
                [b'\\', b'u', ..] => rest.find('}').map_or(2, |end| end + 1),
                [b'\\', b'x', ..] => 4 * c.len_utf8(),
                [b'\\', ..] => 2,
                _ => c.len_utf8(),
            };
            rest = &rest[rest.ceil_char_boundary(written)..];
        }
        offsets.push(self.span(rest).start);
        Ok(Shape::Text(text, offsets))
    }
}

#[derive(Default)]
struct Parts<'t> {
    keys: Vec<&'t str>,
    values: Vec<&'t str>,
}

struct Cutter {
    is_map: bool,
}

impl<'t> Visitor<'t> for Cutter {
    type Value = Parts<'t>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a list, a map or named fields")
    }

    fn visit_unit<E>(self) -> Result<Parts<'t>, E> {
        Ok(Parts::default())
    }

    fn visit_seq<A: SeqAccess<'t>>(self, mut items: A) -> Result<Parts<'t>, A::Error> {
        let mut parts = Parts::default();
        while let Some(item) = items.next_element::<&RawValue>()? {
            parts.values.push(item.trim().get_ron());
        }
        Ok(parts)
    }

    fn visit_map<A: MapAccess<'t>>(self, mut map: A) -> Result<Parts<'t>, A::Error> {
        let mut parts = Parts::default();
        loop {
            let key = match self.is_map {
                true => map.next_key::<&RawValue>()?.map(|key| key.trim().get_ron()),
                false => map.next_key::<&str>()?,
            };
            let Some(key) = key else { return Ok(parts) };
            parts.keys.push(key);
            parts.values.push(map.next_value::<&RawValue>()?.trim().get_ron());
        }
    }
}
