//! Plugins' private data, which each plugin turns into bytes and back.

use intersite_core::{Damaged, Handle, Parcel};
use intersite_plugins::Subject;

use super::restore::Restorer;
use super::{Refusal, key};
use crate::Report;
use crate::runtime::Runtime;
use crate::tree::ROOT;

/// Of the living entities that are wanted, by their template and handle.
pub(super) fn save(
    runtime: &Runtime,
    is_wanted: impl Fn(usize, u64) -> bool,
) -> Result<Parcel, Report> {
    let is_alive = |Subject { template, row, handle }| {
        let all = runtime.kernel.entities.of(template as usize);
        all.is_alive(row) && all.handle(row).0 == handle && is_wanted(template as usize, handle)
    };
    let columns =
        runtime.session.save(is_alive).map_err(|error| Report::plain(error.to_string()))?;
    let column = |column: intersite_plugins::SavedData| {
        let template = key(runtime.model, column.template as usize);
        let name = format!("{}.{} of {template}", column.data.plugin, column.data.name);
        let saved = Parcel::default().with("owners", column.owners).with("lengths", column.lengths);
        (name, saved.with("bytes", column.bytes))
    };
    Ok(columns.into_iter().map(column).collect())
}

/// `heir` says who gets the data of a template's saved owner. Gives the names that were known.
pub(super) fn restore(
    runtime: &mut Runtime,
    all: &Parcel,
    heir: impl Fn(usize, u64) -> u64,
) -> Result<Vec<String>, Refusal> {
    let mut found = Vec::new();
    for data in runtime.program.loaded.plugins.data() {
        for template in 0..runtime.model.templates.len() {
            let name = format!("{}.{} of {}", data.plugin, data.name, key(runtime.model, template));
            let Ok(saved) = all.part(&name) else { continue };
            let (owners, mut bytes) = (saved.words("owners")?, saved.bytes("bytes")?);
            for (&owner, &length) in owners.iter().zip(saved.column("lengths", owners.len())?) {
                let own = bytes.split_off(..length as usize).ok_or_else(|| Damaged::at(&name))?;
                let handle = Handle(heir(template, owner));
                let is_known = runtime.kernel.entities.of(template).has_known(handle);
                Damaged::unless(is_known && (template == ROOT || handle != Handle::NONE), &name)?;
                let subject =
                    Subject { template: template as u32, row: handle.row(), handle: handle.0 };
                let restored = runtime.session.restore(data, subject, own);
                restored.map_err(|error| Refusal::Edit(error.to_string(), None))?;
            }
            found.push(name);
        }
    }
    Ok(found)
}

impl Restorer<'_, '_> {
    pub(super) fn copy_plugins(&mut self) -> Result<(), Refusal> {
        let all = self.saved.part("plugins")?;
        let found = restore(self.runtime, all, |_, owner| owner)?;
        if let (Some(data), Some(set)) = (found.first(), self.recoder.reordered_labels().next()) {
            let why = format!(
                "the labels of `{set}` have moved, and the private data `{data}` may hold one by its \
                 position; keep their order, and add new ones at the end"
            );
            return Err(Refusal::Edit(why, None));
        }
        self.note_losses("private data", all, |name| found.iter().any(|it| it == name));
        Ok(())
    }
}
