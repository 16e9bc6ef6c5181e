//! Lists: literals, items, and the functions that change them.

use std::borrow::Cow;

use super::{Checker, Hole};
use crate::ir::{Binary, Unary};
use crate::syntax::{Form, Syntax};
use crate::text::Span;
use crate::tree::{CONSTANT_LIST, Expr, ListOp, Op, Type};

const MAX_LEVELS: usize = 32;

impl Checker<'_> {
    pub(super) fn constant_list(&mut self, items: Vec<u64>, item: Type, span: Span) -> Expr {
        self.model.lists.push(items);
        let value = CONSTANT_LIST | (self.model.lists.len() as u64 - 1);
        Expr::leaf(Op::Constant(value), Type::List(item.into()), span)
    }

    pub(super) fn list(&mut self, items: &[Syntax], span: Span) -> Expr {
        let (mut ty, mut checked) = (Type::Unknown, Vec::new());
        for item in items {
            let item = self.typed(item, &ty);
            ty = ty.join(&item.ty).unwrap_or(ty);
            checked.push(self.storable(item));
        }
        let levels = std::iter::successors(Some(&ty), |ty| {
            if let Type::List(item) = ty { Some(item) } else { None }
        });
        if levels.count() > MAX_LEVELS {
            return self.fail(span, format!("lists are nested past the limit of {MAX_LEVELS}"));
        }
        match checked.iter().map(Expr::constant).collect() {
            Some(known) => self.constant_list(known, ty, span),
            None => Expr::new(Op::NewList, checked, Type::List(ty.into()), span),
        }
    }

    /// A list holds lists by reference, which is safe only for those that never change.
    pub(super) fn storable(&mut self, item: Expr) -> Expr {
        if item.ty.is_list() && item.constant().is_none() {
            return self.fail(item.span, "a list within a list must be constant");
        }
        item
    }

    pub(super) fn item_type(&mut self, list: &Expr) -> Type {
        match &list.ty {
            Type::List(item) if **item == Type::Unknown && self.settles_for_numbers() => {
                Type::Number
            }
            Type::List(_) | Type::Unknown => list.ty.item(),
            other => {
                let message =
                    format!("expected a list, but this is {}", self.model.describe(other));
                self.fail(list.span, message).ty
            }
        }
    }

    pub(super) fn index(&mut self, of: &Syntax, indices: &[Syntax], span: Span) -> Expr {
        if let Some((array, [])) = self.array_at(of) {
            return self.read_array(array, indices, span);
        }
        if indices.is_empty() {
            return self.fail(span, "the index is missing");
        }
        // `m[i][j]` is `m[i, j]`, so that both can be names.
        let (mut value, indices) = match &of.form {
            Form::Index(inner, first) if self.array_at(inner).is_none() && !first.is_empty() => {
                (self.value(inner), Cow::from([&first[..], indices].concat()))
            }
            _ => (self.value(of), Cow::from(indices)),
        };
        let mut indices = &indices[..];
        while let [index, rest @ ..] = indices {
            if let Type::Grid(frame) = value.ty {
                let (own, rest) = indices.split_at(indices.len().min(2));
                (value, indices) = (self.index_grid(value, frame, own, span), rest);
                continue;
            }
            let index = self.position(index);
            (value, indices) = (self.item(value, index, span), rest);
        }
        value
    }

    /// A number, or a label for its position in its set.
    pub(super) fn position(&mut self, index: &Syntax) -> Expr {
        match self.value(index) {
            label @ Expr { ty: Type::Label(_), span, .. } => Expr::binary(
                Binary::Add,
                Expr::unary(Unary::ToNumber, label),
                Expr::number(1.0, span),
            ),
            other => self.fit(other, &Type::Number),
        }
    }

    pub(super) fn item(&mut self, list: Expr, index: Expr, span: Span) -> Expr {
        let ty = self.item_type(&list);
        if let (true, Some(value), Some(at)) =
            (list.ty.is_list(), list.constant(), index.as_number())
        {
            let items = self.model.list(value);
            match crate::runtime::position(at, items.len()) {
                Ok(at) => return Expr::leaf(Op::Constant(items[at]), ty, span),
                Err(complaint) => _ = self.faults.warn(index.span, complaint),
            }
        }
        Expr::new(Op::List(ListOp::Get), vec![list, index], ty, span)
    }

    pub(super) fn length(&mut self, list: Expr, span: Span) -> Expr {
        let list = self.as_rows(list);
        self.item_type(&list);
        match list.constant().filter(|_| list.ty.is_list()) {
            Some(value) => Expr::number(self.model.list(value).len() as f64, span),
            None => Expr::new(Op::List(ListOp::Len), vec![list], Type::Number, span),
        }
    }

    pub(super) fn push(&mut self, list: &Syntax, item: &Syntax, span: Span) -> Expr {
        if let Some((array, indices)) = self.array_at(list) {
            return self.push_to_array(array, indices, item, span);
        }
        let Some((list, hole)) = self.target(list) else { return Expr::invalid(span) };
        let ty = self.item_type(&list);
        let item = self.typed(item, &ty);
        let item = self.storable(item);
        self.learn_item(hole, &list, &item);
        Expr::statement(Op::List(ListOp::Push), vec![list, item], span)
    }

    pub(super) fn learn_item(&mut self, hole: Hole, list: &Expr, item: &Expr) {
        self.learn(hole, &list.ty, &Type::List(item.ty.clone().into()));
    }

    pub(super) fn pop(&mut self, end: ListOp, list: &Syntax, span: Span) -> Expr {
        let Some((list, _)) = self.target(list) else { return Expr::invalid(span) };
        let ty = self.item_type(&list);
        Expr::new(Op::List(end), vec![list], ty, span)
    }
}
