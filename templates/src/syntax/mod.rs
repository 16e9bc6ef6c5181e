//! The language as it is written: code strings become syntax trees.

mod lexer;
mod parser;

use std::sync::Arc;

use crate::text::{Faults, Name, Node, Shape, Span};
pub use lexer::is_name;

#[derive(Clone, Debug)]
pub struct Syntax {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    Number(f64),
    /// The open number with this index. No text spells it.
    Open(usize),
    Boolean(bool),
    Text(String),
    Name(String),
    List(Vec<Syntax>),
    Member(Box<Syntax>, Name),
    Index(Box<Syntax>, Vec<Syntax>),
    /// `..` as an index.
    Whole,
    Call(Call),
    Lambda(Name, Box<Syntax>),
    Negate(Box<Syntax>),
    Not(Box<Syntax>),
    Binary(Operator, Box<Syntax>, Box<Syntax>),
    If(Box<Syntax>, Box<Syntax>, Option<Box<Syntax>>),
    /// Its value is that of its last statement.
    Block(Vec<Syntax>),
    Let(Name, Box<Syntax>),
    Assign(Box<Syntax>, Option<Operator>, Box<Syntax>),
    For(Name, Box<Syntax>, Box<Syntax>),
    Repeat(Box<Syntax>, Box<Syntax>),
    /// Its fault has been reported.
    Invalid,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub receiver: Option<Box<Syntax>>,
    pub name: Name,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Syntax,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Range,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

/// A piece of code, with the text to show for it.
#[derive(Clone, Debug)]
pub struct Code {
    pub syntax: Arc<Syntax>,
    pub text: String,
}

impl Code {
    /// A string of code, or a bare number, boolean or list.
    pub fn read(node: &Node, faults: &mut Faults) -> Code {
        let made = |form, text| Code { syntax: Arc::new(Syntax { form, span: node.span }), text };
        match &node.shape {
            Shape::Text(text, offsets) => Self::parse(text, offsets, node.span.source, faults),
            Shape::Bare(text) => Self::at(text, node.span, faults),
            Shape::List(items) => {
                let items: Vec<_> = items.iter().map(|item| Self::read(item, faults)).collect();
                let texts: Vec<_> = items.iter().map(|item| item.text.as_str()).collect();
                let text = format!("[{}]", texts.join(", "));
                let trees = items.into_iter().map(|item| Arc::unwrap_or_clone(item.syntax));
                made(Form::List(trees.collect()), text)
            }
            _ => {
                node.expected::<()>("code in double quotes, a number, a boolean or a list", faults);
                Self::invalid(node.span)
            }
        }
    }

    /// Stands in for code whose fault has been reported.
    pub fn invalid(span: Span) -> Code {
        Code { syntax: Arc::new(Syntax { form: Form::Invalid, span }), text: String::new() }
    }

    pub fn open(index: usize, span: Span) -> Code {
        Code { syntax: Arc::new(Syntax { form: Form::Open(index), span }), text: "varied".into() }
    }

    /// Text that stands in a source without its quotes.
    pub fn unquoted(text: &Name) -> Code {
        let syntax = Syntax { form: Form::Text(text.text.clone()), span: text.span };
        Code { syntax: Arc::new(syntax), text: format!("'{text}'") }
    }

    /// Code that stands in a source just as it is.
    pub fn at(text: &str, span: Span, faults: &mut Faults) -> Code {
        let offsets: Vec<u32> = (span.start..).take(text.len() + 1).collect();
        Self::parse(text, &offsets, span.source, faults)
    }

    fn parse(text: &str, offsets: &[u32], source: u32, faults: &mut Faults) -> Code {
        let locate =
            |start: usize, end: usize| Span { source, start: offsets[start], end: offsets[end] };
        let syntax = lexer::cut(text, locate).and_then(parser::parse).unwrap_or_else(|slip| {
            faults.error(slip.span, slip.message);
            slip.help.into_iter().for_each(|help| _ = faults.help(help));
            Syntax { form: Form::Invalid, span: locate(0, text.len()) }
        });
        Code { syntax: Arc::new(syntax), text: text.trim().into() }
    }

    pub fn is_lambda(&self) -> bool {
        matches!(self.syntax.form, Form::Lambda(..))
    }

    /// The code itself if it takes an argument, or else code that ignores one.
    pub fn as_lambda(&self) -> Code {
        if self.is_lambda() {
            return self.clone();
        }
        let (span, body) = (self.span(), Box::new((*self.syntax).clone()));
        let form = Form::Lambda(Name { text: String::new(), span }, body);
        Code { syntax: Arc::new(Syntax { form, span }), text: self.text.clone() }
    }

    pub fn span(&self) -> Span {
        self.syntax.span
    }
}

/// A fault of syntax.
struct Slip {
    span: Span,
    message: String,
    help: Option<&'static str>,
}

impl Slip {
    fn new<T>(
        span: Span,
        message: impl Into<String>,
        help: Option<&'static str>,
    ) -> Result<T, Self> {
        Err(Self { span, message: message.into(), help })
    }
}
