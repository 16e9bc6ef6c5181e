//! Puts a snapshot into a program: first all that can be copied, then what the model must compute.

use intersite_core::{Damaged, Kernel, Parcel, Row, Run};

use super::devs::Revived;
use super::events::Timetable;
use super::save::periodic;
use super::values::Recoder;
use super::{Refusal, Snapshot, creation_order, key, methods};
use crate::runtime::Runtime;
use crate::text::{Faults, number};
use crate::tree::{Checked, ROOT};
use crate::{Program, Replicate, Report, Settings};

/// One restoring, under way.
pub(super) struct Restorer<'r, 'p> {
    pub runtime: &'r mut Runtime<'p>,
    pub model: &'p Checked,
    pub saved: &'r Parcel,
    pub recoder: &'r Recoder<'r>,
    /// By template: the rows that were restored, from the lowest.
    pub living: Vec<Vec<Row>>,
    /// By template: whether the snapshot lacks it.
    pub is_new: Vec<bool>,
    /// By field: whether it is to get its first value now.
    pub is_due: Vec<bool>,
    pub timetable: Timetable,
    pub components: Revived,
    /// Whether something that a rate may read is not as it was saved.
    pub is_disturbed: bool,
    pub notes: Vec<String>,
}

impl Program {
    /// A replicate that goes on from a snapshot, and notes on what the model's changes did to it.
    /// The seed is the snapshot's. A changed model must be loaded with [`Snapshot::past`].
    pub fn restore(
        &self,
        snapshot: &Snapshot,
        settings: &Settings,
    ) -> Result<(Replicate<'_>, Vec<String>), Report> {
        let settings = Settings { seed: snapshot.seed, ..*settings };
        let mut replicate = self.replicate(snapshot.replicate, &settings);
        let notes = replicate.take_on(snapshot, &settings)?;
        Ok((replicate, notes))
    }
}

impl Replicate<'_> {
    /// Only for a replicate that has not begun. After an error it is of no use.
    pub(crate) fn take_on(
        &mut self,
        snapshot: &Snapshot,
        settings: &Settings,
    ) -> Result<Vec<String>, Report> {
        if !snapshot.parcel.flag("begun") {
            return Ok(Vec::new());
        }
        self.is_set_up = true;
        self.try_to_take_on(snapshot, settings).map_err(|refusal| match refusal {
            Refusal::Fault(fault) => self.explain(fault),
            Refusal::Damaged(how) => Report::plain(format!("the saved state is damaged: {how}")),
            Refusal::Edit(why, place) => {
                let (mut faults, time) = (Faults::default(), number(snapshot.time));
                faults.error(place, format!("the run cannot go on from time {time}: {why}"));
                Report::new(faults, &self.runtime.program.loaded.sources)
            }
        })
    }

    fn try_to_take_on(
        &mut self,
        snapshot: &Snapshot,
        settings: &Settings,
    ) -> Result<Vec<String>, Refusal> {
        let (runtime, saved) = (&mut self.runtime, &*snapshot.parcel);
        let (model, loaded) = (runtime.model, &runtime.program.loaded);
        if let Some(until) =
            loaded.until.filter(|&until| until < snapshot.time && !self.may_pass_until)
        {
            return Err(Refusal::Edit(format!("`until` is {}", number(until)), None));
        }
        let layout = &runtime.lowered.storage.layout;
        runtime.kernel = Kernel::new(layout, snapshot.stream()?, settings.max_entities);
        runtime.kernel.restore_clock(saved.part("clock")?)?;
        self.run.restore(saved.part("run")?)?;
        let mut restorer = Restorer {
            runtime,
            model,
            saved,
            recoder: &Recoder::new(model, saved.part("names")?),
            living: vec![Vec::new(); model.templates.len()],
            is_new: vec![false; model.templates.len()],
            is_due: vec![false; model.fields.len()],
            timetable: Timetable::default(),
            components: Revived::default(),
            is_disturbed: snapshot.is_reseeded,
            notes: Vec::new(),
        };
        restorer.copy_entities()?;
        restorer.copy_attributes()?;
        restorer.copy_events()?;
        restorer.copy_components()?;
        restorer.copy_monitors(&mut self.run)?;
        restorer.copy_plugins()?;
        restorer.bring_to_life(snapshot)?;
        Ok(restorer.notes)
    }
}

impl Restorer<'_, '_> {
    /// Notes what a section holds that the model no longer has.
    pub fn note_losses(&mut self, what: &str, section: &Parcel, is_there: impl Fn(&str) -> bool) {
        let lost = section.names().filter(|name| !is_there(name));
        self.notes.extend(lost.map(|name| format!("the {what} `{name}` is gone")));
    }

    fn copy_entities(&mut self) -> Result<(), Refusal> {
        let (model, templates) = (self.model, self.saved.part("templates")?);
        let signatures = self.runtime.program.loaded.signatures();
        self.living[ROOT].push(0);
        for template in creation_order(model).into_iter().skip(1) {
            let (name, parent) = (key(model, template), model.templates[template].parent);
            let Ok(saved) = templates.part(name) else {
                self.is_new[template] = true;
                self.notes.push(format!("`{name}` is new, and its initial entities are created"));
                continue;
            };
            let refuse = |why: &str| Err(Refusal::Edit(format!("`{name}` {why}"), None));
            if saved.text("within")? != key(model, parent) {
                return refuse("has another `within` than its entities had");
            } else if saved.word("ids")? != signatures.ids[template] {
                return refuse("has other ids in its table, or has them in another order");
            }
            self.living[template] = self.runtime.kernel.entities.restore(template, saved)?;
            let has_lost = saved.word("created")? != self.living[template].len() as u64;
            self.require_past(
                !has_lost || self.runtime.program.loaded.plan.facts.is_open[template],
                name,
            )?;
        }
        let is_there = |name: &str| (0..model.templates.len()).any(|it| key(model, it) == name);
        self.note_losses("template", templates, is_there);
        Ok(())
    }

    /// Refuses a state that the program was planned never to meet.
    pub fn require_past(&self, holds: bool, name: &str) -> Result<(), Refusal> {
        let why = || format!("the model was loaded without the run's past, and `{name}` has one");
        if holds { Ok(()) } else { Err(Refusal::Edit(why(), None)) }
    }

    fn copy_monitors(&mut self, run: &mut Run) -> Result<(), Refusal> {
        let (model, all) = (self.model, self.saved.part("monitors")?);
        for (index, monitor) in model.monitors.iter().enumerate() {
            match all.part(&monitor.schema.name) {
                Ok(saved) => self.runtime.recording(|recorder, scene, _| {
                    recorder.restore(scene, index, saved, self.recoder, &mut self.notes)
                })?,
                Err(_) => self.notes.push(format!("the monitor `{}` is new", monitor.schema.name)),
            }
        }
        for (sampler, monitor) in periodic(model).enumerate() {
            let saved = all.part(&model.monitors[monitor].schema.name);
            let last = saved.and_then(|it| it.number("last sample")).map_or(0.0, f64::next_up);
            run.sample_from(sampler, self.runtime.kernel.now().max(last));
        }
        let is_there = |name: &str| model.monitors.iter().any(|it| it.schema.name == name);
        self.note_losses("monitor", all, is_there);
        Ok(())
    }

    /// Runs the model's code for what is new, and sets the rates going.
    fn bring_to_life(&mut self, snapshot: &Snapshot) -> Result<(), Refusal> {
        let revival = &self.runtime.lowered.revival;
        let signature = Ok::<_, Damaged>(self.runtime.program.loaded.signatures().methods);
        let methods = self.saved.part("methods").ok();
        let methods = methods.filter(|it| !self.is_disturbed && it.word("signature") == signature);
        if let Some(saved) = methods {
            methods::restore(self.runtime, saved, &self.living)?;
            self.runtime.kernel.stream = snapshot.stream()?;
        }
        for template in creation_order(self.model) {
            self.give_first_values(template)?;
            if let Some(creation) = revival.creations[template]
                && (self.is_new[template] || self.awaits(template))
            {
                self.runtime.call(creation, 0)?;
            }
            self.runtime.weights.created[template] = template != ROOT;
        }
        self.runtime.call(if methods.is_some() { revival.counts } else { revival.upkeep }, 0)?;
        self.start_events()?;
        self.start_components()?;
        if methods.is_none() {
            self.runtime.call(revival.shared_factors, 0)?;
        }
        Ok(Run::settle(self.runtime)?)
    }
}
