//! Code that would be a constant, but for the open numbers that it reads.

use super::{Checked, Expr, Op};

/// Such code is written out at each use.
const MAX_SIZE: usize = 200;

/// An assertion that would be made at load, if the open numbers were known.
#[derive(Clone)]
pub struct Deferred {
    /// It fails if each of these conditions is as it says.
    pub path: Vec<(Expr, bool)>,
    pub failure: Expr,
}

impl Checked {
    /// The bits of code that is constant or [open](Self::is_open).
    pub fn value_with(&self, code: &Expr, values: &[f64]) -> Option<u64> {
        let arg = |index: usize| self.value_with(code.args.get(index)?, values);
        Some(match code.op {
            Op::Constant(bits) => bits,
            Op::Field(field) => {
                values.get(self.open.iter().position(|&it| it == field)?)?.to_bits()
            }
            Op::Unary(op) => op.apply(arg(0)?),
            Op::Binary(op) => op.apply(arg(0)?, arg(1)?),
            Op::Maths(maths) => {
                let second = if code.args.len() > 1 { arg(1)? } else { 0 };
                maths.apply(f64::from_bits(arg(0)?), f64::from_bits(second)).to_bits()
            }
            Op::If => arg(if arg(0)? != 0 { 1 } else { 2 })?,
            _ => return None,
        })
    }

    /// Whether it is a little arithmetic on constants and at least one open number.
    pub fn is_open(&self, code: &Expr) -> bool {
        let is_other = |node: &Expr| match node.op {
            Op::Field(field) => !self.open.contains(&field),
            Op::Constant(_) | Op::Root | Op::If => false,
            Op::Unary(_) | Op::Binary(_) | Op::Maths(_) => false,
            _ => true,
        };
        !self.open.is_empty()
            && code.find(&is_other).is_none()
            && code.has(|op| matches!(op, Op::Field(_)))
            && !code.ty.is_list()
            && code.size() <= MAX_SIZE
    }
}
