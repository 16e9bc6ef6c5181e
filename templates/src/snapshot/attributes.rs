//! Saves each attribute as a column, and decides which saved values an edit replaces.

use intersite_core::{Damaged, Parcel, Row};

use super::columns::{Reader, flatten, is_indirect};
use super::past::{self, Past};
use super::restore::Restorer;
use super::values::type_name;
use super::{Refusal, key};
use crate::plan::Plan;
use crate::runtime::Runtime;
use crate::text::number;
use crate::tree::{Op, ROOT, Type};

/// A template's fields, without those that say whether an event is started.
fn fields_of(plan: &Plan, template: usize) -> impl Iterator<Item = usize> {
    let own =
        (0..plan.model.fields.len()).filter(move |&it| plan.model.fields[it].owner == template);
    own.filter(|&field| !plan.started.contains(&Some(field)))
}

fn has_negative(ty: &Type, values: &[u64]) -> bool {
    *ty == Type::Number && values.iter().any(|&bits| f64::from_bits(bits) < 0.0)
}

pub(super) fn save(runtime: &Runtime, template: usize, rows: &[Row], past: &mut Past) -> Parcel {
    let loaded = &runtime.program.loaded;
    let column = |index: usize| {
        let field = &runtime.model.fields[index];
        let (ty, definition) = (&field.initial.ty, loaded.definitions.fields.get(index));
        let mut values: Vec<_> = rows.iter().map(|&row| runtime.attribute(index, row)).collect();
        if is_indirect(ty) {
            for value in std::mem::take(&mut values) {
                flatten(runtime, ty, value, &mut values);
            }
        }
        // Something other than the model's code may have changed it.
        let constant = field.initial.constant().filter(|_| !is_indirect(ty));
        let follows = definition.is_some_and(|it| it.follows)
            && constant.is_none_or(|bits| values.iter().all(|&value| value == bits));
        past.note(past::OWN, (!follows).then(|| field.name.clone()));
        past.note(past::NEGATIVE, has_negative(ty, &values).then(|| field.name.clone()));
        let saved = Parcel::default()
            .with("type", &*type_name(runtime.model, ty))
            .with("text", definition.map_or("", |it| &it.text))
            .with("signature", loaded.signatures().fields[index])
            .with("values", values);
        (&field.name, saved)
    };
    fields_of(&loaded.plan, template).map(column).collect()
}

impl Restorer<'_, '_> {
    pub(super) fn copy_attributes(&mut self) -> Result<(), Refusal> {
        let (model, plan) = (self.model, &self.runtime.program.loaded.plan);
        for template in 0..model.templates.len() {
            if self.is_new[template] {
                continue;
            }
            let all =
                self.saved.part("templates")?.part(key(model, template))?.part("attributes")?;
            for field in fields_of(plan, template) {
                let name = &model.fields[field].name;
                let Ok(saved) = all.part(name) else {
                    self.is_due[field] = true;
                    self.notes.push(format!("`{name}` is new, and gets its first value"));
                    continue;
                };
                self.is_due[field] = self.is_replaced(field, saved)?;
                self.is_disturbed |= self.is_due[field];
                if !self.is_due[field] {
                    self.copy_column(field, saved.words("values")?)?;
                }
            }
            let is_there =
                |name: &str| fields_of(plan, template).any(|it| model.fields[it].name == name);
            self.note_losses("attribute", all, is_there);
        }
        Ok(())
    }

    fn is_replaced(&mut self, index: usize, saved: &Parcel) -> Result<bool, Damaged> {
        let (field, loaded) = (&self.model.fields[index], &self.runtime.program.loaded);
        let (name, ty, was) = (&field.name, &field.initial.ty, saved.text("type")?);
        let was_none = was == "none" && matches!(ty, Type::Entity(_));
        if was != type_name(self.model, ty) && !was_none {
            self.notes.push(format!("`{name}` has another type, and gets its first value"));
            return Ok(true);
        }
        let Some(definition) = loaded.definitions.fields.get(index) else { return Ok(false) };
        let is_rewritten = saved.text("text")? != definition.text;
        let differs = saved.word("signature")? != loaded.signatures().fields[index];
        let is_replaced = match field.owner {
            _ if definition.follows && differs => true,
            ROOT => is_rewritten,
            _ => is_rewritten && definition.follows,
        };
        self.notes.extend(match field.owner {
            _ if is_replaced => Some(format!("`{name}` takes its new value")),
            _ if !differs => None,
            ROOT => Some(format!("`{name}` keeps the value that the run has given it")),
            _ => Some(format!(
                "the living keep their `{name}`; its new first value is for the newborn"
            )),
        });
        Ok(is_replaced)
    }

    fn copy_column(&mut self, index: usize, mut values: &[u64]) -> Result<(), Refusal> {
        let (field, facts) = (&self.model.fields[index], &self.runtime.program.loaded.plan.facts);
        let (name, ty, word) =
            (&*field.name, &field.initial.ty, self.runtime.lowered.storage.fields[index]);
        self.require_past(!facts.never_negative[index] || !has_negative(ty, values), name)?;
        if let Some(extent) = self.model.extent_of(index)
            && let Some(outside) =
                values.iter().map(|&bits| f64::from_bits(bits)).find(|it| !extent.holds(*it))
        {
            let why =
                format!("an entity has `{name}` = {}, which is outside the space", number(outside));
            return Err(Refusal::Edit(why, None));
        }
        let is_folded = !is_indirect(ty) && !facts.written[index] && !facts.given[index];
        let is_folded = is_folded && !self.model.open.contains(&index);
        let (constant, reader) = (
            field.initial.constant().filter(|_| is_folded),
            Reader::new(self.model, self.recoder, ty),
        );
        let mut fits = true;
        for &row in &self.living[field.owner] {
            let value = reader.take(self.runtime, &mut values, name)?;
            fits &= constant.is_none_or(|bits| bits == value);
            match self.model.flow_of(index) {
                Some(flow) => self.runtime.set_flow(flow, row, f64::from_bits(value)),
                None => self.runtime.kernel.entities.records_mut(field.owner).set(row, word, value),
            }
        }
        Damaged::unless(values.is_empty(), name)?;
        self.require_past(fits, name)
    }

    /// For the living, in order of creation, each attribute after those that it reads.
    pub(super) fn give_first_values(&mut self, template: usize) -> Result<(), Refusal> {
        let mut fields = self.model.templates[template].fields.clone();
        fields.retain(|&field| self.is_due[field]);
        if fields.is_empty() {
            return Ok(());
        }
        let handles = self.runtime.kernel.entities.of(template).by_age();
        for &field in &fields {
            self.require_cells(field, handles.last().map_or(0, |last| last.serial()))?;
        }
        let parts = &self.runtime.lowered.revival.first_values;
        for handle in handles {
            self.recall_set(Some((template, handle.row())));
            for &field in &fields {
                self.runtime.call(parts[field], handle.row())?;
            }
        }
        self.recall_set(None);
        Ok(())
    }

    /// A column must have a cell for each of the living, and none for an entity that never was.
    fn require_cells(&self, field: usize, youngest: u64) -> Result<(), Refusal> {
        let (model, field) = (self.model, &self.model.fields[field]);
        let Op::Cell(column) = field.initial.op else { return Ok(()) };
        let template = key(model, field.owner);
        let created = self.saved.part("templates")?.part(template)?.word("created")?;
        if (youngest..=created).contains(&(model.list(column).len() as u64)) {
            return Ok(());
        }
        let why = format!(
            "`{}` reads a table whose rows are not the entities of `{template}`",
            field.name
        );
        Err(Refusal::Edit(why, Some(field.initial.span)))
    }
}
