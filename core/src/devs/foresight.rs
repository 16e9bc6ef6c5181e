//! In a large model each step would wait for memory several times over. So the components that are
//! soon due, and their receivers, are fetched many at once. Nothing else depends on this.

use super::NONE;
use super::agenda::counts;
use super::network::Network;
use super::step::Components;
use crate::records::prefetch;

/// With fewer components, all stay in the cache anyway.
const MANY: usize = 2048;
/// How many entries of the agenda are looked at together.
const AHEAD: usize = 32;

#[inline(never)]
pub(super) fn foresee(model: &mut impl Components) {
    let Network { clocks, agenda, bags, routes, foreseen, .. } = model.network();
    let entries = &agenda.upcoming()[..agenda.upcoming().len().min(AHEAD)];
    if clocks.len() < MANY {
        *foreseen = f64::INFINITY;
        return;
    }
    *foreseen = entries.last().map_or(0.0, |last| f64::from_bits(last.time));
    // Each loop reads what the one before it has asked for.
    entries.iter().for_each(|entry| prefetch(&clocks[entry.row() as usize]));
    let (mut nodes, mut count) = ([0; 2 * AHEAD], 0);
    for entry in entries {
        nodes[count] = entry.row() as usize;
        count += usize::from(counts(entry, clocks));
    }
    let first_output =
        |node: usize| clocks[node].first_port as usize + usize::from(clocks[node].inputs);
    for &node in &nodes[..count] {
        prefetch(bags.as_ptr().wrapping_add(clocks[node].first_port as usize));
        prefetch(routes.singles.as_ptr().wrapping_add(first_output(node)));
    }
    let senders = count;
    for sender in 0..senders {
        let route = routes.singles.get(first_output(nodes[sender])).filter(|it| it.port != NONE);
        let Some(route) = route else { continue };
        let Some(receiver) = (route.turn as usize).checked_sub(routes.ranked.len()) else {
            continue;
        };
        prefetch(&bags[route.port as usize]);
        prefetch(&clocks[receiver]);
        nodes[count] = receiver;
        count += 1;
    }
    let mut soon = [(0, 0); 2 * AHEAD];
    for (soon, &node) in soon.iter_mut().zip(&nodes[..count]) {
        *soon = (clocks[node].kind, clocks[node].row);
    }
    model.foresee(&soon[..count]);
}
