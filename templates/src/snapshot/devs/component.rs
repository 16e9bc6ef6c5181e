//! Saves one component on its own, and puts it back: the total state of each atomic within it, which
//! is its attributes, the time since its last transition and the time to its next.

use std::collections::BTreeMap;

use intersite_core::devs::{Clock, Nature, Node};
use intersite_core::{Damaged, Handle, Parcel, Run};

use crate::runtime::Runtime;
use crate::snapshot::columns::{Reader, flatten};
use crate::snapshot::values::{Recoder, save_names, type_name};
use crate::snapshot::{Refusal, plugins};
use crate::tree::Type;
use crate::{Replicate, Report};

const FORMAT: u64 = 1;

/// A saved component that has been found to fit its place.
pub struct Fitted {
    /// Each an atomic, with the times of its last and next transition.
    clocks: Vec<(Node, f64, f64)>,
    /// Each an atomic, the part that sets one attribute, and its value.
    values: Vec<(Node, usize, u64)>,
    /// The lists among those values, which were made only to be copied.
    lists: Vec<u64>,
    private: Parcel,
    /// By template and saved handle.
    heirs: BTreeMap<(usize, u64), u64>,
}

impl<'p> Runtime<'p> {
    /// The atomics within a component, by their paths from it, each with its template and clock.
    fn atomics_at(&self, path: &str) -> Result<BTreeMap<String, (Node, usize, Clock)>, String> {
        let state = self.devs.as_deref().ok_or("this model has no DEVS components")?;
        let (devs, structure) = (state.devs, &state.network.structure);
        let top = devs.find(structure, path)?;
        let (mut atomics, mut open) = (BTreeMap::new(), vec![(top, String::new())]);
        while let Some((node, path)) = open.pop() {
            let below = |child| (child, format!("{path}.{}", devs.name(structure, child)));
            open.extend(structure.children(node).map(below));
            if structure.kind(node).nature != Nature::Coupled {
                atomics.insert(path, (node, state.template(node), *state.network.clock(node)));
            }
        }
        Ok(atomics)
    }

    /// An atomic's attributes, without those that just follow their definitions.
    fn own_fields(&self, template: usize) -> impl Iterator<Item = usize> + use<'p> {
        let loaded = &self.program.loaded;
        let is_own = |&field: &usize| {
            loaded.plan.facts.written[field]
                || loaded.definitions.fields.get(field).is_some_and(|it| !it.follows)
        };
        self.model.templates[template].fields.iter().copied().filter(is_own)
    }

    fn flat(&self, field: usize, row: u32) -> Vec<u64> {
        let (written, mut words) = (&self.model.fields[field], Vec::new());
        let records = self.kernel.entities.of(written.owner).records();
        flatten(
            self,
            &written.initial.ty,
            records.get(row, self.lowered.storage.fields[field]),
            &mut words,
        );
        words
    }

    fn fit(&mut self, path: &str, saved: &Parcel) -> Result<Fitted, Refusal> {
        let refuse = |why: String| Refusal::Edit(why, None);
        if saved.word("format")? > FORMAT {
            return Err(refuse("it is from a later release".into()));
        }
        let (model, all) = (self.model, saved.part("atomics")?);
        let (atomics, recoder) =
            (self.atomics_at(path).map_err(refuse)?, Recoder::new(model, saved.part("names")?));
        if !all.names().eq(atomics.keys().map(String::as_str)) {
            return Err(refuse("it is of a component with other atomics within it".into()));
        }
        let (now, then) = (self.kernel.now(), saved.number("time")?);
        let moved = |time: f64| if now == then { time } else { now + (time - then) };
        let (clocks, values, lists, heirs) = Default::default();
        let mut fitted =
            Fitted { clocks, values, lists, heirs, private: saved.part("plugins")?.clone() };
        for ((_, own), (node, template, clock)) in all.parts().zip(atomics.into_values()) {
            let (name, was) = (&model.templates[template].name, own.text("template")?);
            if was != name {
                return Err(refuse(format!(
                    "it holds a `{was}`, but {} is a `{name}`",
                    self.devs().title(node)
                )));
            }
            let (last, next) = (moved(own.number("last")?), moved(own.number("next")?));
            Damaged::unless(last <= now && now <= next, "next")?;
            fitted.clocks.push((node, last, next));
            let handle = self.kernel.entities.of(template).handle(clock.row);
            fitted.heirs.insert((template, own.word("handle")?), handle.0);
            for field in self.own_fields(template) {
                self.fit_attribute(
                    (node, clock.row, field),
                    own.part("attributes")?,
                    &recoder,
                    &mut fitted,
                )?;
            }
        }
        Damaged::unless(fitted.clocks.len() == all.names().count(), "atomics")?;
        Ok(fitted)
    }

    fn fit_attribute(
        &mut self,
        (node, row, field): (Node, u32, usize),
        attributes: &Parcel,
        recoder: &Recoder,
        fitted: &mut Fitted,
    ) -> Result<(), Refusal> {
        let (model, facts) = (self.model, &self.program.loaded.plan.facts);
        let (name, ty) = (&model.fields[field].name, &model.fields[field].initial.ty);
        let refuse = |why: &str| Err(Refusal::Edit(format!("`{name}` {why}"), None));
        let saved = match attributes.part(name) {
            Ok(saved) if saved.text("type")? == type_name(model, ty) => saved,
            Err(_) if !facts.written[field] => return Ok(()),
            _ => return refuse("is not in it, or has another type there"),
        };
        let value = Reader::new(model, recoder, ty).take(self, &mut saved.words("value")?, name)?;
        fitted.lists.extend(ty.is_list().then_some(value));
        let kind = self.devs().network.structure.component(node).kind as usize;
        let mut words = Vec::new();
        flatten(self, ty, value, &mut words);
        match self.lowered.devs.atomics[kind].setters.iter().find(|it| it.0 == field) {
            _ if words == self.flat(field, row) => Ok(()),
            Some(_)
                if *ty == Type::Number
                    && facts.never_negative[field]
                    && f64::from_bits(value) < 0.0 =>
            {
                refuse("is negative in it, which it never is in this model")
            }
            Some(&(_, setter)) => {
                fitted.values.push((node, setter, value));
                Ok(())
            }
            None => refuse("has another value in it, and no transition changes that attribute"),
        }
    }

    fn put_back(&mut self, fitted: Fitted) -> Result<(), Refusal> {
        let heir = |template, owner| {
            fitted.heirs.get(&(template, owner)).copied().unwrap_or(Handle::NONE.0)
        };
        plugins::restore(self, &fitted.private, heir)?;
        for (node, setter, value) in fitted.values {
            let state = self.devs();
            state.at_hand = (value, &[]);
            let row = state.network.clock(node).row;
            self.call(setter, row)?;
        }
        fitted.lists.into_iter().rev().for_each(|list| self.lists.give_up(list));
        let now = self.kernel.now();
        for (node, last, next) in fitted.clocks {
            self.devs().network.set_clock(node, last, next, now);
        }
        self.schedule_step();
        Ok(Run::settle(self)?)
    }
}

impl Replicate<'_> {
    pub fn save_component(&self, path: &str) -> Result<Parcel, Report> {
        let (runtime, model) = (&self.runtime, self.runtime.model);
        let (mut atomics, mut owners) = (Parcel::default(), std::collections::BTreeSet::new());
        for (path, (_, template, clock)) in runtime.atomics_at(path).map_err(Report::plain)? {
            let attribute = |field: usize| {
                let saved = Parcel::default()
                    .with("type", &*type_name(model, &model.fields[field].initial.ty));
                (&model.fields[field].name, saved.with("value", runtime.flat(field, clock.row)))
            };
            let handle = runtime.kernel.entities.of(template).handle(clock.row).0;
            owners.insert((template, handle));
            let own = Parcel::default()
                .with("template", &*model.templates[template].name)
                .with("handle", handle)
                .with("last", clock.last)
                .with("next", clock.next)
                .with("attributes", Parcel::from_iter(runtime.own_fields(template).map(attribute)));
            atomics.put(path, own);
        }
        Ok(Parcel::default()
            .with("format", FORMAT)
            .with("time", runtime.kernel.now())
            .with("names", save_names(model))
            .with(
                "plugins",
                plugins::save(runtime, |template, handle| owners.contains(&(template, handle)))?,
            )
            .with("atomics", atomics))
    }

    /// Changes nothing. [`Self::restore_component`] must come next, if at all.
    pub fn fit_component(&mut self, path: &str, saved: &Parcel) -> Result<Fitted, Report> {
        self.runtime.fit(path, saved).map_err(|refusal| self.refuse_component(refusal))
    }

    /// After an error it cannot go on.
    pub fn restore_component(&mut self, fitted: Fitted) -> Result<(), Report> {
        self.runtime.put_back(fitted).map_err(|refusal| self.refuse_component(refusal))
    }

    fn refuse_component(&mut self, refusal: Refusal) -> Report {
        match refusal {
            Refusal::Fault(fault) => self.explain(fault),
            Refusal::Damaged(how) => {
                Report::plain(format!("the saved component is damaged: {how}"))
            }
            Refusal::Edit(why, _) => {
                Report::plain(format!("cannot restore the saved component: {why}"))
            }
        }
    }
}
