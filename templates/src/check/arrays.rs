//! `Array` monitors: their axes, and the code that reads, slices and updates them.

use intersite_monitors::{Growth, MAX_AXES, MAX_CELLS};

use super::{Checker, Hole, after};
use crate::assemble::code;
use crate::syntax::{Form, Operator, Syntax};
use crate::text::{Name, Node, Shape, Span};
use crate::tree::{Expr, Op, Type};

pub(super) const FIELDS: [&str; 3] = ["axes", "on", "doc"];

#[derive(Clone)]
pub(super) struct Array {
    pub monitor: usize,
    pub axes: Vec<(Name, Growth)>,
}

impl Array {
    fn appends(&self) -> bool {
        self.axes.last().is_some_and(|axis| axis.1 == Growth::Append)
    }

    /// How many axes take keys.
    fn keyed(&self) -> usize {
        self.axes.len() - usize::from(self.appends())
    }
}

impl Checker<'_> {
    pub(super) fn declare_arrays(&mut self) {
        for (monitor, entry) in self.assembly.document.section("monitors").enumerate() {
            if entry.node.kind().text != "Array" {
                continue;
            }
            let fields = entry.node.fields(&FIELDS, &mut self.faults);
            let nodes = fields.get("axes").map_or(&[][..], |axes| axes.items(&mut self.faults));
            if let Some(extra) = nodes.get(MAX_AXES) {
                self.fail(extra.span, format!("an array may have at most {MAX_AXES} axes"));
            }
            let axes: Vec<_> =
                nodes.iter().take(MAX_AXES).filter_map(|node| self.axis(node)).collect();
            if let Some((name, _)) = axes.iter().rev().skip(1).find(|axis| axis.1 == Growth::Append)
            {
                self.fail(name.span, "only the last axis can be `Append`");
            }
            self.arrays.insert(&entry.name.text, Array { monitor, axes });
        }
    }

    fn axis(&mut self, node: &Node) -> Option<(Name, Growth)> {
        let (name, growth) = match &node.shape {
            Shape::Tuple(_, parts) if parts.len() == 2 => {
                (parts[0].name(&mut self.faults)?, &parts[1])
            }
            _ => return node.expected("an axis, as `(\"patch\", Extend)`", &mut self.faults),
        };
        let growth = match (growth.kind().text.as_str(), &growth.shape) {
            ("Extend", Shape::Bare(_)) => Some(Growth::Extend),
            ("Append", Shape::Bare(_)) => Some(Growth::Append),
            ("Fixed", Shape::Tuple(_, size)) if size.len() == 1 => {
                let code = code(&size[0], &mut self.faults);
                let fits =
                    |size: f64| (1.0..=MAX_CELLS as f64).contains(&size) && size.fract() == 0.0;
                let wording = format!("a whole number from 1 to {MAX_CELLS}");
                self.constant_that(&code, "Fixed", &wording, fits)
                    .map(|size| Growth::Fixed(size as usize))
            }
            _ => growth.expected("`Fixed(n)`, `Extend` or `Append`", &mut self.faults),
        };
        Some((name, growth.unwrap_or(Growth::Extend)))
    }

    pub(super) fn array_named(&self, name: &str) -> Option<Array> {
        self.arrays
            .get(name)
            .filter(|_| self.scope.has_arrays && self.binding(name).is_none())
            .cloned()
    }

    /// The array that `a` or `a[i, j]` refers to, with those indices.
    pub(super) fn array_at<'s>(&self, syntax: &'s Syntax) -> Option<(Array, &'s [Syntax])> {
        let (array, indices) = match &syntax.form {
            Form::Index(array, indices) => (&**array, &indices[..]),
            _ => (syntax, &[][..]),
        };
        let Form::Name(name) = &array.form else { return None };
        Some((self.array_named(name)?, indices))
    }

    pub(super) fn axis_type(&self, monitor: usize, axis: usize) -> Type {
        let guess = if self.is_last_pass { Type::Number } else { Type::Unknown };
        self.hints.get(&Hole::Axis(monitor, axis)).cloned().unwrap_or(guess)
    }

    fn key(&mut self, array: &Array, axis: usize, index: &Syntax) -> Expr {
        let ty = self.axis_type(array.monitor, axis);
        let key = self.typed(index, &ty);
        if key.ty.is_list() {
            return self
                .fail(key.span, "an axis is indexed by an entity, a label or a whole number");
        }
        self.learn(Hole::Axis(array.monitor, axis), &ty, &key.ty);
        key
    }

    fn wrong_indices(&mut self, array: &Array, span: Span) -> Expr {
        let axes = crate::text::listing(array.axes.iter().map(|axis| &axis.0.text));
        self.advise(
            span,
            "these indices do not match the array's axes",
            format!("its axes are: {axes}"),
        )
    }

    fn keys(&mut self, array: &Array, indices: &[Syntax]) -> Option<Vec<Expr>> {
        let keys = indices.iter().enumerate().map(|(axis, index)| self.key(array, axis, index));
        (indices.len() == array.keyed()).then(|| keys.collect())
    }

    pub(super) fn read_array(&mut self, array: Array, indices: &[Syntax], span: Span) -> Expr {
        if !indices.is_empty() && !(array.keyed()..=array.axes.len()).contains(&indices.len()) {
            return self.wrong_indices(&array, span);
        }
        let given =
            |axis: usize| indices.get(axis).filter(|index| !matches!(index.form, Form::Whole));
        let (mut keys, mut whole) = (Vec::new(), 0);
        for axis in 0..array.keyed() {
            match given(axis) {
                Some(index) => keys.push(self.key(&array, axis, index)),
                None => whole |= 1 << axis,
            }
        }
        if whole == 0 && !array.appends() {
            return Expr::new(Op::ArrayGet(array.monitor), keys, Type::Number, span);
        }
        let slice = Expr::new(
            Op::ArraySlice(array.monitor, whole),
            keys,
            Type::List(Type::Number.into()),
            span,
        );
        match given(array.keyed()) {
            Some(index) if whole != 0 => {
                self.fail(index.span, "with `..` before it, this index must be `..` too")
            }
            Some(index) => {
                let index = self.number(index);
                self.item(slice, index, span)
            }
            None => slice,
        }
    }

    pub(super) fn write_array(
        &mut self,
        array: Array,
        indices: &[Syntax],
        operator: Option<Operator>,
        value: &Syntax,
        span: Span,
    ) -> Expr {
        if array.appends() {
            return self.advise(
                span,
                "this array's last axis appends",
                "add to it with `.push(value)`",
            );
        }
        let Some(keys) = self.keys(&array, indices) else {
            return self.wrong_indices(&array, span);
        };
        let mut before = Vec::new();
        let mut args: Vec<_> = keys.into_iter().map(|key| self.once(key, &mut before)).collect();
        let old = Expr::new(Op::ArrayGet(array.monitor), args.clone(), Type::Number, span);
        args.push(self.assigned(old, operator, value, span));
        after(before, Expr::statement(Op::ArrayPut(array.monitor), args, span))
    }

    pub(super) fn push_to_array(
        &mut self,
        array: Array,
        indices: &[Syntax],
        item: &Syntax,
        span: Span,
    ) -> Expr {
        if !array.appends() {
            return self.advise(
                span,
                "only an `Append` axis takes `push`",
                "assign with `=` or `+=`",
            );
        }
        let Some(mut args) = self.keys(&array, indices) else {
            return self.wrong_indices(&array, span);
        };
        args.push(self.number(item));
        Expr::statement(Op::ArrayPut(array.monitor), args, span)
    }
}
