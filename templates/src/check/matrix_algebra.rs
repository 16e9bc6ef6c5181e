//! The functions of matrices, which are lists of rows. Nearly all are worked out at load.

use super::Checker;
use crate::builtins::matrices::{self, Algebra, Matrix};
use crate::syntax::Syntax;
use crate::text::{Span, number};
use crate::tree::{Expr, Op, Type};

/// The work grows with the cube of this.
const MAX_ROWS: usize = 500;

pub(super) const FUNCTIONS: [(&str, &[&str]); 6] = [
    ("transpose", &["m"]),
    ("inverse", &["m"]),
    ("dominant_eigenvalue", &["m"]),
    ("dominant_eigenvector", &["m"]),
    ("cholesky", &["m"]),
    ("matrix_product", &["a", "b"]),
];

fn numbers() -> Type {
    Type::List(Type::Number.into())
}

fn rows() -> Type {
    Type::List(numbers().into())
}

impl Checker<'_> {
    pub(super) fn algebra(&mut self, name: &str, given: &[&Syntax], span: Span) -> Expr {
        let any = Type::List(Type::Unknown.into());
        let args: Vec<_> = given.iter().map(|syntax| self.typed(syntax, &any)).collect();
        if args.iter().any(|arg| arg.ty.item() == Type::Unknown || arg.has_invalid()) {
            return Expr::invalid(span);
        }
        let is_flat: Vec<_> = args.iter().map(|arg| arg.ty == numbers()).collect();
        let running = match (name, &is_flat[..]) {
            ("cholesky", [true]) => Algebra::Cholesky,
            ("matrix_product", [true, true]) => Algebra::TriangleProduct,
            ("matrix_product", [false, true]) if args[0].ty == rows() => Algebra::Product,
            _ => {
                let known = args.into_iter().map(|arg| self.known_matrix(arg));
                let Some(known) = known.collect::<Option<Vec<_>>>() else {
                    return Expr::invalid(span);
                };
                return self.work_out(name, &known, span).unwrap_or_else(|it| self.fail(span, it));
            }
        };
        Expr::new(Op::Algebra(running), args, numbers(), span)
    }

    fn known_matrix(&mut self, value: Expr) -> Option<Matrix> {
        let (span, value) = (value.span, self.fit(value, &rows()));
        let value = self.known(value, "this matrix").constant()?;
        let row = |&row: &u64| self.model.list(row).iter().copied().map(f64::from_bits).collect();
        let matrix: Matrix = self.model.list(value).iter().map(row).collect();
        let width = matrix.first().map_or(0, Vec::len);
        let complaint = if width == 0 {
            "this matrix is empty".into()
        } else if let Some(at) = matrix.iter().position(|row| row.len() != width) {
            format!("row {} has {} entries, but the first has {width}", at + 1, matrix[at].len())
        } else if matrix.len().max(width) > MAX_ROWS {
            format!("this matrix passes the limit of {MAX_ROWS} rows or columns")
        } else if let Some(&entry) = matrix.iter().flatten().find(|entry| !entry.is_finite()) {
            format!("a matrix's entries must be finite, but one is {}", number(entry))
        } else {
            return Some(matrix);
        };
        self.fail(span, complaint);
        None
    }

    fn work_out(&mut self, name: &str, args: &[Matrix], span: Span) -> Result<Expr, String> {
        let (matrix, size, width) = (&args[0], args[0].len(), args[0][0].len());
        let result = match name {
            "transpose" => matrices::transpose(matrix),
            "matrix_product" => {
                matrices::require_fit(width, args[1].len())?;
                matrices::product(matrix, &args[1])
            }
            _ if size != width => {
                return Err(format!("the matrix must be square, but it is {size} by {width}"));
            }
            "inverse" => matrices::inverse(matrix)?,
            "cholesky" => factor(matrix)?,
            "dominant_eigenvalue" => return Ok(Expr::number(matrices::dominant(matrix)?.0, span)),
            _ => return Ok(self.known_numbers(&matrices::dominant(matrix)?.1, span)),
        };
        let result = result.iter().filter_map(|row| self.known_numbers(row, span).constant());
        let result = result.collect();
        Ok(self.constant_list(result, numbers(), span))
    }

    fn known_numbers(&mut self, items: &[f64], span: Span) -> Expr {
        self.constant_list(items.iter().map(|item| item.to_bits()).collect(), Type::Number, span)
    }
}

fn factor(matrix: &Matrix) -> Result<Matrix, String> {
    let mirrored = matrices::transpose(matrix);
    let differs = |(a, b): (&f64, &f64)| (a - b).abs() > 1e-9 * a.abs().max(b.abs());
    if matrix.iter().flatten().zip(mirrored.iter().flatten()).any(differs) {
        return Err("the matrix must be symmetric".into());
    }
    let mut triangle: Vec<_> =
        matrix.iter().enumerate().flat_map(|(at, row)| &row[..=at]).copied().collect();
    matrices::cholesky(&mut triangle)?;
    let (mut items, size) = (triangle.into_iter(), matrix.len());
    let row = |at| items.by_ref().take(at).chain(std::iter::repeat(0.0)).take(size).collect();
    Ok((1..=size).map(row).collect())
}
