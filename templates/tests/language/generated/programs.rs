//! Generated code of every kind, each piece with a closure that says what it must do.

use super::{Dice, seeds};
use crate::case::{cell, model};

/// Number `i` is called `v{i}`, and list `i` is `l{i}`. The first few are the model's state.
struct Memory {
    numbers: Vec<f64>,
    lists: Vec<Vec<f64>>,
    said: Vec<f64>,
}

const STATE: usize = 3;
const ATOM: u8 = 9;

struct Code<T> {
    text: String,
    /// How tightly its outermost operator binds. Only the brackets that this calls for are written.
    binding: u8,
    run: Box<dyn Fn(&mut Memory) -> T>,
}

fn code<T>(text: String, binding: u8, run: impl Fn(&mut Memory) -> T + 'static) -> Code<T> {
    Code { text, binding, run: Box::new(run) }
}

impl<T> Code<T> {
    fn at(&self, binding: u8) -> String {
        if self.binding < binding { format!("({})", self.text) } else { self.text.clone() }
    }
}

fn extreme(a: f64, b: f64, is_min: bool) -> f64 {
    match () {
        () if a.is_nan() || b.is_nan() => f64::NAN,
        () if a.total_cmp(&b).is_lt() == is_min => a,
        () => b,
    }
}

fn remainder(a: f64, b: f64) -> f64 {
    let rest = a % b;
    match () {
        () if rest == 0.0 || (b.is_finite() && rest + b == b && (rest < 0.0) != (b < 0.0)) => 0.0,
        () if (rest < 0.0) != (b < 0.0) => rest + b,
        () => rest,
    }
}

type Operator<T> = (&'static str, u8, fn(f64, f64) -> T);
const ARITHMETIC: [Operator<f64>; 6] = [
    ("+", 5, |a, b| a + b),
    ("-", 5, |a, b| a - b),
    ("*", 6, |a, b| a * b),
    ("/", 6, |a, b| a / b),
    ("%", 6, remainder),
    ("^", 8, |a, b| if b == 2.0 { a * a } else { libm::pow(a, b) }),
];
const COMPARISONS: [Operator<bool>; 6] = [
    ("<", 4, |a, b| a < b),
    ("<=", 4, |a, b| a <= b),
    (">", 4, |a, b| a > b),
    (">=", 4, |a, b| a >= b),
    ("==", 4, |a, b| a == b),
    ("!=", 4, |a, b| a != b),
];
type Function = (&'static str, fn(f64) -> f64);
const FUNCTIONS: [Function; 9] = [
    ("abs", f64::abs),
    ("sqrt", f64::sqrt),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("trunc", f64::trunc),
    ("round", f64::round_ties_even),
    ("sin", libm::sin),
    ("tanh", libm::tanh),
    ("twice", |x| x + x),
];

struct Writer {
    dice: Dice,
    /// The numbers in scope, each with whether it may be assigned to.
    numbers: Vec<(usize, bool)>,
    lists: Vec<usize>,
    names: usize,
    /// Within an aggregate, nothing may change.
    is_pure: bool,
}

impl Writer {
    fn name(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    fn number(&mut self, depth: usize) -> Code<f64> {
        let inner = depth.saturating_sub(1);
        match self.dice.below(if depth == 0 { 3 } else { 15 }) {
            0 => {
                let value = self.dice.pick(&[0.0, 0.1, 0.5, 1.0, 2.0, 2.5, 3.0, 7.0, 1e3]);
                code(value.to_string(), ATOM, move |_| value)
            }
            1 | 2 => {
                let (v, _) = self.dice.pick(&self.numbers);
                code(format!("v{v}"), ATOM, move |m| m.numbers[v])
            }
            3..=6 => {
                let (sign, binding, apply) = self.dice.pick(&ARITHMETIC);
                let (a, b, power) = (self.number(inner), self.number(inner), u8::from(sign == "^"));
                let text =
                    format!("{} {sign} {}", a.at(binding + power), b.at(binding + 1 - power));
                code(text, binding, move |m| apply((a.run)(m), (b.run)(m)))
            }
            7 => {
                let a = self.number(inner);
                code(format!("-{}", a.at(7)), 7, move |m| -(a.run)(m))
            }
            8 => {
                let ((name, apply), a) = (self.dice.pick(&FUNCTIONS), self.number(inner));
                code(format!("{name}({})", a.text), ATOM, move |m| apply((a.run)(m)))
            }
            9 => {
                let name = self.dice.pick(&["min", "max", "less"]);
                let (a, b) = (self.number(inner), self.number(inner));
                code(format!("{name}({}, {})", a.text, b.text), ATOM, move |m| {
                    let (a, b) = ((a.run)(m), (b.run)(m));
                    if name == "less" { a - b } else { extreme(a, b, name == "min") }
                })
            }
            10 => {
                let (holds, a, b) = (self.boolean(inner), self.number(inner), self.number(inner));
                let text = format!("if {} {{ {} }} else {{ {} }}", holds.text, a.text, b.text);
                code(text, ATOM, move |m| if (holds.run)(m) { (a.run)(m) } else { (b.run)(m) })
            }
            11 => self.aggregate(inner),
            12 if !self.is_pure => self.block(inner, |writer| writer.number(inner)),
            _ => self.item(),
        }
    }

    fn item(&mut self) -> Code<f64> {
        let (l, at) = (self.dice.pick(&self.lists), self.dice.below(3));
        let guarded = |text: &str| format!("if len(l{l}) > {at} {{ l{l}{text} }} else {{ 4 }}");
        let (text, take): (_, fn(&mut Vec<f64>, usize) -> f64) =
            match self.dice.below(if self.is_pure { 2 } else { 4 }) {
                0 => return code(format!("len(l{l})"), ATOM, move |m| m.lists[l].len() as f64),
                1 => (guarded(&format!("[{}]", at + 1)), |list, at| list[at]),
                2 => (guarded(".pop_first()"), |list, _| list.remove(0)),
                _ => (guarded(".pop_last()"), |list, _| list.pop().unwrap()),
            };
        code(
            text,
            ATOM,
            move |m| if m.lists[l].len() > at { take(&mut m.lists[l], at) } else { 4.0 },
        )
    }

    fn aggregate(&mut self, depth: usize) -> Code<f64> {
        let (name, v) = (self.dice.pick(&["sum", "mean", "min", "max"]), self.name());
        let (list, was_pure) = (self.list(depth), std::mem::replace(&mut self.is_pure, true));
        self.numbers.push((v, false));
        let term = self.number(depth);
        self.numbers.pop();
        self.is_pure = was_pure;
        code(format!("{name}({}, v{v} => {})", list.text, term.text), ATOM, move |m| {
            let mut terms = (list.run)(m);
            for item in &mut terms {
                m.numbers[v] = *item;
                *item = (term.run)(m);
            }
            let (sum, n) = (terms.iter().fold(0.0, |sum, term| sum + term), terms.len() as f64);
            let extreme = terms.into_iter().reduce(|a, b| extreme(a, b, name == "min"));
            match name {
                "sum" => sum,
                "mean" => sum / n,
                _ => extreme.unwrap_or(f64::NAN),
            }
        })
    }

    fn boolean(&mut self, depth: usize) -> Code<bool> {
        let inner = depth.saturating_sub(1);
        match self.dice.below(if depth == 0 { 1 } else { 6 }) {
            1 => {
                let a = self.boolean(inner);
                code(format!("!{}", a.at(3)), 3, move |m| !(a.run)(m))
            }
            2 => {
                let (a, b) = (self.boolean(inner), self.boolean(inner));
                code(format!("{} && {}", a.at(2), b.at(3)), 2, move |m| (a.run)(m) && (b.run)(m))
            }
            3 => {
                let (a, b) = (self.boolean(inner), self.boolean(inner));
                code(format!("{} || {}", a.at(1), b.at(2)), 1, move |m| (a.run)(m) || (b.run)(m))
            }
            4 => {
                let (a, b) = (self.boolean(inner), self.boolean(inner));
                code(format!("{} == {}", a.at(5), b.at(5)), 4, move |m| (a.run)(m) == (b.run)(m))
            }
            _ => {
                let (sign, binding, apply) = self.dice.pick(&COMPARISONS);
                let (a, b) = (self.number(inner), self.number(inner));
                let text = format!("{} {sign} {}", a.at(5), b.at(5));
                code(text, binding, move |m| apply((a.run)(m), (b.run)(m)))
            }
        }
    }

    fn list(&mut self, depth: usize) -> Code<Vec<f64>> {
        let inner = depth.saturating_sub(1);
        match self.dice.below(if depth == 0 { 2 } else { 3 }) {
            0 => {
                let l = self.dice.pick(&self.lists);
                code(format!("l{l}"), ATOM, move |m| m.lists[l].clone())
            }
            1 => {
                let items: Vec<_> = (0..self.dice.below(4)).map(|_| self.number(inner)).collect();
                let texts: Vec<_> = items.iter().map(|item| item.text.as_str()).collect();
                let text = format!("[{}]", texts.join(", "));
                code(text, ATOM, move |m| items.iter().map(|item| (item.run)(m)).collect())
            }
            _ => {
                let (holds, a, b) = (self.boolean(inner), self.list(inner), self.list(inner));
                let text = format!("if {} {{ {} }} else {{ {} }}", holds.text, a.text, b.text);
                code(text, ATOM, move |m| if (holds.run)(m) { (a.run)(m) } else { (b.run)(m) })
            }
        }
    }

    fn block<T: 'static>(&mut self, depth: usize, last: impl Fn(&mut Self) -> Code<T>) -> Code<T> {
        let (numbers, lists) = (self.numbers.len(), self.lists.len());
        let steps: Vec<_> = (0..self.dice.below(4)).map(|_| self.statement(depth)).collect();
        let last = last(self);
        self.numbers.truncate(numbers);
        self.lists.truncate(lists);
        let texts: Vec<_> =
            steps.iter().map(|step| step.text.as_str()).chain([&*last.text]).collect();
        code(format!("{{ {} }}", texts.join("; ")), ATOM, move |m| {
            steps.iter().for_each(|step| (step.run)(m));
            (last.run)(m)
        })
    }

    fn say(&mut self, depth: usize) -> Code<()> {
        let a = self.number(depth);
        code(format!("said.push({})", a.text), 0, move |m| {
            let value = (a.run)(m);
            m.said.push(value);
        })
    }

    fn body(&mut self, depth: usize) -> Code<()> {
        self.block(depth, |writer| writer.say(depth))
    }

    fn statement(&mut self, depth: usize) -> Code<()> {
        let (inner, l) = (depth.saturating_sub(1), self.dice.pick(&self.lists));
        let assignable: Vec<_> = self.numbers.iter().filter(|it| it.1).map(|it| it.0).collect();
        let (v, a) = (self.dice.pick(&assignable), self.number(depth));
        match self.dice.below(if depth == 0 { 7 } else { 10 }) {
            0 => {
                let v = self.name();
                self.numbers.push((v, true));
                code(format!("let v{v} = {}", a.text), 0, move |m| m.numbers[v] = (a.run)(m))
            }
            1 => code(format!("v{v} = {}", a.text), 0, move |m| m.numbers[v] = (a.run)(m)),
            2 => {
                let (sign, _, apply) = self.dice.pick(&ARITHMETIC);
                let text = format!("v{v} {sign}= {}", a.text);
                code(text, 0, move |m| m.numbers[v] = apply(m.numbers[v], (a.run)(m)))
            }
            3 => {
                let (list, l) = (self.list(depth), self.name());
                self.lists.push(l);
                code(format!("let l{l} = {}", list.text), 0, move |m| m.lists[l] = (list.run)(m))
            }
            4 => {
                let list = self.list(depth);
                code(format!("l{l} = {}", list.text), 0, move |m| m.lists[l] = (list.run)(m))
            }
            5 => code(format!("if len(l{l}) < 5 {{ l{l}.push({}) }}", a.text), 0, move |m| {
                if m.lists[l].len() < 5 {
                    let item = (a.run)(m);
                    m.lists[l].push(item);
                }
            }),
            6 => code(format!("if len(l{l}) > 1 {{ l{l}[2] -= v{v} }}"), 0, move |m| {
                if m.lists[l].len() > 1 {
                    m.lists[l][1] -= m.numbers[v];
                }
            }),
            7 => {
                let (holds, a, b) = (self.boolean(inner), self.body(inner), self.body(inner));
                let text = format!("if {} {} else {}", holds.text, a.text, b.text);
                code(text, 0, move |m| if (holds.run)(m) { (a.run)(m) } else { (b.run)(m) })
            }
            8 => {
                let body = self.body(inner);
                code(format!("repeat len(l{l}) {}", body.text), 0, move |m| {
                    (0..m.lists[l].len()).for_each(|_| (body.run)(m))
                })
            }
            _ => {
                let (list, v) = (self.list(inner), self.name());
                self.numbers.push((v, false));
                let body = self.body(inner);
                self.numbers.pop();
                code(format!("for v{v} in {} {}", list.text, body.text), 0, move |m| {
                    for item in (list.run)(m) {
                        m.numbers[v] = item;
                        (body.run)(m);
                    }
                })
            }
        }
    }
}

#[test]
fn generated_programs_give_the_same_bits_on_both_engines_and_in_rust() {
    for seed in seeds(300) {
        let mut writer = Writer {
            dice: Dice::new(seed),
            numbers: (0..STATE).map(|v| (v, true)).collect(),
            lists: (0..STATE).collect(),
            names: STATE,
            is_pure: false,
        };
        let program = writer.block(4, |writer| writer.body(3));
        let mut memory = Memory {
            numbers: [1.5, -2.0, 3.0].into_iter().cycle().take(writer.names + 1).collect(),
            lists: vec![vec![0.25, -4.0]; writer.names + 1],
            said: Vec::new(),
        };
        (0..2).for_each(|_| (program.run)(&mut memory));
        let case = model(&format!(
            r#"state: {{
                "v0": 1.5, "v1": -2, "v2": 3, "l0": [0.25, -4], "l1": "l0", "l2": "l1", "said": [],
            }},
            functions: {{ "twice(x)": "x + x", "less(a, b)": "let c = a; c -= b; c" }},
            starts: ["E"], events: {{ "E": (every: 1, actions: {{ "a": "{}" }}) }}, run: (until: 2),
            monitors: {{ "m": Array(axes: [("at", Append)], on: {{
                "E": "if time == 2 {{ for x in said {{ m.push(x) }} }}",
            }}) }}"#,
            program.text
        ));
        let expected: Vec<_> = memory.said.into_iter().map(cell).collect();
        assert_eq!(case.run().table("m").column("value"), expected, "{seed}: {}", program.text);
    }
}
