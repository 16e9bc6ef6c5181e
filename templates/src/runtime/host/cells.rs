//! What a cell asks of its space. The cells of one space are a run of nodes, in their own order.

use intersite_core::devs::{Network, Node};

use super::{Runtime, Tried};

/// The number of the cell whose code is running, and the node of its space's first.
fn place(network: &Network) -> (u32, Node) {
    let cell = network.structure.component(network.current()).index as u32;
    (cell, network.current() - cell)
}

hosts! {
    /// Has the cells whose neighbour this one is make a transition in this step.
    fn rouse_neighbours(runtime, kind: usize) {
        let state = runtime.devs();
        let Some(space) = &state.devs.spaces[kind] else { return };
        let (cell, first) = place(&state.network);
        space.lattice.around(cell, -1, |other| {
            other.into_iter().for_each(|other| state.network.rouse(first + other))
        });
    }

    /// Their values as this step leaves them, whether or not they have made their transitions yet.
    fn neighbours(runtime, kind: usize, list: u64, outside: u64) -> Tried<u64> {
        let Some(state) = &runtime.devs else { return Ok(list) };
        let Some(space) = &state.devs.spaces[kind] else { return Ok(list) };
        let records = runtime.kernel.entities.of(space.template).records();
        let words = [space.value, space.next_value].map(|field| runtime.lowered.storage.fields[field]);
        let (cell, first) = place(&state.network);
        runtime.lists.refill(list, |items| {
            space.lattice.around(cell, 1, |other| match other {
                Some(other) => {
                    let is_changing = other != cell && state.network.awaits_turn(first + other);
                    let row = state.network.clock(first + other).row;
                    items.push_back(records.get(row, words[usize::from(is_changing)]));
                }
                None if space.has_outside => items.push_back(outside),
                None => {}
            })
        })?;
        Ok(list)
    }
}
