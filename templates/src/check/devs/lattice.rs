//! A cell space's size, edges and neighbourhood, and a cell's position in it.

use crate::assemble::{Body, POSITIONS};
use crate::check::{Checker, Owner, Scope};
use crate::ir::{Binary, Unary};
use crate::syntax::{Argument, Call, Code, Form};
use crate::text::{Name, Span, number};
use crate::tree::{CellSpace, Expr, Lattice, Op, ROOT, Type};

const MAX_CELLS: f64 = 1e7;
const MAX_NEIGHBOURS: usize = 10_000;
const NAMED: [&str; 2] = ["Moore", "VonNeumann"];

/// The offsets within a radius, in the order of the cells, unless they are too many.
fn within(radius: i32, dimensions: usize, is_moore: bool) -> Option<Vec<Vec<i32>>> {
    let mut offsets = vec![Vec::<i32>::new()];
    for _ in 0..dimensions {
        let longer = offsets.iter().flat_map(|start| {
            let left = radius - if is_moore { 0 } else { start.iter().map(|it| it.abs()).sum() };
            (-left..=left).map(move |step| [&start[..], &[step]].concat())
        });
        offsets = longer.take(MAX_NEIGHBOURS + 2).collect();
    }
    (offsets.len() <= MAX_NEIGHBOURS + 1).then_some(())?;
    offsets.retain(|offset| offset.iter().any(|&step| step != 0));
    Some(offsets)
}

impl Checker<'_> {
    /// `None` for any other atomic, and after a fault.
    pub(super) fn declare_cell_space(&mut self, template: usize) -> Option<CellSpace> {
        let body = Some(&self.assembly.entities[template].body).filter(|body| body.is_cell())?;
        let shape = self.shape(body)?;
        let wraps = self.wraps(body.code("wrap"), shape.len());
        let offsets = self.offsets(body.code("neighbourhood"), shape.len());
        let [value, next_value] =
            ["value", "next_value"].map(|name| self.fields[&(Owner::Entity(template), name)]);
        let (lattice, has_outside) =
            (Lattice::new(shape, wraps?, offsets?), body.code("outside").is_some());
        let is_inertial = body.code("inertial_delay").is_some();
        Some(CellSpace { lattice, template, value, next_value, has_outside, is_inertial })
    }

    fn whole(&mut self, code: &Code, field: &str) -> Option<f64> {
        let is_whole = |length: f64| length >= 1.0 && length.fract() == 0.0;
        self.constant_that(code, field, "a whole number above 0", is_whole)
    }

    fn shape(&mut self, body: &Body) -> Option<Vec<u32>> {
        let lengths: Vec<_> =
            body.lengths.iter().map(|it| self.whole(it, "size")).collect::<Option<_>>()?;
        if lengths.iter().product::<f64>() > MAX_CELLS {
            self.fail(
                body.code("size")?.span(),
                format!("this passes the limit of {MAX_CELLS} cells"),
            );
            return None;
        }
        Some(lengths.into_iter().map(|length| length as u32).collect())
    }

    fn known_value(&mut self, code: &Code, what: &str) -> Option<(u64, Type)> {
        let value = self.within(Scope::of(ROOT), |checker| checker.value(&code.syntax));
        let value = self.as_rows(value);
        let value = self.known(value, what);
        Some((value.constant()?, value.ty))
    }

    fn wraps(&mut self, code: Option<&Code>, dimensions: usize) -> Option<Vec<bool>> {
        let Some(code) = code else { return Some(vec![false; dimensions]) };
        match self.known_value(code, "`wrap`")? {
            (bits, Type::Boolean) => return Some(vec![bits != 0; dimensions]),
            (list, ty)
                if ty.item() == Type::Boolean && self.model.list(list).len() == dimensions =>
            {
                return Some(self.model.list(list).iter().map(|&bits| bits != 0).collect());
            }
            _ => {}
        }
        let message =
            format!("expected `true`, `false`, or a list of {dimensions}, one for each dimension");
        self.fail(code.span(), message);
        None
    }

    fn offsets(&mut self, code: Option<&Code>, dimensions: usize) -> Option<Vec<Vec<i32>>> {
        let Some(code) = code else { return within(1, dimensions, true) };
        let is_capital = |name: &str| name.starts_with(char::is_uppercase);
        let named = match &code.syntax.form {
            Form::Name(name) if is_capital(name) && !self.is_value(name) => Some((name, 1.0)),
            Form::Call(Call { receiver: None, name, arguments })
                if let [Argument { value, .. }] = &arguments[..]
                    && is_capital(&name.text)
                    && !self.functions.contains_key(name.text.as_str()) =>
            {
                let radius = Code { syntax: value.clone().into(), text: String::new() };
                Some((&name.text, self.whole(&radius, "radius")?))
            }
            _ => None,
        };
        let offsets = match named {
            Some((name, radius)) if NAMED.contains(&name.as_str()) => {
                within(radius.min(MAX_CELLS) as i32, dimensions, name == "Moore")
            }
            Some((name, _)) => {
                let name = Name { text: name.clone(), span: code.span() };
                self.faults.unknown("neighbourhood", &name, NAMED);
                return None;
            }
            None => Some(self.listed(code, dimensions)?).filter(|it| it.len() <= MAX_NEIGHBOURS),
        };
        if offsets.is_none() {
            self.fail(code.span(), format!("this passes the limit of {MAX_NEIGHBOURS} neighbours"));
        }
        offsets
    }

    fn listed(&mut self, code: &Code, dimensions: usize) -> Option<Vec<Vec<i32>>> {
        let (list, ty) = self.known_value(code, "a neighbourhood")?;
        let offsets: Option<Vec<&[u64]>> = match ty.item() {
            Type::Number => Some(self.model.list(list).chunks(1).collect()),
            Type::List(step) if *step == Type::Number => {
                Some(self.model.list(list).iter().map(|&it| self.model.list(it)).collect())
            }
            Type::Unknown if ty.is_list() => Some(Vec::new()),
            _ => None,
        };
        let Some(offsets) = offsets.filter(|all| all.iter().all(|it| it.len() == dimensions))
        else {
            let message = format!(
                "expected `Moore`, `VonNeumann`, or a list of offsets with {dimensions} in each"
            );
            self.advise(
                code.span(),
                message,
                "in two dimensions, `[[-1, 0], [0, 1]]` is north and east",
            );
            return None;
        };
        let mut steps = offsets.iter().copied().flatten().map(|&bits| f64::from_bits(bits));
        if let Some(step) = steps.find(|step| step.fract() != 0.0 || step.abs() > MAX_CELLS) {
            let message = format!(
                "an offset is a whole number of cells, up to {MAX_CELLS}, but one is {}",
                number(step)
            );
            self.fail(code.span(), message);
            return None;
        }
        let whole =
            |offset: &[u64]| offset.iter().map(|&bits| f64::from_bits(bits) as i32).collect();
        Some(offsets.into_iter().map(whole).collect())
    }

    /// It follows from the cell's id, as each space of a template takes a whole run of ids.
    pub(super) fn cell_position(&self, cell: Expr, dimension: usize) -> Option<Expr> {
        let shape = &self.model.devs.as_ref()?.space_of(cell.template())?.lattice.shape;
        let span = cell.span;
        let with = |op, a, b: f64| Expr::binary(op, a, Expr::number(b, span));
        let before = with(Binary::Subtract, Expr::new(Op::Id, vec![cell], Type::Number, span), 1.0);
        let [runs, whole_runs] = [dimension + 1, dimension].map(|from| {
            let run = shape[from..].iter().map(|&length| f64::from(length)).product();
            Expr::unary(Unary::Floor, with(Binary::Divide, before.clone(), run))
        });
        let passed = with(Binary::Multiply, whole_runs, shape[dimension].into());
        Some(with(Binary::Add, Expr::binary(Binary::Subtract, runs, passed), 1.0))
    }

    /// The columns that place an entity, if it is a cell.
    pub(in crate::check) fn cell_columns(&self, entity: &Expr, span: Span) -> Vec<(Name, Expr)> {
        let dimensions = self.assembly.entities[entity.template()].body.lengths.len();
        let column = |at: usize| {
            Some((
                Name { text: POSITIONS[at].into(), span },
                self.cell_position(entity.clone(), at)?,
            ))
        };
        (0..dimensions).filter_map(column).collect()
    }
}
