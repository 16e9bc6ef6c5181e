//! Opens a `Matrix`, and finds the row or the column that a label, a name or an entity means.

use indexmap::IndexSet;

use super::Checker;
use crate::assemble::{Entry, code};
use crate::ir::{Binary, Unary};
use crate::syntax::Syntax;
use crate::table::{Matrix, MatrixHints, are_counted};
use crate::text::{Name, Span};
use crate::tree::{Expr, Frame, GridOp, Ids, Side, Type};

const FIELDS: [&str; 6] = ["path", "sheet", "header", "row_names", "missing", "transpose"];

impl<'a> Checker<'a> {
    pub(super) fn open_matrix(&mut self, entry: &'a Entry) -> Option<Expr> {
        let fields = self.input_fields(entry, &FIELDS);
        let missing = fields.get("missing").map(|node| code(node, &mut self.faults));
        let hints = MatrixHints {
            header: self.switch(fields.get("header"))?,
            row_names: self.switch(fields.get("row_names"))?,
            missing: missing.and_then(|code| self.constant(&code, "`missing`")),
        };
        let transposes = self.switch(fields.get("transpose"))?;
        let (whole, origin) = self.cells_text(entry, &fields)?;
        let matrix = Matrix::read(self.sources.text(whole), origin, hints)
            .map_err(|it| _ = self.faults.error(Span::new(whole.source, it.range), it.message))
            .ok()?;
        if matrix.has_minimum_ages {
            self.faults
                .warn(
                    entry.name.span,
                    "the column `MinAge` is no part of the matrix, and has no effect",
                )
                .help("to use the ages, read the same file as a `Table`");
        }
        if matrix.leads_from_rows && transposes.is_none() {
            self.faults
                .warn(entry.name.span, "the matrix's corner says that it leads from its rows to its columns")
                .help("a projection matrix then needs `transpose: true`; for any other, say `transpose: false`");
        }
        let Matrix { rows, columns, names, cells, .. } =
            if transposes == Some(true) { matrix.transposed() } else { matrix }.aligned();
        self.add_layer(&entry.name, Frame { rows, columns, names, ..Frame::default() }, cells, None)
    }

    /// The names of the rows or the columns, which are their positions if the file gives none.
    pub(super) fn side_names(&self, frame: usize, side: Side) -> IndexSet<String> {
        let frame = &self.model.frames[frame];
        let counted = || (1..=frame.length(side)).map(|at| at.to_string()).collect();
        frame.names(side).cloned().unwrap_or_else(counted)
    }

    /// `rownames` or `colnames`, of a constant list of rows too.
    pub(super) fn names_list(&mut self, matrix: Expr, side: Side, span: Span) -> Expr {
        let names = match matrix.ty {
            Type::Grid(frame) => self.side_names(frame, side),
            _ => match self.side_length(matrix, side, span) {
                length if let Some(count) = length.as_number() => {
                    (1..=count as usize).map(|at| at.to_string()).collect()
                }
                length if length.ty == Type::Unknown => return length,
                _ => return self.fail(span, "only a list that is constant has names"),
            },
        };
        let texts = names.iter().filter_map(|name| self.text(name, span).constant()).collect();
        self.constant_list(texts, Type::Text, span)
    }

    /// A matrix as a list of its rows. Any other value stays as it is.
    pub(super) fn as_rows(&mut self, value: Expr) -> Expr {
        match value.ty {
            Type::Grid(frame) if self.model.frames[frame].extent.is_none() => {
                self.as_lines(value, frame, Side::Rows)
            }
            _ => value,
        }
    }

    fn as_lines(&mut self, matrix: Expr, frame: usize, side: Side) -> Expr {
        let (span, key) = (matrix.span, (frame, side == Side::Rows));
        let layers = self.grids.lists.get(&key).cloned().unwrap_or_else(|| {
            let (line, count) =
                (Type::List(Type::Number.into()), self.model.frames[frame].layers.len());
            let layers = (0..count).filter_map(|layer| {
                let lines = self.model.frames[frame].lines(layer, side).into_iter();
                let lines =
                    lines.filter_map(|it| self.constant_list(it, Type::Number, span).constant());
                let lines = lines.collect();
                self.constant_list(lines, line.clone(), span).constant()
            });
            let layers = layers.collect();
            self.constant_list(layers, Type::List(line.into()), span)
        });
        self.grids.lists.insert(key, layers.clone());
        self.item_at(layers, Expr::unary(Unary::ToNumber, matrix))
    }

    fn item_at(&mut self, list: Expr, offset: Expr) -> Expr {
        let span = offset.span;
        self.item(list, Expr::binary(Binary::Add, offset, Expr::number(1.0, span)), span)
    }

    /// A row or a column, as a list.
    pub(super) fn line_of(
        &mut self,
        matrix: Expr,
        frame: usize,
        side: Side,
        key: &Syntax,
        span: Span,
    ) -> Expr {
        let (lines, offset) =
            (self.as_lines(matrix, frame, side), self.key_offset(frame, side, key));
        self.item_at(lines, offset).at(span)
    }

    /// The offset of the row or the column that an index means.
    pub(super) fn key_offset(&mut self, frame: usize, side: Side, syntax: &Syntax) -> Expr {
        let (key, span) = (self.value(syntax), syntax.span);
        let (own, places) = match key.ty {
            _ if self.model.frames[frame].extent.is_some() => {
                let position = self.fit(key, &Type::Number);
                return self.offset(frame, side, position);
            }
            Type::Text => return self.named(frame, side, &key),
            Type::Label(set) => {
                (Expr::unary(Unary::ToNumber, key), self.label_places(frame, side, set, span))
            }
            Type::Entity(template @ 1..) => {
                let places = self.entity_places(frame, side, template, span);
                let count = places.as_ref().map_or(0, Vec::len);
                (self.grid_op(GridOp::Listed(count), frame, vec![key], span), places)
            }
            _ => {
                let position = self.fit(key, &Type::Number);
                return self.offset(frame, side, position);
            }
        };
        match places {
            None => Expr::invalid(span),
            Some(places) if places.iter().copied().eq(0..places.len()) => own,
            Some(places) => {
                let places = places.into_iter().map(|place| (place as f64).to_bits()).collect();
                let places = self.constant_list(places, Type::Number, span);
                self.item_at(places, own)
            }
        }
    }

    fn named(&mut self, frame: usize, side: Side, text: &Expr) -> Expr {
        let Some(index) = text.constant() else {
            let help = "read the column as a label, with `Column(name: ..., as: \"Set\")`";
            return self.advise(text.span, "only text in quotes can name a row or a column", help);
        };
        let name = self.model.texts[index as usize].clone();
        match self.places(frame, side, std::slice::from_ref(&name), None, text.span) {
            Some(places) => Expr::number(places[0] as f64, text.span),
            None => Expr::invalid(text.span),
        }
    }

    fn label_places(
        &mut self,
        frame: usize,
        side: Side,
        set: usize,
        span: Span,
    ) -> Option<Vec<usize>> {
        let labels = &self.model.labels[set];
        let names: Vec<_> = labels.members.iter().cloned().collect();
        let whole = format!("`{}` has {} labels", labels.name, names.len());
        let order = ((0..names.len()).collect(), names.len(), whole);
        // A set is empty only after a fault.
        (!names.is_empty()).then(|| self.places(frame, side, &names, Some(order), span))?
    }

    fn entity_places(
        &mut self,
        frame: usize,
        side: Side,
        template: usize,
        span: Span,
    ) -> Option<Vec<usize>> {
        let length = self.model.frames[frame].length(side);
        let Some(roster) = self.rosters.get(&template) else {
            return Some((0..length).collect());
        };
        let name = &self.model.templates[template].name;
        let whole = format!("the table of `{name}` has {} rows", roster.table_rows);
        let order = (roster.kept.to_vec(), roster.table_rows, whole);
        let has_ids = !matches!(self.model.templates[template].ids, Ids::Serial);
        let serials = (1..=roster.rows as u64).filter(|_| has_ids);
        let ids: Vec<_> = serials.map(|serial| self.model.id_text(template, serial)).collect();
        self.places(frame, side, &ids, Some(order), span)
    }

    /// Where each of `wanted` stands, by name. Where either side has no names, they stand in
    /// `order`: their positions, how many there must then be, and why.
    fn places(
        &mut self,
        frame: usize,
        side: Side,
        wanted: &[String],
        order: Option<(Vec<usize>, usize, String)>,
        span: Span,
    ) -> Option<Vec<usize>> {
        let (names, frame) = (self.side_names(frame, side), &self.model.frames[frame]);
        let (title, word, length) = (frame.title(), side.word(), names.len());
        let find = |wanted: &String| {
            let mut alike =
                (0..length).filter(|&at| names[at].to_lowercase() == wanted.to_lowercase());
            names.get_index_of(wanted).or_else(|| alike.next().filter(|_| alike.next().is_none()))
        };
        let found: Result<Vec<_>, _> = wanted.iter().map(|name| find(name).ok_or(name)).collect();
        let is_counted = are_counted(&names);
        match (found, order) {
            (Ok(places), None) => return Some(places),
            (Ok(places), _) if frame.names(side).is_some() && !wanted.is_empty() => {
                return Some(places);
            }
            (Err(name), order) if !is_counted || order.is_none() => {
                self.faults
                    .error(span, format!("{title} has no {word} `{name}`"))
                    .suggest(name, &names);
            }
            (_, Some((places, count, _))) if count == length => return Some(places),
            (_, order) => {
                let whole = order.map(|order| order.2).unwrap_or_default();
                let message = format!("{title} has {length} {word}s, but {whole}");
                self.advise(
                    span,
                    message,
                    "they match by position, unless the file has their names",
                );
            }
        }
        None
    }

    /// For `labels: { "Stage": (from: "matrix") }`.
    pub(super) fn labels_of_matrix(&mut self, set: usize, input: &Name) {
        if let Some(Expr { ty: Type::Grid(frame), .. }) = self.grid_named(input) {
            self.model.labels[set].members = self.side_names(frame, Side::Rows);
        }
    }
}
