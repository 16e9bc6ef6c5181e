//! Works out at load what needs no run. It uses the engines' own operations, so the bits agree.

use super::{Expr, Op, Type};
use crate::text::Span;

impl Expr {
    pub fn new(op: Op, mut args: Vec<Expr>, ty: Type, span: Span) -> Self {
        let known = |index: usize| args.get(index).and_then(Expr::constant);
        let bits = match (op, known(0), known(1)) {
            (Op::Unary(op), Some(a), _) => op.apply(a),
            (Op::Binary(op), Some(a), Some(b)) => op.apply(a, b),
            (Op::Maths(maths), Some(a), b) if b.is_some() || args.len() == 1 => {
                maths.apply(f64::from_bits(a), f64::from_bits(b.unwrap_or(0))).to_bits()
            }
            (Op::If, Some(holds), _) => {
                let taken = args.swap_remove(2 - usize::from(holds != 0));
                return if taken.ty == ty {
                    taken
                } else {
                    Self { op: Op::Block, args: vec![taken], ty, span }
                };
            }
            (Op::Block, ..)
                if args.len() == 1 && args[0].ty == ty && !matches!(args[0].op, Op::Let(_)) =>
            {
                return args.swap_remove(0);
            }
            _ => return Self { op, args, ty, span },
        };
        Self::leaf(Op::Constant(bits), ty, span)
    }
}
