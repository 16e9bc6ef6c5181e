//! A table's column as a list, which a component's `set` asks for as `"weather.day"`.

use super::Checker;
use super::inputs::Input;
use crate::syntax::Form;
use crate::text::Name;
use crate::tree::Expr;

impl Checker<'_> {
    /// The columns of this input that components are given.
    pub(super) fn columns_given(&self, input: &str) -> Vec<Name> {
        let Some(devs) = &self.assembly.devs else { return Vec::new() };
        let codes = devs.components().flat_map(|it| &it.set).map(|it| &it.1.syntax.form);
        let column = |form: &Form| match form {
            Form::Member(of, column) if matches!(&of.form, Form::Name(name) if name == input) => {
                Some(column.clone())
            }
            _ => None,
        };
        codes.filter_map(column).collect()
    }

    pub(super) fn read_series(&mut self, name: &str, input: &Input) {
        for given in self.columns_given(name) {
            let cells = self.column(input, &given).and_then(|it| self.cells(input, it, None));
            let list = cells.map(|(ty, values)| self.constant_list(values, ty, given.span));
            self.series.insert(given.span, list.unwrap_or(Expr::invalid(given.span)));
        }
    }
}
