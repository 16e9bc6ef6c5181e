//! What a replicate's monitors hold, and how it becomes rows.

mod saving;

use std::collections::BTreeSet;

use intersite_core::{Entities, Handle};
use intersite_monitors::{Combinations, Full, Growth, MAX_AXES, MAX_CELLS, NULL, NamedArray};

use crate::ir::Binary;
use crate::text::number;
use crate::tree::{Cell, Checked, Fold, Monitor, ROOT};

/// All that any aggregate needs of one term.
#[derive(Clone, Copy)]
struct Moments {
    sum: f64,
    mean: f64,
    squares: f64,
    min: u64,
    max: u64,
}

/// The members with one combination of a `Tally`'s axes.
#[derive(Clone, Default)]
struct Group {
    n: f64,
    terms: Vec<Moments>,
}

#[derive(Clone)]
struct Tally {
    groups: NamedArray<Group>,
    /// By axis of numbers or texts: the values seen in all samples so far.
    seen: Vec<BTreeSet<u64>>,
    /// While its rows are being made.
    combinations: Option<Combinations>,
}

#[derive(Clone)]
enum Store {
    Nothing,
    Numbers(NamedArray<f64>),
    /// With the number of items in all.
    Ragged(NamedArray<Vec<f64>>, usize),
    Tally(Tally),
}

#[derive(Clone)]
pub struct Recorder {
    /// The first cell of every row.
    pub replicate: u64,
    /// By monitor: the rows that have not been taken yet.
    pub rows: Vec<Vec<u64>>,
    stores: Vec<Store>,
}

/// What the recorder reads of the run.
#[derive(Clone, Copy)]
pub struct Scene<'s> {
    pub model: &'s Checked,
    pub entities: &'s Entities,
    pub time: f64,
}

type Recorded<T = ()> = Result<T, String>;

fn encode(model: &Checked, cell: Cell, value: u64) -> u64 {
    match cell {
        Cell::Integer => f64::from_bits(value) as i64 as u64,
        Cell::Entity(_) if value == Handle::NONE.0 => NULL,
        Cell::Entity(template) => model.id_cell(template, Handle(value).serial()),
        _ => value,
    }
}

fn explain(monitor: &Monitor, full: Full) -> String {
    let name = &monitor.schema.name;
    match full {
        Full::Array => format!("the monitor `{name}` has passed the limit of {MAX_CELLS} cells"),
        Full::Axis(axis) => {
            format!("an index is out of range: axis {} of `{name}` is `Fixed`, and full", axis + 1)
        }
    }
}

/// Gives equal numbers equal bits, and holds an array's indices to their axes.
fn key(monitor: &Monitor, axis: usize, value: u64) -> Recorded<u64> {
    let index = f64::from_bits(value);
    match (monitor.cells[axis], monitor.axes[axis]) {
        (Cell::Integer, Growth::Fixed(size)) => super::position(index, size).map(|_| value),
        (Cell::Integer, _) if index.fract() != 0.0 || index.abs() > 9e15 => {
            Err(format!("the index {} is not a whole number; use `round`", number(index)))
        }
        (Cell::Integer | Cell::Number, _) => {
            Ok(if index.is_nan() { f64::NAN } else { index + 0.0 }.to_bits())
        }
        _ => Ok(value),
    }
}

fn keys(monitor: &Monitor, values: &[u64]) -> Recorded<[u64; MAX_AXES]> {
    let mut keys = [0; MAX_AXES];
    for (axis, &value) in values.iter().enumerate() {
        keys[axis] = key(monitor, axis, value)?;
    }
    Ok(keys)
}

/// The keys that an axis spans, in the order of export.
fn span(scene: Scene, monitor: &Monitor, axis: usize, seen: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut keys: Vec<u64> = seen.collect();
    match (monitor.cells[axis], monitor.axes[axis]) {
        (Cell::Label(set), _) => {
            return (0..scene.model.labels[set].members.len() as u64).collect();
        }
        (Cell::Boolean, _) => return vec![0, 1],
        (Cell::Integer, Growth::Fixed(size)) => {
            return (1..=size).map(|at| (at as f64).to_bits()).collect();
        }
        (Cell::Integer | Cell::Number, _) => {
            keys.sort_by(|&a, &b| f64::from_bits(a).total_cmp(&f64::from_bits(b)))
        }
        (Cell::Text, _) => {
            keys.sort_by_key(|&text| (scene.model.texts.get_index(text as usize), text))
        }
        (Cell::Entity(template), _) => {
            let population = scene.entities.of(template);
            let members = population.members().iter().filter(|_| template != ROOT);
            keys.extend(members.map(|&row| population.handle(row).0));
            // `none` goes last.
            keys.sort_unstable_by_key(|handle| handle.wrapping_sub(1));
            keys.dedup();
        }
    }
    keys
}

impl Store {
    /// An array's cells: each axis is taken whole where `whole` has its bit, else at its key.
    fn combinations(
        &self,
        scene: Scene,
        monitor: &Monitor,
        whole: u32,
        given: &[u64],
    ) -> Recorded<Combinations> {
        let (mut given, mut spans) = (given.iter(), Vec::new());
        for axis in (0..monitor.axes.len()).filter(|&axis| monitor.axes[axis] != Growth::Append) {
            spans.push(match self {
                _ if whole >> axis & 1 == 0 => {
                    vec![key(monitor, axis, given.next().copied().unwrap_or(0))?]
                }
                Self::Numbers(array) => span(scene, monitor, axis, array.keys(axis)),
                Self::Ragged(array, _) => span(scene, monitor, axis, array.keys(axis)),
                _ => Vec::new(),
            });
        }
        Combinations::new(spans).map_err(|full| explain(monitor, full))
    }

    fn values(&self, keys: &[u64]) -> &[f64] {
        match self {
            Self::Numbers(array) => std::slice::from_ref(array.get(keys).unwrap_or(&0.0)),
            Self::Ragged(array, _) => array.get(keys).map_or(&[], Vec::as_slice),
            _ => &[],
        }
    }
}

impl Recorder {
    pub fn new(model: &Checked, replicate: u64) -> Self {
        let store = |monitor: &Monitor| match monitor.axes.last() {
            _ if monitor.tallied.is_some() => Store::Tally(Tally {
                groups: NamedArray::new(&monitor.axes),
                seen: vec![BTreeSet::new(); monitor.axes.len()],
                combinations: None,
            }),
            _ if !monitor.is_array() => Store::Nothing,
            Some(Growth::Append) => Store::Ragged(NamedArray::new(&monitor.axes), 0),
            _ => Store::Numbers(NamedArray::new(&monitor.axes)),
        };
        Self {
            replicate,
            rows: vec![Vec::new(); model.monitors.len()],
            stores: model.monitors.iter().map(store).collect(),
        }
    }

    #[inline]
    pub fn record<'v>(
        &mut self,
        scene: Scene,
        index: usize,
        values: impl IntoIterator<Item = &'v u64>,
    ) {
        let (cells, rows) = (&scene.model.monitors[index].cells, &mut self.rows[index]);
        rows.extend([self.replicate, scene.time.to_bits()]);
        rows.extend(
            cells.iter().zip(values).map(|(&cell, &value)| encode(scene.model, cell, value)),
        );
    }

    /// `values` are the keys, then the terms.
    pub fn tally_add(&mut self, monitor: &Monitor, index: usize, values: &[u64]) -> Recorded {
        let Store::Tally(tally) = &mut self.stores[index] else { return Ok(()) };
        let (by, terms) = values.split_at(monitor.axes.len());
        let group =
            tally.groups.entry(&keys(monitor, by)?).map_err(|full| explain(monitor, full))?;
        if group.n == 0.0 {
            group.terms = terms
                .iter()
                .map(|&it| Moments { sum: 0.0, mean: 0.0, squares: 0.0, min: it, max: it })
                .collect();
        }
        group.n += 1.0;
        for (moments, &bits) in group.terms.iter_mut().zip(terms) {
            let (term, before) = (f64::from_bits(bits), f64::from_bits(bits) - moments.mean);
            moments.sum += term;
            moments.mean += before / group.n;
            moments.squares += before * (term - moments.mean);
            (moments.min, moments.max) =
                (Binary::Min.apply(moments.min, bits), Binary::Max.apply(moments.max, bits));
        }
        Ok(())
    }

    /// Ends the counting, and gives the number of rows.
    pub fn tally_close(&mut self, scene: Scene, index: usize) -> Recorded<usize> {
        let (Store::Tally(tally), monitor) =
            (&mut self.stores[index], &scene.model.monitors[index])
        else {
            return Ok(0);
        };
        let spans = tally.seen.iter_mut().enumerate().map(|(axis, seen)| {
            if let Cell::Entity(_) = monitor.cells[axis] {
                seen.clear();
            }
            seen.extend(tally.groups.keys(axis));
            span(scene, monitor, axis, seen.iter().copied())
        });
        let combinations =
            Combinations::new(spans.collect()).map_err(|full| explain(monitor, full))?;
        Ok(tally.combinations.insert(combinations).count())
    }

    fn group(&self, index: usize, row: usize) -> ([u64; MAX_AXES], Option<&Group>) {
        let Store::Tally(Tally { groups, combinations: Some(all), .. }) = &self.stores[index]
        else {
            return ([0; MAX_AXES], None);
        };
        (all.get(row), groups.get(&all.get(row)).filter(|group| group.n > 0.0))
    }

    pub fn tallied(&self, index: usize, row: usize, term: usize, fold: Fold) -> f64 {
        let Some(Group { n, terms }) = self.group(index, row).1 else {
            return if matches!(fold, Fold::Count | Fold::Sum) { 0.0 } else { f64::NAN };
        };
        match fold {
            Fold::Mean => terms[term].sum / n,
            Fold::Variance => terms[term].squares / (n - 1.0),
            Fold::Min => f64::from_bits(terms[term].min),
            Fold::Max => f64::from_bits(terms[term].max),
            _ => terms[term].sum,
        }
    }

    pub fn tally_record(&mut self, scene: Scene, index: usize, row: usize, values: &[u64]) {
        let (keys, group) = self.group(index, row);
        let n = [group.map_or(0.0, |group| group.n).to_bits()];
        self.record(
            scene,
            index,
            keys[..scene.model.monitors[index].axes.len()].iter().chain(&n).chain(values),
        );
    }

    pub fn tally_clear(&mut self, monitor: &Monitor, index: usize) {
        if let Store::Tally(tally) = &mut self.stores[index] {
            (tally.groups, tally.combinations) = (NamedArray::new(&monitor.axes), None);
        }
    }

    pub fn get(&self, monitor: &Monitor, index: usize, given: &[u64]) -> Recorded<f64> {
        Ok(self.stores[index].values(&keys(monitor, given)?).first().copied().unwrap_or(0.0))
    }

    /// `values` are the keys, then the value to store or to push.
    pub fn put(&mut self, monitor: &Monitor, index: usize, values: &[u64]) -> Recorded {
        let Some((&value, given)) = values.split_last() else { return Ok(()) };
        let (keys, value) = (keys(monitor, given)?, f64::from_bits(value));
        let written = match &mut self.stores[index] {
            Store::Numbers(array) => array.entry(&keys).map(|cell| *cell = value),
            Store::Ragged(_, MAX_CELLS..) => Err(Full::Array),
            Store::Ragged(array, items) => {
                *items += 1;
                array.entry(&keys).map(|cell| cell.push(value))
            }
            _ => Ok(()),
        };
        written.map_err(|full| explain(monitor, full))
    }

    pub fn slice(
        &self,
        scene: Scene,
        index: usize,
        whole: u32,
        given: &[u64],
    ) -> Recorded<impl Iterator<Item = f64>> {
        let store = &self.stores[index];
        let all = store.combinations(scene, &scene.model.monitors[index], whole, given)?;
        Ok((0..all.count()).flat_map(move |cell| store.values(&all.get(cell))).copied())
    }

    /// Turns an `Array` into rows. Asking again gives no more.
    pub fn export(&mut self, scene: Scene, index: usize) -> Recorded {
        let (store, monitor) = (
            std::mem::replace(&mut self.stores[index], Store::Nothing),
            &scene.model.monitors[index],
        );
        let keyed = match store {
            Store::Numbers(_) => monitor.axes.len(),
            Store::Ragged(..) => monitor.axes.len() - 1,
            _ => return Ok(()),
        };
        let (all, rows) =
            (store.combinations(scene, monitor, u32::MAX, &[])?, &mut self.rows[index]);
        for keys in (0..all.count()).map(|cell| all.get(cell)) {
            for (position, value) in (1..).zip(store.values(&keys)) {
                rows.push(self.replicate);
                rows.extend(
                    (0..keyed).map(|axis| encode(scene.model, monitor.cells[axis], keys[axis])),
                );
                rows.extend((keyed < monitor.axes.len()).then_some(position));
                rows.push(value.to_bits());
            }
        }
        Ok(())
    }
}
