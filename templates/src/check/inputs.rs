//! Opens the input tables, and decides which of their rows are kept.

use std::collections::BTreeSet;

use super::{Binding, Checker, Scope};
use crate::Options;
use crate::assemble::{Entry, Given, code};
use crate::syntax::{Code, Form, Syntax};
use crate::table::{self, Table};
use crate::text::{Name, Node, Shape, Span};
use crate::tree::{Expr, ROOT, Type};

pub(super) struct Input {
    pub table: Table,
    source: u32,
    /// The rows that are kept.
    pub rows: Vec<usize>,
    skips: bool,
    skipped: usize,
}

impl Input {
    pub fn cell(&self, row: usize, column: usize) -> Span {
        Span::new(self.source, self.table.range(row, column))
    }
}

/// A set of labels that a column gives.
struct Levels {
    set: usize,
    input: Name,
    column: Name,
}

impl Checker<'_> {
    pub(super) fn read_inputs(&mut self, options: &Options) {
        let document = &self.assembly.document;
        let levels = self.levels();
        let entities = self.assembly.entities.iter();
        let users =
            entities.filter_map(|it| it.body.name("from")).chain(levels.iter().map(|it| &it.input));
        for name in users {
            self.claim("inputs", name);
            if document.entry("inputs", &name.text).is_none() {
                self.faults.unknown("input", name, document.names("inputs"));
            }
        }
        let mut inputs = indexmap::IndexMap::new();
        for entry in document.section("inputs") {
            let levels = levels.iter().filter(|it| it.input.text == entry.name.text);
            let mut read = self.columns_read(&entry.name.text);
            read.extend(levels.clone().map(|it| it.column.clone()));
            let Some(input) = self.open_input(entry, &read, options) else { continue };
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
                let [input, column] = ["from", "column"]
                    .map(|field| fields.require(field, &mut self.faults)?.name(&mut self.faults));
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
                let file = self.sources.name(Span::new(input.source, 0..0)).display();
                let message = format!("{file} has no column `{name}`");
                self.faults.error(name.span, message).suggest(&name.text, input.table.names());
            }
            Err(error) => _ = self.fail(Span::new(input.source, error.range), error.message),
        }
        None
    }

    fn open_input(&mut self, entry: &Entry, read: &[Name], options: &Options) -> Option<Input> {
        let (node, faults) = (&entry.node, &mut self.faults);
        let (path, missing, keep): (_, Option<&Node>, _) =
            match (node.kind().text.as_str(), &node.shape) {
                ("Table", Shape::Tuple(_, items)) if items.len() == 1 => (&items[0], None, None),
                ("Table", _) => {
                    let fields = node.fields(&["path", "missing", "keep", "doc"], faults);
                    (fields.require("path", faults)?, fields.get("missing"), fields.get("keep"))
                }
                (kind @ ("Raster" | "Matrix"), _) => {
                    faults.error(node.kind().span, format!("this version cannot read a `{kind}`"));
                    return None;
                }
                _ => return node.expected("`Table(\"file\")`", faults),
            };
        let skips = match missing.map(|node| (node, node.kind().text)) {
            Some((node, word)) if word != "Skip" && word != "Refuse" => {
                node.expected("`Refuse` or `Skip`", faults)?
            }
            Some((_, word)) => word == "Skip",
            None => false,
        };
        let (path, keep) = (path.name(faults)?, keep.map(|keep| code(keep, faults)));
        let (file, named_at) =
            match options.inputs.iter().rfind(|(name, _)| *name == entry.name.text) {
                Some((_, file)) => (file.clone(), None),
                None => (self.sources.resolve(&path), Some(path.span)),
            };
        let whole = self.sources.read(&file, Some(&entry.name.text), table::MAX_BYTES);
        let whole = whole.map_err(|message| _ = faults.error(named_at, message)).ok()?;
        let table = Table::parse(self.sources.text(whole));
        let table = table
            .map_err(|it| _ = faults.error(Span::new(whole.source, it.range), it.message))
            .ok()?;
        let mut input = Input {
            rows: (0..table.rows()).collect(),
            table,
            source: whole.source,
            skips,
            skipped: 0,
        };
        let errors = self.faults.errors();
        if let Some(keep) = keep {
            self.keep(&mut input, &keep)?;
        }
        let columns: BTreeSet<_> =
            read.iter().filter_map(|name| self.column(&input, name)).collect();
        self.require_cells(&mut input, &columns);
        if input.skipped > 0 {
            let (skipped, rows) = (input.skipped, input.table.rows());
            let message = format!(
                "skipped {skipped} of {rows} rows of {}, which have missing values",
                file.display()
            );
            self.faults.warn(entry.name.span, message);
        }
        if input.rows.is_empty() {
            // If its rows were refused, all that follows from their absence would be noise.
            (self.faults.errors() == errors).then_some(())?;
            self.faults.warn(entry.name.span, format!("no row of {} is left", file.display()));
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

fn bare_names(syntax: &Syntax, names: &mut Vec<Name>) {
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
