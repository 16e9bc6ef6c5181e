//! Creating, removing, moving, finding and picking entities.

use intersite_core::random::Stream;
use intersite_core::{Fault, Handle, Population, Row};

use super::{Runtime, Tried};

#[cold]
fn crowded(runtime: &Runtime, template: usize, fault: Fault) -> String {
    let name = &runtime.model.templates[template].name;
    match fault {
        Fault::Population { limit } => format!(
            "one more `{name}` would take the population past the limit of {limit} entities; \
             if it should grow that large, raise `--max-entities`"
        ),
        Fault::Rows => format!("there can be at most {} of `{name}` at once", Handle::MAX_ROWS),
        _ => format!("a replicate can create at most {} of `{name}`", Handle::MAX_SERIAL),
    }
}

#[inline]
fn any_of(rows: &[Row], population: &Population, stream: &mut Stream) -> u64 {
    if rows.is_empty() {
        Handle::NONE.0
    } else {
        population.handle(rows[stream.below(rows.len() as u32) as usize]).0
    }
}

hosts! {
    fn create(runtime, template: usize, parent: Row) -> Tried<Row> {
        runtime.kernel.entities.create(template, parent).map_err(|fault| crowded(runtime, template, fault))
    }

    fn enlist(runtime, template: usize, row: Row) {
        runtime.kernel.entities.enlist(template, row);
    }

    fn create_and_enlist(runtime, template: usize, parent: Row) -> Tried<Row> {
        let row = runtime.kernel.entities.create(template, parent);
        let row = row.map_err(|fault| crowded(runtime, template, fault))?;
        runtime.kernel.entities.enlist(template, row);
        Ok(row)
    }

    fn created(runtime, template: usize) {
        runtime.weights.created[template] = true;
    }

    fn remove(runtime, template: usize, row: Row) {
        runtime.kernel.entities.remove(template, row);
    }

    fn move_to(runtime, template: usize, row: Row, parent: Row) {
        runtime.kernel.entities.move_to(template, row, parent);
    }

    fn last_child(runtime, template: usize, parent: Row) -> Option<Row> {
        runtime.kernel.entities.of(template).children(parent).last().copied()
    }

    fn just_removed(runtime, template: usize, handle: u64) -> bool {
        handle != Handle::NONE.0 && runtime.kernel.entities.just_removed(template, Handle(handle))
    }

    fn pick_member(runtime, template: usize) -> u64 {
        let population = runtime.kernel.entities.of(template);
        any_of(population.members(), population, &mut runtime.kernel.stream)
    }

    fn pick_child(runtime, template: usize, parent: Row) -> u64 {
        let population = runtime.kernel.entities.of(template);
        any_of(population.children(parent), population, &mut runtime.kernel.stream)
    }

    fn id(runtime, template: usize, serial: u64) -> u64 {
        runtime.model.id(template, serial)
    }

    /// An initial entity stands in the row of its serial number; others must be searched for.
    fn find(runtime, template: usize, key: u64) -> u64 {
        let population = runtime.kernel.entities.of(template);
        let found = runtime.model.serial(template, key).and_then(|serial| {
            let likely = Row::try_from(serial - 1).ok().filter(|&row| row < population.rows() && population.is_alive(row));
            let rows = likely.iter().chain(population.members());
            rows.map(|&row| population.handle(row)).find(|handle| handle.serial() == serial)
        });
        found.unwrap_or(Handle::NONE).0
    }

    fn cell(runtime, _: (), column: u64, handle: u64) -> u64 {
        runtime.model.list(column)[Handle(handle).serial() as usize - 1]
    }
}
