//! Tables that stand side by side, with their rows matched by position or by a shared column.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Checker;
use super::inputs::Input;
use crate::table::Table;
use crate::text::{Name, Span};

/// Has the rows of its first table, and the columns of all.
#[derive(Clone)]
pub(super) struct Joined {
    parts: Vec<Part>,
    names: Vec<String>,
    /// By column: its part, and its column there.
    places: Vec<(usize, usize)>,
}

#[derive(Clone)]
struct Part {
    table: Rc<Table>,
    source: u32,
    /// For each row of the first table: this one's, if it has one. Absent in the first itself.
    rows: Option<Vec<Option<usize>>>,
}

impl Joined {
    pub fn new(table: Table, source: u32) -> Self {
        let mut joined = Self { parts: Vec::new(), names: Vec::new(), places: Vec::new() };
        joined.add(Part { table: table.into(), source, rows: None });
        joined
    }

    fn add(&mut self, part: Part) {
        self.names.extend_from_slice(part.table.names());
        self.places.extend((0..part.table.names().len()).map(|column| (self.parts.len(), column)));
        self.parts.push(part);
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn rows(&self) -> usize {
        self.parts[0].table.rows()
    }

    /// The start of each file.
    pub fn files(&self) -> impl Iterator<Item = Span> {
        self.parts.iter().map(|part| Span::new(part.source, 0..0))
    }

    /// As [`Table::column`]. Several tables may have the column, if they agree.
    pub fn column(&self, name: &str) -> Result<Option<usize>, (Span, String)> {
        let (mut found, mut first) = (Vec::new(), 0);
        let is_exact = self.names.iter().any(|it| it == name);
        for Part { table, source, .. } in &self.parts {
            if !is_exact || table.names().iter().any(|it| it == name) {
                let column =
                    table.column(name).map_err(|it| (Span::new(*source, it.range), it.message))?;
                found.extend(column.map(|column| first + column));
            }
            first += table.names().len();
        }
        for &other in found.iter().skip(1) {
            if let Some(row) = self.disagreement(found[0], other) {
                let message = format!(
                    "two of the tables have the column `{name}`, and one has `{}` in this row; \
                     rename one column, or match the rows `by` it",
                    self.text(row, found[0])
                );
                return Err((self.span(row, other), message));
            }
        }
        Ok(found.first().copied())
    }

    fn disagreement(&self, a: usize, b: usize) -> Option<usize> {
        (0..self.rows()).find(|&row| {
            self.at(row, a).is_some()
                && self.at(row, b).is_some()
                && self.key(row, a) != self.key(row, b)
        })
    }

    /// The same for two cells that mean the same.
    fn key(&self, row: usize, column: usize) -> &str {
        let text = if self.is_missing(row, column) { "" } else { self.text(row, column) };
        text.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok()).unwrap_or(text)
    }

    fn at(&self, row: usize, column: usize) -> Option<(&Part, usize, usize)> {
        let (part, column) = self.places[column];
        let part = &self.parts[part];
        Some((part, part.rows.as_ref().map_or(Some(row), |rows| rows[row])?, column))
    }

    pub fn text(&self, row: usize, column: usize) -> &str {
        self.at(row, column).map_or("", |(part, row, column)| part.table.text(row, column))
    }

    /// For a cell of a row that its table lacks: the start of the first table's row.
    pub fn span(&self, row: usize, column: usize) -> Span {
        let (part, row, column) = self.at(row, column).unwrap_or((&self.parts[0], row, 0));
        Span::new(part.source, part.table.range(row, column))
    }

    pub fn is_missing(&self, row: usize, column: usize) -> bool {
        self.at(row, column).is_none_or(|(part, row, column)| part.table.is_missing(row, column))
    }

    pub fn number(&self, row: usize, column: usize) -> Option<f64> {
        self.at(row, column).and_then(|(part, row, column)| part.table.number(row, column))
    }

    pub fn boolean(&self, row: usize, column: usize) -> Option<bool> {
        self.at(row, column).and_then(|(part, row, column)| part.table.boolean(row, column))
    }
}

impl Checker<'_> {
    /// Adds the columns of `other`, the input `name`, which is one table.
    pub(super) fn join(
        &mut self,
        input: &mut Input,
        other: &Input,
        name: &Name,
        by: Option<&Name>,
    ) -> Option<()> {
        let rows = match by {
            Some(by) => self.match_by(input, other, name, by)?,
            None => self.match_positions(input, other, name)?,
        };
        let width = input.table.names.len();
        input.table.add(Part { rows: Some(rows), ..other.table.parts[0].clone() });
        let table = &input.table;
        // The same ids in another order show that positions do not match.
        for later in (width..table.names.len()).filter(|_| by.is_none()) {
            let is_namesake =
                |&at: &usize| table.names[at].eq_ignore_ascii_case(&table.names[later]);
            let Some(earlier) = (0..width).find(is_namesake) else { continue };
            let sorted = |column| {
                let mut keys: Vec<_> =
                    (0..table.rows()).map(|row| table.key(row, column)).collect();
                keys.sort_unstable();
                keys
            };
            if let Some(row) =
                table.disagreement(earlier, later).filter(|_| sorted(earlier) == sorted(later))
            {
                let column = &table.names[later];
                let message = format!("the tables have the same `{column}`, but in another order");
                self.advise(
                    table.span(row, later),
                    message,
                    format!("match their rows with `by: \"{column}\"`"),
                );
                return None;
            }
        }
        Some(())
    }

    fn match_positions(
        &mut self,
        input: &Input,
        other: &Input,
        name: &Name,
    ) -> Option<Vec<Option<usize>>> {
        let (own, theirs) = (input.table.rows(), other.table.rows());
        if own != theirs {
            let [first, second] = [input, other].map(|it| self.files_of(it));
            let message = format!(
                "{first} has {own} rows but {second} has {theirs}, so they cannot match by position"
            );
            let help = "write `NA` in a row that is empty, or match the rows `by` a column of both";
            self.advise(name.span, message, help);
            return None;
        }
        Some((0..own).map(|row| other.rows.binary_search(&row).ok().map(|_| row)).collect())
    }

    fn match_by(
        &mut self,
        input: &Input,
        other: &Input,
        name: &Name,
        by: &Name,
    ) -> Option<Vec<Option<usize>>> {
        let (own, theirs) = (self.column(input, by)?, self.column(other, by)?);
        let mut places = BTreeMap::new();
        for &row in other.rows.iter().filter(|&&row| !other.table.is_missing(row, theirs)) {
            let key = other.table.key(row, theirs);
            if let Some(earlier) = places.insert(key, row) {
                let first = self.sources.line(other.cell(earlier, theirs)).0;
                self.fail(
                    other.cell(row, theirs),
                    format!("the id `{key}` is already on line {first}"),
                );
                return None;
            }
        }
        let keys = (0..input.table.rows()).map(|row| input.table.key(row, own));
        let rows = keys.clone().map(|key| places.get(key).copied()).collect();
        keys.for_each(|key| _ = places.remove(key));
        if let Some((key, _)) = places.iter().min_by_key(|place| place.1) {
            let (count, [first, second]) =
                (places.len(), [input, other].map(|it| self.files_of(it)));
            let message =
                format!("{first} lacks {count} of the ids in {second}; the first is `{key}`");
            self.faults.warn(name.span, message);
        }
        Some(rows)
    }

    pub(super) fn files_of(&self, input: &Input) -> String {
        let names: Vec<_> =
            input.table.files().map(|it| self.sources.name(it).display().to_string()).collect();
        names.join(" with ")
    }
}
