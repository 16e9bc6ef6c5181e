//! The lowered program that both engines run: flat instructions on registers of 64 bits.

use intersite_core::{Handle, Word};

use crate::builtins::Maths;
use crate::runtime::Host;

/// Reads as 0 until it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg(pub u32);

/// Holds the function's one argument: the row of its entity.
pub const ARGUMENT: Reg = Reg(0);
/// Is never written.
pub const ZERO: Reg = Reg(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub u32);

/// Which bank of the processor's registers suits a value. It never changes the bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Integer,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    /// Halves go to even.
    Round,
    Not,
    /// An integer below 2^63, as a number.
    ToNumber,
    /// A handle's row.
    Row,
    /// A handle's serial number.
    Serial,
    /// A record's handle, less the mark of removal.
    Unmark,
    /// Whether a record's handle lacks that mark.
    IsAlive,
    /// An integer plus 1.
    Next,
}

impl Unary {
    #[inline]
    pub fn apply(self, a: u64) -> u64 {
        let x = f64::from_bits(a);
        match self {
            Self::Negate => (-x).to_bits(),
            Self::Abs => x.abs().to_bits(),
            Self::Sqrt => x.sqrt().to_bits(),
            Self::Floor => x.floor().to_bits(),
            Self::Ceil => x.ceil().to_bits(),
            Self::Trunc => x.trunc().to_bits(),
            Self::Round => x.round_ties_even().to_bits(),
            Self::Not => a ^ 1,
            Self::ToNumber => (a as i64 as f64).to_bits(),
            Self::Row => Handle(a).row().into(),
            Self::Serial => a >> Handle::ROW_BITS,
            Self::Unmark => a & !Handle::REMOVED,
            Self::IsAlive => u64::from(a & Handle::REMOVED == 0),
            Self::Next => a.wrapping_add(1),
        }
    }

    pub fn gives_number(self) -> bool {
        use Unary::{IsAlive, Next, Not, Row, Serial, Unmark};
        !matches!(self, Not | Row | Serial | Unmark | IsAlive | Next)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// NaN if either is; -0 is below 0.
    Min,
    Max,
    Equal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// The same bits.
    Same,
}

impl Binary {
    #[inline]
    pub fn apply(self, a: u64, b: u64) -> u64 {
        let (x, y) = (f64::from_bits(a), f64::from_bits(b));
        match self {
            Self::Add => (x + y).to_bits(),
            Self::Subtract => (x - y).to_bits(),
            Self::Multiply => (x * y).to_bits(),
            Self::Divide => (x / y).to_bits(),
            Self::Min | Self::Max if x.is_nan() || y.is_nan() => f64::NAN.to_bits(),
            Self::Min => std::cmp::min_by(x, y, f64::total_cmp).to_bits(),
            Self::Max => std::cmp::max_by(x, y, f64::total_cmp).to_bits(),
            Self::Equal => u64::from(x == y),
            Self::Less => u64::from(x < y),
            Self::AtMost => u64::from(x <= y),
            Self::Greater => u64::from(x > y),
            Self::AtLeast => u64::from(x >= y),
            Self::Same => u64::from(a == b),
        }
    }

    pub fn gives_number(self) -> bool {
        use Binary::{Add, Divide, Max, Min, Multiply, Subtract};
        matches!(self, Add | Subtract | Multiply | Divide | Min | Max)
    }
}

/// A word of a record. The row must exist.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub template: usize,
    pub row: Reg,
    pub word: Word,
}

/// A dense array of the runtime's. It does not move or change its length while it is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The rows of a template's entities.
    Members(usize),
    /// Those within one parent.
    Children(usize),
    /// The rows that a search of the spatial index has found.
    Found(usize),
    /// By row: the values of a tabulated pairwise sum.
    Pairs(usize),
    /// By row: where a watcher's values go.
    Watched,
}

/// A source that a function has opened.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub source: Source,
    /// Belongs to the engine, which keeps in it what it needs to find the array again.
    pub token: Reg,
}

/// The first register is the one written, where one is.
#[derive(Clone, Debug)]
pub enum Inst {
    Constant(Reg, u64),
    Copy(Reg, Reg),
    Unary(Reg, Unary, Reg),
    Binary(Reg, Binary, Reg, Reg),
    /// Condition, then, otherwise.
    Select(Reg, Reg, Reg, Reg),
    Maths(Reg, Maths, Reg, Reg),
    Load(Reg, Place),
    Store(Place, Reg),
    /// A cell of a frame's matrices or rasters, at an offset that is a number.
    Cell(Reg, usize, Reg),
    /// The parent's row, from a template and a row.
    LoadParent(Reg, usize, Reg),
    /// Goes to `failure` if the runtime has failed since.
    Host {
        result: Reg,
        host: Host,
        args: [Reg; 4],
        failure: Option<Label>,
    },
    /// A plugin's pure function. After a failure, `host::native_failure` must be called.
    Native {
        result: Reg,
        function: usize,
        args: Box<[Reg]>,
        failure: Label,
    },
    /// `parent` matters for `Children` alone.
    Open {
        length: Reg,
        view: View,
        parent: Reg,
    },
    /// The index is below the length.
    Item(Reg, View, Reg),
    /// Index and value, for `Watched` alone.
    Put(View, Reg, Reg),
    Label {
        label: Label,
        is_cold: bool,
    },
    Jump(Label),
    /// Jumps unless the register is 0.
    JumpIf(Reg, Label),
    Return(Reg),
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    /// The class of each register.
    pub registers: Vec<Class>,
    pub labels: u32,
    /// Ends with a jump or a return.
    pub code: Vec<Inst>,
}
