//! Tokens to a syntax tree, by precedence climbing.

use super::lexer::{Kind, Token};
use super::{Argument, Call, Form, Operator, Slip, Syntax};
use crate::text::{Name, Span};

/// Each operator in a chain counts as a level, since the tree gets that deep.
const MAX_DEPTH: usize = 400;

const COMPARISON: u8 = 4;
/// As in R, `!a == b` is `!(a == b)`, and `-a^b` is `-(a^b)`.
const NOT: u8 = 3;
const NEGATION: u8 = 8;
const OPERATORS: [(&str, Operator, u8); 15] = [
    ("||", Operator::Or, 1),
    ("&&", Operator::And, 2),
    ("==", Operator::Equal, COMPARISON),
    ("!=", Operator::Unequal, COMPARISON),
    ("<", Operator::Less, COMPARISON),
    ("<=", Operator::AtMost, COMPARISON),
    (">", Operator::Greater, COMPARISON),
    (">=", Operator::AtLeast, COMPARISON),
    // Looser than R's, so that `1:n - 1` ends at `n - 1`.
    (":", Operator::Range, 5),
    ("+", Operator::Add, 6),
    ("-", Operator::Subtract, 6),
    ("*", Operator::Multiply, 7),
    ("/", Operator::Divide, 7),
    ("%", Operator::Remainder, 7),
    ("^", Operator::Power, 9),
];

type Parsed<T = Syntax> = Result<T, Slip>;

pub(super) fn parse(tokens: Vec<Token>) -> Parsed {
    let mut parser = Parser { tokens, next: 0, depth: 0 };
    let start = parser.peek().span;
    let mut statements = match parser.is_at(1, "=>") {
        true => vec![parser.argument()?.value],
        false => parser.statements()?,
    };
    if parser.peek().kind != Kind::End {
        return parser.expected("the end of the code", None);
    }
    Ok(match &statements[..] {
        [only] if !matches!(only.form, Form::Let(..)) => statements.remove(0),
        _ => parser.made(start, Form::Block(statements)),
    })
}

struct Parser<'t> {
    /// The last is `End`, which is never taken.
    tokens: Vec<Token<'t>>,
    next: usize,
    depth: usize,
}

impl<'t> Parser<'t> {
    fn peek(&self) -> Token<'t> {
        self.tokens[self.next]
    }

    fn is_at(&self, ahead: usize, mark: &str) -> bool {
        let token = self.tokens.get(self.next + ahead);
        token.is_some_and(|token| token.kind == Kind::Mark && token.text == mark)
    }

    fn take(&mut self, mark: &str) -> bool {
        let found = self.is_at(0, mark);
        self.next += usize::from(found);
        found
    }

    fn require(&mut self, mark: &str) -> Parsed<()> {
        let help = self.is_at(0, "=").then_some("compare with `==`; name an argument with `:`");
        if self.take(mark) { Ok(()) } else { self.expected(&format!("`{mark}`"), help) }
    }

    fn expected<T>(&self, what: &str, help: Option<&'static str>) -> Parsed<T> {
        let help = match (self.tokens[self.next.saturating_sub(1)].text, self.peek().text) {
            (_, "and" | "or") => Some("`and` is `&&`, and `or` is `||`"),
            ("while", _) => Some("there is no `while`; use `repeat n` or `for`"),
            ("for", "(") => Some("write `for x in xs { ... }`, with no round brackets"),
            (_, "..") => Some("a range is written `1:n`"),
            _ => help,
        };
        let found = match self.peek() {
            Token { kind: Kind::End, .. } => "the code ends".into(),
            token => format!("found `{}`", token.text),
        };
        Slip::new(self.peek().span, format!("expected {what}, but {found}"), help)
    }

    fn made(&self, start: Span, form: Form) -> Syntax {
        Syntax { form, span: start.to(self.tokens[self.next.saturating_sub(1)].span) }
    }

    fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message = format!("this code is nested past the limit of {MAX_DEPTH} levels");
            return Slip::new(self.peek().span, message, Some("name some parts with `let`"));
        }
        Ok(())
    }

    fn name(&mut self) -> Parsed<Name> {
        // Where a name can stand, the keyword `in` cannot; and it is the usual name of a port.
        let (Token { kind: Kind::Name, text, span } | Token { text: text @ "in", span, .. }) =
            self.peek()
        else {
            return self.expected("a name", None);
        };
        self.next += 1;
        Ok(Name { text: text.into(), span })
    }

    fn statements(&mut self) -> Parsed<Vec<Syntax>> {
        let mut statements = Vec::new();
        loop {
            while self.take(";") {}
            let is_over = |parser: &Self| parser.peek().kind == Kind::End || parser.is_at(0, "}");
            if is_over(self) {
                return Ok(statements);
            }
            statements.push(self.statement()?);
            if !(is_over(self) || self.is_at(0, ";") || self.tokens[self.next - 1].text == "}") {
                return self.expected("`;`", Some("statements are separated by `;`"));
            }
        }
    }

    fn statement(&mut self) -> Parsed {
        let start = self.peek().span;
        let form = if self.take("let") {
            let name = self.name()?;
            self.require("=")?;
            Form::Let(name, self.operand(0)?)
        } else if self.take("for") {
            let name = self.name()?;
            self.require("in")?;
            Form::For(name, self.operand(0)?, self.block()?)
        } else if self.take("repeat") {
            Form::Repeat(self.operand(0)?, self.block()?)
        } else {
            let target = self.operand(0)?;
            let Token { kind: Kind::Mark, text, .. } = self.peek() else { return Ok(*target) };
            let Some(sign) = text.strip_suffix('=') else { return Ok(*target) };
            self.next += 1;
            let operator = OPERATORS.iter().find(|entry| entry.0 == sign).map(|entry| entry.1);
            Form::Assign(target, operator, self.operand(0)?)
        };
        Ok(self.made(start, form))
    }

    fn block(&mut self) -> Parsed<Box<Syntax>> {
        let start = self.peek().span;
        self.require("{")?;
        self.descend()?;
        let statements = self.statements()?;
        self.depth -= 1;
        self.require("}")?;
        Ok(self.made(start, Form::Block(statements)).into())
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn operand(&mut self, least: u8) -> Parsed<Box<Syntax>> {
        let (start, depth) = (self.peek().span, self.depth);
        self.descend()?;
        let mut left = if self.take("-") {
            let form = Form::Negate(self.operand(NEGATION)?);
            self.made(start, form)
        } else if self.take("!") {
            let form = Form::Not(self.operand(NOT)?);
            self.made(start, form)
        } else if self.take("+") {
            *self.operand(NEGATION)?
        } else {
            self.suffixed()?
        };
        let mut compared = false;
        while let Some(&(_, operator, level)) =
            OPERATORS.iter().find(|entry| entry.2 >= least && self.is_at(0, entry.0))
        {
            if level == COMPARISON && std::mem::replace(&mut compared, true) {
                let help = Some("write `a < b && b < c`");
                return Slip::new(self.peek().span, "comparisons cannot be chained", help);
            }
            self.next += 1;
            self.descend()?;
            let right = self.operand(level + u8::from(operator != Operator::Power))?;
            left = self.made(start, Form::Binary(operator, left.into(), right));
        }
        self.depth = depth;
        Ok(left.into())
    }

    fn suffixed(&mut self) -> Parsed {
        let start = self.peek().span;
        let mut value = self.primary()?;
        loop {
            let form = if self.take(".") {
                let name = self.name()?;
                match self.take("(") {
                    true => self.call(Some(value.into()), name)?,
                    false => Form::Member(value.into(), name),
                }
            } else if self.tokens[self.next - 1].text != "}" && self.take("[") {
                Form::Index(value.into(), self.separated("]", Self::index)?)
            } else {
                return Ok(value);
            };
            self.descend()?;
            value = self.made(start, form);
        }
    }

    fn primary(&mut self) -> Parsed {
        let Token { kind, text, span } = self.peek();
        let form = match (kind, text) {
            (Kind::Name, _) | (Kind::Mark, "in") => {
                let name = self.name()?;
                if self.take("(") { self.call(None, name)? } else { Form::Name(name.text) }
            }
            (Kind::Mark, "{") => return Ok(*self.block()?),
            (Kind::Mark, "if") => return self.conditional(),
            (Kind::Number(_) | Kind::Text, _) | (Kind::Mark, "true" | "false" | "(" | "[") => {
                self.next += 1;
                match (kind, text) {
                    (Kind::Number(number), _) => Form::Number(number),
                    (Kind::Text, _) => Form::Text(text[1..text.len() - 1].into()),
                    (_, "[") => Form::List(self.separated("]", |parser| Ok(*parser.operand(0)?))?),
                    (_, "(") => {
                        let inner = self.operand(0)?;
                        self.require(")")?;
                        return Ok(*inner);
                    }
                    _ => Form::Boolean(text == "true"),
                }
            }
            _ => return self.expected("a value", None),
        };
        Ok(self.made(span, form))
    }

    fn conditional(&mut self) -> Parsed {
        let start = self.peek().span;
        self.require("if")?;
        self.descend()?;
        let (condition, then) = (self.operand(0)?, self.block()?);
        let otherwise = match self.take("else") {
            true if self.is_at(0, "if") => Some(self.conditional()?.into()),
            true => Some(self.block()?),
            false => None,
        };
        self.depth -= 1;
        Ok(self.made(start, Form::If(condition, then, otherwise)))
    }

    fn call(&mut self, receiver: Option<Box<Syntax>>, name: Name) -> Parsed<Form> {
        Ok(Form::Call(Call { receiver, name, arguments: self.separated(")", Self::argument)? }))
    }

    fn argument(&mut self) -> Parsed<Argument> {
        let Token { text, span, .. } = self.peek();
        let is_word = text.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let name = (is_word && self.is_at(1, ":")).then(|| Name { text: text.into(), span });
        self.next += 2 * usize::from(name.is_some());
        if !self.is_at(1, "=>") {
            return Ok(Argument { name, value: *self.operand(0)? });
        }
        let parameter = self.name()?;
        self.require("=>")?;
        let form = Form::Lambda(parameter, self.operand(0)?);
        Ok(Argument { name, value: self.made(span, form) })
    }

    fn index(&mut self) -> Parsed {
        let span = self.peek().span;
        Ok(if self.take("..") { Syntax { form: Form::Whole, span } } else { *self.operand(0)? })
    }

    fn separated<T>(&mut self, end: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.is_at(0, end) {
            items.push(item(self)?);
            if !self.take(",") {
                break;
            }
        }
        self.require(end).map(|()| items)
    }
}
