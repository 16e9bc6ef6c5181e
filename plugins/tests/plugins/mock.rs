//! A simulator of one entity, which holds attributes by name and notes all else that it is asked.

use std::collections::{BTreeMap, VecDeque};

use intersite_plugins::{
    CallError, Distribution, Function, Host, HostFault, PureContext, Routine, Session, Subject,
    Use, UseKind,
};

#[derive(Default)]
pub struct Mock {
    /// What each piece of code gives. Reading any other is a fault.
    pub words: BTreeMap<String, u64>,
    /// What the next draws give. One too many is a fault.
    pub luck: VecDeque<f64>,
    pub drawn: Vec<(Distribution, Vec<f64>)>,
    pub done: Vec<(String, Vec<u64>)>,
    pub subject: Subject,
    uses: Vec<Use>,
}

impl Mock {
    pub fn new(numbers: &[(&str, f64)], luck: &[f64]) -> Self {
        Self {
            words: numbers.iter().map(|&(name, x)| (name.to_owned(), x.to_bits())).collect(),
            luck: luck.iter().copied().collect(),
            ..Self::default()
        }
    }

    pub fn number(&self, name: &str) -> f64 {
        f64::from_bits(self.words[name])
    }

    pub fn atom(&mut self, atom: &Routine) -> Result<(), CallError> {
        self.atom_in(&mut Session::default(), atom)
    }

    pub fn atom_in(&mut self, session: &mut Session, atom: &Routine) -> Result<(), CallError> {
        self.uses.clone_from(&atom.uses);
        session.call_atom(atom, self.subject, self)
    }

    pub fn condition(&mut self, condition: &Routine) -> Result<bool, CallError> {
        self.uses.clone_from(&condition.uses);
        Session::default().call_condition(condition, self.subject, self)
    }
}

impl Host for Mock {
    fn invoke(&mut self, index: usize, args: &[u64]) -> Result<u64, HostFault> {
        let Use { kind, code, result, .. } = &self.uses[index];
        match kind {
            UseKind::Read => {}
            UseKind::Write => {
                self.words.insert(code.split_once(" = ").unwrap().0.to_owned(), args[0]);
            }
            UseKind::Do => self.done.push((code.clone(), args.to_vec())),
        }
        if result.is_some() { self.words.get(code).copied().ok_or(HostFault) } else { Ok(0) }
    }

    fn draw(&mut self, distribution: Distribution, args: &[f64]) -> Result<f64, HostFault> {
        self.drawn.push((distribution, args.to_vec()));
        self.luck.pop_front().ok_or(HostFault)
    }
}

pub fn words(numbers: &[f64]) -> Vec<u64> {
    numbers.iter().map(|number| number.to_bits()).collect()
}

pub fn pure(function: &Function, args: &[f64]) -> Result<f64, CallError> {
    PureContext::default().call(function, &words(args)).map(f64::from_bits)
}

/// What the atoms named `draw_all` draw, in both languages: each distribution, with 1 and 2.
fn every_draw() -> Vec<(Distribution, Vec<f64>)> {
    let arguments = |one: Distribution| [1.0, 2.0][..one.signature().1.len()].to_vec();
    Distribution::ALL.iter().map(|&one| (one, arguments(one))).collect()
}

/// Checks a function named `maths(index, x, y)`, which lists them all in the order of the header.
pub fn assert_maths_is_libms(maths: &Function) {
    use libm::*;
    let (x, y) = (0.3, 1.7);
    #[rustfmt::skip]
    let expected = [
        exp(x), log(x), pow(x, y), sqrt(x), sin(x), cos(x), tan(x), asin(x), acos(x), atan(x),
        atan2(x, y), hypot(x, y), sinh(x), cosh(x), tanh(x), log2(x), log10(x), log1p(x), expm1(x),
        lgamma(x),
    ];
    for (index, expected) in expected.into_iter().enumerate() {
        assert_eq!(pure(maths, &[index as f64, x, y]), Ok(expected), "function {index}");
    }
}

pub fn assert_makes_every_draw(atom: &Routine) {
    let mut mock = Mock::new(&[], &[0.0; 15]);
    mock.atom(atom).unwrap();
    assert_eq!(mock.drawn, every_draw());
}
