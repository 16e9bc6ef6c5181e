//! The checked model: typed expression trees in which every name is resolved, and all derived
//! attributes and functions are written out.

mod devs;
mod expr;
mod flows;
mod folding;
mod grids;
mod ids;
mod lattice;
mod messages;
mod open;
mod space;

use indexmap::IndexSet;
use intersite_monitors::{Growth, Schema};
use intersite_plugins::{Function, Routine};

use crate::text::{Name, Span};
pub use devs::{Atomic, Blueprint, Devs, DevsOp, Kind, Label, Message, Native, Start, Tap};
pub use expr::{Domain, Expr, Fold, ListOp, Local, Op, Type};
pub use flows::{Crossing, Flow, Smoothness};
pub use grids::{Frame, GridOp, Side};
pub use intersite_core::ROOT;
pub use lattice::{CellSpace, Lattice, MAX_DIMENSIONS};
pub use messages::Part;
pub use open::Deferred;
pub use space::{AXES, Circle, Edges, Position, Space, Surface};

/// In a list's value, this bit says that the rest is an index into [`Checked::lists`].
pub const CONSTANT_LIST: u64 = 1 << 62;

#[derive(Clone, Default)]
pub struct Checked {
    /// The model itself is the first.
    pub templates: Vec<Template>,
    pub fields: Vec<Field>,
    /// The fields that hold the open numbers.
    pub open: Vec<usize>,
    pub deferred: Vec<Deferred>,
    /// Ends with the hidden ones of `flows` and `crossings`.
    pub events: Vec<Event>,
    pub flows: Vec<Flow>,
    pub crossings: Vec<Crossing>,
    pub monitors: Vec<Monitor>,
    pub labels: Vec<Labels>,
    pub space: Option<Space>,
    /// A text's value is its index here.
    pub texts: IndexSet<String>,
    pub lists: Vec<Vec<u64>>,
    /// The matrices and rasters.
    pub frames: Vec<Frame>,
    /// Evaluates the model's state, creates the entities and starts their events.
    pub setup: Expr,
    pub stop_when: Option<Expr>,
    /// By that condition, or by `stop()`.
    pub may_stop: bool,
    pub messages: Vec<Message>,
    pub devs: Option<Devs>,
    /// Code for between firings. The plan allows for what it changes, and keeps nothing for it.
    pub guests: Vec<Expr>,
    pub natives: Vec<Function>,
    pub routines: Vec<Routine>,
    /// What earlier models have left in the replicates that this one takes over.
    pub history: crate::snapshot::History,
    /// How many locals have been numbered.
    pub locals: Local,
}

#[derive(Clone, Default)]
pub struct Template {
    pub name: String,
    pub parent: usize,
    pub ids: Ids,
    /// Its specific attributes, in the order in which they are evaluated.
    pub fields: Vec<usize>,
    pub starts: Vec<usize>,
    pub position: Option<Position>,
    /// Whether any code searches for its entities by their positions.
    pub is_indexed: bool,
}

/// What names the entities of a template. Those born later are numbered on from the table's.
#[derive(Clone, Default)]
pub enum Ids {
    #[default]
    Serial,
    /// By table row.
    Integers {
        ids: IndexSet<i64>,
        largest: i64,
    },
    Texts(IndexSet<u64>),
}

impl Ids {
    pub fn ty(&self) -> Type {
        if matches!(self, Self::Texts(_)) { Type::Text } else { Type::Number }
    }
}

/// A stored attribute. Generic ones and the model's state belong to the root.
#[derive(Clone)]
pub struct Field {
    pub name: String,
    pub owner: usize,
    pub initial: Expr,
}

#[derive(Clone, Default)]
pub struct Labels {
    pub name: String,
    pub members: IndexSet<String>,
}

#[derive(Clone)]
pub struct Event {
    pub name: Name,
    pub template: usize,
    pub timing: Timing,
    pub priority: f64,
    pub actions: Expr,
    /// The code of the monitors that listen to it.
    pub monitors: Expr,
    pub sequence: Expr,
}

#[derive(Clone)]
pub enum Timing {
    After(Expr),
    At(Expr),
    Every { every: Expr, first: Option<Expr> },
    Rate { rate: Expr, max: Option<Expr> },
    When(Expr),
}

impl Timing {
    pub fn code_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let (main, second) = match self {
            Self::After(code) | Self::At(code) | Self::When(code) => (code, None),
            Self::Every { every: code, first: second } | Self::Rate { rate: code, max: second } => {
                (code, second.as_mut())
            }
        };
        [main].into_iter().chain(second)
    }
}

/// When a monitor's rows come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cadence {
    /// `every` may be infinite.
    Every {
        first: f64,
        every: f64,
    },
    End,
    Firings,
}

/// What a port carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Discrete,
    Boolean,
    /// Polynomial segments: `since`, `value`, `c1`, `c2` and `c3`.
    Continuous,
}

#[derive(Clone)]
pub struct Monitor {
    pub schema: Schema,
    pub span: Span,
    pub cadence: Cadence,
    /// What the model gives for each column after `replicate` and `time`.
    pub cells: Vec<Cell>,
    /// For a `Tally` or an `Array`: the first of `cells` are these axes.
    pub axes: Vec<Growth>,
    /// For a `Tally`: how many aggregates each combination keeps.
    pub tallied: Option<usize>,
    /// For a `Tally`: the columns that are a mean, a variance or an extreme.
    pub statistics: Vec<usize>,
    /// Takes one sample. Absent for a `Log` and an `Array`.
    pub sample: Option<Expr>,
    /// For the `Log` of one port: the signal that its first cells hold.
    pub signal: Option<Signal>,
}

impl Monitor {
    pub fn is_array(&self) -> bool {
        self.sample.is_none() && self.cadence == Cadence::End
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    Number,
    /// A number that is known to be whole.
    Integer,
    Boolean,
    Text,
    Label(usize),
    Entity(usize),
}

impl Checked {
    /// All code that decides how a run goes: everything but the monitors.
    pub fn behaviour_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let events = self.events.iter_mut().flat_map(|event| {
            event.timing.code_mut().chain([&mut event.actions, &mut event.sequence])
        });
        let fields = self.fields.iter_mut().map(|field| &mut field.initial);
        let fields = fields.chain(self.flows.iter_mut().map(|flow| &mut flow.derivative));
        let devs = self.devs.iter_mut().flat_map(|devs| devs.code_mut(false));
        events.chain(devs).chain(fields).chain([&mut self.setup]).chain(&mut self.stop_when)
    }

    /// The templates from just below `ancestor` down to `template`, if it lies within that one.
    pub fn descent(&self, ancestor: usize, mut template: usize) -> Option<Vec<usize>> {
        let mut chain = Vec::new();
        while template != ROOT {
            chain.insert(0, template);
            template = self.templates[template].parent;
            if template == ancestor {
                return Some(chain);
            }
        }
        None
    }

    pub fn local(&mut self) -> Local {
        self.locals += 1;
        self.locals
    }

    /// The elements of a constant list.
    pub fn list(&self, value: u64) -> &[u64] {
        &self.lists[(value & !CONSTANT_LIST) as usize]
    }

    /// As a port's type is written.
    pub fn type_name(&self, ty: &Type) -> &str {
        match *ty {
            Type::Boolean => "Bool",
            Type::Label(set) => &self.labels[set].name,
            Type::Message(index) => &self.messages[index].name,
            _ => "Number",
        }
    }

    pub fn describe(&self, ty: &Type) -> String {
        match ty {
            Type::Unit => "no value".into(),
            Type::Number => "a number".into(),
            Type::Boolean => "a boolean".into(),
            Type::Text => "text".into(),
            Type::Label(set) => format!("a label of `{}`", self.labels[*set].name),
            Type::Entity(ROOT) => "the model".into(),
            Type::Entity(template) => format!("an entity of `{}`", self.templates[*template].name),
            Type::List(item) if **item == Type::Unknown => "a list".into(),
            Type::List(item) => format!("a list (each item {})", self.describe(item)),
            Type::Grid(frame) => self.frames[*frame].title(),
            Type::Message(index) => format!("a message `{}`", self.messages[*index].name),
            Type::None => "`none`".into(),
            Type::Unknown => "a value of unknown type".into(),
        }
    }
}
