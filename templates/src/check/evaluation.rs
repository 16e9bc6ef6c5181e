//! Runs, at load, code with loops and lists that depends on nothing but constants. It takes the
//! engines' steps in their order, so the bits agree.

use std::collections::{BTreeMap, BTreeSet};

use super::Checker;
use crate::builtins::matrices::Algebra;
use crate::ir::Binary;
use crate::runtime::{position, whole_count};
use crate::text::Span;
use crate::tree::{CONSTANT_LIST, Checked, Domain, Expr, Fold, ListOp, Local, Op, Part, Type};

/// The most steps for one piece of code, and for all that a pass may leave to the run instead.
pub(super) const MAX_STEPS: usize = 5_000_000;
pub(super) const STEPS_IN_A_PASS: usize = 4 * MAX_STEPS;

pub(super) enum Halt {
    /// It depends on the run.
    Open,
    TooLong,
    Fault(Span, String),
    Assertion(Span, String),
}

pub(super) fn is_closed(code: &Expr, bound: &mut BTreeSet<Local>) -> bool {
    match code.op {
        Op::Fold(Fold::Pick, ..) | Op::List(ListOp::Pick) => return false,
        Op::Let(local) | Op::For(Domain::List, local) | Op::Fold(_, Domain::List, local) => {
            bound.insert(local);
        }
        Op::Local(local) | Op::SetLocal(local) if bound.contains(&local) => {}
        Op::Block if !code.is_invalid() => {}
        Op::Constant(_) | Op::Unary(_) | Op::Binary(_) | Op::Maths(_) | Op::If | Op::Repeat => {}
        Op::NewList | Op::List(_) | Op::Grid(..) | Op::Algebra(_) | Op::Fail => {}
        Op::Solve(_) => {}
        _ => return false,
    }
    code.args.iter().all(|arg| is_closed(arg, bound))
}

impl Checker<'_> {
    /// The code as a constant.
    pub(super) fn evaluate(&mut self, code: &Expr, steps: usize) -> Result<Expr, Halt> {
        if code.constant().is_some() {
            return Ok(code.clone());
        }
        is_closed(code, &mut BTreeSet::new()).then_some(()).ok_or(Halt::Open)?;
        let mut run = Run { model: &self.model, lists: Vec::new(), locals: BTreeMap::new(), steps };
        let value = run.value(code);
        let Run { lists, steps: left, .. } = run;
        self.steps = self.steps.saturating_sub(steps - left);
        let bits = self.keep_lists(value?, &code.ty, &lists);
        Ok(match code.ty {
            Type::Unit => Expr::default().at(code.span),
            _ => Expr::leaf(Op::Constant(bits), code.ty.clone(), code.span),
        })
    }

    fn keep_lists(&mut self, bits: u64, ty: &Type, lists: &[Vec<u64>]) -> u64 {
        if !ty.is_list() || bits & CONSTANT_LIST != 0 {
            return bits;
        }
        let (item, own) = (ty.item(), &lists[bits as usize]);
        let items = own.iter().map(|&bits| self.keep_lists(bits, &item, lists)).collect();
        self.constant_list(items, item, Span::default()).constant().unwrap_or(bits)
    }

    /// The code as a constant if it can be, or else as it is.
    pub(super) fn folded(&mut self, code: Expr) -> Expr {
        // A count must stay one, so that a monitor's column holds integers.
        let mut ends =
            std::iter::successors(Some(&code), |it| it.args.last().filter(|_| it.op == Op::Block));
        if ends.any(|end| matches!(end.op, Op::Fold(Fold::Count, ..))) {
            return code;
        }
        match self.evaluate(&code, self.steps.min(MAX_STEPS)) {
            Ok(value) => value,
            Err(Halt::Assertion(span, message)) => {
                let failure = Expr::statement(Op::Fail, vec![self.text(&message, span)], span);
                super::after(vec![failure], code)
            }
            Err(_) => code,
        }
    }
}

struct Run<'m> {
    model: &'m Checked,
    /// The lists that are not the model's constants. No two locals hold the same one.
    lists: Vec<Vec<u64>>,
    locals: BTreeMap<Local, u64>,
    steps: usize,
}

impl Run<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Halt> {
        self.steps = self.steps.checked_sub(steps).ok_or(Halt::TooLong)?;
        Ok(())
    }

    fn list(&self, list: u64) -> &[u64] {
        if list & CONSTANT_LIST == 0 { &self.lists[list as usize] } else { self.model.list(list) }
    }

    fn new_list(&mut self, items: Vec<u64>) -> Result<u64, Halt> {
        self.spend(items.len())?;
        self.lists.push(items);
        Ok(self.lists.len() as u64 - 1)
    }

    /// A value that later changes to its source cannot reach.
    fn copy(&mut self, code: &Expr) -> Result<u64, Halt> {
        match self.value(code)? {
            list if code.ty.is_list() && list & CONSTANT_LIST == 0 => {
                self.new_list(self.list(list).to_vec())
            }
            value => Ok(value),
        }
    }

    fn value(&mut self, code: &Expr) -> Result<u64, Halt> {
        self.spend(1)?;
        let (args, fault) = (&code.args, |complaint| Halt::Fault(code.span, complaint));
        Ok(match code.op {
            Op::Constant(bits) => bits,
            Op::Local(local) => *self.locals.get(&local).ok_or(Halt::Open)?,
            Op::Unary(op) => op.apply(self.value(&args[0])?),
            Op::Binary(op) => op.apply(self.value(&args[0])?, self.value(&args[1])?),
            Op::Maths(maths) => {
                let x = self.value(&args[0])?;
                let y = args.get(1).map_or(Ok(x), |y| self.value(y))?;
                maths.apply(f64::from_bits(x), f64::from_bits(y)).to_bits()
            }
            Op::Solve(solver) => {
                let given: Result<Vec<_>, _> = args.iter().map(|arg| self.value(arg)).collect();
                solver.apply(&given?).to_bits()
            }
            Op::If => {
                let holds = self.value(&args[0])? != 0;
                self.value(&args[if holds { 1 } else { 2 }])?
            }
            Op::Block => args.iter().try_fold(0, |_, arg| self.value(arg))?,
            Op::Let(local) | Op::SetLocal(local) => {
                let value = self.copy(&args[0])?;
                self.locals.insert(local, value);
                0
            }
            Op::Repeat => {
                let count = whole_count(f64::from_bits(self.value(&args[0])?)).map_err(fault)?;
                (count <= self.steps as u64).then_some(()).ok_or(Halt::TooLong)?;
                (0..count).try_fold(0, |_, _| self.value(&args[1]))?
            }
            Op::For(_, local) => self.terms(local, code).map(|_| 0)?,
            Op::Fold(fold, _, local) => folded(fold, &self.terms(local, code)?).to_bits(),
            Op::NewList => {
                let items = args.iter().map(|arg| self.value(arg)).collect::<Result<_, _>>()?;
                self.new_list(items)?
            }
            Op::List(op) => self.operate(op, code)?,
            Op::Grid(op, frame) => {
                let args: Vec<_> =
                    args.iter().map(|it| self.value(it)).collect::<Result<_, _>>()?;
                self.model.frames[frame].apply(op, &args).ok_or(Halt::Open)?.map_err(fault)?
            }
            Op::Algebra(algebra) => self.algebra(algebra, code)?,
            Op::Fail => {
                let mut message = String::new();
                for arg in args {
                    let (part, bits) = (Part::of(&arg.ty).ok_or(Halt::Open)?, self.value(arg)?);
                    message += &self.model.words(part, bits);
                }
                return Err(Halt::Assertion(code.span, message));
            }
            _ => return Err(Halt::Open),
        })
    }

    /// Faulty code may index what is no list.
    fn list_value(&mut self, code: &Expr) -> Result<u64, Halt> {
        if code.ty.is_list() { self.value(code) } else { Err(Halt::Open) }
    }

    fn terms(&mut self, local: Local, code: &Expr) -> Result<Vec<u64>, Halt> {
        let list = self.list_value(&code.args[0])?;
        let items = self.list(list).to_vec();
        let term = |item| {
            self.locals.insert(local, item);
            self.value(&code.args[1])
        };
        items.into_iter().map(term).collect()
    }

    fn operate(&mut self, op: ListOp, code: &Expr) -> Result<u64, Halt> {
        let mut list = self.list_value(&code.args[0])?;
        if let Some(local) = code.changed_local().filter(|_| list & CONSTANT_LIST != 0) {
            list = self.new_list(self.list(list).to_vec())?;
            self.locals.insert(local, list);
        }
        let mut rest = [0; 2];
        for (value, arg) in rest.iter_mut().zip(&code.args[1..]) {
            *value = self.copy(arg)?;
        }
        let (index, length) = (f64::from_bits(rest[0]), self.list(list).len());
        let at = || position(index, length).map_err(|it| Halt::Fault(code.span, it));
        match op {
            ListOp::Len => return Ok((self.list(list).len() as f64).to_bits()),
            ListOp::Get => return Ok(self.list(list)[at()?]),
            ListOp::PopFirst => self.spend(self.list(list).len() / 16)?,
            _ => {}
        }
        let items = self.lists.get_mut(list as usize).ok_or(Halt::Open)?;
        match op {
            ListOp::Set => items[at()?] = rest[1],
            ListOp::Push => items.push(rest[0]),
            _ if items.is_empty() => {
                let complaint = "the list is empty, so there is nothing to pop";
                return Err(Halt::Fault(code.span, complaint.into()));
            }
            ListOp::PopFirst => return Ok(items.remove(0)),
            _ => return Ok(items.remove(items.len() - 1)),
        }
        Ok(0)
    }

    fn algebra(&mut self, algebra: Algebra, code: &Expr) -> Result<u64, Halt> {
        let first = self.list_value(&code.args[0])?;
        let second = code.args.get(1).map_or(Ok(first), |arg| self.list_value(arg))?;
        let items = self.list(first).len();
        self.spend(items * items.isqrt() / 16)?;
        let result = algebra.apply([first, second], |list| self.list(list).to_vec());
        self.new_list(result.map_err(|complaint| Halt::Fault(code.span, complaint))?)
    }
}

fn folded(fold: Fold, terms: &[u64]) -> f64 {
    let (numbers, count) = (terms.iter().copied().map(f64::from_bits), terms.len() as f64);
    let by = |op: Binary, start: f64| {
        f64::from_bits(terms.iter().fold(start.to_bits(), |result, &term| op.apply(result, term)))
    };
    match fold {
        Fold::Count => terms.iter().sum::<u64>() as f64,
        Fold::Sum => by(Binary::Add, 0.0),
        _ if terms.is_empty() => f64::NAN,
        Fold::Mean => by(Binary::Add, 0.0) / count,
        Fold::Min => by(Binary::Min, f64::INFINITY),
        Fold::Max => by(Binary::Max, f64::NEG_INFINITY),
        Fold::Variance | Fold::Pick | Fold::Nearest => {
            let (mut mean, mut squares) = (0.0, 0.0);
            for (term, seen) in numbers.zip(1u32..) {
                let before = term - mean;
                mean += before / f64::from(seen);
                squares += before * (term - mean);
            }
            squares / (count - 1.0)
        }
    }
}
