//! The hidden attributes of the model that hold its open numbers, and the assertions that read them.

use std::collections::BTreeSet;

use super::Checker;
use super::evaluation::is_closed;
use crate::Open;
use crate::text::Span;
use crate::tree::{Deferred, Expr, Field, Op, ROOT, Type};

impl Checker<'_> {
    /// They are among no template's attributes, so the setup leaves them as they were given. Their
    /// `initial` is never evaluated: it tells the planner their type, and what is known of their sign.
    pub(super) fn declare_open(&mut self, all: &[Open]) {
        for Open { name, least } in all {
            self.model.open.push(self.model.fields.len());
            let initial = Expr::number(*least, Span::default());
            self.model.fields.push(Field { name: format!("varied {name}"), owner: ROOT, initial });
        }
    }

    /// Finds the assertions that the open numbers alone decide.
    pub(super) fn defer_assertions(&mut self) {
        self.model.deferred.clear();
        if !self.model.open.is_empty() {
            let all: Vec<Expr> = self.model.behaviour_mut().map(|code| code.clone()).collect();
            all.iter().for_each(|code| self.defer(code, &mut Vec::new()));
        }
    }

    fn defer(&mut self, code: &Expr, path: &mut Vec<(Expr, bool)>) {
        match code.op {
            Op::Fail => {
                let is_same = |other: &Deferred| {
                    other.failure.is_like(code)
                        && other.path.len() == path.len()
                        && other
                            .path
                            .iter()
                            .zip(&*path)
                            .all(|(a, b)| a.1 == b.1 && a.0.is_like(&b.0))
                };
                if !self.model.deferred.iter().any(is_same) {
                    self.model
                        .deferred
                        .push(Deferred { path: path.clone(), failure: code.clone() });
                }
            }
            Op::If if self.model.is_open(&code.args[0]) => {
                for (branch, holds) in code.args[1..].iter().zip([true, false]) {
                    path.push((code.args[0].clone(), holds));
                    self.defer(branch, path);
                    path.pop();
                }
            }
            Op::If | Op::For(..) | Op::Repeat | Op::Fold(..) => {
                let decisive = if code.op == Op::If { &code.args[0] } else { code };
                if code.has(|op| op == Op::Fail) && self.awaits_open(decisive) {
                    self.fail(code.span, "this assertion must be decided before the run");
                }
                self.defer(&code.args[0], path);
            }
            Op::Routine(_) => {}
            _ => code.args.iter().for_each(|arg| self.defer(arg, path)),
        }
    }

    /// Whether it reads open numbers, and could be run at load if they were known.
    fn awaits_open(&self, code: &Expr) -> bool {
        let mut reads_one = false;
        let given = code.clone().rewrite(&mut |node| match node.op {
            Op::Field(field) if self.model.open.contains(&field) => {
                reads_one = true;
                // Unlike a constant, this lets no branch be folded away.
                Expr::leaf(Op::Local(0), Type::Number, node.span)
            }
            _ => node,
        });
        reads_one && is_closed(&given, &mut BTreeSet::from([0]))
    }

    pub(super) fn read_open(&self, index: usize, span: Span) -> Expr {
        Expr::new(Op::Field(self.model.open[index]), vec![Expr::root(span)], Type::Number, span)
    }
}
