//! The state of the methods that the plan has chosen. It suits only a program with the same ones.

use std::collections::BTreeSet;

use intersite_core::{Damaged, HEADER_WORDS, Parcel, Row, TIME, Word};

use super::key;
use super::signature::Signer;
use crate::lower::TICK_WORDS;
use crate::model::Loaded;
use crate::runtime::Runtime;
use crate::tree::{ROOT, Timing};

/// To be raised whenever a method changes what it keeps, or how it draws.
const REVISION: u64 = 1;

/// By template: the words of a record that are neither logical state nor exact counts. Monitors
/// and attributes move them, but change neither their number nor their order.
fn words(loaded: &Loaded) -> Vec<Vec<Word>> {
    let (plan, storage) = (&loaded.plan, &loaded.lowered.storage);
    let mut known = BTreeSet::from([(ROOT, TIME)]);
    for (template, layout) in storage.layout.templates.iter().enumerate() {
        known.insert((ROOT, layout.total));
        if let Some(nesting) = layout.nesting {
            known.insert((nesting.parent, nesting.count));
            known.extend(nesting.sibling_place.map(|word| (template, word)));
        }
    }
    let owners = plan.model.fields.iter().map(|field| field.owner);
    known.extend(owners.zip(storage.fields.iter().copied()));
    for (event, layout) in plan.model.events.iter().zip(&storage.layout.events) {
        let ticks = if matches!(event.timing, Timing::Every { .. }) { TICK_WORDS } else { 0 };
        known.extend((0..=ticks).map(|more| (layout.template, layout.ticket + more)));
    }
    for (kept, words) in plan.kept.iter().zip(&storage.kept).filter(|it| it.0.is_exact) {
        known.extend([(kept.template, words.term), (kept.container, words.sum)]);
    }
    let templates = storage.layout.templates.iter().enumerate();
    templates
        .map(|(template, layout)| {
            let all = HEADER_WORDS..layout.words as Word;
            all.filter(|&word| !known.contains(&(template, word))).collect()
        })
        .collect()
}

pub(super) fn sign(loaded: &Loaded, signer: &mut Signer) {
    let (plan, model) = (&loaded.plan, &loaded.plan.model);
    signer.plain((env!("CARGO_PKG_VERSION"), REVISION));
    for (template, words) in words(loaded).iter().enumerate() {
        signer.plain((key(model, template), words.len(), plan.facts.is_open[template]));
    }
    for kept in plan.kept.iter().filter(|kept| !kept.is_exact) {
        signer.plain(("sum", kept.template, kept.container));
        signer.code(&kept.term.value);
    }
    for pair in &plan.pairs {
        signer.plain((pair.receiver, pair.source, pair.is_local, pair.tabulation.is_some()));
        signer.local(pair.local);
        signer.code(&pair.term.value);
        pair.tabulation.iter().for_each(|it| signer.code(&it.strength.value));
    }
    model.flows.iter().for_each(|flow| signer.plain(flow.method));
    for pool in &plan.pools {
        let event = &model.events[pool.event];
        signer.plain((&event.name.text, event.template));
        signer.plain((pool.members, pool.by_member, pool.by_parent));
        signer.code(&pool.shared.value);
    }
    for watcher in &plan.watchers {
        signer.plain((&model.events[watcher.event].name.text, watcher.template, watcher.pool));
        signer.plain(watcher.followed.reads.len());
        signer.code(&watcher.followed.value);
    }
}

/// `living` is by template.
pub(super) fn save(runtime: &Runtime, living: &[Vec<Row>]) -> Option<Parcel> {
    let (loaded, mut saved) = (&runtime.program.loaded, runtime.kernel.save_methods()?);
    let mut columns = Parcel::default();
    for (template, words) in words(loaded).into_iter().enumerate() {
        let records = runtime.kernel.entities.of(template).records();
        let of_row = |&row: &Row| words.iter().map(move |&word| records.get(row, word));
        columns.put(template.to_string(), Vec::from_iter(living[template].iter().flat_map(of_row)));
    }
    saved.put("signature", loaded.signatures().methods);
    saved.put("words", columns);
    saved.put("readers", &Vec::from_iter(runtime.readers.iter().flatten().copied())[..]);
    Some(saved)
}

/// `living` is by template.
pub(super) fn restore(
    runtime: &mut Runtime,
    saved: &Parcel,
    living: &[Vec<Row>],
) -> Result<(), Damaged> {
    for (template, words) in words(&runtime.program.loaded).into_iter().enumerate() {
        let (rows, records) = (&living[template], runtime.kernel.entities.records_mut(template));
        let all = saved.part("words")?.column(&template.to_string(), rows.len() * words.len())?;
        for (&row, values) in rows.iter().zip(all.chunks(words.len().max(1))) {
            words.iter().zip(values).for_each(|(&word, &value)| records.set(row, word, value));
        }
    }
    for &reader in saved.indices("readers", u32::MAX)?.as_chunks::<4>().0 {
        let watcher = runtime.lowered.storage.layout.watchers.get(reader[0] as usize);
        let rows = watcher.map_or(0, |it| runtime.kernel.entities.of(it.template).rows());
        Damaged::unless(reader[3] < rows, "readers")?;
        runtime.readers.insert(reader);
    }
    runtime.kernel.restore_methods(saved)
}
