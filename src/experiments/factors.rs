//! What a sweep varies, and over which values.

use intersite_templates::{Holding, Model, Options};

use crate::analyses::given::some_of;
use crate::failure::Failure;

/// The most values of one factor in a grid.
const MOST_LEVELS: u64 = 1_000_000;
/// As a module or a profile: the template stays as it is.
const NONE: &str = "none";

#[derive(Clone)]
pub struct Factor {
    pub name: String,
    pub target: Target,
    pub values: Values,
}

#[derive(Clone, PartialEq)]
pub enum Target {
    /// What `--set` changes.
    Setting(Holding),
    /// Of this template.
    Profile(String),
    Module(String),
    /// The user's name for a row of a table, which changes nothing.
    Label,
}

#[derive(Clone)]
pub enum Values {
    /// Code or names. An empty text leaves the model as it is.
    Texts(Vec<String>),
    Numbers(Vec<f64>),
    Range(Range),
}

#[derive(Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    pub is_log: bool,
    pub is_whole: bool,
}

/// The value of a factor in one scenario.
#[derive(Clone, Copy)]
pub enum Choice {
    /// A place among its texts.
    Text(usize),
    Number(f64),
}

impl Target {
    /// What a name means in this model, if anything.
    pub fn find(name: &str, model: &Model) -> Option<Self> {
        let setting = model.holding(name).map(Self::Setting);
        setting.or_else(|| match name.rsplit_once('.')? {
            (template, "profile") => Some(Self::Profile(template.into())),
            (template, "module") => Some(Self::Module(template.into())),
            _ => None,
        })
    }
}

/// The first of a list, or the lower end of a range.
pub fn first_value(values: &str) -> String {
    let low = values.split_once("..").map(|it| it.0).filter(|low| number(low).is_some());
    low.map_or_else(|| split(values).into_iter().next().unwrap_or_default(), String::from)
}

impl Factor {
    /// From the text after `--vary NAME=`.
    pub fn parse(name: &str, target: Target, text: &str) -> Result<Self, Failure> {
        let wrong = |cause: &str| Failure::Usage(format!("--vary {name}={text}: {cause}"));
        let items = split(text);
        if items.iter().any(String::is_empty) {
            return Err(wrong("a value is missing beside a comma"));
        }
        let is_number = target == Target::Setting(Holding::Number);
        let range = text.split_once("..").filter(|it| is_number || number(it.0).is_some());
        match range {
            Some(_) if !is_number => Err(wrong("only a number can be given a range")),
            Some(_) if items.len() > 1 => {
                Err(wrong("expected a list or one range, with decimal points, as 0.5..2"))
            }
            Some((low, rest)) => {
                let values = Range::parse(low, rest).map_err(|cause| wrong(&cause))?;
                Ok(Self { name: name.into(), target, values })
            }
            None if is_number
                && text.contains(':')
                && text.split(':').all(|it| number(it).is_some()) =>
            {
                Err(wrong("write a range with two dots, as 1..3, and its steps as 1..3:by=1"))
            }
            None => Ok(Self::listed(name, target, items)),
        }
    }

    pub fn listed(name: &str, target: Target, texts: Vec<String>) -> Self {
        let numbers: Option<_> = texts.iter().map(|text| number(text)).collect();
        let numbers = numbers.filter(|_| target == Target::Setting(Holding::Number));
        Self {
            name: name.into(),
            target,
            values: numbers.map_or(Values::Texts(texts), Values::Numbers),
        }
    }

    /// Refuses a template, a profile or a module that the model does not have.
    pub fn check_names(&self, model: &Model) -> Result<(), Failure> {
        let (template, section) = match &self.target {
            Target::Profile(template) => (template, "profiles"),
            Target::Module(template) => (template, "modules"),
            _ => return Ok(()),
        };
        let need = |name: &str, section: &str, known: Vec<String>| {
            if known.iter().any(|it| it == name) {
                return Ok(());
            }
            let known = if known.is_empty() { "none".into() } else { some_of(&known) };
            Err(Failure::Usage(format!(
                "cannot vary {}: `{name}` is not among the model's {section}, which are {known}",
                self.name
            )))
        };
        if !template.contains('.') {
            need(
                template,
                "templates",
                [model.names_in("entities"), model.names_in("events")].concat(),
            )?;
        }
        let Values::Texts(texts) = &self.values else { return Ok(()) };
        let distinct: indexmap::IndexSet<_> = texts.iter().collect();
        let mut names = distinct.into_iter().flat_map(|text| self.parts(text));
        names.try_for_each(|name| need(name, section, model.names_in(section)))
    }

    /// The profile, or the modules, that a text names.
    fn parts<'t>(&self, text: &'t str) -> impl Iterator<Item = &'t str> + use<'t> {
        let is_module = matches!(self.target, Target::Module(_));
        let names = text.split(move |letter| is_module && letter == '+').map(str::trim);
        names.filter(move |name| !(name.is_empty() || *name == NONE))
    }

    /// How many values it has, unless it is a range.
    pub fn levels(&self) -> Option<usize> {
        match &self.values {
            Values::Texts(texts) => Some(texts.len()),
            Values::Numbers(numbers) => Some(numbers.len()),
            Values::Range(_) => None,
        }
    }

    pub fn level(&self, level: usize) -> Choice {
        match &self.values {
            Values::Texts(_) => Choice::Text(level),
            Values::Numbers(numbers) => Choice::Number(numbers[level]),
            Values::Range(range) => Choice::Number(range.low),
        }
    }

    /// The value that lies this share of the way through its values.
    pub fn at(&self, share: f64) -> Choice {
        match (&self.values, self.levels().unwrap_or(1)) {
            (Values::Range(range), _) => Choice::Number(range.at(share)),
            (_, levels) => self.level(((share * levels as f64) as usize).min(levels - 1)),
        }
    }

    /// Its least and greatest value, if its values are numbers.
    pub fn extent(&self) -> Option<[f64; 2]> {
        match &self.values {
            Values::Texts(_) => None,
            Values::Range(range) => Some([range.low, range.high]),
            Values::Numbers(all) => {
                Some([all.iter().copied().reduce(f64::min)?, all.iter().copied().reduce(f64::max)?])
            }
        }
    }

    /// As it would be written after `--set NAME=`.
    pub fn text(&self, choice: Choice) -> String {
        match (choice, &self.values) {
            (Choice::Text(level), Values::Texts(texts)) => texts[level].clone(),
            (Choice::Number(number), _) => code(number),
            _ => String::new(),
        }
    }

    pub fn apply(&self, text: &str, options: &mut Options) {
        let pair = |name: &String, text: &str| (name.clone(), text.to_owned());
        match &self.target {
            Target::Setting(_) if !text.is_empty() => options.sets.push(pair(&self.name, text)),
            Target::Profile(of) => options.profiles.extend(self.parts(text).map(|it| pair(of, it))),
            Target::Module(of) => options.modules.extend(self.parts(text).map(|it| pair(of, it))),
            _ => {}
        }
    }

    /// A range becomes this many values, from end to end.
    pub fn space_evenly(&mut self, count: u64) -> Result<(), Failure> {
        let Values::Range(range) = self.values else { return Ok(()) };
        if !(2..=MOST_LEVELS).contains(&count) {
            return Err(Failure::Usage(format!(
                "in a grid, --points must be from 2 to {MOST_LEVELS}"
            )));
        }
        let value = |step: u64| {
            let value = Range { is_whole: false, ..range }.at(step as f64 / (count - 1) as f64);
            if range.is_whole { value.round() } else { range.tidy(value) }
        };
        let mut numbers: Vec<_> = (0..count).map(value).collect();
        numbers.dedup();
        self.values = Values::Numbers(numbers);
        Ok(())
    }
}

impl Range {
    /// `rest` is the upper end, and any of `:log`, `:whole` and `:by=STEP`.
    fn parse(low: &str, rest: &str) -> Result<Values, String> {
        let mut words = rest.split(':').map(str::trim);
        let end = |text: &str| number(text).filter(|it| it.is_finite() && !text.starts_with(".."));
        let (Some(low), Some(high)) = (end(low), words.next().and_then(end)) else {
            return Err("expected a number at each end of the range, as 0.5..2".into());
        };
        // `0...5` could end at 5 or at 0.5.
        if rest.starts_with('.') {
            return Err("a range has two dots, and then a digit, as 0..0.5".into());
        }
        let (mut range, mut step) = (Self { low, high, is_log: false, is_whole: false }, None);
        for word in words {
            match (word, word.strip_prefix("by=").and_then(end)) {
                ("log", _) => range.is_log = true,
                ("whole", _) => range.is_whole = true,
                (_, Some(by)) if by > 0.0 => step = Some(by),
                _ => {
                    return Err(
                        "a range may end with `:log`, `:whole` or `:by=STEP`, a step above 0"
                            .into(),
                    );
                }
            }
        }
        match step {
            _ if low >= high => {
                Err("the lower end must come first, and the two must differ".into())
            }
            _ if !(high - low).is_finite() => Err("the range is too wide".into()),
            _ if range.is_log && low <= 0.0 => Err("a `:log` range must lie above 0".into()),
            _ if range.is_whole && (low.fract() != 0.0 || high.fract() != 0.0) => {
                Err("a `:whole` range needs whole numbers at its ends".into())
            }
            Some(_) if range.is_log || range.is_whole => {
                Err("`:by` goes with neither `:log` nor `:whole`".into())
            }
            Some(step) if (high - low) / step >= MOST_LEVELS as f64 => {
                Err(format!("that passes the limit of {MOST_LEVELS} values"))
            }
            Some(step) => {
                let steps = 0..=((high - low) / step + 1e-9) as u64;
                Ok(Values::Numbers(steps.map(|it| range.tidy(low + it as f64 * step)).collect()))
            }
            None => Ok(Values::Range(range)),
        }
    }

    /// Each whole number has the share of the stretch from it up to the next.
    pub fn at(self, share: f64) -> f64 {
        let (low, high) = (self.low, self.high + f64::from(self.is_whole));
        let value = match self.is_log {
            true => libm::exp((1.0 - share) * libm::log(low) + share * libm::log(high)),
            false => low + share * (high - low),
        };
        if self.is_whole { value.floor() } else { value }.clamp(self.low, self.high)
    }

    /// Without the last digits, which rounding has spoilt: 0.3 must be 0.3 for a filter to find it.
    fn tidy(self, value: f64) -> f64 {
        let scale = if self.is_log { value } else { self.low.abs().max(self.high.abs()) };
        let digits = 13.0 - (libm::log10(scale).floor() - libm::log10(value.abs()).floor());
        let short = (digits >= 0.0).then(|| format!("{value:.*e}", digits as usize));
        short.and_then(|it| it.parse().ok()).unwrap_or(0.0_f64).clamp(self.low, self.high)
    }
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| !number.is_nan())
}

/// Code that gives the same bits.
pub fn code(number: f64) -> String {
    let text = format!("{number:?}");
    text.strip_suffix(".0").unwrap_or(&text).into()
}

/// At the commas that are outside brackets and quotes.
fn split(text: &str) -> Vec<String> {
    let (mut depth, mut is_quoted, mut before) = (0, false, ',');
    let is_break = |letter| {
        match letter {
            // An apostrophe within a word opens nothing.
            '\'' if is_quoted || !before.is_alphanumeric() => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        before = letter;
        letter == ',' && depth <= 0 && !is_quoted
    };
    text.split(is_break).map(|item| item.trim().to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(text: &str, points: u64) -> Vec<String> {
        let mut factor = Factor::parse("a", Target::Setting(Holding::Number), text).unwrap();
        factor.space_evenly(points).unwrap();
        (0..factor.levels().unwrap()).map(|level| factor.text(factor.level(level))).collect()
    }

    #[test]
    fn a_grid_has_the_decimals_that_one_would_type() {
        assert_eq!(
            texts("-0.3..0.3:by=0.1", 2),
            ["-0.3", "-0.2", "-0.1", "0", "0.1", "0.2", "0.3"]
        );
        assert_eq!(texts("0.1..0.7", 4), ["0.1", "0.3", "0.5", "0.7"]);
        assert_eq!(texts("0.001..100:log", 6), ["0.001", "0.01", "0.1", "1", "10", "100"]);
        assert_eq!(texts("1..3:whole", 9), ["1", "2", "3"]);
    }

    #[test]
    fn commas_within_brackets_and_quotes_belong_to_their_value() {
        assert_eq!(
            texts("normal(0, 1), [1,2],'a,b',it's,2", 2),
            ["normal(0, 1)", "[1,2]", "'a,b'", "it's", "2"]
        );
    }
}
