//! What a simulation tells of itself: values, entities, firings and pending events.

use std::fmt;

use intersite_templates::{Datum, Record, Who};

/// A value of the model's language, or a cell of a [`Table`](crate::Table).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `none`, the value of a statement, or a missing cell.
    Nothing,
    /// A number.
    Number(f64),
    /// `true` or `false`.
    Boolean(bool),
    /// A text or a label.
    Text(String),
    /// An entity, which may have been removed.
    Entity(Entity),
    /// A list.
    List(Vec<Value>),
    /// A message that is a record: the name of its type, and its fields.
    Message(String, Vec<(String, Value)>),
}

impl Value {
    pub(crate) fn new(datum: Datum) -> Self {
        match datum {
            Datum::Nothing => Self::Nothing,
            Datum::Number(number) => Self::Number(number),
            Datum::Boolean(truth) => Self::Boolean(truth),
            Datum::Text(text) => Self::Text(text),
            Datum::Entity(who) => Self::Entity(Entity(who)),
            Datum::Message(name, fields) => {
                Self::Message(name, fields.into_iter().map(|it| (it.0, Self::new(it.1))).collect())
            }
            Datum::List(items) => Self::List(items.into_iter().map(Self::new).collect()),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Nothing => f.write_str("none"),
            Self::Number(number) => Datum::Number(*number).fmt(f),
            Self::Boolean(truth) => truth.fmt(f),
            Self::Text(text) => f.write_str(text),
            Self::Entity(entity) => entity.fmt(f),
            Self::List(items) => {
                let items: Vec<_> = items.iter().map(Self::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Self::Message(name, fields) => {
                let fields: Vec<_> =
                    fields.iter().map(|it| format!("{}: {}", it.0, it.1)).collect();
                write!(f, "{name}({})", fields.join(", "))
            }
        }
    }
}

/// Names one entity. It prints as `Vole 12`.
#[derive(Clone, PartialEq, Eq)]
pub struct Entity(pub(crate) Who);

impl Entity {
    /// The name of its template.
    pub fn template(&self) -> &str {
        &self.0.template
    }

    /// Its id, as the tables have it.
    pub fn id(&self) -> &str {
        &self.0.id
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Entity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// One firing of an event. It prints as a line of `--trace text` does, with what it changed.
#[derive(Clone)]
pub struct Firing(pub(crate) Record);

impl Firing {
    /// When it fired.
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// The name of the event.
    pub fn event(&self) -> &str {
        &self.0.event
    }

    /// Whom it befell, unless that is the model itself.
    pub fn entity(&self) -> Option<Entity> {
        self.0.entity.clone().map(Entity)
    }
}

impl fmt::Display for Firing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&crate::tracing::line(&self.0))
    }
}

impl fmt::Debug for Firing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// An event that is queued for a set time.
#[derive(Clone, Debug, PartialEq)]
pub struct Pending {
    pub(crate) time: f64,
    pub(crate) event: String,
    pub(crate) entity: Option<Entity>,
}

impl Pending {
    /// When it will fire, unless it is cancelled.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The name of the event.
    pub fn event(&self) -> &str {
        &self.event
    }

    /// Whom it will befall, unless that is the model itself.
    pub fn entity(&self) -> Option<Entity> {
        self.entity.clone()
    }
}
