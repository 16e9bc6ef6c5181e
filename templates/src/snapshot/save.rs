//! Gathers the sections of a snapshot.

use intersite_core::{Parcel, Row};
use intersite_monitors::Kind;

use super::past::{self, Past};
use super::{Snapshot, attributes, devs, events, key, methods, plugins, values};
use crate::tree::{Cadence, Cell, Checked, ROOT};
use crate::{Replicate, Report};

/// The monitors that are sampled at regular times, in the order of the run's samplers.
pub(super) fn periodic(model: &Checked) -> impl Iterator<Item = usize> {
    let monitors = model.monitors.iter().enumerate();
    let is_periodic = |it: &crate::tree::Monitor| {
        matches!(it.cadence, Cadence::Every { .. }) && it.sample.is_some()
    };
    monitors.filter(move |it| is_periodic(it.1)).map(|it| it.0)
}

impl Replicate<'_> {
    /// All that it needs to go on, with the rows that have not been taken yet.
    pub fn save(&self) -> Result<Snapshot, Report> {
        if self.ending.is_some() || self.is_spent {
            return Err(Report::plain("a replicate that has ended cannot be saved"));
        }
        let runtime = &self.runtime;
        let mut saved = Parcel::default()
            .with("replicate", self.number)
            .with("seed", self.seed)
            .with("clock", runtime.kernel.save_clock())
            .with("begun", self.is_set_up);
        if self.is_set_up {
            self.save_state(&mut saved)?;
        }
        Snapshot::from_parcel(saved).map_err(|damage| Report::plain(damage.0))
    }

    fn save_state(&self, saved: &mut Parcel) -> Result<(), Report> {
        let (runtime, model, mut past) = (&self.runtime, self.runtime.model, Past::default());
        let (entities, signatures) =
            (&runtime.kernel.entities, runtime.program.loaded.signatures());
        let living: Vec<Vec<Row>> =
            (0..model.templates.len()).map(|template| entities.of(template).living()).collect();
        let mut templates = Parcel::default();
        for (index, template) in model.templates.iter().enumerate() {
            let mut own = Parcel::default();
            if index != ROOT {
                own = entities.save(index, &living[index]).with("ids", signatures.ids[index]);
                own.put("within", key(model, template.parent));
                let has_lost = own.word("created") != Ok(living[index].len() as u64);
                past.note(past::OPEN, has_lost.then(|| template.name.clone()));
            }
            own.put("attributes", attributes::save(runtime, index, &living[index], &mut past));
            templates.put(key(model, index), own);
        }
        saved.put("stream", runtime.kernel.stream.state().to_vec());
        saved.put("run", self.run.save());
        saved.put("names", values::save_names(model));
        saved.put("templates", templates);
        saved.put("events", events::save(runtime, &living, &mut past));
        devs::save(runtime).into_iter().for_each(|it| saved.put("devs", it));
        past.note(past::WIRING, [signatures.wiring.to_string()]);
        saved.put("monitors", self.save_monitors(&mut past));
        saved.put("plugins", plugins::save(runtime, |_, _| true)?);
        saved.put("past", past.to_parcel());
        methods::save(runtime, &living).into_iter().for_each(|it| saved.put("methods", it));
        Ok(())
    }

    fn save_monitors(&self, past: &mut Past) -> Parcel {
        let (model, recorder) = (self.runtime.model, &self.runtime.recorder);
        let mut all: Vec<_> =
            (0..model.monitors.len()).map(|it| recorder.save(model, it)).collect();
        for (sampler, monitor) in periodic(model).enumerate() {
            all[monitor].put("last sample", self.run.last_sample(sampler).as_slice());
        }
        for monitor in &model.monitors {
            let (schema, cells) = (&monitor.schema, monitor.cells.iter().rev());
            for (column, cell) in schema.columns.iter().rev().zip(cells) {
                if let (Cell::Label(_), Kind::Text(labels)) = (cell, &column.kind) {
                    past.note(&past::labels_of(&schema.name, &column.name), labels.names.clone());
                }
            }
        }
        model.monitors.iter().map(|monitor| &monitor.schema.name).zip(all).collect()
    }
}
