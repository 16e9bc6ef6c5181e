//! The commands that move or change a simulation, as the console, a log and `--inject` write them.

use std::fmt;

use intersite_templates::{Datum, Setting};

use super::error::{Error, Result};
use super::{Halt, Simulation, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Order {
    Step(u64),
    Run,
    RunTo(f64),
    RunBefore(f64),
    RunFor(f64),
    RunUntil(String),
    Set(String, String),
    Do(String),
    /// An event, and the code of its entity.
    Inject(String, Option<String>),
    Reseed(u64),
    /// A port, and a message.
    Send(String, String),
    /// A component, and its saved state.
    Restore(String, Vec<u8>),
}

/// What came of an order.
pub enum Outcome {
    Halted(Halt),
    Value(Value),
    /// With what there is to say of it.
    Done(Vec<String>),
}

/// The first word, and the rest.
pub fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
}

/// A name, and what follows it and any comma.
fn first_name(text: &str) -> (&str, &str) {
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    let rest = text[end..].trim_start();
    (&text[..end], rest.strip_prefix(',').unwrap_or(rest).trim_start())
}

fn time(text: &str) -> Option<f64> {
    text.parse().ok().filter(|time: &f64| *time >= 0.0)
}

fn count(text: &str) -> Option<u64> {
    time(text).filter(|count| count.fract() == 0.0).map(|count| count as u64)
}

impl Order {
    /// Each command's word, and how it is written.
    pub const FORMS: [(&str, &str); 10] = [
        ("step", "step [N]"),
        ("run", "run [TIME | for SPAN | before TIME | until CONDITION]"),
        ("set", "set NAME = VALUE"),
        ("spawn", "spawn [N] TEMPLATE [in: CONTAINER, attribute: VALUE]"),
        ("remove", "remove ENTITY | TEMPLATE, x => CONDITION"),
        ("inject", "inject EVENT [on ENTITY]"),
        ("send", "send PORT VALUE"),
        ("restore", "restore COMPONENT HEXADECIMAL"),
        ("do", "do CODE"),
        ("reseed", "reseed SEED"),
    ];

    /// `None` if the line does not begin with one of these commands.
    pub fn parse(line: &str) -> Option<Result<Self>> {
        let (word, rest) = first_word(line);
        let (_, form) = Self::FORMS.iter().find(|it| it.0.eq_ignore_ascii_case(word))?;
        let order = match &*word.to_ascii_lowercase() {
            "step" if rest.is_empty() => Some(Self::Step(1)),
            "step" => count(rest).map(Self::Step),
            "run" => Self::run(rest),
            _ if rest.is_empty() => None,
            "set" => Self::set(rest),
            "spawn" => Self::spawn(rest),
            "remove" => Some(Self::remove(rest)),
            "inject" => Self::inject(rest),
            "send" => Self::send(rest),
            "restore" => {
                let (path, digits) = first_word(rest);
                hex::decode(digits).ok().map(|saved| Self::Restore(path.into(), saved))
            }
            "reseed" => rest.parse().ok().map(Self::Reseed),
            _ => Some(Self::Do(rest.into())),
        };
        Some(
            order.ok_or_else(|| {
                Error::usage(format!("cannot read `{}`; write `{form}`", line.trim()))
            }),
        )
    }

    fn run(rest: &str) -> Option<Self> {
        match first_word(rest) {
            ("", _) => Some(Self::Run),
            ("to", rest) => time(rest).map(Self::RunTo),
            ("before", rest) => time(rest).map(Self::RunBefore),
            ("for", rest) => time(rest).map(Self::RunFor),
            ("until", "") => None,
            ("until", rest) => Some(time(rest).map_or(Self::RunUntil(rest.into()), Self::RunTo)),
            _ => time(rest).map(Self::RunTo),
        }
    }

    fn set(rest: &str) -> Option<Self> {
        // The `=` that assigns is part of no `=>`, `==`, `<=` or the like.
        let assigns = |&(at, _): &(usize, &str)| {
            !rest[at + 1..].starts_with(['>', '=']) && !rest[..at].ends_with(['<', '>', '=', '!'])
        };
        let (name, value) = match rest.match_indices('=').find(assigns) {
            Some((at, _)) => (rest[..at].trim(), rest[at + 1..].trim()),
            None => first_word(rest),
        };
        if name.ends_with(['+', '-', '*', '/']) {
            return Some(Self::Do(rest.into()));
        }
        (!name.is_empty() && !value.is_empty()).then(|| Self::Set(name.into(), value.into()))
    }

    fn spawn(rest: &str) -> Option<Self> {
        let (word, after) = first_word(rest);
        let (times, rest) = count(word).map_or((None, rest), |count| (Some(count), after));
        let call = match first_name(rest) {
            ("", _) => return None,
            (template, "") => format!("spawn({template})"),
            (template, arguments) => format!("spawn({template}, {arguments})"),
        };
        Some(Self::Do(times.map_or(call.clone(), |times| format!("repeat {times} {{ {call} }}"))))
    }

    fn remove(rest: &str) -> Self {
        let (template, test) = first_name(rest);
        let (name, test) = first_name(test);
        Self::Do(match test.strip_prefix("=>").map(str::trim) {
            Some(test) => format!("for {name} in {template} {{ if {test} {{ {name}.remove() }} }}"),
            None => format!("remove({rest})"),
        })
    }

    pub fn inject(rest: &str) -> Option<Self> {
        let (event, rest) = first_word(rest);
        match first_word(rest) {
            ("", _) => Some(Self::Inject(event.into(), None)),
            ("on", entity) if !entity.is_empty() => {
                Some(Self::Inject(event.into(), Some(entity.into())))
            }
            _ => None,
        }
    }

    /// A comma or a semicolon may follow the port, as in a spreadsheet's file.
    pub fn send(rest: &str) -> Option<Self> {
        let (is_separator, mut depth) = (|c: char| c.is_whitespace() || ",;".contains(c), 0);
        let end = rest.find(|c| {
            depth += i32::from(c == '[') - i32::from(c == ']');
            depth == 0 && is_separator(c)
        });
        let (port, value) = rest.split_at(end?);
        let (port, has_semicolon) = (port.trim_matches('"'), value.trim_start().starts_with(';'));
        let value = value.trim_matches(is_separator).trim_matches('"');
        let decimal =
            Some(value.replace(',', ".")).filter(|it| has_semicolon && it.parse::<f64>().is_ok());
        let port = port.split_whitespace().collect();
        (!value.is_empty()).then(|| Self::Send(port, decimal.unwrap_or(value.into())))
    }

    /// Whether it changes the run, and does not just move it on.
    pub fn intervenes(&self) -> bool {
        use Order::{Do, Inject, Reseed, Restore, Send, Set};
        matches!(self, Set(..) | Do(_) | Inject(..) | Reseed(_) | Send(..) | Restore(..))
    }
}

/// What [`Order::parse`] reads back.
impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Step(count) => write!(f, "step {count}"),
            Self::Run => write!(f, "run"),
            Self::RunTo(time) => write!(f, "run {}", Datum::Number(*time)),
            Self::RunBefore(time) => write!(f, "run before {}", Datum::Number(*time)),
            Self::RunFor(span) => write!(f, "run for {}", Datum::Number(*span)),
            Self::RunUntil(condition) => write!(f, "run until {condition}"),
            Self::Set(name, value) => write!(f, "set {name} = {value}"),
            Self::Do(code) => write!(f, "do {}", code.trim()),
            Self::Inject(event, None) => write!(f, "inject {event}"),
            Self::Inject(event, Some(entity)) => write!(f, "inject {event} on {}", entity.trim()),
            Self::Reseed(seed) => write!(f, "reseed {seed}"),
            Self::Send(port, value) => write!(f, "send {port} {value}"),
            Self::Restore(path, saved) => write!(f, "restore {path} {}", hex::encode(saved)),
        }
    }
}

impl Simulation {
    /// What a line that is no command asks for. Code cannot assign to a parameter, but `set` can.
    pub(crate) fn bare_order(&self, line: &str) -> Order {
        match line.split_once('=').map(|(name, value)| (name.trim(), value)) {
            Some((name, value))
                if self.model().setting(name) != Setting::Stored
                    && !value.starts_with(['=', '>'])
                    && !value.contains(';') =>
            {
                Order::Set(name.into(), value.trim().into())
            }
            _ => Order::Do(line.into()),
        }
    }

    pub(crate) fn obey(&mut self, order: &Order) -> Result<Outcome> {
        let halted = |halt: Result<Halt>| halt.map(Outcome::Halted);
        let done = |result: Result<()>| result.map(|()| Outcome::Done(Vec::new()));
        match order {
            Order::Step(count) => halted(self.run_events(*count)),
            Order::Run => halted(self.run()),
            Order::RunTo(time) => halted(self.run_to(*time)),
            Order::RunBefore(time) => halted(self.run_up_to(*time, true)),
            Order::RunFor(span) => halted(self.run_to(self.time() + span)),
            Order::RunUntil(condition) => halted(self.run_until(condition)),
            Order::Set(name, value) => self.set_noting(name, value).map(Outcome::Done),
            Order::Do(code) => {
                let value = self.run_code(code)?.map(Value::new);
                Ok(value.map_or(Outcome::Done(Vec::new()), Outcome::Value))
            }
            Order::Inject(event, entity) => done(self.inject_for(event, entity.as_deref())),
            Order::Reseed(seed) => done(self.reseed(*seed)),
            Order::Send(port, value) => done(self.send(port, value)),
            Order::Restore(path, saved) => done(self.restore_component(path, saved)),
        }
    }
}
