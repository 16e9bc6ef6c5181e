//! Saves what each monitor holds, and fits that to the monitor of the same name in another model.

use intersite_core::{Damaged, Parcel};
use intersite_monitors::{Combinations, Growth, MAX_AXES, Translation};

use super::{Recorder, Scene, Store, encode, explain, keys};
use crate::snapshot::values::{Recoder, cell_type, type_name};
use crate::snapshot::{Refusal, restore_schema, save_schema};
use crate::tree::{Checked, Monitor};

/// The name and type of each axis, as one text.
fn axis_names(model: &Checked, monitor: &Monitor) -> Vec<String> {
    let columns = &monitor.schema.columns[monitor.schema.width() - monitor.cells.len()..];
    let axes = columns.iter().zip(&monitor.cells).zip(&monitor.axes);
    axes.map(|((column, &cell), growth)| match growth {
        Growth::Append => format!("{}: position", column.name),
        _ => format!("{}: {}", column.name, type_name(model, &cell_type(cell))),
    })
    .collect()
}

impl Recorder {
    pub fn save(&self, model: &Checked, index: usize) -> Parcel {
        let (monitor, store) = (&model.monitors[index], &self.stores[index]);
        let (axes, mut saved) = (axis_names(model, monitor), Parcel::default());
        if !self.rows[index].is_empty() {
            saved.put("columns", save_schema(&monitor.schema));
            saved.put("rows", self.rows[index].clone());
        }
        let spans: Vec<Vec<u64>> = match store {
            Store::Nothing => return saved,
            Store::Tally(tally) => {
                tally.seen.iter().map(|it| it.iter().copied().collect()).collect()
            }
            Store::Numbers(array) => (0..axes.len()).map(|it| array.keys(it).collect()).collect(),
            Store::Ragged(array, _) => {
                (1..axes.len()).map(|it| array.keys(it - 1).collect()).collect()
            }
        };
        saved.put("keys", Parcel::from_iter(axes.iter().zip(spans.clone())));
        if let (true, Ok(all)) = (monitor.is_array(), Combinations::new(spans)) {
            let (mut lengths, mut values) = (Vec::new(), Vec::new());
            for cell in (0..all.count()).map(|cell| store.values(&all.get(cell))) {
                lengths.extend(matches!(store, Store::Ragged(..)).then_some(cell.len() as u64));
                values.extend(cell.iter().map(|value| value.to_bits()));
            }
            saved = saved.with("axes", axes).with("lengths", lengths).with("values", values);
        }
        saved
    }

    pub fn restore(
        &mut self,
        scene: Scene,
        index: usize,
        saved: &Parcel,
        recoder: &Recoder,
        notes: &mut Vec<String>,
    ) -> Result<(), Refusal> {
        let (monitor, name) =
            (&scene.model.monitors[index], &scene.model.monitors[index].schema.name);
        if saved.has("rows") {
            let (old, rows) = (restore_schema(saved.part("columns")?)?, saved.words("rows")?);
            Damaged::unless(rows.len().is_multiple_of(old.width()), "rows")?;
            let translation = Translation::new(&old, &monitor.schema);
            notes.extend(translation.notes().iter().cloned());
            self.rows[index] = translation.apply(rows);
            self.rows[index]
                .iter_mut()
                .step_by(monitor.schema.width())
                .for_each(|it| *it = self.replicate);
        }
        let axes = axis_names(scene.model, monitor);
        let types: Vec<_> = monitor.cells.iter().map(|&cell| cell_type(cell)).collect();
        let codings: Vec<_> = types.iter().map(|ty| recoder.coding(ty)).collect();
        let recode = |axis: usize, key: u64| codings[axis].apply(key, scene.entities, name);
        if let (Store::Tally(tally), Ok(spans)) = (&mut self.stores[index], saved.part("keys")) {
            for (axis, seen) in tally.seen.iter_mut().enumerate() {
                // A label that is gone has no more rows.
                let keys = spans.words(&axes[axis]).unwrap_or_default().iter();
                seen.extend(keys.filter_map(|&key| recode(axis, key).ok()));
            }
        }
        if !saved.has("axes") || !monitor.is_array() {
            return Ok(());
        }
        let old_axes = saved.texts("axes")?;
        if old_axes != axes {
            notes.push(format!(
                "the array `{name}` has other axes: what it held becomes rows, and it begins anew"
            ));
        }
        let places: Vec<_> =
            axes.iter().map(|axis| old_axes.iter().position(|it| it == axis)).collect();
        each_cell(saved, |old_keys, values| {
            let mut given = [None; MAX_AXES];
            for (axis, place) in places.iter().enumerate() {
                match place.and_then(|at| old_keys.get(at)).map(|&key| recode(axis, key)) {
                    Some(Err(_)) if values.iter().all(|&bits| bits == 0) => return Ok(()),
                    key => given[axis] = key.transpose()?,
                }
            }
            if old_axes != axes {
                self.retire(scene.model, index, &given, &places, values);
                return Ok(());
            }
            let given = &given.map(Option::unwrap_or_default)[..old_keys.len()];
            self.refill(monitor, index, given, values)
                .map_err(|why| Refusal::Edit(why, Some(monitor.span)))
        })
    }

    fn refill(
        &mut self,
        monitor: &Monitor,
        index: usize,
        given: &[u64],
        values: &[u64],
    ) -> Result<(), String> {
        let (keys, mut numbers) =
            (keys(monitor, given)?, values.iter().map(|&it| f64::from_bits(it)));
        let filled = match &mut self.stores[index] {
            Store::Numbers(array) => {
                array.entry(&keys).map(|it| *it = numbers.next().unwrap_or(0.0))
            }
            Store::Ragged(array, items) => {
                *items += values.len();
                array.entry(&keys).map(|cell| cell.extend(numbers))
            }
            _ => Ok(()),
        };
        filled.map_err(|full| explain(monitor, full))
    }

    /// Turns a cell of an earlier array into rows, with null on each axis that it did not have.
    fn retire(
        &mut self,
        model: &Checked,
        index: usize,
        keys: &[Option<u64>],
        places: &[Option<usize>],
        values: &[u64],
    ) {
        let (monitor, rows) = (&model.monitors[index], &mut self.rows[index]);
        for (position, &value) in (1..).zip(values) {
            rows.push(self.replicate);
            rows.extend(places.iter().enumerate().map(|(axis, place)| match (keys[axis], place) {
                (Some(key), _) => encode(model, monitor.cells[axis], key),
                (None, Some(_)) => position,
                (None, None) => monitor.schema.columns[axis + 1].kind.null(),
            }));
            rows.push(value);
        }
    }
}

/// Shows the keys and the values of each cell of a saved array.
fn each_cell(
    saved: &Parcel,
    mut see: impl FnMut(&[u64], &[u64]) -> Result<(), Refusal>,
) -> Result<(), Refusal> {
    let (axes, spans) = (saved.texts("axes")?, saved.part("keys")?);
    let spans: Vec<Vec<u64>> =
        axes.iter().filter_map(|axis| spans.words(axis).ok().map(Into::into)).collect();
    Damaged::unless(axes.len() <= MAX_AXES, "axes")?;
    let (keyed, lengths, mut values) =
        (spans.len(), saved.words("lengths")?, saved.words("values")?);
    let all = Combinations::new(spans).map_err(|_| Damaged::at("keys"))?;
    for cell in 0..all.count() {
        let length = lengths.get(cell).map_or(1, |&length| length as usize);
        let own = values.split_off(..length).ok_or_else(|| Damaged::at("values"))?;
        see(&all.get(cell)[..keyed], own)?;
    }
    Ok(())
}
