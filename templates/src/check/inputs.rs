//! Opens the input tables, and decides which of their rows are kept.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::joined::Joined;
use super::{Binding, Checker, Scope};
use crate::assemble::{Entry, Given, code};
use crate::syntax::{Code, Form, Syntax};
use crate::table::{Header, Origin, Table};
use crate::text::{Fields, Name, Node, Shape, Span};
use crate::tree::{Expr, ROOT, Type};

const TABLE: [&str; 7] = ["path", "sheet", "header", "with", "by", "missing", "keep"];
const PATCHES: [&str; 6] = ["from", "habitat", "with", "by", "missing", "keep"];

pub(super) struct Input {
    pub table: Joined,
    /// The column that names its entities, unless they name another.
    pub id: Option<Name>,
    /// The rows that are kept.
    pub rows: Vec<usize>,
    skips: bool,
    skipped: usize,
}

impl Input {
    pub fn cell(&self, row: usize, column: usize) -> Span {
        self.table.span(row, column)
    }
}

/// A set of labels that a column gives.
struct Levels {
    set: usize,
    input: Name,
    column: Name,
}

impl<'a> Checker<'a> {
    pub(super) fn read_inputs(&mut self) {
        let document = &self.assembly.document;
        let levels = self.levels();
        self.open_grids();
        let entities = self.assembly.entities.iter();
        let users =
            entities.filter_map(|it| it.body.name("from")).chain(levels.iter().map(|it| &it.input));
        for name in users {
            self.claim("inputs", name);
            match self.input_kind(&name.text).as_deref() {
                None => _ = self.faults.unknown("input", name, document.names("inputs")),
                Some("Raster") => {
                    let help = format!("for its patches, add an input `Patches(\"{name}\")`");
                    self.advise(name.span, format!("`{name}` is a raster, not a table"), help);
                }
                Some("Matrix") => {
                    _ = self.fail(name.span, format!("`{name}` is a matrix, not a table"))
                }
                Some(_) => {}
            }
        }
        let (mut inputs, mut tables) = (IndexMap::new(), Vec::new());
        for entry in document.section("inputs") {
            match entry.node.kind().text.as_str() {
                "Table" => tables.push((entry, self.input_fields(entry, &TABLE))),
                "Patches" => tables.push((entry, self.input_fields(entry, &PATCHES))),
                "Raster" | "Matrix" => {}
                _ => {
                    let kinds = "`Table(\"file\")`, `Matrix(\"file\")`, `Raster(\"file\")` or `Patches(\"raster\")`";
                    entry.node.expected::<()>(kinds, &mut self.faults);
                }
            }
        }
        tables.sort_by_key(|(_, fields)| fields.get("with").is_some());
        for (entry, fields) in tables {
            let levels = levels.iter().filter(|it| it.input.text == entry.name.text);
            let mut read = self.columns_read(&entry.name.text);
            read.extend(levels.clone().map(|it| it.column.clone()));
            read.extend(self.columns_given(&entry.name.text));
            let Some(input) = self.open_input(entry, &fields, &read, &inputs) else { continue };
            self.read_series(&entry.name.text, &input);
            levels.for_each(|levels| self.read_levels(levels, &input));
            inputs.insert(entry.name.text.as_str(), input);
        }
        self.read_templates(&inputs);
    }

    fn levels(&mut self) -> Vec<Levels> {
        let mut all = Vec::new();
        for (set, entry) in self.assembly.document.section("labels").enumerate() {
            if let Shape::Record(..) = entry.node.shape {
                let fields = entry.node.fields(&["from", "column", "doc"], &mut self.faults);
                let input = fields
                    .require("from", &mut self.faults)
                    .and_then(|it| it.name(&mut self.faults));
                if let Some(input) = &input
                    && self.input_kind(&input.text).as_deref() == Some("Matrix")
                    && fields.get("column").is_none()
                {
                    self.labels_of_matrix(set, input);
                    continue;
                }
                let column = fields
                    .require("column", &mut self.faults)
                    .and_then(|it| it.name(&mut self.faults));
                all.extend(input.zip(column).map(|(input, column)| Levels { set, input, column }));
            }
        }
        all
    }

    /// In order, as R's `factor` gives them: by value if all are numbers, else alphabetically.
    fn read_levels(&mut self, levels: &Levels, input: &Input) {
        let Some(column) = self.column(input, &levels.column) else { return };
        let mut rows = input.rows.clone();
        let Input { table, .. } = input;
        match rows.iter().all(|&row| table.number(row, column).is_some()) {
            true => rows.sort_by(|&a, &b| {
                table
                    .number(a, column)
                    .partial_cmp(&table.number(b, column))
                    .unwrap_or(std::cmp::Ordering::Equal)
            }),
            false => rows.sort_by_cached_key(|&row| {
                (table.text(row, column).to_lowercase(), table.text(row, column))
            }),
        }
        self.model.labels[levels.set].members =
            rows.iter().map(|&row| table.text(row, column).into()).collect();
        if rows.is_empty() {
            self.fail(levels.column.span, "no row is left to take labels from");
        }
    }

    fn columns_read(&self, input: &str) -> Vec<Name> {
        let bodies = self.assembly.entities.iter().map(|entity| &entity.body);
        let mut names = Vec::new();
        for body in bodies.filter(|body| body.name("from").is_some_and(|from| from.text == input)) {
            names.extend(["id", "parent"].iter().filter_map(|field| body.name(field)).cloned());
            for attribute in body.attributes.values() {
                if let Given::Column { name, .. } = &attribute.it.value.given {
                    names.push(name.clone());
                }
            }
        }
        names
    }

    pub(super) fn column(&mut self, input: &Input, name: &Name) -> Option<usize> {
        match input.table.column(&name.text) {
            Ok(Some(column)) => return Some(column),
            Ok(None) => {
                let message = format!("{} has no column `{name}`", self.files_of(input));
                self.faults.error(name.span, message).suggest(&name.text, input.table.names());
            }
            Err((span, message)) => _ = self.fail(span, message),
        }
        None
    }

    fn open_table(&mut self, entry: &Entry, fields: &Fields) -> Option<Joined> {
        let (header, names) = match fields.get("header") {
            Some(node @ Node { shape: Shape::List(_), .. }) => {
                (Header::Absent, Some((node.names(&mut self.faults), node.span)))
            }
            node => match self.switch(node)? {
                Some(said) => (if said { Header::Present } else { Header::Absent }, None),
                None => (Header::Expected, None),
            },
        };
        let (whole, origin) = match entry.node.kind().text.as_str() {
            "Patches" => (self.patches_text(entry, fields)?, Origin::Columns),
            _ => self.cells_text(entry, fields)?,
        };
        let mut table = match Table::read(self.sources.text(whole), origin, header) {
            Ok(table) => table,
            Err(error) => {
                self.fail(Span::new(whole.source, error.range.clone()), &error.message);
                if error.lacks_header() {
                    self.faults
                        .help("or name them here, as `Table(path: ..., header: [\"x\", \"y\"])`");
                }
                return None;
            }
        };
        if let Some((names, span)) = names {
            let (file, columns) = (self.sources.name(whole).display(), table.names().len());
            if names.len() != columns {
                self.fail(
                    span,
                    format!("{file} has {columns} columns, but {} are named", names.len()),
                );
                return None;
            }
            table.rename(names.into_iter().map(|name| name.text).collect());
        }
        Some(Joined::new(table, whole.source))
    }

    /// Adds the tables that `with` names, from those that are open.
    fn join_all(
        &mut self,
        input: &mut Input,
        fields: &Fields,
        open: &IndexMap<&str, Input>,
    ) -> Option<()> {
        let by = fields.name("by", &mut self.faults);
        let names = fields.get("with").map(|node| self.one_or_more(node));
        if let (Some(by), None) = (&by, &names) {
            self.fail(by.span, "`by` goes with `with`");
        }
        for name in names.into_iter().flatten() {
            self.claim("inputs", &name);
            match open.get(name.text.as_str()).filter(|other| other.table.files().count() == 1) {
                Some(other) => self.join(input, other, &name, by.as_ref())?,
                None if self.input_kind(&name.text).is_none() => {
                    self.faults.unknown("input", &name, self.assembly.document.names("inputs"));
                    return None;
                }
                // It could not be opened, and has said why.
                None if self.faults.errors() > 0 => return None,
                None => {
                    self.fail(
                        name.span,
                        format!("`{name}` must be a table that has no `with` of its own"),
                    );
                    return None;
                }
            }
        }
        Some(())
    }

    fn open_input(
        &mut self,
        entry: &Entry,
        fields: &Fields,
        read: &[Name],
        open: &IndexMap<&str, Input>,
    ) -> Option<Input> {
        let skips = match fields.get("missing").map(|node| (node, node.kind().text)) {
            Some((node, word)) if word != "Skip" && word != "Refuse" => {
                node.expected("`Refuse` or `Skip`", &mut self.faults)?
            }
            Some((_, word)) => word == "Skip",
            None => false,
        };
        let keep = fields.get("keep").map(|keep| code(keep, &mut self.faults));
        let table = self.open_table(entry, fields)?;
        let id = fields.get("from").map(|node| Name { text: "id".into(), span: node.span });
        let mut input = Input { rows: (0..table.rows()).collect(), table, id, skips, skipped: 0 };
        self.join_all(&mut input, fields, open)?;
        let file = self.files_of(&input);
        let errors = self.faults.errors();
        if let Some(keep) = keep {
            self.keep(&mut input, &keep)?;
        }
        let columns: BTreeSet<_> =
            read.iter().filter_map(|name| self.column(&input, name)).collect();
        self.require_cells(&mut input, &columns);
        if input.skipped > 0 {
            let (skipped, rows) = (input.skipped, input.table.rows());
            let message =
                format!("skipped {skipped} of {rows} rows of {file}, which have missing values");
            self.faults.warn(entry.name.span, message);
        }
        if input.rows.is_empty() {
            // If its rows were refused, all that follows from their absence would be noise.
            (self.faults.errors() == errors).then_some(())?;
            self.faults.warn(entry.name.span, format!("no row of {file} is left"));
        }
        Some(input)
    }

    /// Drops the rows that lack a value in one of these columns, which is an error unless it skips.
    fn require_cells(&mut self, input: &mut Input, columns: &BTreeSet<usize>) {
        let before = input.rows.len();
        for &column in columns.iter().filter(|_| !input.skips) {
            let mut gaps = input.rows.iter().filter(|&&row| input.table.is_missing(row, column));
            if let Some(&row) = gaps.next() {
                let (name, all) = (&input.table.names()[column], gaps.count() + 1);
                let message = format!("a value is missing in the column `{name}` ({all} in all)");
                let help = "fill it in, or skip such rows with `Table(path: ..., missing: Skip)`";
                self.advise(input.cell(row, column), message, help);
            }
        }
        input
            .rows
            .retain(|&row| !columns.iter().any(|&column| input.table.is_missing(row, column)));
        input.skipped += if input.skips { before - input.rows.len() } else { 0 };
    }

    fn keep(&mut self, input: &mut Input, condition: &Code) -> Option<()> {
        let mut names = Vec::new();
        bare_names(&condition.syntax, &mut names);
        // A parameter gives way only to a column of exactly its name.
        names.retain(|name| match self.assembly.parameters.contains_key(&name.text) {
            true => input.table.names().contains(&name.text),
            false => input.table.column(&name.text) != Ok(None),
        });
        let columns: Vec<_> =
            names.iter().map(|name| self.column(input, name)).collect::<Option<_>>()?;
        self.require_cells(input, &columns.iter().copied().collect());
        let cells: Vec<_> =
            columns.iter().map(|&column| self.cells(input, column, None)).collect::<Option<_>>()?;
        let (errors, nodes, mut kept) = (self.faults.errors(), self.nodes, Vec::new());
        for (index, &row) in input.rows.iter().enumerate() {
            let bind = |(name, (ty, values)): (&Name, &(Type, Vec<u64>))| Binding {
                name: name.text.clone(),
                value: Expr::leaf(crate::tree::Op::Constant(values[index]), ty.clone(), name.span),
                hole: None,
            };
            let scope =
                Scope { locals: names.iter().zip(&cells).map(bind).collect(), ..Scope::of(ROOT) };
            let holds = self.within(scope, |checker| checker.boolean(&condition.syntax)).constant();
            self.nodes = nodes;
            if self.faults.errors() > errors {
                self.faults.help(format!(
                    "the table's columns are {}",
                    crate::text::listing(input.table.names())
                ));
                return None;
            }
            match holds {
                Some(holds) => kept.extend((holds != 0).then_some(row)),
                None => {
                    self.fail(
                        condition.span(),
                        "`keep` can only use the row's cells and parameters",
                    );
                    return None;
                }
            }
        }
        input.rows = kept;
        Some(())
    }
}

pub(super) fn bare_names(syntax: &Syntax, names: &mut Vec<Name>) {
    let parts: Vec<&Syntax> = match &syntax.form {
        Form::Name(text) => return names.push(Name { text: text.clone(), span: syntax.span }),
        Form::Negate(a) | Form::Not(a) => vec![a],
        Form::Binary(_, a, b) | Form::If(a, b, None) => vec![a, b],
        Form::If(a, b, Some(c)) => vec![a, b, c],
        Form::Block(parts) | Form::List(parts) | Form::Index(_, parts) => parts.iter().collect(),
        Form::Call(call) => call.arguments.iter().map(|argument| &argument.value).collect(),
        _ => Vec::new(),
    };
    parts.into_iter().for_each(|part| bare_names(part, names));
}
