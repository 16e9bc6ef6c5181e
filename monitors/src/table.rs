//! Tidy tables as a run produces them: a schema, and rows of 64-bit cells that it gives meaning.
//!
//! A cell is a plain word so that recording one is a single store, with no allocation.

use std::borrow::Cow;
use std::sync::Arc;

/// The missing value in an integer, boolean or text column. A number column uses NaN.
pub const NULL: u64 = i64::MIN as u64;

/// How a column's cells are read.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// The bits of an `f64`.
    Number,
    /// An `i64`.
    Integer,
    /// 0 or 1.
    Boolean,
    /// A code in the dictionary.
    Text(Arc<Dictionary>),
}

impl Kind {
    /// The cell that stands for a missing value.
    pub fn null(&self) -> u64 {
        if *self == Self::Number { f64::NAN.to_bits() } else { NULL }
    }

    /// Whether a column of this kind can take every cell of the other.
    pub fn holds(&self, other: &Kind) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
            || matches!((self, other), (Kind::Number | Kind::Text(_), Kind::Integer))
    }
}

/// The texts that a column's codes stand for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dictionary {
    /// Code `i` stands for `names[i]`.
    pub names: Vec<String>,
    /// Codes past the names are this prefix and 1, 2, ...: entities born into a named template.
    pub unnamed_prefix: String,
}

impl Dictionary {
    /// The text for a code that is not [`NULL`].
    pub fn text(&self, code: u64) -> Cow<'_, str> {
        match self.names.get(code as usize) {
            Some(name) => Cow::Borrowed(name),
            None => {
                let number = code - self.names.len() as u64 + 1;
                Cow::Owned(format!("{}{number}", self.unnamed_prefix))
            }
        }
    }
}

/// What a column says about its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The replicate's number, from 1.
    Replicate,
    /// The simulated time.
    Time,
    /// A position on a named axis.
    Axis,
    /// A recorded value.
    Value,
}

/// One column of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
    pub role: Role,
}

impl Column {
    pub fn new(name: impl Into<String>, kind: Kind, role: Role) -> Self {
        let name = name.into();
        Self { name, kind, role }
    }
}

/// A table's name and columns. Its rows travel as `&[u64]`, row after row.
#[derive(Clone, Debug, PartialEq)]
pub struct Schema {
    pub name: String,
    /// Never empty.
    pub columns: Vec<Column>,
}

impl Schema {
    /// The number of cells in a row.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Where the column of this name stands in a row.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }
}
