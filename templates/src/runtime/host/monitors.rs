//! Hands the values on the stack to the recorder.

use super::{Runtime, Tried};
use crate::runtime::recorder::{Recorder, Scene};
use crate::tree::Fold;

impl Runtime<'_> {
    /// Gives `work` the recorder and the stack, which is then emptied.
    #[inline]
    pub fn recording<T>(&mut self, work: impl FnOnce(&mut Recorder, Scene, &[u64]) -> T) -> T {
        let scene =
            Scene { model: self.model, entities: &self.kernel.entities, time: self.kernel.now() };
        let result = work(&mut self.recorder, scene, &self.stack);
        self.stack.clear();
        result
    }
}

hosts! {
    fn stack(runtime, count: usize, a: u64, b: u64, c: u64) {
        runtime.stack.extend(&[a, b, c][..count]);
    }

    fn record(runtime, monitor: usize) {
        runtime.recording(|recorder, scene, values| recorder.record(scene, monitor, values));
    }

    fn tally_add(runtime, monitor: usize) -> Tried {
        runtime.recording(|recorder, scene, values| recorder.tally_add(&scene.model.monitors[monitor], monitor, values))
    }

    fn tally_close(runtime, monitor: usize) -> Tried<usize> {
        runtime.recording(|recorder, scene, _| recorder.tally_close(scene, monitor))
    }

    fn tallied(runtime, monitor: usize, row: usize, term: usize, fold: usize) -> f64 {
        let folds = [Fold::Mean, Fold::Variance, Fold::Min, Fold::Max];
        let fold = folds.into_iter().find(|&it| it as usize == fold).unwrap_or(Fold::Sum);
        runtime.recorder.tallied(monitor, row, term, fold)
    }

    fn tally_record(runtime, monitor: usize, row: usize) {
        runtime.recording(|recorder, scene, values| recorder.tally_record(scene, monitor, row, values));
    }

    fn tally_clear(runtime, monitor: usize) {
        runtime.recorder.tally_clear(&runtime.model.monitors[monitor], monitor);
    }

    fn array_get(runtime, monitor: usize) -> Tried<f64> {
        runtime.recording(|recorder, scene, keys| recorder.get(&scene.model.monitors[monitor], monitor, keys))
    }

    fn array_put(runtime, monitor: usize) -> Tried {
        runtime.recording(|recorder, scene, values| recorder.put(&scene.model.monitors[monitor], monitor, values))
    }

    fn array_slice(runtime, monitor: usize, whole: u32, list: u64) -> Tried<u64> {
        let items: Vec<_> = runtime.recording(|recorder, scene, keys| {
            recorder.slice(scene, monitor, whole, keys).map(Iterator::collect)
        })?;
        runtime.lists.clear(list);
        items.into_iter().try_for_each(|item: f64| runtime.lists.push(list, item.to_bits())).map(|()| list)
    }
}
