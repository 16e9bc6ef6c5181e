//! Gives the restored entities their components and clocks, and makes the components that are new.

use intersite_core::devs::{NONE, Nature, Network, Node};
use intersite_core::{Damaged, Parcel, Row};

use super::origins::{Origin, Roster};
use super::{couplings, kind_name, spaces};
use crate::runtime::Feeds;
use crate::snapshot::Refusal;
use crate::snapshot::columns::Reader;
use crate::snapshot::restore::Restorer;
use crate::tree::ROOT;

/// What is left to do once the attributes have their values.
#[derive(Default)]
pub struct Revived {
    /// By node.
    origins: Vec<Option<Origin>>,
    /// The atomics that the snapshot lacks.
    newcomers: Vec<Node>,
    /// Those of the snapshot whose receivers are still there.
    feeds: Option<Feeds>,
}

impl Restorer<'_, '_> {
    /// Comes after the events.
    pub(in crate::snapshot) fn copy_components(&mut self) -> Result<(), Refusal> {
        if self.runtime.devs.is_none() {
            return Ok(());
        }
        if let Ok(saved) = self.saved.part("devs") {
            let state = self.runtime.devs();
            let (kinds, old_spaces) =
                (saved.texts("kinds")?, saved.texts("spaces").unwrap_or_default());
            for (kind, space) in spaces(state.devs) {
                if kinds.contains(&kind_name(kind)) && !old_spaces.contains(&space) {
                    let why = format!(
                        "the cell space `{}` must keep its `size` and its kind of delay",
                        kind.name
                    );
                    return Err(Refusal::Edit(why, None));
                }
            }
            let roster = Roster::read(saved, self.model, state.devs, state.start)?;
            let nodes = match saved.has("couplings") {
                true => self.rebuild(saved, &roster)?,
                false => roster.origins.iter().map(|it| it.map_or(NONE, |it| it.1)).collect(),
            };
            self.copy_clocks(saved, &roster, &nodes)?;
            self.copy_waiting(saved.words("waiting")?, &roster, &nodes)?;
            if let Ok(words) = saved.words("feeds") {
                self.copy_feeds(words, &roster, &nodes)?;
            }
        }
        self.await_newcomers();
        self.drop_unbound()
    }

    /// Gives each saved node's number in the network.
    fn rebuild(&mut self, saved: &Parcel, roster: &Roster) -> Result<Vec<Node>, Refusal> {
        if saved.word("wiring")? != self.runtime.program.loaded.signatures().wiring {
            let why = "the run has changed its own structure, so the components and couplings \
                       that are written must stay as they were";
            return Err(Refusal::Edit(why.into(), None));
        }
        let state = self.runtime.devs();
        let structure =
            couplings::rebuild(roster, saved.words("couplings")?, state.devs, state.start)?;
        state.network = Network::new(structure.clone(), state.start.network.is_classic)
            .map_err(|tangle| Refusal::Edit(state.devs.explain(&structure, &tangle), None))?;
        state.is_restructured = true;
        let tops = (1..).zip(&roster.origins[1..]).filter_map(|(node, it)| Some((node, (*it)?)));
        state.grafts = tops.filter(|it| it.1.1 == 0).map(|it| (it.0, it.1.0 as usize)).collect();
        self.components.origins.clone_from(&roster.origins);
        let own = |node| if structure.is_present(node) { node } else { NONE };
        Ok((0..structure.nodes()).map(own).collect())
    }

    fn copy_clocks(
        &mut self,
        saved: &Parcel,
        roster: &Roster,
        nodes: &[Node],
    ) -> Result<(), Damaged> {
        let [rows, lasts, nexts] = ["row", "last", "next"].map(|it| saved.column(it, nodes.len()));
        let (rows, lasts, nexts, now) = (rows?, lasts?, nexts?, self.runtime.kernel.now());
        let entities = &self.runtime.kernel.entities;
        let Some(state) = self.runtime.devs.as_deref_mut() else { return Ok(()) };
        for at in roster.present.iter().map(|&it| it as usize).filter(|&at| nodes[at] != NONE) {
            let (node, row) = (nodes[at], rows[at] as Row);
            let is_atomic = state.network.structure.kind(node).nature != Nature::Coupled;
            if !is_atomic && !roster.is_spawned[at] {
                continue;
            }
            let (template, all) = (state.template(node), entities.of(state.template(node)));
            let is_free =
                state.node(template, row).is_none() && state.network.clock(node).row == NONE;
            Damaged::unless(
                template != ROOT && row < all.rows() && all.is_alive(row) && is_free,
                "row",
            )?;
            state.bind(node, template, row);
            let (last, next) = (f64::from_bits(lasts[at]), f64::from_bits(nexts[at]));
            Damaged::unless(!is_atomic || last <= now && now <= next, "next")?;
            if is_atomic {
                state.network.set_clock(node, last, next, now);
            }
        }
        let instant = saved.column("instant", 3)?;
        state.network.instant = (f64::from_bits(instant[0]), instant[1], instant[2]);
        state.scheduled = saved.number("step")?;
        Ok(())
    }

    fn copy_waiting(
        &mut self,
        mut words: &[u64],
        roster: &Roster,
        nodes: &[Node],
    ) -> Result<(), Refusal> {
        let (damaged, mut lost) = (|| Damaged::at("waiting"), 0);
        while !words.is_empty() {
            let (&[node, offset, length], rest) = words.split_first_chunk().ok_or_else(damaged)?;
            let mut value;
            (value, words) = rest.split_at_checked(length as usize).ok_or_else(damaged)?;
            let Some(offset) =
                roster.offset(node, offset)?.filter(|_| nodes[node as usize] != NONE)
            else {
                lost += 1;
                continue;
            };
            let (node, state) = (nodes[node as usize], self.runtime.devs());
            let (name, ty) =
                &state.devs.kind(&state.network.structure, node).ports[offset as usize];
            let value =
                Reader::new(self.model, self.recoder, ty).take(self.runtime, &mut value, name)?;
            self.runtime.devs().network.inject(node, offset, value).map_err(|_| damaged())?;
        }
        self.notes.extend(
            (lost > 0).then(|| format!("messages that waited for a port that is gone: {lost}")),
        );
        Ok(())
    }

    fn copy_feeds(
        &mut self,
        words: &[u64],
        roster: &Roster,
        nodes: &[Node],
    ) -> Result<(), Refusal> {
        let (structure, mut feeds) = (&self.runtime.devs().network.structure, Feeds::new());
        let port = |node: u64, offset: u64| {
            let offset = roster.offset(node, offset)?.filter(|_| nodes[node as usize] != NONE);
            Ok::<_, Refusal>(offset.map(|it| structure.port(nodes[node as usize], it)))
        };
        let (all, rest) = words.as_chunks::<4>();
        Damaged::unless(rest.is_empty(), "feeds")?;
        for &[receiver, input, sender, output] in all {
            if let Some(input) = port(receiver, input)? {
                feeds.insert((input, port(sender, output)?.unwrap_or(NONE)));
            }
        }
        self.components.feeds = Some(feeds);
        Ok(())
    }

    fn await_newcomers(&mut self) {
        let state = self.runtime.devs();
        let (start, network) = (state.start, &state.network);
        let is_new = |node: &Node| !state.is_restructured && network.clock(*node).row == NONE;
        let awaited = start.members.iter().map(|all| all.iter().copied().filter(is_new).collect());
        state.awaited = awaited.collect::<Vec<_>>().into();
        let mut newcomers = state.awaited.concat();
        newcomers.sort_unstable();
        if let Some(&first) = newcomers.first() {
            let (title, others) = (state.title(first), newcomers.len() - 1);
            self.notes.push(match others {
                0 => format!("the component {title} is new, and starts now"),
                _ => format!("the component {title} and {others} more are new, and start now"),
            });
            self.is_disturbed = true;
        }
        self.components.newcomers = newcomers;
    }

    /// Removes the entities of the atomics that the model no longer has.
    fn drop_unbound(&mut self) -> Result<(), Refusal> {
        let (model, facts) = (self.model, &self.runtime.program.loaded.plan.facts);
        for template in self.runtime.devs().devs.atomics().map(|atomic| atomic.template) {
            let (state, name) = (self.runtime.devs(), &model.templates[template].name);
            let is_unbound = |row: &mut Row| state.node(template, *row).is_none();
            let unbound: Vec<_> = self.living[template].extract_if(.., is_unbound).collect();
            if !unbound.is_empty() {
                self.require_past(facts.is_open[template], name)?;
                unbound.iter().for_each(|&row| self.runtime.kernel.entities.remove(template, row));
                self.notes.push(format!("components of `{name}` that are gone: {}", unbound.len()));
                self.is_disturbed = true;
            }
        }
        Ok(())
    }

    /// Whether some components of a template are still to be created.
    pub(in crate::snapshot) fn awaits(&self, template: usize) -> bool {
        let Some(state) = &self.runtime.devs else { return false };
        state.devs.kind_of(template).is_some_and(|kind| !state.awaited[kind].is_empty())
    }

    /// Lets the first values of an entity see what its component's `set` gives. `None` ends that.
    pub(in crate::snapshot) fn recall_set(&mut self, entity: Option<(usize, Row)>) {
        let Some(state) = self.runtime.devs.as_deref_mut() else { return };
        let node = entity.and_then(|(template, row)| state.node(template, row));
        let origin = node.and_then(|node| match state.is_restructured {
            true => self.components.origins[node as usize],
            false => Some((0, node)),
        });
        let blueprints = &state.start.blueprints;
        state.creating =
            (NONE, origin.map_or(&[], |(it, node)| blueprints[it as usize].given(node)));
    }

    pub(in crate::snapshot) fn start_components(&mut self) -> Result<(), Refusal> {
        let Some(devs) = &self.model.devs else { return Ok(()) };
        let newcomers = std::mem::take(&mut self.components.newcomers);
        if let Ok(saved) = self.saved.part("devs") {
            let (saved, now) =
                (saved.part("code")?, &self.runtime.program.loaded.signatures().atomics);
            let differs = |(kind, &code)| saved.word(&kind_name(kind)) != Ok(code);
            let differs: Vec<_> = devs.kinds.iter().zip(now).map(differs).collect();
            self.runtime.tell_of_edit(|kind, node| {
                differs[kind] && newcomers.binary_search(&node).is_err()
            })?;
        }
        if let Some(feeds) = self.components.feeds.take() {
            self.runtime.renew_feeds(&feeds, |node| newcomers.binary_search(&node).is_ok())?;
        }
        if let Err(complaint) =
            newcomers.into_iter().try_for_each(|it| self.runtime.start_component(it))
        {
            self.runtime.fail(complaint);
            return Err(intersite_core::Fault::Model.into());
        }
        self.runtime.schedule_step();
        Ok(())
    }
}
