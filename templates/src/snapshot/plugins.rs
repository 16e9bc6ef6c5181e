//! Plugins' private data, which each plugin turns into bytes and back.

use intersite_core::{Damaged, Handle, Parcel};
use intersite_plugins::Subject;

use super::restore::Restorer;
use super::{Refusal, key};
use crate::Report;
use crate::runtime::Runtime;

pub(super) fn save(runtime: &Runtime) -> Result<Parcel, Report> {
    let is_alive = |Subject { template, row, handle }| {
        let all = runtime.kernel.entities.of(template as usize);
        all.is_alive(row) && all.handle(row).0 == handle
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

impl Restorer<'_, '_> {
    pub(super) fn copy_plugins(&mut self) -> Result<(), Refusal> {
        let (all, mut found) = (self.saved.part("plugins")?, Vec::new());
        for data in self.runtime.program.loaded.plugins.iter().flat_map(|plugin| &plugin.data) {
            for template in (0..self.model.templates.len()).filter(|&it| !self.is_new[it]) {
                let name =
                    format!("{}.{} of {}", data.plugin, data.name, key(self.model, template));
                let Ok(saved) = all.part(&name) else { continue };
                let (owners, mut bytes) = (saved.words("owners")?, saved.bytes("bytes")?);
                for (&handle, &length) in owners.iter().zip(saved.column("lengths", owners.len())?)
                {
                    let own =
                        bytes.split_off(..length as usize).ok_or_else(|| Damaged::at(&name))?;
                    let entities = self.runtime.kernel.entities.of(template);
                    Damaged::unless(entities.has_known(Handle(handle)), &name)?;
                    let subject =
                        Subject { template: template as u32, row: Handle(handle).row(), handle };
                    let restored = self.runtime.session.restore(data, subject, own);
                    restored.map_err(|error| Refusal::Edit(error.to_string(), None))?;
                }
                found.push(name);
            }
        }
        self.note_losses("private data", all, |name| found.iter().any(|it| it == name));
        Ok(())
    }
}
