//! Turns a table's columns into the ids, parents and attributes of a template's entities.

use indexmap::{IndexMap, IndexSet};

use super::inputs::Input;
use super::{Checker, Owner};
use crate::assemble::{Given, Keeping};
use crate::text::Name;
use crate::tree::{Expr, Ids, Op, ROOT, Type};

/// The entities that a table gives.
#[derive(Clone)]
pub(super) struct Roster {
    pub rows: usize,
    /// The table's row of each, and how many rows it has with those that are left out.
    pub kept: std::rc::Rc<[usize]>,
    pub table_rows: usize,
    /// A constant list: the id of each one's parent.
    pub parents: Option<Expr>,
}

/// As an id is exported: `007` and `+7` are not.
fn plain_integer(text: &str) -> Option<i64> {
    text.parse().ok().filter(|id: &i64| id.to_string() == text && id.unsigned_abs() < 1 << 52)
}

impl Checker<'_> {
    pub(super) fn read_templates(&mut self, inputs: &IndexMap<&str, Input>) {
        let entities = &self.assembly.entities;
        let input_of =
            |template: usize| inputs.get(entities[template].body.name("from")?.text.as_str());
        for (template, entity) in entities.iter().enumerate() {
            let natural = input_of(template).and_then(|input| input.id.as_ref());
            if let (Some(input), Some(id)) =
                (input_of(template), entity.body.name("id").or(natural))
            {
                self.model.templates[template].ids = self.ids(input, id).unwrap_or_default();
            }
            for field in ["id", "parent"].into_iter().filter(|_| entity.body.name("from").is_none())
            {
                if let Some(name) = entity.body.name(field) {
                    let help =
                        "add `from`; the template that contains this one is given by `within`";
                    self.advise(
                        name.span,
                        format!("`{field}` names a column, but there is no table"),
                        help,
                    );
                }
            }
        }
        for (template, entity) in entities.iter().enumerate() {
            self.read_attributes(template, input_of(template));
            let (Some(input), Some(from)) = (input_of(template), entity.body.name("from")) else {
                continue;
            };
            let parent = self.model.templates[template].parent;
            let parents = match (entity.body.name("parent"), entity.body.name("within")) {
                (Some(column), Some(_)) if parent != ROOT => self.parents(input, column, parent),
                (Some(column), None) => Some(self.fail(column.span, "`parent` goes with `within`")),
                (None, Some(within)) => {
                    let message = format!("which `{within}` is each row of `{from}` in?");
                    Some(self.advise(from.span, message, "name the column with `parent`"))
                }
                _ => None,
            };
            let (kept, table_rows) = (input.rows[..].into(), input.table.rows());
            self.rosters
                .insert(template, Roster { rows: input.rows.len(), kept, table_rows, parents });
        }
    }

    fn read_attributes(&mut self, template: usize, input: Option<&Input>) {
        let entity = &self.assembly.entities[template];
        for attribute in entity.body.attributes.values().map(|piece| &piece.it) {
            let (Given::Column { name, read_as, default }, Keeping::Specific) =
                (&attribute.value.given, attribute.keeping)
            else {
                continue;
            };
            if entity.body.name("from").is_none() {
                let message = format!("`{}` has no table to read `{name}` from", entity.name);
                self.advise(name.span, message, "name an input with `from`");
            }
            // Surveys write presence as 0 and 1, where a library's code needs a boolean.
            let needed = default.filter(|&span| self.sources.is_built_in(span));
            let read_as =
                read_as.clone().or(needed.map(|span| Name { text: "Boolean".into(), span }));
            let value = input.and_then(|input| {
                let column = self.column(input, name)?;
                let (ty, values) = self.cells(input, column, read_as.as_ref())?;
                let list = self.constant_list(values, ty.clone(), name.span).constant()?;
                Some(Expr::leaf(Op::Cell(list), ty, name.span))
            });
            let field = self.fields[&(Owner::Entity(template), attribute.name.text.as_str())];
            self.columns.insert(field, value.unwrap_or(Expr::invalid(name.span)));
        }
    }

    fn column_type(
        &mut self,
        input: &Input,
        column: usize,
        read_as: Option<&Name>,
    ) -> Option<Type> {
        let Input { table, rows, .. } = input;
        let Some(name) = read_as else {
            // A few stray cells make a faulty column of numbers, not one of text.
            let numbers = rows.iter().filter(|&&row| table.number(row, column).is_some()).count();
            let booleans = rows.iter().filter(|&&row| table.boolean(row, column).is_some()).count();
            return Some(match () {
                () if 2 * numbers >= rows.len() => Type::Number,
                () if booleans == rows.len() => Type::Boolean,
                () => Type::Text,
            });
        };
        let plain = [("Number", Type::Number), ("Boolean", Type::Boolean), ("Text", Type::Text)];
        let ty = self.label_set(name).map(Type::Label);
        ty.or_else(|| Some(plain.iter().find(|it| it.0 == name.text)?.1.clone())).or_else(|| {
            let sets = self.model.labels.iter().map(|labels| labels.name.as_str());
            self.faults.unknown("set of labels", name, sets.chain(plain.map(|it| it.0)));
            None
        })
    }

    /// A column's type, and its value in each row that is kept.
    pub(super) fn cells(
        &mut self,
        input: &Input,
        column: usize,
        read_as: Option<&Name>,
    ) -> Option<(Type, Vec<u64>)> {
        let (ty, table) = (self.column_type(input, column, read_as)?, &input.table);
        let mut values = Vec::with_capacity(input.rows.len());
        for &row in &input.rows {
            let (text, span) = (table.text(row, column), input.cell(row, column));
            let value = match ty {
                Type::Number => table.number(row, column).map(f64::to_bits),
                Type::Boolean => table.boolean(row, column).or(answer(text)).map(u64::from),
                Type::Label(set) => {
                    Some(self.label(set, &Name { text: text.into(), span }).constant()?)
                }
                _ => self.text(text, span).constant(),
            };
            let Some(value) = value else {
                let (name, wanted) = (&table.names()[column], self.model.describe(&ty));
                let help =
                    format!("correct the cell, or read `Column(name: \"{name}\", as: \"Text\")`");
                self.advise(span, format!("`{text}` in the column `{name}` is not {wanted}"), help);
                return None;
            };
            values.push(value);
        }
        Some((ty, values))
    }

    fn ids(&mut self, input: &Input, name: &Name) -> Option<Ids> {
        let column = self.column(input, name)?;
        let mut texts = IndexSet::new();
        for &row in &input.rows {
            let text = input.table.text(row, column);
            if let (earlier, false) = texts.insert_full(text) {
                let first = self.sources.line(input.cell(input.rows[earlier], column)).0;
                self.fail(
                    input.cell(row, column),
                    format!("the id `{text}` is already on line {first}"),
                );
                return None;
            }
        }
        Some(match texts.iter().map(|text| plain_integer(text)).collect::<Option<IndexSet<_>>>() {
            Some(ids) => Ids::Integers { largest: ids.iter().copied().max().unwrap_or(0), ids },
            None => Ids::Texts(
                texts.iter().filter_map(|text| self.text(text, name.span).constant()).collect(),
            ),
        })
    }

    /// The type of a template's ids, which is unknown if their column could not be read.
    pub(super) fn id_type(&self, template: usize) -> Type {
        match &self.model.templates[template].ids {
            Ids::Serial if self.assembly.entities[template].body.name("id").is_some() => {
                Type::Unknown
            }
            ids => ids.ty(),
        }
    }

    /// Text that no entity has as its id is more likely a slip than a test.
    pub(super) fn warn_of_unknown_id(&mut self, template: usize, id: &Expr) {
        let (texts, template) = (&self.model.texts, &self.model.templates[template]);
        if let (Ids::Texts(ids), Type::Text, Some(text)) = (&template.ids, &id.ty, id.constant())
            && !ids.contains(&text)
        {
            let (text, known) = (&texts[text as usize], ids.iter().map(|&id| &texts[id as usize]));
            self.faults
                .warn(id.span, format!("no `{}` has the id `{text}`", template.name))
                .suggest(text, known);
        }
    }

    fn parents(&mut self, input: &Input, name: &Name, parent: usize) -> Option<Expr> {
        let column = self.column(input, name)?;
        (self.id_type(parent) != Type::Unknown).then_some(())?;
        let (template, mut values) = (&self.model.templates[parent], Vec::new());
        for &row in &input.rows {
            let text = input.table.text(row, column);
            let number = |id: i64| (id as f64).to_bits();
            let value = match &template.ids {
                Ids::Serial => plain_integer(text).filter(|&id| id > 0).map(number),
                Ids::Integers { ids, .. } => {
                    plain_integer(text).filter(|id| ids.contains(id)).map(number)
                }
                Ids::Texts(ids) => self
                    .model
                    .texts
                    .get_index_of(text)
                    .map(|id| id as u64)
                    .filter(|id| ids.contains(id)),
            };
            let Some(value) = value else {
                self.faults.error(
                    input.cell(row, column),
                    format!("no `{}` has the id `{text}`", template.name),
                );
                if let Ids::Texts(ids) = &template.ids {
                    self.faults.suggest(text, ids.iter().map(|&id| &self.model.texts[id as usize]));
                }
                return None;
            };
            values.push(value);
        }
        Some(self.constant_list(values, template.ids.ty(), name.span))
    }
}

/// What a survey writes for a boolean. Unless one is asked for, these are numbers or text.
fn answer(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "1" | "yes" | "y" => Some(true),
        "0" | "no" | "n" => Some(false),
        _ => None,
    }
}
